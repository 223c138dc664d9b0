"""The returns that each method holds equally likely over the holding period, and the drift within them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.common import Floats, standardised_residuals
from pyxl_garch.models.forecasting.forecast import mean_ahead, next_period
from pyxl_garch.models.forecasting.simulation import (
    PATHS,
    SEED,
    carried_by_arma,
    driftless_returns,
    path_batches,
)
from pyxl_garch.models.result import Estimate
from pyxl_garch.risk.exposure import Exposure
from pyxl_garch.risk.resampling import WeightedTail, resampled_days, weighted_tails

# A path whose variance has overflowed is counted as the worst.
ENDLESS = 1e200
# A sample with a freak day leaves more error than is usual at the default paths, and is given more of them.
_USUAL_ERROR, _MORE_PATHS, _LONGEST_REDRAWN = 0.004, 4, 25


@dataclass(frozen=True)
class Holding:
    """A position in a fitted series, held for some periods. Losses are in the unit of y."""

    estimate: Estimate
    exposure: Exposure
    periods: int = 1
    paths: int = PATHS
    seed: int = SEED

    def losses(self, method: str, drift: bool) -> tuple[Floats, float]:
        """By the model, filtered or historical method, in rising order, and their mean with its sign turned.

        That mean is what the drift takes off VaR. Without `drift` it is 0.
        """
        side = self.exposure.side
        if method == "historical":
            y = self.estimate.y
            totals = self.exposure.overlapping_totals(y if drift else y - y.mean(), self.periods)
            gain = self.periods * y.mean()
        else:
            z = standardised_residuals(self.estimate)
            mean, volatility = next_period(self.estimate)
            # Residuals have a mean of their own, which is all of the drift in a model without a constant.
            left = z.mean() * volatility if method == "filtered" else 0.0
            gain = mean_ahead(self.estimate, self.periods).sum() + self.periods * left
            if self.periods > 1:
                totals = self._simulated(method, drift)
            else:
                totals = mean + volatility * z if drift else volatility * (z - z.mean())
        return np.sort(_finite(side * totals)), -side * float(gain) if drift else 0.0

    def resampled_tails(self, levels: Sequence[float]) -> list[tuple[Floats, WeightedTail]]:
        """For each level, the volatility-scaled method's loss on every path, and the tail of those."""
        found = self._resampled(levels, self.paths)
        if self.periods > _LONGEST_REDRAWN:
            return found
        usual = _USUAL_ERROR * math.sqrt(PATHS / self.paths)
        is_rough = [tail.error > usual * abs(tail.var) for _, tail in found]
        finer = self._resampled(levels, _MORE_PATHS * self.paths) if any(is_rough) else found
        return [(finer if rough else found)[index] for index, rough in enumerate(is_rough)]

    def _resampled(self, levels: Sequence[float], paths: int) -> list[tuple[Floats, WeightedTail]]:
        z, side = standardised_residuals(self.estimate), self.exposure.side
        z = z - z.mean()
        batches = [
            (self._total(driftless_returns(self.estimate, z[days])), weights)
            for days, weights in resampled_days(side * z, self.periods, paths, self.seed)
        ]
        totals, weights = (np.concatenate(parts) for parts in zip(*batches, strict=True))
        losses = _finite(side * totals)
        return [(losses, tail) for tail in weighted_tails(losses, weights, levels)]

    def _simulated(self, method: str, drift: bool) -> Floats:
        shocks = "model" if method == "model" else "bootstrap"
        batches = path_batches(self.estimate, self.periods, paths=self.paths, seed=self.seed, shocks=shocks)
        if drift:
            return np.concatenate([self._total(y) for y, _ in batches])
        mean = mean_ahead(self.estimate, self.periods)
        left = standardised_residuals(self.estimate).mean() if method == "filtered" else 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            return np.concatenate(
                [
                    self._total(y - mean - carried_by_arma(self.estimate, left * np.sqrt(h)))
                    for y, h in batches
                ]
            )

    def _total(self, y: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return self.exposure.total(y)


def _finite(losses: Floats) -> Floats:
    return np.nan_to_num(losses, nan=ENDLESS, posinf=ENDLESS, neginf=-ENDLESS)
