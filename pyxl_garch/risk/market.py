"""The risk factors, where they stand today, and where a move takes them."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.series.frequency import TRADING_DAYS, Dates, future_dates

DAYS_A_YEAR = 365
# Keeps a price finite on a simulated path whose variance explodes.
_LARGEST_LOG = 200.0


@dataclass(frozen=True)
class Factor:
    """One series that moves the value of a book. A move is in the unit of its y."""

    name: str
    kind: str = "log"
    """What a move is: a log or a simple return, or a difference."""
    level: float = 1.0
    """Its last price, rate or yield, as it is quoted. 1 where only returns are known."""
    unit: float = 1.0
    """100 if its returns are in percent."""

    def moved(self, moves: Floats) -> Floats:
        """The level after each move."""
        if self.kind == "difference":
            return self.level + moves
        if self.kind == "simple":
            return self.level * (1 + moves / self.unit)
        levels: Floats = self.level * np.exp(np.clip(moves / self.unit, -_LARGEST_LOG, _LARGEST_LOG))
        return levels

    def total(self, y: Floats) -> Floats:
        """The move over the periods along the last axis. Simple returns compound, and the others add."""
        if self.kind == "simple":
            return self._compounded(self._as_logs(y).sum(axis=-1))
        summed: Floats = y.sum(axis=-1)
        return summed

    def overlapping_totals(self, y: Floats, periods: int) -> Floats:
        """The move over every run of that many periods."""
        if periods == 1:
            return y
        steps = self._as_logs(y) if self.kind == "simple" else y
        sums: Floats = np.convolve(steps, np.ones(periods), "valid")
        return self._compounded(sums) if self.kind == "simple" else sums

    def _as_logs(self, simple: Floats) -> Floats:
        """A price cannot fall by more than all of it."""
        logs: Floats = np.log(np.maximum(1 + simple / self.unit, 1e-300))
        return logs

    def _compounded(self, logs: Floats) -> Floats:
        return self.unit * np.expm1(np.minimum(logs, 700))


@dataclass(frozen=True, eq=False)
class Market:
    """Arrays of moves and of levels have a row for each scenario and a column for each factor."""

    factors: tuple[Factor, ...]
    dates: Dates | None = None
    """Of the prices. The last is today."""
    periods_per_year: float = TRADING_DAYS

    @cached_property
    def columns(self) -> dict[str, int]:
        return {factor.name: column for column, factor in enumerate(self.factors)}

    @cached_property
    def levels(self) -> Floats:
        return np.array([factor.level for factor in self.factors], dtype=np.float64)

    @cached_property
    def date(self) -> dt.date | None:
        return None if self.dates is None else self.dates[-1].astype("datetime64[D]").item()

    def moved(self, moves: Floats) -> Floats:
        levels = np.empty(moves.shape, order="F")
        for column, factor in enumerate(self.factors):
            levels[:, column] = factor.moved(moves[:, column])
        return levels

    def overlapping_totals(self, y: Floats, periods: int) -> Floats:
        each = zip(self.factors, y.T, strict=True)
        return np.array([factor.overlapping_totals(column, periods) for factor, column in each]).T

    def years_to(self, date: dt.date) -> float:
        assert self.date is not None
        return (date - self.date).days / DAYS_A_YEAR

    def years_ahead(self, periods: int) -> float:
        """The calendar time that so many periods will take."""
        ahead = future_dates(self.dates, periods)
        if self.dates is None or ahead is None:
            return periods / self.periods_per_year
        return float((ahead[-1] - self.dates[-1]) / np.timedelta64(DAYS_A_YEAR, "D"))

    def only(self, columns: Sequence[int]) -> "Market":
        return replace(self, factors=tuple(self.factors[column] for column in columns))
