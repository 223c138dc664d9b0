"""A parameter's name and the values that it may take."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

T = TypeVar("T")

MAX_PERSISTENCE = 0.99999
MEAN = ("mu", "ar", "ma", "mean", "premium")
# Under a lower power of |e|, a residual that is 0 but for rounding moves the variance in its ninth digit.
STEADY_POWER = 0.6


@dataclass(frozen=True)
class Parameter:
    """The search keeps within `lower` and `upper`. A fixed value need only lie strictly inside `domain`."""

    name: str
    lower: float = -math.inf
    upper: float = math.inf
    domain: tuple[float, float] = (-math.inf, math.inf)
    # False for one that scales another, and so is neither shared out over lags nor a term of the persistence.
    additive: bool = True


def lagged(stem: str, count: int, lower: float = -math.inf, upper: float = math.inf) -> list[Parameter]:
    return [Parameter(f"{stem}{lag}", lower, upper) for lag in range(1, count + 1)]


def stable(stem: str, count: int) -> list[Parameter]:
    """Coefficients of a lag polynomial that is kept stable. For one lag that comes down to two limits."""
    return lagged(stem, count, -MAX_PERSISTENCE, MAX_PERSISTENCE) if count == 1 else lagged(stem, count)


@lru_cache(maxsize=1024)
def stem_of(name: str) -> str:
    """alpha for alpha2, and mean for mean:Market."""
    return name.partition(":")[0].rstrip("0123456789")


def lags_of(params: Mapping[str, T], stem: str) -> list[T]:
    """The values of alpha1, alpha2 and so on, for the stem alpha."""
    values: list[T] = []
    while (name := f"{stem}{len(values) + 1}") in params:
        values.append(params[name])
    return values
