"""Adding a few days to Data, from a file or by pasting."""

import datetime as dt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.worksheet.table import Table

from pyxl_garch.errors import InputError
from pyxl_garch.sheets.grid.cells import Formula
from tests.support.desk import DAYS, FORMAT_1, PRICES, STORED, Desk, fresh, rows
from tests.support.merging import merged
from tests.support.packages import parts_of
from tests.support.workbooks import simulated_prices

OTHER = [3 * price for price in simulated_prices(400, seed=2)]


def newest_first(table):
    return [table[0], *table[:0:-1]]


def test_five_days_extend_the_history_and_a_second_run_changes_nothing():
    desk = Desk()
    desk.run(append=rows(297, 302))
    assert (desk.data, desk.warnings, desk.rescued) == (rows(0, 302), "", [])
    assert desk.var == fresh(rows(0, 302)).var
    before = desk.data, desk.history
    desk.run(STORED + 1, append=rows(297, 302))
    assert (desk.data, desk.history, desk.other_runs, desk.warnings) == (*before, [], "")


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.sets(st.integers(0, 59), max_size=15), st.sets(st.integers(0, 59), min_size=2), st.booleans())
def test_any_days_merge_into_their_places(missing, sent, is_newest_first):
    def table(days):
        found = [["Date", "Close", "Note"], *([DAYS[day], PRICES[day], None] for day in sorted(days))]
        for row in found[1:]:
            row[2] = f"of {row[0]:%B %d}!" if DAYS.index(row[0]) not in missing else None
        return newest_first(found) if is_newest_first else found

    stored = set(range(60)) - missing
    found = merged(table(stored), [row[:2] for row in table(sent)])
    assert [list(row) for row in found.sheet.rows] == table(stored | sent)


def test_newest_first_keeps_notes_and_calculated_columns_with_their_dates():
    desk = Desk()
    desk.paste(newest_first(rows()))
    returns = [[Formula(f"=B{row}/B{row + 1}-1", 0)] for row in range(2, STORED + 1)]
    desk.type("Data", 1, 3, ["Return"], *returns)
    desk.type("Data", 50, 4, ["results day"], [Formula("=B51*2", 0)])
    desk.type("Data", 1, 7, ["Latest"], [Formula("=B2", 0)])
    desk.run(append=rows(298, 303))
    data, formulas = desk.data, desk.book.formulas("Data")
    assert [row[:2] for row in data] == newest_first(rows(0, 303))
    assert [formulas[row, 3] for row in range(2, 304)] == [f"=B{row}/B{row + 1}-1" for row in range(2, 304)]
    assert (304, 3) not in formulas
    assert data[1][2] == pytest.approx(PRICES[302] / PRICES[301] - 1)
    assert (data[52][0], data[52][3], formulas[54, 4]) == (DAYS[251], "results day", "=B54*2")
    assert (formulas[2, 7], data[1][6]) == ("=B2", PRICES[302])


@pytest.mark.parametrize("totals", [0, 1])
def test_an_excel_table_grows_with_its_calculated_column(totals):
    converted = "=Prices[[#This Row],[Close]]*2"

    def lay_table(workbook):
        sheet = workbook["Data"]
        sheet["C1"] = "Doubled"
        for row in range(2, STORED + 2):
            sheet[f"C{row}"] = converted
        if totals:
            sheet[f"A{STORED + 2}"], sheet[f"B{STORED + 2}"] = "Total", "=SUBTOTAL(101,Prices[Close])"
        sheet.add_table(
            Table(displayName="Prices", ref=f"A1:C{STORED + 1 + totals}", totalsRowCount=totals or None)
        )

    desk = Desk()
    desk.edit(lay_table)
    desk.run(append=rows(299, 303), column="Doubled")
    assert desk.results.sample.series.values.tolist() == [2 * price for price in PRICES[:303]]
    assert f'ref="A1:C{304 + totals}"'.encode() in parts_of(desk.book.to_bytes())["xl/tables/table1.xml"]
    assert desk.book.formulas("Data")[304, 3] == converted
    assert [row[0] for row in desk.data[304:]] == ["Total"] * totals


@pytest.mark.parametrize(
    "spell", ["{:%d/%m/%Y}".format, "{:%b %d, %Y}".format, lambda day: float(f"{day:%Y%m%d}")]
)
def test_a_new_date_is_written_as_the_others_are(spell):
    def spelled(table):
        return [table[0], *([spell(day), price] for day, price in table[1:])]

    assert merged(spelled(rows()), rows(299, 302)).sheet.rows == spelled(rows(0, 302))


def test_the_stored_dates_settle_the_order_of_day_and_month():
    feed = [["Date", "Close"], ["02/03/2021", PRICES[304]]]
    assert merged(rows(0, 304), feed).sheet.rows == rows(0, 305)


def test_series_are_matched_by_heading_or_by_their_prices():
    stored = [
        ["Date", "Gold", "Oil", "Tin"],
        *([d, p, o, o + p] for d, p, o in zip(DAYS[:50], PRICES, OTHER, strict=False)),
    ]
    feed = [
        ["Day", "Zinc", "OIL", "XAU"],
        *([DAYS[at], 7.5 + at / 3, OTHER[at], PRICES[at]] for at in range(47, 52)),
    ]
    found = merged(stored, feed)
    assert found.sheet.rows[-1] == [DAYS[51], PRICES[51], OTHER[51], None]
    assert found.warnings == ["Sheet Feed has no prices for Tin, which stayed as it was."]
    assert "'XAU' in the file was taken for 'Gold'" in " ".join(found.notes)
    assert "left out: Zinc" in " ".join(found.notes)


