"""`doctor --excel` over real COM and real windows, with a small server for Excel."""

import threading
from contextlib import suppress

import pytest
import pythoncom
import win32con
import win32event
import win32gui

from pyxl_garch.excel.install import doctor, private_excel, wiring
from pyxl_garch.excel.install.private_excel import PrivateExcel
from pyxl_garch.excel.install.self_test import StepError
from tests.windows.excel_server import COMPLAINT, registered_as_excel


@pytest.fixture
def excel(monkeypatch):
    monkeypatch.setattr(private_excel, "_EXIT_MILLISECONDS", 100)
    with registered_as_excel():
        yield PrivateExcel()


def has_ended(excel, milliseconds=0):
    return win32event.WaitForSingleObject(excel._process, milliseconds) == win32event.WAIT_OBJECT_0


def test_with_no_excel_it_says_so():
    with pytest.raises(StepError, match="not installed"):
        PrivateExcel().start()


def test_the_file_to_click_reports_a_dialog_and_leaves_no_excel_behind(click):
    with registered_as_excel():
        done = click(wiring.workbook_folder() / "Self-test.cmd")
    report = (wiring.workbook_folder() / doctor.REPORT).read_text("utf-8")
    assert done.returncode == 1 and doctor.REPORT in done.stdout, done.stdout
    assert "ok    Excel: Version 16.0" in report and "José" not in report
    last = report.splitlines()[-1]
    assert last.startswith("fault Opening") and f'"Microsoft Excel: {COMPLAINT}"' in last
    assert not win32gui.FindWindow("#32770", "Microsoft Excel")


def test_one_that_hangs_is_ended_and_one_that_was_running_is_left_alone(excel):
    started, errors = threading.Event(), []

    def hang():
        workbooks = excel.start().Workbooks
        try:
            PrivateExcel().start()  # This server, unlike Excel, serves a second caller too.
        except StepError as error:
            errors.append(str(error))
        started.set()
        with suppress(pythoncom.com_error):
            workbooks.Open("hang")

    thread = threading.Thread(target=hang, daemon=True)
    thread.start()
    started.wait()
    assert "running already" in errors[0] and not has_ended(excel)
    excel.end()
    thread.join()
    assert has_ended(excel, 10_000)


def test_one_that_the_user_has_begun_to_work_in_is_never_ended(excel):
    window = excel.start().Hwnd
    win32gui.ShowWindow(window, win32con.SW_SHOW)
    excel.quit()
    excel.end()
    assert not has_ended(excel, 500)
    win32gui.ShowWindow(window, win32con.SW_HIDE)
    excel.end()
    assert has_ended(excel, 10_000)
