"""Delta, gamma and vega in home money, found by revaluing.

Delta is the value of the underlying that would gain as much from a small rise: 1% of it is the profit from a
rise of 1%. Gamma is what that rise adds to delta. Vega is the profit from one more point of volatility. For
an interest rate, delta is the profit from a rise of one percentage point.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.risk.book import Book
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.instruments.interface import Quotes

_POINT, _STEP = 0.01, 1e-4


class Greeks(NamedTuple):
    """For one unit of each contract. A currency's are in its price in home money, however it is quoted."""

    delta: Floats
    gamma: Floats
    vega: Floats


@dataclass(frozen=True)
class NetExposure:
    series: str
    is_inverse: bool
    """Whether the figures are for the currency that is worth 1 ÷ the series."""
    is_rate: bool
    delta: float
    gamma: float
    vega: float


def unit_greeks(book: Book) -> Greeks:
    greeks = Greeks(*np.zeros((3, len(book.contracts))))
    for alike in book.by_kind:
        quotes, money = alike.quotes(alike.inputs(book.market.levels[None]), 0.0)
        size = _POINT if alike.kind.is_on_rate else quotes.spot
        down, now, up = (alike.kind.value(_spot_moved(quotes, step * size)) for step in (-_STEP, 0.0, _STEP))
        lower, higher = (
            alike.kind.value(replace(quotes, volatility=quotes.volatility + step)) for step in (-_STEP, _STEP)
        )
        bend = 0.0 if alike.kind.is_linear else (up - 2 * now + down) / _STEP**2
        slopes = (up - down) / (2 * _STEP), _POINT * bend, _POINT * (higher - lower) / (2 * _STEP)
        for greek, slope in zip(greeks, slopes, strict=True):
            greek[alike.places] = (money * slope)[:, 0]
    return greeks


def net_exposures(book: Book) -> list[NetExposure]:
    """To each series, in the market's order. A foreign holding's value is an exposure to its currency."""
    sums: dict[str, Floats] = defaultdict(lambda: np.zeros(3))
    inverse: dict[str, bool] = {}
    rates = {each.series for each in book.contracts if KINDS[each.kind].is_on_rate}

    def add(name: str, is_inverse: bool, figures: Floats) -> None:
        sums[name] += figures * [
            1.0 if inverse.setdefault(name, is_inverse) == is_inverse else -1.0,
            1.0,
            1.0,
        ]

    each = zip(book.contracts, book.netted(), book.unit_values, np.array(unit_greeks(book)).T, strict=True)
    for contract, units, value, greeks in each:
        if contract.series:
            add(contract.series, contract.is_inverse, units * greeks)
        if contract.rate:
            add(contract.rate, contract.divides, np.array([units * value, 0.0, 0.0]))
    return [
        NetExposure(name, inverse[name], name in rates, *(sums[name] + 0.0).tolist())
        for name in book.market.columns
        if name in sums
    ]


def _spot_moved(quotes: Quotes, change: Floats | float) -> Quotes:
    return replace(quotes, spot=quotes.spot + change)
