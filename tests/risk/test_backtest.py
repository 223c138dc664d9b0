import numpy as np
import pytest
from arch import arch_model
from arch.univariate import backtest as theirs
from scipy import stats

import pyxl_garch as pg
from pyxl_garch.risk.backtesting import backtest as backtesting
from pyxl_garch.risk.backtesting import coverage
from tests.support.samples import GARCH, LAWS, PARAMS, series, stale


def breached_on(days, count):
    return np.isin(np.arange(count), days)


@pytest.mark.parametrize("window", backtesting.WINDOWS)
@pytest.mark.parametrize(
    "options",
    [
        {"dist": "t"},
        {"startup": "mean-square", "variance_targeting": True},
        {"startup": "zero", "ar": 1},
        {"model": "gjr", "startup": "first-square", "ma": 1},
        {"model": "egarch"},
        {"model": "aparch"},
        {"model": "moving-average"},
        # So long a memory that the start-up value still shows at the end of the window.
        {"model": "ewma", "fixed": {"lambda": 0.999}},
        {"model": "auto", "order": (1, 1), "dist": "t"},
    ],
    ids=str,
)
def test_no_later_observation_changes_an_earlier_forecast(options, window):
    y, days = series(312), 12

    def forecasts(values):
        tested = pg.backtest(values, days, refit_every=5, window=window, **options)
        return np.array([tested.mean, tested.variance, tested.var])

    before = forecasts(y)
    for day in (0, 4, 5, 11):  # the first, either side of a refit, and the last
        changed = y.copy()
        changed[day - days] += 9
        after = forecasts(changed)
        assert np.array_equal(after[:, : day + 1], before[:, : day + 1])
        assert day == days - 1 or after[2, day + 1] != before[2, day + 1]


@pytest.mark.parametrize("window", backtesting.WINDOWS)
def test_each_forecast_is_that_of_a_fresh_fit_to_its_window(window):
    y = series(830, shape=6)
    tested = pg.backtest(y, 30, refit_every=10, level=0.975, window=window, dist="t", ar=1)
    for day in (0, 10, 20):
        fit = pg.fit(y[day if window == "moving" else 0 : 800 + day], dist="t", ar=1)
        assert tested.var[day] == pytest.approx(fit.risk(0.975).loss("model", 0.975).var, rel=1e-5)
    assert (tested.refits, tested.unconverged_refits, tested.days) == (3, 0, 30)


def test_the_same_loop_in_arch_gives_the_same_breaches():
    y, var = series(2500, 3), []
    for start in range(2000, 2500, 100):
        rows = y[start - 2000 : start + 100]
        peer = arch_model(rows).fit(last_obs=2000, disp="off", tol=1e-10, backcast=np.var(rows[:2000]))
        ahead = peer.forecast(start=1999)
        var += (-stats.norm.ppf(0.05, ahead.mean, ahead.variance**0.5))[:100, 0].tolist()
    tested = pg.backtest(y, 500, refit_every=100, level=0.95)
    assert tested.var == pytest.approx(var, rel=1e-4)
    assert np.array_equal(tested.hits, theirs.var_exceptions(y[2000:], var))
    expected = theirs.christoffersen_conditional_coverage(y[2000:], var, 0.05)
    assert tested.conditional_coverage.pvalue == pytest.approx(expected.pval)


@pytest.mark.parametrize("short", [False, True])
@pytest.mark.parametrize(("model", "dist"), [("garch", "normal"), ("gjr", "skew-t"), ("egarch", "skew-ged")])
def test_var_covers_at_its_level(model, dist, short):
    y = pg.simulate(PARAMS[model] | LAWS[dist], 30_000, model, dist=dist, seed=5).y[:, 0]
    tested = pg.backtest(y, 20_000, refit_every=5000, level=0.975, short=short, model=model, dist=dist)
    low, high = stats.binom.interval(0.999, 20_000, 0.025)
    assert low <= tested.breaches <= high
    assert tested.independence.pvalue > 0.001


def test_a_constant_variance_is_caught_by_the_timing_of_its_breaches():
    tested = pg.backtest(
        series(9000, alpha=0.3, beta=0.68), 6000, 6000, 0.95, model="arch", fixed={"alpha1": 0}
    )
    assert tested.independence.passed is False and tested.conditional_coverage.passed is False


def test_zero_breaches():
    y = np.concatenate([series(400), np.abs(series(500, 1))])
    tested = pg.backtest(y, 500, fixed=GARCH)
    assert (tested.breaches, tested.expected_breaches, tested.traffic_light) == (0, 5, "green")
    assert tested.kupiec.statistic == pytest.approx(-1000 * np.log(0.99))
    assert tested.kupiec.passed is False and "too seldom" in tested.kupiec.reading
    assert (tested.independence.statistic, tested.independence.pvalue) == (0, 1)
    assert tested.conditional_coverage.pvalue == pytest.approx(0.99**500)


@pytest.mark.parametrize("days", [[], [3], [0, 249], [10, 11, 12, 100, 180, 181], list(range(0, 250, 9))])
def test_coverage_tests_equal_archs(days):
    hits = breached_on(days, 250)
    record = np.where(hits, -2.0, 0.5), np.ones(250)
    for check, expected in (
        (coverage.kupiec(hits, 0.01), theirs.kupiec_pof(*record, 0.01)),
        (coverage.independence(hits), theirs.christoffersen_independence(*record)),
        (
            coverage.conditional_coverage(hits, 0.01),
            theirs.christoffersen_conditional_coverage(*record, 0.01),
        ),
    ):
        assert (check.statistic, check.pvalue) == pytest.approx((expected.stat, expected.pval))
    assert coverage.traffic_light(len(days), 250, 0.01) == theirs.traffic_light(*record).zone


@pytest.mark.parametrize("hits", [[True] * 20, [True], [False], [False] * 19 + [True]])
def test_degenerate_records_have_finite_tests(hits):
    check = coverage.conditional_coverage(np.array(hits), 0.01)
    assert check.statistic == pytest.approx(coverage.kupiec(np.array(hits), 0.01).statistic)


def test_the_traffic_light_has_basels_zones():
    zones = [coverage.traffic_light(breaches, 250, 0.01) for breaches in range(12)]
    assert zones == ["green"] * 5 + ["yellow"] * 5 + ["red"] * 2
    assert coverage.traffic_light(0, 3, 0.01) == "green"


def test_a_window_that_cannot_be_fitted_keeps_the_fit_before_it():
    y = np.concatenate([series(100), np.zeros(200), series(20, 1)])
    tested = pg.backtest(y, 220, refit_every=100)
    assert (tested.refits, tested.unconverged_refits) == (3, 2)
    assert np.all(np.isfinite(tested.var))
    assert "2 of the backtest's 3 fits" in tested.warnings[0]


def test_fits_that_fail_are_counted_and_named():
    tested = pg.backtest(stale(), 100, dist="t", constant=False)
    assert tested.unconverged_refits == 2
    assert "did not converge" in tested.warnings[0]


def test_fits_on_a_bound_are_named():
    tested = pg.backtest(series(), 200, bounds={"beta1": (None, 0.5)})
    assert tested.warnings == ("4 of the backtest's 4 fits ended on a bound (beta1).",)


@pytest.mark.parametrize(
    ("rows", "wanted", "days"), [(5000, 500, 500), (600, 500, 300), (130, 500, 30), (110, 500, 0)]
)
def test_a_short_series_tests_fewer_periods(rows, wanted, days):
    assert backtesting.testable_days(rows, wanted) == days
