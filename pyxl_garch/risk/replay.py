"""The worst days and spells of the past, replayed on today's book."""

from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.risk.book import Book


@dataclass(frozen=True, eq=False)
class Spell:
    first: int
    last: int
    """Rows of y, both in the spell."""
    loss: float
    parts: Floats
    """The loss of each holding."""


def worst_spells(y: Floats, book: Book, periods: int, count: int) -> list[Spell]:
    """Worst first. No two overlap, or one crash would fill the list."""
    if len(y) < periods:
        return []
    profits = book.unit_profits(book.market.overlapping_totals(y, periods), book.elapsed(periods))
    losses, spells = 0.0 - profits @ book.netted(), list[Spell]()
    for first in np.argsort(-losses, kind="stable").tolist():
        if len(spells) == count:
            break
        if all(abs(first - spell.first) >= periods for spell in spells):
            parts = 0.0 - profits[first, book.index] * book.amounts
            spells.append(Spell(first, first + periods - 1, float(losses[first]), parts))
    return spells
