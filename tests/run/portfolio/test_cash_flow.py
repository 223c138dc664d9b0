"""Cash flow at risk, from rows of Positions."""

import datetime as dt
import json

import numpy as np
import pytest
from scipy.stats import norm

from pyxl_garch.models.correlation.joint import PortfolioSpec, fit_portfolio
from pyxl_garch.models.spec import make_spec
from pyxl_garch.risk.scenarios.methods import MarketModel
from pyxl_garch.run.portfolio.cash_flow import cash_flow_document, cash_flow_of, limit_warning
from pyxl_garch.run.settings import Settings
from tests.support.books import valued
from tests.support.workbooks import price_rows

DAILY, COUNT, Q = 0.005, 2001, norm.ppf(0.95)


def steady_prices():
    """Normal moves of an exact size, about a drift that must not count. The pound goes with the dollar."""
    shocks = norm.ppf((np.arange(COUNT - 1) + 0.5) / (COUNT - 1))
    walks = [np.cumsum([0, *np.random.default_rng(seed).permutation(shocks)]) for seed in (1, 2, 3)]
    dollar = 1.25 * np.exp(DAILY * walks[0] + 0.001 * np.arange(1 - COUNT, 1))
    series = {
        "USD per EUR": dollar,
        "EUR per GBP": 1.5 / dollar,
        "Fuel": 80 * np.exp(DAILY * walks[1]),
        "Euribor": 3 + 0.02 * walks[2],
    }
    return price_rows(COUNT, **{name: values.tolist() for name, values in series.items()})


PRICES = steady_prices()
TODAY, SPOT = PRICES[-1][:2]


def due(series, quantity, days, kind="flow", strike=None, rate=None):
    date = None if days is None else TODAY + dt.timedelta(days)
    volatility = 0.08 if kind in ("call", "put") else None
    return [
        series,
        None,
        quantity,
        None,
        None,
        rate,
        rate and "foreign per home",
        kind,
        date,
        strike,
        None,
        volatility,
    ]


def cash_flow(*rows, prices=PRICES, **changes):
    changes = {"currency": "EUR", "level": (0.95, None, None), "paths": 6000} | changes
    valuation = valued(prices, *rows, **changes)
    names = list(valuation.book.market.columns)
    fit = fit_portfolio(valuation.held.y, names, PortfolioSpec([make_spec()] * len(names), "equal-weight"))
    return cash_flow_of(MarketModel.of_fit(fit), valuation, Settings(**changes))


def document(*rows, **changes):
    return json.loads(json.dumps(cash_flow_document(cash_flow(*rows, **changes)), allow_nan=False))


@pytest.mark.parametrize("returns", ["log", "simple"])
@pytest.mark.parametrize("amount", [1e6, -1e6])
def test_one_flow_risks_the_quantile_of_its_rate_on_its_date(amount, returns):
    found = document(due("USD", amount, 365), returns=returns)
    worst = amount / SPOT * np.exp(-np.sign(amount) * Q * DAILY * np.sqrt(252))
    assert found["at_spot"] == pytest.approx(amount / SPOT) and found["level"] == 0.95
    assert found["at_risk"] == pytest.approx(amount / SPOT - worst, rel=0.05)
    assert found["at_risk"] == found["at_spot"] - found["worst"]


def test_each_flow_runs_to_its_own_date_on_one_path():
    """A receipt that is paid away later is at risk between the two dates alone."""
    found = document(due("USD", 1e6, 63), due("USD", -1e6, 91))
    size = 1e6 / SPOT * Q * DAILY
    assert found["at_risk"] == pytest.approx(size * np.sqrt(28 / 365 * 252), rel=0.06)
    first, second = found["by_month"]
    assert first["month"] == f"{TODAY + dt.timedelta(63):%Y-%m}"
    assert first["at_risk"] == pytest.approx(size * np.sqrt(63 / 365 * 252), rel=0.06)
    assert first["at_spot"] == -second["at_spot"] and second["running"]["at_risk"] == found["at_risk"]


