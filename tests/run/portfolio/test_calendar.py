"""Books whose series start late, stop, pause or lag."""

import datetime as dt
from pathlib import Path

import numpy as np
import pytest

from pyxl_garch.errors import InputError
from pyxl_garch.series.files import load_grid
from pyxl_garch.series.table import parse_table
from tests.support.books import analysed, market_rows, valued
from tests.support.command import run

PRICES = [row[:4] for row in market_rows()]
BOOK = (["Alpha", 1e6], ["Beta", 1e6], ["Gamma", 1e6])
LISTING = Path(__file__).parents[2] / "fixtures" / "nightly" / "new-listing"


def without(name, rows, prices=PRICES):
    at = prices[0].index(name)
    return [
        [None if c == at and r in rows else cell for c, cell in enumerate(row)]
        for r, row in enumerate(prices)
    ]


def said(valuation):
    calendar = valuation.held.calendar
    return {each.kind: each for each in (*calendar.notes, *calendar.warnings, *valuation.messages)}


def var_of(prices, *book):
    return analysed(prices, *book, correlation="constant", backtest_days=0, paths=1000).loss.var_money


def test_the_night_of_a_new_listing():
    found = run(
        "fit", LISTING / "p.csv", "--positions", LISTING / "pos.csv", "--backtest-days", 0, "--json"
    ).json
    assert found["portfolio"]["net_value"] == 2_001_000
    assert any("'Share c' starts at" in text and "proxy" in text for text in found["warnings"])


@pytest.mark.parametrize("returns", ["log", "simple", "difference"])
@pytest.mark.parametrize(("prices", "is_doubt"), [(1, True), (2, True), (30, True), (70, False)])
def test_a_new_listing_takes_no_history_from_the_others(prices, is_doubt, returns):
    whole = valued(PRICES, *BOOK, returns=returns).held.y
    cut = valued(without("Beta", range(1, 521 - prices)), *BOOK, returns=returns)
    y = cut.held.y
    assert (y[:, [0, 2]] == whole[:, [0, 2]]).all() and (
        y[520 - prices :, 1] == whole[520 - prices :, 1]
    ).all()
    assert y[:, 1].std() > 0.6 * whole[:, 1].std()
    assert abs(np.corrcoef(y.T)[1, [0, 2]]).max() < 0.9
    assert "'Beta' starts at" in said(cut)["proxy"] and said(cut)["proxy"].is_doubt == is_doubt


def test_a_stand_in_is_the_same_each_time_and_nearly_so_each_night():
    prices = without("Beta", range(1, 400))
    today, again, yesterday = (valued(each, *BOOK).held.y[:390, 1] for each in (prices, prices, prices[:-1]))
    assert (today == again).all() and np.corrcoef(today, yesterday)[0, 1] > 0.99


def test_two_listings_keep_their_correlation():
    twin = [[*row, row[2] * (1 + at % 3 / 5000) if at else "Twin"] for at, row in enumerate(PRICES)]
    prices = without("Twin", range(1, 450), without("Beta", range(1, 400), twin))
    y = valued(prices, *BOOK, ["Twin", -1e6]).held.y[:390]
    assert 0.99 < np.corrcoef(y[:, 1], y[:, 3])[0, 1] < 1


@pytest.mark.parametrize("repeats", [False, True])
@pytest.mark.parametrize("days", [3, 40])
def test_a_halted_holding_keeps_its_price_and_its_risk_and_the_book_goes_on(days, repeats):
    last, prices = PRICES[-days - 1][2], without("Beta", range(521 - days, 521))
    for row in prices[-days:] if repeats else ():
        row[2] = last
    found = valued(prices, BOOK[0], ["Beta", None, 100.0])
    assert (found.held.calendar.dates[-1], len(found.held.y)) == (np.datetime64(PRICES[-1][0]), 519)
    assert found.rows[1].amount == 100 * last
    assert np.abs(found.held.y[-days:, 1]).mean() > 0.3 * np.abs(found.held.y[:-days, 1]).mean()
    carried = said(found)["carried"]
    assert carried.is_doubt and carried.key == f"carried:Beta:{PRICES[-days - 1][0]:%Y-%m-%d}"


def test_a_suspension_keeps_its_dates_and_the_move_that_ended_it():
    found = valued(without("Beta", range(300, 340)), *BOOK)
    assert len(found.held.y) == 519 and "'Beta' has no prices for a while" in said(found)["suspended"]
    assert found.held.y[338, 1] == pytest.approx(np.log(PRICES[340][2] / PRICES[299][2]))


def test_a_late_price_is_a_doubt_and_a_quiet_holiday_is_not():
    late = said(valued(without("Beta", [520]), *BOOK))["as-of"]
    assert late.is_doubt and "there is none of Beta" in late
    holiday = without("Beta", [300, 520])
    holiday[-1][1], holiday[-1][3] = (price * 1.002 for price in holiday[-2][1::2])
    assert said(valued(holiday, *BOOK))["as-of"].severity == "note"
    holiday[-1][1] *= 0.93
    assert "moved sharply" in said(valued(holiday, *BOOK))["as-of"]


def test_a_long_holiday_and_a_feed_that_stops_for_most_are_waited_for():
    holiday = without("Beta", [260, 261, 262, 518, 519, 520])
    stopped = without("Beta", range(517, 521), without("Gamma", range(517, 521)))
    for prices in (holiday, stopped):
        found = said(valued(prices, *BOOK))
        assert found["as-of"].is_doubt and "carried" not in found


def test_weekends_stay_out_where_a_share_is_absent_beside_a_coin():
    days = [dt.date(2021, 1, 4) + dt.timedelta(at) for at in range(516)]
    prices = [["Date", "Alpha", "Beta"]] + [
        [day, row[1], row[2] if day.weekday() < 5 and 300 < at < 480 else None]
        for at, (day, row) in enumerate(zip(days, PRICES[1:], strict=False))
    ]
    dates = valued(prices, *BOOK[:2]).held.calendar.dates
    assert dates.tolist() == [day for day in days if day.weekday() < 5]


def test_a_monthly_series_is_not_taken_for_a_suspended_one():
    found = valued(without("Beta", [row for row in range(521) if row % 21 != 1 and row]), *BOOK)
    assert len(found.held.y) == 24 and not {"suspended", "carried"} & set(said(found))


def test_an_error_names_the_series_at_fault():
    prices = [list(row) for row in PRICES]
    prices[9][3] = 0.0
    with pytest.raises(InputError, match=r"^'Gamma'"):
        valued(prices, *BOOK)


@pytest.mark.slow
@pytest.mark.parametrize("end", ["2012-12-31", "2020-03-06"])
@pytest.mark.parametrize("days", [61, 250])
def test_var_with_a_real_share_cut_short_is_near_that_of_its_whole_history(shared_data, end, days):
    table = parse_table(load_grid(shared_data / "books" / "us_shares.csv"))
    heading, *rows = table.tidy(table.series_names)
    prices = [heading, *(row for row in rows if str(row[0])[:10] <= end)]
    ratios = []
    for name in heading[1:-1]:
        cut = without(name, range(1, len(prices) - days), prices)
        for hedge in (1e6, -1e6):
            book = [name, 1e6], ["SPY", hedge]
            ratios.append(var_of(cut, *book) / var_of(prices, *book))
    assert 0.97 < np.median(ratios) < 1.15 and min(ratios) > 0.75 and max(ratios) < 1.6
