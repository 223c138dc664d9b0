"""The types and small facts that every analysis shares."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from pyxl_garch.models.result import Estimate

Floats = NDArray[np.float64]
Progress = Callable[[int, int], None]

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Check:
    """A statistical test and what it says in plain words.

    `statistic`, `pvalue` and `passed` are None where the test cannot be run, and `reading` then says why.
    Nyblom's tests have `critical` values (at 10%, 5% and 1%) in place of a p-value.
    """

    key: str
    name: str
    statistic: float | None
    pvalue: float | None
    passed: bool | None
    reading: str
    critical: tuple[float, float, float] | None = None


@dataclass(frozen=True)
class Readings:
    """What a test means when it passes and when it fails."""

    passed: str
    failed: str


def check_from_pvalue(key: str, name: str, statistic: float, pvalue: float, readings: Readings) -> Check:
    if not (np.isfinite(statistic) and np.isfinite(pvalue)):
        return not_run(key, name, "there are too few observations, or too few that differ")
    passed = bool(pvalue >= SIGNIFICANCE)
    reading = readings.passed if passed else readings.failed
    return Check(key, name, float(statistic), float(pvalue), passed, reading)


def check_from_chi_square(key: str, name: str, statistic: float, degrees: int, readings: Readings) -> Check:
    if degrees < 1:
        return not_run(key, name, "the model has as many terms as the test has lags")
    return check_from_pvalue(key, name, statistic, chdtrc(degrees, statistic), readings)


def not_run(key: str, name: str, reason: str) -> Check:
    return Check(key, name, None, None, None, f"Not run: {reason}.")


def disqualification(estimate: Estimate) -> str:
    """Why a fit may not be ranked or acted on; empty if it may."""
    if estimate.is_unbounded:
        return "The likelihood runs away, as it does when many returns are exactly zero."
    return "" if estimate.converged else "The fit did not converge."


def standardised_residuals(estimate: Estimate) -> Floats:
    """z on the rows that count in the likelihood."""
    # Under a peg the variance can all but vanish, and the powers of z must not overflow.
    variance = np.maximum(estimate.variance[estimate.skip :], np.finfo(float).tiny)
    z: Floats = np.clip(estimate.residuals[estimate.skip :] / np.sqrt(variance), -1e30, 1e30)
    return z


def tail_probability(level: float) -> float:
    """1 - level without its rounding error, which would move a quantile off an observation."""
    return round(1 - level, 12)


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def no_progress(done: int, total: int) -> None:
    """The callback for callers who show no progress."""
