import datetime as dt
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.rescue.fingerprints import ColumnFingerprints, neighbours, of_number, of_numbers
from pyxl_garch.excel.rescue.typed_cells import rescue
from pyxl_garch.sheets import status
from pyxl_garch.sheets.catalogue import ALL, GENERATED, SHEETS, STATUS_CELL
from pyxl_garch.sheets.grid.cells import Area, Block, Formula, Update, absolute
from pyxl_garch.sheets.grid.columns import FilledColumn
from pyxl_garch.sheets.pages import PAGES
from tests.support.packages import cells_of, parts_of, written

NOW = dt.datetime(2025, 1, 2, 3, 4)


def blank():
    def fill(workbook):
        for sheet in ALL:
            workbook.add_worksheet(sheet)
        for sheet in GENERATED:
            frame = PAGES[sheet].frame
            workbook.define_name(SHEETS[sheet].mark, f"='{sheet}'!$A$1:{absolute(frame.bottom, frame.right)}")

    return FileBook.from_bytes(written(fill), "book.xlsx")


def results(rows=80, seed=0):
    """A small Model: parameters in A6:B8, a table in H6:L, and a total on Summary."""
    random = np.random.default_rng(seed)
    prices = 100 * np.exp(random.normal(0, 0.01, rows).cumsum())
    parameters = [
        ["alpha", random.random()],
        ["beta", random.random() * 1e-7],
        ["VaR", Formula("=_xlfn.NORM.S.DIST($B$6,TRUE)*1e-05+Data!$B$2", 0.0)],
    ]
    table = [
        range(1, rows + 1),
        [dt.datetime(2020, 1, 1, 9, 7) + dt.timedelta(days) for days in range(rows)],
        prices.tolist(),
        FilledColumn([None], "=LN(J7/J6)", 7, prices[1:]),
        FilledColumn([None], "=$B$6*K7^2", 7, prices[1:]),
    ]
    total = [[Formula(f"=SUM(Model!$L$6:$L${rows + 5})", 1.0), True, "=a_x000D_\r\x01 "]]
    blocks = Block.of_rows("Model", 6, 1, parameters), Block("Model", 6, 8, table)
    return Update([*blocks, Block.of_rows("Summary", 30, 2, total)])


def run(book, update):
    extended, warnings = rescue(book, update, NOW)
    book.apply(extended)
    return warnings


def fresh(update):
    book = blank()
    assert run(book, update) == []
    return book


def rescued(book):
    return [(f"{row[1]}!{row[2]}", row[3]) for row in book.values("Rescued")[4:]]


def typed(book, **cells):
    """The workbook as openpyxl saves it, with these cells of Model changed."""
    workbook = openpyxl.load_workbook(io.BytesIO(book.to_bytes()))
    for address, value in cells.items():
        workbook["Model"][address] = value
    workbook.save(buffer := io.BytesIO())
    return FileBook.from_bytes(buffer.getvalue(), book.name)


def in_office(office, tmp_path, book, edit):
    book.save(tmp_path / "before.xlsx")
    with office.open(tmp_path / "before.xlsx") as document:
        edit(document)
        return FileBook.open(document.save_as(tmp_path / "after.xlsx"))


def assert_as_new(book, update, own=None):
    assert cells_of(book, "Model") == cells_of(fresh(update), "Model") | (own or {})


def test_leftover_rows_are_cleared_and_notes_beside_them_stay():
    book = typed(fresh(results(80)), N50="beside", H90="below")
    assert run(book, results(60, seed=1)) == []
    assert_as_new(book, results(60, seed=1), own={(50, 14): "beside", (90, 8): "below"})
    assert rescued(book) == []


def test_a_sheet_that_the_run_no_longer_fills_is_cleared():
    book = fresh(results())
    run(book, Update(results().blocks[2:]))
    assert {row for row, _ in cells_of(book, "Model")} == {1, 5}  # its title and headings


def test_a_hundred_runs_leave_nothing_behind():
    book = fresh(results(20))
    sizes = {name: len(part) for name, part in parts_of(book).items()}
    for seed in range(99, -1, -1):
        assert run(book, results(20 + seed % 7, seed)) == []
    # The ledger takes turns between its first two columns.
    assert {name: len(part) for name, part in parts_of(book).items()} == sizes


