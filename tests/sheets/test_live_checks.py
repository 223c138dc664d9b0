"""Summary notices, with no Python, that its figures no longer follow from the inputs."""

import pytest

from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.sheets import status
from pyxl_garch.sheets.catalogue import GENERATED
from tests.support.workbooks import address_of, built, price_rows, refreshed, simulated_prices

FINE = ("OK", "OK", "OK")
DATA_CHANGED = ("OK", "OK", "CHANGED")


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    rows = price_rows(Close=simulated_prices(), Other=simulated_prices(seed=2))
    return built(tmp_path_factory.mktemp("checks"), rows)


def checks(document):
    document.recalculate()
    return tuple(document.value("Summary", f"E{row}") for row in (22, 23, 24))


def banners(document):
    cells = {"Report": "B3", "Summary": "B3", "Model": "H3"}
    return {document.value(sheet, cells.get(sheet, "A3")) or "" for sheet in GENERATED}


def swap_two_prices(document):
    first, second = document.value("Data", "B10"), document.value("Data", "B11")
    document.set("Data", "B10", [[second], [first]])


DATA_EDITS = {
    "a price in its last digit": lambda d: d.set("Data", "B200", d.value("Data", "B200") + 1e-4),
    "two prices swapped": swap_two_prices,
    "a date": lambda d: d.set("Data", "A2", d.value("Data", "A2") - 1),
    "a row added": lambda d: d.set("Data", "A402", [[46000.0, 101.0]]),
    "a row added as text": lambda d: d.set("Data", "A402", [["31/12/2025", "101,5"]]),
    "a row deleted": lambda d: d.sheet("Data").Rows.removeByIndex(100, 1),
    "the first column deleted": lambda d: d.sheet("Data").Columns.removeByIndex(0, 1),
    "an error": lambda d: d.set_formula("Data", "B50", "=NA()"),
    "another series": lambda d: d.set("Data", "C9", 1.0),
    "everything cleared": lambda d: d.clear("Data", "A1:C401"),
}


@pytest.mark.parametrize("edit", DATA_EDITS.values(), ids=DATA_EDITS)
def test_a_change_of_data_shows_on_every_sheet(office, book, edit):
    with office.open(book.path) as document:
        assert (checks(document), banners(document)) == (FINE, {""})
        edit(document)
        assert checks(document) == DATA_CHANGED
        (banner,) = banners(document)
        assert banner.startswith("Out of date")


def test_a_change_of_any_setting_shows_and_so_does_undoing_it(office, book):
    labels = book.values("Settings")
    limit = address_of(labels, "Parameter").replace("B", "")
    edits = {
        address_of(labels, "Model"): "gjr",
        address_of(labels, "Confidence"): 0.9901,
        address_of(labels, "Shock lags"): 0.0,
        f"C{int(limit) + 1}": 0.0,
    }
    with office.open(book.path) as document:
        for address, value in edits.items():
            before = document.value("Settings", address)
            document.set("Settings", address, value)
            assert checks(document) == ("OK", "CHANGED", "OK")
            document.set("Settings", address, before)
            assert checks(document) == FINE


def test_a_parameter_that_breaks_the_formulas_shows_as_an_edit(office, book):
    with office.open(book.path) as document:
        document.set("Model", address_of(book.values("Model"), "omega"), -1.0)
        assert checks(document) == ("DIFFERS", "OK", "OK")
        (banner,) = banners(document)
        assert banner.startswith("A cell was edited")


@pytest.mark.parametrize(
    ("sheet", "address"), [("Risk", "B6"), ("Risk", "B17"), ("Forecast", "H5"), ("Summary", "E6")]
)
def test_an_edit_that_moves_a_headline_figure_shows(office, tmp_path, sheet, address):
    book = built(tmp_path, headline="model" if address == "B6" else "volatility-scaled")
    with office.open(book.path) as document:
        document.set(sheet, address, document.value(sheet, address) * 0.999)
        assert (checks(document), document.value("Summary", "E25")) == (FINE, "DIFFERS")
        (banner,) = banners(document)
        assert banner.startswith("A cell was edited")


@pytest.mark.parametrize("line", [status.failed("Data!B7 is text."), status.working("fitting")])
def test_a_run_that_did_not_finish_shows_on_every_sheet(office, book, tmp_path, line):
    opened = FileBook.from_bytes(book.path.read_bytes(), "book.xlsx")
    opened.apply(line)
    (tmp_path / "book.xlsx").write_bytes(opened.to_bytes())
    with office.open(tmp_path / "book.xlsx") as document:
        (banner,) = banners(document)
        assert banner.startswith("Out of date")


def test_gaps_and_text_in_data_raise_no_false_alarm_and_hide_no_change(office, book, tmp_path):
    path = tmp_path / "pasted.xlsx"
    with office.open(book.path) as document:
        document.set_formula("Data", "B50", "=NA()")
        document.set("Data", "B60", "#N/A N/A")
        document.set("Data", "A1", "#Date")
        document.set("Data", "B70", str(document.value("Data", "B70")))
        document.clear("Data", "A80:C80")
        document.save_as(path)
    assert refreshed(path).results.estimate.nobs == 396
    with office.open(path) as document:
        assert checks(document) == FINE
        swap_two_prices(document)
        assert checks(document) == DATA_CHANGED
