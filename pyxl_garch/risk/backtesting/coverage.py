"""Tests of whether VaR was breached as often as it should be, and at random, and of whether ES held."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, ndtr, xlogy

from pyxl_garch.models.common import (
    Check,
    Floats,
    Readings,
    check_from_chi_square,
    check_from_pvalue,
    not_run,
    tail_probability,
)

Hits = NDArray[np.bool_]

BASEL_LEVEL, BASEL_PERIODS = 0.99, 250
_SHORTFALL_LAGS = 4
_YELLOW_FROM, _RED_FROM = 0.95, 0.9999
_INDEPENDENCE = Readings(
    "Breaches do not come in runs.",
    "Whether VaR is breached depends on the period before: the model does not keep up with the market.",
)
_CONDITIONAL = Readings(
    "The number and the timing of the breaches, taken together, fit the level.",
    "The number and the timing of the breaches, taken together, do not fit the level.",
)
_DYNAMIC = Readings(
    "Neither the last breach nor the size of VaR foretells a breach.",
    "Breaches could be foreseen, from their rate, from the last breach or from the size of VaR.",
)
_SHORTFALL_RUNS = Readings("Deep losses do not come in runs.", "Deep losses come in runs.")


@dataclass(frozen=True)
class Basel:
    """The Basel Committee's traffic light: breaches of 99% VaR in the last 250 periods."""

    breaches: int
    zone: str
    """green up to 4 breaches, yellow up to 9, and then red."""


def kupiec(hits: Hits, tail: float) -> Check:
    too = "often: it understates" if hits.mean() > tail else "seldom: it overstates"
    readings = Readings("The number of breaches fits the level.", f"VaR was breached too {too} the risk.")
    return check_from_chi_square("kupiec", "Kupiec coverage", _coverage_ratio(hits, tail), 1, readings)


def independence(hits: Hits) -> Check:
    return check_from_chi_square(
        "independence", "Christoffersen independence", _markov_ratio(hits), 1, _INDEPENDENCE
    )


def conditional_coverage(hits: Hits, tail: float) -> Check:
    statistic = _coverage_ratio(hits, tail) + _markov_ratio(hits)
    name = "Christoffersen conditional coverage"
    return check_from_chi_square("conditional-coverage", name, statistic, 2, _CONDITIONAL)


def dynamic_quantile(hits: Hits, var: Floats, tail: float) -> Check:
    """Engle and Manganelli's regression of each breach on a constant, the one before it and VaR."""
    key, name, excess = "dynamic-quantile", "Dynamic quantile", hits - tail
    if len(hits) < 10:
        return not_run(key, name, "it needs 10 periods")
    design = np.column_stack([np.ones(len(hits) - 1), excess[:-1], var[1:] / (np.abs(var).max() or 1.0)])
    coefficients, _, rank, _ = np.linalg.lstsq(design, excess[1:], rcond=1e-10)
    statistic = float(np.sum((design @ coefficients) ** 2) / (tail * (1 - tail)))
    return check_from_chi_square(key, name, statistic, int(rank), _DYNAMIC)


def shortfall(exceedance: Floats, tail: float) -> tuple[Check, Check]:
    """Du and Escanciano's tests of ES: of how deep into the tail the losses went, and of runs of them.

    `exceedance` is the chance that each forecast gave to a greater loss than the one that came.
    """
    depth, count = np.maximum(tail - exceedance, 0) / tail - tail / 2, len(exceedance)
    score = math.sqrt(count / (tail * (1 / 3 - tail / 4))) * float(depth.mean())
    too = (
        "more often or deeper than ES allows: it understates"
        if score > 0
        else "less than ES expects: it overstates"
    )
    readings = Readings("Losses beyond VaR fit ES.", f"Losses went beyond VaR {too} the risk.")
    size = check_from_pvalue("shortfall", "Du-Escanciano ES", score, 2 * ndtr(-abs(score)), readings)
    key, name = "shortfall-independence", "Du-Escanciano ES, independence"
    if np.count_nonzero(exceedance < tail) < 2 or count <= _SHORTFALL_LAGS:
        return size, not_run(key, name, "it needs two breaches")
    covariances = np.array(
        [np.mean(depth[lag:] * depth[: count - lag]) for lag in range(_SHORTFALL_LAGS + 1)]
    )
    statistic = count * float(np.sum((covariances[1:] / covariances[0]) ** 2))
    return size, check_from_chi_square(key, name, statistic, _SHORTFALL_LAGS, _SHORTFALL_RUNS)


def basel(hits: Hits, level: float) -> Basel | None:
    """None at another level, or with too few periods tested."""
    if not math.isclose(level, BASEL_LEVEL) or len(hits) < BASEL_PERIODS:
        return None
    breaches = int(hits[-BASEL_PERIODS:].sum())
    return Basel(breaches, traffic_light(breaches, BASEL_PERIODS, 1 - BASEL_LEVEL))


def traffic_light(breaches: int, periods: int, tail: float) -> str:
    """green, yellow or red, from the binomial probability of that many breaches or fewer."""
    probability = bdtr(breaches, periods, tail)
    # In a short test even no breach has a probability above 95%, which is no sign of understated risk.
    if breaches == 0 or probability < _YELLOW_FROM:
        return "green"
    return "yellow" if probability < _RED_FROM else "red"


@dataclass(frozen=True)
class Coverage:
    """A series of VaR forecasts, judged against the losses that came."""

    level: float
    losses: Floats = field(repr=False)
    var: Floats = field(repr=False)
    """A positive loss."""
    hits: Hits = field(repr=False)
    breaches: int
    expected_breaches: float
    kupiec: Check
    independence: Check
    conditional_coverage: Check
    dynamic_quantile: Check
    shortfall: Check
    shortfall_independence: Check
    traffic_light: str
    """green, yellow or red, over all the periods tested."""
    basel: Basel | None

    @property
    def days(self) -> int:
        return len(self.hits)

    @property
    def checks(self) -> tuple[Check, ...]:
        of_var = self.kupiec, self.independence, self.conditional_coverage, self.dynamic_quantile
        return *of_var, self.shortfall, self.shortfall_independence


def judge(losses: Floats, var: Floats, level: float, exceedance: Floats) -> Coverage:
    """`exceedance` is the chance that each forecast gave to a greater loss than the one that came."""
    hits, tail = losses > var, tail_probability(level)
    breaches = int(hits.sum())
    return Coverage(
        level,
        losses,
        var,
        hits,
        breaches,
        round(len(hits) * tail, 9),
        kupiec(hits, tail),
        independence(hits),
        conditional_coverage(hits, tail),
        dynamic_quantile(hits, var, tail),
        # Ties and interpolation must not put a loss in the tail for one test and outside it for another.
        *shortfall(np.where(hits, np.minimum(exceedance, tail), 1.0), tail),
        traffic_light(breaches, len(hits), tail),
        basel(hits, level),
    )


def _loglik(hits: Hits, rate: float | None = None) -> float:
    """Of independent breaches at that rate, or at the observed one."""
    count = int(hits.sum())
    if rate is None:
        rate = count / max(len(hits), 1)
    return float(xlogy(count, rate) + xlogy(len(hits) - count, 1 - rate))


def _coverage_ratio(hits: Hits, tail: float) -> float:
    return max(0.0, 2 * (_loglik(hits) - _loglik(hits, tail)))


def _markov_ratio(hits: Hits) -> float:
    before, after = hits[:-1], hits[1:]
    return max(0.0, 2 * (_loglik(after[before]) + _loglik(after[~before]) - _loglik(after)))
