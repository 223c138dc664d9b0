"""A run keeps to the last one's series, and never passes old prices as today's."""

import datetime as dt
import json

import pytest

from pyxl_garch.errors import InputError
from pyxl_garch.excel.run.jobs import build
from pyxl_garch.sheets.grid.cells import Formula
from tests.support.command import run
from tests.support.desk import DAYS, FORMAT_1, PRICES, STORED, Desk, fresh, rows
from tests.support.workbooks import simulated_prices

OTHER = [3 * price for price in simulated_prices(400, seed=2)]


@pytest.mark.parametrize("is_from_release", [False, True])
def test_a_helper_column_does_not_take_over(is_from_release):
    desk = Desk(FORMAT_1.read_bytes(), FORMAT_1.name) if is_from_release else fresh(rows(heading="Second"))
    desk.set("Column", None)
    helper = ([row[1] * (1 + at % 7 / 90)] for at, row in enumerate(desk.data[1:]))
    desk.type("Data", 1, 4, ["Price in EUR"], *helper)
    assert desk.run(backtest_days=0).sample.series.name == "Second"
    assert desk.warnings == ""


def test_a_last_price_beside_the_table_is_not_fitted():
    desk = Desk()
    desk.type("Data", 1, 2, ["Gold", None, "Last price"], [PRICES[0], None, 101.5])
    assert desk.run().sample.series.name == "Gold"
    assert desk.warnings == ""


def test_a_fault_in_the_last_runs_series_does_not_promote_another():
    desk = Desk()
    desk.type("Data", 1, 2, ["Gold", "Oil"], *zip(PRICES[:STORED], OTHER, strict=False))
    desk.run()
    desk.type("Data", 9, 2, ["oops"])
    with pytest.raises(InputError, match=r"Data!B9.*'Gold'"):
        desk.run()


@pytest.mark.parametrize(
    ("heading", "said"), [("Oil", "in the last run it was 'Close'"), ("Close", "not those of the last run")]
)
def test_a_switch_of_series_is_said_once(heading, said):
    desk = Desk()
    desk.paste(rows(0, 290, heading, OTHER))
    desk.run()
    assert said in desk.warnings
    assert "moved back" not in desk.warnings
    desk.run()
    assert desk.warnings == ""


def test_a_last_date_that_moved_back_is_said_until_it_is_mended_or_meant():
    desk = Desk()
    desk.paste(rows(0, 280))
    for _ in range(2):
        desk.run()
        assert "ends on 2021-01-26, and an earlier run had prices up to 2021-02-23" in desk.warnings
        assert desk.results.verdict.grade == "caution" and "in doubt" in desk.results.verdict.text
    desk.run(end=DAYS[279].date(), backtest_days=150)
    assert (desk.warnings, desk.results.verdict.grade) == ("", "good")


def test_the_first_paste_over_the_sample_is_no_switch(tmp_path):
    build(tmp_path / "book.xlsx", changes={"start": dt.date(2024, 1, 1), "backtest_days": 0, "paths": 1000})
    desk = Desk((tmp_path / "book.xlsx").read_bytes())
    desk.run()
    desk.paste(rows(0, 290))
    desk.run(start=None)
    assert desk.warnings == ""
    desk.paste(rows(0, 290, "Another", OTHER))
    desk.run()
    assert "in the last run it was" in desk.warnings


def test_a_stored_end_date_says_what_it_leaves_out():
    desk = Desk()
    desk.run(end=DAYS[294].date())
    assert desk.warnings == ""
    desk.run(append=rows(298, 303))
    assert "To (--to) is still 2021-02-16, which leaves out 8 later prices" in desk.warnings
    desk.run(end=None)
    assert desk.warnings == ""


def test_old_prices_fail_the_run_and_change_nothing():
    desk = Desk()
    desk.run(STORED + 1, max_age=2)
    before = desk.book.to_bytes()
    with pytest.raises(InputError, match=r"2021-02-23, 3 days old, and Maximum age \(--max-age\) is 2"):
        desk.run(STORED + 2, append=rows(290, 300))
    assert desk.book.to_bytes() == before


