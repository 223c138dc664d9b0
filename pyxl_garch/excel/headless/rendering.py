"""Our cells as XML. Text is inline, so the workbook's table of shared strings is never touched."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, repeat
from math import isfinite
from typing import Any

import numpy as np

from pyxl_garch.excel.base.stored import Kind, clipped, serial, stretches
from pyxl_garch.excel.headless.xml_text import escape
from pyxl_garch.sheets.grid.cells import Cell, Column, Formula
from pyxl_garch.sheets.grid.columns import FilledColumn

# A short text that needs no escaping, such as a cell's address.
_PLAIN = re.compile("[A-Za-z0-9!:.]{1,99}")


class Dated(str):
    """The XML of a date, which only a style can tell from a number."""


def rendered(column: Column, date1904: bool) -> Iterator[str | None]:
    """For each cell, what follows its address and style; None if it is empty."""
    if isinstance(column, FilledColumn) and np.isfinite(column.values).all():
        # Nearly all of a long workbook's cells come this way, with their formula escaped once.
        texts = replace(column, formula=escape(column.formula[1:])).texts()
        pairs = zip(texts, column.values.tolist(), strict=True)
        filled = (f"><f>{text}</f><v>{value!r}</v></c>" for text, value in pairs)
        return chain(rendered(column.head, date1904), filled)
    return chain.from_iterable(_stretch(*stretch, date1904) for stretch in stretches(column, date1904))


def _stretch(kind: Kind, cells: list[Any], date1904: bool) -> Iterable[str | None]:
    if type(cells[0]) is str and all(map(_PLAIN.fullmatch, cells)):
        return map(' t="inlineStr"><is><t>%s</t></is></c>'.__mod__, cells)
    if kind == "others":
        return map(_render, cells, repeat(date1904))
    numbers = (f"><v>{text.removesuffix('.0')}</v></c>" for text in map(repr, cells))
    return map(Dated, numbers) if kind == "dates" else numbers


def _render(cell: Cell, date1904: bool) -> str | None:
    if cell is None or cell == "":
        return None
    if isinstance(cell, str):
        return f' t="inlineStr"><is>{_spaced("t", cell)}</is></c>'
    if isinstance(cell, dt.date):
        return Dated(_render(serial(cell, date1904), date1904))
    if not isinstance(cell, Formula):
        return _scalar(cell, "")
    formula = f"<f>{escape(cell.text[1:])}</f>"
    if isinstance(cell.value, str):
        return f' t="str">{formula}{_spaced("v", cell.value)}</c>'
    return _scalar(cell.value, formula)


def _scalar(value: float, formula: str) -> str:
    if isinstance(value, bool):
        return f' t="b">{formula}<v>{value:d}</v></c>'
    if not isfinite(value):
        # Excel would call the whole file corrupt for one "nan".
        return f' t="e">{formula}<v>#NUM!</v></c>'
    return f">{formula}<v>{repr(float(value)).removesuffix('.0')}</v></c>"


def _spaced(tag: str, text: str) -> str:
    keep = ' xml:space="preserve"' if text != text.strip(" \t\r\n") or "\n" in text else ""
    return f"<{tag}{keep}>{escape(clipped(text))}</{tag}>"
