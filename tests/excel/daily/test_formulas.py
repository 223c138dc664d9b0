"""Users' formulas among the inputs, in a run without Excel."""

import datetime as dt
import random

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

from pyxl_garch.errors import InputError
from pyxl_garch.excel.calculation.input_sheets import InputSheets
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.openpyxl_book import OpenpyxlBook
from pyxl_garch.sheets.grid.cells import Formula
from tests.support.desk import DAYS, PRICES, STORED, Desk, rows
from tests.support.formula_maker import CELLS, make_formula

WORKED_OUT = """
    1+2*3^2 -2^2 2^-1 (1+2)*50% 7/2-1 Data!B3*1000 'Data'!$B$4+Data!Z9 Shares*2 "a"&"b" 1/0 LN(0)
    IF(Data!B2>Data!B3,1,2) IF(Data!Z9="","none",1) IF("A"="a",1,0) IFERROR(1/0,5) IF(0.1+0.2=0.3,1,0)
    SUM(Data!B2:B9,4) AVERAGE(Data!B:B) MAX(Data!A:A) MIN(Data!B:B) COUNT(Data!B:B) COUNTA(Data!A:B)
    ROUND(2.675,2) ROUND(-1250,-2) ABS(-3)*SQRT(4)+EXP(1) INDEX(Data!B:B,COUNTA(Data!B:B))
    INDEX(Data!A1:B9,3,2) LOOKUP(9.99E+307,Data!B:B) LOOKUP(2,1/(Data!B1:B99<>""),Data!B1:B99)
    VLOOKUP(MAX(Data!A:A),Data!A:B,2,FALSE) VLOOKUP(DATE(2020,1,5),Data!A2:B21,2)
    MATCH("close",Data!A1:B1,0) MATCH(5,Data!B:B,0) DATE(2024,14,0) EDATE(DATE(2024,1,31),1)
    EOMONTH(DATE(2024,3,9),-1) YEAR(Data!A2)+MONTH(Data!A9)+DAY(Data!A9) WORKDAY(DATE(2024,3,9),-1)
    WORKDAY(DATE(2024,3,9),1) WORKDAY(Data!A2,3,Data!A3:A4) Data!A9-Data!A2
    IFERROR(ROUND(100/7,30),0) IFERROR(ROUND(1E+40/7,2),0) IFERROR(1E+308*10,3) Own Rate*2 SUM(Whole) Data!D1
"""
LEFT_TO_EXCEL = """
    _xll.BDP("IBM") [1]Sheet1!A1 Summary!E6 "1,5"*2 SUM(Data!B2:B3*Data!B2:B3) MAX(IF(Data!B2:B9>0,1,0))
    MATCH(1,Data!B:B,-1) NoSuchName A:A SUM(1 TODAY(1) INDEX(Data!B:B,0) Data!B2:B3 RAND() 1&2
    Moving Chained Data!Own YTD2024 Prices[[#This_Row],[Close]] IFERROR(COUNT(1/0),7) IFERROR((-8)^(1/3),0)
    IFERROR(DATE(0,1,1),0) YEAR(0) IF(0.3-0.1-0.2=0,1,2) IF("a-b"<"ab",1,2) IFERROR(IF("TRUE",1,2),3)
    MATCH("Close",Data!A1:B9,0) LOOKUP(2,1/(Data!B:B=""),Data!A:A) IFERROR(EDATE(Data!A2,1E+9),0) 0^0
"""


def calculated(path, formulas, opened=FileBook.open):
    workbook = openpyxl.Workbook()
    mine, data, cells = workbook.active, workbook.create_sheet("Data"), workbook.create_sheet("Cells")
    mine.title = "Mine"
    for sheet, table in [(data, rows(0, 20)), (cells, CELLS), (mine, [[f"={each}"] for each in formulas])]:
        for row in table:
            sheet.append(row)
    data["D1"] = "=Own"
    data.add_table(Table(displayName="Prices", ref="A1:B21"))
    mine["B1"], mine["B2"] = "Close", 5
    workbook.create_sheet("Summary")["E6"] = 1
    names = {"Shares": "Data!$B$5", "Own": "Data!$B$6", "Rate": "0.05", "Whole": "Data!$B:$B"}
    for name, text in (names | {"Moving": "Data!B1", "Chained": "Own"}).items():
        workbook.defined_names[name] = DefinedName(name, attr_text=text)
    mine.defined_names["own"] = DefinedName("own", attr_text="Data!$B$7")
    workbook.save(path)
    sheet = InputSheets(opened(path), DAYS[0]).worked_out("Mine")
    return [sheet.at(row, 1) for row in range(1, len(formulas) + 1)]


