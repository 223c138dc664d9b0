"""A history that its vendor has multiplied by one ratio, for a dividend or a split."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pyxl_garch.excel.calculation.calculator import Place
from pyxl_garch.excel.data_sheet.comparing import Overlap, Priced, rounding_error
from pyxl_garch.excel.rescue.listing import RescuedRow
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.series.base.phrases import when
from pyxl_garch.series.table import RawColumn
from pyxl_garch.sheets.catalogue import DATA

# Few dividends take more off a price, and 11 shares for 10 takes only a little more.
_LARGEST_DIVIDEND = 0.08
# At 26 characters each, these fit into one cell.
_PRICES_PER_CELL = 1000


@dataclass(frozen=True)
class Readjustment:
    """The prices up to and including the date `until` are now `ratio` times what they were."""

    ratio: float
    until: np.datetime64

    @property
    def is_dividend(self) -> bool:
        return 1 - _LARGEST_DIVIDEND < self.ratio < 1

    def __str__(self) -> str:
        cause = "a dividend" if self.is_dividend else "a split or a change of unit"
        return f"by {self.ratio:.6g} up to {when(self.until)}, as for {cause}"


def find_readjustment(old: Priced, new: Priced) -> Readjustment | None:
    """The shared prices must be in one ratio up to some date, but for rounding, and equal after it."""
    overlap = Overlap.of(old, new)
    if not overlap.differs.any():
        return None
    count = int(np.flatnonzero(overlap.differs)[-1]) + 1
    was, now, last = old.values[overlap.old[:count]], new.values[overlap.new[:count]], overlap.old[count - 1]
    if min(was.min(), now.min()) <= 0 or not _ends_clearly(old, new, overlap, count):
        return None
    slack = rounding_error(was) / was + rounding_error(now) / now
    low, high = float((now / was * (1 - slack)).max()), float((now / was * (1 + slack)).min())
    if low > high:
        return None
    middle, distinct = (low + high) / 2, len(np.unique(was))
    if (split := _split_ratio(middle)) and low <= split <= high:
        return Readjustment(split, old.dates[last])
    # Two corrections may be in one ratio by chance, unless the digits leave little room for it.
    if distinct > 2 or (distinct == 2 and 10 * slack.max() < abs(middle - 1)):
        return Readjustment(middle, old.dates[last])
    return None


def _ends_clearly(old: Priced, new: Priced, overlap: Overlap, count: int) -> bool:
    """Whether the file shows where the ratio stops. An old file that is sent again does not."""
    after = overlap.old[count - 1] + 1
    if after == len(old.values):
        return True
    if count == len(overlap.old) or overlap.old[count] != after:
        return False
    # A file that brings a jump into a smooth history has lost an adjustment, or has a slip.
    step = abs(old.values[after] / old.values[after - 1] - 1)
    new_step = abs(old.values[after] / new.values[overlap.new[count - 1]] - 1)
    return bool(new_step < step or not overlap.is_far[count - 1])


def _split_ratio(ratio: float) -> float | None:
    """The nearest ratio of small whole numbers, such as 2/3 or 10, unless that is near 1."""
    shares = Fraction(max(ratio, 1 / ratio)).limit_denominator(4)
    return None if shares == 1 else float(shares if ratio > 1 else 1 / shares)


def readjusted_cells(
    close: RawColumn, bars: Sequence[RawColumn], change: Readjustment, new: Priced
) -> dict[Place, float]:
    """A close takes the file's own price where there is one, so that the next file agrees to the digit."""
    assert close.dates is not None
    closes, is_sent = close.values * change.ratio, np.isin(close.dates, new.dates) & (close.values > 0)
    closes[is_sent] = new.values[np.searchsorted(new.dates, close.dates[is_sent])]
    cells = {}
    for column in (close, *bars):
        values = column.values * change.ratio
        # As a multiple of its close, so that a High that equalled the close still does.
        values[is_sent] = column.values[is_sent] / close.values[is_sent] * closes[is_sent]
        for at in np.flatnonzero((close.dates <= change.until) & ~np.isnan(values)):
            cells[int(column.rows[at]), column.column] = float(f"{values[at]:.15g}")
    return cells


def old_prices(column: RawColumn, change: Readjustment) -> Iterator[RescuedRow]:
    """For Rescued, oldest first, and packed so that years of dividends do not fill it."""
    old = Priced.of(column)
    old = old.where(old.dates <= change.until)
    for start in range(0, len(old.dates), _PRICES_PER_CELL):
        part = slice(start, start + _PRICES_PER_CELL)
        span = " to ".join(map(when, old.dates[part][[0, -1]]))
        yield (
            DATA,
            f"Column {letters(column.column)}",
            "; ".join(f"{value:.15g}" for value in old.values[part]),
            f"{old.name} from {span}, before it was multiplied by {change.ratio:.15g}",
        )
