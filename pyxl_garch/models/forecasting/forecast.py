"""The mean and variance of the periods to come, and the level that the variance returns to."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyxl_garch.messages import Message, doubt, unique
from pyxl_garch.models.common import Floats
from pyxl_garch.models.forecasting.dynamics import (
    Dynamics,
    ExpectedStates,
    LongRun,
    convexity_of,
    long_run,
    long_run_of,
)
from pyxl_garch.models.forecasting.simulation import PATHS, SEED, arma_weights, path_batches
from pyxl_garch.models.primitives.parameter import lags_of
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.variance.equation import Terms, linear_recursion
from pyxl_garch.models.variance.interface import Convexity
from pyxl_garch.series.frequency import TRADING_DAYS

__all__ = [
    "MAX_HORIZON",
    "Forecast",
    "arma_weights",
    "forecast",
    "forecast_warnings",
    "long_run",
    "mean_ahead",
    "next_period",
]

MAX_HORIZON = 1000
# The share of the variance of y above which the risk that a mean regressor takes away is worth a warning.
_EXPLAINED = 0.05

_EXACT = "Exact expected variance, by the model's own recursion."
_PREMIUM = "The mean takes its premium at the expected variance."
_FLOORED = doubt(
    "floored-forecast",
    "The variance regressors would take the forecast variance to 0 or near it, so it is held at a quarter "
    "of the sample's lowest. Check their latest and future values: the forecast is not to be relied on.",
)


@dataclass(frozen=True)
class Forecast:
    """Steps 1 to the horizon, in the unit of the data."""

    mean: Floats
    variance: Floats
    """Of each step's shock."""
    cumulative_variance: Floats
    """Of y summed from step 1, with what the ARMA terms carry from one step to the next."""
    periods_per_year: float
    long_run: LongRun
    method: str
    warnings: tuple[Message, ...] = ()
    """Those of the fit, then those of the forecast."""
    assumptions: tuple[Message, ...] = ()
    """What was assumed of regressors whose future values are not known."""
    long_run_part: Floats | None = None
    """The part of the variance that moves slowly, in a model that has one."""
    is_doubted: bool = False
    """Whether one of the warnings says not to rely on it."""

    @property
    def volatility(self) -> Floats:
        return np.sqrt(self.variance)

    @property
    def cumulative_volatility(self) -> Floats:
        return np.sqrt(self.cumulative_variance)

    @property
    def annualised_volatility(self) -> Floats:
        return np.sqrt(self.variance * self.periods_per_year)

    @property
    def average_volatility(self) -> float:
        """Annualised, from the mean variance over the horizon: the figure to compare with an option's."""
        return math.sqrt(float(np.mean(self.variance)) * self.periods_per_year)


def forecast(
    estimate: Estimate,
    horizon: int,
    *,
    periods_per_year: float = TRADING_DAYS,
    paths: int = PATHS,
    seed: int = SEED,
) -> Forecast:
    """`paths` and `seed` matter only where the state is a power of σ other than 2, as in APARCH."""
    dynamics = Dynamics(estimate)
    expected, terms = dynamics.expected_states(horizon), dynamics.terms
    if convexity := convexity_of(estimate, dynamics, horizon):
        variance, method = terms.to_variance(expected.state + convexity.gaps), convexity.method
    elif terms.power != 2 and horizon > 1:
        variance = _simulated_variance(estimate, terms, expected.state, paths, seed)
        method = f"Exact for one period; beyond it, the mean of {paths:,} simulated paths (seed {seed})."
    else:
        variance, method = terms.to_variance(expected.state), _EXACT
    assumptions = estimate.regressors.assumptions(len(estimate.y), horizon)
    if estimate.spec.has_premium:
        method += f" {_PREMIUM}"
    warnings = _warnings(estimate, expected, convexity)
    return Forecast(
        mean=_mean_given(estimate, horizon, estimate.premium(variance)),
        variance=variance,
        cumulative_variance=np.convolve(np.cumsum(arma_weights(estimate, horizon)) ** 2, variance)[:horizon],
        periods_per_year=periods_per_year,
        long_run=long_run_of(estimate, dynamics, convexity),
        method=" ".join([method, *assumptions]),
        warnings=warnings,
        assumptions=assumptions,
        long_run_part=expected.second,
        is_doubted=any(message.is_doubt for message in warnings),
    )


