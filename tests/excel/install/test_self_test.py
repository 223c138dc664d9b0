"""The self-test's logic, with LibreOffice for Excel. It shows nothing of how Excel behaves."""

import re
import threading
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

from pyxl_garch.excel import udfs
from pyxl_garch.excel.install import self_test as module
from pyxl_garch.excel.install.doctor import Finding, write_report
from pyxl_garch.excel.install.self_test import self_test
from tests.support import calc_com
from tests.support.button import opened_with_button


class Calc:
    """The watchdog's side of an Excel, and its COM Application. The button is pressed for real."""

    Version, Build, OperatingSystem, DecimalSeparator = "16.0", 1, "Linux", "."

    def __init__(self, office=None):
        self.office, self.dialogs, self.calls = office, [], []
        self.Workbooks = SimpleNamespace(Open=self.open)

    def start(self):
        return self

    def quit(self):
        self.calls.append("quit")

    def end(self):
        self.calls.append("end")

    def close_dialogs(self):
        return [self.dialogs.pop()] if self.dialogs else []

    def open(self, path):
        stack = ExitStack()
        self.session = stack.enter_context(opened_with_button(self.office, Path(path)))
        self.document, self.cell = self.session.document, SimpleNamespace()
        book = calc_com.Workbook(self, Path(path).name)

        def sheets(name):
            return calc_com.Worksheet(book, name)

        sheets.Add = lambda: SimpleNamespace(Range=lambda address: self.cell)
        return SimpleNamespace(
            Worksheets=sheets, Save=lambda: self.document.save_as(path), Close=lambda save: stack.close()
        )

    def CalculateFull(self):
        self.document.recalculate()

    def Run(self, macro):
        assert macro == f"'{self.session.path.name}'!Recalculate"
        self.session.press(by_name=True)

    def Calculate(self):
        """LibreOffice has no xlwings' DLL, so the function is called here."""
        sheet, area = re.fullmatch(r"=GARCH_VOL\(GARCH_RETURNS\((\w+)!(.*)\)\)", self.cell.Formula).groups()
        prices = self.document.sheet(sheet).getCellRangeByName(area).getDataArray()
        self.cell.Value2 = udfs.GARCH_VOL(udfs.GARCH_RETURNS([list(row) for row in prices]))


class Faulty(Calc):
    """Calculates one cell wrongly, has a button that does nothing, and cannot reach Python for a function."""

    def CalculateFull(self):
        self.document.recalculate()
        self.document.set_formula("Model", "K40", "=1/0")

    def Run(self, macro):
        pass

    def Calculate(self):
        self.cell.Value2 = "Could not load xlwings64.dll"

    def open(self, path):
        book = super().open(path)
        book.Save = lambda: 1 / 0
        return book


@pytest.fixture
def no_workbook(monkeypatch):
    monkeypatch.setattr(module._Trial, "build", lambda trial: "Built.")


@pytest.mark.slow
def test_a_sound_excel_passes_every_step(office):
    excel = Calc(office)
    findings = list(self_test(excel))
    assert [str(finding) for finding in findings if finding.level != "ok"] == []
    assert (len(findings), excel.calls) == (10, ["quit", "end"])
    assert int(re.search(r"All ([\d,]+)", findings[3].detail)[1].replace(",", "")) > 2000
    assert "with the button's fit" in findings[7].detail


@pytest.mark.slow
def test_each_fault_is_caught_and_the_steps_go_on_while_there_is_something_to_test(office):
    excel = Faulty(office)
    faults = {finding.subject: finding.detail for finding in self_test(excel) if finding.level == "fault"}
    assert list(faults) == ["Formulas", "Recalculate", "Worksheet function", "Saving"]
    assert re.search(r"Model!\w+ is '#DIV/0!'|is '#", faults["Formulas"])
    assert "not fitted again" in faults["Recalculate"] and "xlwings64.dll" in faults["Worksheet function"]
    assert excel.calls == ["quit", "end"]


def test_an_excel_that_never_answers_is_ended_and_its_dialog_quoted(no_workbook):
    excel, never = Calc(), threading.Event()
    excel.Workbooks.Open = lambda path: (excel.dialogs.append("Sign in to Office"), never.wait())
    *_, last = self_test(excel, step_seconds=1.0)
    assert (last.subject, last.level, excel.calls) == ("Opening", "fault", ["end"])
    assert "no answer" in last.detail and '"Sign in to Office"' in last.detail


def test_a_file_that_excel_refuses_ends_the_test_and_excel_is_closed(no_workbook):
    def refuse(path):
        raise OSError("Open method of Workbooks class failed")

    excel = Calc()
    excel.Workbooks.Open = refuse
    *_, last = self_test(excel)
    assert (last.subject, "Workbooks class failed" in last.detail, excel.calls) == (
        "Opening",
        True,
        ["quit", "end"],
    )


@pytest.mark.parametrize(
    ("ours", "excels", "agree"),
    [
        (2e-5, 2.001e-5, False),
        (1e6, 1e6 + 1e-4, True),
        (0.0, None, False),
        (0.0, "#N/A", False),
        (None, "", True),
        ("OK", "Check", False),
        ("1,234.5 on day 2", "1.234,5 on day 2", True),
        ("-5%", "5%", False),
    ],
)
def test_what_counts_as_the_same_value(ours, excels, agree):
    assert module._agree(ours, excels) == agree


def test_the_report_does_not_name_the_user(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "José")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "JOS~1" / "Temp"))
    Path.home().mkdir()
    found = Finding("fault", "Opening", f"{Path.home() / 'python'} and {tmp_path / 'JOS~1' / 'Temp'}.")
    text = write_report([found]).read_text("utf-8")
    assert "fault Opening: %USERPROFILE%" in text and "%TEMP%" in text and "jos" not in text.lower()
