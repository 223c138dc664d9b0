"""The headline VaR through `fit`, on the cases that a figure of the fitted model gets wrong."""

import pytest

import pyxl_garch as pg
from tests.support.command import run
from tests.support.workbooks import simulated_prices, weekdays

QUICK = ("--paths", 1000, "--backtest-days", 0)
FIGURES = ("var", "es", "var_money", "es_money")


def report(*arguments):
    return run("fit", *arguments, "--json").json


@pytest.fixture
def sp500(shared_data):
    return shared_data / "series" / "gspc_yahoo_1927_2026.csv"


@pytest.mark.parametrize("method", ["volatility-scaled", "historical"])
def test_the_headline_equals_the_python_interface(prices, method):
    flags = () if method == "volatility-scaled" else ("--headline", method)
    found, y = report(prices, "--paths", 1000, *flags), pg.returns(pg.read_series(prices))
    headline, loss = found["headline"], pg.fit(y).risk(position=1e6, returns="log").loss(method)
    assert (headline["method"], headline["level"]) == (method, 0.99)
    assert [headline[key] for key in FIGURES] == [getattr(loss, key) for key in FIGURES]
    assert headline["backtest"].keys() == found["backtest"].keys()
    assert headline["backtest"]["shortfall"]["pvalue"] == pg.backtest(y, 199, method=method).shortfall.pvalue


def test_a_bull_market_does_not_hide_a_years_risk(sp500):
    flags = (sp500, "--from", "2016-03-01", "--to", "2018-01-26", "--holding-period", 250, *QUICK)
    found, driftless = report(*flags), report(*flags, "--no-drift")
    assert found["risk"]["losses"][0]["var_money"] < 30_000
    assert any("--no-drift" in warning for warning in found["warnings"])
    assert not any("drift" in warning for warning in driftless["warnings"])
    for loss in (found["headline"], driftless["risk"]["losses"][0]):
        assert loss["var_money"] == pytest.approx(184_000, rel=0.15)


def test_basels_light_was_red_in_march_2008(sp500):
    tested = report(sp500, "--from", "1998-01-01", "--to", "2008-03-24", "--paths", 1000)["backtest"]
    assert (tested["traffic_light"], tested["basel"]["zone"]) == ("yellow", "red")


def test_a_yield_asks_for_a_duration_and_is_then_priced_by_it(tmp_path):
    def write(level):
        rows = zip(weekdays(400), simulated_prices(), strict=True)
        path = tmp_path / "yields.csv"
        lines = (f"{day},{level + round(price - 100, 1) / 50:.3f}" for day, price in rows)
        path.write_text("\n".join(["Date,10 Yr", *lines]))
        return path

    assert any(
        "--duration" in text for text in report(write(4), "--returns", "difference", *QUICK)["warnings"]
    )
    high, negative = (report(write(level), "--duration", 5, *QUICK) for level in (4, -1))
    assert not any("--duration" in text for text in high["warnings"])
    assert high["headline"]["var_money"] == pytest.approx(1e6 * 5 * high["headline"]["var"] / 100)
    assert negative["headline"]["var_money"] == pytest.approx(high["headline"]["var_money"], rel=1e-5)
    assert "--duration" not in str(report(write(0), "--returns", "none", *QUICK)["warnings"])
    for unit in ("decimal", "bp"):
        misread = report(write(4), "--duration", 5, "--rate-unit", unit, *QUICK)
        assert "--rate-unit" in misread["warnings"][0] and "in doubt" in misread["verdict"]["text"]
    assert "in doubt" not in high["verdict"]["text"]


def test_auto_is_backtested_on_the_model_that_it_chose_beforehand(tmp_path):
    """Fat tails begin with the tested periods, so only a choice that sees them takes t."""
    y = pg.simulate({"omega": 5e-6, "alpha1": 0.1, "beta1": 0.85}, 800).y[:, 0]
    y[600::25] *= 6
    path = tmp_path / "returns.csv"
    path.write_text("Return\n" + "".join(f"{value}\n" for value in y))
    limits = [
        "--auto-models",
        "garch",
        "--auto-dists",
        "normal,t",
        "--max-order",
        "1,1",
        "--max-ar",
        "0",
        "--max-ma",
        "0",
    ]
    found = report(
        path, "--returns", "none", "--model", "auto", *limits, "--backtest-days", 200, "--paths", 1000
    )
    assert found["model"]["dist"] == "t"
    assert found["backtest"]["shortfall"]["pvalue"] == pytest.approx(pg.backtest(y, 200).shortfall.pvalue)


def test_a_duration_left_over_on_a_share_is_questioned(prices):
    found = report(prices, "--duration", 5, *QUICK)
    assert any("looks like a price" in warning for warning in found["warnings"])
    assert "Read as a yield in percent, on a bond of duration 5." in found["notes"]
    assert found["verdict"]["grade"] == "caution"


def test_the_verdict_is_not_good_beside_a_warning_against_the_forecast(prices):
    wild = ("--model", "egarch", "--dist", "t", "--fix", "shape=2.6", "--fix", "gamma1=0.35")
    found = report(prices, *wild, "--fix", "beta1=0.95", "--horizon", 100, *QUICK)
    assert any("Do not rely on its forecasts" in warning for warning in found["warnings"])
    assert found["verdict"]["grade"] == "caution" and "in doubt" in found["verdict"]["text"]
