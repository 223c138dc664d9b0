"""A whole sheet out of Excel, in as few calls as its size allows."""

import datetime as dt
from bisect import bisect_left
from collections.abc import Callable, Iterator
from itertools import pairwise
from operator import eq

import numpy as np

from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.base.book import Contents, Known
from pyxl_garch.excel.base.notation import moment
from pyxl_garch.excel.live.dialects import Rows, Worksheet, halves, rejoined, size_of
from pyxl_garch.excel.live.transfers import LONGEST_TEXT, bands
from pyxl_garch.sheets.grid.cells import Area, Block, Column, Formula, Value
from pyxl_garch.sheets.grid.columns import FilledColumn

# Below this many cells it is quicker to fetch the formulas than to ask whether there are any.
_WORTH_ASKING = 50_000
# Rows in a run. One changed cell makes its whole run be read cell by cell.
_RUN = 2000


def sheet_values(sheet: Worksheet, cells_per_call: int, date1904: bool) -> list[list[Value]]:
    """As `Book.values`."""
    rows: Rows = []
    for area in _used_bands(sheet, cells_per_call):
        rows += [[None] * area.right for _ in range(area.top - 1 - len(rows))]
        margin = [None] * (area.left - 1)
        values = _with_dates(sheet, area, date1904)
        rows += [[*margin, *(None if cell == "" else cell for cell in row)] for row in values]
    return _trimmed(rows)


def sheet_contents(sheet: Worksheet, cells_per_call: int, known: Known, read_singly: int) -> Contents:
    """As `Book.contents`. Below row `read_singly`, runs of like rows are offered to `known` first."""
    for area in _used_bands(sheet, cells_per_call):
        values, entries = sheet.read_together(area, "Formula") or _values_and_entries(sheet, area)
        first = min(max(read_singly + 1 - area.top, 0), len(values))
        for start, stop in pairwise([0, *range(first, len(values), _RUN), len(values)]):
            top, part = area.top + start, (entries[start:stop], values[start:stop])
            run = _as_run(area._replace(top=top), *part) if start >= first and stop > start else None
            if not (run and known(run)):
                yield from _cells(top, area.left, *part)


def _values_and_entries(sheet: Worksheet, area: Area) -> tuple[Rows, Rows]:
    values = sheet.stored_values(area)
    has_formulas = size_of(area) < _WORTH_ASKING or sheet.may_have_formulas(area)
    return values, _formulas(sheet, area, values) if has_formulas else values


def _cells(top: int, left: int, entries: Rows, values: Rows) -> Contents:
    for row, pair in enumerate(zip(entries, values, strict=True), top):
        for column, (entry, value) in enumerate(zip(*pair, strict=True), left):
            if _is_formula(entry, value):
                yield row, column, Formula(entry, 0)
            elif value is not None and value != "":
                yield row, column, value


def _is_formula(entry: object, value: object) -> bool:
    """Text that starts with = is its own entry."""
    return type(entry) is str and entry[:1] == "=" and entry != value


def _as_run(area: Area, entries: Rows, values: Rows) -> list[Block] | None:
    """A block for each column that is not empty, if each holds constants alone or one formula filled down."""
    blocks = []
    columns = zip(zip(*entries, strict=True), zip(*values, strict=True), strict=True)
    for left, (typed, stored) in enumerate(columns, area.left):
        column: Column = stored
        if _is_formula(typed[0], stored[0]):
            column = FilledColumn([], typed[0], area.top, np.zeros(len(typed)))
            if typed != tuple(column.texts()) or any(map(eq, typed, stored)):
                return None
        elif any(type(entry) is str and entry[:1] == "=" for entry in typed):
            return None
        elif blanks := stored.count(None) + stored.count(""):
            if blanks < len(stored):
                return None
            continue
        blocks.append(Block(area.sheet, area.top, left, [column]))
    return blocks


def check_unprotected(sheet: Worksheet, name: str) -> None:
    if sheet.is_protected():
        raise WorkbookError(
            f"Sheet {name} is protected. Unprotect it (Review > Unprotect Sheet) and press Recalculate."
        )


def _formulas(sheet: Worksheet, area: Area, values: Rows) -> Rows:
    try:
        return sheet.formulas(area)
    except Exception:
        # Protection can hide formulas from a program as well as from a reader.
        check_unprotected(sheet, area.sheet)
        if not any(isinstance(cell, str) and len(cell) > LONGEST_TEXT for row in values for cell in row):
            raise
    # Range.Formula fails for any range that holds a text of over 8,221 characters, so that is read around.
    if size_of(area) == 1:
        return values
    parts = (_formulas(sheet, half, _part(values, area, half)) for half in halves(area))
    return rejoined(area, *parts)


def _part(rows: Rows, whole: Area, part: Area) -> Rows:
    columns = slice(part.left - whole.left, part.right - whole.left + 1)
    return [row[columns] for row in rows[part.top - whole.top : part.bottom - whole.top + 1]]


def _used_bands(sheet: Worksheet, cells_per_call: int) -> Iterator[Area]:
    area = sheet.used_area()
    if size_of(area) > cells_per_call:
        # Formats alone stretch a used range, so the empty rows and columns at its far ends are left off.
        area = area._replace(
            bottom=_last_used(area.top, area.bottom, lambda row: sheet.is_empty(area._replace(top=row))),
            right=_last_used(area.left, area.right, lambda left: sheet.is_empty(area._replace(left=left))),
        )
    return bands(area, cells_per_call)


def _last_used(start: int, end: int, is_empty_from: Callable[[int], bool]) -> int:
    if not is_empty_from(end):
        return end
    return start + bisect_left(range(start + 1, end), True, key=is_empty_from)


def _with_dates(sheet: Worksheet, area: Area, date1904: bool) -> Rows:
    """Excel says which cells are dates. The dates themselves come from the stored numbers, which
    no time zone, leap-year bug or rounding to seconds has touched."""
    stored, typed = sheet.read_together(area, "Value") or (sheet.stored_values(area), None)
    try:
        typed = typed or sheet.typed_values(area)
    except Exception:
        # A number beyond the calendar in a date's format overflows. The reader knows serial dates too.
        return stored
    for values, kinds in zip(stored, typed, strict=True):
        for column, kind in enumerate(kinds):
            if isinstance(kind, dt.datetime):
                values[column] = moment(values[column], date1904)
    return stored


def _trimmed(rows: Rows) -> Rows:
    while rows and all(cell is None for cell in rows[-1]):
        rows.pop()
    width = len(rows[0]) if rows else 0
    while width and all(row[width - 1] is None for row in rows):
        width -= 1
    return [row[:width] for row in rows]
