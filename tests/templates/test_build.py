"""The committed templates and workbook: current, valid, and within Excel's limits."""

import json
import re
import shutil
from pathlib import Path

import openpyxl
import pytest
from openxml_audit import OpenXmlValidator

from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.sheets.catalogue import ALL, LEDGER
from pyxl_garch.sheets.grid.cells import Formula
from templates import build
from tests.support.packages import cells_of, parts_of
from tests.support.workbooks import built, differences, refreshed

REBUILD = "out of date: run `python -m templates.build`"
# Functions of Excel 2007 and before need no prefix in a file. The newer ones here are all in Excel 2013.
OLD = (
    "ABS AND AVERAGE COUNT COUNTA EXP GAMMALN IF IFERROR INDEX INT ISNUMBER LEFT LN MAX MIN N NOT PI ROUND "
    "SIGN SMALL SQRT SUM SUMPRODUCT SUMSQ TODAY"
)
OLD += " CHAR FIND FIXED LARGE LEN LOWER MATCH MEDIAN MID OR RIGHT ROWS SUBSTITUTE SUMIF"
NEWER = "AGGREGATE BETA.DIST BETA.INV GAMMA.DIST GAMMA.INV NORM.S.DIST NORM.S.INV VAR.S"
NEWER += " NUMBERVALUE PERCENTILE.EXC PERCENTILE.INC"
FUNCTIONS = {*OLD.split(), *(f"_xlfn.{name}" for name in NEWER.split())}


@pytest.mark.parametrize("name", ["template.xlsm", "template.xlsx"])
def test_the_template_is_up_to_date(name):
    fresh, committed = parts_of(build.template_bytes(name.endswith("m"))), parts_of(build.HERE / name)
    assert [part for part in fresh | committed if fresh.get(part) != committed.get(part)] == [], REBUILD


def taken_apart(cell):
    """Its fractional numbers, and the rest. History's workings are JSON, which holds the fit's numbers."""
    if isinstance(cell, float):
        return [cell], None
    numbers = []
    if isinstance(cell, str) and cell.startswith('{"'):
        cell = json.loads(cell, parse_float=lambda text: numbers.append(float(text)))
    return numbers, cell


def test_the_sample_workbook_is_up_to_date(tmp_path):
    """Cells are compared, not bytes: the last digits of a fit depend on the processor."""
    path = tmp_path / build.SAMPLE_WORKBOOK.name
    build.build_sample(path)
    for sheet in set(ALL) - {LEDGER}:
        fresh, committed = (cells_of(FileBook.open(book), sheet) for book in (path, build.SAMPLE_WORKBOOK))
        assert fresh.keys() == committed.keys(), REBUILD
        for place, cell in fresh.items():
            numbers, rest = taken_apart(cell)
            expected = pytest.approx(numbers, rel=1e-6, abs=1e-12), rest
            assert taken_apart(committed[place]) == expected, f"{sheet} {place} is {REBUILD}"
    fresh, committed = (
        {
            name: re.sub(rb"(?s)<sheetData.*</sheetData>|<dimension[^>]*>", b"", part)
            for name, part in parts.items()
        }
        for parts in (parts_of(path), parts_of(build.SAMPLE_WORKBOOK))
    )
    assert [part for part in fresh | committed if fresh.get(part) != committed.get(part)] == [], REBUILD


def test_the_sample_workbook_recalculates_to_its_stored_values(office):
    with office.open(build.SAMPLE_WORKBOOK) as document:
        assert document.errors() == {}
        assert differences(document, build.SAMPLE_WORKBOOK) == []


@pytest.mark.parametrize("name", ["book.xlsm", "book.xlsx"])
def test_a_built_workbook_passes_the_schema_audit(tmp_path, name):
    result = OpenXmlValidator().validate(built(tmp_path, name=name, backtest_days=100).path)
    assert [str(error) for error in result.errors] == []
    assert ("xl/vbaProject.bin" in parts_of(tmp_path / name)) == name.endswith("m")


@pytest.mark.parametrize("model", ["aparch", "gjr", "egarch"])
@pytest.mark.slow
def test_the_largest_models_stay_within_what_excel_2016_takes(tmp_path, model):
    assert_excel_2016_takes(built(tmp_path, model=model, order=(5, 5), ar=5, ma=5, dist="skew-t").path)


def test_a_book_with_contracts_and_scenarios_stays_within_what_excel_2016_takes(tmp_path):
    original = Path(__file__).parents[1] / "fixtures" / "format-3.xlsm"
    assert_excel_2016_takes(refreshed(Path(shutil.copy(original, tmp_path))).path)


def assert_excel_2016_takes(path):
    book = FileBook.open(path)
    cells = [cell for sheet in ALL for *_, cell in book.contents(sheet)]
    formulas = {cell.text for cell in cells if isinstance(cell, Formula)}
    assert max(map(len, formulas)) <= 8192
    assert max(len(cell) for cell in cells if isinstance(cell, str)) <= 32_767
    assert max(len(text) for formula in formulas for text in ["", *re.findall('"([^"]*)"', formula)]) <= 255
    assert {name for formula in formulas for name in re.findall(r"([\w.]+)\(", formula)} <= FUNCTIONS


def test_every_choice_has_a_drop_down_that_excel_takes():
    sheet = openpyxl.load_workbook(build.HERE / "template.xlsx")["Settings"]
    rules = sheet.data_validations.dataValidation
    lists = {
        sheet.cell(min(rule.sqref).min_row, 1).value: rule.formula1 for rule in rules if rule.type == "list"
    }
    assert lists["Distribution"] == '"normal,t,ged,skew-normal,skew-t,skew-ged"'
    assert {"Model", "Returns", "Start-up", "Constant", "Criterion"} <= lists.keys()
    assert max(len(text or "") for rule in rules for text in (rule.formula1, rule.error)) <= 255
