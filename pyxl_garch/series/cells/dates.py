"""The fields of a column of dates as dates, with the order of day and month decided from the whole column."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, note, warning
from pyxl_garch.series.base.grid import Dates, Grid, Rows
from pyxl_garch.series.base.phrases import DATE_ORDER, quoted
from pyxl_garch.series.base.read_options import DATE_ORDERS
from pyxl_garch.series.cells.date_fields import CLOCK, FIRST, FORM, OFFSET, SECOND, THIRD, DateFields
from pyxl_garch.series.cells.date_text import OPEN, SETTLED, YEARLESS

# Where the year, the month and the day stand.
_ORDERS = {
    "day-first": (THIRD, SECOND, FIRST),
    "month-first": (THIRD, FIRST, SECOND),
    "year-first": (FIRST, SECOND, THIRD),
}


@dataclass(frozen=True, eq=False)
class Timeline:
    rows: Rows
    moments: Dates  # as the clock on the wall showed them
    offsets: NDArray[np.int32] | None  # minutes east of Greenwich, where they differ
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]


@dataclass(frozen=True, eq=False)
class _Candidate:
    order: str
    swapped: bool
    days: Dates  # NaT where the order gives no date

    @property
    def steps(self) -> NDArray[np.int64]:
        steps = np.diff(self.days).astype(np.int64)
        return np.asarray(steps[steps != 0])

    @property
    def reversals(self) -> int:
        return int(min(np.sum(self.steps > 0), np.sum(self.steps < 0)))

    @property
    def spacing(self) -> NDArray[np.int64]:
        return np.diff(np.unique(self.days)).astype(np.int64)


def read_dates(grid: Grid, dated: DateFields, rows: Rows, date_order: str) -> Timeline:
    fields = dated.fields[rows]
    _check_years(grid, dated, rows)
    candidates = _candidates(fields, date_order)
    possible = _distinct([candidate for candidate in candidates if not np.isnat(candidate.days).any()])
    if not possible:
        raise _impossible(grid, dated, rows, candidates, date_order)
    likely = _likeliest(possible)
    if len(likely) > 1 and likely[0].order:
        raise _ambiguous(grid, dated, rows, likely)
    chosen = likely[0]
    offsets = fields[:, OFFSET]
    return Timeline(
        rows,
        chosen.days + fields[:, CLOCK].astype("timedelta64[ms]"),
        offsets.copy() if np.ptp(offsets) else None,
        _notes(dated, fields, chosen),
        _warnings(grid, dated, rows, chosen, possible),
    )


def likely_moments(grid: Grid, dated: DateFields, rows: Rows) -> Dates | None:
    """Good enough to tell which way the rows run, even where the order of day and month is in doubt."""
    for order in DATE_ORDERS:
        with suppress(InputError):
            return read_dates(grid, dated, rows, order).moments
    return None


def _check_years(grid: Grid, dated: DateFields, rows: Rows) -> None:
    """Jan-20 is a month of 2020 only if the month changes from row to row."""
    yearless = rows[dated.fields[rows, FORM] == YEARLESS]
    year, month = dated.fields[yearless, FIRST], dated.fields[yearless, SECOND]
    days_of_one_month = np.sum((np.diff(month) == 0) & (np.diff(year) != 0))
    if len(yearless) and (
        len(yearless) < len(rows) or (2 * days_of_one_month > len(yearless) and year.max() <= 31)
    ):
        raise InputError(f"{_cell(grid, dated, yearless[0])}, which lacks a year. Write the dates in full.")


def _candidates(fields: NDArray[np.int32], date_order: str) -> list[_Candidate]:
    is_open = fields[:, FORM] == OPEN
    if not is_open.any():
        candidates = [_Candidate("", False, _days(fields, "year-first", swapped=False))]
        # 24-Feb-28 has its day first, unless only a year there puts the rows in order.
        if date_order == "auto" and fields[:, FIRST].max() <= 31 and np.all(fields[:, FORM] == SETTLED):
            turned = fields[:, [FORM, THIRD, SECOND, FIRST]]
            candidates.append(_Candidate("year-first", False, _days(turned, "year-first", swapped=False)))
        return candidates
    orders = ["day-first", "month-first"] if date_order == "auto" else [date_order]
    if date_order == "auto" and fields[is_open, THIRD].max() <= 31:
        orders.append("year-first")
    # Excel in another locale converts only the pasted dates that it can read the wrong way round.
    converted = fields[fields[:, FORM] == SETTLED, THIRD]
    swaps = (False, True) if len(converted) and converted.max() <= 12 else (False,)
    return [_Candidate(order, swap, _days(fields, order, swap)) for order in orders for swap in swaps]


def _days(fields: NDArray[np.int32], order: str, swapped: bool) -> Dates:
    is_open = fields[:, FORM] == OPEN
    settled = (FIRST, THIRD, SECOND) if swapped else (FIRST, SECOND, THIRD)
    year, month, day = (
        np.where(is_open, fields[:, a], fields[:, b]) for a, b in zip(_ORDERS[order], settled, strict=True)
    )
    year = _full_years(year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days: Dates = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    valid = (
        (month >= 1)
        & (month <= 12)
        & (days.astype("datetime64[M]") == months)
        & (year >= 1000)
        & (year <= 9999)
    )
    days[~valid] = np.datetime64("NaT", "D")
    return days


def _full_years(years: NDArray[Any]) -> NDArray[Any]:
    """Two-digit years are the latest that do not lie ahead. Rows in order may run into a new century."""
    short = years < 100
    if not short.any():
        return years
    now = dt.date.today().year
    run = np.unwrap(years, period=100)
    if short.all() and (np.all(np.diff(run) >= 0) or np.all(np.diff(run) <= 0)):
        return np.asarray(run + 100 * min((now - run.min()) // 100, (now + 20 - run.max()) // 100))
    return np.where(short, now + 1 - (now + 1 - years) % 100, years)


def _distinct(candidates: list[_Candidate]) -> list[_Candidate]:
    return [
        candidate
        for index, candidate in enumerate(candidates)
        if not any(np.array_equal(candidate.days, earlier.days) for earlier in candidates[:index])
    ]


def _likeliest(candidates: list[_Candidate]) -> list[_Candidate]:
    """Keep the readings under which the rows are in order, and then those that space them evenly."""
    if len(candidates) == 1:
        return candidates
    fewest = min(candidate.reversals for candidate in candidates)
    if 10 * fewest <= len(candidates[0].days):
        candidates = [candidate for candidate in candidates if candidate.reversals <= 2 * fewest]
    if any(len(candidate.spacing) < 2 for candidate in candidates):
        return [candidate for candidate in candidates if candidate.order != "year-first"] or candidates
    if any(candidate.order == "year-first" for candidate in candidates):
        candidates = [
            candidate for candidate in candidates if np.median(candidate.spacing) < 360
        ] or candidates
    unevenness = [candidate.spacing.max() / np.median(candidate.spacing) for candidate in candidates]
    even = [candidate for candidate, ratio in zip(candidates, unevenness, strict=True) if ratio < 15]
    return even or candidates


def _cell(grid: Grid, dated: DateFields, row: int) -> str:
    column = dated.columns[0]
    return f"{grid.place(row, column)} is {quoted(grid.columns[column][row])}"


def _impossible(
    grid: Grid, dated: DateFields, rows: Rows, candidates: list[_Candidate], date_order: str
) -> InputError:
    best = min(candidates, key=lambda candidate: int(np.isnat(candidate.days).sum()))
    index = int(np.argmax(np.isnat(best.days)))
    cell = _cell(grid, dated, rows[index])
    fields = dated.fields[rows[index : index + 1]]
    if all(np.isnat(_days(fields, order, swapped=False)[0]) for order in ("day-first", "month-first")):
        return InputError(f"{cell}, which is not a date in the calendar. Correct it or delete the row.")
    if date_order != "auto":
        return InputError(f"{cell}, which cannot be {date_order}. Correct it, or change {DATE_ORDER}.")
    return InputError(f"{cell}, but other dates in the column are {best.order}. Write them all the same way.")


def _ambiguous(grid: Grid, dated: DateFields, rows: Rows, likely: list[_Candidate]) -> InputError:
    index = int(np.argmax(likely[0].days != likely[1].days))
    one, other = (candidate.days[index] for candidate in likely[:2])
    doubt = f"{_cell(grid, dated, rows[index])}, which could be {one} or {other}"
    if likely[0].order == likely[1].order:
        return InputError(
            f"{doubt}: Excel turned only some of the pasted text into dates. "
            "Format the column as Text and paste the dates again."
        )
    return InputError(f"{doubt}, and no other row settles it. Set {DATE_ORDER} to day-first or month-first.")


def _notes(dated: DateFields, fields: NDArray[np.int32], chosen: _Candidate) -> tuple[Message, ...]:
    notes = [note("date-encoding", f"Dates were read as {dated.encoding.value}.")] if dated.encoding else []
    if chosen.order:
        notes.append(note("date-order", f"Dates were read {chosen.order}."))
    if np.any(np.maximum(fields[:, FIRST], fields[:, THIRD]) < 100):
        first, last = (day.astype("datetime64[Y]") for day in (chosen.days.min(), chosen.days.max()))
        notes.append(note("short-years", f"Two-digit years were read as lying from {first} to {last}."))
    return tuple(notes)


def _warnings(
    grid: Grid, dated: DateFields, rows: Rows, chosen: _Candidate, possible: list[_Candidate]
) -> tuple[Message, ...]:
    if chosen.swapped:
        index = int(np.argmax(chosen.days != _days(dated.fields[rows], chosen.order, swapped=False)))
        place = grid.place(rows[index], dated.columns[0])
        text = (
            "Excel had turned some of the pasted text into dates with day and month swapped. "
            f"They were swapped back: {place} was read as {chosen.days[index]}."
        )
        return (warning("swapped-dates", text, place),)
    if {candidate.order for candidate in possible} >= {"day-first", "month-first"}:
        text = (
            f"Every date could be day-first or month-first. They were read {chosen.order}, "
            f"which alone puts the rows in a regular order; if that is wrong, set {DATE_ORDER}."
        )
        return (warning("date-order-guessed", text, DATE_ORDER),)
    return ()
