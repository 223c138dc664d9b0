"""Several files or sheets, one for each ticker or for each stretch of dates, as one table."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message
from pyxl_garch.series.base.grid import Cells, Dates, Grid, Rows
from pyxl_garch.series.base.phrases import listed
from pyxl_garch.series.detection.titles import name_in, says_nothing
from pyxl_garch.series.readers.tidy import tidy_rows


@dataclass(frozen=True, eq=False)
class Piece:
    """What one file or sheet has of a series."""

    grid: Grid
    heading: str
    label: str
    is_alone: bool  # the only series there
    dates: Dates
    rows: Rows
    column: int
    closes: Cells
    bars: dict[str, Cells]
    messages: tuple[Message, ...]


def several_sheets(grid: Grid) -> InputError:
    """For a file whose sheets are not to be joined."""
    full = [part.name for part in grid.parts]
    rest = [name for name in grid.sheets if name not in full]
    return InputError(
        f"{grid.title} has data on several sheets. Set Sheet (--sheet) to one of: {listed(full)}."
        + (f" Its other sheets are: {listed(rest)}." if rest else "")
    )


def join(title: str, pieces: list[Piece]) -> tuple[Grid, dict[str, list[Piece]]]:
    """A grid with a column for each series and then their bars, and the pieces of each series by its name."""
    # A heading that every file has does not say whose prices they are, in whatever language it is.
    is_shared = len({piece.heading for piece in pieces}) == 1
    named: dict[str, list[Piece]] = defaultdict(list)
    for piece in pieces:
        named[_name(piece, is_shared)].append(piece)
    columns: dict[str, tuple[Dates, Cells]] = {}
    bars: dict[str, tuple[Dates, Cells]] = {}
    for name, own in named.items():
        dates = np.concatenate([piece.dates for piece in own])
        order = np.argsort(dates, kind="stable")
        dates = dates[order]
        columns[name] = dates, np.concatenate([piece.closes for piece in own])[order]
        for part in dict.fromkeys(part for piece in own for part in piece.bars):
            cells = [piece.bars.get(part, np.full(len(piece.dates), None)) for piece in own]
            bars[f"{name} {part}"] = dates, np.concatenate(cells)[order]
    stored = columns | bars
    rows = tidy_rows(
        ["Date", *stored], [own[0] for own in stored.values()], [own[1] for own in stored.values()]
    )
    grid = Grid.from_sheet(title, rows)
    places = _Places(title, [row[0] for row in rows], list(named.values()))
    return Grid(title, grid.columns, is_sheet=False, locate=places.of), named


def _name(piece: Piece, is_shared: bool) -> str:
    grid = piece.grid
    is_vague = says_nothing(piece.heading)
    if not piece.is_alone or not (is_vague or is_shared):
        return piece.heading
    sheet, file = (grid.name, grid.file) if grid.is_sheet else ("", grid.name)
    stem = PurePath(file).stem
    fallback = piece.label or f"{stem} {sheet}".strip() if is_vague else piece.heading
    if not is_vague and any(piece.heading.casefold() in each.casefold() for each in (stem, sheet)):
        return piece.heading
    return name_in(sheet) or name_in(stem) or fallback


@dataclass(frozen=True, eq=False)
class _Places:
    """Where each cell of the joined grid stands in the user's own files."""

    title: str
    dates: list[Any]
    series: list[list[Piece]]

    def of(self, row: int, column: int) -> str:
        if not row or not 0 < column <= len(self.series):
            return self.title
        date = np.datetime64(self.dates[row])
        found = [
            piece.grid.place(each, piece.column)
            for piece in self.series[column - 1]
            for each in piece.rows[piece.dates == date].tolist()
        ]
        # A date that comes again has a row each time.
        occurrence = row - self.dates.index(self.dates[row])
        return found[occurrence] if occurrence < len(found) else self.title
