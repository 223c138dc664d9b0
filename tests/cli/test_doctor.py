import io
import locale
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import xlsxwriter
import xlwings
from click.testing import CliRunner

from pyxl_garch import __version__
from pyxl_garch.cli.doctor import command
from pyxl_garch.errors import GarchError
from pyxl_garch.excel.install import doctor, launch, repair, wiring
from pyxl_garch.excel.install.doctor import examine

STORE = r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.11_3.11.2544.0_x64__qbz5n2kfra8p0"
HEALTHY = launch.Probe(
    python="3.11.7",
    base=r"C:\Python311",
    version=__version__,
    xlwings=xlwings.__version__,
    reaches_excel=True,
    isolated=True,
    damaged_com_cache="",
    warm=True,
    cache="",
    fallback="",
)


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    folder = tmp_path / "José"
    folder.mkdir()
    monkeypatch.setattr(Path, "home", lambda: folder)
    return folder


@pytest.fixture
def answers(monkeypatch):
    """Makes the button's interpreter, on any system, give these answers."""

    def answer(**changes):
        found = replace(HEALTHY, **changes)
        interpreter = Path.home() / "python"
        interpreter.parent.mkdir(exist_ok=True)
        interpreter.touch()
        monkeypatch.setattr(wiring, "interpreter", lambda platform: interpreter)
        for module in doctor, repair:
            monkeypatch.setattr(module, "probe", lambda python, ignore_variables=False: found)

    return answer


def problems(platform, *workbooks):
    return {found.subject: found for found in examine(workbooks, platform) if found.level != "ok"}


def workbook(path, macros=b"project", **changes):
    with xlsxwriter.Workbook(path) as book:
        if macros:
            book.add_vba_project(io.BytesIO(macros), is_stream=True)
        sheet = book.add_worksheet(wiring.CONF_SHEET)
        for row, pair in enumerate((dict(wiring.conf_rows(xlwings.__version__)) | changes).items()):
            sheet.write_row(row, 0, pair)
    return path


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_nothing_installed(platform):
    (found,) = examine([], platform)
    assert (found.level, found.mend) == ("fault", doctor.FIX)
    assert str(wiring.interpreter(platform)) in found.detail


def test_a_server_needs_no_button(answers):
    answers(reaches_excel=False)
    assert {subject: found.level for subject, found in problems("linux").items()} == {"Button": "note"}


def test_fix_mends_an_environment_without_the_package_and_then_keeps_it(home, monkeypatch):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", wiring.environment()], check=True)
    before = CliRunner().invoke(command)
    assert before.exit_code == 1
    assert "cannot load pyxl_garch (ModuleNotFoundError" in before.output

    after = CliRunner().invoke(command, ["--fix"])
    assert after.exit_code == 0, after.output
    assert f"{wiring.interpreter(sys.platform)} is Python" in after.output
    assert "The models are compiled" in after.output

    said = []
    repair.repair(said.append)
    assert said == []

    # The environment of a working button is never given up because of what surrounds it.
    (wiring.environment() / "marker").touch()
    monkeypatch.setenv("PYTHONHOME", str(home))
    misled = CliRunner().invoke(command, ["--fix"])
    assert "Isolation: An environment variable meant for another Python (PYTHONHOME" in misled.output
    assert misled.exit_code == (sys.platform != "win32")
    assert (wiring.environment() / "marker").exists()


def test_the_macos_script_is_checked_and_installed(answers, home):
    answers()
    for_a_space = ["Interpreter"] if " " in str(home) else []
    assert list(problems("darwin")) == [*for_a_space, "macOS script"]
    repair.repair(print, "darwin")
    assert list(problems("darwin")) == for_a_space
    assert b"on VbaHandler" in wiring.mac_script(xlwings.__version__).read_bytes()


def test_a_folder_that_cannot_be_changed(answers, home):
    answers()
    (home / "Library").write_text("a file in the way")
    with pytest.raises(GarchError, match="cannot be changed"):
        repair.repair(print, "darwin")


def test_a_compilation_that_fails_is_reported(answers, monkeypatch):
    answers(warm=False)
    failed = subprocess.CompletedProcess([], 1, "", "Traceback\nOSError: libLLVM is missing\n")
    monkeypatch.setattr(repair, "run_like_excel", lambda python, code, **options: failed)
    with pytest.raises(GarchError, match=r"compiling \(OSError: libLLVM is missing\)"):
        repair.repair(print, "linux")


def test_a_space_in_the_home_folder_on_macos(answers, home, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: home / "Ana María")
    answers()
    assert "has a space" in problems("darwin")["Interpreter"].detail


def test_windows_needs_pywin32_and_the_dll(answers):
    answers(reaches_excel=False)
    assert list(problems("win32")) == ["Link to Excel", "Worksheet functions"]
    answers()
    wiring.environment().mkdir(parents=True)
    (wiring.environment() / f"xlwings64-{xlwings.__version__}.dll").touch()
    assert problems("win32") == {}


