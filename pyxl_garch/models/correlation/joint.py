"""The joint model of several series: each one's margin first, then their correlations."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt, key_of, warning
from pyxl_garch.models.common import Floats, Progress, no_progress
from pyxl_garch.models.correlation.dcc import DccEstimate, estimate_dcc, is_singular
from pyxl_garch.models.correlation.dcc_likelihood import terms_by_period
from pyxl_garch.models.correlation.dcc_recursion import Recursion, cov_to_corr
from pyxl_garch.models.correlation.margins import (
    FittedMargin,
    Margin,
    equally_weighted,
    exponentially_weighted,
    is_constant,
    shocks_of,
)
from pyxl_garch.models.distribution import Distribution, make_distribution
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.regressors import NO_REGRESSORS, Regressors
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.spec import Spec

CORRELATIONS = ("dcc", "constant", "ewma", "equal-weight")
JOINTS = ("normal", "t")
RISKMETRICS_DECAY = 0.94
MOST_SERIES = 1_200
MOST_VALUES = 3_000_000
FEWEST_ROWS = 20
_TWIN_CORRELATION = 1 - 1e-7
_NO_JOINT = warning(
    "joint-unused",
    "The joint distribution t is not used: ewma and equal-weight fit no model. Choose dcc or constant.",
)
_NAMES_SHOWN = 5


@dataclass(frozen=True)
class PortfolioSpec:
    margins: Sequence[Spec]
    """One for each series."""
    correlation: str = "dcc"
    joint: str = "normal"
    ddof: int = 1
    """Under ewma and equal-weight, the sample covariance is divided by the number of rows less this."""
    decay: float = RISKMETRICS_DECAY
    regressors: Regressors = NO_REGRESSORS
    """They begin on the same row as y."""

    @property
    def fits_margins(self) -> bool:
        return self.correlation in ("dcc", "constant")


@dataclass(frozen=True, eq=False)
class PortfolioFit:
    """Its mean, volatility, correlation and covariance are the next period's, in the unit of each series."""

    names: tuple[str, ...]
    y: Floats
    spec: PortfolioSpec
    margins: tuple[Margin, ...]
    recursion: Recursion
    """Gives the correlations through time. Its rows are the last of y."""
    dcc: DccEstimate
    distinct: tuple[int, ...]
    """The series in the likelihood: no peg, and one of each set of twins."""
    warnings: tuple[Message, ...]

    @property
    def params(self) -> dict[str, float]:
        if not self.spec.fits_margins:
            return {"lambda": self.spec.decay} if self.spec.correlation == "ewma" else {}
        shape = {} if self.dcc.shape is None else {"shape": self.dcc.shape}
        return {"a": self.dcc.a, "b": self.dcc.b, **shape}

    @property
    def estimates(self) -> dict[str, Estimate]:
        """Of the series that have a fitted model."""
        margins = zip(self.names, self.margins, strict=True)
        return {name: margin.estimate for name, margin in margins if isinstance(margin, FittedMargin)}

    @property
    def converged(self) -> bool:
        return self.dcc.converged and all(fit.converged for fit in self.estimates.values())

    @cached_property
    def distribution(self) -> Distribution:
        """Of any weighted sum of the series, standardised."""
        return make_distribution("normal" if self.dcc.shape is None else "t", self.dcc.shape, None)

    @cached_property
    def z(self) -> Floats:
        """z[period, series], on the last rows of y."""
        return shocks_of(self.margins)

    @cached_property
    def _next(self) -> Floats:
        return np.array([margin.ahead(np.empty(0)) for margin in self.margins])[:, :, 0]

    @property
    def mean(self) -> Floats:
        return self._next[:, 0]

    @property
    def volatility(self) -> Floats:
        return np.sqrt(self._next[:, 1])

    @cached_property
    def correlation(self) -> Floats:
        return cov_to_corr(self.recursion.last())

    @cached_property
    def covariance(self) -> Floats:
        return self.correlation * np.outer(self.volatility, self.volatility)

    @cached_property
    def loglik(self) -> float:
        """The joint one of the distinct series, with constants. NaN if their covariance is singular."""
        kept, whole = list(self.distinct), self.recursion
        part = Recursion(whole.x[:, kept], whole.target[np.ix_(kept, kept)], whole.a, whole.b)
        if not kept or is_singular(part.target):
            return np.nan
        z = self.z[:, kept]
        try:
            terms = terms_by_period(part, z)
        except np.linalg.LinAlgError:
            return np.nan
        scale = sum(np.log(self.margins[at].volatility[-len(z) :]).sum() for at in kept)
        return terms.loglik(self.dcc.shape) - float(scale)


def check_size(series: int, rows: int = 0) -> None:
    """Refuse a portfolio that would take many minutes or too much memory."""
    if series > MOST_SERIES:
        raise InputError(
            f"The portfolio has {series:,} series, and the most is {MOST_SERIES:,}. Split it, or let an "
            "index stand for its smallest positions."
        )
    if series * rows > MOST_VALUES:
        raise InputError(
            f"The portfolio has {series:,} series of {rows:,} returns, and the most in all is "
            f"{MOST_VALUES:,}. Start later, so that at most {MOST_VALUES // series:,} dates remain."
        )


def fit_portfolio(
    y: Floats,
    names: Sequence[str],
    spec: PortfolioSpec,
    progress: Progress = no_progress,
    at_hand: Mapping[str, Estimate] | None = None,
) -> PortfolioFit:
    """From y[period, series]. `progress(done, total)` counts the series.

    A fit `at_hand` under a series' name is taken if it is of the same model and the same returns.
    """
    check_size(len(names), len(y))
    if len(y) < FEWEST_ROWS:
        raise InputError(
            f"The series have {len(y)} returns in common, and a portfolio needs at least {FEWEST_ROWS}. "
            "Use a longer period."
        )
    y = np.array(y, dtype=np.float64, order="F")
    margins: list[Margin] = []
    for series, name in enumerate(names):
        fit, own = (at_hand or {}).get(name), y[:, series]
        if fit and spec.fits_margins and _is_fit_of(fit, own, spec.margins[series]):
            margins.append(FittedMargin(fit))
        else:
            margins.append(fit_margin(own, name, spec, series))
        progress(len(margins), len(names))
    return join_margins(y, names, spec, margins)


