"""What is left out, what is refused, and what the user is told."""

import datetime as dt

import numpy as np
import pytest

from pyxl_garch.errors import InputError
from pyxl_garch.series.cleaning.returns import returns_warnings, to_returns
from tests.support.prices import DAYS, PRICES, column_of, contents, lines

PLAIN = "Date,Close\n" + lines("{d},{c}")
MOVES = np.random.default_rng(1).normal(0, 0.01, 300)
WALK = 100 * np.exp(MOVES.cumsum())


def test_every_row_is_accounted_for(table_of):
    text = "A title\n" + PLAIN + "\n2024-03-06,1015.75\n2024-03-07,N/A\nSource: a bank\n"
    assert table_of(text, start=DAYS[1]).read().notes == (
        "Used 5 rows of 'Close' (column 2), from 2024-02-29 to 2024-03-06.",
        "Skipped 2 rows of titles and headings, 1 row with no date, 1 row below the table, "
        "1 row outside From and To, 1 row with no value, 1 row identical to another row.",
    )


def test_the_window_includes_both_ends_and_ignores_faults_outside_it(table_of):
    table = table_of(PLAIN + "2024-03-07,oops\n", start=DAYS[1], end=DAYS[4])
    assert contents(table.read()) == (DAYS[1:5], PRICES[1:5])


def test_an_empty_window_gives_the_range_of_the_data(table_of):
    with pytest.raises(InputError, match="runs from 2024-02-28 to 2024-03-06"):
        table_of(PLAIN, start=dt.date(2025, 1, 1)).read()


def test_a_window_needs_dates(table_of):
    with pytest.raises(InputError, match="no dates to select by"):
        table_of(lines("{c}"), start=DAYS[0]).read()


def test_overlapping_downloads_collapse(table_of):
    reading = table_of(PLAIN + lines("{d},{c}")).read()
    assert (contents(reading), reading.warnings) == ((DAYS, PRICES), ())


def test_conflicting_duplicates_name_both_lines(table_of):
    with pytest.raises(InputError, match=r"line 8 \(2024-02-29\) is 999, but prices.csv, line 3 has 1020.5"):
        table_of(PLAIN + "2024-02-29,999\n").read()


def test_rows_out_of_order_are_sorted_with_a_warning(table_of):
    reading = table_of(PLAIN + "2024-02-27,1011\n").read()
    assert reading.values.tolist() == [1011, *PRICES]
    assert "out of order at prices.csv, line 8" in reading.warnings[0]


def test_a_price_without_a_date_is_refused_inside_the_table_and_pointed_out_below_it(table_of):
    with pytest.raises(InputError, match=r"line 4 has no date for the value '998\.75'"):
        table_of(PLAIN.replace("2024-03-01", "")).read()
    assert "line 8 holds a number with no date" in table_of(PLAIN + ",1017\n").read().warnings[0]


@pytest.mark.parametrize("line", ["2024-03-01;998.75", "2024-03-01\t998.75", "2024-03-01 998.75"])
def test_a_line_with_another_separator_is_not_lost(table_of, line):
    with pytest.raises(InputError, match=r"line 4 is .* not divided into fields"):
        table_of(PLAIN.replace("2024-03-01,998.75", line)).read()


def test_a_price_whose_date_is_lost_in_the_first_row_is_pointed_out(table_of):
    assert (
        "line 2 holds a number with no date"
        in table_of(PLAIN.replace("2024-02-28", "Today")).read().warnings[0]
    )


@pytest.mark.parametrize(
    ("line", "fields"), [("2024-03-07;1017.5;5200", 3), ("2024-03-07;;1016;1017.5;5200", 5)]
)
def test_a_line_whose_fields_have_shifted_is_pointed_out(table_of, line, fields):
    reading = table_of("Date;Open;Close;Volume\n" + lines("{d};{o};{c};{v}") + line).read()
    assert f"line 8 has {fields} fields where the others have 4" in reading.warnings[0]


@pytest.mark.parametrize(
    "text", ["Symbol,Date,Close,Volume\n" + lines("{d},{c},{v}"), "Date,Close,Remark\n" + lines("{d},{c:,},")]
)
def test_values_under_the_wrong_heading_are_refused(table_of, text):
    with pytest.raises(InputError, match=r"line 2 has \d fields, but the heading in line 1 has"):
        table_of(text)


@pytest.mark.parametrize("text", ["Price\n10o1.5\n" + lines("{c}"), "Price\n" + lines("{c}") + "10o1.5\n"])
def test_a_slip_at_either_end_of_undated_prices_is_refused(table_of, text):
    with pytest.raises(InputError, match=r"has '10o1\.5'"):
        table_of(text).read()


@pytest.mark.parametrize("pattern", ["{n},{c}", "2023.{n}25,{c}"])
def test_undated_rows_that_seem_to_run_backwards_are_pointed_out(table_of, pattern):
    reading = table_of("Period,Price\n" + lines(pattern, newest_first=True)).read()
    assert "suggests that the newest row comes first" in reading.warnings[0]


def test_other_series_beside_the_price_are_named(table_of):
    reading = table_of("Date,Gold,Price,Volume\n" + lines("{d},{x},{c},{v}")).read()
    assert reading.notes[1] == "Column (--column) can also be: Gold."


def test_a_second_table_is_pointed_out(table_of):
    reading = table_of(PLAIN + "\nDate,Dividend\n2024-03-01,0.5\n").read()
    assert contents(reading) == (DAYS, PRICES)
    assert "Another table starts at prices.csv, line 10" in reading.warnings[0]


