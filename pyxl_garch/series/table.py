"""The one reader that files, pasted cells and downloads all pass through."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, key_of, note, notes_among, unique, warning, warnings_among
from pyxl_garch.series.base.clean_series import Bars, CleanSeries
from pyxl_garch.series.base.grid import Cells, Dates, Floats, Grid, Rows
from pyxl_garch.series.base.limits import MAX_CELLS
from pyxl_garch.series.base.phrases import COLUMN, counted, listed
from pyxl_garch.series.base.read_options import ReadOptions
from pyxl_garch.series.base.vocabulary import names_date
from pyxl_garch.series.cells.dates import Timeline, read_dates
from pyxl_garch.series.cells.numeric import Numbers, read_numbers
from pyxl_garch.series.cleaning.clean import clean
from pyxl_garch.series.cleaning.entries import Entries, check_dated, dated_entries, undated_entries
from pyxl_garch.series.cleaning.jumps import Neighbours, sudden_moves, swap_warnings
from pyxl_garch.series.cleaning.missing_codes import without_midpoint_signs, without_missing_codes
from pyxl_garch.series.detection.bars import bar_heading
from pyxl_garch.series.detection.bounds import TableBounds, find_bounds, misdated_rows
from pyxl_garch.series.detection.choice import choice_warnings, pick
from pyxl_garch.series.detection.sources import Source, find_sources
from pyxl_garch.series.joining import Piece, join, several_sheets
from pyxl_garch.series.readers.tidy import number_cells, tidy_rows

_MOST_LEFT_OUT = 10


@dataclass(frozen=True, eq=False)
class RawColumn:
    """A column before any row is dropped: oldest first, with blanks and repeated dates left in."""

    name: str
    dates: Dates | None
    rows: Rows  # from 1
    values: Floats  # NaN where the cell is blank or is not a number
    column: int  # from 1
    date_columns: tuple[int, ...]  # from 1
    warnings: tuple[Message, ...]


class Table:
    """A grid whose shape is understood. A fault in one column is raised only when that column is read.

    Threads may read at once: at worst two of them work out the same dates.
    """

    def __init__(self, bounds: TableBounds, options: ReadOptions) -> None:
        self._bounds = bounds
        self._options = options
        self._sources, self._headings = find_sources(bounds)
        self._misdated = [misdated_rows(bounds, dated) for dated in bounds.date_columns]
        self._timelines: dict[int, Timeline] = {}
        self._entries: dict[tuple[int, int], Entries] = {}
        self._parsed: dict[tuple[int, int], Numbers] = {}
        self._series: dict[Source, CleanSeries] = {}

    @cached_property
    def series_names(self) -> tuple[str, ...]:
        """The columns that are separate series: of an export with open, high, low and close, just one."""
        return tuple(source.name for source in self._sources if source.is_series)

    @cached_property
    def column_names(self) -> tuple[str, ...]:
        """Every name that can be chosen, series or not."""
        return tuple(source.name for source in self._sources)

    @property
    def is_plain(self) -> bool:
        """Whether one column of dates runs down the grid as the user sees it, with a column per series."""
        is_stacked = any(source.rows is not None for source in self._sources)
        return len(self._bounds.date_columns) == 1 and not self._bounds.grid.is_rearranged and not is_stacked

    @property
    def date_name(self) -> str | None:
        """The name under which `tidy` stores the dates, or None for undated data."""
        if not self._bounds.date_columns:
            return None
        columns = self._bounds.date_columns[0].columns
        heading = self._headings[columns[0]].field
        chosen = self._options.date_column is not None
        return heading if heading and (chosen or (len(columns) == 1 and names_date(heading))) else "Date"

    def name_of(self, column: str | int | None = None) -> str:
        """The name under which `tidy` stores a column."""
        return pick(self._bounds, self._sources, column).name

    def read(self, column: str | int | None = None) -> CleanSeries:
        """The series with that heading or number from 1 or, given neither, the clear choice."""
        source = pick(self._bounds, self._sources, column)
        rivals = choice_warnings(self._sources, column, source)
        series = self._read(source)
        if column is None and (volume := next((m for m in series.warnings if m.kind == "volume"), None)):
            raise InputError(f"{volume} To use it as it is, name it in {COLUMN}.")
        return replace(series, warnings=rivals + series.warnings)

    def read_listed(self, name: str) -> CleanSeries:
        """One of `series_names`. It is known to be a name, so it is never mistaken for a column's number."""
        return self._read(pick(self._bounds, self._sources, name))

    def raw(self, column: str | int | None = None) -> RawColumn:
        source = pick(self._bounds, self._sources, column)
        entries = self._entries_of(source)
        numbers = self._numbers(source, entries)
        dated = () if source.date_index is None else self._bounds.date_columns[source.date_index].columns
        return RawColumn(
            source.name,
            entries.dates,
            entries.rows + 1,
            numbers.values,
            source.column + 1,
            tuple(each + 1 for each in dated),
            entries.warnings + numbers.warnings,
        )

    def bar_names(self, column: str | int | None = None) -> dict[str, str]:
        """The names of the columns that hold a close's "Open", "High" and "Low". Empty if it has none."""
        source = pick(self._bounds, self._sources, column)
        parts = source.bars.parts if source.bars else {}
        return {part: self._beside(source, index).name for part, index in parts.items()}

    def unadjusted_name(self, column: str | int | None = None) -> str | None:
        """The plain close that those columns go with, if they have to be scaled to follow this one."""
        source = pick(self._bounds, self._sources, column)
        if source.bars is None or source.bars.unadjusted is None:
            return None
        return self._beside(source, source.bars.unadjusted).name

    def raw_bars(self, column: str | int | None = None) -> dict[str, RawColumn]:
        """Those columns on the rows of `raw`, scaled to follow the close and named as `tidy` stores them."""
        source = pick(self._bounds, self._sources, column)
        if source.bars is None:
            return {}
        close, parts = self.raw(column), source.bars.parts
        return {
            part: replace(
                close, name=bar_heading(close.name, part), values=values, column=parts[part] + 1, warnings=()
            )
            for part, values in self._bar_values(source, self._entries_of(source), close.values).items()
        }

    def tidy(self, columns: Sequence[str | int], *, bars: bool = False) -> list[list[Any]]:
        """A heading, then every row of these columns, oldest first. It reads back to the same series.

        With `bars`, each close is followed by its Open, High and Low, under `bar_heading`.
        """
        sources = list(dict.fromkeys(pick(self._bounds, self._sources, column) for column in columns))
        asked_for = {source.name for source in sources}
        stored: dict[str, tuple[Dates | None, Cells]] = {}
        for source in sources:
            entries = self._entries_of(source)
            stored[source.name] = entries.dates, self._tidy_cells(source, entries)
            with suppress(InputError):
                parts = (
                    self._bar_values(source, entries, self._numbers(source, entries).values) if bars else {}
                )
                for part, values in parts.items():
                    if (name := bar_heading(source.name, part)) not in asked_for:
                        stored[name] = entries.dates, number_cells(values)
        heading = [self.date_name or "Date", *stored]
        return tidy_rows(heading, [own[0] for own in stored.values()], [own[1] for own in stored.values()])

    def _pieces(self) -> list[Piece]:
        """Each series, to be joined with those of other tables."""
        bounds, pieces = self._bounds, []
        for source in (source for source in self._sources if source.is_series):
            entries = self._entries_of(source)
            if entries.dates is None:
                raise InputError(f"{bounds.grid.title} has no dates to join it by.")
            numbers = self._numbers(source, entries)
            bars = self._bar_values(source, entries, numbers.values)
            messages = [
                message
                for found in (bounds, source, entries, numbers)
                for message in (*found.notes, *found.warnings)
                if message.kind != "other-columns"
            ]
            piece = Piece(
                bounds.grid,
                source.name,
                source.label,
                len(self.series_names) == 1,
                entries.dates,
                entries.rows,
                source.column,
                self._tidy_cells(source, entries),
                {part: number_cells(values) for part, values in bars.items()},
                tuple(messages),
            )
            pieces.append(piece)
        return pieces

    def _read(self, source: Source) -> CleanSeries:
        if source in self._series:
            return self._series[source]
        entries = self._entries_of(source)
        numbers = self._numbers(source, entries)
        parts = self._bar_values(source, entries, numbers.values)
        bars = Bars(parts.get("Open"), parts["High"], parts["Low"]) if parts else None
        series = clean(self._bounds, source, entries, numbers, bars, self._options)
        count = len(self.series_names)
        sudden = sudden_moves(series, count) if count > 1 and (source.is_series or source.is_alias) else []
        if sudden and self._neighbours and (swaps := swap_warnings(series, sudden, self._neighbours)):
            # The swap explains the jump in that cell.
            places = {message.place for message in swaps}
            others = (each for each in series.warnings if each.kind != "jump" or each.place not in places)
            series = replace(series, warnings=(*swaps, *others))
        return self._series.setdefault(source, series)

    @cached_property
    def _neighbours(self) -> Neighbours | None:
        """None where the series share so few dates that they would not fit in one table."""
        columns: dict[str, tuple[Dates, Floats]] = {}
        for source in self._sources:
            with suppress(InputError):
                if source.is_series and (entries := self._entries_of(source)).dates is not None:
                    columns[source.name] = entries.dates, self._numbers(source, entries).values
        dates = np.unique(np.concatenate([*{id(own): own for own, _ in columns.values()}.values()]))
        if len(dates) * len(columns) > MAX_CELLS:
            return None
        values = np.full((len(dates), len(columns)), np.nan, order="F")
        for index, (own, column) in enumerate(columns.values()):
            values[np.searchsorted(dates, own), index] = column
        return Neighbours(list(columns), dates, values)

    def _beside(self, source: Source, column: int) -> Source:
        """Another column on the same rows."""
        same_column = [each for each in self._sources if each.column == column]
        return next((each for each in same_column if each.rows is source.rows), source)

    def _bar_values(self, source: Source, entries: Entries, closes: Floats) -> dict[str, Floats]:
        def read(column: int) -> Floats:
            try:
                return self._numbers(replace(source, column=column), entries).values
            except InputError:
                # A column that cannot be read must not stop the closes.
                return np.full(len(closes), np.nan)

        if source.bars is None:
            return {}
        parts = {part: read(column) for part, column in source.bars.parts.items()}
        if source.bars.unadjusted is None:
            return parts
        unadjusted = read(source.bars.unadjusted)
        unadjusted = np.where(unadjusted == 0, np.nan, unadjusted)
        # Dividing first keeps a High that equals the close exactly equal to it.
        return {part: values / unadjusted * closes for part, values in parts.items()}

    def _numbers(self, source: Source, entries: Entries) -> Numbers:
        grid, key = self._bounds.grid, (source.column, id(source.rows))
        if key not in self._parsed:
            numbers = read_numbers(grid, source.column, entries.rows, self._options.decimal)
            heading = self._headings[source.column].field
            numbers = without_missing_codes(grid, source.column, entries.rows, numbers, heading)
            self._parsed[key] = without_midpoint_signs(grid, source.column, entries.rows, numbers, heading)
        return self._parsed[key]

    def _tidy_cells(self, source: Source, entries: Entries) -> Cells:
        written = self._bounds.grid.columns[source.column][entries.rows].astype(object)
        try:
            numbers = self._numbers(source, entries)
        except InputError:
            # Left as written, the column shows the same fault when it is read, and spares the others.
            written[written == ""] = None
            return written
        return np.where(numbers.stray, written, number_cells(numbers.values))

    def _entries_of(self, source: Source) -> Entries:
        if source.date_index is None:
            return undated_entries(self._bounds)
        bounds, dated = self._bounds, self._bounds.date_columns[source.date_index]
        check_dated(bounds, source, self._misdated[source.date_index])
        if source.date_index not in self._timelines:
            rows = bounds.rows[dated.found[bounds.rows]]
            self._timelines[source.date_index] = read_dates(
                bounds.grid, dated, rows, self._options.date_order
            )
        key = (source.date_index, id(source.rows))
        if key not in self._entries:
            self._entries[key] = dated_entries(
                bounds.grid, dated, self._timelines[source.date_index], source.rows
            )
        return self._entries[key]


