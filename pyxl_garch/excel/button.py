"""The Python side of the Recalculate button. The macro is templates/vba/Volatility.bas."""

import logging
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import xlwings

from pyxl_garch.errors import GarchError
from pyxl_garch.excel.base.exit_hook import remove_exit_hook
from pyxl_garch.excel.base.garbage import collect_rarely
from pyxl_garch.excel.cancel import Watch, escape_key
from pyxl_garch.excel.install.blocked import blocked_advice
from pyxl_garch.excel.install.wiring import user_folder
from pyxl_garch.excel.live.book import LiveBook
from pyxl_garch.invocation import pasteable
from pyxl_garch.sheets import status
from pyxl_garch.sheets.grid.cells import Update

remove_exit_hook()

# On macOS the macro takes ten minutes without news as a sign that Python has died.
_LONGEST_PAUSE = 300.0
_AT_ONCE = 30
# Between two lines that count through one step, such as "fitting series, 3 of 30".
_COUNTING_PAUSE = 3.0
_OUT_OF_REACH = (
    "Python started but cannot reach this workbook ({}). Close any dialog or other copy of it in Excel "
    "and press Recalculate. On macOS, allow Excel under System Settings > Privacy & Security > Automation."
)
_STOPPED = "It was stopped before it changed any of them. Press Recalculate to run it again."


class Progress:
    """Shows the first messages as they come, and later ones ever more rarely: some 90 in an hour."""

    def __init__(self, book: LiveBook, clock: Callable[[], float] = time.monotonic, hint: str = "") -> None:
        self._book = book
        self._hint = hint
        self._clock = clock
        self._thread = threading.current_thread()
        self._shown = 0
        self._pause = 1.0
        self._not_before = 0.0
        self._step, self._step_shown = "", 0.0

    def __call__(self, text: str) -> None:
        # A COM object belongs to the thread that made it.
        if threading.current_thread() is not self._thread or self._clock() < self._not_before:
            return
        step = text.partition(",")[0]
        if step == self._step and self._clock() < self._step_shown + _COUNTING_PAUSE:
            return
        self._step, self._step_shown = step, self._clock()
        self._book.show(status.working(text + self._hint))
        self._shown += 1
        if self._shown >= _AT_ONCE:
            self._not_before = self._clock() + self._pause
            self._pause = min(1.1 * self._pause, _LONGEST_PAUSE)


class _WatchedBook(LiveBook):
    def __init__(self, book: Any, watch: Watch) -> None:
        super().__init__(book)
        self._watch = watch

    def apply(self, update: Update) -> None:
        self._watch.begin_writing()
        super().apply(update)


def main() -> None:
    _prepare_process()
    try:
        caller = xlwings.Book.caller()
        watch = Watch(escape_key(caller.app.hwnd), _abandon) if sys.platform == "win32" else None
        book = _WatchedBook(caller, watch) if watch else LiveBook(caller)
    except Exception as error:
        _log(error)
        sys.exit(_OUT_OF_REACH.format(_summary(error)))
    run(book, watch)
    if watch and watch.has_fired:
        _exit_now()


def run(book: LiveBook, watch: Watch | None = None) -> None:
    try:
        try:
            if watch:
                watch.start()
            _regenerate(book, Progress(book, hint=" (Esc stops the run)" if watch else ""))
        finally:
            if watch:
                watch.close()
    except (Exception, KeyboardInterrupt) as error:
        # A library may turn the interrupt into an error of its own.
        _fail(book, _STOPPED if watch and watch.has_fired else pasteable(_explain(error)))


def _fail(book: LiveBook, message: str) -> None:
    try:
        book.show(status.failed(message))
        book.calculate()  # In manual mode, the other sheets' warnings would not appear.
    except Exception:
        # xlwings shows standard error in a dialog, and the macro then marks the results as stale.
        sys.exit(message)


def _abandon() -> None:
    """In the watch's thread, which needs a link to Excel of its own."""
    with suppress(Exception, SystemExit):
        _fail(LiveBook(xlwings.Book.caller()), _STOPPED)
    _exit_now()


def _exit_now() -> None:
    """Python would wait for the threads that are still fitting, and Excel for Python."""
    os._exit(0)


def _regenerate(book: LiveBook, progress: Progress) -> None:
    progress("loading the program")
    # Imported here so that the user sees progress meanwhile, and sees a broken installation explained.
    from pyxl_garch.excel.run.jobs import regenerate
    from pyxl_garch.models.runtime import cache

    cache.warm_up(progress)
    regenerate(book, download=True, progress=progress)


def _explain(error: BaseException) -> str:
    if advice := blocked_advice(error):
        _log(error)
        return advice
    if isinstance(error, GarchError):
        if error.__cause__ is not None:
            _log(error)
        return str(error)
    if isinstance(error, KeyboardInterrupt):
        return "The run was stopped before it finished. Press Recalculate again."
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Close other programs, or use fewer rows or paths."
    summary = _summary(error)
    if isinstance(error, ImportError):
        return f"The installation is damaged ({summary}). Run `pyxl-garch doctor` in a terminal."
    log = _log(error)
    details = f", with the details in {log}" if log else ""
    return f"Something unexpected went wrong ({summary}). Please report it{details}."


def _summary(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".splitlines()[0][:200]


def _log(error: BaseException) -> Path | None:
    path = user_folder() / "last_error.txt"
    try:
        path.parent.mkdir(exist_ok=True)
        path.write_text("".join(traceback.format_exception(error)), encoding="utf-8", errors="replace")
    except OSError:
        return None
    return path


def _prepare_process() -> None:
    collect_rarely()
    # xlwings has loaded, so what install/start_up.py kept from it is let in again, for yfinance.
    if sys.modules.get("pandas", sys) is None:
        del sys.modules["pandas"]
    # Being told to end becomes an exception, so that Excel's state is restored on the way out.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # On macOS anything on standard error, a library's log included, pops up as an error.
    logging.getLogger().addHandler(logging.NullHandler())
