"""Excel's operators, and those of its functions that give a date, a position or a converted price.

Only CellError stands for an error of Excel's. Where Excel's answer turns on the locale, on a rule of coercion
or on the last digit, and wherever Python has a limit of its own, the formula is unsupported.
"""

import calendar
import datetime as dt
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, TypeAlias

import numpy as np

from pyxl_garch.excel.calculation.syntax import UnsupportedError
from pyxl_garch.series.base.epoch import excel_epoch
from pyxl_garch.series.base.vocabulary import fold

# Spreadsheets keep 15 digits, and each has its own way with numbers that differ by less than this share.
_LAST_DIGITS = 1e-13
_TINY = 1e-300
_FIRST_DAY = dt.date(1904, 1, 1)


class Serial(float):
    """A number that stands for a date."""


class CellError(Exception):
    """Excel would show an error such as #N/A. In a range it stands as a value."""


Scalar: TypeAlias = float | str | bool | CellError | None


@dataclass(frozen=True)
class Range:
    """Rows of values. Whole columns are cut short, and their last row then stands for all the empty ones."""

    rows: list[list[Scalar]]
    is_cut: bool = False

    def __iter__(self) -> Iterator[Scalar]:
        return (cell for row in self.rows for cell in row)


def scalar(operand: Scalar | Range) -> Scalar:
    if isinstance(operand, Range):
        if len(operand.rows) != 1 or len(operand.rows[0]) != 1:
            raise UnsupportedError
        operand = operand.rows[0][0]
    if isinstance(operand, CellError):
        raise operand
    return operand


def number(operand: Scalar | Range) -> float:
    found = scalar(operand)
    if isinstance(found, str) and (any(map(str.isdigit, found)) or found.upper() in ("TRUE", "FALSE")):
        raise UnsupportedError
    if isinstance(found, str):
        raise CellError
    return found if isinstance(found, float) else float(bool(found))


def truth(operand: Scalar | Range) -> bool:
    if isinstance(scalar(operand), str):  # Each language has its own words for true and false.
        raise UnsupportedError
    return bool(number(operand))


def _whole(operand: Scalar | Range) -> int:
    """Without its fraction, where every way of dropping that gives the same."""
    found = number(operand)
    if isinstance(scalar(operand), bool) or (found % 1 and (found < 0 or found % 1 > 0.9999)):
        raise UnsupportedError
    return int(found)


def _numbers(*operands: Scalar | Range) -> list[float]:
    """Text, truth values and gaps in a range do not count."""
    if any(isinstance(each, str | None) for each in operands):
        raise UnsupportedError
    cells = (cell for each in operands for cell in (each if isinstance(each, Range) else [number(each)]))
    return [number(cell) for cell in cells if isinstance(cell, float | CellError)]


def _checked(result: float) -> float:
    if math.isinf(result):
        raise CellError
    if 0 < abs(result) < _TINY:
        raise UnsupportedError
    return result


def _arithmetic(function: Callable[..., float]) -> Callable[..., float]:
    return lambda *operands: _checked(float(function(*map(number, operands))))


def _total(terms: Sequence[float]) -> float:
    """Excel turns what is left of a cancellation into 0, in some places of a formula and not in others."""
    total = math.fsum(terms)
    if 0 < abs(total) < _LAST_DIGITS * max(map(abs, terms), default=0):
        raise UnsupportedError
    return _checked(total)


def _signed_sum(sign: int) -> Callable[..., float]:
    def call(*operands: Scalar | Range) -> float:
        left, right = map(number, operands)
        is_date = isinstance(left, Serial) != isinstance(right, Serial)
        return (Serial if is_date else float)(_total([left, sign * right]))

    return call


def _divide(top: float, bottom: float) -> float:
    if not bottom:
        raise CellError
    return top / bottom


def _power(base: float, exponent: float) -> float:
    """Python's own errors decline the rest, such as the cube root of -8, which Excel can take."""
    if base == 0 and exponent <= 0:
        raise UnsupportedError
    result = math.pow(base, exponent)
    if base and not result:
        raise UnsupportedError
    return result


def _ln(value: float) -> float:
    if value <= 0:
        raise CellError
    return math.log(value)


def _sqrt(value: float) -> float:
    if value < 0:
        raise CellError
    return math.sqrt(value)


