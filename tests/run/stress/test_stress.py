"""Stress scenarios against plain recomputations."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

from pyxl_garch.errors import InputError
from pyxl_garch.run.portfolio.valuation import value_positions
from pyxl_garch.run.positions.held_series import Catalogue
from pyxl_garch.run.positions.settling import settle
from pyxl_garch.run.settings import Settings
from pyxl_garch.run.stress.market import StressMarket
from pyxl_garch.run.stress.results import stress_document, stress_of
from pyxl_garch.run.stress.scenarios import EPISODES
from pyxl_garch.run.stress.typed import HEADINGS, read_scenarios
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.files import load_grid
from pyxl_garch.series.table import parse_table
from tests.support.books import CONTRACT_PRICES, DOLLARS, LAST, TODAY, option, positions_of, row
from tests.support.command import run

FRAME = pd.DataFrame(CONTRACT_PRICES[1:], columns=CONTRACT_PRICES[0]).set_index("Date")
SHARES = [["Alpha", 1e6], ["Beta", -4e5]]
BOND = ["Bund yield", 2e6, None, 7.0]


def stressed(book, *typed, prices=CONTRACT_PRICES, target=None, **changes):
    settings = Settings(**changes)
    grid = prices if isinstance(prices, Grid) else Grid.from_sheet("Data", prices)
    table = parse_table(grid, settings.read_options)
    valuation = value_positions(*settle(positions_of(*book), table, settings), settings)
    scenarios = read_scenarios(Grid.from_sheet("Stress", [HEADINGS, *typed]), "auto")
    return stress_of(
        StressMarket.of_book(valuation, Catalogue(table), settings), scenarios, None, None, target
    )


def profits(stress):
    return {each.name: each.profit for each in stress.scenarios}


def test_the_conditional_stress_on_hulls_indices(shared_data):
    cases = json.loads((shared_data / "references/cases-2.json").read_text("utf-8"))
    case = cases.get("cases", cases)["conditional-stress-hull"]
    book = list(map(list, zip(("DJIA", "FTSE", "CAC", "Nikkei"), case["inputs"]["positions"], strict=True)))
    typed = [[how, name, "-10%", None, None, how] for how in ("follow", "still") for name in ("DJIA", "FTSE")]
    follow, still = stressed(book, *typed, prices=load_grid(shared_data / case["data"])).scenarios[:2]
    expected = case["recomputed"]
    assert [each.move for each in follow.shifts[2:]] == pytest.approx(
        [expected["CAC"], expected["Nikkei"]], 1e-9
    )
    assert (follow.profit, still.profit) == pytest.approx((expected["P&L"], -700), 1e-9)


def test_replays_of_real_prices_are_plain_arithmetic_whatever_from_and_to_say(shared_data):
    path = shared_data / "books/multi_asset.csv"
    frame = pd.read_csv(path, index_col=0)
    book = [["SP500", 1e6], ["WTI", 5e5], ["DGS10", 3e6, None, 8.0], row(**DOLLARS, Position=-2e6)]
    book.append(["JPM", 7e5, None, None, None, "USD per EUR", "foreign per home"])
    spans = {
        "Through": ("2020-04-01", "2020-04-30"),
        "Into": ("2020-04-17", "2020-04-20"),
        "Out of": ("2020-04-20", "2020-04-22"),
        "Weekends": ("2018-09-22", "2018-12-23"),
    }
    typed = [[name, None, None, *span] for name, span in spans.items()]
    for changes in ({}, {"start": dt.date(2023, 1, 1), "end": dt.date(2024, 6, 28)}):
        expected, oil = {}, frame["WTI"][: str(changes.get("end", "2099"))].iloc[-1]
        for name, span in (spans | EPISODES).items():
            first, last = (frame[: str(day)].iloc[-1] for day in span)
            ratio, change = last / first, last - first
            expected[name] = (
                1e6 * (ratio["SP500"] - 1)
                + 5e5 * (ratio["WTI"] - 1 if first["WTI"] > 0 else change["WTI"] / oil)
                - 3e6 * 8 * change["DGS10"] / 100
                - 2e6 * (1 / ratio["USD per EUR"] - 1)
                + 7e5 * (ratio["JPM"] / ratio["USD per EUR"] - 1)
            )
        found = stressed(book, *typed, prices=load_grid(path), **changes)
        assert profits(found) == pytest.approx(expected, rel=1e-10) and not found.messages


def test_an_option_is_revalued_in_full_with_no_time_passed():
    def put(spot, volatility):
        deviation, strike = volatility / 100 * np.sqrt(90 / 365), LAST["Alpha"]
        d1 = np.log(spot / strike) / deviation + deviation / 2
        return strike * norm.cdf(deviation - d1) - spot * norm.cdf(-d1)

    book = [option("put", -500, Volatility="Implied")]
    stress = stressed(
        book, ["Crash", "alpha", "-20%"], ["Crash", "Implied", "+15 points"], ["Nil", "Alpha", "0%"]
    )
    loss = 500 * (put(0.8 * LAST["Alpha"], LAST["Implied"] + 15) - put(LAST["Alpha"], LAST["Implied"]))
    assert (profits(stress)["Crash"], profits(stress)["Nil"]) == pytest.approx((-loss, 0), 1e-10)


def test_dated_flows_are_shown_with_and_without_their_hedges():
    due, rate = TODAY + dt.timedelta(90), LAST["USD per EUR"]
    book = [row(**DOLLARS, Quantity=2e6, Date=due), option("put", 100)]
    book.append(row(**DOLLARS, Quantity=-5e5, Type="forward", Date=due, Strike=rate))
    found = stress_document(
        stressed(book, ["Dollar falls", "USD per EUR", "to 1.5"], ["Dollar falls", "Alpha", "-5%"])
    )["stress"][0]
    change = 1 / 1.5 - 1 / rate
    assert (found["flows"], found["flows_hedged"]) == pytest.approx((2e6 * change, 1.5e6 * change))


def test_held_series_follow_one_that_is_not_held_and_yields_follow_by_their_changes():
    moves = FRAME.pct_change().assign(**{"Bund yield": FRAME["Bund yield"].diff()})
    betas = moves.cov()["Gamma"] / moves["Gamma"].var()
    expected = -0.1 * (1e6 * betas["Alpha"] - 4e5 * betas["Beta"] - 2e6 * 0.07 * betas["Bund yield"])
    stress = stressed(
        [*SHARES, BOND], ["Blank", "Gamma", "-10%"], ["Still", "Gamma", "-10%", None, None, "still"]
    )
    assert (profits(stress)["Blank"], profits(stress)["Still"]) == pytest.approx((expected, 0), 1e-9)
    assert [each.key for each in stress.messages] == ["stress-unheld:Still"]
    listed = stressed([*SHARES, BOND, ["Gamma", 0.0]], ["Blank", "Gamma", "-10%"])
    assert profits(listed)["Blank"] == pytest.approx(expected, 1e-9)


@pytest.mark.parametrize("missing", [200, len(FRAME) - 5])
def test_a_series_with_no_prices_in_a_replay_moves_by_its_relation_and_is_marked(missing):
    alpha = FRAME["Alpha"].to_numpy()
    twice = np.cumprod(np.r_[50, 1 + 2 * (alpha[1:] / alpha[:-1] - 1)]).tolist()
    prices = [["Date", "Alpha", "New"]]
    prices += [[day, alpha[at], twice[at] if at >= missing else None] for at, day in enumerate(FRAME.index)]
    stress = stressed(
        [["Alpha", 1.0], ["New", 1e6]], ["Then", None, None, *FRAME.index[[10, 40]]], prices=prices
    )
    then, move = stress.scenarios[0], alpha[40] / alpha[10] - 1
    assert then.estimated == ["New"] and "New" in stress.messages[-1]
    if missing == 200:
        assert then.profits[1] == pytest.approx(2e6 * move, 1e-9)
    else:
        assert then.profits[1] / move > 2e5


@pytest.mark.parametrize("filler", [0.0, 50.0])
def test_a_vendors_filler_before_a_listing_is_not_replayed(filler):
    prices = [CONTRACT_PRICES[0], *([*cells[:2], filler, *cells[3:]] for cells in CONTRACT_PRICES[1:100])]
    prices += CONTRACT_PRICES[100:]
    (crisis,) = stressed(SHARES, prices=prices, start=FRAME.index[120]).scenarios
    assert crisis.estimated == ["Beta"] and crisis.profits[1] != 0


@pytest.mark.parametrize(
    ("series", "move", "level"),
    [
        ("Alpha", "−2,5 %", 0.975 * LAST["Alpha"]),
        ("Alpha", "(10%)", 0.9 * LAST["Alpha"]),
        ("Alpha", "-100%", 0.0),
        ("Alpha", "down 3 points", LAST["Alpha"] - 3),
        ("Bund yield", "+100 bps", LAST["Bund yield"] + 1),
        ("Bund yield", "to -0.5%", -0.5),
        ("USD per EUR", "=1.3", 1.3),
    ],
)
def test_a_move_is_read_as_people_write_it(series, move, level):
    (shift, *_) = stressed([*SHARES, BOND], ["S", series, move]).scenarios[0].shifts
    assert shift.level == pytest.approx(level, abs=1e-12)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([["S", "Alpha", -0.1]], r"Stress!C2 is -0.1, a number with no unit.*apostrophe"),
        ([["S", "Alpha", "to 1,000"]], "Stress!C2 .* cannot be read"),
        ([["S", "Alpha", "+50bp"]], "Stress!C2 .* ambiguous.*price"),
        ([["S", "Bund yield", "+1%"]], r"Stress!C2 .* ambiguous.*\+100bp"),
        ([["S", "USD per EUR", "+5pt"]], "Stress!C2 .* ambiguous"),
        ([["S", "Alpha", "-120%"]], "Stress!C2 .* cannot be"),
        ([["S", "USD per EUR", "-100%"]], "Stress!C2 .* cannot be"),
        ([["S", "Alpah", "-1%"]], "Stress!B2 names 'Alpah'.* nearest is 'Alpha'"),
        ([["S", "USD", "-10%"]], "Stress!B2 .* 'USD per EUR', which rises when USD falls"),
        ([["S", "Alpha", "-1%"], ["s", "ALPHA", "-2%"]], "Stress!B3 .* second time"),
        ([["S", "Alpha", "-1%"], [None, "Beta", "-2%"]], "Stress!A3 is empty"),
        ([["S", "Alpha", "-1%", None, None, "maybe"]], "Stress!F2 .* still or follow"),
        ([["S", "Alpha", "-1%", "2020-02-03", "2020-03-03"]], "Stress!A2 .* more than its dates"),
        ([["S", None, None, "03/04/2020", "05/06/2020"]], "Stress!D2 .* may be 2020-04-03 or 2020-03-04"),
        ([["S", None, None, "2020-03-03", "2020-03-03"]], "Stress!E2 .* not after"),
        ([["S", None, None, "2008-09-12", "2020-03-03"]], "Stress!D2 .* run from 2020-01-01"),
    ],
)
def test_a_slip_is_an_error_that_names_its_cell(rows, said):
    with pytest.raises(InputError, match=said):
        stressed([*SHARES, BOND, row(**DOLLARS, Quantity=1e6)], *rows, currency="EUR")


def test_the_ladder_moves_one_series_at_a_time():
    ladder = {each["series"]: each for each in stress_document(stressed([*SHARES, BOND]))["stress_ladder"]}
    assert ladder["Beta"]["profits"] == pytest.approx([8e4, 4e4, 2e4, 4e3, -4e3, -2e4, -4e4, -8e4])
    assert (ladder["Bund yield"]["moves"][-1], ladder["Bund yield"]["profits"][-1]) == pytest.approx(
        (200, -28e4)
    )


def test_the_likeliest_moves_of_a_linear_book_are_the_closed_form():
    amounts = np.array([1e6, -4e5])
    covariance = np.cov(FRAME[["Alpha", "Beta"]].pct_change()[1:].T, ddof=0)
    found, variance = stressed(SHARES, target=5e4).likeliest, amounts @ covariance @ amounts
    assert found.moves == pytest.approx(-5e4 * covariance @ amounts / variance, 1e-7)
    assert found.distance == pytest.approx(5e4 / np.sqrt(variance), 1e-7)
    assert stressed(SHARES[:1], target=2e6).likeliest is None


def test_the_likeliest_moves_of_a_sold_straddle_are_an_optimisers():
    book = [option(kind, -1e4, 30, Volatility="Implied") for kind in ("call", "put")] + [["Beta", 1e4]]
    stress = stressed(book, target=6e4)
    root = np.linalg.cholesky(np.cov(FRAME[list(stress.book.market.columns)].pct_change()[1:].T, ddof=0))

    def excess(moves):
        values = stress.book.unit_values_at(stress.book.market.levels * (1 + moves[None]))[0]
        return (stress.book.unit_values - values) @ stress.book.netted() / 6e4 - 1

    loses = {"type": "eq", "fun": lambda z: excess(root @ z)}
    found = [minimize(lambda z: z @ z, [start, 0, 0], constraints=loses, tol=1e-12) for start in (-5, 5)]
    assert excess(stress.likeliest.moves) == pytest.approx(0, abs=1e-8)
    assert stress.likeliest.distance == pytest.approx(np.sqrt(min(each.fun for each in found)), 1e-4)


def test_the_likeliest_move_may_be_against_todays_slope():
    book = [["Alpha", 1e5], option("call", -1e5, 5, Strike=1.1 * LAST["Alpha"])]
    stress = stressed(book, target=3e4)
    assert stress.book.exposures[0] > 0 and 0.05 < stress.likeliest.moves[0] < 0.15


@pytest.fixture
def fit(tmp_path):
    FRAME.to_csv(tmp_path / "prices.csv")
    (tmp_path / "book.csv").write_text("Series,Position,Group\nAlpha,1e6,Long\nBeta,-4e5,Short\nGamma,1,Rest")

    def fit(scenario, *flags):
        (tmp_path / "s.csv").write_text(f"Scenario;Series;Move\n{scenario}")
        flags = [tmp_path / each if each.endswith(".csv") else each for each in ("prices.csv", *flags)]
        return run(
            "fit", *flags, "--stress", tmp_path / "s.csv", "--json", "--backtest-days", 0, "--paths", 1000
        )

    return fit


def test_with_no_positions_the_series_in_detail_is_the_book(fit):
    shares = fit("Fall;Alpha;-10%", "--column", "Alpha", "--position", "-2e6").json["stress"]
    assert [each["name"] for each in shares] == ["Fall", "February to March 2020"]
    assert shares[0]["profit"] == pytest.approx(2e5)
    bond = fit("Up;Bund yield;+50bp", "--column", "Bund yield", "--duration", "6").json["stress"]
    assert bond[0]["profit"] == pytest.approx(-3e4)
    assert len(fit("", "--column", "Alpha").json["stress"]) == 1


def test_a_group_is_held_to_its_limit_in_the_json_and_the_log(fit):
    done = fit("Fall;Alpha;-10%", "--positions", "book.csv", "--limit", "long=100", "--limit", "Short=1e6")
    book = done.json["portfolio"]
    assert [(each["limit"], each["exceeded"]) for each in book["groups"]] == [
        (100, True),
        (1e6, False),
        (None, None),
    ]
    assert book["groups"][0]["used"] == book["groups"][0]["alone"] / 100
    assert (
        "Warning: The VaR of the group 'Long'" in done.err
        and "Note: The VaR of the group 'Short'" in done.err
    )
    assert book["stress"][0]["groups"][0] == {"name": "Long", "profit": pytest.approx(-1e5)}
    assert "nearest is 'Long'" in fit("Fall;Alpha;-10%", "--positions", "book.csv", "--limit", "Lnog=1").error
    assert "GROUP=MONEY" in fit("Fall;Alpha;-10%", "--limit", "Long=50,000").err
