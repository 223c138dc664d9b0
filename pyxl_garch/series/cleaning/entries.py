"""A column's rows, dated and in order, before any of them is dropped."""

import re
from dataclasses import dataclass, replace

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, key_of, note, warning
from pyxl_garch.series.base.grid import Dates, Grid, Mask, Rows
from pyxl_garch.series.base.phrases import quoted
from pyxl_garch.series.base.vocabulary import names_summary
from pyxl_garch.series.cells.cell_types import Kind, kind_of, resembles_date
from pyxl_garch.series.cells.date_fields import DateFields
from pyxl_garch.series.cells.dates import Timeline
from pyxl_garch.series.detection.bounds import TableBounds
from pyxl_garch.series.detection.sources import Source


@dataclass(frozen=True, eq=False)
class Entries:
    rows: Rows
    dates: Dates | None
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()


def undated_entries(bounds: TableBounds) -> Entries:
    text = "There are no dates, so the first row is taken to be the oldest."
    return Entries(np.arange(bounds.first, bounds.last + 1), None, (note("undated", text),))


def dated_entries(grid: Grid, dated: DateFields, timeline: Timeline, own_rows: Rows | None) -> Entries:
    keep = slice(None) if own_rows is None else np.searchsorted(timeline.rows, own_rows)
    rows, moments = timeline.rows[keep], timeline.moments[keep]
    entries = Entries(rows, None, timeline.notes, timeline.warnings)
    days = moments.astype("datetime64[D]")
    if not _has_several_a_day(moments, days):
        return _ordered(grid, dated, entries, days)
    if timeline.offsets is not None:
        moments = moments - timeline.offsets[keep].astype("timedelta64[m]")
        entries = replace(
            entries, notes=(*entries.notes, note("utc", "Times in different zones were converted to UTC."))
        )
    seconds = moments.astype("datetime64[s]")
    return _ordered(grid, dated, entries, seconds if np.all(seconds == moments) else moments)


def _has_several_a_day(moments: Dates, days: Dates) -> bool:
    if np.all(moments == days):
        return False
    ordered = np.sort(moments, kind="stable")
    day_of = ordered.astype("datetime64[D]")
    return bool(np.any((ordered[1:] != ordered[:-1]) & (day_of[1:] == day_of[:-1])))


def _ordered(grid: Grid, dated: DateFields, entries: Entries, dates: Dates) -> Entries:
    steps = np.diff(dates).astype(np.int64)
    rows, notes, warnings = entries.rows, entries.notes, entries.warnings
    if np.sum(steps < 0) > np.sum(steps > 0):
        rows, dates, steps = rows[::-1], dates[::-1], -steps[::-1]
        notes = (*notes, note("newest-first", "The rows ran newest first, and were turned round."))
    if np.any(steps < 0):
        if (late := np.flatnonzero(_first_of_its_date(dates)[1:] & (steps < 0))).size:
            place = grid.place(rows[late[0] + 1], dated.columns[0])
            text = f"The dates are out of order at {place}, so the rows were sorted. Check that date."
            warnings = (*warnings, warning(key_of("out-of-order", dates[late[0] + 1]), text, place))
        order = np.argsort(dates, kind="stable")
        rows, dates = rows[order], dates[order]
    return Entries(rows, dates, notes, warnings)


def _first_of_its_date(dates: Dates) -> Mask:
    first = np.zeros(len(dates), dtype=bool)
    first[np.unique(dates, return_index=True)[1]] = True
    return first


def _is_whole_line(cell: object) -> bool:
    return resembles_date(cell) and bool(re.search(r"[\s,;|][^\w\s]*\d[\d.,]*\W*$", str(cell)))


def check_dated(bounds: TableBounds, source: Source, misdated: Rows) -> None:
    """Refuse a price inside the table that has no date to go with it."""
    if source.date_index is None:
        return
    grid, column = bounds.grid, bounds.date_columns[source.date_index].columns[0]
    cells = grid.columns[source.column]
    for row in misdated[(cells[misdated] != "") | (grid.columns[column][misdated] != "")].tolist():
        date = grid.columns[column][row]
        if cells[row] == "" and _is_whole_line(date):
            raise InputError(
                f"{grid.place(row, column)} is {quoted(date)}, "
                "which is not divided into fields as the other rows are. "
                "Separate its date and value in the same way."
            )
        is_heading = grid.row(row) == grid.row(bounds.first - 1)
        if kind_of(cells[row]) is Kind.NUMBER and not is_heading and not names_summary(date):
            fault = "has no date" if date == "" else f"has {quoted(date)}, which is not a date,"
            raise InputError(
                f"{grid.place(row, column)} {fault} for the value {quoted(cells[row])}. "
                "Give the row its date or delete it."
            )
