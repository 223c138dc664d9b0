"""The faults of a fit that are large enough to matter to its figures, and the changes that mend them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from pyxl_garch.errors import InputError
from pyxl_garch.models.common import disqualification, percent, standardised_residuals, tail_probability
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.spec import Spec, make_spec
from pyxl_garch.risk.measures import Method
from pyxl_garch.run.verdict import misfit
from pyxl_garch.series.base.phrases import counted

# The smallest errors that count, as shares of the figure. GARCH(1,1) leaves the volatility of any share
# index 10 to 15% off after falls and rises, and its volatility-scaled VaR holds all the same.
VAR_ERROR, _VOLATILITY_ERROR, _ASYMMETRY_ERROR, _RECENT_ERROR = 0.10, 0.15, 0.20, 0.25
_SHORTER_SAMPLES = (1000, 500)


@dataclass(frozen=True)
class Use:
    """The VaR that is acted on."""

    method: Method = Method.SCALED
    level: float = 0.99
    side: int = -1
    holding_period: int = 1


@dataclass(frozen=True)
class Remedy:
    """Other options for the model, or a fit to the latest `rows` only."""

    advice: str
    options: Mapping[str, Any]
    rows: int | None = None


@dataclass(frozen=True)
class Fault:
    text: str
    """A sentence without its full stop."""
    remedies: tuple[Remedy, ...] = ()
    """To be tried in this order."""
    advice: str = ""
    """What to do if none of those works."""
    is_grave: bool = False
    """Whether the figures must not be acted on."""


def faults(fit: Estimate, use: Use) -> Iterator[Fault]:
    """Those that the residuals show, the gravest first."""
    z, spec = standardised_residuals(fit), fit.spec
    advice = spec.variance_model.advice
    others = _models(advice.for_clustering, advice.for_asymmetry)
    if (found := misfit.level(z)).exceeds(_VOLATILITY_ERROR):
        text = f"The returns have been {_more(found.size)} volatile than the model says"
        yield Fault(text, (*others, *_distributions("t", "normal")), "Do not rely on its volatility.")
    if use.method == Method.MODEL:
        quantile = use.side * fit.distribution.ppf(use.level if use.side > 0 else tail_probability(use.level))
        found = misfit.shortfall_of_var(use.side * z, float(quantile), use.level)
        if found.exceeds(VAR_ERROR, significance=0.005):
            text = (
                f"The worst losses in the sample call for a {percent(use.level)} VaR {abs(found.size):.0%} "
                f"{'higher' if found.size > 0 else 'lower'} than distribution {spec.dist} gives"
            )
            yield Fault(
                text, _distributions("t", "skew-t"), f"Lead with the {Method.SCALED} VaR (Headline method)."
            )
    if (found := misfit.recent_level(z)).exceeds(_RECENT_ERROR):
        text = f"The last {misfit.RECENT} returns were {_more(found.size)} volatile than the model expected"
        yield Fault(
            text, others, f"Allow for VaR being too {'low' if found.size > 0 else 'high'} by as much."
        )
    if (found := misfit.clustering(z)).exceeds(_VOLATILITY_ERROR):
        text = f"The model misses volatility clustering, and so is often {found.size:.0%} off"
        usual = Remedy("Try 1 shock lag and 1 variance lag.", {"order": (1, 1)})
        yield Fault(text, (*others, usual, *_distributions("t")), "Allow for an error of that size.")
    if (found := misfit.asymmetry(z)).exceeds(_ASYMMETRY_ERROR):
        text = (
            f"Falls and rises move volatility differently, which leaves the model about {found.size:.0%} off"
        )
        yield Fault(text, _models(advice.for_asymmetry), "Take care just after a large move.")
    found = misfit.autocorrelation(z)
    if found.exceeds(VAR_ERROR if use.holding_period > 1 else _VOLATILITY_ERROR):
        text = (
            f"Past returns predict the next, so over longer spans the series is {_more(found.size)} volatile"
        )
        lags = Remedy(f"Try {counted(spec.ar + 1, 'AR lag')}.", {"ar": spec.ar + 1})
        yield Fault(text, (lags,), "Check the data for stale or smoothed prices.")


def working_remedy(fit: Estimate, use: Use, fault: Fault) -> Remedy | None:
    """The first change whose fit shows no fault at all. Each one is fitted, so none is advised in vain."""
    spec = fit.spec
    free = Remedy("Free the parameters that you fixed or bounded.", {"fixed": {}, "bounds": {}})
    shorter = [Remedy("", {}, rows) for rows in _SHORTER_SAMPLES if 1.2 * rows < len(fit.y)]
    for remedy in (*([free] if spec.fixed or spec.bounds else []), *fault.remedies, *shorter):
        if (other := refitted(fit, remedy)) is not None and next(faults(other, use), None) is None:
            return remedy
    return None


def refitted(fit: Estimate, remedy: Remedy) -> Estimate | None:
    """None where the remedy changes nothing, is refused, or gives no sound fit."""
    start = len(fit.y) - (remedy.rows or len(fit.y))
    try:
        spec = _changed(fit.spec, remedy.options)
        if spec == fit.spec and not start:
            return None
        other = estimate(fit.y[start:], spec, regressors=fit.regressors[start:])
    except InputError:
        return None
    return None if disqualification(other) else other


def simplifications(spec: Spec) -> tuple[Remedy, ...]:
    """What may give a sound fit where this one has failed."""
    fewer = Remedy("Try fewer lags.", {"order": None, "ar": 0, "ma": 0})
    return fewer, *_models(spec.variance_model.advice.simpler), *_distributions("normal")


def _changed(spec: Spec, options: Mapping[str, Any]) -> Spec:
    return make_spec(**{**{each.name: getattr(spec, each.name) for each in fields(spec)}, **options})


def _models(*names: str | None) -> tuple[Remedy, ...]:
    return tuple(Remedy(f"Try model {name}.", {"model": name, "order": None}) for name in names if name)


def _distributions(*names: str) -> tuple[Remedy, ...]:
    return tuple(Remedy(f"Try distribution {name}.", {"dist": name}) for name in names)


def _more(size: float) -> str:
    return f"{abs(size):.0%} {'more' if size > 0 else 'less'}"
