"""A fit's variance equation on numbers: the states that it expects, and the level that they return to."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.models.distribution import Distribution
from pyxl_garch.models.primitives.parameter import MAX_PERSISTENCE
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.variance.equation import Algebra, Lag, Past, Terms, expected, observed
from pyxl_garch.models.variance.interface import Convexity

LARGEST_LOG = 700.0

_NUMBERS = Algebra(
    abs=abs,
    log=np.log,
    exp=lambda value: np.exp(np.minimum(value, LARGEST_LOG)),
    is_negative=lambda value: float(value < 0),
    total=lambda terms: sum(term for term in terms if term is not None),
)
_AT_ONE = MAX_PERSISTENCE - 1e-9


class _Moments:
    """Each is integrated once, however many steps ask for it."""

    def __init__(self, distribution: Distribution) -> None:
        self._distribution, self._power_moment = distribution, cache(distribution.power_moment)

    @property
    def mean_abs(self) -> float:
        return self._distribution.mean_abs

    @property
    def negative_square(self) -> float:
        return self._distribution.negative_square

    def power_moment(self, gamma: float, delta: float) -> float:
        return self._power_moment(gamma, delta)


@dataclass(frozen=True)
class ExpectedStates:
    """Steps 1 to the horizon."""

    state: Floats
    second: Floats | None
    floored: bool
    """Whether the regressors would have taken a variance below the fit's floor."""


class Dynamics:
    def __init__(self, estimate: Estimate) -> None:
        spec, self._estimate = estimate.spec, estimate
        self._model, self._lags = spec.variance_model, max(spec.order)
        power = estimate.params["delta"] if self._model.power is None else self._model.power
        self.terms = Terms(estimate.params, spec.order, power, _Moments(estimate.distribution), _NUMBERS)

    @cached_property
    def mean_intercept(self) -> float:
        """omega, with the variance regressors at their averages."""
        fit = self._estimate
        rows = slice(fit.spec.ar, len(fit.y))
        moves = (
            fit.params[each.name] * each.values[rows].mean()
            for each in fit.regressors
            if each.equation == "variance"
        )
        return float(fit.params.get("omega", 0.0) + sum(moves))

    def expected_states(self, horizon: int) -> ExpectedStates:
        fit = self._estimate
        intercepts = fit.params.get("omega", 0.0) + fit.regressor_effect("variance", horizon)
        floor = self.terms.to_state(fit.least_variance) if fit.least_variance else -math.inf
        lags, floored = [self._observed(-lag) for lag in range(self._lags, 0, -1)], False
        for intercept in intercepts.tolist():
            state, second = self._step(lambda lag: lags[-lag], intercept)
            floored |= bool(state < floor)
            lags.append(expected(max(state, floor), second))
        ahead = lags[self._lags :]
        seconds = np.array([lag.second for lag in ahead]) if self._model.second else None
        return ExpectedStates(np.array([lag.state for lag in ahead]), seconds, floored)

    def variance_after(self, residual: float, usual: float) -> float:
        """The variance that follows a residual, with all else at the usual variance."""
        state = self.terms.to_state(usual)
        last, earlier = observed(residual, state, residual / math.sqrt(usual), state), expected(state, state)
        state, _ = self._step(lambda lag: last if lag == 1 else earlier, self.mean_intercept)
        return float(self.terms.to_variance(max(state, 0.0) if self.terms.power else state))

    @cached_property
    def decay(self) -> float:
        """The share of a shock that is left after each further period: the recursion's dominant root."""
        if self._lags == 1:
            return abs(self._estimate.persistence)
        return float(np.abs(np.roots([1.0, *(-self._weight(lag) for lag in range(1, self._lags + 1))])).max())

    def _weight(self, of_lag: int) -> float:
        return self._step(lambda lag: expected(float(lag == of_lag), 0.0), 0.0)[0]

    def _observed(self, row: int) -> Lag:
        fit = self._estimate
        e, variance = fit.residuals[row], fit.variance[row]
        with np.errstate(all="ignore"):
            state, z = self.terms.to_state(variance), e / np.sqrt(variance)
        return observed(e, state, z, None if fit.second is None else fit.second[row])

    def _step(self, at: Callable[[int], Lag], intercept: float) -> tuple[float, float | None]:
        def squares(window: int) -> float:
            return float(self.terms.total(*(at(lag).square for lag in range(1, window + 1))))

        model = self._model
        second = model.second.equation(self.terms, Past(at, squares, intercept)) if model.second else None
        return model.equation(self.terms, Past(at, squares, intercept, second)), second


