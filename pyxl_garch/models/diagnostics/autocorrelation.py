"""Autocorrelations, and the tests for patterns left in a series."""

import numpy as np
from scipy.special import gammaincc

from pyxl_garch.models.common import Floats


def autocorrelations(x: Floats, lags: int) -> Floats:
    """r_1 to r_lags of the demeaned series. NaN where the series is too short or does not vary."""
    r = np.full(lags, np.nan)
    if varies(x):
        centred = x - x.mean()
        centred /= np.abs(centred).max()
        reach = min(lags, len(x) - 2)
        r[:reach] = [centred[lag:] @ centred[:-lag] for lag in range(1, reach + 1)]
        r /= centred @ centred
    return r


def varies(x: Floats) -> bool:
    """By more than rounding error."""
    return bool(np.ptp(x) > 1e-12 * np.abs(x).max())


def partial_autocorrelations(r: Floats) -> Floats:
    """From the autocorrelations, by the Durbin-Levinson recursion."""
    partial, weights = np.empty_like(r), np.empty(0)
    for lag in range(len(r)):
        partial[lag] = (r[lag] - weights @ r[:lag][::-1]) / (1 - weights @ r[:lag])
        weights = np.append(weights - partial[lag] * weights[::-1], partial[lag])
    return partial


def ljung_box(r: Floats, count: int, weights: Floats | float = 1.0) -> float:
    return float(count * (count + 2) * np.sum(weights * r**2 / (count - np.arange(1, len(r) + 1))))


def weighted_ljung_box(r: Floats, count: int, fitted: int) -> tuple[float, float]:
    """Statistic and p-value (Fisher and Gallagher, 2012) over the lags in r, after that many ARMA terms."""
    m = len(r)
    statistic = ljung_box(r, count, np.arange(m, 0, -1) / m)
    d = 2 * m**2 + 3 * m + 1 - 6 * m * fitted
    return statistic, _gamma_tail(statistic, 3 * m * (m + 1) ** 2 / (4 * d), 2 * d / (3 * m * (m + 1)))


def weighted_arch_lm(r: Floats, count: int, fitted: int) -> tuple[float, float]:
    """The weighted Li-Mak statistic and p-value, from the autocorrelations of z² past the model's lags."""
    m, b = len(r), fitted
    statistic = float(count * np.sum(np.arange(m, b, -1) / m * r[b:] ** 2))
    d = 2 * m**2 + 3 * m + 2 * m * b + 2 * b**2 + 3 * b + 1
    shape, scale = 3 * (m + b + 1) ** 2 * (m - b) / (4 * d), 2 * d / (3 * m * (m + b + 1))
    return statistic, _gamma_tail(statistic, shape, scale)


def engle_arch_lm(squares: Floats, lags: int) -> float:
    """The number of rows times R² in the regression of the squares on their own past."""
    rows = len(squares) - lags
    if rows <= 2 * lags or not varies(squares[lags:]):
        return np.nan
    scaled = squares / squares.max()
    columns = np.array([scaled[lags - lag : lags - lag + rows] for lag in range(lags + 1)])
    columns -= columns.mean(axis=1, keepdims=True)
    products = columns @ columns.T
    slopes = np.linalg.lstsq(products[1:, 1:], products[1:, 0])[0]
    return max(0.0, float(rows * (slopes @ products[1:, 0]) / products[0, 0]))


def _gamma_tail(statistic: float, shape: float, scale: float) -> float:
    return float(gammaincc(shape, statistic / scale))
