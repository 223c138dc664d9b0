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


class DccRows:
    """From z[period, series] and the matrix at which the recursion starts and to which it returns."""

    def __init__(self, z: Floats, target: Floats) -> None:
        self._periods, n = z.shape
        steps, elements = math.ceil(self._periods / LANES), n * (n + 1) // 2
        heights = {"shocks": steps * n, "matrix": elements, "factor": elements + n}
        heights |= {"roots": steps, "distances": steps}
        self._arrays = {name: _lanes(height) for name, height in heights.items()}
        self._arrays["shocks"].T[:] = np.append(z, np.zeros((steps * LANES - len(z), n))).reshape(LANES, -1)
        self._arrays["target"] = target[np.tri(n, dtype=bool)].astype(np.float64)
        self._memory = Memory(_ANY_MODEL, 1)
        self._memory.fields.dcc_series, self._memory.fields.dcc_steps = n, steps
        for name, array in self._arrays.items():
            setattr(self._memory.fields, f"dcc_{name}", array.ctypes.data)

    def at(self, a: float, b: float) -> tuple[Floats, Floats]:
        """ln |R| and z' R⁻¹ z of each period."""
        self._memory.fields.dcc_a, self._memory.fields.dcc_b = a, b
        self._memory.run("dcc")
        roots, distances = (
            self._arrays[name].T.flatten()[: self._periods] for name in ("roots", "distances")
        )
        return -2 * np.log(roots), distances


def _lanes(height: int) -> Floats:
    """Starting on a cache line, so that no vector load straddles two."""
    block = np.zeros(height * LANES + 8)
    return block[-block.ctypes.data // 8 % 8 :][: height * LANES].reshape(height, LANES)


@dataclass(frozen=True)
class Terms:
    """All that a normal or t density needs to know of the rows."""

    dimension: int
    log_determinant: float
    """The sum of ln |R|."""
    distances: Floats
    """Each z' R⁻¹ z."""

    def loglik(self, shape: float | None = None) -> float:
        """Normal, or Student's t with unit variances and that many degrees of freedom."""
        n, count = self.dimension, self.distances.size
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
        target, self._dimension = np.atleast_2d(np.cov(z.T)), len(subsets[0])
        self._subsets = [DccRows(z[:, subset], target[np.ix_(subset, subset)]) for subset in subsets]

    def terms(self, a: float, b: float) -> Terms:
        logs, distances = zip(*(subset.at(a, b) for subset in self._subsets), strict=True)
        return Terms(self._dimension, sum(each.sum() for each in logs), np.concatenate(distances))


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
    return Terms(n, log_determinant, distances)
