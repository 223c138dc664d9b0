"""Open, High and Low are read with their close, in every layout, and survive being stored."""

import datetime as dt
import shutil
from pathlib import Path

import numpy as np
import pytest

import pyxl_garch as pg
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.readers.yahoo import download
from pyxl_garch.series.table import parse_table
from tests.support.workbooks import stored_values
from tests.support.yahoo import replayed_yahoo

DAYS = np.busday_offset("2023-01-02", np.arange(300)).tolist()


def simulated(seed):
    """Open, High, Low and Close, a row each."""
    path = 50 * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, 0.004, 10 * len(DAYS))))
    path = path.reshape(-1, 10).round(4)
    return np.array([path[:, 0], path.max(axis=1), path.min(axis=1), path[:, -1]])


A, B = simulated(1), simulated(2)
FACTOR = np.where(np.arange(len(DAYS)) < 100, 0.5, 1)
PARTS = ["Open", "High", "Low", "Close"]


def rows(*columns):
    return [list(row) for row in zip(DAYS, *(np.asarray(each).tolist() for each in columns), strict=True)]


LAYOUTS = {
    "plain": ([["Date", *PARTS], *rows(*A)], [A]),
    "newest first": ([["Date", "Price", "Open", "High", "Low"], *rows(A[3], *A[:3])[::-1]], [A]),
    "adjusted": ([["Date", *PARTS, "Adj Close"], *rows(*A, A[3] * FACTOR)], [A * FACTOR]),
    "all adjusted": (
        [["date", *PARTS, *(f"adj{part}" for part in PARTS)], *rows(*A, *A * FACTOR)],
        [A * FACTOR],
    ),
    "german": ([["Datum", "Erster", "Hoch", "Tief", "Schlusskurs"], *rows(*A)], [A]),
    "unknown words": ([["Date", "Avaus", "Ylin", "Alin", "Loppu"], *rows(*A)], [A]),
    "no headings": (rows(*A), [A]),
    "previous close": ([["Date", "Prev Close", "52W High", *PARTS], *rows(B[3], B[1], *A)], [A]),
    "owners": ([["Date", *(f"{t}.{part}" for t in ("KO", "BA") for part in PARTS)], *rows(*A, *B)], [A, B]),
    "two rows": ([["Ticker", *["KO"] * 4, *["LOW"] * 4], ["Price", *PARTS * 2], *rows(*A, *B)], [A, B]),
    "long": (
        [
            ["Date", "Ticker", *PARTS, "Adj Close"],
            *rows(["KO"] * len(DAYS), *A, A[3] * FACTOR),
            *rows(["OPEN"] * len(DAYS), *B, B[3]),
        ],
        [A * FACTOR, B],
    ),
}


def table_from(cells):
    return parse_table(Grid.from_sheet("Data", cells))


def check(table, expected):
    assert len(table.series_names) == len(expected)
    for name, bars in zip(table.series_names, expected, strict=True):
        series = table.read(name)
        found = [series.bars.open, series.bars.high, series.bars.low, series.values]
        np.testing.assert_allclose(found, bars, rtol=1e-13)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_bars_are_read_from_a_file_and_pasted_and_read_back_once_stored(layout, table_of):
    cells, expected = LAYOUTS[layout]
    check(table_from(cells), expected)
    table = table_of("\n".join(",".join(map(str, row)) for row in cells))
    check(table, expected)
    stored = table_from(table.tidy(table.series_names, bars=True))
    assert stored.series_names == table.series_names
    check(stored, expected)
    for name in table.series_names:
        assert stored.bar_names(name) == {part: own.name for part, own in table.raw_bars(name).items()}
        assert stored.unadjusted_name(name) is None


def test_bars_keep_step_with_the_closes_and_a_bad_cell_is_missing():
    cells = [["Date", "High", "Low", "Close"], *rows(*A[1:])]
    cells[3][3], cells[5][1], cells[6][2] = None, "oops", None
    bars = table_from(cells).read().take(slice(1, 6)).bars
    assert bars.open is None
    np.testing.assert_array_equal(bars.high, [A[1, 1], A[1, 3], np.nan, A[1, 5], A[1, 6]])
    np.testing.assert_array_equal(bars.low, [A[2, 1], A[2, 3], A[2, 4], np.nan, A[2, 6]])


def test_tickers_named_like_parts_of_a_bar_are_series():
    table = table_from([["Date", "KO", "HIGH", "LOW"], *rows(A[3], B[3], simulated(3)[3])])
    assert table.series_names == ("KO", "HIGH", "LOW")
    assert table.read("KO").bars is None


def add_listings(yahoo):
    for ticker, bars, factor in (("KO", A, FACTOR), ("BA", B, 1)):
        opening, high, low, close = bars.tolist()
        yahoo.add(ticker, DAYS, close, (bars[3] * factor).tolist(), open=opening, high=high, low=low)
    yahoo.now = dt.datetime(2024, 6, 1, tzinfo=dt.UTC)


def test_a_download_has_adjusted_bars_after_its_closes(tmp_path):
    with replayed_yahoo(tmp_path) as yahoo:
        add_listings(yahoo)
        yahoo.add("FUND", DAYS, A[3].tolist())
        got = download("KO, BA", session=yahoo).rows
        assert download("FUND", session=yahoo).rows[0] == ["Date", "FUND"]
    assert got[0][:6] == ["Date", "KO", "BA", "KO Open", "KO High", "KO Low"]
    check(table_from(got), [A * FACTOR, B])


@pytest.mark.parametrize("released", [None, "format-1.xlsm", "format-2.xlsm"])
def test_the_downloads_sheet_keeps_the_bars(tmp_path, released):
    path = tmp_path / "book.xlsm"
    with replayed_yahoo(tmp_path) as yahoo:
        add_listings(yahoo)
        if released:
            shutil.copy(Path(__file__).parents[1] / "fixtures" / released, path)
            # Format 2's fixture holds series of Data, which a Ticker puts out of use.
            (held := tmp_path / "held.csv").write_text("Series,Position\nKO,1000", encoding="utf-8")
            pg.refresh(path, ticker="KO", column="KO", **{"positions": held} if "2" in released else {})
        else:
            pg.build(path, ticker="KO")
    check(table_from(stored_values(path, "Downloads")[5:]), [A * FACTOR])
