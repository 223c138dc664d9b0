"""The generalised error distribution: f(x) ∝ exp(−|x/s|^ν), with ν = shape and s² = Γ(1/ν)/Γ(3/ν)."""

import math
from typing import Any

import numpy as np

from pyxl_garch.models.distributions.symmetric import BY_SHAPE, LOG, SLOPE, Array, Symmetric, special
from pyxl_garch.models.primitives.marks import kernel
from pyxl_garch.models.primitives.parameter import Parameter
from pyxl_garch.models.primitives.vector import digamma, exp, log, log_gamma, log_size
from pyxl_garch.models.primitives.workspace import Matrix, Vector


@kernel
def _log_width(shape: float) -> float:
    return 0.5 * (log_gamma(1 / shape) - log_gamma(3 / shape))


@kernel
def density(shape: float, x: Vector, n: int, out: Matrix) -> None:
    logs, slopes, by_shape = out[LOG], out[SLOPE], out[BY_SHAPE]
    width, d_width = _log_width(shape), (3 * digamma(3 / shape) - digamma(1 / shape)) / (2 * shape * shape)
    peak = log(shape / 2) - width - log_gamma(1 / shape)
    d_peak = 1 / shape - d_width + digamma(1 / shape) / (shape * shape)
    for t in range(n):
        by_shape[t] = log_size(x[t]) - width
    for t in range(n):
        fall = exp(shape * by_shape[t])
        logs[t] = peak - fall
        slopes[t] = -shape * fall / (x[t] if x[t] != 0 else 1.0)
        by_shape[t] = d_peak - fall * (by_shape[t] - shape * d_width)


@kernel
def abs_moment(shape: float, power: float) -> float:
    return exp(power * _log_width(shape) + log_gamma((power + 1) / shape) - log_gamma(1 / shape))


def _width(shape: float) -> float:
    return math.exp(0.5 * (math.lgamma(1 / shape) - math.lgamma(3 / shape)))


def _tail_moment(shape: float, x: Array) -> Array:
    mean_abs = _width(shape) * math.exp(math.lgamma(2 / shape) - math.lgamma(1 / shape))
    return np.asarray(0.5 * mean_abs * special().gammaincc(2 / shape, (x / _width(shape)) ** shape))


def _sample(shape: float, rng: np.random.Generator, size: Any) -> Array:
    """The distribution is a mixture of uniform ones."""
    reach = _width(shape) * rng.standard_gamma(1 + 1 / shape, size) ** (1 / shape)
    return np.asarray(reach * rng.uniform(-1, 1, size))


GED = Symmetric(
    density,
    abs_moment,
    tail=lambda shape, x: 0.5 * special().gammaincc(1 / shape, (x / _width(shape)) ** shape),
    tail_point=lambda shape, p: _width(shape) * special().gammainccinv(1 / shape, 2 * p) ** (1 / shape),
    tail_moment=_tail_moment,
    sample=_sample,
    shape=Parameter("shape", 0.2, 50.0, domain=(0.05, 1000.0)),
    starts=(1.4,),
    normal_shape=2.0,
    spike_shape=0.5,
)
