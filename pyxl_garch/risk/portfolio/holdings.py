"""Positions, and how moves of the series become their profit in money."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.risk.exposure import Exposure

# Keeps the profit finite on a simulated path whose variance explodes.
_LARGEST_LOG = 200.0


@dataclass(frozen=True)
class Leg:
    """One series on which a holding's value depends. With x = y / unit, the value is multiplied by

    - exp(factor x) for the kind log,
    - (1 + x) ** factor for simple,
    - 1 + factor x for linear.

    So a factor of -1 is an exchange rate quoted the other way round. A bond is linear in its yield's
    differences with minus its duration as the factor, and a price's differences have 1 / last price.
    """

    series: int
    """The column of y."""
    kind: str = "log"
    factor: float = 1.0
    unit: float = 1.0
    """100 if y is in percent."""

    def returns(self, moves: Floats) -> Floats:
        """The simple return that each move gives the holding."""
        x = moves / self.unit
        if self.kind == "linear" or (self.kind == "simple" and self.factor == 1):
            return self.factor * x
        logs = x if self.kind == "log" else np.log(np.maximum(1 + x, 1e-300))
        returns: Floats = np.expm1(np.minimum(self.factor * logs, _LARGEST_LOG))
        return returns


@dataclass(frozen=True)
class Holding:
    name: str
    amount: float
    """Its value in home money; negative if short."""
    legs: tuple[Leg, ...]
    group: str = ""


def single_exposure(holdings: Sequence[Holding]) -> Exposure | None:
    """The position as the analysis of one series knows it, if the portfolio is no more than that."""
    if len(holdings) != 1 or len(holdings[0].legs) != 1:
        return None
    amount, (leg,) = holdings[0].amount, holdings[0].legs
    if leg.kind == "linear" and leg.factor:
        return Exposure("difference" if leg.factor > 0 else "yield", amount, leg.unit / abs(leg.factor))
    return Exposure(leg.kind, amount, leg.unit) if leg.factor == 1 else None


def amounts_of(holdings: Sequence[Holding]) -> Floats:
    return np.array([holding.amount for holding in holdings], dtype=np.float64)


def unit_profits(holdings: Sequence[Holding], moves: Floats) -> Floats:
    """From moves[scenario, series] to the profit[scenario, holding] on one unit of money."""
    profits = np.zeros((len(moves), len(holdings)), order="F")
    for profit, holding in zip(profits.T, holdings, strict=True):
        for place, leg in enumerate(holding.legs):
            returns = leg.returns(moves[:, leg.series])
            profit += returns * (1 + profit) if place else returns
    return profits


def loadings(holdings: Sequence[Holding], series: int) -> Floats:
    """B[holding, series]: the profit on one unit of money from a small move, per unit of that move."""
    slopes = np.zeros((len(holdings), series))
    for row, holding in zip(slopes, holdings, strict=True):
        for leg in holding.legs:
            row[leg.series] += leg.factor / leg.unit
    return slopes


def accumulators(holdings: Sequence[Holding], series: int) -> list[Exposure]:
    """For each series, what totals its moves over several periods: simple returns compound, others add."""
    simple = {leg.series: leg.unit for holding in holdings for leg in holding.legs if leg.kind == "simple"}
    return [Exposure("simple", scale=simple[at]) if at in simple else Exposure() for at in range(series)]


def past_moves(holdings: Sequence[Holding], y: Floats, periods: int) -> Floats:
    """The move of each series over every run of that many periods."""
    columns = zip(accumulators(holdings, y.shape[1]), y.T, strict=True)
    return np.array([exposure.overlapping_totals(column, periods) for exposure, column in columns]).T
