"""Positions, Portfolio and Scenarios: stored values, LibreOffice's recalculation, and the button."""

from contextlib import contextmanager

import numpy as np
import pytest

from pyxl_garch.models.variance import MODELS
from pyxl_garch.sheets.catalogue import PORTFOLIO, POSITIONS, SCENARIOS, SUMMARY
from pyxl_garch.sheets.grid.cells import absolute
from pyxl_garch.sheets.portfolio import pages, workings
from pyxl_garch.sheets.portfolio.amounts import Amounts
from pyxl_garch.sheets.portfolio.sheet import portfolio_blocks
from pyxl_garch.sheets.results.summary import BANNER
from tests.support.books import analysed, market_rows, with_book
from tests.support.button import opened_with_button
from tests.support.workbooks import built, differences, refreshed

PRICES = market_rows()
BOOK = [
    ["Alpha", 4e6, None, None, "Shares"],
    ["Beta", None, -9000.0, None, "Shares", "USD per EUR", "foreign per home"],
    ["Alpha", -5e5, None, None, "Shares"],
    ["Bund yield", 8e6, None, 6.5, "Bonds"],
    ["USD per EUR", None, 1e6, None, None, None, "foreign per home"],
]
RECALCULATE = ["Recalculate"] * 3


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return with_book(tmp_path_factory.mktemp("portfolio"), BOOK, PRICES, backtest_days=100)


@pytest.fixture(scope="module")
def opened(office, book):
    with office.open(book.path) as document:
        yield document


def live(document):
    return [
        document.value(PORTFOLIO, absolute(pages.LIVE.top + row, pages.LIVE.left + 5)) for row in range(3)
    ]


def by_python(portfolio):
    loss = portfolio.one_period
    return pytest.approx([loss.var_money, loss.es_money, portfolio.covariance_var], rel=1e-9, abs=1e-6)


def state(document):
    return document.value(SCENARIOS, absolute(pages.STATE.top + 2, 2))


def red_line(document):
    return document.value(SUMMARY, absolute(BANNER.top, BANNER.left))


@contextmanager
def restored(document):
    """Opening a workbook is slow, so tests share one and undo what they do to it."""
    undo, before = document.uno.UndoManager, document.values(POSITIONS)
    undo.enterUndoContext("test")
    yield
    undo.leaveUndoContext()
    undo.undo()
    # Undo leaves what was put into empty cells.
    document.clear(POSITIONS, "A1:H20")
    document.set(POSITIONS, "A1", before)
    assert state(document) == "OK"


def test_the_sheet_recalculates_to_the_engines_figures(book, opened):
    assert opened.errors() == {} and differences(opened, book.path) == []
    assert live(opened) == by_python(book.results.portfolio)
    assert opened.named("PortfolioVaR") == pytest.approx(book.results.portfolio.loss.var_money, rel=1e-9)
    assert (state(opened), red_line(opened) or "") == ("OK", "")


def test_the_parts_add_up_by_position_and_by_group(book):
    rows = {row[0]: row for row in book.values(PORTFOLIO)[pages.PARTS.top - 1 :]}
    positions = [row for name, row in rows.items() if name[:1].isspace() and row[1] != ""]
    groups = [rows[name] for name in ("Shares", "Bonds", "No group")]
    assert len(positions) == 4
    for column in (1, 3, 4, 6):
        for some in (positions, groups):
            assert sum(row[column] for row in some) == pytest.approx(rows["Whole book"][column])


def test_a_retyped_amount_moves_the_live_figures_as_a_run_would(opened):
    edited = [list(row) for row in BOOK]
    with restored(opened):
        for row, column, amount in ((0, 1, -2.5e6), (1, 2, 20000.0), (3, 1, 0.0)):
            edited[row][column] = amount
            opened.set(POSITIONS, absolute(row + 2, column + 1), amount)
        run = analysed(PRICES, *edited)
        assert live(opened)[2] == pytest.approx(run.covariance_var, rel=1e-9)
        # A run fits the model to the new book, and the sheet holds the old parameters.
        assert live(opened)[0] == pytest.approx(run.loss.var_money, rel=0.1)
        assert opened.named("PortfolioVaR") == live(opened)[0]
        assert state(opened) == "what-if" and "An amount on Positions has changed" in red_line(opened)


