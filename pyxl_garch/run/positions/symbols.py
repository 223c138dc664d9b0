"""What a name is by its form: a ticker, the symbol of an option or a future, or cash."""

import datetime as dt
import re
from contextlib import suppress
from typing import NamedTuple

from pyxl_garch.run.positions.currencies import currency_code
from pyxl_garch.series.base.vocabulary import CURRENCIES, MONTHS, word_set, words

SHARES_IN_AN_OPTION = 100

_TICKER = re.compile(
    r"""[A-Z]{1,5}(?:-[A-Z]{1,4})?      # AAPL, BRK-B, BTC-USD
    |[A-Z0-9][-A-Z0-9&]{0,13}\.[A-Z]{1,3}  # SAP.DE, 7203.T
    |\^[-A-Z0-9.]{1,12}                 # ^GSPC
    |[A-Z0-9]{1,6}=[XF]                 # EURUSD=X, CL=F""",
    re.VERBOSE,
)
_AMERICAN_LISTING = re.compile(
    r"^(?:NASDAQ|NYSE|NYSEARCA|AMEX): ?|(?: U[SWNQAP](?: EQUITY)?|\.(?:US|OQ?|N)|:(?:XNAS|XNYS|ARCX)|\*+)$"
)
_CASH = word_set(
    """cash money sweep pending dollar dollars liquidity liquiditat liquidites liquidez especes tresorerie
    efectivo caixa bargeld barmittel kasse contanten liquidita unsettled"""
)
_BESIDE_CASH = CURRENCIES | word_set(
    """and or in at other others equivalents equivalent investments investment market fund funds balance
    account activity us u s bank total held collateral margin derivatives core position net available"""
)

_NEAR_CASH = re.compile(
    r"^[A-Z]{3}XX$|\*\*$|(?i:\bmoney (market|mkt)\b|^margin (balance|loan)$"
    r"|^accrued (dividends|income|interest)$|^(net )?other assets\b)"
)
_COMMON_WORDS = word_set(
    "other misc rest nan null none total loan loans debt house fees tax bond bonds fund gold oil"
)

_ROOT = r"[-.]?(?:O:)?(?P<root>[A-Z]{1,6}(?:[./-][A-Z])?)"
_STRIKE, _RIGHT = r"\$?(?P<strike>\d{1,7}(?:\.\d+)?)", r"(?P<right>C|P|CALL|PUT)"
_SLASHED = r"(?P<month>\d\d?)/(?P<day>\d\d?)/(?P<year>\d\d|\d{4})"
_COMPACT_DAY = r"(?P<day>\d\d?)(?P<month>[A-Z]{3})(?P<year>\d\d)"
_OPTIONS = [
    re.compile(pattern)
    for pattern in (
        # ZZA   250516C00190000 and -ZZA250516C190
        rf"{_ROOT} ?(?P<year>\d\d)(?P<month>\d\d)(?P<day>\d\d){_RIGHT}(?P<strike>\d{{1,8}}(?:\.\d+)?)",
        rf"{_ROOT} {_SLASHED} {_STRIKE} {_RIGHT}",
        rf"{_ROOT}(?: US)? {_SLASHED} {_RIGHT} ?{_STRIKE}(?: EQUITY| INDEX)?",
        # ZZA 16MAY25 190 C, and ZZA MAY 16 '25 $190 CALL
        rf"{_ROOT} (?P<day>\d\d?) ?(?P<month>[A-Z]{{3}}) ?(?P<year>\d\d|\d{{4}}) {_STRIKE} {_RIGHT}",
        rf"{_ROOT} (?P<month>[A-Z]{{3}}) ?(?P<day>\d\d?),?[ ']+(?P<year>\d\d|\d{{4}}) {_STRIKE} {_RIGHT}",
        # ZZA16May25C190.00, and ZZA C190.00 16MAY25
        rf"{_ROOT} ?{_COMPACT_DAY} ?{_RIGHT}{_STRIKE}",
        rf"{_ROOT} {_RIGHT}{_STRIKE} {_COMPACT_DAY}",
    )
]
_SP500 = ("^GSPC", "SPX", "^SPX", "S&P 500", "SP500")
_NASDAQ, _RUSSELL, _DOW = ("^NDX", "NDX", "Nasdaq 100"), ("^RUT", "RUT", "Russell 2000"), ("^DJI", "DJIA")
_INDICES = {"SPX": _SP500, "SPXW": _SP500, "NDX": _NASDAQ, "NDXP": _NASDAQ, "RUT": _RUSSELL, "RUTW": _RUSSELL}
# The exchanges' contract sizes, in money for a move of 1 in the price as it is quoted.
_FUTURES = {
    "ES": (50, _SP500),
    "MES": (5, _SP500),
    "NQ": (20, _NASDAQ),
    "MNQ": (2, _NASDAQ),
    "YM": (5, _DOW),
    "MYM": (0.5, _DOW),
    "RTY": (50, _RUSSELL),
    "M2K": (5, _RUSSELL),
    "CL": (1000, ("WTI",)),
    "MCL": (100, ("WTI",)),
    "BZ": (1000, ("Brent",)),
    "NG": (10_000, ()),
    "HO": (42_000, ()),
    "RB": (42_000, ()),
    "GC": (100, ("Gold",)),
    "MGC": (10, ("Gold",)),
    "SI": (5000, ("Silver",)),
    "HG": (25_000, ()),
    "ZC": (50, ()),
    "ZW": (50, ()),
    "ZS": (50, ()),
    "ZT": (2000, ()),
    "ZF": (1000, ()),
    "ZN": (1000, ()),
    "ZB": (1000, ()),
    "6E": (125_000, ("EURUSD=X", "USD per EUR")),
    "6B": (62_500, ("GBPUSD=X", "USD per GBP")),
}
_FUTURE = re.compile(r"[/@]?(?P<root>\w{2,3}?) ?[FGHJKMNQUVXZ](?:\d\d?|20\d\d)(?:\.[A-Z]{3}| INDEX| COMDTY)?")