@pytest.mark.parametrize(
    ("address", "entry"),
    [
        ("B6", 0.25),
        ("A6", "my alpha"),
        ("K6", "in a cell we left empty"),
        ("L20", "=$B$6*K20^3"),
        ("L20", "=$B$7*K20^2"),
        ("L20", "=$B$6*K19^2"),
        ("L20", 5),
        ("H30", 26),
        ("J90", "where the table now grows"),
    ],
)
def test_what_a_user_typed_is_rescued_once_and_not_as_a_formula(address, entry):
    book = typed(fresh(results()), **{address: entry})
    [warning] = run(book, results(100))
    assert f"Model!{address}" in warning
    assert run(book, results(100)) == []
    assert rescued(book) == [(f"Model!{address}", entry)]
    assert not any(isinstance(content, tuple) for content in cells_of(book, "Rescued").values())
    assert_as_new(book, results(100))


def test_swapped_parameters_are_typing():
    book = fresh(results())
    alpha, beta = (cells_of(book, "Model")[row, 2] for row in (6, 7))
    run(book := typed(book, B6=beta, B7=alpha), results())
    assert [place for place, _ in rescued(book)] == ["Model!B6", "Model!B7"]


def test_rescues_are_appended_and_include_rows_about_to_be_cleared():
    run(book := typed(fresh(results()), B6=1), results())
    run(book := typed(book, J80=2), results(50))
    assert rescued(book) == [("Model!B6", 1), ("Model!J80", 2)]
    assert_as_new(book, results(50))


def test_long_runs_are_listed_as_ranges_with_nothing_left_out():
    rows = range(7, 86)
    edits = {f"K{row}": row / 2 for row in rows} | {f"L{row}": f"=ABS(K{row})" for row in rows}
    run(book := typed(fresh(results()), **edits), results())
    [(numbers_at, numbers), formulas] = rescued(book)
    assert (numbers_at, [float(text) for text in numbers.split(";")]) == (
        "Model!K7:K85",
        [r / 2 for r in rows],
    )
    assert formulas == ("Model!L7:L85", "=ABS(K7)")


def test_a_copy_of_our_column_is_the_users():
    book = fresh(results())
    copy = {(row + 100, 10): cells_of(book, "Model")[row, 10] for row in range(6, 16)}
    book.apply(Update([Block("Model", 106, 10, [list(copy.values())])]))
    assert run(book, results()) == []
    assert_as_new(book, results(), own=copy)


def test_the_status_line_is_not_typing_but_a_note_in_its_place_is():
    book = blank()
    for line in (status.working, status.failed, status.done):
        book.apply(line("anything"))
        assert run(book, results()) == []
    book.apply(Update([Block.of_rows("Summary", *STATUS_CELL, [["Checked by audit"]])]))
    run(book, results())
    assert [content for _, content in rescued(book)] == ["Checked by audit"]


def test_saving_with_openpyxl_raises_no_alarm():
    assert run(typed(fresh(results(400))), results(400, seed=1)) == []


def test_saving_with_libreoffice_raises_no_alarm(office, tmp_path):
    book = in_office(office, tmp_path, fresh(results(400)), lambda _: None)
    assert run(book, results(400, seed=1)) == []


@pytest.mark.parametrize(
    ("ours", "respelt"),
    [
        ("=_xlfn.NORM.S.DIST(A1,TRUE)", "=NORM.S.DIST(A1, TRUE())"),
        ("=1e-05*A1+0.50", "=0.00001*a1+.5"),
        ("=Model!$A$1:$A$1", "='Model'!$A$1"),
        ("=SUM(Data!$B$1:$B$1048576)", "=SUM(Data!$B:$B)"),
        ("=Data!$B$2", "=Data!#REF!"),
    ],
)
def test_a_respelt_formula_is_the_same(ours, respelt):
    assert ColumnFingerprints().of(Formula(ours, 0), 5) == ColumnFingerprints().of(Formula(respelt, 0), 5)


@pytest.mark.parametrize(
    "edited", ['=IF(A1,"a b",1)', '=IF(A1,"AB",1)', '=IF($A1,"ab",1)', '=IF(A1,"ab",1.1)']
)
def test_a_small_edit_is_not(edited):
    assert ColumnFingerprints().of(Formula('=IF(A1,"ab",1)', 0), 5) != ColumnFingerprints().of(
        Formula(edited, 0), 5
    )


@given(st.floats(-1e300, 1e300, allow_subnormal=False) | st.just(1.0000000000005), st.sampled_from([15, 16]))
def test_a_number_is_known_after_rounding(number, digits):
    saved = float(f"{number:.{digits}g}")
    assert of_number(number) in (of_number(saved), *neighbours(saved))


