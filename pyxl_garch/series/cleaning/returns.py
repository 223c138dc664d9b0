"""Prices to returns."""

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt, key_of
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Floats
from pyxl_garch.series.base.patterns import autocorrelation, looks_like_returns
from pyxl_garch.series.base.phrases import RETURNS, quoted
from pyxl_garch.series.base.read_options import check_choice
from pyxl_garch.series.detection.roles import Role, meaning

KINDS = ("log", "simple", "difference", "none")
_ENOUGH_TO_JUDGE = 50


def to_returns(series: CleanSeries, kind: str) -> Floats:
    """One value fewer than the prices, or as many for "none". The sheet's formulas do the same arithmetic."""
    check_choice("The kind of returns", kind, KINDS)
    prices = series.values
    if kind == "none":
        return prices.copy()
    if kind == "difference":
        return np.diff(prices)
    _check_prices(series, kind)
    ratios = prices[1:] / prices[:-1]
    return np.log(ratios) if kind == "log" else ratios - 1


def returns_warnings(series: CleanSeries, kind: str) -> tuple[Message, ...]:
    """Doubts about whether the values are what `kind` takes them for."""
    mistake = _mistaken_kind(series, kind)
    text = f"The values of {quoted(series.name)} {mistake}."
    return (doubt(key_of("kind-of-values", series.name), text),) if mistake else ()


def _mistaken_kind(series: CleanSeries, kind: str) -> str | None:
    values = series.values
    if kind == "difference" and looks_like_returns(values):
        return f"look like returns already. If they are, set {RETURNS} to none"
    if len(values) < _ENOUGH_TO_JUDGE or values.min() <= 0:
        return None
    persistence = autocorrelation(values)
    if kind == "none":
        is_price = persistence > 0.7
        return f"look like prices, not returns. If they are, set {RETURNS} to log" if is_price else None
    if persistence < 0.25 and (abs(np.median(values) - 1) < 0.03 or _is_named_return(series)):
        return (
            "do not wander as prices do, and may be returns or growth factors such as 1.01. "
            f"If they are, set {RETURNS} to none"
        )
    return None


def _is_named_return(series: CleanSeries) -> bool:
    return meaning(series.name).role is Role.RETURN


def _check_prices(series: CleanSeries, kind: str) -> None:
    if not np.any(series.values <= 0):
        return
    index = int(np.argmax(series.values <= 0))
    found = f"{series.place(index)} is {series.values[index]:.15g}"
    if looks_like_returns(series.values):
        raise InputError(
            f"{found}, and the values of {quoted(series.name)} look like returns already, not prices. "
            f"Set {RETURNS} to none."
        )
    raise InputError(
        f"{found}. {kind.capitalize()} returns need positive prices: correct it, "
        f"or set {RETURNS} to difference."
    )
