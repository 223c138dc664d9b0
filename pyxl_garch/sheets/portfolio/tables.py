"""The tables of Portfolio under its charts. But for the values and the covariance VaR, they are Python's."""

from collections.abc import Iterator, Sequence

import numpy as np

from pyxl_garch.models.common import Check, Floats
from pyxl_garch.risk.attribution import Part
from pyxl_garch.risk.backtesting.coverage import BASEL_PERIODS
from pyxl_garch.risk.instruments.interface import Contract
from pyxl_garch.risk.replay import Spell
from pyxl_garch.run.portfolio.portfolio_results import SPELL_PERIODS, PortfolioResults
from pyxl_garch.run.portfolio.valuation import underlying_name
from pyxl_garch.series.base.phrases import in_currency, when
from pyxl_garch.sheets.catalogue import PORTFOLIO
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.columns import SheetColumn, days
from pyxl_garch.sheets.grid.expr import NOT_AVAILABLE, Expr
from pyxl_garch.sheets.grid.layout import INDENT, Content
from pyxl_garch.sheets.portfolio import pages
from pyxl_garch.sheets.portfolio.workings import Workings

Row = list[Content]
_NO_HEDGES = "None lowers the book's VaR. To try another series, list it with a Position of 0."


def trade_blocks(portfolio: PortfolioResults) -> list[Block]:
    var, rows = portfolio.loss.var_money, list[Row]()
    for trade in portfolio.trades:
        name, quantity = portfolio.traded(trade)
        rows.append([name, trade.correlation, quantity, trade.amount, trade.var_after - var, trade.var_after])
    title = in_currency("Trades that lower the book's VaR, each by itself", portfolio.currency)
    if portfolio.chosen and all(trade.contract.series != portfolio.chosen for trade in portfolio.trades):
        title += f". None in {portfolio.chosen} does."
    headings = (
        "Trade in",
        "Correlation\nwith the book",
        "Quantity",
        "Buy (+) or\nsell (−)",
        "Change\nin VaR",
        "VaR after",
    )
    return [
        pages.HEDGE_TITLE.block([[title]]),
        pages.HEDGE_HEADINGS.block([headings]),
        pages.HEDGES.block(rows or [[_NO_HEDGES]]),
    ]


def pair_hedge_blocks(portfolio: PortfolioResults) -> list[Block]:
    """Under the headings of format 2."""
    loss, holdings = portfolio.loss, portfolio.book.holdings
    rows: list[Row] = [
        [
            *(holdings[hedge.instrument].name, hedge.correlation, hedge.ratio, hedge.trade),
            *(loss.var_of(hedge.pair), after),
        ]
        for hedge in portfolio.hedges
        if (after := loss.var_of(hedge.whole)) < loss.var_money
    ]
    alone = float(loss.alone[portfolio.hedged])
    title = f"Best hedges of {holdings[portfolio.hedged].name}, whose VaR alone is {portfolio.money(alone)}"
    return [pages.HEDGE_TITLE.block([[title]]), pages.HEDGES.block(rows or [[_NO_HEDGES]])]


def backtest_block(portfolio: PortfolioResults) -> Block:
    tested = portfolio.backtest
    if tested is None:
        return pages.BACKTEST.block([["Not run: see the notes."]])

    def outcome(check: Check) -> str:
        return NOT_AVAILABLE if check.passed is None else "pass" if check.passed else "fail"

    rows: dict[str, Content] = {
        f"One-{portfolio.period} VaRs tested, out of sample": tested.days,
        "Losses beyond VaR": tested.breaches,
        "Expected": round(tested.expected_breaches, 2),
        "Their number (Kupiec)": outcome(tested.kupiec),
        "They come apart (Christoffersen)": outcome(tested.independence),
    }
    if tested.basel:
        rows[f"Traffic light, last {portfolio.periods(BASEL_PERIODS)}"] = tested.basel.zone
    else:
        rows["Traffic light"] = tested.traffic_light
    return pages.BACKTEST.block([label, None, None, figure] for label, figure in rows.items())


def replay_blocks(portfolio: PortfolioResults) -> list[Block]:
    dates, gross = portfolio.dates, portfolio.gross_value

    def label(spell: Spell) -> Content:
        ends = dict.fromkeys((spell.first, spell.last))
        if dates is None:
            return "Period " + " to ".join(f"{row + 1:,}" for row in ends)
        return (
            days(dates[[spell.last]], 1)[0] if len(ends) == 1 else " to ".join(when(dates[n]) for n in ends)
        )

    def row(spell: Spell) -> Row:
        largest = int(np.argmax(spell.parts))
        source = f"{portfolio.book.holdings[largest].name}: {portfolio.money(spell.parts[largest])}"
        is_loss = spell.loss > 1e-12 * portfolio.book.notional()
        return [
            label(spell),
            spell.loss,
            spell.loss / gross if gross > abs(spell.loss) / 2 else None,
            source if is_loss else None,
        ]

    periods, spells = portfolio.risk.holding_period, portfolio.worst_spells
    return [
        *replay_titles(portfolio.period, SPELL_PERIODS if periods == 1 else periods, portfolio.currency),
        pages.WORST_PERIODS.block(map(row, portfolio.worst_periods)),
        pages.WORST_SPELLS.block(map(row, spells if periods == 1 else portfolio.worst_over_holding_period)),
    ]


