"""Numbers such as -99.99 and 9999, which publishers put in place of a missing value, and the like."""

import re
from dataclasses import replace

import numpy as np

from pyxl_garch.messages import key_of, note, warning
from pyxl_garch.series.base.grid import Floats, Grid, Mask, Rows
from pyxl_garch.series.base.patterns import looks_like_returns, runs
from pyxl_garch.series.base.phrases import counted
from pyxl_garch.series.cells.numeric import Numbers

_NINES = [float("9" * whole + "." + "9" * decimals) for whole in range(2, 10) for decimals in range(5)]
# -0.9999 is -99.99 in a column of percentages that was divided by 100.
_CODES = np.array(sorted([-0.9999, *(-code for code in _NINES), *(code for code in _NINES if code > 99.9)]))
_FAR = 5  # times an ordinary move
_CRSP_RETURNS = ("ret", "retx", "dlret", "dlretx", "dlyret", "dlyretx")
_CRSP_PRICES = ("prc", "altprc", "dlyprc", "bidlo", "askhi")


def without_missing_codes(grid: Grid, column: int, rows: Rows, numbers: Numbers, heading: str) -> Numbers:
    """`rows` run in order of date. A price that merely passes through 99.99 or 9999 is kept."""
    if heading.casefold() in _CRSP_RETURNS:
        numbers = _without_crsp_codes(grid, column, rows, numbers)
    values = numbers.values
    lowest, highest = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    is_code = np.isin(values, _CODES[(lowest <= _CODES) & (highest >= _CODES)])
    if not is_code.any():
        return numbers
    missing = np.flatnonzero(is_code)[_stand_apart(values, is_code)]
    if not len(missing):
        return numbers
    codes = " or ".join(f"{code:.15g}" for code in np.unique(values[missing]))
    key, place = key_of("missing-code", column + 1), grid.place(rows[missing[0]], column)
    said = f"Took {codes} for a missing value on {counted(len(missing), 'row')}, first at {place}."
    is_certain = len(missing) > 1 and values[missing].max() < 0
    values = values.copy()
    values[missing] = np.nan
    if is_certain:
        return replace(numbers, values=values, notes=(*numbers.notes, note(key, said, place)))
    text = f"{said} If that is a real value, change its last decimal."
    return replace(numbers, values=values, warnings=(*numbers.warnings, warning(key, text, place)))


def _without_crsp_codes(grid: Grid, column: int, rows: Rows, numbers: Numbers) -> Numbers:
    """CRSP says why a return is missing with a letter, or with -44, -55 and so on to -99."""
    missing = np.isin(numbers.values, np.arange(-44, -100, -11))
    strays = grid.columns[column][rows[numbers.stray]]
    missing[numbers.stray] = [bool(re.fullmatch(r"\.?[A-Z]", str(cell).strip())) for cell in strays]
    if not missing.any():
        return numbers
    place = grid.place(rows[np.argmax(missing)], column)
    count = counted(int(missing.sum()), "row")
    text = f"Skipped CRSP's codes for a missing return on {count}, first at {place}."
    notes = (*numbers.notes, note(key_of("crsp-codes", column + 1), text, place))
    return Numbers(
        np.where(missing, np.nan, numbers.values), numbers.stray & ~missing, notes, numbers.warnings
    )


def without_midpoint_signs(grid: Grid, column: int, rows: Rows, numbers: Numbers, heading: str) -> Numbers:
    """CRSP marks the midpoint of bid and ask with a minus sign, and no price at all with 0."""
    values = numbers.values
    is_crsp = heading.casefold() in _CRSP_PRICES
    if not np.any(values <= 0) or not (is_crsp or _signs_are_marks(values[~np.isnan(values)])):
        return numbers
    numbers = replace(numbers, values=np.where(values == 0, np.nan, np.abs(values)))
    key, place = key_of("midpoints", column + 1), grid.place(rows[np.argmax(values <= 0)], column)
    text = (
        f"As CRSP writes prices, a minus sign was taken to mark the midpoint of bid and ask and 0 to mean "
        f"none, on {counted(int(np.sum(values <= 0)), 'row')}, first at {place}."
    )
    if is_crsp:
        return replace(numbers, notes=(*numbers.notes, note(key, text, place)))
    return replace(numbers, warnings=(*numbers.warnings, warning(key, text, place)))


def _signs_are_marks(values: Floats) -> bool:
    """Again and again the sign changes while the size moves as a price does, far from zero."""
    if len(values) < 20 or not values.all() or len(runs(values < 0)[0]) < 3:
        return False
    moves = np.abs(np.diff(np.log(np.abs(values))))
    return bool(0 < np.median(moves) < 0.05 and moves[np.diff(values < 0)].max() < 0.3)


def _stand_apart(values: Floats, is_code: Mask) -> Mask:
    """For each code, whether it lies too far from the other values to be one of them."""
    codes, others = values[is_code], np.flatnonzero(~is_code & ~np.isnan(values))
    if len(others) < 3:
        return np.asarray(codes < 0)
    real = values[others]
    if looks_like_returns(real):
        ordinary = max(1.48 * np.median(np.abs(real)), np.quantile(np.abs(real), 0.9) / 1.64)
        return np.asarray(np.abs(codes) > _FAR * ordinary)
    after = np.searchsorted(others, np.flatnonzero(is_code))
    neighbours = real[np.clip([after - 1, after], 0, len(real) - 1)]
    distance = np.abs(neighbours - codes).min(axis=0)
    is_far = distance > _FAR * np.quantile(np.abs(np.diff(real)), 0.9)
    is_remote = is_far & (distance > 0.3 * np.abs(neighbours).max(axis=0))
    # Once a code is known for one, a lesser distance gives it away.
    return np.asarray(is_far & np.isin(codes, codes[is_remote]))
