"""An Excel of the self-test's own, on Windows. The user's Excel and workbooks are never touched."""

from contextlib import suppress
from typing import Any

import pythoncom
import pywintypes
import win32api
import win32con
import win32event
import win32gui
import win32process
from win32com.client import DispatchEx
from xlwings._xlwindows import COMRetryObjectWrapper

from pyxl_garch.excel.base.exit_hook import remove_exit_hook
from pyxl_garch.excel.install.self_test import StepError

remove_exit_hook()

# Window classes: Excel's main one, and Windows' and Office's kinds of dialog.
_MAIN_WINDOW = "XLMAIN"
_DIALOGS = ("#32770", "NUIDialog", "bosa_sdm_XL9")
# COM's codes for a name, and for a class, that no program has registered.
_NOT_REGISTERED = (-2147221005, -2147221164)
_EXIT_MILLISECONDS = 10_000


class PrivateExcel:
    def __init__(self) -> None:
        self._application: Any = None
        # A handle, unlike a process's number, can never come to mean another process.
        self._process: Any = None
        self._process_id = 0

    def start(self) -> Any:
        pythoncom.CoInitialize()
        running = set(win32process.EnumProcesses())
        try:
            application = COMRetryObjectWrapper(DispatchEx("Excel.Application"))
        except pywintypes.com_error as error:
            if error.hresult in _NOT_REGISTERED:
                raise StepError("Excel for Windows is not installed for this user.") from error
            raise
        process_id = win32process.GetWindowThreadProcessId(application.Hwnd)[1]
        if process_id in running:
            raise StepError("Windows offered an Excel that was running already. Close it and try again.")
        rights = win32con.PROCESS_TERMINATE | win32con.SYNCHRONIZE
        self._process, self._process_id = win32api.OpenProcess(rights, False, process_id), process_id
        self._application = application
        return application

    def quit(self) -> None:
        application, self._application = self._application, None
        if application is not None and not self._is_taken_over():
            application.DisplayAlerts = False
            application.Quit()

    def close_dialogs(self) -> list[str]:
        texts = []
        for window in [] if self._is_taken_over() else self._windows(*_DIALOGS):
            with suppress(pywintypes.error):  # It has just closed.
                texts.append(_text_of(window))
                win32gui.PostMessage(window, win32con.WM_CLOSE, 0, 0)
        return texts

    def end(self) -> None:
        if self._process is None or self._is_taken_over():
            return
        if win32event.WaitForSingleObject(self._process, _EXIT_MILLISECONDS) == win32event.WAIT_TIMEOUT:
            with suppress(pywintypes.error):
                win32api.TerminateProcess(self._process, 1)

    def _is_taken_over(self) -> bool:
        """We never show it. Windows may hand it a workbook that the user opens, and then it is theirs."""
        return bool(self._windows(_MAIN_WINDOW))

    def _windows(self, *classes: str) -> list[int]:
        found: list[int] = []

        def look_at(window: int, _: None) -> bool:
            with suppress(pywintypes.error):
                is_ours = win32process.GetWindowThreadProcessId(window)[1] == self._process_id
                if is_ours and win32gui.IsWindowVisible(window) and win32gui.GetClassName(window) in classes:
                    found.append(window)
            return True

        if self._process is not None:
            win32gui.EnumWindows(look_at, None)
        return found


def _text_of(dialog: int) -> str:
    """Its title and its labels. Office's own dialogs draw their text, and give only a title."""
    parts, label = [win32gui.GetWindowText(dialog)], 0
    with suppress(pywintypes.error):
        while label := win32gui.FindWindowEx(dialog, label, "Static", None):
            parts.append(win32gui.GetWindowText(label))
    return ": ".join(" ".join(part.split())[:300] for part in parts if part.strip())
