"""Before a run rewrites sheets: save what a user typed there, and clear what is left over."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from pyxl_garch.excel.base.book import Book, Known, contents_unless
from pyxl_garch.excel.base.cell_set import CellSet, area_of
from pyxl_garch.excel.rescue.dated_notes import dated_tables, moved_notes
from pyxl_garch.excel.rescue.fingerprints import Content, kind_of
from pyxl_garch.excel.rescue.layout_check import Contents, LayoutCheck
from pyxl_garch.excel.rescue.ledger import Ledger, Record, record_of
from pyxl_garch.excel.rescue.listing import RescuedRow, first_few, in_the_way, rescued_rows, runs
from pyxl_garch.excel.rescue.sheet_diff import ChangedCell, SheetDiff
from pyxl_garch.messages import Message, key_of, warning
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets import status
from pyxl_garch.sheets.catalogue import (
    DOWNLOADS,
    FORMAT_VERSION,
    GENERATED,
    LEDGER,
    RESCUED,
    RESCUED_HEADER_ROW,
    STATUS_CELL,
    STRESS,
    SUMMARY,
)
from pyxl_garch.sheets.grid.cells import Area, Block, Update
from pyxl_garch.sheets.grid.layout import Page
from pyxl_garch.sheets.inputs import downloads
from pyxl_garch.sheets.pages import pages_of
from pyxl_garch.sheets.stress.pages import TYPED

_STATUS = Area(SUMMARY, *STATUS_CELL, *STATUS_CELL)
_STATUS_LEAD_INS = (status.DONE, status.STALE, "Working")
# What the template puts on Downloads: the labels, and a note beside the first.
_DOWNLOADS_PREAMBLE = {(1, 2), *((row, 1) for row, _ in enumerate(downloads.LABELS, 1))}
# Without a ledger, this many changed cells of one kind in a column are taken for old results.
_LOOKS_GENERATED = 5

_Read = Callable[[Known], Contents]


@dataclass(frozen=True)
class _Finding:
    """For one sheet: the cells to rescue, where the last run's cells lie, and whether any had been moved."""

    sheet: str
    diff: SheetDiff
    typed: Sequence[ChangedCell]
    old: Sequence[Area]
    was_rearranged: bool = False
    homeless_notes: Sequence[tuple[ChangedCell, str]] = ()
    moved_notes: Sequence[Block] = ()


def rescue(
    book: Book,
    update: Update,
    now: dt.datetime,
    version: int = FORMAT_VERSION,
    *,
    ledger: Ledger | None = None,
    memos: tuple[str, str] = ("", ""),
    more: Sequence[RescuedRow] = (),
) -> tuple[Update, list[Message]]:
    """The update with its clears, rescued cells and ledger, and the warnings that go with them.

    `memos` go on the ledger for the next run, and `more` has further rows for Rescued. A writer that can
    be stopped part of the way loses nothing if it writes Rescued first, and then keeps to the update's order.
    """
    pages = pages_of(version)
    sheets = [*pages, *{area.sheet for area in update.clear} & {DOWNLOADS}]
    checks = {sheet: LayoutCheck(book, pages[sheet]) for sheet in GENERATED if sheet in pages}
    contents = {sheet: partial(_contents, book, sheet, checks.get(sheet)) for sheet in sheets}
    ledger = ledger or Ledger.read(book)
    results = [block for block in update.blocks if block.sheet in sheets and not _is_input(block, pages)]
    record = record_of(results, book.date1904)
    if ledger.records:
        findings = _by_ledger(contents, update, ledger.records, pages)
    else:
        findings = _by_guess(contents, update, record, pages)
    findings = [_with_notes(found, pages.get(found.sheet), update, book.date1904) for found in findings]
    clear = [
        area for found in findings for area in CellSet(found.old).without(_cells_written(update, found.sheet))
    ]
    untouched = [entry for old in ledger.records for entry in old if entry.area.sheet not in sheets]
    first, last = ledger.replaced_by([*record, *untouched], *memos)
    rows = [row for found in findings for row in _rescued_rows(found)]
    shown = dict(update.shown)
    if rows or more:
        shown[RESCUED] = True
        first.insert(
            0, Block.of_rows(RESCUED, _first_free_row(book), 1, [(now, *row) for row in [*rows, *more]])
        )
    labels = [block for check in checks.values() for block in check.cleared_labels()]
    notes = [block for found in findings for block in found.moved_notes]
    blocks = [*first, *labels, *update.blocks, *notes, *last]
    extended = replace(update, blocks=blocks, clear=[*update.clear, *clear], shown=shown)
    return extended, list(_warnings(findings, guessed=not ledger.records))


def _cells_written(update: Update, sheet: str) -> CellSet:
    areas = [*(area_of(block) for block in update.blocks if block.height), *update.clear, _STATUS]
    return CellSet(area for area in areas if area.sheet == sheet)


def _contents(book: Book, sheet: str, check: LayoutCheck | None, known: Known) -> Contents:
    """Without the cells that a run or the template writes and no ledger records."""
    contents = check.contents(known) if check else contents_unless(book, sheet, known)
    if sheet == STRESS:  # Its typed rows are inputs, and what replaces them rescues them itself.
        return (cell for cell in contents if cell[0] < TYPED.top or cell[1] > TYPED.extent.right)
    if sheet == SUMMARY:
        return (cell for cell in contents if not _is_status(*cell))
    if sheet == DOWNLOADS:
        return (cell for cell in contents if cell[:2] not in _DOWNLOADS_PREAMBLE)
    return contents


