"""LiveBook through xlwings' Windows engine, on an in-memory model of Excel."""

import datetime as dt
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest
import xlsxwriter
import xlwings

from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.live.applescript import AppleScript
from pyxl_garch.excel.live.book import LiveBook
from pyxl_garch.excel.live.com import Com, ComWorksheet, stored_values
from pyxl_garch.excel.live.merging import MERGED_ROWS
from pyxl_garch.excel.live.transfers import Values, WriteBatcher, as_typed_formula
from pyxl_garch.sheets.catalogue import RESCUED, STATUS_CELL, SUMMARY
from pyxl_garch.sheets.grid.cells import Area, Block, Formula, Name, Update
from pyxl_garch.sheets.grid.columns import FilledColumn
from pyxl_garch.sheets.grid.layout import to_cell
from templates.vba_project import macro_source, module_sources
from tests.support.com import ComError, as_excel
from tests.support.model_com import Modelled, open_model

AUTOMATIC, MANUAL = -4105, -4135


class Narrow(Com):
    """Windows with macOS's limits, and smaller."""

    cells_per_call = 10
    longest_formula = AppleScript.longest_formula
    user_waits = False


@pytest.fixture(params=[False, True], ids=["singly", "by macro"])
def opened(tmp_path, request):
    """Opens a workbook whose sheet Data has been filled by `prepare(book, sheet)`."""
    with ExitStack() as stack:

        def open_book(prepare=lambda book, sheet: None, dialect=None, name="book.xlsx", surveys=None):
            with xlsxwriter.Workbook(tmp_path / name) as book:
                prepare(book, book.add_worksheet("Data"))
                for sheet in SUMMARY, RESCUED, "Bob's sheet":
                    book.add_worksheet(sheet)
            excel = open_model(tmp_path / name, macro_source())
            if request.param if surveys is None else surveys:
                excel.add_module(module_sources()["VolatilitySheets"], name="VolatilitySheets")
            traffic = stack.enter_context(as_excel(Modelled(excel.application)))
            live = LiveBook(xlwings.apps.active.books[name], dialect or Com())
            return SimpleNamespace(book=live, excel=excel, traffic=traffic, com=Modelled(excel.application))

        yield open_book


def rows_at(sheet, rows, top=1, left=1):
    return Update([Block.of_rows(sheet, top, left, rows)])


def long_update(rows):
    values = np.arange(1.0, rows)
    doubled = FilledColumn([Formula("=A1", 0.0)], "=A2*2+$A$1", 2, values)
    return Update([Block("Data", 1, 1, [[0.0, *values.tolist()], doubled])], [Area("Data", 1, 1, 9999, 2)])


@pytest.mark.parametrize("beside", [1.0, Formula("=1", 1)], ids=["values", "formulas"])
def test_text_stays_text(opened, beside):
    texts = [
        "=1+1",
        "+1",
        "-2",
        "@SUM(A1)",
        "'quoted",
        "007",
        "1/2",
        "2024-01-02",
        "TRUE",
        "#N/A",
        "5%",
        "σ²",
    ]
    texts += ["x" * 9000]
    book = opened().book
    book.apply(rows_at("Data", [[text, beside] for text in texts]))
    assert [row[0] for row in book.values("Data")] == texts
    assert [content for _, column, content in book.contents("Data") if column == 1] == texts


def test_numbers_booleans_and_empty_cells(opened):
    book = opened(lambda book, sheet: sheet.write_row("A1", ["old"] * 6)).book
    book.apply(rows_at("Data", [[0.1 + 0.2, None, "", 2**40, True, np.float64(1e-300)]]))
    assert book.values("Data") == [[0.1 + 0.2, None, None, 2.0**40, True, 1e-300]]


def test_currency_keeps_its_digits_and_errors_come_as_text(opened):
    def prepare(book, sheet):
        sheet.write("A1", 1.23456789, book.add_format({"num_format": "$#,##0.00"}))
        sheet.write_formula("B1", "=1/0", None, "#DIV/0!")

    assert opened(prepare).book.values("Data") == [[1.23456789, "#DIV/0!"]]


def test_newer_errors_are_not_prices():
    cells = SimpleNamespace(Value2=((-2146826243, -2146826237, -2146826243.0),))
    assert stored_values(cells) == [["#SPILL!", "#N/A", -2146826243.0]]


