"""The log-likelihood Σ ln f(z_t) − ln σ_t, its gradient and its information matrix.

Each step reads the rows that the one before left: `prepare`, `evaluate`, `differentiate`, `set_information`.

In an in-mean model each residual depends on its own variance, so the rows must be taken in turn.

The start-up cannot wait for residuals that depend on it. So the first rows, as many as the longest lag of
the variance equation, keep the variance that they have with the premium taken at the variance of y.
"""

import math

import numpy as np

from pyxl_garch.models.distributions.density import set_density
from pyxl_garch.models.distributions.symmetric import BY_SHAPE, BY_SKEW, LOG, POINT, SLOPE
from pyxl_garch.models.kernels.mean import (
    VOLATILITY,
    differentiate_residuals,
    next_mean,
    priced_risk,
    set_partial_derivatives,
    set_residuals,
)
from pyxl_garch.models.kernels.state import (
    advance,
    compute_variance,
    differentiate_growth,
    differentiate_state,
    fill_log_sigma,
    news_impact,
    to_log_sigma,
)
from pyxl_garch.models.primitives.marks import kernel
from pyxl_garch.models.primitives.vector import add_lagged, dot, exp, fill, log, multiply, scale, total
from pyxl_garch.models.primitives.workspace import Matrix, Vector, Workspace
from pyxl_garch.models.variance.recursion import (
    begin_derivatives,
    begin_state,
    fill_intercept,
    fill_intercept_derivatives,
    to_variance,
)

# A parameter moves a row's log-likelihood in four ways: through e/σ, through ln σ, or as shape or skew. The
# density's rows hold the effect of each; the one for ln σ takes the place of the spare row.
BY_LOCATION, BY_SCALE = SLOPE, POINT

# A coarse rule over the whole line. The information only steers the search, so three digits are plenty.
_u = np.linspace(-6.0, 6.0, 64)
_NODES, _WEIGHTS = 0.3 * np.sinh(_u), 0.3 * np.cosh(_u) * (_u[1] - _u[0])


@kernel
def _opening_rows(w: Workspace) -> int:
    return max(w.shock_lags, w.variance_lags)


@kernel
def add_premium(w: Workspace) -> None:
    """From the residuals and the state of the start-up to those with each row's own premium."""
    first, w.first = w.first, _opening_rows(w)
    for t in range(w.n):
        if t >= w.first:
            w.state[t] = advance(w.variance_model, w, t)
        variance = to_variance(w, w.state[t])
        w.e[t] = w.y[t] - next_mean(w, t, variance)
        w.z[t] = w.e[t] / math.sqrt(variance)
    # With the residuals known, the model's own pass leaves all that its derivatives need.
    fill_intercept(w)
    compute_variance(w)
    w.first = first


@kernel
def _propagate(w: Workspace, d_e: Vector, d_log_sigma: Vector, factor: Vector, pull: Vector) -> None:
    """Let one parameter's effects on the residual and on the variance feed each other, row by row."""
    d_state, d_second = w.scratch[2], w.scratch[3]
    fill(d_state, 0.0, 0, w.first)
    fill(d_second, 0.0, 0, w.first)
    for t in range(w.n):
        if t >= w.first:
            d_state[t] = news_impact(w.variance_model, w, t, d_e, d_state, d_second)
        d_log_sigma[t] += factor[t] * d_state[t]
        change = d_e[t] - pull[t] * d_log_sigma[t]
        for j in range(w.ma_lags):
            change -= w.ma[j] * d_e[t - 1 - j]
        d_e[t] = change


@kernel
def differentiate_with_premium(w: Workspace) -> None:
    """From the derivatives of the start-up's state to those of e and ln σ with each row's own premium."""
    add_premium(w)
    first, w.first = w.first, _opening_rows(w)
    # First with the residuals held.
    for k in range(w.mean_size):
        fill(w.d_e[k], 0.0, 0, w.n)
    fill_intercept_derivatives(w)
    differentiate_state(w)
    factor, pull, by_premium = to_log_sigma(w), w.scratch[1], w.d_e[w.at_premium]
    set_partial_derivatives(w)
    slope = w.theta[w.at_premium] * (1 if w.in_mean == VOLATILITY else 2)
    for t in range(w.n):
        risk = priced_risk(w, 1 / w.inv_sigma[t] ** 2)
        by_premium[t], pull[t] = -risk, slope * risk
    for k in range(w.state_size):
        _propagate(w, w.d_e[k], w.d_state[k], factor, pull)
    differentiate_growth(w.variance_model, w)
    w.first = first


