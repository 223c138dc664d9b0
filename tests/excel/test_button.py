"""The button from end to end: its macro in LibreOffice, a new Python, xlwings, and the live cells."""

import datetime as dt

import pytest

from pyxl_garch.sheets import status
from pyxl_garch.sheets.catalogue import (
    CHART_DATA,
    DATA,
    DOWNLOADS,
    FORECAST,
    GENERATED,
    MODEL,
    RESCUED,
    RESCUED_HEADER_ROW,
    SETTINGS,
    SUMMARY,
)
from pyxl_garch.sheets.grid.cells import absolute
from pyxl_garch.sheets.results.summary import BANNER, DATA_DATE
from tests.support.button import opened_with_button
from tests.support.workbooks import NOW, address_of, built, price_rows, refreshed, simulated_prices, weekdays

RESULTS = (*GENERATED, CHART_DATA)
AT_A_FIXED_TIME = f"""
import datetime, functools
from pyxl_garch.excel.run import jobs
jobs.regenerate = functools.partial(jobs.regenerate, now={NOW!r})
"""
# Standard error is the one thing that comes back from the process.
WATCHED = """
import atexit, sys
from pyxl_garch.excel.live.book import LiveBook
show = LiveBook.show
def show_and_tell(book, update):
    show(book, update)
    print(book.values("Summary")[3][1], file=sys.stderr)
LiveBook.show = show_and_tell
HEAVY = "pandas", "scipy.stats", "scipy.optimize", "scipy.signal", "yfinance"
atexit.register(lambda: print("Loaded:", *filter(sys.modules.get, HEAVY), file=sys.stderr))
"""
KILLED_WHILE_WRITING = """
import os
from pyxl_garch.excel.live.book import LiveBook
send = LiveBook._send
LiveBook._send = lambda book, sent: os._exit(1) if sent.area.sheet == "Forecast" else send(book, sent)
"""
WITH_YAHOO_REPLAYED = """
from pyxl_garch.excel.run import jobs
def replayed(book, regenerate=jobs.regenerate, **options):
    from tests.support.workbooks import simulated_prices, weekdays
    from tests.support.yahoo import replayed_yahoo
    with replayed_yahoo({cache!r}) as yahoo:
        yahoo.add("EURUSD=X", weekdays(280), simulated_prices(280, seed=5))
        return regenerate(book, **options)
jobs.regenerate = replayed
"""


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    return built(tmp_path_factory.mktemp("button"), price_rows(400), "año d'or 1.xlsm").path


@pytest.fixture
def session(office, workbook):
    with opened_with_button(office, workbook) as opened:
        yield opened


def choose(document, settings):
    labels = document.values(SETTINGS)
    for label, value in settings.items():
        document.set(SETTINGS, address_of(labels, label), value)


def figures(document):
    """Everything but the lines that say whether the figures are stale: at the top, and Report's last."""
    report = [row for row in document.values("Report")[7:] if "checks" not in str(row[1]).lower()]
    return {sheet: document.values(sheet)[4:] for sheet in GENERATED} | {"Report": report}


def banner(document, sheet=SUMMARY):
    return document.value(sheet, absolute(BANNER.top, BANNER.left if sheet == SUMMARY else 1))


def rescued(document):
    return [row[1:4] for row in document.values(RESCUED)[RESCUED_HEADER_ROW:]]


def cells(document, sheet):
    """The formula, if there is one, and the value of each cell that has either."""
    rows = zip(document.formulas(sheet), document.values(sheet), strict=True)
    return {
        (row, column): (entry if entry.startswith("=") else None, value)
        for row, pair in enumerate(rows, 1)
        for column, (entry, value) in enumerate(zip(*pair, strict=True), 1)
        if value is not None
    }


def assert_same_as_headless(office, document, path):
    refreshed(path)
    with office.open(path) as headless:
        for sheet in RESULTS:
            ours, theirs = cells(document, sheet), cells(headless, sheet)
            assert ours.keys() == theirs.keys(), sheet
            for place, (formula, value) in theirs.items():
                expected = pytest.approx(value, rel=1e-12, abs=0) if isinstance(value, float) else value
                assert ours[place] == (formula, expected), (sheet, place)
        assert document.sheet(MODEL).NamedRanges.getByName("solver_adj").Content == (
            headless.sheet(MODEL).NamedRanges.getByName("solver_adj").Content
        )


