"""A workbook in a file."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.base.book import Contents, Known, no_such_sheet
from pyxl_garch.excel.base.tabs import Tabs
from pyxl_garch.excel.headless.cell_values import Reader, shared_strings
from pyxl_garch.excel.headless.excel_tables import fitted_tables
from pyxl_garch.excel.headless.index import Index
from pyxl_garch.excel.headless.opening import open_package, read_file
from pyxl_garch.excel.headless.package import DamageError, damaged
from pyxl_garch.excel.headless.saving import check_writable, current_digest, digest, identity, replace_file
from pyxl_garch.excel.headless.sheet_xml import SheetXml
from pyxl_garch.excel.headless.splice import Splice
from pyxl_garch.excel.headless.styles import date_styles
from pyxl_garch.run.positions.headings import BASIC_HEADINGS
from pyxl_garch.sheets.catalogue import DATA, DOWNLOADS, POSITIONS, SETTINGS
from pyxl_garch.sheets.grid.cells import Area, Block, Formula, Update, Value

_PRICES = (DATA, DOWNLOADS)


class FileBook:
    """Changes are made in memory. Nothing reaches the disk until `save`."""

    calculates = False

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self._seen: dict[str, str] = {}
        with self.explained():
            self.package, self._part, self._suffix = open_package(data, name)
            self.index = Index(self.package, self._part, Tabs())

    @classmethod
    def from_bytes(cls, data: bytes, name: str) -> "FileBook":
        return cls(data, name)

    @classmethod
    def open(cls, path: Path | str) -> "FileBook":
        data = read_file(Path(path))
        book = cls(data, Path(path).name)
        book._seen[identity(path)] = digest(data)
        return book

    @property
    def tabs(self) -> Tabs:
        return self.index.tabs

    @tabs.setter
    def tabs(self, tabs: Tabs) -> None:
        self.index = Index(self.package, self._part, tabs)

    @property
    def date1904(self) -> bool:
        return self.index.date1904

    def sheet_names(self) -> list[str]:
        return list(self.index.worksheets)

    def is_hidden(self, sheet: str) -> bool:
        return sheet in self.index.hidden

    def refers_to(self, name: str) -> str | None:
        return self.index.refers_to(name)

    def named_area(self, name: str) -> Area | None:
        with self.explained():
            return self.index.named_area(name)

    def defined_text(self, name: str, sheet: str) -> str | None:
        with self.explained():
            return self.index.defined_text(name, sheet)

    def table_names(self, sheet: str) -> list[str]:
        with self.explained():
            links = self.package.relationships(self._part_of(sheet))
            tables = [self.package.xml(link.part) for link in links if link.kind == "table"]
            return [table.get("displayName", "") for table in tables]

    def values(self, sheet: str, *, strict: bool = True) -> list[list[Value]]:
        with self.explained():
            is_input = strict and sheet in (SETTINGS, *_PRICES)
            return self._reader.values(self._sheet(sheet), sheet, is_input=is_input)

    def formulas(self, sheet: str) -> dict[tuple[int, int], str]:
        with self.explained():
            if not self.package.may_have_formulas(self._part_of(sheet)):
                return {}
        return {(r, c): cell.text for r, c, cell in self.contents(sheet) if isinstance(cell, Formula)}

    def contents(self, sheet: str) -> Contents:
        with self.explained():
            yield from self.tabs.read(self._reader.contents(self._sheet(sheet), sheet))

    def contents_unless(self, sheet: str, known: Known) -> Contents:
        with self.explained():
            yield from self.tabs.read(self._reader.contents(self._sheet(sheet), sheet, known))

    def apply(self, update: Update) -> None:
        """All of the update is made, or none of it."""
        update = self.tabs.written(update)
        with self.explained():
            for name in update.names:
                self._part_of(name.sheet)
            parts = self.index.changes(update.names, update.shown)
            for sheet in {block.sheet for block in update.blocks} | {area.sheet for area in update.clear}:
                blocks = [block for block in update.blocks if block.sheet == sheet]
                clear = [area for area in update.clear if area.sheet == sheet]
                parts[self._part_of(sheet)] = self._spliced(sheet, blocks, clear)
                parts.update(fitted_tables(self.package, self._part_of(sheet), blocks, clear))
            self.package = self.package.replaced(parts)
            self.index = Index(self.package, self._part, self.tabs)

    def replace_parts(self, parts: Mapping[str, Iterable[bytes] | None]) -> None:
        """Add, rewrite or (with None) remove whole parts of the zip, the styles among them."""
        self.package = self.package.replaced(parts)
        self.index = Index(self.package, self._part, self.tabs)
        for derived in ("_date_styles", "_reader"):
            vars(self).pop(derived, None)

    def to_bytes(self) -> bytes:
        return self.package.data

    def reserve(self, path: Path | str) -> None:
        """Refuse now, before the work is done, a place that `save` would refuse, and note what is there."""
        target = Path(path)
        if identity(target) not in self._seen and target.suffix.lower() != self._suffix:
            raise WorkbookError(
                f"{target.name} has the wrong extension: Excel opens this kind of workbook only as "
                f"{self._suffix}. Name it {target.stem}{self._suffix}."
            )
        check_writable(target)
        if identity(target) not in self._seen:
            self._seen[identity(target)] = current_digest(target)

    def save(self, path: Path | str) -> None:
        """Replace the file in one step, unless it has changed since it was opened or reserved."""
        self.reserve(path)
        replace_file(Path(path), self.to_bytes(), self._seen[identity(path)])
        self._seen[identity(path)] = digest(self.to_bytes())

    @cached_property
    def _date_styles(self) -> list[str]:
        part = self.index.part_of("styles")
        return date_styles(self.package.xml(part)) if part else []

    @cached_property
    def _reader(self) -> Reader:
        part = self.index.part_of("sharedStrings")
        strings = shared_strings(self.package.xml(part)) if part and self.package.find(part) else []
        return Reader(strings, frozenset(self._date_styles), self.date1904)

    def _part_of(self, sheet: str) -> str:
        if sheet not in self.index.worksheets:
            raise no_such_sheet(self.name, sheet)
        return self.index.worksheets[sheet]

    def _sheet(self, sheet: str) -> SheetXml:
        return SheetXml(self.package, self._part_of(sheet))

    def _spliced(self, sheet: str, blocks: list[Block], clear: list[Area]) -> Iterator[bytes]:
        dated = self._date_styles if sheet in _PRICES else ()
        chunks = Splice(self._sheet(sheet), blocks, clear, self.date1904, dated).chunks()
        if sheet == POSITIONS and any(map(_fills_folded_columns, blocks)):
            yield re.sub(rb'(<(?:\w+:)?col [^>]*?) (?:hidden|collapsed)="(?:1|true)"', rb"\1", next(chunks))
        yield from chunks

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except DamageError as fault:
            raise damaged(self.name, fault) from None
        except OSError as fault:
            raise WorkbookError(
                f"{self.name} is left as it was, since the folder for temporary files cannot be used "
                f"({fault.strerror}). Free some space on its disk and run again."
            ) from None


def _fills_folded_columns(block: Block) -> bool:
    """Whether it writes terms of contracts on Positions, which must then be seen."""
    folded = block.columns[max(0, len(BASIC_HEADINGS) + 1 - block.left) :]
    return any(cell is not None for column in folded for cell in list(column)[1:])
