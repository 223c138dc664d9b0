"""The terms on a row of Positions as a contract: what is assumed for a blank, and what looks like a slip."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt, key_of, note
from pyxl_garch.risk.exposure import RATE_UNITS
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.instruments.interface import Contract
from pyxl_garch.risk.market import DAYS_A_YEAR, Factor
from pyxl_garch.run.portfolio.market import HeldMarket
from pyxl_garch.run.positions.headings import (
    DATE,
    DURATION,
    INTEREST,
    SERIES,
    STRIKE,
    TYPE,
    VOLATILITY,
    YIELD,
)
from pyxl_garch.run.positions.table import Position
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.phrases import RETURNS, listed, quoted
from pyxl_garch.series.cleaning.rates import may_name_exchange_rate
from pyxl_garch.volatility.bars import checked_bars
from pyxl_garch.volatility.blend import Blend, blend

# On shares, oil, gold and the euro, implied volatility has stayed within this factor of our outlook.
_VOLATILITY_FACTOR = 4.0
# Options on a pegged currency are priced for a break of the peg, which its past does not show.
_LEAST_USUAL_VOLATILITY = 0.02
# A strike is far if it is both this factor and this many standard deviations from the price.
_FAR_FACTOR, _FAR_DEVIATIONS = 2.0, 4.0
# An interest rate or a yield above the first is doubted, and one from the second on is read as percent.
_HIGH_RATE, _RATE_IN_PERCENT = 0.25, 0.7
_ASSUMED = {
    "european": "Options are priced as European, by Black-Scholes-Merton: an American one is worth at least "
    "as much, and more if it is a put deep in the money",
    "blank-volatility": f"A blank {VOLATILITY} is our outlook for the option's term, and stays still in the "
    "scenarios. Options mostly trade above that",
    "blank-interest": f"A blank {INTEREST} is 0",
    "blank-yield": f"A blank {YIELD} is 0",
    "blank-date": f"A floating rate with no {DATE} is taken to run for a year",
}


def contracts_of(
    positions: Sequence[Position], held: HeldMarket, settings: Settings
) -> tuple[list[Contract], list[Message]]:
    """One unit of each row, without its Multiplier."""
    reader = _Reader(held, settings)
    contracts = [reader.contract(position) for position in positions]
    return contracts, [*reader.doubts, *reader.notes()]


class _Reader:
    def __init__(self, held: HeldMarket, settings: Settings) -> None:
        self._held, self._settings = held, settings
        self._assumed: dict[str, list[str]] = defaultdict(list)
        self._blends: dict[str, Blend] = {}
        self.doubts: list[Message] = []

    def notes(self) -> Iterator[Message]:
        return (note(key, f"{_ASSUMED[key]} ({listed(places, 3)}).") for key, places in self._assumed.items())

    def contract(self, row: Position) -> Contract:
        kind = KINDS["bond" if row.duration and KINDS[row.kind].is_outright else row.kind]
        series, rate = (self._held.factors[name] if name else None for name in (row.series, row.rate))
        is_currency = series is not None and series is rate
        contract = Contract(
            "share" if kind.name == "cash" else kind.name,
            series.name if series else "",
            is_inverse=is_currency and row.divides,
            scale=1 / RATE_UNITS[self._settings.rate_unit] if kind.is_on_rate else row.price_scale,
            rate=rate.name if rate and not is_currency else "",
            divides=row.divides and not is_currency,
            strike=series.level if series and kind.is_struck_today else 0.0,
            duration=row.duration or 0.0,
        )
        if kind.is_outright:
            return contract
        self._check_valuable(row)
        contract = replace(contract, date=self._date(row, "date" in kind.terms, kind.is_on_rate))
        if "interest" in kind.terms:
            contract = replace(contract, interest=self._rate(row, INTEREST, row.interest, "blank-interest"))
        if "dividend_yield" in kind.terms:
            heading, given = (YIELD, row.dividend_yield) if series else (INTEREST, row.interest)
            blank = "blank-yield" if "interest" in kind.terms else ""
            contract = replace(contract, dividend_yield=self._rate(row, heading, given, blank))
        if "strike" in kind.terms:
            assert series is not None
            contract = replace(contract, strike=self._strike(row, series, contract))
        if "volatility" in kind.terms:
            assert series is not None
            contract = self._with_volatility(row, series, contract)
        return contract

    def _check_valuable(self, row: Position) -> None:
        found = f"{row.places[TYPE]} is a {row.kind}"
        if self._settings.returns == "none":
            raise InputError(f"{found}, which needs prices, but {RETURNS} is none. Give prices instead.")
        if row.duration:
            raise InputError(
                f"{found}, but a {DURATION} is only for a bond held outright. Clear one of the two: a bond "
                "future can stand as a bond of its notional value."
            )
        if not row.series and "strike" in KINDS[row.kind].terms:
            raise InputError(f"{found} on the home currency. Name what it is on under {SERIES}.")

    def _date(self, row: Position, is_needed: bool, is_on_rate: bool) -> dt.date | None:
        today, place = self._held.market.date, row.places[DATE]
        if today is None and (is_needed or row.date):
            raise InputError(
                f"{row.places[TYPE]} is a {row.kind}, whose time is counted from the last price, but the "
                "prices have no dates. Add a column of dates."
            )
        if today and row.date is None and is_on_rate:
            self._assumed["blank-date"].append(place)
            return today + dt.timedelta(DAYS_A_YEAR)
        if row.date is None and is_needed:
            raise InputError(f"{place} is empty, and a {row.kind} needs the {DATE} on which it is due.")
        if today and row.date and row.date < today:
            text = (
                f"{place} is {row.date}, before the last price of {today}, so this {row.kind} counts as due "
                "now. Delete the row if it was settled, or correct its date."
            )
            self._doubt("expired", row, row.date, text, DATE)
        return row.date

    def _rate(self, row: Position, heading: str, given: float | None, blank: str) -> float:
        if given is None and blank:
            self._assumed[blank].append(row.places[heading])
        if given is None or abs(given) <= _HIGH_RATE:
            return given or 0.0
        rate = given / 100 if abs(given) >= _RATE_IN_PERCENT else given
        text = (
            f"{row.places[heading]} is {given:.15g}, which is read as {rate:.2%} a year. Write it with "
            "its percent sign, as 4%."
        )
        self._doubt(f"{heading.lower()}-unit", row, f"{given:g}", text, heading)
        return rate

    def _strike(self, row: Position, series: Factor, contract: Contract) -> float:
        strike, level, place = row.strike, series.level, row.places[STRIKE]
        if strike is None:
            raise InputError(
                f"{place} is empty, and a {row.kind} needs its {STRIKE}, quoted as the series is."
            )
        if min(strike, level) <= 0:
            if KINDS[row.kind].is_linear and not contract.is_inverse and series.kind == "difference":
                return strike
            raise InputError(
                f"{place} is {strike:.15g} and {quoted(series.name)} is at {level:.15g}, but this {row.kind} "
                "can be valued only while both are above zero. Correct it, or delete the row."
            )
        assert contract.date is not None
        years = max(self._held.market.years_to(contract.date), 0.0)
        gap, deviation = (
            abs(math.log(strike / level)),
            self._outlook(series, contract.date) * math.sqrt(years),
        )
        is_currency = row.rate == row.series or may_name_exchange_rate(series.name)
        is_turned = is_currency and 2 * abs(math.log(strike * level)) < gap and gap > max(0.1, 2 * deviation)
        if is_turned or gap > max(math.log(_FAR_FACTOR), _FAR_DEVIATIONS * deviation):
            mend = f"Quoted as the series is, it would be {1 / strike:.6g}" if is_turned else "Check its unit"
            text = f"{place} is {strike:.15g}, far from {quoted(series.name)} at {level:.6g}. {mend}."
            self._doubt("far-strike", row, f"{strike:g}", text, STRIKE)
        return strike

    def _with_volatility(self, row: Position, series: Factor, contract: Contract) -> Contract:
        assert contract.date is not None
        place, usual = row.places[VOLATILITY], self._outlook(series, contract.date)
        self._assumed["european"].append(row.places[TYPE])
        if row.volatility is None:
            self._assumed["blank-volatility"].append(place)
            return replace(contract, volatility=usual)
        implied = self._held.factors[row.volatility] if isinstance(row.volatility, str) else None
        given = implied.level if implied else float(row.volatility)
        if given <= 0:
            raise InputError(f"{place} gives {given:.15g}. A {VOLATILITY} is above zero, such as 20%.")
        near = max(usual, _LEAST_USUAL_VOLATILITY)
        unit = 0.01 if given > max(1.0, 10 * near) or given > 5 else 1.0
        # An index of implied volatility is mostly in percent, but a typed number should say so.
        is_usual = usual / _VOLATILITY_FACTOR < unit * given < near * _VOLATILITY_FACTOR
        if not is_usual or (unit != 1 and not implied):
            text = (
                f"{place} gives {given:.6g}, which is read as a volatility of {unit * given:.1%} a year. Our "
                f"outlook for {quoted(series.name)} is {usual:.1%}. Write it with its percent sign, as 20%."
            )
            self._doubt("volatility-unit", row, implied.name if implied else f"{given:g}", text, VOLATILITY)
        if implied:
            return replace(contract, volatility=unit, volatility_series=implied.name)
        return replace(contract, volatility=unit * given)

    def _outlook(self, series: Factor, date: dt.date) -> float:
        """Annualised, as a share of the price."""
        if series.name not in self._blends:
            sample = self._held.sample_of(series.name)
            bars = checked_bars(sample.series, "none" if self._settings.returns == "none" else series.kind)
            self._blends[series.name] = blend(sample.y, sample.frequency.periods_per_year, bars.ranges)
        blended = self._blends[series.name]
        term = max(self._held.market.years_to(date) * blended.periods_per_year, 1.0)
        found = math.sqrt(blended.variance(term) * blended.periods_per_year)
        return found / (series.level if series.kind == "difference" else 1.0)

    def _doubt(self, kind: str, row: Position, occurrence: object, text: str, heading: str) -> None:
        self.doubts.append(doubt(key_of(kind, row.series or row.kind, occurrence), text, row.places[heading]))
