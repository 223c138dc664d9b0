"""The styles of a sheet's cells, and the sizes of its rows and columns."""

from typing import Any

from pyxl_garch.excel.base.cell_set import CellSet
from pyxl_garch.excel.headless.sheet_xml import corners
from pyxl_garch.excel.headless.styles import row_style
from pyxl_garch.excel.upgrade.style_map import StyleMap
from pyxl_garch.excel.upgrade.template import Template
from pyxl_garch.excel.upgrade.worksheet import Attributes, Worksheet
from pyxl_garch.sheets.grid.cells import Area, Place

_STYLE_KEYS = ("s", "style")


class _Formats:
    """Those of one sheet of a template."""

    def __init__(self, template: Template, name: str) -> None:
        sheet = template.sheet(name)
        self.keys = template.style_keys
        self.rows = {row: sheet.row_attributes(row) for row in sheet.rows}
        self.columns = sheet.columns()
        self.cells = {(row, at): style for row in sheet.rows for at, style in sheet.cell_styles(row).items()}

    def style(self, row: int, column: int) -> str:
        inherited = row_style(self.rows.get(row, {})) or self.columns.get(column, {}).get("style", "")
        return self.cells.get((row, column), inherited)

    def look(self, place: Place) -> Any:
        return self.keys[self.style(*place)]

    def meaning(self, named: Attributes, key: str) -> Any:
        return self.keys[named.get(key, "")] if key in _STYLE_KEYS else named.get(key)


def merge_formats(sheet: Worksheet, name: str, old: Template, new: Template, styles: StyleMap) -> None:
    """Where the two templates agree, the user's own formatting stays."""
    before, after = _Formats(old, name), _Formats(new, name)

    def merged(own: Attributes, was: Attributes, now: Attributes) -> Attributes:
        changed = [key for key in was | now if before.meaning(was, key) != after.meaning(now, key)]
        taken = {key: now[key] for key in changed if key in now}
        taken |= {key: styles.cell_style(taken[key]) for key in _STYLE_KEYS if key in taken}
        return {key: value for key, value in own.items() if key not in changed} | taken

    columns = sheet.columns()
    for column in before.columns | after.columns:
        was, now = before.columns.get(column, {}), after.columns.get(column, {})
        # A column that is listed without a width has none.
        if named := merged(columns.pop(column, {}), was, now):
            columns[column] = {"width": (was | now).get("width", "9.140625")} | named
    sheet.set_columns(columns)
    for row in before.rows | after.rows:
        own = sheet.row_attributes(row)
        if (named := merged(own, before.rows.get(row, {}), after.rows.get(row, {}))) != own:
            sheet.set_row_attributes(row, named)

    places = {*before.cells, *after.cells, *_in_restyled_columns(sheet, before, after)}
    changed: dict[int, dict[int, str]] = {}
    for row, column in sorted(place for place in places if before.look(place) != after.look(place)):
        changed.setdefault(row, {})[column] = styles.cell_style(after.style(row, column))
    for row, cells in changed.items():
        sheet.set_cell_styles(row, cells)
    _unmerge(sheet, CellSet(Area(name, *place, *place) for place in after.cells.keys() - before.cells.keys()))


def _in_restyled_columns(sheet: Worksheet, before: _Formats, after: _Formats) -> list[Place]:
    """The cells under a column's heading, since a cell that exists does not follow its column's style.

    In a column that the old template left plain, they are the user's and keep their look.
    """
    ours = [column for column, named in before.columns.items() if named.get("style")]
    restyled = [column for column in ours if before.look((0, column)) != after.look((0, column))]
    headings = {c: max((row for row, column in after.cells if column == c), default=0) for c in restyled}
    return [
        (row, column)
        for row in (sheet.rows if headings else ())
        for column in sheet.cell_styles(row)
        if row > headings.get(column, row)
    ]


def _unmerge(sheet: Worksheet, panels: CellSet) -> None:
    """Merged cells would hide the figures of a panel that comes to stand on them."""
    for merges in sheet.root.findall("{*}mergeCells"):
        merges[:] = [merge for merge in merges if not panels.meets(*corners(merge.get("ref")))]
        merges.set("count", str(len(merges)))
        if not len(merges):
            sheet.root.remove(merges)
