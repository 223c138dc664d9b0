"""Which columns hold the dates."""

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.base.phrases import DATE_COLUMN, quoted
from pyxl_garch.series.base.vocabulary import (
    DAY,
    MONTH,
    TIME,
    YEAR,
    names_date,
    names_side_date,
    words,
)
from pyxl_garch.series.cells.cell_types import Kind, Profile, is_wording, kind_of
from pyxl_garch.series.cells.date_fields import (
    DateFields,
    Encoding,
    dates_from_parts,
    numeric_dates,
    with_times,
    written_dates,
)
from pyxl_garch.series.cells.dates import likely_moments
from pyxl_garch.series.cells.numeric import rough_numbers
from pyxl_garch.series.detection.roles import Role, meaning

_TOP_ROWS = 200


def find_date_columns(grid: Grid, profiles: list[Profile], date_column: str | int | None) -> list[DateFields]:
    """The dates of the table, or of each of several tables side by side. None at all for undated data."""
    if date_column is not None:
        date_columns = [_chosen(grid, profiles, date_column)]
    else:
        date_columns = (
            _in_date_cells(grid, profiles) or _in_parts(grid, profiles) or _in_numbers(grid, profiles)
        )
    return [_with_time_column(grid, profiles, dated) for dated in date_columns]


def has_numeric_dates(grid: Grid, profiles: list[Profile], date_column: str | int | None) -> bool:
    """Whether dates run down a column that the user has named, or that holds them as numbers."""
    try:
        return bool(
            _in_numbers(grid, profiles) if date_column is None else _chosen(grid, profiles, date_column)
        )
    except InputError:
        return False


def _heading(grid: Grid, column: int) -> str:
    """The last text above the column's first run of dates or numbers, unless that is a title."""
    heading, run, may_be_title = "", 0, False
    for row, cell in enumerate(grid.columns[column][:_TOP_ROWS].tolist()):
        kind = kind_of(cell)
        if kind is Kind.TEXT:
            heading, run, may_be_title = str(cell), 0, True
        elif kind is not Kind.GAP:
            if (run := run + 1) == 3:
                break
        elif may_be_title and not run:
            beside = [cells[row] for cells in grid.columns[column + 1 : column + 3] if cells[row] != ""]
            may_be_title = not beside
            # The other columns' headings come later, and this one has none.
            if any(map(is_wording, beside)) and not (names_date(heading) and len(words(heading)) <= 2):
                heading = ""
    return heading


def _chosen(grid: Grid, profiles: list[Profile], date_column: str | int) -> DateFields:
    wanted = words(str(date_column))
    column = next((index for index in range(len(profiles)) if words(_heading(grid, index)) == wanted), -1)
    if str(date_column).isdecimal() and (column < 0 or isinstance(date_column, int)):
        column = int(date_column) - 1
    if not 0 <= column < len(profiles):
        raise InputError(
            f"{grid.title} has no column {quoted(date_column)}. "
            f"Set {DATE_COLUMN} to a heading or a number from 1."
        )
    read = numeric_dates if profiles[column].kind is Kind.NUMBER else written_dates
    dated = read(grid.columns[column], column, grid.date1904)
    if dated is None or not dated.found.any():
        raise InputError(f"{grid.title} has no dates in column {quoted(date_column)}. Change {DATE_COLUMN}.")
    return dated


def _in_date_cells(grid: Grid, profiles: list[Profile]) -> list[DateFields]:
    longest = max(profile.counts[Kind.NUMBER] for profile in profiles)
    dated = [column for column, profile in enumerate(profiles) if profile.kind is Kind.DATE]
    full = [column for column in dated if 3 * profiles[column].counts[Kind.DATE] >= longest]
    if not full:
        return []

    def is_side_date(column: int) -> bool:
        dates = [cell for cell in profiles[column].sample if kind_of(cell) is Kind.DATE]
        return names_side_date(_heading(grid, column)) or (len(dates) > 2 and len(set(dates)) == 1)

    main = min(full, key=is_side_date)
    if is_side_date(main) and (numbered := _in_numbers(grid, profiles)):
        return numbered
    others = [
        written_dates(grid.columns[column], column, grid.date1904)
        for column in dated
        if column == main
        or (
            profiles[column].counts[Kind.DATE] > 2
            and not is_side_date(column)
            and _starts_a_table(profiles, column, main)
        )
    ]
    return sorted(others + _numbered_like(grid, profiles, main), key=lambda dated: dated.columns)


def _starts_a_table(profiles: list[Profile], column: int, main: int) -> bool:
    """Terminals export each security with dates of its own, side by side."""
    left, right = sorted((column, main))
    between, after = profiles[left + 1 : right], profiles[right + 1 : right + 3]
    return all(any(found.kind is Kind.NUMBER for found in part) for part in (between, after))


def _numbered_like(grid: Grid, profiles: list[Profile], main: int) -> list[DateFields]:
    """The dates of further tables, where they have lost their format and show as numbers."""
    name = words(_heading(grid, main))[:1]
    columns = [
        column
        for column, found in enumerate(profiles)
        if found.kind is Kind.NUMBER
        and _heads_dates(heading := _heading(grid, column))
        and words(heading)[:1] == name
        and _starts_a_table(profiles, column, main)
    ]
    return [dated for c in columns if (dated := numeric_dates(grid.columns[c], c, grid.date1904))]


