"""The Stress sheet, recalculated by LibreOffice, and what becomes of the scenarios typed on it."""

import datetime as dt
import shutil
from pathlib import Path

import pytest

from pyxl_garch.errors import InputError
from pyxl_garch.run.stress.typed import HEADINGS
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.sheets.catalogue import POSITIONS, RESCUED, SETTINGS, STRESS
from pyxl_garch.sheets.stress import pages, workings
from tests.run.stress.test_stress import profits, stressed
from tests.sheets.test_contracts import BOOK, PRICES
from tests.support.books import LAST, with_book
from tests.support.command import run
from tests.support.workbooks import address_of, built, differences, refreshed, stored_values

TOP, LEFT = pages.TYPED.top, pages.TABLE.left
GROUPED = [[*[*cells, None][:4], "AB"[at % 2], *cells[5:]] for at, cells in enumerate(BOOK)]
TYPED = [
    ["Crash", "Alpha", "-20%", None, None, "follow"],
    ["Crash", "Implied", "+15pt"],
    ["Dollar", "USD per EUR", "+10%"],
    ["Rates", "Bund yield", "+100bp"],
    ["Unheld", "Gamma", "-5%"],
    ["Then", None, None, PRICES[20][0], PRICES[60][0]],
]


def scenarios(*rows):
    return Grid.from_sheet("File", [HEADINGS, *rows])


def shown(document, row=0):
    """By scenario, in the order on the sheet."""
    rows = document.values(STRESS)
    return {
        name: cell
        for name, cell in zip(rows[TOP - 2][LEFT:], rows[TOP - 1 + row][LEFT:], strict=True)
        if name
    }


def is_refused(document):
    return shown(document) == {"Recalculate": "Recalculate"} and "on Stress" in document.value(STRESS, "A3")


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return refreshed(
        with_book(tmp_path_factory.mktemp("stress"), GROUPED, PRICES).path, stress=scenarios(*TYPED)
    )


def test_retyped_moves_and_amounts_give_the_engines_figures_worst_first(office, book):
    with office.open(book.path) as document:
        assert document.errors() == {} and differences(document, book.path) == []
        rate = LAST["USD per EUR"]
        assert document.value(STRESS, f"G{TOP + 2}").startswith(
            f"from {rate:.4f} to {1.1 * rate:.4f}: USD -9.1%"
        )

        typed, held = [list(cells) for cells in TYPED], [list(cells) for cells in GROUPED]
        for at, move in enumerate(("+7,5 %", "−3 points", "to 0.9", "-250 BPS", "-60%")):
            typed[at][2] = move
            document.set(STRESS, f"C{TOP + at}", move)
        held[1][2] = -80.0
        document.set(POSITIONS, "C3", -80.0)
        engine = stressed(held, *typed, prices=PRICES)
        assert shown(document) == pytest.approx(profits(engine), rel=1e-9)
        assert list(shown(document)) == [each.name for each in engine.worst_first]
        labels = [str(cells[LEFT - 1]).strip() for cells in document.values(STRESS)[TOP - 1 :]]
        for label, members in (("B", engine.groups["B"]), ("On the dated flows", engine.flows)):
            expected = {each.name: each.profits[members].sum() for each in engine.scenarios}
            assert shown(document, labels.index(label)) == pytest.approx(expected, rel=1e-9, abs=1e-6)
        rungs = {cells[LEFT - 1]: cells[LEFT : LEFT + 9] for cells in document.values(STRESS)[:TOP]}
        (rung,) = (each for each in engine.ladder if each.series.name == "Alpha")
        assert rungs["Alpha"][:8] == pytest.approx(rung.unit_profits @ engine.book.amounts, rel=1e-9)
        assert rungs["Alpha"][8] == "Recalculate"


