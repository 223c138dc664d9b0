"""The moves of the market over the holding period, by each of the four methods."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.models.correlation.joint import PortfolioFit, PortfolioSpec
from pyxl_garch.models.correlation.margins import FittedMargin, Margin, shocks_of
from pyxl_garch.models.forecasting.forecast import mean_ahead
from pyxl_garch.models.forecasting.simulation import PATHS, SEED, carried_by_arma, path_batches
from pyxl_garch.models.result import Estimate
from pyxl_garch.risk.market import Market
from pyxl_garch.risk.measures import Method
from pyxl_garch.risk.scenarios.resampling import resampled_days
from pyxl_garch.risk.scenarios.scaling import Scaling

_BATCH_VALUES = 4_000_000
# A large portfolio gets fewer paths: these bound the profits that are kept, and the steps that are taken.
_MOST_PROFITS, _MOST_STEPS, FEWEST_PATHS = 3_000_000, 30_000_000, 1000


@dataclass(frozen=True)
class RiskOptions:
    holding_period: int = 1
    drift: bool = True
    """Whether the mean return counts. It never does in the volatility-scaled method."""
    paths: int = PATHS
    seed: int = SEED
    interpolate: bool = True
    """If not, VaR is the k-th worst past scenario, with k the tail's share of them."""

    def sized_for(self, size: int) -> "RiskOptions":
        """With the paths that are drawn for so many series or contracts."""
        affordable = min(_MOST_PROFITS, _MOST_STEPS // self.holding_period) // size
        return replace(self, paths=min(self.paths, max(affordable, FEWEST_PATHS)))


@dataclass(frozen=True, eq=False)
class MarketModel:
    """The past moves y[date, factor], and the model of each factor and of their correlations."""

    y: Floats
    spec: PortfolioSpec
    margins: Sequence[Margin]
    joint: PortfolioFit | None = None
    """None for one series, which has a distribution of its own."""
    like: Margin | None = None
    """The model of a book of which this one is most."""

    @classmethod
    def of_fit(cls, fit: PortfolioFit) -> "MarketModel":
        return cls(fit.y, fit.spec, fit.margins, fit)

    @classmethod
    def of_series(cls, estimate: Estimate) -> "MarketModel":
        spec = PortfolioSpec([estimate.spec], regressors=estimate.regressors)
        return cls(estimate.y[:, None], spec, [FittedMargin(estimate)])

    def only(self, columns: Sequence[int], like: Margin | None = None) -> "MarketModel":
        """Without the correlations, which only the model method needs."""
        spec = replace(self.spec, margins=[self.spec.margins[at] for at in columns])
        return MarketModel(self.y[:, columns], spec, [self.margins[at] for at in columns], like=like)

    @cached_property
    def z(self) -> Floats:
        return self.joint.z if self.joint else shocks_of(self.margins)

    @cached_property
    def next_period(self) -> tuple[Floats, Floats]:
        """Each factor's mean and volatility."""
        if self.joint:
            return self.joint.mean, self.joint.volatility
        mean, variance = np.array([margin.ahead(np.empty(0)) for margin in self.margins])[:, :, 0].T
        return mean, np.sqrt(variance)


@dataclass(frozen=True, eq=False)
class Scenarios:
    moves: Floats
    """[scenario, factor]. Past scenarios are those of the last rows of y."""
    weights: Floats | None = None
    """Of simulated paths, with a mean of 1 over all batches. Past scenarios are equally likely."""


def scenarios(
    model: MarketModel, market: Market, method: Method, options: RiskOptions, scaling: Scaling | None = None
) -> Iterator[Scenarios]:
    """In batches, so that memory does not grow with the paths. The scaled method needs a `scaling`.

    A path whose variance overflows has a move that is not finite.
    """
    periods, drift = options.holding_period, options.drift
    if method == Method.SCALED:
        assert scaling is not None
        yield from _scaled(scaling, market, options)
    elif method == Method.HISTORICAL:
        yield Scenarios(market.overlapping_totals(centred(model.y, drift), periods))
    elif method == Method.FILTERED and periods == 1:
        mean, volatility = model.next_period
        yield Scenarios(drift * mean + volatility * centred(model.z, drift))
    else:
        for paths in simulated_paths(model, method, options):
            moves = _totals(market, paths)
            yield Scenarios(moves, np.ones(len(moves)))


def centred(values: Floats, drift: bool) -> Floats:
    """Residuals have a mean of their own, which is drift too."""
    return values if drift else values - values.mean(axis=0)


def simulated_paths(model: MarketModel, method: Method, options: RiskOptions) -> Iterator[Iterable[Floats]]:
    """Batches of y[path, step] for each factor in turn, through its own model.

    The model method draws the shocks from the fitted distribution, and the filtered one whole past dates.
    """
    if model.joint is None:
        (margin,) = model.margins
        assert isinstance(margin, FittedMargin)
        yield from ([y] for y in _paths_of_one(margin, method, options))
        return
    periods, series = options.holding_period, len(model.margins)
    rng, size = np.random.default_rng(options.seed), max(1, _BATCH_VALUES // (periods * series))
    z = centred(model.z, options.drift)
    for done in range(0, options.paths, size):
        shape = (min(size, options.paths - done), periods)
        if method == Method.MODEL:
            shocks = joint_shocks(model.joint, rng, shape)
        else:
            shocks = z.T[:, rng.integers(len(z), size=shape)]
        yield (margin.simulate(own, options.drift) for margin, own in zip(model.margins, shocks, strict=True))


def joint_shocks(fit: PortfolioFit, rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
    """z[factor, path, step] from the joint distribution, at the correlation expected over the steps."""
    # The symmetric root, which a singular matrix has too and which does not jump as the matrix changes.
    values, axes = np.linalg.eigh(fit.recursion.expected_correlation(shape[1]))
    root = axes * np.sqrt(np.where(values > 1e-12, values, 0.0)) @ axes.T
    shocks = np.tensordot(root, rng.standard_normal((len(root), *shape)), 1)
    if degrees := fit.dcc.shape:
        shocks *= np.sqrt((degrees - 2) / rng.chisquare(degrees, shape))
    return shocks


def _paths_of_one(margin: FittedMargin, method: Method, options: RiskOptions) -> Iterator[Floats]:
    """The very paths of the series' forecast bands."""
    estimate, periods = margin.estimate, options.holding_period
    shocks = "model" if method == Method.MODEL else "bootstrap"
    mean, left = mean_ahead(estimate, periods), margin.z.mean() if method == Method.FILTERED else 0.0
    for y, h in path_batches(estimate, periods, paths=options.paths, seed=options.seed, shocks=shocks):
        with np.errstate(over="ignore", invalid="ignore"):
            found = y if options.drift else y - mean - carried_by_arma(estimate, left * np.sqrt(h))
        yield found


def _scaled(scaling: Scaling, market: Market, options: RiskOptions) -> Iterator[Scenarios]:
    """Over several periods, whole dates are resampled through the book's one variance recursion."""
    if options.holding_period == 1:
        yield Scenarios(scaling.next_volatility * scaling.shocks)
        return
    z, columns = centred(scaling.margin.z, drift=False), np.ascontiguousarray(scaling.shocks.T)
    losses = -np.sign(scaling.money) * z
    for days, weights in resampled_days(losses, options.holding_period, options.paths, options.seed):
        with np.errstate(over="ignore", invalid="ignore"):
            volatility = scaling.path_volatility(z[days])
        yield Scenarios(
            _totals(market, (scaling.carried(volatility * own[days]) for own in columns)), weights
        )


def _totals(market: Market, paths: Iterable[Floats]) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        return np.array([factor.total(y) for factor, y in zip(market.factors, paths, strict=True)]).T
