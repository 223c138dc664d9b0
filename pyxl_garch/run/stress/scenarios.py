"""Typed shocks and replayed dates as levels of the book's series."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, key_of, note, warning
from pyxl_garch.models.common import Floats
from pyxl_garch.risk.stress import profits_at, shifted
from pyxl_garch.run.stress.market import StressMarket, StressSeries
from pyxl_garch.run.stress.typed import FOLLOW, OTHERS, STILL, TypedMove, TypedScenario
from pyxl_garch.series.base.phrases import listed, quoted

# From one close to another: mostly the last calm day, and the day on which the markets concerned turned.
EPISODES = {
    "Autumn 2008": (dt.date(2008, 9, 12), dt.date(2008, 11, 20)),
    "August 2011": (dt.date(2011, 7, 22), dt.date(2011, 8, 10)),
    "Swiss franc, January 2015": (dt.date(2015, 1, 14), dt.date(2015, 1, 16)),
    "Brexit vote, June 2016": (dt.date(2016, 6, 23), dt.date(2016, 6, 27)),
    "February to March 2020": (dt.date(2020, 2, 19), dt.date(2020, 3, 23)),
    "Rise in rates, 2022": (dt.date(2021, 12, 31), dt.date(2022, 10, 24)),
}
TYPED, FOLLOWED, REPLAYED, ESTIMATED = "typed", "followed", "replayed", "estimated"
# A series with no prices in a replay goes by at most so many that have them.
_MOST_DRIVERS = 20


@dataclass(frozen=True)
class Shift:
    """What one series does in a scenario."""

    series: StressSeries
    level: float
    how: str
    typed: TypedMove | None = None
    betas: Sequence[float] = ()
    """If it follows: on each of the scenario's typed moves."""

    @property
    def move(self) -> float:
        """A simple return, or else a change."""
        before = self.series.level
        return (self.level - before) / (before if self.series.is_relative else 1.0)


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    shifts: Sequence[Shift]
    """The typed moves, held or not, and then every other series of the book."""
    profits: Floats
    """Of each holding."""
    dates: tuple[dt.date, dt.date] | None = None
    others: str = ""
    row: int | None = None
    """Its first among the typed rows. None for an episode that comes ready."""
    messages: Sequence[Message] = ()

    @property
    def profit(self) -> float:
        return float(self.profits.sum())

    @property
    def estimated(self) -> list[str]:
        """The series that have no prices on its dates."""
        return [each.series.name for each in self.shifts if self.dates and each.how != REPLAYED]


def scenarios_of(market: StressMarket, typed: Sequence[TypedScenario]) -> Iterator[Scenario]:
    """The typed ones, and then each episode in which a held series has prices."""
    for each in typed:
        if each.dates is None:
            yield _shocked(market, each)
        elif replay := _replayed(market, each.name, each.dates, each.row):
            yield replay
        else:
            days = np.concatenate([series.whole[0] for series in market.held])
            there = f"run from {days.min()} to {days.max()}" if len(days) else "have no dates"
            raise InputError(
                f"{each.place} asks for {each.dates[0]} to {each.dates[1]}, but no series has a close for "
                f"each of those dates: the book's prices {there}. Change the dates, or add the prices."
            )
    taken = {each.name.casefold() for each in typed}
    for name, dates in EPISODES.items():
        if name.casefold() not in taken and (replay := _replayed(market, name, dates, None)):
            yield replay


def _shocked(market: StressMarket, typed: TypedScenario) -> Scenario:
    moved: dict[StressSeries, Shift] = {}
    for move in typed.moves:
        if (series := market.named(move)) in moved:
            raise InputError(
                f"{move.series_place} moves {quoted(series.name)} a second time in {quoted(typed.name)}. "
                "Clear one of the rows, or give it another name."
            )
        moved[series] = Shift(series, series.level_after(move), TYPED, move)
    held = {name for each in market.book.holdings if each.amount for name in each.contract.names}
    unheld = [each.name for each in moved if each.name not in held]
    others, rest = typed.others or (FOLLOW if unheld else STILL), [s for s in market.held if s not in moved]
    shifts = [Shift(each, each.level, STILL) for each in rest]
    messages = []
    if others == FOLLOW:
        shifts = _following(market, list(moved.values()), rest, FOLLOWED, len(moved))
        messages = _unrelated(typed.name, shifts, typed.place)
    elif held and len(unheld) == len(moved):
        text = (
            f"{typed.place}: {quoted(typed.name)} changes nothing, since {listed(unheld, 5)} is not held and "
            f"the other series stay still. Set {OTHERS} to {FOLLOW}."
        )
        messages = [warning(key_of("stress-unheld", typed.name), text, typed.place)]
    shifts = [*moved.values(), *shifts]
    return Scenario(typed.name, shifts, _profits(market, shifts), None, others, typed.row, messages)


def _replayed(
    market: StressMarket, name: str, dates: tuple[dt.date, dt.date], row: int | None
) -> Scenario | None:
    def priced(series: Sequence[StressSeries]) -> dict[StressSeries, Shift]:
        closes = {each: each.closes(dates, is_strict=row is None) for each in series}
        return {each: Shift(each, each.replayed(*own), REPLAYED) for each, own in closes.items() if own}

    known, messages = priced(market.held), []
    if not known and row is None:
        return None
    if lacking := [each for each in market.held if each not in known]:
        if not (drivers := [*known.values(), *priced(market.unheld).values()]):
            return None
        followers = _following(market, drivers, lacking, ESTIMATED, _MOST_DRIVERS)
        known |= {each.series: Shift(each.series, each.level, each.how) for each in followers}
        messages = _unrelated(name, followers, "")
    shifts = [known[each] for each in market.held]
    return Scenario(name, shifts, _profits(market, shifts), dates, "", row, messages)


def _following(
    market: StressMarket, drivers: Sequence[Shift], followers: Sequence[StressSeries], how: str, most: int
) -> list[Shift]:
    if not followers:
        return []
    slopes = market.betas([each.series for each in drivers], followers, most)
    moves = slopes @ np.array([each.move for each in drivers])
    levels = shifted(
        np.array([f.level for f in followers]), np.array([f.is_relative for f in followers]), moves
    )
    return [
        Shift(each, each.level, STILL) if np.isnan(level) else Shift(each, level, how, None, own)
        for each, level, own in zip(followers, levels.tolist(), slopes.tolist(), strict=True)
    ]


def _unrelated(name: str, followers: Sequence[Shift], place: str) -> list[Message]:
    if not (names := [each.series.name for each in followers if each.how == STILL]):
        return []
    text = (
        f"In the stress scenario {quoted(name)}, {listed(names, 5)} stays still, since it shares too few "
        "dates with the series that move. The loss may be larger: add their prices for the same dates."
    )
    return [warning(key_of("stress-unrelated", name), text, place)]


def estimates_note(scenarios: Sequence[Scenario]) -> list[Message]:
    """One for them all, since a late listing lacks most episodes."""
    affected = [each for each in scenarios if each.estimated]
    names = list(dict.fromkeys(name for each in affected for name in each.estimated))
    where = "; ".join(each.name for each in affected[:6])
    text = (
        f"Stress: there are no prices of {listed(names, 5)} in {where}. Such a series moves by its relation "
        "to those that have prices, which leaves out its own risk."
    )
    return [note("stress-estimated", text)] if affected else []


def _profits(market: StressMarket, shifts: Sequence[Shift]) -> Floats:
    levels = {each.series: each.level for each in shifts}
    profits: Floats = profits_at(market.book, np.array([[levels[each] for each in market.held]]))[0] + 0.0
    return profits
