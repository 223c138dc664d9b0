"""The series that a table offers."""

from collections import defaultdict
from dataclasses import dataclass, replace

from pyxl_garch.messages import Message, key_of, note, notes_among, warning, warnings_among
from pyxl_garch.series.base.grid import Rows
from pyxl_garch.series.base.phrases import COLUMN, listed, quoted
from pyxl_garch.series.cells.cell_types import Kind, Profile, profile
from pyxl_garch.series.detection.bars import BarColumns, bars_by_role, bars_by_values, bars_named_after_close
from pyxl_garch.series.detection.bounds import TableBounds, no_numbers
from pyxl_garch.series.detection.headings import Heading, find_headings
from pyxl_garch.series.detection.roles import Role, meaning
from pyxl_garch.series.detection.stacked import Group, changes_of_name, constant_identifiers, stacked_groups
from pyxl_garch.series.detection.titles import says_nothing, subject_of
from pyxl_garch.series.detection.value_columns import holds_returns, is_bookkeeping, series_columns


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    column: int
    heading: Heading
    date_index: int | None  # which of the bounds's date_columns dates it
    is_series: bool  # as against a volume, a row number, or an opening price beside a close
    rows: Rows | None = None  # its own rows, in a table that stacks several series
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    label: str = ""  # what to call it, where its name says too little
    bars: BarColumns | None = None
    is_alias: bool = False  # a series under its other name


def find_sources(bounds: TableBounds) -> tuple[list[Source], list[Heading]]:
    """A source for each column of values (and each ticker, if stacked), and the heading of every column."""
    grid = bounds.grid
    taken = {column for dated in bounds.date_columns for column in dated.columns}
    body = slice(bounds.first, bounds.last + 1)
    profiles = {
        column: profile(cells[body]) for column, cells in enumerate(grid.columns) if column not in taken
    }
    numeric = [column for column, found in profiles.items() if found.kind is Kind.NUMBER]
    numeric = numeric or [column for column, found in profiles.items() if found.counts[Kind.NUMBER]]
    if not numeric:
        raise no_numbers(grid)
    headings = find_headings(bounds, numeric)
    if not any(heading.field for heading in headings):
        for close, unheaded in bars_by_values(bounds, numeric).items():
            for name, column in {**unheaded.parts, "Close": close}.items():
                headings[column] = Heading(name)
    keys, groups = stacked_groups(bounds, headings, profiles)
    bars = bars_named_after_close(headings, list(profiles))
    claimed = {column for own in bars.values() for column in own.parts.values()}
    values = [column for column in numeric if column not in keys and column not in claimed]
    # Beside a table there is often a note or a small sum, under no heading.
    longest = max((profiles[column].counts[Kind.NUMBER] for column in values), default=0)
    values = [c for c in values if headings[c].field or 10 * profiles[c].counts[Kind.NUMBER] >= longest]
    values = sorted(values + _unreadable_prices(headings, profiles, values))
    remarks = _remarks(headings, profiles, values)
    series = series_columns(bounds, headings, [column for column in values if column not in remarks])
    bars = bars_by_role(bounds, headings, [c for c in profiles if c not in claimed]) | bars
    if len(series) == 1 and not bars:
        bars = bars_by_values(bounds, values)
    notes = () if keys else _other_choices(bounds, headings, [c for c in values if c not in series])
    notes += tuple(
        note(
            key_of("few-numbers", column + 1),
            f"{quoted(headings[column].field)} (column {column + 1}) has too few numbers to be a series.",
        )
        for column in remarks[:3]
    )
    warnings = () if keys else changes_of_name(bounds, headings, profiles)
    sources = [
        Source(
            _name(headings, column, series),
            column,
            headings[column],
            bounds.dates_for(column),
            column in series,
            notes=notes if column in series else (),
            warnings=warnings,
            bars=bars.get(column),
        )
        for column in profiles
        if column in numeric or headings[column].field
    ]
    if not keys:
        subject = subject_of(bounds, headings, profiles)
        sources = [replace(source, label=_label(source, subject, len(series) == 1)) for source in sources]
        tickers = constant_identifiers(headings, profiles)
        sources = [_also_called(s, *tickers) if s.is_series and len(series) == 1 else s for s in sources]
    if groups:
        valued = [source for source in sources if source.column in values or source.column in claimed]
        sources = [own for group in groups for own in _of_group(group, valued, headings)]
        sources += _under_aliases(groups, sources)
    return _with_unique_names(bounds, sources), headings