def test_dates_keep_their_time_and_early_ones_become_text(opened):
    book = opened(lambda book, sheet: sheet.set_column("A:A", 12, book.add_format({"num_format": 22}))).book
    moment = dt.datetime(2024, 3, 31, 2, 30, 0, 250_000)
    book.apply(rows_at("Data", [[dt.date(2024, 1, 2)], [moment], [dt.date(1871, 1, 31)], [59], [0.5]]))
    expected = [dt.datetime(2024, 1, 2), moment, "1871-01-31", dt.datetime(1900, 2, 28), 0.5]
    assert [row[0] for row in book.values("Data")] == expected
    assert next(book.contents("Data")) == (1, 1, 45293.0)


def test_a_number_too_large_for_its_date_format_is_still_read(opened):
    book = opened(lambda book, sheet: sheet.write("A1", 20240102, book.add_format({"num_format": 14}))).book
    assert book.values("Data") == [[20240102.0]]


def test_dates_follow_the_1904_system():
    block = Block.of_rows("Data", 1, 1, [[dt.date(1904, 1, 2)]])
    assert list(WriteBatcher(True, 100, 255).cut(block)) == [Values(Area("Data", 1, 1, 1, 1), [[1.0]])]


def test_the_file_prefix_goes_except_in_strings():
    assert as_typed_formula('=_xlfn.NORM.S.INV(A1)&"_xlfn.x"') == '=NORM.S.INV(A1)&"_xlfn.x"'


def test_a_filled_column_moves_its_references(opened):
    book = opened().book
    book.apply(long_update(4))
    formulas = [content.text for _, column, content in book.contents("Data") if column == 2]
    assert formulas == ["=A1", "=A2*2+$A$1", "=A3*2+$A$1", "=A4*2+$A$1"]
    book.apply(long_update(2))
    assert book.values("Data") == [[0, 0], [1, 2]]


def test_calls_do_not_grow_with_the_rows(opened):
    def calls(rows):
        session = opened(name=f"{rows}.xlsx")
        session.book.apply(long_update(rows))
        assert len(session.book.values("Data")) == len(list(session.book.contents("Data"))) / 2 == rows
        return session.traffic.calls

    assert calls(300) == calls(600)


def test_small_transfers_and_long_formulas_give_the_same_cells(opened):
    long = Formula("=" + "+".join(["A1"] * 200), 0)
    block = Block.of_rows(
        "Data", 1, 1, [[row, long if row == 7 else None, "x" * 300] for row in range(1, 12)]
    )
    filled = Block("Data", 1, 4, [FilledColumn([], long.text, 1, np.zeros(11))])
    results = []
    for dialect in Com(), Narrow():
        book = opened(dialect=dialect, name=f"{type(dialect).__name__}.xlsx").book
        book.apply(Update([block, filled]))
        results.append((book.values("Data"), list(book.contents("Data"))))
    assert results[0] == results[1]
    assert results[0][0][6] == [7, 200, "x" * 300, 1400]


def test_formats_far_beyond_the_data_are_not_read(opened):
    def prepare(book, sheet):
        sheet.write("C7", 5.0)
        sheet.write_blank("XFD1048576", None, book.add_format({"bold": True}))

    session = opened(prepare)
    assert session.book.values("Data") == [[None] * 3] * 6 + [[None, None, 5.0]]
    assert session.traffic.calls < 400


def test_an_empty_sheet_has_no_rows(opened):
    book = opened().book
    assert (book.values("Data"), list(book.contents("Data"))) == ([], [])


def test_hidden_sheets_and_rows_are_written(opened):
    def prepare(book, sheet):
        sheet.set_row(1, None, None, {"hidden": True})

    session = opened(prepare)
    session.com.Worksheets("Data").Visible = False
    session.book.apply(rows_at("Data", [[1], [2], [3]]))
    assert session.book.values("Data") == [[1], [2], [3]]


def test_named_areas(opened):
    def prepare(book, sheet):
        book.define_name("One", "=Data!$AB$3")
        book.define_name("Many", "='Bob''s sheet'!$A$1:$C$9")
        book.define_name("Broken", "=Data!#REF!")

    book = opened(prepare).book
    assert book.named_area("One") == Area("Data", 3, 28, 3, 28)
    assert book.named_area("Many") == Area("Bob's sheet", 1, 1, 9, 3)
    assert book.named_area("Broken") is book.named_area("Absent") is None


