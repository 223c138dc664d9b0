"""Flows, forwards, futures, options and floating rates, from a row of Positions to the book's risk."""

import datetime as dt

import numpy as np
import pytest

from pyxl_garch.errors import InputError
from pyxl_garch.risk.measures import Method
from pyxl_garch.volatility.blend import outlook_volatility
from tests.support.books import CONTRACT_PRICES as PRICES
from tests.support.books import DOLLARS, LAST, TODAY, analysed, option, row, valued
from tests.support.workbooks import weekdays

DUE = TODAY + dt.timedelta(90)
RATES = {"Interest": 0.03, "Yield": 0.01}


def figures(portfolio):
    return [figure for loss in portfolio.risk.losses for figure in (loss.var_money, loss.es_money)]


@pytest.mark.parametrize("periods", [1, 10])
def test_a_call_less_a_put_is_a_forward(periods):
    forward = row("Alpha", Quantity=100, Type="forward", Date=DUE, Strike=LAST["Alpha"], **RATES)
    rows = option("call", 100, **RATES), option("put", -100, **RATES)
    options, plain = (
        analysed(PRICES, *each, ["Beta", 1e3], holding_period=periods, paths=2000)
        for each in (rows, [forward])
    )
    assert options.net_value == pytest.approx(plain.net_value, rel=1e-12)
    for method in (Method.SCALED, Method.FILTERED, Method.HISTORICAL):
        assert options.risk.loss(method).var_money == pytest.approx(
            plain.risk.loss(method).var_money, rel=1e-6
        )
    # The model method revalues options on simulated moves, and takes the rest to first order.
    assert options.risk.loss("model").var_money == pytest.approx(plain.risk.loss("model").var_money, rel=0.06)


@pytest.mark.parametrize("periods", [1, 10])
def test_a_flow_with_its_forward_has_no_risk(periods):
    flow, forward = (
        row(**DOLLARS, Quantity=5e6, Date=DUE),
        row(**DOLLARS, Quantity=-5e6, Type="forward", Date=DUE, Strike=1.2),
    )
    portfolio = analysed(PRICES, flow, forward, holding_period=periods, paths=1000, backtest_days=50)
    assert figures(portfolio) == pytest.approx([0] * 16, abs=1e-6) and portfolio.backtest.breaches == 0
    assert portfolio.net_value == pytest.approx(5e6 / 1.2)
    assert [each.name for each in portfolio.book.holdings] == [f"USD flow {DUE}", f"USD forward 1.2 {DUE}"]


def test_flows_of_many_dates_each_have_the_var_that_they_would_have_alone():
    terms = (3e6, 0, None), (-1e6, 30, None), (2e6, 400, None), (2e6, 900, 0.05)
    rows = [row(**DOLLARS, Quantity=size, Date=DUE + dt.timedelta(days), Yield=q) for size, days, q in terms]
    parts = analysed(PRICES, *rows, ["Alpha", 1e6], paths=1000).parts.holdings
    for at, part in enumerate(parts[:4]):
        alone, without = [rows[at]], [*rows[:at], *rows[at + 1 :], ["Alpha", 1e6]]
        expected = [analysed(PRICES, *each, paths=1000).loss.var_money for each in (alone, without)]
        assert [part.alone, part.without] == pytest.approx(expected, rel=1e-5)


def test_amounts_name_the_home_currency_that_the_rates_imply():
    assert analysed(PRICES, row(**DOLLARS, Quantity=5e6)).money(1234.4) == "EUR 1,234"
    assert analysed(PRICES, ["Alpha", 1e6], currency="CHF").money(-5) == "CHF -5"
    assert analysed(PRICES, ["Alpha", 1e6]).money(5) == "5"


def test_a_forward_worth_nothing_has_the_risk_of_its_amount():
    forward = analysed(PRICES, row("Alpha", Quantity=100, Type="forward", Date=DUE, Strike=LAST["Alpha"]))
    future = analysed(PRICES, row("Alpha", Quantity=2, Multiplier=50, Type="future"))
    shares = analysed(PRICES, ["Alpha", None, 100.0])
    assert forward.net_value == future.net_value == 0
    assert figures(forward) == pytest.approx(figures(shares)) and figures(future) == pytest.approx(
        figures(shares)
    )


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("periods", [1, 60])
def test_a_bought_option_never_loses_more_than_its_value(kind, periods):
    held = option(kind, 100, days=10, Volatility="Implied")
    portfolio = analysed(PRICES, held, holding_period=periods, paths=1000, level=(0.999, 0.95, None))
    assert min(figures(portfolio)) > 0 and max(figures(portfolio)) <= portfolio.net_value * (1 + 1e-12)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_the_backtest_too_gives_a_bought_option_no_loss_beyond_its_value(kind):
    portfolio = analysed(PRICES, option(kind, 100, days=10), backtest_days=100, level=(0.9999, None, None))
    tested = portfolio.backtest
    assert tested.var.min() > 0 and (tested.var <= tested.es).all()
    assert tested.es.max() == pytest.approx(portfolio.net_value, rel=1e-6)