def _order(left: Any, right: Any, *, is_sorting: bool) -> int:
    """Of two numbers, two texts or two truth values: -1, 0 or 1."""
    if isinstance(left, str):
        left, right = left.lower(), right.lower()
        # The locale decides where marks sort, and which accented letters are equal.
        is_plain = left.isascii() and right.isascii() and (not is_sorting or (left + right).isalnum())
        if left != right and not is_plain and (is_sorting or fold(left) == fold(right)):
            raise UnsupportedError
    elif left != right and math.isclose(left, right, rel_tol=_LAST_DIGITS):
        if is_sorting or f"{left:.15g}" != f"{right:.15g}" or not math.isclose(left, right, rel_tol=1e-15):
            raise UnsupportedError
        return 0
    return int(left > right) - int(left < right)


def _comparison(function: Callable[[int, int], bool]) -> Callable[..., bool]:
    """Numbers come before text, and an empty cell is 0 or "" as the other side requires."""

    def call(*operands: Scalar | Range) -> bool:
        pair = [scalar(operand) for operand in operands]
        gap = next((type(cell)() for cell in pair if cell is not None), 0.0)
        left, right = (gap if cell is None else cell for cell in pair)
        if isinstance(left, bool) != isinstance(right, bool):
            raise UnsupportedError
        if isinstance(left, str) != isinstance(right, str):
            return function(isinstance(left, str), isinstance(right, str))
        return function(_order(left, right, is_sorting=function not in (operator.eq, operator.ne)), 0)

    return call


def _joined(*operands: Scalar | Range) -> str:
    cells = [scalar(operand) for operand in operands]
    if any(not isinstance(cell, str | None) for cell in cells):
        raise UnsupportedError
    return "".join(str(cell or "") for cell in cells)


def _round(value: Scalar | Range, digits: Scalar | Range) -> float:
    found, places = number(value), _whole(digits)
    shown = Decimal(f"{found:.15g}")
    if places + shown.adjusted() >= 14:  # All the digits that Excel keeps stay.
        return float(found)
    return float(shown.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP))


def _index(cells: Range, *at: Scalar | Range) -> Range:
    row, column = [*map(_whole, at), 1][:2]
    if len(at) == 1 and len(cells.rows[0]) > 1:
        row, column = (1, row) if len(cells.rows) == 1 else (0, 0)
    if min(row, column) < 1 or len(at) > 2:
        raise UnsupportedError
    return Range([[cells.rows[row - 1][column - 1]]])


def _match(wanted: Scalar | Range, cells: Range, kind: Scalar | Range = 1.0) -> float:
    sought, is_sorted = scalar(wanted), _whole(kind)
    is_pattern = isinstance(sought, str) and (not 0 < len(sought) < 256 or set(sought) & set("*?~"))
    is_table = len(cells.rows) > 1 and len(cells.rows[0]) > 1
    if is_sorted not in (0, 1) or isinstance(sought, bool | None) or is_pattern or is_table:
        raise UnsupportedError
    # A search holds numbers to be equal only if they are so to the last bit, unlike the = sign.
    is_sorting = bool(is_sorted) or isinstance(sought, float)
    orders = {
        place: _order(cell, sought, is_sorting=is_sorting)
        for place, cell in enumerate(cells, 1)
        if isinstance(cell, str if isinstance(sought, str) else float)
    }
    places = [place for place, order in orders.items() if order == 0 or (is_sorted and order < 0)]
    if not places:
        raise CellError
    # Unless the smaller come first, then the equal and then the larger, the path of the search decides.
    if is_sorted and list(orders.values()) != sorted(orders.values()):
        raise UnsupportedError
    # Programs agree on skipping a heading in a column of numbers, and on no other mix of kinds.
    is_mixed = len(orders) < sum(cell is not None for cell in cells)
    if is_sorted and is_mixed and (len(cells.rows) == 1 or isinstance(sought, str)):
        raise UnsupportedError
    place = places[-1] if is_sorted else places[0]
    if cells.is_cut and place == len(cells.rows):
        raise UnsupportedError
    return float(place)


def _lookup(wanted: Scalar | Range, keys: Range, results: Range | None = None) -> Scalar:
    return scalar(_index(keys if results is None else results, _match(wanted, keys)))


