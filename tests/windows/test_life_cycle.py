"""A user's years with the product: Setup.cmd, the installer over that, the zip's folder, and uninstalling.

Each test builds on the one before, since an installation takes a minute.
"""

import ctypes
import os
import shutil
import sys
import time
import winreg
from contextlib import contextmanager
from pathlib import Path

import pytest
import pythoncom
import win32api
from win32com.shell import shell, shellcon

from pyxl_garch import __version__
from pyxl_garch.excel.install import bundled

INSTALLER = Path(os.environ["PYXL_GARCH_INSTALLER"])
# Filled by tests/windows/prepare.py.
PREPARED = Path(r"C:\for-tests")
SETUP = PREPARED / "bundle" / "Setup.cmd"
HOME = Path(r"C:\users\Íñigo d'Ávila")
OURS, WORKBOOK = HOME / ".pyxl_garch", HOME / "Volatility" / "vol_workbook.xlsm"
# pip would spend a minute on bytecode.
AS_USER = {"USERPROFILE": HOME, "LOCALAPPDATA": PREPARED, "PIP_COMPILE": 0}
MENU = Path(shell.SHGetFolderPath(0, shellcon.CSIDL_PROGRAMS, None, 0), "pyxl_garch")
REGISTERED = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\pyxl_garch"


@pytest.fixture(scope="module", autouse=True)
def home():
    shutil.rmtree(HOME, ignore_errors=True)
    HOME.mkdir()


@pytest.fixture
def python_in_use(run):
    """The folder of the Python that every button starts, once the command has been seen to work."""

    def ask():
        version = run([OURS / "env" / "Scripts" / "pyxl-garch.exe", "--version"], cwd=HOME, **AS_USER)
        assert version.stdout.strip() == f"pyxl-garch {__version__}"
        code = "import sys, pyxl_garch.excel.button; print(sys.base_prefix)"
        return Path(
            run([OURS / "env" / "Scripts" / "python.exe", "-c", code], cwd=HOME, **AS_USER).stdout.strip()
        )

    return ask


@contextmanager
def excel_open():
    """As Excel does from the first call of a worksheet function until it is closed."""
    library = ctypes.WinDLL(str(next(OURS.glob("env/xlwings64-*.dll"))))
    try:
        yield
    finally:
        win32api.FreeLibrary(library._handle)


def folders():
    return sorted(path.name for path in OURS.iterdir() if path.is_dir())


def registered(name):
    with winreg.OpenKey(winreg.HKEY_CURRENT_USER, REGISTERED) as key:
        return winreg.QueryValueEx(key, name)[0]


def test_setup_cmd_with_no_python_says_what_to_get(click, tmp_path):
    done = click(SETUP, LOCALAPPDATA=tmp_path)
    assert (done.returncode, "installer" in done.stdout, "-win-amd64" in done.stdout) == (1, True, True)


def test_a_bundle_for_another_python_says_so(click, tmp_path):
    (tmp_path / "offline-packages" / "3.99-win-amd64").mkdir(parents=True)
    shutil.copy(SETUP.with_name("bootstrap.py"), tmp_path)
    done = click(Path(shutil.copy(SETUP, tmp_path)), **AS_USER)
    assert (done.returncode, "bundle is for Python 3.99-win-amd64" in done.stdout) == (1, True)


@pytest.mark.parametrize("script", [SETUP, Path(sys.base_prefix, "Install.cmd")], ids=lambda path: path.name)
def test_inside_a_zip_file_it_says_to_extract(click, tmp_path, script):
    done = click(Path(shutil.copy(script, tmp_path)))
    assert (done.returncode, "Extract All" in done.stdout) == (1, True)


def test_setup_cmd_installs_from_a_bundle(click, python_in_use, stray):
    done = click(SETUP, **AS_USER, PYTHONHOME=stray)
    assert done.returncode == 0, done.stdout
    assert "another Python (PYTHONHOME)" in done.stdout
    assert WORKBOOK.is_file() and python_in_use().is_relative_to(PREPARED)
    WORKBOOK.write_text("my work")


def test_with_excel_open_the_installer_changes_nothing(run, python_in_use):
    with excel_open():
        assert run([INSTALLER, "/S"], **AS_USER).returncode == bundled.IN_USE
    assert folders() == ["env"] and python_in_use().is_relative_to(PREPARED)


def test_an_installer_that_fails_leaves_nothing_of_itself(run, python_in_use):
    """Its first step is to open its log."""
    (OURS / "install.log").mkdir()
    assert run([INSTALLER, "/S"], **AS_USER).returncode == bundled.FAILED
    (OURS / "install.log").rmdir()
    assert folders() == ["env"] and python_in_use().is_relative_to(PREPARED)


def test_the_installer_replaces_setup_cmds_installation_and_an_older_one_of_its_own(
    run, python_in_use, stray
):
    (OURS / "program-1" / "Lib").mkdir(parents=True)
    done = run([INSTALLER, "/S"], **AS_USER, PYTHONPATH=stray, PYTHONHOME=stray)
    assert done.returncode == 0, (OURS / "install.log").read_text("utf-8")
    assert (folders(), python_in_use()) == (["env", "program-2"], OURS / "program-2")
    assert WORKBOOK.read_text() == "my work"


def test_the_start_menu_and_the_list_of_programs_know_it():
    def target(path):
        link = pythoncom.CoCreateInstance(shell.CLSID_ShellLink, None, 1, shell.IID_IShellLink)
        link.QueryInterface(pythoncom.IID_IPersistFile).Load(str(path))
        return Path(link.GetPath(0)[0])

    targets = [target(path) for path in MENU.iterdir()]
    assert {path.name for path in targets} == {WORKBOOK.name, "Doctor.cmd", "Self-test.cmd", "README.html"}
    assert all(path.is_file() and path.is_relative_to(HOME) for path in targets)
    assert registered("DisplayVersion") == __version__
    assert registered("UninstallString") == f'"{OURS / "Uninstall.exe"}"'


def test_the_zips_folder_installs_from_wherever_it_is_put(click, python_in_use):
    shared = (OURS / "program-2").rename(HOME / "Put here by IT")
    done = click(shared / "Install.cmd", "/S", **AS_USER)
    assert done.returncode == 0, done.stdout
    assert (folders(), python_in_use()) == (["env"], shared)
    shared.rename(OURS / "program-2")


def test_the_uninstaller_waits_for_excel_and_removes_no_workbook(run, tmp_path):
    saved = [OURS / "a.xlsm", OURS / "env" / "Scripts" / "b.XLSX", OURS / "program-2" / "c.xls", WORKBOOK]
    for path in saved:
        path.write_text("my work")
    # _?= keeps it from handing over to a copy of itself, which would hide the exit code.
    with excel_open():
        assert (
            run(f'"{shutil.copy(OURS / "Uninstall.exe", tmp_path)}" /S _?={OURS}', **AS_USER).returncode == 2
        )
    assert (OURS / "env" / "pyvenv.cfg").is_file()

    run(registered("QuietUninstallString"), **AS_USER)
    with pytest.raises(FileNotFoundError):
        while registered("DisplayName"):
            time.sleep(0.2)
    assert sorted(path for path in HOME.rglob("*") if path.is_file()) == sorted(saved)
    assert not MENU.exists()
