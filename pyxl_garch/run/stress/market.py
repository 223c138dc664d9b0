"""The book under stress, and the series that a scenario can move: those held, and the others on Data."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Floats
from pyxl_garch.risk.book import Book, Holding
from pyxl_garch.risk.exposure import RATE_UNITS
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.instruments.interface import Contract
from pyxl_garch.risk.market import Factor, Market
from pyxl_garch.risk.stress import MOVES_PER_DRIVER, betas, moves_between
from pyxl_garch.run.portfolio.valuation import Valuation, underlying_name
from pyxl_garch.run.positions.held_series import Catalogue, nearest
from pyxl_garch.run.sample import Sample
from pyxl_garch.run.settings import Settings
from pyxl_garch.run.stress.typed import BASIS_POINTS, PERCENT, POINTS, TypedMove
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Dates, Mask, Rows
from pyxl_garch.series.base.phrases import quoted
from pyxl_garch.series.cleaning.rates import looks_like_rate
from pyxl_garch.series.table import Table

# A price that is at or below zero more often than this is a spread, whose returns mean nothing.
_RARELY = 0.01
# Under this level, a point could be a pip, a hundredth or 1.
_LEAST_FOR_POINTS = 5.0
_ABOVE_ZERO = 1e-9
# In days. A price this old still stands for a date, as over a weekend with holidays.
_WEEK = 7
_FLAT_ROWS = 10


@dataclass(frozen=True, eq=False)
class StressSeries:
    factor: Factor
    series: CleanSeries
    table: Table
    is_relative: bool
    """Whether it moves by returns, and not by changes."""
    is_rate: bool
    has_levels: bool
    """False where Data holds its returns."""
    point: float = 0.0
    """One percentage point as it is quoted, if it is a yield or an implied volatility."""
    lowest: float = 0.0
    currency: str = ""
    """The currency that falls when it rises."""

    @property
    def name(self) -> str:
        return self.factor.name

    @property
    def level(self) -> float:
        return self.factor.level

    @property
    def steps(self) -> dict[str, float]:
        """The change in its level for 1 of each unit in which a move of it has one meaning."""
        if self.is_rate:
            return {BASIS_POINTS: self.point / 100, POINTS: self.point}
        steps = {PERCENT: self.level / 100} if self.level > 0 else {}
        if self.has_levels and (self.point or not self.is_relative or self.level >= _LEAST_FOR_POINTS):
            steps[POINTS] = self.point or 1.0
        return steps

    def level_after(self, move: TypedMove) -> float:
        found, name = f"{move.place} is {quoted(move.text)}", quoted(self.name)
        if move.is_level and not self.has_levels:
            raise InputError(
                f"{found}, but {name} holds returns and has no level. Give the size of its move."
            )
        if move.is_level and not move.unit:
            level = move.size
        elif move.is_level and self.point:
            level = move.size * self.point / (100 if move.unit == BASIS_POINTS else 1)
        elif not move.is_level and move.unit in self.steps:
            level = self.level + move.size * self.steps[move.unit]
        else:
            kind = "an interest rate" if self.is_rate else "taken for a price"
            example = "+100bp" if self.is_rate else "-10%" if PERCENT in self.steps else "+5pt"
            other = f", or a level such as to {self.level:.6g}" if self.has_levels else ""
            raise InputError(f"{found}, which is ambiguous, since {name} is {kind}. Write {example}{other}.")
        if level < self.lowest - 1e-12 * abs(self.level) or (self.lowest > 0 and level <= 0):
            raise InputError(
                f"{found}, which takes {name} from {self.level:.6g} to {level:.6g}, where it cannot be. Give "
                "a smaller fall."
            )
        return max(level, self.lowest)

    def as_levels(self, values: Floats) -> Floats:
        """Returns are compounded into an index."""
        if self.has_levels:
            return values
        if not self.is_relative:
            return np.cumsum(values, dtype=np.float64)
        return np.cumprod(self.factor.moved(values) / self.level, dtype=np.float64)

    @cached_property
    def whole(self) -> tuple[Dates, Floats]:
        """Its days and levels on all of Data, whatever From and To say."""
        column = self.table.raw(self.series.name)
        if column.dates is None:
            return np.array([], "datetime64[D]"), np.array([])
        kept = ~np.isnan(column.values)
        if not self.has_levels:  # A repeated row would count twice.
            kept[1:] &= column.dates[1:] != column.dates[:-1]
        return column.dates[kept].astype("datetime64[D]"), self.as_levels(column.values[kept])

    def closes(self, span: tuple[dt.date, dt.date], is_strict: bool) -> tuple[float, float] | None:
        """The last on or before each date, if it has both. Unless `is_strict`, a month's close will do."""
        days, levels = self.whole
        ends = np.array(span, "datetime64[D]")
        first, last = rows = np.searchsorted(days, ends, "right") - 1
        if first < 0 or first == last or (is_strict and days[-1] < ends[1]):
            return None
        age = int((ends - days[rows]).astype(int).max())
        if age > _WEEK and (is_strict or age > 1.1 * np.median(np.diff(days).astype(int))):
            return None
        # Vendors fill the time before a listing, or a suspension, with zeros or with one repeated price.
        is_flat = last - first >= _FLAT_ROWS and not np.ptp(levels[first : last + 1])
        if self.is_relative and (is_flat or not levels[rows].all()):
            return None
        return float(levels[first]), float(levels[last])

    def replayed(self, before: float, after: float) -> float:
        """Today's level after the same move. There is no return on a price at or below zero."""
        return self.level * after / before if self.is_relative and before > 0 else self.level + after - before


