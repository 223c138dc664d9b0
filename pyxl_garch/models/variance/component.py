"""Engle and Lee's component GARCH, in which h returns quickly to a long-run part q that itself moves slowly.

q_t = ω + ρ q_{t−1} + φ (e²_{t−1} − h_{t−1})
h_t = q_t + α (e²_{t−1} − q_{t−1}) + β (h_{t−1} − q_{t−1})
"""

from pyxl_garch.models.primitives.marks import kernel
from pyxl_garch.models.primitives.parameter import MAX_PERSISTENCE, Parameter, lagged
from pyxl_garch.models.primitives.vector import fill, multiply
from pyxl_garch.models.primitives.workspace import Vector, Workspace
from pyxl_garch.models.variance.equation import Past, Terms, Value
from pyxl_garch.models.variance.interface import (
    OMEGA,
    Advice,
    Inequality,
    Kernels,
    Nested,
    SecondState,
    Values,
    VarianceModel,
)
from pyxl_garch.models.variance.recursion import add_lag, count_in_persistence, extend, intercept, set_sigma

# Positions among the model's own parameters.
RHO, PHI = 3, 4


@kernel
def prepare(w: Workspace) -> None:
    count_in_persistence(w, w.at_own + RHO, 1, 1.0)


@kernel
def _begin(w: Workspace, h: Vector, q: Vector) -> None:
    """q starts up as h does, and takes over the intercept."""
    for t in range(-w.lags, w.n):
        q[t] = h[t]
    fill(h, 0.0, w.first, w.n)


@kernel
def _filter(w: Workspace, h: Vector, q: Vector, squares: Vector) -> None:
    """Add what the row before contributes. The recursion is linear, so it serves derivatives too."""
    alpha, beta, rho, phi = w.alpha[0], w.beta[0], w.own[RHO], w.own[PHI]
    long_run = q[w.first - 1]
    short_run = h[w.first - 1] - long_run
    for t in range(w.first, w.n):
        long_run, short_run = (
            q[t] + phi * squares[t - 1] - phi * short_run + (rho - phi) * long_run,
            h[t] + alpha * squares[t - 1] - alpha * long_run + beta * short_run,
        )
        q[t], h[t] = long_run, long_run + short_run


@kernel
def compute_variance(w: Workspace) -> None:
    squares = w.kept[0]
    multiply(squares, 1.0, w.e, w.e, w.n)
    extend(w, squares)
    _begin(w, w.state, w.second[0])
    _filter(w, w.state, w.second[0], squares)
    set_sigma(w)


@kernel
def differentiate(w: Workspace) -> None:
    squares, h, q, d_squares, d_q = w.kept[0], w.state, w.second[0], w.scratch[0], w.scratch[1]
    for k in range(w.state_size):
        d_h, own = w.d_state[k], k - w.at_own
        _begin(w, d_h, d_q)
        fill(d_squares, 0.0, -w.lags, w.n)
        if k < w.mean_size:
            multiply(d_squares, 2.0, w.e, w.d_e[k], w.n)
            extend(w, d_squares)
        elif own == RHO:
            add_lag(w, d_q, 1.0, q, 1)
        elif own == PHI:
            add_lag(w, d_q, 1.0, squares, 1)
            add_lag(w, d_q, -1.0, h, 1)
        elif k == w.at_alpha or k == w.at_beta:
            add_lag(w, d_h, 1.0, squares if k == w.at_alpha else h, 1)
            add_lag(w, d_h, -1.0, q, 1)
        _filter(w, d_h, d_q, d_squares)


@kernel
def _step(w: Workspace, t: int, level: float, square: float, h: Vector, q: Vector) -> float:
    q[t] = level + w.own[RHO] * q[t - 1] + w.own[PHI] * (square - h[t - 1])
    return q[t] + w.alpha[0] * (square - q[t - 1]) + w.beta[0] * (h[t - 1] - q[t - 1])


@kernel
def advance(w: Workspace, t: int) -> float:
    return _step(w, t, intercept(w, t), w.e[t - 1] ** 2, w.state, w.second[0])


@kernel
def news_impact(w: Workspace, t: int, d_e: Vector, d_state: Vector, d_second: Vector) -> float:
    return _step(w, t, 0.0, 2 * w.e[t - 1] * d_e[t - 1], d_state, d_second)


def _long_run_part(terms: Terms, past: Past) -> Value:
    before, params = past.at(1), terms.params
    return past.intercept + params["rho"] * before.second + params["phi"] * (before.square - before.state)


def _equation(terms: Terms, past: Past) -> Value:
    before, alpha, beta = past.at(1), terms.params["alpha1"], terms.params["beta1"]
    return past.second + alpha * (before.square - before.second) + beta * (before.state - before.second)


def _from_garch(garch: Values) -> Values:
    """With α at 0, h is q, and β has no effect."""
    phi, rho = garch["alpha1"], garch["alpha1"] + garch["beta1"]
    return {**garch, "alpha1": 0.0, "beta1": (phi + rho) / 2, "rho": rho, "phi": phi}


# Engle and Lee's conditions. They tell the two parts apart, and keep the variance positive.
_INEQUALITIES = (
    Inequality(
        "rho - alpha1 - beta1",
        {"rho": 1.0, "alpha1": -1.0, "beta1": -1.0},
        "the two parts fade equally fast, so garch would fit as well",
    ),
    Inequality("beta1 - phi", {"beta1": 1.0, "phi": -1.0}, "the short-run part is gone almost at once"),
)

MODEL = VarianceModel(
    title="Component GARCH({},{})",
    parameters=lambda p, q: [
        OMEGA,
        *lagged("alpha", p, 0.0),
        *lagged("beta", q, 0.0),
        Parameter("rho", 0.0, MAX_PERSISTENCE),
        Parameter("phi", 0.0),
    ],
    power=2.0,
    kernels=Kernels(prepare, compute_variance, differentiate, advance, news_impact),
    equation=_equation,
    persistence=lambda terms: terms.params["rho"],
    starts=[
        *(
            {"alpha": alpha, "beta": beta, "rho": rho, "phi": phi}
            for alpha, beta, rho, phi in (
                (0.07, 0.85, 0.995, 0.03),
                (0.08, 0.1, 0.985, 0.04),
                (0.15, 0.55, 0.995, 0.015),
                (0.08, 0.85, 0.9995, 0.0),
                (0.15, 0.3, 0.9995, 0.0),
                (0.02, 0.95, 0.998, 0.005),
                (0.1, 0.15, 0.9, 0.12),
                (0.5, 0.3, 0.98, 0.05),
            )
        ),
        # A long-run part that only falls.
        *({"omega": 0.0, "alpha": 0.07, "beta": beta, "rho": 0.9997, "phi": 0.0} for beta in (0.88, 0.4)),
    ],
    advice=Advice(simpler="garch", for_clustering=None, for_asymmetry="gjr"),
    shock_lags=range(1, 2),
    variance_lags=range(1, 2),
    persistence_stems=("rho",),
    inequalities=lambda p, q: _INEQUALITIES,
    multimodal=True,
    contains=Nested("garch", _from_garch, differing=("alpha", "beta")),
    second=SecondState("Long-run variance, q", _long_run_part),
)
