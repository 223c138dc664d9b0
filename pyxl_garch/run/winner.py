"""Which of the compared models wins, and what each says of today."""

import math

from pyxl_garch.models.common import disqualification
from pyxl_garch.models.forecasting.forecast import next_period
from pyxl_garch.models.selection.compare import Contender
from pyxl_garch.run.results import Results

# In mean QLIKE: about what it costs to have the volatility 7% off.
_TOO_CLOSE = 0.01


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
    model = results.estimate.spec.model
    advice = "It is the model in use." if best.model == model else f"To use it, set Model to {best.model}."
    used = next((each.qlike for each in results.comparison.contenders if each.model == model), None)
    if best.model != model and used is not None and best.qlike is not None and used - best.qlike < _TOO_CLOSE:
        advice = "The model in use is so close behind that there is no need to change."
    return f"The winner is {best.label}. {reason} {advice}"


def volatility_now(results: Results, contender: Contender) -> float:
    """Of the next period, annualised. NaN without a sound fit."""
    if contender.estimate is None or disqualification(contender.estimate):
        return math.nan
    return next_period(contender.estimate)[1] * math.sqrt(results.sample.frequency.periods_per_year)
