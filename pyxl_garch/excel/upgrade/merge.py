"""The upgrade of a workbook in memory, short of calculating it."""

import datetime as dt
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from pyxl_garch.excel.base.format import (
    IRREPLACEABLE,
    check_sheets,
    free_tab,
    identify,
    restored_note,
    tabs_for,
)
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.install.wiring import CONF_SHEET
from pyxl_garch.excel.rescue.layout_check import LayoutCheck
from pyxl_garch.excel.rescue.listing import first_few, in_the_way
from pyxl_garch.excel.upgrade import macros, positions
from pyxl_garch.excel.upgrade.cell_formats import merge_formats
from pyxl_garch.excel.upgrade.defined_names import merge_names, restore_names
from pyxl_garch.excel.upgrade.drawings import replace_charts
from pyxl_garch.excel.upgrade.labels import Edit, label_edits
from pyxl_garch.excel.upgrade.new_sheets import add_sheet, open_in_place_of
from pyxl_garch.excel.upgrade.page_setup import merge_page_setup
from pyxl_garch.excel.upgrade.parts import Parts
from pyxl_garch.excel.upgrade.rules import merge_conditional_formats, merge_validations
from pyxl_garch.excel.upgrade.settings_rows import SettingsRows
from pyxl_garch.excel.upgrade.style_map import StyleMap
from pyxl_garch.excel.upgrade.template import Template
from pyxl_garch.excel.upgrade.worksheet import Worksheet
from pyxl_garch.messages import Message, key_of, note, warning
from pyxl_garch.sheets.catalogue import (
    ALL,
    CHART_DATA,
    DATA,
    DOWNLOADS,
    FORMAT_VERSION,
    GENERATED,
    POSITIONS,
    REPORT,
    RESCUED,
    RESCUED_HEADER_ROW,
    SETTINGS,
    SUMMARY,
)
from pyxl_garch.sheets.grid.cells import Block, Update
from pyxl_garch.sheets.pages import pages_of


@dataclass(frozen=True)
class Merged:
    """`version` is the format that the workbook had."""

    version: int
    is_changed: bool
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]


def merge(book: FileBook, now: dt.datetime) -> Merged:
    """Give the workbook all that the installed template has and it lacks."""
    version = identify(book)
    check_sheets(book, list(IRREPLACEABLE))
    _check_layouts(book, version)
    notes = _name_tabs(book, [sheet for sheet in ALL if sheet not in book.sheet_names()])
    has_macros = macros.has_our_macros(book)
    *older, new = templates = [Template(each, has_macros, book.tabs) for each in range(1, FORMAT_VERSION + 1)]
    old = templates[version - 1]
    kept = [sheet for sheet in old.index.sheets if sheet in book.sheet_names()]
    added = [sheet for sheet in new.index.sheets if sheet not in kept]

    parts = Parts(book.package)
    styles = _style_map(parts, book, new)
    vba = macros.merge_macros(parts, book, older, new, added) if has_macros else macros.MacroChanges()
    for name in added:
        add_sheet(parts, book.index, name, new, styles, vba.code_names.get(name))
    settings = SettingsRows(book, version, old, new)
    edits = list(settings.edits())
    if old is not new or settings.missing:
        sheet = Worksheet(book.package, book.index.worksheets[SETTINGS])
        settings.merge_formats(sheet, styles)
        parts.write(sheet.part, sheet.to_bytes())
    if has_macros and CONF_SHEET in kept and not vba.note:
        edits += macros.conf_edits(book, older, new)
    if old is not new or CHART_DATA in added:
        for name in (name for name in kept if name not in (SETTINGS, CONF_SHEET)):
            edits += _merge_sheet(parts, book, name, old, new, styles)
    notes += [restored_note(name) for name in added if name in old.index.sheets]
    notes += [*_settings_notes(settings), *merge_names(parts, book, old, new, added)]

    changes = parts.changes()
    if is_changed := bool(changes or edits):
        book.replace_parts(changes)
        book.apply(Update([*(edit.block for edit in edits), *_rescued(book, edits, now)]))
    warnings = _displaced(book, edits)
    if vba.note:
        warnings.append(warning("old-macros", vba.note))
    return Merged(version, is_changed, tuple(notes), tuple(warnings))


