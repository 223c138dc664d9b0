import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import pyxl_garch as pg
from tests.support.samples import GARCH, LAWS, PARAMS, series, stale

DAYS = pd.bdate_range(end="2024-05-31", periods=1500, name="Date")


@pytest.fixture(scope="module")
def dated():
    return pd.Series(series(), DAYS)


@pytest.fixture(scope="module")
def fit(dated):
    return pg.fit(dated)


def test_from_a_file_to_a_backtest(tmp_path):
    (100 * np.exp(pd.Series(series() / 100, DAYS, name="Close").cumsum())).to_csv(tmp_path / "prices.csv")
    y = pg.returns(pg.read_series(tmp_path / "prices.csv", column=None, sheet=None), "log")
    fit = pg.fit(
        y, model="garch", order=(1, 1), ar=0, ma=0, constant=True, dist="normal", startup="presample",
        variance_targeting=False, fixed=None, bounds=None,
    )  # fmt: skip
    assert list(fit.params) == ["mu", "omega", "alpha1", "beta1"]
    assert (fit.nobs, fit.warnings, fit.on_bound) == (1499, [], ()) and fit.converged is True
    assert fit.loglik == pytest.approx(
        -0.5 * (np.log(2 * np.pi * fit.variance) + fit.residuals**2 / fit.variance).sum()
    )
    for kind in ("robust", "hessian", "opg", "newey-west"):
        assert abs(fit.params["alpha1"] - GARCH["alpha1"]) < 3 * fit.std_errors(kind)["alpha1"] < 0.1
    assert len(fit.forecast(10).variance) == 10
    test = pg.backtest(y, days=500, refit_every=50, level=0.99, window="moving", dist="t")
    assert test.breaches == (y.iloc[-500:] < -test.var).sum()
    assert test.kupiec.statistic >= 0 and 0.05 < test.kupiec.pvalue <= 1


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        pd.Series,
        pd.DataFrame,
        np.ma.array,
        lambda y: y[:, None],
        lambda y: [Decimal(v) for v in y],
    ],
)
def test_any_sequence_of_numbers_gives_the_same_fit(fit, form):
    assert pg.fit(form(series())).params == fit.params


def test_results_are_arrays_when_y_is_not_a_series():
    fit = pg.fit(series().tolist())
    results = (
        fit.variance,
        fit.residuals,
        fit.forecast(3).variance,
        fit.simulate(3).y,
        pg.backtest(series()).var,
    )
    assert {type(result) for result in results} == {np.ndarray}


def test_results_are_dated_when_y_is(dated):
    fit = pg.fit(dated, ar=2)
    assert fit.variance.index.equals(DAYS[2:]) and fit.residuals.index.equals(DAYS[2:])
    coming, ahead = pd.bdate_range("2024-06-03", periods=7), fit.forecast(7)
    for result in (ahead.mean, ahead.variance, ahead.annualised_volatility, fit.simulate(7, paths=2).y):
        assert result.index.equals(coming)
    tested = pg.backtest(dated, 100)
    assert tested.var.index.equals(DAYS[-100:]) and tested.y.equals(dated.iloc[-100:])


MONTHS = pd.date_range(end="2024-04-30", periods=300, freq="ME")


@pytest.mark.parametrize(
    ("index", "periods", "first"),
    [
        (MONTHS, 12, pd.Timestamp("2024-05-31")),
        (MONTHS.to_period(), 12, pd.Period("2024-05")),
        (MONTHS.tz_localize("Asia/Tokyo"), 12, pd.Timestamp("2024-05-31", tz="Asia/Tokyo")),
        (MONTHS.date, 12, pd.Timestamp("2024-05-31")),
        (MONTHS.strftime("%Y-%m-%d"), 12, pd.Timestamp("2024-05-31")),
        (MONTHS.tz_localize("Europe/Paris").astype(str), 12, pd.Timestamp("2024-05-31")),
        (pd.date_range(end="2024-11-01", periods=300, freq="30min", tz="Europe/Paris"), 48 * 365,
         pd.Timestamp("2024-11-01 00:30", tz="Europe/Paris")),
    ],
)  # fmt: skip
def test_any_index_of_dates_gives_the_periods_per_year(index, periods, first):
    fit = pg.fit(pd.Series(series(300), index))
    assert (fit.forecast(2).periods_per_year, fit.forecast(2).variance.index[0]) == (periods, first)
    assert (
        fit.forecast(1, periods_per_year=4).annualised_volatility.iloc[0]
        == 2 * fit.forecast().volatility.iloc[0]
    )


