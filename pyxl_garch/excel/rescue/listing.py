"""Cells that a user typed, as rows for the Rescued sheet."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import TypeAlias

from pyxl_garch.excel.base.stored import stored
from pyxl_garch.excel.rescue.fingerprints import NUMBER, ColumnFingerprints, is_formula, kind_of
from pyxl_garch.excel.rescue.sheet_diff import ChangedCell
from pyxl_garch.messages import Message, warning
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import RESCUED
from pyxl_garch.sheets.grid.cells import Cell, Formula, Value

# The sheet, the address and what was there, which may fill several cells.
RescuedRow: TypeAlias = tuple[Value, ...]

# A longer run of numbers, or of one formula filled down, is listed on Rescued as a range.
_LISTED_SINGLY = 50
_NUMBERS_PER_CELL = 1000
_NAMED = 3


def runs(cells: Iterable[ChangedCell], key: Callable[[int], int]) -> Iterator[list[ChangedCell]]:
    """Cells directly below one another whose fingerprints have the same key."""
    ordered = enumerate(sorted(cells, key=lambda cell: (cell.column, cell.row)))
    for _, run in groupby(ordered, lambda at: (at[1].column, at[1].row - at[0], key(at[1].fingerprint))):
        yield [cell for _, cell in run]


def rescued_rows(sheet: str, typed: Sequence[ChangedCell]) -> list[RescuedRow]:
    """In reading order."""
    groups: list[list[ChangedCell]] = []
    for run in runs(typed, lambda fingerprint: NUMBER if kind_of(fingerprint) == NUMBER else fingerprint):
        size = 1
        if len(run) > _LISTED_SINGLY and is_formula(run[0].fingerprint):
            size = len(run)
        elif len(run) > _LISTED_SINGLY and kind_of(run[0].fingerprint) == NUMBER:
            size = _NUMBERS_PER_CELL
        groups += [run[start : start + size] for start in range(0, len(run), size)]
    groups.sort(key=lambda group: group[0][:2])
    return [(sheet, _address_of(group), _as_value(group)) for group in groups]


def rescued_cells(sheet: str, cells: Mapping[tuple[int, int], Cell], date1904: bool) -> list[RescuedRow]:
    """The rows for these cells, which are given by row and column."""
    fingerprints, typed = ColumnFingerprints(), []
    for row, column in sorted(cells, key=lambda place: place[::-1]):
        cell = cells[row, column]
        content = cell if isinstance(cell, Formula) else stored(cell, date1904)
        if content is not None:
            typed.append(ChangedCell(row, column, content, fingerprints.of(content, row)))
    return rescued_rows(sheet, typed)


def cell_names(sheet: str, places: Sequence[tuple[int, int]]) -> str:
    """The first few of these cells, for a message.

    >>> cell_names("Data", [(row, 3) for row in range(2, 9)])
    'Data!C2, Data!C3, Data!C4 and 4 more'
    """
    return first_few([f"{sheet}!{letters(column)}{row}" for row, column in places[:_NAMED]], len(places))


def first_few(names: Sequence[str], total: int) -> str:
    more = total - len(names[:_NAMED])
    return ", ".join(names[:_NAMED]) + (f" and {more:,} more" if more else "")


def in_the_way(cells: str) -> Message:
    text = f"What was typed in {cells} was in the way, and is now on the {RESCUED} sheet."
    return warning("rescued", text, RESCUED)


def _address_of(group: Sequence[ChangedCell]) -> str:
    return ":".join(dict.fromkeys(f"{letters(end.column)}{end.row}" for end in (group[0], group[-1])))


def _as_value(group: Sequence[ChangedCell]) -> Value:
    contents = [cell.content.text if isinstance(cell.content, Formula) else cell.content for cell in group]
    if len(group) == 1 or is_formula(group[0].fingerprint):
        return contents[0]
    return "; ".join(str(content).removesuffix(".0") for content in contents)