def test_a_flow_within_a_month_of_monthly_prices_has_its_share_of_the_variance():
    months = [dt.date(1901 + at // 12, at % 12 + 1, 28) for at in range(COUNT)]
    prices = [PRICES[0], *([day, *cells[1:]] for day, cells in zip(months, PRICES[1:], strict=True))]
    start = (months[-1] - TODAY).days
    week, year = (cash_flow(due("USD", 1e6, start + days), prices=prices).at_risk for days in (7, 365))
    assert week / year == pytest.approx(np.sqrt(7 / 365), rel=0.06)


def test_series_move_together_whichever_way_they_are_quoted():
    found = document(due("USD", 1.5e6, 90), due("GBP", -1e6, 90), due("EUR", 5e5, 10))
    assert (found["at_spot"], found["at_risk"]) == pytest.approx((5e5, 0))
    risks = {each["name"]: each["at_risk"] for each in found["by_currency"]}
    assert min(risks["USD"], risks["GBP"]) > 1e4 and risks["EUR"] == 0


@pytest.mark.parametrize("days", [-5, 0, 90, 50 * 365])
def test_a_flow_with_its_forward_is_fixed_at_the_strike(days):
    found = document(due("USD", 5e6, days), due("USD", -5e6, days, "forward", 1.3), paths=1000)
    assert found["at_spot"] == pytest.approx(5e6 / 1.3) and found["at_risk"] == 0
    assert found["unhedged"]["at_spot"] == pytest.approx(5e6 / SPOT)
    assert (found["unhedged"]["at_risk"] > 0) == (days > 0)


def test_a_bought_put_is_a_floor():
    found = document(due("USD", 5e6, 180), due("USD", 5e6, 180, "put", 1.01 * SPOT))
    assert (found["at_spot"], found["worst"]) == pytest.approx((5e6 / SPOT, 5e6 / SPOT / 1.01))


def test_the_ladder_replaces_the_hedges_and_finds_the_ratio_for_a_limit():
    rows = (
        due("USD", 5e6, 90),
        due("Fuel", -4e4, 60, rate="USD per EUR"),
        due("USD", -1e6, 90, "forward", 1.3),
    )
    unhedged = document(*rows)["unhedged"]["at_risk"]
    found = document(*rows, cash_flow_limit=0.375 * unhedged)
    assert [each["ratio"] for each in found["ladder"]] == [tenth / 10 for tenth in range(11)]
    assert [each["at_risk"] for each in found["ladder"]] == pytest.approx(np.linspace(unhedged, 0, 11))
    assert found["ratio_for_limit"] == 0.63 and found["exceeded"]
    assert "hedge 63% of each flow" in limit_warning(
        cash_flow(*rows, cash_flow_limit=0.375 * unhedged), "EUR"
    )
    assert limit_warning(cash_flow(*rows, cash_flow_limit=2 * unhedged), "EUR") is None


def test_a_contract_on_another_series_is_no_hedge_and_can_put_the_limit_out_of_reach():
    found = document(due("USD", 1e6, 30), due("Fuel", 1e4, 30, "future"), cash_flow_limit=1.0)
    assert found["at_risk"] == found["unhedged"]["at_risk"] > found["ladder"][-1]["at_risk"] > 0
    assert found["ratio_for_limit"] is None


def test_a_floating_loan_pays_the_mean_of_its_rate():
    found = document(due("Euribor", -1e7, 365, "floating"))
    assert found["at_spot"] == pytest.approx(-1e7 * (1 + PRICES[-1][4] / 100))
    assert found["at_risk"] == pytest.approx(1e7 * Q * 0.0002 * np.sqrt(252 / 3), rel=0.05)


def test_rows_with_no_date_are_left_out_and_named():
    others = ["Fuel", 1e6], due("Euribor", -1e7, None, "floating")
    assert cash_flow(*others, due("USD", 0.0, 30)) is None
    found = cash_flow(*others, due("EUR", 7e5, 30))
    assert found.risk.total.hedged.worst == 7e5 and "Fuel, Euribor floating" in found.left_out