@pytest.mark.slow
def test_what_the_formulas_cannot_follow_shows_no_figure(office, book):
    changes = [
        (f"C{TOP}", move) for move in (-0.1, "10", "%", "+50bp", "-120%", "to 1,000", "to 5%", "a lot")
    ]
    changes += [(f"C{TOP + 2}", "-100%"), (f"C{TOP + 3}", "+1%"), (f"B{TOP}", "Beta"), (f"F{TOP}", "still")]
    with office.open(book.path) as document:
        for address, cell in [*changes, (f"E{TOP + 5}", PRICES[70][0]), (f"A{TOP + 20}", "New")]:
            before = document.value(STRESS, address)
            document.set(STRESS, address, cell)
            assert is_refused(document) and document.errors() == {}, (address, cell)
            document.set(STRESS, address, before) if before else document.clear(STRESS, address)
            assert not is_refused(document)


@pytest.mark.slow
def test_rows_may_be_deleted_and_inserted(office, book, tmp_path):
    with office.open(book.path) as document:
        document.sheet(STRESS).Rows.removeByIndex(TOP - 1, 2)
        document.sheet(STRESS).Rows.insertByIndex(TOP, 1)
        document.set(STRESS, f"A{TOP + 1}", [["Mine", "Beta", "-1%"]])
        assert is_refused(document)
        path = document.save_as(tmp_path / "edited.xlsx")
    after = refreshed(path)
    assert list(profits(after.results.stress)) == ["Dollar", "Mine", "Rates", "Unheld", "Then"]
    assert not [
        each for each in after.results.warnings if each.kind in ("rescued", "in-the-way", "rearranged")
    ]
    with office.open(path) as document:
        assert document.errors() == {} and shown(document) == pytest.approx(profits(after.results.stress))


@pytest.mark.slow
def test_one_series_follows_its_position_and_a_large_book_says_that_it_cannot(office, tmp_path, monkeypatch):
    one = refreshed(built(tmp_path).path, stress=scenarios(["Fall", "Close", "-10%"]))
    with office.open(one.path) as document:
        assert differences(document, one.path) == []
        document.set(SETTINGS, address_of(document.values(SETTINGS), "Position"), -5e5)
        assert shown(document)["Fall"] == pytest.approx(5e4)
    monkeypatch.setattr(workings, "MOST_LIVE_HOLDINGS", 0)
    with office.open(refreshed(one.path).path) as document:
        assert shown(document)["Fall"] == pytest.approx(-1e5)
        document.set(STRESS, f"C{TOP}", "-20%")
        assert is_refused(document)


def test_typed_scenarios_survive_runs_and_upgrade_and_a_file_rescues_those_it_replaces(book, tmp_path):
    path = Path(shutil.copy(book.path, tmp_path))
    assert run("upgrade", path).code == 0
    again = refreshed(path, changes={"limit": "A=1"})
    assert profits(again.results.stress) == profits(book.results.stress)
    assert "OVER" in again.text(STRESS)

    fewer = refreshed(path, stress=scenarios(TYPED[3], TYPED[5]), changes={"limit": "B=1e9"})
    same = refreshed(path, stress=scenarios(TYPED[3], TYPED[5])).results
    assert not [each for each in same.messages if RESCUED in each]
    assert list(profits(refreshed(path).results.stress)) == ["Rates", "Then"]
    assert [each.group for each in fewer.results.limits] == ["A", "B"]
    assert "+15pt" in fewer.text(RESCUED) and "Rates" not in fewer.text(RESCUED)
    with pytest.raises(InputError, match="File!B2 names 'Nothing'"):
        refreshed(path, stress=scenarios(["S", "Nothing", "-1%"]))


@pytest.mark.slow
def test_an_older_workbook_uses_a_file_for_one_run_and_stores_it_once_upgraded(tmp_path):
    path = Path(shutil.copy(Path(__file__).parents[1] / "fixtures/format-1.xlsm", tmp_path))
    dates = refreshed(path).results.sample.series.dates.astype(dt.date)
    file = scenarios(["Mine", None, None, dates[-50], dates[-10]])
    once = refreshed(path, stress=file).results
    assert "stress-not-stored" in [each.key for each in once.notes]
    assert run("upgrade", path).code == 0
    refreshed(path, stress=file)
    assert profits(refreshed(path).results.stress)["Mine"] == profits(once.stress)["Mine"]
    assert stored_values(path, STRESS)[TOP - 1][0] == "Mine"
