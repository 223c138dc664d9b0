"""A workbook that is open in Excel, reached through xlwings.

Every call crosses to another process, so cells move in rectangles and the calls do not grow with the rows.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from typing import Any

from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.base.book import Contents, Known, no_such_sheet
from pyxl_garch.excel.base.cell_set import CellSet, area_of
from pyxl_garch.excel.base.notation import address, referred_area
from pyxl_garch.excel.base.tabs import Tabs, sheets_in
from pyxl_garch.excel.live.applescript import AppleScript
from pyxl_garch.excel.live.com import Com
from pyxl_garch.excel.live.dialects import Dialect, Survey, Worksheet, size_of
from pyxl_garch.excel.live.merging import MERGED_ROWS, Merged, Rectangle, blank, merged
from pyxl_garch.excel.live.sheet_reader import check_unprotected, sheet_contents, sheet_values
from pyxl_garch.excel.live.transfers import Fill, Formulas, LongText, Transfer, Values, WriteBatcher
from pyxl_garch.sheets.catalogue import (
    CHART_DATA,
    DATA,
    GENERATED,
    RECORD,
    RESCUED,
    SHEETS,
    STATUS_CELL,
    SUMMARY,
)
from pyxl_garch.sheets.grid.cells import Area, Block, Formula, Place, Update, Value

_PIECE_LENGTH = 255
# On these the order of a run's writes does not matter.
_MERGED_SHEETS = (*GENERATED, CHART_DATA, RECORD)
_SMALL_CLEAR = 5000


class LiveBook:
    """The `Book` over an `xlwings.Book`."""

    calculates = True

    def __init__(self, book: Any, dialect: Dialect | None = None) -> None:
        self._book = book
        self._app = book.app
        self._dialect = dialect or (AppleScript() if sys.platform == "darwin" else Com())
        # The top rows of each sheet that has been read to its end, and not written since.
        self._seen: dict[str, dict[Place, object]] = {}
        self._names: dict[str, str | None] = {}
        self.tabs = Tabs()

    @cached_property
    def name(self) -> str:
        return str(self._book.name)

    @cached_property
    def date1904(self) -> bool:
        return self._dialect.date1904(self._book)

    def sheet_names(self) -> list[str]:
        return list(map(self.tabs.sheet, self._sheets))

    def is_hidden(self, sheet: str) -> bool:
        return self._sheet(sheet).is_hidden()

    def refers_to(self, name: str) -> str | None:
        if name not in self._names:
            surveyed = self._survey.names.get(("", name))
            self._names[name] = surveyed or self._dialect.refers_to(self._book, name)
        return self._names[name]

    def named_area(self, name: str) -> Area | None:
        return self.tabs.area(referred_area(self.refers_to(name) or ""))

    def values(self, sheet: str, *, strict: bool = True) -> list[list[Value]]:
        return sheet_values(self._sheet(sheet), self._dialect.cells_per_call, self.date1904)

    def formulas(self, sheet: str) -> dict[Place, str]:
        return {cell[:2]: cell[2].text for cell in self.contents(sheet) if isinstance(cell[2], Formula)}

    def contents(self, sheet: str) -> Contents:
        return self.contents_unless(sheet, lambda _: False)

    def contents_unless(self, sheet: str, known: Known) -> Contents:
        seen: dict[Place, object] = {}
        cells = self.tabs.read(
            sheet_contents(self._sheet(sheet), self._dialect.cells_per_call, known, MERGED_ROWS)
        )
        for cell in cells:
            seen[cell[:2]] = cell[2]
            yield cell
            if cell[0] > MERGED_ROWS:
                break
        yield from cells
        self._seen[sheet] = seen

    def apply(self, update: Update) -> None:
        for sheet in sorted({area.sheet for area in update.clear} | {block.sheet for block in update.blocks}):
            self._check_writable(sheet)
        with self._suspended():
            try:
                self._write(self.tabs.written(update))
            except Exception as error:
                raise WorkbookError(
                    "Excel refused a cell part of the way through, so the sheets mix old and new results. "
                    "Undo any merged cells or array formulas on them, and press Recalculate again."
                ) from error
            finally:
                self._seen.clear()

    def add_price_sheet(self, name: str) -> None:
        """An empty last sheet, whose first column shows dates as Data's does."""
        sheets = self._book.sheets
        active = sheets.active
        added = sheets.add(name, after=sheets[len(sheets) - 1])
        added.range("A:A").number_format = sheets(self.tabs.tab(DATA)).range("A2").number_format
        active.activate()
        vars(self).pop("_survey", None)

    def show(self, update: Update) -> None:
        """Write the status line, with Excel left as it is so that the line appears at once."""
        # The first messages come before the run has looked for our sheets.
        marked = (tab for tab in sheets_in(self.refers_to(SHEETS[SUMMARY].mark) or "") if tab in self._sheets)
        tab = next(marked, self.tabs.tab(SUMMARY))
        self._replace([], [replace(block, sheet=self.tabs.sheet(tab)) for block in update.blocks])
        if update.shown.get(SUMMARY):
            with suppress(Exception):
                self._sheet(self.tabs.sheet(tab)).set_shown(True)

    def calculate(self) -> None:
        self._app.calculate()

    def _write(self, update: Update) -> None:
        """Should Excel stop half way, rescued cells are already safe and the status line is not yet fresh."""
        rescued = [block for block in update.blocks if block.sheet == RESCUED]
        status = [block for block in update.blocks if _holds_status(block)]
        rest = [block for block in update.blocks if block.sheet != RESCUED and not _holds_status(block)]
        self._replace([area for area in update.clear if area.sheet == RESCUED], rescued)
        small = [area for area in update.clear if self._can_merge(area) and size_of(area) <= _SMALL_CLEAR]
        self._replace([area for area in update.clear if area.sheet != RESCUED and area not in small], [])
        # Merging brings a sheet's blocks together, but never past a block whose turn matters.
        for is_merged, blocks in groupby(rest, lambda block: block.sheet in _MERGED_SHEETS):
            if is_merged:
                self._merge(small, list(blocks), update.clear)
                small = []
            else:
                self._replace([], list(blocks))
        self._replace(small, [])
        for sheet, name, target in update.names:
            if self._survey.names.pop((self.tabs.tab(sheet), name), None) != target:
                self._run("PutHiddenName", sheet, name, target)
        for sheet, is_shown in update.shown.items():
            # Excel refuses if the workbook's structure is protected, which is no reason to fail a run.
            with suppress(Exception):
                if is_shown or self._book.sheets.active.name != self.tabs.tab(sheet):
                    self._sheet(sheet).set_shown(is_shown)
        self._replace([], status)

    def _replace(self, clear: Sequence[Area], blocks: Sequence[Block]) -> None:
        for area in clear:
            self._sheet(area.sheet).clear(area)
        for block in blocks:
            for transfer in self._batcher.cut(block):
                self._send(transfer)

    def _can_merge(self, area: Area) -> bool:
        is_known = self._dialect.user_waits and area.sheet in _MERGED_SHEETS and area.sheet in self._seen
        return is_known and area.bottom <= MERGED_ROWS

    def _merge(self, clear: Sequence[Area], blocks: Sequence[Block], cleared: Sequence[Area]) -> None:
        transfers = [*map(blank, clear), *(part for block in blocks for part in self._batcher.cut(block))]
        for sheet in dict.fromkeys(transfer.area.sheet for transfer in transfers):
            small: list[Rectangle] = []
            others: list[Transfer] = []
            for transfer in transfers:
                if transfer.area.sheet == sheet:
                    is_small = isinstance(transfer, Values | Formulas) and self._can_merge(transfer.area)
                    (small if is_small else others).append(transfer)  # type: ignore[arg-type]
            if small:
                # The others follow, so whatever a merged write puts in their cells does not last.
                free = [area for area in (*cleared, *(other.area for other in others)) if area.sheet == sheet]
                seen = self._seen.pop(sheet)
                for write in merged(small, _outside(seen, free), _intact_labels(sheet, seen)):
                    self._send_merged(write)
            for transfer in others:
                self._send(transfer)

    def _send_merged(self, write: Merged) -> None:
        try:
            self._send(write.whole)
        except Exception:
            for part in write.parts:
                self._send(part)

    def _send(self, transfer: Transfer) -> None:
        area = transfer.area
        sheet = self._sheet(area.sheet)
        if isinstance(transfer, Values | LongText):
            sheet.put_values(area, transfer.rows if isinstance(transfer, Values) else transfer.text)
        elif isinstance(transfer, Fill) and len(transfer.formula) > self._dialect.longest_formula:
            self._run("PutFormula", area.sheet, address(area), transfer.formula)
        else:
            sheet.put_formulas(area, transfer.formula if isinstance(transfer, Fill) else transfer.rows)

    def _run(self, macro: str, sheet: str, target: str, text: str) -> None:
        """Call one of the helpers in templates/vba/Volatility.bas."""
        pieces = [text[start : start + _PIECE_LENGTH] for start in range(0, len(text), _PIECE_LENGTH)]
        self._macro(macro, self.tabs.tab(sheet), target, *pieces)

    def _macro(self, name: str, *arguments: object) -> Any:
        book = self.name.replace("'", "''")
        return self._app.macro(f"'{book}'!{name}")(*arguments)

    def _check_writable(self, name: str) -> None:
        sheet, name = self._sheet(name), self.tabs.tab(name)
        check_unprotected(sheet, name)
        # Excel would write only the visible rows, and each run of them from the top of the array.
        if sheet.is_filtered():
            raise WorkbookError(
                f"Sheet {name} has rows filtered out. Clear its filter (Data > Clear) and press Recalculate."
            )

    @contextmanager
    def _suspended(self) -> Iterator[None]:
        """No redrawing, recalculating or event macros inside; one calculation at the end, in any mode."""
        with ExitStack() as restore:
            for setting, value in (
                ("screen_updating", False),
                ("enable_events", False),
                ("calculation", "manual"),
            ):
                restore.callback(setattr, self._app, setting, getattr(self._app, setting))
                setattr(self._app, setting, value)
            yield
            self.calculate()

    @cached_property
    def _survey(self) -> Survey:
        return self._dialect.survey(self._book, self._macro)

    @property
    def _sheets(self) -> Mapping[str, Worksheet]:
        return self._survey.sheets

    @cached_property
    def _batcher(self) -> WriteBatcher:
        return WriteBatcher(self.date1904, self._dialect.cells_per_call, self._dialect.longest_formula)

    def _sheet(self, name: str) -> Worksheet:
        if self.tabs.tab(name) not in self._sheets:
            raise no_such_sheet(self.name, name)
        return self._sheets[self.tabs.tab(name)]


def _outside(places: Mapping[Place, object], areas: Sequence[Area]) -> list[Place]:
    covered = CellSet(areas)
    return [(row, column) for row, column in places if column not in covered.columns(row)]


def _intact_labels(sheet: str, seen: Mapping[Place, object]) -> dict[Place, str]:
    # Imported here, so that the button can show progress before the engine has loaded.
    from pyxl_garch.sheets.pages import PAGES

    return {place: label for place, label in PAGES[sheet].labels() if seen.get(place) == label}


def _holds_status(block: Block) -> bool:
    area, (row, column) = area_of(block), STATUS_CELL
    return area.sheet == SUMMARY and area.top <= row <= area.bottom and area.left <= column <= area.right