def _remarks(headings: list[Heading], profiles: dict[int, Profile], values: list[int]) -> list[int]:
    """Columns of a number or two beside a real series, such as "Last price" over one cell."""
    counts = {column: profiles[column].counts[Kind.NUMBER] for column in values}
    meanings = {column: meaning(headings[column].field) for column in values}
    longest = max((counts[c] for c in values if meanings[c].role <= Role.UNKNOWN), default=0)

    def is_remark(column: int) -> bool:
        # A plain "Price" would be preferred to every other column, so more is asked of it.
        most = 20 if meanings[column].is_price and not meanings[column].owner else 2
        return 0 < counts[column] <= min(most, longest / 10)

    return list(filter(is_remark, values))


def _unreadable_prices(headings: list[Heading], profiles: dict[int, Profile], values: list[int]) -> list[int]:
    """Columns of prices that cannot be read. They must be refused, not passed over for another."""
    has_prices = any(meaning(headings[column].field).is_price for column in values)

    def is_unreadable(found: Profile) -> bool:
        if found.kind is Kind.TEXT:
            return any(char.isdigit() for cell in found.sample for char in str(cell))
        return found.kind is Kind.GAP and not has_prices

    named = {column: meaning(headings[column].field) for column in profiles if column not in values}
    return [c for c, name in named.items() if name.is_price and not name.owner and is_unreadable(profiles[c])]


def _other_choices(bounds: TableBounds, headings: list[Heading], columns: list[int]) -> tuple[Message, ...]:
    """A note of the columns beside the price that may be series too."""
    names = [
        name
        for column in columns
        if (name := headings[column].field)
        and meaning(name).role is Role.UNKNOWN
        and not is_bookkeeping(bounds, column, name)
    ]
    return (note("other-columns", f"{COLUMN} can also be: {listed(names, 30)}."),) if names else ()


def _name(headings: list[Heading], column: int, series: list[int]) -> str:
    heading = headings[column]
    if heading.owner and column in series and sum(headings[c].owner == heading.owner for c in series) == 1:
        return heading.owner
    return f"{heading.owner} {heading.field}".strip() or f"Column {column + 1}"


def _label(source: Source, subject: str, is_only_series: bool) -> str:
    if not subject or not says_nothing(source.name):
        return source.heading.distinct
    return subject if is_only_series and source.is_series else f"{subject} {source.name}"


def _of_group(group: Group, sources: list[Source], headings: list[Heading]) -> list[Source]:
    """The table's columns on one security's ordinary rows, and its prices on any other rows."""
    is_alone = sum(source.is_series for source in sources) == 1

    def named(source: Source, key: str, rows: Rows) -> Source:
        name = key if is_alone and source.is_series else f"{key} {source.name}"
        return replace(source, name=name, heading=replace(source.heading, owner=key), rows=rows, label="")

    segments = group.segments
    if segments is None:
        return [named(source, group.name, group.rows) for source in sources]
    make = note if segments.is_known else warning
    account = [
        make(
            key_of("extra-rows", group.name or segments.name),
            segments.account(headings[segments.column].field),
        )
    ]
    notes, warnings = notes_among(account), warnings_among(account)
    ordinary = [
        named(source, group.name, segments.rows)
        if group.name
        else replace(source, heading=replace(source.heading, owner=segments.name), rows=segments.rows)
        for source in sources
    ]
    return [replace(s, notes=s.notes + notes, warnings=s.warnings + warnings) for s in ordinary] + [
        replace(named(source, f"{group.name} {key}".strip(), rows), is_series=False)
        for key, rows in segments.others.items()
        for source in sources
        if source.is_series
    ]


def _also_called(source: Source, *names: str) -> Source:
    return replace(source, heading=replace(source.heading, labels=(*source.heading.labels, *names)))


def _under_aliases(groups: list[Group], sources: list[Source]) -> list[Source]:
    """So that a position can name by its ticker a series that is listed by its number."""
    named = {source.name: source for source in sources}
    return [
        replace(
            source, name=alias, heading=Heading(source.heading.field, alias), is_series=False, is_alias=True
        )
        for group in groups
        for alias in group.aliases
        if alias not in named and (source := named.get(group.name))
    ]


def _with_unique_names(bounds: TableBounds, sources: list[Source]) -> list[Source]:
    """Of prices and their returns under one heading, the prices keep it. Other namesakes are numbered."""
    namesakes = defaultdict(list)
    for source in sources:
        namesakes[source.name].append(source)
    renamed = {}
    for name, own in namesakes.items():
        if len(own) == 1:
            continue
        prices = [source for source in own if not holds_returns(bounds, source.column)]
        for source in own:
            numbered = f"{name} (column {source.column + 1})"
            if len(prices) != 1:
                renamed[source] = replace(source, name=numbered)
            elif source is prices[0]:
                renamed[source] = _also_called(source, numbered)
            else:
                renamed[source] = replace(source, name=numbered, is_series=False)
    return [renamed.get(source, source) for source in sources]
