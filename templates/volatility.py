"""The Volatility sheet's charts, and the highlights that are its own."""

from collections.abc import Mapping

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from pyxl_garch.run.verdict.volatility import ANSWERS
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import VOLATILITY
from pyxl_garch.sheets.grid.cells import absolute
from pyxl_garch.sheets.grid.layout import Panel
from pyxl_garch.sheets.volatility import page
from templates import looks
from templates.charts import Place, Plot, add_chart, line
from templates.looks import BLUE, NAVY, ORANGE, SKY, Formats, Look
from templates.series_charts import PER_YEAR_TITLE

_CONE = "#8A95A1"
TERM_PLOT = Plot(
    "The outlook by term, beside the past",
    page.TERM_CHART,
    {
        **{column: line(_CONE, 1.25, "solid" if column != 5 else "round_dot") for column in (4, 5, 6)},
        1: line(NAVY, 2.5),
        **{column: line(BLUE, 1.5, "dash") for column in (2, 3)},
    },
    labels=9,
    unlisted=(2, 5),
    y_title=PER_YEAR_TITLE,
    from_zero=True,
)
PAST_PLOT = Plot(
    "Past outlooks, and what followed",
    page.PAST_CHART,
    {2: line(SKY, 1.5), 1: line(NAVY, 1.5), 3: line(ORANGE, 1)},
    labels=5,
    y_title=PER_YEAR_TITLE,
    from_zero=True,
)


def write_volatility(book: Workbook, sheets: Mapping[str, Worksheet], formats: Formats) -> None:
    sheet, width = sheets[VOLATILITY], len(page.TERMS.styles)
    for part, plot in enumerate((TERM_PLOT, PAST_PLOT)):
        add_chart(book, sheet, page.PAGE.widths, plot, Place(VOLATILITY, *page.CHART_ROWS, 1, width, part, 2))

    def highlight(panel: Panel, first: int, last: int, condition: str, look: Look) -> None:
        rule = {"type": "formula", "criteria": f"={condition}", "format": formats(look)}
        top, left = panel.top - 1, panel.left - 1
        sheet.conditional_format(top, left + first, top + (panel.height or 1) - 1, left + last, rule)

    def starts(cell: str, text: str) -> str:
        return f'LEFT({cell},{len(text)})="{text}"'

    verdict = absolute(page.VERDICT.top, page.VERDICT.left)
    for grade, look in (("good", looks.GOOD), ("caution", looks.DOUBTFUL)):
        is_shown = f'AND({starts(verdict, ANSWERS[grade])},$A{page.VERDICT.top}<>"")'
        highlight(page.VERDICT, 0, width - 1, is_shown, look)
    chosen = starts(f"${letters(width)}{page.TERMS.top}", page.CHOSEN)
    highlight(page.TERMS, 0, 1, chosen, {"bold": True, "bg_color": looks.PALE})
    result = f"{letters(page.RECORD.left + 4)}{page.RECORD.top}"
    for word, colour in (("better", looks.GREEN), ("worse", looks.RED)):
        highlight(page.RECORD, 4, 6, starts(result, word), {"font_color": colour})
    heading = f"{letters(page.BAR_HEADINGS.left)}{page.BAR_HEADINGS.top}"
    highlight(page.BAR_HEADINGS, 0, len(page.BAR_NAMES) - 1, f'{heading}<>""', looks.HEADING)
    sheet.write_blank(page.REALISED_HEADINGS.top - 1, 0, None, formats("heading", looks.LEFT))
