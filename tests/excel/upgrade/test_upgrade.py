"""Workbooks that release 1.0.0 saved, as each program leaves them, before and after `pyxl-garch upgrade`."""

import shutil
from pathlib import Path

import openpyxl
import pytest
from lxml import etree
from openpyxl.workbook.defined_name import DefinedName
from pyopenvba import ExcelFile

from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.run.preparing import OLDER_FORMAT
from pyxl_garch.excel.upgrade.template import Template
from pyxl_garch.sheets import status
from pyxl_garch.sheets.catalogue import ALL, FORMAT_VERSION, GENERATED, RESCUED_HEADER_ROW
from pyxl_garch.sheets.grid.cells import Block, Update
from pyxl_garch.sheets.history.sheet import read_history
from pyxl_garch.sheets.pages import PAGES
from tests.support.button import opened_with_button
from tests.support.command import run
from tests.support.packages import audit, cells_of, parts_of, zipped
from tests.support.resaving import by_office, by_openpyxl, like_excel
from tests.support.workbooks import (
    beside,
    differences,
    published,
    refreshed,
    simulated_prices,
    stored_values,
    weekdays,
)
from tests.support.yahoo import replayed_yahoo

RELEASED = Path(__file__).resolve().parents[2] / "fixtures" / "format-1-own-work.xlsm"
MINE = "Año's limits"
# Volatility, half-life, VaR and ES on Summary.
FIGURES = (6, 7, 8, 10, 14, 15, 16, 17)
RELEASED_FIGURES = [stored_values(RELEASED, "Summary")[row - 1][4] for row in FIGURES]


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(RELEASED, tmp_path / "book.xlsm"))


def assert_same_figures(summary):
    assert [summary[row - 1][4] for row in FIGURES] == pytest.approx(RELEASED_FIGURES, rel=1e-5)


def upgrade(*arguments):
    done = run("upgrade", *arguments)
    assert done.code == 0, done.err
    return done


def rescued(path):
    return [row[1:4] for row in stored_values(path, "Rescued")[RESCUED_HEADER_ROW:]]


def press(office, path, by_name=False):
    with opened_with_button(office, path) as session:
        assert session.press(by_name=by_name).code == 0
        assert session.status.startswith(status.DONE) and "Rescued" not in session.status
        assert_same_figures(session.document.values("Summary"))


def delete(path, *sheets):
    by_openpyxl(path, lambda workbook: [workbook.remove(workbook[sheet]) for sheet in sheets])


@pytest.mark.parametrize("program", ["release", "imitated Excel", "openpyxl", "LibreOffice"])
@pytest.mark.slow
def test_refresh_and_upgrade_keep_the_figures_and_the_users_work(request, path, program):
    if program == "LibreOffice":
        by_office(request.getfixturevalue("office"), path)
    elif program != "release":
        {"openpyxl": by_openpyxl, "imitated Excel": like_excel}[program](path)
    saved, faults = path.read_bytes(), audit(path)
    old = refreshed(Path(shutil.copy(path, path.with_stem("old"))))
    assert_same_figures(old.values("Summary"))
    assert old.results.notes.count(OLDER_FORMAT) == 1

    done = upgrade(path)
    assert "Headline method is 'model'" in done.out and "macros" not in done.err
    assert path.with_name("book.xlsm.bak").read_bytes() == saved
    assert_same_figures(stored_values(path, "Summary"))
    assert audit(path) <= faults and rescued(path) == []
    book, before = FileBook.open(path), FileBook(saved, "saved.xlsm")
    assert book.sheet_names() == [*ALL, MINE, "xlwings.conf"]
    assert cells_of(book, MINE) == cells_of(before, MINE) and cells_of(book, "Guide")[5, 4] == "Ask Ana"
    marks = [b"My own chart", b"My own shape", b"<x14:sparkline>", b"Reported every", b"Treasury", b"1>77<"]
    was, now = (b"".join(parts_of(source).values()) for source in (before, book))
    assert [now.count(mark) for mark in marks] == [was.count(mark) for mark in marks]
    assert now.count(b"<formula>12345<") == 1
    fresh = Template(FORMAT_VERSION, macros=True)
    template = b"".join(parts_of(fresh.book).values())
    # Those of Settings mark its folded groups, which an upgraded sheet does not have.
    folded = len(list(fresh.sheet("Settings").root.iter("{*}cfRule")))
    assert now.count(b"<cfRule ") == template.count(b"<cfRule ") - folded + 1
    assert now.count(b"chartSpace>") == template.count(b"chartSpace>") + 3
    workbook = etree.fromstring(parts_of(book)["xl/workbook.xml"])
    positions = workbook.xpath("//*[@name='Local']/@localSheetId | //@activeTab")
    assert positions == [str(len(ALL))] * 2
    with ExcelFile(path) as file:
        assert file.validate() == [] and b"Class=Dictionary" in file.vba_project_bytes()
        assert "Twice = 2 * x" in file.get_module("Mine") and "my own" in file.get_module("Sheet3")

    upgraded = path.read_bytes()
    assert "already has format" in upgrade(path).out and path.read_bytes() == upgraded
    assert [file.name for file in path.parent.glob("*.bak")] == ["book.xlsm.bak"]
    again = refreshed(path)
    assert_same_figures(again.values("Summary"))
    assert OLDER_FORMAT not in again.results.notes and rescued(path) == []


