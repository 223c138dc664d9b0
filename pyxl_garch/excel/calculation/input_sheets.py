"""The sheets that a run reads: each read once, changed in memory, and written back where it differs."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import zip_longest

from pyxl_garch.errors import InputError
from pyxl_garch.excel.base.book import Book
from pyxl_garch.excel.base.stored import stored
from pyxl_garch.excel.calculation.calculator import Calculator, Place, Sheet
from pyxl_garch.excel.rescue.listing import RescuedRow, cell_names
from pyxl_garch.messages import Message, doubt, key_of, notes_among, unique, warning, warnings_among
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import DATA, RESCUED
from pyxl_garch.sheets.grid.cells import Block, Cell, Formula, Value

# Changed cells this near to each other are written as one block, with the constants between them.
_NEAR = 50


@dataclass
class InputMessages:
    """What a change to the inputs puts on Rescued, and what is to be said of it."""

    rescued: list[RescuedRow] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def add(self, *messages: Message) -> None:
        self.notes = list(unique([*self.notes, *notes_among(messages)]))
        self.warnings = list(unique([*self.warnings, *warnings_among(messages)]))

    def extend(self, other: "InputMessages") -> None:
        self.rescued += other.rescued
        self.add(*other.notes, *other.warnings)


class InputSheets:
    """Where no Excel calculates, formulas are worked out here. `now` is the local time."""

    def __init__(self, book: Book, now: dt.datetime) -> None:
        self.book, self.now = book, now
        self._saved: dict[str, Sheet] = {}
        self._changed: dict[str, Sheet] = {}
        self._never_calculated: set[str] = set()
        self._unsupported: dict[str, list[Place]] = {}
        self._overwritten: list[RescuedRow] = []

    def get(self, name: str) -> Sheet:
        """The sheet with this run's changes so far."""
        if name not in self._saved and name not in self._changed:
            self._saved[name] = self._read(name)
        return self._changed.get(name) or self._saved[name]

    def put(self, name: str, sheet: Sheet) -> None:
        self._changed[name] = sheet

    def worked_out(self, name: str) -> Sheet:
        """The sheet with today's value for each formula that can be worked out."""
        sheet = self.get(name)
        if sheet.formulas:
            results = Calculator(self.book, self.get, self.now).results(name)
            self._unsupported[name] = sorted(sheet.formulas.keys() - results.keys())
            fresh = {place: new for place, new in results.items() if not _agree(sheet.at(*place), new)}
            if fresh:
                self.put(name, with_values(sheet, fresh))
        return self.get(name)

    def overwrite(self, blocks: Iterable[Block]) -> None:
        """Put constants in these cells. A formula that stood there is rescued."""
        for block in blocks:
            sheet = self.get(block.sheet)
            values: dict[Place, Value] = {
                (row, column): cell.value if isinstance(cell, Formula) else cell
                for row, cells in enumerate(block.rows(), block.top)
                for column, cell in enumerate(cells, block.left)
            }
            lost = [place for place in values if place in sheet.formulas]
            self._overwritten += [(block.sheet, f"{letters(c)}{r}", sheet.formulas[r, c]) for r, c in lost]
            formulas = {place: text for place, text in sheet.formulas.items() if place not in values}
            self.put(block.sheet, with_values(Sheet(sheet.rows, formulas), values))

    @property
    def rescued(self) -> list[RescuedRow]:
        return list(self._overwritten)

    def warnings(self, used: Mapping[str, Collection[int]]) -> Iterator[Message]:
        """Of overwritten formulas, and of those in the `used` columns that may be out of date."""
        for sheet, address, formula, *_ in self._overwritten:
            yield warning(
                key_of("formula-replaced", f"{sheet}!{address}"),
                f"{sheet}!{address} held {formula}, which a value given for this run has replaced. "
                f"The formula is on the {RESCUED} sheet.",
                f"{sheet}!{address}",
            )
        for name, columns in used.items():
            if places := self._doubtful(name, columns):
                first = cell_names(name, places[:1])
                yield doubt(
                    key_of("saved-value", first),
                    f"Only Excel can work out the formula in {cell_names(name, places)}, so the value last "
                    "saved was used, and it may be out of date. Save the workbook in Excel before each run, "
                    "or put values in place of the formulas.",
                    first,
                )

    def check_calculated(self, name: str, columns: Collection[int]) -> None:
        """Refuse a formula in these columns that has no value, either saved or worked out."""
        for row, column in self._doubtful(name, columns) if name in self._never_calculated else ():
            if self.get(name).at(row, column) is None:
                raise InputError(
                    f"{name}!{letters(column)}{row} is a formula with no stored result, as programs that do "
                    "not calculate leave it. Open the workbook in Excel or LibreOffice and save it, or put "
                    "the value in the cell."
                )

    def blocks(self, name: str, *, skip: Collection[int] = (), foot: int = 0) -> Iterator[Block]:
        """The changed cells outside the columns to `skip`. No block runs on past the row `foot`."""
        if name not in self._changed:
            return
        new = self._changed[name]
        # An open workbook's formulas have not been read, so no cell of it is written without need.
        near = 1 if self.book.calculates else _NEAR
        for column, rows in _differences(self._saved[name], new).items():
            if column in skip:
                continue
            start = 0
            for end, (row, below) in enumerate(zip_longest(rows, rows[1:]), 1):
                is_joined = below is not None and below - row <= near and not row <= foot < below
                if not is_joined or any((r, column) in new.formulas for r in range(row + 1, below)):
                    cells = [self._cell(new, r, column) for r in range(rows[start], row + 1)]
                    yield Block(name, rows[start], column, [cells])
                    start = end

    def _read(self, name: str) -> Sheet:
        if self.book.calculates:
            return Sheet(self.book.values(name))
        try:
            rows = self.book.values(name)
        except InputError:
            rows = self.book.values(name, strict=False)
            self._never_calculated.add(name)
        return Sheet(rows, self.book.formulas(name))

    def _doubtful(self, name: str, columns: Collection[int]) -> list[Place]:
        """The formulas in these columns that were not worked out. A total below the prices does not count."""
        places = [place for place in self._unsupported.get(name, ()) if place[1] in columns]
        if not places:
            return []
        sheet, dates = self.get(name), min(columns)
        return [
            (row, column)
            for row, column in places
            if (row, column) in sheet.formulas
            and (name != DATA or column == dates or any(map(str.isdigit, str(sheet.at(row, dates)))))
        ]

    def _cell(self, sheet: Sheet, row: int, column: int) -> Cell:
        value = sheet.at(row, column)
        if (row, column) not in sheet.formulas:
            return value
        result = stored(value, self.book.date1904)
        return Formula(sheet.formulas[row, column], "" if result is None else result)


