"""Tables that stand one under another in the same columns."""

import numpy as np

from pyxl_garch.messages import Message, warning
from pyxl_garch.series.base.grid import Grid, Rows
from pyxl_garch.series.base.vocabulary import names_date
from pyxl_garch.series.cells.cell_types import Kind, is_wording, kind_of
from pyxl_garch.series.cells.date_fields import DateFields

_MOST_TABLES = 200
_HEADING_ROWS = 5
_SAMPLE = 2000


def split_tables(grid: Grid, rows: Rows, date_columns: list[DateFields]) -> list[Rows]:
    """Split the rows wherever a heading starts another table, as against another page of the same one."""
    starts: list[int] = []
    taken = {column for dated in date_columns for column in dated.columns}
    heading = [grid.row(row) for row in range(max(0, rows[0] - _HEADING_ROWS), rows[0])]
    for index in (np.flatnonzero(np.diff(rows) > 1) + 1)[:_MOST_TABLES].tolist():
        top = max(rows[index - 1] + 1, rows[index] - _HEADING_ROWS)
        between = [grid.row(row) for row in range(top, rows[index])]
        cells = enumerate(grid.row(rows[index]))
        numeric = [column for column, cell in cells if kind_of(cell) is Kind.NUMBER and column not in taken]
        titles = [row for row in between if numeric and all(is_wording(row[c]) for c in numeric[-2:])]
        if not titles:
            continue
        if titles[-1] in heading:
            has_own_caption = any(any(row) and row not in heading for row in between)
            before = rows[starts[-1] if starts else 0 : index]
            is_new = has_own_caption and _contradicts(grid, before, rows[index:], date_columns)
        else:
            is_set_apart = not all(map(any, between)) or any(names_date(c) for row in titles for c in row)
            is_new = is_set_apart or (index <= 3 and len(numeric) > 1)
        if is_new:
            starts.append(index)
            heading = between
    return np.split(rows, starts)


def _contradicts(grid: Grid, before: Rows, after: Rows, date_columns: list[DateFields]) -> bool:
    """Whether the next block of rows has other values for most of the dates that it shares."""
    if not date_columns:
        return False
    fields = date_columns[0].fields
    ends = np.flatnonzero(np.diff(after[:_SAMPLE]) > 1)
    block = after[: ends[0] + 1 if len(ends) else _SAMPLE]
    earlier = {fields[row].tobytes(): row for row in [*before[:_SAMPLE], *before[-_SAMPLE:]]}
    shared = [(earlier[key], row) for row in block if (key := fields[row].tobytes()) in earlier][:20]
    return 2 * sum(grid.row(first) != grid.row(second) for first, second in shared) > len(shared)


def other_table_warnings(
    grid: Grid, tables: list[Rows], chosen: int, date_columns: list[DateFields]
) -> tuple[Message, ...]:
    others = [
        int(rows[0])
        for index, rows in enumerate(tables)
        if index > chosen or (index < chosen and len(rows) > 3)
    ]
    if date_columns:
        others += _dated_otherwise(grid, int(tables[chosen][-1]) + 1, date_columns[0].columns[0])
    if not others:
        return ()
    text = (
        f"Another table starts at {grid.place(min(others), 0)} and was left out. "
        f"Only the longest was read, from {grid.place(tables[chosen][0], 0)}. "
        "To use another, give it a file or a sheet of its own."
    )
    return (warning("other-table", text, grid.place(min(others), 0)),)


def _dated_otherwise(grid: Grid, start: int, column: int) -> list[int]:
    """The first row of a table just below whose dates are of another kind, as years under months are."""
    pair = grid.columns[column : column + 2]
    rows = range(start + 1, min(start + 4 * _HEADING_ROWS, grid.height))
    found = [row for row in rows if all(kind_of(cells[row]) is Kind.NUMBER for cells in pair)]
    return found[:1] if len(found) >= 3 else []
