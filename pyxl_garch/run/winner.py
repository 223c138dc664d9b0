"""Which of the compared models wins, and what each says of today."""

import math

from pyxl_garch.models.common import disqualification
from pyxl_garch.models.forecasting.forecast import next_period
from pyxl_garch.models.selection.compare import Contender
from pyxl_garch.run.results import Results


def winner(results: Results) -> Contender | None:
    """The best forecaster out of sample or, where none could be tried there, the best fit."""
    return results.comparison.best("qlike") or results.comparison.best(results.settings.criterion)


def winner_sentence(results: Results) -> str:
    best = winner(results)
    if best is None:
        return "No model wins: none could be fitted soundly."
    reason = f"It fits best by the {results.settings.criterion.title()} criterion."
    if best.qlike is not None:
        held = results.sample.periods(results.comparison.holdout_rows)
        reason = f"It forecast the last {held} best (lowest QLIKE), which were kept back from its fit."
    is_used = best.model == results.estimate.spec.model
    advice = "It is the model in use." if is_used else f"To use it, set Model to {best.model}."
    return f"The winner is {best.label}. {reason} {advice}"


def volatility_now(results: Results, contender: Contender) -> float:
    """Of the next period, annualised. NaN without a sound fit."""
    if contender.estimate is None or disqualification(contender.estimate):
        return math.nan
    return next_period(contender.estimate)[1] * math.sqrt(results.sample.frequency.periods_per_year)
