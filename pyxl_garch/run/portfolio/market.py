"""The series that a book holds, as risk factors and their past moves on one calendar."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt, key_of, note, warning
from pyxl_garch.models.common import Floats
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.market import Factor, Market
from pyxl_garch.run.portfolio.alignment import Calendar, align
from pyxl_garch.run.portfolio.past_moves import past_moves
from pyxl_garch.run.positions.headings import DURATION, SERIES
from pyxl_garch.run.positions.table import Position, Positions
from pyxl_garch.run.sample import RATE_AS_PRICE, Sample, prepare
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.phrases import RETURNS, quoted
from pyxl_garch.series.base.vocabulary import words
from pyxl_garch.series.cleaning.rates import looks_like_rate

_AS_A_RATE = (
    "This looks like an interest rate, and the portfolio takes it for a price. If you hold a bond, give "
    f"its {DURATION} on Positions."
)
# A price that has only just gone below zero is more likely a slip, and one that is often there is a spread.
_LATELY, _OFTEN = 5, 20
_NEGATIVE = "negative-price"
# As a log return. The VIX has doubled in a day, which in a share would look like a split.
_WILDEST_VOLATILITY = 0.9


@dataclass(frozen=True)
class HeldMarket:
    market: Market
    samples: tuple[Sample, ...]
    """Each factor's series by itself, on its own dates."""
    y: Floats
    """[period, factor]. Its periods end on the calendar's last dates."""
    calendar: Calendar
    factors: Mapping[str, Factor]
    """By each name on Positions."""
    stand_ins: tuple[Message, ...] = ()
    """What is said of the moves that come from a proxy."""

    @property
    def series(self) -> tuple[CleanSeries, ...]:
        return tuple(sample.series for sample in self.samples)

    @property
    def period(self) -> str:
        """What one row is called: day, week, month and so on, or period."""
        return replace(self.samples[0], frequency=self.calendar.frequency).period

    def sample_of(self, factor: str) -> Sample:
        return self.samples[self.market.columns[factor]]

    @property
    def warnings(self) -> Iterator[Message]:
        """Every series has the checks of one that is shown in detail."""
        yield from self.stand_ins
        is_behind = any(each.kind == "as-of" for each in self.calendar.warnings)
        for sample, items in zip(self.samples, self.calendar.items, strict=True):
            # A blank ending needs no word of its own if the book has gone on, or says that it has stopped.
            stops = items[-1] >= 0 and not is_behind
            shown = (each for each in sample.warnings if each.kind != "blank" or stops)
            yield from (each.about(sample.series.name) for each in shown)


def is_on_rate(position: Position) -> bool:
    return bool(position.duration) or KINDS[position.kind].is_on_rate


def held_market(positions: Positions, prices: Mapping[str, CleanSeries], settings: Settings) -> HeldMarket:
    """`prices` has the series for each name on Positions. Names of one series give the same object."""
    if not prices:
        raise InputError(
            f"Positions holds only the home currency, which has no market risk. Name a {SERIES} for each "
            "foreign row, or clear the rows."
        )
    column: dict[CleanSeries, int] = {}
    columns = {name: column.setdefault(each, len(column)) for name, each in prices.items()}
    rates, uses = _rates(positions, columns, settings), _uses(positions, columns)
    volatilities = {at for at, use in uses.items() if use == {"volatility"}}
    held = market_of(list(column), rates, volatilities, settings)
    valued = {columns[each.series] for each in positions.held if each.series and each.quantity is None}
    return replace(
        held,
        samples=tuple(_as_held(sample, at in valued) for at, sample in enumerate(held.samples)),
        factors={name: held.market.factors[at] for name, at in columns.items()},
    )


def _as_held(sample: Sample, is_valued: bool) -> Sample:
    """For what looks like an interest rate. A spread counted in units is a price, as one of oils is."""
    series, kinds = sample.series, {each.kind for each in sample.warnings}
    if RATE_AS_PRICE not in kinds:
        return sample
    if is_valued and _NEGATIVE in kinds:
        place = series.place(int(np.argmax(series.values < 0)))
        raise InputError(f"{quoted(series.name)}: {place} is below zero. {_AS_A_RATE}")
    if is_valued or "spread" not in words(series.name):
        return sample
    return replace(sample, warnings=tuple(each for each in sample.warnings if each.kind != RATE_AS_PRICE))


