"""The hidden ChartData sheet. Each chart reads a block of fixed size here, so no writer edits a chart.

The first row of a block names its series for the legend, with their unit.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from pyxl_garch.models.common import Floats, percent, standardised_residuals
from pyxl_garch.models.diagnostics import plots
from pyxl_garch.models.selection.compare import COMPARED
from pyxl_garch.risk.measures import Method
from pyxl_garch.run.results import Results
from pyxl_garch.series.base.phrases import in_currency
from pyxl_garch.sheets.catalogue import CHART_DATA
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block, Cell, Column, without_underflow
from pyxl_garch.sheets.grid.columns import FilledColumn, SheetColumn
from pyxl_garch.sheets.grid.layout import Content, Page, Panel, repeated, to_cell
from pyxl_garch.sheets.model.sheet import ModelSheet
from pyxl_garch.sheets.portfolio.pages import BACKTEST_CHART, CORRELATION_CHART, PARTS_CHART
from pyxl_garch.sheets.report.page import CHART as REPORT_CHART
from pyxl_garch.sheets.results.backtest import book_in_front
from pyxl_garch.sheets.results.forecast import ForecastSheet
from pyxl_garch.sheets.results.thinning import buckets, extremes, labels, peaks
from pyxl_garch.sheets.volatility.page import PAST_CHART, TERM_CHART

_TIME, _RECENT, _STEPS, _LAGS, _BINS, _QUANTILES = 600, 250, 100, 30, 41, 200
# Points, and columns with the x axis first.
_SHAPES = {
    "volatility": (_TIME, 3),
    "forecast": (_STEPS + 1, 7),
    "risk": (3, 3),
    "backtest": (_TIME, 4),
    "prices": (_TIME, 2),
    "returns": (_TIME, 2),
    "residuals": (_TIME, 2),
    "histogram": (_BINS, 3),
    "quantiles": (_QUANTILES, 3),
    "correlations": (_LAGS, 7),
    "news": (_BINS, 2),
    "compare": (_RECENT, 1 + len(COMPARED)),
}
_LEFTS = accumulate((width for _, width in _SHAPES.values()), initial=1)
PANELS: Mapping[str, Panel] = {
    name: Panel(CHART_DATA, 1, left, repeated("general", width), points + 1)
    for (name, (points, width)), left in zip(_SHAPES.items(), _LEFTS, strict=False)
}
# Format 2 adds a block for all four methods, and the titles of the axes whose unit depends on the run.
METHODS_BLOCK = Panel(CHART_DATA, 1, 46, repeated("general", 3), len(Method) + 1, since=2)
AXIS_TITLES = Panel(CHART_DATA, 1, 49, ("general",), 3, since=2)
PER_YEAR, PER_PERIOD, AHEAD = range(3)
OUTCOME_TITLE = Panel(CHART_DATA, 4, AXIS_TITLES.left, ("general",), 1, since=3)
PAGE = Page(
    CHART_DATA,
    (),
    (
        *PANELS.values(),
        METHODS_BLOCK,
        AXIS_TITLES,
        OUTCOME_TITLE,
        PARTS_CHART,
        CORRELATION_CHART,
        BACKTEST_CHART,
        TERM_CHART,
        PAST_CHART,
        REPORT_CHART,
    ),
)

Series = tuple[str, Sequence[Content] | Floats | FilledColumn]


class ChartData:
    def __init__(
        self, results: Results, model: ModelSheet, forecast: ForecastSheet, format_version: int
    ) -> None:
        self.results, self.model, self.forecast = results, model, forecast
        self.book = book_in_front(results, format_version)
        # An older workbook's charts have titles that say what they have always drawn.
        self.is_older = format_version < OUTCOME_TITLE.since
        sample = results.sample
        self.scale = 100.0 if sample.is_fraction else 1.0
        self.unit = sample.unit
        self.annual = self.scale * np.sqrt(sample.frequency.periods_per_year)

    def blocks(self) -> list[Block]:
        results, fit = self.results, self.results.estimate
        histogram = plots.histogram(fit, _BINS)
        charts: dict[str, list[Series]] = {
            "volatility": self._volatility(),
            "forecast": self._forecast(),
            "risk": self._risk([method for method in Method if method != Method.SCALED]),
            "backtest": self._backtest(),
            "prices": self._prices(),
            "returns": self._over_time(f"Return ({self.unit})", fit.y * self.scale),
            "residuals": self._over_time("z (standard deviations)", standardised_residuals(fit)),
            "histogram": [
                ("z", histogram.centres),
                ("z", histogram.observed),
                (fit.spec.dist, histogram.fitted),
            ],
            "quantiles": self._quantiles(),
            "correlations": self._correlations(),
            "news": self._news(),
            "compare": self._compare(),
        }
        titles = (f"{self.unit} a year", self.unit, f"{results.sample.period.capitalize()}s ahead")
        return [
            *(chart_block(PANELS[name], series) for name, series in charts.items()),
            chart_block(METHODS_BLOCK, self._risk(list(Method))),
            AXIS_TITLES.block([title] for title in titles),
            OUTCOME_TITLE.block([[in_currency("Profit", self.book.currency) if self.book else self.unit]]),
        ]

    def _labels(self, length: int, items: np.ndarray) -> Series:
        """For items of a series that ends with the prices and has this length."""
        prices = self.results.sample.series
        return "Period", labels(prices.dates, items + len(prices.values) - length)

    def _over_time(self, name: str, values: Floats) -> list[Series]:
        items = extremes(values, _TIME)
        return [self._labels(len(values), items), (name, values[items])]

    def _prices(self) -> list[Series]:
        """As a change, since an axis that starts at 0 would press most prices into a flat line."""
        prices = self.results.sample.series
        if self.is_older or self.results.settings.returns == "none":
            return self._over_time(prices.title, prices.values)
        first = prices.values[0]
        change = 100 * (prices.values / first - 1) if self.scale > 1 else prices.values - first
        return self._over_time(f"{prices.title}: change from {first:,.6g} ({self.unit})", change)

    def _news(self) -> list[Series]:
        fit = self.results.estimate
        news = plots.news_impact(fit, _BINS)
        name, volatility = "Next volatility", np.sqrt(news.y) * self.annual
        if not self.is_older:
            name, volatility = "Next volatility, above its least", volatility - volatility.min()
        return [
            ("e", news.x / np.sqrt(np.mean(fit.residuals**2))),
            (f"{name} ({self.unit} a year)", volatility),
        ]

    def _long_run(self, points: int) -> Series:
        level = self.results.forecast.long_run
        # A level that the sample cannot pin down may lie far enough off to flatten the chart.
        if level.volatility is None or level.volatility > 2 * np.sqrt(
            np.nanmax(self.results.estimate.variance)
        ):
            return "Long-run level (none shown)", []
        return "Long-run level", [level.volatility * self.annual] * points

    def _volatility(self) -> list[Series]:
        table = self.model.table
        first, length = table.first_counted, table.length - table.first_counted
        starts = buckets(length, _TIME)[0]
        whose = " alone, not the portfolio" if self.results.portfolio else ""
        kept = ", peaks" if length > _TIME else ""
        name = f"{self.results.sample.series.title}{whose} ({self.unit} a year){kept}"
        return [
            self._labels(length, starts),
            (name, self._peaks(table.annualised.span(first))),
            self._long_run(_TIME)
            if table.second is None
            else self._second_state(table.second, starts + first),
        ]

    def _peaks(self, span: x.Expr) -> FilledColumn:
        """The highest in each of `buckets`. One formula down the column is far quicker to read back."""
        length, top = len(span.value), PANELS["volatility"].top + 1
        point = f"ROWS($A${top}:$A{top})"
        start = f"INT(({point}-1)*{length}/{_TIME})+1"
        ends = (f"INDEX({span.text},{at})" for at in (start, f"MAX(INT({point}*{length}/{_TIME}),{start})"))
        values = span.value[peaks(span.value, _TIME)] * self.scale
        return FilledColumn((), f"=MAX({':'.join(ends)})*{self.scale:g}", top, values)

    def _second_state(self, variances: SheetColumn, items: np.ndarray) -> Series:
        """A long-run variance that moves, as a volatility."""
        periods = self.model.periods_per_year
        levels = (x.SQRT(x.MAX(variances.pinned(item), 0) * periods) * self.scale for item in items.tolist())
        return "Long-run part", list(levels)

    def _forecast(self) -> list[Series]:
        ahead, table = self.forecast.annualised, self.model.table
        horizon = len(ahead.values)
        # Half of the points lead up to today, so that the forecast is seen beside what came before.
        behind = 0 if self.is_older else _STEPS // 2
        points = _STEPS - behind
        # Closer together at first, where the forecast bends.
        steps = np.ceil(horizon * (np.arange(1, points + 1) / points) ** 1.5).astype(np.intp)
        if horizon <= points:
            steps = buckets(horizon, points)[0] + 1
        reach = min(2 * max(horizon, behind // 2), table.length - table.first_counted - 1)
        ages = np.linspace(reach if behind else 0, 0, behind + 1).round().astype(int).tolist()
        past = [table.annualised.pinned(table.length - 1 - age) * self.scale for age in ages]
        bands, start = self.results.bands, [*[None] * behind, float(past[-1].value)]
        return [
            ("Periods ahead", [*(-age for age in ages), *steps.tolist()]),
            (
                f"{'Past and forecast' if behind else 'Forecast'} ({self.unit})",
                [*past, *(ahead.pinned(step - 1) * self.scale for step in steps.tolist())],
            ),
            *(
                (f"{percent(probability)} band", [*start, *(band[steps - 1] * self.annual)])
                for probability, band in zip(bands.probabilities, bands.volatility, strict=True)
                if probability != 0.5
            ),
            self._long_run(_STEPS + 1),
        ]

    def _risk(self, methods: Sequence[str]) -> list[Series]:
        level = self.results.settings.levels[0]
        losses = [self.results.risk.loss(method, level) for method in methods]
        return [
            ("Method", [Method(method).label.removesuffix(" simulation") for method in methods]),
            (
                f"VaR at {percent(level)} ({self.unit})",
                [loss.var and loss.var * self.scale for loss in losses],
            ),
            (f"ES at {percent(level)} ({self.unit})", [loss.es and loss.es * self.scale for loss in losses]),
        ]

    def _backtest(self) -> list[Series]:
        book = self.book
        tested = book.backtest if book else self.results.headline_backtest
        if tested is None:
            name = f"{self.results.sample.series.title}: return ({self.unit})"
            returns = self._over_time(name, self.results.estimate.y * self.scale)
            return [
                returns[0],
                ("Profit", []) if book else returns[1],
                ("VaR (not backtested)", []),
                ("Breach", []),
            ]
        side, scale = 1 if tested.short else -1, 1.0 if book else self.scale
        items = peaks(side * tested.y - tested.var, _TIME)
        y = tested.y[items] * scale
        name = "The portfolio's profit" if book else f"Return ({self.unit})"
        return [
            ("Period", labels(book.dates, items + len(book.fit.y) - tested.days))
            if book
            else self._labels(tested.days, items),
            (f"{name}, worst in each stretch" if tested.days > _TIME else name, y),
            (f"VaR at {percent(tested.level)}", side * tested.var[items] * scale),
            ("Breach", np.where(tested.hits[items] & np.append(True, np.diff(items) > 0), y, np.nan)),
        ]

    def _quantiles(self) -> list[Series]:
        curve = plots.quantile_plot(self.results.estimate, _QUANTILES)
        items = buckets(len(curve.x), _QUANTILES)[0]
        return [("Expected", curve.x[items]), ("z", curve.y[items]), ("Perfect fit", curve.x[items])]

    def _correlations(self) -> list[Series]:
        y = self.results.estimate.y
        plain, squared = plots.correlogram(y, _LAGS), plots.correlogram(y**2, _LAGS)
        return [
            ("Lag", range(1, _LAGS + 1)),
            *zip(("ACF", "PACF") * 2, (plain.acf, plain.pacf, squared.acf, squared.pacf), strict=True),
            ("95% band of pure noise", [plain.band] * _LAGS),
            ("Lower band", [-plain.band] * _LAGS),
        ]

    def _compare(self) -> list[Series]:
        length = min(_RECENT, self.results.estimate.nobs)
        items = buckets(length, _RECENT)[0]
        series = [self._labels(length, items)]
        for contender in self.results.comparison.contenders:
            fit = contender.estimate
            volatility = [] if fit is None else np.sqrt(fit.variance[-length:][items]) * self.annual
            series.append((f"{contender.model} ({self.unit})", volatility))
        return series


def chart_block(panel: Panel, series: Sequence[Series]) -> Block:
    """What is missing is left empty: a chart would draw text as 0."""
    assert panel.height is not None
    columns: list[Column] = []
    for name, values in series:
        if isinstance(values, FilledColumn):
            columns.append(replace(values, head=[name]))
            continue
        cells: list[Cell]
        if isinstance(values, np.ndarray):
            cells = [without_underflow(value) if math.isfinite(value) else None for value in values.tolist()]
        else:
            cells = [to_cell(value, CHART_DATA) for value in values]
        columns.append([name, *cells, *[None] * (panel.height - 1 - len(cells))])
    return panel.columns(columns)
