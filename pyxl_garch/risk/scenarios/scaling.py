"""Past moves, rescaled by the volatility of the book that holds them.

Scaling each series by its own volatility would keep each date's correlations: that misses a crisis, and
undoes hedges. So today's book is taken through the past, p[t] = w′y[t], the model is fitted to p, and all
of date t's moves are multiplied by one number, σ[next] / σ[t].
"""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Floats, disqualification
from pyxl_garch.models.correlation.joint import RISKMETRICS_DECAY, PortfolioSpec, fit_margin
from pyxl_garch.models.correlation.margins import AveragedMargin, FittedMargin, Margin, exponentially_weighted
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.forecasting.simulation import carried_by_arma
from pyxl_garch.models.simulation import simulate_ahead
from pyxl_garch.models.spec import Spec, make_spec
from pyxl_garch.risk.book import Book, Holding, Inputs
from pyxl_garch.risk.instruments import KINDS

# A move of the size that VaR is about, in standard deviations.
_TAIL_MOVE = 2.33
# A past profit this far below that of the positions alone is what a perfect hedge leaves of the slopes.
_ROUNDING = 1e-9
# The gap between two books' past profits, in standard deviations of one of them.
_ALMOST_AS_ONE = 0.4


@dataclass(frozen=True, eq=False)
class Scaling:
    """Its rows are the last of y."""

    weights: Floats
    """The series that is modelled is `y @ weights`."""
    money: float
    """The book's profit, to first order, for 1 of that series."""
    margin: Margin
    residuals: Floats
    """[date, factor]: the moves less their means, such that `residuals @ weights` is the margin's own."""

    @cached_property
    def shocks(self) -> Floats:
        """The residuals over that date's volatility, less their mean, which would be drift."""
        volatility = self.margin.volatility
        shocks = self.residuals / np.where(volatility > 0, volatility, np.inf)[:, None]
        if len(self.weights) == 1 and self.weights[0]:
            shocks = self.margin.z[:, None]
        centred: Floats = shocks - shocks.mean(axis=0)
        return centred

    @cached_property
    def next_volatility(self) -> float:
        return float(self.volatility_after(np.empty((0, len(self.weights))))[0])

    def volatility_after(self, later: Floats) -> Floats:
        """One-step forecasts: for each later row of y, and for the one after."""
        return np.sqrt(self.margin.ahead(later @ self.weights)[1])

    def path_volatility(self, z: Floats) -> Floats:
        """σ[path, step] after the sample, from the shocks z[path, step] of the modelled series."""
        margin = self.margin
        if isinstance(margin, FittedMargin):
            return np.sqrt(simulate_ahead(margin.estimate, z)[1])
        growth = margin.decay + (1 - margin.decay) * z[:, :-1] ** 2
        ratios = np.cumprod(np.insert(growth, 0, 1.0, axis=1), axis=1)
        volatility: Floats = self.next_volatility * np.sqrt(ratios)
        return volatility

    def carried(self, shocks: Floats) -> Floats:
        """With what the model's ARMA terms carry from each step into later ones."""
        margin = self.margin
        return carried_by_arma(margin.estimate, shocks) if isinstance(margin, FittedMargin) else shocks


def unit_weights(book: Book, y: Floats, periods: int = 1) -> Floats:
    """[contract, factor]: what each factor's move counts for in the book's past profit.

    That is the slope. But a straddle has none, and yet is at risk from its underlying. So an option's
    convexity over a large move counts as more slope, in the direction that adds to the book's risk.
    """
    if book.is_linear:
        return book.unit_slopes
    deviations = y.std(axis=0)
    move = _TAIL_MOVE * np.sqrt(periods) * deviations
    up, down = book.unit_bumps(np.array([move, -move])).series.T
    # The bend is in the price and not in its log, so that a call less a put has none.
    shares = Book(book.market, tuple(Holding("", 1.0, replace(c, kind="share")) for c in book.contracts))
    rise, fall = np.abs(shares.unit_bumps(np.array([move, -move])).series[shares.index]).T
    is_curved = np.array([not KINDS[contract.kind].is_linear for contract in book.contracts])
    bends = is_curved * (up * fall + down * rise) / np.where(rise + fall > 0, rise + fall, np.inf)
    convexity = book.by_factor(Inputs(bends, 0 * bends, 0 * bends)) / np.where(move > 0, move, np.inf)
    weights, units, centred = book.unit_slopes.copy(), book.netted(), y - y.mean(axis=0)
    net = units @ convexity
    profit = centred @ (units @ weights)
    for column in np.argsort(-np.abs(net) * deviations, kind="stable")[: np.count_nonzero(net)]:
        sign = 1.0 if (profit @ centred[:, column]) * net[column] >= 0 else -1.0
        weights[:, column] += sign * convexity[:, column]
        profit += sign * net[column] * centred[:, column]
    return weights


