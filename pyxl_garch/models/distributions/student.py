"""Student's t with ν = shape degrees of freedom, scaled to variance 1."""

import math

import numpy as np

from pyxl_garch.models.distributions.symmetric import BY_SHAPE, LOG, SLOPE, Array, Symmetric, special
from pyxl_garch.models.primitives.marks import kernel
from pyxl_garch.models.primitives.parameter import Parameter
from pyxl_garch.models.primitives.vector import digamma, exp, log, log_gamma
from pyxl_garch.models.primitives.workspace import Matrix, Vector

MAX_SHAPE = 500.0


@kernel
def density(shape: float, x: Vector, n: int, out: Matrix) -> None:
    logs, slopes, by_shape = out[LOG], out[SLOPE], out[BY_SHAPE]
    half, spread = (shape + 1) / 2, 1 / (shape - 2)
    peak = log_gamma(half) - log_gamma(shape / 2) + 0.5 * log(spread / math.pi)
    d_peak = 0.5 * (digamma(half) - digamma(shape / 2) - spread)
    for t in range(n):
        point = x[t]
        base = 1 + spread * point * point
        log_base, pull = log(base), half * spread * point / base
        logs[t] = peak - half * log_base
        slopes[t] = -2 * pull
        by_shape[t] = d_peak - 0.5 * log_base + spread * pull * point


@kernel
def abs_moment(shape: float, power: float) -> float:
    if power >= shape:
        return math.inf
    gammas = log_gamma((power + 1) / 2) + log_gamma((shape - power) / 2) - log_gamma(shape / 2)
    return exp(0.5 * power * log(shape - 2) + gammas) / math.sqrt(math.pi)


def _deviation(shape: float) -> float:
    """Of the unscaled t."""
    return math.sqrt(shape / (shape - 2))


def _tail_moment(shape: float, x: Array) -> Array:
    peak = math.exp(math.lgamma((shape + 1) / 2) - math.lgamma(shape / 2)) / math.sqrt(math.pi * (shape - 2))
    return peak * (shape - 2) / (shape - 1) * np.power(1 + x * x / (shape - 2), (1 - shape) / 2)


STUDENT = Symmetric(
    density,
    abs_moment,
    tail=lambda shape, x: special().stdtr(shape, -x * _deviation(shape)),
    tail_point=lambda shape, p: np.abs(special().stdtrit(shape, p)) / _deviation(shape),
    tail_moment=_tail_moment,
    sample=lambda shape, rng, size: rng.standard_t(shape, size) / _deviation(shape),
    shape=Parameter("shape", 2.05, MAX_SHAPE, domain=(2.0, 1e6)),
    starts=(6.0, 2.8),
    normal_shape=MAX_SHAPE,
    spike_shape=2.15,
)
