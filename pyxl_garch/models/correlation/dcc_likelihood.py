"""The likelihood of standardised residuals under DCC: in full, or composite over pairs of series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.models.correlation.dcc_recursion import Recursion
from pyxl_garch.models.kernels.dcc import LANES
from pyxl_garch.models.runtime.memory import Memory
from pyxl_garch.models.spec import make_spec

_ANY_MODEL = make_spec()


@dataclass(frozen=True)
class Terms:
    """All that a normal or t density needs to know of the rows."""

    dimension: int
    count: int
    log_determinant: float
    """The sum of ln |R|."""
    distances: Floats
    """Each z' R⁻¹ z, in any order and with any number of zeros."""

    def loglik(self, shape: float | None = None) -> float:
        """Normal, or Student's t with unit variances and that many degrees of freedom."""
        n, count = self.dimension, self.count
        if shape is None:
            kernel = count * n * math.log(2 * math.pi) + self.distances.sum()
        else:
            gammas = math.lgamma((shape + n) / 2) - math.lgamma(shape / 2)
            constant = n * math.log(math.pi * (shape - 2)) - 2 * gammas
            kernel = count * constant + (shape + n) * np.log(1 + self.distances / (shape - 2)).sum()
        loglik = -0.5 * float(self.log_determinant + kernel)
        return loglik if math.isfinite(loglik) else -math.inf


class Likelihood:
    """The sum of the likelihoods of subsets of the series, all of one size.

    One subset of all the series is the full likelihood. Pairs make the composite one of Pakel, Shephard,
    Sheppard and Engle.
    """

    def __init__(self, z: Floats, subsets: Sequence[Sequence[int]]) -> None:
        target, members = np.atleast_2d(np.cov(z.T)), np.array(subsets)
        (periods, series), (count, n) = z.shape, members.shape
        steps, elements = math.ceil(periods / LANES), n * (n + 1) // 2
        # The kernel takes the periods as [step, lane]. The last lanes are padded with shocks of 0.
        padded = np.zeros((series, steps * LANES))
        padded[:, :periods] = z.T
        by_series = padded.reshape(series, LANES, steps).transpose(0, 2, 1)
        self._is_real = (np.arange(steps * LANES) < periods).reshape(LANES, steps).T.ravel() * 1.0
        self._shocks = _aligned(count, steps, n, LANES)
        self._shocks[:] = by_series[members].transpose(0, 2, 1, 3)
        below, beside = np.tril_indices(n)
        self._targets = np.ascontiguousarray(target[members[:, below], members[:, beside]])
        self._roots, self._distances = _aligned(count, steps * LANES), _aligned(count, steps * LANES)
        self._work = _aligned(elements, LANES), _aligned(elements + n, LANES)
        self._dimension, self._count = n, count * periods
        self._memory = Memory(_ANY_MODEL, 1)
        fields = self._memory.fields
        fields.dcc_series, fields.dcc_steps = n, steps
        fields.dcc_matrix, fields.dcc_factor = (array.ctypes.data for array in self._work)
        arrays = self._shocks, self._targets, self._roots, self._distances
        self._addresses = list(zip(*map(_addresses, arrays), strict=True))

    def terms(self, a: float, b: float) -> Terms:
        fields = self._memory.fields
        fields.dcc_a, fields.dcc_b = a, b
        for addresses in self._addresses:
            fields.dcc_shocks, fields.dcc_target, fields.dcc_roots, fields.dcc_distances = addresses
            self._memory.run("dcc")
        logs = np.log(self._roots, out=self._roots).sum(axis=0)
        return Terms(self._dimension, self._count, -2 * float(logs @ self._is_real), self._distances.copy())


def _aligned(*shape: int) -> Floats:
    """Starting on a cache line, so that no vector load straddles two."""
    block = np.zeros(math.prod(shape) + 8)
    return block[-block.ctypes.data // 8 % 8 :][: math.prod(shape)].reshape(shape)


def _addresses(array: Floats) -> list[int]:
    """Of each subset's part."""
    start, size = array.ctypes.data, array[0].nbytes
    return [start + subset * size for subset in range(len(array))]


def terms_by_period(recursion: Recursion, z: Floats) -> Terms:
    """The full likelihood's terms with one matrix in memory at a time, for any number of series."""
    log_determinant, distances = 0.0, np.empty(len(recursion.x))
    n = len(recursion.target)
    bordered = np.full((n + 1, n + 1), 1e300)
    for period, (row, q) in enumerate(zip(z, recursion.matrices(0), strict=False)):
        bordered[:n, :n] = q
        bordered[n, :n] = bordered[:n, n] = row * np.sqrt(q.diagonal())
        factor = np.linalg.cholesky(bordered)
        log_determinant += np.log(factor.diagonal()[:n] ** 2 / q.diagonal()).sum()
        distances[period] = factor[n, :n] @ factor[n, :n]
    return Terms(n, len(distances), log_determinant, distances)
