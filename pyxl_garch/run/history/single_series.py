"""History's view of one series: its row, which rows are its own, and why its VaR has changed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from pyxl_garch.errors import InputError
from pyxl_garch.run.fitting import fit
from pyxl_garch.run.history.entry import (
    ANCHOR,
    NOT_AVAILABLE,
    Entry,
    as_workings,
    chosen_in,
    figure,
    is_same,
    method_of,
    recipe_of,
    settings_of,
)
from pyxl_garch.run.history.next_result import as_datetime, has_prices_of, price_on
from pyxl_garch.run.history.review import Change
from pyxl_garch.run.history.today import Today
from pyxl_garch.run.overview import risk_of
from pyxl_garch.run.regressors import with_regressors
from pyxl_garch.run.sample import prepare
from pyxl_garch.run.settings import Settings


@dataclass(frozen=True)
class SingleSeries:
    today: Today

    @cached_property
    def entry(self) -> Entry:
        results = self.today.results
        sample, loss, series = results.sample, results.headline_loss, results.sample.series
        assert series.dates is not None
        has_money = sample.exposure.kind != "unknown"
        anchor = max(len(series.values) - 1 - ANCHOR, 0)
        workings = as_workings(
            settings=recipe_of(results.settings),
            column=series.name,
            position=results.settings.position,
            chosen=chosen_in(results.estimate.spec) if results.search else {},
            parameters=dict(results.estimate.params),
            anchor=[as_datetime(series.dates[anchor]).isoformat(), float(series.values[anchor])],
            seen=self.today.latest_price.isoformat(),
        )
        return Entry(
            as_datetime(series.dates[-1]),
            self.today.now,
            series.title,
            results.estimate.spec.label,
            method_of(loss.method, loss.level, sample.periods(results.settings.holding_period)),
            float(series.values[-1]),
            float(results.settings.position) if has_money else NOT_AVAILABLE,
            figure(results.forecast.annualised_volatility[0]),
            sample.unit,
            figure(loss.var_money if has_money else loss.var),
            figure(loss.es_money if has_money else loss.es),
            workings=workings,
        )

    def owns(self, entry: Entry) -> bool:
        """A heading such as Close says little, so the prices must bear it out."""
        if entry.is_of_book:
            return False
        series = self.today.results.sample.series
        price = price_on(series, entry.date)
        if is_same(price, entry.price):
            return True
        if entry.series != self.entry.series:
            return False
        if self.today.results.settings.ticker or price is None or entry.date == self.entry.date:
            return True
        return has_prices_of(series, entry)

    def change(self, previous: Entry) -> Change | None:
        """Takes the earlier VaR to today's in steps: new moves, a new fit, new settings, a new position."""
        results, details = self.today.results, previous.details
        settings, var = results.settings, results.headline_loss.var_money
        if var is None or not isinstance(previous.var, float) or not isinstance(previous.position, float):
            return None
        then = settings_of(details["settings"] | details["chosen"], settings)
        then = replace(then, position=previous.position)
        resettled = rolled = var
        if previous.position != settings.position:
            now = replace(settings, position=previous.position, **chosen_in(results.estimate.spec))
            resettled = self._var(_held_at(now, results.estimate.params))
            growth = self._growth(previous)
            rolled = var if is_same(previous.position * growth, settings.position) else resettled * growth
        moved = self._var(_held_at(then, details["parameters"]))
        refitted = resettled if details["settings"] == recipe_of(settings) else self._var(then)
        return Change(
            previous.date,
            previous.var,
            trades=var - rolled,
            prices=rolled - resettled,
            volatility=refitted - previous.var,
            settings=resettled - refitted,
            parameters=refitted - moved,
        )

    def _growth(self, previous: Entry) -> float:
        """Of the value of the same units."""
        results = self.today.results
        then, now = price_on(results.sample.series, previous.date), float(results.sample.series.values[-1])
        is_price = results.settings.returns != "none" and results.settings.duration is None
        return now / then if is_price and then and now / then > 0 else 1.0

    def _var(self, settings: Settings) -> float:
        results = self.today.results
        series, regressors = results.sample.series, results.sample.regressors
        has_regressors = regressors or settings.mean_regressors or settings.variance_regressors
        if has_regressors or settings.read_options != results.settings.read_options:
            table = self.today.tables(settings.read_options)[0]
            series, regressors = with_regressors(table, table.read_listed(series.name), settings)
        sample = prepare(series, settings, regressors)
        fitted, _ = fit(sample.y, settings, regressors=regressors)
        method = settings.headline
        loss = risk_of(sample, fitted, settings, settings.levels[:1], [method]).loss(method)
        if loss.var_money is None:
            raise InputError(loss.note)
        return loss.var_money


def _held_at(settings: Settings, parameters: Mapping[str, float]) -> Settings:
    return replace(settings, fixed=dict(parameters), bounds={}, variance_targeting=False)
