"""The fitted model as the outlook's rival: its own forecast for each term, today and at past dates."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Floats, disqualification
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.forecasting.forecast import forecast, next_period
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.simulation import filter_ahead
from pyxl_garch.models.spec import Spec, make_spec

# At order (1,1), their expected variance follows h' = ω + P h.
_LINEAR = ("garch", "gjr", "igarch", "ewma", "arch")
# Other models are stepped so far, on so many paths if they need any, and then held level.
_MOST_STEPS, _PATHS = 3650, 500
# These bound the cost of the past fits.
_MOST_FITS, _ROWS_A_FIT, _LONGEST_FIT = 8, 125, 5000


def mean_variance(next_variance: ArrayLike, omega: ArrayLike, persistence: ArrayLike, k: ArrayLike) -> Floats:
    """Over k steps of h' = ω + P h."""
    gap = np.clip(1 - np.asarray(persistence), 1e-9, 1 - 1e-12)
    share = -np.expm1(k * np.log1p(-gap)) / (k * gap)
    return np.asarray(share * next_variance + (1 - share) * omega / gap)


def model_variances(fit: Estimate | None, terms: Sequence[int], known: Floats | None = None) -> Floats:
    """The mean of its forecasts over each term, or NaN. `known` are its first forecasts, if they are made."""
    periods = np.asarray(terms)
    if fit is None or disqualification(fit):
        return np.full(len(terms), np.nan)
    if _is_linear(fit.spec) and fit.persistence <= 1:
        return mean_variance(next_period(fit)[1] ** 2, fit.params.get("omega", 0.0), fit.persistence, periods)
    steps = np.minimum(periods, _MOST_STEPS)
    with np.errstate(all="ignore"):
        path = forecast(fit, int(steps.max()), paths=_PATHS).variance
        if known is not None:
            path = np.append(known, path[len(known) :])
        means = (np.cumsum(path)[steps - 1] + (periods - steps) * path[steps - 1]) / periods
    return np.where(np.isfinite(means), means, np.nan)


def testable(spec: Spec) -> Spec:
    """The same, or GARCH(1,1) in place of a model whose past forecasts would take long to make."""
    return spec if _is_linear(spec) else make_spec(dist=spec.dist)


def past_variances(y: Floats, spec: Spec, behind: int, terms: Sequence[int]) -> list[Floats]:
    """For each term, the forecasts of a `testable` model from `behind` rows on. NaN while it has no fit."""
    count = len(y) - behind
    next_variance, omega, persistence = (np.full(count, np.nan) for _ in range(3))
    fits = min(_MOST_FITS, math.ceil(count / _ROWS_A_FIT))
    fit, fitted_to = None, 0
    # Closer together at first, when new rows change the fit most.
    for start, stop in pairwise(np.geomspace(behind, len(y), fits + 1).round().astype(int).tolist()):
        if newer := _refit(y[max(start - _LONGEST_FIT, 0) : start], spec, fit):
            fit, fitted_to = newer, start
        if fit:
            rows = slice(start - behind, stop - behind)
            next_variance[rows] = filter_ahead(fit, y[fitted_to : stop - 1])[1][start - fitted_to :]
            omega[rows], persistence[rows] = fit.params.get("omega", 0.0), fit.persistence
    return [mean_variance(next_variance, omega, persistence, k) for k in terms]


def _is_linear(spec: Spec) -> bool:
    return spec.model in _LINEAR and max(spec.order) <= 1 and not (spec.regressors or spec.has_premium)


def _refit(y: Floats, spec: Spec, last: Estimate | None) -> Estimate | None:
    """A fit that fails does not replace a sound one."""
    try:
        fit = estimate(y, spec, start=last.params if last else None, nearby=True)
    except InputError:
        return None
    return None if last and disqualification(fit) else fit