@kernel
def _compute_at_once(w: Workspace) -> None:
    """All the residuals, then all the variances. For an in-mean model that is only the start-up."""
    set_residuals(w)
    begin_state(w)
    compute_variance(w)


@kernel
def _sum_of_logs(values: Vector, logs: Vector, start: int, stop: int) -> float:
    """With one logarithm for each four values. NaN if their product leaves the range of a double."""
    quarter = (stop - start) // 4
    for i in range(quarter):
        t = start + i
        logs[i] = log(values[t] * values[t + quarter] * (values[t + 2 * quarter] * values[t + 3 * quarter]))
    result = total(logs, 0, quarter)
    for t in range(start + 4 * quarter, stop):
        result += log(values[t])
    return result


@kernel
def _sum_log_sigma(w: Workspace) -> float:
    if w.power == 2:
        result = -_sum_of_logs(w.inv_sigma, w.log_sigma, w.skip, w.n)
        if math.isfinite(result):
            return result
        fill_log_sigma(w)
    return total(w.log_sigma, w.skip, w.n)


@kernel
def evaluate(w: Workspace) -> float:
    """The log-likelihood, or −∞ where the model breaks down."""
    _compute_at_once(w)
    if w.in_mean:
        add_premium(w)
    multiply(w.z, 1.0, w.e, w.inv_sigma, w.n)
    set_density(w, w.z, w.n, w.density)
    w.log_sigma_sum = _sum_log_sigma(w)
    loglik = total(w.density[LOG], w.skip, w.n) - w.log_sigma_sum
    w.loglik = loglik if math.isfinite(loglik) else -math.inf
    w.passes += 1
    return w.loglik


@kernel
def _set_scale_effect(density: Matrix, z: Vector, n: int) -> None:
    slopes, by_scale = density[SLOPE], density[BY_SCALE]
    for t in range(n):
        by_scale[t] = -1 - z[t] * slopes[t]


@kernel
def differentiate(w: Workspace) -> None:
    """Set the gradient. It leaves the derivatives of ln σ in `d_state`, and those of e, over σ, in `d_e`."""
    if w.in_mean:
        _compute_at_once(w)
    differentiate_residuals(w)
    begin_derivatives(w)
    differentiate_state(w)
    if w.in_mean:
        differentiate_with_premium(w)
    else:
        to_log_sigma(w)
        differentiate_growth(w.variance_model, w)
    _set_scale_effect(w.density, w.z, w.n)
    for k in range(w.size):
        slope = dot(w.d_state[k], w.density[BY_SCALE], w.skip, w.n) if k < w.state_size else 0.0
        if k < w.residual_size:
            scale(w.d_e[k], w.inv_sigma, w.skip, w.n)
            slope += dot(w.d_e[k], w.density[BY_LOCATION], w.skip, w.n)
        if _own_effect(w, k):
            slope += total(w.density[_own_effect(w, k)], w.skip, w.n)
        w.gradient[k] = slope if w.lower[k] < w.upper[k] else 0.0


@kernel
def _own_effect(w: Workspace, k: int) -> int:
    """The density's row for a parameter of the distribution; 0 for any other."""
    return BY_SHAPE if k == w.at_shape else BY_SKEW if k == w.at_skew else 0


@kernel
def _set_distribution_information(w: Workspace) -> None:
    """The expected products of the four effects."""
    n, z, density = len(_NODES), w.nodes, w.node_density
    for i in range(n):
        z[i] = _NODES[i]
    fill(density[BY_SHAPE], 0.0, 0, n)
    fill(density[BY_SKEW], 0.0, 0, n)
    set_density(w, z, n, density)
    _set_scale_effect(density, z, n)
    roots = density[LOG]
    for i in range(n):
        roots[i] = math.sqrt(_WEIGHTS[i]) * exp(0.5 * roots[i])
    for a in range(1, POINT + 1):
        scale(density[a], roots, 0, n)
        for b in range(1, a + 1):
            w.distribution_information[a][b] = w.distribution_information[b][a] = dot(
                density[a], density[b], 0, n
            )