def replay_titles(
    period: str = "day", periods: int = SPELL_PERIODS, currency: str | None = None
) -> list[Block]:
    subjects = (f"{period}s", f"spells of {periods} {period}s")
    return [
        title.block([[in_currency(f"The worst past {subject}, replayed on today's book", currency)]])
        for title, subject in zip(pages.WORST_TITLES, subjects, strict=True)
    ]


def matrix_blocks(portfolio: PortfolioResults) -> list[Block]:
    """As many series as fit the page, those that matter most, and all of them beside it."""
    fit, room = portfolio.fit, len(pages.MATRIX.styles) - 1
    weight = np.zeros(len(fit.names))
    for holding, alone in zip(portfolio.book.holdings, portfolio.loss.alone, strict=True):
        weight[[portfolio.book.market.columns[name] for name in holding.contract.names]] += alone
    largest = np.argsort(-weight, kind="stable").tolist()
    shown, whole = sorted(largest[:room]), sorted(largest[: pages.WIDEST_MATRIX])
    title = f"Correlations of the series, for the next {portfolio.period}"
    blocks = []
    if len(whole) > room:
        count = f"All {len(whole)}" if len(whole) == len(fit.names) else f"The largest {len(whole)}"
        title += f": the {room} with most VaR alone. {count} are to the right of this page."
        names = [f"{number}. {fit.names[at]}" for number, at in enumerate(whole, 1)]
        numbers = [str(number) for number in range(1, len(whole) + 1)]
        blocks.append(
            pages.WHOLE_MATRIX.block([["Series", *numbers], *_matrix(fit.correlation, whole, names)])
        )
    names = [fit.names[at] for at in shown]
    return [
        pages.MATRIX_TITLE.block([[title]]),
        pages.MATRIX_NAMES.block([["Series", *names]]),
        pages.MATRIX.block(_matrix(fit.correlation, shown, names)),
        *blocks,
    ]


def _matrix(correlation: Floats, kept: Sequence[int], names: Sequence[str]) -> list[Row]:
    return [[name, *row] for name, row in zip(names, correlation[np.ix_(kept, kept)].tolist(), strict=True)]


class Parts:
    """The table of positions. Each group stands above its members, and the whole book at the foot."""

    def __init__(self, portfolio: PortfolioResults, workings: Workings) -> None:
        self._portfolio, self._workings, self._parts = portfolio, workings, portfolio.parts

    def rows(self) -> Iterator[Row]:
        portfolio, loss, row = self._portfolio, self._portfolio.loss, pages.PARTS.top
        is_grouped = any(loss.members)
        for name, group in sorted(self._parts.groups.items(), key=lambda pair: -pair[1].part):
            members = sorted(loss.members[name], key=lambda at: -loss.components[at])
            lines = [self._position(at, INDENT if is_grouped else "") for at in members]
            if is_grouped:
                value, part = (_sum_below(row, column, [line[column] for line in lines]) for column in (1, 6))
                yield [name or "No group", value, *_figures(group, part, None)]
            yield from lines
            row += len(lines) + is_grouped
        covariance_var = self._workings.covariance_var or portfolio.covariance_var
        yield [
            "Whole book",
            x.SUM(self._workings.values.span(0)),
            *_figures(self._parts.whole, covariance_var, None),
        ]

    def _position(self, at: int, indent: str) -> Row:
        portfolio, holding, own = self._portfolio, self._portfolio.book.holdings[at], self._parts.holdings[at]
        figures = _figures(own, self._workings.covariance_part(at) or own.covariance_part, own.volatility)
        last = _last_price(portfolio, holding.contract.series) if holding.contract.series else ["–"]
        return [indent + holding.name, self._workings.values.pinned(at), *figures, *last]


def _figures(part: Part, covariance_part: Content, volatility: float | None) -> Row:
    return [part.alone, part.part, part.share, part.without, covariance_part, volatility, part.correlation]


def _last_price(portfolio: PortfolioResults, factor: str) -> Row:
    series = portfolio.valuation.held.sample_of(factor).series
    return [float(series.values[-1]), *days(None if series.dates is None else series.dates[-1:], 1)]


def exposure_rows(portfolio: PortfolioResults) -> Iterator[Row]:
    """Nothing, where each series is one holding whose value says as much."""
    book = portfolio.book
    if len(book.holdings) == len(book.market.factors) and all(
        each.kind == "share" and not each.rate for each in book.contracts
    ):
        return
    has_options = not book.is_linear
    yield []
    yield [
        in_currency("Net exposure to each series", portfolio.currency),
        "Delta",
        *(["Gamma", "Vega"] if has_options else []),
    ]
    for each in portfolio.exposures:
        name = underlying_name(Contract(series=each.series, is_inverse=each.is_inverse), portfolio.currency)
        greeks: Row = [each.gamma, each.vega] if has_options else [None, None]
        label = f"{name}, for 1 point" if each.is_rate else name
        yield [label, each.delta, *greeks, *[None] * 5, *_last_price(portfolio, each.series)]
    yield ["Delta is the holding that would gain as much from a small rise. For a rate it is the profit."]
    if has_options:
        yield [
            "Gamma is what a rise of 1% adds to delta, and vega the profit from one more point of volatility."
        ]


def _sum_below(row: int, column: int, contents: Sequence[Content]) -> Expr:
    values = [content.value if isinstance(content, Expr) else content for content in contents]
    return x.SUM(SheetColumn(PORTFOLIO, row + 1, pages.PARTS.left + column, np.array(values, float)).span(0))
