"""Loops over rows, each simple enough to become vector instructions. Ranges are `start <= t < stop`.

The elementary functions have no calls or branches. The C library's take only one value at a time.
"""

import math

import numpy as np

from pyxl_garch.models.primitives.marks import inlined, kernel, summing
from pyxl_garch.models.primitives.workspace import Matrix, Vector

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_TINY = 2.2250738585072014e-308
# Added to a number, this leaves its nearest integer in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
_ATANH = tuple(2 / (2 * k + 1) for k in range(1, 11))
NEAR_ZERO = math.log(2) / 2
_EXP = tuple(1 / math.factorial(k) for k in range(2, 14))


@inlined
def log(x: float) -> float:
    """ln x to the last digit or two; NaN unless x is positive, normal and finite."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    u, c = s * s, _ATANH
    v = u * u
    low = c[0] + u * c[1] + v * (c[2] + u * c[3])
    high = c[4] + u * c[5] + v * (c[6] + u * c[7] + v * (c[8] + u * c[9]))
    twos = float(np.int32(exponent))
    result: float = twos * _LN2_HIGH + (2 * s + (s * u * (low + v * v * high) + twos * _LN2_LOW))
    return result if (x >= _TINY) & (x < math.inf) else math.nan


@inlined
def exp_near_zero(r: float) -> float:
    """e^r for |r| up to NEAR_ZERO."""
    u, c = r * r, _EXP
    v = u * u
    low = c[0] + r * c[1] + u * (c[2] + r * c[3])
    middle = c[4] + r * c[5] + u * (c[6] + r * c[7])
    high = c[8] + r * c[9] + u * (c[10] + r * c[11])
    return 1 + (r + u * low + u * v * (middle + v * high))


@inlined
def exp(x: float) -> float:
    """e^x to the last digit or two; 0 below −708 and infinite above 709."""
    rounded = x * (1 / math.log(2)) + _ROUNDER
    twos = rounded - _ROUNDER
    power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    result: float = exp_near_zero(x - twos * _LN2_HIGH - twos * _LN2_LOW) * power
    return 0.0 if x < -708 else math.inf if x > 709 else result


@inlined
def log_size(x: float) -> float:
    """ln |x|, but finite at 0 and so low there that every power of |x| in use comes to nothing."""
    return -1e5 if abs(x) < _TINY else log(abs(x))


@kernel
def log_gamma(x: float) -> float:
    """ln Γ(x) for x > 0, by Stirling's series. numba's own needs numba at run time."""
    product = 1.0
    while x < 15:
        product *= x
        x += 1
    u = 1 / (x * x)
    series = (1 / 12 - u * (1 / 360 - u * (1 / 1260 - u * (1 / 1680 - u / 1188)))) / x
    return (x - 0.5) * log(x) - x + 0.5 * math.log(2 * math.pi) + series - log(product)


@kernel
def digamma(x: float) -> float:
    """The derivative of ln Γ(x) for x > 0."""
    shift = 0.0
    while x < 15:
        shift += 1 / x
        x += 1
    u = 1 / (x * x)
    return log(x) - 0.5 / x - u * (1 / 12 - u * (1 / 120 - u * (1 / 252 - u * (1 / 240 - u / 132)))) - shift


@kernel
def fill(target: Vector, value: float, start: int, stop: int) -> None:
    for t in range(start, stop):
        target[t] = value


@kernel
def copy(target: Vector, source: Vector, stop: int) -> None:
    for t in range(stop):
        target[t] = source[t]


@kernel
def multiply(target: Vector, factor: float, left: Vector, right: Vector, stop: int) -> None:
    for t in range(stop):
        target[t] = factor * left[t] * right[t]


@kernel
def scale(target: Vector, factors: Vector, start: int, stop: int) -> None:
    for t in range(start, stop):
        target[t] *= factors[t]


@kernel
def add_lagged(target: Vector, weight: float, source: Vector, lag: int, start: int, stop: int) -> None:
    for t in range(start, stop):
        target[t] += weight * source[t - lag]


@summing
def total(values: Vector, start: int, stop: int) -> float:
    result = 0.0
    for t in range(start, stop):
        result += values[t]
    return result


@summing
def dot(left: Vector, right: Vector, start: int, stop: int) -> float:
    result = 0.0
    for t in range(start, stop):
        result += left[t] * right[t]
    return result


@kernel
def _recur_one_lag(row: Vector, weight: float, start: int, stop: int) -> None:
    """Four rows at a time, of which only the last product waits for the four before."""
    latest, square, groups = row[start - 1], weight * weight, max(stop - start, 0) // 4
    for group in range(groups):
        t = start + 4 * group
        one = row[t]
        two = row[t + 1] + weight * one
        three = row[t + 2] + weight * two
        four = row[t + 3] + weight * three
        row[t], row[t + 1] = one + weight * latest, two + square * latest
        row[t + 2] = three + square * weight * latest
        row[t + 3] = latest = four + square * square * latest
    for t in range(start + 4 * groups, stop):
        row[t] = latest = row[t] + weight * latest


@kernel
def recur(row: Vector, sign: float, weights: Vector, lags: int, start: int, stop: int) -> None:
    """row[t] += sign · Σ weights[j] · row[t − 1 − j], in order of t."""
    if lags == 0:
        return
    # The latest value stays in a register: reading it back from memory would double the wait for each row.
    latest, weight = row[start - 1], sign * weights[0]
    if lags == 1:
        _recur_one_lag(row, weight, start, stop)
        return
    for t in range(start, stop):
        earlier = 0.0
        for j in range(lags - 1, 0, -1):
            earlier += weights[j] * row[t - 1 - j]
        row[t] = latest = row[t] + sign * earlier + weight * latest


@kernel
def recur_rows(rows: Matrix, count: int, weights: Matrix, lags: int, start: int, stop: int) -> None:
    """rows[k][t] += Σ weights[j][t] · rows[k][t − 1 − j], four rows at once so that their waits overlap."""
    if lags == 0:
        return
    last = count - 1
    for k in range(0, count, 4):
        # A short last group repeats its last row, which then gets the same value twice.
        a, b, c, d = rows[k], rows[min(k + 1, last)], rows[min(k + 2, last)], rows[min(k + 3, last)]
        _recur_four(a, b, c, d, weights, lags, start, stop)


@kernel
def _recur_four(
    a: Vector, b: Vector, c: Vector, d: Vector, weights: Matrix, lags: int, start: int, stop: int
) -> None:
    nearest = weights[0]
    last_a, last_b, last_c, last_d = a[start - 1], b[start - 1], c[start - 1], d[start - 1]
    for t in range(start, stop):
        new_a, new_b, new_c, new_d = a[t], b[t], c[t], d[t]
        for lag in range(lags, 1, -1):
            weight = weights[lag - 1][t]
            new_a, new_b = new_a + weight * a[t - lag], new_b + weight * b[t - lag]
            new_c, new_d = new_c + weight * c[t - lag], new_d + weight * d[t - lag]
        weight = nearest[t]
        last_a, last_b = new_a + weight * last_a, new_b + weight * last_b
        last_c, last_d = new_c + weight * last_c, new_d + weight * last_d
        a[t], b[t], c[t], d[t] = last_a, last_b, last_c, last_d