@kernel
def _shared_information(w: Workspace, i: int, j: int) -> float:
    """One element of the information matrix, for j <= i."""
    distribution, start, stop = w.distribution_information, w.skip, w.n
    own_i, own_j = _own_effect(w, i), _own_effect(w, j)
    result = 0.0
    if i < w.state_size:
        result += distribution[BY_SCALE][BY_SCALE] * dot(w.d_state[i], w.d_state[j], start, stop)
    if i < w.residual_size:
        result += distribution[BY_LOCATION][BY_LOCATION] * dot(w.d_e[i], w.d_e[j], start, stop)
    if w.at_skew >= 0 and j < w.residual_size and i < w.state_size:
        result += distribution[BY_LOCATION][BY_SCALE] * dot(w.d_state[i], w.d_e[j], start, stop)
        if i < w.residual_size:
            result += distribution[BY_LOCATION][BY_SCALE] * dot(w.d_e[i], w.d_state[j], start, stop)
    if own_i and j < w.state_size:
        result += distribution[own_i][BY_SCALE] * total(w.d_state[j], start, stop)
    if own_i and j < w.residual_size:
        result += distribution[own_i][BY_LOCATION] * total(w.d_e[j], start, stop)
    if own_j and i < w.state_size:
        result += distribution[own_j][BY_SCALE] * total(w.d_state[i], start, stop)
    if own_j and i < w.residual_size:
        result += distribution[own_j][BY_LOCATION] * total(w.d_e[i], start, stop)
    if own_j:
        result += distribution[own_i][own_j] * (stop - start)
    return result


@kernel
def set_information(w: Workspace) -> None:
    """Set `hessian` to Fisher's information, which unlike the true Hessian is never indefinite."""
    _set_distribution_information(w)
    for i in range(w.size):
        for j in range(i + 1):
            free = w.lower[i] < w.upper[i] and w.lower[j] < w.upper[j]
            w.hessian[i][j] = w.hessian[j][i] = _shared_information(w, i, j) if free else 0.0


@kernel
def set_scores(w: Workspace) -> None:
    """Turn the rows of `d_state` into each row's gradient."""
    for k in range(w.size):
        scores = w.d_state[k]
        if k >= w.state_size:
            fill(scores, 0.0, 0, w.n)
        scale(scores, w.density[BY_SCALE], 0, w.n)
        if k < w.residual_size:
            scale(w.d_e[k], w.density[BY_LOCATION], 0, w.n)
            add_lagged(scores, 1.0, w.d_e[k], 0, 0, w.n)
        if _own_effect(w, k):
            add_lagged(scores, 1.0, w.density[_own_effect(w, k)], 0, 0, w.n)


@kernel
def summarise(w: Workspace) -> None:
    """The largest shocks, the zeros and the clustering. After `evaluate`, whose z and density it spoils."""
    e, z, rows, best = w.e, w.z, w.n - w.skip, -math.inf
    squares, largest_z, largest_e = dot(e, e, w.skip, w.n), 0.0, 0.0
    for t in range(w.skip, w.n):
        largest_z, largest_e = max(largest_z, abs(z[t])), max(largest_e, abs(e[t]))
    w.largest_z, w.largest_share = largest_z, largest_e * largest_e / squares
    y, zeros = w.y, 0
    for t in range(-w.ar_lags, w.n):
        zeros += int(y[t] == 0)
    w.zeros = zeros
    # The constant variance is the better of two averages.
    for level in (0.5 * log(squares / rows), w.log_sigma_sum / rows):
        inv_sigma = exp(-level)
        for t in range(w.n):
            z[t] = e[t] * inv_sigma
        set_density(w, z, w.n, w.density)
        best = max(best, total(w.density[LOG], w.skip, w.n) - rows * level)
    w.clustering = w.loglik - best
