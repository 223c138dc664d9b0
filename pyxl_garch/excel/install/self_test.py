"""`doctor --excel`: takes a temporary workbook through its whole life in a real Excel."""

import datetime as dt
import math
import queue
import re
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

import pyxl_garch
from pyxl_garch.excel.base.notation import address
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.install import wiring
from pyxl_garch.excel.install.blocked import blocked_advice
from pyxl_garch.excel.install.doctor import Finding
from pyxl_garch.excel.live.com import stored_values
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets import status
from pyxl_garch.sheets.catalogue import DATA, MODEL, RESCUED, RESCUED_HEADER_ROW, STATUS_CELL, SUMMARY
from pyxl_garch.sheets.grid.cells import Area, Value, absolute

# For one step. A first press may have to compile the models.
STEP_SECONDS = 300.0
_QUIT_SECONDS = 30.0
_POLL_SECONDS = 0.25
# The sample's last two years, held long and short.
_BOOK: dict[str, Any] = {
    "start": "2024-01-01",
    "positions": {"USD per EUR": 1e6, "GBP per EUR": -5e5, "JPY per EUR": 2.5e5},
    "backtest_days": 50,
}
_FUNCTION_ROWS = 1000
_SEND = "Send this report to whoever gave you pyxl_garch."


class Excel(Protocol):
    """An Excel that is ours alone. `start` and `quit` are called in one thread, and the rest in another."""

    def start(self) -> Any:
        """Its COM Application."""

    def quit(self) -> None: ...

    def close_dialogs(self) -> list[str]:
        """The text of each."""

    def end(self) -> None:
        """By force, if it is still there."""


class StepError(Exception):
    """A step's fault, in a sentence."""


def self_test(excel: Excel, step_seconds: float = STEP_SECONDS) -> Iterator[Finding]:
    """A finding for each step. After a fault that leaves nothing to test, the later steps are left out."""
    worker = _Worker()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        trial = _Trial(excel, Path(folder, "self-test.xlsm"))
        steps = (
            ("Sample workbook", trial.build, True),
            ("Excel", trial.start, True),
            ("Opening", trial.open, True),
            ("Formulas", trial.compare, False),
            ("Recalculate", trial.press, False),
            ("Worksheet function", trial.call_function, False),
            ("Saving", trial.save, True),
            ("Refresh", trial.refresh, True),
            ("Opening again", trial.open, True),
            ("Formulas again", trial.compare, False),
        )
        is_stuck = False
        try:
            for subject, step, is_vital in steps:
                outcome = worker.submit(step)
                dialogs = _watch(outcome, excel, step_seconds)
                is_stuck = not outcome.done()
                finding = _finding(subject, outcome, dialogs, step_seconds)
                yield finding
                if is_stuck or (is_vital and finding.level == "fault"):
                    break
        finally:
            if not is_stuck:
                _watch(worker.submit(trial.finish), excel, min(step_seconds, _QUIT_SECONDS))
            excel.end()


class _Worker:
    """One thread for all of COM. Unlike a pool's, it does not keep Python waiting if Excel never answers."""

    def __init__(self) -> None:
        self._tasks: queue.SimpleQueue[tuple[Callable[[], str], Future[str]]] = queue.SimpleQueue()
        threading.Thread(target=self._serve, daemon=True).start()

    def submit(self, step: Callable[[], str]) -> Future[str]:
        outcome: Future[str] = Future()
        self._tasks.put((step, outcome))
        return outcome

    def _serve(self) -> None:
        while True:
            step, outcome = self._tasks.get()
            try:
                outcome.set_result(step())
            except Exception as error:
                outcome.set_exception(error)


def _watch(outcome: Future[str], excel: Excel, seconds: float) -> list[str]:
    """The dialogs that came up meanwhile. Each would wait for ever, in an Excel that no one can see."""
    dialogs: list[str] = []
    deadline = time.monotonic() + seconds
    while wait([outcome], _POLL_SECONDS).not_done and time.monotonic() < deadline:
        dialogs += excel.close_dialogs()
    return list(dict.fromkeys(dialogs))


def _finding(subject: str, outcome: Future[str], dialogs: list[str], seconds: float) -> Finding:
    shown = "".join(f' Excel showed a dialog: "{text}".' for text in dialogs)
    if not outcome.done():
        mend = "Start Excel yourself, answer whatever it asks, close it, and run the self-test again."
        return Finding("fault", subject, f"There was no answer in {seconds:.0f} seconds.{shown}", mend)
    if (error := outcome.exception()) is None:
        return Finding("note" if dialogs else "ok", subject, outcome.result() + shown)
    cause = str(error) if isinstance(error, StepError) else f"It failed with {type(error).__name__}: {error}."
    return Finding("fault", subject, " ".join(cause.split())[:700] + shown, blocked_advice(error) or _SEND)


