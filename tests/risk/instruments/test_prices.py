"""Each instrument's value and Greeks, against published figures and QuantLib."""

import datetime as dt
import json
from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

from pyxl_garch.risk.book import Book, Holding
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.instruments.interface import Contract, Quotes
from pyxl_garch.risk.market import Factor, Market
from pyxl_garch.risk.sensitivities import unit_greeks

TODAY = dt.date(2025, 1, 2)


def price(type, spot, strike, years, r, q, vol=0.0):
    return float(KINDS[type].value(Quotes(spot, strike, years, vol, r, q, 0.0)))


def slope(terms, name, step=1e-5):
    down, up = (price(**terms | {name: terms[name] + each}) for each in (-step, step))
    return (up - down) / (2 * step)


def figure(name, terms):
    spot = terms["spot"]
    return {
        "price": lambda: price(**terms),
        "delta": lambda: slope(terms, "spot"),
        "elasticity": lambda: slope(terms, "spot") * spot / price(**terms),
        "gamma": lambda: (
            (slope(terms | {"spot": spot + 0.01}, "spot") - slope(terms | {"spot": spot - 0.01}, "spot"))
            / 0.02
        ),
        "vega": lambda: slope(terms, "vol"),
        "theta": lambda: -slope(terms, "years"),
        "theta_day": lambda: -slope(terms, "years") / 365,
        "rho": lambda: slope(terms, "r"),
        "rho_q": lambda: slope(terms, "q"),
    }[name]()


@pytest.fixture(scope="module")
def cases(shared_data):
    return json.loads((shared_data / "references/cases-2.json").read_text(encoding="utf-8"))


def assert_published(ours, case):
    assert ours == {
        name: pytest.approx(value, abs=within, rel=0) for name, (value, within) in case["published"].items()
    }


def test_haugs_prices_and_greeks(cases):
    case = cases["haug-european"]
    assert_published({name: figure(name.split()[0], terms) for name, terms in case["inputs"].items()}, case)


def test_hulls_greeks(cases):
    case = cases["hull-bsm-greeks"]
    given = case["inputs"]
    ours = {name: figure(name, given["greeks"]) for name in ("delta", "gamma", "vega", "theta", "rho")}
    ours |= {kind: price(kind, **given["call_and_put"]) for kind in ("call", "put")}
    assert_published(ours | {"index_call": price("call", **given["index_call"])}, case)


def test_hulls_currency_options(cases):
    from scipy.optimize import brentq

    case = cases["hull-fx-options"]
    call, collar, forward = (dict(case["inputs"][name]) for name in ("call", "collar", "forward"))
    quoted, put = call.pop("price_for_implied"), price("put", strike=collar.pop("put_strike"), **collar)
    ours = {
        "call at 20%": price("call", vol=0.2, **call),
        "call at 10%": price("call", vol=0.1, **call),
        "implied vol": brentq(lambda vol: price("call", vol=vol, **call) - quoted, 0.01, 1),
        "collar put": put,
        "zero-cost call strike": brentq(lambda strike: price("call", strike=strike, **collar) - put, 1, 2),
        "forward rate": brentq(lambda strike: price("forward", strike=strike, **forward), 0.1, 2),
    }
    assert_published(ours, case)


def book_of(level, **terms):
    market = Market((Factor("S", level=level),), np.array([TODAY], "datetime64[D]"))
    return Book(market, (Holding("", 1.0, Contract(series="S", **terms)),))


@pytest.mark.parametrize("seed", range(40))
def test_a_contract_agrees_with_quantlib(seed):
    """Odd seeds quote the series, and the strike, the other way round."""
    rng = np.random.default_rng(seed)
    kind, spot, days = ("call", "put")[seed // 2 % 2], 10 ** rng.uniform(-2, 3), int(rng.integers(5, 1500))
    strike, (r, q), vol = spot * rng.uniform(0.8, 1.25), rng.uniform(-0.01, 0.1, 2), rng.uniform(0.1, 0.8)
    power, years = (-1 if seed % 2 else 1), days / 365
    terms = {"date": TODAY + dt.timedelta(days), "volatility": vol, "interest": r, "dividend_yield": q}
    book = book_of(spot**power, kind=kind, is_inverse=power < 0, strike=strike**power, **terms)
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, strike)
    peer = ql.BlackCalculator(
        payoff, spot * np.exp((r - q) * years), vol * np.sqrt(years), np.exp(-r * years)
    )
    assert book.values[0] == pytest.approx(peer.value(), rel=1e-9, abs=1e-13 * spot)
    in_money = spot * peer.delta(spot), spot**2 * peer.gamma(spot) / 100, peer.vega(years) / 100
    assert np.ravel(unit_greeks(book)) == pytest.approx(in_money, rel=1e-4, abs=1e-9 * spot)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_an_option_at_or_past_its_date_is_worth_what_it_pays(kind):
    book = book_of(
        100.0, kind=kind, strike=100.0, date=TODAY + dt.timedelta(1), volatility=0.2, interest=0.05
    )
    levels = np.array([[0.0], [90.0], [100.0], [110.0]])
    expected = np.maximum((levels - 100) * (1 if kind == "call" else -1), 0)
    assert book.unit_values_at(levels, elapsed=0.1) == pytest.approx(expected, abs=1e-9)


def test_a_foreign_contract_is_converted_at_the_scenarios_rate():
    market = Market((Factor("S", level=80.0), Factor("FX", level=1.25)), np.array([TODAY], "datetime64[D]"))
    future = Contract("future", "S", rate="FX", divides=True, strike=80.0)
    book = Book(market, (Holding("", 1000.0, future), Holding("", 1.0, replace(future, kind="share"))))
    assert book.values.tolist() == [0, 64]
    assert book.unit_values_at(np.array([[90.0, 2.0]])).tolist() == [[5, 45]]
