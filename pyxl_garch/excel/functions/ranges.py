"""A row or a column of cells as a series, and results laid out to line up with it."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.excel.live.dialects import Rows
from pyxl_garch.models.common import Floats
from pyxl_garch.run.setting_types import is_blank, to_number
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.phrases import quoted

MESSAGE_MARK = "#GARCH: "
# A title, a heading, and the error that a first return gives for want of a price before it.
_MOST_HEADINGS = 3
# More blanks than this at the end mean a whole column was given, and a million empty rows help nobody.
_MOST_TRAILING_BLANKS = 10_000
# xlwings passes on the errors it does not know, such as #SPILL!, as COM's codes, which look like numbers.
_COM_ERRORS = range(-2146826288, -2146826188)


@dataclass(frozen=True)
class Line:
    series: CleanSeries
    before: int
    """Cells before the first number."""
    after: int
    heading: int | None
    """The index of the cell that holds the heading."""
    is_row: bool

    def aligned(self, titles: Sequence[str], columns: Sequence[Floats]) -> Rows:
        """One line of output for each cell. The columns end where the numbers do, and NaN shows as blank."""
        end = self.before + len(self.series.values)
        rows: Rows = [[""] * len(titles) for _ in range(end - len(columns[0]))]
        if self.heading is not None:
            rows[self.heading] = list(titles)
        rows += [[shown(value) for value in row] for row in np.column_stack(columns).tolist()]
        rows += [[""] * len(titles) for _ in range(self.after)]
        return [list(row) for row in zip(*rows, strict=True)] if self.is_row else rows


def shown(value: float | None) -> float | str:
    return float(value) if value is not None and math.isfinite(value) else ""


def without_unused_rows(rows: Rows) -> Rows:
    """A whole column, such as C:C, cut to the part that is in use."""
    end = len(rows)
    while end > 1 and rows[end - 1].count(None) == len(rows[0]):
        end -= 1
    return rows[:end] if len(rows) - end > _MOST_TRAILING_BLANKS else rows


def as_grid(argument: Any) -> Rows:
    """An argument as rows of cells: a range, one value or, from a caller in Python, a flat sequence."""
    rows = argument.tolist() if hasattr(argument, "tolist") else argument
    rows = (rows or [None]) if isinstance(rows, list | tuple) else [rows]
    return [list(map(_cell, row)) if isinstance(row, list | tuple) else [_cell(row)] for row in rows]


def cells_of(name: str, argument: Any) -> list[Any]:
    """The cells of one row or one column. The message of a function that fed it is passed on as it is."""
    grid = as_grid(argument)
    if len(grid) > 1 and len(grid[0]) > 1:
        raise InputError(
            f"{name} has {len(grid):,} rows and {len(grid[0]):,} columns. Give one row or one column."
        )
    cells = grid[0] if len(grid) == 1 else [row[0] for row in grid]
    if isinstance(cells[0], str) and cells[0].startswith(MESSAGE_MARK):
        raise InputError(cells[0].removeprefix(MESSAGE_MARK))
    return cells


def read_line(name: str, argument: Any) -> Line:
    """The numbers between any heading and any blank end. Nothing among them is skipped or guessed."""
    cells = cells_of(name, argument)
    filled = [index for index, cell in enumerate(cells) if not is_blank(cell)]
    headings = []
    for index in filled[:_MOST_HEADINGS]:
        if not _is_heading(cells[index]):
            break
        headings.append(index)
    if len(filled) == len(headings):
        raise InputError(f"{name} holds no numbers. Give a row or a column of them, oldest first.")
    first, end = filled[len(headings)], filled[-1] + 1

    def place(index: int) -> str:
        return f"Cell {first + index + 1:,} of {name}"

    for index, cell in enumerate(cells[first:end]):
        if not _is_number(cell):
            raise InputError(f"{place(index)} {_fault(cell)}")
    values = np.array(cells[first:end], dtype=np.float64)
    series = CleanSeries(name, values, None, np.arange(first + 1, end + 1), (1,), place)
    return Line(
        series, first, len(cells) - end, headings[0] if headings else None, len(as_grid(argument)) == 1
    )


def read_beside(name: str, argument: Any, first: int, end: int) -> dict[str, Floats]:
    """By heading, each column's values from the cell at index `first`. Blanks from `end` on become NaN."""
    grid = as_grid(argument)
    if all(is_blank(cell) for row in grid for cell in row):
        return {}
    if len(grid) < end:
        raise InputError(
            f"{name} has {len(grid):,} rows and y reaches row {end:,}. Give it the same rows as y."
        )
    columns: dict[str, Floats] = {}
    for number, cells in enumerate(zip(*grid, strict=True), 1):
        label = next(
            (cell.strip() for cell in cells[:first] if _is_heading(cell) and cell.strip()), f"x{number}"
        )
        if label in columns:
            raise InputError(f"{name} has two columns headed {quoted(label)}. Rename or leave out one.")
        for row, cell in enumerate(cells[first:], first):
            if not (_is_number(cell) or (row >= end and is_blank(cell))):
                raise InputError(f"Row {row + 1:,} of column {number} of {name} {_fault(cell)}")
        columns[label] = np.array([np.nan if is_blank(cell) else cell for cell in cells[first:]], np.float64)
    return columns


def _cell(value: object) -> object:
    return "#ERROR" if type(value) is int and value in _COM_ERRORS else value


def _is_number(cell: object) -> bool:
    if isinstance(cell, float):
        return math.isfinite(cell)
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def is_error(cell: object) -> bool:
    return isinstance(cell, str) and cell.startswith("#")


def _is_heading(cell: object) -> bool:
    return isinstance(cell, str) and not _is_number_as_text(cell)


def _is_number_as_text(cell: object) -> bool:
    try:
        to_number(cell)
    except ValueError:
        return False
    return isinstance(cell, str)


def _fault(cell: object) -> str:
    if is_blank(cell):
        return "is blank, between numbers. Fill it in or take its row out."
    if is_error(cell):
        return f"is {cell}. Correct it or leave it out of the range."
    if isinstance(cell, dt.date):
        return "is a date. Give the column of values, not that of the dates."
    if _is_number_as_text(cell):
        return f"is the text {quoted(cell)}. Convert it to a number or, if it is a heading, leave it out."
    return f"is {quoted(cell)}, which is not a number. Correct it or leave it out of the range."
