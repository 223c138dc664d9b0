"""Every figure under `also` in published.json, through the public interface."""

import json
import math

import numpy as np
import pytest

import pyxl_garch as pg
from tests.support.published import load_case, read_column

CRITERIA = {"akaike": "akaike", "bayes": "bayes", "shibata": "shibata", "hannan_quinn": "hannan-quinn"}
FIGURES = {}


def figure(case, *keys):
    """Registers a function of the case that returns what we get for each of these keys."""

    def register(compute):
        for place, key in enumerate(keys):
            FIGURES[case, key] = lambda loaded, place=place: compute(loaded)[place]
        return compute

    return register


def fit_of(case):
    return pg.fit(case.y, **case.options)


def rows(table, *names):
    return table.loc[list(names), "statistic"].tolist()


def lags(stem, *counts):
    return [f"{stem}, {count} lag{'s' * (count > 1)}" for count in counts]


def flat(value):
    parts = list(value.values()) if isinstance(value, dict) else [value]
    return np.concatenate([np.ravel(part) for part in parts]).astype(float)


@figure("walkthrough", "first rows with every parameter at 0.0001")
def first_rows(case):
    fixed = dict.fromkeys(case.expected["params"], 0.0001)
    fit = pg.fit(case.y, **case.options, fixed=fixed)
    return [{"e": fit.residuals[:5], "variance": fit.variance[:5]}]


@figure(
    "hull",
    "sum of -ln v - u^2/v",
    "first variances at the printed parameters",
    "last variance at the printed parameters",
    "sample variance of log returns",
)
def hull(case):
    fit = fit_of(case)
    printed = {name: value for name, (value, _) in case.expected["params"].items()}
    variance = pg.fit(case.y, **case.options, fixed=printed).variance
    logs = pg.returns(np.cumprod(np.append(1, 1 + case.y)), "log")
    return 2 * fit.loglik + fit.nobs * math.log(2 * math.pi), variance[1:5], variance[-1], logs.var()


@figure("apple", "criteria per observation", "Hessian errors (recomputed)")
def apple_fit(case):
    fit = fit_of(case)
    order = case.expected["also"]["criteria per observation"]
    return {name: fit.criteria[CRITERIA[name]] / fit.nobs for name in order}, fit.std_errors("hessian")


@figure(
    "apple",
    "weighted Ljung-Box of z, lags 1 2 5",
    "its p-values",
    "weighted Ljung-Box of z^2, lags 1 5 9",
    "weighted ARCH-LM, lags 3 5 7",
    "its p-values (ARCH-LM)",
    "sign bias, negative, positive, joint",
    "Pearson, 20 30 40 50 groups",
    "Nyblom mu, alpha1, beta1",
    "Nyblom omega, joint (recomputed)",
)
def apple_tests(case):
    table = fit_of(case).diagnostics()
    of_z, arch_lm = lags("Weighted Ljung-Box of z", 1, 2, 5), lags("Weighted ARCH-LM", 3, 5, 7)
    return (
        rows(table, *of_z),
        table.loc[of_z, "pvalue"],
        rows(table, *lags("Weighted Ljung-Box of z²", 1, 5, 9)),
        rows(table, *arch_lm),
        table.loc[arch_lm, "pvalue"],
        rows(table, "Sign bias", "Negative size bias", "Positive size bias", "Sign bias, joint"),
        rows(table, *(f"Adjusted Pearson, {groups} groups" for groups in (20, 30, 40, 50))),
        rows(table, *(f"Nyblom stability, {name}" for name in ("mu", "alpha1", "beta1"))),
        rows(table, "Nyblom stability, omega", "Nyblom stability, joint"),
    )


@figure(
    "sp500-garch",
    "Akaike per observation",
    "Ljung-Box of z, lags 10 20",
    "Ljung-Box of z^2, lag 20",
    "Engle ARCH-LM, 10 lags",
)
def sp500(case):
    fit = fit_of(case)
    table = fit.diagnostics()
    return (
        fit.criteria["akaike"] / fit.nobs,
        rows(table, *lags("Ljung-Box of z", 10, 20)),
        rows(table, *lags("Ljung-Box of z²", 20)),
        rows(table, *lags("ARCH-LM of z", 10)),
    )


@figure("amazon", "historical VaR as a return, 95% 99% 99.9%", "historical ES")
def amazon_history(case):
    levels = 0.95, 0.99, 0.999
    risk = fit_of(case).risk(levels)
    losses = [risk.loss("historical", level) for level in levels]
    return [-loss.var for loss in losses], [-loss.es for loss in losses]


def tolerance(case, key):
    """The publication's own where it states one; otherwise the digits that it prints."""
    if key.startswith("Pearson"):
        return {"abs": 1.0}
    if key.startswith("Hessian"):
        return {"rel": 0.01}
    if key.startswith(("criteria", "Akaike")):
        return {"abs": 5e-5}
    return {
        "walkthrough": {"rel": 1e-6, "abs": 1e-8},
        "hull": {"rel": 1e-8} if key.startswith("sum") else {"rel": 4e-6},
        "apple": {"rel": 0.01, "abs": 0.002},
        "sp500-garch": {"rel": 0.002},
        "amazon": {"rel": 1e-6},
    }[case]


@pytest.mark.parametrize(("case", "key"), FIGURES)
def test_published_figure(shared_data, case, key):
    loaded = load_case(shared_data, case)
    expected = flat(loaded.expected["also"][key])
    assert flat(FIGURES[case, key](loaded)) == pytest.approx(expected, **tolerance(case, key))


LONG_FORECAST = "sp500-garch", "MSE of the 410-step variance forecast against squared returns"
ORDER_SEARCH = "amazon", "best AIC among normal orders up to (4,4)"


def test_error_of_the_long_forecast(shared_data):
    case = load_case(shared_data, LONG_FORECAST[0])
    data = case.expected["data"]
    prices = read_column(shared_data / "series" / data["file"], data["column"], data["to"], "2026-03-02")
    later = np.diff(np.log(prices))
    assert len(later) == 410
    error = np.mean((fit_of(case).forecast(410).variance - later**2) ** 2)
    assert error == pytest.approx(case.expected["also"][LONG_FORECAST[1]], rel=0.002)


def test_order_search(shared_data):
    case = load_case(shared_data, ORDER_SEARCH[0])
    found = pg.search(
        case.y, "akaike", models=["arch", "garch"], dists="normal", max_order=(4, 4), max_ar=0, max_ma=0
    )
    shocks, variances = case.expected["also"][ORDER_SEARCH[1]]
    assert found.best.label == f"GARCH({shocks},{variances}), normal"
    assert found.best.loglik == pytest.approx(case.expected["loglik"][0], abs=case.expected["loglik"][1])
    assert (len(found.ranking), found.failures) == (20, {})
    assert found.ranking["on_bound"].iloc[0] == "beta1"


def test_no_figure_is_left_out(shared_data):
    published = json.loads((shared_data / "published.json").read_text(encoding="utf-8"))
    listed = {(case, key) for case, entry in published.items() for key in entry.get("also", ())}
    assert {pair for pair in listed if pair[1] != "tolerance"} == {*FIGURES, LONG_FORECAST, ORDER_SEARCH}