class StressMarket:
    """`held` are the book's factors in order. `y` and `items` are on the book's calendar."""

    def __init__(
        self,
        book: Book,
        sources: Sequence[tuple[CleanSeries, Table]],
        y: Floats,
        items: Sequence[Rows],
        catalogue: Catalogue,
        settings: Settings,
    ) -> None:
        self.book, self._y, self._items, self._catalogue, self._settings = book, y, items, catalogue, settings
        terms = _terms(book, settings)
        self.held = [
            self._described(factor, *source, **terms.get(factor.name, {}))
            for factor, source in zip(book.market.factors, sources, strict=True)
        ]
        self.is_relative: Mask = np.array([each.is_relative for each in self.held])
        self._known = {(id(each.table), each.series.name): each for each in self.held}
        self._levels: dict[StressSeries, Floats] = {}

    @classmethod
    def of_book(cls, valuation: Valuation, catalogue: Catalogue, settings: Settings) -> "StressMarket":
        held = valuation.held
        keys = {factor.name: catalogue.key(name) or (0, "") for name, factor in held.factors.items()}
        tables = [catalogue.tables[keys[name][0]] for name in held.market.columns]
        sources = list(zip(held.series, tables, strict=True))
        return cls(valuation.book, sources, held.y, held.calendar.items, catalogue, settings)

    @classmethod
    def of_series(cls, sample: Sample, catalogue: Catalogue, settings: Settings) -> "StressMarket":
        """The series in detail and its Position. Its exposure must be known."""
        series, exposure = sample.series, sample.exposure
        level = float(series.values[-1]) if settings.returns != "none" else float(exposure.kind != "yield")
        if exposure.kind == "yield":
            factor, scale = Factor(series.name, "difference", level), 1 / RATE_UNITS[settings.rate_unit]
            contract = Contract(
                "bond", series.name, scale=scale, strike=level, duration=settings.duration or 0
            )
        else:
            factor = Factor(series.name, exposure.kind, level, exposure.factor.unit)
            contract = Contract("share", series.name, multiplier=1 / level)
        book = Book(Market((factor,), series.dates), (Holding(series.title, exposure.position, contract),))
        table = next(each for each in catalogue.tables if series.name in each.column_names)
        return cls(
            book, [(series, table)], sample.y[:, None], [np.arange(len(series.values))], catalogue, settings
        )

    @cached_property
    def past(self) -> Floats:
        """Moves[period, factor] of the held series, with the book's stand-ins for those that it lacks."""
        market = self.book.market
        moves = moves_between(market.levels, market.moved(self._y), self.is_relative)
        for column, (each, items) in enumerate(zip(self.held, self._items, strict=True)):
            if each.is_relative and each.factor.kind == "difference" and len(items):
                own = self._on_calendar(each)
                moves[:, column] = np.nan_to_num(own[1:] / own[:-1] - 1)
        return moves

    def named(self, move: TypedMove) -> StressSeries:
        """Only a heading will do. USD is not taken for USD per EUR, which rises when the dollar falls."""
        catalogue, wanted = self._catalogue, move.series.casefold()
        for each in self.held:
            is_called = wanted in (each.name.casefold(), each.series.title.casefold())
            if each.name == move.series or (is_called and move.series not in catalogue.names):
                return each
        found = f"{move.series_place} names {quoted(move.series)}"
        is_heading = catalogue.first_of([move.series]) or any(
            move.series in table.column_names for table in catalogue.tables
        )
        if not is_heading or not (key := catalogue.key(move.series)):
            inverse = [each.name for each in self.held if each.currency.casefold() == wanted]
            hint = f"The nearest is {quoted(nearest(move.series, [*catalogue.names, self.held[0].name]))}"
            if inverse:
                hint = f"Its rate is {quoted(inverse[0])}, which rises when {move.series} falls"
            raise InputError(f"{found}, for which there are no prices. {hint}. Correct it, or clear the row.")
        try:
            return self._other(catalogue.tables[key[0]], key[1], move.unit == BASIS_POINTS)
        except InputError as error:
            raise InputError(f"{found}, which cannot be read. {error}") from None

    @cached_property
    def unheld(self) -> list[StressSeries]:
        """Those that can be read."""
        found = []
        for table in self._catalogue.tables:
            for name in table.series_names:
                with suppress(InputError):
                    found.append(self._other(table, name))
        return [each for each in found if each not in self.held]

    def betas(self, drivers: Sequence[StressSeries], followers: Sequence[StressSeries], most: int) -> Floats:
        every = [*drivers, *followers]
        levels = np.array([self._on_calendar(each) for each in every]).T
        is_relative = np.array([each.is_relative for each in every])
        return betas(levels, is_relative, range(len(drivers)), range(len(drivers), len(every)), most)

    def _other(self, table: Table, name: str, in_basis_points: bool = False) -> StressSeries:
        if (id(table), name) not in self._known:
            series, settings = table.read_listed(name), self._settings
            if settings.returns == "none":
                factor = replace(self.held[0].factor, name=name)
                is_rate = self.held[0].is_rate
            else:
                is_rate = looks_like_rate(series, in_basis_points)
                factor = Factor(name, "log", float(series.values[-1]))
            self._known[id(table), name] = self._described(factor, series, table, is_rate=is_rate)
        return self._known[id(table), name]

    def _described(
        self, factor: Factor, series: CleanSeries, table: Table, is_rate: bool = False, **terms: Any
    ) -> StressSeries:
        settings = self._settings
        has_levels = settings.returns != "none"
        negative = float(np.mean(series.values <= 0)) if has_levels else 0.0
        by_changes = settings.returns == "difference" and factor.kind == "difference"
        is_relative = not (is_rate or by_changes or negative > _RARELY or factor.level <= 0)
        if is_rate:
            terms["point"] = RATE_UNITS[settings.rate_unit] / 100
        terms.setdefault("lowest", 0.0 if is_relative and not negative else -np.inf)
        return StressSeries(factor, series, table, is_relative, is_rate, has_levels, **terms)

    def _on_calendar(self, each: StressSeries) -> Floats:
        """NaN where it has no price, or one from which no return can be taken."""
        if each not in self._levels:
            column = self.book.market.columns[each.name] if each in self.held else None
            items = self._rows_of(each.series) if column is None else self._items[column]
            levels = np.where(items >= 0, each.as_levels(each.series.values)[items], np.nan)
            if column is not None and (items >= 0).sum() <= 2 * MOVES_PER_DRIVER < len(items):
                # A new listing has only its stand-in to go by.
                moves = replace(each, has_levels=False).as_levels(np.r_[0.0, self._y[:, column]])
                levels = moves[-len(items) :]
            self._levels[each] = np.where(each.is_relative & (levels <= 0), np.nan, levels)
        return self._levels[each]

    def _rows_of(self, series: CleanSeries) -> Rows:
        """On the book's calendar. Undated series are matched by their rows."""
        dates = self.book.market.dates
        if (dates is None) != (series.dates is None):
            return np.full(len(self._items[0]), -1)
        wanted: NDArray[Any] = self.held[0].series.rows[self._items[0]] if dates is None else dates
        own: NDArray[Any] = series.rows if series.dates is None else series.dates
        rows = np.searchsorted(own, wanted).clip(max=len(own) - 1)
        return np.where(own[rows] == wanted, rows, -1)


def _terms(book: Book, settings: Settings) -> Mapping[str, dict[str, Any]]:
    """What the contracts tell of their series."""
    terms: dict[str, dict[str, Any]] = {name: {} for name in book.market.columns}
    for each in book.contracts:
        if each.series and KINDS[each.kind].is_on_rate:
            terms[each.series]["is_rate"] = True
        if each.volatility_series:
            terms[each.volatility_series] |= {"point": 0.01 / each.volatility, "lowest": 0.0}
        for name, is_inverse in ((each.series, each.is_inverse), (each.rate, each.divides)):
            if name and is_inverse:
                currency = underlying_name(Contract(series=name, is_inverse=True), settings.currency)
                terms[name] |= {"currency": currency, "lowest": _ABOVE_ZERO}
    return terms
