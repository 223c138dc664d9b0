"""What stands where on Data: the dates, the prices, and the user's own columns beside them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from pyxl_garch.errors import InputError
from pyxl_garch.excel.calculation.calculator import Sheet
from pyxl_garch.excel.calculation.syntax import renumbered
from pyxl_garch.excel.data_sheet.comparing import Priced
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.base.limits import check_workbook_rows
from pyxl_garch.series.base.read_options import ReadOptions
from pyxl_garch.series.cells.cell_types import Kind, kind_of
from pyxl_garch.series.detection.bars import PARTS, bar_heading
from pyxl_garch.series.table import RawColumn, Table, parse_table
from pyxl_garch.sheets.catalogue import DATA
from pyxl_garch.sheets.grid.cells import LAST_ROW, Value
from pyxl_garch.sheets.results.record import Rows

# Up to this many rows at the top of a column may be a small sum beside the table.
_SMALL_SUM_ROWS = 10


def table_of(name: str, rows: Rows, options: ReadOptions, date1904: bool) -> Table:
    check_workbook_rows(len(rows) - 1, f"Sheet {name}")
    return parse_table(Grid.from_sheet(name, rows, date1904), options)


def raw_columns(table: Table, names: Sequence[str]) -> dict[str, RawColumn]:
    """Those of these columns that can be read. It is an error if none can."""
    found = {}
    for name in names:
        with suppress(InputError):
            found[name] = table.raw(name)
    return found or {name: table.raw(name) for name in names}


@dataclass(frozen=True)
class DataLayout:
    sheet: Sheet
    table: Table
    columns: Mapping[str, RawColumn]

    @classmethod
    def of(cls, sheet: Sheet, options: ReadOptions, date1904: bool) -> "DataLayout":
        table = table_of(DATA, sheet.rows, replace(options, start=None, end=None), date1904)
        return cls(sheet, table, raw_columns(table, table.column_names))

    @property
    def timeline(self) -> RawColumn:
        """In a plain table every column has the same dates and rows."""
        return next(iter(self.columns.values()))

    @cached_property
    def body(self) -> range:
        """The rows from the first of the table to its last."""
        rows = [end for column in self.columns.values() for end in (column.rows.min(), column.rows.max())]
        return range(int(min(rows)), int(max(rows)) + 1)

    @cached_property
    def filled_down(self) -> dict[int, dict[int, str]]:
        """For each calculated column, the cells that hold its usual formula, by row."""
        by_column: dict[int, dict[int, str]] = defaultdict(dict)
        for (row, column), formula in self.sheet.formulas.items():
            by_column[column][row] = copied(formula, LAST_ROW // 2 - row)
        found = {}
        for column, patterns in by_column.items():
            ((usual, count),) = Counter(patterns.values()).most_common(1)
            if self._is_many(count):
                rows = [row for row, pattern in patterns.items() if pattern == usual]
                found[column] = {row: self.sheet.formulas[row, column] for row in rows}
        return found

    @cached_property
    def stored(self) -> dict[str, RawColumn]:
        """The columns that are not calculated."""
        return {name: each for name, each in self.columns.items() if each.column not in self.filled_down}

    @cached_property
    def bars(self) -> dict[str, dict[str, str]]:
        """The stored Open, High and Low, by the close on whose scale they are."""
        found, series = {}, self.table.series_names
        for name in (name for name in series if name in self.columns):
            # Columns that have a heading and no prices yet are not seen as bars.
            names = self.table.bar_names(name) or {part: bar_heading(name, part) for part in PARTS}
            if own := {part: bar for part, bar in names.items() if bar in self.stored and bar not in series}:
                found[self.table.unadjusted_name(name) or name] = own
        return found

    def companions(self, name: str) -> list[str]:
        """The other columns that describe the same series."""
        close = self.table.unadjusted_name(name)
        return [*filter(None, [close]), *self.bars.get(close or name, {}).values()]

    def prices(self, wanted: Collection[str]) -> dict[str, Priced]:
        """The stored columns of numbers. One with only a few is the user's own, unless it is `wanted`."""
        found = {name: Priced.of(column) for name, column in self.stored.items()}
        return {
            name: each for name, each in found.items() if name in wanted or self._is_many(len(each.values))
        }

    @cached_property
    def small_sums(self) -> set[int]:
        """Columns with a few figures or their labels at the top and nothing below. They belong to no date."""
        sheet, top = self.sheet, self.body[0] + _SMALL_SUM_ROWS
        cells = [
            (row, column)
            for row, cells in enumerate(sheet.rows[: top - 1], 1)
            for column, cell in enumerate(cells, 1)
            if cell is not None
        ]
        cells += [place for place in sheet.formulas if place[0] < top]
        below = range(top, len(sheet.rows) + 1)
        short = {
            column
            for column in {column for _, column in cells}
            if all(sheet.at(row, column) is None for row in below)
        }
        short -= {column for row, column in sheet.formulas if row >= top}
        figures = {
            place[1] for place in cells if place in sheet.formulas or not isinstance(sheet.at(*place), str)
        }
        return {column for column in short if {column, column + 1} & figures & short}

    def _is_many(self, count: int) -> bool:
        return count > min(_SMALL_SUM_ROWS, len(self.body) / 2)


def is_gap(cell: Value) -> bool:
    """Empty, or a vendor's mark for a missing price."""
    return cell is None or (isinstance(cell, str) and kind_of(cell) is Kind.GAP)


def copied(formula: str, rows_down: int) -> str:
    """A formula as it reads when it is copied that many rows down."""
    return renumbered(formula, DATA, lambda row, is_pinned, _: row if is_pinned else row + rows_down)
