"""Each worksheet function gives what the Python interface gives, laid out as documented."""

import ast
import inspect
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyxl_garch as pg
from pyxl_garch.excel.functions import fits
from pyxl_garch.sheets.function_guide import FUNCTIONS
from tests.support.samples import series, stale

Y = series(1000, shape=7) / 100
PRICES = 100 * np.exp(np.cumsum(Y))
SHARED = ["model", "order", "dist", "ar", "ma", "settings"]
MANUAL = Path(__file__).parents[3] / "docs" / "worksheet-functions.md"
DOCUMENTED = re.findall(r"`(=GARCH_.*?)`", MANUAL.read_text(encoding="utf-8"))
OF_PRICES = ("GARCH_RETURNS", "GARCH_OUTLOOK", "GARCH_REALISED")
NAMES = [name for name, _, _ in FUNCTIONS]


def by_label(rows):
    return {row[0]: row[1:] for row in rows}


@pytest.fixture(scope="module")
def fit():
    return pg.fit(Y, "gjr", dist="t", ar=1)


@pytest.fixture
def estimates(monkeypatch):
    """The fits that are really made, starting from an empty cache."""
    made, real = [], fits.fit
    monkeypatch.setattr(fits, "_fits", type(fits._fits)())
    monkeypatch.setattr(fits, "fit", lambda *arguments: made.append(arguments) or real(*arguments))
    return made


MODEL = {"model": "gjr", "order": "1,1", "dist": "t", "ar": 1}


def test_they_share_one_order_of_arguments(excel):
    declared = {name: value for name, value in vars(excel.module).items() if hasattr(value, "__xlfunc__")}
    assert set(declared) == set(NAMES) and len(NAMES) == 16
    for name, function in declared.items():
        arguments = function.__xlfunc__["args"]
        names = [argument["name"] for argument in arguments]
        assert names == list(inspect.signature(function).parameters)
        if "PORTFOLIO" not in name and name not in (*OF_PRICES, "GARCH_CORRELATION"):
            assert [names.pop(), names.pop()] == ["variance_regressors", "mean_regressors"]
        assert name in OF_PRICES or (names[0], names[-6:]) == ("y", SHARED)
        assert f"{name}({', '.join(names).replace(', '.join(SHARED), '…')})" in MANUAL.read_text("utf-8")
        # Excel's function wizard takes no longer description.
        assert all(20 < len(part["doc"]) <= 255 for part in (*arguments, function.__xlfunc__["ret"]))


@pytest.mark.parametrize("example", [*(example for _, example, _ in FUNCTIONS), *DOCUMENTED])
def test_the_examples_in_the_guide_and_the_manual_work(excel, example):
    name, listed = re.fullmatch(r"=(\w+)\((.*)\)", example).groups()
    prices = ["Close", *PRICES]
    ranges = {"B1:B1001": prices, "C1:C1001": excel.GARCH_RETURNS(prices)}
    other = excel.GARCH_RETURNS(["Other", *PRICES[::-1]])
    ranges["C1:D1001"] = [[*one, *two] for one, two in zip(ranges["C1:C1001"], other, strict=True)]
    first, rest = listed[:8], listed[9:].replace("{", "(").replace("}", ")")
    arguments = ast.literal_eval(f"[{rest.replace(' ,', ' None,')}]")
    result = getattr(excel, name)(ranges[first], *arguments)
    assert isinstance(result, float | list), result


def test_fit(excel, fit):
    block = by_label(excel.GARCH_FIT(Y, "GJR", "1,1", "t", 1, None, "standard errors=hessian"))
    assert block["Parameter"][1] == "Std. error (hessian)"
    for name, error in fit.std_errors("hessian").items():
        assert block[name][:3] == pytest.approx([fit.params[name], error, fit.params[name] / error])
    figures = [block[label][0] for label in ("Log-likelihood", "Observations", "Bayes", "Model", "Converged")]
    assert figures == [fit.loglik, 999, fit.criteria["bayes"], fit.label, "yes"]


def test_columns_line_up_with_the_range(excel, fit):
    rows = excel.GARCH_COLUMNS([None, "Return", *Y, None, None], **MODEL)
    assert (
        rows[:3] == [[""] * 4, ["ŷ", "e", "σ²", "Log-likelihood"], [""] * 4] and rows[-2:] == [[""] * 4] * 2
    )
    mean, residuals, variance, loglik = np.array(rows[3:-2]).T
    assert np.array_equal(residuals, fit.residuals) and np.array_equal(variance, fit.variance)
    assert mean + residuals == pytest.approx(Y[1:]) and loglik.sum() == pytest.approx(fit.loglik)


