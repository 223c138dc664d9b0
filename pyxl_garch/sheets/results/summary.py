"""The Summary sheet: where everything on it stands, and the figures of the series in detail."""

from pyxl_garch.messages import without_flags
from pyxl_garch.models.common import percent
from pyxl_garch.risk.backtesting.coverage import Coverage
from pyxl_garch.risk.measures import Method
from pyxl_garch.run.narrative import traffic_light
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.run.results import Results
from pyxl_garch.run.verdict.acceptance import HOW_TO_ACCEPT, is_acceptable, with_key
from pyxl_garch.sheets.catalogue import STATUS_CELL, SUMMARY
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.columns import days
from pyxl_garch.sheets.grid.layout import INDENT, Content, Page, Panel, figures, line, wrapped
from pyxl_garch.sheets.results.forecast import ForecastSheet
from pyxl_garch.sheets.results.record import Record
from pyxl_garch.sheets.results.risk import RiskSheet

TITLE = line(SUMMARY, 1, 2, "title")
SUBTITLE = line(SUMMARY, 2, 2, "subtitle")
BANNER = line(SUMMARY, 3, 2, "alert")
STATUS = line(SUMMARY, *STATUS_CELL, "status")
VERDICT = Panel(SUMMARY, 6, 2, ("verdict",), 1, title="Verdict")
ANSWER_TITLE = line(SUMMARY, 7, 2, "section", since=2)
ANSWER = line(SUMMARY, 8, 2, "lead", since=2)
MEANING = Panel(SUMMARY, 9, 2, ("text",), 2, since=2)
FIRST_WARNINGS = Panel(SUMMARY, 11, 2, ("text",), 3, since=2)
NOTES = Panel(SUMMARY, 25, 2, ("text",), title="Warnings and notes")

DATA_DATE = figures(SUMMARY, 4, 4, ("date",))
VOLATILITY_TITLE = Panel(SUMMARY, 5, 4, ("section", "section"), 1)
VOLATILITY = figures(SUMMARY, 6, 4, ("headline", "unit", "unit", "unit", "fixed2", "count"))
AVERAGE = figures(SUMMARY, 12, 4, ("unit",), since=2)
LOSS_TITLE = Panel(SUMMARY, 13, 4, ("section", "section"), 1)
LOSS = figures(SUMMARY, 14, 4, ("unit", "unit", "money", "money", "money", "check"))
BOOK_LIGHT = Panel(SUMMARY, 20, 4, ("text", "check"), 1, since=3)
CHECKS = figures(SUMMARY, 22, 4, ("check",) * 6, title="Checks")
ALARMS = figures(SUMMARY, 28, 4, ("check",) * 3, since=2)
CHANGE_TITLE = Panel(SUMMARY, 32, 4, ("optional-section",) * 2, 1, since=2)
CHANGE = Panel(SUMMARY, 33, 4, ("text", "money"), 6, since=2)
OF_ONE_SERIES = (VOLATILITY, AVERAGE, LOSS)

# The chart's first row, and how many it covers.
CHART_ROWS = (14, 10)
ROW_PIXELS = 25
PAGE = Page(
    SUMMARY,
    widths=(1.5, 98, 2, 56, 17),
    panels=(
        *(TITLE, SUBTITLE, BANNER, STATUS, VERDICT, ANSWER_TITLE, ANSWER, MEANING, FIRST_WARNINGS, NOTES),
        *(DATA_DATE, VOLATILITY_TITLE, VOLATILITY, AVERAGE, LOSS_TITLE, LOSS, CHECKS, ALARMS),
        *(BOOK_LIGHT, CHANGE_TITLE, CHANGE),
    ),
    # The status line is left to grow with a failure's message.
    heights={
        **dict.fromkeys(range(VERDICT.top - 1, CHANGE.top + 6), 0.75 * ROW_PIXELS),
        1: 26,
        VERDICT.top: 76,
    },
)
# Workbook-level names for users' formulas, each with its panel and its row there.
NAMED = {
    "AnnualVolatility": (VOLATILITY, 0),
    "ValueAtRisk": (LOSS, 2),
    "ExpectedShortfall": (LOSS, 3),
    "DataDate": (DATA_DATE, 0),
}
WARNING = "Warning: "
# Characters that fit on a line of column B.
LINE = 108