def _vlookup(wanted: Scalar | Range, table: Range, column: Scalar, is_sorted: Scalar = True) -> Scalar:
    keys = Range([row[:1] for row in table.rows], table.is_cut)
    return scalar(_index(table, _match(wanted, keys, float(truth(is_sorted))), column))


OPERATORS: dict[str, Callable[..., Scalar]] = {
    "+": _signed_sum(1),
    "-": _signed_sum(-1),
    "*": _arithmetic(operator.mul),
    "/": _arithmetic(_divide),
    "^": _arithmetic(_power),
    "&": _joined,
    "=": _comparison(operator.eq),
    "<>": _comparison(operator.ne),
    "<": _comparison(operator.lt),
    ">": _comparison(operator.gt),
    "<=": _comparison(operator.le),
    ">=": _comparison(operator.ge),
}
_FUNCTIONS: dict[str, Callable[..., Scalar | Range]] = {
    "ABS": _arithmetic(abs),
    "EXP": _arithmetic(math.exp),
    "LN": _arithmetic(_ln),
    "SQRT": _arithmetic(_sqrt),
    "ROUND": _round,
    "TRUE": lambda: True,
    "FALSE": lambda: False,
    "SUM": lambda *operands: _total(_numbers(*operands)),
    "AVERAGE": lambda *operands: _divide(_total(found := _numbers(*operands)), len(found)),
    "MAX": lambda *operands: max(_numbers(*operands), default=0.0),
    "MIN": lambda *operands: min(_numbers(*operands), default=0.0),
    "COUNT": lambda cells: float(sum(isinstance(cell, float) for row in cells.rows for cell in row)),
    "COUNTA": lambda cells: float(sum(cell is not None for row in cells.rows for cell in row)),
    "INDEX": _index,
    "MATCH": _match,
    "LOOKUP": _lookup,
    "VLOOKUP": _vlookup,
}


def functions_at(now: dt.datetime, date1904: bool) -> dict[str, Callable[..., Scalar | Range]]:
    """Every operator and function by name, for a workbook calculated at the local time `now`."""
    epoch = excel_epoch(date1904)

    def serial(day: dt.date) -> Serial:
        if day < _FIRST_DAY:  # Excel's calendar is wrong in 1900, and takes the year 24 for 1924.
            raise UnsupportedError
        return Serial((day - epoch.date()).days)

    def day_of(operand: Scalar | Range) -> dt.date:
        day = epoch.date() + dt.timedelta(_whole(operand))
        if day < _FIRST_DAY:
            raise UnsupportedError
        return day

    def date(year: int, month: int, day: int) -> Serial:
        if not 1900 <= year <= 9999 or max(abs(month), abs(day)) >= 2**15:
            raise UnsupportedError
        years, months = divmod(month - 1, 12)
        return serial(dt.date(year + years, months + 1, 1) + dt.timedelta(day - 1))

    def months_on(start: Scalar | Range, months: Scalar | Range, day: int | None = None) -> Serial:
        old = day_of(start)
        first = day_of(date(old.year, old.month + _whole(months), 1))
        return serial(first.replace(day=min(day or old.day, calendar.monthrange(first.year, first.month)[1])))

    def workday(start: Scalar | Range, days: Scalar | Range, holidays: Scalar | Range = None) -> Serial:
        count = _whole(days)
        listed = holidays if isinstance(holidays, Range) else [holidays]
        if any(isinstance(cell, str) for cell in listed):
            raise UnsupportedError
        shut = [day_of(cell) for cell in listed if cell is not None]
        roll: Any = "backward" if count > 0 else "forward"
        moved: Any = np.busday_offset(day_of(start), count, roll, holidays=shut).item()
        return serial(moved if count else day_of(start))

    return {
        **OPERATORS,
        **_FUNCTIONS,
        "TODAY": lambda: serial(now.date()),
        "NOW": lambda: Serial((now - epoch) / dt.timedelta(1)),
        "DATE": lambda *operands: date(*map(_whole, operands)),
        "YEAR": lambda operand: float(day_of(operand).year),
        "MONTH": lambda operand: float(day_of(operand).month),
        "DAY": lambda operand: float(day_of(operand).day),
        "EDATE": lambda start, months: months_on(start, months),
        "EOMONTH": lambda start, months: months_on(start, months, 31),
        "WORKDAY": workday,
    }
