"""What each method would have forecast for each period of a backtest, from one refit to the next.

A forecast is three rows: VaR, ES, and the chance that was given to a greater loss than the one that came.
"""

import contextlib
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, note, warning
from pyxl_garch.models.common import Floats, disqualification, standardised_residuals, tail_probability
from pyxl_garch.models.correlation.joint import PortfolioFit, PortfolioSpec, fit_margin, join_margins
from pyxl_garch.models.correlation.margins import FittedMargin, Margin, shocks_of
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.forecasting.simulation import SEED
from pyxl_garch.models.regressors import Regressors
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.simulation import filter_ahead
from pyxl_garch.models.spec import Spec
from pyxl_garch.risk.book import Book
from pyxl_garch.risk.measures import Method
from pyxl_garch.risk.outcomes import quantile_of, sample_tail, stretched, without_rounding
from pyxl_garch.risk.scenarios.methods import centred, joint_shocks
from pyxl_garch.risk.scenarios.scaling import Scaling, scale_to_book
from pyxl_garch.risk.tails import FEWEST_BEYOND, TIE_DIGITS, exceedance, interpolated, needs_fitted_tail
from pyxl_garch.series.base.phrases import listed

# The draws on which options are revalued each day under the model method.
_MODEL_DRAWS = 4000
# At each trial scale, so many of the stretched scenarios are kept as candidates for the greatest loss.
_WORST_KEPT = 10


class Stretch(NamedTuple):
    """The rows from `opening` to `start` are fitted, and those from `start` to `stop` forecast."""

    opening: int
    start: int
    stop: int


@dataclass(frozen=True)
class Terms:
    level: float
    drift: bool


class Refits(Protocol):
    """The fits in force as a backtest moves on."""

    @property
    def losses(self) -> Floats:
        """On every row."""

    @property
    def failures(self) -> Sequence[object]:
        """One for each refit that failed."""

    def forecasts(self, stretch: Stretch, methods: Sequence[Method]) -> list[Floats]: ...

    def messages(self, refits: int) -> Iterator[Message]: ...


class SeriesRefits:
    """Of one position, which loses when y moves towards `side`. Its figures are in the unit of y."""

    def __init__(self, y: Floats, spec: Spec, regressors: Regressors, side: int, terms: Terms) -> None:
        self._y, self._spec, self._regressors, self._side, self._terms = y, spec, regressors, side, terms
        self._fit: Estimate | None = None
        self._fitted_to = 0
        self._on_bound: list[tuple[str, ...]] = []
        self.losses = side * y
        self.failures: list[str] = []
        self.means: list[float] = []
        self.variances: list[float] = []

    def forecasts(self, stretch: Stretch, methods: Sequence[Method]) -> list[Floats]:
        opening, start, stop = stretch
        fit = self._refit(opening, start)
        ahead = filter_ahead(fit, self._y[self._fitted_to : stop - 1])
        mean, variance = (values[start - self._fitted_to :] for values in ahead)
        self.means += mean.tolist()
        self.variances += variance.tolist()
        volatility = np.sqrt(np.maximum(variance, np.finfo(float).tiny))
        with np.errstate(invalid="ignore"):
            return [self._by(method, fit, self.losses[start:stop], mean, volatility) for method in methods]

    def _by(self, method: Method, fit: Estimate, losses: Floats, mean: Floats, volatility: Floats) -> Floats:
        side, level, drift = self._side, self._terms.level, self._terms.drift and method != Method.SCALED
        centre = side * mean if drift else 0.0
        shocks = np.clip((losses - centre) / volatility, -1e30, 1e30)
        if method == Method.MODEL:
            distribution, tail = fit.distribution, tail_probability(level)
            var = side * distribution.ppf(level if side > 0 else tail)
            es = distribution.upper_tail_mean(tail) if side > 0 else -distribution.lower_tail_mean(tail)
            below = distribution.cdf(side * shocks)
            chance = 1 - below if side > 0 else below
        else:
            ordered = np.sort(side * centred(standardised_residuals(fit), drift))
            found = sample_tail(ordered, level, quantile_of(method))
            var, es, chance = found.var, found.es, exceedance(ordered, shocks, found.fitted)
        return np.array([centre + volatility * var, centre + volatility * es, chance])

    def _refit(self, start: int, stop: int) -> Estimate:
        """A fit that fails does not replace a sound one, as it would not on a risk desk."""
        sound = self._fit if self._fit is not None and not disqualification(self._fit) else None
        try:
            fit = estimate(
                self._y[start:stop],
                self._spec,
                regressors=self._regressors[start:],
                start=sound.params if sound else None,
            )
        except InputError as error:
            if self._fit is None:
                raise InputError(
                    f"The backtest cannot fit its first {stop:,} observations. {error}"
                ) from None
            self.failures.append(str(error))
            return self._fit
        if reason := disqualification(fit):
            self.failures.append(reason)
            if sound:
                return sound
        elif fit.on_bound:
            self._on_bound.append(tuple(fit.on_bound))
        self._fit, self._fitted_to = fit, stop
        return fit

    def messages(self, refits: int) -> Iterator[Message]:
        if self.failures:
            yield warning(
                "backtest-refits",
                f"{len(self.failures):,} of the backtest's {refits:,} fits did not converge or were not "
                f"possible, and the last sound one, if any, stood in. {self.failures[0]}",
            )
        # Refits on short windows often end on a bound, which does no harm to today's figures.
        if self._on_bound:
            names = ", ".join(dict.fromkeys(name for bounded in self._on_bound for name in bounded))
            text = f"{len(self._on_bound):,} of the backtest's {refits:,} fits ended on a bound ({names})."
            yield note("backtest-bounds", text)
        yield from self._regressors.backtest_notes()