def test_a_row_gives_rows(excel):
    down = excel.GARCH_COLUMNS(["Return", *Y])
    assert excel.GARCH_COLUMNS([["Return", *Y]]) == [list(line) for line in zip(*down, strict=True)]


def test_rows_that_do_not_count_have_no_likelihood(excel):
    rows = excel.GARCH_COLUMNS(PRICES, settings="preset=walkthrough")
    assert len(rows) == len(PRICES) and [row[3] == "" for row in rows[:5]] == [True] * 4 + [False]
    loglik = by_label(excel.GARCH_FIT(PRICES, settings="preset=walkthrough"))["Log-likelihood"][0]
    assert sum(row[3] for row in rows[4:]) == pytest.approx(loglik)


def test_loglik_takes_parameters_in_every_form(excel):
    params = {"mu": 0.0, "omega": 2e-6, "alpha1": 0.05, "beta1": 0.9}
    names, values = list(params), list(params.values())
    pairs = [list(pair) for pair in params.items()]
    text = "; ".join(f"{name}={value}" for name, value in pairs)
    for form in (values, [values], tuple(values), pairs[::-1], [names, values], text):
        assert excel.GARCH_LOGLIK(Y, form) == pg.fit(Y, fixed=params).loglik
    assert excel.GARCH_LOGLIK(Y, excel.GARCH_FIT(Y)) == pytest.approx(pg.fit(Y).loglik, abs=1e-8)


def test_vol_and_forecast(excel, fit):
    ahead = fit.forecast(5, periods_per_year=365)
    assert excel.GARCH_VOL(Y, **MODEL) == pytest.approx(ahead.volatility[0])
    assert excel.GARCH_VOL(Y, 365, **MODEL) == pytest.approx(ahead.annualised_volatility[0])
    heading, *rows = excel.GARCH_FORECAST(Y, 5, **MODEL, settings="periods per year=365")
    columns = (
        ahead.mean,
        ahead.variance,
        ahead.volatility,
        ahead.cumulative_volatility,
        ahead.annualised_volatility,
    )
    assert np.array([row[:6] for row in rows]) == pytest.approx(np.column_stack([range(1, 6), *columns]))
    assert heading[5] == "Annualised (365 a year)" and ahead.method in rows[0][6]


@pytest.mark.parametrize("method", ["model", "filtered", "historical"])
@pytest.mark.parametrize("periods", [1, 10])
def test_var_and_es(excel, fit, method, periods):
    long, short = (
        fit.risk(0.975, holding_period=periods, position=position, returns="log").loss(method)
        for position in (1, -1e6)
    )
    assert excel.GARCH_VAR(Y, 0.975, periods, method=method, **MODEL) == long.var
    assert excel.GARCH_ES(Y, "97.5%", periods, method=method, **MODEL) == long.es
    assert excel.GARCH_VAR(Y, 97.5, periods, -1e6, "log", method, **MODEL) == short.var_money
    assert excel.GARCH_ES(Y, 0.975, periods, -1e6, "log", method, **MODEL) == short.es_money


def test_prices_with_their_kind_of_returns_give_money(excel):
    fit = pg.fit(np.diff(PRICES))
    expected = fit.risk(position=1e6, returns="difference", last_price=PRICES[-1]).loss().var_money
    assert excel.GARCH_VAR(PRICES, position=1e6, settings="returns=difference") == expected


def test_diagnostics(excel, fit):
    block = by_label(excel.GARCH_DIAGNOSTICS(Y, **MODEL))
    for name, test in fit.diagnostics().iterrows():
        assert [block[name][0], *block[name][2:]] == [
            test.statistic,
            "yes" if test.passed else "no",
            test.reading,
        ]
    assert "VaR has not been backtested" in block["Verdict"][0]


def test_best(excel):
    expected = pg.search(
        Y, "akaike", models=["garch", "gjr"], dists="t", max_order=(1, 2), max_ar=1, max_ma=0
    )
    for models in ("garch, gjr", ["garch", "gjr", None]):
        rows = excel.GARCH_BEST(Y, "akaike", models, "1,2", "t", 1, 0)
        assert [row[1:3] for row in rows[1:9]] == [list(pair) for pair in expected.ranking["akaike"].items()]
    rows = excel.GARCH_BEST(Y, None, "garch, egarch", "1,1", "t", 0, 0, "start-up=zero")
    assert by_label(rows)["Failed"][0].startswith("EGARCH(1,1), t: The start-up")


def test_simulate(excel, fit):
    assert excel.GARCH_SIMULATE(Y, 6, 3, 9, **MODEL) == fit.simulate(6, paths=3, seed=9).y.tolist()
    drawn = excel.GARCH_SIMULATE(Y, **MODEL, settings="shocks=bootstrap")
    assert drawn == fit.simulate(20, paths=1, shocks="bootstrap").y.tolist()


