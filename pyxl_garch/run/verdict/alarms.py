"""Whether a run's figures are fit to act on: recent enough, and within the limit."""

import datetime as dt

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt, key_of, warning
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.phrases import counted, money

TO = "To (--to)"
_MAX_AGE = "Maximum age (--max-age)"
# The most rows that are taken for slips in their dates, and the least gap before them, in usual gaps.
_MISDATED_ROWS, _MISDATED_GAP = 5, 6


def misdated(series: CleanSeries, today: dt.date) -> Message | None:
    """If a few last rows jump into the future, as a wrong year or a swapped day and month do.

    Dates that run on evenly, such as this month's end or those of a simulation, are left alone.
    """
    if series.dates is None:
        return None
    dates = series.dates.astype("datetime64[D]")
    days = dates.astype(np.int64)
    first = int(np.searchsorted(dates, np.datetime64(today + dt.timedelta(1)), "right"))
    if not 1 <= len(days) - first <= _MISDATED_ROWS or first < 2:
        return None
    if days[first] - days[first - 1] < _MISDATED_GAP * max(np.median(np.diff(days[:first])), 1):
        return None
    text = f"{series.place(first)} is dated in the future. Correct its date, or delete the row."
    return doubt(key_of("future-date", dates[first]), text, series.locate(first))


def check_age(day: dt.date | None, slip: Message | None, settings: Settings, today: dt.date) -> None:
    """`day` is that of the headline's last price, and `slip` any warning that it is misdated."""
    most, end = settings.max_age, settings.end
    if most is None:
        return
    if slip:
        raise InputError(f"{slip} Until then {_MAX_AGE} cannot be checked.")
    if day is None:
        raise InputError(
            f"The prices have no dates, so their age is unknown. Add dates, or clear {_MAX_AGE}."
        )
    if (age := (today - day).days) > most:
        is_cut = end and (today - end).days > most
        mend = f"Clear {TO}, which is {end}" if is_cut else "Add the latest prices"
        raise InputError(
            f"The last price is of {day}, {counted(age, 'day')} old, and {_MAX_AGE} is {most}. {mend}, "
            "or raise the maximum."
        )


def over_limit(
    var: float | None, limit: float | None, day: dt.date | None, currency: str | None
) -> Message | None:
    """The key names the day and the amount, so that accepting one excess accepts no other."""
    if limit is None or (var is not None and var <= limit):
        return None
    if var is None:
        text = "A VaR limit is set, but there is no VaR in money to hold against it. Risk says why."
        return warning("limit-unchecked", text)
    key = key_of("over-limit", *([day] if day else []), f"{var:.0f}")
    return warning(key, f"The VaR of {money(var, currency)} is over the limit of {money(limit, currency)}.")
