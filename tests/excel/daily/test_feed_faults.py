"""What real feeds do: blank columns, look-alike headings, swaps, and histories that are adjusted again."""

from pathlib import Path

import numpy as np
import pytest

from pyxl_garch.errors import InputError
from pyxl_garch.excel.base.resources import template_bytes
from pyxl_garch.excel.run.jobs import regenerate
from pyxl_garch.series.files import load_grid
from pyxl_garch.sheets.grid.cells import Formula
from tests.support.desk import DAYS, PRICES, STORED, Desk, fresh, rows
from tests.support.merging import columns, merged
from tests.support.workbooks import QUICK, simulated_prices

NIGHTLY = Path(__file__).parents[2] / "fixtures" / "nightly"
OTHER = [round(3 * price, 4) for price in simulated_prices(400, seed=2)]
THIRD = [round(9 * price, 4) for price in simulated_prices(400, seed=3)]
BOOK = {"A": PRICES, "B": OTHER, "C": THIRD}


def scaled(prices, ratio, until=STORED, digits=4):
    return [round(price * ratio, digits) if at < until else price for at, price in enumerate(prices)]


def with_bars(prices, name="", close="Close"):
    shares = {"Open": 0.998, "High": 1.01, "Low": 0.985}
    bars = {f"{name} {part}".strip(): [round(p * share, 4) for p in prices] for part, share in shares.items()}
    return {name or close: prices, **bars}


def assert_bars_follow(series):
    assert series.bars.high == pytest.approx(series.values * 1.01, rel=2e-5)
    assert series.bars.low == pytest.approx(series.values * 0.985, rel=2e-5)
    assert series.bars.open == pytest.approx(series.values * 0.998, rel=2e-5)


@pytest.mark.parametrize(
    ("night", "last_row", "key"),
    [
        ("append-blank-column/night.csv", [39.9968, None], "not-sent:BRAVO"),
        ("append-blank-column/na.csv", [39.9968, None], "not-sent:BRAVO"),
        ("append-punctuation-swap/night.csv", [None, 101.457, 100.731], "not-sent:AA+"),
        ("append-chance-match/night.csv", [None, 146.8827], "not-sent:OLDCO"),
    ],
)
def test_nights_that_went_wrong(night, last_row, key):
    folder, book = (NIGHTLY / night).parent, Desk(template_bytes(macros=False)).book
    regenerate(book, changes=QUICK, data=load_grid(folder / "p.csv"), positions=folder / "pos.csv")
    results = regenerate(book, append=load_grid(NIGHTLY / night))
    assert book.values("Data")[-1][1:] == last_row
    assert key in [getattr(each, "key", "") for each in results.warnings]


@pytest.mark.parametrize(("cell", "formula"), [(None, '=""'), ("#N/A", '=_xll.BDP("B")'), ("ask Jo", None)])
def test_a_formula_or_a_filled_cell_is_never_overwritten(cell, formula):
    stored = columns(0, 50, BOOK)
    stored[49][2], stored[49][3] = cell, None
    formulas = {(50, 3): formula} if formula else {}
    found = merged(stored, columns(45, 51, BOOK), formulas)
    assert (found.sheet.rows[49][1:], found.sheet.formulas) == ([PRICES[48], cell, THIRD[48]], formulas)
    assert found.sheet.rows[-1] == columns(50, 51, BOOK)[1]


@pytest.mark.parametrize("mark", [None, "N/A", "SUSPENDED", 0.0])
@pytest.mark.parametrize("start", [46, 50])
def test_a_share_that_did_not_trade_stops_no_other(mark, start):
    found = merged(columns(0, 50, BOOK), columns(start, 51, BOOK | {"B": [*OTHER[:50], mark]}))
    assert found.sheet.rows[-1] == [DAYS[50], PRICES[50], None, THIRD[50]]
    assert all("B" in each for each in found.warnings)
    assert found.warnings or (start == 46 and mark in (None, "N/A"))  # Which may be a holiday.


def test_two_prices_for_one_date_are_both_left_out():
    feed = [*columns(50, 52, BOOK), [DAYS[51], PRICES[51], OTHER[51] + 1, THIRD[51]]]
    found = merged(columns(0, 50, BOOK), feed)
    assert ([row[2] for row in found.sheet.rows[-2:]], found.keys) == ([OTHER[50], None], ["unread:B"])


@pytest.mark.parametrize(
    ("ours", "theirs", "is_same"),
    [
        *(("AA+", "AA-", False), ("AA", "AA-", False), ("AA+", "AA", False), ("^N225", "N225", False)),
        *(
            ("1.5Y", "1-5Y", False),
            ("BRK.B", "brk-b", True),
            ("EUR/USD", "eur usd", True),
            ("AA-", "aa-", True),
        ),
    ],
)
def test_signs_tell_headings_apart_and_separators_do_not(ours, theirs, is_same):
    found = merged(columns(0, 50, {"A": PRICES, ours: OTHER}), columns(50, 51, {"A": PRICES, theirs: OTHER}))
    assert found.sheet.rows[-1][2] == (OTHER[50] if is_same else None)


