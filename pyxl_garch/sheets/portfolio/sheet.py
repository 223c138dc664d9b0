"""What the rest of the workbook needs of Portfolio and Scenarios."""

from pyxl_garch.run.portfolio.portfolio_results import SPELL_PERIODS, PortfolioResults
from pyxl_garch.run.positions.table import Positions
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.expr import NOT_AVAILABLE, Expr
from pyxl_garch.sheets.portfolio import pages
from pyxl_garch.sheets.portfolio.amounts import Amounts, filled_in
from pyxl_garch.sheets.portfolio.figures import figure_blocks
from pyxl_garch.sheets.portfolio.position_checks import CHECK, WARNING, WHAT_IF, state_block

__all__ = ["CHECK", "WARNING", "WHAT_IF", "headline_link", "portfolio_blocks"]

_NOTHING_HELD = "No positions. List what you hold on Positions, and recalculate."


def headline_link(portfolio: PortfolioResults, row: int) -> Expr:
    """For Summary: 0 is the VaR, 1 the ES, 2 the net value. Any but the last may read Recalculate."""
    figures = (portfolio.loss.var_money, portfolio.loss.es_money, portfolio.net_value)
    return pages.HEADLINE.at(row, 1, figures[row])


def portfolio_blocks(portfolio: PortfolioResults | None, positions: Positions) -> list[Block]:
    """All of Portfolio and Scenarios but their banners. `positions` is the sheet as the run leaves it."""
    if portfolio is None:
        return [*_nothing_held(), state_block(filled_in(positions), 0, '"OK"')]
    return [
        *figure_blocks(portfolio, Amounts(positions, portfolio.valuation.rows)),
        *_replay_titles(portfolio.period),
    ]


def _nothing_held() -> list[Block]:
    """Without these the name PortfolioVaR would read 0, and the charts' legends Series1."""
    legends = [" "] * (pages.BACKTEST_CHART.left + len(pages.BACKTEST_CHART.styles) - pages.PARTS_CHART.left)
    return [
        pages.SUBTITLE.block([[_NOTHING_HELD]]),
        pages.HEADLINE_TITLE.block([["Loss"]]),
        pages.HEADLINE.block([[pages.VAR_LABEL, NOT_AVAILABLE]]),
        pages.LEVELS.block([["Method"]]),
        pages.HEDGE_TITLE.block([["Best hedges"]]),
        *_replay_titles("day"),
        pages.MATRIX_TITLE.block([["Correlations of the series"]]),
        pages.PARTS_CHART.block([legends]),
    ]


def _replay_titles(period: str) -> list[Block]:
    subjects = (f"{period}s", f"spells of {SPELL_PERIODS} {period}s")
    return [
        title.block([[f"The worst past {subject}, replayed on today's book"]])
        for title, subject in zip(pages.WORST_TITLES, subjects, strict=True)
    ]
