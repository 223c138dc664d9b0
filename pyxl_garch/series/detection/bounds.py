"""Which rows are the table, as against its titles, headings and footers."""

import re
from dataclasses import dataclass
from functools import reduce

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, note
from pyxl_garch.series.base.grid import Grid, Mask, Rows, spread
from pyxl_garch.series.base.phrases import quoted
from pyxl_garch.series.base.vocabulary import names_date, names_summary
from pyxl_garch.series.cells.cell_types import Kind, Profile, is_wording, kind_of, profile, resembles_date
from pyxl_garch.series.cells.date_fields import SECOND, DateFields
from pyxl_garch.series.cells.date_text import date_fields
from pyxl_garch.series.cells.numeric import rough_numbers
from pyxl_garch.series.detection.calendar_grid import unfold
from pyxl_garch.series.detection.date_columns import (
    find_date_columns,
    has_numeric_dates,
    order_warnings,
)
from pyxl_garch.series.detection.several_tables import other_table_warnings, split_tables
from pyxl_garch.series.readers.delimited import unpack_lines

_HAS_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d).*\d|\d.*(?<!\d)(?:19|20)\d\d(?!\d)")


@dataclass(frozen=True, eq=False)
class TableBounds:
    grid: Grid
    date_columns: list[DateFields]
    rows: Rows  # those of the table that hold a date or, in undated data, a number
    top: int  # the first row that may hold the table's headings
    bottom: int  # the first row of another table below, or the end of the grid
    warnings: tuple[Message, ...]
    notes: tuple[Message, ...] = ()

    @property
    def first(self) -> int:
        return int(self.rows[0])

    @property
    def last(self) -> int:
        return int(self.rows[-1])

    def dates_for(self, column: int) -> int | None:
        """Which of the date_columns dates a column: the nearest to its left, or else the first."""
        if not self.date_columns:
            return None
        return max(
            (index for index, dated in enumerate(self.date_columns) if dated.columns[0] < column), default=0
        )


def find_bounds(grid: Grid, date_column: str | int | None) -> TableBounds:
    profiles = [profile(cells) for cells in grid.columns]
    # Lines that were opened with the wrong separator and saved again are packed twice.
    for _ in range(2):
        if (unpacked := unpack_lines(grid, profiles)) is not grid:
            grid, profiles = unpacked, [profile(cells) for cells in unpacked.columns]
    notes: tuple[Message, ...] = ()
    if date_column is None and (calendar := unfold(grid)):
        grid, notes = calendar[0], (note("calendar", calendar[1]),)
        profiles = [profile(cells) for cells in grid.columns]
    elif _is_sideways(grid, profiles) and not has_numeric_dates(grid, profiles, date_column):
        grid = grid.turn()
        profiles = [profile(cells) for cells in grid.columns]
    if not any(found.counts[Kind.NUMBER] for found in profiles):
        raise no_numbers(grid)
    date_columns = find_date_columns(grid, profiles, date_column)
    if not date_columns:
        _check_undated(grid, profiles)
    found = (
        reduce(np.logical_or, (dated.found for dated in date_columns))
        if date_columns
        else _numbered(grid, profiles)
    )
    if not found.any():
        raise no_numbers(grid)
    tables = split_tables(grid, np.flatnonzero(found), date_columns)
    index = max(range(len(tables)), key=lambda index: len(tables[index]))
    return TableBounds(
        grid,
        date_columns,
        _trimmed(grid, tables[index]),
        top=int(tables[index - 1][-1]) + 1 if index else 0,
        bottom=int(tables[index + 1][0]) if index + 1 < len(tables) else grid.height,
        warnings=other_table_warnings(grid, tables, index, date_columns)
        + (() if date_columns else order_warnings(grid, profiles)),
        notes=notes,
    )


def no_numbers(grid: Grid) -> InputError:
    if any(str(cell).startswith("=") for cells in grid.columns[:50] for cell in spread(cells, 20)):
        return InputError(
            f"{grid.title} holds formulas without stored values. Open it in Excel and save it, "
            "then try again."
        )
    cells = (cell for column in grid.columns[:50] for cell in spread(column, 20)[::-1])
    unread = next((c for c in cells if kind_of(c) is Kind.TEXT and _is_mostly_digits(c)), None)
    only = "" if unread is None else f", only text such as {quoted(unread)}"
    return InputError(
        f"{grid.title} holds no numbers{only}. It needs a column of prices, best with their dates beside it."
    )


