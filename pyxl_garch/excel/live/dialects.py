"""What a run asks of Excel. Windows answers over COM, and macOS over AppleScript."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from pyxl_garch.sheets.grid.cells import Area

Rows = list[list[Any]]
Kind = Literal["Value", "Formula"]


class Worksheet(Protocol):
    """Whatever is read comes as rows of exactly the area's shape."""

    def used_area(self) -> Area: ...

    def is_protected(self) -> bool: ...

    def is_filtered(self) -> bool: ...

    def is_hidden(self) -> bool: ...

    def set_shown(self, is_shown: bool) -> None: ...

    def is_empty(self, area: Area) -> bool: ...

    def may_have_formulas(self, area: Area) -> bool: ...

    def read_together(self, area: Area, kind: Kind) -> tuple[Rows, Rows] | None:
        """`stored_values` with `typed_values` or `formulas`, if one call can fetch both."""

    def stored_values(self, area: Area) -> Rows:
        """Floats (dates too), text, booleans, errors as their text, and None or "" where it is empty."""

    def typed_values(self, area: Area) -> Rows:
        """With a datetime wherever the cell is a date."""

    def formulas(self, area: Area) -> Rows: ...

    def clear(self, area: Area) -> None: ...

    def put_values(self, area: Area, values: Any) -> None: ...

    def put_formulas(self, area: Area, formulas: Rows | str) -> None: ...


@dataclass(frozen=True)
class Survey:
    """The sheets by their tabs, and the formulas of any names that came with them at no cost."""

    sheets: dict[str, Worksheet]
    names: dict[tuple[str, str], str] = field(default_factory=dict)
    """By the tab that the name belongs to, which is empty for the workbook's, and the name."""


class Dialect(Protocol):
    """`book` is xlwings' book."""

    cells_per_call: int
    longest_formula: int
    user_waits: bool
    """Whether the macro keeps the user from typing while Python runs."""

    def date1904(self, book: Any) -> bool: ...

    def survey(self, book: Any, run: Callable[..., Any]) -> Survey:
        """`run` calls one of the workbook's macros."""

    def refers_to(self, book: Any, name: str) -> str | None:
        """As `Book.refers_to`."""


def as_rows(reply: Any) -> Rows:
    """One cell comes as a scalar, and on macOS one row as a flat list."""
    if not isinstance(reply, list | tuple):
        return [[reply]]
    if reply and all(isinstance(row, list | tuple) for row in reply):
        return [list(row) for row in reply]
    return [list(reply)]


def shape_of(area: Area) -> tuple[int, int]:
    return area.bottom - area.top + 1, area.right - area.left + 1


def size_of(area: Area) -> int:
    height, width = shape_of(area)
    return height * width


def box_of(a: Area, b: Area) -> Area:
    """The smallest area that holds both."""
    return Area(
        a.sheet, min(a.top, b.top), min(a.left, b.left), max(a.bottom, b.bottom), max(a.right, b.right)
    )


def halves(area: Area) -> Iterator[Area]:
    """Upper and lower or, of a single row, left and right."""
    if area.bottom > area.top:
        middle = (area.top + area.bottom) // 2
        yield from (area._replace(bottom=middle), area._replace(top=middle + 1))
    else:
        middle = (area.left + area.right) // 2
        yield from (area._replace(right=middle), area._replace(left=middle + 1))


def rejoined(area: Area, first: Rows, second: Rows) -> Rows:
    """The rows of an area from those of its `halves`."""
    return first + second if area.bottom > area.top else [first[0] + second[0]]
