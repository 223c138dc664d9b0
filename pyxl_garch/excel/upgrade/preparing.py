"""What every run does first: learn the workbook's format, and put back a deleted Guide or Downloads."""

from contextlib import suppress
from typing import Protocol, runtime_checkable

from pyxl_garch.excel.base.book import Book
from pyxl_garch.excel.base.format import OPTIONAL, check_format
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.sheets.catalogue import DOWNLOADS, FORMAT_VERSION

OLDER_FORMAT = (
    "This workbook has an older format, without the newer sheets and settings. "
    "To add them and keep all your work, close it and run `pyxl-garch upgrade` on it."
)


@runtime_checkable
class _AddsPriceSheet(Protocol):
    def add_price_sheet(self, name: str) -> None:
        """Add an empty sheet whose first column shows dates."""


def prepare(book: Book) -> tuple[int, list[str]]:
    """The workbook's format, and notes for the user.

    Only a file can take a sheet from the template. Any other book does without Guide, and gets a plain
    Downloads.
    """
    version = check_format(book)
    present = {sheet.casefold() for sheet in book.sheet_names()}
    deleted = [sheet for sheet in OPTIONAL if sheet.casefold() not in present]
    restored = []
    if deleted and isinstance(book, FileBook):
        from pyxl_garch.excel.upgrade.merge import restore_sheets

        with book.explained():
            restore_sheets(book, version, deleted)
        restored = deleted
    elif DOWNLOADS in deleted and isinstance(book, _AddsPriceSheet):
        # Excel refuses if the workbook's structure is protected, and only a ticker needs the sheet.
        with suppress(Exception):
            book.add_price_sheet(DOWNLOADS)
            restored = [DOWNLOADS]
    notes = [restored_note(sheet) for sheet in restored]
    return version, notes + [OLDER_FORMAT] * (version < FORMAT_VERSION)


def restored_note(sheet: str) -> str:
    return f"The sheet {sheet} had been deleted, and is restored."
