"""Where things stand on History."""

from dataclasses import replace

from pyxl_garch.sheets.catalogue import CHART_DATA, HISTORY
from pyxl_garch.sheets.grid.layout import Page, Panel, Style, repeated

# In the order of the fields of `Entry`.
_COLUMNS: tuple[tuple[str, Style, float], ...] = (
    ("Data date", "date", 11),
    ("Run at (UTC)", "moment", 16),
    ("Series", "remark", 18),
    ("Model", "text", 21),
    ("Method", "text", 27),
    ("Last price", "general", 11),
    ("Position", "money", 13),
    ("Annualised volatility", "any-unit", 11),
    ("Its unit", "remark", 17),
    ("VaR", "money", 11),
    ("ES", "money", 11),
    ("Next result", "money", 11),
    ("Breach", "check", 8),
    ("Workings", "text", 12),
)
HEADINGS, _STYLES, _WIDTHS = (tuple(each) for each in zip(*_COLUMNS, strict=True))
# The figures of a run, without what came of them.
FIGURES = HEADINGS.index("Next result")

CHART_TOP, CHART_ROWS = 3, 14
PUBLISHED = Panel(HISTORY, 19, 1, _STYLES, headings=HEADINGS, title="As published")
NOTES = Panel(HISTORY, 19, len(HEADINGS) + 1, ("remark",), headings=("Your notes",))
OTHER_RUNS = replace(
    PUBLISHED,
    left=NOTES.left + 2,
    styles=_STYLES[:FIGURES],
    headings=HEADINGS[:FIGURES],
    title="Other runs on the same dates",
)
PAGE = Page(
    HISTORY,
    widths=(*_WIDTHS, 30, 2, *_WIDTHS[:FIGURES]),
    panels=(PUBLISHED, NOTES, OTHER_RUNS),
    title="History: what was published, and what came next",
    heights={PUBLISHED.top - 1: 30},
)
# The first of the columns in which workings that outgrow their cell go on.
OVERFLOW = 80
# The Basel backtest's year. Its dates are numbers, so that the axis fits however few there are.
CHART = Panel(CHART_DATA, 1, 74, repeated("general", 4), 251, since=3)
AXIS_TITLE = Panel(CHART_DATA, 1, 78, ("general",), 1, since=3)
FORMAT_2_CHART = Panel(CHART_DATA, 1, 70, repeated("general", 4), 41, since=2)
