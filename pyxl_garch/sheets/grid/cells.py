"""What the sheets hand to a writer: rectangles of cells.

Blocks carry no formats. Those are in the template, by cell or by column, so that the live writer never
sets a number format (which depends on the locale) and the headless one never adds a style.
"""

import datetime as dt
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from pyxl_garch.series.base.addresses import letters

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384

# A str is always text, whatever it starts with. A float is always finite. None is an empty cell.
Value = None | bool | int | float | str | dt.date | dt.datetime


class Formula(NamedTuple):
    """`text` starts with = and is in English, as a file spells it (`_xlfn.` included)."""

    text: str
    value: bool | int | float | str


Cell = Value | Formula
# Row and column, from 1.
Place = tuple[int, int]


class Column(Protocol):
    """Cells from the top down. A long column makes its formulas as it is read, and can be read again."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Cell]: ...


@dataclass(frozen=True)
class Block:
    """A rectangle that is ours: a writer sets every cell in it, the empty ones too."""

    sheet: str
    top: int
    left: int
    columns: Sequence[Column]
    since: int = 1
    """The first workbook format that has a place for it."""

    @classmethod
    def of_rows(cls, sheet: str, top: int, left: int, rows: Iterable[Sequence[Cell]]) -> "Block":
        """Short rows are filled out with empty cells."""
        listed = list(rows)
        width = max(map(len, listed), default=0)
        columns = [[row[i] if i < len(row) else None for row in listed] for i in range(width)]
        return cls(sheet, top, left, columns)

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def width(self) -> int:
        return len(self.columns)

    def rows(self) -> Iterator[tuple[Cell, ...]]:
        return zip(*self.columns, strict=True)


class Area(NamedTuple):
    """Rows and columns count from 1, and both corners are inside."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int


class Name(NamedTuple):
    """A hidden sheet-level name. The template defines each one; a run changes only what it refers to."""

    sheet: str
    name: str
    refers_to: str


@dataclass(frozen=True)
class Update:
    """One change to a workbook: `clear` is emptied first, and the blocks do not overlap."""

    blocks: Sequence[Block] = ()
    clear: Sequence[Area] = ()
    names: Sequence[Name] = ()
    shown: Mapping[str, bool] = field(default_factory=dict)
    """The sheets to show and, with False, to hide. The one that is open on the screen is never hidden."""


def whole_sheet(sheet: str) -> Area:
    return Area(sheet, 1, 1, LAST_ROW, LAST_COLUMN)


def absolute(row: int, column: int) -> str:
    return f"${letters(column)}${row}"


def qualified(sheet: str, cells: str) -> str:
    """A reference to cells on one of our sheets."""
    return f"'{sheet}'!{cells}" if " " in sheet else f"{sheet}!{cells}"


def without_underflow(number: float) -> float:
    """Excel has no number between 0 and the smallest normal double, and would hold 0 in its place."""
    return 0.0 if abs(number) < sys.float_info.min else number
