"""Rows that carry a price over a day when the market was shut, found without a holiday calendar.

A kind of day (Sundays, 4 July, the last Monday of May, Good Friday) counts as closed if nearly all its rows
repeat the price. Unless markets commonly shut on it, that must also be too unlikely to be chance.
"""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.messages import Message, key_of, warning
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Dates, Floats, Mask
from pyxl_garch.series.base.patterns import repeats
from pyxl_garch.series.base.phrases import DROP_CLOSED_DAYS, counted, when

_Codes: TypeAlias = NDArray[np.int64]

_NEARLY_ALL = 0.8
_LOG_LIKELIHOOD_RATIO = 9  # about one chance in 8,000, since some 700 kinds of day are tried
_WEEKEND = (5, 6)
_FEASTS = (101, 501, 1225, 1226)  # month and day
_GOOD_FRIDAY_AND_EASTER_MONDAY = (-2, 1)


def closed_days(values: Floats, dates: Dates) -> Mask:
    """The rows that show no move on a day when the market was shut."""
    repeated, days = repeats(values), dates.astype("datetime64[D]")
    if not repeated.any() or len(days) * 3 < (days[-1] - days[0]).astype(int):
        return np.zeros(len(days), dtype=bool)
    weekdays = (days.astype(np.int64) + 3) % 7
    by_weekday = [repeated[weekdays == weekday].mean() for weekday in np.unique(weekdays)]
    closed = _closed_kinds(weekdays, _WEEKEND, repeated, float(np.median(by_weekday)))
    # Each holiday is set aside once found: the fourth Thursday is mostly the last one too.
    for kinds, common in _holiday_kinds(days, weekdays):
        if len(rest := np.flatnonzero(~closed)):
            closed[rest] = _closed_kinds(kinds[rest], common, repeated[rest], float(repeated[rest].mean()))
    return closed & repeated


def closed_day_warnings(series: CleanSeries) -> tuple[Message, ...]:
    values, dates = series.values, series.dates
    if (
        dates is None
        or len(dates) < 3
        or dates.dtype != "datetime64[D]"
        or not (repeated := repeats(values)).any()
    ):
        return ()
    if not _is_day_off(dates[repeated]).any():
        return ()
    is_carried = any(
        days.any() and repeated[days].mean() >= share
        for days, share in zip(_is_day_off(dates), (0.3, 0.7), strict=True)
    )
    if not is_carried or not (closed := closed_days(values, dates)).any():
        return ()
    text = (
        f"The price is carried over weekends or holidays, first on {when(dates[np.argmax(closed)])} and on "
        f"{counted(int(closed.sum()), 'row')} in all. They lower the volatility per period: "
        f"set {DROP_CLOSED_DAYS} to leave them out."
    )
    return (warning(key_of("closed-days", series.name), text, series.locate(int(np.argmax(closed)))),)


def _is_day_off(days: Dates) -> Mask:
    """A row of the weekends, and one of 1 January and 25 December, when nearly every market is shut."""
    new_year, christmas = (
        each.astype("datetime64[Y]") == each for each in (days, days + np.timedelta64(7, "D"))
    )
    return np.array([~np.is_busday(days), new_year | christmas])


def _closed_kinds(kinds: _Codes, common: tuple[int, ...], repeated: Mask, chance: float) -> Mask:
    """The rows of each closed kind of day. `chance` is how often an open day repeats the price."""
    codes, index, counts = np.unique(kinds, return_inverse=True, return_counts=True)
    share = np.clip(np.bincount(index, repeated) / counts, 1e-9, 1 - 1e-9)
    chance = min(max(chance, 0.01), 0.99)
    evidence = counts * (share * np.log(share / chance) + (1 - share) * np.log((1 - share) / (1 - chance)))
    is_beyond_chance = (share > chance) & (evidence > _LOG_LIKELIHOOD_RATIO)
    return np.asarray(((share >= _NEARLY_ALL) & (np.isin(codes, common) | is_beyond_chance))[index])


def _holiday_kinds(days: Dates, weekdays: _Codes) -> Iterator[tuple[_Codes, tuple[int, ...]]]:
    """Each way of fixing a holiday: a code for every row, and the codes on which markets commonly shut."""
    months = days.astype("datetime64[M]")
    month = months.astype(np.int64) % 12 + 1
    day = (days - months).astype(np.int64)
    days_left = (months + np.timedelta64(1, "M") - days).astype(np.int64) - 1
    yield month * 100 + day + 1, _FEASTS
    for week in (day // 7, days_left // 7):
        yield month * 100 + week * 10 + weekdays, ()
    yield (days - _easter(days)).astype(np.int64), _GOOD_FRIDAY_AND_EASTER_MONDAY


def _easter(days: Dates) -> Dates:
    from dateutil.easter import easter

    years, index = np.unique(days.astype("datetime64[Y]").astype(np.int64) + 1970, return_inverse=True)
    return np.array([easter(year) for year in years.tolist()], dtype="datetime64[D]")[index]