def test_sold_puts_add_to_the_risk_of_the_shares_and_the_parts_add_up():
    shares = analysed(PRICES, ["Alpha", None, 1e4])
    portfolio = analysed(PRICES, ["Alpha", None, 1e4], option("put", -1e4), backtest_days=100)
    for loss in portfolio.risk.losses:
        assert 1.3 < loss.var_money / shares.risk.loss(loss.method, loss.level).var_money < 1.8
        assert loss.components.sum() == pytest.approx(loss.var_money) and loss.components.min() > 0
    assert {"european", "blank-interest", "blank-yield"} <= {each.key for each in portfolio.messages}
    assert not portfolio.warnings


def test_a_straddles_var_follows_the_volatility_of_its_underlying():
    """It has no delta, and is short of gamma."""
    prices = [list(cells) for cells in PRICES]
    for at in range(1, 11):
        prices[-at - 1][1] = LAST["Alpha"] * (1.05 if at % 2 else 1.0)
    rows = option("call", -1e4, days=20), option("put", -1e4, days=20)
    calm, wild = (analysed(each, *rows) for each in (PRICES, prices))
    assert wild.loss.var_money > 5 * calm.loss.var_money > 0
    assert wild.risk.loss("historical").var_money < wild.loss.var_money / 2


def test_an_implied_volatility_that_is_a_series_moves():
    still, moving = (
        analysed(PRICES, option("put", -1e4, Volatility=each)) for each in (LAST["Implied"] / 100, "Implied")
    )
    assert moving.net_value == pytest.approx(still.net_value) and not moving.warnings
    assert moving.loss.var_money > 1.05 * still.loss.var_money


def test_the_holding_period_passes_in_the_scenarios():
    book = valued(PRICES, option("call", 1.0)).book
    later = valued(PRICES, option("call", 1.0, days=90 - 14)).book
    assert book.profits(np.zeros((1, 1)), book.elapsed(10)) == pytest.approx(later.values - book.values)


@pytest.mark.parametrize("level", [0.95, 0.999])
def test_the_backtest_revalues_every_scenario_that_matters(level):
    from pyxl_garch.risk.scenarios.scaling import scale_to_book
    from pyxl_garch.risk.tails import exclusive_tail

    rows = option("call", -1e4, days=20), option("put", -2e4, days=20, Volatility="Implied"), ["Beta", 1e5]
    portfolio = analysed(PRICES, *rows, backtest_days=60, refit_every=60, level=(level, None, None))
    book, y = portfolio.book, portfolio.fit.y
    scaling = scale_to_book(book, y[:-60], portfolio.fit.spec)
    tails = [
        exclusive_tail(np.sort(-book.profits(volatility * scaling.shocks, book.elapsed(1))), level)
        for volatility in scaling.volatility_after(y[-60:-1])
    ]
    assert portfolio.backtest.var == pytest.approx([tail.var for tail in tails], rel=1e-9)
    assert portfolio.backtest.es == pytest.approx([tail.es for tail in tails], rel=1e-9)


def test_a_floating_loan_loses_the_interest_that_a_rise_adds():
    book = valued(
        PRICES, row("Bund yield", Position=-1e7, Type="floating", Date=TODAY + dt.timedelta(730))
    ).book
    assert (book.values[0], book.profits(np.array([[1.0]]))[0]) == pytest.approx((-1e7, -2e5))


def test_cash_at_home_counts_in_the_value_and_has_no_risk():
    alone, beside = (
        analysed(PRICES, ["Alpha", 1e6]),
        analysed(PRICES, ["Alpha", 1e6], row(Position=5e5, Type="cash")),
    )
    assert beside.net_value == 1.5e6 and figures(beside) == pytest.approx(figures(alone))
    assert beside.loss.alone[1] == 0 == beside.loss.components[1]


