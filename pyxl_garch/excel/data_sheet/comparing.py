"""Two versions of one series, held against each other on the dates that both have."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyxl_garch.series.base.grid import Dates, Floats, Mask, Rows
from pyxl_garch.series.table import RawColumn

# Single-precision storage, as at Yahoo, changes a price by less than this share.
_NOISE = 1e-6
# A price that is the other one rounded is the same price, if the rounding is no coarser than this share.
_ROUNDING = 5e-4
# A revision is rarely more than a day's move. A split or another instrument is many of them.
_LARGE_MOVES = 10
_RECENT = 250
_HALF_CENT = 0.005


@dataclass(frozen=True)
class Priced:
    """The dates on which a column has a number, once each and oldest first."""

    name: str
    dates: Dates
    values: Floats
    rows: Rows
    is_dated: bool
    """If not, a price's position stands in for its date."""

    @classmethod
    def of(cls, column: RawColumn) -> "Priced":
        is_dated = column.dates is not None
        dates = (
            np.arange(len(column.values)).astype("datetime64[D]") if column.dates is None else column.dates
        )
        filled = np.flatnonzero(~np.isnan(column.values))
        kept = filled[np.unique(dates[filled], return_index=True)[1]]
        return cls(column.name, dates[kept], column.values[kept], column.rows[kept], is_dated)

    def where(self, chosen: Mask) -> "Priced":
        return replace(self, dates=self.dates[chosen], values=self.values[chosen], rows=self.rows[chosen])

    @cached_property
    def usual_move(self) -> float:
        """The mean size of the recent changes, or NaN if there are none."""
        moves = np.abs(np.diff(self.values[-_RECENT:]))
        return float(moves[moves > 0].mean()) if moves.any() else np.nan

    @property
    def large_move(self) -> float:
        """A change that the recent prices make implausible for one period."""
        return np.inf if np.isnan(self.usual_move) else _LARGE_MOVES * self.usual_move


@dataclass(frozen=True)
class Overlap:
    """`old` and `new` index the shared dates in each version."""

    old: Rows
    new: Rows
    differs: Mask
    is_far: Mask

    @classmethod
    def of(cls, old: Priced, new: Priced) -> "Overlap":
        _, in_old, in_new = np.intersect1d(old.dates, new.dates, assume_unique=True, return_indices=True)
        was, now = old.values[in_old], new.values[in_new]
        gap, size = np.abs(now - was), np.abs(was)
        half_unit = 0.500001 * max(_last_digit(old.values[-_RECENT:]), _last_digit(new.values))
        differs = gap > np.clip(half_unit, _NOISE * size, _ROUNDING * size)
        return cls(in_old, in_new, differs, gap > old.large_move)

    @property
    def agrees(self) -> bool:
        return 2 * int(self.differs.sum()) < len(self.differs)

    @property
    def is_far_throughout(self) -> bool:
        return 2 * int(self.is_far.sum()) > len(self.is_far)

    @property
    def disagrees_throughout(self) -> bool:
        """One or two prices that differ by little are revisions, even where they are all the overlap."""
        count = int(self.differs.sum())
        return self.is_far_throughout or (count >= 3 and count > 0.75 * len(self.differs))


def rounding_error(prices: Floats) -> Floats:
    """The most by which each positive price may be off. Whole numbers are seldom rounded to units."""
    half_unit = _last_digit(prices) / 2
    return np.minimum(half_unit, np.maximum(_HALF_CENT, _ROUNDING * prices)) + _NOISE * prices


def _last_digit(values: Floats) -> float:
    """The unit to which all the values are rounded, or 0."""
    return next((10.0**-digits for digits in range(9) if np.array_equal(values.round(digits), values)), 0.0)
