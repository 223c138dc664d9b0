"""Defined names, print areas among them."""

from collections.abc import Collection, Iterator
from typing import Any

from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.base.tabs import Tabs, sheets_in
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.upgrade.new_sheets import listed_sheets
from pyxl_garch.excel.upgrade.parts import Parts, append, child
from pyxl_garch.excel.upgrade.template import Template
from pyxl_garch.messages import Message, key_of, note
from pyxl_garch.sheets.catalogue import FORMAT_NAME, GUIDE, SETTINGS, SHEETS

_MARKS = {sheet.mark for sheet in SHEETS.values()}
_ORDER = (
    *("definedNames", "calcPr", "oleSize", "customWorkbookViews", "pivotCaches", "smartTagPr"),
    *("smartTagTypes", "webPublishing", "fileRecoveryPr", "webPublishObjects", "extLst"),
)


def merge_names(
    parts: Parts, book: FileBook, old: Template, new: Template, added: Collection[str]
) -> list[Message]:
    """Define what the workbook lacks and mend what is broken. Gives a note for each name that is the user's.

    `added` are the sheets that have just been copied in.
    """
    workbook, tabs = parts.tree(book.index.part), book.tabs
    own = _names(workbook, tabs)
    was, now = (_names(template.package.xml(template.index.part), tabs) for template in (old, new))
    tables = set(_table_names(book))
    notes = []
    for key, wanted in now.items():
        (name, sheet), present, released = key, own.get(key), was.get(key)
        is_changed = released is None or _target(released) != _target(wanted)
        if sheet == SETTINGS:
            continue  # Its rows are not where the template has them.
        if present is None and name not in tables:
            if not sheet or sheet in added or is_changed:
                _define(workbook, tabs, wanted, sheet)
        elif present is None or released is None:
            if not sheet and is_changed and (present is None or _target(present) != _target(wanted)):
                notes.append(_clash(book.name, wanted))
        elif (
            "#REF!" in _target(present)
            or (wanted.get("name") in _MARKS and sheets_in(present.text or "") != sheets_in(wanted.text))
            or (wanted.get("name") == FORMAT_NAME and (GUIDE in added or old is not new))
            or (is_changed and (not sheet or _target(present) == _target(released)))
        ):
            present.text = wanted.text
    return notes


def restore_names(parts: Parts, book: FileBook, template: Template, added: Collection[str]) -> None:
    """Define the names that went with the sheets that have just been copied in, and touch no other."""
    workbook, tabs = parts.tree(book.index.part), book.tabs
    own = _names(workbook, tabs)
    for key, wanted in _names(template.package.xml(template.index.part), tabs).items():
        if not any(tabs.sheet(tab) in added for tab in sheets_in(wanted.text)):
            continue
        if key in own:
            own[key].text = wanted.text
        else:
            _define(workbook, tabs, wanted, key[1])


def _names(workbook: Any, tabs: Tabs) -> dict[tuple[str, str], Any]:
    """By name in lower case, and the sheet that it belongs to, if any."""
    sheets = {str(at): sheet for at, sheet in enumerate(listed_sheets(workbook, tabs))}
    return {
        (defined.get("name", "").casefold(), sheets.get(defined.get("localSheetId"), "")): defined
        for defined in workbook.iterfind("{*}definedNames/{*}definedName")
    }


def _table_names(book: FileBook) -> Iterator[str]:
    """Tables and defined names may not share a name."""
    for part in book.index.worksheets.values():
        for link in book.package.relationships(part):
            if link.kind == "table":
                yield book.package.xml(link.part).get("displayName", "").casefold()


def _target(defined: Any) -> str:
    return str(defined.text or "").replace("'", "").strip()


def _define(workbook: Any, tabs: Tabs, wanted: Any, sheet: str) -> None:
    defined = append(child(workbook, "definedNames", _ORDER), "definedName", **wanted.attrib)
    defined.text = wanted.text
    if sheet:
        defined.set("localSheetId", str(listed_sheets(workbook, tabs).index(sheet)))


def _clash(file: str, wanted: Any) -> Message:
    name = wanted.get("name")
    if wanted.get("hidden"):  # The workbook's own formulas read these.
        raise WorkbookError(
            f"{file} has a name of yours, {name}, that the upgrade needs. "
            "Rename it in Excel (Formulas > Name Manager), and run this again."
        )
    text = f"The name {name} is yours and stays so. In other workbooks it stands for {wanted.text}."
    return note(key_of("own-name", name), text)
