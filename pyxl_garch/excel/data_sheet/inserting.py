"""New rows on Data: room for them, as inserting in Excel would make it, and dates written like the rest."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import product

from pyxl_garch.excel.base.stored import serial
from pyxl_garch.excel.calculation.calculator import Place, Sheet
from pyxl_garch.excel.calculation.syntax import renumbered
from pyxl_garch.excel.data_sheet.data_layout import DataLayout, copied
from pyxl_garch.sheets.catalogue import DATA
from pyxl_garch.sheets.grid.cells import Value

Spelling = Callable[[dt.datetime], Value]

_DAYS, _MONTHS, _YEARS = ("{0:%d}", "{0.day}"), ("{0:%m}", "{0.month}", "{0:%b}"), ("{0:%Y}", "{0:%y}")
_TIMES = ("", " {0:%H:%M}", " {0:%H:%M:%S}", "T{0:%H:%M:%S}")


class Insertion:
    """A new row goes above each of `before`, which is in rising order.

    Notes and formulas move with their dates, and calculated columns are filled into the new rows. A small
    sum at the top beside the table stays where it is. `prices` are columns known to belong to the table.
    """

    def __init__(self, layout: DataLayout, before: Sequence[int], prices: Collection[int]) -> None:
        self._layout, self._before = layout, before
        self._width = max([*map(len, layout.sheet.rows), *(column for _, column in layout.sheet.formulas)])
        self._fixed = layout.small_sums - set(prices)
        self.new_rows = [row + count for count, row in enumerate(before)]

    def moved(self, row: int) -> int:
        return row + bisect_right(self._before, row)

    def sheet(self) -> Sheet:
        old = self._layout.sheet
        height = max([len(old.rows), *(row for row, _ in old.formulas)])
        rows: list[list[Value]] = [[None] * self._width for _ in range(height + len(self._before))]
        for row, cells in enumerate(old.rows, 1):
            rows[self.moved(row) - 1][: len(cells)] = cells
        for column in self._fixed:
            for row, new in enumerate(rows, 1):
                new[column - 1] = old.at(row, column)
        formulas = dict(self._moved_formula(place, formula) for place, formula in old.formulas.items())
        for column, cells_by_row in self._layout.filled_down.items():
            source = next(iter(cells_by_row))
            example = self.moved(source)
            for row in self._to_fill(column, formulas):
                formula = copied(formulas[example, column], row - example)
                if "#REF!" not in formula:
                    formulas[row, column] = formula
        return Sheet(rows, formulas)

    def _to_fill(self, column: int, formulas: Collection[Place]) -> list[int]:
        """The new rows, but for those at the old end that a column such as a return leaves empty."""
        body, filled = self._layout.body, self._layout.filled_down[column]
        lead, tail = max(min(filled) - body[0], 0), max(body[-1] - max(filled), 0)
        last = body[-1] + len(self._before)
        # One that was not filled down to the newest prices has no reason to stop short of them.
        is_newest_last = self._layout.timeline.rows[-1] > self._layout.timeline.rows[0]
        span = range(body[0] + lead, last + 1) if is_newest_last else range(body[0], last - tail + 1)
        return [row for row in self.new_rows if row in span and (row, column) not in formulas]

    def _moved_formula(self, place: Place, formula: str) -> tuple[Place, str]:
        row, column = place
        if column in self._fixed:
            return place, formula
        is_filled = row in self._layout.filled_down.get(column, ())

        def new_row(target: int, is_pinned: bool, is_on_data: bool) -> int:
            if is_filled and not is_pinned:
                return target + self.moved(row) - row
            # What lies below the table moves only to make way, and a range that reaches there need not grow.
            is_in_table = is_on_data and target < self._layout.body.stop
            return self.moved(target) if is_in_table else target

        return (self.moved(row), column), renumbered(formula, DATA, new_row)


def spelling_of(cells: Sequence[Value], moments: Sequence[dt.datetime], date1904: bool) -> Spelling:
    """The spelling that turns `moments` into `cells`. Where none does, a date stays a real date.

    >>> spelling_of(["31.01.2024"], [dt.datetime(2024, 1, 31)], False)(dt.datetime(2024, 2, 1))
    '01.02.2024'
    """
    pairs = list(zip(moments, cells, strict=True))
    fitting = (
        spell for spell in _spellings(date1904) if all(spell(moment) == cell for moment, cell in pairs)
    )
    return next(fitting, _real_date)


def _real_date(moment: dt.datetime) -> Value:
    return moment


def _spellings(date1904: bool) -> Iterator[Spelling]:
    yield _real_date
    yield partial(serial, date1904=date1904)
    yield lambda moment: float(f"{moment:%Y%m%d}")
    yield lambda moment: moment.replace(tzinfo=dt.UTC).timestamp()
    for day, month, year, time in product(_DAYS, _MONTHS, _YEARS, _TIMES):
        yield f"{month} {day}, {year}{time}".format
        for fields, mark in product(
            [(year, month, day), (day, month, year), (month, day, year)], [*"-/. ", ""]
        ):
            yield (mark.join(fields) + time).format