class _Trial:
    """Each step returns what it saw, or raises."""

    def __init__(self, excel: Excel, path: Path) -> None:
        self._excel, self._path = excel, path
        self._application: Any = None
        self._book: Any = None
        self._pressed_loglik: Value = None

    def build(self) -> str:
        pyxl_garch.build(self._path, **_BOOK)
        self._stored = FileBook.open(self._path)
        return "A book of three currencies was built in a temporary folder."

    def start(self) -> str:
        excel = self._application = self._excel.start()
        return (
            f"Version {excel.Version}, build {excel.Build}, on {excel.OperatingSystem}, "
            f"with '{excel.DecimalSeparator}' as its decimal mark."
        )

    def open(self) -> str:
        # Opened by a program, a file that needs repair is refused.
        self._book = self._application.Workbooks.Open(str(self._path))
        return "Excel opened it with no repair."

    def compare(self) -> str:
        self._application.CalculateFull()
        count, wrong = 0, []
        # The other sheets follow from Model, so a difference there is the likeliest cause of the rest.
        for sheet in sorted(self._stored.sheet_names(), key=lambda name: name != MODEL):
            if places := self._stored.formulas(sheet):
                area = Area(sheet, 1, 1, *map(max, zip(*places, strict=True)))
                ours, theirs = self._stored.values(sheet, strict=False), self._values(area)
                count += len(places)
                for row, column in places:
                    pair = _cell(ours, row, column), _cell(theirs, row, column)
                    if not _agree(*pair):
                        wrong.append(f"{sheet}!{letters(column)}{row} is {pair[1]!r}, not {pair[0]!r}")
        if wrong:
            raise StepError(
                f"{len(wrong):,} of {count:,} differ from Python's values: {'; '.join(wrong[:5])}."
            )
        return f"All {count:,} give Python's values when Excel calculates them in full."

    def press(self) -> str:
        """The last price is changed first, so that a button which does nothing cannot pass."""
        prices, before = self._stored.values(DATA), self._loglik()
        self._book.Worksheets(DATA).Range(absolute(len(prices), 2)).Value = _number(prices[-1][1]) * 1.01
        start = time.monotonic()
        self._application.Run(f"'{self._path.name}'!{wiring.BUTTON_MACRO}")
        seconds = time.monotonic() - start
        ((line,),) = self._values(Area(SUMMARY, *STATUS_CELL, *STATUS_CELL))
        if not str(line).startswith(status.DONE):
            raise StepError(f"The status line says: {line}")
        if _agree(before, self._loglik()):
            raise StepError("A price was changed, and the model was not fitted again.")
        self._pressed_loglik = self._loglik()
        _check_nothing_rescued(self._values(Area(RESCUED, 1, 1, RESCUED_HEADER_ROW + 1, 4)))
        return f"It fitted a changed price in {seconds:.1f} seconds."

    def call_function(self) -> str:
        from pyxl_garch.excel import udfs

        prices = [row[1:2] for row in self._stored.values(DATA)[1:_FUNCTION_ROWS]]
        expected = udfs.GARCH_VOL(udfs.GARCH_RETURNS(prices))
        cell = self._book.Worksheets.Add().Range("A1")
        cell.Formula = f"=GARCH_VOL(GARCH_RETURNS({DATA}!B2:B{_FUNCTION_ROWS}))"
        self._application.Calculate()
        ((found,),) = stored_values(cell)
        if not _agree(expected, found):
            raise StepError(f"GARCH_VOL gave {found!r}, not {expected!r}.")
        return "GARCH_VOL gave Python's answer."

    def save(self) -> str:
        self._book.Save()
        self._close()
        return "Excel saved it."

    def refresh(self) -> str:
        pyxl_garch.refresh(self._path)
        self._stored = FileBook.open(self._path)
        _check_nothing_rescued(self._stored.values(RESCUED))
        if self._pressed_loglik is None:
            return "The file that Excel saved was regenerated."
        place = self._loglik_cell()
        loglik = _cell(self._stored.values(place.sheet), place.top, place.left)
        if not _agree(loglik, self._pressed_loglik):
            raise StepError(f"Its log-likelihood is {loglik}, and the button's was {self._pressed_loglik}.")
        return "The file that Excel saved was regenerated, with the button's fit."

    def finish(self) -> str:
        with suppress(Exception):
            self._close()
        self._application = None
        self._excel.quit()
        return ""

    def _close(self) -> None:
        book, self._book = self._book, None
        if book is not None:
            book.Close(False)

    def _values(self, area: Area) -> list[list[Value]]:
        return stored_values(self._book.Worksheets(area.sheet).Range(address(area)))

    def _loglik_cell(self) -> Area:
        area = self._stored.named_area("LogLik")
        assert area is not None
        return area

    def _loglik(self) -> Value:
        return self._values(self._loglik_cell())[0][0]


def _check_nothing_rescued(rows: list[list[Value]]) -> None:
    """No one has typed on a result sheet, so a rescued cell is one that Excel has respelled."""
    for row in rows[RESCUED_HEADER_ROW:]:
        if any(row):
            raise StepError(f"One of our cells was taken for typing: {row[1]}!{row[2]}, with {row[3]!r}.")


def _cell(rows: list[list[Value]], row: int, column: int) -> Value:
    return rows[row - 1][column - 1] if row <= len(rows) and column <= len(rows[0]) else None


def _agree(ours: Value, excels: Value) -> bool:
    """In text, the marks within numbers and dates follow Excel's regional settings, and are left out."""
    if isinstance(ours, str | None) or isinstance(excels, str | None):
        texts = ("" if value is None else re.sub(r"[\s.,'’/]", "", str(value)) for value in (ours, excels))
        return len(set(texts)) == 1
    return math.isclose(_number(ours), _number(excels), rel_tol=1e-6, abs_tol=1e-10)


def _number(value: Value) -> float:
    if isinstance(value, dt.datetime):
        return (value - dt.datetime(1899, 12, 30)) / dt.timedelta(days=1)
    assert isinstance(value, int | float)
    return float(value)
