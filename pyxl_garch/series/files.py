"""A file as a grid. What a file is, is told from its contents and never from its name."""

import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, TypeAlias

from pyxl_garch.errors import InputError
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.base.limits import (
    MAX_CELLS,
    MAX_FILE_BYTES,
    check_bytes,
    check_zip,
    largest_expansion,
)
from pyxl_garch.series.base.phrases import counted, listed, printable, quoted
from pyxl_garch.series.cells.cell_types import Kind, profile
from pyxl_garch.series.detection.bounds import find_bounds
from pyxl_garch.series.joining import several_sheets
from pyxl_garch.series.readers.decoding import encoding_of
from pyxl_garch.series.readers.delimited import split_lines
from pyxl_garch.series.readers.markup import is_markup, markup_sheets
from pyxl_garch.series.readers.workbooks import damaged, open_workbook

_OUR_SHEETS = {"Summary", "Settings", "Data", "Model"}
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_LARGE = 50_000_000  # bytes
_CHUNK = 1 << 20
_FIRST_LINES = 200
_NOT_DATA = "is not a table of prices. Use a CSV, TSV, TXT, xlsx, xlsm, xls or ods file."


_SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods", ".zip", ".gz")
_MOST_FILES = 10_000

PricePaths: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def load_prices(paths: PricePaths, sheet: str | int | None = None) -> Grid:
    """A file's prices, or the parts to be joined: its sheets, a folder's files, a wildcard's, or several."""
    given = [Path(each).expanduser() for each in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    if not given:
        raise InputError("The list of files is empty. Name a file of prices.")
    files = list(dict.fromkeys(file for path in given for file in _files_in(path)))
    if len(given) == 1 and files == given:
        return _load(given[0], sheet, is_prices=True)
    title = printable(given[0].resolve().name if len(given) == 1 else f"The set of {len(files):,} files", 120)
    if len(files) > _MOST_FILES:
        raise InputError(f"{title} has more than the limit of {_MOST_FILES:,} files. Keep fewer.")
    parts: list[Grid] = []
    unread, cells = [], 0
    for file in files:
        try:
            grid = _load(file, sheet, is_prices=True)
        except InputError as error:
            if file in given:
                raise
            unread.append((file.name, str(error)))
            continue
        # A workbook of ours that was saved among the prices is no part of them.
        if file in given or not grid.is_ours:
            parts += grid.parts or [grid]
            cells += sum(part.height * len(part.columns) for part in grid.parts or [grid])
        if cells > MAX_CELLS:
            raise InputError(f"{title} has more than the limit of {MAX_CELLS:,} cells. Keep fewer files.")
    if not parts:
        why = unread[0][1] if unread else "Put CSV or xlsx files in it, or check its name."
        raise InputError(f"{title} has no file of prices. {why}")
    return Grid(title, (), is_sheet=False, parts=tuple(parts), unread=tuple(unread))


def _files_in(path: Path) -> list[Path]:
    try:
        if path.is_dir():
            found = [file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES]
        elif path.exists() or not (found := list(path.parent.glob(path.name))):
            return [path]
    except (OSError, ValueError):
        return [path]  # Opening it says what is wrong.
    # Excel keeps a lock file beside each open workbook.
    return sorted(file for file in found if file.is_file() and not file.name.startswith("~$"))


def load_grid(path: str | os.PathLike[str], sheet: str | int | None = None) -> Grid:
    """`sheet` is a name or a number from 1. Without it, the one sheet that holds data is taken."""
    return _load(Path(path).expanduser(), sheet, is_prices=False)


def _load(path: Path, sheet: str | int | None, is_prices: bool) -> Grid:
    name = printable(path.name, 120)
    data = _contents(path)
    try:
        grid = _grid(_unpacked(data, name), name, sheet)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError):
        raise damaged(name) from None
    if grid.parts and not is_prices:
        raise several_sheets(grid)
    return grid


def _contents(path: Path) -> bytes:
    shown = printable(str(path), 300)
    try:
        if path.is_dir():
            raise InputError(f"{shown} is a folder. Name a file in it.")
        check_bytes(path.stat().st_size, shown)
        with path.open("rb") as file:
            if path.stat().st_size > _LARGE:
                _check_lines(file, printable(path.name, 120))
            # A pipe has no size to check beforehand.
            data = file.read() if path.is_file() else file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{shown} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{shown} cannot be read ({error.strerror}). Close it in other programs, "
            "and check your access to it."
        ) from None
    check_bytes(len(data), shown)
    return data