class Option(NamedTuple):
    underlying: tuple[str, ...]
    """The names that its prices may have. The first is Yahoo's."""
    expiry: dt.date
    strike: float
    is_call: bool


class Future(NamedTuple):
    underlying: tuple[str, ...]
    multiplier: float


def option_of(symbol: str) -> Option | None:
    """
    >>> option_of("ZZA 250516P00192500")
    Option(underlying=('ZZA',), expiry=datetime.date(2025, 5, 16), strike=192.5, is_call=False)
    """
    found = next(filter(None, (pattern.fullmatch(symbol.upper()) for pattern in _OPTIONS)), None)
    if found is None:
        return None
    month = int(found["month"]) if found["month"].isdecimal() else MONTHS.get(found["month"].lower(), 0)
    strike = float(found["strike"]) / (1000 if re.fullmatch(r"\d{8}", found["strike"]) else 1)
    with suppress(ValueError):
        expiry = dt.date(2000 + int(found["year"]) % 100, month, int(found["day"]))
        return Option(_INDICES.get(found["root"], (found["root"],)), expiry, strike, found["right"][0] == "C")
    return None


def future_of(symbol: str) -> Future | None:
    """For a contract month such as ESZ4. ES and CL by themselves are shares."""
    found = _FUTURE.fullmatch(symbol.upper())
    if found is None or found["root"] not in _FUTURES:
        return None
    multiplier, names = _FUTURES[found["root"]]
    return Future((f"{found['root']}=F", *names), multiplier)


def is_cash(name: str) -> bool:
    """As "Cash & Cash Investments" is, and "Cash Converters" is not."""
    said = words(name)
    telling = [word for word in said if word in _CASH | _BESIDE_CASH]
    return not _CASH.isdisjoint(said) and 3 * len(telling) > 2 * len(said)


def is_near_cash(name: str) -> bool:
    """A money fund, whose American ticker ends in XX, or a balance that a broker owes or is owed."""
    return bool(_NEAR_CASH.search(name))


def is_common_word(name: str) -> bool:
    """Yahoo knows most of these as tickers, of things that the user does not mean."""
    return name.lower() in _COMMON_WORDS


def is_ticker(name: str) -> bool:
    """Whether it is plainly meant as one: no word, currency, ISIN or symbol of a derivative."""
    is_one_case = name in (name.upper(), name.lower())
    is_money = bool(currency_code(name)) or is_cash(name)
    return is_one_case and not is_money and bool(_TICKER.fullmatch(name.upper()))


def bare_ticker(name: str) -> str:
    """What BRK.B, BRK/B, BRKB, NYSE:BRK.B and "BRK/B US Equity" have in common."""
    text = _AMERICAN_LISTING.sub("", re.sub(r"^([A-Z0-9.]{1,7}) - .+", r"\1", name).upper())
    return re.sub(r"(?<=[A-Z])[-./ ](?=[ABC]$)", "", text)


def local_ticker(name: str) -> str:
    """What SAP, SAP.DE, SAP:xetr, ETR:SAP and "SAP GY Equity" have in common."""
    text = re.sub(r"\.[A-Z]{0,3}$|:[a-z]{4}$| [A-Z]{2}( Equity)?$|^[A-Z]{3}:(?=[A-Z0-9])", "", name)
    return text.upper()
