"""A table of positions, from the Positions sheet or a file. A row is read, or it is an error."""

import datetime as dt
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pyxl_garch.errors import InputError
from pyxl_garch.run.positions.columns import (
    BASIC_HEADINGS,
    CURRENCY,
    DATE,
    DURATION,
    GROUP,
    HEADINGS,
    INTEREST,
    MULTIPLIER,
    POSITION,
    QUANTITY,
    QUOTE,
    RATE,
    SERIES,
    SIDE,
    STRIKE,
    TYPE,
    VOLATILITY,
    YIELD,
    Amounts,
    Columns,
    as_text,
    find_columns,
)
from pyxl_garch.run.positions.contracts import CASH, FLOW, SHARE, kind_of, read_dates
from pyxl_garch.run.positions.row_checks import (
    check_amounts_are_whole,
    check_split_amounts,
    check_stray_rows,
    total_rows,
    unread_column_warnings,
)
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.base.phrases import listed, quoted
from pyxl_garch.series.base.vocabulary import words
from pyxl_garch.series.cleaning.rates import may_name_exchange_rate
from pyxl_garch.series.files import load_grid

HOME_PER_FOREIGN, FOREIGN_PER_HOME = "home per foreign", "foreign per home"
LONGEST_DURATION = 200

# Whether a foreign amount is divided by the rate, and whether a side is short.
_DIVIDES = {
    **dict.fromkeys((HOME_PER_FOREIGN, "multiply", "direct"), False),
    **dict.fromkeys((FOREIGN_PER_HOME, "divide", "indirect", "inverse", "inverted"), True),
}
_IS_SHORT = {
    **dict.fromkeys(("", "long", "l", "buy", "b", "bought"), False),
    **dict.fromkeys(("short", "s", "sell", "sold"), True),
}


@dataclass(frozen=True)
class Position:
    """One row. `value` is in the user's own currency, and counts where there is a quantity as well."""

    row: int
    """On the Positions sheet, from 1."""
    places: Mapping[str, str] = field(repr=False)
    """Where the user finds its cell under each heading."""
    series: str
    """Empty for cash or a flow in the home currency."""
    value: float | None
    quantity: float | None = None
    duration: float | None = None
    group: str = ""
    rate: str = ""
    """The series of the exchange rate. For foreign cash it is `series` itself."""
    divides: bool = False
    """Whether the rate is in foreign units per unit of the user's own currency."""
    is_short: bool = False
    """By a Side column, whatever the sign of the amount."""
    currency: str = ""
    is_rate_implied: bool = False
    """Whether only Quoted as says that the series is an exchange rate."""
    kind: str = SHARE
    date: dt.date | None = None
    strike: float | None = None
    multiplier: float = 1.0
    volatility: float | str | None = None
    """A number as it was typed, or the name of a series."""
    interest: float | None = None
    dividend_yield: float | None = None
    price_scale: float = 1.0
    """What turns the series' price into money in its currency: 0.01 for pence, or for a price per 100."""
    value_scale: float = 1.0
    """The home money that 1 of `value` stands for: not 1 for a weight, or a value in another currency."""

    @property
    def amount(self) -> float:
        amount = self.quantity if self.value is None else self.value
        assert amount is not None
        return amount

    @property
    def amount_heading(self) -> str:
        return QUANTITY if self.value is None else POSITION


@dataclass(frozen=True)
class Positions:
    """False when nothing is held."""

    held: tuple[Position, ...] = ()
    cells: Sequence[Sequence[Any]] = ()
    """The Positions sheet from A1, as the run leaves it."""
    heading_row: int = 0
    columns: Mapping[str, int] = field(default_factory=dict)
    """By heading. Like `heading_row` they count from 1. Empty if whole lines stand in one column."""
    totals: tuple[int, ...] = ()
    """The rows that add up the others."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.held)

    def names(self) -> dict[str, str]:
        """Each series and exchange rate that is named, with the first cell that names it."""
        places: dict[str, str] = {}
        for position in self.held:
            named = {SERIES: position.series, RATE: position.rate, VOLATILITY: position.volatility}
            for heading, name in named.items():
                if name and isinstance(name, str):
                    places.setdefault(name, position.places[heading])
        return places

    def tidied(self) -> "Positions":
        """As they are to stand on the Positions sheet. Messages still name the file's own lines."""
        held = tuple(replace(each, row=row, is_short=False) for row, each in enumerate(self.held, 2))
        cells = [
            [
                *(each.series or None, each.value, each.quantity, each.duration, each.group or None),
                None if each.is_rate_implied else each.rate or None,
                (FOREIGN_PER_HOME if each.divides else HOME_PER_FOREIGN) if each.rate else None,
            ]
            for each in held
        ]
        headings = list(BASIC_HEADINGS)
        terms = [_contract_cells(each) for each in held]
        if any(cell is not None for row in terms for cell in row):
            headings = list(HEADINGS)
            cells = [[*row, *more] for row, more in zip(cells, terms, strict=True)]
        if len(_unconverted(held)) > 1:  # So that later runs warn of it too.
            headings.append(CURRENCY)
            cells = [[*row, each.currency or None] for row, each in zip(cells, held, strict=True)]
        columns = {heading: column for column, heading in enumerate(headings, 1)}
        return replace(self, held=held, cells=[headings, *cells], heading_row=1, columns=columns, totals=())


