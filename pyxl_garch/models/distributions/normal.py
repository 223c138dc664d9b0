"""The standard normal distribution."""

import math

import numpy as np

from pyxl_garch.models.distributions.symmetric import LOG, SLOPE, Symmetric, special
from pyxl_garch.models.primitives.marks import kernel
from pyxl_garch.models.primitives.vector import exp, log_gamma
from pyxl_garch.models.primitives.workspace import Matrix, Vector

LOG_PEAK = -0.5 * math.log(2 * math.pi)


@kernel
def density(shape: float, x: Vector, n: int, out: Matrix) -> None:
    logs, slopes = out[LOG], out[SLOPE]
    for t in range(n):
        logs[t], slopes[t] = LOG_PEAK - 0.5 * x[t] * x[t], -x[t]


@kernel
def abs_moment(shape: float, power: float) -> float:
    return exp(0.5 * power * math.log(2) + log_gamma((power + 1) / 2)) / math.sqrt(math.pi)


NORMAL = Symmetric(
    density,
    abs_moment,
    tail=lambda shape, x: special().ndtr(-x),
    tail_point=lambda shape, p: -special().ndtri(p),
    tail_moment=lambda shape, x: np.exp(LOG_PEAK - 0.5 * x * x),
    sample=lambda shape, rng, size: rng.standard_normal(size),
)
