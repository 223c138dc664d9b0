"""Lets the user stop a run with Esc. On Windows the macro waits for Python, and Excel heeds no key meanwhile.

A run writes nothing until it has all its results. So it may be stopped at any time before that, which keeps
the last results whole, and never after.
"""

import _thread
import ctypes
import threading
from collections.abc import Callable

_POLL_SECONDS = 0.05
# Python heeds an interrupt only between calls into compiled code, and a download is one such call.
_GRACE_SECONDS = 2.0
_ESCAPE, _IS_DOWN, _WAS_PRESSED = 0x1B, 0x8000, 0x1


class Watch:
    """Interrupts the main thread once `is_asked`, and calls `abandon` if that does not stop it."""

    def __init__(self, is_asked: Callable[[], bool], abandon: Callable[[], None]) -> None:
        self._is_asked, self._abandon = is_asked, abandon
        self._closed = threading.Event()
        self._lock = threading.Lock()
        self.has_fired = False

    def start(self) -> None:
        threading.Thread(target=self._watch, daemon=True).start()

    @property
    def is_open(self) -> bool:
        return not self._closed.is_set()

    def close(self) -> None:
        """No later request is heeded."""
        with self._lock:
            self._closed.set()

    def begin_writing(self) -> None:
        """A request that has just come still stops the run, though its interrupt be lost or on its way."""
        self.close()
        if self.has_fired:
            raise KeyboardInterrupt

    def _watch(self) -> None:
        while not self._is_asked():
            if self._closed.wait(_POLL_SECONDS):
                return
        with self._lock:
            if not self.is_open:
                return
            self.has_fired = True
            _thread.interrupt_main()
        self._closed.wait(_GRACE_SECONDS)
        with self._lock:
            if self.is_open:
                self._abandon()


def escape_key(window: int) -> Callable[[], bool]:
    """Tells whether Esc has been pressed in the Excel of that window, and not in another program."""
    user32 = ctypes.WinDLL("user32")  # type: ignore[attr-defined, unused-ignore]
    user32.GetForegroundWindow.restype = ctypes.c_void_p

    def process_of(window: int | None) -> int:
        process = ctypes.c_ulong()
        user32.GetWindowThreadProcessId(ctypes.c_void_p(window), ctypes.byref(process))
        return process.value

    def is_pressed() -> bool:
        state = user32.GetAsyncKeyState(_ESCAPE)
        return bool(state & (_IS_DOWN | _WAS_PRESSED)) and process_of(user32.GetForegroundWindow()) == excel

    excel = process_of(window)
    user32.GetAsyncKeyState(_ESCAPE)  # This forgets a press from before the run.
    return is_pressed
