"""Newton's method within bounds, for a smooth function of two or three values that is costly to evaluate."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.models.common import Floats

Flags = NDArray[np.bool_]
Function = Callable[[Floats], float]

_DIFFERENCE = 1e-3
_LONGEST_STEP = 1.5
_ENOUGH_GAIN = 1e-5
# The error left after a step is of the order of its square.
_SHORT_STEP = 0.005
_MAX_ITERATIONS = 60
_MAX_HALVINGS = 20


@dataclass(frozen=True)
class Maximum:
    point: Floats
    value: float
    converged: bool
    """No direction that the bounds allow promises a gain."""


def maximise(function: Function, start: Floats, lower: Floats, upper: Floats) -> Maximum:
    """The local maximum uphill of the start. The function must be defined slightly beyond the bounds.

    >>> found = maximise(lambda x: -((x - 2) ** 2).sum(), np.zeros(2), np.zeros(2), np.array([1.0, 5.0]))
    >>> found.point.round(6).tolist(), found.converged
    ([1.0, 2.0], True)
    """
    point = np.clip(start, lower, upper)
    value = function(point)
    for _ in range(_MAX_ITERATIONS):
        gradient, hessian = _derivatives(function, point, value)
        if not np.isfinite(hessian).all():
            break
        step = _newton_step(gradient, hessian, point <= lower, point >= upper)
        is_last = gradient @ step / 2 < _ENOUGH_GAIN or np.abs(step).max() < _SHORT_STEP
        step /= max(1.0, np.abs(step).max() / _LONGEST_STEP)
        for halvings in range(1 if is_last else _MAX_HALVINGS):
            trial = np.clip(point + step / 2**halvings, lower, upper)
            if (reached := function(trial)) > value:
                point, value = trial, reached
                break
        else:
            return Maximum(point, value, bool(is_last))
        if is_last:
            return Maximum(point, value, True)
    return Maximum(point, value, False)


def _derivatives(function: Function, point: Floats, value: float) -> tuple[Floats, Floats]:
    steps = _DIFFERENCE * np.eye(len(point))
    down, up = np.array([(function(point - step), function(point + step)) for step in steps]).T
    hessian = np.diag(up - 2 * value + down)
    for i, j in combinations(range(len(point)), 2):
        hessian[i, j] = hessian[j, i] = function(point + steps[i] + steps[j]) - up[i] - up[j] + value
    return (up - down) / (2 * _DIFFERENCE), hessian / _DIFFERENCE**2


def _newton_step(gradient: Floats, hessian: Floats, at_lower: Flags, at_upper: Flags) -> Floats:
    """Uphill even where the function curves upwards, and never out through a bound that is reached."""
    step, free = gradient, np.ones(len(gradient), bool)
    while True:
        free &= ~np.where(step < 0, at_lower, at_upper)
        curvatures, axes = np.linalg.eigh(hessian[np.ix_(free, free)])
        step = np.zeros_like(gradient)
        step[free] = axes @ (gradient[free] @ axes / np.maximum(np.abs(curvatures), 1e-4))
        if not (free & np.where(step < 0, at_lower, at_upper)).any():
            return step
