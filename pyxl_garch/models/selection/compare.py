"""The standard models side by side: in the sample by criteria, out of it by their forecast errors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, note
from pyxl_garch.models.common import (
    Check,
    Floats,
    Readings,
    check_from_chi_square,
    disqualification,
    not_run,
)
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.optimisation.multistart import Known
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.selection.candidates import SharedOptions, in_parallel
from pyxl_garch.models.simulation import filter_ahead
from pyxl_garch.models.spec import Spec

Value = TypeVar("Value")

COMPARED = ("moving-average", "ewma", "arch", "garch", "gjr", "egarch")
# These mean something else in each model, so a value fixed for one is not forced on the others.
_OWN_STEMS = ("omega", "alpha", "gamma", "beta", "delta", "variance:")
_TARGETING = "Likelihood ratio, free against targeted"
_TARGETING_READINGS = Readings(
    "Tying the long-run variance to the sample's costs no fit worth noting.",
    "The free estimate fits better: its long-run variance differs from the sample's.",
)


@dataclass(frozen=True)
class Contender:
    """One model. Whatever could not be had is None, and `note` says why."""

    model: str
    label: str
    estimate: Estimate | None
    """On all rows: its criteria, and its variance for the chart."""
    mse: float | None = None
    qlike: float | None = None
    note: str = ""


@dataclass(frozen=True)
class Targeting:
    free: Estimate | None
    targeted: Estimate | None
    check: Check


@dataclass(frozen=True)
class Comparison:
    contenders: tuple[Contender, ...]
    holdout_rows: int
    notes: tuple[Message, ...]

    def best(self, measure: str) -> Contender | None:
        """By mse, qlike or a criterion; the earlier, simpler model on a tie."""
        scores = [(_score(contender, measure), i) for i, contender in enumerate(self.contenders)]
        ranked = [(score, i) for score, i in scores if score is not None]
        return self.contenders[min(ranked)[1]] if ranked else None


@dataclass(frozen=True)
class _Trial:
    contender: Contender
    ahead: tuple[Floats, Floats] | None = None
    """One-step means and variances over the hold-out, from a fit that never saw it."""


@dataclass(frozen=True)
class _Maxima:
    """Of the nested models, which several contenders have in common: on all rows, and before the hold-out."""

    whole: Known
    early: Known


def compare(fit: Estimate, holdout: float = 0.2) -> Comparison:
    """Every model takes the mean, distribution and start-up of `fit`, whose own model keeps its order."""
    shared, notes = _shared(fit), []
    if shared.startup == "zero":
        shared = replace(shared, startup="presample")
        notes.append(
            note(
                "compared-startup",
                "Start-up zero does not suit every model, so all are compared with start-up presample.",
            )
        )
    rows = max(1, round(holdout * len(fit.y)))
    trials = in_parallel(partial(_trial, fit, shared, rows, _Maxima({}, {})), COMPARED)
    means = [trial.ahead[0] for trial in trials if trial.ahead is not None]
    if not means:
        return Comparison(tuple(trial.contender for trial in trials), rows, tuple(notes))
    # One yardstick for all: each model's own residuals would favour whichever mean was lucky.
    realised = (fit.y[-rows:] - np.mean(means, axis=0)) ** 2
    return Comparison(tuple(_scored(trial, realised) for trial in trials), rows, tuple(notes))


def compare_targeting(fit: Estimate) -> Targeting:
    """The fit's model, or GARCH(1,1) if it has no long-run level, with omega estimated and targeted."""
    spec = fit.spec
    shared = _shared(fit)
    reverts = spec.variance_model.reverts
    dropped = ("omega",) if reverts else _OWN_STEMS
    shared = replace(shared, fixed=_without(shared.fixed, dropped), bounds=_without(shared.bounds, dropped))
    model, order = (spec.model, spec.order) if reverts else ("garch", None)
    try:
        free, targeted = (
            _fitted(
                fit, replace(shared, variance_targeting=on).spec(model, order, spec.ar, spec.ma, spec.dist)
            )
            for on in (False, True)
        )
    except InputError as error:
        return Targeting(None, None, not_run("targeting", _TARGETING, str(error).rstrip(".")))
    if disqualification(free) or disqualification(targeted):
        return Targeting(
            free, targeted, not_run("targeting", _TARGETING, "one of the two fits did not converge")
        )
    ratio = max(0.0, 2 * (free.loglik - targeted.loglik))
    return Targeting(
        free, targeted, check_from_chi_square("targeting", _TARGETING, ratio, 1, _TARGETING_READINGS)
    )


def _shared(fit: Estimate) -> SharedOptions:
    spec = fit.spec
    return SharedOptions(
        spec.constant,
        spec.startup,
        spec.variance_targeting,
        spec.fixed,
        spec.bounds,
        spec.in_mean,
        fit.regressors,
    )


def _without(values: Mapping[str, Value], stems: tuple[str, ...]) -> dict[str, Value]:
    return {name: value for name, value in values.items() if not name.startswith(stems)}


def _fitted(fit: Estimate, spec: Spec, known: Known | None = None) -> Estimate:
    return fit if spec == fit.spec else estimate(fit.y, spec, regressors=fit.regressors, known=known)


def _trial(fit: Estimate, shared: SharedOptions, rows: int, maxima: _Maxima, model: str) -> _Trial:
    own = fit.spec
    order = own.order if model == own.model else None
    if model != own.model:
        shared = replace(
            shared, fixed=_without(shared.fixed, _OWN_STEMS), bounds=_without(shared.bounds, _OWN_STEMS)
        )
    label = shared.unrestricted(model, order, own.ar, own.ma, own.dist).label
    try:
        whole = _fitted(fit, shared.spec(model, order, own.ar, own.ma, own.dist), maxima.whole)
    except InputError as error:
        return _Trial(Contender(model, label, None, note=str(error)))
    contender = Contender(model, label, whole, note=disqualification(whole))
    try:
        early = estimate(fit.y[:-rows], whole.spec, regressors=fit.regressors, known=maxima.early)
        reason = disqualification(early)
    except InputError as error:
        reason = str(error)
    if reason:
        return _Trial(replace(contender, note=contender.note or f"No hold-out figures. {reason}"))
    return _Trial(contender, filter_ahead(early, fit.y[-rows:-1]))


def _scored(trial: _Trial, realised: Floats) -> Contender:
    if trial.ahead is None:
        return trial.contender
    variance = trial.ahead[1]
    with np.errstate(all="ignore"):
        mse, qlike = np.mean((realised - variance) ** 2), np.mean(np.log(variance) + realised / variance)
    if not (np.isfinite(mse) and np.isfinite(qlike)):
        return replace(trial.contender, note="No hold-out figures. The variance forecast breaks down there.")
    return replace(trial.contender, mse=float(mse), qlike=float(qlike))


def _score(contender: Contender, measure: str) -> float | None:
    if contender.estimate is None or disqualification(contender.estimate):
        return None
    if measure in ("mse", "qlike"):
        return contender.mse if measure == "mse" else contender.qlike
    return contender.estimate.criteria[measure]
