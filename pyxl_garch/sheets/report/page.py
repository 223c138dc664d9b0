"""Where things stand on Report. It has a left and a right half, and lines of text run across both."""

from dataclasses import replace

from pyxl_garch.sheets.catalogue import CHART_DATA, REPORT
from pyxl_garch.sheets.grid.layout import Page, Panel, Style, line, repeated
from pyxl_garch.sheets.results import summary

# Characters that fit across the page, and in the label of a half.
LINE, LABEL = 128, 32
# A half's columns: a label, an amount, its currency and a share.
HALF: tuple[Style, ...] = ("text", "money", "remark", "share")
LEFT, RIGHT = 2, 3 + len(HALF)
LAST = RIGHT + len(HALF) - 1

TITLE = line(REPORT, 1, LEFT, "title")
SUBTITLE = line(REPORT, 2, LEFT, "subtitle")
# In the same cell as Summary's, since the conditional formats of both sheets look there.
BANNER = replace(summary.BANNER, sheet=REPORT)
VERDICT = Panel(REPORT, 4, LEFT, ("text",), 4)
NOTICE = line(REPORT, 8, LEFT, "alert")
FIGURES = [Panel(REPORT, 9, left, ("text",), 4) for left in (LEFT, RIGHT)]
"""Of each half: a title, the figure, and two lines on what it means."""
NEWS = Panel(REPORT, 14, LEFT, ("text",), 2)
CHART_TITLE = line(REPORT, 16, LEFT, "section")
CHART_ROWS = (17, 15)
BODY = Panel(REPORT, 33, LEFT, (*HALF, "text", *HALF))

# Row and column, beside the printed page.
BUTTON_CELL = (1, LAST + 2)
# Its title is how the sheet is known for ours if it loses its mark.
HINT = Panel(REPORT, 6, BUTTON_CELL[1], ("note",), 3, title="Notes and workings")
# Hidden columns. Conditional formats go by the kind of each half's row.
KINDS = Panel(REPORT, BODY.top, BUTTON_CELL[1] + 1, ("text", "text"))
FIGURE_KINDS = Panel(REPORT, FIGURES[0].top + 1, KINDS.left, ("text", "text"), 1)
VERDICT_TEXT = line(REPORT, VERDICT.top - 1, KINDS.left, "text")
LINE_ENDS = Panel(REPORT, VERDICT.top, KINDS.left, ("general",), VERDICT.height)
HEADING, ROW, TOTAL, FAULT, WARNING, NOTE = "heading", "row", "total", "fault", "warning", "note"
AMOUNT, SHARE, NUMBER = "amount", "share", "number"

# Date, the thin line, the thick line, and two rows of dots.
CHART = Panel(CHART_DATA, 1, 140, repeated("general", 5), 251, since=3)

_HALF_WIDTHS = (29, 14, 6, 8)
PAGE = Page(
    REPORT,
    widths=(1.5, *_HALF_WIDTHS, 3, *_HALF_WIDTHS, 2, 40, 9, 9),
    panels=(
        *(TITLE, SUBTITLE, BANNER, VERDICT, NOTICE, *FIGURES, NEWS, CHART_TITLE, BODY, HINT),
        *(KINDS, FIGURE_KINDS, VERDICT_TEXT, LINE_ENDS),
    ),
    heights={TITLE.top: 28, VERDICT.top: 22, FIGURE_KINDS.top: 36, CHART_TITLE.top: 24},
)