def _is_mostly_digits(cell: object) -> bool:
    return 2 * sum(map(str.isdigit, str(cell))) > len(str(cell))


def _is_sideways(grid: Grid, profiles: list[Profile]) -> bool:
    """Whether the dates lie along a row, or undated numbers along the only row."""
    filled = sum(found.kind is not Kind.GAP for found in profiles)
    if filled < 4 or any(found.kind is Kind.DATE and found.counts[Kind.DATE] > 1 for found in profiles[:20]):
        return False
    if filled > 20 and all(found.counts[Kind.NUMBER] <= 1 for found in profiles):
        return True
    sample = spread(np.arange(len(profiles)), 30)
    return any(_are_dates([grid.columns[c][row] for c in sample]) for row in range(min(grid.height, 30)))


def _are_dates(cells: list[object]) -> bool:
    """Whether most are. Jan-20 and Feb-20 are months, but dec1 and dec2 are deciles."""
    dates = [cell for cell in cells if kind_of(cell) is Kind.DATE]
    is_one_month = all(map(is_wording, dates)) and len({date_fields(cell)[SECOND] for cell in dates}) == 1
    return 2 * len(dates) > len(cells) and not is_one_month


def _check_undated(grid: Grid, profiles: list[Profile]) -> None:
    """Dates that cannot be read must not pass for no dates, since the newest row may come first."""
    longest = max(found.counts[Kind.NUMBER] for found in profiles)
    for column, found in enumerate(profiles):
        is_headed = found.kind is Kind.TEXT and names_date(grid.columns[column][0])
        like_dates = [
            cell
            for cell in found.sample
            if resembles_date(cell) or (is_headed and _HAS_YEAR.search(str(cell)))
        ]
        if 2 * len(like_dates) > len(found.sample) and 2 * found.counts.total() > longest:
            row = next(row for row, cell in enumerate(grid.columns[column]) if cell == like_dates[0])
            raise InputError(
                f"{grid.place(row, column)} is {quoted(like_dates[0])}, which cannot be read as a date. "
                "Give the dates a column of their own, written like 2024-12-31."
            )


def _numbered(grid: Grid, profiles: list[Profile]) -> Mask:
    """The rows of undated data: those with a number, less any heading or total at either end."""
    found = np.zeros(grid.height, dtype=bool)
    longest = max(column.counts[Kind.NUMBER] for column in profiles)
    for cells, column in zip(grid.columns, profiles, strict=True):
        if 4 * column.counts[Kind.NUMBER] >= longest:
            missing = np.flatnonzero(~found)
            found[missing] = ~np.isnan(rough_numbers(cells[missing]))
    rows = np.flatnonzero(found)
    # A mistyped first or last price is no heading or footer.
    for row in (rows[0] - 1, rows[-1] + 1) if len(rows) else ():
        if 0 < row < grid.height:
            found[row] = all(_is_mostly_digits(cell) and kind_of(cell) is Kind.TEXT for cell in grid.row(row))
    for end in (rows, rows[::-1]):
        for row in end:
            if not any(names_date(cell) or names_summary(cell) for cell in grid.row(row)):
                break
            found[row] = False
    return found


def _trimmed(grid: Grid, rows: Rows) -> Rows:
    """Without a date that stands alone above the headings or below the table, such as the day of printing."""

    def is_alone(row: int, neighbour: int) -> bool:
        return abs(row - neighbour) > 1 and not any(kind_of(cell) is Kind.NUMBER for cell in grid.row(row))

    for count in (3, 2, 1):
        if len(rows) > count and all(is_alone(row, rows[count]) for row in rows[:count]):
            rows = rows[count:]
            break
    return rows[:-1] if len(rows) > 1 and is_alone(rows[-1], rows[-2]) else rows


def misdated_rows(bounds: TableBounds, dated: DateFields) -> Rows:
    """Rows that seem part of the table, yet have no date that can be read."""
    cells = bounds.grid.columns[dated.columns[0]]
    first, last = bounds.first, bounds.last
    while first > bounds.top and resembles_date(cells[first - 1]):
        first -= 1
    while last + 1 < bounds.bottom and resembles_date(cells[last + 1]):
        last += 1
    return first + np.flatnonzero(~dated.found[first : last + 1])
