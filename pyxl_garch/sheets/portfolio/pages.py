"""Where things stand on Portfolio and Scenarios, and the blocks of ChartData that their charts read."""

from pyxl_garch.sheets.catalogue import CHART_DATA, PORTFOLIO, SCENARIOS
from pyxl_garch.sheets.grid.layout import Page, Panel, Style, figures, heading_lines, repeated

# Past these sizes the cells would take longer to write than the book takes to fit.
MOST_LIVE_HOLDINGS, MOST_LIVE_CELLS, WIDEST_MATRIX = 60, 250_000, 200
WIDTH = 11
_SHORT_LIST = 5


def _title(top: int, left: int, width: int) -> Panel:
    """A section's title that depends on the run."""
    return Panel(PORTFOLIO, top, left, repeated("section", width), 1)


def _spilling(columns: int, *more: Style) -> tuple[Style, ...]:
    """A label that runs on over empty columns, then figures."""
    return (*repeated("text", columns), *more)


SUBTITLE, BANNER = heading_lines(PORTFOLIO)
HEADLINE_TITLE = _title(5, 1, 2)
HEADLINE = figures(PORTFOLIO, 6, 1, (*repeated("money", 6), "percent", "date"))
CHECKS = figures(PORTFOLIO, 16, 1, repeated("check", 4), title="Checks")
LEVELS = Panel(
    PORTFOLIO, 6, 4, repeated("optional-heading", 8), 1, title="By method, over the holding period"
)
METHODS = Panel(PORTFOLIO, 7, 4, _spilling(2, *repeated("money", 6)), 4)
LIVE = Panel(
    PORTFOLIO,
    14,
    4,
    _spilling(5, "money", "money", "money"),
    3,
    ("Live figure", "", "", "", "", "Now", "At the run", "Change"),
    "What if? Type another amount on Positions",
)
LIVE_NOTE = Panel(PORTFOLIO, 17, 4, ("note",), 3)
CHARTS_TOP, CHART_ROWS = 21, 15
HEDGE_TITLE = _title(37, 1, 6)
# Format 2 has headings of its own here and over PARTS, which stay.
HEDGE_HEADINGS = Panel(PORTFOLIO, 38, 1, repeated("heading", 6), 1, since=3)
HEDGES = Panel(PORTFOLIO, 39, 1, ("text", "fixed2", *repeated("money", 4)), _SHORT_LIST)
BACKTEST = Panel(PORTFOLIO, 38, 8, _spilling(3, "check"), 6, title="Backtest of today's book")
WORST_PERIODS = Panel(
    PORTFOLIO,
    47,
    1,
    ("date", "money", "percent", "remark", "text", "text"),
    _SHORT_LIST,
    ("Date", "Loss", "Of gross value", "Largest loss", "", ""),
)
WORST_SPELLS = Panel(
    PORTFOLIO,
    55,
    1,
    ("text", "money", "percent", "remark", "text", "text"),
    _SHORT_LIST,
    ("Dates", "Loss", "Of gross value", "Largest loss", "", ""),
)
WORST_TITLES = tuple(_title(panel.top - 2, 1, len(panel.styles)) for panel in (WORST_PERIODS, WORST_SPELLS))
MATRIX_TITLE = _title(61, 1, WIDTH)
MATRIX_NAMES = Panel(PORTFOLIO, 62, 1, repeated("optional-heading", WIDTH), 1)
MATRIX = Panel(PORTFOLIO, 63, 1, ("text", *repeated("fixed2", WIDTH - 1)), WIDTH - 1)
WHOLE_MATRIX = Panel(PORTFOLIO, MATRIX_NAMES.top, WIDTH + 2, ("text", *repeated("fixed2", WIDEST_MATRIX)))
PARTS = Panel(
    PORTFOLIO,
    76,
    1,
    ("text", "money", "money", "money", "percent", "money", "money", "percent", "fixed2", "general", "date"),
    headings=(
        *("Position", "Value", "VaR alone", "Part of VaR", "Share of VaR", "VaR\nwithout it"),
        *("Part of co-\nvariance VaR", "Volatility\na year", "Correlation\nwith the book"),
        *("Last price", "Its date"),
    ),
)
PARTS_TITLE = Panel(PORTFOLIO, PARTS.top - 2, 1, repeated("section", WIDTH), 1, since=3)
VAR_LABEL, NOTES_TITLE = "Value at risk (VaR)", "Notes"

