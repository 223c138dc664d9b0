"""APARCH: σ^δ_t = ω + Σ α_i (|e_{t−i}| − γ_i e_{t−i})^δ + Σ β_j σ^δ_{t−j}.

The shock term is |e|^δ times (1 − γ)^δ for a rise and (1 + γ)^δ for a fall, so one power of each residual
serves every lag.
"""

import math

from pyxl_garch.models.distributions.density import set_moments
from pyxl_garch.models.primitives.marks import kernel
from pyxl_garch.models.primitives.parameter import Parameter, lagged
from pyxl_garch.models.primitives.vector import add_lagged, exp, log, log_size, multiply
from pyxl_garch.models.primitives.workspace import Vector, Workspace
from pyxl_garch.models.variance import garch
from pyxl_garch.models.variance.equation import Past, Terms, Value
from pyxl_garch.models.variance.interface import OMEGA, Advice, Kernels, Nested, Values, VarianceModel
from pyxl_garch.models.variance.recursion import (
    add_lag,
    carried,
    count_in_persistence,
    extend,
    finish_derivatives,
    finish_state,
    intercept,
)

MAX_GAMMA = 0.999999
RISES, FALLS, LOG_SIZE = range(3)


@kernel
def _side(w: Workspace, i: int, side: int) -> tuple[float, float, float]:
    """(1 ∓ γ_i)^δ for rises or falls, and its derivatives by γ_i and by δ."""
    sign = -1.0 if side == RISES else 1.0
    base = 1 + sign * w.gamma[i]
    weight = exp(w.power * log(base))
    return weight, sign * w.power * weight / base, weight * log(base)


@kernel
def prepare(w: Workspace) -> None:
    w.power = w.theta[w.at_delta]
    count_in_persistence(w, w.at_beta, w.variance_lags, 1.0)
    set_moments(w, w.power)
    for i in range(w.shock_lags):
        for side in (RISES, FALLS):
            weight, by_gamma, by_delta = _side(w, i, side)
            moment, d_moment = (
                (w.upper_moment, w.d_upper_moment) if side == RISES else (w.lower_moment, w.d_lower_moment)
            )
            w.persistence += w.alpha[i] * weight * moment
            w.d_persistence[w.at_alpha + i] += weight * moment
            w.d_persistence[w.at_gamma + i] += w.alpha[i] * by_gamma * moment
            w.d_persistence[w.at_delta] += w.alpha[i] * by_delta * moment
            add_lagged(w.d_persistence, w.alpha[i] * weight, d_moment, 0, 0, w.size)


@kernel
def _add_side(w: Workspace, target: Vector, side: int, shocks: Vector) -> None:
    extend(w, shocks)
    for i in range(w.shock_lags):
        add_lag(w, target, w.alpha[i] * _side(w, i, side)[0], shocks, i + 1)


@kernel
def compute_variance(w: Workspace) -> None:
    e, rises, falls, logs, delta = w.e, w.kept[RISES], w.kept[FALLS], w.kept[LOG_SIZE], w.power
    for t in range(w.n):
        logs[t] = log_size(e[t])
    for t in range(w.n):
        size = exp(delta * logs[t])
        rises[t], falls[t] = (size, 0.0) if e[t] > 0 else (0.0, size)
    for side in (RISES, FALLS):
        _add_side(w, w.state, side, w.kept[side])
    finish_state(w, w.beta)


@kernel
def differentiate(w: Workspace) -> None:
    e, d_shocks, slopes, d_delta = w.e, w.scratch[0], w.scratch[1], w.d_state[w.at_delta]
    for side in (RISES, FALLS):
        shocks = w.kept[side]
        for i in range(w.shock_lags):
            weight, by_gamma, by_delta = _side(w, i, side)
            add_lag(w, w.d_state[w.at_alpha + i], weight, shocks, i + 1)
            add_lag(w, w.d_state[w.at_gamma + i], w.alpha[i] * by_gamma, shocks, i + 1)
            add_lag(w, d_delta, w.alpha[i] * by_delta, shocks, i + 1)
        multiply(d_shocks, 1.0, shocks, w.kept[LOG_SIZE], w.n)
        _add_side(w, d_delta, side, d_shocks)
        for t in range(w.n if w.mean_size else 0):
            slopes[t] = shocks[t] / (e[t] if e[t] != 0 else 1.0)
        for k in range(w.mean_size):
            multiply(d_shocks, w.power, slopes, w.d_e[k], w.n)
            _add_side(w, w.d_state[k], side, d_shocks)
    finish_derivatives(w, w.beta, w.at_beta)


