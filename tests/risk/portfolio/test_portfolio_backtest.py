"""The portfolio's backtest knows nothing of the days that it is tested on."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pyxl_garch as pg
from pyxl_garch.models.correlation import joint as model

METHODS = ("volatility-scaled", "model", "filtered", "historical")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("correlation", ["dcc", "ewma", "equal-weight"])
def test_the_var_after_a_refit_is_that_of_a_book_that_ends_there(y, positions, correlation, method):
    test = pg.portfolio(y, positions, correlation=correlation).backtest(40, 20, method=method)
    then = pg.portfolio(y[20:-20], positions, correlation=correlation).risk().loss(method)
    assert (test.var.iloc[20], test.es.iloc[20]) == pytest.approx((then.var_money, then.es_money), rel=1e-5)
    profits = (np.expm1(y) @ pd.Series(positions))[-40:]
    pd.testing.assert_series_equal(test.y, profits)
    assert test.breaches == (profits < -test.var).sum()


@pytest.mark.parametrize("method", METHODS)
def test_a_crash_changes_only_later_forecasts(y, positions, method):
    calm = pg.portfolio(y, positions).backtest(40, 25, method=method)
    y.iloc[-10] = [-0.1, 0.1, -0.1, -0.1]
    crash = pg.portfolio(y, positions).backtest(40, 25, method=method)
    assert crash.var[:-9].equals(calm.var[:-9])
    assert crash.hits.iloc[-10] and crash.var.iloc[-9] > calm.var.iloc[-9]


def test_the_covariance_moves_on_between_refits(y, positions):
    test = pg.portfolio(y, positions, correlation="ewma").backtest(30, 30, method="model")
    last = pg.portfolio(y[:-1], positions, correlation="ewma").risk().loss("model")
    assert test.var.iloc[-1] == pytest.approx(last.var_money)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("others", [{}, {"B": 0}])
def test_one_position_is_tested_as_its_series_is(y, method, others):
    test = pg.portfolio(y, {"A": -1e6} | others, "simple").backtest(200, 100, 0.95, method, "expanding")
    one = pg.backtest(y.A, 200, 100, 0.95, "expanding", short=True, method=method)
    assert test.var.to_numpy() == pytest.approx(1e6 * one.var, rel=1e-9)
    assert test.hits.equals(one.hits) and test.shortfall.statistic == pytest.approx(one.shortfall.statistic)


@pytest.mark.parametrize("method", METHODS)
def test_a_perfect_hedge_is_never_breached(y, method):
    assert pg.portfolio(y.assign(E=y.A), {"A": 3.3e6, "E": -3.3e6}).backtest(60, method=method).breaches == 0


def test_a_peg_that_breaks_is_a_breach(y):
    y.iloc[:-30, 1] = 0.0
    y.iloc[-30, 1] = -0.2
    steps = []
    test = pg.portfolio(y, {"A": 1e3, "B": 1e6}).backtest(100, progress=lambda *step: steps.append(step))
    assert test.hits.iloc[-30] and steps == [(1, 2), (2, 2)]


def test_regressors_stay_on_their_rows_as_the_window_moves(y):
    x = y[["D"]].shift().fillna(0.0)
    y["A"] += x.D
    book = pg.portfolio(y, {"A": 1e6, "B": 0}, "simple", mean_regressors=x)
    one = pg.backtest(y.A, 40, 20, method="filtered", mean_regressors=x)
    assert book.fits["A"].params["mean:D"] == pytest.approx(1, abs=0.1)
    assert book.backtest(40, 20, method="filtered").var.to_numpy() == pytest.approx(1e6 * one.var)


def test_a_refit_that_fails_keeps_the_last_sound_parameters(y, positions, monkeypatch):
    book, estimate = pg.portfolio(y, positions), model.estimate
    never_refitted = book.backtest(40, 40, method="filtered", window="expanding")

    def failing(values, spec, start, **others):
        found = estimate(values, spec, **others)
        return replace(found, converged=False, variance=9 * found.variance) if start else found

    monkeypatch.setattr(model, "estimate", failing)
    test = book.backtest(40, 20, method="filtered", window="expanding")
    assert test.var.to_numpy() == pytest.approx(never_refitted.var, rel=0.02)
    assert test.unconverged_refits == 1 and "did not converge (A, B, C, D)" in test.warnings[0]
