"""The button's own command line, through cmd.exe, against a model of Excel behind real COM."""

import os
import pickle
import shutil
import sys

import pytest
import win32api
import win32con
import win32gui

from pyxl_garch.sheets.catalogue import MODEL, STATUS_CELL, SUMMARY
from pyxl_garch.sheets.grid.cells import absolute
from templates.vba_project import macro_source, module_sources
from tests.support.model_com import Modelled, open_model
from tests.support.workbooks import beside, built, price_rows
from tests.windows.excel_window import excel_window, run_and_answer
from tests.windows.launcher import button_line


def press(book, excel, **variables):
    """The exit code, and what the macro would show in a dialog."""
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    with excel_window(excel) as hwnd:
        code = run_and_answer(button_line(book, hwnd, book.parent), env=environment)
    return code, (book.parent / "xlwings-press.log").read_text(errors="replace")


def opened(book):
    model = open_model(book, macro_source())
    model.add_module(module_sources()["VolatilitySheets"], name="VolatilitySheets")
    return Modelled(model.application)


def status_of(excel):
    return excel.Worksheets(SUMMARY).Range(absolute(*STATUS_CELL)).Value


@pytest.fixture
def damaged_temp(tmp_path):
    """A temporary folder whose pywin32 cache stops any Python that reads it."""
    cache = tmp_path / "temp" / "gen_py" / "{}.{}".format(*sys.version_info)
    cache.mkdir(parents=True)
    (cache / "dicts.dat").write_bytes(pickle.dumps(1))
    return tmp_path / "temp"


def test_a_press_gives_the_parameters_of_a_headless_run_whatever_surrounds_it(book, stray, damaged_temp):
    excel = opened(book)
    excel.Worksheets("Data").Range("B151").Value = 90.0
    assert press(book, excel, PYTHONPATH=stray, PYTHONHOME=stray, TMP=damaged_temp) == (0, "")
    assert status_of(excel).startswith("Calculated")

    rows = price_rows(150)
    rows[-1][1] = 90.0
    expected = built(book.parent, rows, "headless.xlsm").results.estimate.params
    written = excel.Worksheets(MODEL).Range("A1:B40").Value2
    assert {name: beside(written, name) for name in expected} == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("is_compiling", [False, True], ids=["in Python", "waiting for the compiler"])
def test_esc_stops_a_run_and_keeps_the_last_results(book, tmp_path, is_compiling):
    excel = opened(book)
    excel.Worksheets("Data").Range("B151").Value = 90.0
    before = excel.Worksheets(MODEL).Range("A5:B40").Value2
    step, cache = ("Compiling", tmp_path) if is_compiling else ("Esc stops", os.environ["PYXL_GARCH_CACHE"])

    def press_escape():
        if step in status_of(excel):
            win32gui.ShowWindow(hwnd, win32con.SW_SHOW)
            win32gui.SetForegroundWindow(hwnd)
            for flags in 0, win32con.KEYEVENTF_KEYUP:
                win32api.keybd_event(win32con.VK_ESCAPE, 0, flags)

    with excel_window(excel) as hwnd:
        environment = os.environ | {"PYXL_GARCH_CACHE": str(cache)}
        assert run_and_answer(button_line(book, hwnd, book.parent), press_escape, env=environment) == 0
    assert status_of(excel).startswith("STALE") and "was stopped" in status_of(excel)
    assert excel.Worksheets(MODEL).Range("A5:B40").Value2 == before
    assert not list(tmp_path.glob("kernels-*"))


def test_a_format_1_macro_is_isolated_too(book, old_book, stray, damaged_temp):
    """Its command line, on a shorter workbook of the same name, with too few prices for a fit."""
    excel = opened(shutil.copy(book, stray / old_book.name))
    excel.Worksheets("Data").Range("A9:B151").ClearContents()
    assert press(old_book, excel, PYTHONPATH=stray, TMP=damaged_temp) == (0, "")
    assert status_of(excel).startswith("STALE") and "at least" in status_of(excel)


def test_with_no_excel_there_the_macro_gets_a_sentence(book):
    assert run_and_answer(button_line(book, 0, book.parent)) == 1
    log = (book.parent / "xlwings-press.log").read_text()
    assert log.startswith("Python started but cannot reach this workbook") and "Traceback" not in log


def test_the_damaged_cache_does_stop_a_python_that_is_not_isolated(run, python, damaged_temp):
    done = run([python, "-c", "import win32com.client"], TMP=damaged_temp)
    assert (done.returncode, "EOFError" in done.stdout) == (1, True)
