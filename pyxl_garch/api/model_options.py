"""From the public functions' options to the model or the search that they describe."""

from dataclasses import fields
from typing import Any

from pyxl_garch.api import arguments as given
from pyxl_garch.api.regressor_tables import regressors_of
from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Floats
from pyxl_garch.models.distributions import DISTRIBUTIONS
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.primitives.parameter import lags_of
from pyxl_garch.models.regressors import NO_REGRESSORS, Regressors
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.selection import search as searching
from pyxl_garch.models.selection.candidates import CRITERIA, SharedOptions
from pyxl_garch.models.selection.search import Limits
from pyxl_garch.models.spec import MODELS, Spec, choice, make_spec

_TABLES = ("mean_regressors", "variance_regressors")


def is_auto(model: object) -> bool:
    return isinstance(model, str) and model.strip().lower() == "auto"


def known_options(options: dict[str, Any]) -> dict[str, Any]:
    known = [*(field.name for field in fields(Spec) if field.name != "regressors"), *_TABLES]
    if unknown := [name for name in options if name not in known]:
        raise InputError(f"{unknown[0]} is not an option. Those of the model are: {', '.join(known)}.")
    return options


def split_regressors(options: dict[str, Any], index: Any, count: int) -> tuple[dict[str, Any], Regressors]:
    """The other options, and the regressors on the rows of a y with this index and length."""
    others = {name: value for name, value in known_options(options).items() if name not in _TABLES}
    mean, variance = (options.get(name) for name in _TABLES)
    return others, regressors_of(mean, variance, index, count, options.get("constant", True))


def estimate_or_search(
    y: Floats, model: str = "garch", *, regressors: Regressors = NO_REGRESSORS, **options: Any
) -> Estimate:
    if not is_auto(model):
        return estimate(y, make_spec(model, **options, regressors=regressors.names), regressors=regressors)
    order, ar, ma, dist = (options.pop(name, None) for name in ("order", "ar", "ma", "dist"))
    limits = search_limits(
        Limits.criterion,
        Limits.models,
        Limits.dists if dist in (None, "normal") else dist,
        Limits.max_order if order is None else order,
        ar or Limits.max_ar,
        ma or Limits.max_ma,
    )
    return searching.search(y, limits, shared_options(**options, regressors=regressors)).best


def search_limits(
    criterion: Any, models: Any, dists: Any, max_order: Any, max_ar: Any, max_ma: Any
) -> Limits:
    order = given.several("max_order", max_order)
    if len(order) != 2:
        raise InputError(
            f"max_order is {max_order!r}. It must be a pair: (lags of the shock, lags of the variance)."
        )
    return Limits(
        choice("criterion", criterion, CRITERIA),
        tuple(dict.fromkeys(choice("A model", name, MODELS) for name in given.several("models", models))),
        tuple(
            dict.fromkeys(
                choice("A distribution", name, DISTRIBUTIONS) for name in given.several("dists", dists)
            )
        ),
        (given.whole("max_order[0]", order[0], 1, 5), given.whole("max_order[1]", order[1], 0, 5)),
        given.whole("max_ar", max_ar, 0, 5),
        given.whole("max_ma", max_ma, 0, 5),
    )


def shared_options(
    constant: Any = True,
    startup: Any = "presample",
    variance_targeting: Any = False,
    fixed: Any = None,
    bounds: Any = None,
    in_mean: Any = None,
    regressors: Regressors = NO_REGRESSORS,
) -> SharedOptions:
    checked = make_spec(
        constant=constant, startup=startup, variance_targeting=variance_targeting, in_mean=in_mean
    )
    fixed, bounds = (given.by_name(name, values) for name, values in (("fixed", fixed), ("bounds", bounds)))
    return SharedOptions(
        checked.constant,
        checked.startup,
        checked.variance_targeting,
        fixed,
        bounds,
        checked.in_mean,
        regressors,
    )


def spec_of_params(params: Any, model: str, dist: str, in_mean: str | None) -> Spec:
    values = given.by_name("params", params)
    ar, ma, shocks, variances = (len(lags_of(values, stem)) for stem in ("ar", "ma", "alpha", "beta"))
    order = (shocks, variances) if shocks else None
    plain = make_spec(model, order, ar, ma, "mu" in values, dist, in_mean=in_mean)
    if set(values) != set(plain.names):
        raise InputError(
            f"params names {', '.join(map(str, values)) or 'no parameter'}, and {plain.label} takes: "
            f"{', '.join(plain.names)}. Give those, or name the model, dist and in_mean of the values."
        )
    return make_spec(model, order, ar, ma, plain.constant, dist, fixed=values, in_mean=in_mean)
