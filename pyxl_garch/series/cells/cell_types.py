"""What a cell looks like, and what a column mostly holds."""

import datetime as dt
import re
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from numbers import Number

from pyxl_garch.series.base.grid import Cells, spread
from pyxl_garch.series.cells.date_text import NO_DATE, YEARLESS, date_fields, time_of_day
from pyxl_garch.series.cells.number_text import is_gap, split_number

_SAMPLE = 48
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,20})?")


class Kind(Enum):
    GAP = auto()
    NUMBER = auto()
    DATE = auto()
    TIME = auto()
    TEXT = auto()


def kind_of(cell: object) -> Kind:
    if isinstance(cell, float):
        return Kind.NUMBER if cell == cell else Kind.GAP
    if isinstance(cell, str):
        return _kind_of_text(cell[:100])
    if isinstance(cell, Number) and not isinstance(cell, bool):
        return Kind.NUMBER
    if time_of_day(cell):
        return Kind.TIME
    return Kind.DATE if isinstance(cell, dt.date) else Kind.TEXT


@lru_cache(maxsize=4096)
def _kind_of_text(text: str) -> Kind:
    if _PLAIN_NUMBER.fullmatch(text) or ((written := split_number(text)) and written.marks):
        return Kind.NUMBER
    if is_gap(text):
        return Kind.GAP
    if date_fields(text)[0] != NO_DATE:
        return Kind.DATE
    return Kind.TIME if time_of_day(text) else Kind.TEXT


def is_wording(cell: object) -> bool:
    """Whether a cell can be a heading. "Dec 2" may be a decile, and "Mar24" a contract."""
    kind = kind_of(cell)
    return kind is Kind.TEXT or (kind is Kind.DATE and date_fields(cell)[0] == YEARLESS)


def resembles_date(cell: object) -> bool:
    """Whether text that cannot be read as a date was meant for one."""
    if not isinstance(cell, str) or kind_of(cell) is not Kind.TEXT:
        return False
    return bool(
        re.match(
            r"\W*(?:\d\w{0,3}[-/.]\w{1,4}\b|\d\d?\W*[^\W\d]{3,}\W*\d\d|[^\W\d]{3,9}\W+\d\d?\W+\d{4}|\d{8}\W)",
            cell,
        )
    )


@dataclass(frozen=True)
class Profile:
    """A sample of a column's filled cells, and the number of each kind that it suggests."""

    sample: list[object]
    counts: Counter[Kind]

    @property
    def kind(self) -> Kind:
        """Titles and notes are text too, so a quarter of dates or numbers decides."""
        best = max((Kind.NUMBER, Kind.DATE, Kind.TIME), key=lambda kind: self.counts[kind])
        if self.counts[best] and 3 * self.counts[best] >= self.counts[Kind.TEXT]:
            return best
        return Kind.TEXT if self.counts[Kind.TEXT] else Kind.GAP


def profile(cells: Cells) -> Profile:
    sample = spread(cells, _SAMPLE).tolist()
    kinds = [kind_of(cell) for cell in sample]
    filled = len(cells)
    if 2 * kinds.count(Kind.GAP) > len(kinds):
        cells = _without_gaps(cells)
        sample, filled = spread(cells, _SAMPLE).tolist(), len(cells)
        kinds = [kind_of(cell) for cell in sample]
    counts = Counter({kind: kinds.count(kind) * filled // len(kinds) for kind in Kind if kind in kinds})
    return Profile([cell for cell, kind in zip(sample, kinds, strict=True) if kind is not Kind.GAP], counts)


def _without_gaps(cells: Cells) -> Cells:
    """So that a series that starts late is seen for what it is."""
    filled: Cells = cells[cells != ""]
    for gap in {cell for cell in spread(filled, _SAMPLE).tolist() if kind_of(cell) is Kind.GAP}:
        filled = filled[filled != gap]
    return filled
