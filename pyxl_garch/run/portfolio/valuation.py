"""Rows of Positions as a book of holdings."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, unique
from pyxl_garch.risk.book import Book, Holding, in_money
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.instruments.interface import Contract
from pyxl_garch.run.portfolio.contracts import contracts_of
from pyxl_garch.run.portfolio.market import HeldMarket, held_market
from pyxl_garch.run.positions.currencies import pair_of
from pyxl_garch.run.positions.headings import POSITION, QUANTITY
from pyxl_garch.run.positions.table import Position, Positions
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.phrases import quoted
from pyxl_garch.series.base.vocabulary import CURRENCIES


@dataclass(frozen=True)
class ValuedRow:
    position: Position
    holding: int
    """Which holding it adds to."""
    per_unit: float
    """What 1 of its amount adds to that holding's: for a quantity of shares, their price in home money."""

    @property
    def amount(self) -> float:
        return self.position.amount * self.per_unit


@dataclass(frozen=True)
class Valuation:
    """Rows that differ only in their amount make one holding."""

    held: HeldMarket
    rows: tuple[ValuedRow, ...]
    book: Book
    messages: tuple[Message, ...]
    """On the contracts' terms and the prices."""
    currency: str | None = None
    """The home currency, if Settings or the exchange rates say which it is."""


def value_positions(positions: Positions, prices: Mapping[str, CleanSeries], settings: Settings) -> Valuation:
    """`prices` has the series for each name on Positions. Names of one series give the same object."""
    held = held_market(positions, prices, settings)
    contracts, messages = contracts_of(positions.held, held, settings)
    each = Book(held.market, tuple(Holding("", 1.0, contract) for contract in contracts))
    values, notionals = each.unit_values[each.index].tolist(), each.unit_notionals[each.index].tolist()
    places: dict[tuple[Contract, str], int] = {}
    rows = []
    for position, contract, value, notional in zip(positions.held, contracts, values, notionals, strict=True):
        position = _by_one_amount(position, contract, value, settings)
        if KINDS[contract.kind].is_outright and value:
            per_unit = position.multiplier * value if position.value is None else position.value_scale
            contract = in_money(contract, value)
        else:
            per_unit = position.multiplier if position.value is None else position.value_scale / notional
        rows.append(ValuedRow(position, places.setdefault((contract, position.group), len(places)), per_unit))
    amounts = np.bincount([row.holding for row in rows], [row.amount for row in rows]).tolist()
    currency = settings.currency or _implied_currency(positions.held)
    names = _names(list(places), currency)
    holdings = [Holding(name, amount, *key) for name, amount, key in zip(names, amounts, places, strict=True)]
    book = Book(held.market, tuple(holdings))
    return Valuation(held, tuple(rows), book, unique([*messages, *held.warnings]), currency)


def _implied_currency(rows: Sequence[Position]) -> str | None:
    """The one that every exchange rate converts to."""
    homes = set()
    for rate, divides in {(row.rate, row.divides) for row in rows if row.rate}:
        pair = pair_of(rate)
        homes.add((pair.base if divides else pair.quote) if pair and pair.is_certain else None)
    return homes.pop() if len(homes) == 1 else None


def _by_one_amount(position: Position, contract: Contract, unit_value: float, settings: Settings) -> Position:
    """Where both are given, the value counts for what is owned outright and the quantity for a contract."""
    kind, series = KINDS[contract.kind], quoted(position.series)
    if position.quantity is not None and not (kind.is_outright and unit_value):
        return replace(position, value=None)
    if position.value is None and position.series and (position.duration or settings.returns == "none"):
        raise InputError(
            f"{position.places[QUANTITY]} gives a quantity, but {series} holds "
            f"{'yields' if position.duration else 'returns'} and no price to value it at. Give its value "
            f"under {POSITION}."
        )
    if position.value and (not kind.is_linear or (kind.is_outright and not unit_value)):
        raise InputError(
            f"{position.places[POSITION]} gives a value, which does not say how much of {series} this "
            f"{kind.name} is on. Give that under {QUANTITY}."
        )
    return position


def underlying_name(contract: Contract, home: str | None = None) -> str:
    """Buying a currency quoted in foreign per home is selling its rate, so it cannot go by the rate's name.

    >>> names = "USD per EUR", "EURJPY=X", "CHF"
    >>> [underlying_name(Contract(series=name, is_inverse=True)) for name in names]
    ['USD', 'JPY', 'CHF']
    >>> underlying_name(Contract(series="USD per EUR"), "USD")
    'EUR'
    """
    if not contract.is_inverse:
        if (direct := pair_of(contract.series)) and direct.is_certain and direct.quote == home:
            return direct.base
        return contract.series or home or "Home currency"
    text = contract.series.upper()
    pair = re.fullmatch(r"([A-Z]{3})\W?([A-Z]{3})(=X)?", text)
    codes = [*pair.group(2, 1)] if pair else re.findall(r"\b[A-Z]{3}\b", text)
    foreign = (code for code in codes if code.lower() in CURRENCIES and code != home)
    return next(foreign, f"Currency of {contract.series}")


def _names(keys: Sequence[tuple[Contract, str]], home: str | None) -> list[str]:
    """Holdings of one name say what sets them apart, unless their groups do."""
    names = [_name(contract, home) for contract, _ in keys]
    counts = Counter((name, group) for name, (_, group) in zip(names, keys, strict=True))
    for at, (contract, group) in enumerate(keys):
        details = [f"duration {contract.duration:g}"] if contract.duration else []
        if contract.rate:
            details.append(("÷ " if contract.divides else "× ") + contract.rate)
        if details and counts[names[at], group] > 1:
            names[at] += f" ({', '.join(details)})"
    return names


def _name(contract: Contract, home: str | None) -> str:
    kind, name = KINDS[contract.kind], underlying_name(contract, home)
    if kind.is_outright:
        return f"{name} cash" if contract.is_inverse or not contract.series else contract.series
    strike = f"{contract.strike:,.10g}" if "strike" in kind.terms else None
    return " ".join(str(part) for part in (name, kind.name, strike, contract.date) if part)
