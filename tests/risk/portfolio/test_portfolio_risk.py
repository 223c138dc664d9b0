"""VaR, its parts, hedges and replays."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pyxl_garch as pg
from benchmarks.portfolio.books import simulated
from pyxl_garch.risk.book import Book, Holding
from pyxl_garch.risk.instruments.interface import Contract
from pyxl_garch.risk.market import Factor, Market
from pyxl_garch.risk.outcomes import Revalued

METHODS = ("volatility-scaled", "model", "filtered", "historical")


@pytest.mark.parametrize("options", [{}, {"model": "gjr", "dist": "t", "ar": 1}])
@pytest.mark.parametrize("periods", [1, 5])
def test_the_headline_is_that_of_the_books_own_past_profit(y, positions, options, periods):
    """Over several periods the two part by compounding alone, which tiny returns leave out."""
    y = y / 1e4
    own = pg.fit(y @ pd.Series(positions) / 1e7, **options)
    expected = own.risk(holding_period=periods, position=1e7, returns="simple").loss("volatility-scaled")
    loss = pg.portfolio(y, positions, "simple", **options).risk(0.99, periods).loss()
    assert (loss.var_money, loss.es_money) == pytest.approx((expected.var_money, expected.es_money), rel=1e-4)


def test_the_headline_revalues_each_dates_scaled_moves(y, positions):
    w = pd.Series(positions)
    own = pg.fit(y @ w / 1e7)
    moves = (y - y.mean()).mul(np.sqrt(own.forecast(1).variance.iloc[0] / own.variance), axis=0)
    losses = -np.expm1(moves - moves.mean()) @ w
    var, loss = np.quantile(losses, 0.99, method="weibull"), pg.portfolio(y, positions).risk().loss()
    assert (loss.var_money, loss.es_money) == pytest.approx((var, losses[losses > var].mean()), rel=1e-3)


@pytest.mark.parametrize(("short", "expected"), [(0, 588_339), (4e6, 304_674), (8e6, 108_076)])
def test_a_hedge_lowers_the_var_on_the_eve_of_a_crash(shared_data, short, expected):
    prices = pd.read_csv(shared_data / "books/us_shares.csv", index_col=0)[:"2020-03-06"]
    held = {**dict.fromkeys(prices.columns[:8], 1e6), "SPY": -short}
    simple = pg.portfolio(prices.pct_change()[1:], held, "simple", "constant").risk().loss()
    log = pg.portfolio(np.log(prices).diff()[1:], held, "log", "constant").risk().loss()
    assert simple.var_money == pytest.approx(expected, abs=1)
    assert 0.95 * expected < log.var_money < expected


def test_the_var_of_a_part_is_that_of_a_book_of_it_alone(y, positions):
    loss = pg.portfolio(y, positions, groups={"A": "G", "B": "G"}).risk().loss()
    assert loss.alone["B"] == pytest.approx(pg.portfolio(y, {"B": -3e6}).risk().loss().var_money)
    assert loss.groups.alone["G"] == pytest.approx(
        pg.portfolio(y, {"A": 4e6, "B": -3e6}).risk().loss().var_money
    )


def test_a_joint_t_has_fat_tails_over_several_periods():
    """With constant variances, two periods of one series sum two draws of the t."""
    rng = np.random.default_rng(1)
    y = pd.DataFrame(rng.standard_normal((3000, 2)) / np.sqrt(rng.chisquare(4, (3000, 1))) / 1000)
    book = pg.portfolio(y, {0: 1, 1: 1e-9}, "simple", "constant", "t", fixed={"alpha1": 0, "beta1": 0})
    shape = book.params["shape"]
    sums = rng.standard_t(shape, (400_000, 2)).sum(axis=1) * np.sqrt(book.covariance[0][0] * (1 - 2 / shape))
    found = book.risk(0.999, 2, drift=False, paths=200_000).loss("model").var_money
    assert shape < 6 and found == pytest.approx(np.quantile(sums, 0.999), rel=0.06)


def test_the_covariance_var_under_a_joint_t(y, positions):
    book, w = pg.portfolio(y, positions, joint="t"), pd.Series(positions)
    shape, loss = book.params["shape"], book.risk(0.99, drift=False).loss("model")
    quantile, deviation = stats.t.ppf(0.99, shape) * np.sqrt(1 - 2 / shape), np.sqrt(w @ book.covariance @ w)
    assert loss.var_money == pytest.approx(quantile * deviation)
    assert loss.components.to_numpy() == pytest.approx(quantile * w * (book.covariance @ w) / deviation)


@pytest.mark.parametrize("periods", [1, 5])
@pytest.mark.parametrize(
    ("amount", "ours", "theirs"),
    [
        (1e6, {}, {"returns": "log"}),
        (-1e6, {"returns": "simple"}, {"returns": "simple"}),
        (1e6, {"durations": {"A": 7}}, {"returns": "difference", "duration": 7}),
    ],
)
def test_one_position_gives_the_figures_of_its_series(y, periods, amount, ours, theirs):
    book = pg.portfolio(y, {"A": amount}, model="gjr", dist="t", **ours).risk(0.99, periods, paths=1000)
    one = pg.fit(y.A, "gjr", dist="t").risk(
        0.99, holding_period=periods, position=amount, paths=1000, **theirs
    )
    for method in METHODS:
        loss, expected = book.loss(method), one.loss(method)
        figures = loss.var_money, loss.es_money, loss.components["A"], loss.alone["A"]
        assert figures == pytest.approx(
            (expected.var_money, expected.es_money, *[expected.var_money] * 2), 1e-12
        )


@pytest.mark.parametrize("drift", [True, False])
@pytest.mark.parametrize("periods", [1, 10])
def test_a_row_of_nothing_changes_no_figure_of_one_position(y, periods, drift):
    book = pg.portfolio(y, {"A": 1e6, "B": 0}, ar=1, dist="t").risk(0.99, periods, drift=drift, paths=2000)
    one = pg.fit(y.A, ar=1, dist="t").risk(
        holding_period=periods, position=1e6, returns="log", drift=drift, paths=2000
    )
    for method in METHODS:
        assert book.loss(method).var_money == pytest.approx(one.loss(method).var_money, rel=1e-12)
        assert book.loss(method).es_money == pytest.approx(one.loss(method).es_money, rel=1e-12)
        assert book.loss(method).components.tolist() == [book.loss(method).var_money, 0]


def test_a_tiny_second_position_hardly_moves_the_headline(y):
    one, two = (pg.portfolio(y, {"A": -1e6, "B": more}).risk().loss().var_money for more in (0, 1))
    assert two == pytest.approx(one, rel=1e-4)


@pytest.mark.parametrize("periods", [1, 4])
@pytest.mark.parametrize("correlation", ["dcc", "constant", "ewma", "equal-weight"])
def test_parts_sum_to_the_whole_and_a_perfect_hedge_has_no_risk(y, positions, correlation, periods):
    groups = {"A": "Shares", "C": "Shares", "B": "Hedges"}
    risk = pg.portfolio(y, positions, correlation=correlation, groups=groups).risk(0.99, periods, paths=1000)
    hedged = pg.portfolio(y.assign(E=y.A), {"A": 3.3e6, "E": -3.3e6}, correlation=correlation)
    nothing = hedged.risk(0.99, periods, paths=1000)
    for method in METHODS:
        loss, none = risk.loss(method), nothing.loss(method)
        assert loss.components.sum() == pytest.approx(loss.var_money, rel=1e-12)
        assert loss.groups.component.sum() == pytest.approx(loss.var_money, rel=1e-12)
        assert loss.groups.alone["Hedges"] == loss.alone["B"] and loss.groups.amount["Shares"] == 5e6
        assert loss.es_money > loss.var_money > 0 and loss.diversification > 0
        assert (none.var_money, none.es_money, none.components.sum()) == pytest.approx((0, 0, 0), abs=1e-9)


@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=3, max_size=3),
    st.floats(0.5, 0.9999),
    st.integers(20, 400),
)
def test_parts_of_any_book_sum_to_its_var(amounts, level, rows):
    book = Book(Market(tuple(map(Factor, "ABC"))), tuple(Holding(n, 1, Contract(series=n)) for n in "ABC"))
    scenarios = Revalued(book, np.random.default_rng(rows).standard_t(4, (rows, 3)) / 100, "exclusive")
    amounts = np.array(amounts, dtype=float)
    var = scenarios.figures(amounts, level).var
    parts = scenarios.components(amounts, level, var)
    assert parts.sum() == pytest.approx(var, abs=1e-6) and not parts[amounts == 0].any()


@pytest.mark.parametrize("periods", [1, 3])
def test_scenario_parts_are_eulers_on_normal_returns(periods):
    y = pd.DataFrame(np.random.default_rng(1).multivariate_normal([0, 0], [[4, 1], [1, 1]], 40_000) / 1000)
    risk = pg.portfolio(y, {0: 1e6, 1: -1.5e6}, "simple", "equal-weight").risk(0.99, periods, drift=False)
    euler = risk.loss("model")
    assert risk.loss().components.to_numpy() == pytest.approx(euler.components, abs=0.05 * euler.var_money)


def test_simulated_paths_keep_the_correlation(y):
    """With constant variances, ten days of the model are the square root of ten times one."""
    book = pg.portfolio(y, {"A": 1, "B": -1}, "simple", "constant", fixed={"alpha1": 0, "beta1": 0})
    one, ten = (book.risk(0.99, days, drift=False).loss("model").var_money for days in (1, 10))
    assert ten == pytest.approx(one * 10**0.5, rel=0.03)


def test_a_level_beyond_the_sample_takes_a_fitted_tail(y, positions):
    risk = pg.portfolio(y, positions).risk([0.99, 0.9999])
    far = risk.loss(level=0.9999)
    assert "fitted tail" in far.note and risk.loss().note == ""
    assert far.components.sum() == pytest.approx(far.var_money) and far.var_money > risk.loss().es_money


def test_paths_that_explode_are_never_shown_as_clean():
    y = simulated(300, 2, 0, 0)
    y.iloc[150] = [0.9, 0.5]
    book = pg.portfolio(y, {"S000": -1e6, "S001": 1e6}, fixed={"alpha1": 0.3, "beta1": 0.69})
    risk = book.risk(0.99, 60, paths=1000)
    assert any(note.startswith("Volatility-scaled") and "explodes" in note for note in risk.notes)


def test_a_hedge_by_construction_is_not_undone(y):
    risk = pg.portfolio(y.assign(Cross=y.A - y.B), {"Cross": 1e6, "A": -1e6, "B": 1e6}).risk()
    assert risk.loss().var_money == pytest.approx(risk.loss("historical").var_money, rel=0.2)
    assert risk.loss().var_money < 0.2 * risk.loss("filtered").var_money


def test_a_foreign_bond_moves_with_its_yield_and_its_currency():
    market = Market((Factor("Bund", "difference", 2.0), Factor("USD per EUR", "simple")))
    bond = Contract("bond", "Bund", scale=0.01, rate="USD per EUR", divides=True, strike=2.0, duration=8.0)
    book, moves = Book(market, (Holding("Bund", 1.0, bond),)), np.array([[0.25, 0.02], [-0.05, 0.01]])
    assert book.profits(moves)[0] == pytest.approx(0.98 / 1.02 - 1)
    assert book.profits(market.overlapping_totals(moves, 2)) == pytest.approx([0.984 / 1.02 / 1.01 - 1])
    assert book.exposures == pytest.approx([-0.08, -1.0], rel=1e-9)


def test_the_best_hedge(y, positions):
    book = pg.portfolio(y.assign(E=y.A), positions | {"E": 0})
    hedges, covariance = book.hedges("A"), book.covariance
    assert hedges.index[0] == "E" and hedges.trade["E"] == pytest.approx(-4e6)
    assert hedges.var_pair["E"] == pytest.approx(0, abs=1e-6)
    assert hedges.ratio["B"] == pytest.approx(covariance.A.B / covariance.B.B)
    after = pg.portfolio(y, positions | {"B": -3e6 + hedges.trade["B"]})
    assert hedges.var_portfolio["B"] == pytest.approx(after.risk().loss().var_money)


def test_the_worst_spells_do_not_overlap(y, positions):
    book = pg.portfolio(y, positions, correlation="ewma")
    losses, worst = -np.expm1(y.rolling(10).sum()) @ pd.Series(positions), book.worst(10, 5)
    assert worst["last"][0] == losses.idxmax() and worst.loss.is_monotonic_decreasing
    assert worst.loss.to_numpy() == pytest.approx(losses[worst["last"]])
    assert np.diff(np.sort(y.index.get_indexer(worst["first"]))).min() >= 10


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda y: {"positions": {"a ": 1}},
            "names 'a ', which is not among the columns of y. The nearest is 'A'",
        ),
        (lambda y: {"positions": {}}, "positions is empty"),
        (lambda y: {"positions": {"A": np.nan}}, "The position in A is nan"),
        (lambda y: {"y": y.to_numpy()}, "must be a DataFrame"),
        (lambda y: {"y": y.assign(B=y.B.shift())}, r"B: y\[0\] \(2020-01-01\) is NaN"),
        (lambda y: {"y": y[::-1]}, "oldest first"),
        (lambda y: {"y": y[:30]}, "A: The series has 30 observations"),
        (lambda y: {"y": y[:0]}, "0 returns in common"),
        (lambda y: {"y": y[["A", "B", "A"]]}, "more than one column named 'A'"),
        (lambda y: {"correlation": "bekk"}, "must be one of: dcc, constant"),
        (lambda y: {"groups": {"C": "x"}}, "not among the positions"),
        (lambda y: {"correlation": "ewma", "fixed": {"lamda": 0.97}}, "'lamda' is fixed"),
        (lambda y: {"modle": "gjr"}, "modle is not an option"),
    ],
)
def test_bad_input_is_named(y, change, message):
    with pytest.raises(pg.InputError, match=message):
        pg.portfolio(**{"y": y, "positions": {"A": 1, "B": 1}} | change(y))


def test_returns_in_percent_are_questioned(y, positions):
    with pytest.warns(UserWarning, match="may be in percent"):
        pg.portfolio(100 * y, positions, correlation="ewma")
    in_percent = pg.portfolio(100 * y, positions, "log-percent").risk().loss().var_money
    assert in_percent == pytest.approx(pg.portfolio(y, positions).risk().loss().var_money)