@pytest.mark.parametrize("program", ["release", "openpyxl", "LibreOffice"])
@pytest.mark.slow
def test_the_button_gives_the_same_figures_before_and_after(office, path, program):
    if program != "release":
        by_openpyxl(path) if program == "openpyxl" else by_office(office, path)
    old = path.with_stem("old")
    parts = parts_of(path)
    if (
        program == "LibreOffice"
    ):  # It drops the code name, without which no macro that says ThisWorkbook runs.
        named = b'<workbookPr codeName="ThisWorkbook" '
        parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b"<workbookPr ", named)
    old.write_bytes(zipped(parts))
    press(office, old, by_name=program == "LibreOffice")
    upgrade(path)
    press(office, path, by_name=program == "LibreOffice")


@pytest.mark.slow
def test_format_2_passes_its_button_and_refresh_before_and_after_with_history_whole(office, tmp_path):
    path = Path(shutil.copy(RELEASED.with_name("format-2.xlsm"), tmp_path))
    record = published(FileBook.open(path))

    def assert_whole(rows):
        entries = list(read_history(rows)[0].entries.values())
        assert entries[0] == record[0] and len(entries) == len(record)
        assert "Seen and signed" in str(rows)

    for _ in range(2):
        with opened_with_button(office, path) as session:
            assert session.press().code == 0
            assert session.status.startswith(status.DONE) and "Rescued" not in session.status
            assert session.document.errors() == {}
            pressed = session.document.named("PortfolioVaR")
            assert "Seen and signed" in str(session.document.values("History"))
        assert refreshed(path).results.portfolio.loss.var_money == pytest.approx(pressed, rel=1e-6)
        assert_whole(FileBook.open(path).values("History"))
        upgrade(path)
    assert openpyxl.load_workbook(path).active.title == "Report"


def test_an_upgraded_workbook_is_fully_calculated(office, path):
    upgrade(path)
    with office.open(path) as document:
        assert document.errors() == {} and differences(document, path) == []


def test_typing_where_the_upgrade_writes_is_rescued(path):
    old, new = Template(1, macros=True), Template(FORMAT_VERSION, macros=True)
    typed = {("Guide", 5, 2): "My own wording", ("Settings", 3, 1): "Duration"}
    for sheet in set(GENERATED) & set(old.index.sheets):
        places = {*new.cells(sheet).keys() - old.cells(sheet).keys()}
        places |= {(panel.top, panel.left) for panel in PAGES[sheet].panels if panel.since > 1}
        typed |= {(sheet, *place): f"Mine at {sheet} {place}" for place in places}
    book = FileBook.open(path)
    book.apply(Update([Block(*place, [[text]]) for place, text in typed.items()]))
    book.save(path)
    assert "is now on the Rescued sheet" in upgrade(path).err
    book, listed = FileBook.open(path), [row[2] for row in rescued(path)]
    left = [text for (sheet, *at), text in typed.items() if cells_of(book, sheet).get(tuple(at)) == text]
    assert sorted(listed + left) == sorted(typed.values()) and "Duration" in listed
    assert refreshed(path).results.settings.duration is None


def test_a_users_column_beside_model_keeps_its_formulas_and_look(path):
    def add(workbook):
        for row in range(6, 60):
            workbook["Model"].cell(row, 27, f"=K{row}*100").number_format = "0.0%"

    by_openpyxl(path, add)
    upgrade(path)
    cell = openpyxl.load_workbook(path)["Model"]["AA30"]
    assert (cell.value, cell.number_format) == ("=K30*100", "0.0%") and rescued(path) == []


def test_a_users_sheet_with_a_name_of_ours_is_neither_read_nor_written(path):
    def add(workbook):
        for name in ("History", "Positions", "portfolio"):
            sheet = workbook.create_sheet(name)
            sheet.append(["Series", "Position"])
            sheet.append(["Close", 5])

    by_openpyxl(path, add)
    before = FileBook.open(path)
    assert_same_figures(refreshed(path).values("Summary"))
    for name in ("History", "Positions", "portfolio"):
        assert cells_of(FileBook.open(path), name) == cells_of(before, name)
    assert "ours is named 'GARCH Portfolio'" in upgrade(path).out
    assert refreshed(path).results.portfolio is None
    for name in ("History", "Positions", "portfolio"):
        assert cells_of(FileBook.open(path), name) == cells_of(before, name)
    assert len(published(FileBook.open(path), "GARCH History")) == 1


