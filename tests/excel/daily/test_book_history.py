"""A book on History: what stays as published, what is said of a breach, and why its VaR has changed."""

import datetime as dt
import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.run.jobs import regenerate
from pyxl_garch.sheets.grid.cells import Formula
from pyxl_garch.sheets.history import sheet
from pyxl_garch.sheets.history.page import OVERFLOW, PUBLISHED
from tests.support.command import run
from tests.support.desk import DAYS, PRICES, STORED, Desk, file_of, fresh
from tests.support.merging import columns
from tests.support.workbooks import published, simulated_prices
from tests.support.yahoo import replayed_yahoo

FIXTURES = Path(__file__).parents[2] / "fixtures"
TOP = PUBLISHED.top
MARKET = {"A": PRICES, "B": simulated_prices(400, seed=2), "C": simulated_prices(400, seed=3)}
FALLEN = {name: [*prices[:STORED], round(prices[STORED - 1] * 0.957, 4)] for name, prices in MARKET.items()}
UNITS = {"A": 10_000.0, "B": 8_000.0, "C": 5_000.0}


def holding(amounts, heading="Quantity"):
    return [["Series", heading], *map(list, amounts.items())]


@cache
def var_at_prices_of(day):
    """Of the units at those prices, with the moves up to the fall, in a workbook with no past."""
    values = {name: units * FALLEN[name][day] for name, units in UNITS.items()}
    return fresh(columns(0, 301, FALLEN), positions=holding(values, "Position")).results.lead_var


@pytest.fixture(scope="module")
def monday():
    return fresh(columns(0, STORED, MARKET), STORED - 1, positions=holding(UNITS)).book.to_bytes()


@pytest.fixture
def desk(monday):
    return Desk(monday)


def test_a_late_price_leaves_the_row_and_its_breach_is_said_first(tmp_path):
    folder, path = FIXTURES / "nightly" / "late-price-erases-breach", tmp_path / "b.xlsx"
    run("build", folder / "p.csv", "-o", path, "--positions", folder / "mon.csv", "--paths", "1000")
    (monday,) = published(FileBook.open(path))
    late = run("refresh", path, "--append", folder / "night1.csv", "--positions", folder / "tue.csv")
    assert "History!A19 stays as it was published for 2026-06-25" in late.err
    ran = run("refresh", path, "--append", folder / "night2.csv", "--positions", folder / "tue.csv", "--json")
    book, (found,) = FileBook.open(path), json.loads(ran.out)["workbooks"]
    assert published(book)[0] == monday._replace(result=pytest.approx(-120_000, abs=2), breach="yes")
    said = "VaR was breached: 120,00"
    summary = [row[1] for row in book.values("Summary")]
    for text in (
        ran.err.splitlines()[0],
        found["message"][:60],
        found["warnings"][0],
        summary[3],
        summary[10],
    ):
        assert said in text
    assert found["portfolio"]["verdict"]["grade"] != "good" and "was breached" in summary[5]
    assert found["last_result"] == {
        "date": "2026-06-25",
        "until": "2026-06-26",
        "breached": True,
        "var_money": monday.var,
        "profit": pytest.approx(-120_000, abs=2),
    }
    parts = [found["change"][name] for name in ("previous_var", "trades", "prices", "volatility", "settings")]
    assert sum(parts) == pytest.approx(published(book)[1].var)


def test_a_breach_is_said_until_the_next_data_date_and_a_gain_is_none(desk):
    for _ in range(2):
        assert desk.run(append=columns(299, 301, FALLEN)).warnings[0].key == f"breach:{DAYS[299].date()}"
    risen = {name: [*prices, prices[-1] * 1.15] for name, prices in FALLEN.items()}
    result = desk.run(301, append=columns(299, 302, risen)).review.result
    assert result.profit > result.var and not result.breached
    assert ([entry.breach for entry in desk.history], desk.results.breach) == (["yes", "no", None], None)


def test_a_perfect_hedge_is_never_breached():
    book = [["Series", "Quantity", "Type"], ["A", 777.0, None], ["A", -777.0, "future"]]
    desk = fresh(columns(0, STORED, MARKET), positions=book, correlation="ewma")
    assert desk.run(append=columns(299, 301, MARKET)).review.result.profit == 0


def test_only_a_run_of_the_same_night_takes_over_a_row(desk):
    (first,), evening = desk.history, DAYS[299] + dt.timedelta(hours=20)
    second = desk.run(evening, positions=holding(UNITS | {"C": 1.0})).lead_var
    third = desk.run(301, positions=holding(UNITS | {"C": 2.0})).lead_var
    assert [entry.var for entry in (*desk.history, *desk.other_runs)] == [second, first.var, third]


def test_a_fall_and_a_sale_are_told_apart(desk):
    kept = {name: UNITS[name] for name in "AB"}
    change = desk.run(append=columns(299, 301, FALLEN), positions=holding(kept)).review.change
    moved, repriced = var_at_prices_of(299), var_at_prices_of(300)
    expected = [desk.results.lead_var - repriced, repriced - moved, moved - desk.history[0].var, 0]
    assert list(change.parts.values()) == pytest.approx(expected, abs=1)
    assert change.prices == pytest.approx(-0.043 * moved, rel=1e-3)
    assert change.volatility > 0.5 * change.previous_var