def _check_lines(file: BinaryIO, name: str) -> None:
    """Refuse a text file with too many cells before it is in memory, by its first lines and its length."""
    head = file.read(_CHUNK)
    text = head.decode(encoding_of(head), "replace")
    if not head.startswith((b"PK", b"\x1f\x8b", _COMPOUND_FILE)) and not is_markup(text.lstrip("\ufeff")):
        height = _line_count(head) + sum(map(_line_count, iter(lambda: file.read(_CHUNK), b"")))
        split_lines(text.splitlines()[:-1][:_FIRST_LINES], name, height)
    file.seek(0)


def _line_count(data: bytes) -> int:
    return data.count(b"\n") or data.count(b"\r")


def _unpacked(data: bytes, name: str) -> bytes:
    """The one file inside a zip or a gzip, as central banks and exchanges deliver long histories."""
    if data.startswith(b"\x1f\x8b"):
        most = min(largest_expansion(len(data)), MAX_FILE_BYTES)
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most + 1)
        if len(data) > most:
            raise InputError(
                f"{name} expands past the limit for a file of its size. Unpack it and check what it holds."
            )
    elif (archive := _archive(data, name)) and not _is_workbook(archive):
        members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX")]
        if len(members) != 1:
            raise InputError(
                f"{name} is a zip of {counted(len(members), 'file')}. Unpack it and name the file of prices."
            )
        check_bytes(members[0].file_size, name)
        return archive.read(members[0])
    return data


def _archive(data: bytes, name: str) -> zipfile.ZipFile | None:
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_zip(archive, name)
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise InputError(f"{name} is protected by a password. Unpack it first.")
    return archive


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return not {"[Content_Types].xml", "content.xml", "xl/workbook.xml"}.isdisjoint(archive.namelist())


def _grid(data: bytes, name: str, sheet: str | int | None) -> Grid:
    if (archive := _archive(data, name)) or data.startswith(_COMPOUND_FILE):
        book = open_workbook(data, name, archive)
        is_ours = set(book.names) >= _OUR_SHEETS
        if sheet is None and is_ours:
            sheet = "Data"
        grid = _chosen_sheet(
            name, book.names, book.visible, sheet, lambda s: Grid.from_sheet(s, book.rows(s), book.date1904)
        )
        return replace(grid, is_ours=is_ours)
    # Old DOS programs end a file with Ctrl-Z.
    data = data.removesuffix(b"\x1a")
    encoding = encoding_of(data)
    head = data[:4000].decode(encoding, "replace").lstrip("\ufeff")
    if not head.strip():
        raise InputError(f"{name} is empty. Export the prices again.")
    if is_markup(head):
        sheets = markup_sheets(data.decode(encoding, "replace").lstrip("\ufeff"), name)
        return _chosen_sheet(name, list(sheets), [], sheet, lambda s: Grid.from_sheet(s, sheets[s]))
    if (
        re.match(r'%PDF|\s*(?:\{\s*"|\[\s*[\[{])', head)
        or len(re.findall(r"[\x00-\x08]", head)) > len(head) / 100
    ):
        raise InputError(f"{name} {_NOT_DATA}")
    lines = io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace")
    return split_lines(lines, name, _line_count(data))


def _chosen_sheet(
    name: str,
    names: Sequence[str],
    visible: Sequence[str],
    sheet: str | int | None,
    load: Callable[[str], Grid],
) -> Grid:
    if not names:
        raise InputError(f"{name} {_NOT_DATA}")
    if sheet is not None:
        return replace(load(_sheet_named(name, names, sheet)), file=name)
    grids = [replace(load(each), file=name) for each in visible or names]
    if len(grids) > 1:
        sizes = [_size(grid) for grid in grids]
        # A cover or a page of notes has a few numbers too.
        grids = [
            grid for grid, size in zip(grids, sizes, strict=True) if size > min(20, max(sizes) / 3)
        ] or grids[:1]
    if len(grids) > 1:
        return Grid(name, (), is_sheet=False, parts=tuple(grids), sheets=tuple(names))
    return grids[0]


def _size(grid: Grid) -> int:
    try:
        return len(find_bounds(grid, None).rows)
    except InputError:
        return max((profile(cells).counts[Kind.NUMBER] for cells in grid.columns), default=0)


def _sheet_named(name: str, names: Sequence[str], sheet: str | int) -> str:
    if isinstance(sheet, str):
        for each in names:
            if each.strip().casefold() == sheet.strip().casefold():
                return each
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(f"{name} has no sheet {quoted(sheet)}. Set Sheet (--sheet) to one of: {listed(names)}.")
