"""A contract's terms, what it sees of a market, and how a kind of instrument is declared."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

# An array over scenarios, or a spreadsheet expression. Both have + − * / and **, and `Maths` has the rest.
Value = Any


@dataclass(frozen=True)
class Maths:
    exp: Callable[[Value], Value]
    log: Callable[[Value], Value]
    sqrt: Callable[[Value], Value]
    maximum: Callable[[Value, Value], Value]
    normal_cdf: Callable[[Value], Value]
    step: Callable[[Value], Value]
    """Marks an intermediate result, which gets a cell of its own on a sheet."""


ON_ARRAYS = Maths(np.exp, np.log, np.sqrt, np.maximum, ndtr, lambda value: value)


@dataclass(frozen=True)
class Quotes:
    """What one unit sees. Prices are in the currency of the underlying, and rates are decimals."""

    spot: Value
    strike: Value
    years: Value
    """Left until its date, and never below 0."""
    volatility: Value
    interest: Value
    dividend_yield: Value
    duration: Value
    maths: Maths = ON_ARRAYS


@dataclass(frozen=True)
class Kind:
    """One function gives the engine's figures and the sheet's formula, so the two cannot differ."""

    name: str
    """As it is typed under Type."""
    value: Callable[[Quotes], Value]
    """Of one unit."""
    terms: tuple[str, ...] = ()
    """Which of date, strike, volatility, interest and dividend_yield it reads from Positions."""
    is_linear: bool = False
    """Whether its value is a straight line in the spot."""
    is_outright: bool = False
    """Whether it is simply owned, so that its amount is its value."""
    is_on_rate: bool = False
    """Whether its series is an interest rate."""
    is_struck_today: bool = False
    """Whether today's level of its series stands for the strike."""


@dataclass(frozen=True)
class Contract:
    """The terms of one unit of a holding. Series go by name, so a contract outlives the run that made it."""

    kind: str = "share"
    series: str = ""
    """Empty for the home currency."""
    is_inverse: bool = False
    """Whether the underlying is worth 1 ÷ the series, as a currency quoted in foreign per home is."""
    scale: float = 1.0
    """Turns the series, and the strike, into money (0.01 for pence) or into a decimal rate."""
    rate: str = ""
    """The exchange rate, where the underlying is priced in a foreign currency."""
    divides: bool = False
    multiplier: float = 1.0
    strike: float = 0.0
    """Quoted as the series is."""
    date: dt.date | None = None
    volatility: float = 0.0
    """A decimal, or what turns `volatility_series` into one."""
    volatility_series: str = ""
    interest: float = 0.0
    dividend_yield: float = 0.0
    duration: float = 0.0

    @property
    def names(self) -> tuple[str, ...]:
        """Of the series that move it."""
        return tuple(filter(None, (self.series, self.rate, self.volatility_series)))
