"""Moves that may not be the market's: slips, splits, changes of unit and swapped columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyxl_garch.messages import Message, doubt, key_of, note, warning
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Dates, Floats
from pyxl_garch.series.base.patterns import FEWEST_ROWS, RECENT_ROWS, YEAR_ROWS, looks_like_returns
from pyxl_garch.series.base.phrases import counted, quoted

_DECAY = 0.94
# In standard deviations: a last move that is queried, and one that stays in question for some weeks.
_SLIP, _BREAK = 4.5, 12
_SLIP_ROWS = 20
_SPLITS = np.array([1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50])
_SMALLEST_JUMP = np.log(1.38)  # a 3-for-2 split on a day when the price rose
# A move whose square, in local variances, is more than this for each row bends the fit however old it is.
_HEAVY = 0.1
_MOST_JUMPS = 3
_HUGE_RATE_MOVE = 10  # percentage points
_SWAP = 6  # standard deviations


def slip_warnings(series: CleanSeries, is_rate: bool = False) -> tuple[Message, ...]:
    """One of the latest moves that is far beyond the volatility of the rows before it.

    It needs no fitted model, so it is the same whatever the settings. A real crash looks no different.
    """
    values = series.values[-2 * YEAR_ROWS :]
    if len(values) < FEWEST_ROWS:
        return ()
    are_returns = looks_like_returns(values)
    in_percent = not are_returns and not is_rate and values.min() > 0
    moves = values if are_returns else np.diff(np.log(values) if in_percent else values)
    # Unchanged rows say nothing of the size of a move, and most of a policy rate's rows are unchanged.
    rows = np.flatnonzero(moves)
    if len(rows) < FEWEST_ROWS - 1:
        return ()
    moves, rows = moves[rows], rows + len(series.values) - len(moves)
    messages = []
    for index, times, is_undone in _slips(moves, may_revert=not are_returns):
        row = int(rows[index])
        found = f"{series.place(row)} is {series.values[row]:.10g}"
        if not are_returns:
            change = f"{np.expm1(moves[index]):+.1%}" if in_percent else f"{moves[index]:+.6g}"
            found += f" after {series.values[row - 1]:.10g}: a move of {change}"
        undone = ", and the next one undoes it" if is_undone else ""
        text = (
            f"Is this {'return' if are_returns else 'price'} of {quoted(series.name)} right? {found}, "
            f"{times:,.0f} times the usual size{undone}. If it is a slip, correct it: "
            "it raises the volatility and the VaR. If the market really moved so, leave it in."
        )
        if len(series.values) - row <= RECENT_ROWS:
            messages.append(doubt(series.key("jump", row), text, series.locate(row)))
    return tuple(messages[-_MOST_JUMPS:])


def _slips(moves: Floats, may_revert: bool) -> Iterator[tuple[int, float, bool]]:
    """The index of each doubtful move, its multiple of the usual size, and whether the next undoes it."""
    last, undoing = len(moves) - 1, None
    first = max(last - _SLIP_ROWS, FEWEST_ROWS - 3)
    usual = _usual_moves(moves, first)
    for index in (first + np.flatnonzero(np.abs(moves[first:]) > _SLIP * usual)).tolist():
        size = float(np.abs(moves[index : index + 2]).min())
        is_undone = (
            may_revert
            and index < last
            and abs(moves[index] + moves[index + 1]) < size / 2
            and size > _SLIP * usual[index - first]
        )
        times = float(abs(moves[index]) / usual[index - first])
        if index != undoing and (is_undone or index == last or times > _BREAK):
            yield index, times, is_undone
            undoing = index + 1 if is_undone else None


def _usual_moves(moves: Floats, first: int) -> Floats:
    """Before each move from `first`: RiskMetrics' volatility, or the last year's if that is higher."""
    ends = np.arange(first, len(moves))
    weights = _DECAY ** np.arange(len(moves))[::-1]
    variances = np.cumsum(weights * moves**2)[ends - 1] / np.cumsum(weights)[ends - 1]
    totals, starts = np.concatenate([[0], np.cumsum(np.abs(moves))]), np.maximum(ends - YEAR_ROWS, 0)
    return np.asarray(
        np.maximum(np.sqrt(variances), 1.25 * (totals[ends] - totals[starts]) / (ends - starts))
    )


def jump_messages(series: CleanSeries, is_rate: bool) -> tuple[Message, ...]:
    """Very large moves in the whole history.

    No test tells every crash from a split, so one is a doubt only while it bears on today's figures.
    """
    values = series.values
    if len(values) < 3 or values.min() <= 0:
        return ()
    moves = np.diff(np.log(values))
    sizes = np.abs(moves)
    large = np.flatnonzero(sizes > _SMALLEST_JUMP)
    if not len(large):
        return ()
    large = np.sort(large[np.argsort(-sizes[large], kind="stable")[:50]]).tolist()
    # Where such moves are routine, as in a collapse or for a rate near zero, they say nothing.
    unusual = [i for i in large if sizes[i] > 6 * np.median(sizes[max(0, i - 10) : i + 11])]
    unusual = [i for i in unusual if not (i - 1 in unusual and _is_undone(moves, i - 1))]
    judged = {i: _rate_jump(series, i) if is_rate else _price_jump(series, moves, i) for i in unusual[::-1]}
    found = sorted(filter(None, judged.values()), key=lambda message: not message.is_doubt)
    messages, rest = found[:_MOST_JUMPS], found[_MOST_JUMPS:]
    if rest:
        make = doubt if rest[0].is_doubt else warning
        text = (
            f"{quoted(series.name)} has {counted(len(rest), 'more such jump')}, such as at {rest[0].place}."
        )
        messages.append(make(key_of("jumps", series.name, len(rest)), text, rest[0].place))
    if not is_rate and (real := [index for index, message in judged.items() if message is None]):
        largest = max(real, key=lambda index: sizes[index])
        text = (
            f"{quoted(series.name)} has {counted(len(real), 'very large move')} that seem"
            f"{'s' if len(real) == 1 else ''} to be the market's own. The largest is "
            f"{np.expm1(moves[largest]):+.0%}, at {series.place(largest + 1)}."
        )
        messages.append(note(key_of("large-moves", series.name), text, series.locate(largest + 1)))
    return tuple(messages)


def _is_undone(moves: Floats, index: int) -> bool:
    return index + 1 < len(moves) and abs(moves[index] + moves[index + 1]) < abs(moves[index]) / 5


def _is_hundredfold(ratio: float) -> bool:
    return 80 < ratio < 125


def _price_jump(series: CleanSeries, moves: Floats, index: int) -> Message | None:
    """None for a move that seems to be the market's."""
    size, row = abs(moves[index]), index + 1
    # A volatility index often moves nearly as much.
    is_habit = np.sum((np.abs(moves) > 0.55 * size) & (np.abs(moves) < _SMALLEST_JUMP)) >= 20
    if is_habit or _was_traded(series, row, size):
        return None
    usual = 1.5 * float(np.median(np.abs(moves[max(0, index - 20) : index + 21])))
    matters = len(moves) - index <= YEAR_ROWS or size**2 > _HEAVY * len(moves) * usual**2
    split = _split_ratio(size, usual)
    if _is_undone(moves, index):
        cause = ", and the next row undoes it. If it is a slip, correct it"
    elif _is_hundredfold(np.exp(min(size, 50))):
        cause = ", which looks like a switch between pence and pounds. If so, put all prices in one unit"
    elif size < np.log(10) and not (matters and split) and _is_turbulent(moves, index):
        return None
    elif split:
        terms = f"{2 * split:.0f}-for-2" if split % 1 else f"{split:.0f}-for-1"
        kind = "split" if moves[index] < 0 else "reverse split"
        cause = f". That is either a real move or a {terms} {kind}. If it is a split, use adjusted prices"
    elif matters:
        cause = ". That may be a real move, a split, a change of unit or another series' prices. Check it"
    else:
        return None
    if not matters:
        cause += ". It is too long ago to change today's figures much"
    make = doubt if matters else warning
    return make(series.key("jump", row), f"{_jump(series, row)}{cause}.", series.locate(row))


