"""A book of one position in one series, whose losses can be told in the unit of y as well as in money."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyxl_garch.messages import Message, doubt, note
from pyxl_garch.models.common import Floats
from pyxl_garch.risk.book import Book, Holding
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.instruments.interface import Contract
from pyxl_garch.risk.market import Factor, Market
from pyxl_garch.risk.measures import NO_NOTE

RETURNS = ("log", "simple", "difference", "none")
GIVEN_AS = ("unknown", "simple", "simple-percent", "log", "log-percent")
# The change in a quoted yield that is a change of 1 in the yield as a decimal.
RATE_UNITS = {"percent": 100.0, "decimal": 1.0, "bp": 10_000.0}
_HUGE_MOVE = 0.15
_NO_PRICE = note(
    "no-money",
    "No figures in money: differences need a last price above zero to turn the position into units.",
)
_NO_UNIT = note(
    "no-money",
    "No figures in money until you say what the returns are given as: simple or log, percent or not.",
)


@dataclass(frozen=True)
class Exposure:
    kind: str = "unknown"
    """log, simple, difference, yield or unknown."""
    position: float = 1.0
    """Its value in money at the last price; negative for a short position."""
    scale: float = 1.0
    """The value of y that moves the position by 100%: 1, 100 for percent, the last price for differences,
    and the rate's unit over the duration for a yield."""
    note: Message = NO_NOTE
    """Why there are no figures in money, when the kind is unknown."""

    @property
    def side(self) -> int:
        """The direction of y in which the position loses. A bond loses when its yield rises."""
        return 1 if (self.position < 0) != (self.kind == "yield") else -1

    def doubt(self, y: Floats) -> Message | None:
        """A warning if y seems to be in percent and was not said to be, which would inflate the money."""
        if self.kind not in ("log", "simple") or self.scale != 1 or np.mean(np.abs(y) > _HUGE_MOVE) < 0.5:
            return None
        return doubt(
            "percent-returns",
            f"Most returns exceed {_HUGE_MOVE:.0%}, so they may be in percent, and the money far too much. "
            f"If so, say that they are given as {self.kind}-percent.",
        )

    @cached_property
    def book(self) -> Book:
        if self.kind == "yield":
            factor, contract = Factor("y", "difference", 0.0), Contract("bond", "y", duration=1 / self.scale)
        elif self.kind in ("log", "simple"):
            factor, contract = Factor("y", self.kind, unit=self.scale), Contract("share", "y")
        else:
            factor, contract = Factor("y", "difference", 0.0), Contract("share", "y", scale=1 / self.scale)
        return Book(Market((factor,)), (Holding("y", self.position, contract),))

    @property
    def factor(self) -> Factor:
        return self.book.market.factors[0]

    def money(self, loss: Floats | float) -> Floats:
        """A loss in the unit of y as a loss in money."""
        moves = self.side * np.asarray(loss, dtype=np.float64)
        return 0.0 - self.book.profits(moves.reshape(-1, 1)).reshape(moves.shape)


def exposure_of(book: Book) -> Exposure | None:
    """The book as one position, if it has one factor, is a straight line in it, and gains nothing by time."""
    is_plain = not any(each.is_inverse or each.rate for each in book.contracts)
    if len(book.market.factors) != 1 or not (is_plain and book.is_linear):
        return None
    if any(each.date and (each.interest or each.dividend_yield) for each in book.contracts):
        return None
    if any(each.date and KINDS[each.kind].is_on_rate for each in book.contracts):
        return None
    (factor,) = book.market.factors
    step = (abs(factor.level) or 1.0) if factor.kind == "difference" else factor.level
    gain = float(
        (book.unit_values_at(np.array([[factor.level + step]]))[0] - book.unit_values) @ book.netted()
    )
    if abs(gain) <= 1e-14 * book.notional():
        return None
    return Exposure(factor.kind, gain, step if factor.kind == "difference" else factor.unit)


def make_exposure(
    returns: str,
    given_as: str,
    position: float,
    last_price: float | None,
    duration: float | None = None,
    rate_unit: str = "percent",
) -> Exposure:
    """From the words that Settings uses. `given_as` counts only when `returns` is none.

    With a `duration`, y is the change in a yield and the position a bond.

    >>> float(make_exposure("difference", "unknown", 1e6, 4.0, duration=5).money(0.1))
    5000.0
    """
    if duration is not None:
        return Exposure("yield", position, RATE_UNITS[rate_unit] / duration)
    if returns == "difference":
        if last_price is None or not last_price > 0:
            return Exposure("unknown", position, note=_NO_PRICE)
        return Exposure("difference", position, last_price)
    if returns != "none":
        return Exposure(returns, position)
    if given_as == "unknown":
        return Exposure("unknown", position, note=_NO_UNIT)
    return Exposure(
        given_as.removesuffix("-percent"), position, 100.0 if given_as.endswith("percent") else 1.0
    )
