"""The rows of a table of positions, as values."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pyxl_garch.messages import Message
from pyxl_garch.run.positions import headings as h
from pyxl_garch.run.positions.contracts import SHARE
from pyxl_garch.run.positions.headings import POSITION, QUANTITY, RATE, SERIES, VOLATILITY

HOME_PER_FOREIGN, FOREIGN_PER_HOME = "home per foreign", "foreign per home"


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
    """What turns the series' price into money in its currency: 0.01 for pence."""
    value_scale: float = 1.0
    """The home money that 1 of `value` stands for: not 1 for a weight, or a value in another currency."""

    is_quoted: bool = False
    """Whether the row itself says which way round its rate is."""
    is_weight: bool = False
    """Whether `value` is a share of the book, whose size is in `value_scale`."""
    value_currency: str = ""
    """That of `value`, where the table says so."""
    is_typed: bool = False
    """Whether the row itself says what its kind is."""
    name: str = ""
    codes: tuple[str, ...] = ()
    """Like `name`, what else its prices may be headed."""
    price: float | None = None
    """As the table has it, to be checked against the series."""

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
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.held)

    def names(self) -> dict[str, str]:
        """Each series and exchange rate that is named, with the first cell that names it."""
        places: dict[str, str] = {}
        for position in self.held:
            named = {SERIES: position.series, RATE: position.rate, VOLATILITY: position.volatility}
            for heading, name in named.items():
                if name and isinstance(name, str) and name not in places:
                    places[name] = position.places[heading]
        return places

    def tidied(self, least: Sequence[str] = h.BASIC_HEADINGS) -> "Positions":
        """As they are to stand on the Positions sheet, which has at least those headings.

        Doubts about the file go under Query, so that later runs repeat them until the user clears them.
        Messages still name the file's own lines.
        """
        held = tuple(
            replace(_in_full(each), row=row, is_short=False) for row, each in enumerate(self.held, 2)
        )
        rows = [_cells(each) for each in held]
        queries = [f"[{each.key}] {each}" for each in self.warnings if each.is_doubt]
        rows += [{} for _ in queries[len(rows) :]]
        for cells, query in zip(rows, queries, strict=False):
            cells[h.QUERY] = query
        used = {heading for cells in rows for heading, cell in cells.items() if cell is not None}
        headings = [
            *(least if used <= set(least) else h.HEADINGS),
            *filter(used.__contains__, h.STORED_HEADINGS),
        ]
        columns = {heading: column for column, heading in enumerate(headings, 1)}
        table = [[cells.get(heading) for heading in headings] for cells in rows]
        if any(each.is_weight for each in held):
            headings[headings.index(POSITION)] = h.WEIGHT
        return replace(self, held=held, cells=[headings, *table], heading_row=1, columns=columns, totals=())


def _in_full(each: Position) -> Position:
    if each.is_weight or each.value is None:
        return each
    return replace(each, value=each.value * each.value_scale, value_scale=1.0)


def _cells(each: Position) -> dict[str, Any]:
    return {
        SERIES: each.series or None,
        POSITION: each.value,
        QUANTITY: each.quantity,
        h.DURATION: each.duration,
        h.GROUP: each.group or None,
        RATE: None if each.is_rate_implied else each.rate or None,
        h.QUOTE: (FOREIGN_PER_HOME if each.divides else HOME_PER_FOREIGN) if each.is_quoted else None,
        h.TYPE: each.kind if each.is_typed else None,
        h.DATE: each.date and dt.datetime.combine(each.date, dt.time()),
        h.STRIKE: each.strike,
        h.MULTIPLIER: None if each.multiplier == 1 else each.multiplier,
        VOLATILITY: each.volatility,
        h.INTEREST: each.interest,
        h.YIELD: each.dividend_yield,
        h.CURRENCY: each.currency or None,
        h.NAME: each.name or None,
        h.CODE: ", ".join(each.codes) or None,
        h.PRICE: each.price,
        h.VALUE_CURRENCY: each.value_currency or None,
    }
