"""Excel for macOS, through xlwings and the AppleScript objects behind it.

Excel may send an error cell as `missing value`, or leave it out so that later cells shift (xlwings issues
1924 and 1028). It may answer for a large range with no list at all (issue 490). So no reply is used unless
it has the shape that was asked for.
"""

import datetime as dt
from collections.abc import Callable, Iterator
from typing import Any

from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.base.notation import address
from pyxl_garch.excel.live.dialects import Kind, Rows, Survey, as_rows, halves, rejoined, shape_of, size_of
from pyxl_garch.sheets.grid.cells import Area

_VALUES = (float, int, str, bool, dt.datetime)


class AppleScript:
    # An Apple event has a size limit and a time limit, and a formula takes far more room than a number.
    cells_per_call = 200_000
    longest_formula = 255
    user_waits = False

    def date1904(self, book: Any) -> bool:
        return bool(book.api.date_1904.get())

    def survey(self, book: Any, run: Callable[..., Any]) -> Survey:
        sheets = (AppleWorksheet(sheet, sheet.name) for sheet in book.sheets)
        return Survey({sheet.name: sheet for sheet in sheets})

    def refers_to(self, book: Any, name: str) -> str | None:
        names = book.names
        if name not in names:
            return None
        found = names[name]
        # Copying a sheet copies its names to sheet level, and Excel may answer with the copy's.
        if "!" in found.name:
            found = next((each for each in names if each.name == name), None)
        return None if found is None else str(found.refers_to)


class AppleWorksheet:
    def __init__(self, sheet: Any, name: str) -> None:
        self._sheet, self.name = sheet, name

    def used_area(self) -> Area:
        used = self._sheet.used_range
        height, width = used.shape
        return Area(self.name, 1, 1, used.row + height - 1, used.column + width - 1)

    def is_protected(self) -> bool:
        return bool(self._sheet.api.protect_contents.get())

    def is_filtered(self) -> bool:
        return bool(self._sheet.api.filter_mode.get())

    def is_hidden(self) -> bool:
        return not self._sheet.visible

    def set_shown(self, is_shown: bool) -> None:
        self._sheet.visible = is_shown

    def is_empty(self, area: Area) -> bool:
        cells = self._range(area).api.get_address(external=True)
        return bool(self._sheet.book.app.api.evaluate(name=f"COUNTA({cells})") == 0)

    def may_have_formulas(self, area: Area) -> bool:
        return True

    def read_together(self, area: Area, kind: Kind) -> None:
        return None

    def stored_values(self, area: Area) -> Rows:
        rows = self._values(area, "value2")
        return [[float(cell) if type(cell) is int else cell for cell in row] for row in rows]

    def typed_values(self, area: Area) -> Rows:
        return self._values(area, "value")

    def formulas(self, area: Area) -> Rows:
        if rows := self._whole_reply(area, "formula"):
            return rows
        if size_of(area) == 1:
            raise _unreadable(area)
        return rejoined(area, *map(self.formulas, halves(area)))

    def clear(self, area: Area) -> None:
        self._range(area).clear_contents()

    def put_values(self, area: Area, values: Any) -> None:
        # Raw, or xlwings would measure the range, inspect each cell and send 100,000 at a time.
        self._range(area).options("raw").raw_value = values

    def put_formulas(self, area: Area, formulas: Rows | str) -> None:
        self._range(area).formula = formulas

    def _range(self, area: Area) -> Any:
        return self._sheet.range(address(area))

    def _reply(self, area: Area, term: str) -> Any:
        return getattr(self._range(area).api, term).get()

    def _whole_reply(self, area: Area, term: str) -> Rows | None:
        rows = as_rows(self._reply(area, term))
        return rows if _is_whole(rows, area) else None

    def _values(self, area: Area, term: str) -> Rows:
        """Errors are put back from the text that the cells show. If in doubt, the area is split."""
        reply = self._reply(area, term)
        if _is_whole(rows := as_rows(reply), area):
            return rows
        shown = self._whole_reply(area, "string_value")
        if shown and (restored := _with_errors(list(_flat(reply)), shown)):
            return restored
        if size_of(area) > 1:
            return rejoined(area, *(self._values(half, term) for half in halves(area)))
        if shown and str(shown[0][0]).startswith("#"):  # An error in a column too narrow to show it.
            return [["#N/A"]]
        raise _unreadable(area)


def _is_whole(rows: Rows, area: Area) -> bool:
    height, width = shape_of(area)
    is_shaped = len(rows) == height and all(len(row) == width for row in rows)
    return is_shaped and all(isinstance(cell, _VALUES) for row in rows for cell in row)


def _flat(reply: Any) -> Iterator[Any]:
    if isinstance(reply, list | tuple):
        for item in reply:
            yield from _flat(item)
    elif isinstance(reply, _VALUES):
        yield reply


def _with_errors(values: list[Any], shown: Rows) -> Rows | None:
    """None unless exactly the cells that show an error are missing. Text and #### can pass for errors."""
    marked = [text for row in shown for text in row if str(text).startswith("#")]
    is_ambiguous = any(not text.strip("#") for text in marked) or any(
        isinstance(value, str) and value.startswith("#") for value in values
    )
    if is_ambiguous or len(values) + len(marked) != sum(map(len, shown)):
        return None
    remaining = iter(values)
    return [[text if str(text).startswith("#") else next(remaining) for text in row] for row in shown]


def _unreadable(area: Area) -> WorkbookError:
    cell = address(area).partition(":")[0].replace("$", "")
    return WorkbookError(
        f"Excel does not hand over the cell {area.sheet}!{cell}. Clear or retype it, and press Recalculate."
    )
