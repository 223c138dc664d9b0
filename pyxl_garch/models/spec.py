"""What to fit: a checked description of the mean, the variance, the distribution and any restrictions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

from pyxl_garch.errors import InputError
from pyxl_garch.models import option_checks as checks
from pyxl_garch.models.distributions import DISTRIBUTIONS, SKEWED, SYMMETRIC
from pyxl_garch.models.distributions.density import SKEW
from pyxl_garch.models.distributions.symmetric import Symmetric
from pyxl_garch.models.kernels.mean import IN_MEAN
from pyxl_garch.models.option_checks import Bound, choice
from pyxl_garch.models.primitives.parameter import STEADY_POWER, Parameter, stable, stem_of
from pyxl_garch.models.primitives.workspace import MAX_DEGREE
from pyxl_garch.models.variance import MODELS, variance_model
from pyxl_garch.models.variance.interface import Inequality, VarianceModel
from pyxl_garch.models.variance.recursion import STARTUPS

__all__ = ["MODELS", "Spec", "choice", "make_spec"]


@dataclass(frozen=True)
class Spec:
    """Made by `make_spec`. Fixed values and bounds are in the data's unit."""

    model: str
    order: tuple[int, int]
    ar: int
    ma: int
    constant: bool
    dist: str
    startup: str
    variance_targeting: bool
    fixed: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, Bound] = field(default_factory=dict)
    in_mean: str = "none"
    regressors: tuple[str, ...] = ()  # the names of their coefficients, those of the mean first

    def __hash__(self) -> int:
        mean = self.ar, self.ma, self.constant, self.in_mean, self.regressors
        return hash((self.model, self.order, mean, self.dist, self.startup, frozenset(self.fixed.items())))

    @property
    def variance_model(self) -> VarianceModel:
        return variance_model(self.model)

    @property
    def symmetric(self) -> Symmetric:
        """The distribution, or the one of which it is the skewed form."""
        return SYMMETRIC[self.dist.removeprefix(SKEWED)]

    @property
    def lags(self) -> tuple[int, int]:
        """The order, unless that is a window."""
        return (0, 0) if self.variance_model.is_window else self.order

    @property
    def has_premium(self) -> bool:
        return self.in_mean != "none"

    def priced_risk(self, variance: Any) -> Any:
        """What the premium multiplies."""
        return variance**0.5 if self.in_mean == "volatility" else variance

    @property
    def has_moving_mean(self) -> bool:
        return bool(self.ar or self.ma or self.has_premium or self.regressors_of("mean"))

    def regressors_of(self, equation: str) -> tuple[str, ...]:
        return tuple(name for name in self.regressors if stem_of(name) == equation)

    @cached_property
    def outline(self) -> "Spec":
        """With the names of what is fixed or bounded but not the values, which no layout depends on."""
        options = self.model, self.order, self.ar, self.ma, self.constant, self.dist, self.startup
        restricted = tuple(self.fixed), tuple(self.bounds)
        return _outline((*options, self.variance_targeting), *restricted, self.in_mean, self.regressors)

    @cached_property
    def parameters(self) -> Mapping[str, Parameter]:
        return _parameters(self.outline)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.parameters)

    def spelled(self, name: object) -> Any:
        """The parameter of that name, whatever its case and its spaces. Any other name is left as it is."""
        if name in self.names:
            return name
        return next((own for own in self.names if _folded(own) == _folded(name)), name)

    @cached_property
    def variance_names(self) -> tuple[str, ...]:
        """The parameters of the variance equation."""
        own = (parameter.name for parameter in self.variance_model.parameters(*self.order))
        return (*own, *self.regressors_of("variance"))

    @property
    def weights(self) -> tuple[str, ...]:
        """The parameters in which the persistence is linear."""
        stems = self.variance_model.persistence_stems
        return tuple(name for name in self.names if stem_of(name) in stems and self.parameters[name].additive)

    @cached_property
    def implied(self) -> str | None:
        """The weight that brings those of an integrated model to a sum of 1: the last unrestricted one."""
        weights = self.weights if self.variance_model.integrated else ()
        return next((name for name in weights[::-1] if name not in {*self.fixed, *self.bounds}), None)

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The parameters that are estimated."""
        given = {*self.fixed, self.implied, "omega" if self.variance_targeting else None}
        return tuple(name for name in self.names if name not in given)

    @property
    def inequalities(self) -> Sequence[Inequality]:
        own = self.variance_model.inequalities(*self.order)
        if not self.implied:
            return own
        others = {name: -1.0 for name in self.weights if name != self.implied}
        return [*own, Inequality(self.implied, others, "that term adds nothing", constant=1.0)]

    @cached_property
    def is_nonsmooth(self) -> bool:
        """Whether a power of |e| below 2 may leave the likelihood without a second derivative."""
        return self.variance_model.power != 2 or self.dist.endswith("ged")

    @cached_property
    def skip(self) -> int:
        """Leading rows that the likelihood leaves out."""
        return {"first-square": 1, "zero": 2}.get(self.startup, 0)

    @property
    def label(self) -> str:
        """Such as "AR(1)-GARCH(1,1), t"."""
        lags = {name: count for name, count in (("AR", self.ar), ("MA", self.ma)) if count}
        mean = f"{''.join(lags)}({','.join(map(str, lags.values()))})-" if lags else ""
        extras = [f"{self.in_mean} in mean"] if self.has_premium else []
        if count := len(self.regressors):
            extras.append(f"{count} regressor{'s' if count > 1 else ''}")
        return ", ".join([mean + self.variance_model.title.format(*self.order), self.dist, *extras])


def _folded(name: object) -> str:
    return "".join(str(name).split()).casefold()


@lru_cache(maxsize=1024)
def _outline(
    options: tuple[str, tuple[int, int], int, int, bool, str, str, bool],
    fixed: tuple[str, ...],
    bounded: tuple[str, ...],
    in_mean: str,
    regressors: tuple[str, ...],
) -> Spec:
    return Spec(
        *options, dict.fromkeys(fixed, 0.0), dict.fromkeys(bounded, (None, None)), in_mean, regressors
    )


@lru_cache(maxsize=1024)
def _parameters(spec: Spec) -> Mapping[str, Parameter]:
    listed = [
        *([Parameter("mu")] if spec.constant else []),
        *stable("ar", spec.ar),
        *stable("ma", spec.ma),
        *map(Parameter, spec.regressors_of("mean")),
        *([Parameter("premium")] if spec.has_premium else []),
        *spec.variance_model.parameters(*spec.order),
        *map(Parameter, spec.regressors_of("variance")),
        *([spec.symmetric.shape] if spec.symmetric.shape else []),
        *([SKEW] if spec.dist.startswith(SKEWED) else []),
    ]
    named = {parameter.name: parameter for parameter in listed}
    if "delta" in named and spec.has_moving_mean:
        # A low delta draws a residual to 0. A constant mean can hit that exactly, others only to rounding.
        named["delta"] = replace(named["delta"], lower=STEADY_POWER)
    if "omega" in named and spec.regressors_of("variance"):
        # Where a regressor's zero lies is arbitrary, so only the whole variance need be positive.
        named["omega"] = Parameter("omega")
    return named


def make_spec(
    model: str = "garch",
    order: Sequence[int | None] | None = None,
    ar: int = 0,
    ma: int = 0,
    constant: bool = True,
    dist: str = "normal",
    startup: str = "presample",
    variance_targeting: bool = False,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, Sequence[float | None]] | None = None,
    in_mean: str | None = None,
    regressors: Sequence[str] = (),
) -> Spec:
    """Check the options and refuse, with the reason, any that make no sense together.

    `order` is (lags of the shock, lags of the variance); None, for either or both, means the model's usual.
    `regressors` names their coefficients. Names in `fixed` and `bounds` may be in any case.
    """
    model = choice("model", model, MODELS)
    spec = Spec(
        model,
        _order(model, order),
        checks.whole("ar", ar, range(MAX_DEGREE + 1)),
        checks.whole("ma", ma, range(MAX_DEGREE + 1)),
        checks.flag("constant", constant),
        choice("dist", dist, DISTRIBUTIONS),
        choice("startup", startup, STARTUPS),
        checks.flag("variance_targeting", variance_targeting),
        in_mean=choice("in_mean", "none" if in_mean is None else in_mean, IN_MEAN),
        regressors=tuple(sorted(regressors, key=stem_of)),
    )
    values, limits = list(checks.items("fixed", fixed)), list(checks.items("bounds", bounds))
    if values or limits:
        spec = replace(
            spec,
            fixed={
                spec.spelled(name): checks.number(f"The fixed value of {name}", at) for name, at in values
            },
            bounds={spec.spelled(name): checks.bound(name, pair) for name, pair in limits},
        )
    return _checked(spec)


@lru_cache(maxsize=1024)
def _checked(spec: Spec) -> Spec:
    """Equal options get the same object, and with it what its properties have already worked out."""
    _check(spec)
    return spec


def _order(model: str, order: Any) -> tuple[int, int]:
    kind = variance_model(model)
    if order is None:
        return kind.usual_order
    given = checks.pair("order", order, "lags of the shock, lags of the variance")
    shocks, variances = (
        usual if lags is None else lags for lags, usual in zip(given, kind.usual_order, strict=True)
    )
    first = "The window" if kind.is_window else "The number of shock lags"
    return (
        checks.whole(f"{first} of {model} (the first part of the order)", shocks, kind.shock_lags),
        checks.whole(
            f"The number of variance lags of {model} (the second part of the order)",
            variances,
            kind.variance_lags,
        ),
    )


def _check(spec: Spec) -> None:
    _check_combination(spec)
    _check_restrictions(spec)
    _check_integrated(spec)


def _check_combination(spec: Spec) -> None:
    if spec.startup == "zero" and not spec.variance_model.allows_zero_startup:
        able = ", ".join(name for name in MODELS if variance_model(name).allows_zero_startup)
        raise InputError(
            f"The start-up 'zero' begins with no variance, which only {able} can. "
            f"For {spec.model} choose presample, mean-square or first-square."
        )
    if spec.variance_targeting and not spec.variance_model.reverts:
        raise InputError(
            f"{spec.model} has no long-run variance to target. Turn variance targeting off, or choose garch."
        )
    if spec.variance_targeting and ("omega" in spec.fixed or "omega" in spec.bounds):
        raise InputError(
            "Variance targeting sets omega, so omega cannot also be fixed or bounded. Drop one or the other."
        )
    if spec.has_premium and spec.skip:
        raise InputError(
            f"The start-up {spec.startup!r} gives the first row no variance to put in the mean. "
            "Choose the start-up presample or mean-square, or turn in-mean off."
        )
    if spec.regressors_of("variance") and "omega" not in spec.parameters:
        raise InputError(
            f"{spec.model} has no intercept for variance regressors to move. Choose igarch or garch, "
            "or drop them."
        )
    if twice := [name for name in spec.regressors if spec.regressors.count(name) > 1]:
        raise InputError(f"The regressor {twice[0]} is given twice. Leave one out, or rename it.")


def _check_integrated(spec: Spec) -> None:
    if spec.implied and sum(spec.fixed.get(name, 0.0) for name in spec.weights) > 1:
        raise InputError(f"The weights of {spec.label} sum to 1, but those fixed exceed it. Lower them.")
    if spec.implied or not (spec.variance_model.integrated and spec.weights):
        return
    summed = f"In {spec.label}, {' + '.join(spec.weights)} is 1"
    if not spec.fixed.keys() >= set(spec.weights):
        raise InputError(f"{summed}, so one follows from the rest. Leave one neither fixed nor bounded.")
    if abs((total := sum(spec.fixed[name] for name in spec.weights)) - 1) > 1e-9:
        raise InputError(
            f"{summed}, but the fixed values sum to {total:.10g}. Leave one free, or choose garch."
        )


def _check_restrictions(spec: Spec) -> None:
    for name in (*spec.fixed, *spec.bounds):
        if name not in spec.parameters:
            raise InputError(
                f"{name!r} is fixed or bounded, but {spec.label} has no such parameter. "
                f"Remove it; the parameters are: {', '.join(spec.names) or 'none'}."
            )
    for name, value in spec.fixed.items():
        least, most = spec.parameters[name].domain
        if not least < value < most:
            wanted = f"above {least:g}" + (f" and below {most:g}" if most < math.inf else "")
            raise InputError(f"{name} is fixed at {value:g}. In {spec.label} it must be {wanted}.")
        lower, upper = spec.bounds.get(name, (None, None))
        if (lower is not None and value < lower) or (upper is not None and value > upper):
            raise InputError(f"{name} is fixed at {value:g}, outside its own bounds. Drop one or the other.")
