"""The installer's last step, with its slow parts left out. tests/windows runs the real installer."""

import io
import re
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest

import pyxl_garch
from pyxl_garch.excel.install import bundled, repair, wiring
from pyxl_garch.excel.install.doctor import Finding
from pyxl_garch.excel.install.launch import Silence


@pytest.fixture(autouse=True)
def earlier(tmp_path, monkeypatch):
    """A home folder with an installation in it already. Returns a file of that."""
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(sys, "prefix", str(put(wiring.user_folder() / "program-2" / "python.exe").parent))
    monkeypatch.setattr(bundled, "_prepare", lambda say, scratch: None)
    monkeypatch.setattr(pyxl_garch, "build", lambda path: put(path, "sample"), raising=False)
    monkeypatch.setattr(repair, "link", lambda folder: put(folder / "marker", "new"))
    monkeypatch.setattr(bundled, "probe", lambda python, ignore_variables: None)
    monkeypatch.setattr(bundled, "examine", lambda workbooks: [])
    monkeypatch.setattr(bundled, "_RENAME_PAUSES", (0, 0))
    put(wiring.user_folder() / "program-1" / "Lib" / "site-packages" / "templates" / "template.xlsm")
    return put(wiring.environment() / "marker", "old")


def put(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def install():
    with redirect_stdout(io.TextIOWrapper(io.BytesIO())):
        code = bundled.main()
    return code, (wiring.user_folder() / "install.log").read_text("utf-8")


def folders():
    return sorted(path.name for path in wiring.user_folder().iterdir() if path.is_dir())


def fail(*_, **__):
    raise OSError("No space left on device")


def test_it_replaces_the_earlier_one_and_leaves_the_sample(earlier):
    assert install()[0] == 0
    assert (earlier.read_text(), folders()) == ("new", ["env", "program-2"])
    assert (wiring.workbook_folder() / wiring.WORKBOOK).read_text() == "sample"


def test_no_workbook_is_overwritten_or_removed_wherever_it_was_saved():
    places = wiring.workbook_folder(), wiring.environment() / "Scripts", wiring.user_folder() / "program-1"
    for folder in places:
        put(folder / wiring.WORKBOOK, "mine")
    assert (install()[0], install()[0]) == (0, 0)
    assert [path.read_text() for path in Path.home().rglob("*.xlsm")] == ["mine"] * 3


@pytest.mark.parametrize(
    ("module", "step"), [(bundled, "_prepare"), (pyxl_garch, "build"), (repair, "install_start_up")]
)
def test_a_step_that_fails_leaves_the_earlier_one(earlier, monkeypatch, module, step):
    monkeypatch.setattr(module, step, fail)
    code, log = install()
    assert (code, log.splitlines()[-1]) == (
        bundled.FAILED,
        "The installation stopped: No space left on device",
    )
    assert (earlier.read_text(), folders()) == ("old", ["env", "program-1", "program-2"])


def test_a_python_that_excels_shell_cannot_start_is_not_adopted(earlier, monkeypatch):
    monkeypatch.setattr(bundled, "probe", lambda python, ignore_variables: Silence("It is mute."))
    code, log = install()
    assert (code, earlier.read_text(), "It is mute." in log) == (bundled.FAILED, "old", True)


@pytest.mark.parametrize("held", ["env", "env.new"])
def test_a_folder_that_windows_will_not_rename_leaves_the_earlier_one(earlier, monkeypatch, held):
    def rename(source, target, rename=Path.rename):
        if source.name == held:
            raise PermissionError
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", rename)
    code, log = install()
    assert (code, earlier.read_text(), "Close Excel" in log) == (bundled.IN_USE, "old", True)
    assert folders() == ["env", "program-1", "program-2"]


@pytest.mark.parametrize("examine", [fail, lambda _: [Finding("fault", "Interpreter", "Unspellable.")]])
def test_once_the_button_runs_it_no_fault_gets_its_folder_removed(earlier, monkeypatch, examine):
    monkeypatch.setattr(bundled, "examine", examine)
    assert (install()[0], earlier.read_text()) == (bundled.WITH_FAULTS, "new")


@pytest.mark.skipif(sys.platform == "win32", reason="a link needs a privilege on Windows")
def test_a_link_is_removed_and_not_what_it_leads_to(tmp_path):
    theirs = put(tmp_path / "their venv" / "python")
    (tmp_path / "link").symlink_to(theirs.parent)
    bundled.remove_folder(tmp_path / "link")
    assert theirs.exists() and not (tmp_path / "link").is_symlink()


def test_libraries_that_only_some_runs_import_are_found():
    assert {"yfinance", "pandas", "xlwings", "lxml.etree"} <= set(bundled.imported_libraries())


def test_the_installer_knows_the_same_codes_and_names():
    script = (Path(__file__).parents[3] / "installer" / "setup.nsi").read_text("ascii")
    codes = {name: int(code) for name, code in re.findall(r"!define (\w+) (\d+)\n", script)}
    assert codes == {name: getattr(bundled, name) for name in ("FAILED", "IN_USE", "WITH_FAULTS")}
    repair.write_shortcuts()
    for file in wiring.workbook_folder().iterdir():
        assert f'Delete "$Workbooks\\{file.name}"' in script
