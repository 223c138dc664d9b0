"""A book as a row's workings keep it, and that book again in a later run.

`holdings` has the amount of each contract, by a text that gives its terms. What follows from that day's
prices is left out of it, so that it still holds after they are corrected, or adjusted for a dividend.
`prices` has the price at which each series was valued. Where a contract counts units of it, there follow its
price on the row's date, and an earlier date and price.
"""

import datetime as dt
import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pyxl_garch.risk.book import Book, Holding, in_money
from pyxl_garch.risk.exposure import RATE_UNITS
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.instruments.interface import Contract
from pyxl_garch.risk.market import DAYS_A_YEAR, Market
from pyxl_garch.run.history.entry import ANCHOR, DAMAGED
from pyxl_garch.run.portfolio.valuation import Valuation
from pyxl_garch.series.base.clean_series import CleanSeries

SeriesNamed = Callable[[str], CleanSeries]
"""Today's prices of a series. It raises InputError where the workbook has none."""
Amounts = Mapping[Contract, float]

_USUAL = vars(Contract())
# Rounding leaves the ratios of a vendor's readjusted prices this far apart.
_ONE_RATIO = 1e-3


def workings_of(valuation: Valuation) -> dict[str, Any]:
    amounts, market = amounts_of(valuation.book), valuation.book.market
    counted = {each.series for each in amounts if _counts_units(each)}
    prices: dict[str, list[Any]] = {}
    for factor, series in zip(market.factors, valuation.held.series, strict=True):
        assert series.dates is not None and market.dates is not None
        prices[factor.name] = [factor.level]
        if factor.name in counted:
            last = max(last_by(series, market.dates[-1]), 0)
            at = max(last - ANCHOR, 0)
            prices[factor.name] += [
                float(series.values[last]),
                str(series.dates[at]),
                float(series.values[at]),
            ]
    return {"holdings": {_text(each): amount for each, amount in amounts.items()}, "prices": prices}


def series_of(details: Mapping[str, Any]) -> list[str]:
    """None where the workings are damaged."""
    try:
        return [name for text in details["holdings"] for name in _contract(text).names]
    except DAMAGED:
        return []


def amounts_of(book: Book) -> dict[Contract, float]:
    held: dict[Contract, float] = {}
    for contract, amount in zip(book.contracts, book.netted().tolist(), strict=True):
        strike = 0.0 if KINDS[contract.kind].is_struck_today else contract.strike
        contract = replace(contract, multiplier=1.0, strike=strike)
        held[contract] = held.get(contract, 0.0) + amount
    return held


def book_of(amounts: Amounts, market: Market) -> Book:
    """The reverse of `amounts_of`. What is held outright is worth its amount in this market."""
    contracts, values = _struck(amounts, market), unit_values(amounts, market)
    holdings = (
        Holding("", amount, in_money(each, value) if KINDS[each.kind].is_outright and value else each)
        for amount, each, value in zip(amounts.values(), contracts, values, strict=True)
    )
    return Book(market, tuple(holdings))


def unit_values(contracts: Iterable[Contract], market: Market) -> list[float]:
    each = Book(market, tuple(Holding("", 1.0, contract) for contract in _struck(contracts, market)))
    values: list[float] = each.unit_values[each.index].tolist()
    return values


def identity(contract: Contract, today: dt.date | None) -> Contract:
    """Without the terms that the market sets, which change from day to day with no trade."""
    # A floating rate with no date is taken to run for a year.
    if today and KINDS[contract.kind].is_on_rate and contract.date == today + dt.timedelta(DAYS_A_YEAR):
        contract = replace(contract, date=None)
    return replace(contract, volatility=0.0, volatility_series="", interest=0.0, dividend_yield=0.0)


def last_by(series: CleanSeries, moment: np.datetime64) -> int:
    """The index of the last price on or before then, or -1."""
    if series.dates is None:
        raise ValueError(f"{series.name} has no dates")
    # In the dates' own unit, or they would all be converted for each row of History.
    return int(np.searchsorted(series.dates, moment.astype(series.dates.dtype), "right")) - 1


def price_by(series: CleanSeries, moment: np.datetime64) -> float:
    if (at := last_by(series, moment)) < 0:
        raise ValueError(f"{series.name} starts after {moment}")
    return float(series.values[at])


@dataclass(frozen=True)
class PastBook:
    """Damaged workings, or a series that has gone, raise one of `DAMAGED`."""

    date: np.datetime64
    details: Mapping[str, Any]
    series_named: SeriesNamed

    @cached_property
    def as_published(self) -> dict[Contract, float]:
        return {_contract(text): float(amount) for text, amount in self.details["holdings"].items()}

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for each in self.as_published for name in each.names))

    @cached_property
    def amounts(self) -> dict[Contract, float]:
        """In the same order, with strikes and units that follow a readjustment of the prices."""
        ratios = {each.series: self._ratio(each.series) for each in self.as_published if _counts_units(each)}
        found = {}
        for contract, amount in self.as_published.items():
            ratio = ratios[contract.series] if _counts_units(contract) else 1.0
            found[replace(contract, strike=contract.strike * ratio)] = amount / ratio
        return found

    def published_price(self, name: str) -> float | None:
        """Release 1.1.0 kept none."""
        return float(self.details["prices"][name][0]) if "prices" in self.details else None

    def _ratio(self, name: str) -> float:
        """A vendor's readjustment moves both recorded prices alike, and a correction only one."""
        if "prices" not in self.details:
            return 1.0
        (_, last, day, earlier), series = self.details["prices"][name], self.series_named(name)
        if min(last, earlier) <= 0 or last_by(series, np.datetime64(day)) < 0:
            return 1.0
        ratio, before = price_by(series, self.date) / last, price_by(series, np.datetime64(day)) / earlier
        return float(ratio) if ratio > 0 and math.isclose(ratio, before, rel_tol=_ONE_RATIO) else 1.0


def _counts_units(contract: Contract) -> bool:
    kind = KINDS[contract.kind]
    return bool(contract.series) and not (kind.is_outright or kind.is_on_rate or contract.is_inverse)


def _struck(contracts: Iterable[Contract], market: Market) -> list[Contract]:
    return [
        replace(each, strike=float(market.levels[market.columns[each.series]]))
        if KINDS[each.kind].is_struck_today
        else each
        for each in contracts
    ]


def _text(contract: Contract) -> str:
    terms = {name: value for name, value in vars(contract).items() if value != _USUAL[name]}
    return json.dumps(terms, ensure_ascii=False, separators=(",", ":"), default=str)


def _contract(text: str) -> Contract:
    terms = json.loads(text)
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