def _jump(series: CleanSeries, row: int) -> str:
    return f"{series.place(row)} jumps from {series.values[row - 1]:.6g} to {series.values[row]:.6g}"


def _was_traded(series: CleanSeries, row: int, size: float) -> bool:
    """A split happens overnight. A move that the day's own High and Low span was made in trading."""
    # On the day of a change of unit, the High and the Low may be in different units too.
    if series.bars is None or size > np.log(10):
        return False
    low, high = series.bars.low[row], series.bars.high[row]
    return bool(0 < low <= series.values[row] <= high and size / 2 < np.log(high / low) < 3 * size)


def _split_ratio(size: float, usual: float) -> float | None:
    """The split that would leave an ordinary move for that day."""
    misses = np.abs(np.log(_SPLITS) - size)
    return float(_SPLITS[np.argmin(misses)]) if misses.min() < np.clip(3 * usual, 0.02, 0.1) else None


def _is_turbulent(moves: Floats, index: int) -> bool:
    """A crash has large moves round it. A split has not."""
    near = np.abs(np.concatenate([moves[max(0, index - 2) : index], moves[index + 1 : index + 6]]))
    usual = np.median(np.abs(moves[max(0, index - YEAR_ROWS) : index + 1]))
    return len(moves) - index > _SLIP_ROWS and bool(np.median(near) > 2 * usual > 0)


