"""The automatic choice of a model: every candidate within the limits, ranked on the same rows."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import dropwhile, product

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, note
from pyxl_garch.models.common import Floats, Progress, disqualification, no_progress
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.forecasting.forecast import MAX_HORIZON, forecast_warnings
from pyxl_garch.models.optimisation.multistart import Known
from pyxl_garch.models.regressors import Regressors
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.selection.candidates import SharedOptions, in_parallel
from pyxl_garch.models.spec import Spec
from pyxl_garch.models.variance import variance_model

# Scores that agree to this many decimals are a tie, which the simpler candidate wins.
_DECIMALS = 5
# Doubts that every model of the series shares.
_OF_THE_DATA = ("short-sample", "risk-left-out")

Shape = tuple[str, tuple[int, int] | None, int, int, str]


@dataclass(frozen=True)
class Limits:
    criterion: str = "bayes"
    models: tuple[str, ...] = ("arch", "garch", "gjr", "egarch")
    dists: tuple[str, ...] = ("normal", "t", "skew-t")
    max_order: tuple[int, int] = (2, 2)
    max_ar: int = 1
    max_ma: int = 1


@dataclass(frozen=True)
class Candidate:
    spec: Spec
    loglik: float
    parameters: int
    """How many were estimated."""
    criteria: Mapping[str, float]
    """Totals."""
    params: Mapping[str, float]
    on_bound: tuple[str, ...]
    doubt: Message | None = None


@dataclass(frozen=True)
class Failure:
    label: str
    reason: str


@dataclass(frozen=True)
class Search:
    best: Estimate
    """The first of the ranking, fitted to the whole series."""
    criterion: str
    nobs: int
    """The rows that every candidate was scored on."""
    ranking: tuple[Candidate, ...]
    failures: tuple[Failure, ...]
    """Those that scored better but were in doubt, then those that could not be fitted."""
    notes: tuple[Message, ...] = ()


def search(y: Floats, limits: Limits, shared: SharedOptions, progress: Progress = no_progress) -> Search:
    # The smallest first: a larger model begins at the maxima of those nested in it, which `known` keeps.
    shapes = sorted(_shapes(limits), key=lambda shape: len(shared.unrestricted(*shape).names))
    known: Known = {}
    _check_names(shapes, shared)
    progress(0, len(shapes))
    outcomes = in_parallel(partial(_try, y, limits.max_ar, shared, known), shapes, progress)
    failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
    ranking = sorted(
        (outcome for outcome in outcomes if isinstance(outcome, Candidate)),
        key=lambda candidate: (round(candidate.criteria[limits.criterion], _DECIMALS), candidate.parameters),
    )
    doubted: dict[str, Failure] = {}
    fits: list[Estimate] = []
    for candidate in ranking:
        if fits and candidate.doubt:
            doubted[candidate.spec.label] = _passed_over(candidate.spec, candidate.doubt)
            continue
        fit = _on_whole_series(
            y, shared.regressors, candidate, known if candidate.spec.ar == limits.max_ar else None
        )
        if isinstance(fit, Failure):
            failures.append(fit)
            continue
        fits.append(fit)
        if not (reason := _first_doubt(forecast_warnings(fit, MAX_HORIZON))):
            break
        doubted[fit.spec.label] = _passed_over(fit.spec, reason)
    if not fits:
        raise InputError(f"No model could be fitted. {failures[0].label}: {failures[0].reason}")
    # Where every model is in doubt, the criterion alone decides.
    best, passed = (fits[0], []) if fits[-1].spec.label in doubted else (fits[-1], list(doubted.values()))
    ranked = tuple(dropwhile(lambda candidate: candidate.spec.label != best.spec.label, ranking))
    nobs = best.nobs - (limits.max_ar - best.spec.ar)
    return Search(best, limits.criterion, nobs, ranked, (*passed, *failures), _notes(best, passed))


def _first_doubt(messages: Iterable[Message]) -> Message | None:
    """Of those that another model could be free of."""
    return next((each for each in messages if each.is_doubt and each.key not in _OF_THE_DATA), None)


def _passed_over(spec: Spec, reason: Message) -> Failure:
    return Failure(spec.label, f"It scored better, but was passed over. {reason}")


def _notes(best: Estimate, passed: Sequence[Failure]) -> tuple[Message, ...]:
    if not passed:
        return ()
    chosen = f"{best.spec.label} is the best model that raises no doubt."
    return (note("passed-over", f"{chosen} {passed[0].label}: {passed[0].reason}"),)


def candidate_of(fit: Estimate) -> Candidate:
    """The few figures of a fit that a ranking keeps, without its rows."""
    return Candidate(
        fit.spec,
        fit.loglik,
        len(fit.free),
        fit.criteria,
        fit.params,
        tuple(fit.on_bound),
        _first_doubt(fit.warnings),
    )


def _shapes(limits: Limits) -> Iterator[Shape]:
    if limits.max_order[0] < 1:
        raise InputError("The search may use no lag of the shock, which leaves no model. Allow at least 1.")
    means = list(product(range(limits.max_ar + 1), range(limits.max_ma + 1)))
    seen = set()
    # ARCH comes first, since GARCH with no lag of the variance is ARCH over again.
    for model in sorted(limits.models, key=lambda name: variance_model(name).variance_lags[-1] > 0):
        kind = variance_model(model)
        for order in _orders(model, limits.max_order):
            if (equation := (kind.kernels, kind.integrated, order)) not in seen:
                seen.add(equation)
                yield from ((model, order, ar, ma, dist) for (ar, ma), dist in product(means, limits.dists))


def _orders(model: str, most: tuple[int, int]) -> list[tuple[int, int]]:
    """Up to the limit, and with a lag of the variance unless the limit or the model has none."""
    kind = variance_model(model)
    if kind.is_window:
        return [kind.usual_order]
    shocks = [lags for lags in kind.shock_lags if lags <= most[0]]
    variances = [lags for lags in kind.variance_lags if 0 < lags <= most[1]] or [kind.variance_lags[0]]
    return list(product(shocks, variances))


def _check_names(shapes: list[Shape], shared: SharedOptions) -> None:
    specs = [shared.unrestricted(*shape) for shape in shapes]
    unused = [
        name
        for name in (*shared.fixed, *shared.bounds)
        if all(spec.spelled(name) not in spec.names for spec in specs)
    ]
    if unused:
        raise InputError(
            f"{min(map(str, unused))} is fixed or bounded, but no model in the search has it. "
            "Remove it or widen the search."
        )


def _try(y: Floats, max_ar: int, shared: SharedOptions, known: Known, shape: Shape) -> Candidate | Failure:
    # A shorter AR part starts later in the series, so that the same rows count for all.
    rows = slice(max_ar - shape[2], None)
    try:
        fit = estimate(y[rows], shared.spec(*shape), regressors=shared.regressors[rows], known=known)
    except InputError as error:
        return Failure(shared.unrestricted(*shape).label, str(error))
    if reason := disqualification(fit):
        return Failure(fit.spec.label, reason)
    return candidate_of(fit)


def _on_whole_series(
    y: Floats, regressors: Regressors, candidate: Candidate, known: Known | None
) -> Estimate | Failure:
    """`known` is given if the candidate was scored on the whole series already."""
    try:
        fit = estimate(
            y, candidate.spec, regressors=regressors, start=None if known else candidate.params, known=known
        )
    except InputError as error:
        return Failure(candidate.spec.label, str(error))
    return Failure(fit.spec.label, reason) if (reason := disqualification(fit)) else fit
