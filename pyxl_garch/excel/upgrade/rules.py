"""Conditional formats and data validations."""

import re
from collections.abc import Iterable, Sequence
from copy import deepcopy
from typing import Any

from pyxl_garch.excel.base.cell_set import CellSet
from pyxl_garch.excel.base.notation import address
from pyxl_garch.excel.headless.sheet_xml import corners
from pyxl_garch.excel.upgrade.parts import canonical, insert_in_order
from pyxl_garch.excel.upgrade.style_map import StyleMap
from pyxl_garch.excel.upgrade.worksheet import ORDER, Worksheet
from pyxl_garch.sheets.grid.cells import Area

_NUMBER = re.compile(r"(?<![\w$.])\d+(?:\.\d+)?(?:E[-+]?\d+)?")
_RESPELLED = re.compile(r"_XLFN\.|(?<=TRUE)\(\)|(?<=FALSE)\(\)|\s")


def merge_conditional_formats(sheet: Worksheet, old: Worksheet, new: Worksheet, styles: StyleMap) -> None:
    """The new template's rules replace the old one's. The user's own stay, and come first."""
    ours = {_condition(rule) for rule in old.root.iter("{*}cfRule")}
    for group in sheet.root.findall("{*}conditionalFormatting"):
        for rule in group.findall("{*}cfRule"):
            if _condition(rule) in ours:
                group.remove(rule)
        if group.find("{*}cfRule") is None:
            sheet.root.remove(group)
    last = max((int(rule.get("priority", 0)) for rule in sheet.root.iter("{*}cfRule")), default=0)
    for group in map(deepcopy, new.root.iterfind("{*}conditionalFormatting")):
        for rule in group.iterfind("{*}cfRule"):
            rule.set("priority", str(last + int(rule.get("priority"))))
            if "dxfId" in rule.attrib:
                rule.set("dxfId", styles.conditional_style(rule.get("dxfId")))
        insert_in_order(sheet.root, group, ORDER)


def _condition(rule: Any) -> tuple[str, ...]:
    """The same however a program respells the formulas: Excel saves 1E7 as 10000000."""
    formulas = (_RESPELLED.sub("", (formula.text or "").upper()) for formula in rule.iterfind("{*}formula"))
    return rule.get("type"), *(_NUMBER.sub(lambda n: f"{float(n[0]):.12g}", text) for text in formulas)


def validations(sheet: Worksheet) -> list[Any]:
    return list(sheet.root.iterfind("{*}dataValidations/{*}dataValidation"))


def cells_of_rule(rule: Any) -> CellSet:
    return CellSet(Area("", *corners(reference)) for reference in rule.get("sqref", "").split())


def merge_validations(sheet: Worksheet, old: Worksheet, new: Worksheet) -> None:
    unchanged = set(map(canonical, validations(old)))
    withdrawn = unchanged - set(map(canonical, validations(new)))
    for rules in sheet.root.findall("{*}dataValidations"):
        rules[:] = [rule for rule in rules if canonical(rule) not in withdrawn]
        rules.set("count", str(len(rules)))
        if not len(rules):
            sheet.root.remove(rules)
    for rule in validations(new):
        if canonical(rule) not in unchanged:
            set_validation(sheet, rule, cells_of_rule(rule).areas)


def set_validation(sheet: Worksheet, rule: Any, areas: Sequence[Area]) -> None:
    """A cell can have one rule only, so these cells are taken out of any other."""
    rules = sheet.child("dataValidations")
    for other in validations(sheet):
        cells = cells_of_rule(other)
        if any(cells.meets(*area[1:]) for area in areas):
            other.set("sqref", _references(cells.without(CellSet(areas))))
            if not other.get("sqref"):
                rules.remove(other)
    rules.append(deepcopy(rule))
    rules[-1].set("sqref", _references(CellSet(areas).without(CellSet([]))))
    rules.set("count", str(len(rules)))


def _references(areas: Iterable[Area]) -> str:
    ends = (address(area).replace("$", "").split(":") for area in areas)
    return " ".join(":".join(dict.fromkeys(pair)) for pair in ends)