@dataclass(frozen=True)
class LongRun:
    """The variance that forecasts return to. Where there is none the figures are None and `note` says why."""

    variance: float | None
    half_life: float | None
    """Periods until half of a shock to the variance is gone: ln 0.5 / ln decay."""
    decay: float | None
    note: str = ""

    @property
    def volatility(self) -> float | None:
        return None if self.variance is None else math.sqrt(self.variance)


def convexity_of(estimate: Estimate, dynamics: Dynamics, steps: int) -> Convexity | None:
    find = estimate.spec.variance_model.convexity
    return None if find is None else find(estimate.params, estimate.distribution, steps, dynamics.decay)


def long_run(estimate: Estimate) -> LongRun:
    dynamics = Dynamics(estimate)
    return long_run_of(estimate, dynamics, convexity_of(estimate, dynamics, 1))


def long_run_of(estimate: Estimate, dynamics: Dynamics, convexity: Convexity | None) -> LongRun:
    if reason := _why_none(estimate, dynamics):
        return LongRun(None, None, None, reason)
    decay, state = dynamics.decay, dynamics.mean_intercept / (1 - estimate.persistence)
    half_life = math.log(0.5) / math.log(decay) if decay > 0 else 0.0
    if convexity is not None:
        if convexity.limit is None:
            return LongRun(None, None, None, "The tails are too fat for a long-run level to be found.")
        state += convexity.limit
        if not abs(state) <= LARGEST_LOG:
            return LongRun(None, None, None, "Persistence is too near 1 for a long-run level to be found.")
    notes = [_caveat(estimate, dynamics.terms.power, half_life)]
    if estimate.spec.regressors_of("variance"):
        notes.append("The long-run level has the variance regressors at their averages.")
    return LongRun(float(dynamics.terms.to_variance(state)), half_life, decay, " ".join(notes).strip())


def _why_none(estimate: Estimate, dynamics: Dynamics) -> str:
    if not estimate.spec.variance_model.reverts:
        outlook = (
            "the variance to rise by omega each period"
            if "omega" in estimate.params
            else "today's volatility to last"
        )
        return f"This model has no long-run level: it expects {outlook}."
    if estimate.persistence >= _AT_ONE or dynamics.decay >= 1:
        return "Persistence is at 1: shocks do not fade, so there is no long-run level."
    is_alone = not any(estimate.params[name] for name in estimate.spec.regressors_of("variance"))
    at_floor = "omega" in estimate.on_bound and estimate.params["omega"] not in estimate.spec.bounds.get(
        "omega", ()
    )
    if at_floor and is_alone:
        return "omega is all but 0: the variance has no floor, and so no long-run level."
    if dynamics.terms.power and dynamics.mean_intercept < 0:
        return "The variance equation has a negative intercept on average, and so no long-run level."
    return ""


def _caveat(estimate: Estimate, power: float, half_life: float) -> str:
    if half_life > estimate.nobs / 4:
        return "Shocks fade too slowly for a sample of this length to pin the long-run level down."
    if "omega" in estimate.on_bound:
        return "omega is on its bound, so the long-run level is not to be relied on."
    if power not in (0, 2):
        side = "above" if power < 2 else "below"
        return f"This is the long-run level of σ^{power:.3g}; the expected variance settles {side} it."
    return ""
