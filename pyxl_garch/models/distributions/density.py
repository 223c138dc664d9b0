"""The density of z, symmetric or skewed in the manner of Fernández and Steel.

With ξ = skew and m = E|x|: a = m(ξ − 1/ξ), b² = (1 − m²)(ξ² + ξ⁻²) + 2m² − 1 and v = a + bz. The density is
2b/(ξ + 1/ξ) times f(vξ) where v < 0 and f(v/ξ) elsewhere.
"""

import math

import numpy as np

from pyxl_garch.models.distributions import SYMMETRIC
from pyxl_garch.models.distributions.symmetric import BY_SHAPE, BY_SKEW, LOG, POINT, SLOPE
from pyxl_garch.models.primitives.marks import kernel, switch
from pyxl_garch.models.primitives.parameter import Parameter
from pyxl_garch.models.primitives.vector import exp, fill, log, total
from pyxl_garch.models.primitives.workspace import MAX_NODES, Matrix, Vector, Workspace

SKEW = Parameter("skew", 0.05, 20.0, domain=(0.0, math.inf))

# Moments are smooth and cheap, so central differences of this relative size give their derivatives.
DIFFERENCE = 1e-5

symmetric_density = switch([distribution.density for distribution in SYMMETRIC.values()])
abs_moment = switch([distribution.abs_moment for distribution in SYMMETRIC.values()])
# Double-exponential rules, which are not troubled by a cusp at either end: one for (0, 1), one for (0, ∞).
_u = np.linspace(-3.1, 3.1, 64)
UNIT_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_u)))
UNIT_LOG_RESTS = -np.log1p(np.exp(np.pi * np.sinh(_u)))  # ln(1 − node), without the loss of digits
UNIT_WEIGHTS = (_u[1] - _u[0]) * np.pi * np.cosh(_u) * UNIT_NODES * np.exp(UNIT_LOG_RESTS)
_v = np.linspace(-4.2, 4.2, MAX_NODES)
TAIL_LOGS = np.sinh(_v)
TAIL_NODES = np.exp(TAIL_LOGS)
TAIL_WEIGHTS = (_v[1] - _v[0]) * np.cosh(_v) * TAIL_NODES


@kernel
def shape_and_skew(w: Workspace) -> tuple[float, float]:
    return w.theta[w.at_shape] if w.at_shape >= 0 else 1.0, w.theta[w.at_skew] if w.at_skew >= 0 else 1.0


@kernel
def shift_and_stretch(mean_abs: float, skew: float) -> tuple[float, float]:
    """a and b."""
    lean = skew - 1 / skew
    return mean_abs * lean, math.sqrt(1 + (1 - mean_abs * mean_abs) * lean * lean)


@kernel
def set_density(w: Workspace, z: Vector, n: int, out: Matrix) -> None:
    """ln f at n points, with its derivatives by the point and by the distribution's parameters."""
    shape, skew = shape_and_skew(w)
    if w.at_skew < 0:
        symmetric_density(w.distribution, shape, z, n, out)
        return
    m = abs_moment(w.distribution, shape, 1.0)
    a, b = shift_and_stretch(m, skew)
    logs, slopes, by_skew, x, inverse = out[LOG], out[SLOPE], out[BY_SKEW], out[POINT], 1 / skew
    for t in range(n):
        v = a + b * z[t]
        x[t] = v * (skew if v < 0 else inverse)
    symmetric_density(w.distribution, shape, x, n, out)

    lean, d_lean = skew - inverse, 1 + inverse * inverse
    d_a, d_b = m * d_lean, (1 - m * m) * lean * d_lean / b
    log_scale, d_log_scale = log(2 * b / (skew + inverse)), d_b / b - lean * inverse / (skew + inverse)
    for t in range(n):
        by_v = slopes[t] * (skew if x[t] < 0 else inverse)
        by_skew[t] = d_log_scale + by_v * (d_a + d_b * z[t]) - slopes[t] * abs(x[t]) * inverse
        slopes[t] = by_v * b
    for t in range(n):
        logs[t] += log_scale
    if w.at_shape >= 0:
        _add_shape_through_moment(w, z, n, out, m, b)


