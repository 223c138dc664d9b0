"""What came of an earlier row's position, whether or not this run is still about it."""

import datetime as dt
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from pyxl_garch.risk.exposure import make_exposure
from pyxl_garch.run.portfolio.past_holdings import profit_after
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.cleaning.returns import to_returns
from pyxl_garch.sheets.history.published import DAMAGED, Entry
from pyxl_garch.sheets.history.subject import settings_of

SeriesNamed = Callable[[str], CleanSeries]
"""Today's prices of a series. It raises InputError where the workbook has none."""

# A history adjusted for a dividend differs from the one before by less than this.
_ADJUSTED = 0.03


def result_by_name(entry: Entry, series_named: SeriesNamed, today: Settings) -> float | None:
    """From the series that the row names. None until its periods have passed, or if those have gone."""
    details = entry.details
    with suppress(*DAMAGED):
        if "holdings" in details:
            then = settings_of(details["settings"], today)
            return profit_after(details["holdings"], series_named, np.datetime64(entry.date), then)
        series = series_named(details["column"])
        if has_prices_of(series, entry):
            return series_result(entry, series, today)
    return None


def series_result(entry: Entry, series: CleanSeries, today: Settings) -> float | None:
    at = _index_of(series, entry.date)
    try:
        then = settings_of(entry.details["settings"], today)
        if at is None or at + then.holding_period >= len(series.values):
            return None
        position, price = entry.details["position"], float(series.values[at])
        exposure = make_exposure(then.returns, then.given_as, position, price, then.duration, then.rate_unit)
        held = replace(series, values=series.values[at : at + then.holding_period + 1])
        moves = to_returns(held, then.returns)
    except DAMAGED:
        return None
    loss = exposure.side * float(exposure.factor.total(moves[-then.holding_period :]))
    return -(loss if exposure.kind == "unknown" else float(exposure.money(loss)))


def has_prices_of(series: CleanSeries, entry: Entry) -> bool:
    """Whether the series nearly has the row's last price, or the earlier one that it also recorded."""
    try:
        day, earlier = entry.details["anchor"]
        pairs: list[Any] = [
            (price_on(series, entry.date), entry.price),
            (price_on(series, dt.datetime.fromisoformat(day)), earlier),
        ]
        return any(now is not None and math.isclose(now, then, rel_tol=_ADJUSTED) for now, then in pairs)
    except DAMAGED:
        return False


def price_on(series: CleanSeries, date: dt.datetime) -> float | None:
    at = _index_of(series, date)
    return None if at is None else float(series.values[at])


def _index_of(series: CleanSeries, date: dt.datetime) -> int | None:
    if series.dates is None:
        return None
    moment = np.datetime64(date, "ms")
    # In the dates' own unit, or they would all be converted for each row of History.
    at = int(np.searchsorted(series.dates, moment.astype(series.dates.dtype)))
    return at if at < len(series.dates) and series.dates[at] == moment else None
