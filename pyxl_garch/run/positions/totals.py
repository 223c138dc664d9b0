"""Rows of a table of positions that repeat others: totals, subtotals and tax lots."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, note
from pyxl_garch.run.positions import headings as h
from pyxl_garch.run.positions.columns import Amounts, Columns, as_text
from pyxl_garch.run.positions.symbols import is_cash, is_ticker
from pyxl_garch.series.base.phrases import listed, quoted
from pyxl_garch.series.base.vocabulary import word_set, words

_TOTAL = word_set("total totals subtotal summe gesamt gesamtsumme suma soma totaal totale")
_BESIDE_TOTAL = _TOTAL | word_set("grand sub account accounts portfolio positions holdings net value assets")


class Totals:
    """Finds them in one table after another, since a last total may add up all the tables."""

    def __init__(self) -> None:
        self.places: dict[int, str] = {}
        self._running = [0.0]

    def without(self, table: Columns, amounts: Amounts, rows: Sequence[int]) -> list[int]:
        role = h.POSITION if any(table.text(row, h.POSITION) for row in rows) else h.QUANTITY
        lots = _lots(table, amounts, rows)
        values = {row: _signed(table, row, amounts.at(row, role)) for row in rows if row not in lots}
        named = {row for row in values if _names_total(table, row)}
        # A total in one currency cannot be checked against values in several.
        is_mixed = not table.is_own and len({table.text(row, h.CURRENCY) for row in rows} - {""}) > 1
        found = _sums(table, values, named, self._running)
        found |= {row for row in named if values[row] is None or is_mixed}
        found |= _breakdown(table, values, found)
        upwards = {row: values[row] for row in reversed(values) if row not in found}
        found |= _sums(table, upwards, named, [0.0])
        if (wrong := min(named - found, default=None)) is not None:
            start = max((row for row in found if row < wrong), default=-1)
            above = sum(value or 0 for row, value in values.items() if start < row < wrong)
            raise InputError(
                f"{table.place(wrong, h.SERIES)} names {quoted(table.text(wrong, h.SERIES) or 'Total')}, but "
                f"does not add up the rows above: it is {values[wrong]:,.2f}, and they come to {above:,.2f}. "
                "Look for rows that are missing or there twice, and then correct or clear it."
            )
        self.places |= {row: table.place(row, h.SERIES) for row in sorted(found | lots)}
        return [row for row in values if row not in found]

    def notes(self) -> Iterator[Message]:
        if self.places:
            places = listed(list(self.places.values()), 3)
            yield note("total-rows", f"{places} adds up or repeats other rows, and is no position.")


def _signed(table: Columns, row: int, value: float | None) -> float | None:
    return -abs(value) if value and table.is_statement and h.is_short(table.text(row, h.SIDE)) else value


def _agree(value: float, total: float, count: int) -> bool:
    """Each of `count` rows may have been rounded."""
    return math.isclose(value, total, rel_tol=1e-4, abs_tol=min(count / 2, abs(total) / 200) + 1e-6)


def _sums(table: Columns, values: dict[int, float | None], named: set[int], running: list[float]) -> set[int]:
    """The rows that add up those since the last such row, those of the table, or all that `running` has."""
    starts, found = [0, *[len(running) - 1] * 2], set()
    for row, value in values.items():
        if value is None:
            continue
        fewest = 0 if row in named else _fewest_added(table, row)
        spans = ((running[-1] - running[start], len(running) - 1 - start) for start in starts)
        if fewest is not None and any(_agree(value, *span) for span in spans if span[1] >= fewest):
            found.add(row)
            starts[-1] = len(running) - 1
        elif row not in named:
            running.append(running[-1] + value)
    return found


def _fewest_added(table: Columns, row: int) -> int | None:
    """How many rows it must add up to be taken for their total. None for what is surely a holding."""
    name = table.text(row, h.SERIES) or table.text(row, h.NAME)
    has_total = not _TOTAL.isdisjoint(words(name))
    is_bare = table.is_statement and h.QUANTITY in table.index and not _is_counted(table, row)
    if is_bare and not (is_ticker(name) or is_cash(name)):
        return 1 if has_total or not name or re.search(r"\(\d+\)$", name) else 2
    return 2 if has_total or not (name or table.text(row, h.RATE) or table.text(row, h.TYPE)) else None


def _is_counted(table: Columns, row: int) -> bool:
    return bool(table.text(row, h.QUANTITY) or table.text(row, h.PRICE))


def _breakdown(table: Columns, values: dict[int, float | None], totals: set[int]) -> set[int]:
    """Rows under the last total that give the same money again, as by currency."""
    without_amount = (row for row in table.rows if row not in values and _names_total(table, row))
    last = max((*totals, *without_amount), default=math.inf)
    below = {row for row in values if row > last}
    if table.is_own or h.QUANTITY not in table.index or any(_is_counted(table, row) for row in below):
        return set()
    above = sum(value or 0 for row, value in values.items() if row < last and row not in totals)
    return below if _agree(sum(values[row] or 0 for row in below), above, len(values)) else set()


def _lots(table: Columns, amounts: Amounts, rows: Sequence[int]) -> set[int]:
    """Rows marked as lots, where those of a series add up to its other rows."""
    for column in table.unread:
        marked = {
            row for row, text in zip(rows, table.texts(column, rows), strict=True) if text.lower() == "lot"
        }
        excess: dict[str, float] = defaultdict(float)
        for row in rows if marked else ():
            quantity = amounts.at(row, h.QUANTITY) or 0
            excess[table.text(row, h.SERIES)] += quantity if row in marked else -quantity
        if lots := {row for row in marked if abs(excess[table.text(row, h.SERIES)]) < 1e-3}:
            return lots
    return set()


def _names_total(table: Columns, row: int) -> bool:
    """Total SE is a share, and so is a fund with Total in its name."""
    series = table.text(row, h.SERIES)
    if series and table.text(row, h.PRICE):
        return False
    texts = [series] if series else [as_text(cell) for cell in table.grid.row(row) if isinstance(cell, str)]
    return any(not _TOTAL.isdisjoint(said) and said <= _BESIDE_TOTAL for said in map(set, map(words, texts)))
