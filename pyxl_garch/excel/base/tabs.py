"""What our sheets are called in one workbook, and the translation of cells and formulas to and from that.

A user may rename any tab, and `upgrade` names ours otherwise where the user has a sheet of its name. A `Book`
translates at its edge, so all other code knows a sheet by its name in the catalogue.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from pyxl_garch.sheets.catalogue import RESCUED, RESCUED_HEADINGS
from pyxl_garch.sheets.grid.cells import Area, Block, Cell, Column, Formula, Name, Update

_Content = TypeVar("_Content")
# Text, which is passed over, or a sheet of this workbook. One of another follows a name in square brackets.
_TEXT_OR_SHEET = re.compile(r""""(?:[^"]|"")*"|(?<![\w.\]#])(?:'((?:[^']|'')+)'|([\w.]+))!""")
_RESCUED_SHEET_COLUMN = RESCUED_HEADINGS.index("Sheet") + 1


class Tabs:
    """`renamed` has the tab of each sheet that code knows by another name."""

    def __init__(self, renamed: Mapping[str, str] | None = None) -> None:
        self.renamed = {sheet: tab for sheet, tab in (renamed or {}).items() if sheet != tab}
        self._sheets = {tab: sheet for sheet, tab in self.renamed.items()}
        self._to_tabs = {sheet.casefold(): tab for sheet, tab in self.renamed.items()}
        self._to_sheets = {tab.casefold(): sheet for sheet, tab in self.renamed.items()}

    def tab(self, sheet: str) -> str:
        return self.renamed.get(sheet, sheet)

    def sheet(self, tab: str) -> str:
        return self._sheets.get(tab, tab)

    def area(self, found: Area | None) -> Area | None:
        """An area that was read from the workbook."""
        return None if found is None else found._replace(sheet=self.sheet(found.sheet))

    def formula(self, text: str) -> str:
        """A formula as the workbook needs it.

        >>> print(Tabs({"Model": "Bob's fit"}).formula('=Model!A1&"Model!"&[1]Model!A1'))
        ='Bob''s fit'!A1&"Model!"&[1]Model!A1
        """
        return _with_sheets(text, self._to_tabs)

    def as_known(self, text: str) -> str:
        """A formula of the workbook as code knows it."""
        return _with_sheets(text, self._to_sheets)

    def read(self, cells: Iterator[tuple[int, int, _Content]]) -> Iterator[tuple[int, int, _Content]]:
        """A sheet's contents, with formulas as code knows them."""
        return map(self._read_cell, cells) if self.renamed else cells

    def written(self, update: Update) -> Update:
        """With its formulas as the workbook needs them. Blocks keep their sheets' names in the catalogue."""
        if not self.renamed:
            return update
        names = [Name(sheet, name, self.formula(target)) for sheet, name, target in update.names]
        return replace(update, blocks=list(map(self._block, update.blocks)), names=names)

    def _read_cell(self, cell: tuple[int, int, _Content]) -> tuple[int, int, _Content]:
        row, column, content = cell
        if isinstance(content, Formula) and "!" in content.text:
            return row, column, content._replace(text=self.as_known(content.text))
        return cell

    def _block(self, block: Block) -> Block:
        if block.sheet == RESCUED:
            columns = enumerate(block.columns, block.left)
            return replace(block, columns=[self._rescued(cells, at) for at, cells in columns])
        return replace(block, columns=list(map(self._column, block.columns)))

    def _column(self, column: Column) -> Column:
        # The button shows its first message before this and SciPy load.
        from pyxl_garch.sheets.grid.columns import FilledColumn

        if isinstance(column, FilledColumn):
            return replace(column, head=self._cells(column.head), formula=self.formula(column.formula))
        return self._cells(column)

    def _cells(self, cells: Iterable[Cell]) -> list[Cell]:
        return [c._replace(text=self.formula(c.text)) if isinstance(c, Formula) else c for c in cells]

    def _rescued(self, cells: Column, column: int) -> list[Cell]:
        """Rescued lists a formula as text, which must read as the user typed it."""
        if column == _RESCUED_SHEET_COLUMN:
            return [self.tab(cell) if isinstance(cell, str) else cell for cell in cells]
        return [self.formula(c) if isinstance(c, str) and c.startswith("=") else c for c in cells]


def sheets_in(formula: str) -> list[str]:
    """The sheets at which a formula points, even if the cells there have been deleted."""
    return [sheet for found in _TEXT_OR_SHEET.finditer(formula) if (sheet := _sheet_of(found))]


def _sheet_of(found: re.Match[str]) -> str:
    return found[2] or (found[1] or "").replace("''", "'")


def _with_sheets(formula: str, names: Mapping[str, str]) -> str:
    def respelled(found: re.Match[str]) -> str:
        name = names.get(_sheet_of(found).casefold())
        # Quotes are always allowed, and a name such as Q1 or TRUE needs them.
        return found[0] if name is None else "'" + name.replace("'", "''") + "'!"

    return _TEXT_OR_SHEET.sub(respelled, formula) if names else formula
