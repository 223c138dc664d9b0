"""A position, and how a move in y becomes its loss in money."""

from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.common import Floats

RETURNS = ("log", "simple", "difference", "none")
GIVEN_AS = ("unknown", "simple", "simple-percent", "log", "log-percent")
# The change in a quoted yield that is a change of 1 in the yield as a decimal.
RATE_UNITS = {"percent": 100.0, "decimal": 1.0, "bp": 10_000.0}
_HUGE_MOVE = 0.15
_NO_PRICE = "No figures in money: differences need a last price above zero to turn the position into units."
_NO_UNIT = "No figures in money until you say what the returns are given as: simple or log, percent or not."


@dataclass(frozen=True)
class Exposure:
    kind: str = "unknown"
    """log, simple, difference, yield or unknown."""
    position: float = 1.0
    """Its value in money at the last price; negative for a short position."""
    scale: float = 1.0
    """The value of y that moves the position by 100%: 1, 100 for percent, the last price for differences,
    and the rate's unit over the duration for a yield."""
    note: str = ""
    """Why there are no figures in money, when the kind is unknown."""

    @property
    def side(self) -> int:
        """The direction of y in which the position loses. A bond loses when its yield rises."""
        return 1 if (self.position < 0) != (self.kind == "yield") else -1

    def doubt(self, y: Floats) -> str:
        """A warning if y seems to be in percent and was not said to be, which would inflate the money."""
        if self.kind not in ("log", "simple") or self.scale != 1 or np.mean(np.abs(y) > _HUGE_MOVE) < 0.5:
            return ""
        return (
            f"Most returns exceed {_HUGE_MOVE:.0%}, so they may be in percent, and the money far too much. "
            f"If so, say that they are given as {self.kind}-percent."
        )

    def total(self, y: Floats) -> Floats:
        """The return over the periods along the last axis."""
        if self.kind == "simple":
            return self.compounded(self.additive(y).sum(axis=-1))
        summed: Floats = y.sum(axis=-1)
        return summed

    def overlapping_totals(self, y: Floats, periods: int) -> Floats:
        """The return over every run of that many periods."""
        if periods == 1:
            return y
        steps = self.additive(y) if self.kind == "simple" else y
        sums: Floats = np.convolve(steps, np.ones(periods), "valid")
        return self.compounded(sums) if self.kind == "simple" else sums

    def additive(self, simple: Floats) -> Floats:
        """Simple returns as logarithms. A price cannot fall by more than all of it."""
        logs: Floats = np.log(np.maximum(1 + simple / self.scale, 1e-300))
        return logs

    def compounded(self, logs: Floats) -> Floats:
        return self.scale * np.expm1(np.minimum(logs, 700))

    def money(self, loss: Floats | float) -> Floats:
        """A loss in the unit of y as a loss in money."""
        share = np.asarray(loss) / self.scale
        if self.kind == "log":
            share = self.side * np.expm1(np.minimum(self.side * share, 600))
        amount: Floats = abs(self.position) * share
        return amount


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
