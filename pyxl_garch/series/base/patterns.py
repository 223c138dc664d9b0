"""Simple facts about a run of values, on which the checks are built."""

import numpy as np

from pyxl_garch.series.base.grid import Floats, Mask, Rows

FEWEST_ROWS = 30  # that show what is usual for a series
RECENT_ROWS = 60  # within which any fault still bears on the forecast
YEAR_ROWS = 250  # within which a large one does


def autocorrelation(values: Floats) -> float:
    """At lag one, from the signs about the median so that one outlier cannot decide it."""
    signs = np.sign(values - np.median(values))
    products = signs[1:] * signs[:-1]
    return float(products.sum() / np.abs(products).sum()) if products.any() else 1.0


def looks_like_returns(values: Floats) -> bool:
    """Returns change sign all the time. Rates and spreads that go below zero stay there for a while."""
    if (values >= 0).all():
        return False
    signs = np.sign(values[values != 0])
    changes = int(np.sum(signs[1:] != signs[:-1]))
    return changes >= 3 and changes >= 0.25 * len(signs)


def moves_like_a_price(values: Floats) -> bool:
    """Above zero, and in small steps."""
    values = values[~np.isnan(values)]
    if len(values) < 3 or values.min() <= 0:
        return False
    return bool(0 < np.median(np.abs(np.diff(np.log(values)))) < 0.08)


def repeats(values: Floats) -> Mask:
    """The rows on which nothing moved."""
    if looks_like_returns(values):
        return np.asarray(values == 0)
    return np.concatenate([[False], values[1:] == values[:-1]])


def runs(mask: Mask) -> tuple[Rows, Rows]:
    """The start and the length of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2]
