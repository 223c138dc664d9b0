"""The hedge of one position with another holding that leaves the pair the least variance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.models.correlation.dcc_recursion import unit_diagonal
from pyxl_garch.models.correlation.joint import PortfolioFit
from pyxl_garch.risk.portfolio.holdings import Holding, amounts_of
from pyxl_garch.risk.portfolio.scenarios import holding_covariance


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


def hedges(fit: PortfolioFit, holdings: Sequence[Holding], position: int) -> list[Hedge]:
    """With each holding that moves, best first. Another holding of the very same series is no hedge."""
    covariance, amounts = holding_covariance(fit, holdings), amounts_of(holdings)
    correlations, units, found = unit_diagonal(covariance)[position], np.eye(len(holdings)), []
    for other, holding in enumerate(holdings):
        if covariance[other, other] > 0 and _series(holding) != _series(holdings[position]):
            ratio = float(covariance[position, other] / covariance[other, other])
            trade = -ratio * float(amounts[position])
            pair = amounts * units[position] + trade * units[other]
            found.append(
                Hedge(other, ratio, float(correlations[other]), trade, pair, amounts + trade * units[other])
            )
    return sorted(found, key=lambda hedge: -abs(hedge.correlation))


def _series(holding: Holding) -> set[int]:
    return {leg.series for leg in holding.legs}
