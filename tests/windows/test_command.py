"""The installed command, as a scheduler and a Windows console meet it."""

import datetime as dt
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import win32con
import win32file

from pyxl_garch.excel.base.resources import sample_path
from tests.support.workbooks import NOW, beside, built, simulated_prices, stored_values

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.fixture
def command(python):
    return python.with_name("pyxl-garch.exe")


def is_refreshed(book):
    return beside(stored_values(book, "Record"), "Run at (UTC)") != NOW


def test_the_docs_refresh_cmd_logs_and_passes_on_the_exit_code(run, book, stray):
    script = re.search(
        r"```bat\n([^`]*pyxl-garch\.exe[^`]*)```", (DOCS / "regeneration.md").read_text("utf-8")
    )[1]
    folder = Path(r"C:\Risk")
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "books").mkdir(parents=True)
    (folder / "refresh.cmd").write_text(script)
    days = np.busday_offset(dt.date.today(), np.arange(-150, 0), roll="forward").tolist()
    rows = [["Date", "Close"], *map(list, zip(days, simulated_prices(150), strict=True))]
    books = [built(folder / "books", rows, name).path for name in ("año.xlsm", "Łódź.xlsm")]
    assert run(["cmd", "/c", folder / "refresh.cmd"], cwd=stray, PYTHONPATH=stray).returncode == 0
    assert all(map(is_refreshed, books))
    assert "Łódź.xlsm: refreshed" in (folder / "refresh.log").read_text("utf-8")

    books[0].write_bytes(b"cut")
    assert run(["cmd", "/c", folder / "refresh.cmd"]).returncode == 3

    shutil.copy(book, books[0])
    assert run(["cmd", "/c", folder / "refresh.cmd"]).returncode == 3
    assert "año.xlsm: The last price is of 2020" in (folder / "refresh.log").read_text("utf-8")


@pytest.mark.parametrize("sharing", [0, win32con.FILE_SHARE_READ], ids=["alone", "as Excel does"])
def test_a_file_that_another_process_holds_is_refused_and_left_whole(run, command, book, sharing):
    before = book.read_bytes()
    access = win32con.GENERIC_READ | win32con.GENERIC_WRITE
    held = win32file.CreateFile(str(book), access, sharing, None, win32con.OPEN_EXISTING, 0, None)
    try:
        done = run([command, "refresh", book])
    finally:
        held.Close()
    assert (done.returncode, "open in Excel or another program" in done.stdout) == (1, True)
    assert (book.read_bytes(), list(book.parent.iterdir())) == (before, [book])


def test_a_report_is_whole_in_cp1252(run, command, tmp_path):
    prices = tmp_path / "prices.csv"
    rows = sample_path().read_text("utf-8").splitlines()[-300:]
    prices.write_text("Date,Café σ\n" + "\n".join(",".join(row.split(",")[:2]) for row in rows), "utf-8")
    done = run([command, "fit", prices])
    assert done.returncode == 0, done.stdout
    assert "Café sigma" in done.stdout and "?" not in done.stdout


def test_pythonw_needs_no_streams(python, book):
    line = [python.with_name("pythonw.exe"), "-m", "pyxl_garch", "refresh"]
    detached = {"creationflags": subprocess.DETACHED_PROCESS, "cwd": book.parent}
    second = shutil.copy(book, book.with_name("second.xlsm"))
    assert subprocess.run([*line, book, second, "--jobs", "2"], **detached).returncode == 0
    assert is_refreshed(book) and is_refreshed(second)
    assert subprocess.run([*line, "none.xlsm"], **detached).returncode == 1


def test_the_command_that_a_message_gives_runs_when_pasted(run, python, tmp_path):
    spell = "from pyxl_garch.invocation import pasteable; print(pasteable('pyxl-garch --version'))"
    line = run([python, "-c", spell], cwd=tmp_path).stdout.strip()
    assert "José María" in line
    assert run(f"cmd /c {line}", cwd=tmp_path).stdout.startswith("pyxl-garch ")