def test_a_restated_price_is_reported_and_the_stored_one_kept():
    feed = rows(296, 302)
    feed[3][1] += 0.25
    found = merged(rows(), feed)
    assert found.sheet.rows == rows(0, 302)
    (warning,) = found.warnings
    assert f"{feed[3][1]:.15g} on {DAYS[298]:%Y-%m-%d}, where Data!B300 has {PRICES[298]}" in warning


def test_fewer_decimals_are_no_restatement():
    assert merged(rows(), rows(290, 302, prices=[round(price, 2) for price in PRICES])).warnings == []


@pytest.mark.parametrize(
    ("feed", "said"),
    [
        (
            rows(295, 302, prices=[price / 2 for price in PRICES]),
            "multiplied by 0.5 up to 2021-02-23, as for a split",
        ),
        (rows(299, 302, prices=[price / 2 for price in PRICES]), "set Readjust .* to all"),
        (rows(295, 302, prices=[price * 0.99 for price in PRICES]), "adjusted history"),
        (rows(295, 302, "Oil", OTHER), "another instrument"),
        (rows(300, 302, "Oil", OTHER), "does not seem to continue"),
        ([["Close"], *([price] for price in PRICES[:5])], "has no dates"),
        ([*rows(295, 302), [DAYS[302], "oops"]], "'oops'"),
    ],
)
def test_what_does_not_continue_the_series_is_refused(feed, said):
    with pytest.raises(InputError, match=said):
        merged(rows(), feed)


@pytest.mark.parametrize(
    ("feed", "said"),
    [
        (rows(306, 308), "no prices between 2021-02-23 and 2021-03-04"),
        (rows(300, 302, prices=[price / 2 for price in PRICES]), "a real move, or a split?"),
        (rows(300, 302, "Last"), "no shared price shows"),
    ],
)
def test_a_file_with_no_overlap_is_questioned(feed, said):
    (warning,) = merged(rows(), feed).warnings
    assert said in warning


def test_a_skipped_weekday_is_noted_and_a_weekend_is_not():
    assert "There is no price for 2021-02-24." in merged(rows(), rows(301, 302)).notes[-1]
    assert len(merged(rows(0, 303), rows(303, 304)).notes) == 1


@pytest.mark.parametrize("regressor", ["Event", "Volume"])
def test_a_regressor_is_stored_and_appended_with_its_future_dates(regressor):
    def table(start, stop):
        values = [float(at % 40 == 7) if regressor == "Event" else 900 + at % 13 * 17 for at in range(400)]
        prices = [*PRICES[:stop], *[None] * 20]
        return [["Date", "Close", regressor], *[*map(list, zip(DAYS, prices, values, strict=False))][start:]]

    desk = fresh(table(0, 300), variance_regressors=f"{regressor} level")
    desk.run(data=table(0, 301))
    desk.run(append=table(298, 304))
    assert (desk.data, desk.warnings, desk.rescued) == (table(0, 304), "", [])


def test_a_stacked_sheet_says_how_to_lay_it_out():
    stacked = [
        ["Date", "Ticker", "Close"],
        *([day, name, 1 + at / 7] for at, day in enumerate(DAYS[:40]) for name in ("AA", "BB")),
    ]
    with pytest.raises(InputError, match="one column of dates and a column for each series"):
        merged(stacked, rows(39, 42))


def test_overlapping_days_may_be_pasted_at_the_foot():
    desk, pasted = Desk(), rows(296, 303)[1:]
    pasted[2][1] += 0.25
    desk.type("Data", STORED + 2, 1, *pasted)
    desk.run()
    assert desk.results.sample.series.values.tolist() == PRICES[:303]
    assert "has restated 'Close'" in desk.warnings
    assert desk.rescued == [["Data", "B304", pasted[2][1]]]
    desk.run(append=rows(301, 305))
    assert (desk.results.sample.series.values.tolist(), desk.warnings) == (PRICES[:305], "")


def test_a_pasted_split_and_a_mistyped_date_are_refused():
    desk = Desk()
    desk.type("Data", STORED + 2, 1, *rows(296, 303, prices=[price / 2 for price in PRICES])[1:])
    with pytest.raises(InputError, match="the paste from Data!B302 is an adjusted history"):
        desk.run()
    desk = Desk()
    desk.type("Data", 100, 1, [DAYS[97]])
    with pytest.raises(InputError, match="same date"):
        desk.run()


def test_a_workbook_of_format_1_takes_new_days_and_a_maximum_age():
    desk = Desk(FORMAT_1.read_bytes(), FORMAT_1.name)
    heading, *_, last = stored = desk.data
    new = [last[0] + dt.timedelta(days=1), *(round(price * 1.001, 4) for price in last[1:])]
    with pytest.raises(InputError, match="6 days old"):
        desk.run(last[0] + dt.timedelta(days=6, hours=12), max_age=5, backtest_days=0)
    desk.run(
        last[0] + dt.timedelta(days=6, hours=12), append=[heading, last, new], max_age=5, backtest_days=0
    )
    assert (desk.data, desk.warnings) == ([*stored, new], "")


def test_one_days_feed_with_a_row_for_each_ticker():
    stored = [["Date", "AAPL", "SPX"], *([DAYS[n], PRICES[n], OTHER[n]] for n in range(30))]
    feed = [["Date", "Ticker", "Close"], [DAYS[30], "SPX", OTHER[30]], [DAYS[30], "AAPL", PRICES[30]]]
    assert merged(stored, feed).sheet.rows == [*stored, [DAYS[30], PRICES[30], OTHER[30]]]