def _contract_cells(each: Position) -> list[Any]:
    return [
        None if each.kind == SHARE else each.kind,
        each.date and dt.datetime.combine(each.date, dt.time()),
        each.strike,
        None if each.multiplier == 1 else each.multiplier,
        *(each.volatility, each.interest, each.dividend_yield),
    ]


def load_positions(path: str | os.PathLike[str], decimal: str = "auto") -> Positions:
    """From a text file, or from a workbook: its sheet Positions if it has one."""
    try:
        grid = load_grid(path, "Positions")
    except InputError:
        grid = load_grid(path)
    positions = read_positions(grid, decimal)
    if not positions:
        raise InputError(f"{grid.title} lists no positions. Put a {SERIES} and a {POSITION} on each row.")
    return positions.tidied()


def read_positions(grid: Grid, decimal: str = "auto") -> Positions:
    """`decimal` is auto, point or comma.

    >>> rows = [["Ticker", "Market value"], ["DJIA", "4m"], ["FTSE", "(1,000,000)"]]
    >>> [(each.series, each.value) for each in read_positions(Grid.from_sheet("Positions", rows)).held]
    [('DJIA', 4000000.0), ('FTSE', -1000000.0)]
    """
    cells = [[None if cell == "" else cell for cell in grid.row(row)] for row in range(grid.height)]
    if not any(as_text(cell) for column in grid.columns for cell in column):
        return Positions(cells=cells)
    columns = _without_trade_dates(find_columns(grid))
    check_split_amounts(columns)
    check_stray_rows(columns)
    check_amounts_are_whole(columns)
    amounts = Amounts(columns, decimal)
    rows = [row for row in columns.rows if any(columns.text(row, role) for role in columns.index)]
    amounts.check_one_currency(rows)
    totals = total_rows(columns, amounts, rows)
    kinds = {row: kind_of(columns, row) for row in rows if row not in totals}
    dates = read_dates(columns, [row for row, kind in kinds.items() if kind not in (SHARE, CASH)], "auto")
    held = tuple(_position(columns, amounts, row, kind, dates.get(row)) for row, kind in kinds.items())
    notes = [f"{columns.place(row, SERIES)} adds up the rows above, and is no position." for row in totals]
    if unread := [heading for heading in columns.unread.values() if heading]:
        notes.append(f"{grid.title} has columns that are not read: {listed(unread, 8)}.")
    index = {} if columns.grid.packed_in is not None else columns.index
    return Positions(
        held,
        cells,
        columns.heading_row + 1,
        {role: column + 1 for role, column in index.items()},
        tuple(row + 1 for row in totals),
        tuple(notes),
        (*_currency_warnings(columns, held), *unread_column_warnings(columns, rows)),
    )


def _without_trade_dates(columns: Columns) -> Columns:
    """A Date that leads a table with no Type is that of the statement, or of a trade."""
    index = dict(columns.index)
    if TYPE not in index and index.get(DATE, index[SERIES]) < index[SERIES]:
        del index[DATE]
    return replace(columns, index=index)


