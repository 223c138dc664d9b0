"""The outlook and realised volatility of a range of prices."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.excel.functions.keywords import single
from pyxl_garch.excel.functions.outputs import clipped
from pyxl_garch.excel.functions.ranges import as_grid, read_line, shown
from pyxl_garch.excel.live.dialects import Rows
from pyxl_garch.messages import Message, warnings_among
from pyxl_garch.models.common import Floats
from pyxl_garch.run.setting_types import Choice, Term, Whole, is_blank
from pyxl_garch.run.settings import SETTINGS
from pyxl_garch.series.base.clean_series import Bars, CleanSeries
from pyxl_garch.series.base.phrases import quoted
from pyxl_garch.series.cleaning.returns import returns_warnings, to_returns
from pyxl_garch.series.frequency import TRADING_DAYS
from pyxl_garch.volatility.bars import CheckedBars, checked_bars
from pyxl_garch.volatility.outlook import FEWEST_RETURNS, outlook
from pyxl_garch.volatility.realised import ESTIMATORS, latest_variance
from pyxl_garch.volatility.terms import LONGEST_TERM, month_of, periods_in, usual_terms

_PARTS = ("open", "high", "low", "close")
_FIGURES = ("outlook", "low", "high", "historical")


@dataclass(frozen=True, eq=False)
class _Prices:
    y: Floats
    bars: CheckedBars
    periods_per_year: float

    @property
    def warnings(self) -> tuple[Message, ...]:
        return warnings_among(self.bars.messages)


def outlook_figure(prices: Any, term: Any, figure: Any, periods_per_year: Any, returns: Any) -> float | Rows:
    read = _read(prices, periods_per_year, returns)
    year = read.periods_per_year
    wanted = single("figure", Choice((*_FIGURES, "table")), figure, "outlook")
    periods = periods_in(single("term", Term(), term, "1 month"), year)
    if len(read.y) < FEWEST_RETURNS:
        raise InputError(f"An outlook needs at least {FEWEST_RETURNS} returns, and there are {len(read.y)}.")
    if wanted != "table":
        if read.warnings:
            raise InputError(f'{read.warnings[0]} The figure "table" gives the outlook regardless.')
        return float(getattr(outlook(read.y, read.bars, [periods], year).terms[0], wanted))
    terms = outlook(read.y, read.bars, sorted({*usual_terms(year), periods}), year).terms
    blank = [""] * (len(_FIGURES) + 2)
    return [
        ["Term", "Periods", *(name.capitalize() for name in _FIGURES), "Note"],
        *([t.name, t.periods, *(shown(getattr(t, name)) for name in _FIGURES), t.note] for t in terms),
        *([clipped(warning), *blank] for warning in read.warnings),
    ]


def realised_figure(prices: Any, window: Any, estimator: Any, periods_per_year: Any, returns: Any) -> float:
    read = _read(prices, periods_per_year, returns)
    periods = single("window", Whole(1, LONGEST_TERM), window, month_of(read.periods_per_year))
    name = single("estimator", Choice(tuple(ESTIMATORS)), estimator, "close")
    if ESTIMATORS[name].needs and read.warnings:
        raise InputError(read.warnings[0])
    variance = latest_variance(read.y, read.bars, periods, name)
    if math.isnan(variance):
        raise InputError(f"prices has too few full rows for a window of {periods:,}. Shorten the window.")
    return math.sqrt(variance * read.periods_per_year)


def _read(prices: Any, periods_per_year: Any, returns: Any) -> _Prices:
    kind = single("returns", SETTINGS["returns"].kind, returns, "log")
    year = single("periods_per_year", SETTINGS["periods_per_year"].kind, periods_per_year, TRADING_DAYS)
    series = _series(as_grid(prices))
    y = to_returns(series, kind)
    if doubts := returns_warnings(series, kind):
        raise InputError(doubts[0])
    return _Prices(y, checked_bars(series, kind), year)


def _series(grid: Rows) -> CleanSeries:
    """One line of closes; or columns of Open, High, Low and Close, in that order unless headed so."""
    if len(grid) == 1 or len(grid[0]) == 1:
        return read_line("prices", grid).series
    headings = [str(cell).strip().lower() for cell in grid[0]]
    if not {"high", "low", "close"} <= set(headings):
        if len(headings) not in (3, 4):
            raise InputError(
                f"prices has {len(headings):,} columns. Give the closes alone; or High, Low and Close; or "
                "Open, High, Low and Close."
            )
        headings = list(_PARTS[-len(headings) :])
    columns = dict(zip(headings, zip(*grid, strict=True), strict=True))
    line = read_line("prices", [[cell] for cell in columns["close"]])
    rows = range(line.before, line.before + len(line.series.values))
    parts = {part: _numbers(part, columns[part], rows) for part in _PARTS[:3] if part in columns}
    return replace(line.series, bars=Bars(parts.get("open"), parts["high"], parts["low"]))


def _numbers(part: str, cells: tuple[Any, ...], rows: range) -> Floats:
    """NaN for a blank."""
    for row in rows:
        if not (is_blank(cells[row]) or type(cells[row]) in (int, float)):
            raise InputError(
                f"The {part.capitalize()} in row {row + 1:,} of prices is {quoted(cells[row])}, which is "
                "not a number. Correct or clear it."
            )
    return np.array([np.nan if is_blank(cells[row]) else cells[row] for row in rows], dtype=np.float64)
