"""Where things stand on Volatility."""

from pyxl_garch.sheets.catalogue import CHART_DATA, VOLATILITY
from pyxl_garch.sheets.grid.layout import Page, Panel, figures, heading_lines, repeated
from pyxl_garch.volatility.realised import ESTIMATORS
from pyxl_garch.volatility.terms import USUAL_TERMS

# The usual terms, and the one from Settings.
_TERMS = USUAL_TERMS + 1
WINDOWS = 4
LINE = 142
CHOSEN = "Your term"

VERDICT = Panel(VOLATILITY, 4, 1, ("text",), 4)
TERMS = Panel(
    VOLATILITY,
    10,
    1,
    ("text", "count", *repeated("unit", 5), "remark"),
    _TERMS,
    ("Term", "Periods", "Outlook", "Low", "High", "Model", "Historical", "Note"),
    "Annualised volatility. Low and High hold the outcome 80% of the time.",
)
CHART_ROWS = (21, 20)
RECORD = Panel(
    VOLATILITY,
    44,
    1,
    ("text", "count", "unit", "share", *repeated("general", 3), "remark"),
    _TERMS,
    (
        *("Term", "Dates tested", "Typical miss", "Range held"),
        *("Against\nthe model", "Against\nRiskMetrics", "Against\nhistorical", "Note"),
    ),
    "The record: past outlooks, each made only from earlier prices",
)
REALISED_HEADINGS = Panel(
    VOLATILITY, 57, 1, repeated("heading", 1 + WINDOWS), 1, title="Realised volatility, annualised"
)
REALISED = Panel(VOLATILITY, 58, 1, ("text", *repeated("unit", WINDOWS), "remark"), len(ESTIMATORS))
NOTES = Panel(VOLATILITY, 65, 1, ("note",), 9, title="How to read it")

_SPEEDS = ("Fast", "Medium", "Slow", "Long run")
INPUTS = figures(VOLATILITY, 25, 10, repeated("fixed4", 8), "Workings: shares and estimates")
WEIGHTS = Panel(
    VOLATILITY,
    TERMS.top,
    10,
    repeated("fixed4", 8),
    _TERMS,
    ("Years", "Fading", *_SPEEDS, "Low over outlook", "High over outlook"),
    "Workings: each term's weights and range",
)
MEANS = Panel(
    VOLATILITY,
    44,
    10,
    ("text", *repeated("row", 3), "fixed4", "unit"),
    len(_SPEEDS),
    ("Speed", "Decay", "From earlier rows", "Mean move", "Scale", "Volatility"),
    "Workings: the four volatilities that are blended",
)
ROWS = Panel(
    VOLATILITY,
    TERMS.top,
    19,
    ("date", "index", "row", "row"),
    headings=("Date", "Age", "y", "Move"),
    title="Workings: the latest rows",
)
BAR_NAMES = (
    *("Open", "High", "Low", "Close"),
    *("Range", "Overnight", "Open to close", "Garman-Klass", "Rogers-Satchell"),
)
_BARS = ROWS.left + len(ROWS.styles)
BAR_HEADINGS = Panel(VOLATILITY, ROWS.top - 1, _BARS, repeated("optional-heading", len(BAR_NAMES)), 1)
BARS = Panel(VOLATILITY, ROWS.top, _BARS, (*repeated("general", 4), *repeated("row", 5)))

PAGE = Page(
    VOLATILITY,
    widths=(16, *(13,) * 3, *(15,) * 3, 44, 3, 34, *(11,) * 7, 3, 16, 6, *(12,) * 8, *(15,) * 3),
    panels=(
        *heading_lines(VOLATILITY),
        *(VERDICT, TERMS, RECORD, REALISED_HEADINGS, REALISED, NOTES),
        *(INPUTS, WEIGHTS, MEANS, ROWS, BAR_HEADINGS, BARS),
    ),
    title="Volatility: what to expect, and how far to trust it",
    heights={TERMS.top - 1: 31, RECORD.top - 1: 31},
)

# Term, outlook, low, high, and the cone's quantiles.
TERM_CHART = Panel(CHART_DATA, 1, 52, repeated("general", 7), USUAL_TERMS, since=3)
# Date, outlook, what followed, and implied.
PAST_CHART = Panel(CHART_DATA, 1, 59, repeated("general", 4), 301, since=3)
