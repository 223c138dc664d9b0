"""The portfolio's one-period VaR, forecast strictly out of sample and held against what happened."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import compress

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Floats, Progress, no_progress, tail_probability
from pyxl_garch.models.correlation.joint import PortfolioFit, PortfolioSpec, fit_margin, join_margins
from pyxl_garch.models.correlation.margins import FittedMargin, Margin, shocks_of
from pyxl_garch.models.correlation.notices import listed
from pyxl_garch.models.estimator import estimate
from pyxl_garch.risk.backtest import backtest, first_tested
from pyxl_garch.risk.coverage import Coverage, judge
from pyxl_garch.risk.measures import SCALED
from pyxl_garch.risk.past_forecasts import historical_forecasts
from pyxl_garch.risk.portfolio.holdings import (
    Holding,
    amounts_of,
    loadings,
    single_exposure,
    unit_profits,
)
from pyxl_garch.risk.portfolio.outcomes import sample_tail, without_rounding
from pyxl_garch.risk.portfolio.scenarios import centred, quantile_of
from pyxl_garch.risk.tails import exceedance


@dataclass(frozen=True)
class PortfolioBacktest(Coverage):
    """The arrays are in money, and cover the tested periods, which are the last of the series."""

    method: str
    y: Floats = field(repr=False)
    """The profit of today's positions. VaR is breached when y < -var."""
    es: Floats = field(repr=False)
    refits: int
    unconverged_refits: int
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Stretch:
    """The periods from one refit to the next. Each forecast is three rows: VaR, ES, and the chance that
    was given to a greater loss than the one that came.
    """

    margins: Sequence[Margin]
    y: Floats
    holdings: Sequence[Holding]
    losses: Floats
    level: float
    drift: bool

    def by_scenarios(self, method: str) -> Floats:
        z, amounts, rows = centred(shocks_of(self.margins), self.drift), amounts_of(self.holdings), []
        for mean, volatility, loss in zip(*self._ahead(), self.losses, strict=True):
            profits = unit_profits(self.holdings, mean + volatility * z) @ amounts
            ordered = np.sort(without_rounding(-profits, amounts))
            tail = sample_tail(ordered, self.level, quantile_of(method))
            rows.append((tail.var, tail.es, exceedance(ordered, loss, tail.fitted)))
        return np.array(rows).T

    def by_covariance(self, fit: PortfolioFit) -> Floats:
        mean, volatility = self._ahead(drift=True)
        exposures = amounts_of(self.holdings) @ loadings(self.holdings, len(self.margins))
        z = (self.y - mean) / np.where(volatility > 0, volatility, np.inf)
        later = self.y if fit.spec.correlation == "ewma" else z
        recursion = replace(fit.recursion, x=np.vstack([fit.recursion.x, later[:-1]]))
        deviation = np.sqrt(np.maximum(recursion.variances(exposures * volatility), 0.0))
        centre = without_rounding(self.drift * -(mean @ exposures), exposures)
        distribution = fit.distribution
        shocks = np.clip((self.losses - centre) / np.maximum(deviation, 1e-200), -1e30, 1e30)
        var, es = distribution.ppf(self.level), distribution.upper_tail_mean(tail_probability(self.level))
        return np.array([centre + deviation * var, centre + deviation * es, distribution.cdf(-shocks)])

    def _ahead(self, drift: bool = False) -> tuple[Floats, Floats]:
        ahead = [margin.ahead(later) for margin, later in zip(self.margins, self.y[:-1].T, strict=True)]
        mean, variance = np.array(ahead).transpose(1, 2, 0)
        return mean * (drift or self.drift), np.sqrt(variance)


