"""The recursion Q[t+1] = (1 - a - b) target + a x[t] x[t]' + b Q[t], from Q[0] = target.

DCC runs it on standardised residuals, and RiskMetrics on returns with a + b = 1. With a = 0 it stands still.
Unrolled, Q[t] = target + a S[t], where S is the discounted sum of the earlier x x' - target.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pyxl_garch.models.common import Floats

_BLOCK = 16
_LAGS = np.subtract.outer(np.arange(_BLOCK + 1), np.arange(_BLOCK)).T - 1


@lru_cache(maxsize=64)
def _block_weights(decay: float) -> tuple[Floats, Floats]:
    """The weight of each value of a block in each sum, and that of the sum carried into the block."""
    powers = decay ** np.arange(_BLOCK + 1.0)
    powers[np.abs(powers) < 1e-100] = 0.0  # Subnormal numbers are very slow.
    return np.where(_LAGS >= 0, powers[_LAGS], 0.0), powers


def discounted_sums(x: Floats, decay: float) -> Floats:
    """s[0] = 0 and s[t+1] = x[t] + decay s[t] along the last axis, which gains one place.

    Blocks of periods are summed by one matrix product, so that no Python loop runs over the periods.

    >>> discounted_sums(np.array([8.0, 0.0, 1.0]), 0.5).tolist()
    [0.0, 8.0, 4.0, 3.0]
    """
    *others, length = x.shape
    weights, powers = _block_weights(decay)
    if length <= _BLOCK:
        return x @ weights[:length, : length + 1]
    blocks = np.zeros((*others, length // _BLOCK + 1, _BLOCK))
    blocks.reshape(*others, -1)[..., :length] = x
    rows = blocks.reshape(-1, _BLOCK)
    totals = (rows @ weights[:, -1]).reshape(*others, -1)
    carried = discounted_sums(totals[..., :-1], float(powers[-1]))
    blocks[..., 0] += decay * carried
    sums = (rows @ weights[:, :-1]).reshape(blocks.shape)
    sums[..., 0] = carried
    return sums.reshape(*others, -1)[..., : length + 1]


def cov_to_corr(matrix: Floats) -> Floats:
    """The correlations of a covariance matrix. A series that does not move is correlated with no other."""
    scale = _inverse_root(np.diag(matrix))
    scaled: Floats = np.clip(matrix * np.outer(scale, scale), -1.0, 1.0)
    np.fill_diagonal(scaled, 1.0)
    return scaled


def _inverse_root(variance: Floats) -> Floats:
    return 1 / np.sqrt(np.where(variance > 0, variance, np.inf))


@dataclass(frozen=True, eq=False)
class Recursion:
    x: Floats
    """x[period, series]."""
    target: Floats
    a: float = 0.0
    b: float = 0.0

    def last(self) -> Floats:
        """Q for the period after the rows of x."""
        weights = self.a * self.b ** np.arange(len(self.x) - 1.0, -1, -1)
        recent = self.x[weights > 1e-100] * np.sqrt(weights[weights > 1e-100, None])
        q: Floats = max(1 - weights.sum(), 0.0) * self.target + recent.T @ recent
        return q

    def expected_correlation(self, periods: int) -> Floats:
        """Over the next periods on average, as Q returns to its target at the rate a + b."""
        kept = np.mean((self.a + self.b) ** np.arange(periods))
        return cov_to_corr(kept * self.last() + (1 - kept) * self.target)

    def pair(self, first: int, second: int) -> Floats:
        """The correlation of two series in each period, and in the one after."""
        left, right = [first, first, second], [second, first, second]
        target = self.target[left, right][:, None]
        q = target + self.a * discounted_sums(self.x.T[left] * self.x.T[right] - target, self.b)
        correlation: Floats = np.clip(q[0] * _inverse_root(q[1]) * _inverse_root(q[2]), -1.0, 1.0)
        return correlation

    def average(self, periods: Iterable[int]) -> Floats:
        """The mean correlation over the pairs of series that move, in each of these rising periods."""
        count, means = np.count_nonzero(np.diag(self.target) > 0), []
        q, done = self.target.copy(), 0
        for period in periods:
            # Several steps of the recursion are taken as one product.
            decays = self.b ** np.arange(period - done - 1.0, -1, -1)
            rows = self.x[done:period]
            q *= self.b ** (period - done)
            q += max(1 - self.a - self.b, 0.0) * decays.sum() * self.target
            q += (self.a * decays * rows.T) @ rows
            scale, done = _inverse_root(q.diagonal()) * (np.diag(self.target) > 0), period
            means.append((scale @ q @ scale - count) / (count * (count - 1)) if count > 1 else 0.0)
        return np.array(means)

    def variances(self, weights: Floats) -> Floats:
        """w' R w for each row w of the weights, whose last row belongs to the period after those of x."""
        paths = zip(self.matrices(len(self.x) + 1 - len(weights)), weights, strict=True)
        return np.array([(scaled := w * _inverse_root(q.diagonal())) @ q @ scaled for q, w in paths])

    def matrices(self, first: int) -> Iterator[Floats]:
        q = Recursion(self.x[:first], self.target, self.a, self.b).last()
        intercept = max(1 - self.a - self.b, 0.0) * self.target
        yield q
        for row in self.x[first:]:
            q *= self.b
            q += intercept
            q += np.outer(self.a * row, row)
            yield q
