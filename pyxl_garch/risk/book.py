"""Holdings in a market, and their revaluation in scenarios."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.models.common import Floats
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.instruments.interface import Contract, Kind, Quotes
from pyxl_garch.risk.market import Market

Indices = NDArray[np.intp]

# The relative step of a numerical derivative, at which its error and rounding's are both about 1e-11.
_STEP = 1e-5
# A rate that a scenario takes to 0 or below has no inverse.
_LEAST_RATE = 1e-80
# Revaluation works on this many values at a time, which stay in the processor's cache.
_BLOCK = 100_000


@dataclass(frozen=True)
class Holding:
    name: str
    amount: float
    """Units of the contract; negative if short. A unit of an outright holding is worth 1 in home money."""
    contract: Contract
    group: str = ""


def in_money(contract: Contract, unit_value: float) -> Contract:
    """The contract of which one unit is worth 1 in home money today."""
    return replace(contract, multiplier=contract.multiplier / unit_value)


class Inputs(NamedTuple):
    """For each contract and scenario, the levels of its three series, or a figure for each of those."""

    series: Floats
    rate: Floats
    volatility: Floats


class Alike:
    """Contracts of one kind, with their terms as columns, so that they are valued together."""

    def __init__(self, kind: Kind, places: list[int], contracts: Sequence[Contract], market: Market) -> None:
        def column(name: str) -> Floats:
            return np.array([getattr(contract, name) for contract in contracts], dtype=np.float64)[:, None]

        self.kind, self.places = kind, places
        self._is_inverse, self._divides = contracts[0].is_inverse, contracts[0].divides
        self._scale, self._multiplier, self._volatility = map(column, ("scale", "multiplier", "volatility"))
        self._others = column("interest"), column("dividend_yield"), column("duration")
        self._strike = self._priced(column("strike"))
        self._years = np.array([[market.years_to(each.date) if each.date else 0.0] for each in contracts])
        self._columns = [
            [market.columns[getattr(each, name)] for each in contracts]
            if getattr(contracts[0], name)
            else None
            for name in ("series", "rate", "volatility_series")
        ]

    def inputs(self, levels: Floats) -> Inputs:
        """A series that the contracts do not have stands at 1."""
        return Inputs(*(np.ones((1, 1)) if each is None else levels.T[each] for each in self._columns))

    def quotes(self, inputs: Inputs, elapsed: float) -> tuple[Quotes, Floats]:
        """What the kind sees, and the home money for 1 of its result."""
        years, volatility = np.maximum(self._years - elapsed, 0.0), self._volatility * inputs.volatility
        quotes = Quotes(self._priced(inputs.series), self._strike, years, volatility, *self._others)
        return quotes, self._multiplier * (_inverse(inputs.rate) if self._divides else inputs.rate)

    def values(self, inputs: Inputs, elapsed: float = 0.0) -> Floats:
        quotes, money = self.quotes(inputs, elapsed)
        values: Floats = self.kind.value(quotes) * money
        return values

    def _priced(self, levels: Floats) -> Floats:
        return self._scale * (_inverse(levels) if self._is_inverse else levels)


def _inverse(levels: Floats) -> Floats:
    return 1 / np.maximum(levels, _LEAST_RATE)


@dataclass(frozen=True, eq=False)
class Book:
    """Holdings that differ only in name or group share a contract, which is valued once.

    Arrays called `unit_...` are for one unit of each of `contracts`, and `index` says which a holding has.
    """

    market: Market
    holdings: tuple[Holding, ...]

    @cached_property
    def amounts(self) -> Floats:
        return np.array([holding.amount for holding in self.holdings], dtype=np.float64)

    @cached_property
    def contracts(self) -> tuple[Contract, ...]:
        return tuple(dict.fromkeys(holding.contract for holding in self.holdings))

    @cached_property
    def index(self) -> Indices:
        places = {contract: place for place, contract in enumerate(self.contracts)}
        return np.array([places[holding.contract] for holding in self.holdings], dtype=np.intp)

    @cached_property
    def risk_index(self) -> Indices:
        """As `index`, to the first contract that moves alike. Undiscounted, a flow's date is no matter."""
        first: dict[Contract, int] = {}
        keys = (
            replace(c, date=None) if c.kind == "flow" and not c.dividend_yield else c for c in self.contracts
        )
        return np.array([first.setdefault(key, at) for at, key in enumerate(keys)], dtype=np.intp)[self.index]

    @cached_property
    def is_linear(self) -> bool:
        return all(KINDS[contract.kind].is_linear for contract in self.contracts)

    def netted(self, amounts: Floats | None = None) -> Floats:
        """The units of each contract."""
        amounts = self.amounts if amounts is None else amounts
        return np.bincount(self.index, amounts, len(self.contracts)).astype(np.float64)

    def held(self, amounts: Floats) -> tuple["Book", list[int]]:
        """Other amounts, less those of 0, in a market of only their factors, and those factors' columns."""
        kept = [replace(self.holdings[at], amount=float(amounts[at])) for at in np.flatnonzero(amounts)]
        columns = sorted({self.market.columns[name] for each in kept for name in each.contract.names})
        return Book(self.market.only(columns), tuple(kept)), columns

    def net_of(self, amounts: Floats) -> tuple["Book", list[int]]:
        """As `held`, netted by `risk_index`. Amounts that cancel but for rounding leave no holding."""
        units, gross = (
            np.bincount(self.risk_index, each, len(self.contracts)) for each in (amounts, np.abs(amounts))
        )
        return self._by_contract.held(np.where(np.abs(units) > 1e-14 * gross, units, 0.0))

    @cached_property
    def _by_contract(self) -> "Book":
        _, firsts = np.unique(self.index, return_index=True)
        return Book(self.market, tuple(self.holdings[at] for at in firsts))

    def elapsed(self, periods: int) -> float:
        """The years that pass in a holding period. It is 0 where nothing is dated, since none matter."""
        return self.market.years_ahead(periods) if any(each.date for each in self.contracts) else 0.0

    def unit_values_at(self, levels: Floats, elapsed: float = 0.0) -> Floats:
        """From levels[scenario, factor] to values[scenario, contract], after so many years."""
        values = np.empty((len(self.contracts), len(levels)))
        for alike in self.by_kind:
            rows = max(_BLOCK // len(alike.places), 256)
            for start in range(0, len(levels), rows):
                block = slice(start, start + rows)
                values[alike.places, block] = alike.values(alike.inputs(levels[block]), elapsed)
        return values.T

    @cached_property
    def unit_values(self) -> Floats:
        values: Floats = self.unit_values_at(self.market.levels[None])[0]
        return values

    @cached_property
    def values(self) -> Floats:
        """Of each holding today, in home money."""
        units = self.unit_values
        values: Floats = self.amounts * np.where(np.abs(units - 1) < 1e-14, 1.0, units)[self.index]
        return values

    @cached_property
    def unit_notionals(self) -> Floats:
        """The size in home money of what a unit is written on, by which rounding error is judged."""
        notionals = np.empty(len(self.contracts))
        for alike in self.by_kind:
            quotes, money = alike.quotes(alike.inputs(self.market.levels[None]), 0.0)
            size = money if alike.kind.is_on_rate else money * np.where(quotes.spot == 0, 1.0, quotes.spot)
            notionals[alike.places] = np.abs(size[:, 0])
        return notionals

    def notional(self, amounts: Floats | None = None) -> float:
        """Long plus short."""
        return float(np.abs(self.amounts if amounts is None else amounts) @ self.unit_notionals[self.index])

    def unit_profits(self, moves: Floats, elapsed: float = 0.0) -> Floats:
        """From moves[scenario, factor] to profits[scenario, contract]."""
        profits = self.unit_values_at(self.market.moved(moves), elapsed)
        profits -= self.unit_values
        return profits

    def profits(self, moves: Floats, elapsed: float = 0.0) -> Floats:
        """Of the whole book, in each scenario."""
        return self.unit_profits(moves, elapsed) @ self.netted()

    def unit_bumps(self, moves: Floats) -> Inputs:
        """profits[contract, scenario] if only a contract's series, its rate or its volatility moved."""
        bumps = Inputs(*np.zeros((3, len(self.contracts), len(moves))))
        levels = self.market.moved(moves)
        for alike in self.by_kind:
            today, moved = alike.inputs(self.market.levels[None]), alike.inputs(levels)
            for name, bump, level in zip(Inputs._fields, bumps, moved, strict=True):
                bump[alike.places] = alike.values(today._replace(**{name: level})) - alike.values(today)
        return bumps

    def by_factor(self, figures: Inputs) -> Floats:
        """A figure for each contract's three series, as a matrix [contract, factor]."""
        matrix = np.zeros((len(self.contracts), len(self.market.factors)))
        for row, contract, *own in zip(matrix, self.contracts, *figures, strict=True):
            names = contract.series, contract.rate, contract.volatility_series
            for name, figure in zip(names, own, strict=True):
                if name:
                    row[self.market.columns[name]] += figure
        return matrix

    @cached_property
    def unit_slopes(self) -> Floats:
        """[contract, factor]: the profit from a small move, per unit of that move."""
        sizes = [(abs(f.level) or 1.0) if f.kind == "difference" else f.unit for f in self.market.factors]
        steps = _STEP * np.array(sizes)
        bumps = self.unit_bumps(np.array([steps, -steps]))
        slopes: Floats = self.by_factor(Inputs(*(bump[:, 0] - bump[:, 1] for bump in bumps))) / (2 * steps)
        return slopes

    @cached_property
    def exposures(self) -> Floats:
        """The book's slope in each factor."""
        return self.netted() @ self.unit_slopes

    @cached_property
    def by_kind(self) -> list[Alike]:
        groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
        for place, each in enumerate(self.contracts):
            has = map(bool, (each.series, each.rate, each.volatility_series))
            groups[each.kind, each.is_inverse, each.divides, *has].append(place)
        return [
            Alike(
                KINDS[self.contracts[places[0]].kind],
                places,
                [self.contracts[at] for at in places],
                self.market,
            )
            for places in groups.values()
        ]