@pytest.mark.parametrize(
    "change",
    [
        ("A2", "Gamma"),
        ("A9", [["Gamma", 1e6]]),
        ("B2", "4m"),
        ("B2", [[None]]),
        ("B3", 1e6),
        ("D5", 7.0),
        ("G3", "home per foreign"),
        ("H1", "Side"),
        ("A2", [[*row, None, None][:7] for row in sorted(BOOK, key=lambda row: row[0])]),
        lambda sheet: sheet.Rows.removeByIndex(1, 1),
        lambda sheet: sheet.Rows.removeByIndex(5, 1),
        lambda sheet: sheet.Rows.insertByIndex(2, 1),
        lambda sheet: sheet.Columns.removeByIndex(1, 1),
        lambda sheet: setattr(sheet.getCellRangeByName("B2"), "Formula", "=1/0"),
    ],
)
def test_any_other_change_turns_the_check_red_and_breaks_no_formula(opened, change):
    with restored(opened):
        change(opened.sheet(POSITIONS)) if callable(change) else opened.set(POSITIONS, *change)
        assert (state(opened), live(opened)) == ("CHANGED", RECALCULATE)
        assert opened.named("PortfolioVaR") == "Recalculate" and red_line(opened).startswith("Out of date")
        assert set(opened.errors()) <= {POSITIONS}


def test_an_edited_working_is_noticed(opened):
    with restored(opened):
        opened.set(SCENARIOS, absolute(pages.PROFITS.top, pages.MATRICES.left + 4), -1.0)
        assert state(opened) == "DIFFERS" and "edited" in red_line(opened)


@pytest.mark.parametrize(
    ("rows", "changes"),
    [
        (BOOK, {"headline": "model", "joint": "t"}),
        (BOOK, {"headline": "filtered", "correlation": "ewma"}),
        (BOOK, {"headline": "historical", "holding_period": 10, "correlation": "equal-weight"}),
        (BOOK[:1], {}),
        ([["Bund yield", -1e6, None, 5.0]], {"headline": "model"}),
        ([["Alpha", -1e6], ["Beta", 0.0]], {}),
        ([["Alpha", -1e6], ["Beta", 0.0]], {"headline": "model", "dist": "t"}),
        *((BOOK, {"model": model, "dist": "t"}) for model in MODELS),
        (BOOK, {"order": (2, 2), "ar": 1, "startup": "zero"}),
        (BOOK, {"in_mean": "volatility"}),
        *((BOOK, {"correlation": correlation}) for correlation in ("ewma", "equal-weight")),
        *((BOOK, {"returns": returns}) for returns in ("simple", "difference")),
    ],
)
def test_each_method_has_formulas_that_give_its_figures(rows, changes):
    portfolio = analysed(PRICES[:200], *rows, **changes)
    found = workings.Workings(portfolio, Amounts(portfolio.positions, portfolio.valuation.rows))
    assert [found.var.value, found.es.value, found.covariance_var.value] == by_python(portfolio)
    cells = [
        cell
        for block in portfolio_blocks(portfolio, portfolio.positions)
        for row in block.rows()
        for cell in row
    ]
    assert all(np.isfinite(cell) for cell in cells if isinstance(cell, float))


@pytest.mark.parametrize(
    "rows",
    [
        [["USD per EUR", 1e6, None, None, None, None, "divide"], ["EUR per USD", -1e6]],
        [["Alpha", 0.0], ["Beta", 0.0]],
    ],
)
def test_a_book_with_no_risk_has_no_model_for_a_what_if(rows):
    portfolio = analysed(PRICES[:200], *rows)
    found = workings.Workings(portfolio, Amounts(portfolio.positions, portfolio.valuation.rows))
    assert (portfolio.loss.var_money, found.covariance_var.value, found.var) == (0, 0, None)
    assert "no risk" in found.not_live and portfolio_blocks(portfolio, portfolio.positions)