def test_a_spelling_that_two_headings_have_matches_neither():
    stored = columns(0, 50, {"A": PRICES, "BRK.B": OTHER, "BRK B": THIRD})
    found = merged(stored, columns(50, 51, {"A": PRICES, "BRK-B": THIRD}))
    assert found.sheet.rows[-1][1:] == [PRICES[50], None, None]


def test_prices_prove_a_match_only_if_they_vary_and_fit_one_series():
    flat = [*OTHER[:40], *[10.0] * 10, 10.25]
    for stored, sent in [({"OLD": flat}, flat), ({"OLD": OTHER, "COPY": OTHER}, OTHER)]:
        found = merged(columns(0, 50, {"A": PRICES} | stored), columns(44, 51, {"A": PRICES, "NEW": sent}))
        assert found.sheet.rows[-1][1:] == [PRICES[50], *[None] * len(stored)]
    with pytest.raises(InputError, match="no heading is shared"):
        merged(rows(0, 50, "OLD"), rows(49, 51, "NEW"))


@pytest.mark.parametrize(("start", "other"), [(45, OTHER), (50, OTHER), (49, scaled(PRICES, 1.003, 400))])
def test_swapped_columns_are_held_back(start, other):
    stored = columns(0, 50, {"A": PRICES, "B": other, "C": THIRD})
    found = merged(stored, columns(start, 51, {"A": other, "B": PRICES, "C": THIRD}), used=["A"])
    assert found.sheet.rows[-1][1:] == [None, None, THIRD[50]]
    assert [each.is_doubt for each in found.warnings] == [True, False]
    assert "'A' in Sheet Feed seems to hold the prices of 'B'" in found.warnings[0]


@pytest.mark.parametrize(("ratio", "allowed"), [(0.993, "no"), (0.5, "no"), (0.5, "dividends")])
def test_a_readjustment_that_is_not_allowed_holds_back_that_share_alone(ratio, allowed):
    stored = columns(0, STORED, BOOK)
    found = merged(stored, columns(295, 301, BOOK | {"B": scaled(OTHER, ratio, 400)}), readjust=allowed)
    assert found.sheet.rows == [*stored, [DAYS[300], PRICES[300], None, THIRD[300]]]
    (warning,) = found.warnings
    assert f"multiplied by {ratio}" in warning and "set Readjust" in warning


@pytest.mark.parametrize("until", [298, STORED])
@pytest.mark.parametrize(("ratio", "digits"), [(0.993, 4), (0.97, 2), (0.5, 2), (2 / 3, 4), (10, 4)])
def test_a_readjustment_keeps_every_return_and_every_old_price(ratio, digits, until):
    true = np.array(OTHER[:302])
    true[until:] *= ratio
    was = true.round(digits).tolist()
    now = scaled(was, ratio, until, digits)
    feed = columns(294, 302, BOOK | {"B": now})
    found = merged(columns(0, STORED, BOOK | {"B": was}), feed, readjust="all")
    assert found.table.read("B").values == pytest.approx(np.array(OTHER[:302]) * ratio, rel=5e-5)
    assert found.table.read("A").values.tolist() == PRICES[:302]
    assert [float(each) for row in found.rescued for each in row[2].split("; ")] == was[:until]
    assert bool(found.warnings) == (not 0.9 < ratio < 1)
    again = merged(found.sheet.rows, feed, readjust="all")
    assert (again.sheet.rows, again.warnings, again.rescued) == (found.sheet.rows, [], [])


@pytest.mark.parametrize(
    ("start", "stop", "sent"),
    [
        (290, 296, scaled(OTHER, 2)),  # An old file, sent again.
        (295, 301, scaled(OTHER, 2, 298)),  # One that has lost an adjustment.
        (295, 301, [price + 40 for price in OTHER]),
        (299, 301, scaled(OTHER, 0.99)),  # One price, which may be a correction.
    ],
)
def test_nothing_else_changes_a_stored_price(start, stop, sent):
    stored = columns(0, STORED, BOOK)
    found = merged(stored, columns(start, stop, BOOK | {"B": sent}), readjust="all")
    assert found.sheet.rows[: STORED + 1] == stored
    assert len(found.warnings) == 1


def test_a_formula_among_the_prices_prevents_a_readjustment():
    stored, feed = columns(0, STORED, BOOK), columns(295, 301, BOOK | {"B": scaled(OTHER, 0.5, 400)})
    found = merged(stored, feed, {(9, 3): "=C8"}, readjust="all")
    assert found.sheet.rows[: STORED + 1] == stored and "Data!C9 is a formula" in found.warnings[0]


