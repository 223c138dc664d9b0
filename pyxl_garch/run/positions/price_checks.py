"""What a table says that its rows are worth, held against the prices of their series."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pyxl_garch.messages import Message, doubt, key_of, note, warning
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.instruments.interface import Quotes
from pyxl_garch.risk.market import DAYS_A_YEAR
from pyxl_garch.run.positions import headings as h
from pyxl_garch.run.positions.contracts import CALL, FUTURE, PUT, SHARE
from pyxl_garch.run.positions.cross_checks import for_each
from pyxl_garch.run.positions.currencies import major
from pyxl_garch.run.positions.position import Position
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.phrases import quoted

# A value beside a quantity may be from an earlier day's price. The whole book moves less than a share.
_STALE_VALUE, _STALE_BOOK = 0.25, 0.1
# A price beside a quantity is not used, so only a split or another unit matters.
_OTHER_UNIT = 1.8
_LEAST_RATE_GAP = 0.03
_VOLATILITIES = np.geomspace(0.02, 3, 2000)


def checked_against_prices(
    held: Sequence[Position], prices: Mapping[str, CleanSeries], settings: Settings
) -> tuple[list[Position], list[Message]]:
    messages = []
    if settings.duration is not None and not any(each.duration for each in held):
        text = (
            "Duration on Settings is for the series in detail alone, so the portfolio takes every series "
            f"for a price. Give each bond its {h.DURATION} on Positions."
        )
        messages.append(doubt("duration-on-settings", text))
    if settings.returns == "none":
        return list(held), messages
    last = {name: float(series.values[-1]) for name, series in prices.items()}
    shares = [each for each in held if each.kind == SHARE and each.quantity is not None and not each.duration]
    messages += [*_value_doubts(shares, last), *_price_doubts(shares, last), *_contract_doubts(held)]
    messages += _unconverted_values(shares, last)
    checked = []
    for each in held:
        if each.kind in (CALL, PUT) and each.value and each.quantity and each.volatility is None:
            each, said = _with_implied_volatility(each, prices[each.series], last)
            messages += said
        checked.append(each)
    return checked, messages


def _with_implied_volatility(
    each: Position, series: CleanSeries, last: Mapping[str, float]
) -> tuple[Position, list[Message]]:
    """An option is valued from its terms, and this one term makes that agree with the table's value."""
    if series.dates is None or not (each.date and each.strike and each.quantity) or each.series == each.rate:
        return each, []
    years = (each.date - series.dates[-1].astype("datetime64[D]").item()).days / DAYS_A_YEAR
    if years <= 0 or min(each.strike, last[each.series]) <= 0:
        return each, []
    units = each.quantity * each.multiplier * each.price_scale * _rate(each, last)
    premium, place = each.amount * each.value_scale / units, each.places[h.POSITION]
    terms = (each.strike, years, _VOLATILITIES, each.interest or 0.0, each.dividend_yield or 0.0, 0.0)
    premiums = KINDS[each.kind].value(Quotes(last[each.series], *terms))
    if not premiums[0] < premium < premiums[-1]:
        text = (
            f"{place} makes this {each.kind} on {quoted(each.series)} worth {premium:,.4g} a unit, which no "
            f"usual {h.VOLATILITY} gives at the last price, so it is not used. If it is old, clear it."
        )
        return each, [warning(key_of("premium", each.series, each.date, f"{each.strike:g}"), text, place)]
    text = (
        f"Where an option has a value and no {h.VOLATILITY}, it has that which the value implies ({place})."
    )
    volatility = float(np.interp(premium, premiums, _VOLATILITIES))
    return replace(each, volatility=volatility), [note("implied-volatility", text)]


def _rate(each: Position, last: Mapping[str, float]) -> float:
    rate = last.get(each.rate, 1.0)
    return 1 / rate if each.divides and rate else rate


