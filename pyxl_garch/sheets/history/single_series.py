"""History's view of one series: its row, what came of earlier rows, and why its VaR has changed."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pyxl_garch.errors import InputError
from pyxl_garch.run.fitting import fit
from pyxl_garch.run.overview import risk_of
from pyxl_garch.run.regressors import with_regressors
from pyxl_garch.run.results import Results
from pyxl_garch.run.sample import prepare
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.table import Table
from pyxl_garch.sheets.catalogue import PORTFOLIO
from pyxl_garch.sheets.grid.columns import number
from pyxl_garch.sheets.grid.expr import NOT_AVAILABLE
from pyxl_garch.sheets.history.change import Change
from pyxl_garch.sheets.history.next_result import has_prices_of, price_on, series_result
from pyxl_garch.sheets.history.published import DAMAGED, Entry, is_same
from pyxl_garch.sheets.history.subject import as_workings, method_of, recipe_of, settings_of

# A row also records the price this many periods earlier, since its last one may be a slip that is corrected.
_ANCHOR = 5


@dataclass(frozen=True)
class SingleSeries:
    """`table_for` gives today's prices as other settings would read them."""

    results: Results
    now: dt.datetime
    table_for: Callable[[Settings], Table]

    @cached_property
    def entry(self) -> Entry:
        results = self.results
        sample, loss, series = results.sample, results.headline_loss, results.sample.series
        has_money = sample.exposure.kind != "unknown"
        anchor = max(len(series.values) - 1 - _ANCHOR, 0)
        workings = as_workings(
            settings=recipe_of(results.settings),
            column=series.name,
            position=results.settings.position,
            chosen=self._chosen if results.search else {},
            parameters=dict(results.estimate.params),
            anchor=[str(self._dates[anchor]), float(series.values[anchor])],
        )
        return Entry(
            self._dates[-1].item(),
            self.now,
            series.title,
            results.estimate.spec.label,
            method_of(loss.method, loss.level, sample.periods(results.settings.holding_period)),
            float(series.values[-1]),
            float(results.settings.position) if has_money else NOT_AVAILABLE,
            number(results.forecast.annualised_volatility[0]),
            sample.unit,
            number(loss.var_money if has_money else loss.var),
            number(loss.es_money if has_money else loss.es),
            workings=workings,
        )

    def owns(self, entry: Entry) -> bool:
        """A heading such as Close says little, so the prices must bear it out."""
        if entry.price is None and entry.series == PORTFOLIO:
            return False
        series = self.results.sample.series
        price = price_on(series, entry.date)
        if is_same(price, entry.price):
            return True
        if entry.series != self.entry.series:
            return False
        if self.results.settings.ticker or price is None or entry.date == self.entry.date:
            return True
        return has_prices_of(series, entry)

    def result(self, entry: Entry) -> float | None:
        return series_result(entry, self.results.sample.series, self.results.settings)

    def change(self, previous: Entry) -> Change | None:
        """Takes the earlier VaR to today's in steps: new prices, a new fit, new settings, a new position."""
        settings, var = self.results.settings, self.results.headline_loss.var_money
        if var is None or not isinstance(previous.var, float) or not isinstance(previous.position, float):
            return None
        details = previous.details
        try:
            then = settings_of(details["settings"] | details["chosen"], settings)
            then = replace(then, position=previous.position)
            resettled = var
            if previous.position != settings.position:
                now = replace(settings, position=previous.position, **self._chosen)
                resettled = self._var(_held_at(now, self.results.estimate.params))
            repriced = self._var(_held_at(then, details["parameters"]))
            refitted = resettled if details["settings"] == recipe_of(settings) else self._var(then)
        except DAMAGED:
            return None
        return Change(
            previous.date,
            previous.var,
            position=var - resettled,
            volatility=repriced - previous.var,
            parameters=refitted - repriced,
            settings=resettled - refitted,
        )

    @cached_property
    def _dates(self) -> Any:
        assert self.results.sample.series.dates is not None
        return self.results.sample.series.dates.astype("datetime64[ms]")

    @property
    def _chosen(self) -> dict[str, Any]:
        """The settings that name the fitted model, which a search may have chosen."""
        return {
            name: getattr(self.results.estimate.spec, name) for name in ("model", "order", "ar", "ma", "dist")
        }

    def _var(self, settings: Settings) -> float:
        series, regressors = self.results.sample.series, self.results.sample.regressors
        has_regressors = regressors or settings.mean_regressors or settings.variance_regressors
        if has_regressors or settings.read_options != self.results.settings.read_options:
            table = self.table_for(settings)
            series, regressors = with_regressors(table, table.read_listed(series.name), settings)
        sample = prepare(series, settings, regressors)
        fitted, _ = fit(sample.y, settings, regressors=regressors)
        loss = risk_of(sample, fitted, settings, settings.levels[:1], [settings.headline]).loss(
            settings.headline
        )
        if loss.var_money is None:
            raise InputError(loss.note)
        return loss.var_money


def _held_at(settings: Settings, parameters: Mapping[str, float]) -> Settings:
    return replace(settings, fixed=dict(parameters), bounds={}, variance_targeting=False)
