"""A formula's text as a tree, and the same text with its rows renumbered."""

import re
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from pyxl_garch.series.base.addresses import column_number
from pyxl_garch.sheets.grid.cells import LAST_ROW, Area

_CELL, _COLUMN = r"\$?[A-Z]{1,3}\$?\d+", r"\$?[A-Z]{1,3}"
_TOKEN = re.compile(
    r"""(?P<text>"(?:[^"]|"")*")"""
    r"|(?P<reference>(?:(?P<sheet>'(?:[^']|'')+'|(?:\[\d+\])?[\w.]+)!)?"
    rf"(?P<cells>{_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN})(?![\w(.\[]))"
    r"|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?)"
    r"|(?P<field>(?P<table>[\w.]+)\[\[#This Row\],\[(?P<heading>[^\]]+)\]\])"
    r"|(?P<bracketed>\[[^\]]*\])"
    r"|(?P<call>(?:_xl\w+\.)*(?P<function>[\w.]+)\()"
    r"|(?P<name>[\w.]+)"
    r"|(?P<space>\s+)"
    r"|(?P<symbol><=|>=|<>|.)"
)
_CORNER = re.compile(r"([A-Z]+)\$?(\d*)")
_PINNED = re.compile(r"\$[A-Z]+(\$\d+)?(:\$[A-Z]+(\$\d+)?)?")
_LAST_COLUMN = 16_384
_ROW = re.compile(r"(\$?)(\d+)")
# From the loosest binding to the tightest.
_LEVELS = (("=", "<>", "<", ">", "<=", ">="), ("&",), ("+", "-"), ("*", "/"), ("^",))


class UnsupportedError(Exception):
    """The formula needs a spreadsheet program."""


class Call(NamedTuple):
    """A function or an operator."""

    name: str
    arguments: tuple["Node", ...]


class Named(NamedTuple):
    name: str


class Field(NamedTuple):
    """The formula's own row in a column of an Excel Table."""

    table: str
    heading: str


Node: TypeAlias = Call | Named | Field | Area | float | str | bool


def parse(formula: str, sheet: str) -> Node:
    """The tree of a formula that stands on `sheet`.

    >>> parse("=2*B3", "Data")
    Call(name='*', arguments=(2.0, Area(sheet='Data', top=3, left=2, bottom=3, right=2)))
    """
    parser = _Parser(formula, sheet)
    tree = parser.expression()
    if parser.tokens:
        raise UnsupportedError
    return tree


def parse_name(text: str | None) -> Node:
    """The tree of what a name stands for. One with a cell that no $ pins moves with the formula's cell."""
    if text is None:
        raise UnsupportedError
    for token in _TOKEN.finditer(text):
        is_moving = token["reference"] and not (token["sheet"] and _PINNED.fullmatch(token["cells"]))
        if is_moving or token.lastgroup in ("name", "field", "call"):
            raise UnsupportedError
    return parse("=" + text.strip().removeprefix("="), "")


def renumbered(formula: str, sheet: str, new_row: Callable[[int, bool, bool], int]) -> str:
    """`new_row` is given each row that is referred to, whether a $ pins it, and whether it is on `sheet`.

    >>> renumbered('=B3/$B$2&"A1"', "Data", lambda row, is_pinned, _: row if is_pinned else row + 5)
    '=B8/$B$2&"A1"'
    """

    def moved(token: re.Match[str]) -> str:
        if not token["reference"]:
            return token[0]
        is_own = _sheet_of(token, sheet).casefold() == sheet.casefold()
        cells = _ROW.sub(lambda at: f"{at[1]}{new_row(int(at[2]), bool(at[1]), is_own)}", token["cells"])
        is_off_sheet = any(not 0 < int(row) <= LAST_ROW for row in re.findall(r"-?\d+", cells))
        return "#REF!" if is_off_sheet else token[0].removesuffix(token["cells"]) + cells

    return _TOKEN.sub(moved, formula)


def _sheet_of(token: re.Match[str], own: str) -> str:
    return token["sheet"].removeprefix("'").removesuffix("'").replace("''", "'") if token["sheet"] else own


class _Parser:
    def __init__(self, formula: str, sheet: str) -> None:
        self._sheet = sheet
        self.tokens = [token for token in _TOKEN.finditer(formula, 1) if not token["space"]][::-1]

    def expression(self, level: int = 0) -> Node:
        if level == len(_LEVELS):
            return self._signed()
        tree = self.expression(level + 1)
        while symbol := self._take(*_LEVELS[level]):
            tree = Call(symbol, (tree, self.expression(level + 1)))
        return tree

    def _signed(self) -> Node:
        """In Excel a sign binds more tightly than a power."""
        if sign := self._take("+", "-"):
            return self._signed() if sign == "+" else Call("-", (0.0, self._signed()))
        tree = self._operand()
        return Call("/", (tree, 100.0)) if self._take("%") else tree

    def _operand(self) -> Node:
        if self._take("("):
            return self._listed(most=1)[0]
        if not self.tokens:
            raise UnsupportedError
        token = self.tokens.pop()
        match token.lastgroup:
            case "number":
                return float(token[0])
            case "text":
                return token[0][1:-1].replace('""', '"')
            case "reference":
                return self._area(token)
            case "field":
                return Field(token["table"], token["heading"])
            case "call":
                return Call(token["function"].upper(), () if self._take(")") else self._listed(most=255))
            case "name":
                return {"TRUE": True, "FALSE": False}.get(token[0].upper(), Named(token[0]))
        raise UnsupportedError

    def _listed(self, most: int) -> tuple[Node, ...]:
        """The expressions up to a closing bracket."""
        trees = [self.expression()]
        while len(trees) < most and self._take(","):
            trees.append(self.expression())
        if not self._take(")"):
            raise UnsupportedError
        return tuple(trees)

    def _area(self, token: re.Match[str]) -> Area:
        corners = _CORNER.findall(token["cells"])
        (left, top), (right, bottom) = corners[0], corners[-1]
        rows = sorted((int(top or 1), int(bottom or LAST_ROW)))
        columns = sorted((column_number(left), column_number(right)))
        if rows[0] < 1 or rows[1] > LAST_ROW or columns[1] > _LAST_COLUMN:  # A name, such as YTD2024.
            raise UnsupportedError
        return Area(_sheet_of(token, self._sheet), rows[0], columns[0], rows[1], columns[1])

    def _take(self, *symbols: str) -> str:
        return self.tokens.pop()[0] if self.tokens and self.tokens[-1][0] in symbols else ""
