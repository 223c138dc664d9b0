"""Where a search begins: typical values, and the smaller models whose maxima it inherits.

Values are in the data's unit. A start without omega gets the one that matches the variance.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from pyxl_garch.models.distributions import SKEWED
from pyxl_garch.models.primitives.parameter import STEADY_POWER, stem_of
from pyxl_garch.models.regressors import EQUATIONS
from pyxl_garch.models.spec import Spec
from pyxl_garch.models.variance import variance_model
from pyxl_garch.models.variance.interface import Values

# Lag polynomials by degree: real roots, and complex ones around the circle.
_FACTORS: dict[int, list[tuple[float, ...]]] = {
    1: [(1.0, -root) for root in (0.995, 0.98, 0.95, 0.7, -0.7, -0.95, -0.98, -0.995)],
    2: [(1.0, -2 * 0.97 * math.cos(math.pi * (k + 0.5) / 16), 0.97**2) for k in range(16)],
}
# Puts a smaller model's parameters in the larger one's terms. Those that it leaves out are 0.
Lift = Callable[[Values], Values]

# Each nested model brings its own, so their number multiplies. These limits keep the largest fit to seconds:
# the most combinations of orders that are searched, and the most at which distributions and models are too.
_MOST_ORDERS, _FEW_ORDERS = 36, 9
_MOST_WITH_EXTRAS = 8


def _over_lags(spec: Spec, totals: Values, beta_lag: int | None = 1) -> dict[str, float]:
    """Share each total evenly between its lags, but give all of beta to one lag if that is named."""
    shocks, variances = spec.order
    values = {}
    for name in spec.names:
        stem = stem_of(name)
        if stem == "beta" and beta_lag:
            values[name] = totals["beta"] * (name == f"beta{beta_lag}")
        elif stem in totals:
            shared = stem in ("alpha", "gamma") and spec.parameters[name].additive
            values[name] = totals[stem] / (variances if stem == "beta" else shocks if shared else 1)
    return values


def typical(spec: Spec, centre: float) -> dict[str, float]:
    """Values that are typical of daily returns."""
    distribution = {"shape": spec.symmetric.starts[0]} if spec.symmetric.starts else {}
    return {"mu": centre, "skew": 1.0, **distribution, **_over_lags(spec, spec.variance_model.starts[0])}


def _but_variance(spec: Spec, values: Values) -> dict[str, float]:
    return {name: value for name, value in values.items() if name not in spec.variance_names}


def probes(spec: Spec, found: Values) -> list[Values]:
    """A slow variance and a quick one. If both lead to the same maximum, so will the rest."""
    return [
        _but_variance(spec, found) | _over_lags(spec, totals) for totals in spec.variance_model.starts[1:3]
    ]


def other_kinds(spec: Spec, around: Values) -> Iterator[Values]:
    """The other shapes that a variance and a distribution can take."""
    for totals in spec.variance_model.starts[1:] if spec.order[1] else spec.variance_model.starts[2::3]:
        yield _but_variance(spec, around) | _over_lags(spec, totals)
    for shape in spec.symmetric.starts[1:]:
        yield {**around, "shape": shape}


def large_premiums(spec: Spec, around: Values, spread: float) -> Iterator[Values]:
    """A variance that hardly moves, times a large premium, acts as lags of the shocks in the mean."""
    for size, totals in product((-2.0, 2.0), spec.variance_model.starts[1:4]):
        faint = {stem: total / 5 if stem in ("alpha", "gamma") else total for stem, total in totals.items()}
        mean = {"mu": around["mu"] - size * spread, "premium": size * spread / spec.priced_risk(spread**2)}
        yield _but_variance(spec, around) | _over_lags(spec, faint) | mean


def far_lags(spec: Spec, best: Values, unimodal: bool) -> Iterator[Values]:
    """With the weight on the last lag of the variance, which no nested model has, or spread evenly."""
    if spec.order[1] > 1:
        for totals in spec.variance_model.starts[: 1 if unimodal else 3]:
            yield _but_variance(spec, best) | _over_lags(spec, totals, spec.order[1])
        yield _but_variance(spec, best) | _over_lags(spec, spec.variance_model.starts[0], None)


def with_variance_factors(spec: Spec, values: Values) -> Iterator[Values]:
    """The same variance written with one more lag of the shock and of itself, which cancel."""
    for root in (0.95, -0.95) if spec.variance_model.signed_betas else (0.95 * values["beta1"],):
        longer = {**values, "omega": values["omega"] * (1 + root)}
        for stem in ("alpha", "gamma", "beta"):
            weights = [value for name, value in values.items() if stem_of(name) == stem]
            if stem == "beta":
                weights = np.convolve([-1.0, *weights], (1.0, root))[1:].tolist()
            elif weights and not spec.parameters[f"{stem}1"].additive:
                weights = [*weights, weights[-1]]
            elif weights:
                weights = np.convolve(weights, (1.0, root)).tolist()
            longer |= {f"{stem}{lag}": weight for lag, weight in enumerate(weights, 1)}
        yield longer


def lowest_power(spec: Spec, best: Values) -> Iterator[Values]:
    """For APARCH with delta on its lower limit."""
    kinds = [(0.005, 0.98), (0.02, 0.85), (0.05, 0.0)] if spec.order[1] else [(0.05, 0.0)]
    for (alpha, beta), gamma in product(kinds, (-0.8, 0.8)):
        yield _but_variance(spec, best) | _over_lags(
            spec, {"alpha": alpha, "gamma": gamma, "beta": beta, "delta": 0.0}
        )


def with_common_factors(values: Values, degree: int) -> Iterator[Values]:
    """The same model written with `degree` more AR and MA lags, which cancel.

    The maxima of an ARMA model lie just off such ridges, where a root all but cancels at some frequency.
    """
    for factor in _FACTORS[degree]:
        longer = {**values, "mu": values.get("mu", 0.0) * sum(factor)}
        for stem, sign in (("ar", -1.0), ("ma", 1.0)):
            polynomial = [1.0, *(sign * value for name, value in values.items() if stem_of(name) == stem)]
            weights = np.convolve(polynomial, factor)[1:].tolist()
            longer |= {f"{stem}{lag}": sign * weight for lag, weight in enumerate(weights, 1)}
        yield longer


def smaller(spec: Spec, differing: tuple[str, ...] = (), **changes: Any) -> Spec:
    """With the user's restrictions, but for those on the stems that mean something else there."""
    names = {name for name in replace(spec, **changes).names if stem_of(name) not in differing}
    fixed = {name: value for name, value in spec.fixed.items() if name in names}
    bounds = {name: pair for name, pair in spec.bounds.items() if name in names}
    if "delta" in names - fixed.keys() and spec.has_moving_mean:
        # A maximum at a lower delta than this model may have would be no guide to it.
        least, most = bounds.get("delta", (None, None))
        bounds["delta"] = max(least or 0.0, STEADY_POWER), most
    return replace(spec, **changes, fixed=fixed, bounds=bounds)


