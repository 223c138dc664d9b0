"""The outcomes of the holdings over the holding period, by each of the four methods."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.models.correlation.joint import PortfolioFit
from pyxl_garch.models.forecasting.simulation import PATHS, SEED
from pyxl_garch.risk.measures import SCALED
from pyxl_garch.risk.portfolio.holdings import (
    Holding,
    accumulators,
    amounts_of,
    loadings,
    past_moves,
    unit_profits,
)
from pyxl_garch.risk.portfolio.outcomes import Elliptical, Outcomes, Scenarios
from pyxl_garch.risk.resampling import resampled_days

_BATCH_VALUES = 4_000_000
# A large portfolio gets fewer paths: these bound the profits that are kept, and the steps that are taken.
_MOST_PROFITS, _MOST_STEPS, _FEWEST_PATHS = 3_000_000, 30_000_000, 1000
# The move given to a series on a path where its variance overflows.
_EXPLODED = 1e30

# The shocks z[path, step] of each series in turn, and the paths' weights.
Batch = tuple[Iterable[Floats], Floats]


@dataclass(frozen=True)
class RiskOptions:
    holding_period: int = 1
    drift: bool = True
    """Whether the mean return counts. It never does in the volatility-scaled method."""
    paths: int = PATHS
    seed: int = SEED
    interpolate: bool = True
    """If not, VaR is the k-th worst past scenario, with k the tail's share of them."""

    def paths_for(self, size: int) -> int:
        """The paths that are drawn for so many series or holdings."""
        affordable = min(_MOST_PROFITS, _MOST_STEPS // self.holding_period) // size
        return min(self.paths, max(affordable, _FEWEST_PATHS))


def outcomes(fit: PortfolioFit, holdings: Sequence[Holding], method: str, options: RiskOptions) -> Outcomes:
    periods, drift = options.holding_period, options.drift and method != SCALED
    # Without a fitted model, the variance is expected to stay as it is, and so adds up over the periods.
    if method == "model" and (periods == 1 or not fit.spec.fits_margins):
        mean = loadings(holdings, len(fit.names)) @ fit.mean if drift else np.zeros(len(holdings))
        return Elliptical(periods * mean, periods * holding_covariance(fit, holdings), fit.distribution)
    if method == "historical":
        moves = past_moves(holdings, fit.y if drift else fit.y - fit.y.mean(axis=0), periods)
    elif periods == 1:
        moves = drift * fit.mean + fit.volatility * centred(fit.z, drift)
    else:
        return _simulated(fit, holdings, method, drift, options)
    return Scenarios(unit_profits(holdings, moves), quantile_of(method) if options.interpolate else "order")


def quantile_of(method: str) -> str:
    return "exclusive" if method == SCALED else "inclusive"


def centred(z: Floats, drift: bool) -> Floats:
    """The residuals have a mean of their own, which is drift too."""
    return z if drift else z - z.mean(axis=0)


def holding_covariance(fit: PortfolioFit, holdings: Sequence[Holding]) -> Floats:
    """Of the next period's profits on one unit of money in each holding, to first order."""
    slopes = loadings(holdings, len(fit.names))
    return slopes @ fit.covariance @ slopes.T


def overstatement(fit: PortfolioFit, holdings: Sequence[Holding]) -> float:
    """How much more the portfolio varies on each series' own shocks, at average volatilities, than it did.

    It is near 1, unless the positions cancel by construction, as three cross rates or an index and its
    shares do: scaling each series by its own volatility then undoes part of the hedge.
    """
    y, exposures = fit.y[-len(fit.z) :], amounts_of(holdings) @ loadings(holdings, len(fit.names))
    money, spread = exposures * y.std(axis=0), fit.z.std(axis=0)
    on_shocks = fit.z @ (money / np.where(spread > 0, spread, np.inf))
    return float(on_shocks.std() / max((y @ exposures).std(), 1e-6 * np.abs(money).sum(), 1e-300))


def _simulated(
    fit: PortfolioFit, holdings: Sequence[Holding], method: str, drift: bool, options: RiskOptions
) -> Scenarios:
    series, periods = len(fit.names), options.holding_period
    paths = options.paths_for(max(series, len(holdings)))
    exposures = amounts_of(holdings) @ loadings(holdings, series)
    z = centred(fit.z, drift)
    if method == SCALED:
        days = resampled_days(-z @ (exposures * fit.volatility), periods, paths, options.seed)
        batches: Iterator[Batch] = (((column[drawn] for column in z.T), weights) for drawn, weights in days)
    else:
        batches = _plain_draws(fit, None if method == "model" else z, periods, paths, options.seed)
    profits, weights, totals = [], [], accumulators(holdings, series)
    for shocks, batch_weights in batches:
        with np.errstate(over="ignore", invalid="ignore"):
            each = zip(totals, fit.margins, shocks, strict=True)
            moves = np.array([total.total(margin.simulate(z, drift)) for total, margin, z in each]).T
        moves = np.where(np.abs(moves) < _EXPLODED, moves, np.copysign(_EXPLODED, -exposures))
        profits.append(unit_profits(holdings, moves))
        weights.append(batch_weights)
    return Scenarios(np.concatenate(profits), "inclusive", np.concatenate(weights))


def _plain_draws(fit: PortfolioFit, z: Floats | None, periods: int, paths: int, seed: int) -> Iterator[Batch]:
    """Whole rows of z, or without z draws from the joint distribution."""
    rng, series = np.random.default_rng(seed), len(fit.names)
    size = max(1, _BATCH_VALUES // (periods * series))
    root = _root(fit.recursion.expected_correlation(periods))
    for done in range(0, paths, size):
        shape = (min(size, paths - done), periods)
        if z is not None:
            shocks = z.T[:, rng.integers(len(z), size=shape)]
        else:
            shocks = np.tensordot(root, rng.standard_normal((series, *shape)), 1)
            if degrees := fit.dcc.shape:
                shocks *= np.sqrt((degrees - 2) / rng.chisquare(degrees, shape))
        yield shocks, np.ones(shape[0])


def _root(correlation: Floats) -> Floats:
    """The symmetric root, which a singular matrix has too and which does not jump as the matrix changes."""
    values, axes = np.linalg.eigh(correlation)
    root: Floats = axes * np.sqrt(np.where(values > 1e-12, values, 0.0)) @ axes.T
    return root
