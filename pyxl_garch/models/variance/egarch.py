"""EGARCH: ln h_t = ω + Σ [α_i z_{t−i} + γ_i (|z_{t−i}| − E|z|)] + Σ β_j ln h_{t−j}.

`growth` is the log of the factor by which a change to its first row reaches its last.

Above 0 the recursion is not invertible. Rounding then grows from row to row and the likelihood turns chaotic,
with spikes that no forecast should rest on, so the search keeps `growth` at or below 0.

A premium in the mean gives ln h one more way to move z. That counts through α; through γ its sign follows
z's, so it averages out, and would only make the growth jump.
"""

import math

from pyxl_garch.messages import Message, doubt
from pyxl_garch.models.distributions.density import set_moments
from pyxl_garch.models.kernels.mean import VOLATILITY
from pyxl_garch.models.primitives.marks import inlined, kernel
from pyxl_garch.models.primitives.parameter import Parameter, lagged, lags_of, stable
from pyxl_garch.models.primitives.vector import (
    NEAR_ZERO,
    dot,
    exp,
    exp_near_zero,
    fill,
    log,
    multiply,
    recur_rows,
)
from pyxl_garch.models.primitives.workspace import LEAST_GROWTH, MAX_DEGREE, Vector, Workspace
from pyxl_garch.models.variance.egarch_moments import convexity
from pyxl_garch.models.variance.equation import Past, Terms, Value
from pyxl_garch.models.variance.interface import Advice, Kernels, Values, VarianceModel
from pyxl_garch.models.variance.recursion import (
    FIRST_SQUARE,
    add_lag,
    carried,
    count_in_persistence,
    intercept,
    set_log_sigma,
)

# A change that has shrunk this far is taken to be gone, which spares most fits most of the rows.
GONE = 1e-20


@inlined
def coefficients(w: Workspace, j: int) -> tuple[float, float, float]:
    """α, γ and β of lag j + 1, with 0 for those that the model lacks."""
    beta = w.beta[j] if j < w.variance_lags else 0.0
    return (w.alpha[j], w.gamma[j], beta) if j < w.shock_lags else (0.0, 0.0, beta)


@inlined
def carry(alpha: float, gamma: float, beta: float, z: float) -> float:
    """How ln h moves with an earlier ln h: directly, and through that row's z."""
    return beta - 0.5 * (alpha * z + gamma * abs(z))


@inlined
def _exposure(w: Workspace, t: int) -> float:
    """How far z falls as ln h rises, for each unit of premium."""
    return 0.5 if w.in_mean == VOLATILITY else 1 / w.inv_sigma[max(t, 0)]


@inlined
def _through_premium(w: Workspace, t: int) -> float:
    return w.theta[w.at_premium] * _exposure(w, t) if w.in_mean else 0.0


@kernel
def set_growth(w: Workspace) -> None:
    """Leaves the change in each row in `kept[1]`."""
    change, z, lags = w.kept[1], w.z, max(w.shock_lags, w.variance_lags)
    fill(change, 0.0, w.first - lags, w.first)
    change[w.first], faint = 1.0, 0
    for t in range(w.first + 1, w.n):
        value = 0.0
        for j in range(lags):
            alpha, gamma, beta = coefficients(w, j)
            row = t - 1 - j
            value += (carry(alpha, gamma, beta, z[row]) - alpha * _through_premium(w, row)) * change[row]
        change[t], faint = value, faint + 1 if abs(value) < GONE else 0
        if faint == MAX_DEGREE:
            return
    w.growth = 0.5 * log(dot(change, change, w.n - MAX_DEGREE, w.n) / MAX_DEGREE)


@kernel
def differentiate_growth(w: Workspace) -> None:
    """Backwards through the rows, from the derivatives of e and ln σ."""
    if w.growth == LEAST_GROWTH:
        return
    change, effect, by_z, z, n = w.kept[1], w.kept[2], w.scratch[0], w.z, w.n
    squares = dot(change, change, n - MAX_DEGREE, n)
    by_premium = w.scratch[1]
    for t in range(n - 1, w.first - 1, -1):
        premium, by_premium[t] = _through_premium(w, t), 0.0
        total, slope = change[t] / squares if t >= n - MAX_DEGREE else 0.0, 0.0
        for j in range(min(max(w.shock_lags, w.variance_lags), n - 1 - t)):
            alpha, gamma, beta = coefficients(w, j)
            total += (carry(alpha, gamma, beta, z[t]) - alpha * premium) * effect[t + 1 + j]
            weight = change[t] * effect[t + 1 + j]
            slope -= 0.5 * weight * (alpha + (gamma if z[t] > 0 else -gamma))
            by_premium[t] -= weight * alpha
            if j < w.shock_lags:
                w.d_growth[w.at_alpha + j] -= weight * (0.5 * z[t] + premium)
                w.d_growth[w.at_gamma + j] -= 0.5 * weight * abs(z[t])
            if j < w.variance_lags:
                w.d_growth[w.at_beta + j] += weight
        effect[t], by_z[t] = total, slope
    by_e, by_log_sigma = by_premium, by_z
    for t in range(w.first, n):
        by_sigma = 0.0
        if w.in_mean:
            w.d_growth[w.at_premium] += by_premium[t] * _exposure(w, t)
            by_sigma = 0.0 if w.in_mean == VOLATILITY else by_premium[t] * _through_premium(w, t)
        by_e[t], by_log_sigma[t] = by_z[t] * w.inv_sigma[t], by_sigma - by_z[t] * z[t]
    for k in range(w.state_size):
        w.d_growth[k] += dot(by_log_sigma, w.d_state[k], w.first, n)
        if k < w.residual_size:
            w.d_growth[k] += dot(by_e, w.d_e[k], w.first, n)


