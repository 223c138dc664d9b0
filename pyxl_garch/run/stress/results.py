"""Everything that one run finds of stress, and the same as plain data."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pyxl_garch.messages import Message, warning
from pyxl_garch.models.common import Floats
from pyxl_garch.risk.book import Book
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.stress import Likeliest, ReverseStress
from pyxl_garch.run.stress.market import StressMarket, StressSeries
from pyxl_garch.run.stress.scenarios import Scenario, Shift, estimates_note, scenarios_of
from pyxl_garch.run.stress.typed import TypedScenarios

LADDER = (-20, -10, -5, -1, 1, 5, 10, 20)
"""In percent of a price. A yield moves by `LADDER_BASIS_POINTS` for each."""
LADDER_BASIS_POINTS = 10
MAIN_SERIES = 10


@dataclass(frozen=True, eq=False)
class Rung:
    """One series moving alone through `LADDER`."""

    series: StressSeries
    levels: Floats
    unit_profits: Floats
    """[step, holding], for an amount of 1."""


@dataclass(frozen=True, eq=False)
class StressResults:
    market: StressMarket
    typed: TypedScenarios
    scenarios: Sequence[Scenario]
    """The typed ones in their order, and then the episodes."""
    var: float | None
    es: float | None
    """The headline's, in money."""
    target: float | None
    """The loss that the reverse question is asked of."""

    @property
    def book(self) -> Book:
        return self.market.book

    @property
    def worst_first(self) -> list[Scenario]:
        return sorted(self.scenarios, key=lambda each: each.profit)

    @property
    def messages(self) -> list[Message]:
        return [*(m for each in self.scenarios for m in each.messages), *estimates_note(self.scenarios)]

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        """The holdings of each. Empty if none has a group."""
        members = defaultdict(list)
        for at, holding in enumerate(self.book.holdings):
            members[holding.group].append(at)
        return dict(members) if any(members) else {}

    @cached_property
    def flows(self) -> list[int]:
        return [at for at, each in enumerate(self.book.holdings) if each.contract.kind == "flow"]

    @cached_property
    def dated(self) -> list[int]:
        """The flows and their hedges: the contracts on the series that move them."""
        contracts = [each.contract for each in self.book.holdings]
        names = {name for at in self.flows for name in contracts[at].names}
        hedges = (
            at
            for at, each in enumerate(contracts)
            if each.series in names and not KINDS[each.kind].is_outright
        )
        return sorted({*self.flows, *hedges})

    @cached_property
    def main_series(self) -> list[int]:
        """The factors whose move of three standard deviations, alone, matters most."""
        moves = np.diag(3 * self._reverse.deviations)
        sizes = np.maximum(np.abs(self._reverse.losses(moves)), np.abs(self._reverse.losses(-moves)))
        return list(np.argsort(-sizes, kind="stable")[:MAIN_SERIES].tolist())

    @cached_property
    def ladder(self) -> list[Rung]:
        book, rungs = self.book, []
        for column in self.main_series:
            series, levels = self.market.held[column], np.tile(book.market.levels, (len(LADDER), 1))
            step = series.point * LADDER_BASIS_POINTS if series.is_rate else abs(series.level)
            levels[:, column] += np.array(LADDER) * step / 100
            profits = (book.unit_values_at(levels) - book.unit_values)[:, book.index]
            rungs.append(Rung(series, levels[:, column], profits))
        return rungs

    @cached_property
    def likeliest(self) -> Likeliest | None:
        if not self.target or self.target <= 1e-9 * self.book.notional():
            return None
        return self._reverse.likeliest(self.target, self.main_series)

    @cached_property
    def likeliest_shifts(self) -> list[Shift]:
        """Of each factor, or none."""
        moves = self.likeliest.moves.tolist() if self.likeliest else []
        return [
            Shift(each, each.level + move * (each.level if each.is_relative else 1.0), "likeliest")
            for each, move in zip(self.market.held, moves, strict=False)
        ]

    @cached_property
    def _reverse(self) -> ReverseStress:
        return ReverseStress(self.book, self.market.is_relative, self.market.past)


def stress_of(
    market: StressMarket, typed: TypedScenarios, var: float | None, es: float | None, target: float | None
) -> StressResults:
    return StressResults(market, typed, list(scenarios_of(market, typed.scenarios)), var, es, target or es)


def no_money(typed: TypedScenarios, why: str) -> list[Message]:
    text = f"The stress scenarios were not run. {why}"
    return [warning("stress-no-money", text, typed.scenarios[0].place)] if typed.scenarios else []


def stress_document(stress: StressResults) -> dict[str, Any]:
    amounts = stress.book.amounts
    return {
        "stress": [_scenario(stress, each) for each in stress.scenarios],
        "stress_ladder": [
            {
                "series": rung.series.name,
                "unit": "bp" if rung.series.is_rate else "%",
                "moves": [step * (LADDER_BASIS_POINTS if rung.series.is_rate else 1) for step in LADDER],
                "profits": (rung.unit_profits @ amounts).tolist(),
            }
            for rung in stress.ladder
        ],
        "reverse_stress": stress.likeliest
        and {
            "loss": stress.target,
            "deviations": stress.likeliest.distance,
            "moves": [_shift(each) for each in stress.likeliest_shifts],
        },
    }


def _scenario(stress: StressResults, scenario: Scenario) -> dict[str, Any]:
    def total(members: list[int]) -> float | None:
        return float(scenario.profits[members].sum()) if members else None

    first, last = (each.isoformat() for each in scenario.dates) if scenario.dates else (None, None)
    return {
        "name": scenario.name,
        "profit": scenario.profit,
        "from": first,
        "to": last,
        "others": scenario.others or None,
        "groups": [{"name": name, "profit": total(own)} for name, own in stress.groups.items() if name],
        "positions": [
            {"name": each.name, "group": each.group or None, "profit": profit}
            for each, profit in zip(stress.book.holdings, scenario.profits.tolist(), strict=True)
        ],
        "flows": total(stress.flows),
        "flows_hedged": total(stress.dated),
        "moves": [_shift(each) for each in scenario.shifts],
        "estimated": scenario.estimated,
    }


def _shift(shift: Shift) -> dict[str, Any]:
    series = shift.series
    return {
        "series": series.name,
        "how": shift.how,
        "from": series.level if series.has_levels else None,
        "to": shift.level if series.has_levels else None,
        "return" if series.is_relative else "change": shift.move,
    }
