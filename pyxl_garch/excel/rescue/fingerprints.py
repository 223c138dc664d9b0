"""A number for a cell's content that stays the same however a spreadsheet program respells it.

The upper 32 bits are its kind: number, text, or a formula's shape (all but where its references point).
The lower 32 are the content itself. A formula filled down a column has one fingerprint all the way.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.excel.rescue.number_checksums import checksum, checksums
from pyxl_garch.sheets.catalogue import DOWNLOADS, Role, with_role
from pyxl_garch.sheets.grid.cells import Formula

Content = Formula | bool | int | float | str

EMPTY = 0
NUMBER, TEXT = 1, 2

# Users insert, delete and move cells on these sheets at will, and Excel re-points our formulas to follow.
_INPUT_SHEETS = {sheet.upper() for sheet in (DOWNLOADS, *with_role(Role.INPUT))}
_CELL = r"\$?[A-Z]{1,3}\$?\d+"
_TOKEN = re.compile(
    r"""(?P<text>"(?:[^"]|"")*")"""
    r"|(?:(?P<sheet>'(?:[^']|'')+'|[\w.]+|#REF)!)?"
    rf"(?P<range>(?:{_CELL}|#REF!)(?::(?:{_CELL}|#REF!))?|\$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}}|\$?\d+:\$?\d+)(?![\w(.])"
    r"|(?P<number>(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)"
    r"|(?P<truth>TRUE|FALSE)(?:\(\))?(?![\w.])"
    r"|(?:_xl\w+\.)*(?P<word>[\w.]+)"
    r"|(?P<space>[\s@]+)"
    r"|.",
    re.IGNORECASE,
)
_RELATIVE_ROW = re.compile(r"(?<![$\d])\d+")
# Programs differ in which control characters they keep, and in how often they undo _x000D_ escapes.
_UNSTABLE = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]|_(?:x[0-9A-Fa-f]{4}_)+")
_TRUTHS = {"=TRUE()": 1, "=FALSE()": 0}
# A number saved with 15 digits is at most half of this away from the one we wrote.
_ROUNDING = 1e-14


def kind_of(fingerprint: int) -> int:
    return fingerprint >> 32


def is_formula(fingerprint: int) -> bool:
    return kind_of(fingerprint) > TEXT


def of_number(number: float) -> int:
    return NUMBER << 32 | checksum(number)


def of_numbers(numbers: Sequence[float]) -> NDArray[np.uint64]:
    return np.uint64(NUMBER << 32) | checksums(numbers)


def of_texts(texts: Sequence[str]) -> list[int]:
    together = "".join(texts)
    stable = (
        texts if together.isprintable() and "_" not in together else [_UNSTABLE.sub("", t) for t in texts]
    )
    return [TEXT << 32 | crc32(text.encode("utf-8", "replace")) for text in stable]


def neighbours(number: float) -> tuple[int, int]:
    """The fingerprints that a number may have had before a program rounded it."""
    return of_number(number * (1 - _ROUNDING)), of_number(number * (1 + _ROUNDING))


def sheets_named(formula: str) -> set[str]:
    return {token["sheet"].strip("'") for token in _TOKEN.finditer(formula) if token["sheet"]}


class ColumnFingerprints:
    """Fingerprints for one column. A formula is parsed only if it is not a copy of the one above."""

    def __init__(self) -> None:
        self._template = ""
        self._offsets: tuple[int, ...] = ()
        self._last = EMPTY

    def of(self, content: Content, row: int) -> int:
        if isinstance(content, Formula):
            text = content[0]
            if text != self._template % tuple([row + offset for offset in self._offsets]):
                self._last, self._template, self._offsets = _parsed(text, row)
            return self._last
        if isinstance(content, str):
            return of_texts([content])[0]
        return of_number(content)


# A run fingerprints the formulas that it finds and those that it writes, which are mostly the same.
@lru_cache(maxsize=4096)
def _parsed(formula: str, row: int) -> tuple[int, str, tuple[int, ...]]:
    """The fingerprint, and a template and row offsets that give the formula as it reads in any row."""
    shape, places, template = [], [], []
    offsets: list[int] = []
    for token in _TOKEN.finditer(formula):
        cells = token["range"]
        if cells is None:
            shape.append(_spelling(token))
            template.append(token[0].replace("%", "%%"))
            continue
        shape.append("@")
        places.append(_place(token["sheet"] or "", cells, row))
        template.append(token[0].removesuffix(cells).replace("%", "%%") + _RELATIVE_ROW.sub("%d", cells))
        offsets += [int(number) - row for number in _RELATIVE_ROW.findall(cells)]
    if formula in _TRUTHS:  # LibreOffice saves a constant TRUE so.
        fingerprint = of_number(_TRUTHS[formula])
    else:
        fingerprint = (_crc("".join(shape)) | 4) << 32 | _crc(",".join(places))
    return fingerprint, "".join(template), tuple(offsets)


def _spelling(token: re.Match[str]) -> str:
    if token["number"]:
        return f"{float(token['number']):.13g}"
    if token["text"]:
        return _UNSTABLE.sub("", token["text"])
    return "" if token["space"] else (token["truth"] or token["word"] or token[0]).upper()


def _place(sheet: str, cells: str, row: int) -> str:
    sheet = sheet.strip("'").upper()
    if sheet in _INPUT_SHEETS:
        return sheet
    corners = ":".join(dict.fromkeys(cells.upper().split(":")))
    return sheet + "!" + _RELATIVE_ROW.sub(lambda number: f"[{int(number[0]) - row}]", corners)


def _crc(text: str) -> int:
    return crc32(text.encode("utf-8", "replace"))
