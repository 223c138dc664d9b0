"""Currencies by their codes, and which way round the name of an exchange rate says that it is quoted."""

import math
import re
from typing import NamedTuple

from pyxl_garch.series.base.vocabulary import CURRENCIES, words

# London, Johannesburg and Tel Aviv quote shares in hundredths.
_HUNDREDTHS = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS"}
_SPELLINGS = {"GBp": "GBX", "p": "GBX", "pence": "GBX", "€": "EUR", "£": "GBP", "US$": "USD", "R$": "BRL"}
_SIGNS = {"C$": "CAD", "CA$": "CAD", "A$": "AUD", "AU$": "AUD", "HK$": "HKD", "NZ$": "NZD", "¥": "JPY"}
_DOLLARS = ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "MXN", "CLP", "COP", "ARS", "UYU")
_OF_SUFFIXES = {
    "EUR": "DE F PA AS BR MI MC LS VI HE IR AT MU SG DU BE HM",
    "GBX": "L",
    "CHF": "SW",
    "SEK": "ST",
    "NOK": "OL",
    "DKK": "CO",
    "PLN": "WA",
    "CZK": "PR",
    "HUF": "BD",
    "CAD": "TO V NE",
    "MXN": "MX",
    "BRL": "SA",
    "CLP": "SN",
    "ARS": "BA",
    "TRY": "IS",
    "ILA": "TA",
    "JPY": "T",
    "HKD": "HK",
    "CNY": "SS SZ",
    "KRW": "KS KQ",
    "TWD": "TW TWO",
    "INR": "NS BO",
    "SGD": "SI",
    "AUD": "AX",
    "NZD": "NZ",
    "ZAC": "JO",
    "IDR": "JK",
    "THB": "BK",
    "MYR": "KL",
    "SAR": "SR",
}
_OF_SUFFIX = {suffix: code for code, suffixes in _OF_SUFFIXES.items() for suffix in suffixes.split()}
# FRED's DEXUSEU is dollars per euro.
_FRED = dict(
    zip(
        "US EU UK JP SZ CA AL NZ CH HK SI SD NO DN MX BZ IN KO SF TA TH MA".split(),  # noqa: SIM905
        "USD EUR GBP JPY CHF CAD AUD NZD CNY HKD SGD SEK NOK DKK MXN BRL INR KRW ZAR TWD THB MYR".split(),  # noqa: SIM905
        strict=True,
    )
)
# Units to the dollar, to within a factor of two or so since 2000. They only tell a rate from its inverse.
_PER_DOLLAR = {
    "USD": 1,
    "EUR": 0.85,
    "GBP": 0.68,
    "CHF": 1.05,
    "CAD": 1.25,
    "AUD": 1.35,
    "NZD": 1.5,
    "SGD": 1.4,
    "JPY": 115,
    "CNY": 7,
    "CNH": 7,
    "HKD": 7.8,
    "SEK": 8.5,
    "NOK": 8,
    "DKK": 6.4,
    "PLN": 3.6,
    "CZK": 23,
    "HUF": 270,
    "INR": 62,
    "KRW": 1150,
    "MXN": 15,
    "BRL": 3.3,
    "ZAR": 12,
    "TWD": 31,
    "THB": 34,
    "ILS": 3.7,
    "MYR": 3.8,
    "IDR": 12_000,
    "PHP": 50,
    "CLP": 680,
    "COP": 2900,
    "RON": 3.7,
    "ISK": 110,
}
# Dealers name first the currency that comes first here.
_PRIORITY = ("EUR", "GBP", "AUD", "NZD", "USD", "CAD", "CHF")


class Pair(NamedTuple):
    """The rate is so many units of `quote` for one of `base`."""

    base: str
    quote: str
    is_certain: bool = True

    def __str__(self) -> str:
        return f"{self.quote} per {self.base}"


def currency_code(text: str) -> str:
    """The code that a cell holds and nothing else, or "". Pence are GBX."""
    code = _SPELLINGS.get(text, text.upper())
    return code if code.lower() in CURRENCIES or code in _HUNDREDTHS else ""


def currency_in(text: str) -> str:
    """The one currency that a heading or a name mentions, or ""."""
    codes = {currency_code(word) for word in re.findall(r"\b[A-Z]{2}[A-Zp]\b|[€£]", text.replace("_", " "))}
    return codes.pop() if len(codes := codes - {""}) == 1 else ""


