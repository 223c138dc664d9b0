"""The table of past dates on Scenarios, from the amounts on Positions to the book's profit on each.

Under the volatility-scaled method it mirrors Model: the book's past profit, its variance, the scaled profit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.models.correlation.margins import LEAST_VARIANCE, AveragedMargin, FittedMargin
from pyxl_garch.models.variance.equation import Lag, Past, observed
from pyxl_garch.risk.outcomes import Revalued
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.run.portfolio.what_if import scaled_past
from pyxl_garch.sheets.catalogue import SCENARIOS
from pyxl_garch.sheets.formulas.distribution import distribution_formulas
from pyxl_garch.sheets.formulas.variance import sheet_terms
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block, Cell, Column, absolute
from pyxl_garch.sheets.grid.columns import SheetColumn, days
from pyxl_garch.sheets.grid.expr import Expr
from pyxl_garch.sheets.grid.layout import Content, Stack
from pyxl_garch.sheets.portfolio import pages

DOT = x.worksheet_function("SUMPRODUCT", np.dot)
_TOP = pages.PROFITS.top
_AMOUNTS_ROW = pages.MATRICES.top + 1


@dataclass(frozen=True)
class ScenarioTable:
    profits: Expr
    """The range of the book's profits, of which VaR is a percentile."""
    blocks: list[Block]
    right: int
    """Its last column."""


@dataclass(frozen=True)
class _Matrix:
    """Figures for 1 held of some of the holdings, under their names and their amounts."""

    left: int
    holdings: Sequence[int]
    values: Floats
    """[date, holding], of all the holdings."""

    @property
    def right(self) -> int:
        return self.left + len(self.holdings) - 1

    def across(self, row: int, count: int | None = None, *, moving: bool = False) -> str:
        right = self.right if count is None else self.left + count - 1
        text = f"{absolute(row, self.left)}:{absolute(row, right)}"
        return text.replace("$", "") if moving else text

    def held(self, item: int) -> Expr:
        return Expr(
            f"SUMPRODUCT({self.across(_AMOUNTS_ROW)},{self.across(_TOP + item, moving=True)})", np.nan
        )

    def blocks(self, title: str, portfolio: PortfolioResults, amounts: SheetColumn) -> list[Block]:
        names = [portfolio.book.holdings[at].name for at in self.holdings]
        panel = replace(pages.MATRICES, left=self.left)
        return [
            panel.block([[title], [amounts.pinned(at) for at in self.holdings], names]),
            replace(panel, top=_TOP).columns(self.values.T[list(self.holdings)].tolist()),
        ]


def scenario_table(
    portfolio: PortfolioResults, possible: Revalued, amounts: SheetColumn, stack: Stack
) -> ScenarioTable:
    """`stack` takes the workings that stand beside the table."""
    if possible.scaling is not None:
        return _scaled(portfolio, possible, amounts, stack)
    unit = possible.unit_profits[:, portfolio.book.index]
    matrix = _Matrix(pages.MATRICES.left, range(unit.shape[1]), unit)
    profit = SheetColumn(SCENARIOS, _TOP, pages.PROFITS.left + 1, unit @ amounts.values)
    blocks = [
        pages.PROFITS.columns([_labels(portfolio, len(unit)), profit.filled(0, matrix.held)]),
        *matrix.blocks("Profit on 1 held", portfolio, amounts),
    ]
    return ScenarioTable(profit.span(0), blocks, matrix.right)


def _labels(portfolio: PortfolioResults, count: int) -> Sequence[Cell]:
    if portfolio.dates is not None:
        return days(portfolio.dates[-count:], count)
    return [f"Period {row + 1:,}" for row in range(len(portfolio.fit.y) - count, len(portfolio.fit.y))]


