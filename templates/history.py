"""The History sheet and its chart."""

from collections.abc import Mapping, Sequence

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from pyxl_garch.run.history.entry import BOOK, YES
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import HISTORY
from pyxl_garch.sheets.grid.cells import LAST_ROW, absolute
from pyxl_garch.sheets.grid.layout import Panel
from pyxl_garch.sheets.history import page
from templates.charts import Place, Plot, add_chart, dots, line, linked_title
from templates.looks import BAD, BLUE, NAVY, RED, Formats
from templates.results import dress

_ABOUT = (
    "A row for each data date. Next result is the profit or loss of that position over the periods that the "
    "VaR was for. Other runs on the same dates are in the table to the right."
)
_ROW_POINTS, _ROW_PIXELS = 15.75, 21
_OVERFLOW_COLUMNS = 40


def write_history(book: Workbook, sheets: Mapping[str, Worksheet], formats: Formats) -> None:
    sheet = sheets[HISTORY]
    dress(sheet, page.PAGE, formats)
    sheet.write_string(1, 0, _ABOUT, formats("subtitle"))
    workings = page.HEADINGS.index("Workings")
    sheet.set_column(
        workings, workings, page.PAGE.widths[workings], formats("text", {"align": "fill"}), {"hidden": True}
    )
    sheet.set_column(page.OVERFLOW - 1, page.OVERFLOW + _OVERFLOW_COLUMNS, None, None, {"hidden": True})
    sheet.set_default_row(_ROW_POINTS)
    for panel in (page.PUBLISHED, page.OTHER_RUNS):
        volatility, money = ["Annualised volatility"], ["VaR", "ES", "Next result"]
        _format_if(sheet, panel, volatility, ("Its unit", '@="%"'), formats({"num_format": "0.00%"}))
        _format_if(sheet, panel, volatility, ("Series", f'@="{BOOK}"'), formats({"num_format": "#,##0"}))
        # The row's VaR sets the decimals, so that its amounts can be compared at a glance.
        for test, shown in (("ABS(N(@))<1", "0.0000"), ("AND(ABS(N(@))>=1,ABS(N(@))<100)", "#,##0.00")):
            _format_if(sheet, panel, money, ("VaR", test), formats({"num_format": shown}))
    _format_if(sheet, page.PUBLISHED, ["Breach"], ("Breach", f'@="{YES}"'), formats(BAD))
    # Spelled out, since XlsxWriter would shorten it to whole columns, on which openpyxl warns.
    sheet.print_area_range = f"{HISTORY}!$A$1:{absolute(LAST_ROW, page.NOTES.left)}"
    sheet.repeat_rows(page.PUBLISHED.top - 2)
    plot = Plot(
        "VaR as published, and the loss that followed",
        page.CHART,
        {2: dots(BLUE, 5), 1: line(NAVY, 1.75), 3: dots(RED, 9)},
        is_scatter=True,
        y_title=linked_title(page.AXIS_TITLE, 0, "Loss"),
        y_format="[>=100]#,##0;[<=-100]-#,##0;General",
        x_format="yyyy\\-mm\\-dd",
    )
    place = Place(HISTORY, page.CHART_TOP, page.CHART_ROWS, 1, workings, row_pixels=_ROW_PIXELS)
    add_chart(book, sheet, page.PAGE.widths, plot, place)


def _format_if(
    sheet: Worksheet, panel: Panel, headings: Sequence[str], test: tuple[str, str], look: Format
) -> None:
    """Give columns a look in the rows that pass the test. It names a column, whose cell it calls @."""
    tested = f"${letters(panel.left + panel.headings.index(test[0]))}{panel.top}"
    for at, heading in enumerate(panel.headings, panel.left):
        if heading in headings:
            rule = {"type": "formula", "criteria": f"={test[1].replace('@', tested)}", "format": look}
            sheet.conditional_format(panel.top - 1, at - 1, LAST_ROW - 1, at - 1, rule)
