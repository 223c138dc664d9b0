"""What a book may gain over the holding period: revalued in scenarios, or as a mean and a covariance.

Either gives the VaR and ES of any amounts, and each holding's part of VaR, with no new fit.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyxl_garch.models.common import Floats, tail_probability
from pyxl_garch.models.distribution import Distribution
from pyxl_garch.risk.book import Book
from pyxl_garch.risk.interpolation import interpolated_profits
from pyxl_garch.risk.measures import Method
from pyxl_garch.risk.scenarios.methods import MarketModel, RiskOptions, scenarios
from pyxl_garch.risk.scenarios.resampling import weighted_tails
from pyxl_garch.risk.scenarios.scaling import Scaling, scale_to_book
from pyxl_garch.risk.tails import Tail, exclusive_tail, inclusive_tail

# The move given to a series on a path where its variance overflows.
_EXPLODED = 1e30
# A net figure below this share of the gross one is rounding error, as a perfect hedge leaves.
_ROUNDING = 1e-14
# The parts of VaR average the scenarios within this share of the tail's probability, and at least this many.
_BANDWIDTH, _FEWEST_AVERAGED = 0.8, 10


@dataclass(frozen=True)
class Figures:
    """Positive losses, in money."""

    var: float
    es: float
    tail_count: int | None = None
    """The scenarios beyond VaR."""
    fitted_tail: bool = False
    """Whether the scenarios were too few for the level, so that VaR is not their percentile."""
    capped: bool = False
    """Whether a few simulated paths would swamp ES, so that their losses were capped."""


@dataclass(frozen=True, eq=False)
class Elliptical:
    """VaR is q √(w'Cw) - w'm, with q the quantile of a symmetric distribution of unit variance."""

    book: Book
    unit_means: Floats
    covariance: Floats
    """Of the factors."""
    distribution: Distribution

    @cached_property
    def unit_deviations(self) -> Floats:
        slopes = self.book.unit_slopes
        variances: Floats = np.einsum("ij,ij->i", slopes @ self.covariance, slopes)
        return np.sqrt(np.maximum(variances, 0.0))

    def figures(self, amounts: Floats, level: float) -> Figures:
        deviation, drift = self.deviation(amounts), float(self.book.netted(amounts) @ self.unit_means)
        tail_mean = -float(self.distribution.lower_tail_mean(tail_probability(level)))
        return Figures(float(self.distribution.ppf(level)) * deviation - drift, tail_mean * deviation - drift)

    def components(self, amounts: Floats, level: float, var: float) -> Floats:
        """Euler's: each amount times the slope of VaR in it."""
        drifts = amounts * self.unit_means[self.book.index]
        if not (deviation := self.deviation(amounts)):
            return 0.0 - drifts
        shares = amounts * self.covariances_with(amounts) / deviation**2
        return shares * (var + float(drifts.sum())) - drifts

    def covariances_with(self, amounts: Floats) -> Floats:
        """Cw: of one unit of each holding with a book of these amounts."""
        slopes = self.book.unit_slopes
        products: Floats = (slopes @ (self.covariance @ (self.book.netted(amounts) @ slopes)))[
            self.book.index
        ]
        return products

    def of_holdings(self) -> Floats:
        """The covariance of the profits on one unit of each."""
        slopes = self.book.unit_slopes[self.book.index]
        return slopes @ self.covariance @ slopes.T

    def deviation(self, amounts: Floats) -> float:
        units = self.book.netted(amounts)
        exposures = units[held := np.flatnonzero(units)] @ self.book.unit_slopes[held]
        moved = np.flatnonzero(exposures)
        variance = float(exposures[moved] @ self.covariance[np.ix_(moved, moved)] @ exposures[moved])
        gross = float(np.abs(amounts) @ self.unit_deviations[self.book.index])
        return math.sqrt(variance) if variance > _ROUNDING * gross**2 else 0.0


@dataclass(frozen=True, eq=False)
class Revalued:
    book: Book
    unit_profits: Floats
    """[scenario, contract]. Past scenarios are those of the last rows of y."""
    quantile: str
    """inclusive or exclusive, as Excel's PERCENTILE.INC and .EXC, or order for the k-th worst loss."""
    weights: Floats | None = None
    """Of simulated paths, with a mean of 1. Past scenarios are equally likely."""
    scaling: Scaling | None = None
    """Under the volatility-scaled method, whose scenarios suit the book's own amounts alone."""

    def losses(self, amounts: Floats) -> Floats:
        units = self.book.netted(amounts)
        held, profits = np.flatnonzero(units), self.unit_profits
        is_sparse = 4 * len(held) < len(units)
        total = profits[:, held] @ units[held] if is_sparse else profits @ units
        return without_rounding(0.0 - total, self.book.notional(amounts))

    def figures(self, amounts: Floats, level: float) -> Figures:
        found = self.figures_of(self.losses(amounts), level)
        if not found.fitted_tail or self.book.is_linear or self.scaling is None:
            return found
        # A fitted tail has no end, but what a bought option or a collar can lose has.
        most = -float((self._stretched_profits @ self.book.netted(amounts)).min())
        return replace(found, var=min(found.var, most), es=min(found.es, most))

    @cached_property
    def _stretched_profits(self) -> Floats:
        assert self.scaling is not None
        moves = stretched(self.scaling.next_volatility * self.scaling.shocks)
        return self.book.unit_profits(moves, self.book.elapsed(1))

    def figures_of(self, losses: Floats, level: float) -> Figures:
        if self.weights is not None:
            return _of_paths(losses, self.weights, level)
        tail = sample_tail(np.sort(losses), level, self.quantile)
        return Figures(tail.var, tail.es, len(tail.beyond), tail.fitted is not None)

    def components(self, amounts: Floats, level: float, var: float) -> Floats:
        """Each holding's expected loss, given that the whole loses VaR.

        The one scenario at VaR would give parts that jump from day to day. So those around it are averaged,
        with Epanechnikov's kernel over their ranks, and the averages are scaled to sum to VaR.
        """
        losses, tail = self.losses(amounts), tail_probability(level)
        if not losses.any():
            return np.zeros(len(amounts))
        worst_first = np.argsort(-losses, kind="stable")
        mass = np.ones(len(losses)) if self.weights is None else self.weights[worst_first]
        reach = max(_BANDWIDTH * tail * len(losses), _FEWEST_AVERAGED * mass[0])
        kernel = 1 - ((np.cumsum(mass) - tail * len(losses)) / reach) ** 2
        near = kernel > 0
        expected = np.average(self.unit_profits[worst_first[near]], 0, (kernel * mass)[near])
        parts: Floats = 0.0 - amounts * expected[self.book.index]
        total = float(parts.sum())
        if total and 0.1 < var / total < 10:
            return parts * (var / total)
        # Near a VaR of zero that scale is mostly noise.
        sizes = np.abs(parts if parts.any() else amounts)
        return parts + (var - total) * sizes / float(sizes.sum())


Outcomes = Elliptical | Revalued


def outcomes(model: MarketModel, book: Book, method: Method, options: RiskOptions) -> Outcomes:
    periods = options.holding_period
    # Without a fitted model, the variance is expected to stay as it is, and so adds up over the periods.
    if method == Method.MODEL and book.is_linear and (periods == 1 or not model.spec.fits_margins):
        return by_covariance(model, book, periods, options.drift, book.elapsed(periods))
    scaling = None
    if method == Method.SCALED:
        scaling = scale_to_book(book, model.y, model.spec, periods, model.margins, like=model.like)
    profits, weights, elapsed = [], [], book.elapsed(periods)
    for batch in scenarios(model, book.market, method, options, scaling):
        moves = batch.moves
        if batch.weights is not None:
            moves = _bounded(moves, book)
            weights.append(batch.weights)
        profits.append(book.unit_profits(moves, elapsed))
    quantile = quantile_of(method) if options.interpolate else "order"
    if not weights:
        return Revalued(book, profits[0], quantile, None, scaling)
    return Revalued(book, np.concatenate(profits), quantile, np.concatenate(weights), scaling)


def var_on_a_grid(model: MarketModel, book: Book, options: RiskOptions, level: float) -> float:
    """By the scaled method over several periods, on the paths that `outcomes` would take."""
    periods = options.holding_period
    scaling = scale_to_book(book, model.y, model.spec, periods, model.margins, like=model.like)
    batches = list(scenarios(model, book.market, Method.SCALED, options, scaling))
    moves = _bounded(np.concatenate([batch.moves for batch in batches]), book)
    losses = without_rounding(0.0 - interpolated_profits(book, moves, book.elapsed(periods)), book.notional())
    weights = np.concatenate([batch.weights for batch in batches if batch.weights is not None])
    return _of_paths(losses, weights, level).var


def _bounded(moves: Floats, book: Book) -> Floats:
    return np.where(np.abs(moves) < _EXPLODED, moves, np.copysign(_EXPLODED, -book.exposures))


def by_covariance(
    model: MarketModel, book: Book, periods: int = 1, drift: bool = False, elapsed: float = 0.0
) -> Elliptical:
    """To first order in the moves."""
    assert model.joint is not None
    means = book.unit_profits(np.zeros((1, len(model.margins))), elapsed)[0]
    if drift:
        means = means + periods * book.unit_slopes @ model.joint.mean
    return Elliptical(book, means, periods * model.joint.covariance, model.joint.distribution)


def quantile_of(method: Method) -> str:
    return "exclusive" if method == Method.SCALED else "inclusive"


def stretched(moves: Floats) -> Floats:
    """With the same moves far larger too. A fitted tail stops at the greatest loss among them."""
    return np.concatenate([moves, 3 * moves, 9 * moves])


def without_rounding(losses: Floats, notional: float) -> Floats:
    """Zeros, if all the losses are mere rounding error."""
    return losses if np.abs(losses).max() > _ROUNDING * notional else np.zeros_like(losses)


def sample_tail(ordered: Floats, level: float, quantile: str) -> Tail:
    """Of equally likely losses in rising order."""
    if quantile == "order":
        rank = max(1, math.ceil(round(len(ordered) * tail_probability(level), 9)))
        return inclusive_tail(ordered, 1 - (rank - 1) / (len(ordered) - 1))
    return (exclusive_tail if quantile == "exclusive" else inclusive_tail)(ordered, level)


def _of_paths(losses: Floats, weights: Floats, level: float) -> Figures:
    (tail,) = weighted_tails(losses, weights, [level])
    beyond = losses[tail.paths]
    excesses = (beyond - tail.var) * tail.shares
    capped = bool(excesses.max() > max(0.4, 10 / len(beyond)) * excesses.sum() > 0)
    if capped:
        beyond = np.minimum(beyond, beyond[np.searchsorted(np.cumsum(tail.shares), 0.95) - 1])
    return Figures(tail.var, max(tail.var, float(beyond @ tail.shares)), len(beyond), capped=capped)
