"""The level that the variance returns to, and how quickly."""

import math
from dataclasses import dataclass

from pyxl_garch.models.forecasting.dynamics import LARGEST_LOG, Dynamics
from pyxl_garch.models.primitives.parameter import MAX_PERSISTENCE
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.variance.interface import Convexity

_AT_ONE = MAX_PERSISTENCE - 1e-9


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
