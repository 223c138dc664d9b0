"""The History sheet and its chart."""

from collections.abc import Mapping

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from pyxl_garch.run.history.entry import MONEY, YES
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import HISTORY
from pyxl_garch.sheets.grid.cells import LAST_ROW, absolute
from pyxl_garch.sheets.grid.expr import NOT_AVAILABLE
from pyxl_garch.sheets.grid.layout import Panel
from pyxl_garch.sheets.history import page
from templates.charts import Place, Plot, add_chart, bars, dots, line
from templates.looks import BAD, NAVY, RED, SKY, Formats, Look
from templates.results import dress

_ABOUT = (
    "A row for each data date. Next result is the profit or loss of that position over the periods that the "
    "VaR was for. A second run on a date keeps the first one's figures in the table to the right."
)


def write_history(book: Workbook, sheets: Mapping[str, Worksheet], formats: Formats) -> None:
    sheet = sheets[HISTORY]
    dress(sheet, page.PAGE, formats)
    sheet.write_string(1, 0, _ABOUT, formats("subtitle"))
    workings = page.HEADINGS.index("Workings")
    sheet.set_column(
        workings, workings, page.PAGE.widths[workings], formats("text", {"align": "fill"}), {"hidden": True}
    )
    for panel in (page.PUBLISHED, page.OTHER_RUNS):
        _format_if(sheet, panel, "Annualised volatility", ("Its unit", "%"), formats, {"num_format": "0.00%"})
        _format_if(
            sheet, panel, "Annualised volatility", ("Its unit", MONEY), formats, {"num_format": "#,##0"}
        )
        for heading in ("VaR", "ES", "Next result"):
            _format_if(sheet, panel, heading, ("Position", NOT_AVAILABLE), formats, {"num_format": "0.0000"})
    _format_if(sheet, page.PUBLISHED, "Breach", ("Breach", YES), formats, BAD)
    # Spelled out, since XlsxWriter would shorten it to whole columns, on which openpyxl warns.
    sheet.print_area_range = f"{HISTORY}!$A$1:{absolute(LAST_ROW, page.NOTES.left)}"
    sheet.repeat_rows(page.PUBLISHED.top - 2)
    var = line(NAVY, 1.75) | {"marker": dots(NAVY, 4)["marker"]}
    plot = Plot(
        f"VaR as published and the loss that followed, on the last {page.CHART_POINTS} dates",
        page.CHART,
        {2: bars(SKY), 1: var, 3: dots(RED, 7)},
        y_title="Money",
    )
    place = Place(HISTORY, page.CHART_TOP, page.CHART_ROWS, 1, workings)
    add_chart(book, sheet, page.PAGE.widths, plot, place)


def _format_if(
    sheet: Worksheet, panel: Panel, heading: str, test: tuple[str, str], formats: Formats, look: Look
) -> None:
    """Give a column a look in the rows where the column named in `test` holds its text."""
    if heading in panel.headings:
        column, tested = (letters(panel.left + panel.headings.index(each)) for each in (heading, test[0]))
        rule = {"type": "formula", "criteria": f'=${tested}{panel.top}="{test[1]}"', "format": formats(look)}
        sheet.conditional_format(f"{column}{panel.top}:{column}{LAST_ROW}", rule)
