"""What every run does first: learn the format and the tabs, and put back a deleted Guide or Downloads."""

from contextlib import suppress
from typing import Protocol, runtime_checkable

from pyxl_garch.excel.base.book import Book
from pyxl_garch.excel.base.format import OPTIONAL, check_sheets, identify, restored_note
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.messages import Message, key_of, note
from pyxl_garch.sheets.catalogue import ALL, DOWNLOADS, FORMAT_VERSION, sheets_of

OLDER_FORMAT = note(
    "older-format",
    "This workbook has an older format, without the newer sheets and settings. "
    "To add them and keep all your work, close it and run `pyxl-garch upgrade` on it.",
)


@runtime_checkable
class _AddsPriceSheet(Protocol):
    def add_price_sheet(self, name: str) -> None:
        """Add an empty sheet whose first column shows dates."""


def prepare(book: Book) -> tuple[int, list[Message]]:
    """The workbook's format, and notes for the user."""
    version = identify(book)
    check_sheets(book, [sheet for sheet in sheets_of(version) if sheet not in OPTIONAL])
    notes = [restored_note(sheet) for sheet in _restore(book, version)]
    notes += [
        note(key_of("renamed", sheet), f"Where a message says {sheet}, it means the sheet '{tab}'.", tab)
        for sheet, tab in book.tabs.renamed.items()
        if sheet in ALL
    ]
    if version < FORMAT_VERSION:
        notes.append(OLDER_FORMAT)
    return version, notes


def _restore(book: Book, version: int) -> list[str]:
    """Only a file can take a sheet from the template. Any other book gets a plain Downloads, and no Guide."""
    deleted = [sheet for sheet in OPTIONAL if sheet not in book.sheet_names()]
    if deleted and isinstance(book, FileBook):
        # This loads the editor of VBA projects, which no other run needs.
        from pyxl_garch.excel.upgrade.merge import restore_sheets

        with book.explained():
            restore_sheets(book, version, deleted)
        return deleted
    if DOWNLOADS in deleted and isinstance(book, _AddsPriceSheet):
        # Excel refuses if the workbook's structure is protected, and only a ticker needs the sheet.
        with suppress(Exception):
            book.add_price_sheet(DOWNLOADS)
            return [DOWNLOADS]
    return []
