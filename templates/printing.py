"""The page set-up. Printing the whole workbook gives a report, not every row of its long tables."""

from xlsxwriter.worksheet import Worksheet

from pyxl_garch.sheets import catalogue as names
from pyxl_garch.sheets.grid.cells import LAST_ROW, absolute
from pyxl_garch.sheets.report import page as report

_A4 = 9
_FOOTER = "&L&8&F, &A{}&R&8Page &P of &N"
_CUT = "&C&8The first rows only. To print all: Page Layout > Print Area > Clear."
_ONE_PAGE = (names.REPORT, names.SUMMARY, names.SETTINGS)
_PORTRAIT = (
    names.REPORT,
    names.SETTINGS,
    names.DATA,
    names.DOWNLOADS,
    names.PORTFOLIO,
    names.CASH_FLOW,
    names.VOLATILITY,
    names.DIAGNOSTICS,
    names.GUIDE,
)
# The sheets with a row for each date, and what of them is printed.
_PRINT_AREAS = {
    names.DATA: "A1:G55",
    names.DOWNLOADS: "A1:G55",
    names.MODEL: "A1:U60",
    names.FORECAST: "A1:N46",
    names.BACKTEST: "A1:S52",
    names.SHOCKS: "A1:W50",
    names.SCENARIOS: "A1:AG50",
}
# These are printed without the workings on their right.
_WITHOUT_WORKINGS = {names.VOLATILITY: "A1:H73", names.RISK: "A1:H45"}


def set_up_page(sheet: Worksheet) -> None:
    name, areas = sheet.name, _PRINT_AREAS | _WITHOUT_WORKINGS
    sheet.set_paper(_A4)
    if name not in _PORTRAIT:
        sheet.set_landscape()
    sheet.fit_to_pages(1, int(name in _ONE_PAGE or name in areas))
    sheet.set_margins(0.5, 0.5, 0.5, 0.7)
    sheet.set_footer(_FOOTER.format(_CUT if name in _PRINT_AREAS else ""))
    if name == names.REPORT:
        # Spelled out, since XlsxWriter would shorten it to whole columns, on which openpyxl warns.
        sheet.print_area_range = f"{name}!$A$1:{absolute(LAST_ROW, report.BUTTON_CELL[1] - 1)}"
    if name in areas:
        sheet.print_area(areas[name])
