"""The volatility-scaled method on the Risk sheet: its figures, with a column for each level, and workings."""

from collections.abc import Sequence

import numpy as np

from pyxl_garch.models.common import standardised_residuals
from pyxl_garch.models.result import Estimate
from pyxl_garch.risk.measures import Loss
from pyxl_garch.risk.tails import FLOOR_RANK, ParetoTail, exclusive_tail, scaled_losses
from pyxl_garch.sheets.catalogue import RISK
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.expr import NOT_AVAILABLE, Expr
from pyxl_garch.sheets.grid.layout import Content, Panel, Style, repeated
from pyxl_garch.sheets.results.loss_formulas import AVERAGE, Figure, LossFormulas, tail_of

PERCENTILE_EXC = x.worksheet_function(
    "_xlfn.PERCENTILE.EXC", lambda v, p: np.quantile(v, p, method="weibull")
)
LARGE = x.worksheet_function("LARGE", lambda values, rank: np.sort(values)[-int(rank)])
SMALL = x.worksheet_function("SMALL", lambda values, rank: np.sort(values)[int(rank) - 1])


def _by_level(top: int, left: int, style: Style, height: int, title: str = "") -> Panel:
    label: Style = "remark" if left < _WORKINGS_LEFT else "text"
    return Panel(RISK, top, left, (label, *repeated(style, 3)), height, title=title, since=2)


_WORKINGS_LEFT = 10
LEVELS = _by_level(16, 3, "percent", 1, "Volatility-scaled, with no drift")
IN_UNIT = _by_level(17, 3, "unit", 2)
IN_MONEY = _by_level(19, 3, "money", 2)
WORKINGS = _by_level(
    5, _WORKINGS_LEFT, "fixed4", 8, "Volatility-scaled workings: the shock z against the position"
)
PANELS = (LEVELS, IN_UNIT, IN_MONEY, WORKINGS)

_LABELS = ("Confidence", "VaR", "ES", "VaR in money", "ES in money")
_STEPS = (
    "Tail",
    "Mean of z",
    "Quantile of z, less its mean",
    "Mean beyond that quantile",
    "Fitted tail: threshold",
    "Fitted tail: share of z beyond it",
    "Fitted tail: scale, from Python",
    "Fitted tail: shape, from Python",
)
_TAIL, _MEAN, _QUANTILE, _TAIL_MEAN, _THRESHOLD = range(5)


class ScaledTable:
    """Over one period every figure is a live formula on Model's z and Forecast's next volatility."""

    def __init__(
        self, losses: Sequence[Loss], fit: Estimate, formulas: LossFormulas, z: Expr, volatility: Expr | None
    ) -> None:
        """`volatility` is None where the holding period is longer, and the figures are simulated."""
        self._losses, self._formulas, self._z = losses, formulas, z
        self._ordered = scaled_losses(standardised_residuals(fit), formulas.side)
        self._workings: list[list[Content]] = []
        self._figures = [self._column(column, loss, volatility) for column, loss in enumerate(losses, 1)]

    def link(self, row: int, level: int = 1) -> Content:
        """To VaR, ES, or either in money. Levels count from 1."""
        figure = self._figures[level - 1][row]
        if figure is None:
            return NOT_AVAILABLE
        return (IN_UNIT, IN_MONEY)[row // 2].at(
            row % 2, level, figure.value if isinstance(figure, Expr) else figure
        )

    def blocks(self) -> list[Block]:
        columns: list[list[Content]] = [
            [loss.level, *(NOT_AVAILABLE if figure is None else figure for figure in figures)]
            for loss, figures in zip(self._losses, self._figures, strict=True)
        ]
        rows = list(zip(_LABELS, *columns, strict=True))
        return [
            LEVELS.block(rows[:1]),
            IN_UNIT.block(rows[1:3]),
            IN_MONEY.block(rows[3:]),
            WORKINGS.block(self._working_rows()),
        ]

    def _working_rows(self) -> list[list[Content]]:
        if not self._workings:
            return [["Not used for a longer period."]]
        return [
            [_STEPS[row], *(steps[row] if row < len(steps) else None for steps in self._workings)]
            for row in range(max(map(len, self._workings)))
        ]

    def _column(self, column: int, loss: Loss, volatility: Expr | None) -> list[Figure]:
        formulas = self._formulas
        var, es = (
            None if v is None else IN_UNIT.at(row, column, v) for row, v in enumerate((loss.var, loss.es))
        )
        money = formulas.in_money(loss, var, es)
        if volatility is None:
            return [loss.var, loss.es, *money]
        mean, quantile, tail_mean = self._add_workings(column, loss.level)
        if loss.var_money is not None and var is not None and es is not None:
            if loss.is_tail_fitted:
                money[1] = formulas.money(es)
            elif formulas.is_curved:
                losses = volatility * formulas.against(self._z, mean)
                money[1] = formulas.mean_money(losses, var, IN_MONEY.at(0, column, loss.var_money))
        return [volatility * quantile, volatility * tail_mean, *money]

    def _add_workings(self, column: int, level: float) -> tuple[Expr, Expr, Expr]:
        """Links to the mean of z, to its quantile and to the mean beyond that."""
        z, is_up = self._z, self._formulas.side > 0
        steps: dict[int, Expr | float] = {}

        def put(row: int, content: Expr | float) -> Expr:
            steps[row] = content
            return WORKINGS.at(row, column, content.value if isinstance(content, Expr) else content)

        def ranked(rank: int) -> Expr:
            return LARGE(z, rank) - mean if is_up else mean - SMALL(z, rank)

        def percentile(chance: Expr) -> Expr:
            return self._formulas.against(PERCENTILE_EXC(z, 1 - chance if is_up else chance), mean)

        tail, mean = put(_TAIL, tail_of(LEVELS.at(0, column, level))), put(_MEAN, AVERAGE(z))
        fitted: ParetoTail | None = exclusive_tail(self._ordered, level).fitted
        if fitted is None:
            # PERCENTILE.EXC is an error past the last value, which only tied worst values lead to.
            quantile = put(_QUANTILE, percentile(tail) if tail.value * (len(z.value) + 1) >= 1 else ranked(1))
            tail_mean = put(_TAIL_MEAN, self._formulas.tail_mean(z, quantile, mean))
        else:
            inputs: tuple[Expr | float, ...] = (
                ranked(fitted.exceedances + 1),
                fitted.exceedances / x.COUNT(z),
                fitted.scale,
                fitted.shape,
            )
            threshold, share, scale, shape = (put(row, each) for row, each in enumerate(inputs, _THRESHOLD))
            pareto = threshold + scale / shape * ((share / tail) ** shape - 1)
            quantile = put(_QUANTILE, x.MAX(pareto, percentile(x.MAX(tail, FLOOR_RANK / (x.COUNT(z) + 1)))))
            tail_mean = put(_TAIL_MEAN, (quantile + scale - shape * threshold) / (1 - shape))
        self._workings.append([steps[row] for row in sorted(steps)])
        return mean, quantile, tail_mean