def with_values(sheet: Sheet, values: Mapping[Place, Value]) -> Sheet:
    rows = [list(row) for row in sheet.rows]
    for (row, column), value in values.items():
        if value is not None or sheet.at(row, column) is not None:
            rows += [[] for _ in range(row - len(rows))]
            rows[row - 1] += [None] * (column - len(rows[row - 1]))
            rows[row - 1][column - 1] = value
    return Sheet(rows, sheet.formulas)


def _agree(saved: Value, fresh: Value) -> bool:
    """Programs save 15 digits."""
    if isinstance(saved, float) and isinstance(fresh, float):
        return abs(saved - fresh) <= 1e-13 * abs(saved)
    return saved == fresh


def _differences(old: Sheet, new: Sheet) -> dict[int, list[int]]:
    """The rows that differ, in order, for each column."""
    found: dict[int, set[int]] = defaultdict(set)
    for row, (before, after) in enumerate(zip_longest(old.rows, new.rows, fillvalue=()), 1):
        if before != after:
            for column, (was, now) in enumerate(zip_longest(before, after), 1):
                if was != now:
                    found[column].add(row)
    for (row, column), _ in old.formulas.items() ^ new.formulas.items():
        found[column].add(row)
    return {column: sorted(rows) for column, rows in sorted(found.items())}