def test_the_names_on_a_copy_of_a_sheet_are_not_the_workbooks(opened):
    def prepare(book, sheet):
        book.add_worksheet("Copy").activate()
        book.define_name("Frame", f"={SUMMARY}!$A$1:$B$2")
        book.define_name("Copy!Frame", "=Copy!$A$1:$B$2")
        book.define_name("Copy!Local", "=Copy!$A$1")

    book = opened(prepare).book
    assert (book.named_area("Frame"), book.named_area("Local")) == (Area(SUMMARY, 1, 1, 2, 2), None)


def test_formulas_hidden_by_protection_name_the_sheet(opened, monkeypatch):
    def refuse(sheet, area):
        raise ComError("Unable to get the Formula property of the Range class")

    session = opened(lambda book, sheet: (sheet.write("A1", "=1"), sheet.protect()), surveys=False)
    monkeypatch.setattr(ComWorksheet, "formulas", refuse)
    with pytest.raises(WorkbookError, match="Data is protected"):
        list(session.book.contents("Data"))


def test_solver_names_are_set_hidden_even_if_solver_deleted_them(opened):
    session = opened(lambda book, sheet: book.define_name("Data!solver_opt", "=Data!$A$1"), name="it's.xlsx")
    names = [Name("Data", "solver_opt", "=Data!$B$2"), Name("Data", "solver_adj", "=Data!$A$1,Data!$A$3")]
    session.book.apply(Update(names=names))
    found = {name.Name: (name.RefersTo, name.Visible) for name in session.com.Worksheets("Data").Names}
    assert found == {f"Data!{name.name}": (name.refers_to, False) for name in names}


@pytest.mark.parametrize(
    ("statement", "message"),
    [("Protect", "Data is protected"), ('Range("A1:A3").AutoFilter 1, "2"', "Data has rows filtered out")],
)
def test_nothing_is_written_if_a_sheet_is_protected_or_filtered(opened, statement, message):
    session = opened(lambda book, sheet: sheet.write_column("A1", ["price", 1, 2]))
    session.excel.add_module(f'Sub Spoil()\nWorksheets("Data").{statement}\nEnd Sub')
    session.excel.run("Spoil")
    with pytest.raises(WorkbookError, match=message):
        session.book.apply(Update([*rows_at(SUMMARY, [[1]]).blocks, *rows_at("Data", [[7], [8]]).blocks]))
    assert (session.book.values(SUMMARY), session.book.values("Data")) == ([], [["price"], [1], [2]])


@pytest.mark.parametrize("mode", [AUTOMATIC, MANUAL])
def test_results_are_calculated_and_the_mode_is_kept(opened, mode):
    session = opened()
    session.com.Calculation = mode
    session.book.apply(rows_at("Data", [[Formula("=A2*2", 0)], [4]]))
    assert session.book.values("Data") == [[8], [4]]
    assert (session.com.Calculation, session.com.ScreenUpdating, session.com.EnableEvents) == (
        mode,
        True,
        True,
    )


def test_a_write_that_fails_half_way_has_rescued_first_and_claims_nothing(opened):
    session = opened()
    blocks = [
        Block.of_rows(SUMMARY, *STATUS_CELL, [["Up to date"]]),
        Block.of_rows("Data", 1, 1, [[Formula("=SUM(", 0)]]),
        Block.of_rows(RESCUED, 1, 1, [["my note"]]),
    ]
    with pytest.raises(WorkbookError, match="mix old and new") as caught:
        session.book.apply(Update(blocks))
    assert isinstance(caught.value.__cause__, ComError)
    assert (session.book.values(RESCUED), session.book.values(SUMMARY)) == ([["my note"]], [])
    com = session.com
    assert (com.Calculation, com.ScreenUpdating, com.EnableEvents) == (AUTOMATIC, True, True)


def test_a_text_too_long_for_range_formula_is_read_around(opened, monkeypatch):
    def prepare(book, sheet):
        sheet.write_column("A1", [1.0, "=A1", "x" * 9000, "=A2"])
        sheet.write_column("B1", ["a", "b", "=A4", "d"])

    def formulas(sheet, area, read=ComWorksheet.formulas):
        if any(len(str(cell)) > 8221 for row in sheet.stored_values(area) for cell in row):
            raise ComError("Application-defined or object-defined error")
        return read(sheet, area)

    book = opened(prepare).book
    expected = list(book.contents("Data"))
    monkeypatch.setattr(ComWorksheet, "formulas", formulas)
    assert list(book.contents("Data")) == expected
    assert [cell.text for *_, cell in expected if isinstance(cell, Formula)] == ["=A1", "=A4", "=A2"]


