"""Stopping a run. tests/windows/test_press.py does it with a real key, in the button's own process."""

import signal
import threading
import time
from types import SimpleNamespace

import pytest

from pyxl_garch.excel import button, cancel
from pyxl_garch.excel.live.book import LiveBook
from pyxl_garch.excel.run import jobs
from pyxl_garch.models.runtime import cache
from pyxl_garch.sheets import status


@pytest.fixture
def press(monkeypatch):
    """Runs `work(book, ask)` as the button's job. `ask()` presses Esc, and returns once that is noticed."""
    seen = SimpleNamespace(lines=[], writes=[], abandoned=threading.Event(), while_writing=lambda: None)
    asked, noticed = threading.Event(), threading.Event()

    def is_asked():
        if asked.is_set():
            noticed.set()
        return noticed.is_set()

    def ask():
        asked.set()
        noticed.wait(0.5)

    def write(book, update):
        seen.while_writing()
        seen.writes.append(update)

    def run(work):
        monkeypatch.setattr(jobs, "regenerate", lambda book, **options: work(book))
        watch = cancel.Watch(is_asked, seen.abandoned.set)
        button.run(button._WatchedBook(SimpleNamespace(app=None), watch), watch)

    monkeypatch.setattr(
        LiveBook, "show", lambda book, update: seen.lines.append(update.blocks[0].columns[0][0])
    )
    monkeypatch.setattr(LiveBook, "calculate", lambda book: None)
    monkeypatch.setattr(LiveBook, "apply", write)
    monkeypatch.setattr(cache, "warm_up", lambda announce: None)
    seen.run, seen.ask = run, ask
    # A shell has its background jobs ignore the signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield seen
    signal.signal(signal.SIGINT, before)


def long_fit():
    deadline = time.monotonic() + 20
    while time.monotonic() < deadline:
        time.sleep(0.01)


def is_stopped(press):
    return press.lines[-1].startswith(status.STALE) and "was stopped" in press.lines[-1] and not press.writes


def test_esc_ends_a_long_fit_and_nothing_is_written(press):
    press.run(lambda book: (press.ask(), long_fit(), book.apply("results")))
    assert is_stopped(press) and not press.abandoned.is_set()
    assert "Esc stops the run" in press.lines[0]


@pytest.mark.parametrize("then", [lambda: None, lambda: 1 / 0], ids=["swallowed", "turned into another"])
def test_an_interrupt_that_a_library_catches_still_stops_the_run(press, then):
    def work(book):
        try:
            press.ask()
            long_fit()
        except KeyboardInterrupt:
            then()
        book.apply("results")

    press.run(work)
    assert is_stopped(press)


def test_esc_never_leaves_the_sheets_half_written(press):
    press.while_writing = lambda: (press.ask(), time.sleep(0.1))
    press.run(lambda book: book.apply("results"))
    assert press.writes == ["results"] and not press.lines[-1].startswith(status.STALE)


def test_a_run_that_does_not_heed_the_interrupt_is_abandoned(press, monkeypatch):
    monkeypatch.setattr(cancel, "_GRACE_SECONDS", 0.05)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    press.run(lambda book: (press.ask(), press.abandoned.wait(20), book.apply("results")))
    assert press.abandoned.is_set() and is_stopped(press)
