"""The moving average: h_t is the mean of the last m values of e²."""

from pyxl_garch.models.primitives.marks import kernel
from pyxl_garch.models.primitives.vector import dot, multiply
from pyxl_garch.models.primitives.workspace import Vector, Workspace
from pyxl_garch.models.variance.interface import Advice, Kernels, VarianceModel
from pyxl_garch.models.variance.recursion import add_lag, extend, finish_derivatives, finish_state


@kernel
def prepare(w: Workspace) -> None:
    w.persistence = 1.0


@kernel
def _add_window(w: Workspace, target: Vector, factor: float, other: Vector) -> None:
    """Add the moving mean of factor · e · other. A running sum would keep the rounding of a past outlier."""
    products = w.scratch[0]
    multiply(products, factor, w.e, other, w.n)
    extend(w, products)
    for lag in range(1, w.shock_lags + 1):
        add_lag(w, target, 1 / w.shock_lags, products, lag)


@kernel
def compute_variance(w: Workspace) -> None:
    _add_window(w, w.state, 1.0, w.e)
    finish_state(w, w.beta)


@kernel
def differentiate(w: Workspace) -> None:
    for k in range(w.mean_size):
        _add_window(w, w.d_state[k], 2.0, w.d_e[k])
    finish_derivatives(w, w.beta, w.at_beta)


@kernel
def advance(w: Workspace, t: int) -> float:
    return dot(w.e, w.e, t - w.shock_lags, t) / w.shock_lags


@kernel
def news_impact(w: Workspace, t: int, d_e: Vector, d_state: Vector, d_second: Vector) -> float:
    return 2 * dot(w.e, d_e, t - w.shock_lags, t) / w.shock_lags


MODEL = VarianceModel(
    title="Moving average({})",
    parameters=lambda p, q: [],
    power=2.0,
    kernels=Kernels(prepare, compute_variance, differentiate, advance, news_impact),
    equation=lambda terms, past: past.squares(terms.order[0]) / terms.order[0],
    persistence=lambda terms: 1.0,
    starts=[{}],
    advice=Advice(simpler=None, for_clustering="garch", for_asymmetry="gjr"),
    usual_order=(20, 0),
    shock_lags=range(2, 1001),
    variance_lags=range(1),
    is_window=True,
    integrated=True,
)
