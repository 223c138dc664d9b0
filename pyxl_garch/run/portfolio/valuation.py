"""Rows of Positions as holdings in money, and their prices as the returns that move them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Floats
from pyxl_garch.risk.exposure import RATE_UNITS
from pyxl_garch.risk.portfolio.holdings import Holding, Leg
from pyxl_garch.run.portfolio.alignment import Calendar, align
from pyxl_garch.run.positions.columns import DURATION, POSITION, QUANTITY, RATE, SERIES
from pyxl_garch.run.positions.table import Position, Positions
from pyxl_garch.run.sample import Sample, prepare
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Rows
from pyxl_garch.series.base.phrases import RETURNS, listed, quoted
from pyxl_garch.series.cleaning.rates import looks_like_rate
from pyxl_garch.series.cleaning.returns import to_returns

# A value beside a quantity may be from an earlier day's price.
_STALE_VALUE = 0.25


@dataclass(frozen=True)
class ValuedRow:
    position: Position
    holding: int
    """Which holding it adds to."""
    unit_value: float
    """The money that 1 of its amount stands for: the last price in home money, or 1 for a value."""

    @property
    def value(self) -> float:
        return self.position.amount * self.unit_value


@dataclass(frozen=True)
class Valuation:
    """Rows that differ only in their amount make one holding."""

    series: tuple[CleanSeries, ...]
    y: Floats
    """y[period, series]. Its periods end on the calendar's last dates."""
    calendar: Calendar
    period: str
    rows: tuple[ValuedRow, ...]
    holdings: tuple[Holding, ...]
    warnings: tuple[str, ...]
    has_doubts: bool
    """Whether a warning questions the latest prices, or how they become money."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.series)


def value_positions(positions: Positions, prices: Mapping[str, CleanSeries], settings: Settings) -> Valuation:
    """`prices` has the series for each name on Positions. Names of one series give the same object."""
    series = list(dict.fromkeys(prices.values()))
    column = {name: series.index(each) for name, each in prices.items()}
    yields = _yields(positions, column, settings)
    samples = [_sample(each, at in yields, settings) for at, each in enumerate(series)]
    calendar = align(series)
    y = np.column_stack(
        [
            _aligned_returns(sample, items, "difference" if at in yields else settings.returns)
            for at, (sample, items) in enumerate(zip(samples, calendar.items, strict=True))
        ]
    )
    held: dict[tuple[tuple[Leg, ...], str], int] = {}
    rows = []
    for position in positions.held:
        key = (tuple(_legs(position, column, samples, settings)), position.group)
        unit = 1.0 if position.value is not None else _unit_value(position, prices, settings)
        rows.append(ValuedRow(position, held.setdefault(key, len(held)), unit))
    amounts = np.bincount([row.holding for row in rows], [row.value for row in rows])
    holdings = [
        Holding(series[legs[0].series].name, float(amounts[at]), legs, group)
        for (legs, group), at in held.items()
    ]
    doubts = list(_amount_warnings(positions, prices, settings))
    return Valuation(
        series=tuple(series),
        y=y,
        calendar=calendar,
        period=replace(samples[0], frequency=calendar.frequency).period,
        rows=tuple(rows),
        holdings=_named_apart(holdings, rows),
        warnings=(*doubts, *_data_warnings(samples)),
        has_doubts=bool(doubts or positions.warnings) or any(sample.has_doubts for sample in samples),
    )


def _yields(positions: Positions, column: Mapping[str, int], settings: Settings) -> set[int]:
    """The series that have a duration, which they must have wherever they are named."""
    bonds = {column[each.series]: each for each in positions.held if each.duration}
    for each in positions.held:
        if each.duration and settings.returns == "none":
            raise InputError(
                f"{each.places[DURATION]} has a duration, which needs the yields themselves, but {RETURNS} "
                "is none. Give prices and yields, and set it to log."
            )
        for name in (each.rate, "" if each.duration else each.series):
            if name and (bond := bonds.get(column[name])):
                raise InputError(
                    f"{each.places[SERIES]} takes {quoted(name)} for a price, but {bond.places[DURATION]} "
                    f"gives it a duration, as a yield. Give each row of a yield its {DURATION}."
                )
    return set(bonds)


def _sample(series: CleanSeries, is_yield: bool, settings: Settings) -> Sample:
    """The series by itself, as Summary would take it, so that it raises the same errors and warnings."""
    is_price = not is_yield and settings.returns != "none"
    is_rate = is_price and looks_like_rate(series, settings.returns == "difference")
    as_a_rate = (
        "This looks like an interest rate, and the portfolio takes it for a price. If you hold a bond, give "
        f"its {DURATION} on Positions."
    )
    try:
        sample = prepare(series, replace(settings, duration=1.0 if is_yield else None))
    except InputError as error:
        raise InputError(f"{quoted(series.name)}: {error}" + f" {as_a_rate}" * is_rate) from None
    if sample.exposure.kind == "unknown":
        mend = " Set Given as (--given-as)." * (settings.returns == "none")
        raise InputError(f"The portfolio needs {quoted(series.name)} in money. {sample.exposure.note}{mend}")
    # A rate's first warning points to Duration on Settings, which does nothing for a position.
    return replace(sample, warnings=(as_a_rate, *sample.warnings[1:])) if is_rate else sample


def _aligned_returns(sample: Sample, items: Rows, returns: str) -> Floats:
    series, exposure = sample.series, sample.exposure
    if returns != "none":
        return to_returns(replace(series, values=series.values[items]), returns)
    # The returns since the last shared date are compounded, as they would be between two prices.
    y: Floats = series.values[items]
    for at in np.flatnonzero(np.diff(items) > 1).tolist():
        y[at + 1] = exposure.total(series.values[items[at] + 1 : items[at + 1] + 1])
    return y


def _legs(
    position: Position, column: Mapping[str, int], samples: Sequence[Sample], settings: Settings
) -> Iterator[Leg]:
    def leg(name: str, factor: float) -> Leg:
        exposure = samples[column[name]].exposure
        kind = "linear" if exposure.kind == "difference" else exposure.kind
        return Leg(column[name], kind, factor, exposure.scale)

    if position.duration:
        yield Leg(column[position.series], "linear", -position.duration, RATE_UNITS[settings.rate_unit])
    elif not position.rate or column[position.rate] != column[position.series]:
        yield leg(position.series, 1.0)
    if position.rate:
        yield leg(position.rate, -1.0 if position.divides else 1.0)


def _unit_value(position: Position, prices: Mapping[str, CleanSeries], settings: Settings) -> float:
    """Of one share, or one unit of foreign cash, at each series' own last price."""
    if position.duration or settings.returns == "none":
        held = "yields" if position.duration else "returns"
        raise InputError(
            f"{position.places[QUANTITY]} gives a quantity, but {quoted(position.series)} holds {held} and "
            f"no price to value it at. Give its value under {POSITION}."
        )
    series, rate = prices[position.series], prices.get(position.rate)
    price = 1.0 if series is rate else float(series.values[-1])
    return price if rate is None else price * float(rate.values[-1]) ** (-1 if position.divides else 1)


