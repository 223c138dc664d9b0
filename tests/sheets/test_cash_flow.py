"""The Cash flow sheet, on the example of docs/treasury.md."""

import re
from pathlib import Path

import pytest

from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.run.jobs import build
from pyxl_garch.sheets import cash_flow as page
from pyxl_garch.sheets.catalogue import CASH_FLOW, CHART_DATA, POSITIONS
from tests.support.books import CONTRACT_PRICES, option, with_book
from tests.support.workbooks import NOW, Built, beside, differences

TEXT = (Path(__file__).parents[2] / "docs/treasury.md").read_text("utf-8")


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("treasury")
    (positions := folder / "treasury.csv").write_text(re.findall(r"(?ms)^```csv\n(.*?)^```", TEXT)[0])
    changes = {"currency": "EUR", "level": (0.95, None, None), "cash_flow_limit": 750e3, "backtest_days": 0}
    return Built(
        folder / "book.xlsx", build(folder / "book.xlsx", changes=changes, positions=positions, now=NOW)
    )


def test_the_page_quotes_what_the_sheet_shows(book):
    rows = book.values(CASH_FLOW)
    flows = 24e6 / 1.175 + 6e6 / 0.8726 - 9e8 / 184.09 - 2e6 / 0.9314 - 18e6
    assert beside(rows, "Total at today's prices", offset=2) == pytest.approx(flows)
    for label in ("Total at today's prices", "Worst total", "Cash flow at risk"):
        hedged, unhedged = (beside(rows, label, offset=offset) / 1e6 for offset in (1, 2))
        assert f"| {label} | {hedged:.2f} | {unhedged:.2f} |" in TEXT
    assert f"{beside(rows, 'Hedge ratio that meets it'):.0%} of each flow" in TEXT
    assert "By month, in EUR" in book.text(CASH_FLOW) and "÷ USD" not in book.text("Portfolio")
    flow = book.results.portfolio.cash_flow
    assert [each.key for each in book.results.warnings] == [
        f"cash-flow-limit:{flow.today}:{flow.at_risk:.0f}"
    ]


def test_the_months_and_the_fan_end_on_the_headline(book):
    rows, found = book.values(CASH_FLOW), book.results.portfolio.cash_flow.risk.total
    months = [row for row in rows if str(row[0]).startswith("2026-")]
    assert sum(row[1] for row in months) == pytest.approx(found.hedged.at_spot)
    assert months[-1][5:7] == pytest.approx([found.hedged.at_spot, found.hedged.worst])
    last = book.values(CHART_DATA)[page.FAN.height - 1][page.FAN.left : page.FAN.left + 4]
    assert last == pytest.approx([found.hedged.best, *months[-1][5:7], found.unhedged.worst])


def test_the_tab_is_shown_for_flows_and_not_for_a_funds_options(book, tmp_path):
    fund = with_book(tmp_path, [["Alpha", 1e6], option("put", 1e3)], CONTRACT_PRICES, paths=1000)
    assert FileBook.open(fund.path).is_hidden(CASH_FLOW) and not FileBook.open(book.path).is_hidden(CASH_FLOW)


@pytest.mark.slow
def test_it_recalculates_and_says_when_an_amount_has_changed(office, book):
    with office.open(book.path) as document:
        assert document.errors() == {} and differences(document, book.path) == []
        document.set(POSITIONS, "C2", 1.0)
        assert document.value(CASH_FLOW, f"B{page.LIMIT.top + 2}") == "what-if"
        assert "Recalculate" in document.value(CASH_FLOW, "A3")
