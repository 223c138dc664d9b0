"""The names of a table's columns, from one row of headings, several, or none."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from pyxl_garch.series.base.grid import spread
from pyxl_garch.series.base.phrases import label
from pyxl_garch.series.base.vocabulary import names_date
from pyxl_garch.series.cells.cell_types import Kind, is_wording, kind_of
from pyxl_garch.series.cells.numeric import rough_numbers
from pyxl_garch.series.detection.bounds import TableBounds
from pyxl_garch.series.detection.ragged import check_even_lines, check_line_lengths
from pyxl_garch.series.detection.roles import Role, meaning

_MOST_ROWS = 30
_MOST_LEGEND_ROWS = 500
_HEADING_ROWS = 3
_WIDEST_LEGEND = 4  # columns


@dataclass(frozen=True)
class Heading:
    field: str = ""  # "Close"
    owner: str = ""  # "AAPL", where the same fields come once for each of several securities
    labels: tuple[str, ...] = ()  # every text that names the column
    remote: tuple[str, ...] = ()  # texts above it that may name it, or may belong to a legend
    distinct: str = ""  # "AAPL", where a long heading is otherwise the same for every column


def find_headings(bounds: TableBounds, numeric: list[int]) -> list[Heading]:
    """One for each column of the grid. `numeric` are the columns of values."""
    grid = bounds.grid
    above = range(max(bounds.top, bounds.first - _MOST_LEGEND_ROWS), bounds.first)
    band = [[_text(cell) for cell in grid.row(row)] for row in above]
    if grid.separator and band:
        # Prose above or below the table may have more fields than the table has.
        row, width = _without_padding(bounds, band[-1]), _width(bounds)
        band[-1] = row if any(row[width:]) else _aligned(bounds, row[:width], numeric) + row[width:]
    band, legend = _split_legend(band, numeric)
    above, band = above[-_MOST_ROWS:], _without_prose(bounds, band[-_MOST_ROWS:], numeric)
    main = _main_row(bounds, band, numeric)
    if main is None:
        check_even_lines(bounds)
        return [Heading()] * len(grid.columns)
    check_line_lengths(bounds, above[main], band[main])
    owners = _owners(band, main, numeric)
    near, remote = _naming_rows(band, main, numeric)
    distinct, is_long = _distinct_parts({column: band[main][column] for column in numeric})

    def heading(column: int) -> Heading:
        field, own = band[main][column], distinct.get(column, "")
        lines = re.split(r"[\r\n|]+", str(grid.columns[column][above[main]]))
        labels = [*(row[column] for row in near), *legend.get(column, ()), own]
        labels += map(label, lines if len(lines) > 1 else ())
        others = tuple(row[column] for row in remote if row[column])
        return Heading(field, owners[column], tuple(filter(None, labels)), others, own if is_long else "")

    return [heading(column) for column in range(len(grid.columns))]


def _naming_rows(
    band: list[list[str]], main: int, numeric: list[int]
) -> tuple[list[list[str]], list[list[str]]]:
    """The rows whose texts name the columns under them, and those that only seem to.

    A title, or a remark such as "Series, USD/CAD", falls in some column by accident and names none.
    """
    start = max((index + 1 for index in range(main) if not any(band[index])), default=0)
    near, remote = [], []
    for index, row in enumerate(band):
        if index < start and _covers(row, numeric) and numeric[-1] < _WIDEST_LEGEND:
            remote.append(row)
        elif index == main or _covers(row, numeric):
            near.append(row)
        elif index >= start and not any(row[: numeric[0]]):
            # A ticker that is merged across a day's bar belongs to its close too.
            cells = zip(row, _filled_rightwards(row), band[main], strict=True)
            near.append([own if meaning(field).role is Role.UNKNOWN else left for own, left, field in cells])
    return near, remote


def _distinct_parts(fields: dict[int, str]) -> tuple[dict[int, str], bool]:
    """What is left of each heading after the words that all start with, and whether those are many."""
    split = {column: field.replace("|", " ").split() for column, field in fields.items() if field}
    shared = len(list(takewhile(lambda alike: len(set(alike)) == 1, zip(*split.values(), strict=False))))
    if len(split) < 2 or not shared:
        return {}, False
    return {column: " ".join(parts[shared:]) for column, parts in split.items()}, shared > 3


def _text(cell: object) -> str:
    """A maturity that a sheet has computed, such as 0.99999996, is shown rounded."""
    return f"{cell:.6g}" if isinstance(cell, float) and cell % 1 else label(cell)


def _width(bounds: TableBounds) -> int:
    widths = bounds.grid.widths
    return len(bounds.grid.columns) if widths is None else int(widths[bounds.rows].max())


def _without_prose(bounds: TableBounds, band: list[list[str]], numeric: list[int]) -> list[list[str]]:
    """Blank the sentences above the headings that split into more fields than the table has."""
    if not band or not bounds.grid.separator or not _covers(band[-1], numeric):
        return band
    width, gap = _width(bounds), max((index for index, row in enumerate(band) if not any(row)), default=0)
    return [[""] * len(row) if index < gap and any(row[width:]) else row for index, row in enumerate(band)]


def _without_padding(bounds: TableBounds, row: list[str]) -> list[str]:
    """People line headings up with extra tabs."""
    names, widths = list(filter(None, row)), bounds.grid.widths
    if widths is not None and len(row) > len(names) == widths[bounds.rows].max():
        return names + [""] * (len(row) - len(names))
    return row


def _aligned(bounds: TableBounds, row: list[str], numeric: list[int]) -> list[str]:
    """With no heading over R's row names, or over a time, the headings stand one column too far left."""
    if len(row) < 2 or not all(row[:-1]) or row[-1] or bounds.grid.columns[len(row) - 1][bounds.first] == "":
        return row
    time = bounds.date_columns[0].columns[-1] if bounds.date_columns else 0
    if time and kind_of(bounds.grid.columns[time][bounds.first]) is Kind.TIME and not names_date(row[time]):
        return [*row[:time], "", *row[time:-1]] if names_date(row[time - 1]) else row
    if bounds.date_columns and bounds.date_columns[0].columns[0] > 0:
        unheaded = names_date(row[bounds.date_columns[0].columns[0] - 1])
    elif bounds.date_columns:
        unheaded = not names_date(row[0]) and (
            meaning(row[0]).role is not Role.UNKNOWN or _has_fractions(bounds, len(row))
        )
        unheaded = unheaded and (len(row) > 2 or bounds.grid.separator == " ")
    else:
        unheaded = bounds.grid.columns[0][bounds.rows[:3]].tolist() == ["1", "2", "3"] and 0 in numeric
    shifted = ["", *row[:-1]]
    return shifted if unheaded and _agreement(bounds, shifted) >= _agreement(bounds, row) else row


