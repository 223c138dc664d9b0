"""The command lines with which a workbook starts Python, made by its own VBA in pyopenvba's interpreter."""

import os
import re
import tempfile
from pathlib import Path

import xlsxwriter
from pyopenvba import ExcelFile

from pyxl_garch.excel.install import wiring
from templates.vba_project import literal
from tests.support.model_com import open_model
from tests.support.workbooks import stored_values

LAUNCHERS = "RunPython", "ExecuteWindows", "XLPyCommand"
# The rest of xlwings' module, and Windows Script Host.
SURROUNDINGS = r"""
Function GetConfig(key As String, Optional default As String = "") As Variant
    GetConfig = default
{settings}
End Function
Function Record(command, style, waits) As Long
    Recorded = command
End Function
Function FileExists(path) As Boolean
    FileExists = True
End Function
Function ParentFolder(path) As String
    ParentFolder = Left$(path, InStrRev(path, "\") - 1)
End Function
Function CreateGUID() As String
    CreateGUID = "press"
End Function
"""


def button_line(workbook, hwnd, log_folder):
    """Python's standard error goes to xlwings-press.log in `log_folder`."""
    with ExcelFile(workbook) as file:
        (command,) = re.findall(r"PYTHON_COMMAND As String = (.*)", file.vba_modules()["Volatility"])
    model = _model(workbook, hwnd, log_folder)
    model.evaluate(f"RunPython({command.strip()})")
    return model.evaluate("Recorded")


def server_line(workbook):
    return _model(workbook).evaluate("XLPyCommand()")


def _model(workbook, hwnd=0, temporary=""):
    with ExcelFile(workbook) as file:
        module = file.vba_modules()["xlwings"].replace("\r\n", "\n")
    source = "".join(
        re.search(rf"(?ms)^(Public )?Function {name}\(.*?^End Function\n", module)[0] for name in LAUNCHERS
    )
    for name, value in {
        "WScript.Run": "Record",
        "Kill LOG_FILE": "",
        'Environ("Temp")': literal(str(temporary)),
        "ThisWorkbook.FullName": literal(str(workbook)),
        "ThisWorkbook.Name": literal(workbook.name),
        "Application.Hwnd": str(hwnd),
        "Application.Path": literal(r"C:\Program Files\Microsoft Office\root\Office16"),
    }.items():
        source = source.replace(name, value)
    settings = {key: os.path.expandvars(value) for key, value in stored_values(workbook, wiring.CONF_SHEET)}
    # Unlike VBA, the interpreter does not compare the text "False" with a Boolean.
    values = {key: text if text in ("True", "False") else literal(text) for key, text in settings.items()}
    answers = "\n".join(f'If key = "{key}" Then GetConfig = {value}' for key, value in values.items())
    header = '#Const App = "Microsoft Excel"\nPublic Recorded As String\n'
    with tempfile.TemporaryDirectory() as folder:
        xlsxwriter.Workbook(Path(folder, "empty.xlsx")).close()
        return open_model(Path(folder, "empty.xlsx"), header + source + SURROUNDINGS.format(settings=answers))