def _is_status(row: int, column: int, content: Content) -> bool:
    return (row, column) == STATUS_CELL and str(content).startswith(_STATUS_LEAD_INS)


def _diff(
    sheet: str,
    contents: _Read,
    update: Update,
    records: Sequence[Record],
    old: Sequence[Area],
    page: Page | None,
) -> SheetDiff:
    entries = [[entry for entry in record if entry.area.sheet == sheet] for record in records]
    date_columns = [table.date_column for table in dated_tables(page)] if page else []
    return SheetDiff(contents, entries, CellSet([*old, *_cells_written(update, sheet).areas]), date_columns)


def _by_ledger(
    contents: Mapping[str, _Read], update: Update, records: Sequence[Record], pages: Mapping[str, Page]
) -> list[_Finding]:
    areas = [entry.area for record in records for entry in record]
    old = {sheet: [area for area in areas if area.sheet == sheet] for sheet in contents}
    diffs = {
        sheet: _diff(sheet, contents[sheet], update, records, old[sheet], pages.get(sheet))
        for sheet in contents
    }
    rearranged = [sheet for sheet, diff in diffs.items() if diff.rearranged]
    findings = []
    for sheet, diff in diffs.items():
        ours = diff.ours(rearranged)
        places = {cell[:2] for cell in ours}
        typed = [cell for cell in diff.changed if diff.is_overwritten(cell) and cell[:2] not in places]
        pushed_out = _areas(sheet, [cell for cell in ours if not diff.is_overwritten(cell)])
        findings.append(
            _Finding(sheet, diff, typed, [*old[sheet], *pushed_out], diff.rearranged and bool(ours))
        )
    return findings


def _by_guess(
    contents: Mapping[str, _Read], update: Update, record: Record, pages: Mapping[str, Page]
) -> list[_Finding]:
    """With no ledger, a cell is an old result if this run writes the same there, or if it is in a table."""
    findings = []
    for sheet in contents:
        page = pages.get(sheet)
        panels = [panel.extent for panel in page.panels if not panel.is_input] if page else []
        diff = _diff(sheet, contents[sheet], update, [record], panels, page)
        changed = [cell for cell in diff.changed if diff.is_overwritten(cell)]
        typed = [cell for run in runs(changed, kind_of) if len(run) < _LOOKS_GENERATED for cell in run]
        findings.append(_Finding(sheet, diff, typed, _areas(sheet, changed)))
    return findings


def _is_input(block: Block, pages: Mapping[str, Page]) -> bool:
    """What a run stores among a sheet's inputs is the user's from then on, and not a result to be cleared."""
    panels = pages[block.sheet].panels if block.sheet in pages else ()
    return CellSet(panel.extent for panel in panels if panel.is_input).meets(*area_of(block)[1:])


def _with_notes(found: _Finding, page: Page | None, update: Update, date1904: bool) -> _Finding:
    blocks = [block for block in update.blocks if block.sheet == found.sheet]
    cells = found.diff.users_cells
    for table in dated_tables(page) if page and cells else ():
        moves = moved_notes(table, cells, found.diff.seen[table.date_column], blocks, date1904)
        found = replace(
            found,
            homeless_notes=[*found.homeless_notes, *moves.homeless],
            moved_notes=[*found.moved_notes, *moves.blocks],
        )
    return found


def _rescued_rows(found: _Finding) -> Iterator[RescuedRow]:
    yield from rescued_rows(found.sheet, found.typed)
    for note, day in found.homeless_notes:
        yield (*rescued_rows(found.sheet, [note])[0], f"Beside {day}")


def _areas(sheet: str, cells: Iterable[ChangedCell]) -> list[Area]:
    return [Area(sheet, *run[0][:2], *run[-1][:2]) for run in runs(cells, lambda _: 0)]


def _first_free_row(book: Book) -> int:
    return 1 + max([RESCUED_HEADER_ROW, *(row for row, _, _ in book.contents(RESCUED))])


def _warnings(findings: Sequence[_Finding], *, guessed: bool) -> Iterator[Message]:
    if guessed and any(found.old for found in findings):
        yield warning(
            "no-ledger",
            f"The hidden {LEDGER} sheet was empty or damaged, so typing could not be told from old results. "
            "Columns of changed figures were replaced, and single changed cells were kept.",
        )
    if named := _named({found.sheet: found.typed for found in findings}):
        yield in_the_way(named)
    if named := _named({found.sheet: [note for note, _ in found.homeless_notes] for found in findings}):
        text = f"What was typed in {named} could not stay beside its date, and is now on the {RESCUED} sheet."
        yield warning("rescued-note", text, RESCUED)
    # Deleting its row is how a scenario is removed.
    if moved := [found.sheet for found in findings if found.was_rearranged and found.sheet != STRESS]:
        yield warning(
            key_of("rearranged", *moved),
            f"Rows were inserted, deleted or sorted on {' and '.join(moved)}. The results are back in their "
            "places: check any notes beside them and formulas of yours that point there.",
        )


def _named(cells: Mapping[str, Sequence[ChangedCell]]) -> str:
    names = [f"{sheet}!{letters(cell.column)}{cell.row}" for sheet, own in cells.items() for cell in own[:3]]
    return first_few(names, sum(map(len, cells.values())))
