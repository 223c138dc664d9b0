"""The outlook: a blend of four variances, which leans on the slower ones as the term grows.

A period's move is |y|, mixed with its High-Low range where it has one. The fast, medium and slow variances
are each a scale times the square of an exponentially weighted mean of the moves, which one jump disturbs
less than a mean of squares. The long-run variance is a weighted mean of y² itself.

Nothing is optimised, and each figure uses only earlier periods. So one pass gives the outlook of every past
date, as it would have been made on that date. docs/volatility.md has the evidence for the constants.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from pyxl_garch.models.common import Floats
from pyxl_garch.models.correlation.dcc_recursion import discounted_sums
from pyxl_garch.series.base.grid import Mask
from pyxl_garch.series.frequency import TRADING_DAYS

RISKMETRICS_DECAY = 0.94
# Of a trading day: half-lives of about three days, three weeks, three months and five years.
DAILY_DECAYS = (0.8, 0.95, 0.99, 0.9995)
# The share of a move that comes from the range.
RANGE_SHARE = 0.75
# At the shortest term: the share of the fast and medium variances in the whole, that of the fast one in
# those two (more with ranges, which make it less noisy), and that of the slow one in the rest.
RECENT_SHARE, FAST_SHARE, FAST_SHARE_WITH_RANGES, SLOW_SHARE = 0.85, 1 / 3, 0.6, 2 / 3
# The terms, in years, at which those shares have halved.
RECENT_YEARS, SLOW_YEARS = 0.25, 2.0
FEWEST_RANGES = 20

# Estimates begin at these values, which count for so many periods. Normal returns have a scale of π/2.
_NORMAL_SCALE, _SCALE_PRIOR, _ASYMMETRY_PRIOR = np.pi / 2, 20, 20
_MAX_ASYMMETRY = 0.8
_WARM_UP = 10
# In estimates, a return counts as six standard deviations at most.
_MAX_SQUARE = 36.0


@dataclass(frozen=True, eq=False)
class Blend:
    """Each array has a place for every period: what was known at its close. The last is today's."""

    periods_per_year: float
    moves: Floats
    """Three rows: the fast, medium and slow means of the moves."""
    long_run: Floats
    scales: Floats
    """For each row of `moves`, what turns its square into a variance."""
    range_scale: Floats
    """Turns a range into the size of a return, so that the overnight move is not lost. 0 without ranges."""
    asymmetry: Floats
    """In the fast mean, a fall counts 1 + this, and a rise 1 − this."""
    fast_share: Floats
    is_ranged: Mask
    """Whether the period's move has a range in it."""

    def variance(self, periods: ArrayLike, at: slice | int = -1) -> Floats:
        """The expected mean of y² over so many periods: for several terms, or else at several dates."""
        years = np.asarray(periods, dtype=float) / self.periods_per_year
        fast, medium, slow, long_run = weights(years, self.fast_share[at])
        levels = self.scales[:, at] * self.moves[:, at] ** 2
        return np.asarray(
            fast * levels[0] + medium * levels[1] + slow * levels[2] + long_run * self.long_run[at]
        )


def outlook_volatility(
    y: Floats, terms: ArrayLike, periods_per_year: float = TRADING_DAYS, ranges: Floats | None = None
) -> Floats:
    """Annualised, in the unit of y, for each term in periods. A term need not be whole.

    `ranges` go with y, in any unit, and are NaN where there is none to trust. One return is enough.
    """
    return np.sqrt(blend(y, periods_per_year, ranges).variance(terms) * periods_per_year)


def weights(years: Floats, fast_share: Floats | float) -> tuple[Floats, Floats, Floats, Floats]:
    """Of the fast, medium, slow and long-run variances. They add up to 1."""
    fading = RECENT_YEARS / (RECENT_YEARS + years)
    recent = RECENT_SHARE * fading
    fast = recent * fast_share * fading
    slow = (1 - recent) * SLOW_SHARE * SLOW_YEARS / (SLOW_YEARS + years)
    return fast, recent - fast, slow, 1 - recent - slow


def decays(periods_per_year: float) -> tuple[float, ...]:
    """Of one period. Sparse data needs a longer memory in calendar time, or a mean has too few values."""
    days = TRADING_DAYS / periods_per_year
    *recent, long_run = DAILY_DECAYS
    return *(decay ** min(days, days ** (1 / 3)) for decay in recent), long_run**days


