"""Wires the button to the installation that is running, however that was installed."""

import shutil
import site
import sys
import sysconfig
import venv
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

from pyxl_garch import __version__
from pyxl_garch.errors import GarchError
from pyxl_garch.excel.base.exit_hook import REFUSE_EXIT_HOOK
from pyxl_garch.excel.install import start_up, wiring
from pyxl_garch.excel.install.launch import Probe, Silence, complaint, mend_for, probe, run_like_excel

_COMPILE = "from pyxl_garch.models.runtime import cache; cache.forget_failure(); cache.warm_up()"
# %USERPROFILE% keeps the file in ASCII, which cmd.exe reads alike under every code page.
_SCRIPT = """\
@echo off
rem {purpose}
setlocal
set "PYTHON={python}"
if not exist "%PYTHON%" (
    echo pyxl_garch is not set up for you on this computer. Run its installer.
    pause
    exit /b 1
)
{guard}"%PYTHON%" -I -m pyxl_garch {arguments} %*
set "CODE=%ERRORLEVEL%"
pause
exit /b %CODE%
"""
_NEEDS_WORKBOOKS = """\
if "%~1"=="" (
    echo Close the workbooks to upgrade, then drag them onto this file.
    pause
    exit /b 2
)
"""
_SHORTCUTS = {
    wiring.DOCTOR_SHORTCUT: {
        "purpose": "Double-click to check and mend pyxl_garch. Drag workbooks here to check them too.",
        "arguments": "doctor --fix",
        "guard": "",
    },
    "Self-test.cmd": {
        "purpose": "Double-click to try pyxl_garch in an Excel of its own, and get a report to send on.",
        "arguments": "doctor --excel",
        "guard": "",
    },
    "Upgrade.cmd": {
        "purpose": "Drag workbooks here to give them the sheets and macros of this release.",
        "arguments": "upgrade",
        "guard": _NEEDS_WORKBOOKS,
    },
}


def repair(say: Callable[[str], None], platform: str = sys.platform) -> None:
    """An installation that works and is of this version is kept."""
    python = wiring.interpreter(platform)
    try:
        if platform == "win32":
            write_shortcuts()
        found = _isolate_and_probe(python)
        if isinstance(found, Silence) and found.is_blocked:
            return
        if not _is_current(found) and not _running_inside(wiring.environment()):
            say(f"Pointing the button at the installation in {sys.prefix}")
            link(wiring.environment())
            found = _isolate_and_probe(python)
        if not isinstance(found, Probe):
            return
        install_xlwings_files(wiring.environment(), platform)
    except OSError as error:
        raise GarchError(
            f"{error.filename or wiring.environment()} cannot be changed ({error.strerror or error}). "
            "Close Excel and run this again."
        ) from error
    if found.fallback or not found.warm:
        say("Compiling the models, which happens once and takes a minute or two")
        done = run_like_excel(python, _COMPILE, ignore_variables=True)
        if done.returncode:
            raise GarchError(f"{python} stopped while compiling ({complaint(done)}). {mend_for(done)}")


def _isolate_and_probe(python: Path) -> Probe | Silence:
    """In that order, so that nothing outside a sound installation gets it taken for broken and replaced."""
    install_start_up(wiring.environment())
    return probe(python, ignore_variables=True)


def install_start_up(environment: Path) -> None:
    """Have the button's environment, if there is one, run start_up.py, with an empty cache for pywin32."""
    shutil.rmtree(environment / start_up.COM_CACHE, ignore_errors=True)
    for packages in (*environment.glob("Lib/site-packages"), *environment.glob("lib/python*/site-packages")):
        shutil.copyfile(start_up.__file__, packages / f"{wiring.START_UP_MODULE}.py")
        # Excel's command lines import xlwings before any code of ours. The name sorts before pywin32's file.
        lines = f"{REFUSE_EXIT_HOOK}\nimport {wiring.START_UP_MODULE} as start_up; start_up.isolate()\n"
        (packages / "0_pyxl_garch.pth").write_text(lines, encoding="ascii")
        (packages / "pyxl_garch_button.pth").unlink(missing_ok=True)  # Release 1.0.0's.


def _is_current(found: object) -> bool:
    ours = __version__, metadata.version("xlwings")
    return isinstance(found, Probe) and (found.version, found.xlwings) == ours


def _running_inside(environment: Path) -> bool:
    return Path(sys.prefix).resolve() == environment.resolve()


def link(environment: Path) -> None:
    """An empty environment that borrows this one's packages, their .pth files included."""
    if environment.is_symlink():
        environment.unlink()
    venv.create(environment, clear=True, symlinks=sys.platform != "win32")
    folders = [site.getusersitepackages()] if site.ENABLE_USER_SITE else []
    folders += site.getsitepackages()
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(environment)}))
    # A .pth file is read in the locale's encoding, so paths are spelled in ASCII.
    lines = [f"import site; site.addsitedir({folder!a})\n" for folder in folders]
    (packages / "pyxl_garch_link.pth").write_text("".join(lines), encoding="ascii")
    # The installer's launcher, which runs the python.exe beside it.
    if (command := Path(sys.prefix, "pyxl-garch.exe")).is_file():
        shutil.copyfile(command, environment / "Scripts" / command.name)


def install_xlwings_files(environment: Path, platform: str) -> None:
    """Where xlwings' VBA looks for them: the DLLs beside the environment, the script in Excel's folder."""
    xlwings = metadata.distribution("xlwings")
    targets = {wiring.mac_script(xlwings.version)} if platform == "darwin" else set()
    if platform == "win32":
        targets = {environment / f"xlwings{bits}-{xlwings.version}.dll" for bits in (32, 64)}
    shipped = {file.name: file for file in xlwings.files or ()}
    for target in targets:
        if target.name in shipped and not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(shipped[target.name].locate(), target)


def write_shortcuts() -> None:
    """Beside the user's workbook. A file that is already there is theirs."""
    folder = wiring.workbook_folder()
    folder.mkdir(exist_ok=True)
    for name, parts in _SHORTCUTS.items():
        if not (folder / name).exists():
            script = _SCRIPT.format(python=wiring.WINDOWS_INTERPRETER, **parts)
            (folder / name).write_text(script, encoding="ascii", newline="\r\n")