def _agreement(bounds: TableBounds, row: list[str]) -> int:
    """How many headings suit the cells under them, less those that do not."""
    rows = spread(bounds.rows, 50)
    dated = {column for found in bounds.date_columns for column in found.columns}
    score, prices = 0, {}
    for column, text in enumerate(row):
        found = meaning(text)
        if names_date(text):
            score += 1 if column in dated else -1
        elif found.is_price or found.part:
            numbers = rough_numbers(bounds.grid.columns[column][rows])
            prices[found.part or "Close"] = numbers
            score += -1 if column in dated or np.isnan(numbers).all() else 1
    if prices.keys() >= {"High", "Low", "Close"}:
        # An adjusted close may lie outside the range, but no High lies under its Low or its Open.
        is_bar = prices["High"] >= np.fmax(prices["Low"], prices.get("Open", prices["Low"]))
        is_bar &= prices["Low"] <= prices.get("Open", prices["High"])
        is_bar &= prices["Close"] < 3 * prices["High"]
        score += 3 if is_bar.mean() > 0.8 else -3
    return score


def _has_fractions(bounds: TableBounds, width: int) -> bool:
    """Then the extra field is not the tail of a number that was split at its comma."""
    return all("." in str(cells[bounds.first]) for cells in bounds.grid.columns[1:width])


