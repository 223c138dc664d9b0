"""Refreshing built workbooks that users have worked in and other programs have saved."""

import datetime as dt
import re

import pytest
from lxml import etree
from openpyxl.utils.datetime import MAC_EPOCH
from openxml_audit import OpenXmlValidator

from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.sheets.catalogue import CHART_DATA, GENERATED, RECORD, RESCUED_HEADER_ROW
from pyxl_garch.sheets.grid.cells import Block, Update, whole_sheet
from tests.support.packages import cells_of, outside_the_cells, parts_of
from tests.support.resaving import by_office, by_openpyxl
from tests.support.workbooks import (
    assert_live,
    built,
    price_rows,
    refreshed,
    simulated_prices,
    weekdays,
)
from tests.support.yahoo import replayed_yahoo

PROGRAMS = ("ourselves", "imitated Excel", "openpyxl", "LibreOffice")
WRITTEN = (*GENERATED, CHART_DATA, RECORD)
MINE = "Año's limits"


def rescued(path):
    rows = FileBook.open(path).values("Rescued")[RESCUED_HEADER_ROW:]
    return {f"{sheet}!{cell}": content for _, sheet, cell, content in rows}


def type_in(path, sheet, row, column, content):
    book = FileBook.open(path)
    book.apply(Update([Block.of_rows(sheet, row, column, [[content]])]))
    book.save(path)


def prices(count):
    return Grid.from_sheet("Prices", price_rows(count))


def names_in(parts):
    names = etree.fromstring(parts["xl/workbook.xml"]).iter("{*}definedName")
    return {(*name.values(), name.text) for name in names if not name.get("name").startswith("solver_")}


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.slow
def test_only_our_cells_change_and_nothing_is_rescued(office, copy_saved_by, program):
    path = copy_saved_by(program)
    old, mine = parts_of(path), cells_of(FileBook.open(path), MINE)
    book = refreshed(path, data=prices(330), changes={"model": "gjr", "ar": 1})
    new = parts_of(path)

    assert rescued(path) == {}
    assert not re.search("typed|Ledger|sorted", " ".join(book.results.warnings))
    assert set(new) == set(old) - {"xl/calcChain.xml"}
    bookkeeping = {"xl/workbook.xml", "[Content_Types].xml", "xl/_rels/workbook.xml.rels"}
    for name in set(new) - bookkeeping:
        assert outside_the_cells(new[name]) == outside_the_cells(old[name]), name
    assert names_in(new) == names_in(old)
    assert cells_of(FileBook.open(path), MINE) == mine
    assert cells_of(FileBook.open(path), "Model")[8, 46][0].endswith("H6")

    everything = b"".join([*new.values(), *map(str.encode, new)])
    kept = [b"vbaProject.bin", b"MyLimit", b"Agreed with the board", b"Model!$J$6:$J$60"]
    if program != "openpyxl":  # which has dropped these itself
        kept += [b"My own shape", b"sparklineGroup"]
    assert [work for work in kept if work not in everything] == []
    assert_live(office, book)


@pytest.mark.slow
def test_the_result_passes_the_audit(copy_saved_by):
    book = refreshed(copy_saved_by("imitated Excel"), data=prices(260))
    assert [error.description for error in OpenXmlValidator().validate(book.path).errors] == []


@pytest.mark.parametrize("program", ["openpyxl", "LibreOffice"])
def test_typing_on_every_sheet_that_a_run_writes_is_kept(request, copy_saved_by, program):
    path = copy_saved_by("ourselves")
    places = {"Report": "B2", "Summary": "B2", "Portfolio": "A3", "Scenarios": "A3"}
    typed = {(sheet, places.get(sheet, "A2")): f"Note on {sheet}" for sheet in WRITTEN}
    typed |= {("Model", "B7"): 0.125, ("Model", "N40"): "=M40*2", ("Model", "J310"): "below the table"}
    beside = {("Risk", "Z3"): "out of the way"}

    def in_openpyxl(workbook):
        for (sheet, address), content in (typed | beside).items():
            workbook[sheet][address] = content

    def in_office(document):
        for (sheet, address), content in (typed | beside).items():
            document.set_formula(sheet, address, str(content))

    if program == "openpyxl":
        by_openpyxl(path, in_openpyxl)
    else:
        by_office(request.getfixturevalue("office"), path, in_office)
    book = refreshed(path, data=prices(330))
    assert rescued(path) == {"!".join(place): content for place, content in typed.items()}
    assert "Rescued" in book.results.warnings[0]
    assert "Rescued" in book.text("Summary")
    assert "out of the way" in book.text("Risk")


def test_a_new_download_rescues_what_was_typed_among_the_old_prices(copy_saved_by, tmp_path):
    path = copy_saved_by("ourselves")
    with replayed_yahoo(tmp_path) as yahoo:
        yahoo.add("KO", weekdays(300), simulated_prices(300))
        refreshed(path, changes={"ticker": "KO"})
        type_in(path, "Downloads", 20, 2, 101.5)
        type_in(path, "Downloads", 2, 5, "checked")
        refreshed(path)
        assert rescued(path) == {}
        yahoo.add("KO", weekdays(280), simulated_prices(280, seed=2))
        refreshed(path, download=True)
    assert rescued(path) == {"Downloads!E2": "checked", "Downloads!B20": 101.5}


@pytest.mark.slow
def test_rows_may_come_and_go_in_the_tables(office, copy_saved_by):
    def edit(document):
        document.sheet("Model").Rows.insertByIndex(100, 2)
        document.sheet("Model").Rows.removeByIndex(200, 5)
        document.sheet("Data").Rows.removeByIndex(1, 5)
        document.sheet("Settings").Rows.insertByIndex(10, 1)

    by_office(office, path := copy_saved_by("ourselves"), edit)
    book = refreshed(path)
    assert rescued(path) == {}
    assert "inserted, deleted or sorted on Model." in book.text("Summary")
    assert len(book.values("Model")) == 5 + 295
    assert_live(office, book)


def replace_risk(workbook):
    del workbook["Risk"], workbook.defined_names["Frame_Risk"]
    workbook.create_sheet("Risk")


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        (lambda workbook: workbook["Summary"].insert_rows(1, 2), "2 rows were inserted within Summary"),
        (replace_risk, "Risk has lost its layout"),
    ],
)
def test_a_layout_disturbed_by_a_script_is_refused(copy_saved_by, edit, said):
    by_openpyxl(path := copy_saved_by("ourselves"), edit)
    with pytest.raises(WorkbookError, match=said):
        refreshed(path)


def test_a_reworded_heading_stays_and_a_wiped_sheet_comes_back_whole(copy_saved_by):
    type_in(path := copy_saved_by("ourselves"), "Model", 5, 2, "Valor")
    book = FileBook.open(path)
    risk = cells_of(book, "Risk")
    book.apply(Update(clear=[whole_sheet("Risk")]))
    book.save(path)
    assert refreshed(path).values("Model")[4][1] == "Valor"
    assert cells_of(FileBook.open(path), "Risk") == risk


@pytest.mark.slow
def test_the_1904_date_system(office, tmp_path):
    first = built(tmp_path, price_rows(300), start=dt.date(2020, 2, 3))
    expected = first.values("Model")
    by_openpyxl(first.path, lambda workbook: setattr(workbook, "epoch", MAC_EPOCH))
    assert FileBook.open(first.path).date1904
    for data in (None, prices(300)):
        book = refreshed(first.path, data=data)
        assert book.values("Model") == expected
    assert_live(office, book)
