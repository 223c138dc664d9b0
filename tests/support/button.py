"""Presses a workbook's button in LibreOffice: its own macro, a new Python, real xlwings, live cells."""

import json
import os
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

from pyopenvba import ExcelFile

from pyxl_garch.sheets.catalogue import STATUS_CELL, SUMMARY
from pyxl_garch.sheets.grid.cells import absolute
from tests.support.office import Document, Office

HERE = Path(__file__).resolve().parent
# What the button's environment runs as Python starts. Its change of folder is undone, to find `tests`.
START_UP = (
    "import os; from pyxl_garch.excel.install import start_up; "
    "here = os.getcwd(); start_up.isolate(); os.chdir(here)"
)


@dataclass(frozen=True)
class Session:
    office: Office
    document: Document
    path: Path

    @property
    def status(self):
        return self.document.value(SUMMARY, absolute(*STATUS_CELL))

    def press(self, before="", start_up=START_UP, by_name=False):
        """`before` is Python code that runs ahead of the macro's command. None if Python was not started."""
        folder = self.path.parent
        job = {"python": str(self.office.python), "pipe": self.office.pipe, "book": self.path.name}
        job |= {"start_up": start_up, "before": before, "environment": dict(os.environ)}
        (folder / "job.json").write_text(json.dumps(job), encoding="utf-8")
        for stale in "result.json", "traffic.json":
            (folder / stale).unlink(missing_ok=True)
        if by_name:  # LibreOffice does not load the button from a file that it has saved itself.
            self.document.run_macro("Volatility.Recalculate")
        else:
            (binding,) = (
                self.document.sheet(self.document.sheet_names()[0])
                .DrawPage.Forms.getByIndex(0)
                .getScriptEvents(0)
            )
            self.document.run_script(binding.ScriptCode)
        result = folder / "result.json"
        return SimpleNamespace(**json.loads(result.read_text())) if result.exists() else None


@contextmanager
def opened_with_button(office, workbook, *, interpreter=sys.executable):
    """A copy of the workbook without xlwings' own two modules, which LibreOffice cannot compile."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / workbook.name
        places = {"folder": folder, "python": sys.executable, "script": HERE / "run_python.py"}
        shim = (HERE / "run_python.bas").read_text().format(**places, interpreter=interpreter)
        with ExcelFile(workbook) as file:
            file.set_module("xlwings", shim.replace("\n", "\r\n"))
            file.set_module("Dictionary", "Option Explicit\r\n")
            file.save(path)
        with office.open(path, macros=True) as document:
            # Either makes LibreOffice many times slower at taking formulas.
            document.uno.IsAdjustHeightEnabled = document.uno.IsUndoEnabled = False
            yield Session(office, document, path)
