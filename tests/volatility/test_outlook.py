import math

import numpy as np
import pandas as pd
import pytest

import pyxl_garch as pg
from pyxl_garch.models.forecasting.forecast import forecast
from pyxl_garch.volatility.blend import blend, outlook_volatility, weights
from pyxl_garch.volatility.fitted_model import model_variances
from pyxl_garch.volatility.interval import past_outlooks
from pyxl_garch.volatility.terms import usual_terms
from tests.support.bars import bars
from tests.support.samples import PARAMS, evaluated, series

BARS = bars()
NOISE = np.random.default_rng(3).normal(0, 0.01, 6000)


def test_the_table_has_the_usual_terms_and_orders_its_figures():
    table = pg.outlook(BARS).table
    assert table.index.tolist() == [1, 5, 21, 63, 126, 252, 504, 756, 1260, 2520]
    assert table.columns.tolist() == ["outlook", "low", "high", "model", "historical"]
    assert ((table.low < table.outlook) & (table.outlook < table.high)).all()
    y = pg.returns(BARS["Close"])
    assert table.historical[21] == pytest.approx(math.sqrt(252 * np.mean(y[-21:] ** 2)))
    assert table.model[63] == pytest.approx(pg.fit(y).forecast(63).average_volatility)


def test_a_term_does_not_depend_on_the_others_asked_for():
    assert pg.outlook(BARS, 63).table.loc[63].equals(pg.outlook(BARS).table.loc[63])


def test_a_past_outlook_is_the_one_that_would_have_been_made_then():
    y, ranges = np.diff(np.log(BARS["Close"])), np.log(BARS["High"] / BARS["Low"]).to_numpy()[1:]
    whole = past_outlooks(y, blend(y, ranges=ranges), 21)
    for end in (30, 400, 1100):
        then = past_outlooks(y[:end], blend(y[:end], ranges=ranges[:end]), 21)
        for name in ("outlook", "low", "high"):
            assert getattr(then, name)[-1] == pytest.approx(getattr(whole, name)[end - 1], rel=1e-10)
    assert whole.followed[99] == pytest.approx(math.sqrt(np.mean(y[100:121] ** 2)))


@pytest.mark.parametrize("traded", [1.0, 0.3, 0.05])
def test_a_steady_volatility_is_found_however_seldom_the_price_moves(traded):
    y = NOISE * (np.random.default_rng(4).random(len(NOISE)) < traded)
    for k in (1, 21, 252):
        assert blend(y).variance(k, slice(1000, None)).mean() == pytest.approx(np.mean(y**2), rel=0.2)


def test_the_ranges_do_not_lose_the_overnight_move():
    prices = bars(3000, overnight=0.6, clustered=False)
    y, ranges = np.diff(np.log(prices["Close"])), np.log(prices["High"] / prices["Low"]).to_numpy()[1:]
    with_ranges, without = (blend(y, ranges=each).variance(5, slice(500, None)) for each in (ranges, None))
    assert with_ranges.mean() == pytest.approx(1e-4, rel=0.07)
    assert with_ranges.std() < 0.7 * without.std()


def test_falls_count_for_more_only_where_they_have():
    y = series(4000, alpha=0.0, gamma=0.2)
    assert blend(y).asymmetry[-1] > 0.4
    assert abs(blend(series(4000)).asymmetry[-1]) < 0.2
    # A rate quoted the other way round has the same volatility.
    assert outlook_volatility(-y, [1, 21]) == pytest.approx(outlook_volatility(y, [1, 21]))


def test_the_unit_of_y_does_not_matter():
    assert outlook_volatility(1e-7 * NOISE, [1, 500]) == pytest.approx(
        1e-7 * outlook_volatility(NOISE, [1, 500])
    )


def test_a_longer_term_never_has_less_total_variance():
    terms = np.arange(1.0, 3000)
    assert sum(weights(terms / 252, 0.6)) == pytest.approx(1)
    after_a_crash = np.append(NOISE, [-0.2, 0.15, -0.1])
    assert np.all(np.diff(outlook_volatility(after_a_crash, terms) ** 2 * terms) > 0)


@pytest.mark.parametrize("y", [[0.01], [0.0] * 500 + [0.1], [0.01] * 300 + [0.0] * 9000])
def test_any_series_that_ever_moved_has_an_outlook(y):
    found = outlook_volatility(np.array(y), [0, 0.5, 21, 2520])
    assert np.isfinite(found).all() and (found > 0).all()


def test_the_range_holds_about_80_percent_of_the_time():
    held = pg.outlook(series(6000, shape=5), (5, 21), returns="none").record["held"]
    assert held.between(0.75, 0.88).all()


@pytest.mark.parametrize(
    "spacing, terms",
    [("W-FRI", (1, 4, 13, 26, 52, 104, 156, 260, 520)), ("ME", (1, 3, 6, 12, 24, 36, 60, 120))],
)
def test_sparse_prices_have_their_own_terms_and_year(spacing, terms):
    prices = pd.Series(
        100 * np.exp(NOISE[:400].cumsum()), pd.date_range("1990-01-01", periods=400, freq=spacing)
    )
    table = pg.outlook(prices).table
    assert tuple(table.index) == terms == usual_terms(terms[-1] / 10)
    assert table.outlook.to_numpy() == pytest.approx(0.01 * math.sqrt(terms[-1] / 10), rel=0.2)


def test_a_term_that_is_long_beside_the_sample_says_so():
    view = pg.outlook(BARS, (252, 756, 1260))
    assert [note.key for note in view.notes] == ["long-term:756", "long-term:1260"]
    assert "5 years: Longer than the sample of 4.8 years" in view.notes[1]


@pytest.mark.parametrize("model", PARAMS)
def test_the_model_column_is_the_mean_of_the_models_forecasts(model):
    fit = evaluated(model)
    path = forecast(fit, 300).variance
    expected = [path[:k].mean() for k in (1, 20, 300)]
    assert model_variances(fit, [1, 20, 300]) == pytest.approx(
        expected, rel=0.03 if model == "aparch" else 1e-6
    )


@pytest.mark.parametrize(
    "prices, arguments, message",
    [
        (BARS[::-1], {}, "oldest first"),
        (BARS.drop(columns="Close"), {}, "no column headed Close"),
        (BARS.assign(Close=BARS.Close.mask(BARS.index == "2015-01-05")), {}, r"Row 3 \(2015-01-05\)"),
        (BARS.assign(High="n/a"), {}, "'High' holds something other than numbers"),
        ([100.0] * 50, {}, "constant"),
        ([100, 101], {}, "at least 10"),
        (BARS, {"terms": [0]}, "A term is 0"),
        (BARS, {"terms": []}, "empty"),
    ],
)
def test_bad_input_is_named(prices, arguments, message):
    with pytest.raises(pg.InputError, match=message):
        pg.outlook(prices, **arguments)


def test_a_vendors_table_is_read_as_it_comes():
    expected = pg.outlook(BARS).table
    unadjusted = BARS.mul(np.where(np.arange(len(BARS)) < 700, 4.0, 1.0), axis=0)
    forms = [
        BARS.rename(columns=str.lower).reset_index(),
        unadjusted.assign(**{"Adj Close": BARS["Close"], "Volume": 1}),
        pd.concat({"ACME": BARS}, axis=1).swaplevel(axis=1),
    ]
    for form in forms:
        pd.testing.assert_frame_equal(pg.outlook(form).table, expected, rtol=1e-9)
