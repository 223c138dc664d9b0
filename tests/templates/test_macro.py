"""The button's macro in pyopenvba's VBA interpreter, as Windows and as macOS compile it."""

import re
from inspect import signature

import pytest
import xlsxwriter
from pyopenvba.interpreter import EMPTY

from pyxl_garch.excel import udfs
from pyxl_garch.sheets import status
from pyxl_garch.sheets.catalogue import SHEETS, STATUS_CELL, SUMMARY
from pyxl_garch.sheets.grid.cells import absolute
from templates.vba_project import BUTTON_MACRO, macro_source, module_sources
from tests.support.model_com import open_model

AUTOMATIC, MANUAL, DEFAULT_CURSOR = -4105, -4135, -4143
YES, NO = 6, 7
# xlwings' module, and what the model lacks of Application.
SURROUNDINGS = """
Public Installed As Boolean, Launches As Long, Timers As Long, FakeCursor As Long, FakeEnableCancelKey As Long
Public FakeInteractive As Boolean, InteractiveDuringRun As Boolean, Looks As Long
Public Help As String, Saved As Boolean, VBASigned As Boolean, Hidden As Boolean
Function RunPython(command As String)
    Launches = Launches + 1
    InteractiveDuringRun = FakeInteractive
    Python
End Function
Function GetConfig(key As String)
    GetConfig = key
End Function
Function FileExists(ByVal path As String) As Boolean
    Looks = Looks + 1
    FileExists = Installed
End Function
Sub FakeMacroOptions(Macro, Description, Category, ArgumentDescriptions)
    If Hidden And InStr(Macro, "GARCH_VOL") > 0 Then Err.Raise 1004
    Help = Help & Macro & "|" & Category & "|" & Description & "|" & Join(ArgumentDescriptions, "|") & vbLf
    Saved = False
End Sub
Sub FakeOnTime(moment, macro, Optional latest, Optional schedule As Boolean = True)
    Timers = Timers + IIf(schedule, 1, -1)
End Sub
"""
MESS = """Application.Calculation = xlCalculationManual
Application.ScreenUpdating = False
Application.EnableEvents = False
Application.StatusBar = "Running..."
"""


def line_of(update):
    return update.blocks[0].columns[0][0]


def writes(update):
    return f'Worksheets("{SUMMARY}").Range("{absolute(*STATUS_CELL)}").Value = "{line_of(update)}"\n'


class Excel:
    def __init__(self, path, python, *, mac=False, installed=True, sheets=(SUMMARY, "Report")):
        """`python` is VBA that does what the Python process would."""
        with xlsxwriter.Workbook(path) as book:
            book.add_worksheet(sheets[0]).write(absolute(*STATUS_CELL), line_of(status.done("yesterday")))
            book.define_name(SHEETS[SUMMARY].mark, f"={sheets[0]}!$A$1:$C$9")
            book.add_worksheet(sheets[1]).write("A1", f"={sheets[0]}!{absolute(*STATUS_CELL)}")
        source = re.sub(
            r"(?:Application|host)\.(Cursor|Interactive|OnTime|EnableCancelKey|MacroOptions)",
            r"Fake\1",
            re.sub(r"ThisWorkbook\.(Saved|VBASigned)", r"\1", macro_source()),
        )
        if mac:  # The tests may be running on Windows, whose paths no Mac has.
            source = source.replace("ThisWorkbook.FullName", '"/Users/ana/" & ThisWorkbook.Name')
        self.model = open_model(path, source.replace("#If Mac", f"#If {mac}"))
        self.model.add_module(f"{SURROUNDINGS}Sub Python()\n{python}\nEnd Sub", name="xlwings")
        self.do(f"Installed = {installed}\nFakeInteractive = True")

    def do(self, statements):
        self.model.add_module(f"Sub Once()\n{statements}\nEnd Sub", name="Scratch")
        self.model.run("Once")

    def press(self):
        self.model.run(BUTTON_MACRO)
        return self

    def wait(self, minutes):
        for _ in range(minutes):
            if self["Timers"]:
                self.do("Timers = Timers - 1\nWatchPython")

    def __getitem__(self, expression):
        return self.model.evaluate(expression)

    @property
    def status(self):
        return self.model.sheet(1).value(absolute(*STATUS_CELL))

    def is_stale(self, cause):
        return self.status.startswith(line_of(status.failed(""))) and cause in self.status

    def is_restored(self, calculation=AUTOMATIC):
        settings = ("Calculation", "ScreenUpdating", "EnableEvents", "StatusBar")
        state = [self[f"Application.{setting}"] for setting in settings]
        state += [self["FakeCursor"], self["FakeInteractive"]]
        return state == [calculation, True, True, False, DEFAULT_CURSOR, True]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


