"""The History sheet: its rows as they are read, and a run's additions as cells."""

import base64
import datetime as dt
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from pyxl_garch.errors import WorkbookError
from pyxl_garch.messages import Message, warning
from pyxl_garch.run.history.entry import YES, Entry
from pyxl_garch.run.history.past_book import series_of
from pyxl_garch.run.history.record import Additions
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.series.base.phrases import in_currency
from pyxl_garch.sheets.catalogue import HISTORY
from pyxl_garch.sheets.grid.cells import Block, Value
from pyxl_garch.sheets.grid.layout import Panel
from pyxl_garch.sheets.history.page import (
    AXIS_TITLE,
    CHART,
    FIGURES,
    FORMAT_2_CHART,
    HEADINGS,
    NOTES,
    OTHER_RUNS,
    OVERFLOW,
    PUBLISHED,
)

Rows = Sequence[Sequence[Value]]

# A cell holds 32,767 characters. Longer workings are compressed and, if need be, continued far to the right.
_PER_CELL = 32_000
_PACKED = "packed:"
# A row that is still open after so many others will get no result.
_AWAITED = 30
_LABELS = {
    column: heading
    for panel in (PUBLISHED, NOTES, OTHER_RUNS)
    for column, heading in enumerate(panel.headings, panel.left)
}


@dataclass(frozen=True)
class Listing:
    """One of the two tables: its entries by sheet row, and the first row below all that stands there."""

    entries: dict[int, Entry]
    free_row: int


def read_history(rows: Rows) -> tuple[Listing, Listing]:
    """The published rows and the other runs. Users may sort, delete and annotate rows."""
    return _listing(rows, PUBLISHED), _listing(rows, OTHER_RUNS)


def awaited_series(rows: Rows) -> set[str]:
    """Those of the books that may still need a result, or against which a change may be measured."""
    books = sorted((e for e in read_history(rows)[0].entries.values() if e.is_of_book), key=lambda e: e.date)
    recent = [*(entry for entry in books[-_AWAITED:-2] if entry.result is None), *books[-2:]]
    return {name for entry in recent for name in series_of(entry.details)}


def place_of(row: int) -> str:
    return f"{HISTORY}!A{row}"


