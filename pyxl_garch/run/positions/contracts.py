"""What kind of instrument a row holds, and the date on which it is due."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress

from pyxl_garch.errors import InputError
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.run.positions.columns import Columns
from pyxl_garch.run.positions.headings import CLASS, DATE, NAME, RIGHT, SERIES, STRIKE, TYPE
from pyxl_garch.run.positions.symbols import is_ticker, option_of
from pyxl_garch.series.base.epoch import excel_epoch
from pyxl_garch.series.base.phrases import DATE_ORDER, quoted
from pyxl_garch.series.base.vocabulary import word_set, words
from pyxl_garch.series.cells.date_text import OPEN, SETTLED, date_fields

SHARE, CASH, FUTURE, FLOW, FORWARD = "share", "cash", "future", "flow", "forward"
CALL, PUT, FLOATING = "call", "put", "floating"
_SYNONYMS = {
    SHARE: "shares, equity, equities, stock, stocks, stk, common stock, etf, etfs, fund, funds, mutual fund, "
    "bond, bonds, adr, reit, index, commodity, spot",
    FUTURE: "futures, fut, cfd",
    FLOW: "flows, cash flow, cashflow, receivable, receivables, payable, payables, receipt, payment, invoice",
    FORWARD: "forwards, fwd, fx forward",
    CALL: "calls, call option",
    PUT: "puts, put option",
    FLOATING: "loan, deposit, floating rate",
}
_KIND_OF = {name: kind for kind, names in _SYNONYMS.items() for name in names.split(", ")}
_OPTION = word_set("option options opt fop")
_DESCRIBES_OPTION = re.compile(r"(?i)^(call|put)\b.*\d|\d (call|put)$")
_DERIVATIVE = _OPTION | word_set("swap swaps swaption cds irs trs")


def typed_kinds() -> list[str]:
    """What Type may say. A bond is told by its Duration."""
    return [kind for kind in KINDS if kind != "bond"]


def known_kind(text: str) -> str | None:
    said = " ".join(words(text))
    return text.lower() if text.lower() in typed_kinds() else _KIND_OF.get(said)


def names_contract(text: str) -> bool:
    return known_kind(text) not in (None, SHARE, CASH) or not _DERIVATIVE.isdisjoint(words(text))


def kind_of(columns: Columns, row: int) -> str | None:
    """None if the row does not say. A broker's Type may be that of the account: Cash or Margin."""
    roles = (TYPE,) if columns.is_own else (TYPE, CLASS)
    if right := {"c": CALL, "call": CALL, "p": PUT, "put": PUT}.get(columns.text(row, RIGHT).lower()):
        if not (columns.text(row, STRIKE) or _has_option_symbol(columns, row)):
            raise _undescribed(columns, row, RIGHT)
        return right
    for role in roles:
        text = columns.text(row, role)
        kind, is_strict = known_kind(text), role == TYPE and not columns.is_statement
        if kind and (is_strict or kind not in (SHARE, CASH, FLOW, FLOATING)):
            return kind
        if not _OPTION.isdisjoint(words(text)):
            if not _has_option_symbol(columns, row):
                raise _undescribed(columns, row, role)
        elif text and kind is None and (is_strict or names_contract(text)):
            raise InputError(
                f"{columns.place(row, role)} has {quoted(text)} under {columns.heading(role)}, which cannot "
                f"be valued. Put one of {', '.join(typed_kinds())}, or delete the row."
            )
    is_on_a_share = _DESCRIBES_OPTION.search(columns.text(row, NAME)) and is_ticker(columns.text(row, SERIES))
    if is_on_a_share and not (columns.is_own or _has_option_symbol(columns, row)):
        raise _undescribed(columns, row, NAME)
    return None


def _has_option_symbol(columns: Columns, row: int) -> bool:
    return any(option_of(columns.text(row, role)) for role in (SERIES, NAME))


def _undescribed(columns: Columns, row: int, role: str) -> InputError:
    return InputError(
        f"{columns.place(row, role)} has {quoted(columns.text(row, role))}, so the row is an option. Put "
        f"call or put under {TYPE} with its {DATE} and {STRIKE}, name it by its symbol, or delete the row."
    )


def read_dates(columns: Columns, rows: Sequence[int], date_order: str) -> dict[int, dt.date]:
    """With one order of day and month for them all."""
    cells = {row: columns.cell(row, DATE) for row in rows if columns.text(row, DATE)}
    orders = ("day-first", "month-first") if date_order == "auto" else (date_order,)
    readings = [
        {row: date_in(cell, order, columns.grid.date1904) for row, cell in cells.items()} for order in orders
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


def date_in(cell: object, order: str, date1904: bool) -> dt.date | None:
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