def test_a_press_gives_the_cells_of_a_headless_refresh(office, session, tmp_path):
    """On fewer rows and another model, so whatever is left over from the run before would show."""
    document = session.document
    document.clear(DATA, "A1:B401")
    document.set(DATA, "A1", price_rows(330, **{"=1+1": simulated_prices(330, seed=2)}))
    choose(document, {"Model": "gjr", "Distribution": "skew-t", "AR lags": 1, "Backtest periods": 50})
    assert banner(document).startswith("Out of date")
    edited = document.save_as(tmp_path / "edited.xlsx")

    run = session.press(AT_A_FIXED_TIME + WATCHED)

    assert session.status.startswith(status.DONE), run.stderr
    *progress, loaded = run.stderr.splitlines()
    assert [line.rpartition(": ")[2] for line in progress[:2]] == [
        "loading the program",
        "reading the prices",
    ]
    assert progress[-1].endswith("writing the sheets")
    assert loaded == "Loaded:"
    assert (banner(document), document.errors(), rescued(document)) == ("", {}, [])
    assert document.uno.isAutomaticCalculationEnabled()
    assert_same_as_headless(office, document, edited)


@pytest.mark.slow
def test_typing_is_rescued_as_text_and_manual_mode_is_kept(session):
    document = session.document
    before = document.formulas(MODEL)
    document.uno.enableAutomaticCalculation(False)
    document.set(MODEL, "L20", '=HYPERLINK("x")')
    document.set_formula(MODEL, "L21", "=2+3")
    session.press(AT_A_FIXED_TIME)
    assert rescued(document) == [[MODEL, "L20", '=HYPERLINK("x")'], [MODEL, "L21", "=2+3"]]
    assert "Model!L20" in session.status
    assert document.formulas(MODEL) == before
    assert not document.uno.isAutomaticCalculationEnabled()


def test_a_failed_run_keeps_the_results_and_marks_them_stale(session):
    document = session.document
    document.uno.enableAutomaticCalculation(False)
    document.set(DATA, "B214", "@abc")
    before = {sheet: document.formulas(sheet)[4:] for sheet in RESULTS}
    run = session.press()
    assert (run.code, run.stderr) == (0, "")
    assert session.status.startswith(status.STALE)
    assert "Data!B214" in session.status
    assert {sheet: document.formulas(sheet)[4:] for sheet in RESULTS} == before
    assert banner(document).startswith("Out of date")
    assert banner(document, FORECAST) == banner(document)


@pytest.mark.slow
def test_a_python_killed_half_way_is_noticed_and_the_next_press_mends_all(office, session, tmp_path):
    document = session.document
    choose(document, {"Model": "egarch"})
    edited = document.save_as(tmp_path / "edited.xlsx")
    session.press(KILLED_WHILE_WRITING)
    assert session.status.startswith(status.STALE)
    assert "Python stopped before it finished" in session.status
    assert document.uno.isAutomaticCalculationEnabled()
    session.press(AT_A_FIXED_TIME)
    assert rescued(document) == []
    assert_same_as_headless(office, document, edited)


@pytest.mark.slow
def test_a_ticker_is_downloaded_and_data_is_left_alone(session, tmp_path):
    document = session.document
    before = document.values(DATA)
    choose(document, {"Ticker": "EURUSD=X"})
    session.press(WITH_YAHOO_REPLAYED.format(cache=str(tmp_path)))
    assert session.status.startswith(status.DONE)
    assert [row[1] for row in document.values(DOWNLOADS)[-280:]] == simulated_prices(280, seed=5)
    assert (banner(document), document.values(DATA)) == ("", before)


def test_with_nothing_installed_the_status_line_says_what_to_run(office, workbook, tmp_path):
    with opened_with_button(office, workbook, interpreter=tmp_path / "absent") as session:
        before = figures(session.document)
        assert session.press() is None
        assert session.status.startswith(status.STALE)
        assert "python bootstrap.py" in session.status
        assert figures(session.document) == before


@pytest.mark.slow
def test_calls_into_excel_do_not_grow_with_the_rows(office, tmp_path):
    def calls(rows):
        with opened_with_button(office, built(tmp_path, price_rows(rows), f"{rows}.xlsm").path) as session:
            run = session.press()
            assert session.status.startswith(status.DONE)
            return run.calls

    assert calls(800) == calls(1500) <= 150


def test_a_workbook_in_the_1904_date_system_keeps_its_dates(session):
    document = session.document
    origin = document.uno.NullDate
    origin.Year, origin.Month, origin.Day = 1904, 1, 1
    document.uno.NullDate = origin
    document.set(DATA, "A2", [[(day - dt.date(1904, 1, 1)).days] for day in weekdays(400)])
    session.press()
    last = str(weekdays(400)[-1])
    assert document.shown(SUMMARY, absolute(DATA_DATE.top, DATA_DATE.left + 1)) == last
    assert last in document.value(MODEL, "A2")
    assert (banner(document), rescued(document)) == ("", [])