def _position(columns: Columns, amounts: Amounts, row: int, kind: str, date: dt.date | None) -> Position:
    places = {role: columns.place(row, role) for role in HEADINGS}
    series, rate, quote = (columns.text(row, role) for role in (SERIES, RATE, QUOTE))
    if rate and (not series or words(series)[-1:] == ["cash"]):
        series, places[SERIES] = rate, places[RATE]
    if not series and kind not in (CASH, FLOW):
        raise InputError(f"{places[SERIES]} names no series. Say what the row holds, or clear the row.")
    value, quantity, duration = (amounts.read(row, role) for role in (POSITION, QUANTITY, DURATION))
    if value is None and quantity is None:
        raise InputError(
            f"{places[POSITION]} gives no amount for {quoted(series)}. "
            f"Fill in {POSITION} or {QUANTITY} (0 if you hold none), or clear the row."
        )
    if duration is not None and not 0 <= duration <= LONGEST_DURATION:
        raise InputError(
            f"{places[DURATION]} is {duration:.15g}. A modified duration is in years, up to "
            f"{LONGEST_DURATION}: for a short position make the {POSITION} negative."
        )
    if re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", group := columns.text(row, GROUP)):
        raise InputError(f"{places[GROUP]} has the error {group} under {GROUP}. Correct it, or clear it.")
    is_short = _chosen(columns, row, SIDE, _IS_SHORT, "long or short")
    if is_short:
        value, quantity = (None if amount is None else -abs(amount) for amount in (value, quantity))
    quotes = f"'{HOME_PER_FOREIGN}' if foreign money is multiplied by the rate, or '{FOREIGN_PER_HOME}'"
    if rate and rate != series and re.fullmatch(r"\d*[.,]\d+", rate):
        raise InputError(
            f"{places[RATE]} is the number {rate}. Name the series of the exchange rate there, as Data heads "
            "it or by its ticker, so that its risk can be counted."
        )
    if rate and not quote:
        raise InputError(
            f"{places[QUOTE]} does not say which way round {quoted(rate)} is quoted. "
            f"Under {QUOTE}, put {quotes} if it is divided."
        )
    divides = bool(quote) and _chosen(columns, row, QUOTE, _DIVIDES, f"{quotes} if it is divided")
    multiplier = amounts.read(row, MULTIPLIER)
    if multiplier is not None and multiplier <= 0:
        raise InputError(
            f"{places[MULTIPLIER]} is {multiplier:.15g}. Put the units in one contract, or clear it."
        )
    is_contract = kind not in (SHARE, CASH)
    return Position(
        row=row + 1,
        places=places,
        series=series,
        value=value,
        quantity=quantity,
        duration=duration or None,  # Exports give shares a duration of 0.
        group=group,
        rate=rate or (series if quote else ""),
        divides=divides,
        is_short=is_short,
        currency=columns.text(row, CURRENCY).upper(),
        is_rate_implied=bool(quote and not rate),
        kind=kind,
        date=date,
        strike=amounts.read(row, STRIKE) if is_contract else None,
        multiplier=multiplier or 1.0,
        volatility=amounts.number_or_name(row, VOLATILITY) if is_contract else None,
        interest=amounts.read(row, INTEREST) if is_contract else None,
        dividend_yield=amounts.read(row, YIELD) if is_contract else None,
    )


def _chosen(columns: Columns, row: int, role: str, meanings: Mapping[str, bool], expected: str) -> bool:
    text = columns.text(row, role)
    said = " ".join(words(text.replace("/", " per ")))
    if said not in meanings or (text and not said):
        raise InputError(f"{columns.place(row, role)} has {quoted(text)} under {role}. Put {expected}.")
    return meanings[said]


def _unconverted(held: Sequence[Position]) -> set[str]:
    return {each.currency for each in held if each.currency and not each.rate}


def _currency_warnings(columns: Columns, held: Sequence[Position]) -> Iterator[str]:
    implied = (each.series for each in held if each.is_rate_implied)
    if doubtful := [name for name in dict.fromkeys(implied) if not may_name_exchange_rate(name)]:
        yield (
            f"{columns.grid.title} gives {listed(doubtful, 5)} a {QUOTE} but no {RATE}, so that counts as "
            f"foreign cash. For a share, fill in {RATE} or clear {QUOTE}. If it is cash, repeat its name "
            f"under {RATE}."
        )
    if len(unconverted := _unconverted(held)) > 1:
        yield (
            f"{columns.grid.title} has positions in {listed(sorted(unconverted), 8)} with no {RATE}, so they "
            f"count as one currency. Fill in {RATE} and {QUOTE} for the foreign ones."
        )