def test_a_number_too_small_for_excel_is_written_as_zero(opened):
    assert to_cell(1e-310, "Data") == 0 != to_cell(3e-308, "Data")
    book = opened().book
    book.apply(rows_at("Data", [[1e-310, 1.0]]))
    assert book.values("Data") == [[0, 1]]


@pytest.mark.parametrize(("typed", "writes"), [(None, 1), ("=1+1", 2), ("007", 2)])
def test_writes_are_merged_over_empty_cells_and_never_over_a_users(opened, monkeypatch, typed, writes):
    session = opened()
    book, sent = session.book, []
    book.apply(rows_at(SUMMARY, [["old"], [Formula(typed, 2) if typed == "=1+1" else typed], ["stale"]], 30))
    before = {cell[:2]: cell[2] for cell in book.contents(SUMMARY)}
    send = LiveBook._send
    monkeypatch.setattr(LiveBook, "_send", lambda *arguments: sent.append(send(*arguments)))
    blocks = [Block.of_rows(SUMMARY, row, 1, [[row]]) for row in (30, 33)]
    book.apply(Update(blocks, [Area(SUMMARY, 32, 1, 32, 1)]))
    expected = {(30, 1): 30, (33, 1): 33} | ({(31, 1): before[31, 1]} if typed else {})
    assert {cell[:2]: cell[2] for cell in book.contents(SUMMARY)} == expected
    assert len(sent) == writes


def test_a_deleted_price_sheet_is_added_last_with_datas_dates(opened):
    session = opened(
        lambda book, sheet: sheet.write("A2", 45293, book.add_format({"num_format": "yyyy-mm-dd"}))
    )
    session.book.sheet_names()
    session.book.add_price_sheet("Downloads")
    session.book.apply(rows_at("Downloads", [[dt.date(2024, 1, 2), 1.5]]))
    assert session.book.sheet_names()[-1] == "Downloads"
    assert session.book.values("Downloads") == [[dt.datetime(2024, 1, 2), 1.5]]
    assert session.com.ActiveSheet.Name == "Data"


@pytest.mark.parametrize("typed", [None, 7.5, "=A1", "'=A750*2+$A$1", ""])
def test_a_run_of_rows_is_offered_whole_only_if_nothing_was_typed_in_it(opened, typed):
    session = opened()
    session.book.apply(long_update(760))
    if typed is not None:
        session.com.Worksheets("Data").Range("B750").Formula = typed
    offered = []
    cells = list(session.book.contents_unless("Data", lambda run: offered.append(run) or True))
    assert (len(offered), cells[-1][0]) == ((1, MERGED_ROWS) if typed is None else (0, 760))
    for numbers, formulas in offered:
        assert list(numbers.columns[0]) == list(range(MERGED_ROWS, 760))
        assert [cell.text for cell in formulas.columns[0]][-1] == "=A760*2+$A$1"


def test_the_macros_survey_gives_the_same_answers_in_fewer_calls(opened):
    def prepare(book, sheet):
        sheet.write("C7", 5.0)
        book.define_name("Mark_Data", "='Bob''s sheet'!$1:$1048576")
        book.define_name("Data!solver_adj", "=Data!$A$1")
        book.add_worksheet("Unseen").hide()

    def asked(surveys):
        session = opened(prepare, name=f"{surveys}.xlsx", surveys=surveys)
        book, names = session.book, [Name("Data", "solver_adj", "=Data!$A$1")]
        answers = [book.refers_to("Mark_Data"), book.refers_to("Mark_Absent")]
        answers += [(sheet, book.is_hidden(sheet), book.values(sheet)) for sheet in book.sheet_names()]
        book.apply(
            Update(rows_at("Data", [[1]], 9, 4).blocks, names=names, shown={"Unseen": True, RESCUED: False})
        )
        answers += [book.values("Data"), [sheet.Visible for sheet in session.com.Worksheets]]
        return answers, session.traffic.calls

    (singly, many), (surveyed, few) = asked(False), asked(True)
    assert surveyed == singly and few < 0.5 * many
    assert singly[-1] == [-1, -1, -1, 0, -1] and singly[-2][-1] == [None, None, None, 1]
