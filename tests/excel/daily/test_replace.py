"""Replacing the prices on Data with a file's."""

import pytest

from pyxl_garch.errors import InputError
from pyxl_garch.sheets.grid.cells import Formula
from tests.support.desk import DAYS, PRICES, STORED, Desk, rows
from tests.support.workbooks import simulated_prices, weekdays
from tests.support.yahoo import replayed_yahoo

OTHER = [3 * price for price in simulated_prices(400, seed=2)]


def test_a_longer_file_is_taken_quietly():
    desk = Desk()
    desk.run(data=rows(0, 310))
    assert (desk.data, desk.warnings, desk.rescued) == (rows(0, 310), "", [])


def test_dates_that_vanish_are_named_and_can_be_pasted_back():
    desk = Desk()
    desk.run(data=rows(40, 310))
    assert "lacks 40 dates that Data had, from 2020-01-01 to 2020-02-25" in desk.warnings
    heading, *lost = (row[-2:] for row in desk.rescued)
    desk.run(append=[heading, *lost])
    assert desk.data == rows(0, 310)


@pytest.mark.parametrize("heading", ["Close", "AAPL"])
def test_another_series_is_noticed_under_any_heading(heading):
    desk = Desk()
    desk.run(data=rows(0, 310, heading, OTHER))
    assert "seems to hold another series" in desk.warnings
    assert [row[-1] for row in desk.rescued[1:]] == PRICES[:STORED]


def test_a_series_that_vanishes_is_named():
    desk = Desk()
    desk.type(
        "Data",
        1,
        1,
        ["Date", "Gold", "Oil"],
        *([*row, other] for row, other in zip(rows()[1:], OTHER, strict=False)),
    )
    desk.run(data=rows(0, 305, "Gold"))
    assert "has no Oil, which Data had" in desk.warnings
    assert ([row[-1] for row in desk.rescued], desk.data) == (["Oil", *OTHER[:STORED]], rows(0, 305, "Gold"))


def test_notes_and_helper_formulas_stay():
    desk = Desk()
    desk.type(
        "Data", 1, 3, ["Price in EUR"], *([Formula(f"=B{row}/1.25", 0)] for row in range(2, STORED + 2))
    )
    desk.type("Data", 20, 5, ["checked"])
    desk.run(data=rows(0, 310))
    assert (desk.results.sample.series.name, desk.warnings, desk.rescued) == ("Close", "", [])
    assert desk.data[19][4] == "checked"
    assert (desk.book.formulas("Data")[311, 3], desk.data[310][2]) == ("=B311/1.25", PRICES[309] / 1.25)
    desk.run(data=rows(5, 312), column="Price in EUR")
    assert desk.results.sample.series.values[-1] == PRICES[311] / 1.25
    assert (
        f"Data!E20 is still there, but no longer beside its date, which for the first was {DAYS[18]:%F}"
        in desk.warnings
    )


def test_typing_among_the_prices_is_rescued():
    desk = Desk()
    desk.type("Data", STORED + 3, 1, ["Source: the bank", Formula("=MAX(B2:B301)", 0)])
    desk.run(data=rows(0, 310))
    assert desk.rescued == [["Data", "A303", "Source: the bank"], ["Data", "B303", "=MAX(B2:B301)"]]
    assert desk.data == rows(0, 310)


def test_new_positions_rescue_formulas_notes_and_rows_that_have_gone():
    desk = Desk()
    desk.type("Positions", 2, 1, ["Close", Formula("=2*500", 1000), *[None] * 7, "hedged"], ["Oil", 7.0])
    desk.run(positions=[["Series", "Position"], ["Close", 5.0]])
    assert desk.results.portfolio.net_value == 5
    assert [row[1:] for row in desk.rescued] == [["B2", "=2*500"], ["J2", "hedged"], ["A3", "Oil"], ["B3", 7]]


def test_a_held_ticker_is_fetched_beside_data_and_one_on_settings_forbids_appending(tmp_path):
    desk = Desk()
    desk.type("Positions", 2, 1, ["Close", 1e6], ["KO", 2e6])
    with replayed_yahoo(tmp_path) as yahoo:
        yahoo.add("KO", weekdays(300), OTHER[:300])
        desk.run(append=rows(299, 301))
        assert (desk.results.portfolio.fit.names, desk.data) == (("Close", "KO"), rows(0, 301))
        assert desk.history[-1].date == DAYS[299]
    desk.set("Ticker", "KO")
    with pytest.raises(InputError, match="Ticker is KO, so the prices on Data are not used"):
        desk.run(append=rows(299, 303))