def disagreements(office, path, formulas):
    """Those that we work out otherwise than LibreOffice, and how many we work out at all."""
    ours = calculated(path, formulas)
    with office.open(path) as document:
        theirs = [row[0] for row in document.values("Mine")]
    found = []
    for formula, value, expected in zip(formulas, ours, theirs, strict=False):
        if isinstance(value, dt.datetime):
            value = (value - dt.datetime(1899, 12, 30)) / dt.timedelta(1)
        if str(expected).startswith(("#", "Err:")):
            expected = "#N/A"
        close = pytest.approx(expected, rel=1e-12, abs=0) if isinstance(expected, float) else expected
        if value is not None and value != close:
            found.append((formula, value, expected))
    return found, sum(value is not None for value in ours)


def test_what_is_worked_out_equals_libreoffice(office, tmp_path):
    formulas = WORKED_OUT.split()
    assert disagreements(office, tmp_path / "book.xlsx", formulas) == ([], len(formulas))


def test_generated_formulas_equal_libreoffice_or_are_declined(office, tmp_path):
    chance = random.Random(1)
    formulas = [make_formula(chance) for _ in range(3000)]
    wrong, worked_out = disagreements(office, tmp_path / "book.xlsx", formulas)
    assert wrong == []
    assert worked_out > 0.7 * len(formulas)


def test_nothing_else_is_guessed(tmp_path):
    formulas = [each.replace("#This_Row", "#This Row") for each in LEFT_TO_EXCEL.split()]
    found = dict(zip(formulas, calculated(tmp_path / "book.xlsx", formulas), strict=True))
    assert found == dict.fromkeys(formulas)


@pytest.mark.parametrize("opened", [FileBook.open, lambda path: OpenpyxlBook(openpyxl.load_workbook(path))])
def test_a_sheets_own_name_hides_the_workbooks_on_that_sheet_alone(tmp_path, opened):
    assert calculated(tmp_path / "book.xlsx", ["OWN", "Data!D1"], opened) == [PRICES[5], PRICES[4]]


def test_settings_follow_the_day_and_the_new_prices():
    desk = Desk()
    desk.set("To", Formula("=TODAY()", 44250))
    desk.set("Position", Formula("=1000*LOOKUP(9.99E+307,Data!B:B)", 1.0))
    results = desk.run(329, append=rows(295, 332))
    assert (results.settings.end, len(results.sample.series.values)) == (DAYS[329].date(), 330)
    assert (results.settings.position, desk.warnings) == (1000 * PRICES[331], "")
    assert set(desk.book.formulas("Settings").values()) == {"=TODAY()", "=1000*LOOKUP(9.99E+307,Data!B:B)"}
    assert desk.book.values("Settings")[desk.setting_row("Position") - 1][1] == 1000 * PRICES[331]


def test_positions_follow_the_new_prices():
    desk = Desk()
    desk.type("Positions", 2, 1, ["Close", Formula("=100*INDEX(Data!B:B,COUNTA(Data!B:B))", 1.0)])
    assert desk.run(append=rows(299, 302)).portfolio.net_value == 100 * PRICES[301]


def test_a_formula_that_needs_excel_is_taken_as_saved_with_a_warning():
    desk = Desk()
    desk.set("Position", Formula("=[1]Holdings!B2", 5000.0))
    desk.type(
        "Data", STORED + 1, 2, [Formula('=_xll.BDP("IBM")', PRICES[STORED - 1]), Formula("=RAND()", 0.5)]
    )
    assert desk.run().settings.position == 5000
    assert f"formula in Settings!B{desk.setting_row('Position')}, so the value last saved" in desk.warnings
    assert "formula in Data!B301, so" in desk.warnings


def test_one_that_was_never_calculated_is_refused():
    desk = Desk()
    row = desk.setting_row("Position")
    desk.edit(lambda workbook: workbook["Settings"].cell(row, 2, "=RAND()"))
    with pytest.raises(InputError, match=f"Settings!B{row} is a formula with no stored result"):
        desk.run()
