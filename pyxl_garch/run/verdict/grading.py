"""Can I use these figures? The answer, the gravest reason, the backtest's record, and what would help."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from scipy.special import bdtr, bdtrc

from pyxl_garch.models.common import disqualification, percent, tail_probability
from pyxl_garch.models.diagnostics.residuals import Diagnostics
from pyxl_garch.models.result import Estimate
from pyxl_garch.risk.backtesting.coverage import BASEL_PERIODS, Coverage
from pyxl_garch.risk.measures import MOST_DRIFT, Method
from pyxl_garch.run.verdict.cross_checks import LEAD_WITH_SCALED, Headline, cross_check
from pyxl_garch.run.verdict.faults import (
    VAR_ERROR,
    Fault,
    Use,
    faults,
    refitted,
    simplifications,
    working_remedy,
)
from pyxl_garch.run.verdict.misfit import Misfit, shortfall_of_var
from pyxl_garch.series.base.phrases import counted
from pyxl_garch.series.frequency import TRADING_DAYS, Dates

_ANSWERS = {
    "good": "You can use these figures.",
    "caution": "Use these figures with care.",
    "bad": "Do not act on these figures.",
}
# A year of prices gives a few returns less than 250.
_SHORT_SAMPLE = 240
# Right VaR is breached this often by chance, or this seldom, or in such runs, in so few of all backtests.
_YELLOW, _TOO_OFTEN, _TOO_SELDOM, _IN_RUNS = 0.05, 0.02, 0.01, 0.001
# The longest holding period for which docs/var-evidence.md has evidence.
_PROVEN_DAYS = 10


@dataclass(frozen=True)
class Verdict:
    grade: str
    """good, caution or bad."""
    text: str
    aside: str = ""
    """The end of the text that only a modeller needs."""

    def __str__(self) -> str:
        return f"{self.grade.capitalize()}. {self.text}"

    @property
    def brief(self) -> str:
        return f"{self.grade.capitalize()}. {_ANSWERS[self.grade]}"


@dataclass(frozen=True)
class Evidence:
    """All that bears on one headline but the run's messages, which may still grow or be accepted."""

    observations: int
    backtest: Coverage | None = None
    """That of the headline method."""
    use: Use = field(default_factory=Use)
    headline: Headline | None = None
    """None where a fit alone is judged, and no VaR is shown."""
    backtests: Mapping[str, Coverage] = field(default_factory=dict)
    period: str = "day"
    periods_per_year: float = TRADING_DAYS
    drift_share: float = 0.0
    failure: str = ""
    """Why the figures cannot be used at all, if they cannot."""
    fit: Estimate | None = None
    """Where the figures rest on one series."""
    diagnostics: Diagnostics | None = None
    dates: Dates | None = None

    @cached_property
    def fault_in_fit(self) -> Fault | None:
        """With advice that has been tried, if any works. Kept, since each try is a fit."""
        if self.fit is None or (fault := next(faults(self.fit, self.use), None)) is None:
            return None
        of_record = _fault_in_record(self)
        return Fault(fault.text, advice=_advice(self.fit, self, fault) or (of_record or fault).advice)


def verdict(evidence: Evidence, doubts: int = 0, accepted: int = 0) -> Verdict:
    """`doubts` counts the warnings that put these figures in doubt, and `accepted` those that would."""
    if evidence.fit and (reason := disqualification(evidence.fit)):
        return _graded("bad", reason, _advice_on_failure(evidence.fit))
    if evidence.failure:
        return _graded("bad", evidence.failure)
    if evidence.headline and evidence.headline.is_riskless and not doubts:
        return _graded("good", f"What is held would have lost next to nothing in any past {evidence.period}.")
    fault = _fault_in_figures(evidence, doubts) or evidence.fault_in_fit
    record, of_record = _record(evidence), _fault_in_record(evidence)
    if fault and fault.is_grave:
        return _graded("bad", f"{fault.text}.", fault.advice)
    if of_record:
        reasons = [f"{record}, {of_record.text}.", f"{fault.text}." if fault else ""]
        return _graded("bad" if of_record.is_grave else "caution", *reasons, (fault or of_record).advice)
    if fault:
        return _graded("caution", f"{fault.text}.", f"{record}.", fault.advice)
    if untested := _untested(evidence):
        return _graded("caution", f"{record}.", untested)
    waived = f"That is with {counted(accepted, 'warning')} accepted." if accepted else ""
    aside = " ".join(_asides(evidence))
    return replace(_graded("good", waived, f"{record}.", *_caveats(evidence), aside), aside=aside)


