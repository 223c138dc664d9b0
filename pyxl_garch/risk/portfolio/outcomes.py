"""What one unit of money in each holding may gain: as scenarios, or as a mean and a covariance.

Either gives the VaR and ES of any amounts, and each holding's part of VaR, with no new fit.
"""

import math
from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.common import Floats, tail_probability
from pyxl_garch.models.distribution import Distribution
from pyxl_garch.risk.resampling import weighted_tails
from pyxl_garch.risk.tails import Tail, exclusive_tail, inclusive_tail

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

    mean: Floats
    covariance: Floats
    distribution: Distribution

    def figures(self, amounts: Floats, level: float) -> Figures:
        deviation, drift = self._deviation(amounts), float(amounts @ self.mean)
        tail_mean = -float(self.distribution.lower_tail_mean(tail_probability(level)))
        return Figures(float(self.distribution.ppf(level)) * deviation - drift, tail_mean * deviation - drift)

    def components(self, amounts: Floats, level: float, var: float) -> Floats:
        """Euler's: each amount times the slope of VaR in it."""
        drifts = amounts * self.mean
        if not (deviation := self._deviation(amounts)):
            return 0.0 - drifts
        shares: Floats = amounts * (self.covariance @ amounts) / deviation**2
        return shares * (var + float(drifts.sum())) - drifts

    def _deviation(self, amounts: Floats) -> float:
        variance = float(amounts @ self.covariance @ amounts)
        gross = float(np.abs(amounts) @ np.sqrt(np.abs(self.covariance.diagonal())))
        return math.sqrt(variance) if variance > _ROUNDING * gross**2 else 0.0


@dataclass(frozen=True, eq=False)
class Scenarios:
    profits: Floats
    """profits[scenario, holding]. Past scenarios are those of the last rows of y."""
    quantile: str
    """inclusive or exclusive, as Excel's PERCENTILE.INC and .EXC, or order for the k-th worst loss."""
    weights: Floats | None = None
    """Of simulated paths, with a mean of 1. Past scenarios are equally likely."""

    def losses(self, amounts: Floats) -> Floats:
        held = np.flatnonzero(amounts)
        is_sparse = 4 * len(held) < len(amounts)
        profits = self.profits[:, held] @ amounts[held] if is_sparse else self.profits @ amounts
        return without_rounding(0.0 - profits, amounts)

    def figures(self, amounts: Floats, level: float) -> Figures:
        if self.weights is not None:
            return _of_paths(self.losses(amounts), self.weights, level)
        tail = sample_tail(np.sort(self.losses(amounts)), level, self.quantile)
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
        parts: Floats = 0.0 - amounts * np.average(self.profits[worst_first[near]], 0, (kernel * mass)[near])
        total = float(parts.sum())
        if total and 0.1 < var / total < 10:
            return parts * (var / total)
        # Near a VaR of zero that scale is mostly noise.
        sizes = np.abs(parts if parts.any() else amounts)
        return parts + (var - total) * sizes / float(sizes.sum())


Outcomes = Elliptical | Scenarios


def without_rounding(losses: Floats, amounts: Floats) -> Floats:
    """Zeros, if all the losses are mere rounding error."""
    return losses if np.abs(losses).max() > _ROUNDING * np.abs(amounts).sum() else np.zeros_like(losses)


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
