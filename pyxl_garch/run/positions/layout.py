"""Where the tables of positions stand in a grid, and which column is which by its heading."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt, key_of, note
from pyxl_garch.run.positions import headings as h
from pyxl_garch.run.positions.column_checks import checked_columns
from pyxl_garch.run.positions.columns import POSITION_COLUMNS, Columns, as_text, is_number
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.base.phrases import listed, quoted
from pyxl_garch.series.base.vocabulary import word_set, words

_HEADING_ROWS = 30
_SAMPLE_ROWS = 200
_OF_A_FUND = word_set("fund etf portfolio composite parent")


@dataclass(frozen=True)
class Layout:
    """A statement may have a table for each account, or for each class of asset."""

    tables: tuple[Columns, ...]
    messages: tuple[Message, ...] = ()


def find_layout(grid: Grid, settings: Settings) -> Layout:
    chosen = _parse_named(settings.position_columns or "")
    for candidate in (grid, *_split_lines(grid)):
        # Names that were set for a broker's file do not apply to the tidy copy on Positions.
        for names in (chosen, {}) if chosen else ({},):
            if layout := _by_headings(_with_joined_headings(candidate), names, settings):
                if chosen and not names and not layout.tables[0].is_own:
                    raise _missing_column(candidate, chosen)
                return layout
    if bare := _bare_list(grid):
        return Layout((bare,))
    raise _missing_column(max((grid, *_split_lines(grid)), key=lambda each: len(each.columns)), chosen)


def _parse_named(text: str) -> dict[str, str]:
    """The user's own word on the columns, such as "Series=Code, Quantity=Held"."""
    roles = {role.casefold(): role for role in h.ROLES}
    chosen = {}
    for pair in filter(str.strip, re.split(r"[,;](?=[^,;=]*=)|[,;]\s*$", text)):
        role, _, heading = (part.strip() for part in pair.partition("="))
        if role.casefold() not in roles or not heading:
            raise InputError(
                f"{POSITION_COLUMNS} has {quoted(pair.strip())}. Write our heading, = and yours, as in "
                f"Series=Code, Quantity=Held. Ours are {listed([*h.HEADINGS, h.WEIGHT, h.PRICE, h.SIDE])}."
            )
        chosen[roles[role.casefold()]] = as_text(heading)
    return chosen


def _split_lines(grid: Grid) -> Iterator[Grid]:
    """Whole lines in one column: pasted as text, or a file with too few digits to show its separator."""
    if grid.is_sheet and any(as_text(cell) for cells in grid.columns[1:] for cell in cells[1:]):
        return
    lines = [(grid.separator or " ").join(map(str, grid.row(row))).strip() for row in range(grid.height)]
    for separator in "\t;|,":
        if separator != grid.separator and any(separator in line for line in lines):
            records = (
                csv.reader([" ".join(line[:30_000].splitlines())], delimiter=separator) for line in lines
            )
            columns = Grid.from_sheet(grid.name, [next(each, []) for each in records]).columns
            yield replace(grid, columns=columns, separator=separator, packed_in=0 if grid.is_sheet else None)


def _texts(grid: Grid, row: int) -> list[str]:
    return [as_text(cell) for cell in grid.row(row)]


def _with_joined_headings(grid: Grid) -> Grid:
    """A printed report breaks its headings over two rows: Market above Value."""

    def known(headings: Sequence[str]) -> int:
        return len({role for heading in headings for role in h.roles_of(heading)})

    for row in range(1, min(grid.height - 1, _HEADING_ROWS)):
        upper, lower = _texts(grid, row - 1), _texts(grid, row)
        is_wording = sum(map(bool, upper)) > 1 and not any(map(is_number, upper + lower))
        if is_wording and h.SERIES not in upper + lower and any(map(is_number, grid.row(row + 1))):
            joined = [" ".join(filter(None, pair)) for pair in zip(upper, lower, strict=True)]
            if known(joined) > max(known(upper), known(lower)) and _can_be_read(_index(joined, {})):
                columns = tuple(cells.astype(object) for cells in grid.columns)
                for cells, heading in zip(columns, joined, strict=True):
                    cells[row - 1 : row + 1] = "", heading
                return replace(grid, columns=columns)
    return grid


