"""The search for the global maximum: one run of the optimiser where the likelihood is unimodal, else many.

Then the models nested in this one are searched first, just as they would be alone, and the optimiser also
starts from their maxima. That is why a model does not score below them.
"""

import math
from collections.abc import Iterator, MutableMapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.models.optimisation import starting_values
from pyxl_garch.models.optimisation.nonsmooth import at_lowest_power, best_cusp, least_power, refined
from pyxl_garch.models.optimisation.objective import ROUGH, LocalMaximum, Objective
from pyxl_garch.models.optimisation.starting_values import (
    combinations,
    family_size,
    halves,
    is_overgrown,
    nested,
    smaller,
)
from pyxl_garch.models.primitives.parameter import MEAN, stem_of
from pyxl_garch.models.spec import Spec
from pyxl_garch.models.variance.interface import Values

# A lower maximum is passed on to larger models, in which it may be the higher, if it is within this distance.
_CONTENDING, _CONTENDERS = 4.0, 3
_INHERITED = 5
_SAME = 1e-3
_LARGE_FAMILY = 100
# Over the data. An in-mean model takes its rows one at a time, which is about ten times as slow.
_PASSES, _PASSES_IN_MEAN = 30_000, 3_000

Maximum = tuple[float, Values]
# The log-likelihood gained over a constant variance, below which the objective is always searched.
_WEAK = 50.0
# That gain as a multiple of the largest z². Between the two, a pair of probes decides.
_DOUBTFUL, _CERTAIN = 2.0, 8.0
_SAFELY_INVERTIBLE = -20.0
_SPIKY = 0.75
_PROBING = 0.02


@dataclass(frozen=True)
class Found:
    optimum: LocalMaximum
    contenders: list[Maximum]  # in the data's unit, the highest first
    kept_positive: bool  # whether it lies within the limits of `keep_intercept_positive`
    was_cut_short: bool


Known = MutableMapping[Spec, Found]


def global_maximum(objective: Objective, start: Values | None, known: Known) -> Found:
    if objective.spec not in known:
        optima = _search(objective, start, known)
        if optima[0].loglik == -math.inf and objective.allow_growth():
            optima = _search(objective, start, known)
        kept_positive = False
        if objective.met_zero_variance:
            narrower = Objective(objective.y, objective.spec, objective.regressors)
            narrower.keep_intercept_positive()
            safe = _search(narrower, start, known)
            # A search that ran out of work here was most likely on its way to a variance of 0.
            is_lost = objective.was_cut_short and not optima[0].converged and safe[0].converged
            kept_positive = is_lost or safe[0].loglik > optima[0].loglik + 1e-6
            optima = safe if kept_positive else optima
            objective.was_cut_short |= narrower.was_cut_short
        near = [optimum for optimum in optima if optimum.loglik > optima[0].loglik - _CONTENDING]
        known[objective.spec] = Found(
            optima[0],
            [(objective.unscaled_loglik(optimum), objective.values(optimum.theta)) for optimum in near],
            kept_positive,
            objective.was_cut_short,
        )
    if known[objective.spec].kept_positive:
        objective.keep_intercept_positive()
    return known[objective.spec]


def local_maximum(objective: Objective, start: Values) -> LocalMaximum:
    """The maximum that the optimiser reaches from `start`."""
    objective.allow(_allowance(objective.spec))
    return refined(objective, objective.maximise(objective.theta_of(start)))


def _allowance(spec: Spec) -> int:
    """For each stage of one model's search. It depends on the model alone, as what `known` keeps must."""
    if spec.has_premium:
        return _PASSES_IN_MEAN // (6 if is_overgrown(spec) else 1)
    return _PASSES // (20 if is_overgrown(spec) else 1)


def _search(objective: Objective, start: Values | None, known: Known) -> list[LocalMaximum]:
    spec, size = objective.spec, combinations(objective.spec)
    typical = starting_values.typical(spec, objective.centre)
    objective.allow(_allowance(spec))
    # Lags of the shock alone, or of one part of the mean, add no maxima.
    single = spec.order[1] <= (spec.order[0] == 1) and not (spec.ar and spec.ma) and not spec.has_premium
    optimum = objective.maximise(objective.theta_of(typical | dict(start or {})))
    # A backtest cannot wait for the whole search of a large model at every refit.
    if start and is_overgrown(spec) and (optimum.loglik > -math.inf or objective.met_zero_variance):
        return [_finished(objective, optimum)]
    if start and family_size(spec) > _LARGE_FAMILY and (near := _finished(objective, optimum)).converged:
        return [near]
    if single and optimum.loglik > -math.inf:
        optimum = _finished(objective, optimum)
    unimodal = is_unimodal(objective, optimum)
    if unimodal and single and optimum.converged:
        return [optimum]
    inherited = _inherited(objective, unimodal, known)
    reached = objective.values(optimum.theta) if optimum.loglik > -math.inf else typical
    best = inherited[0] if inherited else reached
    starts = [*([typical] if start else []), *inherited, *starting_values.far_lags(spec, best, unimodal)]
    if not unimodal and size <= 4:
        starts += starting_values.other_kinds(spec, best if spec.ar and spec.ma else typical)
        if spec.has_premium and spec.constant:
            starts += starting_values.large_premiums(spec, typical, objective.spread)
    starts += _on_ridges(objective, known)
    objective.allow(_allowance(spec))
    optima = _distinct(
        [optimum, *(objective.maximise(objective.theta_of(values), ROUGH) for values in starts)]
    )
    if optima[0].loglik == -math.inf:
        return optima
    if "delta" in spec.free and size == 1 and not unimodal:
        optima = _distinct(
            [*optima, *at_lowest_power(objective, starting_values.lowest_power(spec, best), optima[0].loglik)]
        )
    objective.allow(_allowance(spec))
    for rank, rough in enumerate(optima):
        # A run that stalled may have had further to go.
        is_first = all(earlier.loglik == -math.inf for earlier in optima[:rank])
        if is_first or (not rough.converged and rough.loglik > optima[0].loglik - 1 and size <= 4):
            optima[rank] = _finished(objective, objective.maximise(rough.theta))
    return sorted(optima, key=lambda found: -found.loglik)