def _in_parts(grid: Grid, profiles: list[Profile]) -> list[DateFields]:
    years = [column for column, profile in enumerate(profiles[:20]) if profile.kind is Kind.NUMBER]
    for row in range(min(grid.height, _TOP_ROWS) if any(_is(_heading(grid, c), YEAR) for c in years) else 0):
        cells = [str(column[row]) for column in grid.columns[:20]]
        year, month, day = (
            next((i for i, c in enumerate(cells) if _is(c, part)), None) for part in (YEAR, MONTH, DAY)
        )
        if year is not None and month is not None:
            columns = (year, month) if day is None else (year, month, day)
            return [dates_from_parts([grid.columns[column] for column in columns], columns)]
    return []


def _is(heading: str, names: frozenset[str]) -> bool:
    found = words(heading)
    return len(found) == 1 and found[0] in names


def _in_numbers(grid: Grid, profiles: list[Profile]) -> list[DateFields]:
    numeric = [column for column, profile in enumerate(profiles) if profile.kind is Kind.NUMBER]
    if len(numeric) < 2:
        return []
    headed = [
        column for column in numeric if _heads_dates(_heading(grid, column)) and not _is_counter(grid, column)
    ]
    for column in headed:
        dated = numeric_dates(grid.columns[column], column, grid.date1904)
        if dated and _is_evenly_spaced(grid, dated, headed=True):
            return sorted([dated, *_numbered_like(grid, profiles, column)], key=lambda each: each.columns)
    for column in numeric[:3]:
        if meaning(_heading(grid, column)).role is Role.UNKNOWN and not _is_counter(grid, column):
            dated = numeric_dates(grid.columns[column], column, grid.date1904)
            if dated and _is_evenly_spaced(grid, dated, headed=False):
                return [dated]
    return []


def _heads_dates(heading: str) -> bool:
    return names_date(heading) and meaning(heading).role in (Role.UNKNOWN, Role.OTHER_PRICE)


def _is_counter(grid: Grid, column: int) -> bool:
    """Whether the column starts with small whole numbers, as a count of days or periods does."""
    numbers = rough_numbers(grid.columns[column][:_TOP_ROWS])
    numbers = numbers[~np.isnan(numbers)]
    return bool(len(numbers) and numbers[0] < 1700 and not (numbers % 1).any())


def _is_evenly_spaced(grid: Grid, dated: DateFields, headed: bool) -> bool:
    """Prices and volumes can be decoded as dates too, but they do not then march at a steady pace."""
    if headed and words(_heading(grid, dated.columns[0])) != ["data"]:
        return True
    moments = likely_moments(grid, dated, np.flatnonzero(dated.found)[:2000])
    is_serial = dated.encoding in (Encoding.SERIAL_1900, Encoding.SERIAL_1904)
    if moments is None or (is_serial and moments.min() < np.datetime64("1920")):
        return False
    steps = np.diff(moments) / np.timedelta64(1, "D")
    steps = steps[steps != 0]
    if len(steps) < (1 if headed else 2):
        return False
    pace = float(np.quantile(np.abs(steps), 0.5, method="lower")) * np.sign(np.sum(np.sign(steps)))
    if np.mean(steps * pace > 0) < 0.9 or abs(pace) > 366:
        return False
    # Hardly any other number is a valid 20240131, and no price takes only whole steps, all of them one way.
    is_plain = dated.encoding is Encoding.COMPACT or (
        len(steps) > 20 and np.all(steps * pace > 0) and not (steps % 1).any()
    )
    return bool(is_plain or np.mean(np.abs(steps / pace - 1) < 0.4) >= 0.5)


def _with_time_column(grid: Grid, profiles: list[Profile], dated: DateFields) -> DateFields:
    """Join a neighbouring column of times."""
    for column in (max(dated.columns) + 1, min(dated.columns) - 1, max(dated.columns) + 2):
        if 0 <= column < len(profiles):
            kind = profiles[column].kind
            if kind is Kind.TIME or (kind is Kind.NUMBER and _holds_clock_digits(grid, profiles, column)):
                return with_times(dated, grid.columns[column], column)
    return dated


def _holds_clock_digits(grid: Grid, profiles: list[Profile], column: int) -> bool:
    if not _is(_heading(grid, column), TIME):
        return False
    numbers = rough_numbers(np.array(profiles[column].sample, dtype=object))
    numbers = numbers[~np.isnan(numbers)]
    return bool(np.all(numbers < 1) or (np.all(numbers <= 240_000) and not (numbers % 1).any()))


def order_warnings(grid: Grid, profiles: list[Profile]) -> tuple[Message, ...]:
    """For undated data: a column that seems to time the rows, and was not understood."""
    for column, profile in enumerate(profiles[:3]):
        if profile.kind is Kind.NUMBER and len(profiles) > 1:
            numbers = rough_numbers(grid.columns[column][:_TOP_ROWS])
            steps = np.diff(numbers[~np.isnan(numbers)])
            counts_down = len(steps) > 2 and np.all(steps == -1)
            if counts_down or (_heads_dates(_heading(grid, column)) and np.any(steps < 0)):
                text = (
                    f"Column {column + 1} of {grid.title} cannot be read as dates, and suggests that the "
                    "newest row comes first. If it does, give the rows dates such as 2024-12-31, "
                    "or turn them round."
                )
                return (doubt("backwards", text),)
    return ()
