"""Reading a file of recent prices. A fault in one column spares the others."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.excel.data_sheet.comparing import Priced
from pyxl_garch.excel.data_sheet.data_layout import raw_columns
from pyxl_garch.messages import Message, unique
from pyxl_garch.series.base.grid import Dates, Grid
from pyxl_garch.series.base.read_options import ReadOptions
from pyxl_garch.series.table import RawColumn, parse_table
from pyxl_garch.sheets.catalogue import DATA

# With day and month swapped, a date is at least four weeks out.
_NEAR = np.timedelta64(13, "D")


@dataclass(frozen=True)
class Feed:
    title: str
    columns: Mapping[str, Priced]
    bars: Mapping[str, Mapping[str, Priced]]
    """The Open, High and Low of each close, on its scale."""
    series: tuple[str, ...]
    warnings: tuple[Message, ...]
    faults: Mapping[str, str]
    """Why some of a column's cells were left out."""


def read_feed(grid: Grid, options: ReadOptions, stored: Dates) -> Feed:
    """A few rows may not settle the order of day and month. The order that continues `stored` is taken."""
    options = replace(options, start=None, end=None)
    try:
        return _read(grid, options, stored)
    except InputError:
        feeds = []
        for order in ("day-first", "month-first") if options.date_order == "auto" else ():
            with suppress(InputError):
                feeds.append(_read(grid, replace(options, date_order=order), stored))
        if len(near := [feed for feed in feeds if _ends_near(feed, stored[-1])]) == 1:
            return near[0]
        if options.date_column is None:
            raise
    # Date column describes Data, and the file may have other columns.
    return read_feed(grid, replace(options, date_column=None), stored)


def _read(grid: Grid, options: ReadOptions, stored: Dates) -> Feed:
    table = parse_table(grid, options)
    columns = raw_columns(table, table.column_names)
    for column in columns.values():
        if column.dates is None:
            raise InputError(
                f"{grid.title} has no dates, so its prices cannot be merged. Add a column of them."
            )
        if _is_daily(column.dates) != _is_daily(stored):
            several, one = (DATA, grid.title) if _is_daily(column.dates) else (grid.title, DATA)
            raise InputError(
                f"{several} has several prices a day, and {one} has not. Use prices of one kind."
            )
    faults = {}
    for name in table.series_names:
        try:
            table.read_listed(name)  # For its errors: text among the prices, or two prices for one date.
        except InputError as error:
            faults[name] = str(error)
    series = [columns[name] for name in table.series_names if name in columns]
    warnings = unique(each for column in series for each in column.warnings)
    priced = {name: _undisputed(column) for name, column in columns.items()}
    bars = {name: {part: _undisputed(bar) for part, bar in table.raw_bars(name).items()} for name in columns}
    return Feed(grid.title, priced, bars, table.series_names, warnings, faults)


def _undisputed(column: RawColumn) -> Priced:
    """Without the dates that have two prices."""
    assert column.dates is not None
    priced, filled = Priced.of(column), ~np.isnan(column.values)
    dates = column.dates[filled]
    is_other = column.values[filled] != priced.values[np.searchsorted(priced.dates, dates)]
    return priced.where(~np.isin(priced.dates, dates[is_other]))


def _is_daily(dates: Dates) -> bool:
    return np.datetime_data(dates.dtype)[0] == "D"


def _ends_near(feed: Feed, last: np.datetime64) -> bool:
    return any(len(each.dates) and abs(each.dates[-1] - last) <= _NEAR for each in feed.columns.values())