def test_a_blank_volatility_is_the_outlook_for_the_term():
    valuation = valued(PRICES, option("call", 1.0, days=365, Volatility=None))
    (expected,) = outlook_volatility(valuation.held.y[:, 0], [252])
    assert valuation.book.contracts[0].volatility == pytest.approx(expected)
    assert "blank-volatility" in [each.key for each in valuation.messages]


def test_the_net_exposure_to_a_currency_adds_up_all_that_is_in_it():
    foreign = {"Exchange rate": "USD per EUR", "Quoted as": "foreign per home"}
    rows = (
        row("Alpha", Position=1e6, **foreign),
        row(**DOLLARS, Quantity=-5e5, Type="forward", Date=DUE, Strike=1.2),
    )
    found = {each.series: each.delta for each in analysed(PRICES, *rows).exposures}
    assert found == pytest.approx({"Alpha": 1e6, "USD per EUR": 1e6 - 5e5 / LAST["USD per EUR"]})


@pytest.mark.parametrize("returns", ["log", "difference"])
@pytest.mark.parametrize("last", [-5.0, 0.0])
def test_a_spread_with_a_negative_price_gains_its_quantity_times_the_change(returns, last):
    spread = 3 * np.cumsum(np.random.default_rng(1).standard_normal(300))
    spread += last - spread[-1]
    prices = [
        ["Date", "Crack", "Alpha"],
        *zip(weekdays(300), spread.tolist(), (each[1] for each in PRICES[1:]), strict=False),
    ]
    valuation = valued(prices, ["Crack", None, 1000.0], ["Alpha", 0.0], returns=returns)
    assert valuation.book.profits(valuation.held.y) == pytest.approx(1000 * np.diff(spread))
    assert valuation.book.values[0] == pytest.approx(1000 * last)


def test_a_spread_by_that_name_is_a_price_if_it_is_counted_and_else_may_be_a_rate():
    prices = [["Date", "Brent-WTI spread"], *([cells[0], cells[6] - 1.0] for cells in PRICES[1:])]
    valuation = valued(prices, ["Brent-WTI spread", None, 1000.0])
    assert valuation.book.profits(np.array([[0.5]])) == pytest.approx([500])
    assert [(each.kind, each.severity) for each in valuation.messages] == [("negative-price", "note")]
    with pytest.raises(InputError, match="give its Duration"):
        valued(prices, ["Brent-WTI spread", 1e6])


@pytest.mark.parametrize(("factor", "warnings"), [(2.0, 0), (100.0, 1)])
def test_an_implied_volatility_may_double_in_a_day(factor, warnings):
    prices = [*PRICES[:-30], *([*cells[:-1], factor * cells[-1]] for cells in PRICES[-30:])]
    messages = valued(prices, option("put", 1.0, Volatility="Implied")).messages
    assert sum(each.kind == "jump" for each in messages) == warnings


@pytest.mark.parametrize(
    ("held", "kind", "text"),
    [
        (option("call", 1, days=-3), "expired", "Positions!I2 is 2021-12-25"),
        (option("call", 1, Strike=100 * LAST["Alpha"]), "far-strike", "Check its unit"),
        (
            row(**DOLLARS, Quantity=1, Type="forward", Date=DUE, Strike=1 / LAST["USD per EUR"]),
            "far-strike",
            "Quoted as the series is",
        ),
        (option("call", 1, Volatility=20), "volatility-unit", "read as a volatility of 20.0%"),
        (option("call", 1, Volatility=0.002), "volatility-unit", "read as a volatility of 0.2%"),
        (option("call", 1, Interest=4), "interest-unit", "read as 4.00%"),
    ],
)
def test_a_likely_slip_is_doubted(held, kind, text):
    (found,) = (each for each in valued(PRICES, held).messages if each.is_doubt)
    assert found.kind == kind and text in found and found.place.startswith("Positions!")


@pytest.mark.parametrize(
    ("held", "message"),
    [
        (option("call", 1, Strike=None), "Positions!J2 is empty, and a call needs its Strike"),
        (option("put", 1, Date=None), "Positions!I2 is empty, and a put needs the Date"),
        (option("put", None, Position=1e4), "Give that under Quantity"),
        (option("put", 1, Strike=-1), "only while both are above zero"),
        (option("put", 1, Volatility=0), "is above zero"),
        (option("swaption", 1), "Positions!H2"),
        (row(Position=1e6, Type="cash"), "nothing but cash"),
    ],
)
def test_a_row_that_cannot_be_valued_stops_the_run(held, message):
    with pytest.raises(InputError, match=message):
        valued(PRICES, held)
