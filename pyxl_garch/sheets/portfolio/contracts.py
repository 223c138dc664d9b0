"""The value of each contract as a formula, from the very function that the engine values it with."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pyxl_garch.risk.book import Book
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.instruments.interface import Contract, Maths, Quotes
from pyxl_garch.risk.market import DAYS_A_YEAR
from pyxl_garch.risk.sensitivities import unit_greeks
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import SCENARIOS
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.columns import SheetColumn
from pyxl_garch.sheets.grid.expr import Expr
from pyxl_garch.sheets.grid.layout import Content
from pyxl_garch.sheets.portfolio import pages

_STEPS = tuple(f"Step {number}" for number in range(1, 5))
TERMS = (
    *("Price as\nquoted", "Strike as\nquoted", "Scale of\nthose", "Exchange\nrate", "Days left", "Spot, S"),
    *("Strike, K", "Years, T", "Volatility", "Interest, r", "Yield, q", "Duration", *_STEPS, "Value of 1"),
)
_HEADINGS = ("Holding", "Amount\nnow", *TERMS, "Value", "Delta", "Gamma", "Vega")
WIDTH = len(_HEADINGS)


@dataclass
class ContractRow:
    """The cells under `TERMS`, from sheet column `left`. One that the value does not use stays empty."""

    sheet: str
    row: int
    left: int

    def __post_init__(self) -> None:
        self._cells: dict[str, Content] = {}

    def cells(self) -> list[Content]:
        return [self._cells.get(heading) for heading in TERMS]

    def unit_value(self, contract: Contract, level: Callable[[str], Expr | float], days_left: int) -> Expr:
        """Fills the row, and gives its last cell: the home money that one unit is worth at those levels."""
        price, strike, scale, rate, days, *rest = TERMS
        kind, steps = KINDS[contract.kind], iter(_STEPS)
        by = self._put(scale, contract.scale) if contract.scale != 1 else None

        def priced(quoted: Expr) -> Expr:
            if contract.is_inverse:
                return (by or 1) / quoted
            return quoted * by if by else quoted

        def step(value: Expr) -> Expr:
            return self._put(heading, value) if (heading := next(steps, None)) else value

        def term(heading: str, name: str, value: Expr | float) -> Expr | float:
            return self._put(heading, value) if name in kind.terms else 0.0

        volatility: Expr | float = contract.volatility
        if contract.volatility_series:
            volatility = level(contract.volatility_series) * volatility
        has_strike = "strike" in kind.terms or kind.is_struck_today
        quotes = Quotes(
            self._put(rest[0], priced(self._put(price, level(contract.series))) if contract.series else 1.0),
            self._put(rest[1], priced(self._put(strike, contract.strike))) if has_strike else 0.0,
            self._put(rest[2], self._put(days, days_left) / DAYS_A_YEAR) if "date" in kind.terms else 0.0,
            term(rest[3], "volatility", volatility),
            term(rest[4], "interest", contract.interest),
            term(rest[5], "dividend_yield", contract.dividend_yield),
            self._put(rest[6], contract.duration) if contract.duration else 0.0,
            Maths(x.EXP, x.LN, x.SQRT, x.MAX, x.NORMAL_CDF, step),
        )
        value = x.constant(kind.value(quotes))
        if contract.rate:
            converted = self._put(rate, level(contract.rate))
            value = value / converted if contract.divides else value * converted
        return self._put(rest[-1], value)

    def _put(self, heading: str, content: Expr | float) -> Expr:
        self._cells[heading] = content
        value = content.value if isinstance(content, Expr) else np.float64(content)
        return Expr(f"{self.sheet}!{letters(self.left + TERMS.index(heading))}{self.row}", value)


def days_left(book: Book, contract: Contract) -> int:
    today = book.market.date
    return max((contract.date - today).days, 0) if contract.date and today else 0


def contracts_table(book: Book, amounts: SheetColumn, left: int) -> tuple[Block, SheetColumn]:
    """A row for each holding, beside those of `amounts`, and its column of their values in home money."""
    market, greeks, rows = book.market, np.array(unit_greeks(book)).T[book.index], list[list[Content]]()
    for at, holding in enumerate(book.holdings):
        row, contract = ContractRow(SCENARIOS, amounts.top + at, left + 2), holding.contract
        amount = value = Expr(f"{letters(left + 1)}{row.row}", np.float64(holding.amount))
        if not KINDS[contract.kind].is_outright or book.values[at] != holding.amount:
            level = {name: float(market.levels[market.columns[name]]) for name in contract.names}
            value = amount * row.unit_value(contract, level.__getitem__, days_left(book, contract))
        figures = [float(holding.amount * greek) if greek else None for greek in greeks[at]]
        rows.append([holding.name, amounts[at], *row.cells(), value, *figures])
    title = "The value of each holding. Delta, gamma and vega are as at the run"
    if not book.is_linear:
        title += ". A call's or a put's steps are S exp(−qT), K exp(−rT), σ√T and d1"
    block = replace(pages.MATRICES, left=left).block([[title], [], _HEADINGS, *rows])
    return block, SheetColumn(SCENARIOS, amounts.top, left + _HEADINGS.index("Value"), book.values)
