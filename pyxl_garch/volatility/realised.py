"""Realised variance over a moving window: from the closes, and by four estimators that use the range."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Floats
from pyxl_garch.volatility.bars import CheckedBars


@dataclass(frozen=True)
class Estimator:
    title: str
    needs: tuple[str, ...]
    has_overnight: bool
    """Whether it counts the move from one close to the next Open."""


ESTIMATORS = {
    "close": Estimator("Close to close", (), True),
    "parkinson": Estimator("Parkinson", ("High", "Low"), False),
    "garman-klass": Estimator("Garman-Klass", ("Open", "High", "Low"), False),
    "rogers-satchell": Estimator("Rogers-Satchell", ("Open", "High", "Low"), False),
    "yang-zhang": Estimator("Yang-Zhang", ("Open", "High", "Low"), True),
}
# A window gives a figure if this share of its rows can be used.
ENOUGH = 0.8
YANG_ZHANG_ALPHA = 1.34


def realised_variance(y: Floats, bars: CheckedBars, window: int, estimator: str) -> Floats:
    """Per period, on the rows of the closes. NaN where the window that ends there has too few rows."""
    if estimator == "close":
        return moving_means(np.append(np.full(len(bars.closes) - len(y), np.nan), y * y), window, 1)
    if not can_estimate(bars, estimator):
        needs = ", ".join(ESTIMATORS[estimator].needs)
        raise InputError(" ".join([f"{estimator} needs sound values of {needs}.", *bars.messages[:1]]))
    assert bars.prices is not None
    high, low, close = map(bars.level, (bars.prices.high, bars.prices.low, bars.closes))
    if estimator == "parkinson":
        return moving_means((high - low) ** 2, window) / (4 * math.log(2))
    assert bars.prices.open is not None
    opens = bars.level(bars.prices.open)
    if estimator == "garman-klass":
        return moving_means((high - low) ** 2 / 2 - (2 * math.log(2) - 1) * (close - opens) ** 2, window)
    within = moving_means((high - close) * (high - opens) + (low - close) * (low - opens), window)
    if estimator == "rogers-satchell":
        return within
    if window < 2:
        raise InputError("yang-zhang needs a window of at least 2 periods.")
    k = (YANG_ZHANG_ALPHA - 1) / (YANG_ZHANG_ALPHA + (window + 1) / (window - 1))
    overnight = _moving_variances(np.append(np.nan, opens[1:] - close[:-1]), window)
    overnight[:window] = np.nan
    return overnight + k * _moving_variances(close - opens, window) + (1 - k) * within


def latest_variance(y: Floats, bars: CheckedBars, window: int, estimator: str) -> float:
    """The last value of `realised_variance`, from the rows that it needs."""
    rows = slice(-window - 1, None)
    latest = replace(bars, closes=bars.closes[rows], prices=bars.prices and bars.prices[rows])
    return float(realised_variance(y[-window:], latest, window, estimator)[-1])


def can_estimate(bars: CheckedBars, estimator: str) -> bool:
    needs = ESTIMATORS[estimator].needs
    return not needs or (bars.prices is not None and (bars.prices.open is not None or "Open" not in needs))


def moving_sums(x: Floats, window: int) -> Floats:
    """Of each full window. Summed within blocks, so that a wild past cannot swamp a quiet present."""
    count = len(x) - window + 1
    if count < 1:
        return np.zeros(0)
    blocks = np.zeros((len(x) // window + 1, window))
    blocks.ravel()[: len(x)] = x
    to_end = blocks[:, ::-1].cumsum(axis=1)[:, ::-1]
    to_end[:-1, 1:] += blocks[1:, :-1].cumsum(axis=1)
    return np.asarray(to_end.ravel()[:count])


def moving_means(x: Floats, window: int, enough: float = ENOUGH) -> Floats:
    """At the end of each window, of the values in it that are not NaN."""
    counts, means = _counts(x, window), np.full(len(x), np.nan)
    sums = moving_sums(np.nan_to_num(x), window)
    np.divide(sums, counts, out=means[window - 1 :], where=counts >= enough * window)
    return means


def _counts(x: Floats, window: int) -> Floats:
    return moving_sums(np.isfinite(x).astype(float), window)


def _moving_variances(x: Floats, window: int) -> Floats:
    variances = np.maximum(moving_means(x * x, window) - moving_means(x, window) ** 2, 0)
    counts = _counts(x, window)
    variances[window - 1 :] *= counts / np.maximum(counts - 1, 1)
    return np.asarray(variances)