@pytest.mark.parametrize("changes", [{}, {"dist": "t"}, {"headline": "model", "correlation": "constant"}])
def test_a_day_without_trades_has_none_and_settings_have_their_own_part(desk, changes):
    change = desk.run(append=columns(299, 301, FALLEN), **changes).review.change
    usual = var_at_prices_of(300)
    assert (change.trades, change.settings) == (0, pytest.approx(desk.results.lead_var - usual, abs=1))
    assert change.volatility == pytest.approx(usual / 0.957 - change.previous_var, abs=1)
    assert bool(change.settings) == bool(changes)


@pytest.mark.slow
def test_new_marks_and_passing_time_are_no_trades_and_an_expiry_fixes_the_payoff():
    def book(volatility):
        return [
            ["Series", "Quantity", "Type", "Date", "Strike", "Volatility", "Interest", "Yield"],
            ["A", 1000.0, "call", DAYS[301], 0.9 * PRICES[299], 0.2, 0.0, 0.0],
            ["B", 500.0, "forward", DAYS[390], 100.0, None, 0.05, 0.0],
            ["C", -200.0, "put", DAYS[390], 100.0, volatility, 0.0, 0.0],
        ][: 3 if volatility is None else 4]

    desk = fresh(columns(0, STORED, MARKET), 299, positions=book(None), holding_period=3, correlation="ewma")
    desk.run(append=columns(299, 301, MARKET), positions=book(0.2))
    change = desk.run(301, append=columns(299, 302, MARKET), positions=book(0.3)).review.change
    assert change.trades == 0 != change.prices
    desk.run(302, append=columns(299, 303, MARKET), positions=book(0.3))
    strike = [100 * np.exp(-0.05 * (DAYS[390] - DAYS[day]).days / 365) for day in (299, 302)]
    forward = 500 * (MARKET["B"][302] - strike[1] - MARKET["B"][299] + strike[0])
    assert desk.history[0].result == pytest.approx(1000 * (PRICES[301] - PRICES[299]) + forward)


def test_the_step_from_release_1_1_is_put_down_to_the_correction():
    desk = Desk((FIXTURES / "format-2.xlsm").read_bytes(), "book.xlsm")
    old, last = desk.history[-1], desk.data[-1]
    desk.type("History", TOP + len(desk.history) - 1, 2, [dt.datetime(2000, 1, 1)])
    corrected = desk.run(dt.datetime(2030, 1, 1), backtest_days=0, max_age=None).lead_var
    desk.type("Data", len(desk.data) + 1, 1, [last[0] + dt.timedelta(3), *last[1:]])
    change = desk.run(dt.datetime(2030, 1, 2)).review.change
    assert abs(corrected / old.var - 1) > 0.01
    assert change.settings == change.correction == pytest.approx(corrected - old.var, rel=1e-3)
    assert change.volatility == pytest.approx(desk.results.lead_var - corrected, rel=1e-2)
    assert change.trades == 0


@pytest.mark.slow
def test_a_ticker_that_is_sold_is_fetched_until_its_last_result_is_in(tmp_path):
    book = {"AAA": 100.0, "BBB": 200.0, "CCC": 300.0}
    with replayed_yahoo(tmp_path) as yahoo:
        for day in range(299, 303):
            for ticker, prices in zip(book, MARKET.values(), strict=True):
                yahoo.add(ticker, [each.date() for each in DAYS[: day + 1]], prices[: day + 1])
            if day == 299:
                desk = fresh(None, day, positions=holding(book), correlation="ewma")
                continue
            yahoo.charts.clear()
            kept = file_of(holding({"AAA": 100.0, "BBB": 200.0}))
            results = regenerate(desk.book, positions=kept, download=True, now=DAYS[day])
            assert (results.review.change.trades < 0) == (day == 300)
        assert {ticker for ticker, *_ in yahoo.charts} == {"AAA", "BBB"}
    moves = [prices[300] - prices[299] for prices in MARKET.values()]
    assert desk.history[0].result == pytest.approx(np.dot(list(book.values()), moves), rel=1e-4)


def test_workings_that_outgrow_their_cell_survive_a_sort(desk, monkeypatch):
    monkeypatch.setattr(sheet, "_PER_CELL", 60)
    desk.run(append=columns(299, 301, MARKET))
    first, second = desk.book.values("History")[TOP - 1 :]
    assert len(second) > OVERFLOW and max(len(str(cell)) for cell in second) < 80
    desk.type("History", TOP, 1, second[:15], first[:15])
    assert desk.run(301, append=columns(299, 302, MARKET)).review.change.trades == 0
    gain = sum(units * (MARKET[name][301] - MARKET[name][300]) for name, units in UNITS.items())
    assert desk.history[0].result == pytest.approx(gain)


@pytest.mark.parametrize(("typed", "day"), [("ask Jo", 300), (Formula('=IF(L19<0,"!","")', ""), 299)])
def test_typing_in_an_open_rows_breach_is_rescued(desk, typed, day):
    desk.type("History", TOP, 13, [typed])
    desk.run(day, append=columns(299, day + 1, MARKET), dist="t")
    assert desk.rescued == [["History", "M19", getattr(typed, "text", typed)]]
    assert "What was typed in History!M19" in desk.warnings


def test_lost_workings_and_headings_are_noticed(desk):
    desk.edit(lambda workbook: workbook["History"].delete_cols(14))
    with pytest.raises(WorkbookError, match=r"'Your notes' is in N18.* insert an empty column before N"):
        desk.run()
    desk.edit(
        lambda workbook: (workbook["History"].insert_cols(14), workbook["History"].delete_rows(TOP - 1))
    )
    keys = {each.key for each in desk.run(append=columns(299, 301, MARKET)).warnings}
    assert {"history-headings", f"no-result:{DAYS[299].date()}"} <= keys