def test_a_change_of_ticker_is_pointed_out(table_of):
    text = "Symbol,Date,Close\n" + lines("FB,2024-02-2{n},{c}") + lines("META,{d},{c}")
    assert "line 8 changes from 'FB' to 'META'" in table_of(text).read().warnings[0]


@pytest.mark.parametrize(
    ("close", "message"), [("{c}*", "line 2 .* not a number"), ("", "no numbers under 'Close'")]
)
def test_prices_that_cannot_be_read_are_not_passed_over_for_another_column(table_of, close, message):
    with pytest.raises(InputError, match=message):
        table_of("Date,Open,Close,Volume\n" + lines("{d},{o}," + close + ",{v}")).read()


def test_a_volume_alone_is_pointed_out(table_of):
    assert "'Volume' holds no prices" in table_of("Date,Volume\n" + lines("{d},{v}")).read().warnings[0]


@pytest.mark.parametrize(
    ("column", "message"),
    [("Shut", "no column 'Shut'"), (9, "no column '9'"), (1, "has its dates in column 1")],
)
def test_a_wrong_column_lists_the_right_ones(table_of, column, message):
    with pytest.raises(InputError, match=f"{message}.*one of: Open, Close"):
        table_of("Date,Open,Close\n" + lines("{d},{o},{c}")).read(column)


@pytest.mark.parametrize("date_column", ["settled", 3, "3"])
def test_the_date_column_can_be_chosen(table_of, date_column):
    table = table_of("Date,Close,Settled\n" + lines("2020-01-1{n},{c},{d}"), date_column=date_column)
    assert contents(table.read()) == (DAYS, PRICES)


def test_an_ordinary_series_has_no_warning():
    reading = column_of(WALK, np.busday_offset("2023-01-02", np.arange(300)).tolist())
    assert reading.warnings + returns_warnings(reading, "log") == ()


def test_a_long_gap_is_dated():
    (warning,) = column_of(WALK[:6], [*DAYS[:5], dt.date(2024, 4, 5)]).warnings
    assert "Data!B7 (2024-04-05) follows a gap of 31 days from 2024-03-05" in warning


def test_months_are_not_gaps():
    assert column_of(WALK[:12], [dt.date(2023, month, 1) for month in range(1, 13)]).warnings == ()


@pytest.mark.parametrize(
    ("factor", "cause"),
    [(1 / 2, "2-for-1 split"), (2 / 3, "3-for-2 split"), (10, "10-for-1 reverse split"),
     (100, "pence and pounds"),
     (0.01, "pence and pounds"), (1000, "a change of unit")],
)  # fmt: skip
def test_a_jump_is_dated_and_explained(factor, cause):
    (warning,) = column_of(np.concatenate([WALK[:31], WALK[31:] * factor])).warnings
    assert "Data!B33 (2024-02-01)" in warning and cause in warning


def test_a_crash_is_not_called_a_split():
    assert column_of(np.concatenate([WALK[:31], WALK[31:] * 0.78])).warnings == ()


def test_weekend_repeats_are_kept_with_a_warning_unless_dropped():
    days = np.datetime64("2024-01-01") + np.arange(28)
    prices = WALK[np.is_busday(days).cumsum()]
    kept, dropped = column_of(prices), column_of(prices, drop_repeats=True)
    assert len(kept.values) == 28
    assert "first on 2024-01-06" in kept.warnings[0] and "--drop-closed-days" in kept.warnings[0]
    assert (dropped.dates.tolist(), dropped.warnings) == (days[np.is_busday(days)].tolist(), ())


def test_holiday_repeats_are_noticed_without_weekends():
    days = ["2023-12-21", "2023-12-22", "2023-12-25", "2023-12-26"]
    assert "first on 2023-12-25" in column_of([10.1, 10.2, 10.2, 10.3], days).warnings[0]


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("log", [np.log(1.1), np.log(0.9)]),
        ("simple", [0.1, -0.1]),
        ("difference", [10, -11]),
        ("none", [100, 110, 99]),
    ],
)
def test_kinds_of_returns(kind, expected):
    assert to_returns(column_of([100, 110, 99]), kind) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("kind", ["log", "simple"])
@pytest.mark.parametrize("price", [0, -37.63])
def test_a_price_at_or_below_zero_is_named(kind, price):
    with pytest.raises(InputError, match=rf"Data!B4 \(2024-01-03\) is {price}\. .*to difference"):
        to_returns(column_of([20.1, 18.3, price, 10.0]), kind)


@pytest.mark.parametrize("unit", [1, 100])
def test_returns_are_never_taken_for_prices_in_silence(unit):
    reading = column_of(MOVES * unit)
    assert "The values look like returns, not prices." in reading.notes
    with pytest.raises(InputError, match=r"look like returns already.*to none"):
        to_returns(reading, "log")
    assert "look like returns already" in returns_warnings(reading, "difference")[0]
    assert returns_warnings(reading, "none") == ()


def test_growth_factors_and_prices_given_as_returns_are_pointed_out():
    assert "growth factors" in returns_warnings(column_of(1 + MOVES), "log")[0]
    assert "look like prices" in returns_warnings(column_of(WALK), "none")[0]


def test_a_rate_that_goes_below_zero_is_not_taken_for_returns():
    assert returns_warnings(column_of(WALK - np.median(WALK)), "difference") == ()