def after_breach(found: Verdict) -> Verdict:
    """A loss beyond the last VaR is said first, and is never green."""
    reasons = found.text.removeprefix(_ANSWERS[found.grade]).strip()
    graded = _graded("caution" if found.grade == "good" else found.grade, reasons)
    return replace(found, grade=graded.grade, text=f"The last VaR was breached. {graded.text}")


def _caveats(evidence: Evidence) -> Iterator[str]:
    tested = evidence.backtest
    if tested and "yellow" in (tested.traffic_light, tested.basel and tested.basel.zone):
        yield "Its traffic light is yellow, but by no more than chance explains."
    if (periods := evidence.use.holding_period) > 1:
        span = counted(periods, evidence.period)
        yield f"VaR over {span} comes from the same model, but was not backtested."


def _asides(evidence: Evidence) -> Iterator[str]:
    if evidence.fit and evidence.fit.on_bound:
        yield f"The fit ended on a bound ({', '.join(evidence.fit.on_bound)})."
    if evidence.diagnostics and any(check.passed is False for check in evidence.diagnostics.checks):
        yield "What Diagnostics finds is too small to matter here."


def _graded(grade: str, *sentences: str) -> Verdict:
    return Verdict(grade, " ".join(filter(None, [_ANSWERS[grade], *sentences])))


def _advice(fit: Estimate, evidence: Evidence, fault: Fault) -> str:
    """Empty if nothing that was tried works."""
    remedy = working_remedy(fit, evidence.use, fault)
    if remedy is None or remedy.rows is None:
        return remedy.advice if remedy else ""
    if evidence.dates is None or len(evidence.dates) <= remedy.rows:
        return f"Try the last {remedy.rows:,} returns only."
    return f"Try a later start: set From to {evidence.dates[-remedy.rows - 1].astype('datetime64[D]')}."


def _advice_on_failure(fit: Estimate) -> str:
    if remedy := next((each for each in simplifications(fit.spec) if refitted(fit, each)), None):
        return remedy.advice
    if fit.is_unbounded:
        return "Use a stretch of the series, or a frequency, at which the price moves."
    return "Check the data for errors and for stretches where the price does not move."


def _record(evidence: Evidence) -> str:
    """The backtest as a sentence without its full stop."""
    if (backtest := evidence.backtest) is None:
        return "VaR has not been backtested"
    count = backtest.breaches
    breached = "never breached" if count == 0 else f"breached {'once' if count == 1 else f'{count:,} times'}"
    expected = f"{round(backtest.expected_breaches, 1 if backtest.expected_breaches >= 1 else 3):,g}"
    verb = "was" if expected == "1" else "were"
    tested = f"one-{evidence.period} {percent(backtest.level)} VaR"
    return f"In the backtest, {tested} was {breached} where {expected} {verb} expected"


def _untested(evidence: Evidence) -> str:
    """Why the backtest does not vouch for the figure that is shown. Empty if it does."""
    if evidence.headline is None:
        return ""
    if (backtest := evidence.backtest) is None:
        return "That needs Backtest periods above 0, and more than 120 prices."
    if backtest.expected_breaches < 1:
        return "That is too few to judge it by: raise Backtest periods, or lower the confidence level."
    periods = evidence.use.holding_period
    days = periods * max(1, round(TRADING_DAYS / evidence.periods_per_year))
    if periods > 1 and days > _PROVEN_DAYS:
        return (
            f"That does not vouch for VaR over {counted(periods, evidence.period)}: the methods have been "
            f"tested up to {_PROVEN_DAYS} days only."
        )
    return ""