def mended_headings(rows: Rows) -> tuple[list[Block], Message | None]:
    """The headings that were cleared, or a warning if they have no row. Shifted columns are an error."""
    labels, first = set(_LABELS.values()), min(read_history(rows)[0].entries, default=PUBLISHED.top)
    near = enumerate(rows[: PUBLISHED.top + 50], 1)
    top = next((at for at, cells in near if len(labels.intersection(cells)) > len(HEADINGS) // 2), None)
    if top is None:
        top = first - 1
        if top < 1 or any(cell is not None for cell in _cells(rows, top)[: len(HEADINGS)]):
            text = (
                f"The row of headings on {HISTORY} was deleted, so columns that are moved would go "
                f"unnoticed. Insert an empty row above row {first}, and the next run writes them again."
            )
            return [], warning("history-headings", text, place_of(first))
    cells = _cells(rows, top)
    for column, cell in enumerate(cells[: max(_LABELS)], 1):
        if cell in labels and cell != _LABELS.get(column):
            raise _shifted(str(cell), top, column)
    lacking = [column for column in _LABELS if column > len(cells) or cells[column - 1] is None]
    return [Block(HISTORY, top, column, [[_LABELS[column]]]) for column in lacking], None


def blocks(rows: Rows, added: Additions) -> Iterator[Block]:
    """In an order that loses nothing if the writer is stopped between any two."""
    published, others = read_history(rows)
    if added.other_run:
        yield Block.of_rows(HISTORY, others.free_row, OTHER_RUNS.left, [added.other_run[:FIGURES]])
    if added.is_published:
        row, (first, *rest) = added.replaced or published.free_row, _packed(str(added.today.workings))
        if rest:
            used = [at for at, cell in enumerate(_cells(rows, row), 1) if cell is not None]
            yield Block.of_rows(HISTORY, row, max(OVERFLOW, max(used, default=0) + 1), [rest])
        entry = added.today._replace(result=None, breach=None, workings=first)
        yield Block.of_rows(HISTORY, row, PUBLISHED.left, [entry])
    for _, run in groupby(enumerate(sorted(added.results)), lambda pair: pair[1] - pair[0]):
        numbers = [row for _, row in run]
        results = [(added.results[row].result, added.results[row].breach) for row in numbers]
        yield Block.of_rows(HISTORY, numbers[0], PUBLISHED.left + FIGURES, results)


def chart_blocks(track: Sequence[Entry], currency: str | None, version: int) -> list[Block]:
    panel = CHART if version >= CHART.since else FORMAT_2_CHART
    rows: list[list[Value]] = [["Data date", "VaR", "Loss that followed", "Breach"]]
    for entry in track[1 - (panel.height or 0) :]:
        var = entry.var if isinstance(entry.var, float) else None
        loss = -entry.result if isinstance(entry.result, float) else None
        date = entry.date if panel is CHART else f"{entry.date:%Y-%m-%d}"
        rows.append([date, var, loss, loss if entry.breach == YES else None])
    title = [AXIS_TITLE.block([[in_currency("Loss", currency)]])] if panel is CHART else []
    return [panel.block(rows), *title]


def _cells(rows: Rows, row: int) -> Sequence[Value]:
    return rows[row - 1] if row <= len(rows) else ()


def _shifted(heading: str, row: int, column: int) -> WorkbookError:
    own = min((at for at, each in _LABELS.items() if each == heading), key=lambda at: abs(at - column))
    mend = f"insert an empty column before {letters(column)}" if column < own else "delete the new column"
    return WorkbookError(
        f"Columns were inserted or deleted on {HISTORY}: '{heading}' is in {letters(column)}{row} and "
        f"belongs in column {letters(own)}, so new figures would stand under the wrong headings. Undo that, "
        f"or {mend}. The hidden column {letters(len(HEADINGS))}, {HEADINGS[-1]}, is needed. Columns of your "
        "own may go to the right of both tables."
    )


def _listing(rows: Rows, panel: Panel) -> Listing:
    width = len(panel.headings)
    entries, free = {}, panel.top
    for number, row in enumerate(rows, 1):
        cells: list[Any] = [*row[panel.left - 1 : panel.left - 1 + width], *[None] * width][:width]
        if any(cell is not None for cell in cells):
            free = max(free, number + 1)
        if isinstance(cells[0], dt.datetime):
            entries[number] = Entry(*cells)
    if packed := [number for number, entry in entries.items() if _is_packed(entry.workings)]:
        # By their marks, since a sort of the table leaves them behind.
        pieces = dict(str(cell).split(" ", 1) for row in rows for cell in row if _is_packed(cell))
        for number in packed:
            entries[number] = entries[number]._replace(workings=_unpacked(entries[number].workings, pieces))
    return Listing(entries, free)


def _is_packed(cell: Value) -> bool:
    return isinstance(cell, str) and cell.startswith(_PACKED) and " " in cell


def _packed(workings: str) -> list[str]:
    """Each piece is `packed:CHECKSUM:NUMBER`, a space, and some of the Base64 of the zlib of the JSON."""
    if len(workings) <= _PER_CELL:
        return [workings]
    data = workings.encode()
    text, mark = base64.b64encode(zlib.compress(data)).decode(), f"{_PACKED}{zlib.crc32(data):08x}"
    return [f"{mark}:{at // _PER_CELL} {text[at : at + _PER_CELL]}" for at in range(0, len(text), _PER_CELL)]


def _unpacked(first: Value, pieces: dict[str, str]) -> str | None:
    mark, texts = str(first).split(" ", 1)[0].rpartition(":")[0], list[str]()
    while text := pieces.get(f"{mark}:{len(texts)}"):
        texts.append(text)
    try:
        return zlib.decompress(base64.b64decode("".join(texts))).decode()
    except (ValueError, zlib.error):
        return None
