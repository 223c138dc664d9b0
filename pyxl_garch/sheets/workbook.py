"""The results of a run as one update of all the generated sheets."""

from dataclasses import dataclass
from functools import cached_property

from pyxl_garch.run.narrative import traffic_light
from pyxl_garch.run.results import Results
from pyxl_garch.sheets.catalogue import (
    BACKTEST,
    COMPARE,
    DIAGNOSTICS,
    DOWNLOADS,
    FORECAST,
    OVERVIEW,
    PORTFOLIO,
    RECORD,
    RISK,
    SCENARIOS,
    SHEETS,
    SHOCKS,
    STRESS,
    VOLATILITY,
    load,
    sheets_of,
)
from pyxl_garch.sheets.grid.cells import Block, Update, whole_sheet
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
from pyxl_garch.sheets.stress.sheet import StressSheet
from pyxl_garch.sheets.volatility.sheet import VolatilitySheet


@dataclass(frozen=True)
class Rendering:
    """What a sheet's renderer is given: the run, and the sheets at whose cells its formulas may point."""

    results: Results
    inputs: Inputs

    @cached_property
    def model(self) -> ModelSheet:
        return ModelSheet(self.results)

    @cached_property
    def forecast(self) -> ForecastSheet:
        return ForecastSheet(self.results, self.model)

    @cached_property
    def volatility(self) -> VolatilitySheet:
        return VolatilitySheet(self.results, self.model)

    @cached_property
    def risk(self) -> RiskSheet:
        return RiskSheet(self.results, self.model, self.forecast, self.inputs.format_version)

    @cached_property
    def stress(self) -> StressSheet:
        return StressSheet(self.results, self.inputs)

    @cached_property
    def record(self) -> Record:
        return Record(self.results, self.inputs)

    @cached_property
    def lead(self) -> answer.Answer:
        if portfolio := self.results.portfolio:
            return answer.portfolio_answer(self.results, portfolio)
        return answer.series_answer(self.results, self.risk)

    @cached_property
    def checks(self) -> LiveChecks:
        return LiveChecks(self.results, self.lead.amount, self.inputs.format_version)

    def banner(self, sheet: str) -> Block:
        """The second of `heading_lines`: the live warning that the results are stale."""
        return heading_lines(sheet)[1].block([[self.checks.repeated_banner]])

    def heading(self, sheet: str, subtitle: str = "") -> list[Block]:
        """Both `heading_lines`. The usual subtitle says what was fitted."""
        return [heading_lines(sheet)[0].block([[subtitle or self.results.description]]), self.banner(sheet)]


def lay_out(results: Results, inputs: Inputs) -> Update:
    """What the workbook's format has no place for is left out."""
    run, version = Rendering(results, inputs), inputs.format_version
    renderers = [load(SHEETS[name].render) for name in sheets_of(version) if SHEETS[name].render]
    blocks = [
        block for render in renderers for block in render(run) if block.height and block.since <= version
    ]
    return Update(blocks, [whole_sheet(RECORD)], run.model.names)


def sheets_in_use(results: Results, inputs: Inputs) -> list[str]:
    """Those with something to say in this run, in the order of their tabs."""
    run = Rendering(results, inputs)
    tests = {name: SHEETS[name].in_use for name in sheets_of(inputs.format_version)}
    return [name for name, test in tests.items() if (load(test)(run) if isinstance(test, str) else test)]


def has_positions(run: Rendering) -> bool:
    return run.results.portfolio is not None


def has_past(run: Rendering) -> bool:
    return bool(run.results.review.change or run.results.review.result)


def has_ticker(run: Rendering) -> bool:
    return run.inputs.source == DOWNLOADS


def has_peers(run: Rendering) -> bool:
    return len(overview.peers(run.results)) > 1 and not has_positions(run)


def has_search(run: Rendering) -> bool:
    return run.results.search is not None


def has_breaches_to_see(run: Rendering) -> bool:
    book = run.results.portfolio
    tested = book.backtest if book else run.results.headline_backtest
    return tested is not None and {tested.traffic_light, traffic_light(run.results, tested)[1]} != {"green"}


def if_room(_: Rendering) -> bool:
    return True


def summary_blocks(run: Rendering) -> list[Block]:
    return [
        *summary.blocks(run.results, run.forecast, run.risk, run.record, run.inputs.format_version),
        *answer.blocks(run.lead, run.results.warnings, run.results.review.change),
        *run.checks.blocks(),
    ]


def book_blocks(run: Rendering) -> list[Block]:
    blocks = portfolio_blocks(run.results.portfolio, run.inputs.positions, run.inputs.format_version)
    return [*blocks, run.banner(PORTFOLIO), run.banner(SCENARIOS)]


def stress_blocks(run: Rendering) -> list[Block]:
    return [*run.stress.blocks(), *run.heading(STRESS, run.stress.description), run.banner(SHOCKS)]


def volatility_blocks(run: Rendering) -> list[Block]:
    return [*run.heading(VOLATILITY, run.volatility.subtitle), *run.volatility.blocks()]


def model_blocks(run: Rendering) -> list[Block]:
    return [
        *run.model.blocks(run.inputs.source),
        page.SUBTITLE.block([[run.results.description]]),
        page.BANNER.block([[run.checks.repeated_banner]]),
    ]


def forecast_blocks(run: Rendering) -> list[Block]:
    return [*run.forecast.blocks(), *run.heading(FORECAST)]


def risk_blocks(run: Rendering) -> list[Block]:
    alone = f"One series alone, not the portfolio. {run.results.description}" if has_positions(run) else ""
    return [*run.risk.blocks(), *run.heading(RISK, alone)]


def backtest_blocks(run: Rendering) -> list[Block]:
    book = backtest.book_in_front(run.results, run.inputs.format_version)
    subtitle = f"The portfolio of {book.description}" if book else ""
    return [*backtest.blocks(run.results, run.inputs.format_version), *run.heading(BACKTEST, subtitle)]


def diagnostics_blocks(run: Rendering) -> list[Block]:
    return [*diagnostics.blocks(run.results, run.inputs.format_version), *run.heading(DIAGNOSTICS)]


def compare_blocks(run: Rendering) -> list[Block]:
    return [*compare.blocks(run.results), *run.heading(COMPARE)]


def overview_blocks(run: Rendering) -> list[Block]:
    return [*overview.blocks(run.results), *run.heading(OVERVIEW, overview.description(run.results))]


def chart_blocks(run: Rendering) -> list[Block]:
    return ChartData(run.results, run.model, run.forecast, run.inputs.format_version).blocks()


def record_blocks(run: Rendering) -> list[Block]:
    return run.record.blocks()