def market_of(
    series: Sequence[CleanSeries], rates: set[int], volatilities: set[int], settings: Settings
) -> HeldMarket:
    """The sets have the places of the interest rates, and of what serves only as an implied volatility."""
    samples = [_sample(each, at in rates, at in volatilities, settings) for at, each in enumerate(series)]
    are_returns = settings.returns == "none"
    calendar = align(series, are_returns)
    factors = [
        _factor(name, sample, at in rates, settings)
        for at, (name, sample) in enumerate(zip(_names_apart(series), samples, strict=True))
    ]
    y, stand_ins = past_moves(series, factors, calendar, are_returns)
    market = Market(tuple(factors), calendar.dates, calendar.frequency.periods_per_year)
    return HeldMarket(market, tuple(samples), y, calendar, {each.name: each for each in factors}, stand_ins)


def _names_apart(series: Sequence[CleanSeries]) -> Iterator[str]:
    """Data and Yahoo may each have a series of one name."""
    seen: Counter[str] = Counter()
    for each in series:
        seen[each.name] += 1
        yield each.name if seen[each.name] == 1 else f"{each.name} ({seen[each.name]})"


def _uses(positions: Positions, columns: Mapping[str, int]) -> dict[int, set[str]]:
    uses = defaultdict(set)
    for each in positions.held:
        for use, name in (("price", each.series), ("price", each.rate), ("volatility", each.volatility)):
            if name and isinstance(name, str):
                uses[columns[name]].add(use)
    return uses


def _rates(positions: Positions, columns: Mapping[str, int], settings: Settings) -> set[int]:
    """The series that are interest rates, which they must be wherever they are named."""
    on_rates = {columns[each.series]: each for each in positions.held if each.series and is_on_rate(each)}
    for each in positions.held:
        if each.duration and settings.returns == "none":
            raise InputError(
                f"{each.places[DURATION]} has a duration, which needs the yields themselves, but {RETURNS} "
                "is none. Give prices and yields, and set it to log."
            )
        for name in (each.rate, "" if is_on_rate(each) else each.series):
            if name and (other := on_rates.get(columns[name])):
                raise InputError(
                    f"{each.places[SERIES]} takes {quoted(name)} for a price, but {other.places[SERIES]} "
                    f"takes it for an interest rate. Give each bond its {DURATION}."
                )
    return set(on_rates)


def _sample(series: CleanSeries, is_rate: bool, is_volatility: bool, settings: Settings) -> Sample:
    """The series by itself, as Summary would take it, so that it raises the same errors and warnings."""
    settings = replace(settings, duration=1.0 if is_rate else None)
    is_price = not is_rate and settings.returns != "none"
    seems_rate = is_price and not is_volatility and looks_like_rate(series, settings.returns == "difference")
    said: list[Message] = []
    if is_price and is_volatility:
        settings = replace(settings, returns="log")
    elif is_price and settings.returns != "difference" and series.values.min() < 0:
        settings, said = replace(settings, returns="difference"), [_negative_price(series)]
    try:
        sample = prepare(series, settings)
    except InputError as error:
        raise InputError(
            f"{quoted(series.name)}: {error}" + (f" {_AS_A_RATE}" if seems_rate else "")
        ) from None
    if sample.exposure.kind == "unknown" and settings.returns == "none":
        raise InputError(
            f"The portfolio needs {quoted(series.name)} in money. {sample.exposure.note} Set Given as "
            "(--given-as)."
        )
    # The warning of one series points to Duration on Settings, which does nothing for a position.
    said += [doubt(RATE_AS_PRICE, _AS_A_RATE)] if seems_rate else []
    unsaid = {RATE_AS_PRICE}
    if is_volatility and np.abs(sample.y).max() < _WILDEST_VOLATILITY:
        unsaid.add("jump")
    return replace(sample, warnings=(*said, *(each for each in sample.warnings if each.kind not in unsaid)))


def _negative_price(series: CleanSeries) -> Message:
    first = int(np.argmax(series.values < 0))
    text = (
        f"{series.place(first)} is below zero, so the portfolio measures this series by its differences and "
        "not its returns. If that price is a slip, correct it."
    )
    key = key_of(_NEGATIVE, first + 1 if series.dates is None else series.dates[first])
    if np.count_nonzero(series.values < 0) > _OFTEN:
        return note(key, text, series.locate(first))
    return (doubt if first >= len(series.values) - _LATELY else warning)(key, text, series.locate(first))


def _factor(name: str, sample: Sample, is_rate: bool, settings: Settings) -> Factor:
    exposure = sample.exposure
    if settings.returns == "none":
        return Factor(name, exposure.kind, unit=exposure.scale)
    kind = exposure.kind if exposure.kind in ("log", "simple") and not is_rate else "difference"
    return Factor(name, kind, float(sample.series.values[-1]))
