"""The exchange rate of each foreign row, found among the series by the home currency."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt, key_of, note, warning
from pyxl_garch.run.positions import headings as h
from pyxl_garch.run.positions.contracts import FLOATING, FUTURE, SHARE
from pyxl_garch.run.positions.currencies import (
    Pair,
    currency_code,
    currency_of_ticker,
    is_plausible,
    major,
    pair_of,
    pair_of_code,
    unit_size,
)
from pyxl_garch.run.positions.held_series import Catalogue, ticker_of
from pyxl_garch.run.positions.position import FOREIGN_PER_HOME, HOME_PER_FOREIGN, Position
from pyxl_garch.series.base.phrases import listed, quoted
from pyxl_garch.series.cleaning.rates import may_name_exchange_rate

HOME_CURRENCY = "Home currency (--currency)"
QUOTES = (
    f"'{HOME_PER_FOREIGN}' if foreign money is multiplied by the rate, or '{FOREIGN_PER_HOME}' if it is "
    "divided"
)


class Rate(NamedTuple):
    name: str
    pair: Pair
    level: float
    divides: bool

    @property
    def worth(self) -> float:
        """Of one foreign unit, in home money."""
        return 1 / self.level if self.divides else self.level


class Exchange:
    """Converts rows to the home currency, and keeps what is to be said of that."""

    def __init__(self, catalogue: Catalogue, home: str, are_prices: bool) -> None:
        self._catalogue, self._home, self._are_prices = catalogue, home, are_prices
        self._rates: dict[str, Rate | None] = {}
        self._used: dict[str, Rate] = {}
        self._lacking: dict[str, list[Position]] = {}
        self._unhedged: dict[str, list[Position]] = {}
        self._said: list[Message] = []
        self._errors: list[str] = []

    def money(self, each: Position, code: str) -> Position:
        """A row that holds that currency itself, which is not the home one."""
        rate = self._rate(code)
        if rate is None:
            if code in self._catalogue:
                self._errors.append(unquoted(each.places[h.QUOTE], code))
            else:
                self._lacking.setdefault(code, []).append(each)
            return replace(each, series="")
        if major(each.value_currency) == code and each.value is not None:
            each = replace(each, value=None, quantity=each.value * each.value_scale, value_currency="")
        elif each.value and each.quantity is None and currency_code(each.series):
            text = (
                f"{each.places[h.POSITION]} counts as {self._home}, as every {h.POSITION} does. If it is an "
                f"amount of {code}, move it under {h.QUANTITY}."
            )
            self._said.append(warning(key_of("home-amount", code), text, each.places[h.POSITION]))
        each = replace(each, series=rate.name, rate=rate.name, divides=rate.divides, currency=code)
        return self._with_value_at_home(each)

    def holding(self, each: Position) -> Position:
        """A row that holds a series, which may be priced in another currency or be a rate itself."""
        name = each.rate or each.series
        rate = self._named(name) if not currency_code(name) or each.rate else None
        if each.rate:
            return self._with_value_at_home(self._quoted(each, rate))
        if rate and (each.value is None or each.kind != SHARE) and each.kind != FLOATING:
            self._used[name] = rate
            code = rate.pair.quote if rate.divides else rate.pair.base
            each = replace(each, rate=name, divides=rate.divides, currency=code)
            return self._with_value_at_home(each)
        if each.currency:
            code = each.currency
        elif pair := pair_of(name):
            code = pair.quote if each.value is None else ""
        else:
            code = _by_ticker(ticker_of(name), is_downloaded=not self._catalogue.is_own(name))
            each = self._in_hundredths(each, code)
            code = code or each.value_currency
        if major(code) not in ("", self._home) and rate is None:
            if found := self._rate(major(code)):
                each = replace(each, rate=found.name, divides=found.divides)
            elif each.value is None or each.kind != SHARE:
                self._lacking.setdefault(major(code), []).append(each)
            elif major(each.value_currency) != major(code):
                self._unhedged.setdefault(major(code), []).append(each)
        return self._with_value_at_home(replace(each, currency=major(code)))

    def errors(self) -> list[str]:
        lines = []
        for code, rows in self._lacking.items():
            ticker = (
                f" If it is a share, write Yahoo:{code}."
                if rows[0].series == code and rows[0].kind == SHARE
                else ""
            )
            others = f" (as are {len(rows) - 1:,} more rows)" if rows[1:] else ""
            lines.append(f"{rows[0].places[h.SERIES]} is in {code}{others}, and {self._mend(code)}{ticker}")
        return [*lines, *dict.fromkeys(self._errors)]

    def messages(self) -> Iterator[Message]:
        yield from self._said
        for code, rows in self._unhedged.items():
            names = listed([each.series for each in rows], 3)
            text = f"The risk of {code} in {names} is left out: {self._mend(code)}"
            yield doubt(key_of("no-rate", code), text, rows[0].places[h.SERIES])
        readings = {
            name: f"{quoted(name)} as 1 {rate.pair.base} = {rate.level:.5g} {rate.pair.quote}"
            for name, rate in self._used.items()
        }
        for name, rate in self._used.items():
            if not rate.pair.is_certain:
                turned = Pair(rate.pair.quote, rate.pair.base)
                text = f"Read {readings[name]}. Head it '{rate.pair}' if that is so, and else '{turned}'."
                yield doubt(key_of("rate-direction", name), text)
        if readings and self._are_prices:
            yield note(
                "exchange-rates", f"To convert to {self._home}, read {listed(list(readings.values()), 8)}."
            )

    def _mend(self, code: str) -> str:
        return (
            f"there is no rate between {code} and {self._home}. Add one to the prices, headed '{code} per "
            f"{self._home}' or '{self._home} per {code}', or put {code}{self._home}=X under {h.RATE} to "
            "download it."
        )

    def _quoted(self, each: Position, rate: Rate | None) -> Position:
        if not each.is_quoted:
            if rate is None and each.rate in self._catalogue:
                self._errors.append(unquoted(each.places[h.QUOTE], each.rate))
            return replace(each, divides=bool(rate and rate.divides))
        pair = pair_of(each.rate)
        if pair and self._home not in pair[:2]:
            text = f"{each.places[h.RATE]} converts at {quoted(each.rate)}, which is no rate of {self._home}."
            self._said.append(
                doubt(key_of("rate-direction", each.rate), f"{text} Check it, and {HOME_CURRENCY}.")
            )
        elif pair and rate and rate.pair.is_certain and rate.divides != each.divides:
            right = FOREIGN_PER_HOME if rate.divides else HOME_PER_FOREIGN
            text = (
                f"{each.places[h.QUOTE]} seems the wrong way round: to a firm that counts in {self._home}, "
                f"{quoted(each.rate)} is {right}. Correct it, or {HOME_CURRENCY}."
            )
            self._said.append(doubt(key_of("rate-direction", each.rate), text, each.places[h.QUOTE]))
        return each

    def _in_hundredths(self, each: Position, code: str) -> Position:
        if unit_size(code) == 1 or each.duration:
            return each
        if each.value is None:
            text = (
                f"{each.places[h.SERIES]}: the prices of {quoted(each.series)} were taken for hundredths "
                f"of {major(code)}, such as pence, as most there are. Put {code} under {h.CURRENCY} if they "
                f"are, and {major(code)} if not."
            )
            self._said.append(doubt(key_of("pence", each.series), text, each.places[h.SERIES]))
        return replace(each, price_scale=unit_size(code)) if each.multiplier == 1 else each

    def _with_value_at_home(self, each: Position) -> Position:
        code = major(each.value_currency)
        if code in ("", self._home) or each.value is None or each.kind == FUTURE:
            return each
        if rate := self._rate(code):
            return replace(each, value_scale=each.value_scale * rate.worth)
        if each not in self._lacking.setdefault(code, [])[-1:]:
            self._lacking[code].append(each)
        return each

    def _rate(self, code: str) -> Rate | None:
        if code not in self._rates:
            names = [name for name in self._catalogue.names if may_name_exchange_rate(name)]
            rates = [rate for rate in map(self._named, names) if rate and code in rate.pair[:2]]
            usable = [rate for rate in rates if not self._are_prices or is_plausible(rate.pair, rate.level)]
            self._rates[code] = max(usable, key=lambda rate: rate.pair.is_certain, default=None)
        if rate := self._rates[code]:
            self._used[rate.name] = rate
        return rate

    def _named(self, name: str) -> Rate | None:
        """That series as a rate of the home currency, if it is one."""
        if not (currency_code(name) or pair_of(name)) or name not in self._catalogue:
            return None
        level = 0.0
        with suppress(InputError):  # It is raised again if the series is used.
            level = float(self._catalogue.read(name).values[-1])
        pair = pair_of(name, level) or pair_of_code(currency_code(name), self._home, level)
        if pair is None or self._home not in pair[:2] or (self._are_prices and level <= 0):
            return None
        return Rate(name, pair, level if self._are_prices else 1.0, pair.base == self._home)


def unquoted(place: str, rate: str) -> str:
    return f"{place} does not say which way round {quoted(rate)} is quoted. Under {h.QUOTE}, put {QUOTES}."


def _by_ticker(ticker: str, is_downloaded: bool) -> str:
    """On Yahoo a share with no suffix is American."""
    is_american = is_downloaded and re.fullmatch(r"[A-Z]{1,5}(-[A-Z]|-USD)?", ticker)
    return "USD" if is_american else currency_of_ticker(ticker)


def doubts_with_no_home(held: Sequence[Position]) -> Iterator[Message]:
    """With no home currency nothing is converted, which is right only if all is in one."""
    plain = [each for each in held if each.series and not each.rate]
    counted = [each for each in plain if each.value is None and not each.currency]
    codes = {code for each in plain for code in (each.currency, each.value_currency) if code}
    if suffixed := {currency_of_ticker(each.series) for each in counted} - {""}:
        codes |= suffixed | {_by_ticker(each.series.upper(), is_downloaded=True) for each in counted} - {""}
    if len(codes := set(map(major, codes))) > 1:
        yield doubt(
            key_of("currencies", "+".join(sorted(codes))),
            f"There are positions in {listed(sorted(codes), 8)} with no {h.RATE}, so they count as one "
            f"currency. Set {HOME_CURRENCY}, and add the rates to the prices.",
        )
    unsure = [each for each in held if each.value is None and not each.currency and each.multiplier == 1]
    if pence := [each.series for each in unsure if unit_size(currency_of_ticker(each.series)) < 1]:
        yield doubt(
            key_of("pence", pence[0]),
            f"Prices on that exchange are mostly in pence or cents, so the {h.QUANTITY} of "
            f"{listed(pence, 5)} may be valued 100 times too high. Put GBX under {h.CURRENCY} for pence, or "
            "GBP for pounds.",
        )
