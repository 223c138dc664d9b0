"""pyopenvba's model of Excel, served to another process over real COM from windows named like Excel's.

So the button's Python runs unpatched: xlwings finds the window, and every value is marshalled as for Excel.
"""

import ctypes
import subprocess
from contextlib import contextmanager
from unittest.mock import patch

import pythoncom
import win32con
import win32event
import win32gui
import winerror
from pyopenvba.interpreter import NULL
from win32com.server.exception import COMException
from win32com.server.policy import DynamicPolicy
from win32com.server.util import NewEnum, unwrap, wrap

from tests.support.com import ComError, Dispatch
from tests.support.model_com import NOT_MODELLED

WINDOW_CLASSES = "XLMAIN", "XLDESK", "EXCEL7"
WM_GETOBJECT, OBJID_NATIVEOM = 0x3D, 0xFFFFFFF0
IID_IDISPATCH = bytes.fromhex("0004020000000000c000000000000046")
WRITES = pythoncom.DISPATCH_PROPERTYPUT | pythoncom.DISPATCH_PROPERTYPUTREF
# Excel's own code for a refusal. xlwings would take an error without one for a busy Excel, and try for ever.
REFUSED = -2146827284


class Served:
    def __init__(self, target):
        self.target = target

    def _dynamic_(self, name, locale, flags, arguments):
        arguments = [_from_com(argument) for argument in arguments]
        try:
            if flags & WRITES:
                return setattr(self.target, name, *arguments)
            if name == "_NewEnum":
                return NewEnum([_to_com(item) for item in self.target])
            if name == "_value_":
                return _to_com(self.target(*arguments))
            found = getattr(self.target, name)
            if isinstance(found, Dispatch) or not callable(found):
                return _to_com(found)
            if not flags & pythoncom.DISPATCH_METHOD:  # This tells pywin32 that it has met a method.
                raise COMException(scode=winerror.DISP_E_BADPARAMCOUNT)
            return _to_com(found(*arguments))
        except (ComError, TypeError) as error:  # The second is a call that the model lacks.
            raise COMException(str(error), REFUSED) from None


def _to_com(value):
    if isinstance(value, tuple):  # pywin32 would take it for a result followed by output arguments.
        return list(map(_to_com, value))
    if value is NULL:
        return None
    return wrap(Served(value), usePolicy=DynamicPolicy) if isinstance(value, Dispatch) else value


def _from_com(value):
    if isinstance(value, tuple):
        return [list(row) for row in value]
    return unwrap(value).target if isinstance(value, pythoncom.TypeIIDs[pythoncom.IID_IDispatch]) else value


@contextmanager
def excel_window(application):
    """Yields the handle that the macro passes to Python."""
    served = _to_com(application)
    # pywin32 shows the interface's address nowhere else.
    address = int(repr(served).split()[-1].rstrip(">"), 16)
    reference_to = ctypes.WinDLL("oleacc").LresultFromObject
    reference_to.argtypes = ctypes.c_char_p, ctypes.c_size_t, ctypes.c_void_p

    def asked(window, message, wparam, lparam):
        is_ours = lparam & 0xFFFFFFFF == OBJID_NATIVEOM
        return reference_to(IID_IDISPATCH, wparam, address) if is_ours else 0

    windows = [0]
    for name in WINDOW_CLASSES:
        kind = win32gui.WNDCLASS()
        kind.lpszClassName, kind.lpfnWndProc = name, {WM_GETOBJECT: asked}
        win32gui.RegisterClass(kind)
        style = win32con.WS_CHILD if windows[-1] else win32con.WS_OVERLAPPED
        windows.append(win32gui.CreateWindow(name, "", style, 0, 0, 1, 1, windows[-1], 0, 0, None))
    try:
        with patch.dict(NOT_MODELLED, Hwnd=windows[1]):
            yield windows[1]
    finally:
        win32gui.DestroyWindow(windows[1])
        for name in WINDOW_CLASSES:
            win32gui.UnregisterClass(name, None)


def run_and_answer(line, meanwhile=lambda: None, **options):
    """Runs a command line as the macro does, and answers its calls meanwhile. Returns the exit code."""
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    process = subprocess.Popen(line, **quiet, **options)
    while process.poll() is None:
        win32event.MsgWaitForMultipleObjects((), False, 50, win32event.QS_ALLINPUT)
        pythoncom.PumpWaitingMessages()
        meanwhile()
    return process.returncode
