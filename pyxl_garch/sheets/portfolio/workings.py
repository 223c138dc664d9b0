"""The Scenarios sheet: the covariance VaR and the one-period headline, from the amounts on Positions."""

from dataclasses import replace

import numpy as np

from pyxl_garch.models.common import Floats, tail_probability
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.outcomes import Elliptical, Revalued
from pyxl_garch.risk.tails import TIE_DIGITS
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.run.portfolio.what_if import of_one_held
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import SCENARIOS
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.columns import SheetColumn
from pyxl_garch.sheets.grid.expr import Expr
from pyxl_garch.sheets.grid.layout import Content, Stack
from pyxl_garch.sheets.portfolio import pages
from pyxl_garch.sheets.portfolio.amounts import Amounts
from pyxl_garch.sheets.portfolio.contracts import contracts_table
from pyxl_garch.sheets.portfolio.fitted_tail import add_fitted_tail, fitted_count
from pyxl_garch.sheets.portfolio.pages import MOST_LIVE_CELLS, MOST_LIVE_HOLDINGS, WIDEST_MATRIX
from pyxl_garch.sheets.portfolio.scenario_table import DOT, scenario_table
from pyxl_garch.sheets.results.loss_formulas import tail_of
from pyxl_garch.sheets.results.scaled import PERCENTILE_EXC

_PERCENTILES = {"inclusive": x.PERCENTILE_INC, "exclusive": PERCENTILE_EXC}
# As in the engine, a variance this many digits below the gross one is rounding, as a perfect hedge leaves.
_VARIANCE_DIGITS = 13
_ONLY = "so only the covariance VaR is live"
AGREEING_DIGITS = 6
"""A live figure equals Python's if they differ this many digits below the sum of the VaRs alone."""


