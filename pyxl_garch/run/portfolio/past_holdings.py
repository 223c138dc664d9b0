"""The holdings of an earlier run, which History keeps as text, and what they went on to make."""

import datetime as dt
import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import reduce
from typing import Any

import numpy as np

from pyxl_garch.risk.book import Book, Holding, in_money
from pyxl_garch.risk.exposure import RATE_UNITS, make_exposure
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.instruments.interface import Contract
from pyxl_garch.risk.market import Factor, Market
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries

Recorded = Mapping[str, float]
"""The amount held, by a text that gives its contract. What follows from that day's prices is left out, so
that a record still holds after its prices are adjusted for a dividend."""

_USUAL = asdict(Contract())


def recorded(book: Book) -> dict[str, float]:
    held: dict[str, float] = {}
    for contract, amount in zip(book.contracts, book.netted().tolist(), strict=True):
        kind = KINDS[contract.kind]
        contract = replace(contract, multiplier=1.0, strike=0.0 if kind.is_struck_today else contract.strike)
        terms = {name: value for name, value in asdict(contract).items() if value != _USUAL[name]}
        key = json.dumps(terms, ensure_ascii=False, separators=(",", ":"), default=str)
        held[key] = held.get(key, 0.0) + amount
    return held


def restored(holdings: Recorded, market: Market) -> Book | None:
    """The same amounts in this market. None if it lacks one of their series."""
    try:
        contracts = [_struck(_contract(key), market) for key in holdings]
        each = Book(market, tuple(Holding("", 1.0, contract) for contract in contracts))
        values = each.unit_values[each.index].tolist()
    except (KeyError, ValueError, TypeError):
        return None
    held = [
        Holding(
            key, amount, in_money(contract, value) if KINDS[contract.kind].is_outright and value else contract
        )
        for (key, amount), contract, value in zip(holdings.items(), contracts, values, strict=True)
    ]
    return Book(market, tuple(held))


def profit_after(
    holdings: Recorded, series_named: Callable[[str], CleanSeries], date: np.datetime64, then: Settings
) -> float | None:
    """Over the holding period, counted in the dates that their own series share. None until it is over."""
    names = list(dict.fromkeys(name for key in holdings for name in _contract(key).names))
    series = [series_named(name) for name in names]
    dates = [each.dates for each in series if each.dates is not None]
    if not names or len(dates) < len(series):
        return None
    shared = reduce(np.intersect1d, (own[np.searchsorted(own, date.astype(own.dtype)) :] for own in dates))
    if len(shared) <= then.holding_period or shared[0] != date:
        return None
    ends, factors, levels = shared[[0, then.holding_period]], [], []
    for name, each, own in zip(names, series, dates, strict=True):
        first, last = np.searchsorted(own, ends.astype(own.dtype))
        if then.returns == "none":
            factors.append(replace(make_exposure("none", then.given_as, 1.0, None).factor, name=name))
            levels.append(factors[-1].moved(factors[-1].total(each.values[first + 1 : last + 1])))
        else:
            factors.append(Factor(name, "difference", float(each.values[first])))
            levels.append(each.values[last])
    market = Market(tuple(factors), ends[:1])
    if (book := restored(holdings, market)) is None:
        return None
    elapsed = market.years_to(ends[1].astype("datetime64[D]").item())
    profit = float((book.unit_values_at(np.array([levels]), elapsed)[0] - book.unit_values) @ book.netted())
    return profit if np.isfinite(profit) else None


def _struck(contract: Contract, market: Market) -> Contract:
    if not KINDS[contract.kind].is_struck_today:
        return contract
    return replace(contract, strike=float(market.levels[market.columns[contract.series]]))


def _contract(key: str) -> Contract:
    terms = json.loads(key)
    if isinstance(terms, list):
        return _of_release_1_1(terms)
    return Contract(**terms | {"date": terms.get("date") and dt.date.fromisoformat(terms["date"])})


def _of_release_1_1(legs: list[list[Any]]) -> Contract:
    """It kept a series and then any exchange rate, each as [name, kind, factor, unit].

    A factor of -1 is a rate that divides. A bond is linear, with minus its duration as the factor.
    """
    (name, kind, factor, unit), *rates = legs
    if kind == "linear" and factor < 0 and unit in RATE_UNITS.values():
        contract = Contract("bond", name, scale=1 / unit, duration=-factor)
    else:
        contract = Contract("share", name, is_inverse=factor < 0)
    return replace(contract, rate=rates[0][0], divides=rates[0][2] < 0) if rates else contract
