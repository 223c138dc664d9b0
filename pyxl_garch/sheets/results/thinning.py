"""Fitting a series of any length into a chart's fixed number of points, without losing its peaks."""

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.models.common import Floats
from pyxl_garch.series.frequency import Dates

Items = NDArray[np.intp]
# LibreOffice shows as many labels as will fit, with no gap between them.
_SPACED = "\u00a0" * 6 + "{}" + "\u00a0" * 6


def buckets(count: int, points: int) -> tuple[Items, Items]:
    """The start and stop of each point's stretch. In a short series, neighbouring points share an item."""
    edges = np.arange(points + 1) * count // points
    return edges[:-1], np.maximum(edges[1:], edges[:-1] + 1)


def peaks(values: Floats, points: int) -> Items:
    """The item with the highest value in each stretch."""
    starts, stops = buckets(len(values), points)
    return np.array([start + values[start:stop].argmax() for start, stop in zip(starts, stops, strict=True)])


def extremes(values: Floats, points: int) -> Items:
    """The lowest and the highest item of each double stretch, in the order in which they came."""
    if len(values) <= points:
        return buckets(len(values), points)[0]
    return np.sort(np.column_stack([peaks(values, points // 2), peaks(-values, points // 2)])).ravel()


def labels(dates: Dates | None, items: Items) -> list[str]:
    """Text for the time axis, no finer than the stretch shown needs."""
    if dates is None:
        return [_SPACED.format(item + 1) for item in items.tolist()]
    span = dates[items[-1]] - dates[items[0]]
    unit = "M" if span > np.timedelta64(400, "D") else "D" if span > np.timedelta64(10, "D") else "m"
    return [
        _SPACED.format(text).replace("T", "\u00a0") for text in dates[items].astype(f"datetime64[{unit}]")
    ]