def _fault_in_record(evidence: Evidence) -> Fault | None:
    """Its text continues the sentence of `_record`."""
    if evidence.backtest is None or (fault := _miscount(evidence.backtest)) is None:
        return None
    if (scaled := evidence.backtests.get(Method.SCALED)) is not None and _miscount(scaled) is None:
        return Fault(fault.text, advice=f"{LEAD_WITH_SCALED}, which held.", is_grave=fault.is_grave)
    return fault


def _miscount(backtest: Coverage) -> Fault | None:
    count, tail, basel = backtest.breaches, tail_probability(backtest.level), backtest.basel
    gap = shortfall_of_var(backtest.losses, backtest.var, backtest.level).size
    is_often = count > backtest.expected_breaches
    # From the count that is shown, so that no sentence can contradict it.
    chance = float(bdtrc(count - 1, backtest.days, tail) if is_often else bdtr(count, backtest.days, tail))
    margin = f"A VaR {gap:.0%} higher would have held: allow that margin." if 0.005 < gap < 10 else ""
    is_red = backtest.traffic_light == "red"
    if basel and basel.zone == "red":
        text = f"and Basel's light is red ({basel.breaches} in the last {BASEL_PERIODS})"
        return Fault(text, advice=margin, is_grave=True)
    if is_often and (is_red or Misfit(gap, chance).exceeds(VAR_ERROR / 2, _TOO_OFTEN)):
        return Fault("which is too often", advice=margin, is_grave=is_red)
    if (in_runs := backtest.independence.pvalue) is not None and in_runs < _IN_RUNS:
        return Fault("and the breaches came in runs", advice="After a breach, allow for another.")
    # Right VaR has Basel's yellow in one year of nine, so the light alone is no fault.
    if basel and bdtrc(basel.breaches - 1, BASEL_PERIODS, tail) < _TOO_OFTEN:
        text = f"and Basel's light is yellow ({basel.breaches} in the last {BASEL_PERIODS})"
        return Fault(text, advice=margin)
    if backtest.traffic_light == "yellow" and chance < _YELLOW:
        return Fault("which makes the traffic light yellow", advice=margin)
    # A perfect hedge has no VaR to breach.
    if not is_often and backtest.var.any() and Misfit(gap, chance).exceeds(VAR_ERROR, _TOO_SELDOM):
        return Fault("which is too seldom", advice="VaR errs on the safe side, and may overstate the risk.")
    return None


def _fault_in_figures(evidence: Evidence, doubts: int) -> Fault | None:
    """The gravest. Short of a grave one, a doubt comes first, since it may be the cause of the rest."""
    crossed = cross_check(evidence.headline, evidence.backtest, evidence.period) if evidence.headline else []
    found = [*_faults_in_data(evidence, doubts), *crossed]
    return min(found, key=lambda fault: not fault.is_grave, default=None)


def _faults_in_data(evidence: Evidence, doubts: int) -> Iterator[Fault]:
    if evidence.observations < _SHORT_SAMPLE:
        text = f"With only {evidence.observations} observations the estimates are rough and the tests weak"
        yield Fault(text, advice="Use a longer series if there is one.")
    if doubts == 1:
        yield Fault("A warning puts them in doubt", advice="Settle that warning first.")
    elif doubts:
        yield Fault(f"{doubts:,} warnings put them in doubt", advice="Settle those warnings first.")
    if evidence.drift_share > MOST_DRIFT:
        text = f"Past drift takes {evidence.drift_share:.0%} off the headline VaR"
        yield Fault(text, advice="Set Drift to no.")
