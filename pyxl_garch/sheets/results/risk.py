"""The Risk sheet: VaR and ES by four methods. Over one period they are live formulas."""

from pyxl_garch.models.common import percent
from pyxl_garch.risk.measures import Loss, Method
from pyxl_garch.run.narrative import method_notes
from pyxl_garch.run.results import Results
from pyxl_garch.sheets.catalogue import FORMAT_VERSION, RISK
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.expr import NOT_AVAILABLE, Expr
from pyxl_garch.sheets.grid.layout import Content, Page, Panel, Style, heading_lines, lines, wrapped
from pyxl_garch.sheets.model.sheet import ModelSheet
from pyxl_garch.sheets.results import scaled
from pyxl_garch.sheets.results.forecast import ForecastSheet
from pyxl_garch.sheets.results.loss_formulas import AVERAGE, POSITION, Figure, LossFormulas, tail_of

_STYLES: tuple[Style, ...] = ("text", "percent", "unit", "unit", "money", "money")
# Volatility-scaled at the first level. At another it follows the other methods, where there is room.
FIRST_LOSS = Panel(
    RISK, 5, 1, _STYLES, 1, ("Method", "Confidence", "VaR", "ES", "VaR in money", "ES in money"), since=3
)
LOSSES = Panel(RISK, 6, 1, _STYLES, 9, is_ruled=True)
MARKS = Panel(RISK, FIRST_LOSS.top, len(_STYLES) + 1, ("remark",), 4, since=3)
SHOCKS = Panel(
    RISK,
    24,
    1,
    ("text", "percent", "fixed4", "fixed4", "fixed4", "fixed4"),
    3,
    (
        "Level",
        "Tail",
        *(f"{of}\n{figure}" for of in ("Model's", "Residuals'") for figure in ("quantile", "tail mean")),
    ),
    "Workings over one period: the shock z against the position",
)
NOTES = lines(RISK, 29, 1, title="Notes")
PAGE = Page(
    RISK,
    widths=(30, 15, 15, 13, 16, 16, 11, 60, 2, 34, 11, 11, 11),
    panels=(*heading_lines(RISK), FIRST_LOSS, LOSSES, MARKS, POSITION, SHOCKS, NOTES, *scaled.PANELS),
    title="Risk: how much can I lose?",
    heights={SHOCKS.top - 1: 31},
)
_LINE = 175
_MEANING = (
    "VaR is the loss that is exceeded 1 time in 100 at 99%, and ES the mean loss when it is. Both are over "
    "the holding period."
)
_METHODS = (
    "Fitted model: today's volatility and the fitted distribution. Filtered historical simulation: today's "
    "volatility and the residuals as they were. Historical: past returns, whatever today's volatility."
)
_SCALED = (
    "Volatility-scaled: the past standardised residuals z, less their mean, times the next {period}'s "
    "volatility. It assumes no distribution and no drift."
)


