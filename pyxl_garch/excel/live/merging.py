"""Several small writes to one sheet as one, since each is a trip to another process.

The cells between them are written too, so they must be empty or hold our own labels.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from pyxl_garch.excel.live.dialects import box_of, shape_of, size_of
from pyxl_garch.excel.live.transfers import Formulas, Typed, Values
from pyxl_garch.sheets.grid.cells import Area, Place

Rectangle = Values | Formulas

# Only this far down is a sheet remembered as it was read, and so only there are writes merged.
MERGED_ROWS = 700
# Sending a cell costs far less than a call does, but not nothing.
_SPARE_CELLS = 12_000


@dataclass(frozen=True)
class Merged:
    """`parts` serve in place of `whole`, should Excel refuse that for a merged cell in between."""

    whole: Formulas
    parts: Sequence[Formulas]


def merged(
    writes: Sequence[Rectangle], occupied: Iterable[Place], labels: Mapping[Place, str]
) -> list[Merged]:
    """`occupied` are the cells that must be left alone unless a write covers them. Later writes win."""
    cells: dict[Place, Typed] = {place: "'" + label for place, label in labels.items()}
    for write in writes:
        cells.update(zip(_places(write.area), (cell for row in write.rows for cell in row), strict=True))
    foreign = [place for place in occupied if place not in cells]
    groups: list[tuple[Area, list[Rectangle]]] = []
    for write in writes:
        for index, (area, parts) in enumerate(groups):
            box = box_of(area, write.area)
            is_cheap = size_of(box) <= size_of(area) + size_of(write.area) + _SPARE_CELLS
            if is_cheap and not any(_holds(box, place) for place in foreign):
                groups[index] = box, [*parts, write]
                break
        else:
            groups.append((write.area, [write]))
    return [_as_one(area, parts, cells) for area, parts in groups]


def blank(area: Area) -> Values:
    height, width = shape_of(area)
    return Values(area, [[""] * width for _ in range(height)])


def _as_one(area: Area, parts: list[Rectangle], cells: Mapping[Place, Typed]) -> Merged:
    return Merged(_as_formulas(area, cells), [_as_formulas(part.area, cells) for part in parts])


def _as_formulas(area: Area, cells: Mapping[Place, Typed]) -> Formulas:
    columns, rows = range(area.left, area.right + 1), range(area.top, area.bottom + 1)
    return Formulas(area, [[cells.get((row, column), "") for column in columns] for row in rows])


def _places(area: Area) -> Iterable[Place]:
    return product(range(area.top, area.bottom + 1), range(area.left, area.right + 1))


def _holds(area: Area, place: Place) -> bool:
    return area.top <= place[0] <= area.bottom and area.left <= place[1] <= area.right