def _named_apart(holdings: Sequence[Holding], rows: Sequence[ValuedRow]) -> tuple[Holding, ...]:
    """Holdings of one series say what sets them apart, unless their groups do."""
    first = {row.holding: row.position for row in reversed(rows)}
    counts = Counter((holding.name, holding.group) for holding in holdings)
    named = []
    for at, holding in enumerate(holdings):
        position, name = first[at], holding.name
        details = [f"duration {position.duration:g}"] if position.duration else []
        if len(holding.legs) > 1:
            details.append(("÷ " if position.divides else "× ") + position.rate)
        elif position.divides:
            # Buying this cash is selling the rate, so it cannot go by the rate's name.
            currency = re.fullmatch(r"([A-Z]{3}) per [A-Z]{3}", name)
            name = f"{currency[1]} cash" if currency else f"1 ÷ {name}"
        if details and counts[holding.name, holding.group] > 1:
            name += f" ({', '.join(details)})"
        named.append(replace(holding, name=name))
    return tuple(named)


def _data_warnings(samples: Sequence[Sample]) -> Iterator[str]:
    """Each with the series of which it is true. One that is true of many is said once."""
    named: dict[str, list[str]] = {}
    for sample in samples:
        for warning in sample.warnings:
            named.setdefault(warning, []).append(sample.series.name)
    return (f"{listed(names, 5)}: {warning}" for warning, names in named.items())


def _amount_warnings(
    positions: Positions, prices: Mapping[str, CleanSeries], settings: Settings
) -> Iterator[str]:
    if settings.duration is not None and not any(each.duration for each in positions.held):
        yield (
            f"Duration on Settings is for the series in detail alone, so the portfolio takes every series "
            f"for a price. Give each bond its {DURATION} on Positions."
        )
    by_quantity = [each for each in positions.held if each.value is None]
    if pence := [each.series for each in by_quantity if each.series.upper().endswith(".L")]:
        yield (
            f"London prices are mostly in pence, so the {QUANTITY} of {listed(pence, 5)} may be valued 100 "
            f"times too high. Check its value on Portfolio, and if so give it under {POSITION}."
        )
    if settings.returns == "none":
        return
    for each in positions.held:
        if each.value and each.quantity is not None and not each.duration:
            implied = each.quantity * _unit_value(each, prices, settings)
            if abs(implied / each.value - 1) > _STALE_VALUE:
                yield (
                    f"{each.places[POSITION]} is {each.value:,.0f}, which is what counts, but the {QUANTITY} "
                    f"beside it is worth {implied:,.0f}. Clear the wrong one, or give its {RATE}."
                )
