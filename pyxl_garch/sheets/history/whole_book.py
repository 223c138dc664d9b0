"""History's view of the whole book: its row, what came of earlier rows, and why its VaR has changed."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

from pyxl_garch import __version__
from pyxl_garch.risk.measures import Method
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.run.results import Results
from pyxl_garch.sheets.catalogue import PORTFOLIO
from pyxl_garch.sheets.grid.columns import number
from pyxl_garch.sheets.history.change import Change
from pyxl_garch.sheets.history.next_result import SeriesNamed, result_by_name
from pyxl_garch.sheets.history.published import Entry
from pyxl_garch.sheets.history.subject import as_workings, method_of, recipe_of

MONEY = "money"


@dataclass(frozen=True)
class WholeBook:
    results: Results
    portfolio: PortfolioResults
    now: dt.datetime
    series_named: SeriesNamed

    @cached_property
    def entry(self) -> Entry:
        portfolio, settings = self.portfolio, self.results.settings
        assert portfolio.last_date is not None
        spec = portfolio.fit.spec
        return Entry(
            portfolio.last_date.astype("datetime64[ms]").item(),
            self.now,
            PORTFOLIO,
            f"{spec.margins[0].label}; {spec.correlation}" if spec.fits_margins else spec.correlation,
            method_of(
                portfolio.loss.method, portfolio.loss.level, portfolio.periods(settings.holding_period)
            ),
            None,
            portfolio.net_value,
            number(portfolio.annualised_volatility),
            MONEY,
            number(portfolio.loss.var_money),
            number(portfolio.loss.es_money),
            workings=as_workings(
                release=__version__, settings=recipe_of(settings), holdings=portfolio.holdings
            ),
        )

    def owns(self, entry: Entry) -> bool:
        return entry.series == PORTFOLIO and entry.price is None

    def result(self, entry: Entry) -> float | None:
        return result_by_name(entry, self.series_named, self.results.settings)

    def change(self, previous: Entry) -> Change | None:
        """The earlier fit is not kept, so new estimates count with the volatility, or with new settings.

        Where a series has left the book, the earlier positions cannot be valued and take the whole change.
        """
        var, details = self.portfolio.loss.var_money, previous.details
        if var is None or not isinstance(previous.var, float) or "holdings" not in details:
            return None
        revalued = self.portfolio.var_of(details["holdings"])
        rest = 0.0 if revalued is None else revalued - previous.var
        # Release 1.1.0, which named no release, scaled each series by its own volatility.
        is_corrected = "release" not in details and self.portfolio.loss.method == Method.SCALED
        is_alike = details.get("settings") == recipe_of(self.results.settings) and not is_corrected
        return Change(
            previous.date,
            previous.var,
            position=var - previous.var - rest,
            volatility=rest if is_alike else 0.0,
            parameters=None,
            settings=0.0 if is_alike else rest,
        )