def test_other_labels_are_kept_and_not_taken_for_dates():
    fit = pg.fit(pd.Series(series(300), [str(2300 - row) for row in range(300)]))
    assert fit.variance.index[0] == "2300" and isinstance(fit.forecast().variance, np.ndarray)


def test_neither_the_callers_data_nor_a_result_can_change_a_fit():
    y = series().copy()
    fit = pg.fit(y)
    before = fit.forecast(2).variance.copy(), fit.risk().losses
    y[:], fit.variance[:], fit.residuals[:], fit.params["omega"] = 0, 0, 0, 9
    assert np.array_equal(fit.forecast(2).variance, before[0]) and fit.risk().losses == before[1]


@pytest.mark.parametrize("scale", [1e-6, 1e6])
@pytest.mark.parametrize("model", PARAMS)
def test_results_come_in_the_unit_of_y(model, scale):
    def figures(factor):
        fit = pg.fit(series() * factor, model)
        losses = fit.risk(holding_period=3, paths=1000).losses
        var = pg.backtest(series() * factor, 3, model=model).var
        return (
            np.array([*fit.forecast(5, paths=1000).volatility, *(loss.es for loss in losses), *var]) / factor
        )

    assert figures(scale) == pytest.approx(figures(1), rel=1e-4)


@pytest.mark.parametrize(
    ("model", "dist"),
    [("arch", "ged"), ("garch", "normal"), ("gjr", "skew-t"), ("egarch", "skew-ged"), ("aparch", "t")],
)
def test_simulated_parameters_are_recovered(model, dist):
    params = {**PARAMS[model], **LAWS[dist], "ar1": 0.5, "ma1": -0.2}
    y = pg.simulate(params, 40_000, model, dist=dist, seed=11).y
    fit = pg.fit(y, model, ar=1, ma=1, dist=dist)
    errors = fit.std_errors()
    assert fit.converged and set(errors) == set(params)
    for name, value in params.items():
        assert abs(fit.params[name] - value) < 3.5 * errors[name] < 0.25 * max(value, 1), name


def test_simulation_from_parameters_follows_the_seed_and_the_equations():
    drawn = pg.simulate(GARCH, 50, paths=3, seed=4)
    assert drawn.y.shape == drawn.variance.shape == (50, 3)
    assert drawn.variance[1:] == pytest.approx(
        0.04 + 0.1 * (drawn.y[:-1] - 0.05) ** 2 + 0.86 * drawn.variance[:-1]
    )
    assert np.array_equal(drawn.y, pg.simulate(GARCH, 50, paths=3, seed=4).y)
    assert not np.isin(drawn.y, pg.simulate(GARCH, 50, paths=3, seed=5).y).any()


def test_money_through_the_public_interface(fit):
    loss = fit.risk([0.99, 0.95], position=-5e5, given_as="simple-percent").loss("filtered", 0.95)
    assert loss.var_money == pytest.approx(5e5 * loss.var / 100)
    loss = fit.risk(position=1000, returns="difference", last_price=50).loss()
    assert loss.es_money == pytest.approx(20 * loss.es)


def test_percent_taken_for_decimals_is_noticed(fit):
    with pytest.warns(UserWarning, match="given as log-percent"):
        assert "may be in percent" in fit.risk(position=1e6, returns="log").notes[0]
    assert pg.fit(series() / 100).risk(position=1e6, returns="log").notes == ()


def test_model_auto_keeps_within_the_limits_given():
    assert pg.fit(series(3000, shape=5), "auto", order=(1, 1), dist="ged").label == "GARCH(1,1), ged"


def test_a_bound_is_named_in_every_result():
    options = {"bounds": {"beta1": (None, 0.5)}}
    fit = pg.fit(series(), **options)
    assert fit.on_bound == ("beta1",) and fit.converged
    for result in (fit, fit.forecast(), fit.risk(), fit.simulate(1), pg.backtest(series(), **options)):
        assert "beta1" in " ".join(result.warnings)
    assert fit.warnings[0] in repr(fit)
    assert pg.compare(series(), **options).loc["garch", "on_bound"] == "beta1"


def test_a_failed_fit_says_so_in_every_result():
    options = {"dist": "t", "constant": False}
    with pytest.warns(UserWarning, match="Do not act"):
        fit = pg.fit(stale(), **options)
    assert not fit.converged and "NOT CONVERGED" in repr(fit)
    for result in (fit, fit.forecast(), fit.risk(), fit.simulate(1)):
        assert "zero" in " ".join(result.warnings)
    assert "runs away" in pg.compare(stale(), **options).loc["garch", "note"]


@pytest.mark.parametrize("call", [pg.fit, pg.compare, lambda y: pg.backtest(y, 10)])
def test_prices_given_for_returns_are_noticed(call):
    with pytest.warns(UserWarning, match="looks like prices"):
        call(100 * np.exp(np.cumsum(series(400)) / 100))


