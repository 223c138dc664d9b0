"""The tables of Shocks, and moves in words."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_HALF_UP, Decimal, localcontext

import numpy as np

from pyxl_garch.run.stress.market import StressSeries
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import SHOCKS
from pyxl_garch.sheets.grid.cells import Block, Formula
from pyxl_garch.sheets.grid.columns import SheetColumn
from pyxl_garch.sheets.grid.expr import Expr, constant
from pyxl_garch.sheets.grid.layout import Content
from pyxl_garch.sheets.stress.pages import TABLES

FIRST_ROW = TABLES.top + 2


@dataclass
class Workings:
    """A table that is filled row by row, so that each cell can point at those before it."""

    title: str
    left: int
    headings: list[str]
    rows: list[list[Content]] = field(default_factory=list)

    @property
    def next_left(self) -> int:
        return self.left + len(self.headings) + 1

    def add(self, *contents: Content) -> int:
        self.rows.append([*contents, *[None] * (len(self.headings) - len(contents))])
        return len(self.rows) - 1

    def address(self, row: int, column: int) -> str:
        return f"{SHOCKS}!{letters(self.left + column)}{FIRST_ROW + row}"

    def put(self, row: int, column: int, content: Content) -> Expr:
        if isinstance(content, Formula):
            content = content._replace(text=content.text.replace(f"{SHOCKS}!", ""))
        self.rows[row][column] = content
        return self.at(row, column)

    def at(self, row: int, column: int) -> Expr:
        return Expr(self.address(row, column), value_of(self.rows[row][column]))

    def span(self, column: int, first: int = 0, stop: int | None = None) -> Expr:
        values = np.array([value_of(row[column]) for row in self.rows[first:stop]])
        return SheetColumn(SHOCKS, FIRST_ROW + first, self.left + column, values).span(0)

    def block(self) -> Block:
        return replace(TABLES, left=self.left).block([[self.title], self.headings, *self.rows])


def value_of(content: Content) -> np.float64 | str:
    value = content.value if isinstance(content, Expr | Formula) else content
    return np.float64(value) if isinstance(value, int | float) else str(value or "")


def text_of(text: str) -> Formula:
    """Pieces of text are a Formula with no equals sign, until they are `joined`."""
    return Formula('"' + text.replace('"', '""') + '"', text)


def joined(*pieces: Formula | str) -> Formula:
    parts = [text_of(each) if isinstance(each, str) else each for each in pieces if each != ""]
    return Formula("=" + "&".join(each.text for each in parts), "".join(str(each.value) for each in parts))


def fixed(number: Expr | float, decimals: int, signed: bool = False) -> Formula:
    """By FIXED, since the formats of TEXT depend on the language of Excel."""
    expr = constant(number)
    with localcontext(prec=400):
        shown = Decimal(f"{float(expr.value):.15g}").quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)
    rounded = f"ROUND({expr.text},{decimals})"
    sign = f'IF({rounded}>0,"+","")&' if signed else ""
    return Formula(
        f"{sign}FIXED({rounded},{decimals},TRUE)", f"{'+' if signed and shown > 0 else ''}{shown:zf}"
    )


def decimals_of(series: StressSeries) -> int:
    if series.point:
        return max(2 - round(np.log10(series.point)), 0)
    return int(np.clip(4 - np.floor(np.log10(abs(series.level) or 1)), 2, 12))


def move_in_words(series: StressSeries, before: Expr | float, after: Expr | float) -> Sequence[Formula | str]:
    change = constant(after) - before
    if series.is_rate:
        return fixed(change / (series.point / 100), 0, True), " bp"
    if series.point:
        return fixed(change / series.point, 1, True), " pt"
    if series.is_relative:
        return fixed(change / before * 100, 1, True), "%"
    return (fixed(change, decimals_of(series), True),)


def echo(series: StressSeries, before: Expr | float, after: Expr | float) -> Formula:
    """Such as "from 1.1750 to 1.3056: USD -10.0%", since a rate the other way round is the classic slip."""
    if not series.has_levels:
        return joined(*move_in_words(series, before, after))
    decimals = decimals_of(series)
    pieces: list[Formula | str] = ["from ", fixed(before, decimals), " to ", fixed(after, decimals)]
    if series.currency:
        name = series.currency if len(series.currency) == 3 else "the currency"
        pieces += [f": {name} ", fixed((constant(before) / after - 1) * 100, 1, True), "%"]
    return joined(*pieces)
