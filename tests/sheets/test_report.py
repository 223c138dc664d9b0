"""Report, as someone who opens no other sheet reads it."""

import re
import shutil
from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest

import pyxl_garch as pg
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.run.jobs import build
from pyxl_garch.messages import without_flags
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.sheets import status
from pyxl_garch.sheets.grid.cells import Block, Update
from pyxl_garch.sheets.pages import PAGES
from pyxl_garch.sheets.report import page, state
from tests.support.button import opened_with_button
from tests.support.workbooks import NOW, Built, assert_live, built, price_rows, refreshed, simulated_prices

PRICES = price_rows(700, A=simulated_prices(700), B=simulated_prices(700, 2))
HELD = [["Series", "Quantity", "Group"], ["A", 30_000, "Shares"], ["B", -10_000, "Hedges"]]
TESTED = {"backtest_days": 250}


def printed(rows):
    return [row[: page.LAST] for row in rows]


def words(rows):
    return " ".join(" ".join(cell for row in printed(rows) for cell in row if isinstance(cell, str)).split())


def after(rows, label):
    """The amount, the currency and the share beside a label."""
    (found,) = (row[at + 1 : at + 4] for row in printed(rows) for at, cell in enumerate(row) if cell == label)
    return found


def figures(rows):
    return [rows[panel.top][panel.left - 1] for panel in page.FIGURES]


def verdict(rows):
    return "".join(row[page.LEFT - 1] or "" for row in rows[page.VERDICT.top - 1 : page.NOTICE.top - 1])


@pytest.fixture(scope="module")
def breached(tmp_path_factory):
    """A book on the morning after a fall of a fifth, with a trade."""
    path = tmp_path_factory.mktemp("report") / "book.xlsx"
    changes = TESTED | {"currency": "EUR", "var_limit": 50_000}
    data, positions = Grid.from_sheet("Prices", PRICES[:-1]), Grid.from_sheet("Held", HELD)
    build(path, changes=changes, data=data, positions=positions, now=NOW)
    fallen = [*PRICES[:-1], [PRICES[-1][0], 0.8 * PRICES[-2][1], PRICES[-1][2]]]
    traded = Grid.from_sheet("Held", [HELD[0], ["A", 20_000, "Shares"], HELD[2]])
    return refreshed(path, data=Grid.from_sheet("Prices", fallen), positions=traded)


def test_one_series_shows_its_outlook_with_the_range_and_its_var(tmp_path):
    book = built(tmp_path, **TESTED)
    rows, term = book.values("Report"), book.results.volatility.term
    assert figures(rows) == pytest.approx([term.outlook, book.results.lead_var])
    assert f"between {term.low:.1%} and {term.high:.1%}" in words(rows)
    assert after(rows, term.name)[2] == term.outlook


def test_a_good_var_does_not_vouch_for_an_outlook_that_was_never_tested(tmp_path):
    book = built(tmp_path, price_rows(700), term="5 years", **TESTED)
    assert book.results.verdict.grade == "good" and book.results.volatility.verdict.grade == "caution"
    assert verdict(book.values("Report")).startswith("Caution. You can use the value at risk, but")


def test_a_book_shows_its_own_figures_and_none_of_the_first_series(breached):
    rows, book = breached.values("Report"), breached.results.portfolio
    assert figures(rows) == pytest.approx([book.loss.var_money, book.loss.es_money])
    parts = [after(rows, name) for name in "AB"]
    assert sum(part[0] for part in parts) == pytest.approx(book.loss.var_money)
    assert after(rows, "Losses larger than the VaR")[0] == str(book.backtest.breaches)
    assert after(rows, "Whole book") == [50_000, "EUR", pytest.approx(book.loss.var_money / 50_000)]
    assert "1,000,000" not in words(rows) and "Outlook" not in words(rows)


def test_the_breach_comes_first_and_the_change_adds_up(breached):
    rows, change = breached.values("Report"), breached.results.review.change
    assert "The last VaR was breached." in rows[page.VERDICT.top - 1][page.LEFT - 1]
    causes = [after(rows, f"From {cause}")[0] for cause in ("trades", "prices", "volatility")]
    assert causes[0] < 0 < causes[2]
    assert change.previous_var + sum(causes) == pytest.approx(after(rows, "VaR now")[0])
    assert after(rows, "VaR now")[0] == pytest.approx(figures(rows)[0])