class RiskSheet:
    def __init__(
        self,
        results: Results,
        model: ModelSheet,
        forecast: ForecastSheet,
        format_version: int = FORMAT_VERSION,
    ) -> None:
        self._results, self._model, self._forecast = results, model, forecast
        self._has_scaled = format_version >= scaled.LEVELS.since
        self._lists_scaled = format_version >= FIRST_LOSS.since
        table, risk = model.table, results.risk
        self._formulas = LossFormulas(results, table.price.pinned(table.length - 1))
        self._is_up = self._formulas.side > 0
        self._z = table.counted(table.z)
        self._shocks: list[list[Content]] = []
        self._rows = [self._row(row, loss) for row, loss in enumerate(risk.losses)]
        volatility = forecast.volatility.pinned(0) if risk.holding_period == 1 else None
        self._scaled = scaled.ScaledTable(risk.scaled, results.estimate, self._formulas, self._z, volatility)

    def headline(self, column: int) -> Content:
        """A link to the headline method's figure at the first level: VaR, ES, or either in money."""
        return self.link(self._results.settings.headline, column)

    def link(self, method: str, column: int) -> Content:
        """As `headline`, for any method. Where the workbook has no cell for it, the figure itself."""
        loss = self._results.risk.loss(method)
        figure = (loss.var, loss.es, loss.var_money, loss.es_money)[column]
        if figure is None:
            return NOT_AVAILABLE
        if method == Method.SCALED:
            return self._scaled.link(column) if self._has_scaled else figure
        row = self._results.risk.losses.index(loss)
        content = self._rows[row][2 + column]
        return LOSSES.at(row, 2 + column, content.value if isinstance(content, Expr) else figure)

    def blocks(self) -> list[Block]:
        first, *others = (
            [loss.method.label, loss.level, *(self._scaled.link(figure, level) for figure in range(4))]
            for level, loss in enumerate(self._results.risk.scaled, 1)
        )
        has_room = self._lists_scaled and len(self._rows) + len(others) <= (LOSSES.height or 0)
        methods = [Method.SCALED, *(loss.method for loss in self._results.risk.losses[:3])]
        return [
            FIRST_LOSS.block([first]),
            LOSSES.block([*self._rows, *(others if has_room else [])]),
            MARKS.block(
                ["headline" if each == self._results.settings.headline else None] for each in methods
            ),
            self._formulas.position.block(),
            SHOCKS.block(self._shocks or [["Not used for a longer period."]]),
            NOTES.block(wrapped(self._notes(), _LINE)),
            *self._scaled.blocks(),
        ]

    def _notes(self) -> list[str]:
        results = self._results
        is_shown = self._has_scaled or results.settings.headline == Method.SCALED
        hidden = [] if is_shown else [loss.message.key for loss in results.risk.scaled]
        return [
            f"The headline method is {Method(results.settings.headline).label.lower()}. {_MEANING}",
            *[_SCALED.format(period=results.sample.period)] * is_shown,
            _METHODS,
            *method_notes(results, is_shown),
            *(note for note in results.risk.notes if note.key not in hidden),
        ]

    def _row(self, row: int, loss: Loss) -> list[Content]:
        figures: list[Figure] = [loss.var, loss.es]
        if self._results.risk.holding_period == 1:
            figures = [*self._one_period(row, loss)]
        cells = (None if v is None else LOSSES.at(row, at, v) for at, v in enumerate((loss.var, loss.es), 2))
        figures += self._formulas.in_money(loss, *cells)
        if self._is_priced_by_day(loss):
            figures[3] = self._mean_money(row, loss)
        return [
            loss.method.label,
            loss.level,
            *(NOT_AVAILABLE if each is None else each for each in figures),
        ]

    def _is_priced_by_day(self, loss: Loss) -> bool:
        """Whether ES in money is worth its long formula: the fitted model's has none, being an integral."""
        settings = self._results.settings
        is_headline = loss.method == settings.headline and loss.method != Method.MODEL
        return is_headline and self._formulas.is_curved and settings.holding_period == 1

    def _mean_money(self, row: int, loss: Loss) -> Expr:
        assert loss.var is not None and loss.var_money is not None
        table, has_drift = self._model.table, self._results.settings.drift
        if loss.method == Method.HISTORICAL:
            y = table.y.span(table.first_y)
            returns = y if has_drift else y - AVERAGE(y)
        else:
            volatility, z = self._forecast.volatility.pinned(0), self._z
            returns = (
                self._forecast.mean.pinned(0) + volatility * z if has_drift else volatility * (z - AVERAGE(z))
            )
        var, var_money = LOSSES.at(row, 2, loss.var), LOSSES.at(row, 4, loss.var_money)
        return self._formulas.mean_money(self._formulas.against(returns, None), var, var_money)

    def _one_period(self, row: int, loss: Loss) -> tuple[Expr, Expr]:
        table, has_drift = self._model.table, self._results.settings.drift
        if loss.method == Method.MODEL:
            self._add_shocks(LOSSES.at(row, 1, loss.level))
        if loss.method == Method.HISTORICAL:
            y = table.y.span(table.first_y)
            centre = None if has_drift else AVERAGE(y)
            var = self._quantile(y, self._shock(1), centre)
            return var, self._formulas.tail_mean(y, LOSSES.at(row, 2, var.value), centre)
        mean, volatility = self._forecast.mean.pinned(0), self._forecast.volatility.pinned(0)
        first = 2 if loss.method == Method.MODEL else 4
        var, es = (volatility * self._shock(column) for column in (first, first + 1))
        if not has_drift:
            return var, es
        return (var + mean, es + mean) if self._is_up else (var - mean, es - mean)

    def _shock(self, column: int) -> Expr:
        """A link to the workings of the level in hand."""
        found = self._shocks[-1][column]
        assert isinstance(found, Expr)
        return SHOCKS.at(len(self._shocks) - 1, column, found.value)

    def _add_shocks(self, level: Expr) -> None:
        distribution, z, index = self._model.terms.distribution, self._z, len(self._shocks)
        centre = None if self._results.settings.drift else AVERAGE(z)
        rounded = tail_of(level)
        tail = SHOCKS.at(index, 1, rounded.value)
        by_distribution, by_sample = (
            distribution.loss_quantile(tail, self._is_up),
            self._quantile(z, tail, centre),
        )
        self._shocks.append(
            [
                percent(level.value),
                rounded,
                by_distribution,
                distribution.loss_tail_mean(tail, SHOCKS.at(index, 2, by_distribution.value), self._is_up),
                by_sample,
                self._formulas.tail_mean(z, SHOCKS.at(index, 4, by_sample.value), centre),
            ]
        )

    def _quantile(self, values: Expr, tail: Expr, centre: Expr | None) -> Expr:
        return self._formulas.against(x.PERCENTILE_INC(values, 1 - tail if self._is_up else tail), centre)
