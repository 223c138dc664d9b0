"""The figures on the result sheets are those of the analysis."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyxl_garch.excel.run.jobs import build
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.sheets.results import chart_data
from pyxl_garch.sheets.results.thinning import extremes, peaks
from tests.support.workbooks import (
    NOW,
    QUICK,
    Built,
    assert_live,
    beside,
    built,
    price_rows,
    simulated_prices,
)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"model": "gjr", "dist": "skew-t", "position": -3e5, "ar": 1, "ma": 1},
        {"model": "egarch", "dist": "skew-ged", "returns": "simple", "level": (0.6, 0.999, None)},
        {"model": "aparch", "dist": "t", "returns": "difference", "position": -10.0},
        {"model": "garch", "order": (2, 2), "dist": "ged", "holding_period": 10},
        {"model": "moving-average", "dist": "skew-normal", "horizon": 30},
    ],
)
def test_live_forecasts_and_losses_equal_pythons(tmp_path, settings):
    book = built(tmp_path, **settings)
    ahead, losses = book.results.forecast, book.results.risk.losses
    steps = np.array([row[6:12] for row in book.values("Forecast")[4 : 4 + len(ahead.variance)]])
    assert steps[:, 1] == pytest.approx(ahead.variance, rel=1e-10)
    assert steps[:, 5] == pytest.approx(ahead.cumulative_volatility, rel=1e-10)
    expected = [[loss.level, loss.var, loss.es, loss.var_money, loss.es_money] for loss in losses]
    shown = [row[1:6] for row in book.values("Risk")[5 : 5 + len(losses)]]
    assert np.array(shown) == pytest.approx(np.array(expected), rel=1e-9)
    summary = book.values("Summary")
    assert beside(summary, "VaR in money", column=4) == pytest.approx(
        book.results.headline_loss.var_money, rel=1e-9
    )
    assert summary[5][4] == pytest.approx(ahead.annualised_volatility[0], rel=1e-10)
    assert summary[5][1].endswith(book.results.verdict.text)
    if ahead.long_run.variance:
        level = beside(summary, "Long-run volatility, annualised", column=4)
        assert level == pytest.approx(np.sqrt(252 * ahead.long_run.variance), rel=1e-9)
        half_life = beside(summary, "Half-life of a shock, days", column=4)
        assert half_life == pytest.approx(ahead.long_run.half_life, rel=1e-9)


@pytest.mark.parametrize("position", [1.0, -1.0])
def test_historical_es_leaves_out_an_observation_that_is_the_quantile(office, tmp_path, position):
    book = built(tmp_path, price_rows(402), position=position)
    worst = np.sort(position * book.results.sample.y)
    rows = [row[1:4] for row in book.values("Risk") if row[0] == "Historical"]
    expected = [[0.99, -worst[4], -worst[:4].mean()], [0.95, -worst[20], -worst[:20].mean()]]
    assert np.array(rows) == pytest.approx(np.array(expected), rel=1e-12)
    assert_live(office, book)


def test_the_backtest_sheet_counts_the_breaches(tmp_path):
    book = built(tmp_path, price_rows(700), backtest_days=300, level=(0.95, None, None))
    tested, rows = book.results.headline_backtest, book.values("Backtest")
    assert beside(rows, "Breaches") == tested.breaches > 0
    assert beside(rows, "Breaches expected") == pytest.approx(15)
    assert [row[8] for row in rows[4:304]] == [float(row[6] < -row[7]) for row in rows[4:304]]


def with_positions(folder):
    prices = price_rows(700, A=simulated_prices(700), B=simulated_prices(700, 2))
    held = Grid.from_sheet("Held", [["Series", "Position"], ["A", 2e6], ["B", -3e6]])
    path, changes = folder / "held.xlsx", QUICK | {"backtest_days": 300, "level": (0.95, None, None)}
    return Built(
        path, build(path, changes=changes, data=Grid.from_sheet("P", prices), positions=held, now=NOW)
    )


def test_with_positions_backtest_and_summary_keep_the_book_and_the_series_apart(office, tmp_path):
    book = with_positions(tmp_path)
    tested, alone, rows = (
        book.results.portfolio.backtest,
        book.results.headline_backtest,
        book.values("Backtest"),
    )
    assert beside(rows, "Breaches") == tested.breaches
    assert np.array([row[6:8] for row in rows[4:304]]) == pytest.approx(np.c_[tested.y, tested.var])
    assert rows[3][11].startswith("A alone") and rows[5][12] == alone.breaches
    left = chart_data.PANELS["backtest"].left
    assert min(row[left] for row in book.values("ChartData")[1:]) == pytest.approx(tested.y.min())
    of_series, of_book = (row[3:5] for row in book.values("Summary")[18:20])
    assert of_series[0].startswith("That series") and of_series[1] == alone.traffic_light
    assert of_book[0].startswith("The portfolio") and of_book[1] == tested.traffic_light
    assert_live(office, book)


@pytest.mark.parametrize("headline", ["volatility-scaled", "historical"])
def test_risks_table_has_every_method_and_marks_the_headline(tmp_path, headline):
    book = built(tmp_path, headline=headline)
    rows = [row[:7] for row in book.values("Risk")[4:14] if row[0]]
    assert len({tuple(row[:2]) for row in rows}) == 8
    (marked,) = (row for row in rows if row[6])
    assert marked[4] == pytest.approx(book.results.headline_loss.var_money)


@pytest.mark.parametrize("settings, word", [({}, "minor"), ({"fixed": {"omega": 1e-3}}, "fail")])
def test_a_failed_test_is_red_only_where_the_verdict_faults_the_fit(tmp_path, settings, word):
    outcomes = {row[3] for row in built(tmp_path, price_rows(1000), **settings).values("Diagnostics")}
    assert outcomes & {"minor", "fail"} == {word}


def test_auto_fills_the_workbook_with_the_winner_and_shows_the_ranking(office, tmp_path):
    limits = {
        "max_order": (1, 1),
        "max_ma": 0,
        "auto_models": ("garch", "gjr"),
        "auto_dists": ("normal", "t"),
    }
    book = built(tmp_path, model="auto", **limits)
    ranking = book.values("Compare")[42:]
    assert [row[8] for row in ranking] == list(range(1, 9))
    assert sorted(row[5] for row in ranking) == [row[5] for row in ranking]
    assert ranking[0][0] == book.results.estimate.spec.label
    assert ranking[0][0] in book.values("Model")[1][0]
    assert_live(office, book)


def test_a_fit_on_a_bound_says_so_wherever_it_is_shown(tmp_path):
    book = built(tmp_path, bounds={"beta1": (None, 0.3)})
    for sheet in ("Summary", "Model", "Forecast", "Risk", "Backtest", "Diagnostics", "Compare", "Overview"):
        assert "On a bound: beta1." in book.text(sheet), sheet


def test_the_volatility_chart_keeps_the_peak_of_a_long_series(tmp_path):
    book = built(tmp_path, price_rows(3000, Close=simulated_prices(3000)))
    drawn = [row[chart_data.PANELS["volatility"].left] for row in book.values("ChartData")[1:]]
    assert max(drawn) == pytest.approx(100 * np.sqrt(252 * book.results.estimate.variance.max()), rel=1e-12)


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=200), st.integers(1, 20))
def test_thinning_keeps_the_order_and_the_extremes(values, half):
    values = np.array(values)
    highs, both = peaks(values, 2 * half), extremes(values, 2 * half)
    assert len(highs) == len(both) == 2 * half
    assert (np.diff(highs) >= 0).all()
    assert (np.diff(both) >= 0).all()
    assert (values[highs].max(), values[both].max(), values[both].min()) == (
        *[values.max()] * 2,
        values.min(),
    )


def test_summary_gives_no_long_run_level_where_the_variance_only_falls(office, tmp_path):
    y = np.random.default_rng(1).choice([-0.02, 0.02], 400) * 0.995 ** np.arange(400)
    rows = price_rows(Close=(100 * np.exp(y.cumsum())).tolist())
    book = built(tmp_path, rows, holding_period=10, backtest_days=100)
    assert "omega" in book.results.estimate.on_bound
    assert beside(book.values("Summary"), "Long-run volatility, annualised", column=4) == "none"
    assert "no long-run level" in book.text("Summary")
    assert "The backtest is of VaR over one day" in book.text("Summary")
    assert_live(office, book)
