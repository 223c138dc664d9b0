"""Contracts on Portfolio and Scenarios, recalculated by LibreOffice."""

import datetime as dt
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.sheets.catalogue import PORTFOLIO, POSITIONS, SCENARIOS
from pyxl_garch.sheets.portfolio import pages
from tests.sheets.test_portfolio import by_python, live, state
from tests.support.books import CONTRACT_PRICES, DOLLARS, LAST, TODAY, analysed, option, row, with_book
from tests.support.workbooks import differences

PRICES, DUE = [CONTRACT_PRICES[0], *CONTRACT_PRICES[-150:]], TODAY + dt.timedelta(90)
FOREIGN = {"Exchange rate": "USD per EUR", "Quoted as": "foreign per home"}
BOOK = [
    ["Alpha", None, 1e4],
    option("put", 50, Multiplier=100, Volatility="Implied", Interest=0.03, Yield=0.01),
    row("Beta", Quantity=-20, Multiplier=50, Type="future", **FOREIGN),
    row(**DOLLARS, Quantity=2e6, Date=DUE),
    row(**DOLLARS, Quantity=-1e6, Type="forward", Date=DUE, Strike=1.25, Interest=0.02, Yield=0.04),
    row(**DOLLARS, Quantity=-5e5, Type="call", Date=DUE, Strike=LAST["USD per EUR"]),
    row("Bund yield", Position=-5e6, Type="floating", Date=DUE),
    row(Position=2e5, Type="cash"),
    row(Position=-1e5, Date=DUE, Interest=0.03),
]


def test_every_kind_recalculates_to_the_engines_figures_and_follows_an_amount(office, tmp_path):
    book = with_book(tmp_path, BOOK, PRICES)
    with office.open(book.path) as document:
        assert document.errors() == {} and differences(document, book.path) == []
        assert live(document) == by_python(book.results.portfolio)
        assert "Net exposure to each series" in book.text(PORTFOLIO)

        document.set(POSITIONS, "C3", 100.0)
        run = analysed(PRICES, BOOK[0], [*BOOK[1][:2], 100.0, *BOOK[1][3:]], *BOOK[2:])
        assert document.value(PORTFOLIO, f"B{pages.HEADLINE.top + 2}") == pytest.approx(
            run.net_value, rel=1e-9
        )
        assert live(document)[2] == pytest.approx(run.covariance_var, rel=1e-9)
        assert live(document)[0] == pytest.approx(run.loss.var_money, rel=0.1)
        assert state(document) == "what-if"

        document.set(POSITIONS, "J3", 1.0)
        assert state(document) == "CHANGED"


def test_an_instrument_added_by_the_recipe_gets_its_var_and_its_sheet(office, tmp_path, monkeypatch):
    recipe, module = (Path(__file__).parents[2] / "docs/adding-an-instrument.md").read_text("utf-8"), {}
    exec(re.findall(r"(?ms)^```python\n(.*?)^```", recipe)[0], module)
    monkeypatch.setitem(KINDS, "digital", module["DIGITAL"])
    book = with_book(
        tmp_path, [option("digital", 1e6, Interest=0.03), ["Beta", 0.0]], PRICES, headline="historical"
    )

    def value(spot, days):
        deviation = 0.2 * np.sqrt(days / 365)
        d2 = (np.log(spot / LAST["Alpha"]) + 0.03 * days / 365) / deviation - deviation / 2
        return 1e6 * np.exp(-0.03 * days / 365) * norm.cdf(d2)

    alpha = np.array([cells[1] for cells in PRICES[1:]])
    losses = value(alpha[-1], 90) - value(alpha[-1] * alpha[1:] / alpha[:-1], 89)
    assert book.results.portfolio.loss.var_money == pytest.approx(np.quantile(losses, 0.99), rel=1e-9)
    with office.open(book.path) as document:
        assert document.errors() == {} and differences(document, book.path) == []
        assert document.named("PortfolioVaR") == pytest.approx(np.quantile(losses, 0.99), rel=1e-9)
        headings, first = document.values(SCENARIOS)[pages.PROFITS.top - 2 :][:2]
        assert first[list(headings).index("Value")] == pytest.approx(value(alpha[-1], 90), rel=1e-9)
