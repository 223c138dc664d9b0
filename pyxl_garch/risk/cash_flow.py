"""Cash flow at risk: how far the cash from a book's dated rows can fall short of its total at today's prices.

One path of all the series runs to the last date, and each row settles on its own date on that path. Whole
past dates are resampled through each series' own model, with no drift. Nothing is discounted.
"""

import datetime as dt
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyxl_garch.models.common import Floats, tail_probability
from pyxl_garch.risk.book import Book, Inputs
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.instruments.flow import FLOW
from pyxl_garch.risk.instruments.interface import Contract
from pyxl_garch.risk.market import Factor, Market
from pyxl_garch.risk.scenarios.methods import FEWEST_PATHS, MarketModel, RiskOptions
from pyxl_garch.series.frequency import TRADING_DAYS

RATIOS = np.arange(101) / 100
"""The shares of each flow that are tried as sold forward."""
_WEEKDAYS_A_YEAR = 261
# The values drawn in all and at a time. Past the most steps, each stands for several periods.
_MOST_VALUES, _BATCH_VALUES, _MOST_STEPS = 30_000_000, 500_000, 2520
# On a path whose variance explodes, a price stops where a flow and its forward still cancel.
_LARGEST_LOG, _LARGEST_DIFFERENCE = 10.0, 1e15
# A change below this share of the rows' size is rounding error, as a perfect hedge leaves.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Cash:
    """A total in home money: if prices stay as they are, and at either end of its range."""

    at_spot: float
    worst: float
    best: float

    @property
    def at_risk(self) -> float:
        return self.at_spot - self.worst


@dataclass(frozen=True)
class Total:
    hedged: Cash
    unhedged: Cash


@dataclass(frozen=True)
class Month:
    last: dt.date
    """The last date in it on which something is due."""
    own: Total
    running: Total


@dataclass(frozen=True, eq=False)
class CashFlowRisk:
    level: float
    paths: int
    total: Total
    months: Sequence[Month]
    """Those in which something is due."""
    by_series: Mapping[Contract, Total]
    """Keyed by a contract that has only the series and the way that it is quoted."""
    ladder: Floats
    """What is at risk at each of `RATIOS`, in place of the present hedges."""
    has_flows: bool
    has_hedges: bool

    def ratio_within(self, limit: float) -> float | None:
        """The least of `RATIOS` that leaves no more than this at risk."""
        within = RATIOS[self.ladder <= limit]
        return float(within[0]) if len(within) else None


def cash_flow_risk(model: MarketModel, book: Book, level: float, options: RiskOptions) -> CashFlowRisk:
    """Every holding has a date. One that has passed counts as today."""
    contracts, units, today = book.contracts, book.netted(), book.market.date
    assert today is not None
    dates = [max(each.date or today, today) for each in contracts]
    month_ends = {(date.year, date.month): date for date in sorted(dates)}
    month_of = {month: at for at, month in enumerate(month_ends)}
    underlyings = [Contract(series=each.series, is_inverse=each.is_inverse) for each in contracts]
    series_of = {each: at for at, each in enumerate(dict.fromkeys(underlyings), len(month_of))}
    is_hedge, is_flow = _are_hedges(contracts), [each.kind == FLOW.name for each in contracts]

    def added_up(unit_cash: Floats) -> Floats:
        """[is a hedge, line, path]. The lines are the months, the series, and last the flows alone."""
        sums = np.zeros((2, len(month_of) + len(series_of) + 1, unit_cash.shape[1]))
        for at, cash in enumerate(units[:, None] * unit_cash):
            lines = sums[int(is_hedge[at])]
            lines[month_of[dates[at].year, dates[at].month]] += cash
            lines[series_of[underlyings[at]]] += cash
            if is_flow[at]:
                lines[-1] += cash
        return sums

    still = _settled(book, lambda name, _place, _is_mean: book.market.levels[[book.market.columns[name]]])
    at_spot = added_up(still)
    changes = np.concatenate([added_up(cash - still) for cash in _simulated(model, book, dates, options)], 2)
    tail, rounding = tail_probability(level), _ROUNDING * book.notional()

    def ends(changes: Floats) -> Floats:
        found: Floats = np.quantile(changes, [tail, 1 - tail], axis=-1)
        return np.where(np.abs(found) > rounding, found, 0.0)

    def totals(at_spot: Floats, changes: Floats) -> list[Total]:
        sides = (at_spot.sum(axis=0), changes.sum(axis=0)), (at_spot[0], changes[0])
        cash = ([Cash(*row) for row in np.hstack([s, s + ends(c).T]).tolist()] for s, c in sides)
        return list(map(Total, *cash))

    count = len(month_of)
    lines = totals(at_spot[:, :-1], changes[:, :-1])
    running = totals(at_spot[:, :count].cumsum(axis=1), changes[:, :count].cumsum(axis=1))
    return CashFlowRisk(
        level,
        changes.shape[2],
        running[-1],
        list(map(Month, month_ends.values(), lines, running)),
        {each: lines[at] for each, at in series_of.items()},
        _ladder(changes[0, :count].sum(axis=0), changes[0, -1], tail, rounding),
        any(is_flow),
        any(is_hedge),
    )


