import re
from dataclasses import replace

import numpy as np
import pytest

import pyxl_garch as pg
from pyxl_garch.run import fitting
from tests.support.command import run
from tests.support.workbooks import simulated_prices, weekdays
from tests.support.yahoo import replayed_yahoo

QUICK = ("--paths", "1000", "--backtest-days", "0")
SEARCH = (
    "--model",
    "auto",
    "--auto-models",
    "arch,gjr",
    "--auto-dists",
    "t",
    "--max-order",
    "1,1",
    "--max-ma",
    "0",
)


def test_json_equals_the_python_interface(prices):
    report = run(
        "fit", prices, "--json", "--model", "gjr", "--dist", "t", "--ar", 1, "--std-errors", "opg"
    ).json
    y = pg.returns(pg.read_series(prices))
    fit = pg.fit(y, "gjr", dist="t", ar=1)
    assert (report["params"], report["std_errors"]) == (dict(fit.params), dict(fit.std_errors("opg")))
    assert (report["loglik"], report["nobs"], report["converged"]) == (fit.loglik, 398, True)
    assert report["forecast"]["variance"] == list(fit.forecast(20).variance)
    test = pg.backtest(y, days=199, refit_every=50, model="gjr", dist="t", ar=1)
    assert (report["backtest"]["breaches"], report["backtest"]["kupiec"]["pvalue"]) == (
        test.breaches,
        test.kupiec.pvalue,
    )


def test_the_keys_are_those_in_the_manual(prices, request):
    def keys(value):
        if isinstance(value, list):
            return set().union(*map(keys, value))
        if not isinstance(value, dict):
            return set()
        named = ("params", "std_errors", "std_errors_missing", "tvalues", "pvalues")
        return set(value).union(*(keys(item) for key, item in value.items() if key not in named))

    pages = (request.config.rootpath / "docs" / name for name in ("command-line.md", "stress.md"))
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    report = run("fit", prices, "--json", "--paths", 1000, *SEARCH).json
    assert keys(report) - set(re.findall(r"`([\w-]+)`", manual)) == set()


def test_the_walkthrough(shared_data):
    report = run(
        "fit", shared_data / "series" / "trm_2000_2009.csv", "--preset", "walkthrough", "--json", *QUICK
    ).json
    assert report["loglik"] == pytest.approx(-12844.42806, abs=1e-5)
    assert report["std_errors"]["mu"] is None and "bound" in report["std_errors_missing"]["mu"]


def test_the_text_shows_the_figures_of_the_json(prices):
    flags = ("--position", "-250000", "--holding-period", 10, "--level", "97.5%", "--paths", 1000, *SEARCH)
    text, report = run("fit", prices, *flags).out, run("fit", prices, "--json", *flags).json
    titles = [line.split()[0].strip(":,") for line in text.splitlines() if line[:1].isalpha()]
    expected = "Summary Verdict Stress Volatility Parameters Forecast Risk Backtest Diagnostics Comparison"
    assert [title for title in titles if title != "Warnings"] == [*expected.split(), "Search"]
    loss, flowing = report["risk"]["losses"][0], " ".join(text.split())
    for shown in (
        f"Log-likelihood {report['loglik']:.5f}",
        f"omega {report['params']['omega']:.6g} {report['std_errors']['omega']:.6g}",
        f"Next period {report['forecast']['volatility'][0]:.3%} "
        f"{report['forecast']['annualised_volatility'][0]:.3%}",
        "10 days on a short position of 250,000",
        f"Fitted model 97.5% {loss['var']:.3%} {loss['es']:.3%} {loss['var_money']:,.0f} "
        f"{loss['es_money']:,.0f}",
        f"Breaches: {report['headline']['backtest']['breaches']},",
        report["verdict"]["text"],
    ):
        assert shown in flowing
    assert report["search"]["ranking"][0]["label"] == report["model"]["label"]


def test_a_bound_is_shown_in_both_forms(prices):
    flags = ("--bound", "alpha1=:0.01", "--fix", "mu=0", *QUICK)
    text, report = run("fit", prices, *flags), run("fit", prices, "--json", *flags).json
    assert (report["params"]["mu"], report["params"]["alpha1"]) == (0, 0.01)
    assert "alpha1" in report["on_bound"] and any("bound" in warning for warning in report["warnings"])
    assert "On a bound: alpha1" in text.out and "Warning: alpha1" in text.err


def test_a_fit_that_did_not_converge_says_so_first(prices, monkeypatch):
    estimate = fitting.estimate
    monkeypatch.setattr(
        fitting, "estimate", lambda *given, **named: replace(estimate(*given, **named), converged=False)
    )
    assert "DID NOT CONVERGE" in " ".join(run("fit", prices, *QUICK).out.split("Verdict")[0].split())
    report = run("fit", prices, "--json", *QUICK).json
    assert (report["converged"], report["verdict"]["grade"]) == (False, "bad")


@pytest.mark.parametrize("model", ["moving-average", "ewma", "arch", "garch", "gjr", "egarch", "aparch"])
def test_a_short_undated_series_of_returns_has_no_nan(tmp_path, model):
    np.savetxt(tmp_path / "y.txt", np.random.default_rng(1).standard_t(3, 60))
    arguments = ("fit", tmp_path / "y.txt", "--returns", "none", "--model", model, "--paths", 1000)
    text, report = run(*arguments), run(*arguments, "--json").json
    assert text.code == 0 and not re.search(r"\b(nan|inf|None)\b", text.out)
    assert (report["backtest"], report["forecast"]["dates"], report["risk"]["losses"][0]["var_money"]) == (
        None,
    ) * 3


def test_a_ticker(tmp_path):
    with replayed_yahoo(tmp_path) as yahoo:
        yahoo.add("AAPL", weekdays(400), simulated_prices())
        report = run("fit", "--ticker", "AAPL", "--from", "2020-01-02", "--json", *QUICK).json
    assert (report["data"]["column"], report["data"]["first"], report["nobs"]) == ("AAPL", "2020-01-02", 398)
