"""What cells hold once values have been written to them."""

import datetime as dt
from collections.abc import Iterable, Iterator
from itertools import groupby
from math import isfinite
from typing import Any, Literal

from pyxl_garch.series.base.epoch import excel_epoch
from pyxl_garch.sheets.grid.cells import Cell, Value, without_underflow

MAX_TEXT = 32_767
Kind = Literal["numbers", "dates", "others"]

# Spreadsheets disagree about the serial numbers of January and February 1900.
_FIRST_DAY = {False: dt.datetime(1900, 3, 1), True: excel_epoch(date1904=True)}
_DAY = dt.timedelta(days=1)
# From here on both of Excel's calendars simply count days.
_PLAIN_DATES = dt.datetime(1904, 1, 1)


def stored(value: Value, date1904: bool) -> bool | int | float | str | None:
    if isinstance(value, str):
        return clipped(value) or None
    if isinstance(value, float):
        return without_underflow(value)
    return serial(value, date1904) if isinstance(value, dt.date) else value


def serial(day: dt.date, date1904: bool) -> float | str:
    """A date's serial number, or ISO text for one before the workbook's calendar starts."""
    moment = day.replace(tzinfo=None) if isinstance(day, dt.datetime) else dt.datetime(*day.timetuple()[:3])
    if moment < _FIRST_DAY[date1904]:
        return moment.isoformat(" ").removesuffix(" 00:00:00")
    return (moment - excel_epoch(date1904)) / _DAY


def clipped(text: str) -> str:
    """Text cut to what a cell can hold. Excel counts UTF-16 units."""
    if 2 * len(text) <= MAX_TEXT:
        return text
    units = text.encode("utf-16-le", "surrogatepass")
    if len(units) <= 2 * MAX_TEXT:
        return text
    return units[: 2 * (MAX_TEXT - 1)].decode("utf-16-le", "ignore") + "…"


def stretches(cells: Iterable[Cell], date1904: bool) -> Iterator[tuple[Kind, list[Any]]]:
    """A long column as stretches of one type, so that each can be handled at once.

    Numbers are finite floats, and dates their serial numbers. Other cells come as they are.
    """
    epoch = excel_epoch(date1904)
    for kind, alike in groupby(cells, type):
        stretch: list[Any] = list(alike)
        if kind in (float, int) and isfinite(sum(stretch)):
            yield "numbers", stretch if kind is float else list(map(float, stretch))
        elif kind is dt.datetime and not any(day.tzinfo for day in stretch) and min(stretch) >= _PLAIN_DATES:
            yield "dates", [(day - epoch) / _DAY for day in stretch]
        else:
            yield "others", stretch