def backtest_portfolio(
    fit: PortfolioFit,
    holdings: Sequence[Holding],
    *,
    days: int,
    refit_every: int,
    level: float,
    method: str = SCALED,
    window: str = "moving",
    drift: bool = True,
    progress: Progress = no_progress,
) -> PortfolioBacktest:
    """Only the data and the spec of `fit` are used. `progress(done, total)` counts the refits."""
    y, first, drift = fit.y, first_tested(len(fit.y), days), drift and method != SCALED
    amounts = amounts_of(holdings)
    losses = without_rounding(0.0 - unit_profits(holdings, y) @ amounts, amounts)
    exposure, series = single_exposure(holdings), holdings[0].legs[0].series
    if exposure and exposure.position and isinstance(fit.margins[series], FittedMargin):
        one = backtest(
            y[:, series], fit.spec.margins[series], days=days, refit_every=refit_every, level=level,
            method=method, window=window, short=exposure.side > 0, drift=drift, progress=progress,
            regressors=fit.spec.regressors,
        )  # fmt: skip
        kept = {each.name: getattr(one, each.name) for each in fields(PortfolioBacktest)}
        kept.update(y=-losses[first:], var=exposure.money(one.var), es=exposure.money(one.es))
        return PortfolioBacktest(**kept)
    starts = range(first, len(y), refit_every) if method != "historical" else range(0)
    blocks = [] if starts else [historical_forecasts(losses, first, level, window == "moving", drift)]
    margins: Sequence[Margin | None] = [None] * len(fit.names)
    failures = []
    for done, start in enumerate(starts, 1):
        opening, rows = start - first if window == "moving" else 0, slice(start, start + refit_every)
        past, spec = y[opening:start], replace(fit.spec, regressors=fit.spec.regressors[opening:])
        refits = [_refit(past[:, at], name, spec, at, margins[at]) for at, name in enumerate(fit.names)]
        margins, failed = zip(*refits, strict=True)
        stretch = _Stretch(margins, y[rows], holdings, losses[rows], level, drift)
        failures.append(list(compress(fit.names, failed)))
        if method == "model":
            joint = join_margins(past, fit.names, spec, margins)
            failures[-1] += ["the correlations"] * (not joint.dcc.converged)
            blocks.append(stretch.by_covariance(joint))
        else:
            blocks.append(stretch.by_scenarios(method))
        progress(done, len(starts))
    var, es, chances = np.hstack(blocks)
    # No loss is beyond a VaR that is not a number, which would pass for a clean record.
    if not np.isfinite(var).all():
        raise InputError(
            f"A variance breaks down at period {np.argmin(np.isfinite(var)) + 1:,} of the portfolio's "
            "backtest. Check the data just before it, or try model garch."
        )
    return PortfolioBacktest(
        **vars(judge(losses[first:], var, level, chances)),
        method=method,
        y=-losses[first:],
        es=es,
        refits=len(starts),
        unconverged_refits=sum(map(bool, failures)),
        warnings=(
            *_warnings(failures, days * tail_probability(level)),
            *fit.spec.regressors.backtest_notes(),
        ),
    )


def _refit(
    y: Floats, name: str, spec: PortfolioSpec, series: int, before: Margin | None
) -> tuple[Margin, bool]:
    """The margin, and whether its fit failed. The last sound parameters then stand in, as on a risk desk."""
    sound = before.estimate if isinstance(before, FittedMargin) and before.estimate.converged else None
    try:
        margin = fit_margin(y, name, spec, series, sound.params if sound else None)
    except InputError as error:
        raise InputError(f"The backtest cannot fit a window of {len(y):,} returns. {error}") from None
    if not isinstance(margin, FittedMargin) or margin.estimate.converged:
        return margin, False
    if sound:
        held = replace(sound.spec, fixed=sound.params, bounds={}, variance_targeting=False)
        with contextlib.suppress(InputError):
            margin = FittedMargin(estimate(y, held, regressors=spec.regressors))
    return margin, True


def _warnings(failures: Sequence[Sequence[str]], expected: float) -> Iterator[str]:
    if names := list(dict.fromkeys(name for failed in failures for name in failed)):
        yield (
            f"In {sum(map(bool, failures)):,} of the backtest's {len(failures):,} refits some fit did not "
            f"converge ({listed(names)}), and the last sound one, if any, stood in."
        )
    if expected < 1:
        yield f"The backtest is too short to say much: it expects only {expected:.2g} breaches."
