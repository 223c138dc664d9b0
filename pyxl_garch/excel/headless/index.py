"""The workbook part: which sheets there are, the defined names and how to calculate."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lxml import etree

from pyxl_garch.excel.base.notation import referred_area
from pyxl_garch.excel.base.tabs import Tabs
from pyxl_garch.excel.headless.package import (
    CONTENT_TYPES,
    DamageError,
    Package,
    relationships_part,
    serialise,
)
from pyxl_garch.excel.headless.sheet_xml import is_true
from pyxl_garch.excel.headless.xml_text import decode
from pyxl_garch.sheets.grid.cells import Area, Name

# The children that the schema puts, in this order, from the list of sheets to the calculation settings.
_ORDER = ("sheets", "functionGroups", "externalReferences", "definedNames", "calcPr")


class Index:
    """`sheets` lists every tab in order, and `worksheets` gives parts. Both have names as code knows them."""

    def __init__(self, package: Package, part: str, tabs: Tabs) -> None:
        self._package, self.tabs = package, tabs
        self.part = part
        self._root = package.xml(part)
        self._links = package.relationships(part)
        by_id = {link.id: link for link in self._links}
        self.sheets: list[str] = []
        self.hidden: set[str] = set()
        self.worksheets: dict[str, str] = {}
        for sheet in self._root.iterfind("{*}sheets/{*}sheet"):
            name = tabs.sheet(decode(sheet.get("name", "")))
            link = by_id.get(next((value for key, value in sheet.items() if key.endswith("}id")), ""))
            self.sheets.append(name)
            if sheet.get("state", "visible") != "visible":
                self.hidden.add(name)
            if link is not None and link.kind == "worksheet":
                if package.find(link.part) is None:
                    raise DamageError(f"the sheet {name} is missing from its zip")
                self.worksheets[name] = link.part
        if not self.sheets:
            raise DamageError("it lists no sheets")

    @property
    def date1904(self) -> bool:
        return any(is_true(found.get("date1904")) for found in self._root.iterfind("{*}workbookPr"))

    def part_of(self, kind: str) -> str | None:
        return next((link.part for link in self._links if link.kind == kind), None)

    def refers_to(self, name: str) -> str | None:
        defined = _find_name(self._root, name, None)
        return None if defined is None else decode((defined.text or "").strip())

    def named_area(self, name: str) -> Area | None:
        area = self.tabs.area(referred_area(self.refers_to(name) or ""))
        return area if area and area.sheet in self.worksheets else None

    def defined_text(self, name: str, sheet: str) -> str | None:
        scopes = (_find_name(self._root, name, tab) for tab in (str(self.sheets.index(sheet)), None))
        return next(
            (self.tabs.as_known(defined.text or "") for defined in scopes if defined is not None), None
        )

    def changes(self, names: Sequence[Name], shown: Mapping[str, bool]) -> dict[str, Iterable[bytes] | None]:
        """The parts to replace to set these names and tabs, and have every formula calculated on opening."""
        root = self._package.xml(self.part)
        before = serialise(root)
        for name in names:
            _set_name(root, name, str(self.sheets.index(name.sheet)))
        active = {int(view.get("activeTab", 0)) for view in root.iterfind("{*}bookViews/{*}workbookView")}
        for at, (sheet, tab) in enumerate(zip(self.sheets, root.iterfind("{*}sheets/{*}sheet"), strict=True)):
            if shown.get(sheet):
                tab.attrib.pop("state", None)
            elif sheet in shown and sheet not in self.hidden and at not in active:
                tab.set("state", "hidden")
        # The stored values of the user's own formulas and charts are stale once ours have changed.
        _child(root, "calcPr").set("fullCalcOnLoad", "1")
        after = serialise(root)
        return self._without_calc_chain() | ({} if after == before else {self.part: [after]})

    def _without_calc_chain(self) -> dict[str, Iterable[bytes] | None]:
        """The chain lists the cells with formulas. Excel rebuilds a missing one, and rejects a stale one."""
        chain = self.part_of("calcChain")
        if chain is None:
            return {}
        links = self._package.xml(relationships_part(self.part))
        links[:] = [link for link in links if not link.get("Type", "").endswith("/calcChain")]
        types = self._package.xml(CONTENT_TYPES)
        types[:] = [kind for kind in types if not kind.get("ContentType", "").endswith("calcChain+xml")]
        return {
            chain: None,
            relationships_part(self.part): [serialise(links)],
            CONTENT_TYPES: [serialise(types)],
        }


def _find_name(root: Any, name: str, tab: str | None) -> Any:
    for defined in root.iterfind("{*}definedNames/{*}definedName"):
        if defined.get("name", "").casefold() == name.casefold() and defined.get("localSheetId") == tab:
            return defined
    return None


def _set_name(root: Any, name: Name, tab: str) -> None:
    defined = _find_name(root, name.name, tab)
    if defined is None:
        tag = etree.QName(etree.QName(root).namespace, "definedName")
        defined = etree.SubElement(_child(root, "definedNames"), tag, name=name.name, localSheetId=tab)
    if not is_true(defined.get("hidden")):
        defined.set("hidden", "1")
    defined.text = name.refers_to.removeprefix("=")


def _child(root: Any, tag: str) -> Any:
    """A child of the workbook, made in its proper place if it is missing."""
    namespace = etree.QName(root).namespace
    present = [root.find(f"{{{namespace}}}{name}") for name in _ORDER[: _ORDER.index(tag) + 1]]
    if present[-1] is not None:
        return present[-1]
    made = etree.SubElement(root, etree.QName(namespace, tag))
    [element for element in present if element is not None][-1].addnext(made)
    return made
