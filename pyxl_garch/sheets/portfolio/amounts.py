"""The link from Positions to the live formulas: the amounts there now, and whether anything else changed.

Cells of Positions are reached by INDEX into whole columns, which still names the same row after rows are
inserted, deleted or moved. The copy that they are held against then shows the change.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pyxl_garch.run.portfolio.valuation import ValuedRow
from pyxl_garch.run.positions.headings import POSITION, SERIES
from pyxl_garch.run.positions.table import Positions
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import POSITIONS
from pyxl_garch.sheets.grid.cells import LAST_ROW, Block, Cell, Formula
from pyxl_garch.sheets.portfolio.pages import COPIED, MATRICES, ROWS

_RETYPED, _HOLDING, _AT_THE_RUN, _NOW, _UNIT, _VALUE = (
    letters(ROWS.left + len(COPIED) + offset) for offset in range(1, 7)
)
# Also watched, for what is added at the foot or at the side.
_ROWS_BELOW, _COLUMNS_BESIDE = 1000, 20


class Amounts:
    """The formulas are for cells of Scenarios."""

    def __init__(self, positions: Positions, valued: tuple[ValuedRow, ...]) -> None:
        self._positions = positions
        self._valued = {row.position.row: row for row in valued}
        columns = positions.columns or {SERIES: 1}
        self._watched = {heading: columns[heading] for heading in COPIED if heading in columns}
        self._others = {heading: column for heading, column in columns.items() if heading not in COPIED}
        self._height = len(positions.cells)

    def rows(self) -> Iterator[list[Cell]]:
        for row, cells in enumerate(self._positions.cells, 1):
            padded = dict(enumerate(cells, 1))
            copy = [padded.get(self._watched.get(heading, 0)) for heading in COPIED]
            yield [row, *copy, *self._workings(row)]

    def amount_of(self, number_cell: str, amount: float) -> Formula:
        return Formula(f"=SUMIF({self._span(_HOLDING)},{number_cell},{self._span(_VALUE)})", amount)

    def retyped(self) -> Formula:
        return Formula(f"=SUM({self._span(_RETYPED)})", 0)

    def copy_of_terms(self, left: int) -> Block:
        """Of the columns that `rows` has no place for, such as a contract's terms. Often there are none."""
        rows = [dict(enumerate(cells, 1)) for cells in self._positions.cells]
        copies = [[row.get(column) for column in self._others.values()] for row in rows]
        title = ["More of Positions, as the run read it"] if self._others else []
        return replace(MATRICES, left=left).block([title, [], list(self._others), *copies])

    def other_changes(self, terms_left: int) -> Formula:
        """The cells that differ from their copy, less the amounts that are still numbers."""
        height = self._height + _ROWS_BELOW
        tests = []
        copies = {column: ROWS.left + 1 + COPIED.index(heading) for heading, column in self._watched.items()}
        copies |= {column: left for left, column in enumerate(self._others.values(), terms_left)}
        for column, left in copies.items():
            copy = letters(left)
            there = f"INDEX({_column(column)},1):INDEX({_column(column)},{height})"
            # As text, since an empty cell equals 0.
            tests.append(f'SUMPRODUCT(--({there}&""<>{self._span(copy, height)}&""))')
        if row := self._positions.heading_row:
            tests.append(_count_differs(self._positions, row, row))
        return Formula(f"=IFERROR({'+'.join(tests)}-SUM({self._span(_RETYPED)}),1)", 0)

    def _span(self, column: str, height: int = 0) -> str:
        return f"${column}${ROWS.top}:${column}${ROWS.top + (height or self._height) - 1}"

    def _workings(self, row: int) -> list[Cell]:
        here, valued = ROWS.top + row - 1, self._valued.get(row)
        if valued is None and row not in self._positions.totals:
            return []
        heading = POSITION if valued is None else valued.position.amount_heading
        retyped: Cell = None
        now = f"={_AT_THE_RUN}{here}"
        if heading in self._watched:
            there = f"INDEX({_column(self._watched[heading])},{letters(ROWS.left)}{here})"
            copy = f"{letters(ROWS.left + 1 + COPIED.index(heading))}{here}"
            retyped = Formula(f'=IF(ISNUMBER({there}),--({there}&""<>{copy}&""),0)', 0)
            signed = f"-ABS({there})" if valued and valued.position.is_short else there
            now = f"=IF(ISNUMBER({there}),{signed},{_AT_THE_RUN}{here})"
        if valued is None:
            return [retyped]
        amount = valued.position.amount
        value = Formula(f"={_NOW}{here}*{_UNIT}{here}", valued.amount)
        return [retyped, valued.holding + 1, amount, Formula(now, amount), valued.per_unit, value]


def filled_in(positions: Positions) -> Formula:
    """For a run with no positions: 1 once anything is typed on their sheet."""
    return Formula(f"=IFERROR(--{_count_differs(positions, 1, len(positions.cells) + _ROWS_BELOW)},1)", 0)


def _column(column: int) -> str:
    return f"{POSITIONS}!${letters(column)}:${letters(column)}"


def _count_differs(positions: Positions, top: int, bottom: int) -> str:
    sheet = f"{POSITIONS}!$1:${LAST_ROW}"
    width = max(map(len, positions.cells), default=0) + _COLUMNS_BESIDE
    count = sum(_is_filled(cell) for cells in positions.cells[top - 1 : bottom] for cell in cells)
    return f'(SUMPRODUCT(--(INDEX({sheet},{top},1):INDEX({sheet},{bottom},{width})<>""))<>{count})'


def _is_filled(cell: Any) -> bool:
    return cell is not None and cell != ""