def _finished(objective: Objective, optimum: LocalMaximum) -> LocalMaximum:
    return refined(objective, best_cusp(objective, optimum))


def _distinct(optima: list[LocalMaximum]) -> list[LocalMaximum]:
    """The highest few, each once."""
    ranked = sorted(optima, key=lambda optimum: -optimum.loglik)
    lower = [low for high, low in pairwise(ranked) if _SAME < high.loglik - low.loglik < math.inf]
    return [ranked[0], *lower[: _CONTENDERS - 1]]


def _maxima(objective: Objective, inner: Spec, known: Known) -> list[Maximum]:
    """Those of a smaller model, on the same rows."""
    try:
        rows = slice(objective.spec.ar - inner.ar, None)
        found = known.get(inner) or global_maximum(
            Objective(objective.y[rows], inner, objective.regressors[rows]), None, known
        )
    except InputError:  # The user's bounds, or the shorter series, may leave it no room.
        return []
    return found.contenders


def _inherited(objective: Objective, unimodal: bool, known: Known) -> list[Values]:
    """The best few of the smaller models' maxima, each once."""
    if parts := halves(objective.spec):
        means, variances = (_maxima(objective, part, known) for part in parts)
        joined = [
            {**variance, **{name: value for name, value in mean.items() if stem_of(name) in MEAN}}
            for _, variance in variances[:1]
            for _, mean in means
        ]
        return [*joined, *(variance for _, variance in variances[:1])]
    maxima: dict[float, Values] = {}
    for inner, lift in nested(objective.spec, unimodal):
        maxima |= {round(loglik, 6): lift(values) for loglik, values in _maxima(objective, inner, known)}
    return [maxima[loglik] for loglik in sorted(maxima, reverse=True)[:_INHERITED]]


def _on_ridges(objective: Objective, known: Known) -> Iterator[Values]:
    spec = objective.spec
    if is_overgrown(spec):
        return
    orders = (spec.ar + 1) * (spec.ma + 1)
    if min(spec.order) > 1 and not halves(spec):
        shorter = smaller(spec, order=(spec.order[0] - 1, spec.order[1] - 1))
        for _, values in _maxima(objective, shorter, known)[:1]:
            yield from starting_values.with_variance_factors(spec, values)
    # Larger variances inherit the ridges of the smallest, and lopsided means those of the even ones.
    if combinations(spec) > orders or (abs(spec.ar - spec.ma) > 1 and orders > 10):
        return
    for degree in range(1, min(spec.ar, spec.ma, 2 if spec.ar == spec.ma or orders <= 12 else 1) + 1):
        for _, values in _maxima(objective, smaller(spec, ar=spec.ar - degree, ma=spec.ma - degree), known)[
            :1
        ]:
            yield from starting_values.with_common_factors(values, degree)


def is_unimodal(objective: Objective, optimum: LocalMaximum) -> bool:
    """Whether the variance has one maximum, so that a search for others would be wasted.

    In windows of real returns, second maxima come with weak clustering, or with a few shocks so large that
    they can be read either as a burst of volatility or as noise around a slow trend.
    """
    spec, memory = objective.spec, objective.memory
    # Regressors and a second state can each explain the slow swings in place of the lags.
    if spec.variance_model.multimodal or spec.regressors_of("variance"):
        return False
    if optimum.loglik == -np.inf or least_power(objective, optimum) < _SPIKY:
        return False
    # A variance with no floor is following a trend, which can be done in several ways.
    if "omega" in spec.free and optimum.theta[at := spec.names.index("omega")] <= objective.lower[at]:
        return False
    if objective.latest is not optimum:
        objective.evaluate_near(optimum.theta)
    memory.run("summarise")
    # Under the t distribution a large shock has little pull.
    shock = memory.fields.largest_z**2 / (4 if spec.dist in ("t", "skew-t") else 1)
    clustering, weak = memory.fields.clustering, _WEAK if spec.variance_model.power == 2 else 2 * _WEAK
    if not clustering > max(weak, _DOUBTFUL * shock) or memory.fields.growth > _SAFELY_INVERTIBLE:
        return False
    if clustering > _CERTAIN * shock and spec.variance_model.reverts:
        return True
    if spec.order[1] > 1:
        # The nested model with one lag is probed, and hands on what it finds.
        return True
    probes = starting_values.probes(spec, objective.values(optimum.theta))
    ends = (objective.maximise(objective.theta_of(values), _PROBING).loglik for values in probes)
    return all(-0.1 < end - optimum.loglik < 1e-6 for end in ends)
