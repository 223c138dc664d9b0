"""Rows of a table of positions that would be misread, missed or counted twice."""

import math
import re
from collections.abc import Iterator, Sequence

from pyxl_garch.errors import InputError
from pyxl_garch.run.positions.columns import (
    POSITION,
    QUANTITY,
    RATE,
    SERIES,
    SIDE,
    Amounts,
    Columns,
    as_text,
)
from pyxl_garch.series.base.phrases import quoted
from pyxl_garch.series.base.vocabulary import names_date, names_summary

TOTAL = re.compile(r"(?i)(grand |sub-?)?(totals?|summe|suma):?")
_SCALED = re.compile(r"(?i)\b0{3}'?s?\b|\b(k|m|mm|mn|mio|bn|thousands?|millions?|miles|millones|tsd)\b")
_SIDES = {"b", "s", "l", "buy", "sell", "long", "short", "bought", "sold"}
_NO_COMMAS = "Write amounts without separators, or put them in quotation marks."


def check_split_amounts(columns: Columns) -> None:
    """In a CSV, 4,000,000 without quotation marks is three fields, of which the first is 4."""
    grid = columns.grid
    for column, heading in columns.unread.items():
        rows = [row for row in columns.rows if as_text(grid.columns[column][row])]
        if not heading and grid.separator:
            raise InputError(f"{grid.place(rows[0], column)} has more fields than headings. {_NO_COMMAS}")
    for row in columns.rows if grid.separator == "," else ():
        for column in (columns.index[role] for role in (POSITION, QUANTITY) if role in columns.index):
            amount, following = [*map(as_text, grid.row(row)[column : column + 2]), ""][:2]
            if re.fullmatch(r"-?\d{1,3}", amount) and re.fullmatch(r"0\d\d(\.\d+)?", following):
                found = f"{grid.place(row, column)} has {quoted(amount)} and then {quoted(following)}"
                raise InputError(f"{found}. {_NO_COMMAS}")


def check_amounts_are_whole(columns: Columns) -> None:
    """Amounts in thousands would give a VaR that is far too small."""
    row = columns.heading_row
    for role in (POSITION, QUANTITY) if row >= 0 else ():
        if _SCALED.search(heading := columns.text(row, role)):
            raise InputError(
                f"{columns.place(row, role)} says {quoted(heading)}, so the amounts seem to be scaled. "
                f"Give them in full, under the heading {role}."
            )


def unread_column_warnings(columns: Columns, rows: Sequence[int]) -> Iterator[str]:
    """For columns that are not read, yet seem to change what the rows mean."""
    grid, names = columns.grid, [columns.text(row, SERIES) for row in rows]
    for column, heading in columns.unread.items():
        cells = [grid.columns[column][row] for row in rows]
        texts = {as_text(cell).lower() for cell in cells} - {""}
        if SIDE not in columns.index and texts <= _SIDES and any(text.startswith("s") for text in texts):
            yield (
                f"{grid.place(max(columns.heading_row, 0), column)} ({quoted(heading)}) seems to say which "
                f"positions are short, but is not read. If it does, head it {SIDE}."
            )
        elif names_date(heading) and len(set(zip(names, map(as_text, cells), strict=True))) > len(set(names)):
            yield (
                f"{grid.title} lists a series under more than one {quoted(heading)}, and the rows were added "
                "up. If they are holdings on different days, and not trades, keep only the latest."
            )


def check_stray_rows(columns: Columns) -> None:
    """Rows pasted beside the table, or above its headings, would otherwise be missed."""
    grid = columns.grid
    for row in range(grid.height):
        cells = [cell for cell in grid.row(row) if as_text(cell)]
        is_read = row in columns.rows and any(columns.text(row, role) for role in columns.index)
        is_above = row < columns.heading_row and isinstance(columns.cell(row, POSITION), float)
        if is_above and columns.text(row, SERIES) and not names_summary(columns.text(row, SERIES)):
            raise InputError(
                f"{columns.place(row, SERIES)} looks like a position, but stands above the headings. "
                "Move it below them, or delete it."
            )
        if row in columns.rows and not is_read and {str, float} <= set(map(type, cells)):
            raise InputError(
                f"{columns.place(row, SERIES)} is empty, but its row holds {quoted(cells[0])} and more. "
                f"Move the position under {SERIES} and {POSITION}, or clear the row."
            )


def total_rows(columns: Columns, amounts: Amounts, rows: Sequence[int]) -> list[int]:
    """Rows named Total or not at all, whose value is the sum of those since the last such row, or of all."""
    totals: list[int] = []
    since: list[float] = []
    every: list[float] = []
    for row in rows:
        name, value = columns.text(row, SERIES), amounts.read(row, POSITION)
        is_named = any(map(TOTAL.fullmatch, name.split()))
        may_be = value is not None and (is_named or not (name or columns.text(row, RATE)))
        sums = [math.fsum(parts) for parts in (since, every) if len(parts) > 1]
        if may_be and any(math.isclose(value or 0, each, rel_tol=1e-6, abs_tol=1e-6) for each in sums):
            totals.append(row)
            since = []
        elif value is not None:
            since.append(value)
            every.append(value)
    return totals
