import inspect
import io
import re

import pytest
import pyvbaanalysis
import xlsxwriter
import xlwings
from pyopenvba import ExcelFile
from pyopenvba.interpreter import parse_module

from pyxl_garch.excel import udfs
from pyxl_garch.excel.install import wiring
from templates.vba_project import BUTTON_MACRO, XLWINGS_CONF, module_sources, vba_project_bytes
from templates.xlwings_module import from_xlwings

CODE_NAMES = ("ThisWorkbook", "First", "Second")
FUNCTIONS = {name: function for name, function in vars(udfs).items() if name.startswith("GARCH_")}


@pytest.fixture(scope="module")
def project():
    return vba_project_bytes(CODE_NAMES)


@pytest.fixture(scope="module")
def workbook(project, tmp_path_factory):
    path = tmp_path_factory.mktemp("vba") / "book.xlsm"
    with xlsxwriter.Workbook(path) as book:
        book.set_vba_name(CODE_NAMES[0])
        book.add_vba_project(io.BytesIO(project), is_stream=True)
        for code_name in CODE_NAMES[1:]:
            book.add_worksheet().set_vba_name(code_name)
    return path


@pytest.fixture(scope="module")
def stored(workbook):
    with ExcelFile(workbook) as file:
        assert not file.validate()
        return file.vba_modules()


def test_the_build_is_reproducible(project):
    assert vba_project_bytes(CODE_NAMES) == project


def test_modules_are_stored_whole_with_windows_line_ends(stored):
    assert set(stored) == {*CODE_NAMES, *module_sources()}
    for name in "Volatility", "xlwings", "xlwings_udfs":
        assert stored[name] == module_sources()[name].replace("\n", "\r\n")
    assert "Tim Hall" in stored["Dictionary"]
    assert f"Public Sub {BUTTON_MACRO}()" in stored["Volatility"]
    assert max(len(line) for source in stored.values() for line in source.splitlines()) < 1024


@pytest.mark.parametrize("mac", [False, True])
def test_syntax(stored, mac):
    for name in module_sources():
        # The parser, unlike VBA, takes no comment after a directive.
        source = re.sub(r"(?m)^( *#[^'\r]*)'[^\r]*", r"\1", stored[name])
        assert parse_module(source.replace("#If Mac", f"#If {mac}"), name=name).procedures


def test_names_and_arguments(workbook):
    found = pyvbaanalysis.analyze_workbook(workbook)
    assert set(module_sources()) <= set(found)
    error = pyvbaanalysis.DiagnosticSeverity.ERROR
    assert [(name, item) for name, items in found.items() for item in items if item.severity == error] == []


def test_the_embedded_module_is_the_installed_release(stored):
    assert f'XLWINGS_VERSION As String = "{xlwings.__version__}"' in stored["xlwings"]
    assert dict(XLWINGS_CONF)[wiring.VERSION_KEY] == xlwings.__version__


def test_xlwings_module_lacks_what_we_never_call_and_keeps_its_licence(stored):
    for text in "VBProject", "RunFrozenPython", "For Output", "libc.dylib", "Function sql":
        assert text in from_xlwings("xlwings.bas") and text not in stored["xlwings"]
    for text in (
        "Sub CleanUp",
        "Sub ExecuteMac",
        "Function XLPy()",
        "Copyright (C) 2014",
        "Changed for pyxl_garch",
    ):
        assert text in stored["xlwings"]


def test_no_branch_for_any_system_calls_a_routine_that_was_left_out(stored):
    """The analyser sees only the branches for Windows."""
    declared = r"(?m)^ *(?:Public |Private )?(?:Declare PtrSafe )?(?:Function|Sub) (\w+)"
    left_out = set(re.findall(declared, from_xlwings("xlwings.bas"))) - set(
        re.findall(declared, stored["xlwings"])
    )
    code = re.sub('".*?"|\'.*', "", "".join(stored.values()))
    assert len(left_out) > 10 and [name for name in left_out if re.search(rf"(?i)\b{name}\b", code)] == []
    assert len(re.findall(r"(?m)^ *#If ", code)) == len(re.findall(r"(?m)^ *#End If", code))


def test_xlwings_can_read_every_row_of_its_sheet():
    """A blank key hides the later ones, a repeated one is an error, and a misspelt one does nothing."""
    keys = [key for key, _ in XLWINGS_CONF]
    assert len(set(keys)) == len(keys)
    assert set(keys) - set(re.findall(r'GetConfig\("([^"]+)"', from_xlwings("xlwings.bas"))) == {
        wiring.VERSION_KEY
    }


def test_a_press_on_macos_reads_no_settings_file_outside_the_sandbox(stored):
    """xlwings looks beside the workbook for each key that the sheet lacks."""
    keys = set(re.findall(r'GetConfig\("(\w+_MAC)"', stored["xlwings"]))
    assert len(keys) == 4 and keys <= set(dict(XLWINGS_CONF))


def test_no_statement_has_more_lines_than_vba_allows(stored):
    assert not re.search(r"(.* _\r\n){25}", stored["Volatility"])


def test_every_function_has_a_wrapper_and_nothing_else_has(stored):
    assert sorted(re.findall(r"(?m)^Function (\w+)", stored["xlwings_udfs"])) == sorted(FUNCTIONS)
    assert "GARCH_VOL" in FUNCTIONS


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_wrapper_matches_its_python_signature(stored, name):
    source = re.sub(r" ?_\r\n\s*", " ", stored["xlwings_udfs"])
    declared, body = re.search(rf"(?ms)^Function {name}\((.*?)\)(.*?)^End Function", source).groups()
    parameters = inspect.signature(FUNCTIONS[name]).parameters.values()
    assert declared.split(", ") == [
        item.name if item.default is item.empty else f"Optional {item.name}" for item in parameters
    ]
    passed = ", ".join(item.name for item in parameters)
    assert f'{name} = XLPy.CallUDF("{udfs.__name__}", "{name}", Array({passed}), ThisWorkbook' in body
    assert f"{name} = FunctionFailure(Err.Description)" in body
