"""Long columns: a few cells of their own, then one formula filled down."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.grid.cells import Cell, Formula, Value, absolute, qualified
from pyxl_garch.sheets.grid.expr import NOT_AVAILABLE, Expr

# An absolute row follows a $, and no function that we use has a digit in its name. A renamed sheet may.
_RELATIVE_ROW = re.compile(r""""[^"]*"|'[^']*'|(?<=[A-Z])(\d+)""")


@dataclass(frozen=True)
class FilledColumn:
    """`head`, then `formula` as it reads in sheet row `row`, filled down over `values`."""

    head: Sequence[Cell]
    formula: str
    row: int
    values: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.head) + len(self.values)

    def __iter__(self) -> Iterator[Cell]:
        yield from self.head
        yield from map(Formula, self.texts(), self.values.tolist())

    def texts(self) -> Iterator[str]:
        """The formula as it reads in each cell below the head."""
        count = len(self.values)
        rows = list(filter(None, _RELATIVE_ROW.findall(self.formula)))
        if not rows:
            return repeat(self.formula, count)
        template = _RELATIVE_ROW.sub(
            lambda found: "%d" if found[1] else found[0], self.formula.replace("%", "%%")
        )
        return map(template.__mod__, zip(*(range(int(row), int(row) + count) for row in rows), strict=True))


@dataclass(frozen=True)
class SheetColumn:
    """Where a column of numbers stands, for formulas to point at. Item 0 is in sheet row `top`."""

    sheet: str
    top: int
    column: int
    values: NDArray[np.float64]

    def __getitem__(self, item: int) -> Expr:
        """A reference that moves when it is filled down."""
        return Expr(qualified(self.sheet, f"{letters(self.column)}{self.top + item}"), self.values[item])

    def pinned(self, item: int) -> Expr:
        return Expr(qualified(self.sheet, absolute(self.top + item, self.column)), self.values[item])

    def span(self, first: int, stop: int | None = None, *, moving: bool = False) -> Expr:
        """The range of items from `first` up to but not including `stop`."""
        stop = len(self.values) if stop is None else stop
        corners = absolute(self.top + first, self.column) + ":" + absolute(self.top + stop - 1, self.column)
        return Expr(
            qualified(self.sheet, corners.replace("$", "") if moving else corners), self.values[first:stop]
        )

    def filled(self, first: int, formula: Callable[[int], Expr | None], regular: int = 0) -> FilledColumn:
        """The column's cells: empty before item `first`, and all of one formula from item `regular`."""
        regular = min(max(first, regular), len(self.values) - 1)
        head: list[Cell] = [None] * first
        for item in range(first, regular):
            expr = formula(item)
            head.append(Formula(expr.formula(self.sheet), float(self.values[item])) if expr else None)
        rest = formula(regular)
        assert rest is not None
        return FilledColumn(head, rest.formula(self.sheet), self.top + regular, self.values[regular:])


def number(value: float | None) -> Value:
    """A figure from Python as a cell."""
    return float(value) if value is not None and np.isfinite(value) else NOT_AVAILABLE


def numbers(values: NDArray[np.float64]) -> list[Value]:
    return values.tolist() if np.isfinite(values).all() else [number(value) for value in values]


def days(dates: NDArray[Any] | None, count: int) -> list[Value]:
    """Dates as cells, or empty cells for an undated series."""
    return [None] * count if dates is None else list(dates.astype("datetime64[us]").tolist())
