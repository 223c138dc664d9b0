"""EGARCH's expected variance.

ln h is a sum of independent terms a_j z + g_j (|z| − E|z|), one for each shock still to come. So
ln E h − E ln h is the sum of the logarithms of their exponential moments.

Under fat tails those moments are infinite, owing to shocks far rarer than any simulation meets. Shocks are
then capped at a far quantile, which gives what the mean of many simulated paths gives, without their noise.
"""

import math
from functools import partial

import numpy as np

from pyxl_garch.messages import doubt
from pyxl_garch.models.distributions.symmetric import Array
from pyxl_garch.models.primitives.parameter import lags_of
from pyxl_garch.models.variance.equation import linear_recursion
from pyxl_garch.models.variance.interface import Convexity, Shocks, Values

_INTERPOLATION_DEGREE = 14
_NEGLIGIBLE = 1e-4
_MOST_TERMS = 5_000
# One shock in so many is beyond the cap on each side. Where the two caps give volatilities that differ by
# more than the share, the mean of the paths depends on which extreme shocks happen to be drawn.
_RARE, _LESS_RARE, _UNSTABLE = 1_000_000, 10_000, 0.1

_EXACT = "Exact expected variance, E h, which lies above exp(E ln h)."
_CAPPED = (
    "Expected variance, with shocks capped at the size that one in {:,} exceeds. Without a cap, EGARCH has "
    "no finite expected variance under this distribution."
)
_ERRATIC = doubt(
    "erratic-forecast",
    "The tails are so fat that EGARCH's future volatility depends on shocks too rare to "
    "have been seen. Do not rely on its forecasts beyond the next period: try gjr.",
)


def convexity(params: Values, distribution: Shocks, steps: int, decay: float) -> Convexity:
    """For steps 1 to `steps`. Past the terms that are summed, they shrink with the square of `decay`."""
    needed = math.log(_NEGLIGIBLE) / math.log(max(decay, _NEGLIGIBLE)) if decay < 1 else _MOST_TERMS
    summed = min(math.ceil(needed), _MOST_TERMS) + len(params)
    count, betas = max(summed, steps), lags_of(params, "beta")
    sign, size = (
        linear_recursion((lags_of(params, stem) + [0.0] * count)[:count], betas)
        for stem in ("alpha", "gamma")
    )
    rates = {1: size + sign, -1: size - sign}

    def gaps_within(rarity: float) -> Array:
        halves = (_half_moments(distribution, rates[side], side, rarity) for side in rates)
        return np.append(0.0, np.cumsum(np.log(sum(halves)) - size * distribution.mean_abs))

    with np.errstate(all="ignore"):
        if all(distribution.has_exponential_moment(float(rates[side].max()), side) for side in rates):
            gaps, method = gaps_within(math.inf), _EXACT
        else:
            gaps, lower = gaps_within(_RARE), gaps_within(_LESS_RARE)
            method = _CAPPED.format(_RARE)
            stable = gaps - lower < 2 * math.log1p(_UNSTABLE)
            if not stable[summed]:
                erratic = None if stable[steps - 1] else _ERRATIC
                return Convexity(lower[:steps], None, _CAPPED.format(_LESS_RARE), erratic)
    limit = gaps[-1] + (gaps[-1] - gaps[-2]) * decay**2 / (1 - decay**2) if decay < 1 else None
    return Convexity(gaps[:steps], limit, method)


def _half_moments(distribution: Shocks, rates: Array, side: int, rarity: float) -> Array:
    """E[exp(rate · min(|z|, cap)); z on that side of 0] for each rate."""
    cap = abs(distribution.ppf(1 / rarity if side < 0 else 1 - 1 / rarity))

    def integrate(points: Array) -> Array:
        return np.array([distribution.expect(partial(_one_sided_exp, rate, side, cap)) for rate in points])

    low, high = rates.min(), rates.max()
    if low == high:
        return np.full(len(rates), integrate(rates[:1])[0])
    if len(rates) <= _INTERPOLATION_DEGREE or not np.isfinite(high - low):
        return integrate(rates)
    # The moment is a smooth function of one rate, so a few quadratures serve thousands of lags. Relative to
    # its value at 0 it is exactly 1 there, so that no error of interpolation piles up over the late lags.
    at_zero = integrate(np.zeros(1))[0]
    degree = _INTERPOLATION_DEGREE * (1 if cap == math.inf else 3)
    curve = np.polynomial.Chebyshev.interpolate(
        lambda points: np.log(integrate(points) / at_zero) / points, degree + 1, domain=[low, high]
    )
    moments: Array = at_zero * np.exp(rates * curve(rates))
    return moments


def _one_sided_exp(rate: float, side: int, cap: float, z: Array) -> Array:
    reach = side * z
    return np.exp(rate * np.clip(reach, 0, cap)) * (reach > 0)
