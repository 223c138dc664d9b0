"""What the rest of the workbook needs of Portfolio and Scenarios."""

from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.run.positions.table import Positions
from pyxl_garch.sheets.catalogue import FORMAT_VERSION
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.expr import NOT_AVAILABLE, Expr
from pyxl_garch.sheets.portfolio import pages, tables
from pyxl_garch.sheets.portfolio.amounts import Amounts, filled_in
from pyxl_garch.sheets.portfolio.figures import figure_blocks
from pyxl_garch.sheets.portfolio.position_checks import CHECK, WARNING, WHAT_IF, state_block

__all__ = ["CHECK", "WARNING", "WHAT_IF", "headline_link", "portfolio_blocks"]

_NOTHING_HELD = "No positions. List what you hold on Positions, and recalculate."


def headline_link(portfolio: PortfolioResults, row: int) -> Expr:
    """For Summary: 0 is the VaR, 1 the ES, 2 the net value. Any but the last may read Recalculate."""
    figures = (portfolio.loss.var_money, portfolio.loss.es_money, portfolio.net_value)
    return pages.HEADLINE.at(row, 1, figures[row])


def portfolio_blocks(
    portfolio: PortfolioResults | None, positions: Positions, version: int = FORMAT_VERSION
) -> list[Block]:
    """All of Portfolio and Scenarios but their banners. `positions` is the sheet as the run leaves it."""
    if portfolio is None:
        return [*_nothing_held(), state_block(filled_in(positions), 0, '"OK"')]
    return [
        *figure_blocks(portfolio, Amounts(positions, portfolio.valuation.rows)),
        *(tables.pair_hedge_blocks if version < pages.HEDGE_HEADINGS.since else tables.trade_blocks)(
            portfolio
        ),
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
        *tables.replay_titles(),
        pages.MATRIX_TITLE.block([["Correlations of the series"]]),
        pages.PARTS_TITLE.block([["Each position and group"]]),
        pages.PARTS_CHART.block([legends]),
    ]