class _JoinedTable(Table):
    """The series of several files or sheets. Each is read by itself, since each has its own conventions."""

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self._whole = grid
        pieces: list[Piece] = []
        unread = list(grid.unread)
        for part in grid.parts:
            try:
                own = Table(find_bounds(part, options.date_column), options)._pieces()
            except InputError as error:
                own = []
                unread.append((part.file or part.name, str(error)))
            if grid.sheets and len(own) != 1:
                raise several_sheets(grid)
            pieces += own
        if not pieces:
            raise InputError(f"{grid.title} has no file of prices. {unread[0][1]}")
        joined, named = join(grid.title, pieces)
        super().__init__(find_bounds(joined, None), replace(options, date_column=None))
        count = counted(len({id(piece.grid) for piece in pieces}), "sheet" if grid.sheets else "file")
        notes = (note("joined", f"{grid.title}: {count} joined by date, as {listed(list(named), 12)}."),)
        left_out = [warning(key_of("left-out", name), f"{name} was left out. {why}") for name, why in unread]

        def with_messages(source: Source) -> Source:
            own = [message for piece in named.get(source.name, ()) for message in piece.messages]
            messages = unique([*notes, *left_out[:_MOST_LEFT_OUT], *own])
            return replace(source, notes=notes_among(messages), warnings=warnings_among(messages), label="")

        self._sources = list(map(with_messages, self._sources))

    def read(self, column: str | int | None = None) -> CleanSeries:
        try:
            self.name_of(column)
        except InputError:
            if self._whole.sheets:
                raise several_sheets(self._whole) from None
        return super().read(column)


def parse_table(grid: Grid, options: ReadOptions | None = None) -> Table:
    options = options or ReadOptions()
    return (
        _JoinedTable(grid, options) if grid.parts else Table(find_bounds(grid, options.date_column), options)
    )
