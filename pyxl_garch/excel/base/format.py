"""Whether a workbook is one of ours, which format it has, and which of its tabs are our sheets."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count, takewhile

from pyxl_garch import __version__
from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.base.book import Book
from pyxl_garch.excel.base.tabs import Tabs, sheets_in
from pyxl_garch.messages import Message, key_of, note
from pyxl_garch.sheets.catalogue import (
    ALL,
    DATA,
    DOWNLOADS,
    FORMAT_NAME,
    FORMAT_VERSION,
    GENERATED,
    GUIDE,
    HIDDEN,
    HISTORY,
    POSITIONS,
    RECORD,
    RESCUED,
    RESCUED_HEADER_ROW,
    RESCUED_HEADINGS,
    SCENARIOS,
    SETTINGS,
    SHEETS,
    Role,
    load,
    sheets_of,
)
from pyxl_garch.sheets.grid.cells import Formula

# A run does not stop for want of these.
OPTIONAL = (DOWNLOADS, GUIDE)
# These hold the user's inputs, so a blank one is no substitute.
IRREPLACEABLE = (SETTINGS, DATA)
# From this format on every sheet has its mark. Before it, only those with results had.
_ALL_MARKED = 3
# Names that point at a sheet in every format.
_OLDER_MARKS = {GUIDE: FORMAT_NAME, RECORD: "Run_IsFraction"}
# Where a formula of ours stands that reads the sheet. A spreadsheet re-points it when the sheet is renamed.
_READERS = {SETTINGS: (RECORD, 7, 2), DATA: (RECORD, 8, 2), POSITIONS: (SCENARIOS, 7, 2)}
_ALIAS = "GARCH "
_START_AGAIN = "copy your Data and Settings into a new workbook"


def is_ours(book: Book) -> bool:
    """Judged loosely, so that one of ours that has been mangled is reported and not passed over."""
    return book.named_area(FORMAT_NAME) is not None or set(HIDDEN) <= set(book.sheet_names())


def identify(book: Book) -> int:
    """The workbook's format, whichever sheets it has lost. From here on the book knows its renamed tabs."""
    book.tabs = Tabs()
    version = _format_of(book)
    book.tabs = tabs_for(_find_sheets(book, version), book.sheet_names())
    return version


def tabs_for(ours: Mapping[str, str], every: Iterable[str]) -> Tabs:
    """`ours` has the tab of each of our sheets. A user's sheet with one of our names is known by another."""
    names = {name.casefold() for name in ALL}
    clashing = [tab for tab in every if tab.casefold() in names and tab not in ours.values()]
    # No tab can have square brackets in its name.
    return Tabs({**ours, **{f"{tab} [yours]": tab for tab in clashing}})


def free_tab(sheet: str, tabs: Iterable[str]) -> str:
    """What to call a sheet that is being added. Only Excel could rename the user's own safely."""
    taken = {tab.casefold() for tab in tabs}
    numbered = (f"{_ALIAS}{sheet} {number}" if number > 1 else _ALIAS + sheet for number in count(1))
    return sheet if sheet.casefold() not in taken else next(t for t in numbered if t.casefold() not in taken)


def check_sheets(book: Book, needed: Iterable[str]) -> None:
    present = set(book.sheet_names())
    if missing := [sheet for sheet in needed if sheet not in present]:
        names = ", ".join(f"{sheet} (hidden)" if sheet in HIDDEN else sheet for sheet in missing)
        mend = f"If it was renamed, give it its name back; otherwise {_START_AGAIN}"
        if set(missing).isdisjoint(IRREPLACEABLE):
            mend = "Run `pyxl-garch upgrade` on the workbook, which puts in a blank one"
        raise WorkbookError(f"{book.name} is missing the sheet {names}. {mend}.")


def restored_note(sheet: str) -> Message:
    return note(key_of("restored", sheet), f"The sheet {sheet} had been deleted, and is restored.", sheet)


def _format_of(book: Book) -> int:
    stated = _stated_version(book)
    if stated is not None and stated > FORMAT_VERSION:
        raise WorkbookError(
            f"{book.name} has workbook format {stated:g}, which is newer than pyxl_garch {__version__} "
            f"knows ({FORMAT_VERSION}). Upgrade pyxl_garch."
        )
    present = set(book.sheet_names())
    is_marked = stated is not None or any(book.named_area(SHEETS[sheet].mark) for sheet in GENERATED)
    if not is_marked and 2 * len(present.intersection(sheets_of(1))) < len(sheets_of(1)):
        raise WorkbookError(
            f"{book.name} is not a pyxl_garch workbook. To make one from its prices, use `pyxl-garch build`."
        )
    if stated is None and GUIDE not in present:
        return _version_by_marks(book)
    if stated is None or stated not in range(1, FORMAT_VERSION + 1):
        raise WorkbookError(
            f"{book.name} does not show a known format version: the cell named {FORMAT_NAME} on {GUIDE} was "
            f"changed or deleted. Undo that, or delete the whole {GUIDE} sheet and run `pyxl-garch upgrade`."
        )
    return int(stated)