def _is_fit_of(fit: Estimate, y: Floats, spec: Spec) -> bool:
    return fit.spec == spec and not (spec.regressors or fit.is_unbounded) and np.array_equal(fit.y, y)


def fit_margin(
    y: Floats, name: str, spec: PortfolioSpec, series: int, start: Mapping[str, float] | None = None
) -> Margin:
    """A peg, whose returns are all or mostly zero, has no model to fit and gets a constant volatility."""
    if spec.correlation == "ewma":
        return exponentially_weighted(y, spec.decay, spec.ddof)
    if not spec.fits_margins or is_constant(y):
        return equally_weighted(y, spec.ddof)
    try:
        fit = estimate(y, spec.margins[series], start=start, regressors=spec.regressors)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return equally_weighted(y) if fit.is_unbounded else FittedMargin(fit)


def join_margins(
    y: Floats, names: Sequence[str], spec: PortfolioSpec, margins: Sequence[Margin]
) -> PortfolioFit:
    z = shocks_of(margins)
    x = y if spec.correlation == "ewma" else z
    target = np.atleast_2d(np.cov(x.T, ddof=1 if spec.fits_margins else spec.ddof))
    # In the order of their names, so that the order of the columns changes nothing.
    modelled = [
        at
        for at in sorted(range(len(names)), key=names.__getitem__)
        if (isinstance(margins[at], FittedMargin) if spec.fits_margins else not is_constant(y[:, at]))
    ]
    alike = np.abs(cov_to_corr(target)[np.ix_(modelled, modelled)]) > _TWIN_CORRELATION
    first = [int(row.argmax()) for row in alike]
    distinct = [modelled[at] for at, twin in enumerate(first) if twin == at]
    dcc = DccEstimate()
    if spec.correlation == "ewma":
        dcc = DccEstimate(1 - spec.decay, spec.decay)
    elif spec.fits_margins and distinct:
        dcc = estimate_dcc(z[:, distinct], dynamic=spec.correlation == "dcc", student=spec.joint == "t")
    recursion = Recursion(x, target, dcc.a, dcc.b)
    twins = [(names[modelled[at]], names[modelled[twin]]) for at, twin in enumerate(first) if twin != at]
    warnings = (
        *_warnings_of_margins(y, names, margins, spec.fits_margins),
        *_warnings_of_correlations(dcc, twins, len(distinct), len(z)),
        *([_NO_JOINT] if spec.joint == "t" and not spec.fits_margins else []),
    )
    return PortfolioFit(tuple(names), y, spec, tuple(margins), recursion, dcc, tuple(distinct), warnings)


def listed(names: Sequence[str]) -> str:
    """
    >>> listed("ABCDEFG")
    'A, B, C, D, E and 2 more'
    """
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


def _key(kind: str, names: Sequence[str]) -> str:
    """Short for any number of series, yet another series makes it another occurrence.

    >>> _key("peg", ["HKD"]), _key("peg", "ABCD") == _key("peg", "DCBA") != _key("peg", "ABCE")
    ('peg:HKD', True)
    """
    first, *others = sorted(names)
    if len(others) < 2:
        return key_of(kind, first, *others)
    return key_of(kind, first, f"{zlib.crc32(repr(others).encode()):08x}")


def _warnings_of_margins(
    y: Floats, names: Sequence[str], margins: Sequence[Margin], fitted: bool
) -> Iterator[Message]:
    constant, pegged, unconverged = [], [], []
    for name, column, margin in zip(names, y.T, margins, strict=True):
        if isinstance(margin, FittedMargin):
            if not margin.estimate.converged:
                unconverged.append(name)
        elif is_constant(column):
            constant.append(name)
        elif fitted:
            pegged.append(name)
    if constant:
        yield warning(
            _key("peg", constant),
            f"{listed(constant)}: the return never changes, as under a peg, so no risk is counted. "
            "VaR does not cover a break of the peg.",
        )
    if pegged:
        yield doubt(
            _key("unmodelled", pegged),
            f"{listed(pegged)}: too many returns are exactly zero to fit a model, as under a peg or when "
            "prices are stale. The volatility is taken as constant.",
        )
    if unconverged:
        yield doubt(
            _key("no-convergence", unconverged),
            f"{listed(unconverged)}: the fit did not converge, so do not act on the portfolio's figures. "
            "Try another model, or set Correlation to ewma.",
        )


def _warnings_of_correlations(
    dcc: DccEstimate, twins: Sequence[tuple[str, str]], series: int, rows: int
) -> Iterator[Message]:
    if twins:
        pairs = listed([f"{twin} with {first}" for twin, first in twins])
        yield warning(
            _key("twins", [twin for twin, _ in twins]),
            f"Some series move as one ({pairs}). Positions in them add up or cancel in full.",
        )
    if series >= rows:
        yield doubt(
            "too-many-series",
            f"There are {series:,} series and only {rows:,} returns of each, so some mixes of them seem to "
            "have no risk, and VaR may be too low. Use a longer period.",
        )
    if not dcc.converged:
        yield doubt(
            "correlation-no-convergence",
            "The fit of the correlations did not converge, so do not act on the correlations, the hedges or "
            "the fitted model's VaR. Set Correlation to constant or ewma.",
        )