def forecast_warnings(estimate: Estimate, horizon: int) -> tuple[Message, ...]:
    """Those that `forecast` would give, without its simulation."""
    dynamics = Dynamics(estimate)
    return _warnings(estimate, dynamics.expected_states(horizon), convexity_of(estimate, dynamics, horizon))


def _warnings(
    estimate: Estimate, expected: ExpectedStates, convexity: Convexity | None
) -> tuple[Message, ...]:
    floored, erratic = _FLOORED if expected.floored else None, convexity.doubt if convexity else None
    return unique([*estimate.warnings, floored, *_risk_left_out(estimate), erratic])


def next_period(estimate: Estimate) -> tuple[float, float]:
    """The mean and the volatility of the period after the sample."""
    dynamics = Dynamics(estimate)
    variance = dynamics.terms.to_variance(dynamics.expected_states(1).state)
    return float(_mean_given(estimate, 1, estimate.premium(variance))[0]), math.sqrt(variance[0])


def mean_ahead(estimate: Estimate, horizon: int) -> Floats:
    return (
        forecast(estimate, horizon).mean if estimate.spec.has_premium else _mean_given(estimate, horizon, 0.0)
    )


def _mean_given(estimate: Estimate, horizon: int, premium: Floats | float) -> Floats:
    params = estimate.params
    ar, ma = lags_of(params, "ar"), lags_of(params, "ma")
    known = _carried_over(ar, estimate.y, horizon) + _carried_over(ma, estimate.residuals, horizon)
    drive = params.get("mu", 0.0) + known + premium + estimate.regressor_effect("mean", horizon)
    return linear_recursion(drive.tolist(), ar)


def _carried_over(weights: Sequence[float], past: Floats, steps: int) -> Floats:
    """What the known past adds to each coming step of a recursion with these weights."""
    carried = np.zeros(steps)
    if weights:
        terms = np.convolve(weights, past[-len(weights) :])[len(weights) - 1 :][:steps]
        carried[: len(terms)] = terms
    return carried


def _risk_left_out(estimate: Estimate) -> Iterator[Message]:
    """The variance is that of what the mean leaves, so a regressor that is itself unknown hides risk."""
    end = len(estimate.y)
    unknown = [
        each for each in estimate.regressors if each.equation == "mean" and np.isnan(each.foreseen(end, 1)[0])
    ]
    if not unknown:
        return
    surprises = (
        estimate.params[each.name] * (each.values[1:end] - each.assumption(end).after(each.values[: end - 1]))
        for each in unknown
    )
    if (share := float(np.var(sum(surprises)) / estimate.y.var())) > _EXPLAINED:
        labels = " and ".join(each.label for each in unknown)
        yield doubt(
            "risk-left-out",
            f"The volatility and VaR leave out the risk that comes through {labels}, whose next value is not "
            f"known: {min(share, 1):.0%} of the variance. For the whole risk, "
            "lag that regressor or leave it out.",
        )


def _simulated_variance(estimate: Estimate, terms: Terms, state: Floats, paths: int, seed: int) -> Floats:
    """The mean of the paths, scaled so that their state has its known mean, which removes most noise."""
    variance_sum, state_sum = np.zeros_like(state), np.zeros_like(state)
    for _, variance in path_batches(estimate, len(state), paths=paths, seed=seed):
        variance_sum += variance.sum(axis=0)
        state_sum += terms.to_state(variance).sum(axis=0)
    if not terms.power:
        return np.asarray(variance_sum / paths * np.exp(state - state_sum / paths))
    return np.asarray(variance_sum / paths * terms.to_variance(state * paths / state_sum))
