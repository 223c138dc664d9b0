"""What kind of instrument a row holds, and the date on which it is due."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress

from pyxl_garch.errors import InputError
from pyxl_garch.run.positions.columns import DATE, TYPE, Columns
from pyxl_garch.series.base.epoch import excel_epoch
from pyxl_garch.series.base.phrases import DATE_ORDER, quoted
from pyxl_garch.series.base.vocabulary import words
from pyxl_garch.series.cells.date_text import OPEN, SETTLED, date_fields

KINDS = SHARE, CASH, FUTURE, FLOW, FORWARD, CALL, PUT, FLOATING = (
    *("share", "cash", "future", "flow", "forward", "call", "put", "floating"),
)
_SYNONYMS = {
    SHARE: "shares equity equities stock stocks etf etfs fund funds bond bonds adr reit",
    FUTURE: "futures fut",
    FLOW: "flows receivable receivables payable payables receipt payment invoice",
    FORWARD: "forwards fwd",
    CALL: "calls",
    PUT: "puts",
    FLOATING: "loan deposit floater",
}
_KIND_OF = {word: kind for kind, text in _SYNONYMS.items() for word in text.split()}


def kind_of(columns: Columns, row: int) -> str:
    text = columns.text(row, TYPE)
    if not text:
        return FLOW if columns.text(row, DATE) else SHARE
    said = " ".join(words(text))
    if kind := said if said in KINDS else FLOW if said == "cash flow" else _KIND_OF.get(said):
        return kind
    raise InputError(
        f"{columns.place(row, TYPE)} has {quoted(text)} under {TYPE}. Put one of {', '.join(KINDS)}."
    )


def read_dates(columns: Columns, rows: Sequence[int], date_order: str) -> dict[int, dt.date]:
    """With one order of day and month for them all."""
    cells = {row: columns.cell(row, DATE) for row in rows if columns.text(row, DATE)}
    orders = ("day-first", "month-first") if date_order == "auto" else (date_order,)
    readings = [
        {row: _date(cell, order, columns.grid.date1904) for row, cell in cells.items()} for order in orders
    ]
    fewest = min(list(each.values()).count(None) for each in readings)
    first, *others = (each for each in readings if list(each.values()).count(None) == fewest)
    dates = {}
    for row, day in first.items():
        found = f"{columns.place(row, DATE)} has {quoted(cells[row])} under {DATE}"
        if day is None:
            raise InputError(f"{found}, which cannot be read as a date. Write it as 2027-03-31.")
        if others and others[0][row] != day:
            raise InputError(
                f"{found}, which could be {day} or {others[0][row]}. Write it so, or set {DATE_ORDER}."
            )
        dates[row] = day
    return dates


def _date(cell: object, order: str, date1904: bool) -> dt.date | None:
    with suppress(ValueError, OverflowError):
        if isinstance(cell, int | float) or (isinstance(cell, str) and cell.strip().isdecimal()):
            number = int(cell)
            if 20_000 < number < 80_000:
                return (excel_epoch(date1904) + dt.timedelta(number)).date()
            return dt.date(number // 10_000, number // 100 % 100, number % 100) if number > 19e6 else None
        form, year, month, day, *_ = date_fields(cell)
        if form == OPEN:
            year, month, day = (day, month, year) if order == "day-first" else (day, year, month)
        if form in (OPEN, SETTLED):
            return dt.date(year + 2000 if year < 100 else year, month, day)
    return None
