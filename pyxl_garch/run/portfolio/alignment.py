"""Series of different calendars on the dates that they share.

Prices are aligned before returns are taken, so the move of a market that is open while another is shut is
not lost: it falls into the next shared period. A series that is absent for longer than a holiday (not yet
listed, suspended or delisted) takes no dates from the others, and `proxies` stands in for its moves.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt, key_of, note, notes_among, warnings_among
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Dates, Mask, Rows
from pyxl_garch.series.base.patterns import runs
from pyxl_garch.series.base.phrases import counted, listed, quoted, when
from pyxl_garch.series.frequency import Frequency, infer_frequency

Keys = NDArray[Any]

_FEWEST_DATES = 3
# Four years of trading days hold ten losses beyond 99%. A history that long needs no proxy.
_AMPLE_DATES = 1000
# The holidays of New York, London, Paris and Tokyo together take under 15% of the weekdays.
_HOLIDAY_SHARE = 0.2
# In weekdays. Tokyo shut for six in 2019, and Shanghai has for seven.
_LONGEST_HOLIDAY = 7
# The dates that show which holidays a series keeps.
_RECENT = 500
# A series spaced this much wider than another has another frequency.
_COARSER = 2.5
# The moves that a holiday leaves out of today's figures matter from this many standard deviations.
_LARGE_MOVE = 2.0
DAILY = ("daily", "seven-day")


@dataclass(frozen=True)
class Calendar:
    dates: Dates | None
    items: Sequence[Rows]
    """For each series, which of its values falls on each of those dates, or -1 where it is absent."""
    frequency: Frequency
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]


def align(series: Sequence[CleanSeries], are_returns: bool = False) -> Calendar:
    """Undated series are matched by their rows."""
    keys = _keys(series)
    every = np.unique(np.concatenate(keys))
    items = np.full((len(keys), len(every)), -1)
    for row, own in zip(items, keys, strict=True):
        row[np.searchsorted(every, own)] = np.arange(len(own))
    has_price = items >= 0
    is_absent, holidays = _absences(every, has_price)
    is_used = np.asarray((has_price | is_absent).all(axis=0))
    is_used &= np.arange(len(every)) >= _start(has_price, is_used)
    shared, is_priced = every[is_used], has_price[:, is_used]
    if len(shared) < _FEWEST_DATES or not (is_priced[:, 1:] & is_priced[:, :-1]).any(axis=0).all():
        raise _nothing_shared(series, keys, int(has_price.all(axis=0).sum()))
    dates = None if series[0].dates is None else shared
    frequency, names = infer_frequency(dates), [each.name for each in series]
    is_lacking = ~(has_price | is_absent)
    which = " on which all its series have a price" if is_priced.all() else ""
    span = f"from {_shown(shared[0])} to {_shown(shared[-1])}"
    messages = [
        note("calendar", f"The portfolio uses the {len(shared):,} {_noun(shared)}s{which}, {span}."),
        *_late_start(names, keys, shared),
        *_early_end(series, every, items, is_lacking, holidays, shared, are_returns),
        *_gaps(names, every, is_lacking, shared, frequency),
    ]
    return Calendar(
        dates, list(items[:, is_used]), frequency, notes_among(messages), warnings_among(messages)
    )


def _absences(every: Keys, has_price: Mask) -> tuple[Mask, list[int]]:
    """[series, key]: where each is not yet listed, suspended or delisted. And its longest recent holiday."""
    days, day_of = np.unique(
        every.astype("datetime64[D]") if _is_dated(every) else every, return_inverse=True
    )
    trades = np.logical_or.reduceat(has_price, np.flatnonzero(np.diff(day_of, prepend=-1)), axis=1)
    is_weekday = np.is_busday(days) if _is_dated(days) else np.ones(len(days), bool)
    spacings = [np.median(np.diff(days[own]).astype(int)) if own.sum() > 5 else np.nan for own in trades]
    finest = min((each for each in spacings if not np.isnan(each)), default=np.nan)
    is_absent, holidays, tails = np.zeros_like(trades), [], {}
    for at, own in enumerate(trades):
        # Weekends are no part of the calendar of a series that is shut on them.
        could_trade = np.flatnonzero(is_weekday | own if finest == 1 else np.ones_like(own))
        if finest == 1 and 2 * (own & ~is_weekday).sum() > (~is_weekday).sum():
            could_trade = np.arange(len(days))
        starts, lengths = runs(~own[could_trade])
        is_first, is_last = starts == 0, starts + lengths == len(could_trade)
        is_holiday = ~is_first & ~is_last & (lengths <= _LONGEST_HOLIDAY)
        holidays.append(int(lengths[is_holiday & (starts > len(could_trade) - _RECENT)].max(initial=0)))
        if spacings[at] > _COARSER * finest:
            continue
        for start, length in zip(
            starts[~is_holiday & ~is_last], lengths[~is_holiday & ~is_last], strict=True
        ):
            is_absent[at, could_trade[start : start + length]] = True
        if is_last.any():
            tails[at] = could_trade[starts[-1] :]
    for at, tail in tails.items():
        # Where most series are behind, it is more likely the feed that has stopped.
        behind = sum(len(other) >= len(tail) for other in tails.values())
        patience = _LONGEST_HOLIDAY if 2 * behind > len(trades) else min(holidays[at] + 1, _LONGEST_HOLIDAY)
        is_absent[at, tail] = len(tail) > patience
    return is_absent[:, day_of], holidays


def _start(has_price: Mask, is_used: Mask) -> int:
    """The latest start of a series that leaves an ample history, or loses little. Real prices are best."""
    before = np.r_[0, np.cumsum(is_used)]
    for start in np.unique(has_price.argmax(axis=1))[::-1].tolist():
        lost, left = before[start], before[-1] - before[start]
        if left >= _AMPLE_DATES or 4 * lost <= left:
            break
    return int(start)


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


def _late_start(names: Sequence[str], keys: Sequence[Keys], shared: Keys) -> Iterator[Message]:
    start = max(own[0] for own in keys if own[0] <= shared[0])
    if lost := max(int(np.searchsorted(own, start)) for own in keys):
        late = [name for name, own in zip(names, keys, strict=True) if own[0] == start]
        key, earlier = key_of("late-start", late[0]), counted(lost, "earlier price")
        text = (
            f"The history of {listed(late, 5)} starts at {_shown(start)}, so up to {earlier} of the other "
            "series cannot be used for the portfolio."
        )
        # Only a series of another frequency, for which no proxy serves, leaves so little.
        is_short = (
            len(shared) < _AMPLE_DATES and 4 * lost > len(shared) and max(map(len, keys)) > 2 * len(shared)
        )
        yield doubt(key, f"{text} Add its earlier prices.") if is_short else note(key, text)


def _early_end(
    series: Sequence[CleanSeries],
    every: Keys,
    items: Rows,
    is_lacking: Mask,
    holidays: Sequence[int],
    shared: Keys,
    are_returns: bool,
) -> Iterator[Message]:
    """One date behind is harmless if it may be a holiday, and little happened. Weekends do not count."""
    first = int(np.searchsorted(every, shared[-1])) + 1
    if not len(later := every[first:]):
        return
    behind = len(later)
    if _is_dated(later) and np.is_busday(shared[-7:].astype("datetime64[D]")).all():
        behind = int(np.is_busday(later.astype("datetime64[D]")).sum())
    lacking = np.flatnonzero(is_lacking[:, first]).tolist()
    names = [series[at].name for at in lacking]
    # By the latest date, so that accepting a holiday does not accept a book that falls further behind.
    key = key_of("as-of", names[0], when(later[-1]) if _is_dated(later) else later[-1])
    text = (
        f"The portfolio's figures are as of {_shown(shared[-1])}, though other prices run to "
        f"{_shown(later[-1])}: there is none of {listed(names, 5)} for {_shown(later[0])}."
    )
    counts = (items[:, first:] >= 0).sum(axis=1).tolist()
    sizes = [_size(each, count, are_returns) for each, count in zip(series, counts, strict=True) if count]
    if behind > 1 or (behind and not all(holidays[at] for at in lacking)):
        yield doubt(key, f"{text} Bring the prices up to date.")
    elif np.mean(np.square(sizes)) > _LARGE_MOVE**2:
        yield doubt(key, f"{text} The others have moved sharply since, and the figures do not show it.")
    else:
        yield note(key, text)


def _size(series: CleanSeries, count: int, are_returns: bool) -> float:
    """Of the last `count` moves together, in standard deviations of the three months before."""
    moves = series.values if are_returns else np.diff(series.values)
    before = moves[-count - 63 : -count]
    usual = float(np.sqrt(count * np.mean(before**2))) if before.any() else np.inf
    return float(moves[-count:].sum()) / usual


def _gaps(
    names: Sequence[str], every: Keys, is_lacking: Mask, shared: Keys, frequency: Frequency
) -> Iterator[Message]:
    inside = (every >= shared[0]) & (every <= shared[-1])
    every = every[inside]
    if len(every) == len(shared):
        return
    counts = is_lacking[:, inside].sum(axis=1).tolist()
    by_gaps = sorted(zip(counts, names, strict=True), key=lambda pair: (-pair[0], pair[1]))
    lacking = [f"{name} {count:,}" for count, name in by_gaps if count]
    text = (
        f"Left out of the portfolio: {counted(len(every) - len(shared), _noun(shared))} on which a series "
        f"has no price ({listed(lacking, 5)}). The moves on them count in the next period."
    )
    open_days = len(every)
    if frequency.name in DAILY:
        open_days = min(open_days, int(np.is_busday(every.astype("datetime64[D]")).sum()))
    if len(shared) >= (1 - _HOLIDAY_SHARE) * open_days:
        yield note("gaps", text)
        return
    text += f" So the portfolio's period is longer than that of {by_gaps[-1][1]}, and its VaR larger."
    if frequency.name not in (*DAILY, "undated"):
        text += f" {frequency.note}"
    yield doubt(key_of("sparse", by_gaps[0][1]), text)