@kernel
def _add_shape_through_moment(w: Workspace, z: Vector, n: int, out: Matrix, m: float, b: float) -> None:
    """The shape also moves a and b, through m."""
    shape, skew = shape_and_skew(w)
    step, lean = DIFFERENCE * shape, skew - 1 / skew
    d_m = (abs_moment(w.distribution, shape + step, 1.0) - abs_moment(w.distribution, shape - step, 1.0)) / (
        2 * step
    )
    shift, stretch = d_m * lean / b, -m * d_m * lean * lean / (b * b)
    slopes, by_shape = out[SLOPE], out[BY_SHAPE]
    for t in range(n):
        by_shape[t] += stretch + slopes[t] * (shift + stretch * z[t])


@kernel
def _inner(w: Workspace, shape: float, power: float, c: float) -> float:
    """∫ (c − x)^power f(x) dx from 0 to c."""
    x, logs, terms, n = w.nodes, w.node_density[LOG], w.node_density[POINT], len(UNIT_NODES)
    for i in range(n):
        x[i] = c * UNIT_NODES[i]
    symmetric_density(w.distribution, shape, x, n, w.node_density)
    for i in range(n):
        terms[i] = UNIT_WEIGHTS[i] * exp(power * UNIT_LOG_RESTS[i] + logs[i])
    return math.pow(c, power + 1) * total(terms, 0, n)


@kernel
def _outer(w: Workspace, shape: float, power: float, shift: float, move: float) -> float:
    """∫ (x + shift)^power f(x + move) dx over x > 0, cut off where only `_outer(..., 0, 0)` is left."""
    x, logs, terms = w.nodes, w.node_density[LOG], w.node_density[POINT]
    for i in range(MAX_NODES):
        x[i] = TAIL_NODES[i] + move
    symmetric_density(w.distribution, shape, x, MAX_NODES, w.node_density)
    for i in range(MAX_NODES):
        terms[i] = TAIL_WEIGHTS[i] * exp(power * log(TAIL_NODES[i] + shift) + logs[i])
    return total(terms, 0, MAX_NODES)


@kernel
def half_moments(w: Workspace, shape: float, skew: float, power: float) -> tuple[float, float]:
    """E[|z|^power; z < 0] and E[z^power; z > 0]."""
    half: float = abs_moment(w.distribution, shape, power) / 2
    if skew == 1 or half == math.inf:
        return half, half
    # A distribution with ξ < 1 mirrors the one with 1/ξ, in which z = 0 falls on the wide side of the peak.
    xi, m = max(skew, 1 / skew), abs_moment(w.distribution, shape, 1.0)
    a, b = shift_and_stretch(m, xi)
    factor, widen = 2 / (xi + 1 / xi) / math.pow(b, power), math.pow(xi, power + 1)
    between, d = factor * widen * _inner(w, shape, power, a / xi), a * xi
    if power == 1:
        short = long = between + factor / widen * (m + d) / 2
    elif power == 2:
        short = between + factor / widen * (1 + 2 * d * m + d * d) / 2
        long = 1 - short
    else:
        # A fat tail reaches past the last node. The closed form tells how much of it does.
        missed = half - _outer(w, shape, power, 0.0, 0.0)
        short = between + factor / widen * (missed + _outer(w, shape, power, d, 0.0))
        long = factor * widen * (missed + _outer(w, shape, power, 0.0, a / xi))
    return (short, long) if skew > 1 else (long, short)


@kernel
def set_moments(w: Workspace, power: float) -> None:
    """Set the partial moments, with their derivatives by whichever of shape, skew and delta there are."""
    shape, skew = shape_and_skew(w)
    w.lower_moment, w.upper_moment = half_moments(w, shape, skew, power)
    fill(w.d_lower_moment, 0.0, 0, w.size)
    fill(w.d_upper_moment, 0.0, 0, w.size)
    for k in (w.at_shape, w.at_skew, w.at_delta):
        if k < 0:
            continue
        step = DIFFERENCE * w.theta[k]
        for move in (step, -step):
            lower, upper = half_moments(
                w,
                shape + move * (k == w.at_shape),
                skew + move * (k == w.at_skew),
                power + move * (k == w.at_delta),
            )
            w.d_lower_moment[k] += lower / (2 * move)
            w.d_upper_moment[k] += upper / (2 * move)
