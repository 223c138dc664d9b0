"""EWMA: h_t = (1 − λ) e²_{t−1} + λ h_{t−1}."""

from pyxl_garch.models.primitives.marks import kernel
from pyxl_garch.models.primitives.parameter import MAX_PERSISTENCE, Parameter
from pyxl_garch.models.primitives.vector import multiply
from pyxl_garch.models.primitives.workspace import Vector, Workspace
from pyxl_garch.models.variance.equation import Past, Terms, Value
from pyxl_garch.models.variance.interface import Advice, Kernels, VarianceModel
from pyxl_garch.models.variance.recursion import add_lag, extend, finish_derivatives, finish_state


@kernel
def prepare(w: Workspace) -> None:
    w.persistence = 1.0


@kernel
def compute_variance(w: Workspace) -> None:
    squares = w.kept[0]
    multiply(squares, 1.0, w.e, w.e, w.n)
    extend(w, squares)
    add_lag(w, w.state, 1 - w.own[0], squares, 1)
    finish_state(w, w.own)


@kernel
def differentiate(w: Workspace) -> None:
    d_squares = w.scratch[0]
    for k in range(w.mean_size):
        multiply(d_squares, 2.0, w.e, w.d_e[k], w.n)
        extend(w, d_squares)
        add_lag(w, w.d_state[k], 1 - w.own[0], d_squares, 1)
    add_lag(w, w.d_state[w.at_own], -1.0, w.kept[0], 1)
    finish_derivatives(w, w.own, w.at_own)


@kernel
def advance(w: Workspace, t: int) -> float:
    return (1 - w.own[0]) * w.e[t - 1] ** 2 + w.own[0] * w.state[t - 1]


@kernel
def news_impact(w: Workspace, t: int, d_e: Vector, d_state: Vector, d_second: Vector) -> float:
    return (1 - w.own[0]) * 2 * w.e[t - 1] * d_e[t - 1] + w.own[0] * d_state[t - 1]


def _equation(terms: Terms, past: Past) -> Value:
    decay, before = terms.params["lambda"], past.at(1)
    return (1 - decay) * before.square + decay * before.state


MODEL = VarianceModel(
    title="EWMA",
    parameters=lambda p, q: [Parameter("lambda", 1 - MAX_PERSISTENCE, MAX_PERSISTENCE, domain=(0.0, 1.0))],
    power=2.0,
    kernels=Kernels(prepare, compute_variance, differentiate, advance, news_impact),
    equation=_equation,
    persistence=lambda terms: 1.0,
    starts=[{"lambda": decay} for decay in (0.94, 0.985, MAX_PERSISTENCE, 0.997, 0.75)],
    advice=Advice(simpler=None, for_clustering="garch", for_asymmetry="gjr"),
    shock_lags=range(1, 2),
    variance_lags=range(1, 2),
    integrated=True,
)