@pytest.mark.parametrize("kind", ["log", "simple", "difference"])
def test_returns_line_up_with_the_prices(excel, kind):
    cells = [row[0] for row in excel.GARCH_RETURNS(["Close", *PRICES, None], kind)]
    assert cells == [f"Returns ({kind})", "", *pg.returns(PRICES, kind), ""]


def test_functions_on_the_same_range_share_one_fit(excel, estimates):
    for name in set(NAMES) - {"GARCH_RETURNS", "GARCH_BEST", "GARCH_LOGLIK"}:
        getattr(excel, name)(Y)
    excel.GARCH_VAR([["Heading", *Y]], 0.95, 5, model="Garch", order="1,1", settings="seed=4")
    assert len(estimates) == 1
    excel.GARCH_VOL(Y, dist="t")
    excel.GARCH_VOL(Y, settings="beta1=0.9")
    excel.GARCH_VOL(Y, settings="beta1=0.8")
    excel.GARCH_VOL([*Y[:-1], 0.01])
    assert len(estimates) == 5


def test_evaluations_do_not_fill_the_cache(excel, estimates):
    excel.GARCH_LOGLIK(Y, (0.0, 2e-6, 0.05, 0.9))
    assert len(estimates) == 1 and not fits._fits


@pytest.mark.parametrize("limit", [{"MOST_FITS": 2}, {"MOST_ROWS": 2500}])
def test_the_cache_drops_what_was_used_longest_ago(excel, estimates, monkeypatch, limit):
    monkeypatch.setattr(fits, *limit.copy().popitem())
    for model in ("garch", "gjr", "garch", "ewma", "garch", "gjr"):
        excel.GARCH_VOL(Y, model=model)
    assert [settings.model for _, settings, *_ in estimates] == ["garch", "gjr", "ewma", "gjr"]


def test_a_fit_that_failed_gives_no_bare_number(excel):
    options = {"dist": "t", "settings": "constant=no"}
    assert by_label(excel.GARCH_FIT(stale(), **options))["Converged"][0] == "NO"
    assert "Do not act on" in by_label(excel.GARCH_DIAGNOSTICS(stale(), **options))["Verdict"][0]
    for name in ("COLUMNS", "VOL", "FORECAST", "VAR", "ES", "SIMULATE"):
        assert "did not converge" in getattr(excel, f"GARCH_{name}")(stale(), **options)
    assert excel.GARCH_VAR(stale(), method="historical", **options) == pytest.approx(
        -np.quantile(stale(), 0.01)
    )


def test_a_bound_is_named_wherever_there_is_room(excel):
    bounded = {"settings": "beta1<=0.5"}
    assert "bound" in by_label(excel.GARCH_FIT(Y, **bounded))["beta1"][4]
    assert "beta1" in excel.GARCH_FORECAST(Y, 1, **bounded)[1][6]
    assert "beta1" in by_label(excel.GARCH_DIAGNOSTICS(Y, **bounded))["Warning"][0]
    assert excel.GARCH_BEST(Y, None, "garch", "1,1", "t", 0, 0, **bounded)[1][5] == "beta1"


def test_regressors_and_in_mean(excel):
    x = np.random.default_rng(5).normal(size=len(Y) + 1)
    y, table = Y + 0.002 * x[:-1], pd.DataFrame({"My x": x})
    fit = pg.fit(
        pd.Series(y), mean_regressors=table[:-1], variance_regressors=table[:-1] ** 2, in_mean="variance"
    )
    ranges = {
        "mean_regressors": ["My x", *x],
        "variance_regressors": ["My x", *x**2],
        "settings": "in mean=variance",
    }
    rows = excel.GARCH_FIT(["y", *y], **ranges)
    assert {name: by_label(rows)[name][0] for name in fit.params} == pytest.approx(fit.params)
    assert excel.GARCH_LOGLIK(["y", *y], [list(row) for row in rows], **ranges) == pytest.approx(fit.loglik)
    _, mean, variance, *_ = excel.GARCH_FORECAST(["y", *y], 1, **ranges)[1]
    params = fit.params
    assert mean == pytest.approx(params["mu"] + params["mean:My x"] * x[-1] + params["premium"] * variance)
    assert "Row 3 of column 1 of mean_regressors is blank" in excel.GARCH_VOL(
        y, mean_regressors=[1.0, 2.0, None, *x]
    )


@pytest.mark.parametrize("model", ["igarch", "component"])
def test_the_log_likelihood_at_a_fits_own_block(excel, model):
    block = [list(row) for row in excel.GARCH_FIT(Y, model)]
    assert excel.GARCH_LOGLIK(Y, block, model) == pytest.approx(pg.fit(Y, model).loglik)