@kernel
def advance(w: Workspace, t: int) -> float:
    state = intercept(w, t) + carried(w, t, w.state)
    for i in range(w.shock_lags):
        e = w.e[t - 1 - i]
        state += w.alpha[i] * math.pow(abs(e) - w.gamma[i] * e, w.power)
    return state


@kernel
def news_impact(w: Workspace, t: int, d_e: Vector, d_state: Vector, d_second: Vector) -> float:
    change = carried(w, t, d_state)
    for i in range(w.shock_lags):
        row = t - 1 - i
        if w.e[row] != 0:
            side = RISES if w.e[row] > 0 else FALLS
            shock = w.alpha[i] * _side(w, i, side)[0] * w.kept[side][row]
            change += w.power * shock / w.e[row] * d_e[row]
    return change


def _expected_shock(terms: Terms, lag: int) -> Value:
    return terms.distribution.power_moment(terms.params[f"gamma{lag}"], terms.params["delta"])


def _equation(terms: Terms, past: Past) -> Value:
    def shock(lag: int) -> Value | None:
        gamma, delta = terms.params[f"gamma{lag}"], terms.params["delta"]
        return past.at(lag).shock(
            lambda e: (terms.algebra.abs(e) - gamma * e) ** delta, lambda: _expected_shock(terms, lag)
        )

    states = terms.weighted("beta", lambda lag: past.at(lag).state)
    return terms.total(past.intercept, *terms.weighted("alpha", shock), *states)


def _persistence(terms: Terms) -> Value:
    shocks = terms.weighted("alpha", lambda lag: _expected_shock(terms, lag))
    return terms.total(*shocks, *terms.coefficients("beta"))


def _parameters(p: int, q: int) -> list[Parameter]:
    gammas = [
        Parameter(f"gamma{i + 1}", -MAX_GAMMA, MAX_GAMMA, domain=(-1.0, 1.0), additive=False)
        for i in range(p)
    ]
    delta = Parameter("delta", 0.05, 5.0, domain=(0.0, math.inf))
    return [OMEGA, *lagged("alpha", p, 0.0), *gammas, *lagged("beta", q, 0.0), delta]


def _from_gjr(gjr: Values) -> Values:
    """At δ = 2 a rise weighs α(1 − γ)² and a fall α(1 + γ)²."""
    values = {**gjr, "delta": 2.0}
    for lag in (name.removeprefix("alpha") for name in gjr if name.startswith("alpha")):
        rise = math.sqrt(max(gjr["alpha" + lag], 0.0))
        fall = math.sqrt(max(gjr["alpha" + lag] + gjr["gamma" + lag], 0.0))
        values["alpha" + lag] = (rise + fall) ** 2 / 4
        values["gamma" + lag] = (fall - rise) / (fall + rise) if fall + rise else 0.0
    return values


MODEL = VarianceModel(
    title="APARCH({},{})",
    parameters=_parameters,
    power=None,
    kernels=Kernels(prepare, compute_variance, differentiate, advance, news_impact),
    equation=_equation,
    persistence=_persistence,
    starts=[
        {"alpha": 0.08, "gamma": 0.3, "beta": 0.9, "delta": 1.4},
        *({**start, "delta": delta} for delta in (1.0, 3.0) for start in garch.MODEL.starts[1:4]),
        *({"alpha": 0.04, "gamma": gamma, "beta": 0.9, "delta": 0.6} for gamma in (-0.8, 0.8)),
        *({"alpha": 0.001, "gamma": gamma, "beta": 0.96, "delta": 4.5} for gamma in (-0.8, 0.8)),
    ],
    advice=Advice(simpler="garch", for_clustering=None, for_asymmetry=None),
    asymmetric=True,
    contains=Nested("gjr", _from_gjr, differing=("omega", "alpha", "gamma", "variance")),
)
