"""Whether a series is an interest rate or a yield, and not a price."""

import re

import numpy as np

from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Floats
from pyxl_garch.series.base.patterns import looks_like_returns, repeats
from pyxl_garch.series.base.vocabulary import CURRENCIES, tenor_of, word_set, words
from pyxl_garch.series.detection.roles import meaning

_YIELD = word_set(
    """yield yields yld ytm interest spread oas swap ois coupon libor euribor sofr sonia estr eonia saron tona
    tibor hibor nibor stibor wibor pribor jibar bbsw corra effr fedfunds dff dgs dtb dfii selic cdi tiie ibr
    tnx irx fvx tyx zins zinsen zinssatz umlaufrendite juros interes interet bp bps"""
)
# These head exchange rates and bond prices too, so the values have to be small as well.
_PERHAPS_YIELD = word_set("rate rates tasa taxa taux rendite rendement bond bund gilt jgb treasury bill repo")
_EXCHANGE = word_set("exchange fx forex cambio change wechselkurs per trm")
_MONEY = word_set(
    "rate tasa taxa taux kurs dollar dolar euro pound sterling yen franc yuan peso real krona krone"
)
_LISTED = re.compile(r"[A-Z]{1,4}(?:\.[A-Z]{1,2})?")
_DAILY_RATE_MOVE = 0.1  # points
_HIGHEST_PERCENT = 25
_HIGHEST_BASIS_POINTS = 2500


def looks_like_rate(series: CleanSeries, differences: bool = False) -> bool:
    """Judged by the name and the values. `differences` says that the user models changes, not returns."""
    values = series.values[-1000:]
    level = float(np.median(np.abs(values)))
    if level > _HIGHEST_BASIS_POINTS or looks_like_returns(values):
        return False
    text = f"{series.name} {series.title}"
    found = set(words(text))
    if found & _EXCHANGE or _names_currency_pair(text):
        return False
    is_price = meaning(series.name).is_price
    is_small = level < _HIGHEST_PERCENT
    if found & (_YIELD | _PERHAPS_YIELD) and _LISTED.fullmatch(series.name):
        # BP, BILL and GILT are shares, so a ticker counts as a word only if it also moves as a rate does.
        found = found if _moves_like_a_rate(series) or found & {"oas", "bps"} else set()
    if re.match(r"BP\b", series.name):
        found -= {"bp"}
    if found & _YIELD or tenor_of(series.name) is not None:
        # "High Yield ETF" and "10Y" may head the price of a fund or a bond.
        return is_small or (not is_price and (differences or not found.isdisjoint(("bp", "bps"))))
    if not is_small:
        return False
    if found & _PERHAPS_YIELD:
        return not is_price or differences
    if differences:
        return not is_price and _moves_like_a_rate(series)
    # Prices stay above zero, and do not stand still between a central bank's meetings.
    return not is_price and bool(
        (values.min() <= 0 and _moves_like_a_rate(series)) or _moves_in_steps(values)
    )


def _moves_like_a_rate(series: CleanSeries) -> bool:
    """A yield moves a few hundredths of a point a day, and a share of 20 some tenths."""
    values = series.values[-1000:]
    moves = np.abs(np.diff(values))
    if moves.sum() == 0 or _moves_in_steps(values):
        return True
    dates = series.dates
    days = 1.0 if dates is None else float(np.median(np.diff(dates[-100:]) / np.timedelta64(1, "D")))
    return bool(np.median(moves[moves > 0]) < _DAILY_RATE_MOVE * days**0.5)


def _moves_in_steps(values: Floats) -> bool:
    """Seldom, and once each time. A share whose past was filled in moves daily from some day on."""
    moved = ~repeats(values)
    return bool(moved.mean() < 0.2 and 2 * np.sum(moved[1:] & moved[:-1]) <= moved.sum())


def may_name_exchange_rate(name: str) -> bool:
    """With the benefit of the doubt: one currency is enough, as in the ECB's USD and Yahoo's JPY=X."""
    is_coded = re.match(r"DEX[A-Z]{4}|XUDL[A-Z]{3}", name)  # FRED's and the Bank of England's
    telling = set(words(name)) & (_EXCHANGE | _MONEY | CURRENCIES)
    return bool(is_coded or telling or _names_currency_pair(name))


def _names_currency_pair(text: str) -> bool:
    """As USD/CAD, EURUSD=X and FXUSDCAD do."""
    pairs = re.findall(r"(?=([a-z]{3})[ /_-]?([a-z]{3}))", text.lower())
    return any(base in CURRENCIES and quote in CURRENCIES for base, quote in pairs)
