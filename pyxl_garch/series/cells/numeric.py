"""A column of cells as numbers, with its decimal mark decided from the whole column."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, key_of, note, warning
from pyxl_garch.series.base.grid import CHUNK_ROWS, Cells, Floats, Grid, Mask, Rows, spread
from pyxl_garch.series.base.phrases import DECIMAL, quoted
from pyxl_garch.series.cells.number_text import Written, bare_values, is_gap, split_number

_MARKS = {"point": ".", "comma": ","}
_NAMES = {mark: name for name, mark in _MARKS.items()}
_EITHER = re.compile(r"-?(?:[0-9]+|[1-9][0-9]{0,2}[.,][0-9]{3})")
_SURELY_POINT = re.compile(r"\.(?:[0-9]{1,2}|[0-9]{4,})(?![0-9])")  # no group of thousands
_SAMPLE = 200
_STRAY = math.inf


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Floats  # NaN in gaps and stray cells
    stray: Mask
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()


class _Mark(NamedTuple):
    mark: str
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()


def read_numbers(grid: Grid, column: int, rows: Rows, decimal: str) -> Numbers:
    cells = grid.columns[column][rows]
    if decimal != "comma" and (plain := _plain_decimals(cells)) is not None:
        return Numbers(plain, np.zeros(len(cells), dtype=bool))
    values, is_text = _stored(cells)
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    if is_text.any():
        texts = cells[is_text]
        sample = _parse_number_texts(spread(texts, _SAMPLE))
        known = (
            _MARKS.get(decimal)
            or _voted_mark(sample)
            or _voted_mark(_parse_number_texts(_unambiguous(texts)))
        )
        mark, notes, warnings = _Mark(known) if known else _inferred_mark(grid, column, rows, is_text, values)
        values[is_text] = _text_values(texts, mark, sample)
        _check_lost_marks(grid, column, rows, is_text, values)
        notes += _notes(sample, mark)
    stray = np.isinf(values)
    return Numbers(np.where(stray, np.nan, values), stray, notes, warnings)


def _plain_decimals(cells: Cells) -> Floats | None:
    """The quick way, for a file's column of numbers such as -12.34 and blanks, in which the point is sure."""
    if cells.dtype == object:
        return None
    values = np.empty(len(cells))
    is_point = False
    for start in range(0, len(cells), CHUNK_ROWS):
        chunk = cells[start : start + CHUNK_ROWS].tolist()
        joined = " ".join(chunk)
        if not joined.isascii() or joined.encode().translate(None, b"0123456789.- "):
            return None
        is_point = is_point or bool(_SURELY_POINT.search(joined))
        try:
            values[start : start + CHUNK_ROWS] = [float(text) if text else math.nan for text in chunk]
        except ValueError:
            return None
    return values if is_point and not np.isinf(values).any() else None


def rough_numbers(cells: Cells) -> Floats:
    """Numbers good enough to tell what a column is. Anything else is NaN."""
    if (plain := _plain_decimals(cells)) is not None:
        return plain
    values, is_text = _stored(cells)
    sample = _parse_number_texts(spread(cells[is_text], 20))
    values[is_text] = _text_values(cells[is_text], _voted_mark(sample) or ".", sample)
    return np.where(np.isinf(values), np.nan, values)


def _stored(cells: Cells) -> tuple[Floats, Mask]:
    """The values of the cells that are not text, and which cells are."""
    values, is_text = np.full(len(cells), np.nan), np.full(len(cells), cells.dtype != object)
    if cells.dtype == object:
        items = cells.tolist()
        if set(map(type, items)) <= {float, int}:
            return np.array(items, dtype=np.float64), is_text
        others = np.flatnonzero([type(cell) is not float for cell in items])
        for index in others.tolist():
            cell = items[index]
            is_text[index] = isinstance(cell, str) and cell != ""
            items[index] = math.nan if isinstance(cell, str) else _stored_value(cell)
        values[:] = items
    return values, is_text


def _stored_value(cell: object) -> float:
    return float(cell) if isinstance(cell, Real | Decimal) and not isinstance(cell, bool) else _STRAY


def _parse_number_texts(texts: Cells) -> list[Written]:
    return [written for written in map(split_number, dict.fromkeys(texts.tolist())) if written]


def _unambiguous(texts: Cells) -> Cells:
    """Without the cells that plainly fit either decimal mark."""
    return texts[[not _EITHER.fullmatch(text) for text in texts.tolist()]]


def _voted_mark(numbers: Iterable[Written]) -> str | None:
    """The mark that most cells insist on. Those that insist on the other become stray text."""
    votes = Counter(number.marks for number in numbers)
    return max(".,", key=lambda mark: votes[mark]) if votes["."] or votes[","] else None


