"""The headline on the Risk, Backtest and Overview sheets, recalculated by LibreOffice."""

import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from pyxl_garch.risk.measures import Method
from tests.support.workbooks import assert_live, beside, built, price_rows, refreshed, simulated_prices

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1.xlsm"


def figures(loss):
    return [loss.var, loss.es, loss.var_money, loss.es_money]


def on_summary(book):
    return [row[4] for row in book.values("Summary")[13:17]]


@pytest.mark.parametrize(
    "settings",
    [
        {"level": (0.95, 0.99, 0.9999)},
        {"position": -3e5, "level": (0.999, 0.9, None), "drift": False, "ar": 1},
        {"duration": 7.0, "rate_unit": "bp", "headline": "filtered", "drift": False},
        {"returns": "simple", "headline": "historical", "holding_period": 10},
    ],
    ids=str,
)
def test_every_method_is_pythons_and_summary_leads_with_the_headline(office, tmp_path, settings):
    book = built(tmp_path, **settings)
    risk, rows = book.results.risk, book.values("Risk")
    shown = np.array([row[3 : 3 + len(risk.scaled)] for row in rows[16:20]]).T
    assert shown == pytest.approx(np.array([figures(loss) for loss in risk.scaled]), rel=1e-9)
    shown = np.array([row[2:6] for row in rows[5 : 5 + len(risk.losses)]])
    assert shown == pytest.approx(np.array([figures(loss) for loss in risk.losses]), rel=1e-9)
    assert on_summary(book) == pytest.approx(figures(book.results.headline_loss), rel=1e-9)
    assert_live(office, book)


@pytest.mark.parametrize("headline", ["volatility-scaled", "filtered", "historical"])
def test_the_headline_is_live_down_to_es_in_money(tmp_path, headline):
    book = built(tmp_path, headline=headline, level=(0.95, None, None))
    cells = openpyxl.load_workbook(book.path)
    for row in range(14, 18):
        sheet, address = cells["Summary"].cell(row, 5).value.lstrip("=").replace("$", "").split("!")
        assert cells[sheet][address].value.startswith("=")
    assert on_summary(book) == pytest.approx(figures(book.results.headline_loss), rel=1e-9)


def test_a_format_1_workbook_leads_with_the_model_and_gets_no_panel_of_the_next(tmp_path):
    book = refreshed(Path(shutil.copy(FORMAT_1, tmp_path)))
    assert on_summary(book) == pytest.approx(figures(book.results.risk.loss("model")), rel=1e-9)
    assert "Volatility-scaled" not in book.text("Risk")


def test_backtest_and_overview_follow_the_headline(tmp_path):
    rows = price_rows(700, A=simulated_prices(700), B=simulated_prices(700, 2))
    book = built(tmp_path, rows, backtest_days=300, column="A")
    tests, sheet = book.results.backtests, book.values("Backtest")
    assert [row[7] for row in sheet[4:304]] == pytest.approx(tests["volatility-scaled"].var)
    for method in Method:
        label = method.label
        assert beside(sheet, label, column=12) == tests[method].breaches
    assert sheet[8][0].startswith("Basel traffic light")
    alone = built(tmp_path, rows, "other.xlsx", column="B").results.headline_loss
    assert beside(book.values("Overview"), "B", offset=9) == pytest.approx(alone.var_money)


def test_a_light_that_is_not_basels_is_not_called_so(tmp_path):
    book = built(tmp_path, backtest_days=100)
    assert book.values("Backtest")[8][0] == "Traffic light over these 100 days"


def test_a_regressors_column_is_no_series_of_its_own_and_reaches_the_backtest(office, tmp_path):
    rows = price_rows(500, Index=simulated_prices(500, 2), Share=simulated_prices(500))
    book = built(tmp_path, rows, variance_regressors="Index level lag 1", backtest_days=100, refit_every=100)
    assert [row.name for row in book.results.overview] == ["Share"]
    assert "1 regressor" in book.results.headline_backtest.label
    assert on_summary(book) == pytest.approx(figures(book.results.headline_loss), rel=1e-9)
    assert_live(office, book)
