"""What each method would have forecast for each period of a backtest.

Each function gives three rows: VaR, ES, and the chance given to a greater loss than the one that came.
"""

from bisect import bisect_left, bisect_right, insort
from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.common import Floats, standardised_residuals, tail_probability
from pyxl_garch.models.result import Estimate
from pyxl_garch.risk.measures import SCALED
from pyxl_garch.risk.tails import (
    TIE_DIGITS,
    exceedance,
    exclusive_tail,
    inclusive_tail,
    interpolated,
)


@dataclass(frozen=True)
class Stretch:
    """The periods from one refit to the next, with the mean and variance forecast for each."""

    fit: Estimate
    y: Floats
    mean: Floats
    variance: Floats

    def forecasts(self, method: str, level: float, side: int, drift: bool) -> Floats:
        drift = drift and method != SCALED
        centre = side * self.mean if drift else 0.0
        volatility = np.sqrt(np.maximum(self.variance, np.finfo(float).tiny))
        shocks = np.clip((side * self.y - centre) / volatility, -1e30, 1e30)
        if method == "model":
            distribution, tail = self.fit.distribution, tail_probability(level)
            var = side * distribution.ppf(level if side > 0 else tail)
            es = distribution.upper_tail_mean(tail) if side > 0 else -distribution.lower_tail_mean(tail)
            below = distribution.cdf(side * shocks)
            chance = 1 - below if side > 0 else below
        else:
            z = standardised_residuals(self.fit)
            ordered = np.sort(side * (z if drift else z - z.mean()))
            found = (exclusive_tail if method == SCALED else inclusive_tail)(ordered, level)
            var, es, chance = found.var, found.es, exceedance(ordered, shocks, found.fitted)
        return np.array([centre + volatility * var, centre + volatility * es, chance])


def historical_forecasts(losses: Floats, first: int, level: float, is_moving: bool, drift: bool) -> Floats:
    """For each period from index `first`. Plain history needs no fit, so its window moves every period."""
    values = losses.tolist()
    window, total, rows = np.sort(losses[:first]).tolist(), float(losses[:first].sum()), []
    for leaving, loss in zip(values, values[first:], strict=False):
        size = len(window)
        mean = 0.0 if drift else total / size
        var = interpolated(window, level * (size - 1))
        beyond = window[bisect_right(window, var + 0.5 * 10.0**-TIE_DIGITS * (window[-1] - window[0])) :]
        es = sum(beyond) / len(beyond) if beyond else var
        rows.append((var - mean, es - mean, (size - bisect_left(window, loss + mean) + 0.5) / (size + 1)))
        insort(window, loss)
        total += loss
        if is_moving:
            total -= window.pop(bisect_left(window, leaving))
    return np.array(rows).T
