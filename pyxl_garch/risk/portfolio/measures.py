"""The VaR and ES of the whole portfolio, and their split among positions and groups."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Floats, Progress, no_progress, percent
from pyxl_garch.models.correlation.joint import PortfolioFit
from pyxl_garch.models.correlation.margins import FittedMargin
from pyxl_garch.risk.losses import risk
from pyxl_garch.risk.measures import METHODS, SCALED, Loss, Risk
from pyxl_garch.risk.portfolio.holdings import Holding, amounts_of, single_exposure
from pyxl_garch.risk.portfolio.outcomes import Figures, Outcomes
from pyxl_garch.risk.portfolio.scenarios import RiskOptions, outcomes, overstatement

_FEW = 5
# A VaR of this many times the gross position comes from paths that overflow.
_BEYOND_BELIEF = 1e9
_MOST_OVERSTATEMENT = 2.0
_CLOSE_HEDGE = (
    "The positions have cancelled far more closely than their separately scaled returns do, as cross rates "
    "or an index and its shares can. The volatility-scaled VaR is then too high: go by the historical one."
)
_EXPLODES = "on some simulated paths the variance explodes. Try model gjr or a shorter holding period."


@dataclass(frozen=True)
class GroupLoss:
    name: str
    amount: float
    alone: float
    component: float


@dataclass(frozen=True, eq=False)
class PortfolioLoss:
    """At one level by one method. Losses are positive and in money, and arrays run over the holdings."""

    method: str
    level: float
    var_money: float
    es_money: float
    tail_count: int | None
    fitted_tail: bool
    note: str
    holdings: tuple[Holding, ...] = field(repr=False)
    outcomes: Outcomes = field(repr=False)
    single: bool = False
    """Whether the figures are those of the one series held, and not taken from `outcomes`."""

    def var_of(self, amounts: Floats) -> float:
        """The VaR of other amounts in the same holdings."""
        if np.array_equal(amounts, amounts_of(self.holdings)):
            return self.var_money
        return self.outcomes.figures(amounts, self.level).var

    @cached_property
    def components(self) -> Floats:
        """Each holding's part of VaR. They sum to it, and a hedge's is negative."""
        return self.outcomes.components(amounts_of(self.holdings), self.level, self.var_money)

    @cached_property
    def alone(self) -> Floats:
        """The VaR of each holding if it were the only one."""
        return np.array([self.var_of(amounts) for amounts in np.diag(amounts_of(self.holdings))])

    @property
    def diversification(self) -> float:
        """How far VaR is below the sum of the VaRs alone."""
        return float(self.alone.sum()) - self.var_money

    @cached_property
    def groups(self) -> tuple[GroupLoss, ...]:
        """In the order of first mention. The holdings without a group make one whose name is empty."""
        amounts, names = amounts_of(self.holdings), [holding.group for holding in self.holdings]
        members = {name: np.array([name == other for other in names]) for name in names}
        return tuple(
            GroupLoss(name, float(amounts @ held), self.var_of(amounts * held), float(self.components @ held))
            for name, held in members.items()
        )


@dataclass(frozen=True)
class PortfolioRisk:
    holding_period: int
    losses: tuple[PortfolioLoss, ...]
    """By level, then by method. A method that has no figures is left out, and a note says why."""
    notes: tuple[str, ...]

    def loss(self, method: str = SCALED, level: float | None = None) -> PortfolioLoss:
        """By one of the methods, at one of the levels: the first, unless another is named."""
        for loss in self.losses:
            if loss.method == method and level in (None, loss.level):
                return loss
        known = ", ".join(f"{loss.method} at {loss.level:g}" for loss in self.losses)
        missing = f"There is no figure for method {method!r} at level {level}. There are: {known}."
        raise InputError(" ".join([missing, *self.notes]))


def portfolio_risk(
    fit: PortfolioFit,
    holdings: Sequence[Holding],
    levels: Sequence[float],
    options: RiskOptions,
    methods: Sequence[str] = tuple(METHODS),
    progress: Progress = no_progress,
) -> PortfolioRisk:
    """`progress(done, total)` counts the methods."""
    periods, amounts, losses, notes = options.holding_period, amounts_of(holdings), [], []
    if "historical" in methods and len(fit.y) < 2 * periods:
        methods = [method for method in methods if method != "historical"]
        notes.append(f"No historical figures: the series are too short for a holding period of {periods:,}.")
    size = max(len(fit.names), len(holdings))
    if periods > 1 and (paths := options.paths_for(size)) < options.paths:
        notes.append(f"For a portfolio this large, Paths is taken as {paths:,} to save time and memory.")
    if overstatement(fit, holdings) > _MOST_OVERSTATEMENT:
        notes.append(_CLOSE_HEDGE)
    single = _as_one_series(fit, holdings, levels, options, methods)
    for done, method in enumerate(methods, 1):
        possible = outcomes(fit, holdings, method, options)
        for level in levels:
            found, name = possible.figures(amounts, level), f"{METHODS[method]} at {percent(level)}"
            if found.var > _BEYOND_BELIEF * np.abs(amounts).sum():
                notes.append(f"{name} has no VaR or ES: {_EXPLODES}")
                continue
            loss = PortfolioLoss(
                method, level, found.var, found.es, found.tail_count, found.fitted_tail,
                _note(name, found, periods if method == "historical" else 1), tuple(holdings), possible,
            )  # fmt: skip
            losses.append(_with_figures_of(loss, single.loss(method, level)) if single else loss)
        progress(done, len(methods))
    losses.sort(key=lambda loss: levels.index(loss.level))
    return PortfolioRisk(periods, tuple(losses), (*notes, *(loss.note for loss in losses if loss.note)))


def _as_one_series(
    fit: PortfolioFit,
    holdings: Sequence[Holding],
    levels: Sequence[float],
    options: RiskOptions,
    methods: Sequence[str],
) -> Risk | None:
    """One series has a distribution of its own, and its quantiles are of returns and not of money."""
    exposure, margin = single_exposure(holdings), fit.margins[holdings[0].legs[0].series]
    if not (exposure and isinstance(margin, FittedMargin) and options.interpolate):
        return None
    return risk(
        margin.estimate, levels, exposure, holding_period=options.holding_period, methods=methods,
        drift=options.drift, paths=options.paths, seed=options.seed,
    )  # fmt: skip


def _with_figures_of(loss: PortfolioLoss, single: Loss) -> PortfolioLoss:
    if single.var_money is None or single.es_money is None:
        return loss
    return replace(
        loss, var_money=single.var_money, es_money=single.es_money, tail_count=single.tail_count,
        note=single.note, single=True,
    )  # fmt: skip


def _note(name: str, found: Figures, overlap: int) -> str:
    if found.fitted_tail:
        return f"{name}: too few days lie beyond that level, so VaR and ES come from a fitted tail."
    if found.capped:
        return f"{name}: ES is a lower bound, since {_EXPLODES}"
    # Overlapping periods share their worst days, so they are fewer separate cases than their count.
    if found.var and found.tail_count is not None and found.tail_count < _FEW * math.sqrt(overlap):
        return f"{name}: the scenarios beyond VaR number only {found.tail_count}, so VaR and ES are rough."
    return ""
