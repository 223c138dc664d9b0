"""What came of a row's positions over the periods that its VaR was for, whatever this run is about."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.risk.exposure import make_exposure
from pyxl_garch.risk.market import Factor, Market
from pyxl_garch.run.history.entry import DAMAGED, Entry
from pyxl_garch.run.history.past_book import PastBook, book_of, last_by, price_by
from pyxl_garch.run.portfolio.alignment import align
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Dates
from pyxl_garch.series.cleaning.returns import to_returns

# A history adjusted for a dividend differs from the one before by less than this.
_ADJUSTED = 0.03
_ROUNDING = 1e-12


@dataclass(frozen=True)
class NextResult:
    until: dt.datetime
    profit: float
    carried: tuple[str, ...] = ()
    """The series that lack a price on its first or last date, and count at the one before."""


def series_result(entry: Entry, series: CleanSeries, then: Settings) -> NextResult | None:
    """None until the periods have passed."""
    at, periods = _index_of(series, entry.date), then.holding_period
    if at is None or series.dates is None or at + periods >= len(series.values):
        return None
    position, price = entry.details["position"], float(series.values[at])
    exposure = make_exposure(then.returns, then.given_as, position, price, then.duration, then.rate_unit)
    moves = to_returns(replace(series, values=series.values[at : at + periods + 1]), then.returns)
    loss = exposure.side * float(exposure.factor.total(moves[-periods:]))
    profit = -(loss if exposure.kind == "unknown" else float(exposure.money(loss)))
    return NextResult(as_datetime(series.dates[at + periods]), profit)


class Periods:
    """A book's period ends on the next date of its series' calendar, or the next that has a row.

    So the rows of a suspension keep their own days once it is over and the calendar takes it for a holiday.
    """

    def __init__(self, published: Iterable[dt.datetime] = ()) -> None:
        self._published = np.array(list(published), "datetime64[ms]")
        self._calendars: dict[frozenset[CleanSeries], Dates | None] = {}

    def end(self, series: Sequence[CleanSeries], start: np.datetime64, count: int) -> np.datetime64 | None:
        ahead = [each.dates[last_by(each, start) + 1 :][:count] for each in series if each.dates is not None]
        dates: Dates | None = ahead[0]
        if not all(np.array_equal(each, ahead[0]) for each in ahead):
            if (key := frozenset(series)) not in self._calendars:
                self._calendars[key] = align(series).dates
            dates = self._calendars[key]
        assert dates is not None
        last = max((each[-1] for each in ahead if len(each)), default=start)
        ends = np.union1d(dates.astype("datetime64[ms]"), self._published[self._published <= last])
        later = ends[ends > start]
        return later[count - 1] if len(later) >= count else None


def book_result(past: PastBook, then: Settings, periods: Periods) -> NextResult | None:
    """None until the periods have passed. A contract that expires on the way is settled on its date."""
    series = [past.series_named(name) for name in past.names]
    if (end := periods.end(series, past.date, then.holding_period)) is None:
        return None
    factors = [_factor(name, each, past.date, then) for name, each in zip(past.names, series, strict=True)]
    market = Market(tuple(factors), np.array([past.date]))
    book, until = book_of(past.amounts, market), as_datetime(end)
    assert market.date is not None
    stops = [
        np.datetime64(each.date, "ms") if each.date and market.date < each.date < until.date() else end
        for each in book.contracts
    ]
    moments, scenario = np.unique(np.array(stops), return_inverse=True)
    levels = [_levels(each, f, past.date, moments, then) for f, each in zip(factors, series, strict=True)]
    values = book.unit_values_at(np.array(levels).T, market.years_to(until.date()))
    profit = float((values[scenario, np.arange(len(stops))] - book.unit_values) @ book.netted())
    # What a perfect hedge leaves is no breach of its VaR of 0.
    profit = 0.0 if abs(profit) < _ROUNDING * book.notional() else profit
    ends = as_datetime(past.date), until
    carried = tuple(each.name for each in series if any(_index_of(each, at) is None for at in ends))
    return NextResult(until, profit, carried) if math.isfinite(profit) else None


def has_prices_of(series: CleanSeries, entry: Entry) -> bool:
    """Whether the series nearly has the row's last price, or the earlier one that it also recorded.

    After a split both have moved, and by one ratio.
    """
    try:
        day, earlier = entry.details["anchor"]
        pairs: list[tuple[dt.datetime, Any]] = [
            (entry.date, entry.price),
            (dt.datetime.fromisoformat(day), earlier),
        ]
        found = [(now, then) for date, then in pairs if (now := price_on(series, date)) is not None]
        if any(math.isclose(now, then, rel_tol=_ADJUSTED) for now, then in found):
            return True
        (last, last_then), (first, first_then) = found
        return math.isclose(last * first_then, first * last_then, rel_tol=1e-4)
    except DAMAGED:
        return False


def price_on(series: CleanSeries, date: dt.datetime) -> float | None:
    at = _index_of(series, date)
    return None if at is None else float(series.values[at])


def as_datetime(moment: np.datetime64) -> dt.datetime:
    found = moment.astype("datetime64[ms]").item()
    assert isinstance(found, dt.datetime)
    return found


def _factor(name: str, series: CleanSeries, start: np.datetime64, then: Settings) -> Factor:
    if then.returns == "none":
        return replace(make_exposure("none", then.given_as, 1.0, None).factor, name=name)
    return Factor(name, "difference", price_by(series, start))


def _levels(series: CleanSeries, factor: Factor, start: np.datetime64, ends: Dates, then: Settings) -> Floats:
    if then.returns != "none":
        return np.array([price_by(series, end) for end in ends])
    first = last_by(series, start) + 1
    return factor.moved(
        np.array([factor.total(series.values[first : last_by(series, at) + 1]) for at in ends])
    )


def _index_of(series: CleanSeries, date: dt.datetime) -> int | None:
    if series.dates is None:
        return None
    at = last_by(series, moment := np.datetime64(date, "ms"))
    return at if at >= 0 and series.dates[at] == moment else None
