"""A blank template, to read from."""

from functools import cached_property
from pathlib import Path
from typing import Any

from pyxl_garch.excel.base.resources import template_bytes
from pyxl_garch.excel.base.tabs import Tabs
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.headless.xml_text import encode
from pyxl_garch.excel.upgrade.parts import Parts
from pyxl_garch.excel.upgrade.style_map import cell_style_keys
from pyxl_garch.excel.upgrade.worksheet import Worksheet
from pyxl_garch.sheets.catalogue import FORMAT_VERSION
from pyxl_garch.sheets.grid.cells import Cell, Formula, Place

_FORMULAS = tuple("{*}" + tag for tag in ("f", "formula", "formula1", "formula2", "definedName"))


class Template:
    """With `tabs`, its sheets are called as they are in the workbook that is being upgraded."""

    def __init__(self, version: int, macros: bool, tabs: Tabs | None = None) -> None:
        name = f"format-{version}.{'xlsm' if macros else 'xlsx'}"
        is_current = version == FORMAT_VERSION
        data = template_bytes(macros) if is_current else Path(__file__).with_name(name).read_bytes()
        self.book = FileBook(data, name)
        if tabs and tabs.renamed:
            _rename_sheets(self.book, tabs)
        self.package, self.index = self.book.package, self.book.index

    def sheet(self, name: str) -> Worksheet:
        return Worksheet(self.package, self.index.worksheets[name])

    def cells(self, name: str) -> dict[Place, Cell]:
        """What the sheet's cells hold, a formula with its stored value."""
        values: list[list[Any]] = self.book.values(name)
        stored = {(r, c): value for r, row in enumerate(values, 1) for c, value in enumerate(row, 1)}
        cells: dict[Place, Cell] = {}
        for row, column, content in self.book.contents(name):
            cells[row, column] = content
            if isinstance(content, Formula):
                value = stored.get((row, column))
                cells[row, column] = Formula(content.text, "" if value is None else value)
        return cells

    def xml(self, kind: str) -> Any:
        """A part that the workbook points to, such as "styles"."""
        return self.package.xml(self.index.part_of(kind) or kind)

    @cached_property
    def style_keys(self) -> dict[str, Any]:
        return cell_style_keys(self.xml("styles"))


def _rename_sheets(book: FileBook, tabs: Tabs) -> None:
    parts = Parts(book.package)
    for part in (entry.filename for entry in book.package.entries if entry.filename.endswith(".xml")):
        for formula in parts.tree(part).iter(*_FORMULAS):
            formula.text = formula.text and encode(tabs.formula(formula.text))
    for sheet in parts.tree(book.index.part).find("{*}sheets"):
        sheet.set("name", encode(tabs.tab(sheet.get("name"))))
    book.replace_parts(parts.changes())
    book.tabs = tabs
