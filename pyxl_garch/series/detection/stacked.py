"""Long tables, which stack several series and name each row's series in a column."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.messages import Message, key_of, warning
from pyxl_garch.series.base.grid import Rows
from pyxl_garch.series.base.phrases import label, quoted
from pyxl_garch.series.base.vocabulary import IDENTIFIERS, words
from pyxl_garch.series.cells.cell_types import Kind, Profile
from pyxl_garch.series.cells.date_fields import CLOCK, FIRST, SECOND, THIRD
from pyxl_garch.series.cells.dates import likely_moments
from pyxl_garch.series.detection.bounds import TableBounds
from pyxl_garch.series.detection.headings import Heading
from pyxl_garch.series.detection.roles import Role, meaning
from pyxl_garch.series.detection.segments import Segments, find_segments, label_codes


@dataclass(frozen=True, eq=False)
class Group:
    """The rows of one security. `name` is empty where the table holds no other."""

    name: str
    rows: Rows
    segments: Segments | None
    aliases: tuple[str, ...] = ()  # its latest ticker, where a number names it, and so on


def stacked_groups(
    bounds: TableBounds, headings: list[Heading], profiles: Mapping[int, Profile]
) -> tuple[list[int], list[Group]]:
    """The columns that name the series, and each series' rows. Both are empty if all rows are one series."""
    named = identifiers(headings, profiles)
    texts = [column for column, found in profiles.items() if found.kind is Kind.TEXT and column not in named]
    codes = _unnamed_codes(headings, profiles, named)
    if len(bounds.date_columns) != 1 or not named + texts + codes:
        return [], []
    rows, grid = bounds.rows, bounds.grid
    moments = _moment_codes(bounds.date_columns[0].fields[rows])
    segments = find_segments(grid, rows, moments, texts)
    keys: list[int] = []
    groups = np.zeros(len(rows), dtype=np.int64)
    # Only the ordinary rows can show that a column names securities.
    ordinary = np.arange(len(rows)) if segments is None else np.searchsorted(rows, segments.rows)
    clashes = _clashes(moments[ordinary], groups[ordinary])
    for column in named + texts + codes:
        # A few repeated dates are a fault in one series, unless a column of tickers says otherwise.
        if clashes == 0 or (column not in named and 10 * clashes < len(rows)):
            break
        labels = label_codes(grid.columns[column][rows])
        finer = np.unique(groups * len(rows) + labels, return_inverse=True)[1]
        remaining = _clashes(moments[ordinary], finer[ordinary])
        is_key = _handovers(moments, groups, labels) <= clashes - remaining + labels.max()
        if column in codes:
            # The sizes of trades tell some ticks apart too, but not all, and not on date after date.
            is_key = is_key and not keys and 100 * remaining <= clashes and 5 * finer.max() <= len(rows)
        # One day's feed has a row for each ticker. Any other text that never repeats is a remark.
        is_one_day = column in named and not moments.any() and not remaining
        if is_key and remaining < 0.9 * clashes and (is_one_day or 2 * (finer.max() + 1) <= len(rows)):
            keys, groups, clashes = [*keys, column], finer, remaining
    if not keys:
        return [], [Group("", rows, segments)] if segments else []
    order = np.argsort(groups, kind="stable")
    parts = sorted(np.split(order, np.flatnonzero(np.diff(groups[order])) + 1), key=lambda part: part[0])
    aliases = _aliases(bounds, [column for column in named if column not in keys], parts)
    return keys, [
        Group(
            " ".join(label(grid.columns[key][rows[part[0]]]) for key in keys).strip() or "(blank)",
            rows[part],
            find_segments(grid, rows[part], moments[part], texts),
            own,
        )
        for part, own in zip(parts, aliases, strict=True)
    ]


def _unnamed_codes(headings: list[Heading], profiles: Mapping[int, Profile], named: list[int]) -> list[int]:
    """Columns of whole numbers that could be securities' codes, whatever their headings."""
    numeric = [column for column, found in profiles.items() if found.kind is Kind.NUMBER]
    return [
        column
        for column in (numeric[:3] if len(numeric) > 1 else ())
        if column not in named
        and meaning(headings[column].field).role is Role.UNKNOWN
        and _is_code(profiles[column])
    ]


