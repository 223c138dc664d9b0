"""Whether a workbook is one of ours, whole, and of a format that this release knows."""

from pyxl_garch import __version__
from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.base.book import Book
from pyxl_garch.sheets.catalogue import (
    DATA,
    DOWNLOADS,
    FORMAT_NAME,
    FORMAT_VERSION,
    GENERATED,
    GUIDE,
    HIDDEN,
    SETTINGS,
    sheets_of,
)

# A run does not stop for want of these.
OPTIONAL = (DOWNLOADS, GUIDE)
# These hold the user's inputs, so a blank one is no substitute.
IRREPLACEABLE = (SETTINGS, DATA)

_START_AGAIN = "copy your Data and Settings into a new workbook"


def is_ours(book: Book) -> bool:
    """Judged loosely, so that one of ours that has been mangled is reported and not passed over."""
    return book.named_area(FORMAT_NAME) is not None or set(HIDDEN) <= set(book.sheet_names())


def check_format(book: Book) -> int:
    """The format of a workbook that has every sheet that a run needs."""
    version = format_of(book)
    check_sheets(book, [sheet for sheet in sheets_of(version) if sheet not in OPTIONAL])
    return version


def format_of(book: Book) -> int:
    """The workbook's format, whichever sheets it has lost."""
    stated = _stated_version(book)
    if stated is not None and stated > FORMAT_VERSION:
        raise WorkbookError(
            f"{book.name} has workbook format {stated:g}, which is newer than pyxl_garch {__version__} "
            f"knows ({FORMAT_VERSION}). Upgrade pyxl_garch."
        )
    present = set(book.sheet_names())
    is_marked = stated is not None or any(book.named_area(f"Frame_{sheet}") for sheet in GENERATED)
    if not is_marked and 2 * len(present.intersection(sheets_of(1))) < len(sheets_of(1)):
        raise WorkbookError(
            f"{book.name} is not a pyxl_garch workbook. To make one from its prices, use `pyxl-garch build`."
        )
    if stated is None and GUIDE not in present:
        return _version_by_frames(book)
    if stated is None or stated not in range(1, FORMAT_VERSION + 1):
        raise WorkbookError(
            f"{book.name} does not show a known format version: the cell named {FORMAT_NAME} on {GUIDE} was "
            f"changed or deleted. Undo that, or delete the whole {GUIDE} sheet and run `pyxl-garch upgrade`."
        )
    return int(stated)


def check_sheets(book: Book, needed: list[str]) -> None:
    present = set(book.sheet_names())
    if missing := [sheet for sheet in needed if sheet not in present]:
        names = ", ".join(f"{sheet} (hidden)" if sheet in HIDDEN else sheet for sheet in missing)
        can_restore = set(missing).isdisjoint(IRREPLACEABLE)
        mend = "run `pyxl-garch upgrade` on the workbook, which restores it" if can_restore else _START_AGAIN
        raise WorkbookError(
            f"{book.name} is missing the sheet {names}. If it was renamed, give it its name back; "
            f"otherwise {mend}."
        )


def _version_by_frames(book: Book) -> int:
    """The latest format whose layout some sheet has, going by the hidden names of the sheets' frames.

    The sheets' own names would not do, since a user's sheet may be called Portfolio.
    """
    from pyxl_garch.sheets.pages import pages_of

    if book.named_area(f"Mark_{SETTINGS}"):
        return 3
    found = {book.named_area(f"Frame_{sheet}") for sheet in GENERATED}
    for version in range(FORMAT_VERSION, 1, -1):
        later, earlier = ({page.frame for page in pages_of(v).values()} for v in (version, version - 1))
        if found & (later - earlier):
            return version
    return 1


def _stated_version(book: Book) -> float | None:
    area = book.named_area(FORMAT_NAME)
    if area is None or area.sheet not in book.sheet_names():
        return None
    found = (
        cell for row, column, cell in book.contents(area.sheet) if (row, column) == (area.top, area.left)
    )
    version = next(found, None)
    return version if isinstance(version, float) else None
