"""The position on the Risk sheet, and the formulas that every method uses to reach a loss on it."""

import numpy as np

from pyxl_garch.risk.exposure import RATE_UNITS
from pyxl_garch.risk.measures import Loss
from pyxl_garch.risk.tails import TIE_DIGITS
from pyxl_garch.run.results import Results
from pyxl_garch.sheets.catalogue import RISK
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.expr import Expr
from pyxl_garch.sheets.grid.layout import Stack, figures

POSITION = figures(RISK, 17, 1, ("money", "general", "count", "general"), title="The position")
AVERAGE = x.worksheet_function("AVERAGE", np.mean)

Figure = Expr | float | None


def tail_of(level: Expr) -> Expr:
    """Unrounded, 1 - 0.99 is a hair above 0.01, which can move a quantile off its observation."""
    return x.ROUND(1 - level, 12)


class LossFormulas:
    def __init__(self, results: Results, last_price: Expr) -> None:
        exposure, settings = results.sample.exposure, results.settings
        self.side = exposure.side
        # Under log returns the mean loss in money is not the mean return converted.
        self.is_curved = exposure.kind == "log"
        self.position = Stack(POSITION)
        self._size = self.position.add("Value in money", abs(exposure.position))
        self.position.say("Side", "short" if exposure.position < 0 else "long")
        self.position.add(f"Holding period, {results.sample.period}s", results.risk.holding_period)
        self._scale = None
        if settings.duration is not None:
            duration = self.position.add(f"Duration (yield in {settings.rate_unit})", settings.duration)
            self._scale = RATE_UNITS[settings.rate_unit] / duration
        elif exposure.kind == "difference":
            self._scale = self.position.add("Last price", last_price)
        elif exposure.scale != 1:
            self._scale = self.position.add("y for a move of 100%", exposure.scale)

    def money(self, loss: Expr) -> Expr:
        share = loss if self._scale is None else loss / self._scale
        if self.is_curved:
            share = x.EXP(share) - 1 if self.side > 0 else 1 - x.EXP(-share)
        return self._size * share

    def in_money(self, loss: Loss, var: Expr | None, es: Expr | None) -> list[Figure]:
        """VaR and ES in money from their cells. An ES that cannot be had from its cell stays Python's."""
        return [
            loss.var_money if var is None or loss.var_money is None else self.money(var),
            loss.es_money if es is None or loss.es_money is None or self.is_curved else self.money(es),
        ]

    def against(self, values: Expr, centre: Expr | None) -> Expr:
        """The values, less any centre, as losses."""
        if centre is None:
            return values if self.side > 0 else -values
        return values - centre if self.side > 0 else centre - values

    def tail_mean(self, values: Expr, quantile: Expr, centre: Expr | None = None) -> Expr:
        """The quantile plus the mean excess over it: the quantile itself when nothing lies beyond."""
        excess = self.against(values, centre) - quantile
        # Rounding must not let in an observation that is the quantile.
        beyond = x.ROUND(excess / (x.MAX(values) - x.MIN(values)), TIE_DIGITS).above(0)
        return quantile + _mean_where(beyond, excess)

    def mean_money(self, losses: Expr, var: Expr, var_money: Expr) -> Expr:
        """ES in money: each loss beyond VaR is priced, and those are averaged."""
        beyond = x.ROUND(losses / var - 1, TIE_DIGITS).above(0) if var.value > 0 else losses.above(var)
        return var_money + _mean_where(beyond, self.money(losses) - var_money)


def _mean_where(is_counted: Expr, values: Expr) -> Expr:
    return x.SUMPRODUCT(is_counted * values) / x.MAX(1, x.SUMPRODUCT(is_counted * 1))
