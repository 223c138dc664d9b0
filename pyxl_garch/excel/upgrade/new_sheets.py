"""Copying a whole sheet from a template into a workbook."""

import re
from copy import deepcopy
from typing import Any

from pyxl_garch.excel.base.tabs import Tabs
from pyxl_garch.excel.headless.index import Index
from pyxl_garch.excel.headless.xml_text import decode, encode
from pyxl_garch.excel.upgrade.parts import RELATIONSHIP_ID, Parts, append, canonical
from pyxl_garch.excel.upgrade.style_map import StyleMap
from pyxl_garch.excel.upgrade.template import Template
from pyxl_garch.excel.upgrade.worksheet import Worksheet

# A drawing of buttons or comments owns a block of 1,024 shape numbers, which no other may use.
_SHAPE_BLOCK = re.compile(rb'(<o:idmap [^>]*?data=")([\d, ]+)')
_SHAPE = re.compile(rb"(?<=_x0000_s)\d+")
_BLOCK_SIZE = 1024
_STRINGS = "xl/sharedStrings.xml"
_STRINGS_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
_NO_STRINGS = b'<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"/>'


def add_sheet(
    parts: Parts, index: Index, name: str, template: Template, styles: StyleMap, code_name: str | None = None
) -> None:
    """Without a `code_name`, Excel gives the sheet one and makes its VBA module."""
    part = parts.copy(template.package, template.index.worksheets[name])
    root = parts.tree(part)
    _copy_strings(root, template.xml("sharedStrings"), _string_table(parts, index))
    for element in root.iter("{*}c", "{*}row", "{*}col"):
        for key in {"s", "style"}.intersection(element.attrib):
            element.set(key, styles.cell_style(element.get(key)))
    for rule in root.iterfind("{*}conditionalFormatting/{*}cfRule[@dxfId]"):
        rule.set("dxfId", styles.conditional_style(rule.get("dxfId")))
    for view in root.iter("{*}sheetView"):
        view.attrib.pop("tabSelected", None)
    for properties in root.iterfind("{*}sheetPr"):
        properties.attrib.pop("codeName", None)
        properties.attrib.update({"codeName": code_name} if code_name else {})
    for link in parts.links(part):
        if link.kind == "vmlDrawing":
            _renumber_shapes(parts, link.part)
    _list_sheet(parts, index, name, part, template)


def listed_sheets(workbook: Any, tabs: Tabs) -> list[str]:
    """Those of a workbook part that is being edited, in order."""
    return [tabs.sheet(decode(sheet.get("name"))) for sheet in workbook.find("{*}sheets")]


def open_in_place_of(parts: Parts, index: Index, added: str, sheet: Worksheet, name: str) -> None:
    """If the workbook opens on `sheet`, which is called `name`, have it open on one that has been added."""
    workbook = parts.tree(index.part)
    listed, view = listed_sheets(workbook, index.tabs), workbook.find("{*}bookViews/{*}workbookView")
    if view is None or view.get("activeTab") != str(listed.index(name)):
        return
    view.set("activeTab", str(listed.index(added)))
    view.attrib.pop("firstSheet", None)
    # Two selected sheets are a group, and what is typed on one goes on both.
    for selected in sheet.root.iter("{*}sheetView"):
        selected.attrib.pop("tabSelected", None)
    link = workbook.find("{*}sheets")[listed.index(added)].get(RELATIONSHIP_ID)
    part = next(each.part for each in parts.links(index.part) if each.id == link)
    parts.tree(part).find("{*}sheetViews/{*}sheetView").set("tabSelected", "1")


def _string_table(parts: Parts, index: Index) -> Any:
    """openpyxl may leave a workbook without one, or with a link to one that is not there."""
    link = next((link for link in parts.links(index.part) if link.kind == "sharedStrings"), None)
    if link and parts.exists(link.part):
        return parts.tree(link.part)
    if link:
        parts.unlink(index.part, link)
    parts.write(_STRINGS, _NO_STRINGS)
    parts.declare(_STRINGS, _STRINGS_TYPE)
    parts.link(index.part, "sharedStrings", _STRINGS)
    return parts.tree(_STRINGS)


def _copy_strings(root: Any, source: Any, target: Any) -> None:
    numbers = {canonical(text): number for number, text in enumerate(target.iterfind("{*}si"))}
    size = len(target.findall("{*}si"))
    for value in root.iterfind("{*}sheetData/{*}row/{*}c[@t='s']/{*}v"):
        text = source[int(value.text)]
        if numbers.setdefault(canonical(text), size) == size:
            target.insert(size, deepcopy(text))
            size += 1
        value.text = str(numbers[canonical(text)])
    # Both are optional, and only a reading of every sheet could give the first.
    for key in ("count", "uniqueCount"):
        target.attrib.pop(key, None)


def _renumber_shapes(parts: Parts, part: str) -> None:
    others = (entry.filename for entry in parts.original.entries if entry.filename.endswith(".vml"))
    taken = [int(shape) for other in others for shape in _SHAPE.findall(parts.read(other))]
    block = max(taken, default=0) // _BLOCK_SIZE + 1
    vml = _SHAPE_BLOCK.sub(rb"\g<1>%d" % block, parts.read(part))
    parts.write(part, _SHAPE.sub(lambda n: b"%d" % (block * _BLOCK_SIZE + int(n[0]) % _BLOCK_SIZE), vml))


def _list_sheet(parts: Parts, index: Index, name: str, part: str, template: Template) -> None:
    """The tab goes after the one that precedes it in the template."""
    workbook = parts.tree(index.part)
    sheets = workbook.find("{*}sheets")
    tabs = listed_sheets(workbook, index.tabs)
    order = template.index.sheets
    position = next((tabs.index(tab) + 1 for tab in reversed(order[: order.index(name)]) if tab in tabs), 0)
    # Sheet-level names and the open tab refer to sheets by position.
    for view in workbook.iterfind("{*}bookViews/{*}workbookView"):
        view.set("activeTab", view.get("activeTab", "0"))
    for tag, key in ("definedName", "localSheetId"), ("workbookView", "activeTab"):
        for element in workbook.iterfind(f".//{{*}}{tag}[@{key}]"):
            if int(element.get(key)) >= position:
                element.set(key, str(int(element.get(key)) + 1))
    number = max(int(each.get("sheetId")) for each in sheets) + 1
    sheet = append(sheets, "sheet", name=encode(index.tabs.tab(name)), sheetId=str(number))
    if state := template.package.xml(template.index.part).find("{*}sheets")[order.index(name)].get("state"):
        sheet.set("state", state)
    sheet.set(RELATIONSHIP_ID, parts.link(index.part, "worksheet", part))
    sheets.insert(position, sheet)
    # The file's properties may repeat the list of sheets. Excel writes it afresh.
    for link in parts.links(""):
        if link.kind == "extended-properties" and parts.exists(link.part):
            for stale in list(parts.tree(link.part).iter("{*}HeadingPairs", "{*}TitlesOfParts")):
                stale.getparent().remove(stale)