def test_a_what_if_holds_the_parameters_and_retargets_the_variance(office, tmp_path):
    book = with_book(tmp_path, [["Alpha", 1e6], ["Beta", 1e6], ["Gamma", 0.0]], PRICES)
    scaling = book.results.portfolio.loss.measure.outcomes.scaling
    fit, w = scaling.margin.estimate, np.array([1e6, 1e6, -1.5e6])
    e = scaling.residuals @ w
    e *= np.linalg.norm(fit.residuals) / np.linalg.norm(e)
    h = [fit.variance[0]]
    for shock in e:
        h.append(fit.params["omega"] + fit.params["alpha1"] * shock**2 + fit.params["beta1"] * h[-1])
    moves = np.sqrt(h[-1] / np.array(h[:-1]))[:, None] * scaling.residuals
    by_hand = np.quantile(-np.expm1(moves - moves.mean(axis=0)) @ w, 0.99, method="weibull")
    with office.open(book.path) as document:
        document.set(POSITIONS, "B4", w[2])
        assert live(document)[0] == pytest.approx(by_hand, rel=1e-9)
        assert by_hand < book.results.portfolio.loss.var_money


def test_a_book_too_large_for_live_formulas_says_so(office, tmp_path, monkeypatch):
    monkeypatch.setattr(workings, "MOST_LIVE_HOLDINGS", 3)
    book = with_book(tmp_path, BOOK, PRICES[:130], correlation="ewma", holding_period=10)
    assert "too large for a live headline" in book.text(PORTFOLIO)
    with office.open(book.path) as document:
        assert (live(document), state(document)) == (by_python(book.results.portfolio), "OK")
        assert document.named("PortfolioVaR") == pytest.approx(book.results.portfolio.loss.var_money)
        document.set(POSITIONS, "B2", 1.0)
        assert [document.named("PortfolioVaR"), *live(document)[:2]] == RECALCULATE
        assert isinstance(live(document)[2], float)


@pytest.mark.slow
def test_the_button_reads_a_users_own_table_and_writes_what_refresh_does(office, tmp_path):
    """With its columns in another order, a Side, an amount in text and a total, on a short history."""
    # Rounded, since LibreOffice saves 15 digits and the two runs must start from the same prices.
    prices = [PRICES[0][:3], *([day, round(a, 6), round(b, 6)] for day, a, b, *_ in PRICES[1:130])]
    book = built(tmp_path, prices, "book.xlsm")
    assert book.results.portfolio is None and "No positions" in book.text(PORTFOLIO)
    table = [
        ["Note", "Side", "Value", "Ticker"],
        ["x", "short", 2e6, "Alpha"],
        [None, "long", "1.5m", "Beta"],
    ]
    with opened_with_button(office, book.path) as session:
        document = session.document
        assert (state(document), document.named("PortfolioVaR")) == ("OK", "n/a")
        document.clear(POSITIONS, "A1:G1")
        document.set(POSITIONS, "A2", [*table, [None, None, None, "Total"]])
        document.set_formula(POSITIONS, "C5", "=C3+1500000")
        assert state(document) == "CHANGED"
        overnight = refreshed(document.save_as(tmp_path / "typed.xlsm"))
        assert session.press().calls < 300
        assert session.status.startswith("Calculated") and state(document) == "OK"
        unlike = differences(document, overnight.path)
        assert [cell for cell in unlike if cell[0].startswith((PORTFOLIO, SCENARIOS))] == []
        assert "Rescued" not in session.status

        document.set(POSITIONS, "A3", [["y", "short", 3e6], [None, "long", 1e6]])
        run = analysed(prices, ["Alpha", -3e6], ["Beta", 1e6])
        assert live(document)[2] == pytest.approx(run.covariance_var, rel=1e-9)
        assert live(document)[0] == pytest.approx(run.loss.var_money, rel=0.2)
        document.set(POSITIONS, "C3", [[0.0], [0.0]])
        assert live(document) == pytest.approx([0, 0, 0]) and document.errors() == {}
