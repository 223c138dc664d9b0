import dataclasses
import datetime as dt

import pytest

from pyxl_garch.errors import InputError
from pyxl_garch.excel.base.resources import template_bytes
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.run.settings import Settings
from pyxl_garch.sheets.inputs.settings import SettingsSheet
from tests.support.workbooks import address_of


@pytest.fixture
def rows():
    return FileBook.from_bytes(template_bytes(macros=False), "book.xlsx").values("Settings")


def row_of(rows, label):
    return int(address_of(rows, label)[1:]) - 1


def read(rows, **cells):
    for label, value in cells.items():
        rows[row_of(rows, label.replace("_", " "))][1] = value
    return SettingsSheet(rows).read()


def with_limits(rows, *limits):
    return [*rows[: row_of(rows, "Parameter") + 1], *limits]


def test_the_template_holds_the_defaults(rows):
    assert read(rows) == Settings()


def test_changes_are_read_back(rows):
    changes = {
        "ticker": "AAPL, ^GSPC",
        "start": dt.date(2020, 1, 2),
        "order": (2, None),
        "constant": False,
        "level": (0.975, None, 0.9),
        "auto_dists": ("t", "ged"),
        "fixed": {"beta1": 0.9},
        "bounds": {"mu": (0.0, None)},
    }
    sheet = SettingsSheet(rows)
    sheet.change(changes)
    assert sheet.read() == dataclasses.replace(Settings(), **changes)


@pytest.mark.parametrize(
    ("label", "typed", "name", "expected"),
    [
        ("Model", " GJR ", "model", "gjr"),
        ("Model", None, "model", "garch"),
        ("Distribution", "Skew t", "dist", "skew-t"),
        ("Constant", False, "constant", False),
        ("Confidence", "97,5%", "levels", (0.975, 0.95)),
        ("Confidence", 99.9, "levels", (0.999, 0.95)),
        ("Confidence", None, "levels", (0.99, 0.95)),
        ("Ticker", 7203.0, "ticker", "7203"),
        ("From", dt.datetime(2020, 3, 4), "start", dt.date(2020, 3, 4)),
        ("Position", "-2500000", "position", -2.5e6),
    ],
)
def test_values_are_read_as_people_type_them(rows, label, typed, name, expected):
    assert getattr(read(rows, **{label: typed}), name) == expected


@pytest.mark.parametrize(
    ("label", "typed", "mend"),
    [
        ("Model", "figarch", "one of moving-average, ewma"),
        ("Horizon", 2.5, "a whole number from 1 to 1,000"),
        ("Horizon", "#REF!", "a whole number"),
        ("Confidence", 0.01, "from 60% to 99.99%"),
        ("Position", "1,000", "without thousands separators"),
        ("Position", "250.000", "without thousands separators"),
        ("From", "03/04/2024", "such as 2024-12-31"),
    ],
)
def test_a_bad_value_is_refused_with_its_cell_and_the_mend(rows, label, typed, mend):
    with pytest.raises(InputError) as raised:
        read(rows, **{label: typed})
    assert str(raised.value).startswith(f"Settings!{address_of(rows, label)} ({label}) is ")
    assert mend in str(raised.value)


def test_rows_may_be_inserted_but_labels_may_not_be_lost_or_repeated(rows):
    assert read([["My note", 5.0], *rows], Horizon=7.0).horizon == 7
    with pytest.raises(InputError, match="no row labelled 'Seed'"):
        read([row for row in rows if row[0] != "Seed"])
    with pytest.raises(InputError, match="'Seed' in both A1 and"):
        read([["Seed", 2.0], *rows])


def test_limits_are_read_from_their_table(rows):
    found = read(with_limits(rows, ["Beta1", 0.9], [], ["mu", None, 0.0], ["omega"]))
    assert (found.fixed, found.bounds) == ({"beta1": 0.9}, {"mu": (0.0, None)})


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ([[None, 0.9]], "is empty, but there is a limit beside it"),
        ([["mu", 0.0], ["mu", 1.0]], "names mu a second time"),
        ([["mu", None, "zero"]], r"Settings!C\d+ \(mu, Lowest\) is 'zero'"),
    ],
)
def test_a_bad_limit_is_refused(rows, limits, message):
    with pytest.raises(InputError, match=message):
        read(with_limits(rows, *limits))


def test_a_newer_row_that_is_missing_means_what_the_release_did(rows):
    without = [row for row in rows if row[0] not in ("Headline method", "Maximum age")]
    assert (read(rows).headline, read(without).headline) == ("volatility-scaled", "model")
    sheet = SettingsSheet(without)
    sheet.change({"max_age": 3, "headline": "model"})
    assert (sheet.read().max_age, sheet.blocks) == (3, [])
    with pytest.raises(InputError, match=r"no row 'Headline method'.*upgrade"):
        sheet.change({"headline": "historical"})


def test_in_an_older_format_a_newer_label_is_the_users_own(rows):
    rows[row_of(rows, "Duration")][1] = "six months"
    assert SettingsSheet(rows, version=1).read().duration is None


def test_a_stored_parameter_can_be_freed_and_keeps_its_bounds(rows):
    sheet = SettingsSheet(with_limits(rows, ["beta1", 0.9, 0.5], ["mu", 0.0], ["shape", 8.0]))
    sheet.change({"fixed": {"beta1": None}})
    assert sheet.read().fixed == {"mu": 0.0, "shape": 8.0}
    sheet.change({"fixed": {"*": None}})
    assert (sheet.read().fixed, sheet.read().bounds) == ({}, {"beta1": (0.5, None)})
