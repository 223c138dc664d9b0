"""History: what was published, what came of it, and why the VaR moved."""

from unittest import mock

import pytest

from pyxl_garch.errors import WorkbookError
from pyxl_garch.sheets import status
from pyxl_garch.sheets.grid.cells import Update
from pyxl_garch.sheets.history.page import PUBLISHED
from tests.support.button import opened_with_button
from tests.support.desk import DAYS, PRICES, STORED, Desk, fresh, rows
from tests.support.workbooks import built, simulated_prices

OTHER = simulated_prices(400, seed=2)
PARTS = ("trades", "prices", "volatility", "settings")


def table(stop):
    return [["Date", "Gold", "Oil"], *map(list, zip(DAYS[:stop], PRICES, OTHER, strict=False))]


def change_in(desk, **options):
    return desk.run(**options).review.change


def test_the_next_result_is_of_the_position_then_held_and_follows_a_corrected_price():
    desk = Desk()
    desk.run(append=[*rows(298, 300), [DAYS[300], PRICES[299] * 0.9]], position=-5.0)
    first, second = desk.history
    assert (first.date, first.position, first.breach) == (DAYS[299], 1e6, "yes")
    assert first.result == pytest.approx(-100_000)
    assert (second.var, second.es, second.result) == (desk.var, desk.results.headline_loss.es_money, None)
    desk.type("Data", STORED + 2, 2, [PRICES[299] * 1.001])
    desk.run()
    assert (desk.history[0].result, desk.history[0].breach) == (pytest.approx(1000), "no")
    assert desk.rescued == [["History", "L19", first.result], ["History", "M19", "yes"]]
    assert "A breach is withdrawn" in desk.warnings
    assert [entry.var for entry in (*desk.other_runs, desk.history[1])] == [second.var, desk.var]


def test_a_result_waits_for_the_whole_holding_period_of_a_bond():
    yields = [price / 25 for price in PRICES]
    desk = fresh(rows(prices=yields), duration=5.0, holding_period=3)
    desk.run(append=rows(299, 302, prices=yields))
    assert desk.history[0].result is None
    desk.run(append=rows(299, 305, prices=yields), holding_period=1, duration=2.0)
    assert desk.history[0].result == pytest.approx(-1e6 * 5 * (yields[302] - yields[299]) / 100)


def test_yields_held_as_bonds_take_their_durations_from_positions():
    yields = zip(DAYS[:STORED], PRICES, OTHER, strict=False)
    table = [["Date", "Bund", "Gilt"], *([day, (one - 105) / 25, other / 25] for day, one, other in yields)]
    desk = fresh(
        table, positions=[["Series", "Position", "Duration"], ["Bund", 1e6, 8.0], ["Gilt", 2e6, 5.0]]
    )
    assert desk.results.settings.duration == 8
    assert [text for text in desk.results.warnings if "Duration" in text or "failed" in text] == []


def test_a_run_for_a_past_date_leaves_what_was_published():
    desk = Desk()
    desk.run(append=rows(299, 301))
    published = desk.history
    desk.run(end=DAYS[299].date(), dist="t")
    assert (desk.history, [entry.var for entry in desk.other_runs]) == (published, [desk.var])


def test_another_series_under_the_same_heading_has_no_past():
    desk = Desk()
    assert change_in(desk, data=rows(0, 301, prices=[3 * price for price in OTHER])) is None
    assert [entry.result for entry in desk.history] == [None, None]


@pytest.mark.parametrize(
    ("changes", "moved"),
    [
        ({}, set()),
        ({"position": -2e6}, {"trades", "prices"}),
        ({"dist": "t"}, {"settings"}),
        ({"model": "gjr", "level": (0.975, None, None)}, {"settings"}),
    ],
)
def test_the_change_is_split_by_its_causes(changes, moved):
    desk = Desk()
    (before,) = desk.history
    change = change_in(desk, append=rows(299, 302), **changes)
    parts = {name: getattr(change, name) for name in PARTS}
    assert (change.previous_date, change.previous_var) == (DAYS[299], before.var)
    assert sum(parts.values()) == pytest.approx(desk.var - before.var)
    assert {name for name, part in parts.items() if part} == {"volatility", *moved}
    held = fresh(rows(0, 302), fixed=before.details["parameters"]).var
    assert change.volatility - change.parameters == pytest.approx(held - before.var)
    assert change.parameters == pytest.approx(fresh(rows(0, 302)).var - held, abs=0.01)


@pytest.mark.parametrize(
    "changes",
    [
        {"model": "igarch", "variance_regressors": "Oil level lag 2"},
        {"model": "auto", "auto_models": ("gjr",), "auto_dists": ("t",), "max_order": (1, 1), "max_ar": 0},
    ],
)
def test_the_change_is_explained_with_regressors_and_after_a_search(changes):
    desk = fresh(table(301), column="Gold", **changes)
    (before,) = desk.history
    change = change_in(desk, append=table(302), position=2e6)
    assert change.trades + change.prices == pytest.approx(desk.var / 2)
    assert change.settings == 0
    assert abs(change.parameters) < 0.05 * before.var


