"""The 80% range of the volatility that will be realised over a term, as multiples of the outlook.

It begins at multiples that hold for most series, and grows wider or narrower with this one's past misses.
"""

from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.volatility.blend import Blend
from pyxl_garch.volatility.realised import moving_sums

COVERAGE = 0.8
# The usual ends are these multiples times exp(spread / periods): few returns make a noisy figure.
_LOW, _LOW_SPREAD, _HIGH, _HIGH_SPREAD = 0.64, -1.8, 1.29, 0.18
# A short sample may not have seen a crisis yet. With n returns, the high end rises by these shares of
# periods / (periods + n) and of 1 / n.
_UNSEEN_SHARE, _UNSEEN_RETURNS = 0.3, 5.0
# A miss is measured in logs from the middle of the usual range, in half its width. Normal misses that such a
# range holds 80% of the time have this mean, which counts for so many spans of at least ten periods.
_USUAL_MISS, _PRIOR_SPANS, _SHORTEST_SPAN, _LARGEST_MISS = 0.62, 20, 10, 2.0
# However steady the past, the range reaches above the outlook.
_LEAST_HIGH = 1.1
# In rows: the outlooks before these are too rough to learn from, and those more than these ago too old.
_WARM_UP, _MOST_ROWS = 60, 10_000


@dataclass(frozen=True, eq=False)
class PastOutlooks:
    """For one term, at the close of each of the latest periods. Volatilities are per period."""

    outlook: Floats
    low: Floats
    high: Floats
    followed: Floats
    """NaN where the term has not yet ended."""


def past_outlooks(y: Floats, blended: Blend, k: int) -> PastOutlooks:
    first = max(len(y) - _MOST_ROWS, 0)
    outlook = np.sqrt(blended.variance(k, slice(first, None)))
    followed, sums = np.full(len(outlook), np.nan), moving_sums(y[first + 1 :] ** 2, k)
    followed[: len(sums)] = np.sqrt(sums / k)
    seen = np.arange(first + 1.0, len(y) + 1)
    low = np.log(_LOW) + _LOW_SPREAD / k
    high = np.log(_HIGH * (1 + _UNSEEN_SHARE * k / (k + seen) + _UNSEEN_RETURNS / seen)) + _HIGH_SPREAD / k
    middle, half = (high + low) / 2, (high - low) / 2
    # One return is often nil or nearly so, and its log would pass for a vast miss.
    if k > 1:
        with np.errstate(all="ignore"):
            misses = np.abs(np.log(followed / outlook) - middle) / half
        excess = np.nan_to_num(np.minimum(misses, _LARGEST_MISS) - _USUAL_MISS)
        excess[:_WARM_UP] = 0
        counts = np.arange(1, len(sums) + 1) + _PRIOR_SPANS * max(k, _SHORTEST_SPAN)
        half[k:] *= 1 + np.cumsum(excess[: len(sums)]) / counts / _USUAL_MISS
    low_end, high_end = np.exp(middle - half), np.maximum(np.exp(middle + half), _LEAST_HIGH)
    return PastOutlooks(outlook, outlook * low_end, outlook * high_end, followed)
