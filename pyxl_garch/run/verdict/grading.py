"""Can I use these figures? The answer, the gravest reason, the backtest's record, and what would help."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain

from pyxl_garch.models.common import disqualification, percent
from pyxl_garch.models.diagnostics.residuals import Diagnostics
from pyxl_garch.models.result import Estimate
from pyxl_garch.risk.backtesting.coverage import Coverage
from pyxl_garch.risk.measures import MOST_DRIFT, Method, Risk
from pyxl_garch.run.verdict.faults import (
    VAR_ERROR,
    Fault,
    Use,
    faults,
    refitted,
    simplifications,
    working_remedy,
)
from pyxl_garch.run.verdict.misfit import shortfall_of_var
from pyxl_garch.series.frequency import Dates

_ANSWERS = {
    "good": "You can use these figures.",
    "caution": "Use these figures with care.",
    "bad": "Do not act on these figures.",
}
# A year of prices gives a few returns less than 250.
_SHORT_SAMPLE = 240
# Right VaR is breached this often by chance, or this seldom, or in such runs, in so few of all backtests.
_TOO_OFTEN, _TOO_SELDOM, _IN_RUNS = 0.02, 0.01, 0.001
_HISTORICAL_GAP = 0.25
_LEAD_WITH_SCALED = f"Lead with the {Method.SCALED} VaR (Headline method)"


@dataclass(frozen=True)
class Verdict:
    grade: str
    """good, caution or bad."""
    text: str


@dataclass(frozen=True)
class Context:
    """What a whole run knows beyond the fit."""

    use: Use = field(default_factory=Use)
    risk: Risk | None = None
    backtests: Mapping[str, Coverage] = field(default_factory=dict)
    has_doubts: bool = False
    """Whether a warning questions the latest prices, or how they become money."""
    dates: Dates | None = None
    doubts_forecast: bool = False


def verdict(
    fit: Estimate, diagnostics: Diagnostics, backtest: Coverage | None, context: Context | None = None
) -> Verdict:
    """`backtest` is that of the headline method."""
    context = context or Context()
    if reason := disqualification(fit):
        return _graded("bad", reason, _advice_on_failure(fit))
    if context.risk and (loss := context.risk.loss(context.use.method)).var is None:
        return _graded("bad", loss.note)
    fault = next(chain(_faults_in_data(fit.nobs, context.has_doubts), _faults_in_headline(context)), None)
    of_record = _fault_in_record(backtest, context)
    if fault is None and (of_fit := next(faults(fit, context.use), None)):
        fault = Fault(of_fit.text, advice=_advice(fit, context, of_fit) or (of_record or of_fit).advice)
    failed = any(check.passed is False for check in diagnostics.checks)
    return _weighed(
        backtest,
        of_record,
        fault,
        f"The fit ended on a bound ({', '.join(fit.on_bound)})." * bool(fit.on_bound),
        "What Diagnostics finds is too small to matter here." * failed,
    )


def verdict_on_record(
    backtest: Coverage | None, observations: int, has_doubts: bool, failure: str = ""
) -> Verdict:
    """For figures that rest on more than one fit. `failure` says why they cannot be used, if they cannot."""
    if failure:
        return _graded("bad", failure)
    return _weighed(
        backtest,
        _miscount(backtest) if backtest else None,
        next(_faults_in_data(observations, has_doubts), None),
    )


def _weighed(
    backtest: Coverage | None, of_record: Fault | None, fault: Fault | None, *remarks: str
) -> Verdict:
    """The `remarks` are made only where there is no fault to speak of."""
    record = _record(backtest)
    if of_record is not None:
        grade = "bad" if backtest and _is_red(backtest) else "caution"
        reasons = [f"{record}, {of_record.text}.", *([f"{fault.text}."] if fault else [])]
        return _graded(grade, *reasons, (fault or of_record).advice)
    if fault is not None:
        return _graded("caution", f"{fault.text}.", f"{record}.", fault.advice)
    return _graded("good", f"{record}.", *remarks)


def _graded(grade: str, *sentences: str) -> Verdict:
    return Verdict(grade, " ".join(filter(None, [_ANSWERS[grade], *sentences])))


def _is_red(backtest: Coverage) -> bool:
    return "red" in (backtest.traffic_light, backtest.basel and backtest.basel.zone)


def _advice(fit: Estimate, context: Context, fault: Fault) -> str:
    """Empty if nothing that was tried works."""
    remedy = working_remedy(fit, context.use, fault)
    if remedy is None or remedy.rows is None:
        return remedy.advice if remedy else ""
    if context.dates is None or len(context.dates) <= remedy.rows:
        return f"Try the last {remedy.rows:,} returns only."
    return f"Try a later start: set From to {context.dates[-remedy.rows - 1].astype('datetime64[D]')}."


def _advice_on_failure(fit: Estimate) -> str:
    if remedy := next((each for each in simplifications(fit.spec) if refitted(fit, each)), None):
        return remedy.advice
    if fit.is_unbounded:
        return "Use a stretch of the series, or a frequency, at which the price moves."
    return "Check the data for errors and for stretches where the price does not move."


def _record(backtest: Coverage | None) -> str:
    """The backtest as a sentence without its full stop."""
    if backtest is None:
        return "VaR has not been backtested"
    count = backtest.breaches
    breached = "never breached" if count == 0 else f"breached {'once' if count == 1 else f'{count:,} times'}"
    expected = f"{round(backtest.expected_breaches, 1 if backtest.expected_breaches >= 1 else 3):,g}"
    verb = "was" if expected == "1" else "were"
    return f"In the backtest, {percent(backtest.level)} VaR was {breached} where {expected} {verb} expected"


def _fault_in_record(backtest: Coverage | None, context: Context) -> Fault | None:
    """Its text continues the sentence of `_record`."""
    if backtest is None or (fault := _miscount(backtest)) is None:
        return None
    if (scaled := context.backtests.get(Method.SCALED)) is not None and _miscount(scaled) is None:
        return Fault(fault.text, advice=f"{_LEAD_WITH_SCALED}, which held.")
    return fault


def _miscount(backtest: Coverage) -> Fault | None:
    found = shortfall_of_var(backtest.losses, backtest.var, backtest.level)
    is_often = backtest.breaches > backtest.expected_breaches
    margin = f"A VaR {found.size:.0%} higher would have held: allow that margin." * (0 < found.size < 10)
    if backtest.basel and backtest.basel.zone == "red":
        return Fault(f"and Basel's light is red ({backtest.basel.breaches} in the last 250)", advice=margin)
    if is_often and (_is_red(backtest) or found.exceeds(VAR_ERROR / 2, _TOO_OFTEN)):
        return Fault("which is too often", advice=margin)
    # A perfect hedge has no VaR to breach.
    if not is_often and backtest.var.any() and found.exceeds(VAR_ERROR, _TOO_SELDOM):
        return Fault("which is too seldom", advice="VaR errs on the safe side, and may overstate the risk.")
    if (chance := backtest.independence.pvalue) is not None and chance < _IN_RUNS:
        return Fault("and the breaches came in runs", advice="After a breach, allow for another.")
    return None


def _faults_in_data(observations: int, has_doubts: bool) -> Iterator[Fault]:
    if has_doubts:
        yield Fault("A warning questions the prices or the position", advice="Settle that warning first.")
    if observations < _SHORT_SAMPLE:
        text = f"With only {observations} observations the estimates are rough and the tests weak"
        yield Fault(text, advice="Use a longer series if there is one.")


def _faults_in_headline(context: Context) -> Iterator[Fault]:
    if context.risk and context.risk.doubts:
        yield Fault("The regressors may hide part of the risk", advice="Settle the warning about them first.")
    if context.doubts_forecast:
        yield Fault("A warning questions the forecast of volatility", advice="Settle that warning first.")
    if context.risk is None:
        return
    loss, scaled = context.risk.loss(context.use.method), context.risk.loss(Method.SCALED).var
    if loss.drift_share > MOST_DRIFT:
        text = f"Past drift takes {loss.drift_share:.0%} off the headline VaR"
        yield Fault(text, advice="Set Drift to no (--no-drift).")
    if loss.method == "historical" and loss.var and scaled and scaled > (1 + _HISTORICAL_GAP) * loss.var > 0:
        text = f"Historical VaR ignores today's volatility, which calls for {scaled / loss.var - 1:.0%} more"
        yield Fault(text, advice=f"{_LEAD_WITH_SCALED}.")
