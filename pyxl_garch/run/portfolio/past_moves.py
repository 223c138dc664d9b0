"""The moves of the held series on the book's calendar, with stand-ins for those that are missing."""

from collections.abc import Iterator, Sequence

import numpy as np

from pyxl_garch.messages import Message, doubt, key_of, note, warning
from pyxl_garch.models.common import Floats
from pyxl_garch.risk.market import Factor
from pyxl_garch.run.portfolio.alignment import Calendar
from pyxl_garch.run.portfolio.proxies import FEWEST_MOVES, Proxy, fill_missing
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Rows
from pyxl_garch.series.base.phrases import counted, quoted
from pyxl_garch.series.cleaning.returns import to_returns

# A year's volatility of a series that has too few moves to tell, which is high for a share.
_ASSUMED_VOLATILITY = 0.5
# A listing's risk is in doubt until it has a quarter of moves, with a day of results among them.
_DOUBTFUL_MOVES, _AMPLE_MOVES = 60, 250
# A suspension that ended within so many periods still bears on today's volatility.
_RECENT = 60


def past_moves(
    series: Sequence[CleanSeries], factors: Sequence[Factor], calendar: Calendar, are_returns: bool
) -> tuple[Floats, tuple[Message, ...]]:
    """[period, factor], and what must be said of the stand-ins."""
    each = zip(series, factors, calendar.items, strict=True)
    y = np.array([_own_moves(*own, are_returns) for own in each]).T
    for column, own in enumerate(series):
        if repeats := _stale_tail(own, y[:, column]):
            y[-repeats:, column] = np.nan
    # Where nothing moved, there is nothing to stand in.
    y[np.isnan(y).all(axis=1)] = 0
    stamps = np.arange(len(y)) if calendar.dates is None else calendar.dates[-len(y) :].astype(np.int64)
    size = _ASSUMED_VOLATILITY / np.sqrt(calendar.frequency.periods_per_year)
    assumed = [size * (abs(f.level) if f.kind == "difference" else f.unit) for f in factors]
    filled, proxies = fill_missing(y, [factor.name for factor in factors], stamps, assumed)
    messages: list[Message] = []
    for proxy in proxies:
        at = proxy.column
        if factors[at].kind == "simple":  # No price falls by all of it.
            made = np.isnan(y[:, at])
            filled[made, at] = filled[made, at].clip(-0.9 * factors[at].unit)
        is_halted = np.isnan(y[-1, at]) and len(series[at].values) > 1
        stand_in = _described(proxy, series[proxy.nearest].name, len(series))
        messages += _messages(series[at], calendar.items[at], is_halted, proxy, stand_in)
    return filled, tuple(messages)


def _own_moves(series: CleanSeries, factor: Factor, items: Rows, are_returns: bool) -> Floats:
    """NaN where the series is absent. The whole move across a suspension falls on the day that it ends."""
    y, present = np.full(len(items), np.nan), np.flatnonzero(items >= 0)
    items = items[present]
    if not are_returns:
        y[present[1:]] = to_returns(series.take(items), factor.kind) if len(items) > 1 else ()
        return y[1:]
    # The returns since the last shared date are compounded, as they would be between two prices.
    y[present] = series.values[items]
    for at in np.flatnonzero(np.diff(items) > 1).tolist():
        y[present[at + 1]] = factor.total(series.values[items[at] + 1 : items[at + 1] + 1])
    return y


def _stale_tail(series: CleanSeries, moves: Floats) -> int:
    """How many of the last moves are nil because a vendor repeats the last price of a halted series."""
    start = len(series.values) - int(np.argmax(series.values[::-1] != series.values[-1]))
    # The first repeats may be those of a weekend, which are not stale.
    keys = {series.key("stale", row) for row in range(start, min(start + 3, len(series.values)))}
    return int(np.argmax(moves[::-1] != 0)) if any(each.key in keys for each in series.warnings) else 0


def _described(proxy: Proxy, nearest: str, count: int) -> str:
    source = quoted(nearest) if count == 2 else f"the other series, chiefly {quoted(nearest)}"
    basis = (
        f"correlation {proxy.correlation:.2f} over {counted(proxy.moves, 'move')}"
        if proxy.moves >= FEWEST_MOVES
        else f"with too few moves to tell, a volatility of at least {_ASSUMED_VOLATILITY:.0%} is assumed"
    )
    return f"a proxy made from {source}, with its own risk added ({basis})"


def _messages(
    series: CleanSeries, items: Rows, is_halted: bool, proxy: Proxy, stand_in: str
) -> Iterator[Message]:
    name, present, last = quoted(series.name), np.flatnonzero(items >= 0), len(series.values) - 1
    if not len(present) or present[0]:
        first = int(items[present[0]]) if len(present) else 0
        text = f"{name} starts at {series.place(first)}. Its earlier moves are those of {stand_in}."
        key = key_of("proxy", series.name)
        if proxy.moves < _DOUBTFUL_MOVES:
            yield doubt(key, f"{text} So few moves may misstate its risk by half.", series.locate(first))
        else:
            yield (warning if proxy.moves < _AMPLE_MOVES else note)(key, text, series.locate(first))
    if len(ends := present[1:][np.diff(present) > 1]):
        back = int(items[ends[-1]])
        yield (warning if ends[-1] >= len(items) - _RECENT else note)(
            series.key("suspended", back),
            f"{name} has no prices for a while before {series.place(back)}. Its moves then are those of "
            f"{stand_in}.",
            series.locate(back),
        )
    if is_halted:
        if items[-1] >= 0:
            last -= int(np.argmax(series.values[::-1] != series.values[-1])) - 1
        yield doubt(
            series.key("carried", last),
            f"{name} has no new price after {series.place(last)}. The portfolio goes on with it at "
            f"{series.values[-1]:.10g}, which may be far from its worth, and its moves since are those of "
            f"{stand_in}. Add its prices or, if it has gone, take it off Positions.",
            series.locate(last),
        )
