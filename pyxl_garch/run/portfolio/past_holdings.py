"""The holdings of an earlier run, which History keeps as text, and what they went on to make."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries

# Every run imports this module, and one with no positions must not wait for the engine to load.
if TYPE_CHECKING:
    from pyxl_garch.risk.portfolio.holdings import Holding

Recorded = Mapping[str, float]
"""The money held, by a text that says what moves it."""


def recorded(holdings: Sequence[Holding], names: Sequence[str]) -> dict[str, float]:
    held: dict[str, float] = defaultdict(float)
    for holding in holdings:
        legs = [[names[leg.series], leg.kind, leg.factor, leg.unit] for leg in holding.legs]
        held[json.dumps(legs, ensure_ascii=False, separators=(",", ":"))] += holding.amount
    return dict(held)


def restored(holdings: Recorded, names: Sequence[str]) -> list[Holding]:
    """Empty if one of their series is not among `names`."""
    from pyxl_garch.risk.portfolio.holdings import Holding, Leg

    column = {name: at for at, name in enumerate(names)}
    try:
        return [
            Holding(key, amount, tuple(Leg(column[name], *more) for name, *more in json.loads(key)))
            for key, amount in holdings.items()
        ]
    except (KeyError, ValueError, TypeError):
        return []


def profit_after(
    holdings: Recorded, series_named: Callable[[str], CleanSeries], date: np.datetime64, then: Settings
) -> float | None:
    """Over the holding period, counted in the dates that their own series share. None until it is over."""
    from pyxl_garch.risk.portfolio.holdings import accumulators, amounts_of, unit_profits

    kinds = {name: kind for key in holdings for name, kind, *_ in json.loads(key)}
    held, series = restored(holdings, list(kinds)), [series_named(name) for name in kinds]
    dates = [each.dates for each in series if each.dates is not None]
    if not held or len(dates) < len(series):
        return None
    shared = reduce(np.intersect1d, (own[np.searchsorted(own, date.astype(own.dtype)) :] for own in dates))
    if len(shared) <= then.holding_period or shared[0] != date:
        return None
    moves = []
    for each, own, kind, total in zip(
        series, dates, kinds.values(), accumulators(held, len(series)), strict=True
    ):
        first, last = np.searchsorted(own, shared[[0, then.holding_period]].astype(own.dtype))
        values = each.values[first : last + 1]
        moves.append(
            total.total(values[1:]) if then.returns == "none" else _move(values[0], values[-1], kind)
        )
    profit = float(unit_profits(held, np.array([moves]))[0] @ amounts_of(held))
    return profit if np.isfinite(profit) else None


def _move(first: float, last: float, kind: str) -> float:
    if kind == "linear":
        return last - first
    if min(first, last) <= 0:
        return math.nan
    return math.log(last / first) if kind == "log" else last / first - 1
