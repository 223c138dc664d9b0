"""VaR and ES of a sample of losses, in plain arrays: from its own worst values, or from a fitted tail."""

import math
from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.common import Floats, tail_probability

# Quoted prices move by whole ticks, so losses can equal VaR but for rounding. Those that agree with it to
# this many digits of the sample's range are not beyond it.
TIE_DIGITS = 9
# With fewer values than this beyond the level, the quantile rests on one or two days, and a tail is fitted.
FEWEST_BEYOND = 5
# A fitted tail alone is breached too often, and could give a higher level a lower VaR. So the sample's own
# quantile is a floor under it, as far out as the loss of this rank: the very worst may be a freak.
FLOOR_RANK = 2
_FITTED_SHARE, _FEWEST_FITTED = 0.1, 10
# A few dozen values say little of the shape. Market tails are fat (above 0) and have a variance (to 0.5).
SHAPES = (0.05, 0.5)
_NUDGE = 1e-6


@dataclass(frozen=True)
class ParetoTail:
    """A generalised Pareto distribution of the `exceedances` losses above `threshold`, of `size` in all."""

    threshold: float
    scale: float
    shape: float
    exceedances: int
    size: int
    loglik: float

    def var(self, level: float) -> float:
        odds = self.size / self.exceedances * tail_probability(level)
        return self.threshold + self.scale / self.shape * math.expm1(-self.shape * math.log(odds))

    def mean_beyond(self, loss: float) -> float:
        """The ES that goes with this VaR."""
        return (loss + self.scale - self.shape * self.threshold) / (1 - self.shape)

    def probability(self, losses: Floats | float) -> Floats:
        """Of a greater loss. Only for losses above the threshold."""
        excess = np.maximum(np.asarray(losses) - self.threshold, 0) / self.scale
        chance: Floats = self.exceedances / self.size * (1 + self.shape * excess) ** (-1 / self.shape)
        return chance


@dataclass(frozen=True)
class Tail:
    """What lies beyond one confidence level."""

    var: float
    es: float
    beyond: Floats
    """The losses that exceed VaR, in rising order. Without `fitted`, ES is their mean."""
    fitted: ParetoTail | None = None


def fit_pareto(losses: Floats, threshold: float, shapes: tuple[float, float] = SHAPES) -> ParetoTail:
    """The maximum-likelihood tail of the losses above the threshold, with its shape held within `shapes`."""
    excess = losses[losses > threshold] - threshold

    def profile(log_ratios: Floats) -> tuple[Floats, Floats, Floats]:
        """Given ln(shape / scale), the best shape, the log-likelihood there, and its slope."""
        terms = np.outer(np.exp(log_ratios), excess)
        logs = np.log1p(terms).mean(axis=1)
        shape = np.clip(logs, *shapes)
        loglik = len(excess) * (log_ratios - np.log(shape) - (1 + 1 / shape) * logs)
        return shape, loglik, 1 - (1 + 1 / shape) * (terms / (1 + terms)).mean(axis=1)

    best, reach = -math.log(excess.mean()), 8.0
    for _ in range(7):
        grid = best + np.linspace(-reach, reach, 17)
        best, reach = float(grid[np.argmax(profile(grid)[1])]), reach / 8
    # The likelihood is flat to rounding near its top, so a secant step on its slope ends the search.
    slope, further = profile(np.array([best, best + _NUDGE]))[2]
    if abs(slope) < 100 * abs(further - slope):
        best -= slope * _NUDGE / (further - slope)
    (shape,), (loglik,), _ = (values.tolist() for values in profile(np.array([best])))
    return ParetoTail(threshold, shape / math.exp(best), shape, len(excess), len(losses), loglik)


def interpolated(ordered: Floats | list[float], position: float) -> float:
    """The value at a fractional index of values in rising order."""
    position = min(max(round(position, 9), 0), len(ordered) - 1)
    below = math.floor(position)
    return float(ordered[below] + (position - below) * (ordered[math.ceil(position)] - ordered[below]))


def inclusive_tail(ordered: Floats, level: float) -> Tail:
    """Of losses in rising order, by Excel's PERCENTILE.INC, as the filtered and historical methods are."""
    return _beyond(ordered, interpolated(ordered, level * (len(ordered) - 1)))


def needs_fitted_tail(size: int, level: float) -> bool:
    return round(tail_probability(level) * (size + 1), 9) < FEWEST_BEYOND < size


def exclusive_tail(ordered: Floats, level: float) -> Tail:
    """Of losses in rising order, as the volatility-scaled method is.

    VaR is Excel's PERCENTILE.EXC, which the next loss exceeds with just the level's probability. Where too
    few losses lie beyond it, a Pareto tail is fitted to the worst tenth.

    >>> tail = exclusive_tail(np.arange(1.0, 1000), 0.99)
    >>> tail.var, tail.es
    (990.0, 995.0)
    """
    size = len(ordered)
    position = level * (size + 1) - 1
    if needs_fitted_tail(size, level):
        count = min(max(_FEWEST_FITTED, int(_FITTED_SHARE * size)), size // 2)
        if ordered[-1] > (threshold := float(ordered[-count - 1])):
            fitted = fit_pareto(ordered, threshold)
            var = max(fitted.var(level), interpolated(ordered, min(position, size - FLOOR_RANK)))
            return Tail(var, fitted.mean_beyond(var), ordered[ordered > var], fitted)
    return _beyond(ordered, interpolated(ordered, position))


def scaled_losses(z: Floats, side: int) -> Floats:
    """Standardised residuals less their mean, in rising order of the loss to one who loses towards `side`."""
    return np.sort(side * (z - z.mean()))


def exceedance(ordered: Floats, losses: Floats, fitted: ParetoTail | None = None) -> Floats:
    """The chance of a greater loss than each of `losses`: the inverse of `exclusive_tail`'s VaR."""
    size = len(ordered)
    chances = np.arange(size, 0, -1) / (size + 1)
    ranked = np.interp(losses, ordered, chances, right=0.5 / (size + 1))
    if fitted is None:
        return ranked
    return np.maximum(fitted.probability(losses), np.where(losses > ordered[-FLOOR_RANK], 0, ranked))


def _beyond(ordered: Floats, var: float) -> Tail:
    tie = 0.5 * 10.0**-TIE_DIGITS * (ordered[-1] - ordered[0])
    beyond = ordered[np.searchsorted(ordered, var + tie, side="right") :]
    return Tail(var, float(beyond.mean()) if len(beyond) else var, beyond)
