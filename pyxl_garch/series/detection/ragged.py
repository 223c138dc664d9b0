"""Lines with too many or too few fields, in which a value may stand under the wrong heading."""

import re
from itertools import pairwise

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, key_of, warning
from pyxl_garch.series.base.grid import Grid, Rows, spread
from pyxl_garch.series.base.phrases import label
from pyxl_garch.series.base.vocabulary import names_date
from pyxl_garch.series.cells.cell_types import Kind, kind_of
from pyxl_garch.series.detection.bounds import TableBounds


def odd_lines(grid: Grid, rows: Rows, column: int) -> tuple[Message, ...]:
    """A warning for the few lines, among those used, whose fields may have shifted or been cut off."""
    if grid.widths is None or len(rows) < 3:
        return ()
    widths = grid.widths[rows]
    usual = int(np.median(widths))
    odd = widths < usual
    if column > 1 and usual < len(grid.columns):
        odd |= grid.columns[usual][rows] != ""
    if not odd.any() or 10 * (odd.sum() - 1) > len(rows):
        return ()
    index = int(np.argmax(odd))
    more = f", the first of {odd.sum():,} such lines" if odd.sum() > 1 else ""
    place = grid.place(rows[index], column)
    text = (
        f"{place} has {widths[index]} fields where the others have {usual}{more}. "
        "Check that its value is whole and in the right column."
    )
    return (warning(key_of("odd-line", label(grid.columns[0][rows[index]]), odd.sum()), text, place),)


def check_line_lengths(bounds: TableBounds, heading_row: int, heading: list[str]) -> None:
    """An unquoted 1,234.50 in a comma-separated line would otherwise be read as 1."""
    grid = bounds.grid
    if grid.widths is None:
        return
    expected = max(column for column, text in enumerate(heading) if text) + 1
    widths, said = grid.widths[bounds.rows], f"the heading in line {heading_row + 1} has {expected}"
    if (
        bounds.date_columns
        and widths.max() < expected
        and not names_date(heading[bounds.date_columns[0].columns[0]])
        and any(map(names_date, heading))
    ):
        raise InputError(
            f"{grid.place(bounds.first, 0)} has {widths[0]} fields, but {said}. Correct the heading."
        )
    if grid.separator not in (",", " "):
        return
    lengths = _line_lengths(grid, bounds)
    # Rows saved from a sheet are padded with commas, and may have notes to the right of the headings.
    wrong = lengths != expected if grid.separator == " " else lengths > expected
    if grid.separator == ",":
        if wrong.any():
            wrong &= (grid.columns[expected][bounds.rows] != "") & (
                grid.columns[expected - 1][bounds.rows] != ""
            )
        if widths.min() == expected == grid.widths[heading_row]:
            wrong |= (
                (widths > expected)
                & (lengths == expected)
                & (2 * np.sum(lengths < expected) > np.sum(widths == expected))
            )
        wrong[wrong] = [_is_split_number(grid.row(row)) for row in bounds.rows[wrong]]
    if wrong.any():
        index = int(np.argmax(wrong))
        raise _uneven(grid, bounds.rows[index], widths[index], said)


def _is_split_number(row: list[str]) -> bool:
    """Whether some whole number is followed by what could be the rest of it."""
    return any(
        left[-1:].isdigit()
        and right[:1].isdigit()
        and kind_of(left) is kind_of(right) is Kind.NUMBER
        and ("." not in left or (right.isdigit() and left[-4:-3] == "."))
        for left, right in pairwise(row)
    )


def check_even_lines(bounds: TableBounds) -> None:
    grid = bounds.grid
    if grid.separator == "," and not grid.turned:
        lengths = _line_lengths(grid, bounds)
        shortest = lengths[lengths > 1].min(initial=len(grid.columns))
        for index in np.flatnonzero(lengths > shortest)[:100]:
            if _is_split_number(grid.row(bounds.rows[index])[bool(bounds.date_columns) :]):
                raise _uneven(grid, bounds.rows[index], lengths[index], f"other lines have {shortest}")
        # Only the tail of a number starts with a zero, as that of 1,0994 does.
        for row in spread(bounds.rows, 200) if bounds.date_columns and len(grid.columns) == 3 else ():
            _, whole, rest = grid.row(row)
            if len(whole) < 6 and whole.lstrip("-").isdigit() and re.match(r"0\d", rest):
                raise _uneven(grid, row, 3, f"{whole},{rest} looks like one number")


def _line_lengths(grid: Grid, bounds: TableBounds) -> np.ndarray[tuple[int], np.dtype[np.int32]]:
    lengths = np.zeros(len(bounds.rows), dtype=np.int32)
    for count, cells in enumerate(grid.columns, 1):
        lengths[(cells != "")[bounds.rows]] = count
    return lengths


def _uneven(grid: Grid, row: int, length: int, expected: str) -> InputError:
    mend = "Put quotes round numbers that hold a comma, or separate" if grid.separator == "," else "Separate"
    return InputError(
        f"{grid.place(row, 0)} has {length} fields, but {expected}. "
        f"{mend} the fields with semicolons or tabs."
    )
