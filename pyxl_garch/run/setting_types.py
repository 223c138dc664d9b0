"""The kinds of value a setting can take, read alike from a cell, a flag or an argument.

`parse` raises ValueError for anything else; `expected` then completes "it must be ...".
"""

import datetime as dt
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

_UNITS_OF_TIME = {
    "day": "d|days?",
    "week": "w|wks?|weeks?",
    "month": "m|mos?|mths?|months?",
    "year": "y|yrs?|years?",
}


class Kind(Protocol):
    @property
    def expected(self) -> str: ...

    def parse(self, raw: object) -> object: ...


def is_blank(raw: object) -> bool:
    return raw is None or (isinstance(raw, str) and not raw.strip())


def to_number(raw: object) -> float:
    """A finite number. Text may use either decimal mark, unless that leaves it ambiguous (1,000)."""
    if isinstance(raw, bool) or not isinstance(raw, int | float | str):
        raise ValueError(raw)
    if isinstance(raw, str):
        text = raw.strip().replace("−", "-")
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
            raise ValueError(raw)
        number = float(text.removesuffix("%").replace(",", ".")) / (100 if text.endswith("%") else 1)
    else:
        number = float(raw)
    if not math.isfinite(number):
        raise ValueError(raw)
    return number


def _word(raw: object) -> str:
    return re.sub(r"[\s_]+", "-", str(raw).strip().lower())


@dataclass(frozen=True)
class Choice:
    choices: tuple[str, ...]

    @property
    def expected(self) -> str:
        return "one of " + ", ".join(self.choices)

    def parse(self, raw: object) -> str:
        if _word(raw) not in self.choices:
            raise ValueError(raw)
        return _word(raw)


@dataclass(frozen=True)
class Several:
    """Any of the choices, with commas between."""

    choices: tuple[str, ...]

    @property
    def expected(self) -> str:
        return "one or more of " + ", ".join(self.choices)

    def parse(self, raw: object) -> tuple[str, ...]:
        words = {_word(part) for part in re.split(r"[,;]", str(raw)) if part.strip()}
        if not words or not words <= set(self.choices):
            raise ValueError(raw)
        return tuple(choice for choice in self.choices if choice in words)


@dataclass(frozen=True)
class Keys:
    """Of messages. They may be copied with the brackets that they are shown in."""

    expected = "the keys of warnings, with commas between"

    def parse(self, raw: object) -> tuple[str, ...]:
        words = (word.removesuffix(";") for word in re.split(r"[,\s]+|(?<=\]);", str(raw)))
        keys = (word[1:].removesuffix("]") if word.startswith("[") else word for word in words)
        return tuple(dict.fromkeys(filter(None, keys)))


@dataclass(frozen=True)
class AmountsByName:
    """Kept as text, such as "Equities=50000; Rates=20000". A name with no amount takes that one out."""

    expected = "GROUP=MONEY, such as Equities=50000; Rates=20000, without thousands separators"

    def parse(self, raw: object) -> str:
        return self._written(self.amounts(raw))

    def merged(self, stored: object, given: str) -> str | None:
        """Setting one limit must not drop the others."""
        new = self.amounts(given)
        with suppress(ValueError):
            named = {name.casefold() for name in new}
            new = {
                name: at for name, at in self.amounts(stored).items() if name.casefold() not in named
            } | new
        return self._written({name: at for name, at in new.items() if at is not None}) or None

    def amounts(self, raw: object) -> dict[str, float | None]:
        if isinstance(raw, Mapping):
            raw = ";".join(f"{name}={'' if at is None else at}" for name, at in raw.items())
        found: dict[str, float | None] = {}
        for part in re.split(r"[;\n]", re.sub(r"(=[\s\d.]+),(?=\s*[^\s\d])", r"\1;", str(raw or ""))):
            if part.strip():
                name, amount = (" ".join(each.split()) for each in part.split("="))
                if not name or "%" in amount:
                    raise ValueError(raw)
                found[name] = Number(0, 1e18, is_amount=True).parse(amount) if amount else None
        return found

    def _written(self, amounts: Mapping[str, float | None]) -> str:
        # Three decimals would read back as a thousands separator.
        texts = {name: "" if at is None else f"{at:.15g}" for name, at in amounts.items()}
        return "; ".join(name + "=" + re.sub(r"(\.\d{3})$", r"\g<1>0", text) for name, text in texts.items())


