"""A document open in LibreOffice behind a COM face: the part of Excel's object model that the button uses."""

import datetime as dt
import json
import re
import time
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote

from tests.support.com import ComError, Dispatch, as_excel
from tests.support.office import CONTENTS, ERROR_RESULT, Document, cells_in
from tests.support.uno_client import Connection

AUTOMATIC, MANUAL = -4105, -4135
COM_ERRORS = {"#DIV/0!": -2146826281, "#N/A": -2146826246, "#REF!": -2146826265, "#NUM!": -2146826252}
COM_VALUE_ERROR = -2146826273
DATE_CELLS, FORMULA_CELLS = 2, 16
FILL_DOWN = 0
QUOTED = "'(?:[^']|'')+'"
STRING = r'("[^"]*")'


@contextmanager
def running_excel(python, pipe, book, report):
    """Inside, xlwings finds LibreOffice. The calls to it, and the seconds they took, go to `report`."""
    start = time.perf_counter()
    with as_excel(Application(Connection(python, pipe), book)) as traffic:
        traffic.seconds = time.perf_counter() - start
        try:
            yield
        finally:
            Path(report).write_text(json.dumps({"calls": traffic.calls, "host_seconds": traffic.seconds}))


def to_calc(formula):
    if "_xlfn." in formula:
        raise ComError(f"Excel takes no file prefix in {formula}")
    formula = re.sub(STRING + r"|\b(TRUE|FALSE)\b(?!\()", lambda found: found[1] or f"{found[2]}()", formula)
    formula = re.sub(STRING + "|,", lambda found: found[1] or ";", formula)
    return re.sub(STRING + rf"|({QUOTED}|\w+)!", lambda found: found[1] or f"${found[2]}.", formula)


def to_excel(formula):
    formula = re.sub(STRING + "|;", lambda found: found[1] or ",", formula)
    return re.sub(STRING + rf"|\$({QUOTED}|[A-Za-z]\w+)\.", lambda found: found[1] or f"{found[2]}!", formula)


class Collection(Dispatch):
    def __init__(self, names, item):
        self.names, self.item = names, item

    def __call__(self, name):
        if name not in self.names:
            raise ComError(name)
        return self.item(name)

    def __iter__(self):
        return map(self.item, self.names)


class Count(Dispatch):
    def __init__(self, count):
        self.Count = count


class Application(Dispatch):
    """Holds one workbook, found among the open ones by its file name."""

    Hwnd, Version = 1, "16.0"
    ScreenUpdating = EnableEvents = True

    def __init__(self, connection, name):
        documents = connection.desktop.Components.createEnumeration()
        while not unquote((found := documents.nextElement()).URL).endswith("/" + name):
            pass
        self.document = Document(connection, found)
        self.Application = self.WorksheetFunction = self
        self.Workbooks = Collection([name], lambda name: Workbook(self, name))

    @property
    def Calculation(self):
        return AUTOMATIC if self.document.uno.isAutomaticCalculationEnabled() else MANUAL

    @Calculation.setter
    def Calculation(self, mode):
        self.document.uno.enableAutomaticCalculation(mode == AUTOMATIC)

    def Calculate(self):
        self.document.recalculate()

    def CountA(self, cells):
        return cells.uno.queryContentCells(CONTENTS).Count

    def Run(self, macro, *arguments):
        name = macro.rpartition("!")[2]
        if name in ("ReadCells", "WriteCells"):
            return self._move_cells(*arguments)
        module = "VolatilitySheets" if name == "SurveySheets" else "Volatility"
        return self.document.run_macro(f"{module}.{name}", *arguments)

    def _move_cells(self, sheet, address, kind, *entries):
        """LibreOffice's VBA has other cells than Excel's. test_live.py runs these macros in the model."""
        (book,) = self.Workbooks
        cells = Worksheet(book, sheet).Range(address)
        if not entries:
            return cells.Value2, getattr(cells, kind)
        setattr(cells, kind, *entries)
        return True


