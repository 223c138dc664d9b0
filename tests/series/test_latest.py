"""Stale, blank and mistyped prices, changes of frequency, closed days and rates."""

import datetime as dt
import doctest

import numpy as np
import pandas as pd
import pytest

import pyxl_garch as pg
from pyxl_garch.series import api
from pyxl_garch.series.cleaning.rates import looks_like_rate
from pyxl_garch.series.frequency import infer_frequency
from tests.support.command import run
from tests.support.prices import column_of, sheet_table

MOVES = np.random.default_rng(1).normal(0, 0.01, 400)
WALK = (100 * np.exp(MOVES.cumsum())).round(2)
DAYS = np.busday_offset("2022-01-03", np.arange(400)).tolist()


def ending(*last, **options):
    return column_of([*WALK[: 400 - len(last)].tolist(), *last], DAYS, **options)


def headed(heading, values, **options):
    return sheet_table([["Date", heading], *map(list, zip(DAYS, values, strict=False))], **options).read()


@pytest.mark.parametrize("options", [{}, {"drop_repeats": True}, {"drop_closed_days": True}])
@pytest.mark.parametrize("count", [3, 30, 200])
def test_a_last_price_that_is_repeated(count, options):
    series = ending(*[WALK[-count - 1]] * count, **options)
    (warning,) = series.warnings
    assert f"for {count} rows, from Data!B{402 - count} " in warning and warning.is_doubt


def test_a_recent_stretch_of_repeats():
    assert "Were those prices missing?" in ending(*[WALK[-26]] * 20, *WALK[-5:]).warnings[0]


def test_repeats_are_judged_by_the_series_own_habit():
    assert ending(WALK[-2]).warnings == ()
    assert headed("Policy rate", np.repeat([4, 4.25, 4.5, 4.75, 5], 80).tolist()).warnings == ()


@pytest.mark.parametrize(("count", "blank"), [(1, "#N/A"), (30, None)])
def test_last_prices_that_are_blank(count, blank):
    (warning,) = ending(*[blank] * count).warnings
    assert f"'Close' is blank on the last {count} row" in warning and str(DAYS[-count - 1]) in warning


def test_holidays_and_days_to_come_may_be_blank():
    assert ending(None, *WALK[-40:-1], None).warnings == ()
    today = dt.date.today()
    assert (
        column_of([*WALK[:50], None, None], [today + dt.timedelta(n) for n in range(-49, 3)]).warnings == ()
    )


@pytest.mark.parametrize("factor", [0.75, 1.25, 351.32 / 315.32])
def test_a_slip_in_the_last_price_is_a_question(factor):
    (warning,) = ending(WALK[-1] * factor).warnings
    assert warning.startswith("Is this price of 'Close' right? Data!B401 ")


def test_a_slip_that_the_next_price_undid():
    (warning,) = ending(WALK[-4] * 1.2, *WALK[-3:]).warnings
    assert "Data!B398 " in warning and "undoes it" in warning


def test_a_slip_in_the_last_return():
    assert "Is this return" in column_of([*MOVES[:-1], 0.46], DAYS).warnings[0]


def test_the_checks_reach_python_and_the_command(tmp_path):
    prices = pd.Series([*WALK[:-1], WALK[-1] * 0.75], pd.to_datetime(DAYS), name="Close")
    prices.to_csv(path := tmp_path / "prices.csv", index_label="Date")
    for call in (lambda: pg.returns(prices), lambda: pg.read_series(path)):
        with pytest.warns(UserWarning, match="Is this price"):
            call()
    assert "Is this price" in run("data", path).err


def test_a_real_share_with_two_digits_swapped(shared_data):
    prices = pg.read_series(shared_data / "series" / "aapl_yahoo_2010_2026.csv", end="2026-07-10")
    assert prices.attrs["warnings"] == () and round(prices.iloc[-1], 2) == 315.32
    prices.iloc[-1] = 351.32
    with pytest.warns(UserWarning, match="351.32 after 316.22"):
        pg.returns(prices)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([*range(2, 300, 5), *range(298, 400)], f"({DAYS[297]}): rows are 7 days apart before it and 1 day"),
        ([*range(300), *range(304, 400, 5)], f"({DAYS[299]}): rows are 1 day apart before it and 7 days"),
        ([*range(2, 396, 5), *range(393, 400)], "7 days apart before it and 1 day"),
    ],
)
def test_a_change_of_frequency(rows, said):
    assert said in column_of(WALK[rows].tolist(), [DAYS[row] for row in rows]).warnings[0]


@pytest.mark.parametrize(("week", "periods"), [("1111110", 313), ("1111000", 209), ("1111100", 252)])
def test_the_length_of_the_week_sets_the_periods_per_year(week, periods):
    days = np.busday_offset("2022-01-03", np.arange(700), weekmask=week)
    assert infer_frequency(days).periods_per_year == periods


def test_only_closed_days_are_dropped():
    days = np.arange("2012-01-02", "2024-01-01", dtype="datetime64[D]")
    holidays = [f"{year}-{day}" for year in range(2012, 2024) for day in ("01-01", "07-04", "12-25")]
    holidays += [np.busday_offset(f"{year}-11", 3, "forward", "Thu") for year in range(2012, 2024)]
    is_open = np.is_busday(days, holidays=holidays) | (days == days[0])
    quoted = (5 + np.random.default_rng(2).normal(0, 0.03, len(days)).cumsum()).round(2)[is_open.cumsum()]
    assert np.mean(np.diff(quoted[is_open]) == 0) > 0.1
    series = column_of(quoted.tolist(), days.tolist(), drop_closed_days=True)
    assert series.dates.tolist() == days[is_open].tolist()


YIELDS = (WALK / 25).round(3).tolist()


@pytest.mark.parametrize(
    ("heading", "values", "differences", "is_rate"),
    [
        *((name, YIELDS, False, True) for name in ("10 Yr", "DGS10", "SOFR", "Bund yield", "10年", "US10Y")),
        ("Spread (bp)", WALK.tolist(), False, True),
        ("IUDMNPY", YIELDS, True, True),
        ("IUDMNPY", YIELDS, False, False),
        *((name, YIELDS, True, False) for name in ("USD per EUR", "EURUSD=X", "Exchange rate", "Close")),
        ("High Yield ETF", WALK.tolist(), False, False),
        ("10 Yr", MOVES.tolist(), False, False),
    ],
)
def test_what_looks_like_a_rate(heading, values, differences, is_rate):
    assert looks_like_rate(headed(heading, values), differences) is is_rate


@pytest.mark.parametrize(("heading", "options"), [("SOFR", {}), ("X", {"differences": True})])
def test_a_rate_cut_is_not_called_a_split(heading, options):
    assert headed(heading, YIELDS[:200] + [rate / 2 for rate in YIELDS[200:]], **options).warnings == ()


def test_the_examples_of_the_public_functions():
    outcome = doctest.testmod(api)
    assert outcome.attempted and not outcome.failed
