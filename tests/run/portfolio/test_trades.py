"""The trades that lower a book's VaR, and the worst spells of its holding period."""

import datetime as dt

import numpy as np
import pytest

from pyxl_garch.risk.interpolation import interpolated_profits, is_worth_a_grid
from pyxl_garch.run.portfolio.document import portfolio_document
from pyxl_garch.sheets.catalogue import PORTFOLIO
from pyxl_garch.sheets.portfolio import pages
from pyxl_garch.sheets.portfolio.sheet import portfolio_blocks
from tests.support.books import CONTRACT_PRICES as PRICES
from tests.support.books import DOLLARS, LAST, TODAY, analysed, option, row

DUE = TODAY + dt.timedelta(90)
MIXED = [["Alpha", None, 1e4], option("put", -1e4), row(**DOLLARS, Quantity=-9e6, Date=DUE), ["Beta", 0.0]]


def shown(portfolio, panel, version=3):
    blocks = portfolio_blocks(portfolio, portfolio.positions, version)
    (block,) = (each for each in blocks if (each.sheet, each.top, each.left) == (PORTFOLIO, panel.top, 1))
    return list(block.rows())


@pytest.mark.parametrize(
    "changes", [{}, {"holding_period": 5, "paths": 1000}, {"headline": "historical"}], ids=str
)
def test_a_run_with_the_trade_on_positions_has_the_lower_var_that_was_promised(changes):
    portfolio = analysed(PRICES, *MIXED, **changes)
    trades = portfolio_document(portfolio)["hedge"]["trades"]
    assert [each["name"] for each in trades[:2]] == ["USD", "Beta"]
    for each in trades:
        added = row(
            **DOLLARS if each["name"] == "USD" else {"series": each["name"]}, Quantity=each["quantity"]
        )
        after = analysed(PRICES, *MIXED, added, **changes)
        assert after.net_value - portfolio.net_value == pytest.approx(each["trade"])
        assert after.loss.var_money == pytest.approx(each["var_after"], rel=1e-4)
        assert after.loss.var_money < portfolio.loss.var_money
    assert [line[5] for line in shown(portfolio, pages.HEDGES)] == sorted(
        each["var_after"] for each in trades
    )


def test_a_book_of_many_options_is_remeasured_on_a_grid_to_the_same_var():
    rows = [
        option(kind, size, days=days)
        for kind, size in (("call", -3e3), ("put", 1e3))
        for days in (2, 5, 9, 30, 60, 200)
    ]
    rows += [MIXED[2], option("put", -2e3, Volatility="Implied"), option("call", 1e3, days=3)]
    loss = analysed(PRICES, *rows, holding_period=5, paths=1000).loss
    assert is_worth_a_grid(loss.book)
    assert loss.var_of(2 * loss.book.amounts) == pytest.approx(2 * loss.var_money, rel=1e-4)
    moves = 0.02 * np.random.default_rng(1).standard_t(3, (5000, len(loss.book.market.factors)))
    moves[0] = 2.0
    exact = loss.book.profits(moves, 0.02)
    assert interpolated_profits(loss.book, moves, 0.02) == pytest.approx(exact, abs=2e-3 * exact[1:].std())


def test_half_as_much_again_or_half_as_much_leaves_more_risk():
    rows = ["Alpha", 2e6], ["Beta", 1e6], ["Gamma", 0.0]
    (trade, *_) = analysed(PRICES, *rows, hedge="Gamma").trades
    assert trade.contract.series == "Gamma"
    for share in (0.5, 1.5):
        assert analysed(PRICES, *rows, ["Gamma", share * trade.amount]).loss.var_money > trade.var_after


def test_the_hedge_of_one_leg_of_a_pair_is_not_listed_where_it_undoes_the_other():
    portfolio = analysed(PRICES, ["Alpha", 1e6], ["Beta", -9e5], ["Gamma", 0.0], hedge="Alpha")
    var, candidates = portfolio.loss.var_money, portfolio_document(portfolio)["hedge"]["candidates"]
    assert max(each["var_after"] for each in candidates) > var
    for version in (2, 3):
        assert all((line[5:] or [0])[0] < var for line in shown(portfolio, pages.HEDGES, version))


def test_a_book_with_no_risk_has_no_trade_and_one_series_is_closed():
    forward = row(**DOLLARS, Quantity=-1e6, Type="forward", Date=DUE, Strike=1.2)
    flow = row(**DOLLARS, Quantity=1e6, Date=DUE)
    assert analysed(PRICES, flow, forward, paths=1000).trades == []
    (trade,) = analysed(PRICES, flow, paths=1000).trades
    assert (trade.amount, trade.var_after) == pytest.approx((-1e6 / LAST["USD per EUR"], 0), abs=1e-3)


def test_the_worst_spells_follow_the_holding_period():
    portfolio = analysed(PRICES, ["Alpha", 1e6], holding_period=3, paths=1000)
    alpha = np.array([cells[1] for cells in PRICES[1:]])
    worst = {days: 1e6 * (1 - alpha[days:] / alpha[:-days]).max() for days in (3, 10)}
    document = portfolio_document(portfolio)
    assert document["worst_over_holding_period"][0]["loss"] == pytest.approx(worst[3])
    assert document["worst_spells"][0]["loss"] == pytest.approx(worst[10])
    assert shown(portfolio, pages.WORST_SPELLS)[0][1] == pytest.approx(worst[3])
    assert "spells of 3 days" in shown(portfolio, pages.WORST_TITLES[1])[0][0]
