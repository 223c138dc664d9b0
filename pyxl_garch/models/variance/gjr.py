"""GJR: h_t = ω + Σ (α_i + γ_i 1{e_{t−i} < 0}) e²_{t−i} + Σ β_j h_{t−j}."""

from pyxl_garch.models.distributions.density import set_moments
from pyxl_garch.models.primitives.marks import kernel
from pyxl_garch.models.primitives.parameter import lagged
from pyxl_garch.models.primitives.vector import add_lagged, total
from pyxl_garch.models.primitives.workspace import Vector, Workspace
from pyxl_garch.models.variance import garch
from pyxl_garch.models.variance.equation import Past, Terms, Value
from pyxl_garch.models.variance.interface import OMEGA, Advice, Inequality, Kernels, Nested, VarianceModel
from pyxl_garch.models.variance.recursion import count_in_persistence


@kernel
def prepare(w: Workspace) -> None:
    garch.prepare(w)
    set_moments(w, 2.0)
    count_in_persistence(w, w.at_gamma, w.shock_lags, w.lower_moment)
    add_lagged(w.d_persistence, total(w.gamma, 0, w.shock_lags), w.d_lower_moment, 0, 0, w.size)


@kernel
def compute_variance(w: Workspace) -> None:
    e, falls = w.e, w.kept[2]
    for t in range(w.n):
        falls[t] = min(e[t], 0.0)
    garch.add_squares(w, w.kept[1], falls, w.gamma)
    garch.compute_variance(w)


@kernel
def differentiate(w: Workspace) -> None:
    garch.differentiate_squares(w, w.kept[1], w.kept[2], w.gamma, w.at_gamma)
    garch.differentiate(w)


@kernel
def advance(w: Workspace, t: int) -> float:
    variance = garch.advance(w, t)
    for i in range(w.shock_lags):
        variance += w.gamma[i] * min(w.e[t - 1 - i], 0.0) ** 2
    return variance


@kernel
def news_impact(w: Workspace, t: int, d_e: Vector, d_state: Vector, d_second: Vector) -> float:
    change = garch.news_impact(w, t, d_e, d_state, d_second)
    for i in range(w.shock_lags):
        change += 2 * w.gamma[i] * min(w.e[t - 1 - i], 0.0) * d_e[t - 1 - i]
    return change


def _equation(terms: Terms, past: Past) -> Value:
    def fall(lag: int) -> Value | None:
        return past.at(lag).shock(
            lambda e: terms.algebra.is_negative(e) * e**2, lambda: terms.distribution.negative_square
        )

    return terms.total(
        past.intercept,
        *terms.weighted("alpha", lambda lag: past.at(lag).square),
        *terms.weighted("gamma", fall),
        *terms.weighted("beta", lambda lag: past.at(lag).state),
    )


def _persistence(terms: Terms) -> Value:
    falls = terms.weighted("gamma", lambda lag: terms.distribution.negative_square)
    return terms.total(*terms.coefficients("alpha"), *falls, *terms.coefficients("beta"))


def _inequalities(p: int, q: int) -> list[Inequality]:
    pairs = ((f"alpha{lag}", f"gamma{lag}") for lag in range(1, p + 1))
    meaning = "a fall adds nothing to the variance at that lag"
    return [Inequality(" + ".join(pair), dict.fromkeys(pair, 1.0), meaning) for pair in pairs]


MODEL = VarianceModel(
    title="GJR({},{})",
    parameters=lambda p, q: [OMEGA, *lagged("alpha", p, 0.0), *lagged("gamma", p), *lagged("beta", q, 0.0)],
    power=2.0,
    kernels=Kernels(prepare, compute_variance, differentiate, advance, news_impact),
    equation=_equation,
    persistence=_persistence,
    starts=[
        {"alpha": 0.04, "gamma": 0.1, "beta": 0.89},
        *garch.MODEL.starts[1:],
        {"alpha": 0.0, "gamma": 0.4, "beta": 0.6},
        {"alpha": 0.4, "gamma": -0.4, "beta": 0.6},
    ],
    advice=Advice(simpler="garch", for_clustering=None, for_asymmetry="egarch"),
    asymmetric=True,
    inequalities=_inequalities,
    allows_zero_startup=True,
    contains=Nested("garch", dict),
)
