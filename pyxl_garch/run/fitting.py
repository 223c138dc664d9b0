"""The fit that the settings ask for."""

from collections.abc import Sequence

from pyxl_garch.models.common import Floats, Progress, no_progress
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.regressors import NO_REGRESSORS, Regressors
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.selection.candidates import SharedOptions
from pyxl_garch.models.selection.search import Limits, Search, search
from pyxl_garch.models.spec import Spec, make_spec
from pyxl_garch.run.settings import Settings


def spec_of(settings: Settings, regressors: Regressors = NO_REGRESSORS) -> Spec:
    shared = _shared(settings, regressors)
    return make_spec(
        settings.model,
        settings.order,
        ar=settings.ar,
        ma=settings.ma,
        constant=settings.constant,
        dist=settings.dist,
        startup=settings.startup,
        variance_targeting=settings.variance_targeting,
        fixed=shared.fixed,
        bounds=shared.bounds,
        in_mean=settings.in_mean,
        regressors=regressors.names,
    )


def fit(
    y: Floats, settings: Settings, progress: Progress = no_progress, regressors: Regressors = NO_REGRESSORS
) -> tuple[Estimate, Search | None]:
    """The estimate and, when Model is auto, the search that chose it."""
    regressors.refuse_repeats(settings.constant)
    if settings.model != "auto":
        return estimate(y, spec_of(settings, regressors), regressors=regressors), None
    limits = Limits(
        settings.criterion,
        settings.auto_models,
        settings.auto_dists,
        _completed(settings.max_order, Limits().max_order),
        settings.max_ar,
        settings.max_ma,
    )
    found = search(y, limits, _shared(settings, regressors), progress)
    return found.best, found


def _shared(settings: Settings, regressors: Regressors) -> SharedOptions:
    """A series fitted without the regressors that Settings names goes without their restrictions too."""
    fixed, bounds = settings.fixed, settings.bounds
    if not regressors and (settings.mean_regressors or settings.variance_regressors):
        fixed = {name: value for name, value in fixed.items() if ":" not in name}
        bounds = {name: pair for name, pair in bounds.items() if ":" not in name}
    if settings.correlation == "ewma" and not _has_own_lambda(settings):
        # It is then the decay of the correlations, and no parameter of this fit.
        fixed = {name: value for name, value in fixed.items() if name != "lambda"}
    return SharedOptions(
        settings.constant,
        settings.startup,
        settings.variance_targeting,
        fixed,
        bounds,
        settings.in_mean,
        regressors,
    )


def _has_own_lambda(settings: Settings) -> bool:
    return settings.model == "ewma" or (settings.model == "auto" and "ewma" in settings.auto_models)


def spelled_out(spec: Spec) -> str:
    """Textbooks disagree on which order comes first, which matters where the two differ."""
    shocks, variances = spec.order
    if variances in (0, shocks):
        return spec.label
    return f"{spec.label} (shock lags {shocks}, variance lags {variances})"


def fit_flag(fitted: Estimate) -> str:
    """What must be said wherever this fit is shown; empty when all is well."""
    bounds = bounds_flag(fitted.on_bound)
    return bounds if fitted.converged else f"THE FIT DID NOT CONVERGE. {bounds}".strip()


def bounds_flag(on_bound: Sequence[str]) -> str:
    return f"On a bound: {', '.join(on_bound)}." if on_bound else ""


def _completed(order: tuple[int | None, int | None], usual: tuple[int, int]) -> tuple[int, int]:
    shocks, variances = order
    return usual[0] if shocks is None else shocks, usual[1] if variances is None else variances
