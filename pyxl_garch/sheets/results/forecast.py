"""The Forecast sheet: volatility in each period to the horizon, and the level it returns to."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.models.result import FLOOR_SHARE
from pyxl_garch.models.variance.equation import Lag, Past, expected
from pyxl_garch.run.results import Results
from pyxl_garch.sheets.catalogue import FORECAST
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block, Column
from pyxl_garch.sheets.grid.columns import SheetColumn, days, numbers
from pyxl_garch.sheets.grid.expr import Expr
from pyxl_garch.sheets.grid.layout import (
    Content,
    Page,
    Panel,
    figures,
    heading_lines,
    lines,
    repeated,
    wrapped,
)
from pyxl_garch.sheets.model.observations import AVERAGE
from pyxl_garch.sheets.model.sheet import ModelSheet

FIGURES = figures(
    FORECAST, 5, 1, ("unit", "unit", "unit", "unit", "unit", "fixed2", "count"), title="At a glance"
)
AVERAGE_VOLATILITY = figures(FORECAST, 12, 1, ("unit",), since=2)
METHOD = lines(FORECAST, 32, 1, title="How it is worked out")
STEPS = Panel(
    FORECAST,
    5,
    5,
    ("index", "date", "small-unit", "variance", "unit", "unit", "variance", "unit", "unit", "unit"),
    headings=(
        "Periods ahead",
        "Date",
        "Mean return",
        "Variance",
        "Volatility",
        "Volatility, annualised",
        "Cumulative variance",
        "Cumulative volatility",
        "Annualised, 5% band",
        "Annualised, 95% band",
    ),
)
# The columns to the right vary with the model, so this has the one free place that never moves.
AVERAGES = Panel(
    FORECAST,
    STEPS.top,
    STEPS.left - 1,
    ("unit",),
    headings=("Average volatility so far, annualised",),
    since=3,
)
# The long-run part and the regressors, for a model that has them. Any beyond these only lack a format.
_MORE, _MORE_COLUMNS = STEPS.left + len(STEPS.styles), 12
MORE_HEADINGS = Panel(FORECAST, 4, _MORE, repeated("optional-heading", _MORE_COLUMNS), 1, since=2)
MORE_STEPS = Panel(FORECAST, 5, _MORE, repeated("scientific", _MORE_COLUMNS), since=2)
PAGE = Page(
    FORECAST,
    widths=(40, 14, 30, 19, 8, 16, *(12,) * 8, *(15,) * _MORE_COLUMNS),
    panels=(
        *heading_lines(FORECAST),
        FIGURES,
        AVERAGE_VOLATILITY,
        METHOD,
        AVERAGES,
        STEPS,
        MORE_HEADINGS,
        MORE_STEPS,
    ),
    title="Forecast: how risky is it from here?",
    frozen_rows=4,
    heights={4: 31},
)
_LINE = 88


class ForecastSheet:
    def __init__(self, results: Results, model: ModelSheet) -> None:
        self._results, self._model = results, model
        ahead = results.forecast
        self._horizon = len(ahead.variance)
        self._period, self._span = results.sample.period, results.sample.periods(self._horizon)
        self.mean = _column(2, ahead.mean)
        self._variance = _column(3, ahead.variance)
        self.volatility = _column(4, ahead.volatility)
        self.annualised = _column(5, ahead.annualised_volatility)
        self._cumulative_variance = _column(6, ahead.cumulative_variance)
        self._cumulative = _column(7, ahead.cumulative_volatility)
        fit, places = results.estimate, count(len(STEPS.styles))
        self._second = None if ahead.long_run_part is None else _column(next(places), ahead.long_run_part)
        future = zip(fit.regressors.names, fit.regressors.ahead(len(fit.y), self._horizon), strict=True)
        self._regressors = {name: _column(next(places), values) for name, values in future}
        self._figures = self._at_a_glance()

    def figure(self, row: int) -> list[Content]:
        """A row of the figures at a glance, for another sheet: its label and a link to its cell."""
        label, content = self._figures[row]
        if isinstance(content, str):
            return [label, content]
        return [label, FIGURES.at(row, 1, content.value if isinstance(content, Expr) else content)]

    def average(self) -> list[Content]:
        """The average volatility's label, and a formula that points only at cells of every format."""
        average = x.SQRT(AVERAGE(self._variance.span(0)) * self._model.periods_per_year)
        return [f"Average volatility over {self._span}, annualised", average]

    def blocks(self) -> list[Block]:
        results, spec = self._results, self._results.estimate.spec
        variance, volatility, summed = self._variance, self.volatility, self._cumulative_variance
        periods = self._model.periods_per_year
        bands = results.bands.volatility * np.sqrt(periods.value)
        live_steps = self._horizon if self._model.terms.power == 2 else 1
        columns: list[Column] = [
            range(1, self._horizon + 1),
            days(results.forecast_dates, self._horizon),
            self.mean.filled(0, self._mean_at, max(spec.ar, spec.ma)),
            [
                *(self._variance_at(i).cell(FORECAST) for i in range(live_steps)),
                *numbers(variance.values[live_steps:]),
            ],
            volatility.filled(0, lambda i: x.SQRT(variance[i])),
            self.annualised.filled(0, lambda i: x.SQRT(variance[i] * periods)),
            numbers(summed.values)
            if spec.ar or spec.ma
            else summed.filled(0, lambda i: summed[i - 1] + variance[i] if i else variance[i], 1),
            self._cumulative.filled(0, lambda i: x.SQRT(summed[i])),
            numbers(bands[0]),
            numbers(bands[-1]),
        ]
        carried = (
            f"Cumulative variance counts what AR and MA terms carry from one {self._period} to the next."
        )
        notes = [
            results.forecast.method,
            carried if spec.ar or spec.ma else "",
            results.forecast.long_run.note,
            results.bands.method,
            results.sample.frequency.note,
            "" if results.forecast_dates is None else "Future dates do not foresee public holidays.",
        ]
        more = dict(self._more_columns())
        return [
            FIGURES.block(self._figures),
            AVERAGE_VOLATILITY.block([self.average()]),
            AVERAGES.columns([self._averages()]),
            STEPS.columns([*columns, *more.values()]),
            # Formulas point at these columns, so a workbook of any format gets them.
            replace(MORE_HEADINGS, since=1).block([list(more)] if more else []),
            METHOD.block(wrapped(notes, _LINE)),
        ]

    def _averages(self) -> Column:
        variance, periods = self._variance, self._model.periods_per_year
        means = np.cumsum(variance.values) / np.arange(1, self._horizon + 1)

        def average(step: int) -> Expr:
            last = variance[step].text.removeprefix(f"{FORECAST}!")
            return x.SQRT(AVERAGE(Expr(f"{variance.pinned(0).text}:{last}", means[step])) * periods)

        return _column(-1, np.sqrt(means * periods.value)).filled(0, average)

    def _more_columns(self) -> Iterator[tuple[str, Column]]:
        terms = self._model.terms
        if self._second and (second := terms.estimate.spec.variance_model.second):
            yield (
                second.heading,
                self._second.filled(0, lambda step: second.equation(terms, self._past(step)), 1),
            )
        for name, column in self._regressors.items():
            yield name, numbers(column.values)

    def _at_a_glance(self) -> list[tuple[str, Expr | float | str]]:
        last = self._horizon - 1
        long_run, half_life = self._long_run()
        return [
            (f"Volatility, next {self._period}", self.volatility.pinned(0)),
            (f"Annualised volatility, next {self._period}", self.annualised.pinned(0)),
            (f"Annualised volatility, {self._span} ahead", self.annualised.pinned(last)),
            (f"Cumulative volatility over {self._span}", self._cumulative.pinned(last)),
            ("Long-run volatility, annualised", long_run),
            (f"Half-life of a shock, {self._period}s", half_life),
            (f"{self._period.capitalize()}s per year", self._model.periods_per_year),
        ]

    def _long_run(self) -> tuple[Expr | float | str, Expr | float | str]:
        model, spec = self._model, self._results.estimate.spec
        found = self._results.forecast.long_run
        if found.variance is None or found.half_life is None:
            return "none", "none"
        level: Expr | float = float(np.sqrt(found.variance * model.periods_per_year.value))
        if model.terms.power == 2 and (
            intercept := model.terms.intercept(model.table.regressors, model.table.average)
        ):
            level = x.SQRT(intercept / (1 - model.persistence) * model.periods_per_year)
        # At higher orders a shock fades at the recursion's dominant root, which no short formula gives.
        if max(spec.order) > 1 or not found.half_life:
            return level, found.half_life
        return level, x.LN(0.5) / x.LN(x.ABS(model.persistence))

    def _mean_at(self, step: int) -> Expr:
        terms, table = self._model.terms, self._model.table

        def y(lag: int) -> Expr:
            return self.mean[step - lag] if lag <= step else table.y.pinned(table.length + step - lag)

        def e(lag: int) -> Expr | None:
            return None if lag <= step else table.e.pinned(table.length + step - lag)

        return x.total(
            [
                terms.params.get("mu"),
                *terms.weighted("ar", y),
                *terms.weighted("ma", e),
                *terms.regressed("mean", self._regressors, lambda column: column[step]),
                terms.premium(self._variance[step]),
            ]
        )

    def _variance_at(self, step: int) -> Expr:
        terms = self._model.terms
        state = terms.estimate.spec.variance_model.equation(terms, self._past(step))
        variance: Expr = terms.to_variance(
            x.MAX(state, terms.to_state(self._floor)) if terms.estimate.least_variance else state
        )
        return variance

    @cached_property
    def _floor(self) -> Expr:
        table, workings = self._model.table, self._model.terms.distribution.workings
        share = workings.add("Floor, as a share of least σ²", FLOOR_SHARE)
        return workings.add("Floor of the forecast σ²", share * x.MIN(table.counted(table.variance)))

    def _past(self, step: int) -> Past:
        model, end = self._model, self._model.table.length

        def at(lag: int) -> Lag:
            if lag > step:
                return model.rows.lag(end + step - lag, pinned=True)
            return expected(self._variance[step - lag], self._second and self._second[step - lag])

        def squares(window: int) -> Expr:
            ahead = x.SUM(self._variance.span(max(step - window, 0), step, moving=True)) if step else None
            return x.total([*model.rows.squares(end + step - window, end, pinned=True), ahead])

        intercept = model.terms.intercept(self._regressors, lambda column: column[step])
        return Past(at, squares, intercept, self._second and self._second[step])


def _column(index: int, values: Floats) -> SheetColumn:
    return SheetColumn(FORECAST, STEPS.top, STEPS.left + index, values)