class Workbook(Dispatch):
    def __init__(self, application, name):
        self.Application, self.document = application, application.document
        self.Name = self.FullName = name

    @property
    def Date1904(self):
        return self.document.uno.NullDate.Year == 1904

    @property
    def Worksheets(self):
        return Collection(self.document.sheet_names(), lambda name: Worksheet(self, name))

    @property
    def ActiveSheet(self):
        return Worksheet(self, self.document.uno.CurrentController.ActiveSheet.Name)

    @property
    def Names(self):
        names = self.document.uno.NamedRanges
        return Collection(names.getElementNames(), lambda name: Name(names.getByName(name)))


class Name(Dispatch):
    def __init__(self, uno):
        self.Name = uno.Name
        self.RefersTo = to_excel("=" + uno.Content)


class Worksheet(Dispatch):
    FilterMode = False

    def __init__(self, book, name):
        self.Parent, self.Name, self.uno = book, name, book.document.sheet(name)

    @property
    def ProtectContents(self):
        return self.uno.isProtected()

    @property
    def Visible(self):
        return -1 if self.uno.IsVisible else 0

    @Visible.setter
    def Visible(self, state):
        self.uno.IsVisible = state == -1

    @property
    def UsedRange(self):
        return Range(self, self.Parent.document.used(self.Name))

    def Range(self, address):
        return Range(self, self.uno.getCellRangeByName(address))


class Range(Dispatch):
    def __init__(self, sheet, uno):
        self.Worksheet, self.Application, self.uno = sheet, sheet.Parent.Application, uno

    Row = property(lambda self: self._corners.StartRow + 1)
    Column = property(lambda self: self._corners.StartColumn + 1)
    Rows = property(lambda self: Count(self.uno.Rows.Count))
    Columns = property(lambda self: Count(self.uno.Columns.Count))

    @property
    def Address(self):
        return self.uno.AbsoluteName.rpartition(".")[2]

    @property
    def HasFormula(self):
        return None if self.uno.queryContentCells(FORMULA_CELLS).Count else False

    def ClearContents(self):
        self.uno.clearContents(CONTENTS)

    @property
    def Value2(self):
        return _reply(self._stored())

    @property
    def Value(self):
        rows = self._stored()
        epoch = dt.datetime(1904, 1, 1) if self.Worksheet.Parent.Date1904 else dt.datetime(1899, 12, 30)
        for row, column in cells_in(self.uno, self.uno.queryContentCells(DATE_CELLS)):
            rows[row][column] = epoch + dt.timedelta(days=rows[row][column])
        return _reply(rows)

    @Value.setter
    def Value(self, rows):
        rows = rows if isinstance(rows, list | tuple) else [[rows]]
        self.uno.setFormulaArray([[_typed(cell) for cell in row] for row in rows])

    @property
    def Formula(self):
        rows = self.uno.getFormulaArray()
        return _reply([[to_excel(c) if c[:1] == "=" else c.removeprefix("'") for c in row] for row in rows])

    @Formula.setter
    def Formula(self, entry):
        if isinstance(entry, str):
            self.uno.getCellByPosition(0, 0).Formula = to_calc(entry)
            self.uno.fillAuto(FILL_DOWN, 1)
        else:
            self.Value = entry

    @cached_property
    def _corners(self):
        return self.uno.RangeAddress

    def _stored(self):
        rows = [[None if cell == "" else cell for cell in row] for row in self.uno.getDataArray()]
        for row, column in cells_in(self.uno, self.uno.queryFormulaCells(ERROR_RESULT)):
            rows[row][column] = COM_ERRORS.get(
                self.uno.getCellByPosition(column, row).String, COM_VALUE_ERROR
            )
        return rows


def _typed(cell):
    """LibreOffice, like Excel, reads these as if they were typed, leading apostrophe included."""
    if isinstance(cell, str):
        return to_calc(cell) if cell.startswith("=") else cell
    return str(cell).upper()


def _reply(rows):
    return rows[0][0] if len(rows) == len(rows[0]) == 1 else tuple(map(tuple, rows))
