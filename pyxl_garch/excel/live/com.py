"""Excel for Windows, through the COM objects behind xlwings' own.

xlwings' wrappers cost several calls for each one here. Its `value` also cuts currency cells to four
decimals, and hands over #SPILL! and the other newer errors as large negative numbers.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

from pyxl_garch.excel.base.notation import address, referred_area
from pyxl_garch.excel.base.tabs import sheets_in
from pyxl_garch.excel.live.dialects import Kind, Rows, Survey, as_rows, box_of, shape_of, size_of
from pyxl_garch.sheets.catalogue import ALL
from pyxl_garch.sheets.grid.cells import LAST_COLUMN, LAST_ROW, Area

# COM reports an error cell as this plus Excel's number for the error. A real number is always a float.
_ERROR_BASE = -2146828288
_ERRORS = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2045: "#SPILL!",
    2050: "#CALC!",
}
_VISIBLE, _HIDDEN = -1, 0
# A macro holds a second copy of the cells, and with more of them the calls that it saves count for nothing.
_CELLS_BY_MACRO = 50_000


class Com:
    # One transfer has to fit into the memory of a 32-bit Excel.
    cells_per_call = 2_000_000
    longest_formula = 8192
    user_waits = True

    def date1904(self, book: Any) -> bool:
        return bool(book.api.Date1904)

    def survey(self, book: Any, run: Callable[..., Any]) -> Survey:
        worksheets = book.api.Worksheets
        with suppress(Exception):  # Older workbooks lack the macro.
            return _surveyed(worksheets, run)
        sheets = (ComWorksheet(sheet, sheet.Name) for sheet in worksheets)
        return Survey({sheet.name: sheet for sheet in sheets})

    def refers_to(self, book: Any, name: str) -> str | None:
        try:
            found = book.api.Names(name)
        except Exception:  # COM has one error for every fault, a missing name included.
            return None
        target = str(found.RefersTo)
        # Copying a sheet copies its names to sheet level, and Excel may answer with the copy's.
        if set(sheets_in(target)).isdisjoint(ALL) and "!" in found.Name:
            found = next((each for each in book.api.Names if each.Name == name), None)
            return None if found is None else str(found.RefersTo)
        return target


class ComWorksheet:
    def __init__(self, api: Any, name: str) -> None:
        self._api, self.name = api, name
        self._last: tuple[Area, Any] | None = None

    def used_area(self) -> Area:
        used = self._api.UsedRange
        area = referred_area(f"Sheet!{used.Address}")
        if area is None:  # Whole rows or columns, which are spelled $1:$9 or $A:$C.
            bottom, right = used.Row + used.Rows.Count - 1, used.Column + used.Columns.Count - 1
            return Area(self.name, 1, 1, min(bottom, LAST_ROW), min(right, LAST_COLUMN))
        self._last = area._replace(sheet=self.name), used
        return self._last[0]

    def is_protected(self) -> bool:
        return bool(self._api.ProtectContents)

    def is_filtered(self) -> bool:
        return bool(self._api.FilterMode)

    def is_hidden(self) -> bool:
        return bool(self._api.Visible != _VISIBLE)

    def set_shown(self, is_shown: bool) -> None:
        self._api.Visible = _VISIBLE if is_shown else _HIDDEN

    def is_empty(self, area: Area) -> bool:
        cells = self._range(area)
        return not cells.Application.WorksheetFunction.CountA(cells)

    def may_have_formulas(self, area: Area) -> bool:
        return self._range(area).HasFormula is not False  # None for a mixture

    def read_together(self, area: Area, kind: Kind) -> tuple[Rows, Rows] | None:
        return None

    def stored_values(self, area: Area) -> Rows:
        return stored_values(self._range(area))

    def typed_values(self, area: Area) -> Rows:
        return as_rows(self._range(area).Value)

    def formulas(self, area: Area) -> Rows:
        return as_rows(self._range(area).Formula)

    def clear(self, area: Area) -> None:
        self._range(area).ClearContents()

    def put_values(self, area: Area, values: Any) -> None:
        self._range(area).Value = values

    def put_formulas(self, area: Area, formulas: Rows | str) -> None:
        self._range(area).Formula = formulas

    def _range(self, area: Area) -> Any:
        if self._last is None or self._last[0] != area:
            self._last = area, self._api.Range(address(area))
        return self._last[1]


class _SurveyedWorksheet(ComWorksheet):
    """Through templates/vba/VolatilitySheets.bas, whose survey holds while the user waits, until we write."""

    def __init__(self, worksheets: Any, run: Callable[..., Any], name: str, used: str, flags: str) -> None:
        self._worksheets, self._run, self.name, self._last = worksheets, run, name, None
        self._used = referred_area(f"Sheet!{used}")
        hidden, protected, self._filtered = flags[0], flags[1], flags[2]
        self._is_hidden, self._is_protected = hidden == "1", protected == "1"

    @cached_property
    def _api(self) -> Any:
        return self._worksheets(self.name)

    def used_area(self) -> Area:
        return super().used_area() if self._used is None else self._used._replace(sheet=self.name)

    def is_protected(self) -> bool:
        return self._is_protected

    def is_filtered(self) -> bool:
        return self._filtered != "0" and super().is_filtered()

    def is_hidden(self) -> bool:
        return self._is_hidden

    def set_shown(self, is_shown: bool) -> None:
        super().set_shown(is_shown)
        self._is_hidden = not is_shown

    def read_together(self, area: Area, kind: Kind) -> tuple[Rows, Rows] | None:
        if size_of(area) <= _CELLS_BY_MACRO:
            with suppress(Exception):
                stored, other = map(as_rows, self._run("ReadCells", self.name, address(area), kind))
                if (len(stored), len(stored[0])) == (len(other), len(other[0])) == shape_of(area):
                    return _with_errors_named(stored), other
        return None

    def put_values(self, area: Area, values: Any) -> None:
        if not self._put_by_macro(area, "Value", values):
            super().put_values(area, values)

    def put_formulas(self, area: Area, formulas: Rows | str) -> None:
        if not self._put_by_macro(area, "Formula", formulas):
            super().put_formulas(area, formulas)

    def _put_by_macro(self, area: Area, kind: Kind, entries: Rows | str) -> bool:
        self._used = self._used and box_of(self._used, area)
        if isinstance(entries, str) or size_of(area) <= _CELLS_BY_MACRO:
            with suppress(Exception):
                return self._run("WriteCells", self.name, address(area), kind, entries) is True
        return False


def _surveyed(worksheets: Any, run: Callable[..., Any]) -> Survey:
    """Any answer but a whole survey raises."""
    found, answer = Survey({}), run("SurveySheets")
    for kind, name, *fields in (line.split("\t") for line in answer.removesuffix("\n").split("\n")):
        if kind == "sheet":
            found.sheets[name] = _SurveyedWorksheet(worksheets, run, name, *fields)
        else:
            (found.names["".join(sheets_in(name)), name.rpartition("!")[2]],) = fields
    return found


def stored_values(cells: Any) -> Rows:
    """Of a COM range, as `Worksheet.stored_values` gives them."""
    return _with_errors_named(as_rows(cells.Value2))


def _with_errors_named(rows: Rows) -> Rows:
    return [
        [_ERRORS.get(cell - _ERROR_BASE, "#N/A") if type(cell) is int else cell for cell in row]
        if int in map(type, row)
        else row
        for row in rows
    ]
