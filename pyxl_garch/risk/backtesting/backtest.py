"""One-period VaR, forecast strictly out of sample and held against what happened."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, warning
from pyxl_garch.models.common import Floats, Progress, no_progress, tail_probability
from pyxl_garch.models.regressors import NO_REGRESSORS, Regressors
from pyxl_garch.models.spec import Spec
from pyxl_garch.risk.backtesting.coverage import Coverage, judge
from pyxl_garch.risk.backtesting.refits import (
    BookRefits,
    Refits,
    SeriesRefits,
    Stretch,
    Terms,
    historical_forecasts,
)
from pyxl_garch.risk.book import Book
from pyxl_garch.risk.measures import Method
from pyxl_garch.risk.portfolio import one_position
from pyxl_garch.risk.scenarios.methods import MarketModel

WINDOWS = ("moving", "expanding")
_FEWEST_TO_FIT = 50
_ENOUGH_TO_FIT = 100
_ENOUGH_TO_TEST = 20


@dataclass(frozen=True)
class Plan:
    days: int
    """The latest periods, which are tested."""
    refit_every: int
    level: float
    window: str = "moving"
    drift: bool = True
    progress: Progress = no_progress
    """Counts the refits."""


@dataclass(frozen=True)
class Backtest(Coverage):
    """The arrays cover the tested periods. Those of a book are in money, and its y is its profit."""

    method: Method
    y: Floats = field(repr=False)
    es: Floats = field(repr=False)
    refits: int
    unconverged_refits: int
    warnings: tuple[Message, ...]
    short: bool = False
    """Whether the position loses when y rises: VaR is breached when y > var, and otherwise when y < -var."""
    label: str = ""
    """Of the model of one series, whose forecasts are `mean` and `variance`."""
    mean: Floats | None = field(default=None, repr=False)
    variance: Floats | None = field(default=None, repr=False)


def testable_days(observations: int, wanted: int) -> int:
    """As many of the wanted periods as leave half the series, and enough, for the first fit. 0 if too few."""
    days = min(wanted, observations // 2, observations - _ENOUGH_TO_FIT)
    return days if days >= min(wanted, _ENOUGH_TO_TEST) else 0


def first_tested(observations: int, days: int) -> int:
    """The index of the first tested period, which is the length of the first fit."""
    if observations - days < _FEWEST_TO_FIT:
        raise InputError(
            f"A backtest of {days:,} periods needs at least {_FEWEST_TO_FIT} more to fit on, and the "
            f"series has {observations:,} in all. Test fewer periods or use a longer series."
        )
    return observations - days


def backtest_series(
    y: Floats,
    spec: Spec,
    plan: Plan,
    methods: Sequence[str] = tuple(Method),
    *,
    short: bool = False,
    regressors: Regressors = NO_REGRESSORS,
) -> dict[str, Backtest]:
    """By each method, from one set of refits."""
    refits = SeriesRefits(y, spec, regressors, 1 if short else -1, Terms(plan.level, plan.drift))
    tests = _tested(refits, plan, [Method(method) for method in methods], spec.label)
    mean, variance = np.array(refits.means), np.array(refits.variances)
    return {
        test.method: replace(
            test, y=y[-plan.days :], short=short, label=spec.label, mean=mean, variance=variance
        )
        for test in tests
    }


def backtest_book(model: MarketModel, book: Book, plan: Plan, method: str = Method.SCALED) -> Backtest:
    """Today's book is held on each day. Only the data and the spec of `model` are used."""
    if found := one_position(model, book):
        column, _, exposure = found
        y, spec, short = model.y[:, column], model.spec.margins[column], exposure.side > 0
        one = backtest_series(y, spec, plan, [method], short=short, regressors=model.spec.regressors)[method]
        losses, var, es = map(exposure.money, (one.losses, one.var, one.es))
        return replace(one, y=-losses, losses=losses, var=var, es=es, short=False, mean=None, variance=None)
    refits = BookRefits(model.y, model.spec, book, Terms(plan.level, plan.drift))
    return _tested(refits, plan, [Method(method)], "the portfolio", has_refits=method != Method.HISTORICAL)[0]


def _tested(
    refits: Refits, plan: Plan, methods: Sequence[Method], subject: str, has_refits: bool = True
) -> list[Backtest]:
    losses, is_moving = refits.losses, plan.window == "moving"
    first = first_tested(len(losses), plan.days)
    starts = range(first, len(losses), plan.refit_every) if has_refits else range(0)
    fitted, blocks = [method for method in methods if method != Method.HISTORICAL], []
    for done, start in enumerate(starts, 1):
        stretch = Stretch(
            start - first if is_moving else 0, start, min(start + plan.refit_every, len(losses))
        )
        blocks.append(refits.forecasts(stretch, fitted))
        for var, *_ in blocks[-1]:
            # No loss is beyond a VaR that is not a number, which would pass for a clean record.
            if not np.isfinite(var).all():
                raise InputError(
                    f"The variance of {subject} breaks down at period "
                    f"{start - first + np.argmin(np.isfinite(var)) + 1:,} of the backtest. "
                    "Check the data just before it, or try model garch."
                )
        plan.progress(done, len(starts))
    forecasts = dict(zip(fitted, map(np.hstack, zip(*blocks, strict=True)), strict=True))
    if Method.HISTORICAL in methods:
        forecasts[Method.HISTORICAL] = historical_forecasts(losses, first, plan.level, is_moving, plan.drift)
    messages = list(refits.messages(len(starts)))
    if (expected := plan.days * tail_probability(plan.level)) < 1:
        text = f"The backtest is too short to say much: it expects only {expected:.2g} breaches."
        messages.append(warning("backtest-short", text))
    return [
        Backtest(
            **vars(judge(losses[first:], var, plan.level, chances)),
            method=method,
            y=-losses[first:],
            es=es,
            refits=len(starts),
            unconverged_refits=len(refits.failures),
            warnings=tuple(messages),
        )
        for method in methods
        for var, es, chances in [forecasts[method]]
    ]
