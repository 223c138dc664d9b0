"""Everything that one run finds about the whole book."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyxl_garch.messages import Message, notes_among, warnings_among
from pyxl_garch.models.common import Floats, percent
from pyxl_garch.models.correlation.joint import PortfolioFit
from pyxl_garch.risk.attribution import Attribution, attribute
from pyxl_garch.risk.backtesting.backtest import Backtest
from pyxl_garch.risk.book import Book
from pyxl_garch.risk.hedges import Hedge, Trade, best_trades
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.outcomes import Elliptical
from pyxl_garch.risk.portfolio import PortfolioLoss, PortfolioRisk
from pyxl_garch.risk.replay import Spell, worst_spells
from pyxl_garch.risk.sensitivities import NetExposure, net_exposures
from pyxl_garch.run.portfolio.cash_flow import CashFlow
from pyxl_garch.run.portfolio.valuation import Valuation, underlying_name
from pyxl_garch.run.positions.table import Positions
from pyxl_garch.series.base.grid import Dates
from pyxl_garch.series.base.phrases import counted, money

SPELL_PERIODS = 10
LISTED = 5
"""So many hedges, worst periods and worst spells are kept."""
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
    risk: PortfolioRisk
    loss: PortfolioLoss
    """The headline: over the holding period, at the first level, by the headline method."""
    one_period: PortfolioLoss
    """The same over one period."""
    covariance: Elliptical
    """Of the next period, to first order and with no drift."""
    hedged: int
    """The holding that `hedges` are for."""
    hedges: tuple[Hedge, ...]
    worst_periods: tuple[Spell, ...]
    worst_spells: tuple[Spell, ...]
    backtest: Backtest | None
    no_backtest: str
    """Why there is no backtest, when there is none."""
    messages: tuple[Message, ...]
    cash_flow: CashFlow | None = None
    """None with no dated rows."""
    chosen: str = ""
    """The series of the holding that Hedge on Settings names."""
    accept: tuple[str, ...] = ()
    """The keys of the warnings that the user has accepted."""

    @property
    def warnings(self) -> tuple[Message, ...]:
        return (
            *self.positions.warnings,
            *self.valuation.held.calendar.warnings,
            *warnings_among(self.messages),
        )

    @property
    def notes(self) -> tuple[Message, ...]:
        return (*self.positions.notes, *self.valuation.held.calendar.notes, *notes_among(self.messages))

    @property
    def book(self) -> Book:
        return self.valuation.book

    @property
    def net_value(self) -> float:
        return float(self.book.values.sum())

    @property
    def gross_value(self) -> float:
        return float(np.abs(self.book.values).sum())

    @property
    def covariance_var(self) -> float:
        """q √(w'Cw)"""
        return self.covariance.figures(self.book.amounts, self.loss.level).var

    @cached_property
    def parts(self) -> Attribution:
        return attribute(self.loss, self.covariance)

    @cached_property
    def trades(self) -> list[Trade]:
        """Those that lower the headline VaR."""
        return best_trades(self.loss, self.one_period, self.covariance, self.chosen, LISTED)

    def traded(self, trade: Trade) -> tuple[str, float | None]:
        """What to buy, and how many of it where it has a price."""
        contract = trade.contract
        if KINDS[contract.kind].is_on_rate:
            terms = f"duration {contract.duration:g}" if contract.duration else f"floating to {contract.date}"
            return f"{contract.series}, {terms}", None
        has_price = self.book.market.factors[self.book.market.columns[contract.series]].level != 1
        return underlying_name(
            contract, self.currency
        ), trade.amount * contract.multiplier if has_price else None

    @cached_property
    def worst_over_holding_period(self) -> list[Spell]:
        return worst_spells(self.fit.y, self.book, self.risk.holding_period, LISTED)

    @cached_property
    def exposures(self) -> list[NetExposure]:
        return net_exposures(self.book)

    @property
    def dates(self) -> Dates | None:
        """Of the rows of `fit.y`."""
        dates = self.valuation.held.calendar.dates
        return None if dates is None else dates[-len(self.fit.y) :]

    @property
    def last_date(self) -> np.datetime64 | None:
        return None if self.dates is None else self.dates[-1]

    @property
    def period(self) -> str:
        """What one row is called: day, week, month and so on, or period."""
        return self.valuation.held.period

    def periods(self, count: int) -> str:
        return counted(count, self.period)

    @property
    def currency(self) -> str | None:
        return self.valuation.currency

    def money(self, amount: float) -> str:
        """For a sentence: with the home currency, where that is known."""
        return money(amount, self.currency, self._decimals)

    def figure(self, amount: float) -> str:
        """For a table whose heading names the currency."""
        return money(amount, None, self._decimals)

    @cached_property
    def _decimals(self) -> int:
        """More in a small book, or one of weights."""
        gross = self.book.notional()
        return 0 if gross >= LARGE_BOOK else 2 if gross >= SMALL_BOOK else 6

    @property
    def annualised_volatility(self) -> float:
        """Of the book's value, in money."""
        return self.covariance.deviation(self.book.amounts) * float(
            np.sqrt(self.book.market.periods_per_year)
        )

    def by_series(self, parts: Floats) -> dict[str, float]:
        """Figures for the holdings, added up by the series that each holds."""
        sums: dict[str, float] = defaultdict(float)
        for holding, part in zip(self.book.holdings, parts.tolist(), strict=True):
            sums[holding.contract.series or holding.name] += part
        return dict(sums)

    @property
    def description(self) -> str:
        spec, last = self.fit.spec, self.last_date
        margins = f" on {spec.margins[0].label}" if spec.fits_margins else ""
        joint = ", joint t" if "shape" in self.fit.params else ""
        period = "" if last is None else f" to {last.astype('datetime64[D]')}"
        return (
            f"{counted(len(self.book.holdings), 'position')} in {len(self.fit.names):,} series: "
            f"{_CORRELATIONS[spec.correlation]}{joint}{margins}; {len(self.fit.y):,} observations{period}."
        ) + ("" if self.fit.converged else " THE FIT DID NOT CONVERGE.")

    @property
    def headline(self) -> str:
        return (
            f"Portfolio VaR {self.money(self.loss.var_money)} and ES {self.money(self.loss.es_money)}, at "
            f"{percent(self.loss.level)} over {self.periods(self.risk.holding_period)}."
        )

    @property
    def cash_flow_headline(self) -> str:
        """Empty with no flows."""
        if not (found := self.cash_flow) or not found.risk.has_flows:
            return ""
        unhedged = self.money(found.risk.total.unhedged.at_risk)
        beside = f", and {unhedged} without the hedges" if found.risk.has_hedges else ""
        return f"Cash flow at risk {found.terms} is {self.money(found.at_risk)}{beside}."