@kernel
def prepare(w: Workspace) -> None:
    count_in_persistence(w, w.at_beta, w.variance_lags, 1.0)
    set_moments(w, 1.0)


@kernel
def _extend(w: Workspace, shocks: Vector) -> None:
    """Before the first row a shock term is 0, unless the start-up repeats that row."""
    fill(shocks, shocks[0] if w.startup == FIRST_SQUARE else 0.0, -w.lags, 0)


@kernel
def _add_shocks(w: Workspace, target: Vector, weights: Vector, shocks: Vector) -> None:
    _extend(w, shocks)
    for i in range(w.shock_lags):
        add_lag(w, target, weights[i], shocks, i + 1)


@kernel
def _compute_with_lags(w: Workspace, mean_abs: float) -> None:
    e, state, inv_sigma, z, excess = w.e, w.state, w.inv_sigma, w.z, w.kept[0]
    alpha, gamma, beta, shock_lags, variance_lags = w.alpha, w.gamma, w.beta, w.shock_lags, w.variance_lags
    for t in range(w.first, w.n):
        value = state[t]
        for j in range(variance_lags - 1, -1, -1):
            value += beta[j] * state[t - 1 - j]
        for i in range(shock_lags - 1, -1, -1):
            value += alpha[i] * z[t - 1 - i] + gamma[i] * excess[t - 1 - i]
        state[t], inv_sigma[t] = value, math.exp(-0.5 * value)
        z[t] = e[t] * inv_sigma[t]
        excess[t] = abs(z[t]) - mean_abs


@kernel
def _compute_with_one_lag(w: Workspace, mean_abs: float) -> None:
    """The same for the usual order. Each row waits for the last one's 1/σ, so that wait is cut to the least.

    1/σ is exp(what was known a row earlier) times exp(the news). The first factor is ready in time, and the
    second is nearly always of a number small enough for a bare series.
    """
    e, state, inv_sigma, z, excess = w.e, w.state, w.inv_sigma, w.z, w.kept[0]
    alpha, gamma, beta = w.alpha[0], w.gamma[0], w.beta[0] if w.variance_lags else 0.0
    first, omega = w.first, w.theta[w.at_omega]
    known = -0.5 * (omega + beta * state[first - 1] + alpha * z[first - 1] + gamma * excess[first - 1])
    level, news = -0.5 * (omega - gamma * mean_abs), 0.0
    for t in range(first, w.n):
        small = abs(news) < NEAR_ZERO
        inv_sigma[t] = latest = exp(known) * exp_near_zero(news) if small else math.exp(known + news)
        state[t] = -2 * (known + news)
        known, news = level + beta * known + beta * news, -0.5 * (alpha * e[t] + gamma * abs(e[t])) * latest
    for t in range(first, w.n):
        z[t] = e[t] * inv_sigma[t]
        excess[t] = abs(z[t]) - mean_abs


@kernel
def compute_variance(w: Workspace) -> None:
    e, state, inv_sigma, z, excess = w.e, w.state, w.inv_sigma, w.z, w.kept[0]
    mean_abs = w.lower_moment + w.upper_moment
    for t in range(w.first):
        inv_sigma[t] = exp(-0.5 * state[t])
        z[t] = e[t] * inv_sigma[t]
        excess[t] = abs(z[t]) - mean_abs
    _extend(w, z)
    _extend(w, excess)

    if w.shock_lags == 1 and w.variance_lags <= 1 and not w.variance_regressors:
        _compute_with_one_lag(w, mean_abs)
    else:
        _compute_with_lags(w, mean_abs)
    set_log_sigma(w, state, 0.5, state[-1])
    set_growth(w)


