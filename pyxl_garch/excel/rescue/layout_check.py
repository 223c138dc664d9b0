"""Whether a generated sheet still has its layout.

Headings, formats, charts and names move with the cells when rows or columns are inserted, but a run writes
to fixed places.
"""

from collections import Counter
from collections.abc import Iterable

from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.base.book import Book, Known, contents_unless
from pyxl_garch.excel.rescue.fingerprints import Content
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import SHEETS
from pyxl_garch.sheets.grid.cells import Block, Place
from pyxl_garch.sheets.grid.layout import Page

Contents = Iterable[tuple[int, int, Content]]

_START_AGAIN = "delete the sheet and run `pyxl-garch upgrade` on the workbook, which puts in a fresh one"
# How far below the layout its labels are looked for.
_ROWS_BELOW = 200
# One label elsewhere may be a word that the user happened to type.
_LABELS_MOVED = 2


class LayoutCheck:
    """Checks a sheet while it is read for comparing with the ledger, since reading from Excel is slow."""

    def __init__(self, book: Book, page: Page) -> None:
        self._book, self._page = book, page
        self._labels = dict(page.labels())
        self._seen: dict[Place, Content] = {}

    def contents(self, known: Known = lambda _: False) -> Contents:
        """The sheet's contents, which end in an error if its layout has been disturbed."""
        page = self._page
        frame, found = page.frame, self._book.named_area(SHEETS[page.sheet].mark)
        if found is not None and found != frame:
            raise _shifted(page, found.bottom - frame.bottom, found.right - frame.right)
        lowest, labelled = frame.bottom + _ROWS_BELOW, max((row for row, _ in self._labels), default=0)
        # Rows that are just as a run wrote them hold no label that has moved.
        for cell in contents_unless(self._book, page.sheet, lambda run: run[0].top > labelled and known(run)):
            if cell[0] <= lowest:
                self._seen[cell[:2]] = cell[2]
            yield cell
        self._check_labels(is_named=found is not None)

    def cleared_labels(self) -> list[Block]:
        """Once the contents are read: blocks that put back the headings that a user has wiped."""
        wiped = (place for place in self._labels if place not in self._seen)
        return [Block(self._page.sheet, *place, [[self._labels[place]]]) for place in wiped]

    def _check_labels(self, *, is_named: bool) -> None:
        """Programs such as openpyxl move cells and leave the names where they were."""
        lost = {place: label for place, label in self._labels.items() if self._seen.get(place) != label}
        shifts = Counter(
            (row - top, column - left)
            for (top, left), label in lost.items()
            for (row, column), content in self._seen.items()
            if content == label != self._labels.get((row, column))
        )
        for shift, count in shifts.most_common(1):
            if count >= _LABELS_MOVED:
                raise _shifted(self._page, *shift)
        if not is_named and lost == self._labels:
            raise WorkbookError(
                f"The sheet {self._page.sheet} has lost its layout: it was replaced, or all its rows were "
                f"deleted. Restore the workbook from a backup, or {_START_AGAIN}."
            )


def _shifted(page: Page, rows: int, columns: int) -> WorkbookError:
    extra, unit = (rows, "row") if rows else (columns, "column")
    change = f"{abs(extra)} {unit}s were" if abs(extra) > 1 else f"A {unit} was"
    if extra > 0:
        them = "them" if extra > 1 else "it"
        cause, mend = f"{change} inserted", f"Move anything of yours to another sheet and delete {them}"
    else:
        cause, mend = f"{change} deleted" if extra else "Cells were moved", "Undo that"
    return WorkbookError(
        f"{cause} within {page.sheet}!A1:{letters(page.frame.right)}{page.frame.bottom}, so new figures "
        f"would stand under the wrong headings. {mend}, or {_START_AGAIN}."
    )