WORKINGS_SUBTITLE, WORKINGS_BANNER = heading_lines(SCENARIOS)
_TOP = 8
STATE = figures(SCENARIOS, _TOP - 1, 1, ("count", "count", "check", "text"), title="Positions since the run")
COVARIANCE_VAR = figures(
    SCENARIOS, 13, 1, ("percent", "fixed4", "money", "money", "money"), title="Covariance VaR"
)
HEADLINE_VAR = Panel(SCENARIOS, 20, 1, ("text", "general"), title="Live headline VaR")
COPIED = ("Series", "Position", "Quantity", "Duration", "Group", "Exchange rate", "Quoted as", "Side")
ROWS = Panel(
    SCENARIOS,
    _TOP,
    4,
    ("index", *repeated("general", len(COPIED)), "index", "index", "fixed2", "fixed2", "row", "money"),
    headings=(
        *("Row", *COPIED, "Retyped", "Holding", "Amount\nat the run", "Amount\nnow"),
        *("Money\nper unit", "Value\nnow"),
    ),
    title="Positions as the run read it, and the amounts there now",
)
HOLDINGS = Panel(
    SCENARIOS,
    _TOP,
    ROWS.left + len(ROWS.styles) + 1,
    ("index", "remark", "money", "row", "row", "fixed4"),
    headings=(
        "No.",
        "Holding",
        "Value\nnow, w",
        "Mean\nreturn",
        "Standard\ndeviation",
        "Covariance\ntimes w",
    ),
    title="Rows of one holding, added up",
)
PROFITS = Panel(
    SCENARIOS,
    _TOP,
    HOLDINGS.left + len(HOLDINGS.styles) + 1,
    ("date", "money"),
    headings=("Scenario", "Book's\nprofit"),
    title="The past on today's book",
)
# The profits on each holding and then the covariances, with no gap to widen the range that Excel must read.
# Three rows head each matrix: its title, each holding's value where formulas need it across, and its name.
MATRICES = Panel(SCENARIOS, _TOP - 3, PROFITS.left + 2, repeated("row", WIDEST_MATRIX))

BARS, POINTS = 8, 500
PARTS_CHART = Panel(CHART_DATA, 1, 80, repeated("general", 3), BARS + 1, since=2)
CORRELATION_CHART = Panel(CHART_DATA, 1, 83, repeated("general", 3), POINTS + 1, since=2)
BACKTEST_CHART = Panel(CHART_DATA, 1, 86, repeated("general", 4), POINTS + 1, since=2)
AXIS_TITLES = Panel(CHART_DATA, 1, 116, ("general",), 2, since=3)

PORTFOLIO_PAGE = Page(
    PORTFOLIO,
    (34, *(13.5,) * (WIDTH - 1), 3, 26, *(5.5,) * WIDEST_MATRIX),
    (
        *(SUBTITLE, BANNER, HEADLINE_TITLE, HEADLINE, CHECKS, LEVELS, METHODS, LIVE, LIVE_NOTE),
        *(HEDGE_TITLE, HEDGE_HEADINGS, HEDGES, BACKTEST, *WORST_TITLES, WORST_PERIODS, WORST_SPELLS),
        *(MATRIX_TITLE, MATRIX_NAMES, MATRIX, WHOLE_MATRIX, PARTS_TITLE, PARTS),
    ),
    title="Portfolio: what can the whole book lose?",
    heights={HEADLINE.top: 31, HEDGES.top - 1: 31, MATRIX_NAMES.top: 31, PARTS.top - 1: 31},
)
SCENARIOS_PAGE = Page(
    SCENARIOS,
    (
        *(44, 17, 2, 5, 18, 13, 11, 9, 13, 15, 16, 7, 9, 9, 17, 17, 13, 15, 2, 5, 30, 15, 11, 13, 18, 2),
        *(16, 15, *(16,) * WIDEST_MATRIX),
    ),
    (
        *(WORKINGS_SUBTITLE, WORKINGS_BANNER, STATE, COVARIANCE_VAR, HEADLINE_VAR),
        *(ROWS, HOLDINGS, PROFITS, MATRICES),
    ),
    title="Scenarios: the workings of Portfolio",
    frozen_rows=_TOP - 1,
    heights={_TOP - 1: 31},
)
PAGES = (PORTFOLIO_PAGE, SCENARIOS_PAGE)