class Workings:
    """`var`, `es` and `covariance_var` point at live cells. They are None where `not_live` says why.

    `amounts` is the column of each holding's amount now, and `values` that of its value.
    """

    def __init__(self, portfolio: PortfolioResults, typed: Amounts) -> None:
        self._portfolio, self._typed, book = portfolio, typed, portfolio.book
        self._names = [holding.name for holding in book.holdings]
        self._by_covariance, self._headline = Stack(pages.COVARIANCE_VAR), Stack(pages.HEADLINE_VAR)
        self._matrices: list[Block] = []
        self._free_column = pages.MATRICES.left
        possible = portfolio.one_period.measure.outcomes
        self.amounts = self.values = self._column(2, book.amounts)
        self._means = self._column(
            3, possible.unit_means[book.index] if isinstance(possible, Elliptical) else np.empty(0)
        )
        self.deviations = self._column(4, portfolio.covariance.unit_deviations[book.index])
        self._products = self._column(5, portfolio.covariance.covariances_with(book.amounts))
        self.var: Expr | None = None
        self.es: Expr | None = None
        self.covariance_var: Expr | None = None
        self.not_live = self._why_not_live()
        self._level = self._by_covariance.add("Confidence", portfolio.loss.level)
        if len(self._names) <= WIDEST_MATRIX:
            self._add_covariance_var()
        if not self.not_live:
            self._add_headline()
        if not all(KINDS[each.kind].is_outright for each in book.contracts) or any(
            book.values != book.amounts
        ):
            block, self.values = contracts_table(book, self.amounts, self._free_column)
            self._matrices.append(block)
            self._free_column += block.width + 1
        self.other_changes = typed.other_changes(self._free_column)
        if (terms := typed.copy_of_terms(self._free_column)).width:
            self._matrices.append(terms)
            self._free_column += terms.width + 1
        if self.covariance_var is not None:
            self._add_covariances()

    def covariance_part(self, holding: int) -> Expr | None:
        """Euler's: w (Cw) / √(w'Cw), times the quantile."""
        if self.covariance_var is None:
            return None
        part = (
            self._quantile * self.amounts.pinned(holding) * self._products.pinned(holding) / self._deviation
        )
        return x.IF(self._deviation.above(0), part, 0)

    def blocks(self) -> list[Block]:
        return [
            self._by_covariance.block(),
            self._headline.block(),
            pages.ROWS.block(self._typed.rows()),
            pages.HOLDINGS.block(map(self._holding, range(len(self._names)))),
            *self._matrices,
        ]

    def _column(self, offset: int, values: Floats) -> SheetColumn:
        return SheetColumn(SCENARIOS, pages.HOLDINGS.top, pages.HOLDINGS.left + offset, values)

    def _why_not_live(self) -> str:
        possible, count = self._portfolio.one_period.measure.outcomes, len(self._names)
        if count > WIDEST_MATRIX:
            return f"The book is too large for live formulas: they take up to {WIDEST_MATRIX} positions."
        if count == 1 or not isinstance(possible, Revalued):
            return ""
        if possible.weights is not None:
            return f"The fitted model's VaR of options is simulated, {_ONLY}."
        if count > MOST_LIVE_HOLDINGS or count * len(possible.unit_profits) > MOST_LIVE_CELLS:
            return (
                f"The book is too large for a live headline (at most {MOST_LIVE_HOLDINGS} positions, and "
                f"{MOST_LIVE_CELLS:,} positions times dates), {_ONLY}."
            )
        if possible.scaling is not None and not possible.scaling.weights.any():
            return f"The book has no risk to fit a model to, {_ONLY}."
        return ""

    def _holding(self, at: int) -> list[Content]:
        number_cell = f"{letters(pages.HOLDINGS.left)}{pages.HOLDINGS.top + at}"
        amount = self._typed.amount_of(number_cell, float(self.amounts.values[at]))
        row: list[Content] = [at + 1, self._names[at], amount]
        row.append(float(self._means.values[at]) if len(self._means.values) else None)
        if self.covariance_var is None:
            return [*row, float(self.deviations.values[at])]
        own = SheetColumn(SCENARIOS, pages.PROFITS.top, self._free_column + at, self._covariances[:, at])
        return [*row, x.SQRT(x.ABS(own.pinned(at))), DOT(own.span(0), self.amounts.span(0))]

    def _add_covariance_var(self) -> None:
        fit, stack, amounts = self._portfolio.fit, self._by_covariance, self.amounts.span(0)
        if "shape" in fit.params:
            self._quantile = stack.add("Quantile of the t, q", float(fit.distribution.ppf(self._level.value)))
        else:
            self._quantile = stack.add("Quantile of the normal, q", x.NORMAL_INV(self._level))
        gross = stack.add("Standard deviations added up", DOT(x.ABS(amounts), self.deviations.span(0)))
        variance = DOT(amounts, self._products.span(0))
        deviation = x.IF(variance.above(gross**2 / x.constant(10) ** _VARIANCE_DIGITS), x.SQRT(variance), 0)
        self._deviation = stack.add("Standard deviation of the book, √(w′Cw)", deviation)
        self.covariance_var = stack.add("Covariance VaR", self._quantile * self._deviation)

    def _add_covariances(self) -> None:
        self._covariances = self._portfolio.covariance.of_holdings()
        title = f"Covariance C of the profits on 1 held, for the next {self._portfolio.period}"
        place = replace(pages.MATRICES, left=self._free_column)
        self._matrices.append(place.block([[title], [], self._names, *self._covariances.tolist()]))

    def _add_headline(self) -> None:
        loss, book = self._portfolio.one_period, self._portfolio.book
        if len(self._names) == 1:
            var, es = self._by_side([0])
        elif isinstance(possible := loss.measure.outcomes, Revalued):
            var, es = self._by_scenarios(possible)
        else:
            var, es = self._by_distribution()
        contracts = set(book.index[book.amounts != 0].tolist())
        if len(self._names) > 1 and loss.measure.position and len(contracts) == 1:
            var, es = self._alone_or_with_others(
                np.flatnonzero(book.index == contracts.pop()).tolist(), var, es
            )
        gap = abs(var.value - loss.var_money) + abs(es.value - loss.es_money)
        if gap <= abs(self._portfolio.loss.alone.sum()) / 10**AGREEING_DIGITS:
            self.var, self.es = var, es
        else:
            self.not_live = (
                f"The formulas on Scenarios do not reach this headline to its last digits, {_ONLY}."
            )

    def _by_side(self, holdings: list[int]) -> tuple[Expr, Expr]:
        """The VaR and ES of holdings of one contract are in proportion to their amount, on either side."""
        stack, amount = self._headline, x.total(self.amounts.pinned(at) for at in holdings)
        var, es = [], []
        for side, one in (("long", 1.0), ("short", -1.0)):
            loss = of_one_held(self._portfolio.one_period, holdings[0], one)
            var.append(stack.add(f"VaR of 1 held {side}", loss.var_money))
            es.append(stack.add(f"ES of 1 held {side}", loss.es_money))
        return (
            stack.add("VaR of the one position", x.ABS(amount) * x.IF(amount.below(0), var[1], var[0])),
            stack.add("Its ES", x.ABS(amount) * x.IF(amount.below(0), es[1], es[0])),
        )

    def _alone_or_with_others(self, holdings: list[int], var: Expr, es: Expr) -> tuple[Expr, Expr]:
        """One position keeps the figures of its series until an amount is typed in a row of 0."""
        stack, alone = self._headline, self._by_side(holdings)
        own = x.total(x.SIGN(x.ABS(self.amounts.pinned(at))) for at in holdings)
        others = stack.add(
            "Other holdings with an amount", x.SUMPRODUCT(x.SIGN(x.ABS(self.amounts.span(0)))) - own
        )
        return (
            stack.add("Headline VaR", x.IF(others.above(0), var, alone[0])),
            stack.add("Headline ES", x.IF(others.above(0), es, alone[1])),
        )

    def _by_distribution(self) -> tuple[Expr, Expr]:
        stack, distribution = self._headline, self._portfolio.fit.distribution
        tail_mean = -float(distribution.lower_tail_mean(tail_probability(self._level.value)))
        beyond = stack.add("Mean of the shock beyond q", tail_mean)
        drift = stack.add("Expected profit", DOT(self.amounts.span(0), self._means.span(0)))
        return (
            stack.add("VaR", self._quantile * self._deviation - drift),
            stack.add("ES", beyond * self._deviation - drift),
        )

    def _by_scenarios(self, scenarios: Revalued) -> tuple[Expr, Expr]:
        stack = self._headline
        table = scenario_table(self._portfolio, scenarios, self.amounts, stack)
        self._matrices += table.blocks
        profits, self._free_column = table.profits, table.right + 2
        tail = stack.add("Tail", tail_of(self._level))
        if scenarios.quantile == "exclusive" and (
            fitted := fitted_count(len(profits.value), self._level.value)
        ):
            return add_fitted_tail(stack, profits, tail, fitted)
        percentile = _PERCENTILES[scenarios.quantile](profits, tail)
        var = stack.add("VaR: that percentile of the profits", -percentile)
        tie = (x.MAX(profits) - x.MIN(profits)) / 2 / x.constant(10) ** TIE_DIGITS
        beyond = profits.below(stack.add("A profit below this is beyond VaR", -var - tie))
        count = stack.add("Scenarios beyond VaR", x.SUMPRODUCT(beyond * 1))
        mean = -x.SUMPRODUCT(beyond * profits) / count
        return var, stack.add("ES: their mean loss", x.IF(count.above(0), mean, var))
