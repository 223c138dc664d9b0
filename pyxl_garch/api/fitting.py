"""The public functions. `y` is a Series, array or list of returns in any unit, oldest first."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyxl_garch.api import arguments as given
from pyxl_garch.api.fitted import Fit, Simulation, gathered, simulation_size
from pyxl_garch.api.model_options import (
    estimate_or_search,
    search_limits,
    shared_options,
    spec_of_params,
    split_regressors,
)
from pyxl_garch.api.regressor_tables import regressors_of
from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Progress, disqualification
from pyxl_garch.models.distribution import make_distribution
from pyxl_garch.models.forecasting.simulation import SEED
from pyxl_garch.models.selection import compare as comparing
from pyxl_garch.models.selection import search as searching
from pyxl_garch.models.selection.candidates import CRITERIA
from pyxl_garch.models.selection.search import Limits
from pyxl_garch.models.simulation import simulate_from

Bounds = Mapping[str, tuple[float | None, float | None]]


@dataclass(frozen=True)
class Selection:
    best: Fit
    ranking: Any
    """A DataFrame of the candidates, best first, scored on the same rows."""
    failures: dict[str, str]
    """Why each of the other candidates could not be ranked."""


def fit(
    y: Any,
    model: str = "garch",
    order: tuple[int, int] | None = None,
    ar: int = 0,
    ma: int = 0,
    constant: bool = True,
    dist: str = "normal",
    startup: str = "presample",
    variance_targeting: bool = False,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    *,
    mean_regressors: Any = None,
    variance_regressors: Any = None,
    in_mean: str | None = None,
) -> Fit:
    """Fit a model by maximum likelihood.

    Args:
        y: The returns.
        model: moving-average, ewma, arch, garch, gjr, egarch, aparch, igarch or component. With "auto" the
            best of `search` is returned, and an `order`, `ar`, `ma` or `dist` other than the default limits
            that search.
        order: (lags of the shock, lags of the variance). None means (1, 1), or the model's usual one.
        ar: Lags of y in the mean.
        ma: Lags of the residual in the mean.
        constant: Whether the mean has a constant, `mu`.
        dist: normal, t, ged, skew-normal, skew-t or skew-ged.
        startup: How the first variance is set: presample, mean-square, first-square or zero.
        variance_targeting: Tie the long-run variance to the sample's, in place of estimating `omega`.
        fixed: Values for parameters that are not to be estimated, in the unit of y.
        bounds: (lower, upper) by parameter, with None for no limit.
        mean_regressors: A DataFrame on the labels of y, whose row t enters period t as given: lag it
            yourself. Rows after the last of y serve the forecasts. The coefficients are `mean:NAME`.
        variance_regressors: The same for the variance equation, with coefficients `variance:NAME`.
        in_mean: "variance" or "volatility" adds `premium` times that to the mean.

    >>> import pyxl_garch as pg
    >>> y = pg.simulate({"mu": 0.0, "omega": 0.05, "alpha1": 0.1, "beta1": 0.85}, 5000).y[:, 0]
    >>> found = pg.fit(y)
    >>> found.converged, round(found.persistence, 1) >= 0.9
    (True, True)
    >>> list(pg.fit(y, "igarch", in_mean="volatility").params)
    ['mu', 'premium', 'omega', 'alpha1', 'beta1']
    """
    values, index = given.observations(y)
    regressors = regressors_of(mean_regressors, variance_regressors, index, len(values), constant)
    found = estimate_or_search(
        values, model, order=order, ar=ar, ma=ma, constant=constant, dist=dist, startup=startup,
        variance_targeting=variance_targeting, fixed=fixed, bounds=bounds, in_mean=in_mean,
        regressors=regressors,
    )  # fmt: skip
    # A script that goes straight on to a forecast would never see `converged`.
    if reason := disqualification(found):
        warnings.warn(f"{found.spec.label}: {reason} Do not act on its figures.", stacklevel=2)
    return Fit(found, index)


def compare(y: Any, holdout: float = 0.2, **options: Any) -> Any:
    """A DataFrame of six models on the same rows: criteria, and MSE and QLIKE on the hold-out.

    Args:
        y: The returns.
        holdout: The latest share of the rows, which is kept back from the fits that forecast it.
        options: Those of `fit`. The model that they name is compared at their order.

    >>> import pyxl_garch as pg
    >>> y = pg.simulate({"omega": 0.05, "alpha1": 0.1, "beta1": 0.85}, 2000).y[:, 0]
    >>> pg.compare(y)["bayes"].idxmin()
    'garch'
    """
    import pandas as pd

    values, index = given.observations(y)
    options, regressors = split_regressors(options, index, len(values))
    holdout = given.number("holdout", holdout, 0.01, 0.5)
    comparison = comparing.compare(estimate_or_search(values, regressors=regressors, **options), holdout)
    rows = {}
    for contender in comparison.contenders:
        whole = contender.estimate
        scores = {} if whole is None else _scores(searching.candidate_of(whole))
        note = " ".join([contender.note, *comparison.notes]).strip()
        rows[contender.model] = {
            "label": contender.label,
            **scores,
            "mse": contender.mse,
            "qlike": contender.qlike,
            "note": note,
        }
    columns = ["label", "loglik", "parameters", *CRITERIA, "mse", "qlike", "on_bound", "note"]
    return pd.DataFrame(list(rows.values()), list(rows), columns).astype({"mse": float, "qlike": float})


def search(
    y: Any,
    criterion: str = Limits.criterion,
    *,
    models: Sequence[str] = Limits.models,
    dists: Sequence[str] = Limits.dists,
    max_order: tuple[int, int] = Limits.max_order,
    max_ar: int = Limits.max_ar,
    max_ma: int = Limits.max_ma,
    constant: bool = True,
    startup: str = "presample",
    variance_targeting: bool = False,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    progress: Progress | None = None,
    mean_regressors: Any = None,
    variance_regressors: Any = None,
    in_mean: str | None = None,
) -> Selection:
    """Fit every model, order and distribution within the limits, and rank them by the criterion.

    Args:
        y: The returns.
        criterion: akaike, bayes, hannan-quinn or shibata.
        models: The variance models to try.
        dists: The distributions to try.
        max_order: The most lags of the shock and of the variance.
        max_ar: The most lags of y in the mean.
        max_ma: The most lags of the residual in the mean.
        progress: Called with (done, total) as the candidates finish.

    `constant`, `startup`, `variance_targeting`, `fixed`, `bounds`, `mean_regressors`, `variance_regressors`
    and `in_mean` are as for `fit`, and hold for every candidate that can take them.

    >>> import pyxl_garch as pg
    >>> y = pg.simulate({"omega": 0.05, "alpha1": 0.1, "beta1": 0.85}, 2000).y[:, 0]
    >>> pg.search(y, models=["arch", "garch"], dists=["normal"], max_ar=0, max_ma=0).best.label
    'GARCH(1,1), normal'
    """
    import pandas as pd

    values, index = given.observations(y)
    if progress is not None and not callable(progress):
        raise InputError("progress must be a function of (done, total), or None.")
    limits = search_limits(criterion, models, dists, max_order, max_ar, max_ma)
    regressors = regressors_of(mean_regressors, variance_regressors, index, len(values), constant)
    shared = shared_options(constant, startup, variance_targeting, fixed, bounds, in_mean, regressors)
    found = searching.search(
        values, limits, shared, lambda done, total: progress(done, total) if progress and done else None
    )
    ranking = pd.DataFrame(
        [_scores(ranked) for ranked in found.ranking],
        [ranked.spec.label for ranked in found.ranking],
    )
    return Selection(
        Fit(found.best, index), ranking, {failure.label: failure.reason for failure in found.failures}
    )


def simulate(
    params: Mapping[str, float],
    periods: int,
    model: str = "garch",
    *,
    dist: str = "normal",
    paths: int = 1,
    seed: int = SEED,
    in_mean: str | None = None,
) -> Simulation:
    """Series drawn from given parameters, beginning at the long-run variance.

    Args:
        params: Every parameter's value. Their names also give the orders.
        periods: The length of each series.
        model: The variance model, which must have a long-run variance.
        dist: The distribution of the shocks.
        paths: How many series to draw.
        seed: The same seed gives the same series.
        in_mean: "variance" or "volatility", where `params` has a `premium`.

    >>> import pyxl_garch as pg
    >>> drawn = pg.simulate({"omega": 0.25, "alpha1": 0.25, "beta1": 0.5}, 100, paths=3)
    >>> drawn.y.shape, drawn.variance[0].tolist()
    ((100, 3), [1.0, 1.0, 1.0])
    """
    periods, paths, seed = simulation_size("periods", periods, paths, seed)
    spec = spec_of_params(params, model, dist, in_mean)
    distribution = make_distribution(spec.dist, spec.fixed.get("shape"), spec.fixed.get("skew"))
    z = distribution.sample(np.random.default_rng(seed), (paths, periods))
    return gathered([simulate_from(spec, spec.fixed, z)], None)


def _scores(candidate: searching.Candidate) -> dict[str, Any]:
    figures = {"loglik": candidate.loglik, "parameters": candidate.parameters, **candidate.criteria}
    return {**figures, "on_bound": ", ".join(candidate.on_bound)}