REARRANGEMENTS = {
    "insert": lambda document: document.sheet("Model").Rows.insertByIndex(40, 3),
    "insert among the parameters": lambda document: document.sheet("Model").Rows.insertByIndex(6, 1),
    "insert before the last": lambda document: document.sheet("Model").Rows.insertByIndex(84, 1),
    "delete": lambda document: document.sheet("Model").Rows.removeByIndex(40, 3),
    "delete the last": lambda document: document.sheet("Model").Rows.removeByIndex(84, 1),
    "sort": lambda document: document.set(
        "Model", "H6", [row[7:10] for row in document.values("Model")[:4:-1]]
    ),
}


@pytest.mark.parametrize("change", REARRANGEMENTS)
def test_rearranged_rows_are_put_back_and_only_typing_is_rescued(office, tmp_path, change):
    def edit(document):
        REARRANGEMENTS[change](document)
        document.set("Model", "K20", "mine")

    book = in_office(office, tmp_path, fresh(results()), edit)
    warnings = run(book, results())
    assert rescued(book) == [("Model!K20", "mine")]
    assert change == "delete the last" or "inserted, deleted or sorted on Model" in warnings[1]
    assert_as_new(book, results())


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda sheet: sheet.Rows.insertByIndex(0, 1), "A row was inserted within Model!A1"),
        (lambda sheet: sheet.Columns.insertByIndex(9, 2), "2 columns were inserted"),
        (lambda sheet: sheet.Columns.removeByIndex(3, 1), "A column was deleted"),
    ],
)
def test_a_shifted_layout_is_refused(office, tmp_path, change, said):
    book = in_office(office, tmp_path, fresh(results()), lambda document: change(document.sheet("Model")))
    with pytest.raises(WorkbookError, match=said):
        rescue(book, results(), NOW)


@pytest.mark.parametrize("damage", [None, "v1:AAAA", "hello", 5])
def test_without_a_ledger_single_changes_are_kept_and_old_tables_go(damage):
    book = typed(fresh(results(80)), L20="=1+1", J30="mine")
    book.apply(Update([Block.of_rows("Ledger", 1, 1, [[damage]])], [Area("Ledger", 1, 1, 99, 9)]))
    assert "Ledger sheet was empty or damaged" in run(book, results(60))[0]
    # Single old results that have changed cannot be told from typing.
    assert [place for place, _ in rescued(book)[:3]] == ["Summary!B30", "Model!B6", "Model!B7"]
    assert rescued(book)[3:] == [("Model!L20", "=1+1"), ("Model!J30", "mine")]
    assert_as_new(book, results(60))
    assert run(book, results(60)) == []


@pytest.mark.parametrize("entries", [{}, {"B6": 7, "J80": 8}])
@pytest.mark.parametrize("blocks_written", range(8))
def test_a_write_that_is_interrupted_twice_loses_nothing_and_raises_no_alarm(entries, blocks_written):
    book = typed(fresh(results(80)), **entries)
    for update in (results(60, seed=1), results(90, seed=2)):
        extended, _ = rescue(book, update, NOW)
        first = sum(block.sheet == "Rescued" for block in extended.blocks)
        book.apply(
            Update(extended.blocks[:blocks_written], extended.clear if blocks_written >= first else ())
        )
    warnings = run(book, results(70, seed=3))
    assert entries or warnings == []
    assert set(rescued(book)) == {(f"Model!{address}", entry) for address, entry in entries.items()}
    assert_as_new(book, results(70, seed=3))
    assert len({column for _, column in cells_of(book, "Ledger")}) == 1


def test_filled_formulas_take_next_to_no_room_in_the_ledger():
    columns = [FilledColumn([], f"=$B$6*K6^{power}", 6, np.ones(50_000)) for power in range(16)]
    extended, _ = rescue(blank(), Update([Block("Model", 6, 8, columns)]), NOW)
    assert (
        sum(len(text) for block in extended.blocks if block.sheet == "Ledger" for text in block.columns[0])
        < 60_000
    )


def test_a_column_of_numbers_has_the_fingerprints_of_its_cells():
    random = np.random.default_rng(1)
    any_size = random.normal(size=20_000) * 10.0 ** random.integers(-120, 120, 20_000)
    ties = (random.integers(10**12, 10**13, 5000) + 0.5) * 10.0 ** random.integers(-20, 3, 5000)
    edges = [10.0**power * (1 + step * 1e-14) for power in range(-101, 102) for step in (-6, -5, -4, 0, 4)]
    numbers = [*any_size.tolist(), *ties.tolist(), *edges, 0.0, -0.0, 5e-324, *map(float, range(-99, 999))]
    assert of_numbers(numbers).tolist() == list(map(of_number, numbers))
