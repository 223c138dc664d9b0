"""The mean and the volatility of each series alone: a fitted model, or a weighted average of squares."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyxl_garch.models.common import Floats, standardised_residuals
from pyxl_garch.models.correlation.dcc_recursion import discounted_sums
from pyxl_garch.models.forecasting.simulation import driftless_returns
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.simulation import filter_ahead, simulate_ahead

LEAST_VARIANCE = 1e-3


@dataclass(frozen=True, eq=False)
class FittedMargin:
    estimate: Estimate

    @cached_property
    def z(self) -> Floats:
        """The standardised residuals, which end on the last row."""
        return standardised_residuals(self.estimate)

    @property
    def volatility(self) -> Floats:
        """On the rows of z."""
        return np.sqrt(self.estimate.variance[self.estimate.skip :])

    def ahead(self, later: Floats) -> tuple[Floats, Floats]:
        """One-step forecasts of the mean and the variance: for each later observation, and the one after."""
        return filter_ahead(self.estimate, later)

    def simulate(self, z: Floats, drift: bool) -> Floats:
        """y[path, step] after the sample, from the shocks z[path, step]."""
        return simulate_ahead(self.estimate, z)[0] if drift else driftless_returns(self.estimate, z)


@dataclass(frozen=True, eq=False)
class AveragedMargin:
    """h[t+1] = decay h[t] + (1 - decay) e[t]², from `start`. A decay of 1 holds the variance constant."""

    residuals: Floats
    mean: float
    start: float
    decay: float = 1.0

    @cached_property
    def variance(self) -> Floats:
        return self.start + (1 - self.decay) * discounted_sums(self.residuals**2 - self.start, self.decay)

    @cached_property
    def volatility(self) -> Floats:
        # After many unchanged prices the average all but vanishes, and the next move would be a vast shock.
        return np.sqrt(np.maximum(self.variance[:-1], LEAST_VARIANCE * self.start))

    @cached_property
    def z(self) -> Floats:
        return self.residuals / np.where(self.volatility > 0, self.volatility, np.inf)

    def ahead(self, later: Floats) -> tuple[Floats, Floats]:
        variance = replace(self, residuals=later - self.mean, start=self.variance[-1]).variance
        return np.full(len(variance), self.mean), np.maximum(variance, 0.0)

    def simulate(self, z: Floats, drift: bool) -> Floats:
        growth = self.decay + (1 - self.decay) * z[:, :-1] ** 2
        variance = max(self.variance[-1], 0.0) * np.cumprod(np.insert(growth, 0, 1.0, axis=1), axis=1)
        y: Floats = drift * self.mean + np.sqrt(variance) * z
        return y


Margin = FittedMargin | AveragedMargin


def shocks_of(margins: Sequence[Margin]) -> Floats:
    """z[period, series], on the last rows, which all the margins have."""
    rows = min(len(margin.z) for margin in margins)
    return np.array([margin.z[-rows:] for margin in margins]).T


def is_constant(y: Floats) -> bool:
    return bool(np.ptp(y) <= 1e-11 * np.abs(y).max())


def equally_weighted(y: Floats, ddof: int = 1) -> AveragedMargin:
    residuals = np.zeros_like(y) if is_constant(y) else y - y.mean()
    return AveragedMargin(residuals, float(y.mean()), float(residuals @ residuals) / (len(y) - ddof))


def exponentially_weighted(y: Floats, decay: float, ddof: int = 1) -> AveragedMargin:
    """As RiskMetrics has it, about a mean of zero. It starts from the sample variance."""
    return AveragedMargin(y, 0.0, equally_weighted(y, ddof).start, decay)
