"""The main job on whole workbooks: where prices come from, many series, and users' text."""

import datetime as dt

import numpy as np
import pytest

from pyxl_garch.errors import DownloadError, InputError, WorkbookError
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.run.jobs import build
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.sheets.catalogue import ALL
from pyxl_garch.sheets.grid.cells import Block, Formula, Update, whole_sheet
from tests.support.prices import continental
from tests.support.workbooks import (
    assert_live,
    beside,
    built,
    model_column,
    price_rows,
    published,
    refreshed,
    simulated_prices,
    weekdays,
)
from tests.support.yahoo import replayed_yahoo


def paste(path, rows):
    book = FileBook.open(path)
    book.apply(Update([Block.of_rows("Data", 1, 1, rows)], [whole_sheet("Data")]))
    book.save(path)


def test_build_overwrites_only_when_forced(tmp_path):
    path = tmp_path / "mine.xlsm"
    path.write_text("mine")
    with pytest.raises(WorkbookError, match="--force"):
        build(path)
    assert path.read_text() == "mine"
    with pytest.raises(WorkbookError, match=r"must end in \.xlsm"):
        build(tmp_path / "book.xls")


def test_rows_pasted_as_spanish_text_give_the_same_fit_and_are_not_rewritten(office, tmp_path):
    prices = [round(price * 30, 2) for price in simulated_prices()]
    book = built(tmp_path, price_rows(Close=prices))
    days = weekdays(len(prices))
    text = [[f"{day:%d/%m/%Y}", continental(price)] for day, price in zip(days, prices, strict=True)]
    pasted = [["Fecha", "Último"], *reversed(text)]
    paste(book.path, pasted)
    again = refreshed(book.path)
    assert again.results.estimate.params == book.results.estimate.params
    assert again.values("Data") == pasted
    assert again.values("Model")[5][-1] == "Data!B401"
    assert_live(office, again)


def test_a_shorter_series_and_a_smaller_model_leave_nothing_behind(tmp_path):
    large = built(tmp_path, price_rows(700), "large.xlsx", ar=3, dist="skew-t", horizon=90, backtest_days=200)
    small = built(tmp_path, price_rows(300), "small.xlsx", end=price_rows(300)[-1][0])
    changes = {"ar": 0, "dist": "normal", "horizon": 20, "backtest_days": 0}
    changes["end"] = price_rows(300)[-1][0]  # Or the verdicts would doubt a last date that has moved back.
    shrunk = refreshed(large.path, changes=changes, data=Grid.from_sheet("Prices", price_rows(300)))
    for sheet in set(ALL) - {"Ledger", "Rescued", "History", "Summary", "Report"}:
        assert shrunk.values(sheet) == small.values(sheet), sheet


def test_a_bad_price_is_named_by_its_cell(tmp_path):
    book, rows = built(tmp_path), price_rows()
    rows[213][1] = -37.63
    paste(book.path, rows)
    with pytest.raises(InputError, match=r"Data!B214 \(2020-10-23\) is -37.63.*difference"):
        refreshed(book.path)


def test_empty_data_says_what_to_do(tmp_path):
    book = built(tmp_path)
    paste(book.path, [[None]])
    with pytest.raises(InputError, match="Sheet Data holds no numbers"):
        refreshed(book.path)


@pytest.mark.parametrize("name", ["=1+1", "+SUM(A1)", "@cmd", '-2 "quoted" & <odd>', "_x0041_ it's"])
@pytest.mark.slow
def test_a_heading_stays_text_on_every_sheet(office, tmp_path, name):
    book = built(tmp_path, price_rows(**{name: simulated_prices()}))
    opened = FileBook.open(book.path)
    assert opened.values("Data")[0][1] == opened.values("Overview")[4][0] == name
    formulas = [
        cell.text for sheet in ALL for *_, cell in opened.contents(sheet) if isinstance(cell, Formula)
    ]
    assert not [text for text in formulas if name in text]
    assert_live(office, book)


@pytest.fixture
def three_series():
    broken = simulated_prices(seed=3)
    broken[9] = "oops"
    return price_rows(Broken=broken, Gold=simulated_prices(), Oil=simulated_prices(seed=2))


def test_one_bad_series_does_not_stop_the_others(tmp_path, three_series):
    book = built(tmp_path, three_series)
    rows = book.values("Overview")
    assert [row[0] for row in rows[4:8]] == ["Broken", "Gold", "Oil", ""]
    assert beside(rows, "Broken", offset=10).startswith("Failed.")
    assert rows[8][0].startswith("Broken: Failed.")
    assert "oops" in rows[8][0]
    assert "Gold is the one shown in detail" in book.text("Summary")
    assert "1 of the 3 series failed" in book.text("Summary")