def currency_of_sign(sign: str, home: str | None) -> str:
    """A bare $ is the home currency, and so "", unless that is no dollar or peso."""
    if sign == "$":
        return "" if home in (None, *_DOLLARS) else "USD"
    return _SIGNS.get(sign.upper()) or currency_code(sign.upper())


def major(code: str) -> str:
    return _HUNDREDTHS.get(code, code)


def unit_size(code: str) -> float:
    return 0.01 if code in _HUNDREDTHS else 1.0


def currency_of_ticker(ticker: str) -> str:
    """By Yahoo's suffix for the exchange, as in SAP.DE."""
    root, _, suffix = ticker.upper().rpartition(".")
    return _OF_SUFFIX.get(suffix, "") if root and " " not in root else ""


def pair_of(name: str, level: float | None = None) -> Pair | None:
    """`level` is a recent value, which settles a name such as JPY/USD that is written both ways.

    >>> [str(pair_of(name)) for name in ("USD per EUR", "EURUSD=X", "JPY=X", "DEXUSUK")]
    ['USD per EUR', 'USD per EUR', 'JPY per USD', 'USD per GBP']
    >>> str(pair_of("JPY/USD", 150.0))
    'JPY per USD'
    """
    text = name.upper().removeprefix("YAHOO:").strip()
    if (fred := re.fullmatch(r"D?EX(..)(..)", text)) and {fred[1], fred[2]} <= _FRED.keys():
        return Pair(_FRED[fred[2]], _FRED[fred[1]])
    if re.fullmatch("[A-Z]{3}=X?", text) and currency_code(text[:3]):
        is_dealers_way = text.endswith("=") and text[:3] in _PRIORITY[:4]
        return Pair(text[:3], "USD") if is_dealers_way else Pair("USD", text[:3])
    said = [word.removeprefix("fx") for word in words(text)]
    halves = [half for word in said for half in ((word[:3], word[3:]) if len(word) == 6 else (word,))]
    codes = [half.upper() for half in halves if half in CURRENCIES]
    others = set(halves) - CURRENCIES - _BESIDE_A_PAIR
    if len(set(codes)) != 2 or len(codes) != 2 or others:
        return None
    first, second = codes
    if not {"per", "por", "pro", "je"}.isdisjoint(said):
        return Pair(second, first)
    if level and level > 0 and {first, second} <= _PER_DOLLAR.keys():
        usual = math.log(_PER_DOLLAR[second] / _PER_DOLLAR[first])
        if abs(usual) > 1:
            return Pair(first, second) if usual * math.log(level) > 0 else Pair(second, first)
    rank = [(*_PRIORITY, code).index(code) for code in codes]
    return Pair(first, second, text.endswith("=X") or rank[0] <= rank[1])


_BESIDE_A_PAIR = {
    "",
    "x",
    "per",
    "por",
    "pro",
    "je",
    "to",
    "spot",
    "rate",
    "exchange",
    "close",
    "curncy",
    "mid",
}


def is_plausible(pair: Pair, level: float) -> bool:
    """False for a rate that is upside down, or for 100 units."""
    if not {pair.base, pair.quote} <= _PER_DOLLAR.keys():
        return level > 0
    return 0.2 < level * _PER_DOLLAR[pair.base] / _PER_DOLLAR[pair.quote] < 5


def pair_of_code(code: str, home: str, level: float) -> Pair | None:
    """For a series headed by a code alone. None if its level leaves that open, or suits neither way."""
    if code == home or not {code, home} <= _PER_DOLLAR.keys() or level <= 0:
        return None
    usual = _PER_DOLLAR[code] / _PER_DOLLAR[home]
    fitting = [
        pair
        for pair, ratio in ((Pair(home, code), level / usual), (Pair(code, home), level * usual))
        if 0.5 < ratio < 2
    ]
    # The ECB heads its rates so, in units to the euro.
    return fitting[0] if len(fitting) == 1 or (fitting and home == "EUR") else None


def is_widely_held(code: str) -> bool:
    """Others, such as COP, NOK and PEN, are tickers as well."""
    return code in (*_PRIORITY, "JPY", "CNY", "CNH", "HKD", "SGD", "SEK", "DKK")
