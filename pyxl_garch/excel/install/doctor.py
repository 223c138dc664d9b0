"""Checks that the Recalculate button can run, each with its mend."""

import datetime as dt
import io
import locale
import os
import re
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from platform import platform as system_name
from platform import python_version
from typing import Literal

from pyxl_garch import __version__
from pyxl_garch.excel.base.resources import template_bytes
from pyxl_garch.excel.install import wiring
from pyxl_garch.excel.install.launch import REINSTALL, Probe, Silence, probe
from pyxl_garch.excel.install.start_up import python_variables

REPORT = "Self-test report.txt"
FIX = "Run `pyxl-garch doctor --fix`."


@dataclass(frozen=True)
class Finding:
    """A fault stops the button. A note does not."""

    level: Literal["ok", "note", "fault"]
    subject: str
    detail: str
    mend: str = ""

    def __str__(self) -> str:
        return f"{self.level:<6}{self.subject}: {self.detail} {self.mend}".rstrip()


def examine(workbooks: Sequence[Path], platform: str = sys.platform) -> Iterator[Finding]:
    """The button's installation, then each workbook against it (with none, the template of new ones)."""
    python = wiring.interpreter(platform)
    has_button = platform in ("win32", "darwin") or wiring.environment().exists()
    if not has_button:
        yield Finding("note", "Button", "It needs Excel for Windows or macOS; build and refresh do not.")
        python = Path(sys.executable)
    if not python.is_file():
        yield Finding("fault", "Interpreter", f"The button runs {python}, which is not there.", FIX)
        return
    found = probe(python)
    is_misled = isinstance(found, Silence)
    if is_misled:
        found = probe(python, ignore_variables=True)
    if isinstance(found, Silence):
        yield Finding("fault", "Interpreter", found.cause, found.mend)
        return
    yield _interpreter(python, found)
    if has_button:
        yield _isolation(found, is_misled, platform)
    if platform == "win32":
        yield from _windows(python, found)
    if platform == "darwin":
        yield from _macos(python, found)
    yield _kernels(found)
    yield _compiler(found)
    if not workbooks:
        yield _template(found)
    for path in workbooks:
        yield from _workbook(path, found, platform)


def write_report(findings: Iterable[Finding]) -> Path:
    """It holds nothing of the user's: no data, and not their name."""
    heading = (
        f"Self-test of pyxl_garch {__version__} in Excel, {dt.datetime.now():%Y-%m-%d %H:%M}",
        f"{system_name()}, Python {python_version()}",
        "Excel was started by a program, so it may run macros that it would block after a double-click.",
        "",
    )
    text = "\n".join((*heading, *map(str, findings), ""))
    # The temporary folder is often spelled with a short form of the user's name.
    for folder, name in (tempfile.gettempdir(), "%TEMP%"), (str(Path.home()), "%USERPROFILE%"):
        text = re.sub(re.escape(folder), name, text, flags=re.IGNORECASE)
    path = wiring.workbook_folder() / REPORT
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8", errors="replace")
    return path


def _interpreter(python: Path, found: Probe) -> Finding:
    detail = f"{python} is Python {found.python} with pyxl_garch {found.version}."
    if found.version != __version__:
        return Finding("note", "Interpreter", f"{detail} This command is {__version__}.", FIX)
    return Finding("ok", "Interpreter", detail)


def _isolation(found: Probe, is_misled: bool, platform: str) -> Finding:
    """`is_misled` says that Python starts only when it is told to ignore its environment variables."""
    if not found.isolated:
        detail = "Stray Python files, or a PYTHONPATH meant for another program, can break a run."
        return Finding("fault", "Isolation", detail, FIX)
    if not is_misled:
        return Finding("ok", "Isolation", "A run ignores PYTHONPATH and the current folder.")
    usual = [name for name in ("PYTHONHOME", "PYTHONPATH") if name in os.environ]
    names = " or ".join(usual or python_variables()) or "such as PYTHONHOME"
    cause = f"An environment variable meant for another Python ({names}) keeps"
    if platform != "win32":
        mend = "Remove it from ~/.bash_profile, or wherever else it is set."
        return Finding("fault", "Isolation", f"{cause} the button from starting this one.", mend)
    return Finding(
        "note",
        "Isolation",
        f"{cause} the command, and the button of a format-1 workbook, from starting this one.",
        'Remove it under "Edit environment variables for your account", or drag those workbooks onto '
        f"Upgrade.cmd in {wiring.workbook_folder()}.",
    )


def _windows(python: Path, found: Probe) -> Iterator[Finding]:
    # VBA's file functions, which xlwings uses to find Python, know only the system's code page.
    if "?" in str(python).encode(locale.getencoding(), "replace").decode(locale.getencoding()):
        mend = (
            "Set Windows' language for non-Unicode programs to that of your user name, "
            "or use `pyxl-garch refresh`."
        )
        yield Finding("fault", "Interpreter", "Excel's macros cannot spell its path.", mend)
    if not found.reaches_excel:
        yield Finding("fault", "Link to Excel", "xlwings cannot load pywin32.", REINSTALL)
    if found.damaged_com_cache:
        detail = f"pywin32's cache in {found.damaged_com_cache} is damaged."
        yield Finding("fault", "Link to Excel", detail, FIX)
    yield _functions(found)