def _scaled(
    portfolio: PortfolioResults, possible: Revalued, amounts: SheetColumn, stack: Stack
) -> ScenarioTable:
    """The model's parameters are held, and new amounts retarget the variance: e keeps its mean square."""
    scaling, found, left = possible.scaling, scaled_past(portfolio.one_period), pages.MATRICES.left
    assert scaling is not None
    count, margin = len(found.scale), scaling.margin
    profit = SheetColumn(SCENARIOS, _TOP, pages.PROFITS.left + 1, found.past @ amounts.values)
    e = SheetColumn(SCENARIOS, _TOP, left, profit.values / scaling.money)
    size = stack.add("Root sum of squares of the book's past profits", x.SQRT(x.SUMSQ(profit.span(0))))
    fitted = stack.add(
        "That of e, to which the model was fitted", float(np.sign(scaling.money) * np.linalg.norm(e.values))
    )
    to_e = stack.add("e for a profit of 1", x.IF(size.above(0), fitted / size, 0))
    recursion = _fitted(margin, e, stack) if isinstance(margin, FittedMargin) else _averaged(margin, e, stack)
    following = stack.add(f"σ² for the next {portfolio.period}", recursion.following)
    scale = SheetColumn(SCENARIOS, _TOP, left + 1 + len(recursion.columns), found.scale)
    scaled = SheetColumn(SCENARIOS, _TOP, scale.column + 1, found.scaled_profits(amounts.values))
    logs, others = np.flatnonzero(found.is_log).tolist(), np.flatnonzero(~found.is_log).tolist()
    past = _Matrix(scaled.column + 1, [*logs, *others], found.past)
    revalued = _Matrix(past.right + 1, others, found.profits)

    def scale_at(item: int) -> Expr:
        variance = recursion.variance(item)
        return x.IF(variance.above(0), x.SQRT(following / variance), 0)

    def scaled_at(item: int) -> Expr:
        held, means = (past.across(row, len(logs)) for row in (_AMOUNTS_ROW, _TOP + count))
        moves = f"{scale[item].text}*{past.across(_TOP + item, len(logs), moving=True)}-{means}"
        exact = Expr(f"SUMPRODUCT({held},EXP({moves})-1)", np.nan) if logs else None
        return x.total([exact, scale[item] * revalued.held(item) if others else None])

    columns = {
        "e": e.filled(0, lambda item: profit[item] * to_e),
        **recursion.columns,
        "Scale,\nσ next ÷ σ": scale.filled(0, scale_at),
        "Scaled\nprofit": scaled.filled(0, scaled_at),
    }
    drifts = [
        DOT(scale.span(0), own.span(0)) / x.COUNT(own.span(0))
        for place, at in enumerate(logs)
        for own in [SheetColumn(SCENARIOS, _TOP, past.left + place, found.past[:, at])]
    ]
    foot: list[Content] = ["Mean, scaled", *drifts]
    blocks = [
        pages.PROFITS.columns([_labels(portfolio, count), profit.filled(0, past.held)]),
        pages.MATRICES.block([["Scaled to today's volatility"], [], list(columns)]),
        replace(pages.MATRICES, top=_TOP).columns(list(columns.values())),
        *past.blocks("Past return on 1 held, less its mean", portfolio, amounts),
        replace(pages.MATRICES, top=_TOP + count, left=scaled.column).block([foot] if logs else []),
        *(revalued.blocks("Revalued profit ÷ scale", portfolio, amounts) if others else ()),
    ]
    return ScenarioTable(scaled.span(0), blocks, revalued.right)


@dataclass(frozen=True)
class _Recursion:
    columns: dict[str, Column]
    variance: Callable[[int], Expr]
    following: Expr


def _averaged(margin: AveragedMargin, e: SheetColumn, stack: Stack) -> _Recursion:
    start, decay = stack.add("σ² on the first date", margin.start), stack.add("lambda", margin.decay)
    least = stack.add("Least σ² to scale by", LEAST_VARIANCE * start)
    variance = SheetColumn(SCENARIOS, _TOP, e.column + 1, margin.variance[:-1])

    def at(item: int) -> Expr:
        return decay * variance[item - 1] + (1 - decay) * e[item - 1] ** 2 if item else start

    return _Recursion(
        {"σ²": variance.filled(0, at, 1)}, lambda item: x.MAX(variance[item], least), at(len(e.values))
    )


def _fitted(margin: FittedMargin, e: SheetColumn, stack: Stack) -> _Recursion:
    """The rows that start the model up are Python's."""
    fit, count = margin.estimate, len(e.values)
    model, first = fit.spec.variance_model, max(*fit.spec.order, 1)
    wanted = [name for name in fit.params if not name.startswith(("mu", "ar", "ma", "premium", "mean:"))]
    params = {name: stack.add(name, float(fit.params[name])) for name in wanted}
    terms = sheet_terms(fit, params, distribution_formulas(fit.spec.dist, params, stack))
    variance = SheetColumn(SCENARIOS, _TOP, e.column + 1, fit.variance[-count:])
    second = None if fit.second is None else SheetColumn(SCENARIOS, _TOP, e.column + 2, fit.second[-count:])

    def lag(item: int) -> Lag:
        z = e[item] / x.SQRT(variance[item])
        return observed(e[item], terms.to_state(variance[item]), z, second and second[item])

    def past(item: int) -> Past:
        seen = Past(
            at=lambda back: lag(item - back),
            squares=lambda window: x.SUMSQ(e.span(item - window, item, moving=True)),
            intercept=params.get("omega"),
        )
        if second and model.second:
            return replace(seen, second=second[item] if item < count else model.second.equation(terms, seen))
        return seen

    def variance_at(item: int) -> Expr:
        return x.constant(terms.to_variance(model.equation(terms, past(item))))

    def column(values: SheetColumn, formula: Callable[[int], Expr]) -> Column:
        return replace(values.filled(first, formula), head=values.values[:first].tolist())

    columns = {"σ²": column(variance, variance_at)}
    if second and (state := model.second):
        columns[state.heading] = column(second, lambda item: state.equation(terms, past(item)))
    return _Recursion(columns, variance.__getitem__, variance_at(count))
