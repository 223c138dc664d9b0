"""The worst days and spells of the past, replayed on today's positions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.risk.portfolio.holdings import Holding, amounts_of, past_moves, unit_profits


@dataclass(frozen=True, eq=False)
class Spell:
    first: int
    last: int
    """Rows of y, both in the spell."""
    loss: float
    parts: Floats
    """The loss of each holding."""


def worst_spells(y: Floats, holdings: Sequence[Holding], periods: int, count: int) -> list[Spell]:
    """Worst first. No two overlap, or one crash would fill the list."""
    if len(y) < periods:
        return []
    parts = 0.0 - unit_profits(holdings, past_moves(holdings, y, periods)) * amounts_of(holdings)
    losses, spells = parts.sum(axis=1), list[Spell]()
    for first in np.argsort(-losses, kind="stable").tolist():
        if len(spells) == count:
            break
        if all(abs(first - spell.first) >= periods for spell in spells):
            spells.append(Spell(first, first + periods - 1, float(losses[first]), parts[first].copy()))
    return spells