@kernel
def _set_feedback(w: Workspace) -> int:
    """Returns the number of lags."""
    z, lags = w.z, max(w.shock_lags, w.variance_lags)
    for j in range(lags):
        weights, (alpha, gamma, beta) = w.feedback[j], coefficients(w, j)
        for t in range(w.first, w.n):
            weights[t] = carry(alpha, gamma, beta, z[t - 1 - j])
    return lags


@kernel
def differentiate(w: Workspace) -> None:
    z, d_shock = w.z, w.scratch[0]
    for k in range(w.mean_size):
        multiply(d_shock, 1.0, w.inv_sigma, w.d_e[k], w.n)
        _add_shocks(w, w.d_state[k], w.alpha, d_shock)
        for t in range(w.n):
            d_shock[t] *= int(z[t] > 0) - int(z[t] < 0)
        _add_shocks(w, w.d_state[k], w.gamma, d_shock)
    for i in range(w.shock_lags):
        add_lag(w, w.d_state[w.at_alpha + i], 1.0, z, i + 1)
        add_lag(w, w.d_state[w.at_gamma + i], 1.0, w.kept[0], i + 1)
    for j in range(w.variance_lags):
        add_lag(w, w.d_state[w.at_beta + j], 1.0, w.state, j + 1)
    for k in (w.at_shape, w.at_skew):
        if k >= 0:
            fill(d_shock, -w.d_lower_moment[k] - w.d_upper_moment[k], 0, w.n)
            _add_shocks(w, w.d_state[k], w.gamma, d_shock)
    recur_rows(w.d_state, w.state_size, w.feedback, _set_feedback(w), w.first, w.n)


@kernel
def advance(w: Workspace, t: int) -> float:
    state = intercept(w, t) + carried(w, t, w.state)
    for i in range(w.shock_lags):
        z = w.z[t - 1 - i]
        state += w.alpha[i] * z + w.gamma[i] * (abs(z) - w.lower_moment - w.upper_moment)
    return state


@kernel
def news_impact(w: Workspace, t: int, d_e: Vector, d_state: Vector, d_second: Vector) -> float:
    change = carried(w, t, d_state)
    for i in range(w.shock_lags):
        row = t - 1 - i
        d_z = w.inv_sigma[row] * d_e[row] - 0.5 * w.z[row] * d_state[row]
        change += (w.alpha[i] + w.gamma[i] * (int(w.z[row] > 0) - int(w.z[row] < 0))) * d_z
    return change


def _equation(terms: Terms, past: Past) -> Value:
    def size(lag: int) -> Value | None:
        z = past.at(lag).z
        return None if z is None else terms.algebra.abs(z) - terms.distribution.mean_abs

    return terms.total(
        past.intercept,
        *terms.weighted("alpha", lambda lag: past.at(lag).z),
        *terms.weighted("gamma", size),
        *terms.weighted("beta", lambda lag: past.at(lag).state),
    )


def _warnings(params: Values) -> list[Message]:
    size_effect = sum(lags_of(params, "gamma"))
    if size_effect >= 0 and sum(lags_of(params, "beta")) >= 0:
        return []
    how = "large shocks lower the volatility" if size_effect < 0 else "the volatility zigzags"
    return [
        doubt(
            "implausible-egarch",
            f"In this fit {how}, which is seldom real. Do not forecast with it: try gjr.",
        )
    ]


MODEL = VarianceModel(
    title="EGARCH({},{})",
    parameters=lambda p, q: [
        Parameter("omega"),
        *lagged("alpha", p),
        *lagged("gamma", p),
        *stable("beta", q),
    ],
    power=0.0,
    kernels=Kernels(prepare, compute_variance, differentiate, advance, news_impact, differentiate_growth),
    equation=_equation,
    persistence=lambda terms: terms.total(*terms.coefficients("beta")),
    starts=[
        {"alpha": -0.05, "gamma": 0.15, "beta": 0.97},
        {"gamma": 0.03, "beta": 0.995},
        {"gamma": 0.3, "beta": 0.7},
        {"gamma": 0.2, "beta": 0.0},
        {"gamma": 0.1, "beta": -0.7},
        {"gamma": 0.02, "beta": -0.97},
        {"gamma": 0.0, "beta": 0.9},
        {"gamma": -0.08, "beta": 0.96},
        *({"alpha": alpha, "gamma": -0.03, "beta": 0.98} for alpha in (-0.03, 0.03)),
        *({"alpha": alpha, "gamma": 0.0, "beta": 0.998} for alpha in (-0.03, 0.03)),
    ],
    advice=Advice(simpler="garch", for_clustering=None, for_asymmetry=None),
    asymmetric=True,
    persistence_stems=("beta",),
    signed_betas=True,
    uses_distribution=True,
    convexity=convexity,
    warnings=_warnings,
)