def _value_doubts(shares: Sequence[Position], last: Mapping[str, float]) -> Iterator[Message]:
    codes = {major(each.currency) for each in shares if not each.rate} - {""}
    faults, pairs = [], []
    for each in shares:
        currency, stated = major(each.currency), major(each.value_currency)
        is_unconverted = not each.rate and currency and (currency != stated if stated else len(codes) > 1)
        if each.value is None or not each.quantity or is_unconverted:
            continue
        value = each.value * each.value_scale
        plain = each.quantity * (1.0 if each.series == each.rate else last[each.series]) * _rate(each, last)
        # The value counts, so it does not matter whether the series is in the same unit as the table's price.
        worths = [plain * each.multiplier * each.price_scale, plain]
        if "GBP" in (currency, stated):
            worths.append(plain / 100)
        worth = min(worths, key=lambda worth: abs(worth - value))
        if abs(worth - value) > _STALE_VALUE * abs(value) + 0.5:
            found = f"{each.places[h.POSITION]} is {value:,.0f}, which is what counts"
            faults.append(
                (each, f"{found}, but the {h.QUANTITY} of {quoted(each.series)} is worth {worths[0]:,.0f}.")
            )
        else:
            pairs.append((abs(value), abs(worth)))
    yield from for_each("value", faults, f"Clear the wrong one, or give its {h.CURRENCY} or {h.RATE}.")
    values, worths_now = (math.fsum(pair[at] for pair in pairs) for at in (0, 1))
    if len(pairs) > 1 and abs(worths_now - values) > _STALE_BOOK * values:
        yield doubt(
            key_of("values", f"{values:.0f}"),
            f"The values come to {values:,.0f}, which is what counts, but at the last prices the quantities "
            f"come to {worths_now:,.0f}. If the values are old, or in another currency, clear them.",
        )


def _unconverted_values(shares: Sequence[Position], last: Mapping[str, float]) -> Iterator[Message]:
    """Values that count as home money, and fit the last prices far better before those are converted."""
    by_rate: dict[str, list[tuple[Position, float]]] = {}
    for each in shares:
        if each.rate not in ("", each.series) and each.value and each.quantity and not each.value_currency:
            local = each.quantity * each.multiplier * each.price_scale * last[each.series]
            by_rate.setdefault(each.rate, []).append((each, local / (each.value * each.value_scale)))
    for rows in by_rate.values():
        first, ratio = rows[0][0], statistics.median(ratio for _, ratio in rows)
        if abs(ratio * _rate(first, last) - 1) > max(3 * abs(ratio - 1), _LEAST_RATE_GAP):
            code, place = first.currency or "the currency of the prices", first.places[h.POSITION]
            text = (
                f"{place}: the values count as home money, but seem to be in {code}. If they are, add its "
                f"code to their heading, as in '{h.POSITION} (USD)'."
            )
            yield doubt(key_of("value-currency", first.rate), text, place)


def _price_doubts(shares: Sequence[Position], last: Mapping[str, float]) -> Iterator[Message]:
    faults = [
        (
            each,
            f"{each.places[h.PRICE]} prices {quoted(each.series)} at {each.price:,.6g}, but its series "
            f"ends at {price:,.6g}.",
        )
        for each in shares
        if each.price and each.series != each.rate and (price := last[each.series]) > 0
        if not 1 / _OTHER_UNIT < each.price / price < _OTHER_UNIT
    ]
    yield from for_each("price", faults, "The series counts: look for a split, pence, or another company.")


def _contract_doubts(held: Sequence[Position]) -> Iterator[Message]:
    for each in held:
        is_future = each.kind == FUTURE or (each.kind == SHARE and each.series.upper().endswith("=F"))
        is_brokers = each.kind == FUTURE and bool(each.name or each.value is not None or each.price)
        if (
            is_future
            and each.multiplier == 1
            and each.quantity
            and (is_brokers or (each.kind == SHARE and each.value is None))
        ):
            yield doubt(
                key_of("contract-size", each.series),
                f"{each.places[h.QUANTITY]} counts single units of {quoted(each.series)}. If it counts "
                f"contracts, put future under {h.TYPE}, and their size under {h.MULTIPLIER}.",
                each.places[h.QUANTITY],
            )
