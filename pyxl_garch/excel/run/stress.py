"""Where a run's stress scenarios come from: the Stress sheet, or a file that replaces what is typed there."""

from collections.abc import Sequence

from pyxl_garch.excel.calculation.calculator import Sheet
from pyxl_garch.excel.calculation.input_sheets import InputMessages, InputSheets
from pyxl_garch.excel.rescue.listing import cell_names, rescued_cells
from pyxl_garch.messages import note, warning
from pyxl_garch.run.settings import Settings
from pyxl_garch.run.stress.typed import HEADINGS, TypedScenarios, read_scenarios, scenarios_on_sheet
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.base.phrases import label
from pyxl_garch.sheets.catalogue import RESCUED, STRESS, sheets_of
from pyxl_garch.sheets.grid.cells import Cell, Formula, Update
from pyxl_garch.sheets.stress.pages import TYPED

_WIDTH = len(HEADINGS)
_NOT_STORED = note(
    "stress-not-stored",
    f"This workbook has no {STRESS} sheet, so the scenarios of --stress served for this run alone. "
    "`pyxl-garch upgrade` adds the sheet.",
)


def typed_scenarios(
    sheets: InputSheets, version: int, file: Grid | None, settings: Settings
) -> tuple[TypedScenarios, Update, InputMessages]:
    given = None if file is None else read_scenarios(file, settings.date_order)
    if STRESS not in sheets_of(version):
        return given or TypedScenarios(), Update(), InputMessages(notes=[_NOT_STORED] if given else [])
    whole = sheets.get(STRESS)
    # The other formulas on the sheet are results, which need not be worked out.
    formulas = {at: text for at, text in whole.formulas.items() if at[0] >= TYPED.top and at[1] <= _WIDTH}
    sheets.put(STRESS, Sheet([row[:_WIDTH] for row in whole.rows], formulas))
    if given is not None:
        return given, *_stored(given, sheets.get(STRESS), sheets.book.date1904)
    rows, columns, messages = sheets.worked_out(STRESS).rows, range(1, _WIDTH + 1), InputMessages()
    sheets.check_calculated(STRESS, columns)
    messages.add(
        *(warning(m.key, m, m.place) for m in sheets.warnings({STRESS: columns}) if m.kind == "saved-value")
    )
    grid = Grid.from_sheet(STRESS, rows, sheets.book.date1904)
    return scenarios_on_sheet(grid, TYPED.top, settings.date_order), Update(), messages


def _stored(given: TypedScenarios, old: Sheet, date1904: bool) -> tuple[Update, InputMessages]:
    """Each row that the file does not have is rescued, and so is each formula."""

    def spelt(cells: Sequence[object]) -> list[str]:
        padded = [*cells, *[None] * (_WIDTH - len(cells))]
        return ["" if cell is None else label(cell).removesuffix(" 00:00:00") for cell in padded]

    kept = [spelt(row) for row in given.rows]
    typed = {
        (row, column): cell
        for row, cells in enumerate(old.rows[TYPED.top - 1 :], TYPED.top)
        for column, cell in enumerate(cells, 1)
        if cell is not None
    }
    lost: dict[tuple[int, int], Cell] = {
        at: cell for at, cell in typed.items() if spelt(old.rows[at[0] - 1]) not in kept
    }
    lost |= {at: Formula(text, 0) for at, text in old.formulas.items()}
    messages = InputMessages(rescued_cells(STRESS, lost, date1904))
    if lost:
        text = f"What stood in {cell_names(STRESS, sorted(lost))} is now on the {RESCUED} sheet."
        messages.add((warning if old.formulas else note)(f"in-the-way:{STRESS}", text))
    height = max((row for row, _ in (*typed, *lost)), default=0) - TYPED.top + 1
    rows = [*given.rows, *[[None] * _WIDTH] * (height - len(given.rows))]
    return Update([TYPED.block(rows)] if rows else []), messages
