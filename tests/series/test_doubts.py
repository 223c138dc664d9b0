"""Faults that would make today's VaR wrong are doubts, each with a key that lasts from night to night."""

import numpy as np
import pytest

from pyxl_garch.messages import Message
from pyxl_garch.series.files import load_grid
from pyxl_garch.series.readers.delimited import split_lines
from pyxl_garch.series.table import parse_table
from tests.support.prices import sheet_table

COUNT = 1500
DAYS = np.busday_offset("2018-01-01", np.arange(COUNT)).tolist()


def walk(seed, start=100, volatility=0.012):
    return start * np.exp(np.random.default_rng(seed).normal(0, volatility, COUNT).cumsum())


def read(first, second=None, rows=COUNT):
    second = walk(9, 3000) if second is None else second
    cells = zip(DAYS[:rows], first.tolist(), second.tolist(), strict=False)
    return sheet_table([["Date", "A", "B"], *map(list, cells)]).read("A")


def doubts(series):
    assert all(isinstance(each, Message) for each in series.notes + series.warnings)
    return [each.key for each in series.warnings if each.is_doubt]


def damaged(rows, values):
    prices = walk(1)
    prices[rows] = values(prices) if callable(values) else values
    return prices


NOISE = np.exp(np.random.default_rng(3).normal(0, 1e-4, COUNT))
FAULTS = {
    f"stale:A:{DAYS[1]}": damaged(slice(400), lambda p: p[400]),
    f"stale:A:{DAYS[500]}": damaged(slice(500, 530), lambda p: p[499]),
    f"stale:A:{DAYS[1490]}": damaged(slice(1490, None), lambda p: p[1489]),
    f"jump:A:{DAYS[300]}": damaged(slice(300), lambda p: 2 * p[:300]),
    f"jump:A:{DAYS[1400]}": damaged(slice(1400), lambda p: 1.5 * p[:1400]),
    f"jump:A:{DAYS[1490]}": damaged(slice(1490), lambda p: 1.25 * p[:1490]),
    f"jump:A:{DAYS[700]}": damaged(700, lambda p: 10 * p[700]),
    f"stale:A:{DAYS[1485]}": damaged(slice(1485, 1489), lambda p: p[1484]),
    f"filled:A:{DAYS[1481]}": damaged(slice(1480, 1490), lambda p: np.linspace(p[1480], p[1489], 10)),
    "seldom-moves:A": np.repeat(walk(1)[::5], 5),
}


@pytest.mark.parametrize("key", FAULTS)
def test_a_fault_is_one_doubt_with_the_same_key_every_night(key):
    assert doubts(read(FAULTS[key])) == doubts(read(FAULTS[key], rows=COUNT - 3)) == [key]


@pytest.mark.parametrize(
    "prices",
    [
        damaged(slice(1200, None), lambda p: p[1199] * NOISE[1200:]),
        damaged(slice(1490, None), lambda p: p[1489] * NOISE[1490:]),
        damaged(slice(1400), lambda p: p[1400] * NOISE[:1400]),
        damaged(slice(1350, 1450), lambda p: np.linspace(p[1349], p[1450], 100)),
    ],
)
def test_a_peg_or_a_straight_line(prices):
    (key,) = doubts(read(prices))
    assert key.startswith("pegged:A:") and doubts(read(prices, rows=COUNT - 3)) == [key]


@pytest.mark.parametrize("ratio", [1.15, 2, 30])
@pytest.mark.parametrize("row", [200, COUNT - 1])
def test_two_columns_that_change_places(ratio, row):
    pair = np.array([walk(1), walk(2)])
    pair[1] *= ratio * pair[0, row] / pair[1, row]
    pair[:, row:] = pair[::-1, row:].copy()
    assert doubts(read(*pair)) == [f"swapped:A:B:{DAYS[row]}"]


def test_clean_series_have_no_doubts():
    assert [doubts(read(walk(seed), walk(seed + 50))) for seed in range(10)] == [[]] * 10


def test_many_splits_do_not_flood_and_the_newest_is_named():
    prices = walk(1) / 2.0 ** (np.arange(COUNT) // 200)
    assert doubts(read(prices)) == [*(f"jump:A:{DAYS[row]}" for row in (1400, 1200, 1000)), "jumps:A:4"]


def test_a_fall_that_the_days_range_spans_was_traded():
    closes = damaged(slice(1400), lambda p: 2 * p[:1400])
    for high, expected in ((closes[1399], []), (1.01 * closes[1400], [f"jump:Close:{DAYS[1400]}"])):
        highs = 1.01 * closes
        highs[1400] = high
        cells = zip(DAYS, highs.tolist(), (0.99 * closes).tolist(), closes.tolist(), strict=True)
        assert doubts(sheet_table([["Date", "High", "Low", "Close"], *map(list, cells)]).read()) == expected


@pytest.mark.parametrize(
    ("file", "column"),
    [("ohlc/AAPL.csv", None), ("books/multi_asset.csv", "Brent"), ("ohlc/BTCUSD.csv", None)],
)
def test_a_real_crash_years_ago_is_no_doubt(shared_data, file, column):
    series = parse_table(load_grid(shared_data / file)).read(column)
    assert doubts(series) == []
    assert any("real move" in each or "market's own" in each for each in series.warnings + series.notes)


def test_a_row_that_calls_itself_a_total_is_no_price_without_a_date():
    def warnings(label):
        lines = [
            "Date,Close",
            *(f"2024-01-{day:02},{100 + day % 3}" for day in range(1, 29)),
            f"{label},2828",
        ]
        return [
            each.kind
            for each in parse_table(split_lines([f"{line}\n" for line in lines], "a.csv")).read(None).warnings
        ]

    assert "no-date" in warnings("") and "no-date" not in warnings("Total")