def weighted_sums(x: Floats, decay: float) -> Floats:
    """At each place along the last axis, of the values up to and including it."""
    return discounted_sums(x, decay)[..., 1:]


def weighted_means(x: Floats, decay: float) -> Floats:
    """As `weighted_sums`, with weights that add up to 1 from the first place on."""
    count = x.shape[-1]
    unsettled = min(count, int(-40 / np.log(decay)) + 1)
    means = weighted_sums(x, decay) * (1 - decay)
    means[..., :unsettled] /= 1 - decay ** np.arange(1.0, unsettled + 1)
    return means


def blend(y: Floats, periods_per_year: float = TRADING_DAYS, ranges: Floats | None = None) -> Blend:
    fast, medium, slow, long = decays(periods_per_year)
    sizes, falls, squares = np.abs(y), -np.sign(y), y * y
    parts, range_scale = sizes[None], np.zeros(len(y))
    fast_share: Floats = np.full(len(y), FAST_SHARE)
    used: Mask = np.zeros(len(y), bool)
    if ranges is not None:
        known, given = np.isfinite(ranges), np.nan_to_num(ranges)
        range_scale = _ratio(weighted_sums(sizes * known, long), weighted_sums(given, long))
        used = known & (np.cumsum(known) >= FEWEST_RANGES)
        parts = np.array([sizes * (1 - RANGE_SHARE * used), given * RANGE_SHARE * used])
        ranged = weighted_means(used.astype(float), medium)
        fast_share = FAST_SHARE + (FAST_SHARE_WITH_RANGES - FAST_SHARE) * ranged

    def mean_move(of: Floats, decay: float) -> Floats:
        means = weighted_means(of, decay)
        return np.asarray(means[0] if ranges is None else means[0] + range_scale * means[1])

    moves = np.array([mean_move(parts, decay) for decay in (fast, medium, slow)])
    long_run = weighted_means(squares, long)
    recent = fast_share * moves[0] ** 2 + (1 - fast_share) * moves[1] ** 2
    usual = np.maximum(np.maximum(weighted_means(squares, slow), _NORMAL_SCALE * recent), 0.05 * long_run)
    scales = _scales(squares, np.array([recent, moves[2] ** 2]), usual, long)[[0, 0, 1]]
    symmetric = Blend(
        periods_per_year, moves, long_run, scales, range_scale, np.zeros(len(y)), fast_share, used
    )
    tilt = mean_move(parts * falls, fast)
    asymmetry = _asymmetry(squares, symmetric, tilt)
    moves[0] += asymmetry * tilt
    return replace(symmetric, asymmetry=asymmetry)


def _scales(squares: Floats, squared_moves: Floats, usual: Floats, decay: float) -> Floats:
    """y² over each squared move before it. Periods are taken over their `usual` variance, so none rules."""
    inverse = _ratio(np.ones(len(usual)), _before(usual))
    outcomes = weighted_sums(np.minimum(squares * inverse, _MAX_SQUARE), decay)
    forecasts = weighted_sums(_before(squared_moves) * inverse, decay)
    return (outcomes + _SCALE_PRIOR) / (forecasts + _SCALE_PRIOR / _NORMAL_SCALE)


def _asymmetry(squares: Floats, symmetric: Blend, tilt: Floats) -> Floats:
    """One scoring step from 0 on the normal likelihood: near 0 for currencies, and high for indices."""
    variance = _before(symmetric.variance(0, slice(None)))
    weight = RECENT_SHARE * symmetric.fast_share * symmetric.scales[0]
    slope = _ratio(_before(2 * weight * symmetric.moves[0] * tilt), variance)
    surprise = np.minimum(_ratio(squares, variance), _MAX_SQUARE) - 1
    step = np.cumsum(slope * surprise) / (np.cumsum(slope**2) + _ASYMMETRY_PRIOR)
    return np.asarray(np.clip(step, -_MAX_ASYMMETRY, _MAX_ASYMMETRY))


def _before(values: Floats) -> Floats:
    """What was known before each period, and 0 while too little was."""
    earlier = np.zeros(values.shape)
    earlier[..., _WARM_UP:] = values[..., _WARM_UP - 1 : -1]
    return earlier


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """0 where the bottom is nil, as it is under a peg."""
    return np.asarray(np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 1e-200))
