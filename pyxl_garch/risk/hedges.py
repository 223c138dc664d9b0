"""The hedge of one position with another holding that leaves the pair the least variance."""

from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.outcomes import Elliptical


@dataclass(frozen=True, eq=False)
class Hedge:
    instrument: int
    """The holding that is traded."""
    ratio: float
    """The money to sell of it for each unit of money in the position."""
    correlation: float
    """Its square is the share of the position's variance that the hedge removes."""
    trade: float
    """The money to buy of it; negative to sell."""
    pair: Floats
    """The amounts of the position and the trade alone."""
    whole: Floats
    """The amounts of the portfolio after the trade."""


def hedges(covariance: Elliptical, position: int, most: int | None = None) -> list[Hedge]:
    """With each outright holding that moves, best first. Another holding of the same series is no hedge."""
    book = covariance.book
    amounts, deviations = book.amounts, covariance.unit_deviations[book.index]
    units = np.arange(len(amounts))
    products = covariance.covariances_with(1.0 * (units == position))
    scales = deviations * deviations[position]
    correlations = np.clip(products / np.where(scales > 0, scales, np.inf), -1, 1)
    own = set(book.holdings[position].contract.names)
    others = [
        other
        for other, holding in enumerate(book.holdings)
        if deviations[other] > 0
        and KINDS[holding.contract.kind].is_outright
        and set(holding.contract.names) != own
    ]
    found = []
    for other in sorted(others, key=lambda other: -abs(correlations[other]))[:most]:
        ratio = float(products[other] / deviations[other] ** 2)
        trade = -ratio * float(amounts[position])
        traded = trade * (units == other)
        pair = amounts * (units == position) + traded
        found.append(Hedge(other, ratio, float(correlations[other]), trade, pair, amounts + traded))
    return found
