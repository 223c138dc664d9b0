"""A workbook that a program has loaded with openpyxl."""

import datetime as dt
from collections.abc import Iterator
from copy import copy
from typing import Any

from openpyxl.cell.cell import MergedCell
from openpyxl.utils.datetime import CALENDAR_MAC_1904, to_excel
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.base.book import no_such_sheet
from pyxl_garch.excel.base.cell_set import CellSet, area_of
from pyxl_garch.excel.base.notation import referred_area
from pyxl_garch.excel.base.stored import stored
from pyxl_garch.excel.base.tabs import Tabs
from pyxl_garch.excel.headless.cell_values import squared, uncalculated
from pyxl_garch.excel.headless.excel_tables import fit_table
from pyxl_garch.excel.headless.styles import is_date_format
from pyxl_garch.excel.headless.xml_text import decode, encode
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import DATA, DOWNLOADS, SETTINGS
from pyxl_garch.sheets.grid.cells import Area, Block, Cell, Formula, Update, Value

_PRICES = (DATA, DOWNLOADS)
_TIMES = (dt.date, dt.time, dt.timedelta)


class OpenpyxlBook:
    """The `Book` over an `openpyxl.Workbook`, which holds a formula without its result."""

    name = "The workbook"
    calculates = False

    def __init__(self, workbook: Any) -> None:
        for mode in ("read_only", "write_only", "data_only"):
            if getattr(workbook, mode):
                raise WorkbookError(
                    f"The workbook was opened with {mode}=True, so its formulas cannot be read and written. "
                    "Load it with openpyxl.load_workbook(path, keep_vba=True), or give its path."
                )
        self._workbook = workbook
        self.tabs = Tabs()

    @property
    def date1904(self) -> bool:
        return bool(self._workbook.epoch == CALENDAR_MAC_1904)

    def sheet_names(self) -> list[str]:
        return [self.tabs.sheet(sheet.title) for sheet in self._workbook.worksheets]

    def is_hidden(self, sheet: str) -> bool:
        return bool(self._sheet(sheet).sheet_state != "visible")

    def refers_to(self, name: str) -> str | None:
        names = {key.casefold(): defined for key, defined in self._workbook.defined_names.items()}
        return str(names[name.casefold()].value or "") if name.casefold() in names else None

    def named_area(self, name: str) -> Area | None:
        area = self.tabs.area(referred_area(self.refers_to(name) or ""))
        return area if area and area.sheet in self.sheet_names() else None

    def defined_text(self, name: str, sheet: str) -> str | None:
        names = [*self._sheet(sheet).defined_names.items(), *self._workbook.defined_names.items()]
        texts = (defined.value or "" for key, defined in names if key.casefold() == name.casefold())
        return next(map(self.tabs.as_known, texts), None)

    def table_names(self, sheet: str) -> list[str]:
        return [table.displayName for table in self._sheet(sheet).tables.values()]

    def values(self, sheet: str, *, strict: bool = True) -> list[list[Value]]:
        table: list[list[Value]] = []
        for row, column, cell in self._filled(sheet):
            content = self._content(cell)
            if isinstance(content, Formula) and strict and sheet in (SETTINGS, *_PRICES):
                raise uncalculated(f"{sheet}!{letters(column)}{row}")
            table += [[] for _ in range(row - len(table))]
            table[-1] += [None] * (column - len(table[-1]))
            if isinstance(cell.value, dt.date):
                table[-1][-1] = dt.datetime.fromisoformat(cell.value.isoformat())
            elif not isinstance(content, Formula):
                table[-1][-1] = content
        return squared(table, sheet)

    def contents(self, sheet: str) -> Iterator[tuple[int, int, Formula | float | str | bool]]:
        return self.tabs.read((row, column, self._content(cell)) for row, column, cell in self._filled(sheet))

    def formulas(self, sheet: str) -> dict[tuple[int, int], str]:
        return {(r, c): cell.text for r, c, cell in self.contents(sheet) if isinstance(cell, Formula)}

    def add_price_sheet(self, name: str) -> None:
        self._workbook.create_sheet(name).column_dimensions["A"].width = 17

    def apply(self, update: Update) -> None:
        """Whatever could refuse a cell is checked before the first is written."""
        update = self.tabs.written(update)
        blocks = [block for block in update.blocks if block.height]
        for area in [*map(area_of, blocks), *update.clear]:
            self._check_unmerged(area)
        tables = list(self._resized_tables(update))
        for sheet in {area.sheet for area in update.clear}:
            cleared = CellSet(area for area in update.clear if area.sheet == sheet)
            for row, column, cell in self._filled(sheet):
                if column in cleared.columns(row):
                    cell.value = None
        for block in blocks:
            self._write(block)
        for worksheet, table in tables:
            worksheet.tables.add(table)
        for sheet, name, refers_to in update.names:
            defined = DefinedName(name, hidden=True, attr_text=refers_to.removeprefix("="))
            self._sheet(sheet).defined_names[name] = defined
        for sheet, is_shown in update.shown.items():
            if is_shown or self._sheet(sheet) is not self._workbook.active:
                self._sheet(sheet).sheet_state = "visible" if is_shown else "hidden"
        self._workbook.calculation.fullCalcOnLoad = True

    def _sheet(self, name: str) -> Any:
        if name not in self.sheet_names():
            raise no_such_sheet(self.name, name)
        return self._workbook[self.tabs.tab(name)]

    def _filled(self, sheet: str) -> Iterator[tuple[int, int, Any]]:
        # iter_rows would make every cell of the used rectangle.
        cells = sorted(self._sheet(sheet)._cells.items())
        return ((row, column, cell) for (row, column), cell in cells if cell.value not in (None, ""))

    def _content(self, cell: Any) -> Formula | float | str | bool:
        value = cell.value
        if cell.data_type == "f":
            return Formula(value if isinstance(value, str) else getattr(value, "text", None) or "=TABLE()", 0)
        if isinstance(value, bool):
            return value
        if isinstance(value, _TIMES):
            return float(to_excel(value, self._workbook.epoch))
        return float(value) if cell.data_type == "n" else decode(str(value))

    def _write(self, block: Block) -> None:
        sheet = self._sheet(block.sheet)
        for column, cells in enumerate(block.columns, block.left):
            spans = sheet.column_dimensions.values()
            span = next((span for span in spans if span.min and span.min <= column <= span.max), None)
            for row, content in enumerate(cells, block.top):
                cell = sheet._cells.get((row, column))
                if cell is None and content not in (None, ""):
                    cell = sheet.cell(row, column)
                    # Unlike a spreadsheet, openpyxl does not give a new cell its row's or column's format.
                    for line in filter(None, (span, sheet.row_dimensions.get(row))):
                        cell._style = copy(line._style) if line.has_style else cell._style
                if cell is not None:
                    self._set(cell, content)

    def _set(self, cell: Any, content: Cell) -> None:
        if isinstance(content, Formula):
            cell.value = encode(content.text)
            return
        value = stored(content, self.date1904)
        if isinstance(value, str):
            cell.value = encode(value)
            cell.data_type = "s"  # Even if it starts with = or #.
        elif isinstance(content, dt.date):
            cell.value = content.replace(tzinfo=None) if isinstance(content, dt.datetime) else content
        else:
            cell.value = value
            if (
                value is not None
                and self.tabs.sheet(cell.parent.title) in _PRICES
                and is_date_format(cell.number_format)
            ):
                cell.number_format = "General"

    def _check_unmerged(self, area: Area) -> None:
        sheet = self._sheet(area.sheet)
        for merged in sheet.merged_cells.ranges:
            inside = (place for place in merged.cells if CellSet([area]).meets(*place, *place))
            if any(isinstance(sheet.cell(*place), MergedCell) for place in inside):
                raise WorkbookError(f"{area.sheet}!{merged} is merged, and a run writes there. Unmerge it.")

    def _resized_tables(self, update: Update) -> Iterator[tuple[Any, Any]]:
        """Each Excel table that has to follow our blocks, with its sheet."""
        for sheet, name in zip(self._workbook.worksheets, self.sheet_names(), strict=True):
            blocks = [block for block in update.blocks if block.sheet == name and block.height]
            clear = [area for area in update.clear if area.sheet == name]
            for table in sheet.tables.values():
                if fit_table(xml := table.to_tree(), blocks, clear):
                    del xml.attrib["xmlns"]
                    yield sheet, Table.from_tree(xml)