def test_a_users_name_that_is_one_of_ours_stays_theirs(path):
    def add(workbook):
        workbook.defined_names.add(DefinedName("valueatrisk", attr_text="'Año''s limits'!$A$1"))
        workbook[MINE].tables["Desks"].displayName = "DataDate"

    by_openpyxl(path, add)
    told = upgrade(path).out
    assert "The name ValueAtRisk is yours" in told and "The name DataDate is yours" in told
    book = FileBook.open(path)
    assert book.named_area("ValueAtRisk").sheet == MINE and book.named_area("DataDate") is None
    assert book.named_area("ExpectedShortfall").sheet == "Summary"
    assert "already has format" in upgrade(path).out


def test_an_edited_module_of_ours_is_left_and_renewed_once_it_is_removed(path):
    with ExcelFile(path) as file:
        file.set_module("Volatility", file.get_module("Volatility") + "Sub Extra()\r\nEnd Sub\r\n")
        file.save()
    project = parts_of(path)["xl/vbaProject.bin"]
    assert "the module Volatility is not as it was released" in upgrade(path).err
    assert parts_of(path)["xl/vbaProject.bin"] == project
    with ExcelFile(path) as file:
        file.vba_project().delete_module("Volatility")
        file.save()
    assert "repaired" in upgrade(path).out
    with ExcelFile(path) as file:
        assert "Sub Recalculate" in file.get_module("Volatility") and "Mine" in file.module_names()
    assert path.with_name("book.xlsm.2.bak").exists()


@pytest.mark.parametrize("version", [1, FORMAT_VERSION])
def test_refresh_restores_a_deleted_guide_and_downloads(tmp_path, path, version):
    if version > 1:
        upgrade(path)
    delete(path, "Guide", "Downloads")
    with replayed_yahoo(tmp_path / "cache") as yahoo:
        yahoo.add("EURUSD=X", weekdays(280), simulated_prices(280))
        book = refreshed(path, changes={"ticker": "EURUSD=X"})
    assert sum("is restored" in note for note in book.results.notes) == 2
    assert beside(book.values("Guide"), "Workbook format") == version
    assert FileBook.open(path).named_area("FormatVersion").sheet == "Guide"
    assert refreshed(path).results.estimate.loglik == book.results.estimate.loglik


def test_the_button_does_without_guide_and_downloads(office, path):
    delete(path, "Guide", "Downloads")
    press(office, path)


@pytest.mark.slow
def test_upgrade_restores_any_sheet_without_inputs_and_deleted_settings(office, path):
    upgrade(path)
    gone = [sheet for sheet in (*ALL, "xlwings.conf") if sheet not in ("Settings", "Data", "Risk", "Ledger")]

    def damage(document):
        for sheet in gone:
            document.uno.Sheets.removeByName(sheet)
        row = [row[0] for row in document.values("Settings")].index("Headline method")
        document.sheet("Settings").Rows.removeByIndex(row, 1)

    by_office(office, path, damage)
    assert "upgrade" in run("refresh", path).error
    faults = audit(path)
    told = upgrade(path).out
    assert told.count("is restored") == len(gone) and "Headline method is 'model'" in told
    assert audit(path) <= faults and b"#REF" not in parts_of(path)["xl/workbook.xml"]
    assert rescued(path) == []
    assert_same_figures(stored_values(path, "Summary"))
    assert b"[0]!Recalculate" in b"".join(parts_of(path).values())


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda workbook: workbook.remove(workbook["Data"]), "is missing the sheet Data"),
        (lambda workbook: workbook["Risk"].insert_rows(3), "A row was inserted within Risk"),
        (lambda workbook: workbook["Data"].delete_rows(5, 400), "has 2 observations"),
        (lambda workbook: workbook["Guide"].cell(2, 2, 9), "newer than"),
    ],
)
def test_a_workbook_that_cannot_be_upgraded_is_left_alone(path, damage, message):
    by_openpyxl(path, damage)
    saved = path.read_bytes()
    assert message in run("upgrade", path).error
    assert path.read_bytes() == saved and list(path.parent.iterdir()) == [path]


def test_a_folder_goes_elsewhere_and_nothing_there_is_overwritten(tmp_path, path):
    plain = tmp_path / "plain.xlsx"
    blank = Template(1, macros=False).book
    blank.apply(Update([Block.of_rows("Data", 1, 1, FileBook.open(path).values("Data"))]))
    blank.save(plain)
    (tmp_path / "broken.xlsx").write_bytes(b"PK")
    done = run("upgrade", tmp_path, "-o", tmp_path / "out")
    assert done.code == 3 and "broken.xlsx is damaged" in done.err
    assert sorted(file.name for file in (tmp_path / "out").iterdir()) == ["book.xlsm", "plain.xlsx"]
    assert path.read_bytes() == RELEASED.read_bytes() and not list(tmp_path.glob("*.bak"))
    assert FileBook.open(tmp_path / "out" / "plain.xlsx").sheet_names() == list(ALL)
    assert "is not overwritten" in run("upgrade", path, "-o", tmp_path / "out").error
