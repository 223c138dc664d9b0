"""The columns of a table of positions: which is which, and the amounts in them."""

import csv
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real

from pyxl_garch.errors import InputError
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.base.phrases import DECIMAL, quoted
from pyxl_garch.series.base.vocabulary import CURRENCIES, words
from pyxl_garch.series.cells.number_text import Written, split_number

SERIES, POSITION, QUANTITY, DURATION, GROUP = "Series", "Position", "Quantity", "Duration", "Group"
RATE, QUOTE, SIDE, CURRENCY = "Exchange rate", "Quoted as", "Side", "Currency"
TYPE, DATE, STRIKE, MULTIPLIER = "Type", "Date", "Strike", "Multiplier"
VOLATILITY, INTEREST, YIELD = "Volatility", "Interest", "Yield"
# As the Positions sheet has them. Side and Currency are read where a user's own table has them.
BASIC_HEADINGS = (SERIES, POSITION, QUANTITY, DURATION, GROUP, RATE, QUOTE)
CONTRACT_HEADINGS = (TYPE, DATE, STRIKE, MULTIPLIER, VOLATILITY, INTEREST, YIELD)
HEADINGS = (*BASIC_HEADINGS, *CONTRACT_HEADINGS)

# The better name for a column comes first.
_NAMES = {
    SERIES: "series, serie, ticker, symbol, simbolo, ric, code, instrument, security, asset, activo, stock, "
    "name, nombre, nom, isin",
    POSITION: "position, positions, market value, mkt value, mv, value, amount, exposure, net exposure, "
    "position value, posicion, valor, importe, monto, posicao, valeur, montant, wert, marktwert, betrag",
    QUANTITY: "quantity, qty, units, shares, number of shares, cantidad, quantidade, quantite, anzahl, stuck",
    DURATION: "duration, modified duration, mod duration, mod dur, duracion, duracao",
    GROUP: "group, desk, book, sector, asset class, strategy, category, grupo, groupe, gruppe",
    RATE: "exchange rate, exchange rate series, fx, fx rate, fx series, tipo de cambio, taux de change, "
    "wechselkurs",
    QUOTE: "quoted as, quoted, quotation, convert",
    SIDE: "side, long short, buy sell, direction, l s, b s, buy or sell, long or short",
    CURRENCY: "currency, ccy, moneda, moeda, devise, wahrung",
    TYPE: "type",
    DATE: "date, due date, due, expiry, maturity",
    STRIKE: "strike, strike price",
    MULTIPLIER: "multiplier, mult, contract size, lot size, point value",
    VOLATILITY: "volatility, implied volatility, vol",
    INTEREST: "interest, interest rate",
    YIELD: "yield, dividend yield",
}
_ROLES = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split(", "))}
_UNITS = CURRENCIES | {"in", "years", "money"}
_HEADING_ROWS = 30
_SCALES = {"k": "K", "m": "M", "mm": "M", "mn": "M", "mio": "M", "b": "B", "bn": "B"}
_SCALE = re.compile(rf"(?i)(?<=\d)\s*({'|'.join(_SCALES)})\b")
_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Columns:
    """Rows and columns count from 0. `heading_row` is -1 in a bare list of names and amounts."""

    grid: Grid
    heading_row: int
    index: Mapping[str, int]

    def cell(self, row: int, role: str) -> object:
        return self.grid.columns[self.index[role]][row] if role in self.index else ""

    def text(self, row: int, role: str) -> str:
        return as_text(self.cell(row, role))

    def place(self, row: int, role: str) -> str:
        """The cell, or the first of its row if the table has no such column."""
        return self.grid.place(row, self.index.get(role, self.index[SERIES]))

    @property
    def rows(self) -> range:
        return range(self.heading_row + 1, self.grid.height)

    @property
    def unread(self) -> dict[int, str]:
        """The heading of each other column that holds something."""
        return {
            column: as_text(cells[self.heading_row]) if self.heading_row >= 0 else ""
            for column, cells in enumerate(self.grid.columns)
            if column not in self.index.values() and any(map(as_text, cells[self.rows.start :]))
        }


def as_text(cell: object) -> str:
    """A code such as 7203 arrives from a sheet as a number."""
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())


def find_columns(grid: Grid) -> Columns:
    found = _by_headings(grid) or _by_splitting(grid) or _bare_list(grid)
    if found is None:
        raise InputError(
            f"{grid.title} needs a row of headings with {SERIES} and {POSITION} (or {QUANTITY}), "
            "and a row for each position under it."
        )
    return found


def _role(heading: object) -> tuple[str, int] | None:
    said = words(re.sub(r"[(\[].*", "", heading)) if isinstance(heading, str) else []
    return _ROLES.get(" ".join(word for word in said if word not in _UNITS))


