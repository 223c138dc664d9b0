"""Replacing the prices on Data with a file's. What goes is rescued, and what is the user's own stays."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, count

from pyxl_garch.errors import InputError
from pyxl_garch.excel.base.cell_set import CellSet
from pyxl_garch.excel.calculation.calculator import Place, Sheet
from pyxl_garch.excel.calculation.input_sheets import InputMessages
from pyxl_garch.excel.data_sheet.comparing import Priced
from pyxl_garch.excel.data_sheet.data_layout import DataLayout, copied, is_gap
from pyxl_garch.excel.data_sheet.removed import removed_prices
from pyxl_garch.excel.rescue.listing import cell_names, rescued_cells
from pyxl_garch.messages import Message, warning
from pyxl_garch.series.base.read_options import ReadOptions
from pyxl_garch.series.detection.bars import PARTS, bar_heading
from pyxl_garch.sheets.catalogue import DATA, RESCUED
from pyxl_garch.sheets.grid.cells import LAST_ROW, Area, Block, Formula, Update, Value
from pyxl_garch.sheets.results.record import Rows


@dataclass(frozen=True)
class Replaced:
    sheet: Sheet
    rewritten: set[int]
    """The columns that `update` clears and fills."""
    update: Update
    messages: InputMessages
    has_other_columns: bool


@dataclass(frozen=True)
class _OldPrices:
    """The columns that hold the stored prices and their dates, and the cells there that hold nothing else."""

    columns: set[int] = field(default_factory=set)
    cells: set[Place] = field(default_factory=set)
    by_name: Mapping[str, int] = field(default_factory=dict)
    """Where new series may go: empty unless the table is plain and starts at the top."""
    date_column: int = 1


def replaced(
    sheet: Sheet, table: Rows, new: Mapping[str, Priced], title: str, options: ReadOptions, date1904: bool
) -> Replaced:
    """`table` has the file's heading and rows with the dates first, and `new` the same series by name."""
    layout, used = _layout(sheet, options, date1904), set(_cells(sheet))
    prices = layout.prices(new) if layout else {}
    every_column = {column for _, column in used}
    old = _old_prices(layout, prices) if layout else None
    # Where the prices cannot be told from the rest, all of it makes way.
    old = old or _OldPrices(every_column)
    columns = _placed([str(name) for name in table[0][1:]], old, every_column)
    rewritten = {*old.columns, *columns}
    kept = {place for place in used if place[1] not in rewritten}
    after = _with_table(sheet, table, columns, kept)
    found = InputMessages()
    if layout:
        found = removed_prices(prices, layout, new, title)
        found.warnings += _notes_out_of_step(layout, table, kept)
        after = _filled_down(after, layout, len(table), rewritten)
    typed = {
        place: Formula(sheet.formulas[place], 0) if place in sheet.formulas else sheet.at(*place)
        for place in used - kept
        if place in sheet.formulas or not (place in old.cells or sheet.at(*place) == after.at(*place))
    }
    if typed:
        found.rescued += rescued_cells(DATA, typed, date1904)
        found.add(
            warning(
                "in-the-way:Data",
                f"What was typed in {cell_names(DATA, sorted(typed))} was in the way of the new prices, and "
                f"is now on the {RESCUED} sheet.",
            )
        )
    update = Update(list(_blocks(table, columns)), _areas(rewritten))
    return Replaced(after, rewritten, update, found, bool(kept))


def _layout(sheet: Sheet, options: ReadOptions, date1904: bool) -> DataLayout | None:
    """The options may be meant for the file alone."""
    for tried in dict.fromkeys([options, ReadOptions()]) if sheet.rows else ():
        with suppress(InputError):
            return DataLayout.of(sheet, tried, date1904)
    return None