def test_a_pasted_split_waits_for_readjust_and_its_bars_then_follow():
    desk, halved = fresh(columns(0, STORED, {"A": PRICES} | with_bars(OTHER, "B"))), scaled(OTHER, 0.5, 400)
    pasted = columns(296, 302, {"A": PRICES} | with_bars(halved, "B"))[1:]
    desk.type("Data", STORED + 2, 1, *pasted)
    assert desk.run(column="A").sample.series.values.tolist() == PRICES[:302]
    assert "No price of 'B' was added" in desk.warnings
    assert [row[2] for row in desk.rescued] == [cell for row in pasted for cell in row[2:]]
    desk.type("Data", STORED + 8, 1, *pasted)
    series = desk.run(column="B", readjust="all").sample.series
    assert series.values == pytest.approx(halved[:302], rel=1e-6)
    assert_bars_follow(series)


def test_a_paste_in_an_open_workbook_spares_formulas_too(monkeypatch):
    desk = Desk()
    desk.type("Data", 9, 2, [Formula(f"={PRICES[7]}", PRICES[7])])
    desk.type("Data", STORED + 2, 1, *rows(296, 302, prices=scaled(PRICES, 0.5, 400))[1:])
    monkeypatch.setattr(desk.book, "calculates", True)
    with pytest.raises(InputError, match="Data!B9 is a formula"):
        desk.run(readjust="all")


def test_a_paste_goes_on_while_the_series_in_detail_is_suspended():
    book = {"A": [*PRICES[:290], *[None] * 20], "B": OTHER}
    desk, pasted = fresh(columns(0, STORED, book)), columns(296, 302, book)[1:]
    pasted[1][2] += 0.25
    desk.type("Data", STORED + 2, 1, *pasted)
    assert desk.run(column="B").sample.series.values.tolist() == OTHER[:302]
    assert "has restated 'B'" in desk.warnings


def test_a_split_of_the_series_in_detail_is_no_switch_of_series():
    desk = Desk()
    desk.run(append=rows(295, 302, prices=scaled(PRICES, 0.25, 400)), readjust="all")
    assert "Check that any Quantity" in desk.warnings and "not those of the last run" not in desk.warnings
    assert desk.var == pytest.approx(fresh(rows(0, 302)).var, rel=1e-3)


def vendor(start, stop, adjusted):
    return columns(start, stop, with_bars(PRICES) | {"Adj Close": adjusted, "Volume": [5000.0] * 400})


@pytest.mark.parametrize("is_pasted", [False, True])
def test_bars_follow_an_adjusted_close_through_every_way_in(is_pasted):
    before = scaled(PRICES, 0.98, 200)
    desk = fresh(vendor(0, STORED, before))
    assert desk.data[0] == ["Date", "Adj Close", "Adj Open", "Adj High", "Adj Low"]
    assert_bars_follow(desk.run(data=vendor(0, 301, before)).sample.series)
    assert (desk.warnings, desk.rescued) == ("", [])
    if is_pasted:
        desk.paste(vendor(0, 301, before))
    after = scaled(before, 0.99, 302)
    series = desk.run(append=vendor(297, 304, after), readjust="dividends").sample.series
    assert (series.values, desk.warnings) == (pytest.approx(after[:304], rel=1e-5), "")
    assert_bars_follow(series)


def test_bars_go_by_their_close_under_any_heading():
    stored = columns(0, 50, with_bars(PRICES, "Gold") | with_bars(OTHER, "Oil"))
    found = merged(stored, columns(45, 52, with_bars(OTHER)))
    assert found.sheet.rows[-1][1:] == [*[None] * 4, *columns(51, 52, with_bars(OTHER))[1][1:]]


def test_bars_that_data_has_no_columns_for_are_noted_and_the_mend_takes_them_in():
    stored, feed = columns(0, 50, {"Gold": PRICES}), columns(45, 52, with_bars(PRICES, "Gold"))
    found = merged(stored, feed)
    (said,) = (each for each in found.notes if each.key == "bars-left-out")
    assert "'Gold High' and 'Gold Low'" in said and not found.keys
    headed = [[*stored[0], "Gold High", "Gold Low"], *([*row, None, None] for row in stored[1:])]
    mended = merged(headed, feed)
    assert mended.sheet.rows[-1][2:] == [feed[-1][feed[0].index(name)] for name in headed[0][2:]]
    for quiet in (mended, merged(stored, columns(45, 52, {"Gold": PRICES}))):
        assert "bars-left-out" not in [each.key for each in quiet.notes]


def test_a_replacement_keeps_each_close_in_its_column():
    desk = fresh(columns(0, STORED, {"A": PRICES, "B": OTHER}))
    assert_bars_follow(desk.run(data=columns(0, 301, with_bars(PRICES, "A") | {"C": THIRD})).sample.series)
    assert desk.data[0] == ["Date", "A", "C", "A Open", "A High", "A Low"]
