"""How a workbook finds Python.

Every user's set-up goes to the same folder under their home, so a workbook that is mailed works unchanged.
It is not under AppData, which the Microsoft Store's Python redirects to where Excel cannot see it, and
its name has no space, which xlwings' AppleScript would split.
"""

from pathlib import Path

from pyxl_garch.excel.install import start_up

ENVIRONMENT = (".pyxl_garch", "env")
_WINDOWS_PYTHON = ("Scripts", "python.exe")
_POSIX_PYTHON = ("bin", "python")
WINDOWS_INTERPRETER = "\\".join(("%USERPROFILE%", *ENVIRONMENT, *_WINDOWS_PYTHON))
MAC_INTERPRETER = "/".join(("$HOME", *ENVIRONMENT, *_POSIX_PYTHON))
WORKBOOK_FOLDER = "Volatility"
WORKBOOK = "vol_workbook.xlsm"
DOCTOR_SHORTCUT = "Doctor.cmd"

CONF_SHEET = "xlwings.conf"
WINDOWS_KEY = "INTERPRETER_WIN"
MAC_KEY = "INTERPRETER_MAC"
# Ours alone: it tells `doctor` which release's VBA module a workbook holds.
VERSION_KEY = "EMBEDDED XLWINGS"
UDF_MODULE = "pyxl_garch.excel.udfs"

BUTTON_MACRO = "Recalculate"
BUTTON_COMMAND = start_up.BUTTON_COMMAND
# The name of start_up.py's copy in the environment.
START_UP_MODULE = "_pyxl_garch_start_up"
# Python then heeds neither PYTHONHOME and its like, which act before start_up.py can, nor the current folder.
ISOLATING_FLAGS = ("-E", "-P")


def user_folder() -> Path:
    return Path.home() / ENVIRONMENT[0]


def workbook_folder() -> Path:
    return Path.home() / WORKBOOK_FOLDER


def environment() -> Path:
    return Path.home().joinpath(*ENVIRONMENT)


def interpreter(platform: str) -> Path:
    return interpreter_in(environment(), platform)


def interpreter_in(folder: Path, platform: str) -> Path:
    return folder.joinpath(*(_WINDOWS_PYTHON if platform == "win32" else _POSIX_PYTHON))


def mac_script(xlwings_version: str) -> Path:
    folder = Path.home() / "Library" / "Application Scripts" / "com.microsoft.Excel"
    return folder / f"xlwings-{xlwings_version}.applescript"


def conf_rows(xlwings_version: str) -> tuple[tuple[str, str], ...]:
    """The sheet overrides a user's own xlwings settings, so each one that could redirect the run is here."""
    return (
        (WINDOWS_KEY, WINDOWS_INTERPRETER),
        (MAC_KEY, MAC_INTERPRETER),
        ("ADD_WORKBOOK_TO_PYTHONPATH", "false"),
        ("PYTHONPATH", ""),
        ("CONDA PATH", ""),
        ("CONDA ENV", ""),
        ("UDF MODULES", UDF_MODULE),
        ("USE UDF SERVER", "False"),
        ("DEBUG UDFS", "False"),
        ("SHOW CONSOLE", "False"),
        ("SHOW_ERROR_POPUPS", "True"),
        (VERSION_KEY, xlwings_version),
        # Without these rows xlwings looks for them in a file beside the workbook, outside macOS's sandbox.
        ("ONEDRIVE_CONSUMER_MAC", ""),
        ("ONEDRIVE_COMMERCIAL_MAC", ""),
        ("SHAREPOINT_MAC", ""),
    )
