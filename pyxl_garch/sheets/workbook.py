"""The results of a run as one update of all the generated sheets."""

from pyxl_garch.run.results import Results
from pyxl_garch.sheets.catalogue import (
    BACKTEST,
    COMPARE,
    DIAGNOSTICS,
    FORECAST,
    OVERVIEW,
    PORTFOLIO,
    RECORD,
    RISK,
    SCENARIOS,
)
from pyxl_garch.sheets.grid.cells import Block, Formula, Update, whole_sheet
from pyxl_garch.sheets.grid.layout import heading_lines
from pyxl_garch.sheets.model import page
from pyxl_garch.sheets.model.sheet import ModelSheet
from pyxl_garch.sheets.portfolio.sheet import portfolio_blocks
from pyxl_garch.sheets.results import answer, backtest, compare, diagnostics, overview, summary
from pyxl_garch.sheets.results.chart_data import ChartData
from pyxl_garch.sheets.results.forecast import ForecastSheet
from pyxl_garch.sheets.results.live_checks import LiveChecks
from pyxl_garch.sheets.results.record import Inputs, Record
from pyxl_garch.sheets.results.risk import RiskSheet


def lay_out(results: Results, inputs: Inputs) -> Update:
    """What the workbook's format has no place for is left out."""
    model = ModelSheet(results)
    forecast = ForecastSheet(results, model)
    risk = RiskSheet(results, model, forecast, inputs.format_version)
    record = Record(results, inputs)
    portfolio = results.portfolio
    lead = answer.portfolio_answer(results, portfolio) if portfolio else answer.series_answer(results, risk)
    checks = LiveChecks(results, lead.amount, inputs.format_version)
    dependent = [
        *forecast.blocks(),
        *risk.blocks(),
        *backtest.blocks(results),
        *diagnostics.blocks(results),
        *compare.blocks(results),
        *overview.blocks(results),
        *ChartData(results, model, forecast).blocks(),
        *portfolio_blocks(portfolio, inputs.positions),
        *summary.blocks(results, forecast, risk, record),
        *answer.blocks(lead, results.warnings, inputs.change),
        *checks.blocks(),
        *_headings(results, checks.repeated_banner),
        *record.blocks(),
    ]
    every = [*model.blocks(inputs.source), *dependent]
    blocks = [block for block in every if block.height and block.since <= inputs.format_version]
    return Update(blocks, [whole_sheet(RECORD)], model.names)


def _headings(results: Results, red_line: Formula) -> list[Block]:
    lines = [
        (page.SUBTITLE, page.BANNER),
        *map(heading_lines, (FORECAST, RISK, BACKTEST, DIAGNOSTICS, COMPARE, OVERVIEW)),
    ]
    blocks = []
    for subtitle, banner in lines:
        text = overview.description(results) if subtitle.sheet == OVERVIEW else results.description
        blocks += [subtitle.block([[text]]), banner.block([[red_line]])]
    return blocks + [heading_lines(sheet)[1].block([[red_line]]) for sheet in (PORTFOLIO, SCENARIOS)]
