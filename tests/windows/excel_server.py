"""A COM server that starts as Excel.Application. Asked to open a file, it shows a dialog or hangs."""

import ctypes
import sys
import time
import winreg
from contextlib import contextmanager
from pathlib import Path

import pythoncom
import win32api
import win32con
import win32gui
from win32com.server import factory
from win32com.server.exception import COMException
from win32com.server.util import wrap

REFUSED = -2146827284
COMPLAINT = "We found a problem with some content."


class Workbooks:
    _public_methods_ = ("Open",)

    def Open(self, path):
        if "hang" in path:
            time.sleep(1e6)
        win32gui.MessageBox(0, COMPLAINT, "Microsoft Excel", win32con.MB_OK)
        raise COMException("Open method of Workbooks class failed", REFUSED)


class Application:
    _public_methods_ = ("Quit",)
    _public_attrs_ = (
        "Hwnd",
        "Workbooks",
        "DisplayAlerts",
        "Version",
        "Build",
        "OperatingSystem",
        "DecimalSeparator",
    )
    Version, Build, OperatingSystem, DecimalSeparator = "16.0", 1, "Wine", ","

    def __init__(self):
        self.Hwnd = win32gui.CreateWindow("XLMAIN", "", win32con.WS_OVERLAPPED, 0, 0, 1, 1, 0, 0, 0, None)
        self.Workbooks = wrap(Workbooks())

    def Quit(self):
        win32api.PostQuitMessage()


@contextmanager
def registered_as_excel():
    """Only for Wine, which has no Excel of its own to displace."""
    # A new one each time, since Wine still offers the class of a server that was ended by force.
    name, python = str(pythoncom.CreateGuid()), Path(sys.executable).with_name("pythonw.exe")
    keys = {
        "Excel.Application": "",
        r"Excel.Application\CLSID": name,
        rf"CLSID\{name}": "",
        rf"CLSID\{name}\LocalServer32": f'"{python}" -P "{__file__}" {name}',
        rf"CLSID\{name}\PythonCOM": "__main__.Application",
    }
    assert hasattr(ctypes.windll.ntdll, "wine_get_version")
    for key, value in keys.items():
        winreg.SetValue(winreg.HKEY_CLASSES_ROOT, key, winreg.REG_SZ, value)
    try:
        yield
    finally:
        for key in reversed(keys):
            winreg.DeleteKey(winreg.HKEY_CLASSES_ROOT, key)


if __name__ == "__main__":
    kind = win32gui.WNDCLASS()
    kind.lpszClassName, kind.lpfnWndProc = "XLMAIN", {}
    win32gui.RegisterClass(kind)
    factories = factory.RegisterClassFactories([sys.argv[1]], pythoncom.REGCLS_MULTIPLEUSE)
    pythoncom.PumpMessages()
    factory.RevokeClassFactories(factories)