def spoiled(value):
    return [*series(300), value, 0.5]


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (spoiled(np.nan), r"y\[300\] is NaN"),
        (spoiled(None), r"y\[300\] is NaN"),
        (spoiled(np.inf), r"y\[300\] is infinite"),
        (pd.Series(spoiled(pd.NA), dtype="Float64"), r"y\[300\] \(300\) is NaN"),
        (pd.Series(spoiled(np.nan), DAYS[-302:]), r"\(2024-05-30\) is NaN"),
        (np.ma.masked_greater(spoiled(99), 50), r"y\[300\] is NaN"),
        (spoiled("1.5"), "other than numbers"),
        (spoiled(1j), "other than numbers"),
        (spoiled(dt.date(2024, 1, 1)), "other than numbers"),
        (DAYS, "other than numbers"),
        (series() > 0, "other than numbers"),
        ("prices.csv", "other than numbers"),
        (None, "must be a Series"),
        (1.5, "must be a Series"),
        (np.ones((100, 2)), r"shape \(100, 2\)"),
        (pd.Series(series(), DAYS[::-1]), "oldest first"),
        (pd.Series(series(), DAYS[::-1].date), "oldest first"),
        (pd.Series(series(), DAYS[::-1].strftime("%Y-%m-%d")), "oldest first"),
        ([], "50"),
        (pd.Series([], dtype=float), "50"),
        (series(49), "50"),
        (np.ones(100), "constant|same"),
    ],
)
def test_unusable_data_is_refused_with_the_cause(y, message):
    with pytest.raises(pg.InputError, match=message):
        pg.fit(y)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y, _: pg.fit(y, "garhc"), "model is 'garhc'.*garch"),
        (lambda y, _: pg.fit(y, order=1), "order is 1.*pair"),
        (lambda y, _: pg.fit(y, "auto", dist="cauchy"), "'cauchy'"),
        (lambda y, _: pg.fit(y, "auto", ar=9), "is 9"),
        (lambda y, _: pg.fit(y, "auto", fixed=[1]), "mapping"),
        (lambda y, _: pg.backtest(y, days=1490), "at least 50 more"),
        (lambda y, _: pg.backtest(y, days=0), "days is 0"),
        (lambda y, _: pg.backtest(y, refit_every=2.5), "refit_every is 2.5"),
        (lambda y, _: pg.backtest(y, level=99), "level is 99.*0.5 to"),
        (lambda y, _: pg.backtest(y, level=0.01), "level is 0.01"),
        (lambda y, _: pg.backtest(y, window="sliding"), "moving, expanding"),
        (lambda y, _: pg.backtest(y, short="no"), "True or False"),
        (lambda y, _: pg.backtest(y, distribution="t"), "distribution is not an option.*dist"),
        (lambda y, _: pg.compare(y, 0.9), "holdout is 0.9"),
        (lambda y, _: pg.search(y, "aic"), "akaike"),
        (lambda y, _: pg.search(y, models=[]), "models is empty"),
        (lambda y, _: pg.search(y, max_order=2), "pair"),
        (lambda y, _: pg.search(y, progress=True), "progress must be a function"),
        (lambda y, _: pg.simulate({"omega": 1}, 10), "takes: omega, alpha1, beta1"),
        (lambda y, _: pg.simulate(GARCH, 10**6, paths=10**3), "Ask for fewer"),
        (lambda y, _: pg.simulate({**GARCH, "omega": -1}, 10), "omega"),
        (lambda _, fit: fit.std_errors("white"), "robust"),
        (lambda _, fit: fit.forecast(1001), "horizon is 1001.*1 to 1,000"),
        (lambda _, fit: fit.forecast(True), "horizon is True"),
        (lambda _, fit: fit.forecast(10**400), "horizon is 1"),
        (lambda _, fit: fit.forecast(periods_per_year=0), "periods_per_year is 0"),
        (lambda _, fit: fit.simulate(5, seed=-1), "seed is -1"),
        (lambda _, fit: fit.simulate(5, shocks="past"), "model, bootstrap"),
        (lambda _, fit: fit.risk(1), "level is 1"),
        (lambda _, fit: fit.risk(position=np.nan), "position is nan"),
        (lambda _, fit: fit.risk(returns="log", given_as="log"), "only one"),
        (lambda _, fit: fit.risk().loss("model", 0.95), "model at 0.99"),
    ],
)
def test_a_bad_argument_is_named(fit, call, message):
    with pytest.raises(pg.InputError, match=message):
        call(series(), fit)
