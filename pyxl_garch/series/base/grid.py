"""Raw cells, and how to tell a user where one of them is."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.series.base.addresses import letters
from pyxl_garch.series.base.limits import check_shape
from pyxl_garch.series.base.phrases import printable

# One column: numpy strings for a text file, which take a quarter of the memory, and objects for a sheet.
Cells: TypeAlias = NDArray[Any]
Rows: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]
Dates: TypeAlias = NDArray[np.datetime64]

CHUNK_ROWS = 16_384


@dataclass(frozen=True, eq=False)
class Grid:
    """Columns of equal length, with "" in the empty cells. Rows and columns count from 0."""

    name: str
    columns: tuple[Cells, ...]
    date1904: bool = False
    is_sheet: bool = True
    file: str = ""  # the file that a sheet came from
    separator: str = ""  # what lines of text were split at
    widths: NDArray[np.int32] | None = None  # how many fields each of those lines had
    packed_in: int | None = None  # the column that held those lines
    turned: bool = False  # rows and columns have changed places
    origins: tuple[Rows, Rows] | None = None  # the row and column of each value of an unfolded calendar
    caption: str = ""  # the title over that calendar
    parts: tuple["Grid", ...] = ()  # files or sheets that are to be joined, in place of any columns
    sheets: tuple[str, ...] = ()  # all those of the file, where the parts are one file's sheets
    is_ours: bool = False  # it is a sheet of a pyxl_garch workbook
    unread: tuple[tuple[str, str], ...] = ()  # files among them that could not be opened, and why
    locate: Callable[[int, int], str] | None = None  # where a cell of the joined grid came from

    @classmethod
    def from_sheet(cls, name: str, rows: Sequence[Sequence[object]], date1904: bool = False) -> "Grid":
        """A sheet's cells from A1. Rows may differ in length."""
        width = max(map(len, rows), default=0)
        check_shape(len(rows), width, name)
        cells = np.full((len(rows), width), "", dtype=object)
        for index, row in enumerate(rows):
            cells[index, : len(row)] = ["" if cell is None else cell for cell in row] if None in row else row
        return cls(name, tuple(np.ascontiguousarray(cells.T)), date1904)

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def title(self) -> str:
        """The whole grid, as the subject of a sentence."""
        if not self.is_sheet:
            return printable(self.name, 120)
        return f"Sheet {printable(self.name)}" + (f" of {printable(self.file, 120)}" if self.file else "")

    @property
    def is_rearranged(self) -> bool:
        """Whether its rows and columns differ from those that the user sees."""
        return self.turned or self.packed_in is not None or self.origins is not None

    def row(self, row: int) -> list[Any]:
        return [column[row] for column in self.columns]

    def turn(self) -> "Grid":
        return replace(
            self, columns=tuple(np.stack(self.columns, axis=1)), widths=None, turned=not self.turned
        )

    def origin(self, rows: Rows, column: int) -> tuple[Rows, Rows]:
        """The rows and the columns in which the user sees these cells, counting from 1."""
        columns: Rows = np.broadcast_to(column, len(rows))
        if self.origins is not None:
            rows, columns = self.origins[0][rows], self.origins[1][rows]
        if self.turned:
            rows, columns = columns, rows
        if self.packed_in is not None:
            columns = np.full(len(rows), self.packed_in)
        return rows + 1, columns + 1

    def place(self, row: int, column: int) -> str:
        if self.locate:
            return self.locate(row, column)
        rows, columns = self.origin(np.array([row]), column)
        if not self.is_sheet:
            shows_field = self.turned or self.origins is not None
            return f"{self.title}, line {rows[0]}" + (f", field {columns[0]}" if shows_field else "")
        sheet = printable(self.name)
        if not re.fullmatch(r"\w+", sheet):
            sheet = f"'{sheet}'"
        cell = f"{sheet}!{letters(int(columns[0]))}{rows[0]}"
        return f"{printable(self.file, 120)}, {cell}" if self.file else cell


def spread(items: NDArray[Any], most: int) -> NDArray[Any]:
    """At most so many of the items, evenly spaced from the first to the last."""
    return items if len(items) <= most else items[np.linspace(0, len(items) - 1, most).astype(np.intp)]
