"""Builds the two blank templates and the sample workbook. Run `python -m templates.build` after any change
to this folder or to what a run writes."""

import datetime as dt
import io
from collections.abc import Mapping
from pathlib import Path

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from pyxl_garch.excel.install.wiring import CONF_SHEET
from pyxl_garch.excel.run.jobs import build
from pyxl_garch.sheets import catalogue as sheet_names
from pyxl_garch.sheets.catalogue import ALL, GENERATED, MODEL, REPORT, SHEETS, SUMMARY, Role
from pyxl_garch.sheets.grid.cells import LAST_ROW, absolute, qualified
from pyxl_garch.sheets.model import solver
from pyxl_garch.sheets.pages import PAGES
from pyxl_garch.sheets.portfolio.pages import HEADLINE
from pyxl_garch.sheets.report import page as report
from pyxl_garch.sheets.results import summary
from templates import guide, highlights, inputs, looks, results
from templates.cash_flow import write_cash_flow
from templates.history import write_history
from templates.portfolio import write_portfolio
from templates.positions import write_positions
from templates.printing import set_up_page
from templates.report import write_report
from templates.series_charts import add_charts
from templates.settings import write_settings
from templates.stress import write_stress
from templates.vba_project import BUTTON_MACRO, XLWINGS_CONF, vba_project_bytes
from templates.volatility import write_volatility

HERE = Path(__file__).resolve().parent
SAMPLE_WORKBOOK = HERE.parent / "vol_workbook.xlsm"
# A fixed time makes the build repeatable to the byte.
BUILT = dt.datetime(2026, 1, 1)

_TAB_COLOURS = {Role.INPUT: looks.ORANGE, Role.RESULTS: looks.NAVY}


def template_bytes(macros: bool) -> bytes:
    output = io.BytesIO()
    with Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"title": "Volatility workbook", "author": "pyxl_garch", "created": BUILT})
        book.set_size(2400, 1400)
        book.set_tab_ratio(90)
        formats = looks.Formats(book)
        sheets = {name: _add_sheet(book, name) for name in ALL}
        for name, page in PAGES.items():
            results.dress(sheets[name], page, formats)
            if name in GENERATED:
                highlights.highlight(sheets[name], page, formats)
        write_settings(sheets[sheet_names.SETTINGS], formats)
        inputs.write_prices(sheets[sheet_names.DATA], 1, formats)
        inputs.write_downloads(sheets[sheet_names.DOWNLOADS], formats)
        inputs.write_rescued(sheets[sheet_names.RESCUED], formats)
        guide.write_guide(sheets[sheet_names.GUIDE], formats)
        write_positions(sheets[sheet_names.POSITIONS], formats)
        write_report(book, sheets[REPORT], formats)
        write_portfolio(book, sheets, formats)
        write_cash_flow(book, sheets, formats)
        write_history(book, sheets, formats)
        write_volatility(book, sheets, formats)
        write_stress(book, sheets, formats)
        add_charts(book, sheets)
        _define_names(book)
        if macros:
            _add_macros(book, sheets)
        else:
            note = "To update, run: pyxl-garch refresh"
            sheets[SUMMARY].write_string(1, summary.DATA_DATE.left - 1, note, formats("note"))
            sheets[REPORT].write_string(*(at - 1 for at in report.BUTTON_CELL), note, formats("note"))
    return output.getvalue()


def build_sample(path: Path) -> None:
    build(path, force=True, now=BUILT)


def _add_sheet(book: Workbook, name: str) -> Worksheet:
    sheet, entry = book.add_worksheet(name), SHEETS[name]
    if entry.in_use is not True:
        sheet.hide()
    if entry.role is Role.INTERNAL:
        return sheet
    sheet.hide_gridlines(2)
    sheet.set_tab_color(_TAB_COLOURS.get(entry.role, looks.GREY))
    set_up_page(sheet)
    if name in GENERATED:  # Start-up rows are meant to differ from their neighbours.
        sheet.ignore_errors({"formula_differs": "A1:AZ1048576"})
    return sheet


def _define_names(book: Workbook) -> None:
    book.define_name("LogLik", "=" + solver.OPTIONS["solver_opt"])
    book.define_name(sheet_names.FORMAT_NAME, f"={sheet_names.GUIDE}!{absolute(*guide.VERSION_CELL)}")
    for name, (panel, row) in summary.NAMED.items():
        book.define_name(name, f"={SUMMARY}!{absolute(panel.top + row, panel.left + 1)}")
    book.define_name("PortfolioVaR", f"={HEADLINE.sheet}!{absolute(HEADLINE.top, HEADLINE.left + 1)}")
    hidden = dict(highlights.NAMES)
    for name, entry in SHEETS.items():
        # A whole sheet survives the deleting and moving of its cells. A frame also shows inserted rows.
        cells = f"$1:${LAST_ROW}"
        if name in GENERATED:
            cells = f"$A$1:{absolute(PAGES[name].frame.bottom, PAGES[name].frame.right)}"
        hidden[entry.mark] = qualified(name, cells)
    for name, refers_to in {**solver.OPTIONS, **dict.fromkeys(solver.FOLLOWING, "0")}.items():
        hidden[f"{MODEL}!{name}"] = refers_to
    for name, refers_to in hidden.items():
        book.define_name(name, "=" + refers_to)
        book.defined_names[-1][3] = True  # XlsxWriter writes this flag but has no argument for it.


def _add_macros(book: Workbook, sheets: Mapping[str, Worksheet]) -> None:
    conf = book.add_worksheet(CONF_SHEET)
    conf.hide()
    conf.set_column(0, 1, 44)
    for row, cells in enumerate(XLWINGS_CONF):
        conf.write_row(row, 0, cells)
    code_names = ["ThisWorkbook"]
    book.set_vba_name(code_names[0])
    for number, sheet in enumerate(book.worksheets(), 1):
        code_names.append(f"Sheet{number}")
        sheet.set_vba_name(code_names[-1])
    book.add_vba_project(io.BytesIO(vba_project_bytes(code_names)), is_stream=True)
    button = {"macro": BUTTON_MACRO, "caption": "Recalculate", "width": 150, "height": 34, "y_offset": 6}
    sheets[REPORT].insert_button(*(at - 1 for at in report.BUTTON_CELL), button)
    sheets[SUMMARY].insert_button(0, summary.DATA_DATE.left - 1, {**button, "x_offset": 280})


def main() -> None:
    (HERE / "template.xlsm").write_bytes(template_bytes(macros=True))
    (HERE / "template.xlsx").write_bytes(template_bytes(macros=False))
    build_sample(SAMPLE_WORKBOOK)


if __name__ == "__main__":
    main()
