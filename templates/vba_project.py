"""The workbook's VBA project, built from text: our macro, xlwings' module and the worksheet functions."""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from importlib import metadata
from pathlib import Path

import xlsxwriter
from pyopenvba import ExcelFile, VBAModuleKind

from pyxl_garch.excel.install import wiring
from pyxl_garch.excel.install.blocked import BLOCKERS
from pyxl_garch.sheets import status
from pyxl_garch.sheets.catalogue import SHEETS, STATUS_CELL, SUMMARY
from pyxl_garch.sheets.grid.cells import Update, absolute
from templates.xlwings_module import from_xlwings, launcher_source

BUTTON_MACRO = wiring.BUTTON_MACRO
XLWINGS_CONF = wiring.conf_rows(metadata.version("xlwings"))

_HERE = Path(__file__).resolve().parent
_CLASSES = ("Dictionary",)


def vba_project_bytes(code_names: Sequence[str]) -> bytes:
    """vbaProject.bin for a workbook with these code names: the book's, then each sheet's in order."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "skeleton.xlsm"
        _write_skeleton(path, code_names)
        with ExcelFile(path) as skeleton:
            project = skeleton.add_vba_project()
            for name, source in module_sources().items():
                kind = VBAModuleKind.other if name in _CLASSES else VBAModuleKind.standard
                project.add_module(name, _as_vba_stores_it(source), kind=kind)
            skeleton.save()
        with ExcelFile(path) as saved:
            return saved.vba_project_bytes()


def module_sources() -> dict[str, str]:
    """Each file in vba/ is a module of ours."""
    ours = {file.stem: file.read_text(encoding="ascii") for file in sorted(_HERE.glob("vba/*.bas"))}
    ours |= {"Volatility": macro_source(), "xlwings_udfs": wrapper_source()}
    return ours | {
        "xlwings": launcher_source(ours.values()),
        "Dictionary": from_xlwings("addin/Dictionary.cls"),
    }


def macro_source() -> str:
    """The status line's place and wording come from Python, so that both sides write the same."""
    return (
        (_HERE / "vba" / "Volatility.bas")
        .read_text(encoding="ascii")
        .format(
            python_command=literal(wiring.BUTTON_COMMAND),
            doctor_shortcut=literal(f"{wiring.DOCTOR_SHORTCUT} in {wiring.WORKBOOK_FOLDER}"),
            mac_interpreter=literal(wiring.MAC_INTERPRETER),
            function_help=_for_functions()["help"],
            status_sheet=literal(SUMMARY),
            status_mark=literal(SHEETS[SUMMARY].mark),
            blocking_errors=", ".join(f"WINDOWS_ERRORS + {code}" for code in BLOCKERS),
            status_cell=literal(absolute(*STATUS_CELL)),
            working_lead_in=literal(_around_message(status.working)[0]),
            working_line=" & message & ".join(map(literal, _around_message(status.working))),
            failed_line=" & message & ".join(map(literal, _around_message(status.failed))),
        )
    )


def wrapper_source() -> str:
    header = 'Attribute VB_Name = "xlwings_udfs"\n#Const App = "Microsoft Excel"\n'
    wrappers = _for_functions()["wrappers"]
    return header + wrappers.replace("= Err.Description", "= FunctionFailure(Err.Description)")


@cache
def _for_functions() -> dict[str, str]:
    command = [sys.executable, "-m", "templates.udf_wrappers"]
    return json.loads(subprocess.run(command, cwd=_HERE.parent, stdout=subprocess.PIPE, check=True).stdout)


def _write_skeleton(path: Path, code_names: Sequence[str]) -> None:
    with xlsxwriter.Workbook(path) as book:
        book.set_vba_name(code_names[0])
        for code_name in code_names[1:]:
            book.add_worksheet().set_vba_name(code_name)


def literal(text: str) -> str:
    """A VBA expression for the text, in ASCII."""
    quoted = '"' + text.replace('"', '""') + '"'
    return re.sub(r"[^ -~]", lambda found: f'" & ChrW({ord(found[0])}) & "', quoted)


def _as_vba_stores_it(source: str) -> str:
    """pyopenvba keeps bare line feeds and turns what is not in the code page into ?, both silently."""
    return source.encode("ascii").decode().replace("\n", "\r\n")


def _around_message(line: Callable[[str], Update]) -> list[str]:
    marker = "<message>"
    (block,) = line(marker).blocks
    ((text,),) = block.rows()
    return str(text).split(marker)
