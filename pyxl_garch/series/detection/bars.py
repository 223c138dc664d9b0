"""Which columns hold the Open, High and Low that go with a close."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pyxl_garch.series.base.grid import Floats, Rows
from pyxl_garch.series.cells.dates import likely_moments
from pyxl_garch.series.cells.numeric import rough_numbers
from pyxl_garch.series.detection.bounds import TableBounds
from pyxl_garch.series.detection.headings import Heading
from pyxl_garch.series.detection.roles import Role, meaning

PARTS = ("Open", "High", "Low")
_SAMPLE = 500


@dataclass(frozen=True)
class BarColumns:
    parts: Mapping[str, int]  # High and Low always, and Open if there is one
    unadjusted: int | None = None  # the close that they go with, where they must follow an adjusted one


def bar_heading(close: str, part: str) -> str:
    """The heading under which a part is stored, so that it reads back as belonging to that close.

    >>> bar_heading("AAPL", "High"), bar_heading("Close", "High"), bar_heading("Adj Close", "High")
    ('AAPL High', 'High', 'Adj High')
    """
    found = meaning(close)
    if not found.is_price or found.owner or close.isupper():
        return f"{close} {part}"
    return f"Adj {part}" if found.role is Role.ADJUSTED else part


def bars_named_after_close(headings: Sequence[Heading], columns: Sequence[int]) -> dict[int, BarColumns]:
    """By the column of the close: "AAPL High" and "AAPL Low" belong to "AAPL", wherever they stand."""
    named = {(headings[c].owner, headings[c].field): c for c in columns}
    found = {}
    for (owner, name), close in named.items():
        parts = {part: named[key] for part in PARTS if (key := (owner, f"{name} {part}")) in named}
        if "High" in parts and "Low" in parts:
            found[close] = BarColumns(parts)
    return found


def bars_by_role(
    bounds: TableBounds, headings: Sequence[Heading], columns: Sequence[int]
) -> dict[int, BarColumns]:
    """By the column of the close, for headings such as High, PX_HIGH, AAPL.High and Tageshoch."""
    securities = defaultdict(list)
    for column in columns:
        heading = headings[column]
        securities[bounds.dates_for(column), heading.owner, meaning(heading.field).owner].append(column)
    found = {}
    for own in securities.values():
        meanings = {column: meaning(headings[column].field) for column in own}
        plain, adjusted = (
            _parts([(m.part, c) for c, m in meanings.items() if m.part and m.is_adjusted == wanted])
            for wanted in (False, True)
        )
        closes = sorted((m.role, c) for c, m in meanings.items() if m.is_price)
        unadjusted = next((column for role, column in closes if role is not Role.ADJUSTED), None)
        for role, close in closes:
            if role is Role.ADJUSTED and adjusted:
                found[close] = BarColumns(adjusted)
            elif plain:
                found[close] = BarColumns(plain, unadjusted if role is Role.ADJUSTED else None)
    return found


def _parts(candidates: list[tuple[str, int]]) -> dict[str, int]:
    """Empty unless exactly one column is the High, and one the Low."""
    columns = {part: [column for name, column in candidates if name == part] for part in PARTS}
    parts = {part: found[0] for part, found in columns.items() if len(found) == 1}
    return parts if "High" in parts and "Low" in parts else {}


def bars_by_values(bounds: TableBounds, numeric: Sequence[int]) -> dict[int, BarColumns]:
    """By the column of the close: four columns in a row that can only be Open, High, Low and Close."""
    rows = bounds.rows[:_SAMPLE]
    for start in numeric[:4] if len(numeric) < 16 and len(bounds.date_columns) < 2 else ():
        four = range(start, start + 4)
        if all(column in numeric for column in four):
            opening, high, low, close = (rough_numbers(bounds.grid.columns[c][rows]) for c in four)
            if _are_bars(opening, high, low, close) and _opens_near_last_close(bounds, rows, opening, close):
                return {four[-1]: BarColumns(dict(zip(PARTS, four[:-1], strict=True)))}
    return {}


def _are_bars(opening: Floats, high: Floats, low: Floats, close: Floats) -> bool:
    inside = (high >= np.maximum(opening, close)) & (low <= np.minimum(opening, close)) & (high < 2 * low)
    # Bids and asks in a fixed order would pass that too, but only bars both rise and fall.
    both_ways = len(opening) < 8 or (np.any(close > opening) and np.any(close < opening))
    return bool(np.mean(inside) >= 0.9 and np.any(high > low) and both_ways)


def _opens_near_last_close(bounds: TableBounds, rows: Rows, opening: Floats, close: Floats) -> bool:
    """Each open is near the previous close, which tells the two columns apart."""
    moments = likely_moments(bounds.grid, bounds.date_columns[0], rows) if bounds.date_columns else None
    if moments is not None and moments[0] > moments[-1]:
        opening, close = opening[::-1], close[::-1]
    margin = 1.2 if len(opening) < 8 else 0.85
    overnight = np.nansum(np.abs(opening[1:] - close[:-1]))
    return bool(overnight <= margin * np.nansum(np.abs(close[1:] - opening[:-1])))