@pytest.mark.parametrize(("name", "is_fault"), [("José", False), ("Łukasz", True)])
def test_a_home_folder_outside_the_windows_code_page(answers, home, monkeypatch, name, is_fault):
    monkeypatch.setattr(Path, "home", lambda: home / name)
    answers()
    monkeypatch.setattr(locale, "getencoding", lambda: "cp1252")
    assert ("Interpreter" in problems("win32")) == is_fault


@pytest.mark.parametrize(
    ("answer", "subject", "level", "said"),
    [
        ({"isolated": False}, "Isolation", "fault", "--fix"),
        ({"damaged_com_cache": "Temp/gen_py"}, "Link to Excel", "fault", "Temp/gen_py is damaged"),
        ({"base": STORE}, "Worksheet functions", "note", "python.org"),
        ({"fallback": "numba has changed."}, "Compiler", "note", "Plain numba is in use (numba has changed)"),
    ],
)
def test_what_the_interpreter_says_becomes_a_finding(answers, answer, subject, level, said):
    answers(**answer)
    wiring.environment().mkdir(parents=True)
    (wiring.environment() / f"xlwings64-{xlwings.__version__}.dll").touch()
    (found,) = problems("win32").values()
    assert (found.subject, found.level) == (subject, level)
    assert said in f"{found.detail} {found.mend}"


def test_fix_tries_our_compiler_again(answers, monkeypatch):
    answers(fallback="It was blocked.")
    ran = []
    done = subprocess.CompletedProcess([], 0, "", "")
    monkeypatch.setattr(repair, "run_like_excel", lambda python, code, **options: ran.append(code) or done)
    repair.repair(print, "linux")
    assert ["forget_failure()" in code for code in ran] == [True]


def test_windows_gets_files_to_click_and_keeps_the_users_own(answers):
    answers()
    wiring.workbook_folder().mkdir()
    (wiring.workbook_folder() / "Upgrade.cmd").write_text("mine")
    repair.repair(print, "win32")
    assert b"-m pyxl_garch doctor --fix %*\r\n" in (wiring.workbook_folder() / "Doctor.cmd").read_bytes()
    assert (wiring.workbook_folder() / "Upgrade.cmd").read_text() == "mine"


@pytest.mark.skipif(os.name == "nt", reason="Windows has no bash")
def test_on_macos_the_probe_meets_the_users_profile_as_excel_does(home):
    (home / ".bash_profile").write_text("echo Hello; export PYTHONHOME=/nowhere")
    line = launch.command_line(Path(sys.executable), (), "darwin")
    done = subprocess.run(
        line, env=os.environ | {"HOME": str(home)}, capture_output=True, text=True, input=""
    )
    assert (done.stdout, launch.complaint(done).split(":")[0]) == ("", "Fatal Python error")


def test_cold_kernels_and_another_version_are_notes_and_another_xlwings_a_fault(answers):
    answers(warm=False, version="0.9", xlwings="0.30.0")
    levels = {subject: found.level for subject, found in problems("linux").items()}
    assert levels == {
        "Button": "note",
        "Interpreter": "note",
        "Kernel cache": "note",
        "New workbooks": "fault",
    }


def test_workbooks_are_held_against_the_installation(answers, tmp_path):
    answers()
    (tmp_path / "junk.xlsm").write_text("not a workbook")
    found = problems(
        "linux",
        workbook(tmp_path / "good.xlsm"),
        workbook(tmp_path / "old.xlsm", **{wiring.VERSION_KEY: "0.30.0"}),
        workbook(tmp_path / "edited.xlsm", **{wiring.MAC_KEY: "/opt/python"}),
        workbook(tmp_path / "filtered.xlsm", macros=None),
        tmp_path / "junk.xlsm",
    )
    assert "good.xlsm" not in found
    assert f"xlwings 0.30.0, and Python {xlwings.__version__}" in found["old.xlsm"].detail
    assert "runs /opt/python" in found["edited.xlsm"].detail
    assert found["junk.xlsm"].level == "fault"
    assert "a mail filter" in found["filtered.xlsm"].detail


def test_a_blocked_program_is_neither_called_damaged_nor_replaced(answers, monkeypatch):
    answers()
    said = "DLL load failed while importing _ufuncs: An Application Control policy has blocked this file."
    monkeypatch.setattr(
        launch, "run_like_excel", lambda *_, **__: subprocess.CompletedProcess([], 1, "", said)
    )
    for module in doctor, repair:
        monkeypatch.setattr(module, "probe", launch.probe)
    repair.repair(print, "win32")
    assert not wiring.environment().exists()
    (found,) = examine([], "win32")
    assert "_ufuncs" in found.detail and "Ask your IT department" in found.mend


@pytest.mark.skipif(os.name == "nt", reason="tests/windows has the self-test")
def test_the_self_test_needs_windows(answers):
    answers()
    done = CliRunner().invoke(command, ["--excel"])
    assert (done.exit_code, "fault Excel: The self-test needs Excel for Windows" in done.output) == (1, True)