class BookRefits:
    """Of today's book, held on each past day. Its figures are in money."""

    def __init__(self, y: Floats, spec: PortfolioSpec, book: Book, terms: Terms) -> None:
        self._y, self._spec, self._book, self._terms = y, spec, book, terms
        self._names, self._elapsed = [factor.name for factor in book.market.factors], book.elapsed(1)
        self._margins: Sequence[Margin | None] = [None] * len(self._names)
        self._scaling: Scaling | None = None
        self.losses = self._losses(y)
        self.failures: list[list[str]] = []

    def forecasts(self, stretch: Stretch, methods: Sequence[Method]) -> list[Floats]:
        spec = replace(self._spec, regressors=self._spec.regressors[stretch.opening :])
        by = {Method.SCALED: self._scaled, Method.MODEL: self._by_model, Method.FILTERED: self._filtered}
        try:
            return [by[method](stretch, spec) for method in methods]
        except InputError as error:
            rows = stretch.start - stretch.opening
            raise InputError(f"The backtest cannot fit a window of {rows:,} returns. {error}") from None

    def messages(self, refits: int) -> Iterator[Message]:
        if names := list(dict.fromkeys(name for failed in self.failures for name in failed)):
            yield warning(
                "backtest-refits",
                f"In {len(self.failures):,} of the backtest's {refits:,} refits some fit did not converge "
                f"({listed(names, 5)}), and the last sound one, if any, stood in.",
            )
        yield from self._spec.regressors.backtest_notes()

    def _losses(self, moves: Floats) -> Floats:
        return without_rounding(0.0 - self._book.profits(moves, self._elapsed), self._book.notional())

    def _forecast(self, losses: Floats, method: Method, loss: float) -> tuple[float, float, Floats]:
        ordered = np.sort(losses)
        tail = sample_tail(ordered, self._terms.level, quantile_of(method))
        return tail.var, tail.es, exceedance(ordered, np.asarray(loss), tail.fitted)

    def _scaled(self, stretch: Stretch, spec: PortfolioSpec) -> Floats:
        """Between refits the scenarios differ only in scale. So each day revalues only those that are near
        the tail at the least, the middle or the greatest scale, and the rest keep their place below it.
        """
        opening, start, stop = stretch
        scaling = self._scaling = scale_to_book(
            self._book, self._y[opening:start], spec, before=self._scaling
        )
        volatility, shocks = scaling.volatility_after(self._y[start : stop - 1]), scaling.shocks
        if not np.isfinite(volatility).all():
            return np.array([volatility] * 3)
        beyond = tail_probability(self._terms.level) * len(shocks)
        scales = np.quantile(volatility, [0, 0.5, 1])
        trials = np.array([self._losses(scale * shocks) for scale in scales])
        count = round(2 * beyond) + 10 if beyond > FEWEST_BEYOND else len(shocks) // 5 + 20
        near = np.unique(np.argsort(-trials, axis=1)[:, :count])
        rest = np.full(len(shocks) - len(near), trials.min())
        each = zip(self._daily(volatility, shocks[near]), self.losses[start:stop], strict=True)
        found = np.array([self._forecast(np.append(rest, own), Method.SCALED, loss) for own, loss in each]).T
        if not self._book.is_linear and needs_fitted_tail(len(shocks), self._terms.level):
            # As the headline's is, the fitted tail is bounded by what the book can lose.
            far = stretched(shocks)
            worst = np.unique([np.argsort(-self._losses(scale * far))[:_WORST_KEPT] for scale in scales])
            found[:2] = np.minimum(found[:2], self._daily(volatility, far[worst]).max(axis=1))
        return found

    def _daily(self, volatility: Floats, shocks: Floats) -> Floats:
        """losses[day, scenario], at each day's volatility."""
        moves = (volatility[:, None, None] * shocks).reshape(-1, shocks.shape[1])
        return self._losses(moves).reshape(len(volatility), -1)

    def _filtered(self, stretch: Stretch, spec: PortfolioSpec) -> Floats:
        margins, failed = self._refitted_margins(stretch, spec)
        self._count(failed)
        return self._revalued(stretch, margins, centred(shocks_of(margins), self._terms.drift))

    def _by_model(self, stretch: Stretch, spec: PortfolioSpec) -> Floats:
        margins, failed = self._refitted_margins(stretch, spec)
        joint = join_margins(self._y[stretch.opening : stretch.start], self._names, spec, margins)
        self._count(failed if joint.dcc.converged else [*failed, "the correlations"])
        if self._book.is_linear:
            return self._by_covariance(stretch, joint)
        draws = joint_shocks(joint, np.random.default_rng(SEED), (_MODEL_DRAWS, 1))
        return self._revalued(stretch, margins, draws[:, :, 0].T)

    def _count(self, failed: list[str]) -> None:
        if failed:
            self.failures.append(failed)

    def _revalued(self, stretch: Stretch, margins: Sequence[Margin], z: Floats) -> Floats:
        each = zip(*self._ahead(stretch, margins), self.losses[stretch.start : stretch.stop], strict=True)
        drift = self._terms.drift
        return np.array(
            [
                self._forecast(self._losses(drift * mean + volatility * z), Method.FILTERED, loss)
                for mean, volatility, loss in each
            ]
        ).T

    def _by_covariance(self, stretch: Stretch, fit: PortfolioFit) -> Floats:
        rows, exposures, level = slice(stretch.start, stretch.stop), self._book.exposures, self._terms.level
        y, (mean, volatility) = self._y[rows], self._ahead(stretch, fit.margins)
        z = (y - mean) / np.where(volatility > 0, volatility, np.inf)
        later = y if fit.spec.correlation == "ewma" else z
        recursion = replace(fit.recursion, x=np.vstack([fit.recursion.x, later[:-1]]))
        deviation = np.sqrt(np.maximum(recursion.variances(exposures * volatility), 0.0))
        by_time = self._losses(np.zeros((1, len(exposures))))
        centre = without_rounding(by_time - self._terms.drift * (mean @ exposures), self._book.notional())
        shocks = np.clip((self.losses[rows] - centre) / np.maximum(deviation, 1e-200), -1e30, 1e30)
        var, es = fit.distribution.ppf(level), fit.distribution.upper_tail_mean(tail_probability(level))
        return np.array([centre + deviation * var, centre + deviation * es, fit.distribution.cdf(-shocks)])

    def _ahead(self, stretch: Stretch, margins: Sequence[Margin]) -> tuple[Floats, Floats]:
        """Each factor's mean and volatility, for each period of the stretch."""
        later = self._y[stretch.start : stretch.stop - 1].T
        ahead = [margin.ahead(column) for margin, column in zip(margins, later, strict=True)]
        mean, variance = np.array(ahead).transpose(1, 2, 0)
        return mean, np.sqrt(variance)

    def _refitted_margins(self, stretch: Stretch, spec: PortfolioSpec) -> tuple[list[Margin], list[str]]:
        """And the names of those that failed. Their last sound parameters stand in, on the new rows."""
        margins, failed = [], []
        for at, (name, before) in enumerate(zip(self._names, self._margins, strict=True)):
            y = self._y[stretch.opening : stretch.start, at]
            sound = (
                before.estimate if isinstance(before, FittedMargin) and before.estimate.converged else None
            )
            margin = fit_margin(y, name, spec, at, sound.params if sound else None)
            if isinstance(margin, FittedMargin) and not margin.estimate.converged:
                failed.append(name)
                if sound:
                    held = replace(sound.spec, fixed=sound.params, bounds={}, variance_targeting=False)
                    with contextlib.suppress(InputError):
                        margin = FittedMargin(estimate(y, held, regressors=spec.regressors))
            margins.append(margin)
        self._margins = margins
        return margins, failed


def historical_forecasts(losses: Floats, first: int, level: float, is_moving: bool, drift: bool) -> Floats:
    """For each period from index `first`. Plain history needs no fit, so its window moves every period."""
    values = losses.tolist()
    window, total, rows = np.sort(losses[:first]).tolist(), float(losses[:first].sum()), []
    for leaving, loss in zip(values, values[first:], strict=False):
        size = len(window)
        mean = 0.0 if drift else total / size
        var = interpolated(window, level * (size - 1))
        beyond = window[bisect_right(window, var + 0.5 * 10.0**-TIE_DIGITS * (window[-1] - window[0])) :]
        es = sum(beyond) / len(beyond) if beyond else var
        rows.append((var - mean, es - mean, (size - bisect_left(window, loss + mean) + 0.5) / (size + 1)))
        insort(window, loss)
        total += loss
        if is_moving:
            total -= window.pop(bisect_left(window, leaving))
    return np.array(rows).T
