"""What History tells a run: how the last VaR fared, and how the VaR has changed since."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from pyxl_garch.messages import Message, key_of, warning
from pyxl_garch.series.base.phrases import money

BREACH = "breach"
CORRECTION = "the corrected method"


@dataclass(frozen=True)
class LastResult:
    """The profit on the positions of `date`, held to `until`, beside the VaR that was published for them."""

    date: dt.datetime
    until: dt.datetime
    profit: float
    var: float

    @property
    def breached(self) -> bool:
        return -self.profit > self.var

    def sentence(self, currency: str | None = None) -> str:
        profit, var = (_money(amount, self.var, currency) for amount in (abs(self.profit), self.var))
        date, until = day(self.date), day(self.until)
        if self.breached:
            return f"VaR was breached: {profit} was lost by {until}, against a VaR of {var} on {date}."
        verb = "lost" if self.profit < 0 else "gained"
        return f"The positions of {date} {verb} {profit} by {until}, against a VaR of {var}."

    def warning(self, currency: str | None) -> Message:
        return warning(key_of(BREACH, day(self.date)), self.sentence(currency))


@dataclass(frozen=True)
class Change:
    """In money. Trades, prices, volatility and settings sum to today's VaR less `previous_var`."""

    previous_date: dt.datetime
    previous_var: float
    trades: float
    prices: float
    """From holding the same units at today's prices, nearer to their dates."""
    volatility: float
    """From the moves since then, correlations and new estimates included."""
    settings: float
    parameters: float | None = None
    """For one series: how much of `volatility` comes from estimating the model again."""
    correction: float = 0.0
    """How much of `settings` comes from a later release's correction of the method."""

    @property
    def total(self) -> float:
        return self.trades + self.prices + self.volatility + self.settings

    @property
    def parts(self) -> dict[str, float]:
        """By the words for each cause."""
        parts = {cause: getattr(self, cause) for cause in ("trades", "prices", "volatility")}
        parts["settings"] = self.settings - self.correction
        return parts | {CORRECTION: self.correction} if self.correction else parts

    def sentence(self, currency: str | None = None) -> str:
        moved, parts, since = self.total, self.parts, f"since {day(self.previous_date)}"
        largest = max(parts, key=lambda cause: parts[cause] * moved)
        if not _money(abs(moved), self.previous_var).strip("0."):
            return f"Unchanged {since}."
        amount = _money(abs(moved), self.previous_var, currency)
        share = f" ({abs(moved / self.previous_var):.1%})" if self.previous_var else ""
        return f"{'Up' if moved > 0 else 'Down'} {amount}{share} {since}, mostly from {largest}."


@dataclass(frozen=True)
class Review:
    result: LastResult | None = None
    """Of those that are news in this run, the worst breach, or else the latest."""
    change: Change | None = None
    """Since the data date before."""

    def document(self) -> dict[str, Any]:
        result, change = self.result, self.change
        return {
            "last_result": result
            and {
                "date": day(result.date),
                "until": day(result.until),
                "profit": result.profit,
                "var_money": result.var,
                "breached": result.breached,
            },
            "change": change
            and {
                "since": day(change.previous_date),
                "previous_var": change.previous_var,
                **{
                    name: getattr(change, name)
                    for name in ("total", "trades", "prices", "volatility", "settings", "correction")
                },
            },
        }


def day(date: dt.datetime) -> str:
    """With its time, for prices that have one."""
    return date.isoformat(" ", "minutes").removesuffix(" 00:00")


def _money(amount: float, size: float, currency: str | None = None) -> str:
    return money(amount, currency, 0 if abs(size) >= 1000 else 2 if abs(size) >= 1 else 4)
