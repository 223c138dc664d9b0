"""Stress and Shocks: the cells to type in, the chart, and the looks that depend on the kind of row."""

from collections.abc import Mapping

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from pyxl_garch.run.stress import typed
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import SHOCKS, STRESS
from pyxl_garch.sheets.grid.cells import LAST_ROW, absolute
from pyxl_garch.sheets.grid.layout import Panel
from pyxl_garch.sheets.portfolio.position_checks import RECALCULATE
from pyxl_garch.sheets.stress import pages
from pyxl_garch.sheets.stress.sheet import OVER
from templates import looks
from templates.charts import Place, Plot, add_chart, bars, line, linked_title
from templates.looks import INPUT, LEFT, NAVY, ORANGE, RED, RULE, RULED, Formats, Look

_INPUT_ROWS = 30
# In a cell that is formatted as text, Excel leaves -10% and +100bp as they are typed.
_AS_TYPED: Look = {"num_format": "@"}
_HELP = (
    "Name a scenario, a series on Data and its move: -10%, +100bp, +5pt or to 1.25. Rows of one name add up.",
    "Or give From and To alone, to replay those dates. Recalculate once; then a retyped move shows at once.",
)
_PROMPTS = {
    typed.SERIES: "A heading on Data. It need not be held.",
    typed.MOVE: "Of the series as it is quoted: -10% for a price, +100bp for a yield, +5pt for an implied "
    "volatility, or to 1.25 for a level.",
    typed.FROM: "A replay runs from the close of this day to the close of To.",
    typed.OTHERS: "still: the other series stay where they are. follow: they move by their usual relation. "
    "Blank: still, unless you move a series that is not held.",
}
_PLOT = Plot(
    "Loss in the worst scenarios, beside VaR and ES",
    pages.CHART,
    {1: bars(NAVY), 2: line(ORANGE, 1.75), 3: line(RED, 1.75, "dash")},
    labels=pages.BARS,
    y_title=linked_title(pages.CHART, 0, "Loss"),
    y_format="[>=100]#,##0;[<=-100]\\-#,##0;General",
)


def write_stress(book: Workbook, sheets: Mapping[str, Worksheet], formats: Formats) -> None:
    sheet, widths = sheets[STRESS], pages.STRESS_PAGE.widths
    _write_inputs(sheet, formats)
    add_chart(
        book, sheet, widths, _PLOT, Place(STRESS, pages.CHART_TOP, pages.CHART_ROWS, 1, pages.ECHO.left)
    )
    kinds = pages.KINDS.left - 1
    sheet.set_column(kinds, kinds, widths[kinds], formats({"num_format": ";;;"}))
    for offset in range(len(pages.NAMES.styles)):
        look = formats("optional-heading", {"text_wrap": True}, {"indent": 1} if offset else LEFT)
        sheet.write_blank(pages.NAMES.top - 1, pages.NAMES.left - 1 + offset, None, look)
    for offset, style in enumerate(pages.RUNGS.styles):  # Ruled only where there is a series.
        blanks = [None] * (pages.RUNGS.height or 0)
        sheet.write_column(pages.RUNGS.top - 1, pages.RUNGS.left - 1 + offset, blanks, formats(style))
    _highlight(sheet, formats)
    sheet.print_area_range = f"{STRESS}!$A$1:{absolute(LAST_ROW, pages.TABLE.left + pages.MOST_PRINTED)}"
    heads = formats({"bold": True, "font_color": NAVY}), formats("optional-heading", {"text_wrap": True})
    for row, look in enumerate(heads, pages.TABLES.top):
        sheets[SHOCKS].set_row(row - 1, pages.SHOCKS_PAGE.heights.get(row), look)


def _write_inputs(sheet: Worksheet, formats: Formats) -> None:
    top, widths = pages.TYPED.top - 1, pages.STRESS_PAGE.widths
    title = top - 2 - len(_HELP)
    sheet.write_row(title, 0, ["Your own scenarios", *[None] * len(typed.HEADINGS)], formats("section"))
    sheet.write_column(title + 1, 0, _HELP, formats("note"))
    for column, (heading, style) in enumerate(zip(typed.HEADINGS, pages.TYPED.styles, strict=True)):
        look = _AS_TYPED if style == "text" else looks.LOOKS[style] | LEFT
        sheet.write_string(top - 1, column, heading, formats("heading", LEFT))
        sheet.set_column(column, column, widths[column], formats(look, {"font_color": INPUT["font_color"]}))
        box = formats(look, INPUT, {"border": 1, "border_color": RULE})
        sheet.write_column(top, column, [None] * _INPUT_ROWS, box)
        if heading in _PROMPTS:
            rule: Look = {"validate": "any", "input_title": heading, "input_message": _PROMPTS[heading]}
            if heading == typed.OTHERS:
                rule |= {"validate": "list", "source": [typed.STILL, typed.FOLLOW], "show_error": False}
            sheet.data_validation(top, column, top + typed.MOST_ROWS, column, rule)


def _highlight(sheet: Worksheet, formats: Formats) -> None:
    """The first rule that holds is the only one, as in LibreOffice."""

    def rules(panel: Panel, cases: list[tuple[str, Look]]) -> None:
        bottom = panel.top + panel.height - 1 if panel.height else LAST_ROW
        area = panel.top - 1, panel.left - 1, bottom - 1, panel.left + len(panel.styles) - 2
        for condition, look in cases:
            formula = "=" + condition.replace("@", f"{letters(panel.left)}{panel.top}")
            rule = {"type": "formula", "criteria": formula, "format": formats(look), "stop_if_true": True}
            sheet.conditional_format(*area, rule)

    def kind(name: str) -> str:
        return f'AND(${letters(pages.KINDS.left)}{pages.TABLE.top}="{name}",@<>"")'

    stale: tuple[str, Look] = f'@="{RECALCULATE}"', {"font_color": RED}
    small: tuple[str, Look] = "AND(ISNUMBER(@),N(@)<>0,ABS(N(@))<100)", {"num_format": "0.00"}
    huge: tuple[str, Look] = "ABS(N(@))>=1E11", looks.SCIENTIFIC
    total: Look = {"bold": True, "bg_color": looks.PALE}
    is_used = f"AND({kind(pages.LIMIT)},COLUMN(@)={pages.TABLE.left + 3})"
    is_over = f'${letters(pages.TABLE.left + 4)}{pages.TABLE.top}="{OVER}"'
    percent: Look = {"num_format": "0%"}
    ruled = [*((test, look | RULED) for test, look in (small, huge)), ('@<>""', RULED)]
    rules(pages.NAMES, [('@<>""', looks.HEADING)])
    rules(pages.RUNGS, [stale, *ruled])
    rules(pages.ECHO, [stale])
    rules(
        pages.TABLE,
        [
            stale,
            (f"AND({is_used},{is_over})", looks.BAD | percent),
            (f"AND({kind(pages.LIMIT)},{is_over})", looks.BAD),
            (is_used, percent | RULED),
            (kind(pages.SECTION), {"bold": True, "font_color": NAVY}),
            (kind(pages.NOTE), {"font_color": looks.GREY}),
            (kind(pages.RATIO), {"num_format": "#,##0.0", **RULED}),
            *((f"AND({kind(pages.TOTAL)},{test})", total | look) for test, look in (small, huge)),
            (kind(pages.TOTAL), total),
            *ruled,
        ],
    )
