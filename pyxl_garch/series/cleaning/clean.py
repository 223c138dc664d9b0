"""From a column's entries to a clean series, with a count of every row that is left out."""

from dataclasses import replace

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt, key_of, note, notes_among, unique, warning, warnings_among
from pyxl_garch.series.base.clean_series import Bars, CleanSeries
from pyxl_garch.series.base.grid import Grid, Rows
from pyxl_garch.series.base.patterns import looks_like_returns, moves_like_a_price, repeats
from pyxl_garch.series.base.phrases import (
    COLUMN,
    DECIMAL,
    DROP_CLOSED_DAYS,
    WINDOW,
    counted,
    label,
    quoted,
    when,
)
from pyxl_garch.series.base.read_options import ReadOptions
from pyxl_garch.series.base.vocabulary import names_summary, tenor_of
from pyxl_garch.series.cells.cell_types import Kind, kind_of
from pyxl_garch.series.cells.numeric import Numbers
from pyxl_garch.series.cleaning.closed_days import closed_day_warnings, closed_days
from pyxl_garch.series.cleaning.entries import Entries
from pyxl_garch.series.cleaning.jumps import jump_messages, slip_warnings
from pyxl_garch.series.cleaning.rates import looks_like_rate
from pyxl_garch.series.cleaning.spacing import frequency_warnings, gap_warnings
from pyxl_garch.series.cleaning.stale import blank_ending, blank_warning, stale_warnings
from pyxl_garch.series.detection.bounds import TableBounds
from pyxl_garch.series.detection.ragged import odd_lines
from pyxl_garch.series.detection.roles import Role, meaning
from pyxl_garch.series.detection.sources import Source

_TICK = 0.02  # the most that two trades at one time differ, as a share of the price
_TICK_ROWS = 50  # and how far apart they stand, among the ticks of other tickers


def clean(
    bounds: TableBounds,
    source: Source,
    entries: Entries,
    numbers: Numbers,
    bars: Bars | None,
    options: ReadOptions,
) -> CleanSeries:
    grid = bounds.grid
    inside = _in_window(grid, entries, options)
    _check_strays(grid, source, entries, inside[numbers.stray[inside]])
    priced = inside[~np.isnan(numbers.values[inside])]
    if not len(priced):
        raise _nothing_left(grid, source, entries, numbers)
    distinct, superseded = _without_duplicates(grid, source, entries, numbers, priced)
    kept = _without_repeats(grid, entries, numbers, distinct, options)
    repeated = "with no move from the row before" if options.drop_repeats else "on which the market was shut"
    skipped = {
        "outside From and To": len(entries.rows) - len(inside),
        "with no value": len(inside) - len(priced),
        "identical to another row": len(priced) - len(distinct) - superseded,
        "with the same time as a later tick": superseded,
        repeated: len(distinct) - len(kept),
    }
    series = _series(bounds, source, entries, numbers, kept)
    if bars is not None:
        series = replace(series, bars=bars[kept])
    notes = (
        _used(series, source),
        *_skipped(series, _around(bounds, source) | skipped),
        *bounds.notes,
        *source.notes,
        *entries.notes,
        *numbers.notes,
    )
    if looks_like_returns(series.values):
        notes = (*notes, note(key_of("returns", series.name), "The values look like returns, not prices."))
    # Dropping the repeats must not hide a feed that has stopped.
    with_repeats = series if kept is distinct else _series(bounds, source, entries, numbers, distinct)
    is_rate = looks_like_rate(series, options.differences)
    found = (
        *odd_lines(grid, entries.rows[kept], source.column),
        *_blank_ending(grid, source, entries, numbers, inside, series),
        *(volume := _volume_for_price(series, source, is_rate)),
        *stale_warnings(with_repeats, is_rate),
        *(() if volume else jump_messages(series, is_rate)),
        *slip_warnings(series, is_rate),
        *frequency_warnings(series),
        *_not_a_price(source),
        *bounds.warnings,
        *source.warnings,
        *entries.warnings,
        *numbers.warnings,
        *_undated_ends(bounds, source),
        *gap_warnings(series),
        *(() if options.drop_closed_days or options.drop_repeats else closed_day_warnings(series)),
    )
    messages = unique((*notes, *found))
    return replace(series, notes=notes_among(messages), warnings=warnings_among(messages))


