"""The Positions sheet of a workbook: what is stored there, what is folded away, and what an upgrade adds."""

import csv
import shutil
from pathlib import Path

import openpyxl
import pytest

from pyxl_garch.run.positions.headings import BASIC_HEADINGS, CONTRACT_HEADINGS, HEADINGS
from pyxl_garch.sheets.catalogue import POSITIONS, RESCUED, RESCUED_HEADER_ROW
from tests.support.books import market_rows
from tests.support.command import run
from tests.support.packages import parts_of
from tests.support.workbooks import simulated_prices, stored_values, weekdays
from tests.support.yahoo import replayed_yahoo

QUICK = ("--paths", 1000, "--backtest-days", 0)
RELEASED = Path(__file__).parents[1] / "fixtures" / "format-2.xlsm"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    with (tmp_path / "prices.csv").open("w", newline="") as file:
        csv.writer(file).writerows(market_rows(300))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def held(*lines):
    Path("held.csv").write_text("\n".join(lines), encoding="utf-8")
    return "--positions", "held.csv", *QUICK


def succeeds(*arguments):
    done = run(*arguments)
    assert done.code == 0, done.err
    return done


def is_folded(path):
    return openpyxl.load_workbook(path)[POSITIONS].column_dimensions["H"].hidden


def test_the_columns_are_named_once_and_those_in_use_unfold():
    named = ("--position-columns", "Series=Papier, Position=Held")
    succeeds("build", "prices.csv", "-o", "book.xlsx", *named, *held("Papier,Held", "Alpha,100"))
    assert is_folded("book.xlsx") and tuple(stored_values("book.xlsx", POSITIONS)[0]) == HEADINGS
    succeeds("refresh", "book.xlsx", "--currency", "EUR", *held("Papier,Held,Ccy", "Alpha,200,EUR"))
    assert not is_folded("book.xlsx") and stored_values("book.xlsx", POSITIONS)[1][:2] == ["Alpha", 200]
    succeeds("refresh", "book.xlsx")
    assert not any(map(any, stored_values("book.xlsx", RESCUED)[RESCUED_HEADER_ROW:]))


def test_a_download_is_reported_and_offline_forbids_it(folder):
    flags = held("Series,Position", "Alpha,100", "MSFT,200", "CASH,50")
    with replayed_yahoo(folder) as yahoo:
        yahoo.add("MSFT", weekdays(300), simulated_prices(300, 9))
        for command in (("fit", "prices.csv"), ("build", "prices.csv", "-o", "book.xlsx")):
            error = run(*command, *flags, "--offline").error
            assert "line 3 names 'MSFT'" in error and "Offline (--offline) is set" in error
        assert "Offline" in run("fit", "--ticker", "MSFT", "--offline").error
        assert not yahoo.charts
        assert "The prices of MSFT are Yahoo's" in succeeds("fit", "prices.csv", *flags, "--json").out


def once_negative(width):
    rows = [row[:width] for row in market_rows(300)]
    rows[100][1] = -30.0
    with Path("prices.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return rows


@pytest.mark.parametrize("column", [(), ("--column", "Alpha")])
def test_a_book_of_one_series_that_was_once_negative_is_fitted_by_its_differences(column):
    rows, flags = once_negative(2), (*held("Series,Quantity", "Alpha,10"), *column)
    found = succeeds("fit", "prices.csv", *flags, "--json").json
    assert found["portfolio"]["net_value"] == pytest.approx(10 * rows[-1][1])
    assert any(each["key"].startswith("negative-price:Alpha") for each in found["messages"])
    built = succeeds("build", "prices.csv", *flags, "-o", "book.xlsx").out
    assert f"Portfolio VaR {found['portfolio']['var_money']:.2f} " in built


@pytest.mark.parametrize(("name", "notes"), [("Alpha", 0), ("Beta", 1)])
def test_a_series_that_overview_cannot_fit_is_no_warning_beside_a_book(name, notes):
    once_negative(3)
    found = succeeds("build", "prices.csv", *held("Series,Quantity", f"{name},10"), "-o", "book.xlsx")
    said = [line for line in (found.out + found.err).splitlines() if "series failed" in line]
    assert [line.partition(":")[0] for line in said] == ["Note"] * notes


def released(*columns):
    """Format 2, with the user's own columns after ours."""
    book = openpyxl.load_workbook(RELEASED, keep_vba=True)
    for at, cells in enumerate(columns, len(BASIC_HEADINGS) + 1):
        for row, cell in enumerate(cells, 1):
            book[POSITIONS].cell(row, at, cell)
    book.save("book.xlsm")
    return stored_values("book.xlsm", POSITIONS)


@pytest.mark.slow
def test_an_upgrade_adds_the_columns_folded_and_moves_the_help():
    shutil.copy(RELEASED, "book.xlsm")
    succeeds("upgrade", "book.xlsm")
    assert tuple(stored_values("book.xlsm", POSITIONS)[0]) == HEADINGS and is_folded("book.xlsm")
    (drawing,) = (part for part in parts_of(Path("book.xlsm")).values() if b"How to fill in" in part)
    assert drawing.count(b"How to fill in") == 1 and b"press +" in drawing


@pytest.mark.parametrize(("heading", "added"), [("Trader", CONTRACT_HEADINGS), ("Type", ())])
def test_an_upgrade_leaves_the_users_own_columns_as_they_are(heading, added):
    before = released([heading, "Growth"])
    succeeds("upgrade", "book.xlsm")
    after = stored_values("book.xlsm", POSITIONS)
    assert tuple(after[0]) == (*BASIC_HEADINGS, heading, *added) and not is_folded("book.xlsm")
    assert [row[: len(before[0])] for row in after[: len(before)]] == before


def test_format_2_keeps_the_columns_that_it_has_no_headings_for():
    shutil.copy(RELEASED, "book.xlsm")
    flags = held("Series,Quantity,Multiplier", "Alpha,10,50")
    first = succeeds(
        "refresh", "book.xlsm", "--data", "prices.csv", "--column", "Alpha", *flags, "--json"
    ).json["workbooks"][0]
    assert dict(zip(*stored_values("book.xlsm", POSITIONS)[:2], strict=True))["Multiplier"] == 50
    again = succeeds("refresh", "book.xlsm", "--json").json["workbooks"][0]
    assert again["portfolio"]["var_money"] == first["portfolio"]["var_money"]