def test_column_picks_the_series_in_detail_and_overview_agrees_with_it(tmp_path, three_series):
    first = built(tmp_path, three_series)
    listed = first.values("Overview")[6]
    book = refreshed(first.path, changes={"column": "Oil"})
    summary = book.values("Summary")
    assert model_column(book.values("Model"), "Price").tolist() == simulated_prices(seed=2)
    assert book.values("Overview")[6] == listed
    assert listed[4] == pytest.approx(summary[5][4], rel=1e-10)
    assert listed[9] == pytest.approx(beside(summary, "VaR in money", column=4), rel=1e-10)


def test_the_run_is_recorded_with_a_hash_that_follows_the_inputs(tmp_path):
    def digest(book):
        return beside(book.values("Record"), "SHA-256 of the inputs")

    book = built(tmp_path)
    first = digest(book)
    assert beside(book.values("Record"), "Run at (UTC)") == dt.datetime(2026, 1, 2, 3, 4)
    assert digest(refreshed(book.path)) == first
    second = digest(refreshed(book.path, changes={"horizon": 21}))
    rows = price_rows()
    rows[50][1] += 1e-4
    paste(book.path, rows)
    assert len({first, second, digest(refreshed(book.path))}) == 3


@pytest.fixture
def yahoo(tmp_path):
    with replayed_yahoo(tmp_path) as replay:
        replay.add("AAPL", weekdays(300), simulated_prices(300, seed=5))
        replay.add("KO", weekdays(300), simulated_prices(300, seed=6))
        yield replay


@pytest.mark.slow
def test_a_download_is_stored_beside_pasted_data_and_regenerates_offline(office, tmp_path, yahoo):
    book = built(tmp_path)
    pasted = book.values("Data")
    fetched = refreshed(book.path, changes={"ticker": "AAPL"})
    assert fetched.values("Data") == pasted
    assert fetched.results.estimate.nobs == 299
    assert "Yahoo" in beside(fetched.values("Downloads"), "Source")
    assert_live(office, fetched)
    yahoo.error = ConnectionError("offline")
    assert refreshed(book.path).results.estimate.params == fetched.results.estimate.params
    assert refreshed(book.path, changes={"ticker": None}).results.estimate.nobs == 399


def test_a_sold_ticker_kept_at_zero_gives_its_last_row_a_result(tmp_path, yahoo):
    def run(cola, **changes):
        held = Grid.from_sheet("Book", [["Series", "Position"], ["AAPL", 1e6], ["KO", cola]])
        return refreshed(path, positions=held, changes=changes)

    path = built(tmp_path).path
    run(2e6, end=weekdays(299)[-1])
    history = published(FileBook.open(run(0.0, end=None).path))
    moves = [np.divide(*simulated_prices(300, seed)[:-3:-1]) - 1 for seed in (5, 6)]
    (sold,) = (entry for entry in history if entry.position == 3e6)
    assert sold.result == pytest.approx(np.dot([1e6, 2e6], moves))


def test_a_failed_download_leaves_the_file_as_it_was(tmp_path, yahoo):
    book = refreshed(built(tmp_path).path, changes={"ticker": "AAPL"})
    before = book.path.read_bytes()
    with pytest.raises(DownloadError, match="NOSUCH"):
        refreshed(book.path, changes={"ticker": "NOSUCH"})
    assert book.path.read_bytes() == before


def test_an_unknown_ticker_among_several_gets_a_row_that_says_so(tmp_path, yahoo):
    path = built(tmp_path).path
    for book in (refreshed(path, changes={"ticker": "AAPL, NOSUCH, KO", "column": "KO"}), refreshed(path)):
        rows = book.values("Overview")
        assert [row[0] for row in rows[4:7]] == ["AAPL", "KO", "NOSUCH"]
        assert beside(rows, "NOSUCH", offset=10).startswith("Failed.")
        assert book.values("Summary")[0][1] == "Volatility of KO"


@pytest.mark.parametrize(("given_as", "is_doubted"), [("log", True), ("log-percent", False)])
def test_summary_doubts_decimals_that_look_like_percent(tmp_path, given_as, is_doubted):
    percent = 100 * np.diff(np.log(simulated_prices(401)))
    book = built(tmp_path, price_rows(Return=percent.tolist()), returns="none", given_as=given_as)
    assert ("may be in percent" in book.text("Summary")) == is_doubted