def _without_repeats(
    grid: Grid, entries: Entries, numbers: Numbers, rows: Rows, options: ReadOptions
) -> Rows:
    if options.drop_repeats:
        return rows[~repeats(numbers.values[rows])]
    if not options.drop_closed_days:
        return rows
    if entries.dates is None:
        raise InputError(
            f"{grid.title} has no dates to tell closed days by. Clear {DROP_CLOSED_DAYS}, or add the dates."
        )
    return rows[~closed_days(numbers.values[rows], entries.dates[rows])]


def _blank_ending(
    grid: Grid, source: Source, entries: Entries, numbers: Numbers, inside: Rows, series: CleanSeries
) -> tuple[Message, ...]:
    if entries.dates is None or not np.isnan(numbers.values[inside[-1]]):
        return ()
    blank = inside[blank_ending(numbers.values[inside], entries.dates[inside])]
    if not len(blank):
        return ()
    return (blank_warning(series, grid.place(entries.rows[blank[0]], source.column), entries.dates[blank]),)


def _series(
    bounds: TableBounds, source: Source, entries: Entries, numbers: Numbers, kept: Rows
) -> CleanSeries:
    grid, rows = bounds.grid, entries.rows[kept]
    date_columns = () if source.date_index is None else bounds.date_columns[source.date_index].columns
    source_rows, columns = grid.origin(rows, source.column)
    unmoved = tuple(column + 1 for column in (*date_columns, source.column))
    return CleanSeries(
        source.name,
        numbers.values[kept],
        None if entries.dates is None else entries.dates[kept],
        source_rows,
        tuple(dict.fromkeys(columns.tolist())) if grid.is_rearranged else unmoved,
        locate=lambda index: grid.place(rows[index], source.column),
        label=source.label,
        columns=columns if grid.is_rearranged else None,
    )


def _in_window(grid: Grid, entries: Entries, options: ReadOptions) -> Rows:
    first, end = 0, len(entries.rows)
    if options.start or options.end:
        if entries.dates is None:
            raise InputError(
                f"{grid.title} has no dates to select by. Clear {WINDOW}, or add a column of dates."
            )
        days = entries.dates.astype("datetime64[D]")
        if options.start:
            first = int(np.searchsorted(days, np.datetime64(options.start, "D"), "left"))
        if options.end:
            end = int(np.searchsorted(days, np.datetime64(options.end, "D"), "right"))
    return np.arange(first, end)


def _place(grid: Grid, source: Source, entries: Entries, index: int) -> str:
    place = grid.place(entries.rows[index], source.column)
    return place if entries.dates is None else f"{place} ({when(entries.dates[index])})"


def _check_strays(grid: Grid, source: Source, entries: Entries, strays: Rows) -> None:
    if not len(strays):
        return
    cell = grid.columns[source.column][entries.rows[strays[0]]]
    found = f"{_place(grid, source, entries, strays[0])} has {quoted(cell)} under {quoted(source.name)}"
    more = f" (the first of {len(strays):,} such cells)" if len(strays) > 1 else ""
    if str(cell).startswith("="):
        raise InputError(
            f"{found}, a formula without a stored value{more}. Open the file in Excel and save it."
        )
    if isinstance(cell, str) and kind_of(cell) is Kind.NUMBER:
        raise InputError(
            f"{found}, which is not written like the other numbers{more}. Correct it, or check {DECIMAL}."
        )
    raise InputError(f"{found}, which is not a number{more}. Correct it, or empty the cell to skip the row.")


def _nothing_left(grid: Grid, source: Source, entries: Entries, numbers: Numbers) -> InputError:
    priced = ~np.isnan(numbers.values)
    if entries.dates is None or not priced.any():
        return InputError(
            f"{grid.title} has no numbers under {quoted(source.name)}. Fill it, or change {COLUMN}."
        )
    dates = entries.dates[priced]
    return InputError(
        f"{grid.title} has no rows between {WINDOW}: {quoted(source.name)} runs from {when(dates[0])} "
        f"to {when(dates[-1])}. Change or clear them."
    )