def combinations(spec: Spec) -> int:
    """How many choices of the four orders are nested in this one. 1 for GARCH(1,1) with a constant mean."""
    variances = max(spec.lags[0], 1) * max(spec.lags[1], 1)
    return variances * (spec.ar + 1) * (spec.ma + 1)


def family_size(spec: Spec) -> int:
    """How many choices of orders, variance model and distribution are nested in this one."""
    models, special = 1, spec.variance_model.contains
    while special:
        models, special = models + 1, variance_model(special.model).contains
    distributions: int = 2 ** sum(name in spec.parameters for name in ("shape", "skew"))
    return combinations(spec) * models * distributions


def is_overgrown(spec: Spec) -> bool:
    """Whether too many of the models nested in this one have a premium or variance regressors.

    Those are slow to fit, so it inherits only from itself without the premium, or else the regressors.
    """
    extras = spec.has_premium + bool(spec.regressors_of("variance"))
    return bool(extras) and family_size(spec) * extras**2 > _MOST_WITH_EXTRAS


def _by_orders(spec: Spec, unimodal: bool) -> Iterator[Spec]:
    shocks, variances = spec.lags
    if spec.ar:
        yield smaller(spec, ar=spec.ar - 1)
    if spec.ma:
        yield smaller(spec, ma=spec.ma - 1)
    if shocks > 1:
        yield smaller(spec, order=(shocks - 1, variances))
    if variances - 1 in spec.variance_model.variance_lags and variances > (
        unimodal or bool(spec.ar and spec.ma)
    ):
        yield smaller(spec, order=(shocks, variances - 1))


def _by_extras(spec: Spec) -> Iterator[Spec]:
    if spec.has_premium:
        yield smaller(spec, in_mean="none")
    for equation in EQUATIONS:
        if dropped := spec.regressors_of(equation):
            yield smaller(spec, regressors=tuple(name for name in spec.regressors if name not in dropped))


def _by_kind(spec: Spec) -> Iterator[tuple[Spec, Lift]]:
    if special := spec.variance_model.contains:
        inner = smaller(spec, special.differing, model=special.model)
        has_order = (
            spec.order[0] in inner.variance_model.shock_lags
            and spec.order[1] in inner.variance_model.variance_lags
        )
        if has_order and ("omega" in inner.names or not spec.regressors_of("variance")):
            yield inner, special.lift
    symmetric, normal = spec.dist.removeprefix(SKEWED), spec.symmetric.normal_shape
    if spec.dist != symmetric:
        yield smaller(spec, dist=symmetric), lambda values: {**values, "skew": 1.0}
    if normal:
        yield (
            smaller(spec, dist=spec.dist.replace(symmetric, "normal")),
            lambda values: {**values, "shape": normal},
        )


def nested(spec: Spec, unimodal: bool) -> Iterator[tuple[Spec, Lift]]:
    """Each is one step smaller. Where the variance is `unimodal`, only more lags bring more maxima."""
    if is_overgrown(spec):
        plain = smaller(spec, in_mean="none")
        yield plain if spec.has_premium else smaller(spec, regressors=spec.regressors_of("mean")), dict
        return
    yield from ((inner, dict) for inner in (*_by_orders(spec, unimodal), *_by_extras(spec)))
    if not unimodal and combinations(spec) <= _FEW_ORDERS:
        yield from _by_kind(spec)


def halves(spec: Spec) -> tuple[Spec, Spec] | None:
    """For a model with too many nested in it: its mean on the simplest variance, and its variance alone."""
    if combinations(spec) <= _MOST_ORDERS:
        return None
    differing = () if spec.variance_model.power == 2 else ("omega", "alpha", "gamma", "variance")
    return smaller(spec, differing, model="garch", order=(1, 1), dist="normal"), smaller(spec, ar=0, ma=0)
