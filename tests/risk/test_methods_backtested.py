"""The backtest of every method, Basel's light, and the tests of the dynamic quantile and of ES."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyxl_garch as pg
from pyxl_garch.models.regressors import Regressor, Regressors
from pyxl_garch.models.spec import make_spec
from pyxl_garch.risk.backtesting import coverage, refits
from pyxl_garch.risk.backtesting.backtest import Plan, backtest_series
from pyxl_garch.risk.measures import Method
from tests.support.samples import GARCH, series


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize(
    ("rows", "window", "short", "drift"),
    [(800, "moving", False, True), (800, "expanding", True, False), (250, "moving", True, False)],
)
def test_each_forecast_is_the_figure_that_a_run_on_that_day_gives(method, rows, window, short, drift):
    y = series(rows + 21, shape=6)
    tested = pg.backtest(y, 21, 10, 0.99, window, short=short, method=method, drift=drift)
    for day in (0, 10, 20):
        fit = pg.fit(y[day if window == "moving" else 0 : rows + day])
        loss = fit.risk(position=-1 if short else 1, drift=drift).loss(method)
        assert (tested.var[day], tested.es[day]) == pytest.approx((loss.var, loss.es), rel=1e-4)


@pytest.mark.parametrize("method", Method)
def test_no_method_sees_the_period_that_it_forecasts(method):
    y = series(312)
    before = pg.backtest(y, 12, 5, method=method, drift=False).var
    for day in (0, 4, 5):
        changed = y.copy()
        changed[day - 12] -= 9
        after = pg.backtest(changed, 12, 5, method=method, drift=False).var
        assert np.array_equal(after[: day + 1], before[: day + 1]) and after[day + 1] != before[day + 1]


def test_the_methods_share_their_refits(monkeypatch):
    calls, estimate = [], refits.estimate
    monkeypatch.setattr(refits, "estimate", lambda *args, **kw: calls.append(1) or estimate(*args, **kw))
    found = backtest_series(series(), make_spec(), Plan(200, 50, 0.99))
    assert (list(found), len(calls)) == (list(Method), 4)


def test_fat_tails_breach_the_normal_and_its_es_but_not_the_scaled_method():
    y = series(14_000, shape=4)
    found = backtest_series(y, make_spec(), Plan(12_000, 2000, 0.99))
    assert [found["model"].kupiec.passed, found["model"].shortfall.passed] == [False, False]
    assert "understates" in found["model"].shortfall.reading
    assert [found["volatility-scaled"].kupiec.passed, found["volatility-scaled"].shortfall.passed] == [
        True,
        True,
    ]


def test_basels_light_counts_the_last_250_periods_at_99_percent_or_is_not_shown():
    y = np.concatenate([series(200), np.where(np.isin(np.arange(500), range(260, 500, 24)), -30.0, 0.1)])
    tested = pg.backtest(y, 500, fixed=GARCH)
    assert (tested.traffic_light, tested.basel) == ("yellow", coverage.Basel(10, "red"))
    assert pg.backtest(y, 249, fixed=GARCH).basel is None
    assert pg.backtest(y, 500, level=0.95, fixed=GARCH).basel is None


def test_the_dynamic_quantile_test_of_archmodels(shared_data):
    y = pd.read_csv(shared_data / "references" / "dmbp.csv")["rate"].to_numpy()
    fit = pg.fit(y, startup="mean-square")
    var = -(fit.params["mu"] + np.sqrt(fit.variance) * stats.norm.ppf(0.01))
    check = coverage.dynamic_quantile(y < -var, var, 0.01)
    # Its first variance divides by T - 1 and ours by T, which moves the estimates in the fourth digit.
    assert (np.sum(y < -var), check.statistic) == pytest.approx((42, 52.4605687), abs=2e-3)
    assert check.pvalue == pytest.approx(2.389146e-11, rel=1e-3)


def test_the_shortfall_tests_of_tstests(shared_data):
    rows = pd.read_csv(shared_data / "references" / "spy_jsu_forecasts.csv")
    johnson = stats.johnsonsu(-rows["skew"], rows["shape"])
    chance = johnson.cdf(johnson.mean() + johnson.std() * (rows.actual - rows.forecast) / rows.sigma)
    size, runs = coverage.shortfall(chance, 0.05)
    assert (size.pvalue, runs.statistic, runs.pvalue) == pytest.approx((0.7377, 2.768, 0.5974), abs=1e-4)


def test_tests_that_have_nothing_to_go_on_are_not_run():
    found = coverage.judge(np.zeros(5), np.ones(5), 0.99, np.full(5, 0.5))
    assert (found.dynamic_quantile.passed, found.shortfall_independence.passed) == (None, None)


@pytest.mark.parametrize("equation", ["mean", "variance"])
@pytest.mark.parametrize("known", [True, False])
def test_a_regressor_moves_its_own_periods_var_only_if_it_was_known_beforehand(equation, known):
    x = np.random.default_rng(1).uniform(0, 2, 620)
    y = series(620) + x if equation == "mean" else series(620) * np.sqrt(0.2 + x)

    def forecasts(values):
        regressors = Regressors((Regressor(equation, "x", values, known),))
        spec = make_spec(regressors=regressors.names)
        found = backtest_series(y, spec, Plan(20, 10, 0.99), regressors=regressors)
        return np.array([found[method].var for method in Method])

    before, after = forecasts(x), forecasts(x + 3 * (np.arange(620) == 613))
    assert np.array_equal(after[:, :13], before[:, :13])
    assert np.allclose(after[:, 13], before[:, 13], rtol=1e-12) != known
