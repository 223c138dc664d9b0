"""The tables of Portfolio under its charts. But for the values and the covariance VaR, they are Python's."""

from collections.abc import Iterator, Sequence

import numpy as np

from pyxl_garch.models.common import Check, Floats
from pyxl_garch.risk.portfolio.replay import Spell
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.series.base.phrases import when
from pyxl_garch.sheets.catalogue import PORTFOLIO
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.columns import SheetColumn, days
from pyxl_garch.sheets.grid.expr import NOT_AVAILABLE, Expr
from pyxl_garch.sheets.grid.layout import INDENT, Content
from pyxl_garch.sheets.portfolio import pages
from pyxl_garch.sheets.portfolio.workings import Workings

Row = list[Content]


def hedge_blocks(portfolio: PortfolioResults) -> list[Block]:
    loss, holdings = portfolio.loss, portfolio.valuation.holdings
    rows: list[Row] = [
        [
            *(holdings[hedge.instrument].name, hedge.correlation, hedge.ratio, hedge.trade),
            *(loss.var_of(hedge.pair), loss.var_of(hedge.whole)),
        ]
        for hedge in portfolio.hedges
    ]
    alone = float(loss.alone[portfolio.hedged])
    title = f"Best hedges of {holdings[portfolio.hedged].name}, whose VaR alone is {portfolio.money(alone)}"
    return [
        pages.HEDGE_TITLE.block([[title]]),
        pages.HEDGES.block(rows or [["None: list another series on Positions, with a Position of 0."]]),
    ]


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
        "Traffic light": tested.traffic_light,
    }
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
        source = f"{portfolio.valuation.holdings[largest].name}: {portfolio.money(spell.parts[largest])}"
        is_loss = spell.loss > 1e-12 * gross
        return [label(spell), spell.loss, spell.loss / gross if gross else None, source if is_loss else None]

    return [
        pages.WORST_PERIODS.block(map(row, portfolio.worst_periods)),
        pages.WORST_SPELLS.block(map(row, portfolio.worst_spells)),
    ]


def matrix_blocks(portfolio: PortfolioResults) -> list[Block]:
    """As many series as fit the page, those that matter most, and all of them beside it."""
    fit, room = portfolio.fit, len(pages.MATRIX.styles) - 1
    weight = np.zeros(len(fit.names))
    for holding, alone in zip(portfolio.valuation.holdings, portfolio.loss.alone, strict=True):
        weight[[leg.series for leg in holding.legs]] += alone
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
        self._portfolio, self._workings, self._covariance = portfolio, workings, portfolio.covariance

    def rows(self) -> Iterator[Row]:
        portfolio, loss = self._portfolio, self._portfolio.loss
        holdings, row = portfolio.valuation.holdings, pages.PARTS.top
        is_grouped = any(holding.group for holding in holdings)
        for group in sorted(loss.groups, key=lambda group: -group.component):
            members = [at for at, holding in enumerate(holdings) if holding.group == group.name]
            members.sort(key=lambda at: -loss.components[at])
            lines = [self._position(at, INDENT * is_grouped) for at in members]
            if is_grouped:
                value, part = (_sum_below(row, column, [line[column] for line in lines]) for column in (1, 6))
                yield [group.name or "No group", value, *self._figures(members, group.alone, part)]
            yield from lines
            row += len(lines) + is_grouped
        value = x.SUM(self._workings.values.span(0))
        everything = list(range(len(holdings)))
        covariance_var = self._workings.covariance_var or portfolio.by_covariance.var_money
        whole = self._figures(everything, loss.var_money, covariance_var)
        whole[3] = None
        yield ["Whole book", value, *whole]

    def _position(self, at: int, indent: str) -> Row:
        portfolio, valuation = self._portfolio, self._portfolio.valuation
        series = valuation.series[valuation.holdings[at].legs[0].series]
        part = self._workings.covariance_part(at) or float(portfolio.by_covariance.components[at])
        figures = self._figures([at], float(portfolio.loss.alone[at]), part)
        figures[5] = float(self._workings.deviations.values[at] * np.sqrt(self._periods_a_year))
        last = [float(series.values[-1]), *days(None if series.dates is None else series.dates[-1:], 1)]
        return [indent + valuation.holdings[at].name, self._workings.values.pinned(at), *figures, *last]

    @property
    def _periods_a_year(self) -> float:
        return self._portfolio.valuation.calendar.frequency.periods_per_year

    def _figures(self, members: list[int], alone: float, covariance_part: Content) -> Row:
        """From VaR alone to the correlation with the book."""
        loss, amounts = self._portfolio.loss, self._portfolio.amounts
        held = np.zeros(len(amounts))
        held[members] = amounts[members]
        part = float(loss.components[members].sum())
        products = self._covariance @ amounts
        scale = float(held @ self._covariance @ held) * float(amounts @ products)
        is_risky = loss.var_money > 1e-9 * float(loss.alone.sum())
        correlation = float(held @ products / np.sqrt(scale)) if scale > 0 and is_risky else None
        share = part / loss.var_money if is_risky else None
        return [alone, part, share, loss.var_of(amounts - held), covariance_part, None, correlation]


def _sum_below(row: int, column: int, contents: Sequence[Content]) -> Expr:
    values = [content.value if isinstance(content, Expr) else content for content in contents]
    return x.SUM(SheetColumn(PORTFOLIO, row + 1, pages.PARTS.left + column, np.array(values, float)).span(0))
