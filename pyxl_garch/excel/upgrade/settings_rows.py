"""The Settings sheet. No row moves, since users' formulas point at them: missing ones go at its foot."""

from collections.abc import Iterator, Mapping
from typing import Any

from pyxl_garch.excel.base.book import Book
from pyxl_garch.excel.upgrade.labels import Edit, edit
from pyxl_garch.excel.upgrade.parts import canonical
from pyxl_garch.excel.upgrade.rules import cells_of_rule, set_validation, validations
from pyxl_garch.excel.upgrade.style_map import StyleMap
from pyxl_garch.excel.upgrade.template import Template
from pyxl_garch.excel.upgrade.worksheet import Worksheet
from pyxl_garch.run.settings import SETTINGS as DECLARED
from pyxl_garch.sheets.catalogue import SETTINGS
from pyxl_garch.sheets.grid.cells import Area, Cell, Place
from pyxl_garch.sheets.inputs.settings import LIMIT_HEADINGS, LIMIT_ROWS, SettingsSheet, cells_of

_HEADING = "More settings, added by pyxl-garch upgrade"
_LABEL, _VALUE, _HELP = 1, 2, 3
_LIMITS = LIMIT_HEADINGS[0].lower()


class SettingsRows:
    def __init__(self, book: Book, version: int, old: Template, new: Template) -> None:
        self._old, self._new = old, new
        self._own: dict[Place, Cell] = {(row, column): cell for row, column, cell in book.contents(SETTINGS)}
        self._was, self._now = old.cells(SETTINGS), new.cells(SETTINGS)
        sheet = SettingsSheet(book.values(SETTINGS), version)
        self.missing = [setting for setting in DECLARED.values() if not sheet.has_row(setting)]
        self._values = {
            label.lower(): value
            for setting in self.missing
            for label, value in zip(setting.labels, cells_of(setting, setting.without_row), strict=True)
        }
        rows = _rows_by_label(self._own)
        self.heading_row = max(rows[_LIMITS] + LIMIT_ROWS, *(row for row, _ in self._own)) + 2
        self._added = {label: row for row, label in enumerate(self._values, self.heading_row + 1)}
        self._rows = rows | self._added
        self._old_rows, self._new_rows = _rows_by_label(self._was), _rows_by_label(self._now)
        self._labels = [label.lower() for setting in DECLARED.values() for label in setting.labels]

    def edits(self) -> Iterator[Edit]:
        for (own_row, column), text in self._own.items():
            # A note of the user's that reads like an added label would be taken for that setting.
            if column == _LABEL and _label(text) in self._added:
                yield edit(SETTINGS, own_row, column, f"{text} (your own)", text)
        if self._added:
            yield edit(SETTINGS, self.heading_row, _LABEL, _HEADING)
        for label in self._labels:
            row, source = self._rows.get(label), self._new_rows[label]
            text = self._now.get((source, _HELP))
            if label in self._added:
                cells = [self._now[source, _LABEL], self._values[label], text]
                yield from (edit(SETTINGS, self._added[label], *cell) for cell in enumerate(cells, _LABEL))
            elif row and text != self._own.get((row, _HELP)) == self._was.get((self._old_rows[label], _HELP)):
                yield edit(SETTINGS, row, _HELP, text)

    def merge_formats(self, sheet: Worksheet, styles: StyleMap) -> None:
        """The look of the added rows, and the drop-down lists and limits of every row."""
        old, new = self._old.sheet(SETTINGS), self._new.sheet(SETTINGS)
        sources = {row: self._new_rows[label] for label, row in self._added.items()}
        if sources:
            sources[self.heading_row] = self._new_rows[_LIMITS] - 1
        for row, source in sources.items():
            sheet.set_cell_styles(
                row, {at: styles.cell_style(s) for at, s in new.cell_styles(source).items()}
            )
        places = [(label, 0, 1, _VALUE) for label in self._labels if label in self._rows]
        for label, below, height, column in [*places, (_LIMITS, 1, LIMIT_ROWS, _LABEL)]:
            rule = _rule_at(new, self._new_rows[label] + below, column)
            was = None if label in self._added else _rule_at(old, self._old_rows[label] + below, column)
            if rule is not None and canonical(rule, ["sqref"]) != canonical(was, ["sqref"]):
                top = self._rows[label] + below
                set_validation(sheet, rule, [Area("", top, column, top + height - 1, column)])


def _label(text: Cell) -> str:
    return str(text).strip().lower()


def _rows_by_label(cells: Mapping[Place, Cell]) -> dict[str, int]:
    return {_label(text): row for (row, column), text in cells.items() if column == _LABEL}


def _rule_at(sheet: Worksheet, row: int, column: int) -> Any:
    return next((rule for rule in validations(sheet) if column in cells_of_rule(rule).columns(row)), None)
