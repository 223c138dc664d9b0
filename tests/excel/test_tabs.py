"""Tabs that are renamed, hidden and shown, and tabs of the user's that have our names."""

import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import pyxl_garch as pg
from pyxl_garch.excel.base.tabs import Tabs
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.run.jobs import build
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.sheets import status
from pyxl_garch.sheets.catalogue import ALL, HIDDEN, RESCUED_HEADER_ROW, SHEETS
from pyxl_garch.sheets.grid.cells import Block, Formula, Update
from pyxl_garch.sheets.grid.columns import FilledColumn
from tests.support.button import opened_with_button
from tests.support.command import run
from tests.support.packages import audit, cells_of
from tests.support.resaving import by_office, by_openpyxl
from tests.support.workbooks import (
    NOW,
    QUICK,
    built,
    price_rows,
    published,
    refreshed,
    simulated_prices,
    stored_values,
)

FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"
POSITIONS = Grid.from_sheet("Held", [["Series", "Position"], ["A", 1e6], ["B", -4e5]])
SEEN = [sheet for sheet in ALL if sheet not in HIDDEN]


@pytest.fixture(scope="module")
def new(tmp_path_factory):
    return built(tmp_path_factory.mktemp("new"), price_rows(300), "book.xlsm").path


@pytest.fixture
def path(new, tmp_path):
    return Path(shutil.copy(new, tmp_path))


def visible(path):
    book = FileBook.open(path)
    return [tab for tab in book.sheet_names() if not book.is_hidden(tab)]


def changed(path, update):
    book = FileBook.open(path)
    book.apply(update)
    book.save(path)


def rescued(path, tab="Rescued"):
    return [row[1:4] for row in stored_values(path, tab)[RESCUED_HEADER_ROW:]]


def rename(office, path, tabs):
    def in_office(document):
        for sheet, tab in tabs.items():
            document.sheet(sheet).Name = tab

    by_office(office, path, in_office)


def test_a_new_workbook_opens_on_report_and_shows_eight_tabs_at_most(path, tmp_path):
    book = tmp_path / "book.xlsx"
    prices = price_rows(300, A=simulated_prices(300), B=simulated_prices(300, 2))
    build(book, changes=QUICK, data=Grid.from_sheet("Prices", prices), positions=POSITIONS, now=NOW)
    for each in path, book:
        assert visible(each)[0] == "Report" and "Model" in visible(each) and len(visible(each)) <= 8
    assert "Portfolio" in visible(book) and "Portfolio" not in visible(path)
    assert openpyxl.load_workbook(book).active.title == "Report"


