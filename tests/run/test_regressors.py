"""Settings' words for regressors, and their matching by date."""

import numpy as np
import pytest

from pyxl_garch.errors import InputError
from pyxl_garch.run.regressors import Term, terms_of, with_regressors
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.table import parse_table
from tests.support.workbooks import price_rows, simulated_prices, weekdays

ROWS = 60
PRICES, MARKET = simulated_prices(ROWS), simulated_prices(ROWS, seed=2)
EVENTS = [float(row % 7 == 0) for row in range(ROWS)]


def read(rows=None, **settings):
    rows = rows or price_rows(ROWS, Share=PRICES, Market=MARKET, Event=EVENTS)
    table = parse_table(Grid.from_sheet("Data", rows))
    series, regressors = with_regressors(table, table.read("Share"), Settings(horizon=3, **settings))
    return series, {column.name: column for column in regressors}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("VIX", [("VIX", "level", 0, False)]),
        ("VIX Level lag 1, S&P 500 returns", [("VIX", "level", 1, False), ("S&P 500", "return", 0, False)]),
        ("Total return", [("Total return", "level", 0, False)]),
        ("Total return lag2", [("Total return", "level", 2, False)]),
        (
            "Brent, front change; Event known",
            [("Brent, front", "change", 0, False), ("Event", "level", 0, True)],
        ),
    ],
)
def test_the_words(text, expected):
    found = terms_of(Settings(mean_regressors=text), ("VIX", "Total return", "Brent, front"))
    assert found == [Term("mean", *term) for term in expected]


def test_each_form_and_lag_meets_its_own_day():
    series, found = read(mean_regressors="Market return, Market change lag 1", variance_regressors="Event")
    assert series.values.tolist() == PRICES[1:]
    assert found["mean:Market return"].values == pytest.approx(np.diff(np.log(MARKET))[1:])
    assert found["mean:Market change lag 1"].values == pytest.approx(np.diff(MARKET))
    assert found["variance:Event"].values.tolist() == EVENTS[2:]
    assert [column.known_ahead for column in found.values()] == [False, True, False]


def test_a_holiday_of_the_series_loses_no_move_of_the_market():
    rows = price_rows(ROWS, Share=[None if row == 10 else p for row, p in enumerate(PRICES)], Market=MARKET)
    _, found = read([rows[0], *reversed(rows[1:])], mean_regressors="Market return")
    assert found["mean:Market return"].values == pytest.approx(np.diff(np.log(np.delete(MARKET, 10))))


def test_a_gap_is_refused_with_its_date():
    rows = price_rows(ROWS, Share=PRICES, Market=[None if row == 20 else p for row, p in enumerate(MARKET)])
    with pytest.raises(InputError, match=rf"Mean regressors.*'Market' has no value for {weekdays(21)[-1]}"):
        read(rows, mean_regressors="Market")


def test_a_calendar_of_events_is_known_ahead_and_a_market_that_runs_on_is_not():
    rows = price_rows(ROWS, Share=[*PRICES[:-2], None, None], Market=MARKET, Event=EVENTS)
    _, found = read(rows, variance_regressors="Event, Market, Market lag 1")
    assert np.array_equal(found["variance:Event"].values, [*EVENTS[1:], np.nan], equal_nan=True)
    assert found["variance:Market"].values.tolist() == MARKET[1:-2]
    assert found["variance:Market lag 1"].values.tolist() == MARKET[:-2]
    assert [column.known_ahead for column in found.values()] == [True, False, True]


def test_weekdays_run_on_through_the_forecast():
    _, found = read(variance_regressors="Weekdays")
    assert list(found) == [f"variance:{day}" for day in ("Monday", "Tuesday", "Wednesday", "Thursday")]
    assert found["variance:Monday"].values.tolist() == [day.weekday() == 0 for day in weekdays(ROWS + 3)[1:]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Markit", "Mean regressors.*Markit"),
        ("Share return", "the series itself"),
        ("Event return", "no positive value for 2020-01-02"),
        ("Market lag 90", "leaves no rows"),
    ],
)
def test_what_cannot_be_used_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(mean_regressors=text)