def _text_values(texts: Cells, mark: str, sample: list[Written]) -> Floats:
    # A lone 12K or 12% among prices is a slip, and so is a lone price in another currency.
    scaled = 4 * sum(number.scale is not None for number in sample) > len(sample)
    currencies = Counter(number.currency for number in sample if number.currency)
    currency = currencies.most_common(1)[0][0] if currencies else None
    known: dict[str, float] = {}

    def value(text: str) -> float:
        if text in known:
            return known[text]
        written = split_number(text)
        if written is None:
            return known.setdefault(text, math.nan if is_gap(text) else _STRAY)
        if written.scale and not scaled:
            return _STRAY
        if currency and written.currency not in (None, currency):
            return _STRAY
        return _STRAY if (number := written.value(mark)) is None else number

    values = np.empty(len(texts))
    for start in range(0, len(texts), CHUNK_ROWS):
        chunk = texts[start : start + CHUNK_ROWS].tolist()
        values[start : start + CHUNK_ROWS] = bare_values(chunk, mark)
        for index in np.flatnonzero(np.isnan(values[start : start + CHUNK_ROWS])).tolist():
            values[start + index] = value(chunk[index])
    return values


def _inferred_mark(grid: Grid, column: int, rows: Rows, is_text: Mask, stored: Floats) -> _Mark:
    """The mark for a column in which every cell can be read both ways, as 1,234 can."""
    cells = grid.columns[column][rows]
    sample = _parse_number_texts(spread(cells[is_text], _SAMPLE))
    as_point, as_comma = stored.copy(), stored.copy()
    as_point[is_text] = _text_values(cells[is_text], ".", sample)
    as_comma[is_text] = _text_values(cells[is_text], ",", sample)
    doubtful = np.isfinite(as_point) & (as_point != as_comma)
    if not doubtful.any():
        return _Mark(".")
    first = int(np.argmax(doubtful))
    written = "," if "," in cells[first] else "."
    if mark := _smoother_mark(as_point, as_comma, doubtful) or _neighbours_mark(grid, rows):
        return _Mark(mark)
    place = grid.place(rows[first], column)
    found = (
        f"{place} is {quoted(cells[first])}, which could be {as_point[first]:.15g} or "
        f"{as_comma[first]:.15g}, and no other row settles it."
    )
    # Semicolons separate fields where the comma is the decimal mark.
    if (written == ",") != (grid.separator == ";"):
        raise InputError(f"{found} Set {DECIMAL} to point or comma.")
    other = "point" if written == "," else "comma"
    text = f"{found} The {_NAMES[written]} was read as decimal; if wrongly, set {DECIMAL} to {other}."
    key = key_of("decimal-mark", column + 1)
    # Between commas, three decimals are too common to be worth a warning.
    if grid.separator == ",":
        return _Mark(written, notes=(note(key, text, place),))
    return _Mark(written, warnings=(warning(key, text, place),))


def _smoother_mark(as_point: Floats, as_comma: Floats, doubtful: Mask) -> str | None:
    """Next to 998, the text 1,002 is a thousand and two."""
    usable = np.isfinite(as_point) & (as_point != 0)
    edges = np.diff(doubtful[usable].astype(np.int8)) != 0
    if not edges.any():
        return None
    point, comma = (
        np.median(np.abs(np.diff(np.log10(np.abs(v[usable])))[edges])) for v in (as_point, as_comma)
    )
    return None if min(point, comma) > 0.7 else "." if point < comma else ","


def _neighbours_mark(grid: Grid, rows: Rows) -> str | None:
    sample = spread(rows, _SAMPLE)
    columns = (cells[sample] for cells in grid.columns[:50])
    marks = {_voted_mark(_parse_number_texts(cells[_stored(cells)[1]])) for cells in columns} - {None}
    return marks.pop() if len(marks) == 1 else None


def _check_lost_marks(grid: Grid, column: int, rows: Rows, is_text: Mask, values: Floats) -> None:
    """Where the point groups thousands, Excel pastes 1.0994 as 10994 and leaves 1.09 as text."""
    usable = np.flatnonzero(np.isfinite(values) & (values != 0))
    text, stored = usable[is_text[usable]], usable[~is_text[usable]]
    if not len(text) or not len(stored):
        return
    nearest = text[np.minimum(np.searchsorted(text, stored), len(text) - 1)]
    lost_decimal_mark = (values[stored] % 1 == 0) & (
        np.abs(values[stored]) > np.maximum(999, 300 * np.abs(values[nearest]))
    )
    if 2 * lost_decimal_mark.sum() > len(stored):
        index = int(np.argmax(lost_decimal_mark))
        raise InputError(
            f"{grid.place(rows[stored[index]], column)} is {values[stored[index]]:.15g} beside the text "
            f"{quoted(grid.columns[column][rows[nearest[index]]])}: "
            "Excel took its decimal mark for a thousands separator. "
            "Format the column as Text and paste the prices again."
        )


def _notes(sample: list[Written], mark: str) -> tuple[Message, ...]:
    notes = []
    if mark == "," and any(not number.digits.isdigit() for number in sample):
        notes.append(note("decimal-comma", "Numbers were read with a decimal comma."))
    if any(number.scale == "%" for number in sample):
        notes.append(note("percent", "Percent signs were read as Excel reads them: 1.5% is 0.015."))
    return tuple(notes)