def test_each_warning_is_there_once_and_whole_and_each_amount_has_its_currency(breached):
    rows = breached.values("Report")
    assert len(breached.results.warnings) > 1
    for warning in breached.results.warnings:
        assert words(rows).count(" ".join(without_flags(warning).split())) == 1, warning
    assert not re.search(r"--\w|GARCH|DCC|Calculated on", words(rows))
    for left in (page.LEFT, page.RIGHT):
        amounts = [row[left : left + 2] for row in rows[page.BODY.top - 1 :] if isinstance(row[left], float)]
        assert amounts and {currency for _, currency in amounts} == {"EUR"}


def test_the_verdict_does_not_vouch_for_cash_flow_and_a_series_warning_names_it(tmp_path):
    original = Path(__file__).parents[1] / "fixtures" / "format-3.xlsm"
    book = refreshed(Path(shutil.copy(original, tmp_path)))
    rows = book.values("Report")
    assert after(rows, "Cash flow at risk")[0] == book.results.portfolio.cash_flow.at_risk
    assert verdict(rows).endswith("was not backtested on this book.")
    assert "Warning: Second: mu ended on a bound" in words(rows)


def test_a_name_that_looks_like_a_formula_stays_text(tmp_path):
    prices = pd.DataFrame({"=A1": simulated_prices(300), "B": simulated_prices(300, 2)})
    prices.index = pd.bdate_range("2020-01-01", periods=300)
    pg.build(tmp_path / "a.xlsx", prices, positions={"=A1": 1e6, "B": 1e5}, backtest_days=0)
    contents = [content for _, _, content in FileBook.open(tmp_path / "a.xlsx").contents("Report")]
    assert "=A1" in [content for content in contents if type(content) is str]


def test_what_was_rescued_is_said_on_the_page(tmp_path):
    path = built(tmp_path).path
    book = FileBook.open(path)
    book.apply(Update([Block("Model", 7, 2, [[0.125]])]))
    book.save(path)
    assert "Model!B7" in words(refreshed(path).values("Report"))
    assert "Rescued" not in words(refreshed(path).values("Report"))


def test_no_two_panels_of_a_sheet_overlap():
    for sheet in ("Report", "Record", "ChartData"):
        for one, other in combinations((panel.extent for panel in PAGES[sheet].panels), 2):
            apart = one.right < other.left or other.right < one.left
            assert apart or one.bottom < other.top or other.bottom < one.top, (one, other)


def test_a_changed_input_takes_the_verdict_off_the_page(office, breached):
    assert_live(office, Built(breached.path, breached.results))
    with office.open(breached.path) as document:
        document.set_formula("Data", "B5", "90")
        rows = document.values("Report")
        assert verdict(rows) == state.WITHHELD and f"{state.CHECKS_FAIL} the prices changed" in words(rows)


@pytest.mark.slow
@pytest.mark.parametrize("missing", [1, 12])
def test_a_failed_run_says_why_in_place_of_the_verdict(office, tmp_path, missing):
    path = built(tmp_path, name="book.xlsm", **TESTED).path
    with opened_with_button(office, path) as session:
        document = session.document
        for row in range(2, 2 + missing):
            document.set_formula("Positions", f"A{row}", f"A long name that the prices lack, number {row}")
            document.set_formula("Positions", f"B{row}", "1000")
        session.press()
        said, shown = document.value("Summary", "B4"), verdict(document.values("Report"))
        assert shown.startswith(status.STALE) and "Good" not in words(document.values("Report"))
        is_whole = shown == said.replace("\n", " ")
        assert is_whole == (missing == 1) and is_whole != document.sheet("Summary").IsVisible


def test_a_book_is_not_warned_of_a_position_that_nobody_holds(tmp_path):
    data, positions = Grid.from_sheet("Prices", PRICES), Grid.from_sheet("Held", HELD)
    results = build(tmp_path / "a.xlsx", changes={"backtest_days": 60}, data=data, positions=positions)
    assert words(Built(tmp_path / "a.xlsx", results).values("Report")).count("too short to say much") == 1
    assert [each.kind for each in results.notes].count("backtest-short") == 1