@pytest.mark.parametrize("answer", [status.done("today"), status.failed("Data!B2 is text.")])
def test_pythons_answer_stands(path, answer):
    excel = Excel(path, writes(answer)).press()
    assert (excel.status, excel["Launches"]) == (line_of(answer), 1)
    assert excel.is_restored()


@pytest.mark.parametrize(
    ("python", "cause"),
    [
        ("", "Python did not answer"),
        (MESS + writes(status.working("Fitting")), "Python stopped before it finished"),
        (MESS + 'Err.Raise 7, , "Out of memory"', "(Out of memory). To check the installation"),
        (MESS + 'Err.Raise 70, , "Permission denied"', "(Permission denied). Ask your IT department"),
        ('Err.Raise &H800711C7, , "Bloqueado"', "A security rule stopped Excel from starting Python (Bloq"),
        ("Err.Raise 18", "stopped with Esc"),
    ],
)
def test_a_run_without_an_answer_is_stale_and_excel_is_restored(path, python, cause):
    excel = Excel(path, python).press()
    assert excel.is_stale(cause)
    assert excel.is_restored()


def test_manual_calculation_stays_manual(path):
    excel = Excel(path, MESS)
    excel.do("Application.Calculation = xlCalculationManual")
    assert excel.press().is_restored(MANUAL)


def test_warnings_that_follow_the_status_line_appear_in_manual_mode(path):
    excel = Excel(path, "")
    excel.do(f'Range("A1").Formula = "=LEFT({absolute(*STATUS_CELL)},5)"')
    excel.do("Application.Calculation = xlCalculationManual")
    assert excel.press()['Range("A1").Value'] == status.STALE


@pytest.mark.parametrize("mac", [False, True])
def test_clicks_are_held_off_only_where_the_macro_waits_to_let_them_in_again(path, mac):
    assert Excel(path, "", mac=mac).press()["InteractiveDuringRun"] == mac


def test_nothing_installed(path):
    excel = Excel(path, "", installed=False)
    assert excel.press().is_stale("Run its installer")
    assert excel["Launches"] == 0


def test_macos_neither_looks_outside_the_sandbox_nor_asks(path):
    excel = Excel(path, "", mac=True, installed=False).press()
    assert (excel["Looks"], excel["Launches"], excel.model.dialogs) == (0, 1, [])
    excel.wait(1)
    assert excel.is_stale("$HOME/.pyxl_garch/env/bin/python -m pyxl_garch doctor")
    assert excel.is_stale("python bootstrap.py")


def test_windows_is_sent_to_a_file_to_click(path):
    assert Excel(path, "").press().is_stale("double-click Doctor.cmd in Volatility")


@pytest.mark.parametrize("saved", [False, True])
def test_opening_gives_excel_the_help_of_every_function(tmp_path, saved):
    excel = Excel(tmp_path / "Ana's.xlsx", "")
    excel.model.add_module(module_sources()["VolatilityOpen"], name="VolatilityOpen")
    excel.do(f"Saved = {saved}\nAuto_Open")
    given = {macro: texts for macro, *texts in (line.split("|") for line in excel["Help"].splitlines())}
    functions = {name: item for name, item in vars(udfs).items() if name.startswith("GARCH_")}
    assert set(given) == {f"'Ana''s.xlsx'!{name}" for name in functions}
    for name, function in functions.items():
        hints = [item.annotation.__metadata__[0]["doc"] for item in signature(function).parameters.values()]
        summary = " ".join(function.__doc__.split("\n\n")[0].split())
        assert given[f"'Ana''s.xlsx'!{name}"] == ["GARCH", summary, *hints]
    assert (excel["Saved"], excel["Launches"]) == (saved, 0)


