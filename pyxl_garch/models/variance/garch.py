"""GARCH: h_t = ω + Σ α_i e²_{t−i} + Σ β_j h_{t−j}."""

from pyxl_garch.models.primitives.marks import kernel
from pyxl_garch.models.primitives.parameter import lagged
from pyxl_garch.models.primitives.vector import multiply
from pyxl_garch.models.primitives.workspace import Vector, Workspace
from pyxl_garch.models.variance.equation import Past, Terms, Value
from pyxl_garch.models.variance.interface import OMEGA, Advice, Kernels, VarianceModel
from pyxl_garch.models.variance.recursion import (
    add_lag,
    add_shocks,
    carried,
    count_in_persistence,
    finish_derivatives,
    finish_state,
    intercept,
)


@kernel
def prepare(w: Workspace) -> None:
    count_in_persistence(w, w.at_alpha, w.shock_lags, 1.0)
    count_in_persistence(w, w.at_beta, w.variance_lags, 1.0)


@kernel
def add_squares(w: Workspace, squares: Vector, part: Vector, weights: Vector) -> None:
    """Add Σ weights_i (part · e)_{t−i} to the state, where `part` is e or its negative part."""
    multiply(squares, 1.0, part, part, w.n)
    add_shocks(w, w.state, weights, squares)


@kernel
def differentiate_squares(w: Workspace, squares: Vector, part: Vector, weights: Vector, at: int) -> None:
    for k in range(w.mean_size):
        multiply(w.scratch[0], 2.0, part, w.d_e[k], w.n)
        add_shocks(w, w.d_state[k], weights, w.scratch[0])
    for i in range(w.shock_lags):
        add_lag(w, w.d_state[at + i], 1.0, squares, i + 1)


@kernel
def compute_variance(w: Workspace) -> None:
    add_squares(w, w.kept[0], w.e, w.alpha)
    finish_state(w, w.beta)


@kernel
def differentiate(w: Workspace) -> None:
    differentiate_squares(w, w.kept[0], w.e, w.alpha, w.at_alpha)
    finish_derivatives(w, w.beta, w.at_beta)


@kernel
def advance(w: Workspace, t: int) -> float:
    variance = intercept(w, t) + carried(w, t, w.state)
    for i in range(w.shock_lags):
        variance += w.alpha[i] * w.e[t - 1 - i] ** 2
    return variance


@kernel
def news_impact(w: Workspace, t: int, d_e: Vector, d_state: Vector, d_second: Vector) -> float:
    change = carried(w, t, d_state)
    for i in range(w.shock_lags):
        change += 2 * w.alpha[i] * w.e[t - 1 - i] * d_e[t - 1 - i]
    return change


def _equation(terms: Terms, past: Past) -> Value:
    return terms.total(
        past.intercept,
        *terms.weighted("alpha", lambda lag: past.at(lag).square),
        *terms.weighted("beta", lambda lag: past.at(lag).state),
    )


MODEL = VarianceModel(
    title="GARCH({},{})",
    parameters=lambda p, q: [OMEGA, *lagged("alpha", p, 0.0), *lagged("beta", q, 0.0)],
    power=2.0,
    kernels=Kernels(prepare, compute_variance, differentiate, advance, news_impact),
    equation=_equation,
    persistence=lambda terms: terms.total(*terms.coefficients("alpha"), *terms.coefficients("beta")),
    starts=[
        {"alpha": 0.09, "beta": 0.89},
        {"alpha": 0.015, "beta": 0.98},
        {"alpha": 0.2, "beta": 0.5},
        {"alpha": 0.15, "beta": 0.0},
        {"alpha": 0.0, "beta": 0.999},
        {"alpha": 0.7, "beta": 0.25},
        {"alpha": 0.02, "beta": 0.85},
        {"omega": 0.0, "alpha": 0.0, "beta": 0.9997},
    ],
    advice=Advice(simpler=None, for_clustering=None, for_asymmetry="gjr"),
    allows_zero_startup=True,
)
