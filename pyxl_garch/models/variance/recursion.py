"""What the variance recursions share: their start-up, variance targeting, and the way from state to σ."""

import math

from pyxl_garch.models.primitives.marks import kernel
from pyxl_garch.models.primitives.vector import add_lagged, dot, exp, fill, log, recur, recur_rows, total
from pyxl_garch.models.primitives.workspace import Vector, Workspace

STARTUPS = ("presample", "mean-square", "first-square", "zero")
PRESAMPLE, MEAN_SQUARE, FIRST_SQUARE, ZERO = range(len(STARTUPS))


@kernel
def to_state(w: Workspace, variance: float) -> float:
    if w.power == 2:
        return variance
    return log(variance) if w.power == 0 else exp(0.5 * w.power * log(variance))


@kernel
def to_variance(w: Workspace, state: float) -> float:
    if w.power == 2:
        return state
    return math.exp(state) if w.power == 0 else math.pow(state, 2 / w.power)


@kernel
def _state_slope(w: Workspace, variance: float, d_variance: float, k: int) -> float:
    """The derivative of `to_state` by parameter k, given that of the variance."""
    if w.power == 0:
        return d_variance / variance
    if k == w.at_delta:
        return 0.5 * log(variance) * to_state(w, variance)
    return 0.0 if d_variance == 0 else 0.5 * w.power * to_state(w, variance) / variance * d_variance


@kernel
def _startup_product(w: Workspace, row: Vector) -> float:
    """The start-up variance when `row` is e, and half its derivative when `row` is one of e's."""
    if w.startup == ZERO:
        return 0.0
    return w.e[0] * row[0] if w.startup == FIRST_SQUARE else dot(w.e, row, 0, w.n) / w.n


@kernel
def _covariance(w: Workspace, row: Vector) -> float:
    return (dot(w.e, row, 0, w.n) - total(w.e, 0, w.n) * total(row, 0, w.n) / w.n) / (w.n - 1)


@kernel
def _regressor(w: Workspace, j: int) -> Vector:
    return w.regressors[w.mean_regressors + j]


@kernel
def matching_omega(w: Workspace, share: float) -> float:
    """The omega at which the mean intercept is that share of the residuals' variance."""
    omega = to_state(w, _covariance(w, w.e)) * share
    for j in range(w.variance_regressors):
        omega -= w.theta[w.at_variance + j] * total(_regressor(w, j), 0, w.n) / w.n
    return omega


@kernel
def intercept(w: Workspace, t: int) -> float:
    level = w.theta[w.at_omega]
    for j in range(w.variance_regressors):
        level += w.theta[w.at_variance + j] * _regressor(w, j)[t]
    return level


@kernel
def fill_intercept(w: Workspace) -> None:
    fill(w.state, w.theta[w.at_omega] if w.at_omega >= 0 else 0.0, w.first, w.n)
    for j in range(w.variance_regressors):
        add_lag(w, w.state, w.theta[w.at_variance + j], _regressor(w, j), 0)


@kernel
def fill_intercept_derivatives(w: Workspace) -> None:
    for k in range(w.state_size):
        fill(w.d_state[k], w.d_omega[k], w.first, w.n)
    for j in range(w.variance_regressors):
        add_lag(w, w.d_state[w.at_variance + j], 1.0, _regressor(w, j), 0)


@kernel
def begin_state(w: Workspace) -> None:
    """Put the start-up value in the rows before the recursion and the intercept in the rest."""
    if w.targeting:
        w.theta[w.at_omega] = matching_omega(w, 1 - w.persistence)
    fill(w.state, to_state(w, _startup_product(w, w.e)), -w.lags, w.first)
    fill_intercept(w)