@dataclass(frozen=True)
class YesNo:
    expected = "yes or no"

    def parse(self, raw: object) -> bool:
        word = _word(raw).removesuffix(".0")
        if word not in ("yes", "true", "1", "no", "false", "0"):
            raise ValueError(raw)
        return word in ("yes", "true", "1")


@dataclass(frozen=True)
class Whole:
    low: int
    high: int

    @property
    def expected(self) -> str:
        return f"a whole number from {self.low:,} to {self.high:,}"

    def parse(self, raw: object) -> int:
        number = to_number(raw)
        if not number.is_integer() or not self.low <= number <= self.high:
            raise ValueError(raw)
        return int(number)


@dataclass(frozen=True)
class Number:
    low: float = -1e18
    high: float = 1e18
    is_amount: bool = False

    @property
    def expected(self) -> str:
        limits = f" from {self.low:,.15g} to {self.high:,.15g}" if self.low > -1e18 else ""
        return f"a number{limits}, without thousands separators"

    def parse(self, raw: object) -> float:
        number = to_number(raw)
        # In much of the world a position of 250.000 is a quarter of a million.
        if self.is_amount and isinstance(raw, str) and re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", raw.strip()):
            raise ValueError(raw)
        if not self.low <= number <= self.high:
            raise ValueError(raw)
        return number


@dataclass(frozen=True)
class Share:
    """A fraction, given as 0.99, 99% or 99."""

    low: float
    high: float

    @property
    def expected(self) -> str:
        return f"from {100 * self.low:g}% to {100 * self.high:g}%"

    def parse(self, raw: object) -> float:
        number = to_number(raw)
        share = round(number / 100 if number > 1 else number, 12)
        if not self.low <= share <= self.high:
            raise ValueError(raw)
        return share


@dataclass(frozen=True)
class Term:
    """A length of time, which is kept in words such as "18 months", or a count of periods."""

    expected = "a length such as 10 days, 3 months or 4.5 years, or a number of periods"

    def parse(self, raw: object) -> str:
        count, unit = re.sub(r"([\d.,])\s*([a-z]*)$", r"\1|\2", str(raw).strip().lower()).split("|")
        if not unit:
            return str(Whole(1, 100_000).parse(count))
        number = to_number(count)
        names = [name for name, spelled in _UNITS_OF_TIME.items() if re.fullmatch(spelled, unit)]
        if not names or not 0.01 <= number <= 100_000:
            raise ValueError(raw)
        return f"{number:g} {names[0]}{'' if number == 1 else 's'}"


@dataclass(frozen=True)
class Day:
    expected = "a date, such as 2024-12-31"

    def parse(self, raw: object) -> dt.date:
        if isinstance(raw, dt.datetime):
            return raw.date()
        if isinstance(raw, dt.date):
            return raw
        if not isinstance(raw, str):
            raise ValueError(raw)
        return dt.date.fromisoformat(re.sub(r"[/.]", "-", raw.strip()))


@dataclass(frozen=True)
class CurrencyCode:
    expected = "a currency's code of three letters, such as EUR"

    def parse(self, raw: object) -> str:
        code = str(raw).strip().upper()
        if not re.fullmatch("[A-Z]{3}", code):
            raise ValueError(raw)
        return code


@dataclass(frozen=True)
class Text:
    expected = "text"

    def parse(self, raw: object) -> str:
        # Excel turns a typed 6 or 7203 into a float.
        return str(int(raw)) if isinstance(raw, float) and raw.is_integer() else str(raw).strip()
