"""Prices as brokers, funds and research databases deliver them."""

import csv
import json

import numpy as np
import openpyxl
import pytest

import pyxl_garch as pg
from pyxl_garch.errors import InputError
from pyxl_garch.series.cleaning.rates import looks_like_rate
from pyxl_garch.series.files import load_grid, load_prices
from pyxl_garch.series.table import parse_table
from tests.series.test_bars import DAYS, A, B, rows
from tests.support.command import run
from tests.support.prices import sheet_table


def text_of(cells, separator=","):
    return "\n".join(separator.join(map(str, row)) for row in cells)


def as_pasted(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


@pytest.mark.parametrize("is_pasted", [False, True])
def test_the_stand_ins_read_right(shared_data, is_pasted):
    cases = json.loads((shared_data / "holdings" / "expected.json").read_text(encoding="utf-8"))
    cases = {name: case for name, case in cases.items() if case["kind"] == "prices"}
    assert len(cases) == 6
    for name, case in cases.items():
        path = shared_data / "holdings" / name.split()[0]
        cells = csv.reader(path.read_text(encoding="utf-8").splitlines())
        pasted = [list(map(as_pasted, row)) for row in cells]
        table = sheet_table(pasted) if is_pasted else parse_table(load_grid(path))
        series = table.read(case["args"][1] if case["args"] else None)
        ends = [[str(series.dates[index])[:10], series.values[index]] for index in (0, -1)]
        assert (len(series.values), ends) == (case["count"], [case["first"], case["last"]]), name
        assert series.values.sum() == pytest.approx(case["sum"], rel=1e-9), name


VOLUME = np.random.default_rng(0).lognormal(9, 0.6, len(DAYS)).round(2)


@pytest.mark.parametrize("heading", ["Date", "Päivä"])
@pytest.mark.parametrize("end", [[], [""]])
def test_a_last_column_with_no_heading_moves_no_heading(table_of, heading, end):
    cells = [[heading, "Open", "High", "Low", "Close", "Volume", *end], *rows(*A, VOLUME, B[3])]
    assert table_of(text_of(cells)).read().values.tolist() == A[3].tolist()


def test_a_volume_under_the_heading_close_is_refused():
    table = sheet_table([["Date", "Note", "Open", "High", "Low", "Close"], *rows(*A, VOLUME)])
    with pytest.raises(InputError, match="moves as a volume does"):
        table.read()
    assert "volume:Close" in [each.key for each in table.read("Close").warnings if each.is_doubt]


def stacked(heading, first, second):
    return [heading, *rows(*first), *rows(*second)]


def repeated(cell):
    return [cell] * len(DAYS)


def test_numeric_codes_under_any_heading(table_of):
    cells = stacked(["Date", "Kod", "Hinta"], (repeated(7203), A[3]), (repeated(6758), B[3]))
    table = table_of(text_of(cells))
    assert table.series_names == ("7203", "6758") and table.read("6758").values.tolist() == B[3].tolist()


def test_a_ticker_names_a_series_that_is_listed_by_number(tmp_path):
    renamed = ["OLD"] * 100 + ["NEW"] * (len(DAYS) - 100)
    cells = stacked(
        ["date", "PERMNO", "TICKER", "PRC"],
        (repeated(10001), renamed, A[3]),
        (repeated(10002), repeated("KO"), B[3]),
    )
    table = sheet_table(cells)
    assert table.series_names == ("10001", "10002")
    assert [table.read(name).values.tolist() for name in ("NEW", "ko")] == [A[3].tolist(), B[3].tolist()]


def test_minus_signs_mark_midpoints_only_where_the_heading_or_the_numbers_say_so():
    def read(heading, values):
        return sheet_table([["Date", heading], *rows(values)]).read()

    signs = np.where(np.arange(len(DAYS)) % 7, 1, -1)
    assert read("PRC", -A[3]).values.tolist() == read("Price", signs * A[3]).values.tolist() == A[3].tolist()
    assert read("Price", signs * A[3]).warnings[0].kind == "midpoints"
    for real in (A[3] - np.median(A[3]), np.where(np.arange(len(DAYS)) == 9, -1, 1) * A[3]):
        assert read("Price", real).values.tolist() == real.tolist()


def test_two_prices_at_one_time_are_ticks_only_if_they_are_near(table_of):
    text = "Time,Price\n" + "".join(
        f"2024-03-01 10:00:0{s},{p}\n" for s, p in ((1, 80), (2, 80.1), (2, 80.2), (3, 80))
    )
    assert table_of(text).read().values.tolist() == [80, 80.2, 80]
    with pytest.raises(InputError, match="for the same date"):
        table_of(text.replace("80.2", "8.2")).read()


def test_prices_keep_a_heading_that_their_returns_share():
    moves = np.diff(np.log(A[3]), prepend=np.log(A[3, 0]))
    table = sheet_table([["Date", "KO", "BA", "KO"], *rows(moves, B[3], A[3])])
    assert table.series_names == ("BA", "KO")
    assert table.read("KO").values.tolist() == table.read("KO (column 4)").values.tolist() == A[3].tolist()
    assert table.read("KO (column 2)").values.tolist() == moves.tolist()


def test_among_many_shares_a_ticker_is_not_a_word():
    names = ["NAV", "VOL", "LAST", *(f"A{letter}" for letter in "ABCDEFGHI")]
    assert sheet_table([["Date", *names], *rows(*(A[3] + n for n in range(12)))]).series_names == tuple(names)


@pytest.mark.parametrize("differences", [False, True])
@pytest.mark.parametrize("name", ["BP", "BP.L", "BP PLC", "GDX", "BILL"])
def test_shares_are_not_interest_rates(name, differences):
    prices = 20 * np.exp(np.random.default_rng(3).normal(0, 0.02, len(DAYS)).cumsum()).clip(0.5, 1.2)
    filled = np.where(np.arange(len(DAYS)) < 260, prices[260], prices)
    assert not looks_like_rate(sheet_table([["Date", name], *rows(prices)]).read(), differences)
    assert not looks_like_rate(sheet_table([["Date", name], *rows(filled)]).read(), differences)


@pytest.fixture
def folder(tmp_path):
    """A file for each ticker, each in its own conventions."""
    (folder := tmp_path / "prices").mkdir()
    (folder / "KO.csv").write_text(text_of([["Date", "Open", "High", "Low", "Close"], *rows(*A)]))
    german = [[f"{day:%d.%m.%Y}", str(price).replace(".", ",")] for day, price in rows(B[3])[:4:-1]]
    (folder / "BA Historical Data.csv").write_text(text_of([["Datum", "Schlusskurs"], *german], ";"))
    return folder


def check_joined(table):
    assert set(table.series_names) == {"BA", "KO"}
    assert table.read("KO").values.tolist() == A[3].tolist()
    assert table.read("BA").values.tolist() == B[3, 5:].tolist()


def test_a_folder_a_wildcard_and_a_list_are_joined(folder):
    for paths in (folder, str(folder / "*.csv"), sorted(folder.iterdir())):
        check_joined(table := parse_table(load_prices(paths)))
    assert table.read("KO").bars.high.tolist() == A[1].tolist() and table.read("BA").bars is None
    assert table.read("BA").place(0) == f"BA Historical Data.csv, line 296 ({DAYS[5]})"
    assert pg.read_series(folder, "KO").tolist() == A[3].tolist()


def test_a_file_that_cannot_be_joined_is_named(folder):
    (folder / "readme.txt").write_text("These are our prices.")
    (folder / "~$open.xlsx").write_text("lock")
    check_joined(table := parse_table(load_prices(folder)))
    assert [each.key for each in table.read("KO").warnings] == ["left-out:readme.txt"]
    (folder / "KO.csv").write_text(text_of([["Date", "Close"], *rows(A[3]), ["2025-01-02", "oops"]]))
    with pytest.raises(InputError, match=r"KO\.csv, line 302 .* 'oops'"):
        parse_table(load_prices(folder)).read("KO")


def test_files_of_one_series_follow_each_other_and_must_agree(tmp_path):
    cells = rows(A[3])
    for year, own in ((2023, cells[:200]), (2024, cells[190:])):
        (tmp_path / f"KO_{year}.csv").write_text(text_of([["Date", "Close"], *own]))
    assert pg.read_series(tmp_path).tolist() == A[3].tolist()
    (tmp_path / "KO_2024.csv").write_text(text_of([["Date", "Close"], *rows(B[3])[190:]]))
    with pytest.raises(InputError, match=r"KO_2024\.csv, line 2 .* but KO_2023\.csv, line 192"):
        pg.read_series(tmp_path)


def test_a_sheet_for_each_ticker(tmp_path):
    book = openpyxl.Workbook(write_only=True)
    for name, cells in (("KO", rows(A[3])), ("BA", rows(B[3])[5:])):
        sheet = book.create_sheet(name)
        for row in (["Date", "Price"], *cells):
            sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    check_joined(parse_table(load_prices(path)))
    with pytest.raises(InputError, match=r"Set Sheet \(--sheet\) to one of: KO, BA"):
        pg.read_series(path)


def test_the_commands_take_a_folder_or_several_files(folder, tmp_path):
    (positions := tmp_path / "positions.csv").write_text("Series,Position\nKO,1000\nBA,2000\n")
    flags = ["--positions", positions, "--correlation", "ewma", "--fix", "lambda=0.97"]
    fitted = run("fit", *sorted(folder.iterdir()), *flags, "--json")
    assert fitted.code == 0, fitted.err
    portfolio = json.loads(fitted.out)["portfolio"]
    assert portfolio["net_value"] == 3000 and '"lambda": 0.97' in json.dumps(portfolio)
    book = folder / "book.xlsx"
    assert run("build", folder, "-o", book, *flags).code == 0
    refreshed = run("refresh", book, "--append", folder)
    assert refreshed.code == 0, refreshed.err
    check_joined(parse_table(load_prices(book)))
