"""A bad High or Low is named, and leaves the outlook as if it were blank."""

import warnings

import numpy as np
import pandas as pd
import pytest

import pyxl_garch as pg
from tests.support.bars import bars

BARS = bars()
DAY = BARS.index[-2]
HIGH, LOW = BARS.loc[DAY, ["High", "Low"]]


def changed(rows, **columns):
    prices = BARS.copy()
    for name, value in columns.items():
        prices.loc[rows, name] = value
    return prices


def quietly(prices):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pg.outlook(prices, (1, 21))


def test_sound_bars_raise_nothing_and_are_used():
    view = pg.outlook(BARS, (1, 21))
    assert view.warnings == view.notes == []
    assert view.table.outlook[1] != pytest.approx(pg.outlook(BARS["Close"], 1).table.outlook[1], rel=0.01)


@pytest.mark.parametrize(
    "kind, fault",
    [
        ("reversed", {"High": LOW, "Low": HIGH}),
        ("zero", {"Low": 0.0}),
        ("zero", {"High": 0.0, "Low": 0.0}),
        ("zero", {"High": np.inf}),
        ("zero", {"Low": -LOW}),
        ("outside", {"High": HIGH * 1.05, "Low": LOW * 1.05}),
        ("slip", {"High": HIGH * 10}),
        ("slip", {"Low": LOW * 0.85}),
    ],
)
def test_one_bad_bar(kind, fault):
    with pytest.warns(UserWarning, match=str(DAY.date())):
        view = pg.outlook(changed(DAY, **fault), (1, 21))
    assert [warning.key for warning in view.warnings] == [f"range-{kind}:Close:{DAY.date()}"]
    pd.testing.assert_frame_equal(view.table, quietly(changed(DAY, High=np.nan)).table)


def test_a_wild_high_that_may_be_real_is_used_and_named():
    usual = float((BARS.High - BARS.Low)[-20:].mean())
    view = quietly(changed(DAY, High=HIGH + 5.5 * usual))
    assert [warning.kind for warning in view.warnings] == ["range-wild"]
    assert view.table.outlook[1] > quietly(BARS).table.outlook[1]


def test_an_old_slip_is_only_noted():
    view = quietly(changed(BARS.index[100], High=1e4))
    assert view.warnings == [] and [note.kind for note in view.notes] == ["range-slip"]


@pytest.mark.parametrize(
    "kind, prices",
    [
        ("nil", BARS.assign(High=BARS.Close, Low=BARS.Close)),
        ("unusable", BARS.assign(High=BARS.Low, Low=BARS.High)),
        ("unusable", BARS.assign(High=BARS.High * 100, Low=BARS.Low * 100)),
        ("unusable", BARS.assign(High=BARS.High * 100)),
        ("unusable", BARS.assign(Low=0.0)),
        ("unusable", BARS.assign(High=BARS.Close * 1.01, Low=BARS.Close * 0.99)),
    ],
)
def test_ranges_that_are_bad_throughout_leave_the_closes(kind, prices):
    view = quietly(prices)
    assert [warning.kind for warning in view.warnings] == [f"range-{kind}"]
    pd.testing.assert_frame_equal(view.table, quietly(BARS["Close"]).table)


@pytest.mark.parametrize(
    "kind, high, low", [("lapsed", np.nan, np.nan), ("lapsed", 1, 1), ("changed", 1.0002, 0.9998)]
)
def test_ranges_that_stop_or_shrink_do_not_drag_the_outlook_down(kind, high, low):
    rows = BARS.index[-60:]
    close = BARS.Close[rows]
    view = quietly(changed(rows, Open=close, High=close * high, Low=close * low))
    assert [warning.kind for warning in view.warnings] == [f"range-{kind}"]
    assert view.table.outlook.to_numpy() == pytest.approx(quietly(BARS["Close"]).table.outlook, rel=0.04)


def test_a_bad_open_costs_only_the_estimators_that_need_it():
    prices = changed(DAY, Open=0.0)
    assert quietly(prices).table.equals(quietly(BARS).table)
    with pytest.warns(UserWarning, match="Open of 0"):
        found = pg.realised_volatility(prices, 21, "yang-zhang").iloc[-1]
    assert found == pytest.approx(pg.realised_volatility(BARS, 21, "yang-zhang").iloc[-1], rel=0.1)


def test_a_yield_may_have_a_range_that_crosses_zero():
    view = pg.outlook(BARS - BARS["Close"].iloc[-5], 21, returns="difference")
    assert view.warnings == []
    assert view.table.outlook[21] == pytest.approx(
        pg.outlook(BARS, 21, returns="difference").table.outlook[21]
    )


def test_real_files_raise_nothing(shared_data):
    for path in (shared_data / "ohlc").glob("*.csv"):
        view = pg.outlook(pd.read_csv(path, index_col=0, parse_dates=True), 21)
        assert [message for message in (*view.warnings, *view.notes) if "range" in message.key] == [], path