def _are_hedges(contracts: Sequence[Contract]) -> list[bool]:
    """The forwards, futures and options on a series that moves a flow, a loan or a deposit."""
    is_exposure = [each.kind == FLOW.name or KINDS[each.kind].is_on_rate for each in contracts]
    exposed = {name for each, own in zip(contracts, is_exposure, strict=True) if own for name in each.names}
    return [each.series in exposed and not own for each, own in zip(contracts, is_exposure, strict=True)]


def _ladder(unhedged: Floats, flows: Floats, tail: float, rounding: float) -> Floats:
    """A forward's rate moves the total at today's prices and the worst alike, so it does not matter here."""
    at_risk = np.array([-np.quantile(unhedged - ratio * flows, tail) for ratio in RATIOS])
    return np.where(np.abs(at_risk) > rounding, at_risk, 0.0)


def _settled(book: Book, level: Callable[[str, int, bool], Floats]) -> Floats:
    """[contract, path]: the cash from one unit on its date.

    `level(series, contract, is_mean)` has the series on each path: on that date, or its mean until then.
    """
    rows: dict[int, Floats] = {}
    for alike in book.by_kind:
        own, is_on_rate = [(at, book.contracts[at]) for at in alike.places], alike.kind.is_on_rate
        one = np.ones(1)
        series = np.array([level(each.series, at, is_on_rate) if each.series else one for at, each in own])
        rates = np.array([level(each.rate, at, False) if each.rate else one for at, each in own])
        quotes, money = alike.quotes(Inputs(series, rates, one[None]), 0.0 if is_on_rate else math.inf)
        # A loan is valued by the interest beyond today's rate, and pays all of it.
        cash = alike.kind.value(replace(quotes, strike=0.0) if is_on_rate else quotes) * money
        rows.update(zip(alike.places, cash, strict=True))
    return np.array(np.broadcast_arrays(*(rows[at] for at in range(len(rows)))))


def _simulated(
    model: MarketModel, book: Book, dates: Sequence[dt.date], options: RiskOptions
) -> Iterator[Floats]:
    """Batches of `_settled`."""
    market, periods = book.market, _periods_to(book.market, dates)
    stride = max(float(periods.max()) / _MOST_STEPS, 1.0)
    times, steps = periods / stride, max(math.ceil(periods.max() / stride), 1)
    due: dict[str, list[int]] = {}
    for at, contract in enumerate(book.contracts):
        for name in filter(None, (contract.series, contract.rate)):
            due.setdefault(name, []).append(at)
    on_rates = {each.series for each in book.contracts if KINDS[each.kind].is_on_rate}
    paths = min(options.paths, max(_MOST_VALUES // (steps * len(due) + len(dates)), FEWEST_PATHS))
    rng, size = np.random.default_rng(options.seed), max(_BATCH_VALUES // (steps + len(dates)), 100)
    shocks = np.ascontiguousarray((model.z - model.z.mean(axis=0)).T)
    for done in range(0, paths, size):
        days = rng.integers(shocks.shape[1], size=(min(size, paths - done), steps))
        levels: dict[tuple[str, int, bool], Floats] = {}
        for name, places in due.items():
            column = market.columns[name]
            with np.errstate(over="ignore", invalid="ignore"):
                y = model.margins[column].simulate(shocks[column].take(days), drift=False)
                for is_mean in {False, name in on_rates}:
                    found = _levels_at(market.factors[column], y, times[places], stride, is_mean)
                    levels.update(zip(((name, at, is_mean) for at in places), found, strict=True))
        cash = _settled(book, lambda *key: levels[key])  # noqa: B023
        yield np.broadcast_to(cash, (len(dates), len(days)))


def _periods_to(market: Market, dates: Sequence[dt.date]) -> Floats:
    """Nothing moves over a weekend. Holidays are not foreseen, so each weekday is a little short of a day."""
    if market.periods_per_year != TRADING_DAYS:
        return np.array([market.years_to(date) * market.periods_per_year for date in dates])
    weekdays = np.busday_count(np.datetime64(market.date, "D") + 1, np.array(dates, "datetime64[D]") + 1)
    periods: Floats = weekdays * (TRADING_DAYS / _WEEKDAYS_A_YEAR)
    return periods


def _levels_at(factor: Factor, y: Floats, times: Floats, stride: float, is_mean: bool) -> Floats:
    """[time, path], from y[path, step]. A part of a step has that part of its variance."""
    if factor.kind == "simple":
        factor, y = replace(factor, kind="log", unit=1.0), np.log(np.maximum(1 + y / factor.unit, 1e-300))
    step = np.minimum(times.astype(np.intp), y.shape[1] - 1)
    sums = y.cumsum(axis=1)
    moves = sums[:, step] - (1 - np.sqrt(times - step)) * y[:, step]
    if is_mean:
        # By the trapezium rule, from no move today.
        whole = (sums.cumsum(axis=1) - sums)[:, step] - (sums - y)[:, step] / 2
        part = (times - step) * ((sums - y)[:, step] + moves) / 2
        moves = (whole + part) / np.where(times > 0, times, 1.0)
    largest = _LARGEST_DIFFERENCE if factor.kind == "difference" else _LARGEST_LOG * factor.unit
    moves = np.clip(math.sqrt(stride) * moves.T, -largest, largest)
    return factor.moved(np.where(np.isnan(moves), 0.0, moves))