def test_a_sheet_appears_while_it_has_something_to_say(path):
    def shown_with(rows, **changes):
        refreshed(path, data=Grid.from_sheet("Prices", rows), changes=changes)
        return {"Overview", "Backtest"} & set(visible(path))

    calm = simulated_prices(400)
    assert shown_with(price_rows(400, A=calm, B=simulated_prices(400, 2))) == {"Overview"}
    falling = [price * 0.9 ** max((day - 340) // 6, 0) for day, price in enumerate(calm)]
    assert shown_with(price_rows(400, A=falling), backtest_days=100) == {"Backtest"}
    assert shown_with(price_rows(400, A=calm), backtest_days=0) == set()


@pytest.mark.parametrize("writer", ["file", pytest.param("openpyxl", marks=pytest.mark.slow)])
def test_the_setting_shows_all_and_then_hides_only_what_it_showed(path, writer):
    def show_all(value):
        if writer == "file":
            refreshed(path, changes={"show_all_sheets": value})
        else:
            by_openpyxl(path, lambda workbook: pg.refresh(workbook, show_all_sheets=value))

    changed(path, Update(shown={"Risk": True}))
    before = visible(path)
    show_all(True)
    assert visible(path) == [*SEEN]
    show_all(False)
    assert visible(path) == before and "Risk" in before


def test_history_and_rescued_appear_and_what_the_user_hid_stays_hidden(path):
    changed(path, Update([Block("Risk", 2, 1, [["Mine"]])], shown={"Guide": False}))
    for rows in 301, 302:
        refreshed(path, data=Grid.from_sheet("Prices", price_rows(rows)))
        assert {"History", "Rescued"} <= set(visible(path)) and "Guide" not in visible(path)


def test_a_filled_formula_keeps_the_digits_of_a_tabs_name():
    column = FilledColumn([Formula("=Model!A1", 0)], "=Model!A2+B2", 2, np.zeros(2))
    (block,) = Tabs({"Model": "Q1 'FY24'"}).written(Update([Block("Risk", 1, 1, [column])])).blocks
    assert [cell.text for cell in block.columns[0]] == [
        f"='Q1 ''FY24'''!A{row}{rest}" for row, rest in ((1, ""), (2, "+B2"), (3, "+B3"))
    ]


@pytest.mark.slow
def test_every_tab_can_be_renamed(office, path):
    tabs = {sheet: f"Q{number} & {sheet}'s" for number, sheet in enumerate(ALL)}
    tabs |= {"Risk": "Forecast", "Forecast": "Ahead"}
    rename(office, path, {"Forecast": "Ahead"} | tabs)
    changed(path, Update([Block("Forecast", 2, 1, [[Formula("=Ahead!A1", 0)]])]))
    loglik = refreshed(path, data=Grid.from_sheet("Prices", price_rows(301))).results.estimate.loglik
    assert FileBook.open(path).sheet_names() == [*map(tabs.get, ALL), "xlwings.conf"]
    assert len(published(FileBook.open(path), tabs["History"])) == 2
    assert rescued(path, tabs["Rescued"]) == [["Forecast", "A2", "='Ahead'!A1"]]
    with office.open(path) as document:
        assert document.errors() == {} and document.named("LogLik") == pytest.approx(loglik, rel=1e-9)
        assert not document.value(tabs["Report"], "B3")
    assert run("upgrade", path).code == 0 and len(FileBook.open(path).sheet_names()) == len(ALL) + 1


@pytest.mark.slow
def test_the_button_follows_renamed_tabs(office, path):
    tabs = {"History": "Log", "Model": "Fit 2", "Data": "Prices", "Summary": "Workings"}
    with opened_with_button(office, path) as session:
        document = session.document
        for sheet, tab in tabs.items():
            document.sheet(sheet).Name = tab
        document.set_formula("Prices", "B301", "90")
        assert "Out of date" in document.value("Report", "B3")
        session.press()
        line = document.value("Workings", "B4")
        assert line.startswith(status.DONE) and "Rescued" not in line and not document.value("Report", "B3")
        assert document.errors() == {} and 90 in document.values("Log")[18]


@pytest.mark.slow
def test_format_2_with_renamed_tabs_refreshes_and_upgrades_with_its_record(office, tmp_path):
    path = Path(shutil.copy(FIXTURES / "format-2.xlsm", tmp_path))
    record = [entry.date for entry in published(FileBook.open(path))]
    sheets = ("History", "Settings", "Data", "Positions", "Portfolio", "Rescued", "Guide", "Summary")
    rename(office, path, {sheet: f"Our {sheet}" for sheet in sheets})
    faults = audit(path)
    assert refreshed(path).results.portfolio
    done = run("upgrade", path)
    assert done.code == 0 and "restored" not in done.out, done.err
    assert refreshed(path).results.portfolio and audit(path) <= faults
    book = FileBook.open(path)
    assert set(sheets).isdisjoint(book.sheet_names()) and len(book.sheet_names()) == len(ALL) + 1
    assert [entry.date for entry in published(book, "Our History")] == record
    with office.open(path) as document:
        assert document.errors() == {} and not document.value("Report", "B3")


def test_history_is_found_when_the_renaming_program_left_its_mark_behind(path):
    by_openpyxl(path, lambda workbook: setattr(workbook["History"], "title", "Log"))
    refreshed(path, data=Grid.from_sheet("Prices", price_rows(301)))
    assert len(published(FileBook.open(path), "Log")) == 2


@pytest.mark.slow
def test_a_new_sheet_named_data_is_read_in_place_of_the_one_set_aside(office, path):
    def replace_data(document):
        document.uno.Sheets.copyByName("Data", "Copy", 3)
        document.sheet("Data").Name = "Data old"
        document.sheet("Copy").Name = "Data"
        document.set_formula("Data", "B301", "90")

    by_office(office, path, replace_data)
    assert refreshed(path).results.sample.series.values[-1] == 90


def test_sheets_of_the_users_with_the_newest_names_are_unharmed_and_block_nothing(tmp_path):
    path = Path(shutil.copy(FIXTURES / "format-2.xlsm", tmp_path))
    theirs = [name for name, sheet in SHEETS.items() if sheet.since == 3]

    def add(workbook):
        for name in theirs:
            workbook.create_sheet(name).append(["Verdict", 0.975])
        workbook["Guide"].sheet_state = "hidden"
        label = next(cell for cell in workbook["Settings"]["A"] if cell.value == "Confidence")
        label.offset(column=1).value = "=Report!B1"

    by_openpyxl(path, add)
    before, tabs = FileBook.open(path), visible(path)
    assert refreshed(path).results.settings.levels[0] == 0.975
    assert "ours is named 'GARCH Report'" in run("upgrade", path).out
    assert refreshed(path).results.settings.levels[0] == 0.975
    after = FileBook.open(path)
    assert [cells_of(after, name) for name in theirs] == [cells_of(before, name) for name in theirs]
    assert visible(path)[0] == "GARCH Report" and [tab for tab in visible(path) if "GARCH" not in tab] == tabs
    assert stored_values(path, "GARCH Report")[3][1].startswith("Good.")


def test_a_users_report_is_not_taken_for_ours_that_was_deleted(path):
    def replace_report(workbook):
        workbook.remove(workbook["Report"])
        del workbook.defined_names["Frame_Report"]
        workbook.create_sheet("Report")["B2"] = "Mine"

    by_openpyxl(path, replace_report)
    assert "is missing the sheet Report" in run("refresh", path).error
    assert "ours is named 'GARCH Report'" in run("upgrade", path).out
    assert cells_of(FileBook.open(path), "Report") == {(2, 2): "Mine"}
