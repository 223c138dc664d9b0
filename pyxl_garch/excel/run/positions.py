"""Where a run's positions come from: the Positions sheet, or a file that replaces it."""

from pathlib import Path

from pyxl_garch.errors import InputError
from pyxl_garch.excel.calculation.calculator import Sheet
from pyxl_garch.excel.calculation.input_sheets import InputMessages, InputSheets
from pyxl_garch.excel.rescue.listing import cell_names, rescued_cells
from pyxl_garch.messages import note, warning
from pyxl_garch.run.positions.columns import BASIC_HEADINGS
from pyxl_garch.run.positions.table import Positions, load_positions, read_positions
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.sheets.catalogue import POSITIONS, RESCUED, sheets_of
from pyxl_garch.sheets.grid.cells import Block, Cell, Formula, Update, whole_sheet


def on_sheet(sheets: InputSheets, version: int, decimal: str) -> Positions:
    if POSITIONS not in sheets_of(version):
        return Positions()
    grid = Grid.from_sheet(POSITIONS, sheets.worked_out(POSITIONS).rows, sheets.book.date1904)
    sheets.check_calculated(POSITIONS, range(1, len(BASIC_HEADINGS) + 1))
    return read_positions(grid, decimal)


def from_file(
    sheets: InputSheets, version: int, source: Path | Grid, decimal: str
) -> tuple[Positions, Update, InputMessages]:
    """New amounts replace the old. Formulas, notes and the rows of series that have gone are rescued."""
    if POSITIONS not in sheets_of(version):
        raise InputError(
            f"This workbook has no {POSITIONS} sheet in which to store --positions. Run `pyxl-garch upgrade` "
            "on it, which adds one and keeps all that is yours."
        )
    positions = (
        read_positions(source, decimal).tidied()
        if isinstance(source, Grid)
        else load_positions(source, decimal)
    )
    old, names = sheets.get(POSITIONS), {cells[0] for cells in positions.cells}
    lost: dict[tuple[int, int], Cell] = {
        (row, column): cell
        for row, cells in enumerate(old.rows, 1)
        for column, cell in enumerate(cells, 1)
        if cell is not None and (column > len(BASIC_HEADINGS) or cells[0] not in names)
    }
    lost |= {place: Formula(text, 0) for place, text in old.formulas.items()}
    found = InputMessages(rescued_cells(POSITIONS, lost, sheets.book.date1904))
    if lost:
        is_work = bool(old.formulas) or any(column > len(BASIC_HEADINGS) for _, column in lost)
        text = f"What stood in {cell_names(POSITIONS, sorted(lost))} is now on the {RESCUED} sheet."
        found.add((warning if is_work else note)(f"in-the-way:{POSITIONS}", text))
    sheets.put(POSITIONS, Sheet(positions.cells))
    return (
        positions,
        Update([Block.of_rows(POSITIONS, 1, 1, positions.cells)], [whole_sheet(POSITIONS)]),
        found,
    )
