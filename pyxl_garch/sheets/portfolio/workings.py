"""The Scenarios sheet: the covariance VaR and the one-period headline, from the amounts on Positions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyxl_garch.models.common import Floats, tail_probability
from pyxl_garch.risk.portfolio.measures import portfolio_risk
from pyxl_garch.risk.portfolio.outcomes import Elliptical, Scenarios
from pyxl_garch.risk.tails import TIE_DIGITS
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import SCENARIOS
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block, Cell, absolute
from pyxl_garch.sheets.grid.columns import SheetColumn, days
from pyxl_garch.sheets.grid.expr import Expr
from pyxl_garch.sheets.grid.layout import Content, Stack
from pyxl_garch.sheets.portfolio import pages
from pyxl_garch.sheets.portfolio.amounts import Amounts
from pyxl_garch.sheets.portfolio.fitted_tail import add_fitted_tail, fitted_count
from pyxl_garch.sheets.portfolio.pages import MOST_LIVE_CELLS, MOST_LIVE_HOLDINGS, WIDEST_MATRIX
from pyxl_garch.sheets.results.loss_formulas import tail_of
from pyxl_garch.sheets.results.scaled import PERCENTILE_EXC

_DOT = x.worksheet_function("SUMPRODUCT", np.dot)
_PERCENTILES = {"inclusive": x.PERCENTILE_INC, "exclusive": PERCENTILE_EXC}
# As in the engine, a variance this many digits below the gross one is rounding, as a perfect hedge leaves.
_VARIANCE_DIGITS = 13
_ONLY = "so only the covariance VaR is live"
AGREEING_DIGITS = 6
"""A live figure equals Python's if they differ this many digits below the sum of the VaRs alone."""


