"""What Summary leads with, and its alarms."""

import datetime as dt

import openpyxl
import pytest

from pyxl_garch.excel.base.resources import template_bytes
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.run.history.review import Change
from pyxl_garch.sheets.results import answer, summary
from tests.support.workbooks import assert_live, built, price_rows


def column_b(book, first, last):
    return [row[1] for row in book.values("Summary")[first - 1 : last]]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return built(tmp_path_factory.mktemp("summary"), holding_period=10, position=-2_500_000.0)


def test_the_grade_and_the_answer_come_first(book):
    verdict, caption, var, meaning, change, warnings = column_b(book, 6, 11)
    assert verdict == f"{book.results.verdict.grade.capitalize()}. {book.results.verdict.text}"
    assert caption == "Value at risk at 99% over 10 days, volatility-scaled"
    assert var == pytest.approx(book.results.headline_loss.var_money)
    assert (
        meaning
        == "Expect a short position of 2,500,000 to lose more than this in one spell of 10 days out of 100."
    )
    assert (change, warnings) == ("", "No warnings.")
    assert "SHA" not in book.text("Summary") and "step" not in book.text("Summary")


def test_the_names_give_the_headline(book):
    workbook, loss = openpyxl.load_workbook(book.path, data_only=True), book.results.headline_loss
    named = {
        name: workbook[sheet][cell].value
        for name in summary.NAMED
        for sheet, cell in workbook.defined_names[name].destinations
    }
    assert named.pop("DataDate").date() == book.results.sample.dates[-1].astype("datetime64[D]").item()
    volatility = book.results.forecast.annualised_volatility[0]
    expected = {
        "AnnualVolatility": volatility,
        "ValueAtRisk": loss.var_money,
        "ExpectedShortfall": loss.es_money,
    }
    assert named == pytest.approx(expected)


def test_warnings_stand_above_the_chart_and_none_is_hidden():
    lead = answer.Answer("", answer.Verdict("good", ""), "", 1.0, "")
    shown = answer.blocks(lead, ["Long. " * 50, "Two.", "Three.", "Four."], None)[-1]
    first, second, third = shown.columns[0]
    assert first.endswith("(see below)") and len(first) <= summary.LINE
    assert (second, third) == ("Warning: Two.", "Warning: there are 2 more, below the chart.")


@pytest.mark.parametrize(
    ("parts", "sentence"),
    [
        ((-900.0, 0.0, 1400.0, 0.0), "Up 500 (5.0%) since 2026-03-02, mostly from volatility."),
        ((-900.0, 100.0, 0.0, 0.0), "Down 800 (8.0%) since 2026-03-02, mostly from trades."),
        ((0.0, 0.2, 0.0, 0.0), "Unchanged since 2026-03-02."),
    ],
)
def test_the_change_is_told_with_its_main_cause(parts, sentence):
    lead = answer.Answer("", answer.Verdict("good", ""), "", 1.0, "")
    blocks = answer.blocks(lead, [], Change(dt.datetime(2026, 3, 2), 10_000.0, *parts))
    assert sentence in [cell for block in blocks for cell in block.columns[0]]
    trades, prices, *others = parts
    expected = [10_000, trades + prices, *others, 10_000 + sum(parts), trades]
    assert blocks[-1].columns[1] == pytest.approx(expected)


def test_a_var_above_its_limit_turns_every_sheet_red(office, tmp_path):
    over = built(tmp_path, var_limit=100.0)
    assert column_b(over, 3, 3)[0].startswith("Over the limit")
    assert over.values("Risk")[2][0].startswith("Over the limit")
    assert_live(office, over)
    assert column_b(built(tmp_path, name="within.xlsx", var_limit=1e6), 3, 3) == [""]


def test_prices_that_grow_old_turn_summary_red_with_no_python(office, tmp_path):
    """The run is dated the day after the last price, and LibreOffice opens the file today."""
    rows = price_rows(1567)
    age = (dt.date.today() - rows[-1][0]).days
    for days, is_red in ((age + 2, False), (age - 2, True)):
        book = built(tmp_path, [rows[0], *rows[-300:]], f"{days}.xlsx", max_age=days)
        assert column_b(book, 3, 3) == [""]
        with office.open(book.path) as document:
            assert (document.value("Summary", "B3") or "").startswith("Too old") == is_red


def test_no_released_cell_has_moved():
    released = {
        summary.DATA_DATE: (4, 4),
        summary.VERDICT: (6, 2),
        summary.VOLATILITY: (6, 4),
        summary.LOSS: (14, 4),
        summary.CHECKS: (22, 4),
        summary.NOTES: (25, 2),
    }
    assert {panel: (panel.top, panel.left) for panel in released} == released


def test_settings_begins_with_the_essentials_and_folds_the_rest(tmp_path):
    (tmp_path / "blank.xlsx").write_bytes(template_bytes(macros=False))
    sheet = openpyxl.load_workbook(tmp_path / "blank.xlsx")["Settings"]
    labels = [row[0] for row in FileBook.open(tmp_path / "blank.xlsx").values("Settings")]
    assert labels[4:7] == ["Position", "Confidence", "Holding period"]
    assert not sheet.row_dimensions[5].hidden and sheet.row_dimensions[labels.index("Date order") + 1].hidden
