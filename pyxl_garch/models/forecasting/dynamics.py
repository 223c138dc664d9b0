"""A fit's variance equation on numbers: the states that it expects, and how fast a shock fades from them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.models.distribution import Distribution
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.variance.equation import Algebra, Lag, Past, Terms, expected, observed

LARGEST_LOG = 700.0

_NUMBERS = Algebra(
    abs=abs,
    log=np.log,
    exp=lambda value: np.exp(np.minimum(value, LARGEST_LOG)),
    is_negative=lambda value: float(value < 0),
    total=lambda terms: sum(term for term in terms if term is not None),
)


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