def _by_headings(grid: Grid) -> Columns | None:
    for row in range(min(grid.height, _HEADING_ROWS)):
        named = sorted((hit, column) for column, cell in enumerate(grid.row(row)) if (hit := _role(cell)))
        index: dict[str, int] = {}
        for (role, _), column in named:
            index.setdefault(role, column)
        if SERIES in index and (POSITION in index or QUANTITY in index):
            for (role, _), column in named:
                if role in (POSITION, QUANTITY, DURATION) and column != index[role]:
                    first, second = (quoted(grid.columns[each][row]) for each in (index[role], column))
                    raise InputError(
                        f"{grid.place(row, column)}: both {first} and {second} could be the {role}. "
                        "Rename the one that is not."
                    )
            return Columns(grid, row, index)
    return None


def _by_splitting(grid: Grid) -> Columns | None:
    """Whole lines in one column: pasted as text, or a file with too few digits to show its separator."""
    if grid.is_sheet and any(as_text(cell) for cells in grid.columns[1:] for cell in cells):
        return None
    lines = [(grid.separator or " ").join(map(str, grid.row(row))) for row in range(grid.height)]
    for separator in "\t;|,":
        fields = [next(csv.reader([" ".join(line.splitlines())], delimiter=separator), []) for line in lines]
        columns = Grid.from_sheet(grid.name, fields).columns
        split = replace(grid, columns=columns, separator=separator, packed_in=0 if grid.is_sheet else None)
        if found := _by_headings(split):
            return found
    return None


def _bare_list(grid: Grid) -> Columns | None:
    filled = [column for column, cells in enumerate(grid.columns) if any(map(as_text, cells))]
    if len(filled) != 2:
        return None
    first = next(cell for cell in grid.columns[filled[1]] if as_text(cell))
    if isinstance(first, Real) or _written(first):
        return Columns(grid, -1, dict(zip((SERIES, POSITION), filled, strict=True)))
    return None


def _written(cell: object) -> Written | None:
    if not isinstance(cell, str):
        return None
    return split_number(_SCALE.sub(lambda found: _SCALES[found[1].lower()], cell))


class Amounts:
    """Reads the numbers of a table, with one decimal mark for them all."""

    def __init__(self, columns: Columns, decimal: str) -> None:
        self._columns = columns
        roles = (POSITION, QUANTITY, DURATION, STRIKE, VOLATILITY, INTEREST, YIELD)
        cells = [columns.cell(row, role) for row in columns.rows for role in roles]
        votes = Counter(written.marks for written in map(_written, cells) if written)
        voted = max(".,", key=lambda mark: votes[mark]) if votes["."] or votes[","] else None
        self._mark = _MARKS.get(decimal) or voted

    def read(self, row: int, role: str) -> float | None:
        """None for an empty cell."""
        cell = self._columns.cell(row, role)
        if not as_text(cell):
            return None
        found = f"{self._columns.place(row, role)} has {quoted(cell)} under {role}"
        value = float(cell) if isinstance(cell, Real) and not isinstance(cell, bool) else None
        if written := _written(cell):
            if written.scale == "%" and role not in (VOLATILITY, INTEREST, YIELD):
                raise InputError(f"{found}, which is a percentage. Give the amount itself.")
            value = written.value(self._mark or self._likely_mark(written, found))
        if value is None or not math.isfinite(value):
            raise InputError(f"{found}, which cannot be read as a number. Correct it, or delete the row.")
        return value

    def number_or_name(self, row: int, role: str) -> float | str | None:
        cell = self._columns.cell(row, role)
        is_name = isinstance(cell, str) and as_text(cell) and not _written(cell)
        return as_text(cell) if is_name else self.read(row, role)

    def _likely_mark(self, written: Written, found: str) -> str:
        """For 1,500 or 1.500 when no other cell settles it. Semicolons go with the decimal comma."""
        grid = self._columns.grid
        usual = "," if grid.separator == ";" else "."
        as_point, as_comma = written.value("."), written.value(",")
        if as_point != as_comma and usual in written.digits and grid.separator != ",":
            raise InputError(
                f"{found}, which could be {as_point:.15g} or {as_comma:.15g}. "
                f"Write it as a plain number, or set {DECIMAL} to point or comma."
            )
        return usual

    def check_one_currency(self, rows: Sequence[int]) -> None:
        signs: dict[str, int] = {}
        for row in rows:
            if (written := _written(self._columns.cell(row, POSITION))) and written.currency:
                signs.setdefault(written.currency.upper(), row)
        if len(signs) > 1:
            (first, _), (second, row), *_ = signs.items()
            raise InputError(
                f"{self._columns.place(row, POSITION)} is in {second}, and a row above it in {first}. "
                f"Give every {POSITION} in your own currency, or give a {QUANTITY} and an {RATE}."
            )
