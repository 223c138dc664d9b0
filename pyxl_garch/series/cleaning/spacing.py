"""Checks on a series' dates: long gaps and a change of frequency."""

import numpy as np

from pyxl_garch.messages import Message, doubt, unique, warning
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import spread
from pyxl_garch.series.base.patterns import RECENT_ROWS
from pyxl_garch.series.base.phrases import counted, when

_LONG_GAP_DAYS = 10  # longer than any exchange's run of holidays
_BLOCK = 9  # steps whose median is the local spacing
_OTHER_FREQUENCY = 2.9  # just under the three months of a quarter


def frequency_warnings(series: CleanSeries) -> tuple[Message, ...]:
    """A stretch of rows that is spaced unlike the latest, as weekly prices before daily ones are."""
    dates, count = series.dates, (len(series.values) - 1) // _BLOCK
    if dates is None or count < 2:
        return ()
    all_steps = np.diff(dates)
    if all_steps.min() >= np.timedelta64(1, "D") and all_steps.max() < np.timedelta64(5, "D"):
        return ()
    starts = spread(len(dates) - 1 - _BLOCK * np.arange(count, 0, -1), 2000)
    steps = np.diff(dates[starts[:, None] + np.arange(_BLOCK + 1)]) / np.timedelta64(1, "D")
    spacings = np.median(steps, axis=1)
    latest = spacings[-1]
    finer, coarser = np.minimum(spacings, latest), np.maximum(spacings, latest)
    # Ticks come at any pace, and weekends and holidays put daily rows up to four days apart.
    differs = (coarser > _OTHER_FREQUENCY * finer) & (coarser >= np.where(finer < 1, 1, 5))
    if not differs.any():
        return ()
    block = int(np.flatnonzero(differs)[-1])
    earlier = spacings[block]
    later_steps = np.diff(dates[starts[block] :]) / np.timedelta64(1, "D")
    is_earlier = np.abs(later_steps - earlier) < np.abs(later_steps - latest)
    change = int(starts[block] + np.argmax(np.cumsum(np.where(is_earlier, 1, -1)))) + 1
    text = (
        f"The frequency changes at {series.place(change)}: rows are {_apart(earlier)} before it and "
        f"{_apart(latest)} after. A fit takes them all for equal periods, which misstates the volatility. "
        f"Keep to one frequency, for instance by setting From (--from) to {str(dates[change])[:10]}."
    )
    return (doubt(series.key("frequency", change), text, series.locate(change)),)


def _apart(days: float) -> str:
    return f"{counted(round(days), 'day')} apart" if days >= 1 else "less than a day apart"


def gap_warnings(series: CleanSeries) -> tuple[Message, ...]:
    dates = series.dates
    if dates is None or len(dates) < 3:
        return ()
    steps = np.diff(dates) / np.timedelta64(1, "D")
    if steps.max() <= _LONG_GAP_DAYS:
        return ()
    long = np.flatnonzero(steps > max(_LONG_GAP_DAYS, 2.5 * np.median(steps))).tolist()
    if not long:
        return ()
    longest = int(np.argmax(steps))

    def about(index: int) -> Message:
        others = f", the longest of {len(long):,}" if index == longest and len(long) > 1 else ""
        text = (
            f"{series.place(index + 1)} follows a gap of {steps[index]:,.0f} days from "
            f"{when(dates[index])}{others}. The move across a gap counts as one period's."
        )
        is_halt = len(steps) - index <= RECENT_ROWS and steps[index] > 2 * _LONG_GAP_DAYS
        return (doubt if is_halt else warning)(series.key("gap", index + 1), text, series.locate(index + 1))

    recent = [index for index in long if len(steps) - index <= RECENT_ROWS]
    return unique(map(about, [longest, *recent[-1:]]))
