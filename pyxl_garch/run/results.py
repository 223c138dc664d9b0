"""Everything that one run finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pyxl_garch.models.common import percent
from pyxl_garch.models.diagnostics.residuals import Diagnostics
from pyxl_garch.models.forecasting.forecast import Forecast
from pyxl_garch.models.forecasting.simulation import Bands
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.selection.compare import Comparison, Targeting
from pyxl_garch.models.selection.search import Search
from pyxl_garch.risk.backtesting.backtest import Backtest
from pyxl_garch.risk.measures import Loss, Risk
from pyxl_garch.run.fitting import fit_flag, spelled_out
from pyxl_garch.run.overview import OverviewRow
from pyxl_garch.run.sample import Sample
from pyxl_garch.run.settings import Settings
from pyxl_garch.run.verdict.grading import Verdict
from pyxl_garch.run.volatility import VolatilityResults
from pyxl_garch.series.frequency import Dates

if TYPE_CHECKING:
    from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults


@dataclass(frozen=True)
class Results:
    settings: Settings
    sample: Sample
    estimate: Estimate
    search: Search | None
    forecast: Forecast
    forecast_dates: Dates | None
    bands: Bands
    volatility: VolatilityResults
    risk: Risk
    backtests: Mapping[str, Backtest]
    """By method; empty when there is no backtest."""
    no_backtest: str
    """Why there is no backtest, when there is none."""
    diagnostics: Diagnostics
    comparison: Comparison
    targeting: Targeting
    verdict: Verdict
    notes: tuple[str, ...]
    """What was done with the data."""
    warnings: tuple[str, ...]
    overview: tuple[OverviewRow, ...] = ()
    portfolio: "PortfolioResults | None" = None

    @property
    def backtest(self) -> Backtest | None:
        """Of the fitted model's VaR."""
        return self.backtests.get("model")

    @property
    def headline_backtest(self) -> Backtest | None:
        return self.backtests.get(self.settings.headline)

    @property
    def headline_loss(self) -> Loss:
        """By the headline method, at the first level."""
        return self.risk.loss(self.settings.headline)

    @property
    def description(self) -> str:
        """The series, the model and the rows, with anything that must be said of the fit."""
        dates = self.sample.dates
        period = "" if dates is None else f" to {dates[-1].astype('datetime64[D]')}"
        rows = f"{self.estimate.nobs:,} observations{period}"
        model = spelled_out(self.estimate.spec)
        return f"{self.sample.series.title}: {model}; {rows}. {fit_flag(self.estimate)}".strip()

    @property
    def headline(self) -> str:
        """The run in one line, for a log."""
        volatility, loss = self.forecast.annualised_volatility[0], self.headline_loss
        shown = f"{volatility:.2%}" if self.sample.is_fraction else f"{volatility:,.5g}"
        if loss.var_money is not None:
            var = format(loss.var_money, ",.0f" if abs(loss.var_money) >= 1000 else ".4g")
        else:
            var = "not available" if loss.var is None else f"{loss.var:,.5g}"
        held = f"{percent(loss.level)} VaR over {self.sample.periods(self.risk.holding_period)}"
        line = f"{self.description} Annualised volatility {shown}. {held}: {var} ({loss.method})."
        return f"{self.portfolio.headline} {line}" if self.portfolio else line
