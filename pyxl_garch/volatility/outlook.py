"""Today's outlook for each term, beside the model's forecast and what history shows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.spec import make_spec
from pyxl_garch.series.base.phrases import counted
from pyxl_garch.volatility.bars import CheckedBars
from pyxl_garch.volatility.blend import Blend, blend
from pyxl_garch.volatility.fitted_model import model_variances
from pyxl_garch.volatility.interval import PastOutlooks, past_outlooks
from pyxl_garch.volatility.realised import moving_sums
from pyxl_garch.volatility.record import MOST_TESTED, Record, record
from pyxl_garch.volatility.terms import term_name

FIGURES = ("outlook", "low", "high", "model", "historical")
FEWEST_RETURNS = 10
CONE = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Term:
    """Annualised volatilities, in the unit of y."""

    periods: int
    name: str
    outlook: float
    low: float
    high: float
    model: float
    """NaN where the model has no forecast."""
    historical: float
    """Over as many of the latest periods, or over all if there are fewer."""
    note: str
    """Empty unless the term is long beside the sample."""


@dataclass(frozen=True, eq=False)
class Outlook:
    y: Floats
    bars: CheckedBars
    blend: Blend
    fit: Estimate | None
    terms: tuple[Term, ...]
    past: Mapping[int, PastOutlooks]

    def term(self, periods: int) -> Term:
        return next(term for term in self.terms if term.periods == periods)

    @cached_property
    def record(self) -> Record:
        spec = make_spec() if self.fit is None else self.fit.spec
        return record(self.y, self.blend, self.past, spec)

    def cone(self, periods: int) -> Floats:
        """The `CONE` quantiles of the volatility of past spans of this length. NaN unless two spans fit."""
        latest = self.y[-max(MOST_TESTED, 2 * periods) :]
        if len(latest) < 2 * periods:
            return np.full(len(CONE), np.nan)
        variances = moving_sums(latest**2, periods) / periods
        return np.asarray(np.sqrt(np.quantile(variances, CONE) * self.blend.periods_per_year))


def outlook(
    y: Floats,
    bars: CheckedBars,
    terms: Sequence[int],
    periods_per_year: float,
    period: str = "period",
    fit: Estimate | None = None,
    forecasts: Floats | None = None,
) -> Outlook:
    """`period` is what a row is called. `fit` and its first `forecasts` give only the model's figures."""
    blended = blend(y, periods_per_year, bars.ranges)
    past = {k: past_outlooks(y, blended, k) for k in terms}
    annual, rows = math.sqrt(periods_per_year), []
    for k, variance in zip(terms, model_variances(fit, terms, forecasts).tolist(), strict=True):
        ours, low, high = (annual * float(each[-1]) for each in (past[k].outlook, past[k].low, past[k].high))
        model, history = annual * math.sqrt(variance), historical(y, k, periods_per_year)
        name, note = term_name(k, periods_per_year, period), _length_note(k, len(y), periods_per_year, period)
        rows.append(Term(k, name, ours, low, high, model, history, note))
    return Outlook(y, bars, blended, fit, tuple(rows), past)


def historical(y: Floats, periods: int, periods_per_year: float) -> float:
    return math.sqrt(float(np.mean(y[-periods:] ** 2)) * periods_per_year)


def _length_note(periods: int, observations: int, periods_per_year: float, period: str) -> str:
    years = observations / periods_per_year
    sample = f"{years:,.1f} years" if years >= 1 else counted(observations, period)
    if periods > 1.02 * observations:  # Years of trading days differ in length by a few.
        return f"Longer than the sample of {sample}"
    return f"Long beside the sample of {sample}" if 2 * periods > observations else ""