def _functions(found: Probe) -> Finding:
    subject = "Worksheet functions"
    if not any(wiring.environment().glob(f"xlwings*-{found.xlwings}.dll")):
        return Finding("fault", subject, f"xlwings' DLL is not in {wiring.environment()}.", FIX)
    if "windowsapps" in found.base.lower():
        detail = "This Python is the Microsoft Store's, which runs the button but cannot serve them."
        return Finding("note", subject, detail, "Use the installer, or Python from python.org.")
    return Finding("ok", subject, "xlwings' DLL is in place.")


def _macos(python: Path, found: Probe) -> Iterator[Finding]:
    if not found.reaches_excel:
        yield Finding("fault", "Link to Excel", "xlwings cannot load appscript and psutil.", REINSTALL)
    if " " in str(python):
        mend = "Use an account whose home folder has no space in its path, or `pyxl-garch refresh`."
        yield Finding("fault", "Interpreter", "xlwings cannot start a Python whose path has a space.", mend)
    script = wiring.mac_script(found.xlwings)
    if script.is_file():
        yield Finding("ok", "macOS script", f"{script} is in place.")
    else:
        yield Finding("fault", "macOS script", f"Excel starts Python with {script}, which is not there.", FIX)


def _kernels(found: Probe) -> Finding:
    if found.warm:
        return Finding("ok", "Kernel cache", f"The models are compiled, in {found.cache}.")
    mend = f"{FIX} If this stays, set PYXL_GARCH_CACHE to a folder that you can write to."
    return Finding("note", "Kernel cache", "The next run will first compile the models.", mend)


def _compiler(found: Probe) -> Finding:
    if not found.fallback:
        return Finding("ok", "Compiler", "pyxl_garch's own is in use.")
    detail = (
        f"Plain numba is in use ({found.fallback.rstrip('.')}). The results are the same, and each run "
        "starts about a second later."
    )
    return Finding("note", "Compiler", detail, "`pyxl-garch doctor --fix` tries the faster way again.")


def _template(found: Probe) -> Finding:
    embedded = _conf(template_bytes(macros=True))[wiring.VERSION_KEY]
    return _xlwings("New workbooks", embedded, found, REINSTALL)


def _workbook(path: Path, found: Probe, platform: str) -> Iterator[Finding]:
    # Imported here, so that the doctor still starts when compiled packages are missing or blocked.
    from python_calamine import CalamineError

    rebuild = "Make a new one with `pyxl-garch build -o new.xlsm` and paste your data and settings into it."
    try:
        conf = _conf(path.read_bytes())
    except (OSError, CalamineError):
        conf = {}
    if wiring.VERSION_KEY not in conf or path.suffix.lower() == ".xlsx":
        yield Finding(
            "fault", path.name, "This is not a readable pyxl_garch workbook with a button.", rebuild
        )
        return
    if not _has_macros(path):
        mend = (
            "Ask IT to release the original, or have it sent through a shared folder. "
            "`pyxl-garch refresh` works without macros."
        )
        yield Finding(
            "fault", path.name, "Its macros are gone: a mail filter or a scanner may remove them.", mend
        )
        return
    yield _xlwings(path.name, conf[wiring.VERSION_KEY], found, rebuild)
    key = wiring.WINDOWS_KEY if platform == "win32" else wiring.MAC_KEY
    usual = dict(wiring.conf_rows(found.xlwings))[key]
    if conf.get(key) != usual:
        detail = f"Its button runs {conf.get(key) or 'python'}, not the interpreter checked above."
        yield Finding(
            "note", path.name, detail, f"Unhide sheet {wiring.CONF_SHEET} and set {key} to {usual}."
        )
    if platform == "win32" and os.access(f"{path}:Zone.Identifier", os.F_OK):
        detail = "It is marked as downloaded, so Excel may block its macros."
        yield Finding("note", path.name, detail, "Right-click the file, choose Properties and tick Unblock.")


def _has_macros(path: Path) -> bool:
    """An .xls file is no zip, and is given the benefit of the doubt."""
    if not zipfile.is_zipfile(path):
        return True
    with zipfile.ZipFile(path) as archive:
        return any(part.filename.endswith("vbaProject.bin") and part.file_size for part in archive.infolist())


def _xlwings(subject: str, embedded: str, found: Probe, mend: str) -> Finding:
    if embedded == found.xlwings:
        return Finding("ok", subject, f"The macros and Python both have xlwings {embedded}.")
    return Finding("fault", subject, f"The macros have xlwings {embedded}, and Python {found.xlwings}.", mend)


def _conf(workbook: bytes) -> Mapping[str, str]:
    from python_calamine import CalamineWorkbook

    sheet = CalamineWorkbook.from_filelike(io.BytesIO(workbook)).get_sheet_by_name(wiring.CONF_SHEET)
    return {str(row[0]): str(row[1]) for row in sheet.to_python() if len(row) > 1}