def _heading_rows(grid: Grid, chosen: Mapping[str, str]) -> Iterator[int]:
    """Rows of words alone, of which two or more are headings that we know."""
    theirs = {heading.casefold() for heading in chosen.values()}
    for row in range(grid.height):
        cells = [cell for cell in grid.row(row) if cell != ""]
        texts = [as_text(cell) for cell in cells if isinstance(cell, str)]
        is_wording = h.SERIES in texts or not any(map(is_number, cells))
        if is_wording and sum(text.casefold() in theirs or bool(h.roles_of(text)) for text in texts) >= 2:
            yield row


def _by_headings(grid: Grid, chosen: Mapping[str, str], settings: Settings) -> Layout | None:
    starts = [
        row
        for row in _heading_rows(grid, chosen)
        if _can_be_read(_index(_texts(grid, row), chosen)) or _starts_another_table(grid, row)
    ]
    found, others = [], []
    for start, end in zip(starts, [*starts[1:], grid.height], strict=False):
        rows = range(start + 1, end)
        headings = _telling_headings(grid, start, rows, chosen)
        numeric = {at for at, cells in enumerate(grid.columns) if any(map(is_number, cells[start + 1 : end]))}
        if _can_be_read(index := _index(headings, chosen, numeric)):
            found.append(Columns(grid, start, rows, index, _code_columns(headings, index)))
        elif numeric:
            others.append(start)
    if not found:
        return None
    main = max(found, key=_merit)
    tables, messages = [], []
    for table in found:
        if _belongs_with(table, main):
            table, said = checked_columns(table, chosen, settings)
            tables.append(table)
            messages += said
        elif (
            _lists_trades(table)
            or _lists_payments(table, main)
            or not table.has_numbers(h.POSITION, h.QUANTITY)
        ):
            others.append(table.heading_row)
        else:
            place = table.place(table.heading_row, h.SERIES)
            text = f"{place} heads a table that is not read. If it lists holdings, add them to the first."
            messages.append(doubt(key_of("other-table", table.heading(h.SERIES)), text, place))
    if later := [grid.place(row, 0) for row in sorted(others) if row > tables[0].heading_row]:
        messages.append(note("other-tables", f"What follows {listed(later, 3)} lists no holdings: not read."))
    return Layout(tuple(tables), tuple(messages))


def _telling_headings(grid: Grid, start: int, rows: range, chosen: Mapping[str, str]) -> list[str]:
    """Less that of an identifier which is empty, or the fund's own: it repeats where another does not."""
    headings = _texts(grid, start)
    naming = [at for at, each in enumerate(headings) if h.roles_of(each).keys() & {h.SERIES, h.NAME, h.CODE}]
    if len(naming) < 2 or h.SERIES in headings:
        return headings
    filled = [row for row in rows[:_SAMPLE_ROWS] if any(map(is_number, grid.row(row)))]
    distinct = {at: len({as_text(grid.columns[at][row]) for row in filled} - {""}) for at in naming}
    tickers = [at for at in naming if h.names_tickers(headings[at])]

    def is_passed_over(at: int) -> bool:
        is_funds = not _OF_A_FUND.isdisjoint(words(headings[at]))
        if is_funds and any(distinct[other] for other in tickers if other != at):
            return True
        rivals = naming if is_funds or not distinct[at] else tickers if at in tickers else []
        return any(distinct[other] >= max(2 * distinct[at], 1) for other in rivals)

    theirs = {heading.casefold() for heading in chosen.values()}
    return [
        "" if at in naming and each.casefold() not in theirs and is_passed_over(at) else each
        for at, each in enumerate(headings)
    ]


def _starts_another_table(grid: Grid, row: int) -> bool:
    """A row of positions that lacks its amount may look like headings too, and must not end the table."""
    texts = list(filter(None, _texts(grid, row)))
    is_apart = row == 0 or not any(_texts(grid, row - 1))
    return len(texts) > 2 and (is_apart or "Header" in texts or any(map(h.is_of_a_trade, texts)))


def _can_be_read(index: Mapping[str, int]) -> bool:
    return h.SERIES in index and any(role in index for role in h.AMOUNTS)


