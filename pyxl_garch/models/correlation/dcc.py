"""The second step of the fit: DCC's a and b, and the shape of a joint t, from standardised residuals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.models.correlation.dcc_likelihood import Likelihood
from pyxl_garch.models.correlation.dcc_recursion import cov_to_corr
from pyxl_garch.models.correlation.newton import Maximum, maximise

MOST_FOR_FULL_LIKELIHOOD = 40
_PAIRS = 200
# The search runs over ln(a / (1 - b)), ln(1 - b) and ln(shape - 2), in which the constraints are bounds.
_LOWER = np.log([1e-7, 1e-4, 0.05])
_UPPER = np.log([0.998, 1.0, 498.0])
# The likelihood often has two maxima, one of short memory and one of long, so b is scanned first.
_SCANNED_B = (0.0, 0.65, 0.9, 0.97, 0.992, 0.998)
_NO_GAIN = 1e-3


@dataclass(frozen=True)
class DccEstimate:
    a: float = 0.0
    b: float = 0.0
    shape: float | None = None
    """The degrees of freedom of a joint t."""
    converged: bool = True
    composite: bool = False
    """Whether pairs of series stood in for the full likelihood."""


def is_singular(target: Floats) -> bool:
    return bool(np.linalg.eigvalsh(cov_to_corr(target))[0] < 1e-9)


def estimate_dcc(
    z: Floats, *, dynamic: bool = True, student: bool = False, composite: bool | None = None
) -> DccEstimate:
    """From z[period, series], in which no two series move as one. If not `dynamic`, a and b stay 0."""
    rows, n = z.shape
    target = np.atleast_2d(np.cov(z.T))
    if composite is None:
        composite = n > MOST_FOR_FULL_LIKELIHOOD or rows < 2 * n or is_singular(target)
    if not student and (n < 2 or not dynamic):
        return DccEstimate()
    objective = _Objective(Likelihood(z, _neighbours(n) if composite else [list(range(n))]), student)
    with np.errstate(all="ignore"):
        constant = objective.constant(student)
        found = list(objective.local_maxima(constant)) if dynamic and n > 1 else []
    best = max(found, key=lambda maximum: maximum.value, default=constant)
    if best.value < constant.value + _NO_GAIN:
        return DccEstimate(0.0, 0.0, _shape(constant.point), constant.converged, composite)
    return DccEstimate(*_a_and_b(best.point), _shape(best.point[2:]), best.converged, composite)


def _neighbours(n: int) -> list[list[int]]:
    """Pairs around a ring of the series: each with the next, and with further ones if the series are few."""
    reach = min(math.ceil(_PAIRS / n), n // 2)
    return [[at, (at + gap) % n] for gap in range(1, reach + 1) for at in range(n)]


def _a_and_b(point: Floats) -> tuple[float, float]:
    return math.exp(point[0] + point[1]), 1 - math.exp(point[1])


def _shape(point: Floats) -> float | None:
    return 2 + math.exp(point[0]) if len(point) else None


def _vertex(scanned: list[tuple[float, Floats]]) -> Floats:
    """The top of the parabola through three gains, of which the middle one is the highest."""
    (before, left), (gain, middle), (after, right) = scanned
    shift = (after - before) / (2 * (2 * gain - before - after))
    return middle + abs(shift) * ((right if shift > 0 else left) - middle) if math.isfinite(shift) else middle


class _Objective:
    def __init__(self, likelihood: Likelihood, student: bool) -> None:
        # A change of the shape alone needs no new terms.
        self._terms = lru_cache(maxsize=8 if student else 1)(likelihood.terms)

    def __call__(self, point: Floats) -> float:
        return self._terms(*_a_and_b(point)).loglik(_shape(point[2:]))

    def constant(self, student: bool) -> Maximum:
        """The best that constant correlations can do. Its point holds the shape's coordinate, if any."""
        terms = self._terms(0.0, 0.0)
        if not student:
            return Maximum(np.empty(0), terms.loglik(), True)
        return maximise(lambda point: terms.loglik(_shape(point)), np.log([6.0]), _LOWER[2:], _UPPER[2:])

    def local_maxima(self, constant: Maximum) -> Iterator[Maximum]:
        """Reached from each b that gains more than its neighbours in the scan."""
        scan = [self._best_a(b, constant) for b in _SCANNED_B]
        gains = [0.0, *(gain for gain, _ in scan), 0.0]
        for place, (gain, start) in enumerate(scan):
            if gain > max(gains[place], 0.5 * max(gains)) and gain >= gains[place + 2]:
                if 0 < place < len(scan) - 1:
                    start = _vertex(scan[place - 1 : place + 2])
                yield maximise(self, start, _LOWER[: len(start)], _UPPER[: len(start)])

    def _best_a(self, b: float, constant: Maximum) -> tuple[float, Floats]:
        """Roughly the most that this b can gain, and where: from a parabola through three values of a."""

        def point(a: float) -> Floats:
            return np.array([math.log(a / (1 - b)), math.log(1 - b), *constant.point])

        a = min(0.04 * math.sqrt(1 - b), 0.4 * (1 - b))
        near, far = (self(point(value)) - constant.value for value in (a, 2 * a))
        slope, bend = (4 * near - far) / 2, (2 * near - far) / 2
        best = min(slope / (2 * bend) if bend > 0 else math.inf, 4.0, 0.95 * (1 - b) / a)
        if not best > 0.01:
            best = 0.01
        return best * (slope - bend * best), point(best * a)
