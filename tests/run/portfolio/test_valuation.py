"""Positions in money, calendars, and what is said about the prices."""

import numpy as np
import pytest

from pyxl_garch.errors import InputError
from pyxl_garch.run.history.next_result import Periods, book_result
from pyxl_garch.run.history.past_book import PastBook, workings_of
from pyxl_garch.run.portfolio.alignment import align
from pyxl_garch.run.portfolio.closing_hours import closing_hours_warning
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.files import load_grid
from pyxl_garch.series.table import parse_table
from tests.support.books import analysed, market_rows, valued, whole_run

PRICES = market_rows()
COLUMNS = {name: np.array([row[at] for row in PRICES[1:]]) for at, name in enumerate(PRICES[0]) if at}
DIVIDED = (None, None, "USD per EUR", "foreign per home")


def profits(valuation):
    return valuation.book.profits(valuation.held.y)


def growth(prices):
    return prices[1:] / prices[:-1] - 1


def without(name, rows, prices=PRICES):
    at = prices[0].index(name)
    return [
        [None if column == at and row in rows else cell for column, cell in enumerate(cells)]
        for row, cells in enumerate(prices)
    ]


@pytest.mark.parametrize("returns", ["log", "simple"])
@pytest.mark.parametrize("rate", [DIVIDED, (None, None, "EUR per USD", "home per foreign")])
def test_a_foreign_share_moves_as_its_price_in_home_money(rate, returns):
    at_home = COLUMNS["Alpha"] / COLUMNS["USD per EUR"]
    valuation = valued(PRICES, ["Alpha", None, 300.0, *rate], returns=returns)
    assert profits(valuation) == pytest.approx(300 * at_home[-1] * growth(at_home))


@pytest.mark.parametrize(
    "row",
    [
        ["USD per EUR", None, 1000.0, None, None, None, "divide"],
        ["USD per EUR", None, 1000.0, *DIVIDED],
        ["Dollar cash", None, 1000.0, *DIVIDED],
        ["EUR per USD", None, 1000.0],
    ],
)
def test_foreign_cash(row):
    worth = COLUMNS["EUR per USD"]
    assert profits(valued(PRICES, row)) == pytest.approx(1000 * worth[-1] * growth(worth))


def test_a_bond_loses_its_duration_times_the_rise_in_yield():
    valuation = valued(PRICES, ["Bund yield", 1e6, None, 7.0], ["Alpha", 0.0])
    assert COLUMNS["Bund yield"].min() < 0
    assert profits(valuation) == pytest.approx(-1e6 * 7 * np.diff(COLUMNS["Bund yield"]) / 100)


def test_rows_of_one_series_add_up_unless_something_sets_them_apart():
    rows = [
        ["Alpha", 5.0],
        ["alpha", -2.0],
        ["Alpha", 1.0, None, None, "Desk"],
        ["Alpha", 4.0, None, *DIVIDED],
    ]
    held = [(each.name, each.group, each.amount) for each in valued(PRICES, *rows).book.holdings]
    assert held == [("Alpha", "", 3), ("Alpha", "Desk", 1), ("Alpha (÷ USD per EUR)", "", 4)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["Bund yield", None, 5.0, 7.0]], "Positions!C2 gives a quantity"),
        (
            [["Bund yield", 1.0, None, 7.0], ["Bund yield", 1.0]],
            "Positions!A3 takes 'Bund yield' for a price",
        ),
        ([["Bund yield", 1.0]], "give its Duration on Positions"),
    ],
)
def test_a_yield_needs_a_value_and_a_duration(rows, message):
    with pytest.raises(InputError, match=message):
        valued(PRICES, *rows)


@pytest.mark.parametrize("returns", ["log", "none"])
def test_a_holiday_in_one_market_loses_no_move(returns):
    prices = PRICES
    if returns == "none":
        moves = (np.diff(np.log(COLUMNS[name])).tolist() for name in ("Alpha", "Beta"))
        prices = [PRICES[0][:3], *map(list, zip([row[0] for row in PRICES[2:]], *moves, strict=True))]
    valuation = valued(
        without("Beta", {50, 51, 200}, prices), ["Alpha", 1.0], ["Beta", 1.0], returns=returns, given_as="log"
    )
    assert len(valuation.held.y) == 516
    assert valuation.held.y[:, 0].sum() == pytest.approx(np.log(COLUMNS["Alpha"][-1] / COLUMNS["Alpha"][0]))
    assert "3 dates on which a series has no price (Beta 3)" in valuation.held.calendar.notes[1]
    assert valuation.held.calendar.warnings == ()


@pytest.mark.parametrize(
    ("rows", "kind", "text"),
    [
        (range(1, 20), "notes", "The history of Beta starts at 2020-01-28"),
        ([520], "warnings", "there is none of Beta for 2021-12-28"),
        ([row for row in range(2, 520) if row % 5 != 1], "warnings", "period is longer than that of Alpha"),
    ],
)
def test_the_series_that_limits_the_rest_is_named(rows, kind, text):
    calendar = valued(without("Beta", rows), ["Alpha", 1.0], ["Beta", 1.0]).held.calendar
    assert text in " ".join(getattr(calendar, kind))
    assert len(calendar.warnings) == (kind == "warnings")