def test_a_flag_that_overwrites_a_formula_rescues_it():
    desk = Desk()
    desk.set("Position", Formula("=2000*50", 100_000))
    assert desk.run(position=5.0).settings.position == 5
    assert desk.rescued == [["Settings", f"B{desk.setting_row('Position')}", "=2000*50"]]
    assert "held =2000*50" in desk.warnings
    assert desk.book.formulas("Settings") == {}


def test_an_order_left_from_another_model_is_cleared_and_one_that_suits_is_kept():
    desk = Desk()
    desk.run(model="moving-average", order=(60, None))
    assert desk.run(model="garch").estimate.spec.order == (1, 1)
    desk.run(order=(2, 1))
    assert desk.run(model="gjr").estimate.spec.order == (2, 1)


def test_the_command_line(tmp_path):
    book, feed = tmp_path / "book.xlsx", tmp_path / "feed.csv"
    Desk().book.save(book)
    feed.write_text("".join(f"{day:%F},{price}\n" for day, price in rows(297, 302)[1:]))
    (outcome,) = run(
        "refresh", book, "--append", feed, "--var-limit", 900, "--fix", "beta1=0.5", "--json"
    ).json["workbooks"]
    var = outcome["headline"]["var_money"]
    assert (outcome["data_date"], outcome["portfolio"]) == ("2021-02-25", None)
    assert outcome["var_limit"] == {"limit": 900, "var_money": var, "exceeded": True}
    assert outcome["warnings"][0] == f"The VaR of {var:,.0f} is over the limit of 900."
    assert f"{var:,.0f}" in outcome["message"]
    assert run("refresh", book, "--fix", "none").code == 0
    desk = Desk(book.read_bytes())
    assert json.loads(desk.history[-1].workings)["parameters"]["beta1"] != 0.5
    before, late = book.read_bytes(), run("refresh", book, "--max-age", 5, "--json")
    assert (late.code, late.json["workbooks"][0]["headline"], book.read_bytes()) == (1, None, before)
    assert run("refresh", book, "--append", feed, "--data", feed).code == 2


def test_notes_beside_the_backtest_keep_to_their_dates():
    desk = Desk()
    desk.run(backtest_days=50, refit_every=100)
    dates = {row: cells[5] for row, cells in enumerate(desk.book.values("Backtest"), 1)}
    desk.type("Backtest", 6, 10, ["leaves"])
    desk.type("Backtest", 30, 10, ["stays", 12.5], ["next"])
    desk.type("Backtest", 40, 11, [Formula("=G40*2", 0)], [None], [None], ["blocked"])
    desk.type("Backtest", 45, 13, ["below the panels"])
    desk.run(append=rows(299, 303))
    assert desk.book.values("Backtest")[41][12] == "below the panels"
    beside = {cells[5]: cells[9:11] for cells in desk.book.values("Backtest")[4:] if any(cells[9:11])}
    assert beside == {dates[30]: ["stays", 12.5], dates[31]: ["next", None]}
    assert desk.book.formulas("Backtest")[40, 11] == "=G40*2"
    assert desk.rescued == [
        ["Backtest", "J6", "leaves", f"Beside {dates[6]:%F}"],
        ["Backtest", "K43", "blocked", f"Beside {dates[43]:%F}"],
    ]


def test_a_slip_into_the_future_is_named_and_not_remembered():
    desk = Desk()
    slip = [DAYS[STORED] + dt.timedelta(days=365), rows()[-1][1]]
    desk.paste([*rows(), slip])
    with pytest.raises(InputError, match=r"Data!B302 .* is dated in the future.*Maximum age"):
        desk.run(max_age=5)
    desk.run()
    assert "is dated in the future" in desk.warnings and desk.results.verdict.grade == "caution"
    desk.paste(rows(0, STORED + 1))
    desk.run(STORED + 1)
    assert desk.warnings == ""
    assert DAYS[STORED] in [row[0] for row in desk.history]
