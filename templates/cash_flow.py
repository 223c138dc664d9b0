"""The Cash flow sheet's chart, and the highlights that are its own."""

from collections.abc import Mapping

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from pyxl_garch.sheets import cash_flow as page
from pyxl_garch.sheets.catalogue import CASH_FLOW
from pyxl_garch.sheets.grid.cells import absolute
from templates import looks
from templates.charts import Place, Plot, add_chart, line, linked_title
from templates.looks import BLUE, NAVY, ORANGE, SKY, Formats
from templates.portfolio_highlights import IS_VALUE, STRUCK, Areas, Cases, area


def write_cash_flow(book: Workbook, sheets: Mapping[str, Worksheet], formats: Formats) -> None:
    sheet = sheets[CASH_FLOW]
    plot = Plot(
        "The running total, and its range",
        page.FAN,
        {1: line(SKY, 1.75), 4: line(ORANGE, 1.25, "dash"), 3: line(BLUE, 1.75), 2: line(NAVY, 2.25)},
        labels=6,
        y_title=linked_title(page.AXIS_TITLE, 0, "Running total, in home currency"),
        y_format=looks.AMOUNT,
    )
    add_chart(
        book, sheet, page.PAGE.widths, plot, Place(CASH_FLOW, page.CHART_TOP, page.CHART_ROWS, 1, page.WIDTH)
    )
    large = {"font_size": 16, "bold": True, "font_color": NAVY, "shrink": True}
    sheet.write_blank(page.HEADLINE.top - 1, 1, None, formats("count", large, looks.RULED))
    whole_percent = formats("percent", {"num_format": "0%"}, looks.RULED)
    sheet.write_blank(page.LIMIT.top, 1, None, whole_percent)
    sheet.write_column(
        page.LADDER.top - 1, page.LADDER.left - 1, [None] * (page.LADDER.height or 0), whole_percent
    )


def cash_flow_areas() -> Areas:
    """No figure here follows an amount on Positions, so all are struck out once one changes."""
    check, limit = page.LIMIT.top + 2, absolute(page.LIMIT.top, 2)
    state: Cases = ((f'AND(ISNUMBER(@),{absolute(check, 2)}<>"OK")', STRUCK), (IS_VALUE, looks.FROM_PYTHON))
    is_over: Cases = ((f"AND(ROW(@)={page.HEADLINE.top},ISNUMBER({limit}),N(@)>N({limit}))", looks.BAD),)
    yield area(page.HEADLINE, 1, 1), ((state[0], *is_over, state[1]),)
    yield area(page.HEADLINE, 2, 2), (state,)
    yield area(page.LIMIT, 1, 1, rows=2), (state,)
    yield (check, 2, check, 2), ((('@="OK"', looks.GOOD), ('@<>""', looks.BAD)),)
    yield area(page.LADDER, 1, 1), (state,)
    yield area(page.LADDER, 2, 2), (((f'@="{page.WITHIN}"', looks.GOOD),),)
    second = f"$B{page.TABLES.top}"
    rows: Cases = (
        (f'AND(ISTEXT({second}),@<>"")', {"bold": True, **looks.HEADING}),
        (f'AND(ISNUMBER({second}),@<>"")', looks.RULED),
        ('@<>""', {"font_color": looks.GREY}),
    )
    yield area(page.TABLES), (rows, state)