@kernel
def begin_derivatives(w: Workspace) -> None:
    """The derivatives of what `begin_state` does."""
    variance = _startup_product(w, w.e)
    target = _covariance(w, w.e) if w.targeting else 0.0
    for k in range(w.state_size):
        d_variance = 2 * _startup_product(w, w.d_e[k]) if k < w.mean_size else 0.0
        fill(w.d_state[k], _state_slope(w, variance, d_variance, k), -w.lags, w.first)
        w.d_omega[k] = 1.0 if k == w.at_omega else 0.0
        if w.targeting:
            d_target = 2 * _covariance(w, w.d_e[k]) if k < w.mean_size else 0.0
            w.d_omega[k] = _state_slope(w, target, d_target, k) * (1 - w.persistence)
            w.d_omega[k] -= to_state(w, target) * w.d_persistence[k]
    for j in range(w.variance_regressors if w.targeting else 0):
        w.d_omega[w.at_variance + j] -= total(_regressor(w, j), 0, w.n) / w.n
    fill_intercept_derivatives(w)


@kernel
def extend(w: Workspace, shocks: Vector) -> None:
    """Give a shock term its values before the first row. The rule is linear, so it serves derivatives too."""
    earlier = shocks[0] if w.startup == FIRST_SQUARE else 0.0
    if w.startup == PRESAMPLE:
        earlier = total(shocks, 0, w.n) / w.n
    fill(shocks, earlier, -w.lags, 0)


@kernel
def add_lag(w: Workspace, target: Vector, weight: float, source: Vector, lag: int) -> None:
    add_lagged(target, weight, source, lag, w.first, w.n)


@kernel
def add_shocks(w: Workspace, target: Vector, weights: Vector, shocks: Vector) -> None:
    """target_t += Σ weights_i · shocks_{t−i}."""
    extend(w, shocks)
    for i in range(w.shock_lags):
        add_lag(w, target, weights[i], shocks, i + 1)


@kernel
def set_log_sigma(w: Workspace, logs: Vector, root: float, opening: float) -> None:
    """root · logs, but NaN where that strays so far from the start-up that σ² would overflow or vanish."""
    log_sigma, farthest = w.log_sigma, w.farthest
    for t in range(w.n):
        log_sigma[t] = root * logs[t] if root * abs(logs[t] - opening) < farthest else math.nan


@kernel
def set_sigma(w: Workspace) -> None:
    """Derive 1/σ from a state that is a power of σ, and ln σ too unless the state is h."""
    state, log_sigma, inv_sigma, root = w.state, w.log_sigma, w.inv_sigma, 1 / w.power
    if w.power == 2:
        for t in range(w.n):
            inv_sigma[t] = 1 / math.sqrt(state[t])
    else:
        for t in range(w.n):
            log_sigma[t] = log(state[t])
        set_log_sigma(w, log_sigma, root, log(state[-1]))
        for t in range(w.n):
            inv_sigma[t] = exp(-log_sigma[t])


@kernel
def finish_state(w: Workspace, betas: Vector) -> None:
    """Add Σ β_j state_{t−j} to a state that is a power of σ, and derive ln σ and 1/σ."""
    recur(w.state, 1.0, betas, w.variance_lags, w.first, w.n)
    set_sigma(w)


@kernel
def finish_derivatives(w: Workspace, betas: Vector, at_beta: int) -> None:
    """The derivatives of the state that `finish_state` completes."""
    for j in range(w.variance_lags):
        add_lag(w, w.d_state[at_beta + j], 1.0, w.state, j + 1)
    if w.variance_lags == 1:
        for k in range(w.state_size):
            recur(w.d_state[k], 1.0, betas, w.variance_lags, w.first, w.n)
        return
    for j in range(w.variance_lags):
        fill(w.feedback[j], betas[j], w.first, w.n)
    recur_rows(w.d_state, w.state_size, w.feedback, w.variance_lags, w.first, w.n)


@kernel
def carried(w: Workspace, t: int, states: Vector) -> float:
    """Σ β_j states_{t−j}."""
    result = 0.0
    for j in range(w.variance_lags):
        result += w.beta[j] * states[t - 1 - j]
    return result


@kernel
def count_in_persistence(w: Workspace, at: int, count: int, weight: float) -> None:
    for k in range(at, at + count):
        w.persistence += weight * w.theta[k]
        w.d_persistence[k] = weight