def test_a_portfolio_records_its_total_and_the_limit_applies_to_it():
    def book(gold):
        return [["Series", "Position"], ["Gold", gold], ["Oil", -4e6]]

    desk = fresh(table(300), positions=book(3e6), var_limit=50_000.0)
    first = desk.results.portfolio.loss.var_money
    assert desk.var < 50_000
    assert f"The VaR of {first:,.0f} is over the limit" in desk.warnings
    change = change_in(desk, append=table(301), positions=book(6e6))
    assert [entry.var for entry in desk.history] == [first, desk.results.portfolio.loss.var_money]
    assert desk.rescued == []
    profit = 3e6 * (PRICES[300] / PRICES[299] - 1) - 4e6 * (OTHER[300] / OTHER[299] - 1)
    assert desk.history[0].result == pytest.approx(profit)
    unchanged = fresh(table(301), positions=book(3e6)).results.portfolio.loss.var_money
    assert (change.volatility, change.trades + change.prices) == pytest.approx(
        (unchanged - first, desk.history[1].var - unchanged)
    )
    assert change.parameters is None


def test_a_row_gets_its_result_after_the_run_has_moved_on_to_another_series_or_book():
    def gain(prices, day):
        return prices[day + 1] / prices[day] - 1

    heading = ["Series", "Position"]
    desk = fresh(table(300), column="Gold")
    desk.run(append=table(301), column="Oil")
    desk.run(append=table(302), positions=[heading, ["Gold", 3e6], ["Oil", -4e6]])
    desk.run(append=table(303), positions=[heading, ["Oil", 2e6]])
    desk.type("Positions", len(desk.book.values("Positions")), 1, [None, None])
    desk.run(append=table(304))
    assert desk.results.portfolio is None
    assert [entry.result for entry in desk.history[:-1]] == pytest.approx(
        [
            1e6 * gain(PRICES, 299),
            1e6 * gain(OTHER, 300),
            3e6 * gain(PRICES, 301) - 4e6 * gain(OTHER, 301),
            2e6 * gain(OTHER, 302),
        ]
    )
    assert {entry.breach for entry in desk.history[:-1]} <= {"yes", "no"}


def test_no_figure_is_lost_wherever_the_writing_stops():
    desk = Desk()
    first = desk.history[0].var
    with mock.patch.object(desk.book, "apply") as apply:
        desk.run(dist="t")
    blocks = [block for block in apply.call_args.args[0].blocks if block.sheet == "History"]
    for written in range(1, len(blocks) + 1):
        stopped = Desk()
        stopped.book.apply(Update(blocks[:written]))
        assert first in [entry.var for entry in (*stopped.history, *stopped.other_runs)]
        stopped.run(dist="t")
        assert [entry.var for entry in (*stopped.other_runs, *stopped.history)] == [first, desk.var]


def test_typing_on_history_stays_and_a_column_in_its_midst_is_refused():
    desk = Desk()
    desk.type("History", PUBLISHED.top + 1, 3, ["typed below"])
    desk.type("History", PUBLISHED.top, 14, ["{damaged", "my note"])
    desk.run(append=rows(299, 301))
    sheet = desk.book.values("History")[PUBLISHED.top - 1 :]
    assert (sheet[0][14], sheet[1][2], sheet[2][0]) == ("my note", "typed below", DAYS[300])
    desk.edit(lambda workbook: workbook["History"].insert_cols(4))
    with pytest.raises(WorkbookError, match="Columns were inserted or deleted on History: 'Model' is in E18"):
        desk.run()


KILLED_AFTER_HISTORY = """
import os
from pyxl_garch.excel.live.book import LiveBook
send = LiveBook._send
LiveBook._send = lambda book, sent: os._exit(1) if sent.area.sheet == "Forecast" else send(book, sent)
"""


@pytest.mark.slow
def test_the_button_takes_a_paste_and_an_interrupted_press_loses_nothing(office, tmp_path):
    first = built(tmp_path, rows(), "book.xlsm")
    pasted = rows(298, 302)[1:]
    pasted[0][1] += 0.25
    with opened_with_button(office, first.path) as session:
        document = session.document
        document.set("Data", f"A{STORED + 2}", pasted)
        session.press(KILLED_AFTER_HISTORY)
        assert not session.status.startswith(status.DONE)
        session.press()
        assert session.status.startswith(status.DONE)
        desk = Desk(document.save_as(tmp_path / "pressed.xlsx").read_bytes())
    expected = [first.results.headline_loss.var_money, fresh(rows(0, 302)).var]
    assert [entry.var for entry in desk.history] == pytest.approx(expected)
    assert desk.history[0].result == pytest.approx(1e6 * (PRICES[300] / PRICES[299] - 1))
    assert (desk.other_runs, desk.rescued) == ([], [["Data", f"B{STORED + 2}", pasted[0][1]]])
