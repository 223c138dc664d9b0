"""What the installer left when .ci/windows ran it, on a computer with no Python."""

import csv
import hashlib
import os
import pickle
import re
import sys
import zipfile
from pathlib import Path

import pytest

from pyxl_garch.excel.install import launch, wiring
from pyxl_garch.sheets.catalogue import PORTFOLIO, SUMMARY
from tests.support.workbooks import stored_values

INSTALLER = Path(os.environ["PYXL_GARCH_INSTALLER"])
PYTHON_VERSION = "{}.{}".format(*sys.version_info)
EXCEL_LIBRARY = "00020813-0000-0000-C000-000000000046"


def table(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def test_it_leaves_a_calculated_workbook_and_a_record_of_its_parts():
    assert "Calculated" in str(stored_values(wiring.workbook_folder() / wiring.WORKBOOK, SUMMARY))
    program = Path(sys.base_prefix)
    parts = {row["Name"].lower(): row for row in table(program / "contents.csv")}
    assert {"python", "openssl", "numpy", "xlwings", "pyxl_garch"} <= set(parts)
    assert all(len(row["SHA-256"]) == 64 and row["Licence"] for row in parts.values())
    for package in program.glob("Lib/site-packages/*.dist-info"):
        assert any(re.match("(?i)licen|copying", file.name) for file in package.rglob("*")), package
    assert (program / "licences" / "python" / "LICENSE").is_file()
    hashes = {row["File"]: row["SHA-256"] for row in table(program / "programs.csv")}
    assert hashes["python.exe"] == hashlib.sha256((program / "python.exe").read_bytes()).hexdigest()


def test_the_trimmed_python_has_what_the_product_loads(run, python):
    """With no PATH, so nothing is found by luck."""
    code = (
        "import bz2, ctypes, lzma, pyexpat, sqlite3, ssl, yfinance, zoneinfo; zoneinfo.ZoneInfo('Asia/Tokyo')"
    )
    done = run([python, "-c", code], PATH="")
    assert (done.returncode, done.stdout) == (0, "")


def test_the_zip_holds_the_same_folder():
    with zipfile.ZipFile(INSTALLER.with_suffix(".zip")) as archive:
        listed = archive.read("pyxl_garch/programs.csv")
        assert "pyxl_garch/Install.cmd" in archive.namelist()
    assert listed == Path(sys.base_prefix, "programs.csv").read_bytes()


def test_the_doctor_finds_nothing_wrong(click, book, stray):
    done = click(wiring.workbook_folder() / "Doctor.cmd", book, PYTHONPATH=stray)
    assert done.returncode == 0, done.stdout
    assert f"ok    {book.name}" in done.stdout and "\nnote" not in done.stdout


def test_a_workbook_dropped_on_upgrade_gains_the_new_sheets(click, old_book):
    script = wiring.workbook_folder() / "Upgrade.cmd"
    assert "drag them onto this file" in click(script).stdout
    done = click(script, old_book)
    assert done.returncode == 0, done.stdout
    assert stored_values(old_book, PORTFOLIO)


def test_the_probe_sees_a_cache_that_a_cleaner_has_half_emptied(tmp_path, monkeypatch):
    """In the tests' own Python, which is not isolated."""
    monkeypatch.setenv("TMP", str(tmp_path))
    cache = tmp_path / "gen_py" / PYTHON_VERSION
    (cache / f"{EXCEL_LIBRARY}x0x1x9" / "__pycache__").mkdir(parents=True)
    known = {"{000208D5-0000-0000-C000-000000000046}": (f"{{{EXCEL_LIBRARY}}}", 0, 1, 9)}
    (cache / "dicts.dat").write_bytes(pickle.dumps(1) + pickle.dumps(known))
    found = launch.probe(Path(sys.executable))
    assert (found.isolated, Path(found.damaged_com_cache)) == (False, cache)


@pytest.mark.parametrize("code", ["import xlwings", "import xlwings; 1 / 0"])
def test_xlwings_hunts_for_excel_anywhere_but_in_our_environment(run, python, tmp_path, code):
    """.ci/tasklist.c writes the log. The rest of the stage must leave its usual one empty."""
    log = tmp_path / "hunts.log"
    run([python, "-c", code], PYXL_GARCH_HUNT_LOG=log)
    assert not log.exists()
    run([sys.executable, "-c", code], PYXL_GARCH_HUNT_LOG=log)
    assert log.exists()