def scale_to_book(
    book: Book,
    y: Floats,
    spec: PortfolioSpec,
    periods: int = 1,
    margins: Sequence[Margin] | None = None,
    before: Scaling | None = None,
    like: Margin | None = None,
) -> Scaling:
    """A book with one factor takes that series' own model, from `margins` if they are at hand.

    `before` is the scaling of much the same data, from which the fit can start. `like` is the model of
    another book on these dates: if the two move almost as one, the maximum next to its own is taken.
    """
    per_unit, units = unit_weights(book, y, periods), book.netted()
    exposures, centred = units @ per_unit, y - y.mean(axis=0)
    gross = (np.abs(book.amounts) @ np.abs(per_unit)[book.index]) * np.abs(centred).max(axis=0, initial=0.0)
    if not np.abs(centred @ exposures).max() > _ROUNDING * gross.sum():
        return Scaling(0 * exposures, 1.0, AveragedMargin(np.zeros(len(y)), 0.0, 1.0), centred)
    start = before.margin.estimate.params if before and isinstance(before.margin, FittedMargin) else None
    held = np.flatnonzero(exposures).tolist()
    money = float(exposures[held[0]] if len(held) == 1 else np.abs(exposures).sum())
    weights = exposures / money
    if len(held) > 1:
        margin = _fitted(y @ weights, spec, held, start, like)
    elif margins is not None:
        margin = margins[held[0]]
    else:
        margin = fit_margin(y[:, held[0]], book.market.factors[held[0]].name, spec, held[0], start)
    # The model's mean is not quite the sample's. The gap is shared out by each factor's beta to the book.
    centred = centred[len(y) - len(margin.z) :]
    profit = centred @ weights
    gap = margin.z * margin.volatility - profit
    return Scaling(weights, money, margin, centred + np.outer(gap, profit @ centred / (profit @ profit)))


def scale_to_series(margin: Margin, side: int) -> Scaling:
    """For one position, which loses when y moves towards `side`."""
    return Scaling(np.ones(1), -side, margin, (margin.z * margin.volatility)[:, None])


def _fitted(
    p: Floats, spec: PortfolioSpec, held: list[int], start: Mapping[str, float] | None, like: Margin | None
) -> Margin:
    """Where the model has no sound fit to the book, RiskMetrics stands in."""
    if not spec.fits_margins:
        return fit_margin(p, "The book", spec, 0)
    own = _shared_spec([spec.margins[at] for at in held])
    with contextlib.suppress(InputError):
        nearby = _values_to_keep_near(p, like)
        start = nearby or start
        is_alike = start is not None and start.keys() == set(own.names)
        fit = estimate(
            p, own, start=start if is_alike else None, nearby=bool(nearby), regressors=spec.regressors
        )
        if not disqualification(fit):
            return FittedMargin(fit)
    return exponentially_weighted(p, RISKMETRICS_DECAY)


def _values_to_keep_near(p: Floats, like: Margin | None) -> Mapping[str, float] | None:
    if not isinstance(like, FittedMargin) or like.estimate.on_bound:
        return None
    other = like.estimate.y
    return like.estimate.params if np.std(p - other) < _ALMOST_AS_ONE * np.std(other) else None


def _shared_spec(specs: Sequence[Spec]) -> Spec:
    """The series' model, less the restrictions that they do not share or that depend on their unit."""
    first = specs[0]

    def is_shared(name: str, among: str) -> bool:
        has_unit = name in ("mu", "omega", "premium") or ":" in name
        return not has_unit and all(
            getattr(each, among).get(name) == getattr(first, among)[name] for each in specs
        )

    if any((each.label, each.names) != (first.label, first.names) for each in specs if each is not first):
        return make_spec(regressors=first.regressors)
    return replace(
        first,
        fixed={name: value for name, value in first.fixed.items() if is_shared(name, "fixed")},
        bounds={name: pair for name, pair in first.bounds.items() if is_shared(name, "bounds")},
    )
