"""Where things stand on Stress and Shocks, and the block of ChartData that the chart reads.

The typed rows lie below the fixed layout of Stress, so that a user may insert and delete them.
"""

from pyxl_garch.run.stress.results import LADDER, MAIN_SERIES
from pyxl_garch.run.stress.typed import HEADINGS
from pyxl_garch.sheets.catalogue import CHART_DATA, SHOCKS, STRESS
from pyxl_garch.sheets.grid.cells import absolute
from pyxl_garch.sheets.grid.layout import Page, Panel, figures, heading_lines, repeated

MOST_SHOWN, MOST_PRINTED, BARS = 50, 10, 10
CHART_TOP, CHART_ROWS = 5, 15
TYPED = Panel(STRESS, 25, 1, ("text", "text", "text", "date", "date", "text"), None, HEADINGS, is_input=True)
ECHO = Panel(STRESS, TYPED.top, len(HEADINGS) + 1, ("remark",), headings=("Read as",))
# What kind of row it is, for the conditional formats. It is not shown.
KINDS = Panel(STRESS, TYPED.top, ECHO.left + 1, ("general",))
SECTION, TOTAL, LIMIT, RATIO, LINE, NOTE = "section", "total", "limit", "ratio", "line", "note"
_LEFT = KINDS.left + 1

LADDER_TITLE = Panel(STRESS, CHART_TOP, _LEFT, repeated("section", len(LADDER) + 2), 1)
RUNGS = Panel(
    STRESS,
    CHART_TOP + 2,
    _LEFT,
    ("text", *repeated("money", len(LADDER)), "general"),
    MAIN_SERIES,
    ("Series", *(f"{step:+}%".replace("-", "−") for step in LADDER), "Likeliest move"),
)
LADDER_NOTES = Panel(STRESS, RUNGS.top + MAIN_SERIES, _LEFT, ("note",), 3)
TABLE_TITLE = Panel(STRESS, TYPED.top - 2, _LEFT, repeated("section", MOST_PRINTED + 1), 1)
NAMES = Panel(STRESS, TYPED.top - 1, _LEFT, repeated("optional-heading", MOST_SHOWN + 1), 1)
TABLE = Panel(STRESS, TYPED.top, _LEFT, ("text", *repeated("money", MOST_SHOWN)))
SUBTITLE, BANNER = heading_lines(STRESS)

STRESS_PAGE = Page(
    STRESS,
    (24, 15, 10, 11, 11, 9, 42, 1.5, 32, *(14,) * MOST_SHOWN),
    (SUBTITLE, BANNER, LADDER_TITLE, RUNGS, LADDER_NOTES, TABLE_TITLE, NAMES, TYPED, ECHO, KINDS, TABLE),
    title="Stress: what would a shock or a past crisis do?",
    heights={NAMES.top: 46},
)

STATE = figures(SHOCKS, 6, 1, ("count", "count", "check", "text", "money", "money"), title="Since the run")
CHANGES, AMOUNTS_RETYPED, CHECK, WARNING = (f"{SHOCKS}!{absolute(STATE.top + row, 2)}" for row in range(4))
"""WARNING says in a sentence that the scenarios are out of date, and is empty while they are not."""
VAR_CELL, POSITION_CELL = (STATE.top + 4, 2), (STATE.top + 5, 2)
# Tables side by side, each under a row for its title and a row for its headings.
TABLES = Panel(SHOCKS, 5, 4, repeated("text", 100))
SHOCKS_SUBTITLE, SHOCKS_BANNER = heading_lines(SHOCKS)
SHOCKS_PAGE = Page(
    SHOCKS,
    (44, 12, 2, *(15,) * len(TABLES.styles)),
    (SHOCKS_SUBTITLE, SHOCKS_BANNER, STATE, TABLES),
    title="Shocks: the workings of Stress",
    heights={TABLES.top + 1: 31},
)
CHART = Panel(CHART_DATA, 1, 130, repeated("general", 4), BARS + 1, since=3)
