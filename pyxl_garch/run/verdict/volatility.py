"""Can I use the outlook? The answer for one term, from its record."""

import math
from collections.abc import Iterator

import numpy as np

from pyxl_garch.run.verdict.grading import Verdict
from pyxl_garch.volatility.interval import COVERAGE
from pyxl_garch.volatility.outlook import Outlook, Term
from pyxl_garch.volatility.record import RIVALS, TermRecord

ANSWERS = {"good": "You can use the outlook.", "caution": "Use the outlook with care."}
# A range fails if its share falls short by this much, and by more than chance would make it.
_SHORTFALL, _STANDARD_ERRORS = 0.1, 2.0
# There are three rivals, and a false alarm should be rare.
_BEATEN = 0.01
# A move of so many standard deviations, within so many rows, is seldom anything but the end of a peg.
_BREAK, _LATELY = 20.0, 60


def volatility_verdict(view: Outlook, periods: int, is_fraction: bool, has_doubts: bool = False) -> Verdict:
    """`has_doubts` says whether a warning questions the prices."""
    term = view.term(periods)
    found, fault = _nearest_record(view, periods), outlook_fault(view, periods, has_doubts)
    sentences = [ANSWERS["caution" if fault else "good"], fault]
    if found:
        miss = f"{100 * found.miss:.1f} points" if is_fraction else f"{found.miss:,.3g}"
        sentences += [
            f"In the past, the outlook for {view.term(found.periods).name} typically missed by {miss}, "
            f"and its range held {found.held:.0%} of the time.",
            _contests(found),
        ]
    if term.model > term.high or term.model < term.low:
        sentences.append(
            f"The model's own forecast for {term.name} lies outside the range: prefer the outlook."
        )
    return Verdict("caution" if fault else "good", " ".join(filter(None, sentences)))


def outlook_fault(view: Outlook, periods: int, has_doubts: bool = False) -> str:
    """The first reason to take care with that term. Empty if there is none."""
    return next(_faults(view, view.term(periods), _nearest_record(view, periods), has_doubts), "")


def _nearest_record(view: Outlook, periods: int) -> TermRecord | None:
    tested = max((k for k in view.record.terms if k <= periods), default=None)
    return None if tested is None else view.record.terms[tested]


def _faults(view: Outlook, term: Term, found: TermRecord | None, has_doubts: bool) -> Iterator[str]:
    if has_doubts:
        yield "A warning puts the prices in doubt."
    if len(view.y) > 2 * _LATELY:
        before = view.blend.variance(1, slice(-_LATELY - 1, -1))
        if np.any(view.y[-_LATELY:] ** 2 > _BREAK**2 * before):
            yield "A recent move was far beyond any that the past suggested, so the record may not apply."
    if term.note:
        yield f"A term of {term.name} is {term.note[0].lower()}{term.note[1:]}: add older prices if you can."
    if found is None or found.periods != term.periods:
        yield f"The sample is too short to test the outlook for {term.name}."
    if found is None:
        return
    chance = math.sqrt(COVERAGE * (1 - COVERAGE) * found.periods / found.forecasts)
    if COVERAGE - found.held > max(_SHORTFALL, _STANDARD_ERRORS * chance):
        yield "Its range has been too narrow for this series."
    for name, contest in found.rivals.items():
        if contest.result == "worse" and contest.pvalue < _BEATEN:
            yield f"On this series it has clearly done worse than {RIVALS[name]}."


def _contests(found: TermRecord) -> str:
    phrases = []
    for result, verb in (("better", "beat"), ("level", "was level with"), ("worse", "lost to")):
        if names := [RIVALS[name] for name, contest in found.rivals.items() if contest.result == result]:
            phrases.append(f"{verb} {' and '.join(filter(None, [', '.join(names[:-1]), names[-1]]))}")
    return f"It {', and '.join(phrases)}." if phrases else ""
