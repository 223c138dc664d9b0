import pytest

import pyxl_garch as pg
from pyxl_garch.volatility.realised import ESTIMATORS
from tests.support.bars import bars

BARS = bars(400)


def cells(prices=BARS, headed=True):
    rows = prices.to_numpy().tolist()
    return [list(prices.columns), *rows] if headed else rows


@pytest.mark.parametrize(
    "given", [cells(), cells(headed=False), cells(BARS.iloc[:, 1:], False), cells(BARS.iloc[:, ::-1])]
)
def test_the_outlook_is_pythons(excel, given):
    expected = pg.outlook(BARS, (21, 378)).table
    assert excel.GARCH_OUTLOOK(given) == pytest.approx(expected.outlook[21])
    assert excel.GARCH_OUTLOOK(given, "18m", "high") == pytest.approx(expected.high[378])
    assert excel.GARCH_OUTLOOK(given, 378, "historical") == pytest.approx(expected.historical[378])


@pytest.mark.parametrize("name", ESTIMATORS)
def test_each_estimator_is_pythons(excel, name):
    expected = pg.realised_volatility(BARS, 30, name, periods_per_year=260).iloc[-1]
    assert excel.GARCH_REALISED(cells(), 30, name.title(), 260) == pytest.approx(expected)


def test_a_bad_range_gives_a_message_and_the_table_has_room_for_both(excel):
    given = cells()
    given[-2][2] = 0.0
    assert excel.GARCH_OUTLOOK(given).startswith("#GARCH: Cell 400 of prices")
    assert excel.GARCH_REALISED(given, 21, "parkinson").startswith("#GARCH: Cell 400 of prices")
    table = excel.GARCH_OUTLOOK(given, None, "table")
    assert table[3][:2] == ["1 month", 21] and "cannot be a price" in table[-1][0]


@pytest.mark.parametrize(
    "function, arguments, message",
    [
        ("GARCH_OUTLOOK", [cells(BARS.iloc[:, :2])], "2 columns"),
        ("GARCH_OUTLOOK", [cells(), "soon"], "term is 'soon'"),
        ("GARCH_OUTLOOK", [[100.0, 101.0]], "at least 10"),
        ("GARCH_OUTLOOK", [[*cells(), [1.0, "n/a", 1.0, 1.0]]], "High in row 402"),
        ("GARCH_REALISED", [BARS["Close"].tolist(), 21, "parkinson"], "needs sound values of High, Low"),
        ("GARCH_REALISED", [cells(), 500], "too few"),
    ],
)
def test_bad_input_is_named(excel, function, arguments, message):
    assert message in getattr(excel, function)(*arguments)
