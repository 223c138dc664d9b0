"""A workbook of each released format opens whole. Never rebuild a file in tests/fixtures: add one."""

import shutil
from pathlib import Path

import pytest

from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.upgrade.template import Template
from pyxl_garch.sheets.catalogue import FORMAT_VERSION, GENERATED, SHEETS, sheets_of
from pyxl_garch.sheets.history.sheet import read_history
from pyxl_garch.sheets.pages import pages_of
from tests.support.packages import cells_of
from tests.support.workbooks import assert_live, beside, published, refreshed, stored_values

FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"


@pytest.mark.parametrize("original", sorted(FIXTURES.glob("format-?.xlsm")), ids=lambda path: path.stem)
def test_a_released_format_regenerates_with_its_inputs_and_results(office, tmp_path, original):
    book = refreshed(Path(shutil.copy(original, tmp_path)))
    for sheet in ("Settings", "Data", "Downloads", "Rescued"):
        assert cells_of(FileBook.open(book.path), sheet) == cells_of(FileBook.open(original), sheet)
    settings, fit = book.results.settings, book.results.estimate
    assert (settings.column, settings.model, settings.dist, settings.position) == (
        "Second",
        "gjr",
        "t",
        -250_000,
    )
    assert (settings.fixed, settings.bounds) == ({"shape": 8.0}, {"mu": (0.0, None)})
    before = stored_values(original, "Model")
    assert fit.loglik == pytest.approx(beside(before, "Total log-likelihood"), abs=1e-6)
    assert dict(fit.params) == pytest.approx({name: beside(before, name) for name in fit.params}, rel=1e-4)
    assert beside(book.values("Summary"), "My own note", column=7) == 42
    assert_live(office, book)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION))
def test_the_layout_of_a_released_format_has_not_changed(version):
    """A run would take a panel that has grown, or a new one without `since`, for rows that a user deleted."""
    released = Template(version, macros=False).book
    assert released.sheet_names() == list(sheets_of(version))
    frames = {name: page.frame for name, page in pages_of(version).items() if name in GENERATED}
    assert frames == {name: released.named_area(SHEETS[name].mark) for name in frames}


def test_format_2_keeps_its_positions_and_history(tmp_path):
    original = FIXTURES / "format-2.xlsm"
    book = refreshed(Path(shutil.copy(original, tmp_path)))
    assert cells_of(FileBook.open(book.path), "Positions") == cells_of(FileBook.open(original), "Positions")
    before, after = (published(FileBook.open(path)) for path in (original, book.path))
    assert len(before) == len(after) == 2
    assert [entry.var for entry in after] == pytest.approx([entry.var for entry in before], rel=1e-6)
    assert after[0].result == pytest.approx(before[0].result)
    # The corrected method gives another VaR, which stands beside the published one.
    others = read_history(FileBook.open(book.path).values("History"))[1].entries.values()
    assert book.results.portfolio.loss.var_money in [entry.var for entry in others]
    assert "Seen and signed" in book.text("History")


def test_format_3_keeps_its_contracts_scenarios_and_history(tmp_path):
    original = FIXTURES / "format-3.xlsm"
    book = refreshed(Path(shutil.copy(original, tmp_path)))
    assert cells_of(FileBook.open(book.path), "Positions") == cells_of(FileBook.open(original), "Positions")
    before, after = (published(FileBook.open(path)) for path in (original, book.path))
    assert [entry.var for entry in after] == pytest.approx([entry.var for entry in before], rel=1e-6)
    assert len(after) == 2 and after[0].result == pytest.approx(before[0].result)
    assert {"First falls", "Spring"} <= {each.name for each in book.results.stress.scenarios}
    assert book.results.portfolio.cash_flow.at_risk > 0 and book.results.limits[0].limit == 50_000
    assert "Seen and signed" in book.text("History")
