"""Blocks cut into a few assignments to Excel, in the form in which it takes them.

Excel reads whatever is assigned as if it were typed, so text goes behind an apostrophe and dates go as
numbers. Formulas go through Range.Formula, not Formula2: it means what a formula in a file means, and
Excel 2016 has it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, islice

from pyxl_garch.excel.base.cell_set import area_of
from pyxl_garch.excel.base.stored import stored, stretches
from pyxl_garch.sheets.grid.cells import Area, Block, Cell, Column, Formula, without_underflow
from pyxl_garch.sheets.grid.columns import FilledColumn

Typed = bool | float | str

LONGEST_TEXT = 8192
# A filled column of no more rows goes cell by cell, so that it can share a call with its neighbours.
_SHORT_COLUMN = 250
_PREFIX_OR_STRING = re.compile(r'("[^"]*")|_xlfn\.')


@dataclass(frozen=True)
class Values:
    area: Area
    rows: list[list[Typed]]


@dataclass(frozen=True)
class Formulas:
    """Constants may stand among them."""

    area: Area
    rows: list[list[Typed]]


@dataclass(frozen=True)
class Fill:
    """The formula of the first cell, which Excel copies down the area."""

    area: Area
    formula: str


@dataclass(frozen=True)
class LongText:
    """One cell, whose text is longer than Excel takes in an array."""

    area: Area
    text: str


Transfer = Values | Formulas | Fill | LongText


@dataclass(frozen=True)
class WriteBatcher:
    date1904: bool
    cells_per_call: int
    longest_formula: int

    def cut(self, block: Block) -> Iterator[Transfer]:
        left = block.left
        for filled, group in groupby(block.columns, key=_is_long_fill):
            for columns in ([column] for column in group) if filled else [list(group)]:
                part = replace(block, left=left, columns=columns)
                yield from self._filled(part) if filled else self._plain(part)
                left += len(columns)

    def _filled(self, block: Block) -> Iterator[Transfer]:
        (column,) = block.columns
        assert isinstance(column, FilledColumn)
        yield from self._plain(replace(block, columns=[column.head]))
        if len(column.values):
            area = area_of(block)._replace(top=block.top + len(column.head))
            yield Fill(area, as_typed_formula(column.formula))

    def _plain(self, block: Block) -> Iterator[Transfer]:
        rows = zip(*map(self._typed_column, block.columns), strict=True)
        for area in bands(area_of(block), self.cells_per_call):
            typed = list(map(list, islice(rows, area.bottom - area.top + 1)))
            texts = [cell for row in typed for cell in row if type(cell) is str]
            has_formulas = any(text.startswith("=") for text in texts)
            longest = self.longest_formula if has_formulas else LONGEST_TEXT
            singles = (
                list(_taken_out(area, typed, longest)) if max(map(len, texts), default=0) > longest else []
            )
            yield (Formulas if has_formulas else Values)(area, typed)
            yield from singles

    def _typed_column(self, column: Column) -> Iterator[Typed]:
        for kind, stretch in stretches(column, self.date1904):
            yield from map(self._typed if kind == "others" else without_underflow, stretch)

    def _typed(self, cell: Cell) -> Typed:
        if isinstance(cell, Formula):
            return as_typed_formula(cell.text)
        value = stored(cell, self.date1904)
        if value is None:
            return ""
        if isinstance(value, str):
            return "'" + value
        # AppleScript has no room for a large integer, and COM does not know numpy's numbers.
        return value if isinstance(value, bool) else float(value)


def as_typed_formula(text: str) -> str:
    """Without the prefix that newer functions have in a file."""
    return _PREFIX_OR_STRING.sub(lambda found: found[1] or "", text)


def bands(area: Area, cells: int) -> Iterator[Area]:
    """The area from the top down, in whole rows of at most so many cells together."""
    step = max(1, cells // (area.right - area.left + 1))
    for top in range(area.top, area.bottom + 1, step):
        yield area._replace(top=top, bottom=min(top + step - 1, area.bottom))


def _is_long_fill(column: Column) -> bool:
    return isinstance(column, FilledColumn) and len(column) > _SHORT_COLUMN


def _taken_out(area: Area, rows: list[list[Typed]], longest: int) -> Iterator[Transfer]:
    """The entries that are too long for an array, to be sent one by one. Their places are left empty."""
    for row, cells in enumerate(rows, area.top):
        for index, cell in enumerate(cells):
            if isinstance(cell, str) and len(cell) > longest:
                place = Area(area.sheet, row, area.left + index, row, area.left + index)
                yield Fill(place, cell) if cell.startswith("=") else LongText(place, cell)
                cells[index] = ""
