"""Whether a run's figures are fit to act on: recent enough, and within the limit."""

import datetime as dt
from collections.abc import Iterator

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.run.results import Results
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.phrases import counted, quoted
from pyxl_garch.series.table import Table

_MAX_AGE = "Maximum age (--max-age)"
_TO = "To (--to)"
# The most rows that are taken for slips in their dates, and the least gap before them, in usual gaps.
_MISDATED_ROWS, _MISDATED_GAP = 5, 6


def data_date(results: Results) -> dt.date | None:
    """Of the headline. A portfolio's is that of the series that ends first."""
    dates = (results.portfolio or results.sample).dates
    return None if dates is None else dates[-1].astype("datetime64[D]").item()


def headline_var(results: Results) -> float | None:
    """In money, and of the whole book if there are positions."""
    return (results.portfolio.loss if results.portfolio else results.headline_loss).var_money


def misdated(series: CleanSeries, today: dt.date) -> str:
    """A warning if a few last rows jump into the future, as a wrong year or a swapped day and month do.

    Dates that run on evenly, such as this month's end or those of a simulation, are left alone.
    """
    if series.dates is None:
        return ""
    days = series.dates.astype("datetime64[D]").astype(np.int64)
    tomorrow = np.datetime64(today + dt.timedelta(1)).astype(np.int64)
    first = int(np.searchsorted(days, tomorrow, "right"))
    if not 1 <= len(days) - first <= _MISDATED_ROWS or first < 2:
        return ""
    if days[first] - days[first - 1] < _MISDATED_GAP * max(np.median(np.diff(days[:first])), 1):
        return ""
    return f"{series.place(first)} is dated in the future. Correct its date, or delete the row."


def check_age(results: Results, today: dt.date) -> None:
    most, day = results.settings.max_age, data_date(results)
    if most is None:
        return
    if slip := misdated(results.sample.series, today):
        raise InputError(f"{slip} Until then {_MAX_AGE} cannot be checked.")
    if day is None:
        raise InputError(
            f"The prices have no dates, so their age is unknown. Add dates, or clear {_MAX_AGE}."
        )
    if (age := (today - day).days) > most:
        end = results.settings.end
        mend = (
            f"Clear {_TO}, which is {end}" if end and (today - end).days > most else "Add the latest prices"
        )
        raise InputError(
            f"The last price is of {day}, {counted(age, 'day')} old, and {_MAX_AGE} is {most}. {mend}, "
            "or raise the maximum."
        )


def over_limit(results: Results) -> Iterator[str]:
    limit, var = results.settings.var_limit, headline_var(results)
    if limit is not None and var is None:
        yield "A VaR limit is set, but there is no VaR in money to hold against it. Risk says why."
    elif limit is not None and var is not None and var > limit:
        yield f"The VaR of {var:,.0f} is over the limit of {limit:,.0f}."


def frozen_by_end(results: Results, table: Table, fetched_on: dt.date | None) -> Iterator[str]:
    """For a To that an earlier run stored. A download stops there, so its later prices are not seen."""
    end, name = results.settings.end, results.sample.series.name
    if end is None:
        return
    column, mend = table.raw(name), 'Clear it on Settings, or with --to "", to use'
    assert column.dates is not None
    later = column.dates[~np.isnan(column.values)].astype("datetime64[D]") > np.datetime64(end)
    if later.any():
        left_out = counted(int(later.sum()), "later price")
        yield f"{_TO} is still {end}, which leaves out {left_out} of {quoted(name)}. {mend} them."
    elif fetched_on and np.busday_count(end + dt.timedelta(1), fetched_on) > 0:
        yield f"{_TO} is still {end}, so no later prices were fetched. {mend} the latest."