def _old_prices(layout: DataLayout, prices: Mapping[str, Priced]) -> _OldPrices | None:
    timeline = layout.timeline
    if not layout.table.is_plain and timeline.dates is not None:
        return None
    by_name = {name: layout.columns[name].column for name in prices}
    columns = {*timeline.date_columns, *by_name.values()}
    cells = {(row, column) for row in timeline.rows.tolist() for column in timeline.date_columns}
    cells |= {(layout.body[0] - 1, column) for column in {1, *columns}}
    for name, column in by_name.items():
        cells |= {(row, column) for row in prices[name].rows.tolist()}
        cells |= {(row, column) for row in layout.body if is_gap(layout.sheet.at(row, column))}
    if len(timeline.date_columns) != 1 or layout.body[0] > 2:
        return _OldPrices(columns, cells)
    series_first = sorted(by_name, key=lambda name: name not in layout.table.series_names)
    return _OldPrices(
        columns, cells, {name: by_name[name] for name in series_first}, timeline.date_columns[0]
    )


def _placed(names: Sequence[str], old: _OldPrices, taken: Collection[int]) -> list[int]:
    """A series takes the column that it had, or else another's, so that formulas still find prices there."""
    if not old.by_name:
        return list(range(1, len(names) + 2))
    spare = [column for name, column in old.by_name.items() if name not in names]
    free = chain(spare, (column for column in count(old.date_column) if column not in taken))
    bars = {bar_heading(name, part) for name in names for part in PARTS}
    closes_first = sorted(names, key=lambda name: name in bars)
    placed = {name: old.by_name.get(name) or next(free) for name in closes_first}
    return [old.date_column, *(placed[name] for name in names)]


def _cells(sheet: Sheet) -> Iterator[Place]:
    yield from sheet.formulas
    for row, cells in enumerate(sheet.rows, 1):
        yield from ((row, column) for column, cell in enumerate(cells, 1) if cell is not None)


def _areas(columns: Collection[int]) -> list[Area]:
    """Whole columns, with neighbours joined."""
    return CellSet(Area(DATA, 1, column, LAST_ROW, column) for column in columns).without(CellSet([]))


def _blocks(table: Rows, columns: Sequence[int]) -> Iterator[Block]:
    cells = dict(zip(columns, Block.of_rows(DATA, 1, 1, table).columns, strict=True))
    for area in _areas(columns):
        yield Block(DATA, 1, area.left, [cells[column] for column in range(area.left, area.right + 1)])


def _with_table(sheet: Sheet, table: Rows, columns: Sequence[int], kept: Collection[Place]) -> Sheet:
    width = max([*columns, *(column for _, column in kept)])
    rows: list[list[Value]] = [[None] * width for _ in range(max([len(table), *(row for row, _ in kept)]))]
    for cells, new in zip(rows, table, strict=False):
        for column, cell in zip(columns, new, strict=True):
            cells[column - 1] = cell
    for row, column in kept:
        rows[row - 1][column - 1] = sheet.at(row, column)
    return Sheet(rows, {place: text for place, text in sheet.formulas.items() if place in kept})


def _filled_down(sheet: Sheet, layout: DataLayout, bottom: int, rewritten: Collection[int]) -> Sheet:
    """A calculated column that reached the foot of the old prices goes on to the foot of the new."""
    last = layout.body[-1]
    added = {
        (row, column): copied(filled[last], row - last)
        for column, filled in layout.filled_down.items()
        if last in filled and column not in rewritten
        for row in range(last + 1, bottom + 1)
        if sheet.at(row, column) is None
    }
    return Sheet(sheet.rows, {**added, **sheet.formulas})


def _notes_out_of_step(layout: DataLayout, table: Rows, kept: Collection[Place]) -> Iterator[Message]:
    dates = layout.timeline.dates
    if dates is None:
        return
    was = dict(zip(layout.timeline.rows.tolist(), dates.tolist(), strict=True))
    moved = sorted(
        (row, column)
        for row, column in kept
        if (row, column) not in layout.sheet.formulas
        and column not in layout.small_sums
        and row in was
        and (row > len(table) or table[row - 1][0] != was[row])
    )
    if moved:
        yield warning(
            "notes-moved",
            f"What you typed in {cell_names(DATA, moved)} is still there, but no longer beside its date, "
            f"which for the first was {was[moved[0][0]]}. With --append, notes keep to their dates.",
        )
