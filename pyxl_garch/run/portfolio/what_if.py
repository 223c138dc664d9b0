"""The figures from which formulas can find a book's one-period VaR again, for other amounts."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.models.common import Floats
from pyxl_garch.risk.book import Book
from pyxl_garch.risk.outcomes import Revalued
from pyxl_garch.risk.portfolio import PortfolioLoss
from pyxl_garch.risk.scenarios.scaling import unit_weights

# The slopes are numerical, and good to about a hundredth of this.
_SAME = 1e-9


@dataclass(frozen=True, eq=False)
class ScaledPast:
    """The matrices are [date, holding], for 1 held."""

    scale: Floats
    """σ[next] / σ[date]"""
    past: Floats
    """The profit to first order, less its mean."""
    is_log: NDArray[np.bool_]
    """Whether a holding's `past` is a log return, so that it can be revalued at any scale."""
    profits: Floats
    """Revalued in full at this run's scale, and then divided by it."""

    def scaled_profits(self, amounts: Floats) -> Floats:
        moves = self.scale[:, None] * self.past[:, self.is_log]
        exact = np.expm1(moves - moves.mean(axis=0)) @ amounts[self.is_log]
        profits: Floats = exact + self.scale * (self.profits[:, ~self.is_log] @ amounts[~self.is_log])
        return profits


def scaled_past(loss: PortfolioLoss) -> ScaledPast:
    book, possible = loss.book, loss.measure.outcomes
    assert isinstance(possible, Revalued) and possible.scaling is not None
    scaling, volatility = possible.scaling, possible.scaling.margin.volatility
    past = scaling.residuals @ unit_weights(book, loss.measure.model.y).T
    scale = scaling.next_volatility / np.where(volatility > 0, volatility, np.inf)
    moves = scale[:, None] * past
    with np.errstate(over="ignore"):
        gaps = np.abs(np.expm1(moves - moves.mean(axis=0)) - possible.unit_profits).max(axis=0)
    is_log = gaps <= _SAME * np.abs(possible.unit_profits).max(axis=0)
    profits = possible.unit_profits / np.where(scale > 0, scale, 1.0)[:, None]
    return ScaledPast(scale, past[:, book.index], is_log[book.index], profits[:, book.index])


def of_one_held(loss: PortfolioLoss, holding: int, amount: float) -> PortfolioLoss:
    """Of that amount of one holding, and nothing else."""
    book = Book(loss.book.market, (replace(loss.book.holdings[holding], amount=amount),))
    return replace(loss.measure, book=book).losses([loss.level])[0]
