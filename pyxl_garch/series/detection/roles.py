"""What a heading says that its column holds."""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

from pyxl_garch.series.base.vocabulary import CURRENCIES, IDENTIFIERS, word_set, words


class Role(IntEnum):
    """Among prices, the lower is preferred."""

    ADJUSTED = 0
    CLOSE = 1
    LAST = 2
    PRICE = 3
    UNKNOWN = 4
    OTHER_PRICE = 5
    RETURN = 6
    NOT_A_PRICE = 7


_EVENTS = word_set("dividend dividends dividendo dividendos dividende dividendes dividenden split splits")
_COUNTS = word_set(
    """volume vol tickvol volumen umsatz stuck stucke turnover trades shares quantity qty cantidad quantidade
    openint gains cap flag flags dummy status factor fator facteur faktor coefficient decimals mult
    multiplier"""
)
_RETURN = word_set(
    """return returns ret retx logret change chg pct percent var variacion variacao variation retorno retornos
    rendimiento rentabilidad rendement rendite veranderung anderung"""
)
_BAR_PARTS = {
    "Open": word_set(
        "open opening apertura abertura ouverture ouv eroffnung eroffn eroffnungskurs erster openprc opnprc"
    ),
    "High": word_set("high maximo maxima max haut hoch tageshoch askhi hiprc"),
    "Low": word_set("low minimo minima min bas tief tagestief bidlo loprc"),
}
_NOT_OF_THE_DAY = word_set("pre prev previous prior yesterday vwap anterior veille vortag moving")
_OTHER_PRICE = _NOT_OF_THE_DAY.union(*_BAR_PARTS.values())
_ADJUSTED = word_set(
    """adj adjusted adjclose adjprice aj ajus ajust ajustado ajustada ajuste ajustee bereinigt bereinigter
    berichtigt berichtigter angepasst angepasster"""
)
_CLOSE = word_set(
    "close closing closeprice cierre fechamento fecho clot cloture fermeture schluss schlusskurs prccd clsprc"
)
_LAST = word_set("last lastprice ultimo ultima dernier zuletzt letzter trdprc")
_PRICE = word_set(
    """price prices precio preco prix cours kurs preis cotacao cotizacion prc dlyprc settle nav liquidative
    liquidativo quota cota anteilswert"""
)
# In order of precedence: "Adj Volume" is a volume and "Open price" an opening price.
_ROLES = (
    (Role.NOT_A_PRICE, IDENTIFIERS | _COUNTS | _EVENTS),
    (Role.RETURN, _RETURN),
    (Role.OTHER_PRICE, _OTHER_PRICE),
    (Role.ADJUSTED, _ADJUSTED),
    (Role.CLOSE, _CLOSE),
    (Role.LAST, _LAST),
    (Role.PRICE, _PRICE),
)
_NEGATIONS = word_set("not non no nao nicht sin sem")
_FILLERS = word_set(
    """px de du do la le in en of for and por plus tr daily official trade traded market value valeur valor vl
    per share unadjusted settlement"""
)
_NOT_AN_OWNER = frozenset().union(_FILLERS, _NEGATIONS, *(names for _, names in _ROLES))
# Copied from a web page, a heading comes with its tool tip.
_TOOL_TIP = re.compile(r"(?i)(?<=close)\s*(adjusted )?close price adjusted for.*")


@dataclass(frozen=True)
class Meaning:
    role: Role
    owner: tuple[str, ...]  # the remaining words: "aapl" in "AAPL.Close"
    part: str = ""  # Open, High or Low
    is_adjusted: bool = False

    @property
    def is_price(self) -> bool:
        return self.role < Role.UNKNOWN


@lru_cache(maxsize=32_768)
def meaning(heading: str) -> Meaning:
    found = words(re.sub(r"(?i)net asset value", "nav", _TOOL_TIP.sub("", heading)))
    role = _role(set(found))
    parts = [part for part, names in _BAR_PARTS.items() if not names.isdisjoint(found)]
    is_part = role is Role.OTHER_PRICE and len(parts) == 1 and _NOT_OF_THE_DAY.isdisjoint(found)
    is_adjusted = not _ADJUSTED.isdisjoint(found) and _NEGATIONS.isdisjoint(found)
    return Meaning(role, _owner(found), parts[0] if is_part else "", is_adjusted)


def _role(found: set[str]) -> Role:
    if "index" in found:
        found -= _RETURN
    if found & _ADJUSTED and found & (_CLOSE | _LAST | _PRICE):
        found -= _EVENTS
    if found & _NEGATIONS:
        found -= _ADJUSTED
    return next((role for role, names in _ROLES if names & found), Role.UNKNOWN)


def _owner(found: list[str]) -> tuple[str, ...]:
    """ "4. close" and "Close (USD)" are plain closes, but "EUR/USD close" and "7203 close" are someone's."""
    owner = [word for word in found if word not in _NOT_AN_OWNER]
    if sum(word in CURRENCIES for word in owner) == 1 and found[0] not in CURRENCIES:
        owner = [word for word in owner if word not in CURRENCIES]
    is_numbering = all(len(word) == 1 for word in owner) and re.match(r"\d|$", "".join(owner))
    return () if is_numbering else tuple(owner)