def restore_sheets(book: FileBook, version: int, sheets: Sequence[str]) -> None:
    """Put back blank sheets of the workbook's own format, with their names. Its macros are not touched."""
    _name_tabs(book, sheets)
    template, parts = Template(version, macros=False, tabs=book.tabs), Parts(book.package)
    styles = _style_map(parts, book, template)
    for name in sheets:
        add_sheet(parts, book.index, name, template, styles)
    restore_names(parts, book, template, sheets)
    book.replace_parts(parts.changes())


def _name_tabs(book: FileBook, missing: Sequence[str]) -> list[Message]:
    """Settle what the sheets to be added are called, with a note for each whose name is taken."""
    every = list(map(book.tabs.tab, book.index.sheets))
    ours = {sheet: book.tabs.tab(sheet) for sheet in book.sheet_names() if sheet in ALL}
    added = {sheet: free_tab(sheet, every) for sheet in missing}
    book.tabs = tabs_for(ours | added, every)
    return [
        note(key_of("name-taken", sheet), f"You have a sheet named {sheet}, so ours is named '{tab}'.", tab)
        for sheet, tab in added.items()
        if tab != sheet
    ]


def _check_layouts(book: FileBook, version: int) -> None:
    """The upgrade resets the names by which a run notices inserted rows."""
    for name, page in pages_of(version).items():
        if name in GENERATED and name in book.sheet_names():
            deque(LayoutCheck(book, page).contents(lambda _: True), maxlen=0)


def _style_map(parts: Parts, book: FileBook, template: Template) -> StyleMap:
    return StyleMap(template.xml("styles"), parts.tree(book.index.part_of("styles") or "styles"))


def _merge_sheet(
    parts: Parts, book: FileBook, name: str, old: Template, new: Template, styles: StyleMap
) -> list[Edit]:
    sheet, was, now = Worksheet(book.package, book.index.worksheets[name]), old.sheet(name), new.sheet(name)
    merge_page_setup(sheet, was, now)
    if name == POSITIONS and old is not new:
        positions.replace_help(parts, book, new)
        if not positions.has_room(book):
            edits = positions.headings_beside(book, sheet)
            parts.write(sheet.part, sheet.to_bytes())
            return edits
    merge_conditional_formats(sheet, was, now, styles)
    merge_validations(sheet, was, now)
    replace_charts(parts, sheet, name, old, new)
    # On a sheet of prices a cell's style says whether it is a date.
    holds_prices = name in (DATA, DOWNLOADS)
    if not holds_prices:
        merge_formats(sheet, name, old, new, styles)
    if name == SUMMARY and REPORT not in old.index.sheets:
        open_in_place_of(parts, book.index, REPORT, sheet, name)
    parts.write(sheet.part, sheet.to_bytes())
    return [] if holds_prices else list(label_edits(book, name, old, new))


def _settings_notes(settings: SettingsRows) -> list[Message]:
    if not settings.missing:
        return []
    labels = ", ".join(setting.labels[0] for setting in settings.missing)
    text = f"{SETTINGS} has new rows under row {settings.heading_row}, set to change no figure: {labels}."
    return [note("new-settings", text, SETTINGS)] + [
        note(
            key_of("as-before", setting.name),
            f"{setting.labels[0]} is '{setting.without_row}', which keeps your figures as they were. "
            f"New workbooks start with '{setting.default}': you can switch to that on {SETTINGS}.",
            SETTINGS,
        )
        for setting in settings.missing
        if setting.without_row != setting.default
    ]


def _rescued(book: FileBook, edits: Sequence[Edit], now: dt.datetime) -> list[Block]:
    rows = [(now, *edit.displaced) for edit in edits if edit.displaced]
    top = 1 + max([RESCUED_HEADER_ROW, *(row for row, _, _ in book.contents(RESCUED))])
    return [Block.of_rows(RESCUED, top, 1, rows)] if rows else []


def _displaced(book: FileBook, edits: Sequence[Edit]) -> list[Message]:
    cells = [edit.displaced for edit in edits if edit.displaced]
    places = [f"{book.tabs.tab(cell.sheet)}!{cell.cell}" for cell in cells]
    return [in_the_way(first_few(places, len(places)))] if places else []