def blocks(
    results: Results, forecast: ForecastSheet, risk: RiskSheet, run: Record, format_version: int
) -> list[Block]:
    book = results.portfolio
    lead = book or results
    dates = (results.portfolio or results.sample).dates
    warnings = wrapped((WARNING + with_key(each) for each in results.warnings), LINE, INDENT)
    if any(map(is_acceptable, results.warnings)):
        warnings += wrapped([HOW_TO_ACCEPT], LINE)
    notes = wrapped([*_caveats(results), *map(without_flags, results.notes), run.sentence], LINE)
    return [
        SUBTITLE.block([[lead.description]]),
        DATA_DATE.block([["Data up to", "no dates" if dates is None else days(dates[-1:], 1)[0]]]),
        VOLATILITY_TITLE.block([[_volatility_title(results)]]),
        VOLATILITY.block(forecast.figure(row) for row in (1, 0, 2, 4, 5, 6)),
        AVERAGE.block([forecast.average()]),
        LOSS_TITLE.block(
            [[f"{'That series alone,' if results.portfolio else 'Loss'} {loss_terms(results)}"]]
        ),
        LOSS.block(_losses(results, risk, bool(book) and format_version >= BOOK_LIGHT.since)),
        BOOK_LIGHT.block([_light(results, book.backtest, "The portfolio. ")] if book else []),
        NOTES.block([*warnings, *notes]),
    ]


def loss_terms(results: Results, portfolio: PortfolioResults | None = None) -> str:
    """As in "at 99% over 1 day, volatility-scaled"."""
    settings = results.settings
    period = (portfolio or results.sample).periods(settings.holding_period)
    return f"at {percent(settings.levels[0])} over {period}, {Method(settings.headline).label.lower()}"


def _caveats(results: Results) -> list[str]:
    """What a reader of this sheet alone would otherwise take amiss."""
    caveats = [results.forecast.long_run.note]
    if results.portfolio:
        caveats.insert(0, f"The chart and the figures on the right are for one series. {results.description}")
    if results.backtest and results.risk.holding_period > 1:
        caveats.append(
            f"The backtest is of VaR over one {results.sample.period}, whatever the holding period."
        )
    return [caveat for caveat in caveats if caveat]


def _in_unit(results: Results) -> str:
    return "" if results.sample.is_fraction else f", in {results.sample.unit}"


def _volatility_title(results: Results) -> str:
    """Beside a portfolio, the right-hand figures must not be taken for the whole's."""
    of = f"of {results.sample.series.title} alone" if results.portfolio else "by the fitted model"
    return f"Volatility {of}{_in_unit(results)}"


def _losses(results: Results, risk: RiskSheet, is_beside_book: bool) -> list[list[Content]]:
    tested, position = results.headline_backtest, results.settings.position
    unit = _in_unit(results)
    labels = (f"Value at risk (VaR){unit}", f"Expected shortfall (ES){unit}", "VaR in money", "ES in money")
    rows: list[list[Content]] = [[label, risk.headline(column)] for column, label in enumerate(labels)]
    held = f"{'supposed ' if is_beside_book else ''}{'short' if position < 0 else 'long'}"
    rows.append([f"On a {held} position of", abs(position)])
    return [*rows, _light(results, tested, "That series. " if is_beside_book else "")]


def _light(results: Results, tested: Coverage | None, whose: str) -> list[Content]:
    label, zone = ("Backtest", "not run") if tested is None else traffic_light(results, tested)
    return [whose + label, zone]
