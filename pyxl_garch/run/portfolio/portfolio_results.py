"""Everything that one run finds about the whole book."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pyxl_garch.models.common import Floats, percent
from pyxl_garch.run.portfolio.past_holdings import Recorded, recorded, restored
from pyxl_garch.run.positions.table import Positions
from pyxl_garch.series.base.grid import Dates
from pyxl_garch.series.base.phrases import counted

# Every run imports this module, and one with no positions must not wait for the engine to load.
if TYPE_CHECKING:
    from pyxl_garch.models.correlation.joint import PortfolioFit
    from pyxl_garch.risk.portfolio.hedges import Hedge
    from pyxl_garch.risk.portfolio.measures import PortfolioLoss, PortfolioRisk
    from pyxl_garch.risk.portfolio.replay import Spell
    from pyxl_garch.risk.portfolio.rolling import PortfolioBacktest
    from pyxl_garch.risk.portfolio.scenarios import RiskOptions
    from pyxl_garch.run.portfolio.valuation import Valuation

SPELL_PERIODS = 10
SMALL_BOOK, LARGE_BOOK = 100, 100_000
_CORRELATIONS = {
    "dcc": "DCC correlations",
    "constant": "constant correlations",
    "ewma": "RiskMetrics (EWMA) covariances",
    "equal-weight": "equally weighted covariances",
}


@dataclass(frozen=True)
class PortfolioResults:
    positions: Positions
    valuation: Valuation
    fit: PortfolioFit
    covariance: Floats
    """Of the next period's profits on one unit of money in each holding."""
    options: RiskOptions
    risk: PortfolioRisk
    loss: PortfolioLoss
    """The headline: over the holding period, at the first level, by the headline method."""
    one_period: PortfolioLoss
    """The same over one period."""
    by_covariance: PortfolioLoss
    """q √(w'Cw) over one period, with no drift."""
    hedged: int
    """The holding that `hedges` are for."""
    hedges: tuple[Hedge, ...]
    worst_periods: tuple[Spell, ...]
    worst_spells: tuple[Spell, ...]
    backtest: PortfolioBacktest | None
    no_backtest: str
    """Why there is no backtest, when there is none."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def amounts(self) -> Floats:
        return np.array([holding.amount for holding in self.valuation.holdings])

    @property
    def net_value(self) -> float:
        return float(self.amounts.sum())

    @property
    def gross_value(self) -> float:
        return float(np.abs(self.amounts).sum())

    @property
    def dates(self) -> Dates | None:
        """Of the rows of `fit.y`."""
        dates = self.valuation.calendar.dates
        return None if dates is None else dates[-len(self.fit.y) :]

    @property
    def last_date(self) -> np.datetime64 | None:
        return None if self.dates is None else self.dates[-1]

    @property
    def period(self) -> str:
        """What one row is called: day, week, month and so on, or period."""
        return self.valuation.period

    def periods(self, count: int) -> str:
        return counted(count, self.period)

    def money(self, amount: float) -> str:
        """With more decimals in a small book, or one of weights."""
        gross = self.gross_value
        return f"{amount:z,.{0 if gross >= LARGE_BOOK else 2 if gross >= SMALL_BOOK else 6}f}"

    @property
    def annualised_volatility(self) -> float:
        """Of the book's value, in money."""
        variance = max(float(self.amounts @ self.covariance @ self.amounts), 0.0)
        return float(np.sqrt(variance * self.valuation.calendar.frequency.periods_per_year))

    def by_series(self, parts: Floats) -> dict[str, float]:
        """Figures for the holdings, added up by the series that each holds."""
        sums: dict[str, float] = defaultdict(float)
        for holding, part in zip(self.valuation.holdings, parts.tolist(), strict=True):
            sums[self.fit.names[holding.legs[0].series]] += part
        return dict(sums)

    @property
    def description(self) -> str:
        spec, last = self.fit.spec, self.last_date
        margins = f" on {spec.margins[0].label}" * spec.fits_margins
        joint = ", joint t" * ("shape" in self.fit.params)
        period = "" if last is None else f" to {last.astype('datetime64[D]')}"
        return (
            f"{counted(len(self.amounts), 'position')} in {len(self.fit.names):,} series: "
            f"{_CORRELATIONS[spec.correlation]}{joint}{margins}; {len(self.fit.y):,} observations{period}."
        ) + " THE FIT DID NOT CONVERGE." * (not self.fit.converged)

    @property
    def headline(self) -> str:
        return (
            f"Portfolio VaR {self.money(self.loss.var_money)} and ES {self.money(self.loss.es_money)}, at "
            f"{percent(self.loss.level)} over {self.periods(self.risk.holding_period)}."
        )

    @property
    def holdings(self) -> dict[str, float]:
        """As History keeps them, for a later run."""
        return recorded(self.valuation.holdings, self.fit.names)

    def var_of(self, holdings: Recorded) -> float | None:
        """Today's headline VaR on an earlier run's `holdings`. None if a series has left the book."""
        from pyxl_garch.risk.portfolio.measures import portfolio_risk

        if holdings == self.holdings:
            return self.loss.var_money
        if not (held := restored(holdings, self.fit.names)):
            return None
        method, level = self.loss.method, self.loss.level
        return portfolio_risk(self.fit, held, [level], self.options, [method]).loss(method).var_money