def _aliases(bounds: TableBounds, columns: list[int], parts: list[Rows]) -> list[tuple[str, ...]]:
    """What other columns of identifiers call each security on its latest row, if they call no other so."""
    if not columns:
        return [()] * len(parts)
    moments = likely_moments(bounds.grid, bounds.date_columns[0], bounds.rows)
    latest = [bounds.rows[part[-1 if moments is None else np.argmax(moments[part])]] for part in parts]
    names = [{label(bounds.grid.columns[column][row]) for column in columns} - {""} for row in latest]
    counts = Counter(name for own in names for name in own)
    return [tuple(sorted(name for name in own if counts[name] == 1)) for own in names]


def _handovers(moments: NDArray[Any], groups: NDArray[Any], codes: NDArray[Any]) -> int:
    """How often the code changes between rows that have their dates to themselves.

    Tickers share their dates. A trading signal or a rating takes turns.
    """
    _, index, counts = np.unique(groups * len(moments) + moments, return_inverse=True, return_counts=True)
    alone = counts[index] == 1
    return int(np.sum((np.diff(codes[alone]) != 0) & (np.diff(groups[alone]) == 0)))


def changes_of_name(
    bounds: TableBounds, headings: list[Heading], profiles: Mapping[int, Profile]
) -> tuple[Message, ...]:
    """Where one ticker takes over from another, the security was renamed or two were joined."""
    for column in identifiers(headings, profiles):
        if 1 < len(set(profiles[column].sample)) <= len(profiles[column].sample) / 3:
            cells = bounds.grid.columns[column]
            rows = bounds.rows[cells[bounds.rows] != ""]
            codes = label_codes(cells[rows])
            changes = np.flatnonzero(np.diff(codes)) + 1
            # A plain "code" that comes and goes is a signal, not a name.
            if not len(changes) or (len(changes) > codes.max() and _is_plain_code(headings[column])):
                continue
            place, new = bounds.grid.place(rows[changes[0]], column), cells[rows[changes[0]]]
            text = (
                f"{place} changes from {quoted(cells[rows[0]])} to {quoted(new)}, and the rows were read as "
                "one series. If they are not, delete the others."
            )
            return (warning(key_of("new-ticker", label(new)), text, place),)
    return ()


def identifiers(headings: list[Heading], profiles: Mapping[int, Profile]) -> list[int]:
    """The columns whose headings say that they hold tickers or the like."""
    named = [column for column in profiles if not IDENTIFIERS.isdisjoint(words(headings[column].field)[-1:])]
    return [
        column for column in named if profiles[column].kind is not Kind.NUMBER or _is_code(profiles[column])
    ]


def constant_identifiers(headings: list[Heading], profiles: Mapping[int, Profile]) -> list[str]:
    """The tickers and codes that stand on every row."""
    samples = (profiles[column].sample for column in identifiers(headings, profiles))
    return [label(sample[0]) for sample in samples if len(set(sample)) == 1]


def _is_plain_code(heading: Heading) -> bool:
    return words(heading.field)[-1] in ("code", "codigo", "id")


def _is_code(found: Profile) -> bool:
    return all(label(cell).isalnum() for cell in found.sample)


def _moment_codes(fields: NDArray[np.int32]) -> NDArray[Any]:
    """Equal for equal dates, whichever way round day and month turn out to be."""
    days = (fields[:, FIRST].astype(np.int64) * 100 + fields[:, SECOND]) * 10_000 + fields[:, THIRD]
    return np.unique(days * 100_000_000 + fields[:, CLOCK], return_inverse=True)[1]


def _clashes(moments: NDArray[Any], groups: NDArray[Any]) -> int:
    return int(np.sum(np.diff(np.sort(groups * (moments.max() + 1) + moments)) == 0))