def _without_duplicates(
    grid: Grid, source: Source, entries: Entries, numbers: Numbers, kept: Rows
) -> tuple[Rows, int]:
    """One row for each date, and how many ticks gave way to a later one with the same time."""
    if entries.dates is None:
        return kept, 0
    dates, values = entries.dates[kept], numbers.values[kept]
    again = dates[1:] == dates[:-1]
    if not again.any():
        return kept, 0
    differs = again & (values[1:] != values[:-1])
    # Two trades at one time stand together, at nearly one price. Anything else is a fault.
    is_tick = (
        differs
        & (dates.dtype != "datetime64[D]")
        & (np.abs(np.diff(values)) <= _TICK * np.abs(values[1:]))
        & (np.abs(np.diff(entries.rows[kept])) <= _TICK_ROWS)
    )
    conflicts = np.flatnonzero(differs & ~is_tick)
    if len(conflicts):
        index = conflicts[0]
        raise InputError(
            f"{_place(grid, source, entries, kept[index + 1])} is {values[index + 1]:.15g}, but "
            f"{grid.place(entries.rows[kept[index]], source.column)} has {values[index]:.15g} for the "
            "same date. Delete the row that is wrong."
        )
    keep = np.append(~again, True) if is_tick.any() else np.append(True, ~again)
    return np.asarray(kept[keep]), int(is_tick.sum())


def _used(series: CleanSeries, source: Source) -> Message:
    span = "" if series.dates is None else f", from {when(series.dates[0])} to {when(series.dates[-1])}"
    rows = counted(len(series.values), "row")
    text = f"Used {rows} of {quoted(series.name)} (column {source.column + 1}){span}."
    return note(key_of("used", series.name), text)


def _skipped(series: CleanSeries, counts: dict[str, int]) -> tuple[Message, ...]:
    reasons = [f"{counted(count, 'row')} {reason}" for reason, count in counts.items() if count]
    return (note(key_of("skipped", series.name), f"Skipped {', '.join(reasons)}."),) if reasons else ()


def _around(bounds: TableBounds, source: Source) -> dict[str, int]:
    """The rows that are no part of the table."""
    below = np.zeros(bounds.grid.height - bounds.last - 1, dtype=bool)
    for cells in bounds.grid.columns[:5] if len(below) else ():
        below |= cells[bounds.last + 1 :] != ""
    return {
        "of titles and headings": bounds.first if bounds.first > 1 else 0,
        "with no date": 0 if source.date_index is None else bounds.last + 1 - bounds.first - len(bounds.rows),
        "below the table": int(below.sum()),
    }


def _not_a_price(source: Source) -> tuple[Message, ...]:
    found = meaning(source.heading.field)
    if not source.is_series or found.role is not Role.NOT_A_PRICE or found.owner or source.name.isupper():
        return ()
    text = f"By its heading, {quoted(source.name)} holds no prices. Check that the prices were exported too."
    return (doubt(key_of("not-a-price", source.name), text),)


def _volume_for_price(series: CleanSeries, source: Source, is_rate: bool) -> tuple[Message, ...]:
    """Where headings have slipped by a column, the one that says Close may stand over the volume."""
    if is_rate or series.bars is None or not meaning(source.heading.field).is_price:
        return ()
    high, low = series.bars.high, series.bars.low
    is_far = (series.values > 3 * np.maximum(high, low)) | (3 * series.values < np.minimum(high, low))
    if is_far.mean() < 0.5 or moves_like_a_price(series.values):
        return ()
    text = (
        f"{quoted(source.name)} (column {source.column + 1}) lies far from its High and Low, and moves as a "
        "volume does. Check that each heading stands over its own column."
    )
    return (doubt(key_of("volume", source.name), text, series.locate(0)),)


def _undated_ends(bounds: TableBounds, source: Source) -> tuple[Message, ...]:
    """A number straight over or under the table may be a code or a total, or a price whose date is lost."""
    grid, cells = bounds.grid, bounds.grid.columns[source.column]
    rows = [row for row in (bounds.first - 1, bounds.last + 1) if bounds.top <= row < bounds.bottom]
    return tuple(
        warning(
            key_of("no-date", source.name, label(cells[row])),
            f"{grid.place(row, source.column)} holds a number with no date beside it, and was left out.",
            grid.place(row, source.column),
        )
        for row in rows
        if source.date_index is not None
        and kind_of(cells[row]) is Kind.NUMBER
        and not any(map(names_summary, grid.row(row)))
        and (row > bounds.last or not _are_numeric_headings(grid.row(row)))
    )


def _are_numeric_headings(row: list[object]) -> bool:
    """Whole numbers that are codes, or several maturities in whole months."""
    texts = [label(cell) for cell in row if kind_of(cell) is Kind.NUMBER]
    months = 12 * np.array([tenor_of(text) for text in texts], dtype=float)
    return all(map(str.isdigit, texts)) or (len(texts) > 2 and np.allclose(months, months.round(), atol=1e-4))
