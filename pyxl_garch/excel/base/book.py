"""What a run needs of a workbook, whether it is open in Excel or a file on disk."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, runtime_checkable

from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.base.tabs import Tabs
from pyxl_garch.sheets.grid.cells import Area, Block, Formula, Update, Value

Contents = Iterator[tuple[int, int, Formula | float | str | bool]]
# Given all the cells of some whole rows, as blocks: whether the reader has no need to hear of them singly.
Known = Callable[[Sequence[Block]], bool]


class Book(Protocol):
    """Sheets go by their names in the catalogue, in arguments, answers and formulas. `tabs` translates."""

    tabs: Tabs

    @property
    def name(self) -> str:
        """The file's name, for messages."""

    @property
    def date1904(self) -> bool: ...

    @property
    def calculates(self) -> bool:
        """Whether formulas' results are fresh. A file has those of when it was last saved, or none."""

    def sheet_names(self) -> list[str]: ...

    def is_hidden(self, sheet: str) -> bool: ...

    def refers_to(self, name: str) -> str | None:
        """The formula of a workbook-level name, untranslated; None if there is no such name."""

    def named_area(self, name: str) -> Area | None:
        """Where a workbook-level name points now; None if it is missing or broken."""

    def values(self, sheet: str, *, strict: bool = True) -> list[list[Value]]:
        """The sheet from A1 to its last used cell, in rows of one length.

        Numbers are floats, dates datetimes, and errors their text ("#N/A"). A formula gives its result.
        One that has none is an error on a sheet of inputs if `strict`, and otherwise None.
        """

    def formulas(self, sheet: str) -> dict[tuple[int, int], str]:
        """The text of each formula, by row and column."""

    def contents(self, sheet: str) -> Contents:
        """Row, column and content of each cell that is not empty, row by row.

        A date is its serial number, and a formula's value means nothing.
        """

    def apply(self, update: Update) -> None:
        """Write the cells and names, and show or hide sheets. Formats and all else stay as they are."""


def no_such_sheet(book: str, sheet: str) -> WorkbookError:
    return WorkbookError(
        f"{book} has no sheet named {sheet}. Run `pyxl-garch upgrade` on it to restore that."
    )


@runtime_checkable
class _SkipsRows(Protocol):
    def contents_unless(self, sheet: str, known: Known) -> Contents: ...


def contents_unless(book: Book, sheet: str, known: Known) -> Contents:
    """The sheet's contents. A book that can tell runs of like rows offers each to `known` first."""
    return book.contents_unless(sheet, known) if isinstance(book, _SkipsRows) else book.contents(sheet)
