"""The hidden Ledger sheet: a fingerprint of each cell that a run wrote, but for Settings and Data.

Each column holds one run's record. A run writes its own into a free column before it touches anything
else, and empties the others last. If Excel is interrupted in between, the cells of both runs are known.
One more column holds a memo from the last run that finished, and under it one of the tabs that it showed.
"""

import base64
import json
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.excel.base.book import Book
from pyxl_garch.excel.base.cell_set import area_of
from pyxl_garch.excel.base.stored import clipped, stored, stretches
from pyxl_garch.excel.rescue.fingerprints import EMPTY, ColumnFingerprints, of_numbers, of_texts
from pyxl_garch.sheets.catalogue import LEDGER
from pyxl_garch.sheets.grid.cells import Area, Block, Cell, Column, Formula
from pyxl_garch.sheets.grid.columns import FilledColumn

# Each cell starts with this, which names the encoding and keeps Excel from taking it for a formula.
_MARK = "v1:"
_MEMO_MARK = "last-run:"
_PER_CELL = 8000
_MAX_BYTES = 1 << 28
_FINGERPRINT = np.dtype("<u8")


class Entry(NamedTuple):
    """A block's area, and its fingerprints by column and row."""

    area: Area
    fingerprints: NDArray[np.uint64]


Record = Sequence[Entry]


@dataclass(frozen=True)
class Ledger:
    """The text in each used column by row, and the records among those columns."""

    columns: dict[int, dict[int, str]]
    records: list[Record]

    @classmethod
    def read(cls, book: Book) -> "Ledger":
        columns: dict[int, dict[int, str]] = defaultdict(dict)
        for row, column, content in book.contents(LEDGER):
            columns[column][row] = str(content)
        decoded = [_decode(texts.values()) for texts in columns.values()]
        return cls(dict(columns), [record for record in decoded if record is not None])

    @property
    def memo(self) -> str:
        return self.columns[self._memo_column][1].removeprefix(_MEMO_MARK) if self._memo_column else ""

    @property
    def tabs_memo(self) -> str:
        return self.columns[self._memo_column].get(2, "") if self._memo_column else ""

    @property
    def _memo_column(self) -> int | None:
        return next(
            (at for at, texts in self.columns.items() if texts.get(1, "").startswith(_MEMO_MARK)), None
        )

    def replaced_by(
        self, record: Record, memo: str = "", tabs_memo: str = ""
    ) -> tuple[list[Block], list[Block]]:
        """The blocks to write before a run's own, and those to write after them."""
        texts, free = _encode(record), (column for column in count(1) if column not in self.columns)
        same = [column for column, old in self.columns.items() if list(old.values()) == texts]
        own = same[0] if same else next(free)
        last = [
            Block(LEDGER, 1, column, [[None] * max(old)])
            for column, old in self.columns.items()
            if column not in (own, self._memo_column)
        ]
        if (memo, tabs_memo) != (self.memo, self.tabs_memo):
            last.append(Block(LEDGER, 1, self._memo_column or next(free), [[_MEMO_MARK + memo, tabs_memo]]))
        return [] if same else [Block(LEDGER, 1, own, [texts])], last


def record_of(blocks: Iterable[Block], date1904: bool) -> Record:
    return [
        Entry(
            area_of(block),
            np.array([column_fingerprints(cells, block.top, date1904) for cells in block.columns]),
        )
        for block in blocks
        if block.height
    ]


def column_fingerprints(cells: Column, top: int, date1904: bool) -> NDArray[np.uint64]:
    if isinstance(cells, FilledColumn) and len(cells.values) > 2:
        start = _fingerprints(islice(cells, len(cells.head) + 2), top, date1904)
        if start[-1] == start[-2]:
            return np.pad(start, (0, len(cells) - len(start)), mode="edge")
    return _fingerprints(cells, top, date1904)


def _fingerprints(cells: Iterable[Cell], top: int, date1904: bool) -> NDArray[np.uint64]:
    hasher = ColumnFingerprints()
    pieces = [np.empty(0, _FINGERPRINT)]
    for kind, stretch in stretches(cells, date1904):
        if isinstance(stretch[0], str) and all(stretch):
            pieces.append(np.array(of_texts(list(map(clipped, stretch))), _FINGERPRINT))
        elif kind == "others":
            contents = (cell if isinstance(cell, Formula) else stored(cell, date1904) for cell in stretch)
            found = [
                EMPTY if each is None else hasher.of(each, row) for row, each in enumerate(contents, top)
            ]
            pieces.append(np.array(found, _FINGERPRINT))
        else:
            pieces.append(of_numbers(stretch))
        top += len(stretch)
    return np.concatenate(pieces)


def _encode(record: Record) -> list[str]:
    areas = json.dumps([entry.area for entry in record]).encode()
    packed = zlib.compress(b"".join([areas, b"\n", *(entry.fingerprints.tobytes() for entry in record)]), 3)
    text = base64.b64encode(packed).decode()
    return [_MARK + text[start : start + _PER_CELL] for start in range(0, len(text), _PER_CELL)]


def _decode(texts: Iterable[str]) -> Record | None:
    """None for anything but a whole record: zlib's checksum notices a changed or missing piece."""
    try:
        unpacker = zlib.decompressobj()
        packed = base64.b64decode("".join(text.removeprefix(_MARK) for text in texts), validate=True)
        header, _, body = unpacker.decompress(packed, _MAX_BYTES).partition(b"\n")
        areas = [Area(*corners) for corners in json.loads(header)]
        shapes = [(area.right - area.left + 1, area.bottom - area.top + 1) for area in areas]
        ends = np.cumsum([width * height for width, height in shapes], dtype=int)
        pieces = np.split(np.frombuffer(body, _FINGERPRINT), ends)
        record = [
            Entry(a, piece.reshape(shape)) for a, shape, piece in zip(areas, shapes, pieces, strict=False)
        ]
    except (ValueError, TypeError, zlib.error):
        return None
    return record if unpacker.eof else None
