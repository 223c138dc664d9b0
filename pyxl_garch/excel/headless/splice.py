"""One worksheet's XML with our blocks written into it, and everything else as it was."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain, islice, pairwise

from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.base.cell_set import CellSet, area_of
from pyxl_garch.excel.headless.package import CHUNK
from pyxl_garch.excel.headless.rendering import rendered
from pyxl_garch.excel.headless.row_runs import Row, RowRun
from pyxl_garch.excel.headless.row_templates import RowTemplate, RowTemplates
from pyxl_garch.excel.headless.shared_formulas import SharedFormulas, group_of
from pyxl_garch.excel.headless.sheet_xml import CellXml, SheetXml, attributes, column_number, corners
from pyxl_garch.excel.headless.xml_text import escape
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.grid.cells import LAST_COLUMN, LAST_ROW, Area, Block

# Rows wait until the sheet's extent, which precedes them, is known. Past this size they wait on disk.
_IN_MEMORY = 32 * CHUNK
_DIMENSION = re.compile(r"""(<(?:[^\s<>/:]+:)?dimension\s+ref\s*=\s*)(["']).*?\2""")
_FORMULA = re.compile(r"<((?:[^\s<>/:]+:)?f) [^>]*?(?:/>|></\1>)")
_TAG = re.compile("</?")
_TEMPLATES_KEPT = 64
_ROWS_AT_ONCE = 500

# For each column that the blocks write in some rows, the XML of its cell in each of them.
_NewCells = dict[int, list[str | None]]


class Splice:
    """`date_styles` is given for a sheet that is read back, where styles tell dates from numbers."""

    def __init__(
        self,
        sheet: SheetXml,
        blocks: Sequence[Block],
        clear: Sequence[Area],
        date1904: bool,
        date_styles: Sequence[str] = (),
    ) -> None:
        self._sheet = sheet
        self._blocks = sorted((block for block in blocks if block.height), key=lambda block: block.left)
        areas = [area_of(block) for block in self._blocks]
        for area in areas:
            if area.bottom > LAST_ROW or area.right > LAST_COLUMN:
                raise WorkbookError(
                    f"{area.sheet} would need cells up to {letters(area.right)}{area.bottom}, "
                    "past the end of an Excel sheet. Use fewer rows or columns."
                )
        self._ours = CellSet([*areas, *clear])
        self._feeds = [
            (area, [rendered(column, date1904) for column in block.columns])
            for area, block in zip(areas, self._blocks, strict=True)
        ]
        self._template = lru_cache(_TEMPLATES_KEPT)(RowTemplates(sheet, date_styles).template)
        self._orphans = SharedFormulas()
        self._used_rows: list[int] = []
        self._used_columns: set[int] = set()

    def chunks(self) -> Iterator[bytes]:
        with tempfile.SpooledTemporaryFile(_IN_MEMORY) as spool:
            for xml in self._rows():
                spool.write(xml.encode())
            yield _DIMENSION.sub(rf'\1"{self._extent()}"', self._sheet.head, count=1).encode()
            spool.seek(0)
            yield from iter(partial(spool.read, CHUNK), b"")
        yield self._sheet.tail().encode()

    def _extent(self) -> str:
        if not self._used_rows:
            return "A1"
        first = f"{letters(min(self._used_columns))}{self._used_rows[0]}"
        last = f"{letters(max(self._used_columns))}{self._used_rows[-1]}"
        return first if first == last else f"{first}:{last}"

    def _rows(self) -> Iterator[str]:
        done = 0
        for old in self._sheet.rows_and_runs():
            top, height = (old.top, old.height) if isinstance(old, RowRun) else (old.number, 1)
            yield from self._added_rows(done + 1, top)
            done = top + height - 1
            if isinstance(old, Row):
                yield self._row(old, self._take(top, top + 1), 0)
                continue
            for start, stop in self._bands(top, top + height):
                yield self._render_uniform_rows(islice(old.rows(), start - top, stop - top), start, stop)
        yield from self._added_rows(done + 1, LAST_ROW + 1)

    def _added_rows(self, top: int, end: int) -> Iterator[str]:
        """Those from `top` up to `end`, which the sheet does not have, as far as blocks reach them."""
        for first, last in self._bands(top, end) if top < end else ():
            if any(area.top <= first <= area.bottom for area, _ in self._feeds):
                for start in range(first, last, _ROWS_AT_ONCE):
                    stop = min(start + _ROWS_AT_ONCE, last)
                    yield self._render_uniform_rows(
                        (Row(number, "", "") for number in range(start, stop)), start, stop
                    )

    def _bands(self, top: int, end: int) -> Iterator[tuple[int, int]]:
        """The rows from `top` up to `end`, cut wherever a block or a cleared area starts or stops."""
        return pairwise([top, *(edge for edge in self._ours.edges if top < edge < end), end])

    def _take(self, start: int, stop: int) -> _NewCells:
        return {
            column: list(islice(cells, stop - start))
            for area, columns in self._feeds
            if area.top <= start <= area.bottom
            for column, cells in enumerate(columns, area.left)
        }

    def _render_uniform_rows(self, old: Iterator[Row], start: int, stop: int) -> str:
        """Rows of the same markup and blocks. One template serves if their new cells are alike."""
        first, new = next(old), self._take(start, stop)
        template = self._template_for(first, new, 0)
        is_mixed = any(len(set(map(type, cells))) > 1 for cells in new.values())
        if is_mixed or template.keeps_cells or self._sheet.prefix:
            return "".join(self._row(row, new, at) for at, row in enumerate(chain([first], old)))
        self._note_extent(template, start, stop - 1)
        return template.filled([list(map(str, range(start, stop))), *new.values()])

    def _row(self, row: Row, new: _NewCells, at: int) -> str:
        """One row, with item `at` of each column of `new`."""
        template = self._template_for(row, new, at)
        # The first cell of a shared formula has a ref, and must be noted before it is overwritten.
        is_read = template.keeps_cells or " ref=" in row.body
        kept = list(self._kept_cells(row, self._ours.columns(row.number))) if is_read else []
        self._note_extent(template, row.number, row.number)
        cells = [column[at] for column in new.values()]
        if prefix := self._sheet.prefix:
            cells = [cell and _TAG.sub(rf"\g<0>{prefix}", cell) for cell in cells]
        return template.xml.format(str(row.number), *cells, *kept)

    def _template_for(self, row: Row, new: _NewCells, at: int) -> RowTemplate:
        kinds: tuple[type, ...] = tuple([type(column[at]) for column in new.values()])
        ours = self._ours.columns(row.number)
        return self._template(row.attributes, self._sheet.cell_styles(row), ours, tuple(new), kinds)

    def _note_extent(self, template: RowTemplate, first: int, last: int) -> None:
        if template.ends:
            self._used_rows = [self._used_rows[0] if self._used_rows else first, last]
            self._used_columns.update(template.ends)

    def _kept_cells(self, row: Row, ours: frozenset[int]) -> Iterator[str]:
        for cell in self._sheet.cells(row):
            xml, name, _, _, formula_attributes, formula, _, _ = cell
            column = column_number(name)
            if column not in ours:
                yield self._kept(cell, row.number, column) if formula_attributes else xml
            elif formula and (group := group_of(formula_attributes)):
                self._orphans.add(group, formula, row.number, column)

    def _kept(self, cell: CellXml, row: int, column: int) -> str:
        """A formula of the user's. It gets a text of its own if it shared that of a cell we overwrote."""
        xml, formula_attributes = cell[0], cell[4]
        if self._orphans and (group := group_of(formula_attributes)) and group in self._orphans:
            text = escape(self._orphans.text(group, row, column)[1:])
            return _FORMULA.sub(lambda found: f"<{found[1]}>{text}</{found[1]}>", xml, count=1)
        if (
            " ref=" in formula_attributes
            and group_of(formula_attributes) is None
            and self._ours.meets(*corners(attributes(formula_attributes)["ref"]))
        ):
            raise WorkbookError(
                f"The array formula in {self._ours.areas[0].sheet}!{letters(column)}{row} fills cells that "
                "this run has to write. Move it to a sheet of your own."
            )
        return xml
