"""Shocks: from the typed moves to the level of each series, the value of each holding and the profits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyxl_garch.risk.stress import LARGEST_FALL
from pyxl_garch.run.stress.market import StressSeries
from pyxl_garch.run.stress.results import LADDER, Rung, StressResults
from pyxl_garch.run.stress.scenarios import FOLLOWED, Scenario, Shift
from pyxl_garch.run.stress.typed import STILL
from pyxl_garch.sheets.catalogue import SHOCKS
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Formula
from pyxl_garch.sheets.grid.expr import Expr
from pyxl_garch.sheets.portfolio.contracts import TERMS, ContractRow, days_left
from pyxl_garch.sheets.portfolio.pages import MOST_LIVE_HOLDINGS
from pyxl_garch.sheets.portfolio.scenario_table import DOT
from pyxl_garch.sheets.stress.cells import FIRST_ROW, Workings
from pyxl_garch.sheets.stress.typed_rows import TypedRows

# Past these sizes the formulas would slow each run, or be longer than Excel allows.
_MOST_LIVE_ROWS, _MOST_LIVE_MOVES = 10_000, 100
_LEVELS = ("Scenario", "Series", "How it\nmoves", "Level\ntoday", "Level\nafter", "Return, or\nchange")
_TODAY, _AFTER, _MOVE = range(3, 6)
_VALUES = ("Scenario", "Holding", "Group", "Dated", "Amount\nnow", *TERMS)
_VALUES += ("Units in\n1 held", "Value of 1\nheld today", "Profit")
_GROUP, _DATED, _AMOUNT = range(2, 5)
_UNITS, _VALUE_TODAY, _PROFIT = range(len(_VALUES) - 3, len(_VALUES))
FLOW, OTHER_DATED = 1, 2


class Levels(NamedTuple):
    before: Expr
    after: Expr
    how: str


def is_live(stress: StressResults) -> bool:
    count = len(stress.book.holdings)
    return (
        count <= MOST_LIVE_HOLDINGS
        and count * len(stress.scenarios) <= _MOST_LIVE_ROWS
        and all(len(each.moves) <= _MOST_LIVE_MOVES for each in stress.typed.scenarios)
    )


class Revaluation:
    """`amounts` are the cells of the holdings' amounts. Unless `is_live`, every figure is Python's."""

    def __init__(self, stress: StressResults, typed: TypedRows, amounts: Sequence[Expr]) -> None:
        self._stress, self._typed, self._amounts, self.is_live = stress, typed, amounts, is_live(stress)
        most = max((len(s.betas) for each in stress.scenarios for s in each.shifts), default=0)
        slopes = [f"Beta on\ntyped move {number}" for number in range(1, most + 1)] if self.is_live else []
        self._levels = Workings("What each series does", typed.table.next_left, [*_LEVELS, *slopes])
        self.levels = {each: self._add_levels(each) for each in stress.scenarios}
        self._values = Workings("Each holding that moves, revalued", self._levels.next_left, list(_VALUES))
        self._rungs = Workings(
            "Profit on 1 held if one series moves alone",
            self._values.next_left,
            ["Series", "Holding", "Amount\nnow", *(f"{step:+}%" for step in LADDER)],
        )
        self._rows = {each: self._add_values(each) for each in stress.scenarios if self.is_live}
        self.tables = [self._levels, self._values, self._rungs] if self.is_live else [self._levels]

    def profit(self, scenario: Scenario) -> Expr | float:
        if not self.is_live or not self._rows[scenario]:
            return scenario.profit
        return x.SUM(self._span(scenario, _PROFIT))

    def of_holding(self, scenario: Scenario, holding: int) -> Expr | float:
        if not self.is_live or holding not in self._rows[scenario]:
            return float(scenario.profits[holding])
        return self._values.at(self._rows[scenario][holding], _PROFIT)

    def of_group(self, scenario: Scenario, name: str) -> Formula | float:
        number = list(self._stress.groups).index(name) + 1
        return self._sum_if(scenario, _GROUP, str(number), self._stress.groups[name])

    def of_flows(self, scenario: Scenario, with_hedges: bool) -> Formula | float:
        if with_hedges:
            return self._sum_if(scenario, _DATED, '">0"', self._stress.dated)
        return self._sum_if(scenario, _DATED, str(FLOW), self._stress.flows)

    def of_rung(self, rung: Rung) -> list[Expr | float]:
        book, table = self._stress.book, self._rungs
        if not self.is_live:
            return list((rung.unit_profits @ book.amounts).tolist())
        first = len(table.rows)
        for at, holding in enumerate(book.holdings):
            if rung.series.name in holding.contract.names:
                table.add(
                    rung.series.name, holding.name, self._amounts[at], *rung.unit_profits[:, at].tolist()
                )
        return [DOT(table.span(2, first), table.span(3 + step, first)) for step in range(len(LADDER))]

    def _span(self, scenario: Scenario, column: int) -> Expr:
        rows = list(self._rows[scenario].values())
        return self._values.span(column, rows[0], rows[-1] + 1)

    def _sum_if(self, scenario: Scenario, column: int, test: str, members: list[int]) -> Formula | float:
        if not self.is_live or not self._rows[scenario]:
            return float(scenario.profits[members].sum())
        total = sum(float(x.constant(self.of_holding(scenario, at)).value) for at in members)
        return Formula(
            f"=SUMIF({self._span(scenario, column).text},{test},{self._span(scenario, _PROFIT).text})", total
        )

    def _add_levels(self, scenario: Scenario) -> dict[StressSeries, Levels]:
        table, found, typed_moves = self._levels, {}, list[Expr]()
        for shift in scenario.shifts:
            series = shift.series
            if shift.how == STILL:
                found[series] = Levels(x.constant(series.level), x.constant(series.level), STILL)
                continue
            row = table.add(scenario.name, series.name, shift.how, series.level, shift.level, shift.move)
            before = table.at(row, _TODAY)
            if self.is_live and shift.typed:
                change = table.put(row, _AFTER, self._typed.level_now(shift)) - before
                typed_moves.append(table.put(row, _MOVE, change / before if series.is_relative else change))
            elif self.is_live and shift.how == FOLLOWED:
                self._follow(row, shift, typed_moves)
            found[series] = Levels(before, table.at(row, _AFTER), shift.how)
        return found

    def _follow(self, row: int, shift: Shift, typed_moves: Sequence[Expr]) -> None:
        table, before = self._levels, self._levels.at(row, _TODAY)
        slopes = [table.put(row, column, beta) for column, beta in enumerate(shift.betas, len(_LEVELS))]
        move = x.total(slope * typed for slope, typed in zip(slopes, typed_moves, strict=True))
        if shift.series.is_relative:
            table.put(row, _AFTER, before * (1 + table.put(row, _MOVE, x.MAX(move, LARGEST_FALL))))
        else:
            table.put(row, _AFTER, before + table.put(row, _MOVE, move))

    def _add_values(self, scenario: Scenario) -> dict[int, int]:
        """The row of each holding that moves."""
        stress, table, rows = self._stress, self._values, {}
        book, groups = stress.book, list(stress.groups)
        levels = {
            series.name: own for series, own in self.levels[scenario].items() if series in stress.market.held
        }
        for at, holding in enumerate(book.holdings):
            contract = holding.contract
            if all(levels[name].how == STILL for name in contract.names):
                continue
            terms = ContractRow(SHOCKS, FIRST_ROW + len(table.rows), table.left + _AMOUNT + 1)
            value = terms.unit_value(contract, lambda name: levels[name].after, days_left(book, contract))
            group = groups.index(holding.group) + 1 if groups else None
            dated = FLOW if at in stress.flows else OTHER_DATED if at in stress.dated else None
            row = rows[at] = table.add(
                scenario.name, holding.name, group, dated, self._amounts[at], *terms.cells()
            )
            if contract.multiplier != 1:
                value = value * table.put(row, _UNITS, contract.multiplier)
            today = table.put(row, _VALUE_TODAY, np.float64(book.unit_values[book.index[at]]))
            table.put(row, _PROFIT, table.at(row, _AMOUNT) * (value - today))
        return rows