def test_the_first_press_gives_the_help_where_opening_did_not(path):
    excel = Excel(path, "").press()
    assert excel.press()["Help"].count("!GARCH_VOL|") == 1


def test_help_that_excel_refused_is_given_again_at_each_press_until_it_is_taken(path):
    excel = Excel(path, "")
    excel.do("Hidden = True\nDescribeGarchFunctions\nHidden = False")
    assert "!GARCH_VOL|" not in excel["Help"]
    assert excel.press().press()["Help"].count("!GARCH_VOL|") == 1


def test_a_signed_project_is_never_changed(path):
    excel = Excel(path, "")
    excel.do("VBASigned = True\nDescribeGarchFunctions")
    assert (excel.press()["Help"], excel["Launches"]) == ("", 1)


def test_the_status_line_is_found_on_a_renamed_sheet_and_not_on_a_namesake(path):
    excel = Excel(path, "", sheets=("Resumen", SUMMARY))
    assert excel.press().is_stale("Python did not answer")
    assert excel.model.sheet(2).value(absolute(*STATUS_CELL)) in (None, "", EMPTY)


def test_report_shows_that_a_run_has_begun_in_manual_mode(path):
    excel = Excel(path, 'Help = Worksheets("Report").Range("A1").Value')
    excel.do('Worksheets("Report").Activate\nApplication.Calculation = xlCalculationManual')
    assert excel.press()["Help"] == line_of(status.working("starting Python"))


@pytest.mark.parametrize(
    ("name", "mac"), [("EURUSD=X.xlsx", False), ("$(date).xlsx", True), ("a`b.xlsx", True)]
)
def test_a_file_name_that_the_command_line_would_mangle(tmp_path, name, mac):
    excel = Excel(tmp_path / name, "", mac=mac).press()
    assert excel.is_stale("Save the workbook under another name")
    assert excel["Launches"] == 0


@pytest.mark.parametrize(("statement", "cause"), [("Protect", "is protected"), ("Delete", "is missing")])
def test_a_status_line_out_of_reach_becomes_a_dialog(path, statement, cause):
    excel = Excel(path, "")
    excel.do(f"Application.DisplayAlerts = False\nWorksheets(1).{statement}")
    ((_, prompt, _, _),) = excel.press().model.dialogs
    assert f"Summary {cause}" in prompt


def test_macos_notices_that_python_never_started(path):
    excel = Excel(path, "", mac=True).press()
    assert excel.status == line_of(status.working("starting Python"))
    excel.wait(1)
    assert excel.is_stale("Python did not answer")
    assert excel["Timers"] == 0


def test_macos_waits_for_a_slow_run_and_cleans_up_after_a_dead_one(path):
    excel = Excel(path, "", mac=True).press()
    for step in "Fitting", "Backtesting":
        excel.do(MESS + writes(status.working(step)))
        excel.wait(9)
        assert excel.status == line_of(status.working(step))
    excel.wait(2)
    assert excel.is_stale("Python stopped before it finished")
    assert excel.is_restored()


def test_macos_leaves_a_finished_run_alone(path):
    excel = Excel(path, "", mac=True).press()
    excel.do(writes(status.done("today")) + "Application.Calculation = xlCalculationManual")
    excel.wait(1)
    assert (excel["Application.Calculation"], excel["Timers"]) == (MANUAL, 0)
    assert excel.status == line_of(status.done("today"))


@pytest.mark.parametrize(("answer", "launches"), [(NO, 1), (YES, 2)])
def test_a_second_press_during_a_run_asks_first(path, answer, launches):
    excel = Excel(path, "", mac=True).press()
    excel.model.answer_dialogs(answer)
    assert (excel.press()["Launches"], excel["Timers"]) == (launches, 1)
    excel.model.run("Auto_Close")
    assert excel["Timers"] == 0


@pytest.mark.parametrize(
    ("mac", "installed", "text"),
    [(True, True, "need Excel for Windows"), (False, False, "not set up"), (False, True, "the cause")],
)
def test_a_worksheet_function_that_cannot_reach_python(path, mac, installed, text):
    assert text in Excel(path, "", mac=mac, installed=installed)['FunctionFailure("the cause")']