def test_series_with_no_dates_in_common():
    prices = without("Alpha", range(200, 521), without("Beta", range(1, 300)))
    with pytest.raises(InputError, match="'Beta' starts at 2021-02-23, and 'Alpha' ends at 2020-10-05"):
        valued(prices, ["Alpha", 1.0], ["Beta", 1.0])


def test_undated_series_are_matched_by_row():
    valuation = valued([row[1:] for row in without("Beta", [9])], ["Alpha", 1.0], ["Beta", 1.0])
    assert valuation.held.y[7, 0] == pytest.approx(np.log(COLUMNS["Alpha"][9] / COLUMNS["Alpha"][7]))


def test_the_warnings_of_every_series_held_come_up():
    split = [[*row[:3], row[3] / (4 if at > 300 else 1)] if at else row[:4] for at, row in enumerate(PRICES)]
    (warning,) = analysed(split, ["Alpha", 1.0], ["Gamma", 1.0], correlation="ewma").warnings
    assert warning.startswith("Gamma: Data!D302") and "split" in warning


def test_a_late_close_is_told_from_the_returns():
    halves = np.random.default_rng(1).standard_normal((1001, 2))
    early, late = halves.sum(axis=1)[1:], halves[:-1, 1] + halves[1:, 0]
    warning = closing_hours_warning(np.column_stack([late, early]), ["Tokyo", "New York"])
    assert warning.startswith("Tokyo follows New York by a day")
    assert closing_hours_warning(np.column_stack([early, halves[1:, 0]]), ["A", "B"]) == ""


@pytest.mark.parametrize(
    ("file", "names", "start"),
    [
        ("references/hull_four_indices_usd.csv", None, "Nikkei follows DJIA"),
        ("exports/ecb_eurofxref_hist.csv", "USD JPY CZK DKK GBP HUF PLN SEK CHF NOK AUD CAD HKD KRW", ""),
    ],
)
def test_closing_hours_of_real_markets(shared_data, file, names, start):
    table = parse_table(load_grid(shared_data / file))
    series = [table.read(name) for name in (names.split() if names else table.series_names)]
    y = np.column_stack(
        [np.diff(np.log(s.values[at])) for s, at in zip(series, align(series).items, strict=True)]
    )
    assert closing_hours_warning(y, [each.name for each in series]).partition(" by a day")[0] == start


def profit_after(details, named, date, settings):
    found = book_result(PastBook(date.astype("datetime64[ms]"), details, named), settings, Periods())
    return found and found.profit


@pytest.mark.parametrize("returns", ["log", "simple", "difference"])
def test_an_earlier_book_is_replayed_on_the_dates_that_its_series_share(returns):
    prices = without("Alpha", [len(PRICES) - 2])
    book = valued(prices, ["Alpha", 1e6], ["Beta", 2e6, None, *DIVIDED], returns=returns)
    holdings, dates = workings_of(book), book.held.calendar.dates
    named = {each.name: each for each in book.held.series}.get

    def after(date, periods):
        return profit_after(holdings, named, date, Settings(returns=returns, holding_period=periods))

    # However moves are measured, money held then grows as its prices did.
    book = valued(prices, ["Alpha", 1e6], ["Beta", 2e6, None, *DIVIDED])
    assert after(dates[-2], 1) == pytest.approx(profits(book)[-1])
    three = book.book.profits(book.book.market.overlapping_totals(book.held.y, 3))
    assert after(dates[-4], 3) == pytest.approx(three[-1])
    assert (after(dates[-1], 1), after(dates[-3], 3)) == (None, None)


def test_holdings_that_release_1_1_recorded_are_read():
    book = valued(
        PRICES,
        ["Beta", 2e6, None, *DIVIDED],
        ["Bund yield", 3e6, None, 7.0],
        ["USD per EUR", 1e6, None, *DIVIDED],
    )
    old = {
        '[["Beta","log",1.0,1.0],["USD per EUR","log",-1.0,1.0]]': 2e6,
        '[["Bund yield","linear",-7.0,100.0]]': 3e6,
        '[["USD per EUR","log",-1.0,1.0]]': 1e6,
    }
    named = {each.name: each for each in book.held.series}.get
    assert profit_after({"holdings": old}, named, book.held.calendar.dates[-2], Settings()) == pytest.approx(
        profits(book)[-1]
    )


def test_the_hedge_is_of_the_chosen_position_or_the_riskiest():
    rows = [["Alpha", 1e6], ["Beta", 5e6], ["Gamma", 0.0]]
    assert analysed(PRICES, *rows, correlation="ewma").hedged == 1
    assert analysed(PRICES, *rows, correlation="ewma", hedge="alpha").hedged == 0
    with pytest.raises(InputError, match=r"'Alfa', which is not on Positions\. The nearest is 'Alpha'"):
        analysed(PRICES, *rows, hedge="Alfa")


def test_an_old_last_price_lowers_the_verdict():
    for prices, grade in ((PRICES, "good"), (without("Beta", range(518, 521)), "caution")):
        results = whole_run(prices, ["Alpha", 1e6], ["Beta", 1e6], correlation="ewma", backtest_days=200)
        assert results.lead_verdict.grade == grade
