"""The values of formulas, worked out from the cells that they refer to."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol, runtime_checkable

from pyxl_garch.excel.base.book import Book
from pyxl_garch.excel.base.notation import moment
from pyxl_garch.excel.base.stored import serial
from pyxl_garch.excel.calculation.functions import (
    OPERATORS,
    CellError,
    Range,
    Scalar,
    Serial,
    functions_at,
    scalar,
    truth,
)
from pyxl_garch.excel.calculation.syntax import Call, Field, Named, Node, UnsupportedError, parse, parse_name
from pyxl_garch.sheets.catalogue import GENERATED, HIDDEN, HISTORY
from pyxl_garch.sheets.grid.cells import LAST_ROW, Area, Value

Place = tuple[int, int]

# A run is about to change these, so a formula that reads them has no settled value.
_RESULTS = {*GENERATED, *HIDDEN, HISTORY}
# A lookup filled down a long sheet reads the square of its rows. This many cells take a few seconds.
_MOST_CELLS_READ = 5_000_000
_HEADING_ROWS = 30
# What Python raises on arguments of a number, a kind or a size that we have not provided for.
_OUR_LIMITS = (TypeError, AttributeError, IndexError, ArithmeticError, ValueError)
_ERRORS = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}


@dataclass(frozen=True)
class Sheet:
    """Values from A1, and the formulas behind some of them by row and column from 1."""

    rows: Sequence[Sequence[Value]]
    formulas: Mapping[Place, str] = field(default_factory=dict)

    def at(self, row: int, column: int) -> Value:
        cells = self.rows[row - 1] if row <= len(self.rows) else ()
        return cells[column - 1] if column <= len(cells) else None


@runtime_checkable
class _KnowsNames(Protocol):
    """A book that no Excel calculates."""

    def defined_text(self, name: str, sheet: str) -> str | None:
        """What a name stands for in a formula on `sheet`, whose own names hide those of the workbook."""

    def table_names(self, sheet: str) -> list[str]: ...


class Calculator:
    """`load` gives a sheet by its name, and `now` is the local time."""

    def __init__(self, book: Book, load: Callable[[str], Sheet], now: dt.datetime) -> None:
        self._book, self._load = book, load
        self._names = {name.casefold(): name for name in book.sheet_names() if name not in _RESULTS}
        self._functions = functions_at(now, book.date1904)
        self._known: dict[tuple[str, int, int], Scalar] = {}
        # Also those under way, which stops a circular reference.
        self._unsupported: set[tuple[str, int, int]] = set()
        self._ranges: dict[Area, Range] = {}
        self._tables: dict[str, set[str]] = {}
        self._cells_read = 0

    def results(self, sheet: str) -> dict[Place, Value]:
        """The value of each of the sheet's formulas that can be worked out."""
        cells, found = self._load(sheet), {}
        for place in sorted(cells.formulas):
            try:
                result = self._cell(sheet, *place)
            except (UnsupportedError, RecursionError):
                continue
            found[place] = self._as_value(result, cells.at(*place))
        return found

    def _as_value(self, result: Scalar, saved: Value) -> Value:
        """A saved value shows whether the cell has a date's format."""
        if isinstance(result, CellError):
            return saved if saved in _ERRORS else "#N/A"
        if not isinstance(result, float):
            return None if result == "" else result
        is_date = isinstance(saved, dt.date) or (isinstance(result, Serial) and not isinstance(saved, float))
        return moment(result, self._book.date1904) if is_date else float(result)

    def _cell(self, sheet: str, row: int, column: int) -> Scalar:
        cells, key = self._load(sheet), (sheet, row, column)
        if (row, column) not in cells.formulas:
            return self._constant(cells.at(row, column))
        if key not in self._known:
            if key in self._unsupported:
                raise UnsupportedError
            self._unsupported.add(key)
            tree = parse(cells.formulas[row, column], sheet)
            self._known[key] = _or_error(lambda: _settled(self._evaluate(tree, sheet, row)))
            self._unsupported.remove(key)
        return self._known[key]

    def _constant(self, value: Value) -> Scalar:
        if isinstance(value, dt.date):
            stored = serial(value, self._book.date1904)
            return stored if isinstance(stored, str) else Serial(stored)
        if isinstance(value, str):
            return CellError() if value in _ERRORS else value
        return value if value is None or isinstance(value, bool) else float(value)

    def _evaluate(self, tree: Node, sheet: str, row: int, *, spread: bool = False) -> Scalar | Range:
        """With `spread`, an operator works on each cell of a range, as it does inside LOOKUP."""
        if isinstance(tree, Named):
            text = self._book.defined_text(tree.name, sheet) if isinstance(self._book, _KnowsNames) else None
            return self._evaluate(parse_name(text), sheet, row)
        if isinstance(tree, Field):
            column = self._column_of(tree, sheet)
            return self._range(Area(sheet, row, column, row, column))
        if not isinstance(tree, Call):
            return self._range(tree) if isinstance(tree, Area) else tree
        spread = tree.name == "LOOKUP" or (spread and tree.name in OPERATORS)
        operands = [partial(self._evaluate, each, sheet, row, spread=spread) for each in tree.arguments]
        if tree.name == "IF" and len(operands) == 3:
            return operands[1 if truth(operands[0]()) else 2]()
        if tree.name == "IFERROR" and len(operands) == 2:
            tried = _or_error(lambda: scalar(operands[0]()))
            return scalar(operands[1]()) if isinstance(tried, CellError) else tried
        if tree.name not in self._functions:
            raise UnsupportedError
        try:
            values = [operand() for operand in operands]
        except CellError:
            if tree.name in ("COUNT", "COUNTA"):  # They take an error for a value.
                raise UnsupportedError from None
            raise
        try:
            if spread and tree.name in OPERATORS:
                return _spread(OPERATORS[tree.name], values)
            return self._functions[tree.name](*values)
        except _OUR_LIMITS:
            raise UnsupportedError from None

    def _range(self, area: Area) -> Range:
        if area.sheet.casefold() not in self._names or self._cells_read > _MOST_CELLS_READ:
            raise UnsupportedError
        if area not in self._ranges:
            sheet = self._names[area.sheet.casefold()]
            cells = self._load(sheet)
            bottom = area.bottom
            if bottom == LAST_ROW:
                bottom = 1 + max(area.top, len(cells.rows), *(row for row, _ in cells.formulas))
            columns = range(area.left, area.right + 1)
            if (bottom - area.top) * len(columns) > _MOST_CELLS_READ:
                raise UnsupportedError
            rows = range(area.top, bottom + 1)
            values = [[self._cell(sheet, row, column) for column in columns] for row in rows]
            self._ranges[area] = Range(values, is_cut=area.bottom == LAST_ROW)
        found = self._ranges[area]
        self._cells_read += len(found.rows) * len(found.rows[0])
        return found

    def _column_of(self, wanted: Field, sheet: str) -> int:
        """Of a Table on the formula's own sheet."""
        if sheet not in self._tables:
            names = self._book.table_names(sheet) if isinstance(self._book, _KnowsNames) else []
            self._tables[sheet] = {name.casefold() for name in names}
        if wanted.table.casefold() not in self._tables[sheet]:
            raise UnsupportedError
        rows = self._load(sheet).rows[:_HEADING_ROWS]
        found = {column for cells in rows for column, cell in enumerate(cells, 1) if cell == wanted.heading}
        if len(found) != 1:
            raise UnsupportedError
        return found.pop()


def _settled(result: Scalar | Range) -> Scalar:
    value = scalar(result)
    return 0.0 if value is None else value


def _or_error(work: Callable[[], Scalar]) -> Scalar:
    try:
        return work()
    except CellError:
        return CellError()


def _spread(function: Callable[..., Scalar], operands: Sequence[Scalar | Range]) -> Scalar | Range:
    """An operator on each cell of one column."""
    columns = [each for each in operands if isinstance(each, Range) and len(each.rows) > 1]
    if not columns:
        return function(*operands)
    if len(columns) > 1 or len(columns[0].rows[0]) > 1:
        raise UnsupportedError
    calls = (
        partial(function, *(cell if each is columns[0] else each for each in operands)) for cell in columns[0]
    )
    return Range([[_or_error(call)] for call in calls], columns[0].is_cut)
