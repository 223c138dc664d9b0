"""One-period VaR, forecast strictly out of sample and held against what happened."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.models.common import (
    Floats,
    Progress,
    disqualification,
    no_progress,
    tail_probability,
)
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.regressors import NO_REGRESSORS, Regressors
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.simulation import filter_ahead
from pyxl_garch.models.spec import Spec
from pyxl_garch.risk.coverage import Coverage, judge
from pyxl_garch.risk.measures import METHODS
from pyxl_garch.risk.past_forecasts import Stretch, historical_forecasts

WINDOWS = ("moving", "expanding")
_FEWEST_TO_FIT = 50
_ENOUGH_TO_FIT = 100
_ENOUGH_TO_TEST = 20


@dataclass(frozen=True)
class Backtest(Coverage):
    """The arrays cover the tested periods, which are the last of the series."""

    method: str
    label: str
    """Of the model."""
    short: bool
    """Whether the position loses when y rises: VaR is breached when y > var, and otherwise when y < -var."""
    y: Floats = field(repr=False)
    mean: Floats = field(repr=False)
    variance: Floats = field(repr=False)
    es: Floats = field(repr=False)
    refits: int
    unconverged_refits: int
    warnings: tuple[str, ...]


@dataclass
class _Refits:
    """The fit in force as the test moves on, and what must be said of the fits so far."""

    spec: Spec
    regressors: Regressors
    fit: Estimate | None = None
    fitted_to: int = 0
    failures: list[str] = field(default_factory=list)
    on_bound: list[tuple[str, ...]] = field(default_factory=list)

    def refit(self, y: Floats, start: int, stop: int) -> Estimate:
        """A fit that fails does not replace a sound one, as it would not on a risk desk."""
        sound = self.fit if self.fit is not None and not disqualification(self.fit) else None
        try:
            fit = estimate(
                y[start:stop],
                self.spec,
                regressors=self.regressors[start:],
                start=sound.params if sound else None,
            )
        except InputError as error:
            if self.fit is None:
                raise InputError(
                    f"The backtest cannot fit its first {stop:,} observations. {error}"
                ) from None
            self.failures.append(str(error))
            return self.fit
        if reason := disqualification(fit):
            self.failures.append(reason)
            if sound:
                return sound
        elif fit.on_bound:
            self.on_bound.append(tuple(fit.on_bound))
        self.fit, self.fitted_to = fit, stop
        return fit


def testable_days(observations: int, wanted: int) -> int:
    """As many of the wanted periods as leave half the series, and enough, for the first fit. 0 if too few."""
    days = min(wanted, observations // 2, observations - _ENOUGH_TO_FIT)
    return days if days >= min(wanted, _ENOUGH_TO_TEST) else 0


def backtests(
    y: Floats,
    spec: Spec,
    *,
    days: int,
    refit_every: int,
    level: float,
    window: str = "moving",
    short: bool = False,
    methods: Sequence[str] = tuple(METHODS),
    drift: bool = True,
    regressors: Regressors = NO_REGRESSORS,
    progress: Progress = no_progress,
) -> dict[str, Backtest]:
    """By each method, from one set of refits."""
    first, side = first_tested(len(y), days), 1 if short else -1
    starts = range(first, len(y), refit_every)
    fits, stretches = _Refits(spec, regressors), []
    for done, start in enumerate(starts, 1):
        fit = fits.refit(y, start - first if window == "moving" else 0, start)
        stop = min(start + refit_every, len(y))
        ahead = filter_ahead(fit, y[fits.fitted_to : stop - 1])
        mean, variance = (values[start - fits.fitted_to :] for values in ahead)
        # No return is beyond a VaR that is not a number, which would pass for a clean record.
        if not np.isfinite(variance).all():
            at = start - first + np.argmin(np.isfinite(variance)) + 1
            raise InputError(
                f"The variance of {spec.label} breaks down at period {at:,} of the backtest. "
                "Check the data just before it, or try model garch."
            )
        stretches.append(Stretch(fit, y[start:stop], mean, variance))
        progress(done, len(starts))
    shared: dict[str, Any] = {
        "label": spec.label,
        "short": short,
        "y": y[first:],
        "mean": np.concatenate([stretch.mean for stretch in stretches]),
        "variance": np.concatenate([stretch.variance for stretch in stretches]),
        "refits": len(starts),
        "unconverged_refits": len(fits.failures),
        "warnings": tuple(_warnings(fits, len(starts), days * tail_probability(level))),
    }
    found = {}
    for method in methods:
        if method == "historical":
            var, es, exceedance = historical_forecasts(side * y, first, level, window == "moving", drift)
        else:
            var, es, exceedance = np.hstack(
                [each.forecasts(method, level, side, drift) for each in stretches]
            )
        judged = judge(side * y[first:], var, level, exceedance)
        found[method] = Backtest(**vars(judged), method=method, es=es, **shared)
    return found


def backtest(y: Floats, spec: Spec, *, method: str = "model", **plan: Any) -> Backtest:
    """By one method. The `plan` is that of `backtests`."""
    return backtests(y, spec, methods=(method,), **plan)[method]


def first_tested(observations: int, days: int) -> int:
    """The index of the first tested period, which is the length of the first fit."""
    if observations - days < _FEWEST_TO_FIT:
        raise InputError(
            f"A backtest of {days:,} periods needs at least {_FEWEST_TO_FIT} more to fit on, and the "
            f"series has {observations:,} in all. Test fewer periods or use a longer series."
        )
    return observations - days


def _warnings(fits: _Refits, count: int, expected: float) -> Iterator[str]:
    if fits.failures:
        yield (
            f"{len(fits.failures):,} of the backtest's {count:,} fits did not converge or were not possible, "
            f"and the last sound one, if any, stood in. {fits.failures[0]}"
        )
    if fits.on_bound:
        names = ", ".join(dict.fromkeys(name for bounded in fits.on_bound for name in bounded))
        yield f"{len(fits.on_bound):,} of the backtest's {count:,} fits ended on a bound ({names})."
    yield from fits.regressors.backtest_notes()
    if expected < 1:
        yield f"The backtest is too short to say much: it expects only {expected:.2g} breaches."