def _rate_jump(series: CleanSeries, index: int) -> Message | None:
    """A rate may well halve in a day."""
    low, high = sorted(series.values[index : index + 2].tolist())
    if _is_hundredfold(high / low):
        cause = "which looks like a switch between percent, decimals and basis points. If so, use one unit"
    elif high > 5 * low and high - low > _HUGE_RATE_MOVE:
        cause = "which may be a slip. Check it"
    else:
        return None
    row = index + 1
    return doubt(series.key("jump", row), f"{_jump(series, row)}, {cause}.", series.locate(row))


@dataclass(frozen=True, eq=False)
class Neighbours:
    """All the series of a table, on all their dates."""

    names: Sequence[str]
    dates: Dates
    values: Floats  # a row for each date, NaN where a series has no value


def sudden_moves(series: CleanSeries, count: int) -> list[tuple[int, float]]:
    """The rows on which it may have changed places with one of `count` series, each with its usual move."""
    if series.dates is None or len(series.values) < FEWEST_ROWS or looks_like_returns(series.values):
        return []
    sizes = np.abs(np.diff(series.values))
    totals = np.concatenate([[0], np.cumsum(sizes)])
    usual = 1.25 * (totals[_SLIP_ROWS:-1] - totals[: -_SLIP_ROWS - 1]) / _SLIP_ROWS
    times = np.divide(sizes[_SLIP_ROWS:], usual, out=np.zeros(len(usual)), where=usual > 0)
    sudden = np.flatnonzero(times > _swap_threshold(count))
    largest = sudden[np.argsort(-times[sudden], kind="stable")[:5]]
    return [(index + _SLIP_ROWS + 1, float(usual[index])) for index in largest.tolist()]


def _swap_threshold(count: int) -> float:
    """Among many series, two will now and then cross by chance."""
    return float(_SWAP * max(1, count / 30) ** 0.3)


def swap_warnings(
    series: CleanSeries, sudden: list[tuple[int, float]], others: Neighbours
) -> tuple[Message, ...]:
    """Where it and another series each go on from the other's last price."""
    assert series.dates is not None
    threshold = 0.75 * _swap_threshold(len(others.names))
    messages = []
    for row, usual in sudden:
        before, after = np.searchsorted(others.dates, series.dates[row - 1 : row + 1])
        was, now = series.values[row - 1 : row + 1]
        ours, theirs = np.abs(others.values[after] - was), np.abs(others.values[before] - now)
        # Far apart, two prices cannot cross by chance, so a wild day of their own is allowed for.
        slack = 0.05 * min(abs(now - was), abs(was), abs(now))
        for other in np.flatnonzero((ours < 3 * usual + slack) & (theirs < abs(now - was) / 2)).tolist():
            history = others.values[max(0, before - RECENT_ROWS) : before + 1, other]
            steps = np.abs(np.diff(history[~np.isnan(history)]))
            their_usual = 1.25 * steps.mean() if len(steps) else 0
            their_move = abs(others.values[after, other] - others.values[before, other])
            if theirs[other] <= 3 * their_usual + slack and their_move > threshold * their_usual:
                first, second = sorted([series.name, others.names[other]])
                text = (
                    f"{quoted(first)} and {quoted(second)} seem to change places at {series.place(row)}: "
                    "each goes on from the other's last price. If so, swap them back from that row on."
                )
                key = key_of("swapped", first, second, series.stamp(row))
                messages.append(doubt(key, text, series.locate(row)))
    return tuple(messages[:_MOST_JUMPS])