def _version_by_marks(book: Book) -> int:
    """The latest format that brought a mark that the workbook has, even if its sheet has been deleted."""
    brought = (
        sheet.since if sheet.role is Role.RESULTS else max(sheet.since, _ALL_MARKED)
        for sheet in SHEETS.values()
        if book.refers_to(sheet.mark) is not None
    )
    return max(brought, default=1)


def _stated_version(book: Book) -> float | None:
    area = book.named_area(FORMAT_NAME)
    if area is None or area.sheet not in book.sheet_names():
        return None
    version = _cell(book, area.sheet, area.top, area.left)
    return version if isinstance(version, float) else None


def _find_sheets(book: Book, version: int) -> dict[str, str]:
    """The tab of each sheet of this format that the workbook still has."""
    free = {tab.casefold(): tab for tab in book.sheet_names()}
    found: dict[str, str] = {}
    for candidates in (_by_mark, _by_name, _by_contents):
        for sheet in (sheet for sheet in sheets_of(version) if sheet not in found):
            tabs = (tab.casefold() for tab in candidates(book, sheet, version, free, found))
            if key := next((key for key in tabs if key in free), None):
                found[sheet] = free.pop(key)
    return found


_Names = Mapping[str, str]


def _by_mark(book: Book, sheet: str, version: int, free: _Names, _: _Names) -> list[str]:
    entry = SHEETS[sheet]
    name = entry.mark if entry.role is Role.RESULTS or version >= _ALL_MARKED else _OLDER_MARKS.get(sheet)
    marked = sheets_in(book.refers_to(name) or "") if name else []
    # Whoever sets Data aside as "Data old" and makes a new Data means the new one to be read.
    is_replaced = entry.role is Role.INPUT and sheet.casefold() in free
    return [tab for tab in marked if not is_replaced or tab.startswith(_ALIAS + sheet)]


def _by_name(book: Book, sheet: str, _: int, free: _Names, __: _Names) -> list[str]:
    """A sheet that has always had a mark must look like ours too: many users have a Report of their own."""
    tab = free.get(sheet.casefold())
    is_ours = tab is not None and (SHEETS[sheet].since < _ALL_MARKED or _has_labels(book, tab, sheet))
    return [sheet] if is_ours else []


def _by_contents(book: Book, sheet: str, _: int, free: _Names, found: _Names) -> list[str]:
    """For the sheets that had no mark in older formats, and that hold what cannot be made again."""
    if sheet in (HISTORY, RESCUED):
        # Of a sheet and its copies, the longest has the whole record.
        alike = [tab for tab in free.values() if _has_labels(book, tab, sheet)]
        return sorted(alike, key=lambda tab: -len(book.values(tab, strict=False)))
    if sheet in _READERS and _READERS[sheet][0] in found and (sheet != DATA or DOWNLOADS in found):
        reader, row, column = _READERS[sheet]
        formula = _cell(book, found[reader], row, column)
        return sheets_in(formula.text) if isinstance(formula, Formula) else []
    return []


def _has_labels(book: Book, tab: str, sheet: str) -> bool:
    """Whether most of the sheet's titles and headings are on this tab, in their columns."""
    if sheet == RESCUED:
        labels = {(RESCUED_HEADER_ROW, at): text for at, text in enumerate(RESCUED_HEADINGS, 1)}
    else:
        labels = dict(load(SHEETS[sheet].page).labels())
    wanted = {(column, text) for (_, column), text in labels.items()}
    lowest = 2 * max((row for row, _ in labels), default=0)
    with suppress(WorkbookError):  # A protected sheet of the user's may not be readable.
        top = takewhile(lambda cell: cell[0] <= lowest, book.contents(tab))
        return 2 * len(wanted.intersection(cell[1:] for cell in top)) > len(wanted)
    return False


def _cell(book: Book, sheet: str, row: int, column: int) -> object:
    return next((content for *at, content in book.contents(sheet) if at == [row, column]), None)