def _index(
    headings: Sequence[str], chosen: Mapping[str, str], numeric: set[int] | None = None
) -> dict[str, int]:
    folded = [heading.casefold() for heading in headings]
    if any(heading.casefold() not in folded for heading in chosen.values()):
        return {}
    index = {role: folded.index(heading.casefold()) for role, heading in chosen.items()}
    free = [
        "" if at in index.values() and at != index.get(h.VALUE_CURRENCY) else each
        for at, each in enumerate(headings)
    ]
    is_own = h.SERIES.casefold() in folded
    for role in h.ROLES:
        if role not in index and (columns := h.candidates(free, role, None if is_own else numeric)):
            index[role] = free.index(role) if is_own and role in free else columns[0]
    if h.NAME not in index and (spare := h.candidates(free, h.SERIES)[1:]):
        index[h.NAME] = spare[0]
    # A list of invoices holds their currencies, and a list with prices does not.
    stand_ins = [h.CODE, h.NAME]
    if index.keys().isdisjoint((h.PRICE, h.COST)):
        is_of_invoices = (
            h.DATE in index and h.is_due_date(headings[index[h.DATE]]) and h.QUANTITY not in index
        )
        stand_ins.insert(1 if is_of_invoices else 2, h.CURRENCY)
    for stand_in in stand_ins:
        if h.SERIES not in index and stand_in in index:
            index[h.SERIES] = index.pop(stand_in)
    if h.NOTIONAL in index and not index.keys() & {h.POSITION, h.QUANTITY}:
        index[h.POSITION] = index.pop(h.NOTIONAL)
    return index


def _code_columns(headings: Sequence[str], index: Mapping[str, int]) -> tuple[int, ...]:
    columns = (*h.candidates(headings, h.SERIES), *h.candidates(headings, h.CODE))
    return tuple(at for at in columns if at not in (index[h.SERIES], index.get(h.NAME)))


def _lists_payments(table: Columns, main: Columns) -> bool:
    """Such as a statement's dividends and fees."""
    return main.is_statement and table.heading(h.DATE) == h.DATE and h.QUANTITY not in table.index


def _lists_trades(table: Columns) -> bool:
    return any(map(h.is_of_a_trade, _texts(table.grid, table.heading_row)))


def _merit(table: Columns) -> tuple[bool, bool, bool, int]:
    has_tickers = h.SERIES in h.roles_of(table.heading(h.SERIES))
    amounts = len(table.index.keys() & {h.POSITION, h.QUANTITY, h.PRICE})
    return table.is_own, not _lists_trades(table), has_tickers, amounts


def _belongs_with(table: Columns, main: Columns) -> bool:
    roles = (h.SERIES, h.POSITION if h.POSITION in main.index else h.QUANTITY)
    is_alike = all(table.heading(role) == main.heading(role) for role in roles)
    return is_alike and _lists_trades(table) == _lists_trades(main)


def _bare_list(grid: Grid) -> Columns | None:
    filled = [column for column, cells in enumerate(grid.columns) if any(map(as_text, cells))]
    if len(filled) == 2 and is_number(next(filter(as_text, grid.columns[filled[1]]))):
        return Columns(grid, -1, range(grid.height), dict(zip((h.SERIES, h.POSITION), filled, strict=True)))
    return None


def _missing_column(grid: Grid, chosen: Mapping[str, str]) -> InputError:
    def wording(row: int) -> list[str]:
        return [text for text in _texts(grid, row) if text and not is_number(text)]

    headings = max(map(wording, range(min(grid.height, _HEADING_ROWS))), key=len)
    theirs = f" Its headings seem to be: {listed(headings, 20)}." if len(headings) > 1 else ""
    folded = [heading.casefold() for heading in headings]
    if absent := [heading for heading in chosen.values() if heading.casefold() not in folded]:
        return InputError(
            f"{grid.title} has no column {quoted(absent[0])}, which {POSITION_COLUMNS} names. Correct or "
            f"clear that.{theirs}"
        )
    index = _index(headings, chosen)
    lacks = {}
    if h.SERIES not in index:
        lacks[h.SERIES] = "the names"
    if not index.keys() & set(h.AMOUNTS):
        lacks[h.POSITION] = f"the values (or {h.QUANTITY}, for shares)"
    return InputError(
        f"{grid.title} needs a row of headings with {h.SERIES} and {h.POSITION} (or {h.QUANTITY}), and a row "
        f"for each position under it.{theirs}"
        + "".join(
            f" No column is known as {role}: head that of {what} so, or put {role}= and its heading in "
            f"{POSITION_COLUMNS}."
            for role, what in lacks.items()
        )
    )
