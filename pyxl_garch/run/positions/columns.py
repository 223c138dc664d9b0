"""One table of positions within a grid, and the numbers in its cells."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from numbers import Real

from pyxl_garch.errors import InputError
from pyxl_garch.run.positions import headings as h
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.base.phrases import DECIMAL, label, quoted
from pyxl_garch.series.cells.number_text import Written, split_number

POSITION_COLUMNS = "Position columns (--position-columns)"
# A value over quantity times price: for a share, a bond priced per 100, and an option on 100 shares.
PRICE_UNITS = (1.0, 0.01, 100.0)

_SCALES = {"k": "K", "m": "M", "mm": "M", "mn": "M", "mio": "M", "b": "B", "bn": "B"}
_SCALE = re.compile(rf"(?i)(?<=\d)\s*({'|'.join(_SCALES)})\b")
_PIECES = re.compile(r"(?i)(?<=\d)\s*(stk|st|stück|shares|shs|units)\.?$")
_MARKS = {"point": ".", "comma": ","}
_NOTHING = re.compile(r"(?i)[-–—]*|n/a|n\.a\.")
_PERCENTAGES = (h.VOLATILITY, h.INTEREST, h.YIELD, h.WEIGHT)
_LARGEST = 1e18


@dataclass(frozen=True)
class Columns:
    """Rows and columns count from 0. `heading_row` is -1 in a bare list of names and amounts."""

    grid: Grid
    heading_row: int
    rows: Sequence[int]
    index: Mapping[str, int]
    codes: tuple[int, ...] = ()
    """The columns of other identifiers, such as ISINs."""

    def cell(self, row: int, role: str) -> object:
        return self.grid.columns[self.index[role]][row] if role in self.index else ""

    def text(self, row: int, role: str) -> str:
        return as_text(self.cell(row, role)) if role in self.index else ""

    def sign(self, row: int, role: str) -> str:
        """Such as $ or EUR, beside the number in that cell."""
        parts = number_parts(self.cell(row, role))
        return (parts and parts.currency) or ""

    def has_numbers(self, *roles: str) -> bool:
        return any(is_number(self.cell(row, role)) for role in roles for row in self.rows)

    @cached_property
    def headings(self) -> list[str]:
        return [
            as_text(cells[self.heading_row]) if self.heading_row >= 0 else "" for cells in self.grid.columns
        ]

    def heading(self, role: str) -> str:
        return self.text(self.heading_row, role) if self.heading_row >= 0 else ""

    def texts(self, column: int, rows: Sequence[int] | None = None) -> list[str]:
        cells = self.grid.columns[column]
        return [as_text(cells[row]) for row in (self.rows if rows is None else rows)]

    def with_roles(self, columns: Mapping[str, int | None]) -> "Columns":
        """None leaves a role without a column."""
        return replace(
            self, index={role: at for role, at in {**self.index, **columns}.items() if at is not None}
        )

    def place(self, row: int, role: str) -> str:
        """The cell, or that of the series if the table has no such column."""
        return self.grid.place(row, self.index.get(role, self.index[h.SERIES]))

    @cached_property
    def is_own(self) -> bool:
        """Whether it was typed to our pattern, so that Position and Type mean what the help says."""
        return self.heading_row < 0 or self.heading(h.SERIES).casefold() == h.SERIES.casefold()

    @cached_property
    def is_statement(self) -> bool:
        """Whether it is a broker's or a fund's: it says more of each holding than we ask for."""
        has_both = h.POSITION in self.index and h.QUANTITY in self.index
        return not self.is_own and (has_both or h.PRICE in self.index or h.COST in self.index)

    @property
    def has_weights(self) -> bool:
        """Whether they stand in for the amounts."""
        return h.WEIGHT in self.index and self.index[h.WEIGHT] == self.index.get(h.POSITION)

    @cached_property
    def unread(self) -> dict[int, str]:
        """The heading of each other column that holds something."""
        read = {*self.index.values(), *self.codes}
        return {
            column: self.headings[column]
            for column, cells in enumerate(self.grid.columns)
            if column not in read and any(as_text(cells[row]) for row in self.rows)
        }


@dataclass(frozen=True, eq=False)
class Places(Mapping[str, str]):
    """Where the user finds each cell of a row. Few are ever asked for."""

    columns: Columns
    row: int

    def __getitem__(self, role: str) -> str:
        return self.columns.place(self.row, role)

    def __iter__(self) -> Iterator[str]:
        return iter(h.HEADINGS)

    def __len__(self) -> int:
        return len(h.HEADINGS)


def as_text(cell: object) -> str:
    """A dash is an empty cell, and a code such as 7203 arrives from a sheet as a number."""
    text = label(cell)
    return "" if len(text) < 5 and _NOTHING.fullmatch(text) else text


def is_number(cell: object) -> bool:
    return bool(number_parts(cell)) or (isinstance(cell, Real) and not isinstance(cell, bool))


def number_parts(cell: object) -> Written | None:
    return _text_parts(cell) if isinstance(cell, str) and cell else None


@lru_cache(maxsize=1 << 16)
def _text_parts(text: str) -> Written | None:
    return split_number(_SCALE.sub(lambda found: _SCALES[found[1].lower()], _PIECES.sub("", text[:80])))


class Amounts:
    """Reads the numbers of a table, with one decimal mark for them all."""

    def __init__(self, columns: Columns, decimal: str) -> None:
        self._columns = columns
        roles = {
            h.POSITION,
            h.QUANTITY,
            h.DURATION,
            h.STRIKE,
            h.PRICE,
            h.COST,
            *_PERCENTAGES,
        } & columns.index.keys()
        cells = [columns.cell(row, role) for role in roles for row in columns.rows]
        votes = Counter(parts.marks for parts in map(number_parts, cells) if parts)
        voted = max(".,", key=lambda mark: votes[mark]) if votes["."] or votes[","] else None
        self._mark = _MARKS.get(decimal) or voted
        self._usual_mark = "," if columns.grid.separator == ";" else "."

    def read(self, row: int, role: str) -> float | None:
        """None for an empty cell."""
        if not self._columns.text(row, role):
            return None
        cell = self._columns.cell(row, role)
        value, parts = self.guess(cell), number_parts(cell)
        if parts and parts.scale == "%" and role not in _PERCENTAGES and not self._columns.has_weights:
            mend = f"Give the amount itself, or head a column of them {h.WEIGHT}."
            raise self._unreadable(row, role, f"is a percentage. {mend}")
        if parts and not self._mark and self._usual_mark in parts.digits:
            as_point, as_comma = parts.value("."), parts.value(",")
            if as_point != as_comma and self._columns.grid.separator != ",":
                mend = f"Write it as a plain number, or set {DECIMAL} to point or comma."
                raise self._unreadable(row, role, f"could be {as_point:.15g} or {as_comma:.15g}. {mend}")
        if value is None:
            raise self._unreadable(row, role, "cannot be read as a number. Correct it, or delete the row.")
        return value

    def guess(self, cell: object) -> float | None:
        """For a cell that only serves as a check. None if it holds no number."""
        value = float(cell) if isinstance(cell, Real) and not isinstance(cell, bool) else None
        if parts := number_parts(cell):
            value = parts.value(self._mark or self._usual_mark)
        return value if value is not None and math.isfinite(value) and abs(value) < _LARGEST else None

    def at(self, row: int, role: str) -> float | None:
        return self.guess(self._columns.cell(row, role))

    def number_or_name(self, row: int, role: str) -> float | str | None:
        text = self._columns.text(row, role)
        return text if text and not is_number(self._columns.cell(row, role)) else self.read(row, role)

    def _unreadable(self, row: int, role: str, why: str) -> InputError:
        cell = self._columns.cell(row, role)
        return InputError(f"{self._columns.place(row, role)} has {quoted(cell)} under {role}, which {why}")