class Workings:
    """`var`, `es` and `covariance_var` point at live cells. They are None where `not_live` says why."""

    def __init__(self, portfolio: PortfolioResults, amounts: Amounts) -> None:
        self._portfolio, self._amounts = portfolio, amounts
        self._names = [holding.name for holding in portfolio.valuation.holdings]
        self._matrices: list[Block] = []
        self._by_covariance, self._headline = Stack(pages.COVARIANCE_VAR), Stack(pages.HEADLINE_VAR)
        outcomes, covariance = portfolio.one_period.outcomes, portfolio.covariance
        self._covariance = covariance
        self.values = self._column(2, portfolio.amounts)
        self._means = self._column(3, outcomes.mean if isinstance(outcomes, Elliptical) else np.empty(0))
        self.deviations = self._column(4, np.sqrt(np.maximum(covariance.diagonal(), 0.0)))
        self._products = self._column(5, covariance @ portfolio.amounts)
        self.var: Expr | None = None
        self.es: Expr | None = None
        self.covariance_var: Expr | None = None
        self.not_live = self._why_not_live()
        has_scenarios = isinstance(outcomes, Scenarios) and len(self._names) > 1 and not self.not_live
        self._covariance_left = pages.MATRICES.left + (len(self._names) + 1) * has_scenarios
        self._level = self._by_covariance.add("Confidence", portfolio.loss.level)
        if len(self._names) <= WIDEST_MATRIX:
            self._add_covariance_var()
        if not self.not_live:
            self._add_headline()

    def covariance_part(self, holding: int) -> Expr | None:
        """Euler's: w (Cw) / √(w'Cw), times the quantile."""
        if self.covariance_var is None:
            return None
        part = self._quantile * self.values.pinned(holding) * self._products.pinned(holding) / self._deviation
        return x.IF(self._deviation.above(0), part, 0)

    def blocks(self) -> list[Block]:
        return [
            self._by_covariance.block(),
            self._headline.block(),
            pages.ROWS.block(self._amounts.rows()),
            pages.HOLDINGS.block(map(self._holding, range(len(self._names)))),
            *self._matrices,
        ]

    def _column(self, offset: int, values: Floats) -> SheetColumn:
        return SheetColumn(SCENARIOS, pages.HOLDINGS.top, pages.HOLDINGS.left + offset, values)

    def _why_not_live(self) -> str:
        loss, count = self._portfolio.one_period, len(self._names)
        if count > WIDEST_MATRIX:
            return f"The book is too large for live formulas: they take up to {WIDEST_MATRIX} positions."
        if count == 1 or not isinstance(loss.outcomes, Scenarios):
            return ""
        if count > MOST_LIVE_HOLDINGS or loss.outcomes.profits.size > MOST_LIVE_CELLS:
            return (
                f"The book is too large for a live headline (at most {MOST_LIVE_HOLDINGS} positions, and "
                f"{MOST_LIVE_CELLS:,} positions times dates), {_ONLY}."
            )
        return ""

    def _holding(self, at: int) -> list[Content]:
        number_cell = f"{letters(pages.HOLDINGS.left)}{pages.HOLDINGS.top + at}"
        value = self._amounts.value_of(number_cell, float(self.values.values[at]))
        row: list[Content] = [at + 1, self._names[at], value]
        row.append(float(self._means.values[at]) if len(self._means.values) else None)
        if self.covariance_var is None:
            return [*row, float(self.deviations.values[at])]
        own = SheetColumn(SCENARIOS, pages.PROFITS.top, self._covariance_left + at, self._covariance[:, at])
        return [*row, x.SQRT(x.ABS(own.pinned(at))), _DOT(own.span(0), self.values.span(0))]

    def _add_covariance_var(self) -> None:
        fit, stack, values = self._portfolio.fit, self._by_covariance, self.values.span(0)
        if "shape" in fit.params:
            self._quantile = stack.add("Quantile of the t, q", float(fit.distribution.ppf(self._level.value)))
        else:
            self._quantile = stack.add("Quantile of the normal, q", x.NORMAL_INV(self._level))
        gross = stack.add("Standard deviations added up", _DOT(x.ABS(values), self.deviations.span(0)))
        variance = _DOT(values, self._products.span(0))
        deviation = x.IF(variance.above(gross**2 / x.constant(10) ** _VARIANCE_DIGITS), x.SQRT(variance), 0)
        self._deviation = stack.add("Standard deviation of the book, √(w′Cw)", deviation)
        self.covariance_var = stack.add("Covariance VaR", self._quantile * self._deviation)
        title = f"Covariance C of the holdings' returns, for the next {self._portfolio.period}"
        place = replace(pages.MATRICES, left=self._covariance_left)
        self._matrices.append(place.block([[title], [], self._names, *self._covariance.tolist()]))

    def _add_headline(self) -> None:
        outcomes = self._portfolio.one_period.outcomes
        if len(self._names) == 1:
            self._by_side()
        elif isinstance(outcomes, Scenarios):
            self._by_scenarios(outcomes)
        else:
            self._by_distribution()
        assert self.var is not None and self.es is not None
        loss = self._portfolio.one_period
        gap = abs(self.var.value - loss.var_money) + abs(self.es.value - loss.es_money)
        if not gap <= abs(self._portfolio.loss.alone.sum()) / 10**AGREEING_DIGITS:
            self.var = self.es = None
            self.not_live = (
                f"The formulas on Scenarios do not reach this headline to its last digits, {_ONLY}."
            )

    def _by_side(self) -> None:
        """One holding's VaR and ES are in proportion to its value, on either side."""
        portfolio, stack, value = self._portfolio, self._headline, self.values.pinned(0)
        method, options = portfolio.loss.method, replace(portfolio.options, holding_period=1)
        var, es = [], []
        for side, amount in (("long", 1.0), ("short", -1.0)):
            held = [replace(portfolio.valuation.holdings[0], amount=amount)]
            loss = portfolio_risk(portfolio.fit, held, [portfolio.loss.level], options, [method]).loss(method)
            var.append(stack.add(f"VaR of 1 held {side}", loss.var_money))
            es.append(stack.add(f"ES of 1 held {side}", loss.es_money))
        self.var, self.es = (
            stack.add(label, x.ABS(value) * x.IF(value.below(0), short, long))
            for label, (long, short) in (("VaR", var), ("ES", es))
        )

    def _by_distribution(self) -> None:
        stack = self._headline
        tail_mean = -float(
            self._portfolio.fit.distribution.lower_tail_mean(tail_probability(self._level.value))
        )
        beyond = stack.add("Mean of the shock beyond q", tail_mean)
        drift = stack.add("Expected profit", _DOT(self.values.span(0), self._means.span(0)))
        self.var = stack.add("VaR", self._quantile * self._deviation - drift)
        self.es = stack.add("ES", beyond * self._deviation - drift)

    def _by_scenarios(self, scenarios: Scenarios) -> None:
        stack, profits = self._headline, self._add_scenarios(scenarios.profits)
        tail = stack.add("Tail", tail_of(self._level))
        if scenarios.quantile == "exclusive" and (
            fitted := fitted_count(len(profits.value), self._level.value)
        ):
            self.var, self.es = add_fitted_tail(stack, profits, tail, fitted)
            return
        percentile = _PERCENTILES[scenarios.quantile](profits, tail)
        self.var = stack.add("VaR: that percentile of the profits", -percentile)
        tie = (x.MAX(profits) - x.MIN(profits)) / 2 / x.constant(10) ** TIE_DIGITS
        beyond = profits.below(stack.add("A profit below this is beyond VaR", -self.var - tie))
        count = stack.add("Scenarios beyond VaR", x.SUMPRODUCT(beyond * 1))
        mean = -x.SUMPRODUCT(beyond * profits) / count
        self.es = stack.add("ES: their mean loss", x.IF(count.above(0), mean, self.var))

    def _add_scenarios(self, unit: Floats) -> Expr:
        """Adds the table of scenarios, and gives its column of the book's profits."""
        panel = pages.PROFITS
        column = SheetColumn(SCENARIOS, panel.top, panel.left + 1, unit @ self.values.values)
        first, last = pages.MATRICES.left, pages.MATRICES.left + len(self._names) - 1
        across = f"{absolute(pages.MATRICES.top + 1, first)}:{absolute(pages.MATRICES.top + 1, last)}"

        def profit(item: int) -> Expr:
            row = panel.top + item
            return Expr(f"SUMPRODUCT({across},{letters(first)}{row}:{letters(last)}{row})", np.nan)

        dates = self._portfolio.dates
        labels: Sequence[Cell] = [f"Period {n + 1:,}" for n in range(len(self._portfolio.fit.y))][
            -len(unit) :
        ]
        if dates is not None:
            labels = days(dates[-len(unit) :], len(unit))
        title = "Profit on 1 held"
        values = [self.values.pinned(at) for at in range(len(self._names))]
        self._matrices += [
            pages.MATRICES.block([[title], values, self._names]),
            panel.columns([labels, column.filled(0, profit), *unit.T.tolist()]),
        ]
        return column.span(0)