def _main_row(bounds: TableBounds, band: list[list[str]], numeric: list[int]) -> int | None:
    date_column = bounds.date_columns[0].columns[0] if bounds.date_columns else None

    def score(index: int) -> tuple[bool, bool, bool, int, bool, int]:
        row = band[index]
        names = [row[column] for column in numeric if row[column]]
        corner = row[date_column] if date_column is not None else ""
        worded = [name for name in names if is_wording(name)]
        is_full = _covers(row, numeric)
        has_prices = any(meaning(name).is_price and not meaning(name).owner for name in worded)
        has_dates = any(kind_of(name) is Kind.DATE and not is_wording(name) for name in names)
        heads_dates = names_date(corner) and not has_dates
        # Numbers, such as maturities, head columns too.
        tells_apart = is_full and not has_dates and 2 * len(set(names)) > len(numeric)
        return (
            is_full and has_prices,
            is_full and heads_dates,
            tells_apart,
            len(set(worded)),
            not corner,
            index,
        )

    filled = [index for index, row in enumerate(band) if any(row[column] for column in numeric)]
    # With no text over the values, a row still counts if it heads the dates.
    filled = filled or [
        i for i, row in enumerate(band) if date_column is not None and _is_plain_date(row[date_column])
    ]
    return max(filled, key=score, default=None)


def _is_plain_date(heading: str) -> bool:
    return names_date(heading) and " " not in heading


def _owners(band: list[list[str]], main: int, numeric: list[int]) -> list[str]:
    """Where headings repeat, the nearest other row that tells them apart."""
    fields = [band[main][column] for column in numeric]
    if max(Counter(filter(None, fields)).values(), default=0) > 1:
        for index in sorted(range(len(band)), key=lambda index: abs(index - main))[1:]:
            owners = _filled_rightwards(band[index])
            pairs = {(owners[column], field) for column, field in zip(numeric, fields, strict=True)}
            if len(pairs) == len(numeric):
                return owners
    return [""] * len(band[main])


def _filled_rightwards(row: list[str]) -> list[str]:
    """A heading merged across columns is stored in the first of them."""
    filled = row[:1]
    for text in row[1:]:
        filled.append(text or filled[-1])
    return filled


def _split_legend(rows: list[list[str]], numeric: list[int]) -> tuple[list[list[str]], dict[int, list[str]]]:
    """The rows above a table less any legend of its columns' codes, and the names that the legend gives."""
    # The codes are in the last row of headings or, with units below them, a little higher.
    lowest = [index for index, row in enumerate(rows) if _covers(row, numeric)][: -_HEADING_ROWS - 1 : -1]
    splits = (_split_at(rows, index, numeric) for index in lowest if index)
    return max(splits, key=lambda split: len(split[1]), default=(rows, {}))


def _split_at(
    rows: list[list[str]], lowest: int, numeric: list[int]
) -> tuple[list[list[str]], dict[int, list[str]]]:
    headings = {column: rows[lowest][column].casefold() for column in numeric}
    counts = Counter(headings.values())
    codes = {text: column for column, text in headings.items() if text and counts[text] == 1}
    names: dict[int, list[str]] = defaultdict(list)
    end = 0
    for index, row in enumerate(rows[:lowest]):
        found = [
            (place, codes[text.casefold()]) for place, text in enumerate(row) if text.casefold() in codes
        ]
        if len({column for _, column in found}) != 1:
            continue
        place, column = found[0]
        gap = next((below for below in range(index, lowest) if not any(rows[below])), None)
        if place not in headings or (gap is not None and len(numeric) > 1):
            names[column] += filter(None, row)
            end = index + 1 if gap is None else gap
    return [[""] * len(row) for row in rows[:end]] + rows[end:], names


def _covers(row: list[str], numeric: list[int]) -> bool:
    """Whether a row has text over most columns of values, as headings have and titles have not."""
    return 2 * sum(bool(row[column]) for column in numeric) > len(numeric)
