"""Where a run's positions come from: the Positions sheet, or a file that replaces it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pyxl_garch.errors import InputError
from pyxl_garch.excel.calculation.calculator import Sheet
from pyxl_garch.excel.calculation.input_sheets import InputMessages, InputSheets
from pyxl_garch.excel.rescue.listing import cell_names, rescued_cells
from pyxl_garch.messages import note, warning
from pyxl_garch.run.positions import headings as h
from pyxl_garch.run.positions.table import Positions, load_positions, read_positions
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.sheets.catalogue import POSITIONS, RESCUED, sheets_of
from pyxl_garch.sheets.grid.cells import Block, Cell, Formula, Update, whole_sheet

_IDENTITY = (h.SERIES, h.TYPE, h.DATE, h.STRIKE)
_FROM_THE_FILE = (h.POSITION, h.QUANTITY, h.WEIGHT, *h.STORED_HEADINGS)


def on_sheet(sheets: InputSheets, version: int, settings: Settings) -> Positions:
    if POSITIONS not in sheets_of(version):
        return Positions()
    grid = Grid.from_sheet(POSITIONS, sheets.worked_out(POSITIONS).rows, sheets.book.date1904)
    sheets.check_calculated(POSITIONS, range(1, len(h.BASIC_HEADINGS) + 1))
    positions = read_positions(grid, settings, in_workbook=True)
    sheets.check_calculated(POSITIONS, list(positions.columns.values()))
    return positions


def from_file(
    sheets: InputSheets, version: int, source: Path | Grid, settings: Settings
) -> tuple[Positions, Update, InputMessages]:
    """New amounts replace the old. Formulas, notes and the rows that have gone are rescued."""
    if POSITIONS not in sheets_of(version):
        raise InputError(
            f"This workbook has no {POSITIONS} sheet in which to store --positions. Run `pyxl-garch upgrade` "
            "on it, which adds one and keeps all that is yours."
        )
    read = read_positions(source, settings) if isinstance(source, Grid) else load_positions(source, settings)
    positions = read.tidied(h.HEADINGS if version >= 3 else h.BASIC_HEADINGS)
    old = sheets.get(POSITIONS)
    gone, own = _lost_cells(old.rows, positions.cells)
    lost = gone | own | {place: Formula(text, 0) for place, text in old.formulas.items()}
    found = InputMessages(rescued_cells(POSITIONS, lost, sheets.book.date1904))
    if lost:
        text = f"What stood in {cell_names(POSITIONS, sorted(lost))} is now on the {RESCUED} sheet."
        found.add((warning if old.formulas or own else note)(f"in-the-way:{POSITIONS}", text))
    sheets.put(POSITIONS, Sheet(positions.cells))
    return (
        positions,
        Update([Block.of_rows(POSITIONS, 1, 1, positions.cells)], [whole_sheet(POSITIONS)]),
        found,
    )


def _lost_cells(
    old: Sequence[Sequence[Any]], new: Sequence[Sequence[Any]]
) -> tuple[dict[tuple[int, int], Cell], dict[tuple[int, int], Cell]]:
    """Those of rows that the file lacks, and those that the user had added beside a row."""

    def identity(headings: Sequence[Any], cells: Sequence[Any]) -> tuple[Any, ...]:
        series, kind, date, strike = map(dict(zip(headings, cells, strict=False)).get, _IDENTITY)
        return series, kind, date, kind and strike

    headings = old[0] if old else ()
    ours = {at: each for at, each in enumerate(headings, 1) if each in (*h.HEADINGS, *_FROM_THE_FILE)}
    kept = {identity(new[0], cells): dict(zip(new[0], cells, strict=True)) for cells in new[1:]}
    gone: dict[tuple[int, int], Cell] = {}
    own: dict[tuple[int, int], Cell] = {}
    for row, cells in enumerate(old, 1):
        now = kept.get(identity(headings, cells))
        for column, cell in enumerate(cells, 1):
            heading = ours.get(column)
            if cell is None or (heading and row == 1):
                continue
            if heading is None:
                own[row, column] = cell
            elif now is None:
                gone[row, column] = cell
            elif heading not in _FROM_THE_FILE and now.get(heading) is None:
                own[row, column] = cell
    return gone, own
