"""The columns that format 3 adds to Positions, where the user may have put others."""

from copy import deepcopy

from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.upgrade.labels import Edit, edit
from pyxl_garch.excel.upgrade.parts import Parts
from pyxl_garch.excel.upgrade.template import Template
from pyxl_garch.excel.upgrade.worksheet import Worksheet
from pyxl_garch.run.positions import headings as h
from pyxl_garch.sheets.catalogue import POSITIONS

_FOLDED = range(len(h.BASIC_HEADINGS) + 1, len(h.HEADINGS) + len(h.STORED_HEADINGS) + 1)
_HELP = ".//{*}cNvPr[@descr='How to fill in Positions']"


def has_room(book: FileBook) -> bool:
    """Whether the sheet has our headings, and nothing where the new columns stand."""
    top = book.values(POSITIONS)[:1]
    is_ours = top and tuple(top[0][: len(h.BASIC_HEADINGS)]) == h.BASIC_HEADINGS
    return bool(is_ours) and not any(column in _FOLDED for _, column, _ in book.contents(POSITIONS))


def headings_beside(book: FileBook, sheet: Worksheet) -> list[Edit]:
    """The new headings after the user's own columns, unless one of those is a Type of the user's own."""
    top = next(iter(book.values(POSITIONS)), [])
    taken = {role for cell in top if isinstance(cell, str) for role in h.roles_of(cell)}
    if h.SERIES not in top or h.TYPE in taken:
        return []
    new = [heading for heading in h.CONTRACT_HEADINGS if heading not in taken]
    places = dict(enumerate(new, _last_column(book) + 1))
    style = sheet.cell_styles(1).get(top.index(h.SERIES) + 1, "")
    sheet.set_cell_styles(1, dict.fromkeys(places, style))
    return [edit(POSITIONS, 1, column, heading) for column, heading in places.items()]


def replace_help(parts: Parts, book: FileBook, new: Template) -> None:
    """The old text box would cover the new columns. One that the user has deleted stays so."""
    source = Parts(new.package)
    ours = next(link.part for link in source.links(new.index.worksheets[POSITIONS]) if link.kind == "drawing")
    fresh = next(anchor for anchor in source.tree(ours) if anchor.find(_HELP) is not None)
    shift = 0 if has_room(book) else max(0, _last_column(book) + len(h.CONTRACT_HEADINGS) - _FOLDED[-1])
    for link in parts.links(book.index.worksheets[POSITIONS]):
        root = parts.tree(link.part) if link.kind == "drawing" else []
        for at, anchor in enumerate(root):
            if (shape := anchor.find(_HELP)) is not None and anchor.find("{*}grpSp") is None:
                root[at] = deepcopy(fresh)
                root[at].find(_HELP).set("id", shape.get("id"))
                for column in root[at].iter("{*}col"):
                    column.text = str(int(column.text) + shift)


def _last_column(book: FileBook) -> int:
    return max((column for _, column, _ in book.contents(POSITIONS)), default=0)
