"""Prices that have stopped moving: stale, filled in, pegged or missing."""

import datetime as dt

import numpy as np

from pyxl_garch.messages import Message, doubt, key_of, unique
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Dates, Floats, Mask, Rows
from pyxl_garch.series.base.patterns import (
    FEWEST_ROWS,
    RECENT_ROWS,
    YEAR_ROWS,
    repeats,
    runs,
)
from pyxl_garch.series.base.phrases import counted, quoted, when

_HISTORY = 500  # rows that show what is usual for the series
# A run of repeats is reported if chance would give it less often than this.
_UNLIKELY_AT_THE_END, _UNLIKELY_EARLIER = 1e-4, 1e-8
_LONGEST_HOLIDAY = 5  # weekdays
_MONTH = 20  # rows
_HEAVY = 0.06  # the share of quiet months that bends the fit, however old they are
_QUIET = 0.1  # of the volatility that is usual for the series
_EVEN = 0.02  # of the usual move, by which the steps of a straight line differ once rounded
_UNLIKELY_QUIET = 1e-6
_MOST_STRETCHES = 3
_TOO_LOW = (
    "Repeated prices make the volatility and the VaR too low: put in the right ones, or delete the rows."
)


def stale_warnings(series: CleanSeries, is_rate: bool = False) -> tuple[Message, ...]:
    """Stretches on which the series stands still, or nearly so, against its own habit."""
    if len(series.values) <= FEWEST_ROWS:
        return ()
    rows, repeated = np.arange(len(series.values)), repeats(series.values)
    if series.dates is not None and repeated.any():
        # A price that is carried over a weekend is not stale.
        keep = ~repeated
        keep[repeated] = np.is_busday(series.dates[repeated].astype("datetime64[D]"))
        rows, repeated = rows[keep], repeated[keep]
    has_runs = np.any(repeated[1:] & repeated[:-1])
    found = unique(
        [*_recent_run(series, rows, repeated), *_long_runs(series, rows, repeated)] if has_runs else []
    )
    # Within a day, prices often stand still.
    is_intraday = series.dates is not None and series.dates.dtype != "datetime64[D]"
    if found or is_rate or is_intraday:
        return found
    return _seldom_moves(series, repeated) or _quiet_stretch(series) or _straight_line(series)


def _recent_run(series: CleanSeries, rows: Rows, repeated: Mask) -> tuple[Message, ...]:
    """A recent run of unchanged values that is far too long for this series."""
    last_move = len(rows) - int(np.argmin(repeated[::-1]))
    rows, repeated = rows[max(0, last_move - _HISTORY) :], repeated[max(0, last_move - _HISTORY) :]
    starts, lengths = runs(repeated)
    for start, length in zip(starts[::-1].tolist(), lengths[::-1].tolist(), strict=True):
        rows_after = len(rows) - start - length
        if rows_after > RECENT_ROWS or start < FEWEST_ROWS:
            break
        chance = _chance_of_run(repeated[:start], length)
        if rows_after == 0 and length > 1 and chance < _UNLIKELY_AT_THE_END:
            return (_stale(series, rows[start], len(series.values) - 1),)
        # A feed that fills in holidays has shown it within a year.
        fills_holidays = start < YEAR_ROWS or np.any(repeated[1:start] & repeated[: start - 1])
        if length > (_LONGEST_HOLIDAY if fills_holidays else 2) and chance < _UNLIKELY_EARLIER:
            return (_stale(series, rows[start], rows[start + length - 1]),)
    return ()


def _chance_of_run(history: Mask, length: int) -> float:
    """Repeats cluster in quiet spells and at holidays, so one makes the next more likely."""
    first = (history.sum() + 1) / (len(history) + 2)
    again = max(first, np.sum(history[1:] & history[:-1]) / (history.sum() + 10))
    return float(first * min(again, max(first, 0.2)) ** (length - 1))


def _long_runs(series: CleanSeries, rows: Rows, repeated: Mask) -> list[Message]:
    """Runs of a month or more anywhere, in a series that otherwise moves on most rows."""
    starts, lengths = runs(repeated)
    is_long = lengths >= _MONTH
    other_rows = len(rows) - lengths[is_long].sum()
    if not is_long.any() or other_rows < _MONTH or 4 * lengths[~is_long].sum() > other_rows:
        return []
    newest = zip(starts[is_long][::-1].tolist(), (starts + lengths)[is_long][::-1].tolist(), strict=True)
    return [_stale(series, rows[start], rows[end - 1]) for start, end in newest][:_MOST_STRETCHES]


def _stale(series: CleanSeries, first: int, last: int) -> Message:
    if last == len(series.values) - 1:
        question = "Has the feed stopped?"
    elif first <= 1:
        question = "Was its history filled in backwards?"
    else:
        question = "Were those prices missing?"
    text = (
        f"{quoted(series.name)} stays unchanged at {series.values[first]:.10g} for "
        f"{counted(last - first + 1, 'row')}, from {series.place(first)} to {series.place(last)}. "
        f"{question} {_TOO_LOW}"
    )
    return doubt(series.key("stale", first), text, series.locate(first))


def _seldom_moves(series: CleanSeries, repeated: Mask) -> tuple[Message, ...]:
    """A peg, a share that is seldom traded, or weekly prices padded out to days."""
    for rows in (repeated[-RECENT_ROWS:], repeated):
        if rows.mean() > 0.6:
            text = (
                f"{quoted(series.name)} is unchanged on {rows.sum():,} of its last {len(rows):,} rows. Is it "
                "pegged, seldom traded or filled in? Its past moves then understate what it can lose."
            )
            return (doubt(key_of("seldom-moves", series.name), text, series.locate(len(series.values) - 1)),)
    return ()


