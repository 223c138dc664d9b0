"""Series of different calendars on the dates that they share.

Prices are aligned before returns are taken, so the move of a market that is open while another is shut is
not lost: it falls into the next shared period.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.errors import InputError
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Dates, Rows
from pyxl_garch.series.base.phrases import counted, listed, quoted, when
from pyxl_garch.series.frequency import Frequency, infer_frequency

Keys = NDArray[Any]

_FEWEST_DATES = 3
# Four years of trading days hold ten losses beyond 99%. A history that long is no cause for a warning.
_AMPLE_DATES = 1000
# The holidays of New York, London, Paris and Tokyo together take under 15% of the weekdays.
_HOLIDAY_SHARE = 0.2
DAILY = ("daily", "seven-day")


@dataclass(frozen=True)
class Calendar:
    dates: Dates | None
    items: Sequence[Rows]
    """For each series, which of its values fall on those dates."""
    frequency: Frequency
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def align(series: Sequence[CleanSeries]) -> Calendar:
    """Undated series are matched by their rows."""
    keys = _keys(series)
    shared = reduce(lambda one, other: np.intersect1d(one, other, assume_unique=True), keys)
    if len(shared) < _FEWEST_DATES:
        raise _nothing_shared(series, keys, len(shared))
    dates = None if series[0].dates is None else shared
    frequency = infer_frequency(dates)
    names = [each.name for each in series]
    findings = [
        *_late_start(names, keys, shared),
        *_early_end(names, keys, shared),
        *_gaps(names, keys, shared, frequency),
    ]
    used = (
        f"The portfolio uses the {len(shared):,} {_noun(shared)}s on which all its series have a price, "
        f"from {_shown(shared[0])} to {_shown(shared[-1])}."
    )
    return Calendar(
        dates,
        [np.searchsorted(own, shared) for own in keys],
        frequency,
        (used, *(text for text, is_warning in findings if not is_warning)),
        tuple(text for text, is_warning in findings if is_warning),
    )


def _keys(series: Sequence[CleanSeries]) -> list[Keys]:
    dated = [each.dates for each in series if each.dates is not None]
    if not dated:
        turned = len(set(series[0].rows.tolist())) < len(series[0].rows)
        if turned and len({len(each.values) for each in series}) > 1:
            raise InputError("The series on Positions differ in length and have no dates. Add the dates.")
        return [np.arange(1, len(each.rows) + 1) if turned else each.rows for each in series]
    if len(dated) < len(series):
        undated = next(each.name for each in series if each.dates is None)
        raise InputError(
            f"{quoted(undated)} has no dates, so it cannot be matched with the other series on Positions. "
            "Add a column of dates."
        )
    finest = np.result_type(*{dates.dtype for dates in dated})
    return [dates.astype(finest) for dates in dated]


def _is_dated(keys: Keys) -> bool:
    return keys.dtype.kind == "M"


def _noun(keys: Keys) -> str:
    return "date" if _is_dated(keys) else "row"


def _shown(key: Any) -> str:
    return when(key) if isinstance(key, np.datetime64) else f"row {key}"


def _nothing_shared(series: Sequence[CleanSeries], keys: Sequence[Keys], count: int) -> InputError:
    latest = max(range(len(keys)), key=lambda at: keys[at][0])
    earliest = min(range(len(keys)), key=lambda at: keys[at][-1])
    return InputError(
        f"The series on Positions have {counted(count, _noun(keys[0]))} in common, which is too few: "
        f"{quoted(series[latest].name)} starts at {_shown(keys[latest][0])}, and "
        f"{quoted(series[earliest].name)} ends at {_shown(keys[earliest][-1])}. "
        "Give prices of the same dates and frequency, or let another series stand for one of these."
    )


Findings = Iterator[tuple[str, bool]]


def _late_start(names: Sequence[str], keys: Sequence[Keys], shared: Keys) -> Findings:
    start = max(own[0] for own in keys)
    lost = max(int(np.searchsorted(own, start)) for own in keys)
    if lost:
        late = [name for name, own in zip(names, keys, strict=True) if own[0] == start]
        is_short = len(shared) < _AMPLE_DATES and 4 * lost > len(shared)
        yield (
            f"The history of {listed(late, 5)} starts at {_shown(start)}, so up to "
            f"{counted(lost, 'earlier price')} of the other series cannot be used for the portfolio."
            + " Add earlier prices, or let a similar series stand for it."
            * is_short,
            is_short,
        )


def _early_end(names: Sequence[str], keys: Sequence[Keys], shared: Keys) -> Findings:
    """One date behind is a holiday, or a market that has yet to close. Weekends do not count."""
    later = np.unique(np.concatenate([own[own > shared[-1]] for own in keys]))
    if not len(later):
        return
    behind = len(later)
    if _is_dated(later) and np.is_busday(shared[-7:].astype("datetime64[D]")).all():
        behind = int(np.is_busday(later.astype("datetime64[D]")).sum())
    lacking = [name for name, own in zip(names, keys, strict=True) if later[0] not in own]
    yield (
        f"The portfolio's figures are as of {_shown(shared[-1])}, though other prices run to "
        f"{_shown(later[-1])}: there is none of {listed(lacking, 5)} for {_shown(later[0])}."
        + " Bring the prices up to date."
        * (behind > 1),
        behind > 1,
    )


def _gaps(names: Sequence[str], keys: Sequence[Keys], shared: Keys, frequency: Frequency) -> Findings:
    inside = [own[(own >= shared[0]) & (own <= shared[-1])] for own in keys]
    every = np.unique(np.concatenate(inside))
    if len(every) == len(shared):
        return
    by_gaps = sorted(zip(map(len, inside), names, strict=True))
    lacking = [f"{name} {len(every) - count:,}" for count, name in by_gaps if count < len(every)]
    text = (
        f"Left out of the portfolio: {counted(len(every) - len(shared), _noun(shared))} on which a series "
        f"has no price ({listed(lacking, 5)}). The moves on them count in the next period."
    )
    open_days = len(every)
    if frequency.name in DAILY:
        weekdays = np.is_busday(every.astype("datetime64[D]"))
        open_days = min(open_days, int(weekdays.sum()))
    is_sparse = len(shared) < (1 - _HOLIDAY_SHARE) * open_days
    if is_sparse:
        text += f" So the portfolio's period is longer than that of {by_gaps[-1][1]}, and its VaR larger."
        text += f" {frequency.note}" * (frequency.name not in (*DAILY, "undated"))
    yield text, is_sparse