def _quiet_stretch(series: CleanSeries) -> tuple[Message, ...]:
    """Months with a small fraction of the usual volatility: a peg, or prices filled in along a line."""
    values = series.values
    if len(values) <= 4 * _MONTH or values.min() <= 0:
        return ()
    moves = np.diff(np.log(values))
    # Months are counted from the first row, so that they are the same every night.
    starts = np.append(np.arange(0, len(moves) - _MONTH, _MONTH), len(moves) - _MONTH)
    volatilities = moves[starts[:, None] + np.arange(_MONTH)].std(axis=1)
    usual = np.sort(volatilities)[3 * len(starts) // 4]
    # A peg that holds for most of the history would itself be what is usual.
    liveliest = np.lib.stride_tricks.sliding_window_view(volatilities, 3).min(axis=1).max()
    if usual < _QUIET * liveliest:
        usual = liveliest
    is_quiet = volatilities < _QUIET * usual
    if is_quiet[len(moves) - starts <= YEAR_ROWS].any() or is_quiet.mean() >= _HEAVY:
        start = int(starts[is_quiet][-1])
        end = start + _MONTH
    elif count := _quiet_ending(moves, usual):
        start, end = len(moves) - count, len(moves)
    else:
        return ()
    lively = np.flatnonzero(np.abs(moves - moves[start:end].mean()) > usual / 2)
    first = int(lively[lively < start].max(initial=-1)) + 1
    last = int(lively[lively >= end].min(initial=len(moves)))
    text = (
        f"{quoted(series.name)} hardly moves from {series.place(first)} to {series.place(last)}: "
        "its volatility falls under a tenth of the usual. Was it pegged, or were the prices filled in? "
        "The VaR then understates what it can lose."
    )
    return (doubt(series.key("pegged", first), text, series.locate(first)),)


def _quiet_ending(moves: Floats, usual: float) -> int:
    """How many of the last moves are all too small for chance, if any are."""
    largest = np.maximum.accumulate(np.abs(moves[: -_MONTH - 1 : -1]))
    if largest[2] >= _QUIET * usual:
        return 0
    history = np.sort(np.abs(moves[-YEAR_ROWS - _MONTH : -_MONTH]))
    chances = (np.searchsorted(history, largest, "right") + 2) / (len(history) + 2)
    counts = np.arange(1, _MONTH + 1)
    unlikely = (largest < _QUIET * usual) & (largest > 0) & (chances**counts < _UNLIKELY_QUIET)
    return int(counts[unlikely].max(initial=0))


def _straight_line(series: CleanSeries) -> tuple[Message, ...]:
    """Recent prices that go up or down by one step, too few of them to make a quiet month."""
    steps = np.diff(series.values[-_HISTORY:])
    is_even = (np.abs(np.diff(steps)) < _EVEN * np.abs(steps).mean()) & (steps[1:] != 0)
    starts, lengths = runs(is_even)
    for start, length in zip(starts[::-1].tolist(), lengths[::-1].tolist(), strict=True):
        if start + length < len(is_even) - RECENT_ROWS or start < FEWEST_ROWS:
            break
        if length > 2 and _chance_of_run(is_even[:start], length) < _UNLIKELY_EARLIER:
            first = len(series.values) - len(steps) + start
            text = (
                f"{quoted(series.name)} moves by the same step from {series.place(first)} to "
                f"{series.place(first + length)}. Were those prices filled in? The VaR is then too low."
            )
            return (doubt(series.key("filled", first), text, series.locate(first)),)
    return ()


def blank_ending(values: Floats, dates: Dates) -> Rows:
    """The rows after the last value, if they are more than the column's holidays explain."""
    is_blank = np.isnan(values)
    first, last = np.flatnonzero(~is_blank)[[0, -1]].tolist()
    days, today = dates.astype("datetime64[D]"), np.datetime64(dt.date.today())
    # Dates are often filled in ahead of their prices.
    end = int(np.searchsorted(days, today, "right")) if days[last] <= today else len(days)
    before, after = np.arange(max(first, last - _HISTORY), last + 1), np.arange(last + 1, end)
    # Beside a series that trades at weekends, the others are blank on those days.
    weekends = before[~np.is_busday(days[before])]
    if 2 * is_blank[weekends].sum() > len(weekends):
        before, after = (rows[np.is_busday(days[rows])] for rows in (before, after))
    usual = runs(is_blank[before])[1].max(initial=0)
    # A monthly column in a daily table is mostly blank. In any other, a long run was itself a fault.
    if 2 * is_blank[before].sum() <= len(before):
        usual = min(usual, _LONGEST_HOLIDAY)
    return after if len(after) > usual else after[:0]


def blank_warning(series: CleanSeries, place: str, dates: Dates) -> Message:
    """`dates` are those of the blank rows, and `place` is the first of them."""
    text = (
        f"{quoted(series.name)} is blank on the last {counted(len(dates), 'row')}, from {place} "
        f"({when(dates[0])}) to {when(dates[-1])}, so the figures are those of "
        f"{series.place(len(series.values) - 1)}. "
        "Fill in the missing prices, or delete the rows if the market was shut."
    )
    # By the last row, so that accepting a holiday does not accept a feed that never comes back.
    return doubt(key_of("blank", series.name, dates[-1]), text, place)
