"""Where the tables of positions stand in a grid, and which column is which, by headings and numbers."""

import csv
import math
import re
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt, key_of, note, warning
from pyxl_garch.run.positions import headings as h
from pyxl_garch.run.positions.columns import Amounts, Columns, as_text, is_number
from pyxl_garch.run.positions.currencies import currency_code, currency_in
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.base.phrases import listed, quoted
from pyxl_garch.series.base.vocabulary import word_set, words

POSITION_COLUMNS = "Position columns (--position-columns)"

_HEADING_ROWS = 30
_SAMPLE_ROWS = 200
_AMOUNTS = (h.POSITION, h.QUANTITY, h.WEIGHT, h.NOTIONAL)
# What brokers also call a number of shares.
_MAY_COUNT_SHARES = word_set("position positions posicion posicao amount balance")


@dataclass(frozen=True)
class Layout:
    """A statement may have a table for each account, or for each class of asset."""

    tables: tuple[Columns, ...]
    messages: tuple[Message, ...] = ()


def find_layout(grid: Grid, named: str | None, decimal: str) -> Layout:
    """`named` is the user's own word on the columns, such as "Series=Code, Quantity=Held"."""
    chosen = _parse_named(named or "")
    for candidate in (grid, *_split_lines(grid)):
        # Names that were set for a broker's file do not apply to the tidy copy on Positions.
        for names in (chosen, {}) if chosen else ({},):
            if layout := _by_headings(candidate, names, decimal):
                if chosen and not names and not layout.tables[0].is_own:
                    raise _missing_column(candidate, chosen)
                return layout
    if bare := _bare_list(grid):
        return Layout((bare,))
    raise _missing_column(max((grid, *_split_lines(grid)), key=lambda each: len(each.columns)), chosen)


def _parse_named(text: str) -> dict[str, str]:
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


def _heading_rows(grid: Grid, chosen: Mapping[str, str]) -> Iterator[int]:
    """Rows of words alone, of which two or more are headings that we know."""
    theirs = {heading.casefold() for heading in chosen.values()}
    for row in range(grid.height):
        cells = [cell for cell in grid.row(row) if cell != ""]
        texts = [as_text(cell) for cell in cells if isinstance(cell, str)]
        known = sum(text.casefold() in theirs or bool(h.roles_of(text)) for text in texts)
        if known >= 2 and (h.SERIES in texts or not any(map(is_number, cells))):
            yield row


def _by_headings(grid: Grid, chosen: Mapping[str, str], decimal: str) -> Layout | None:
    starts = [
        row
        for row in _heading_rows(grid, chosen)
        if _can_be_read(_index(_texts(grid, row), chosen)) or _starts_another_table(grid, row)
    ]
    found, others = [], []
    for start, end in zip(starts, [*starts[1:], grid.height], strict=False):
        headings, rows = _texts(grid, start), range(start + 1, end)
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
            _check_one_of_each(table, chosen)
            table, said = _by_numbers(_with_currencies(table), chosen, decimal)
            tables.append(table)
            messages += said
        elif _lists_trades(table) or not _has_numbers(table, h.POSITION, h.QUANTITY):
            others.append(table.heading_row)
        else:
            place = table.place(table.heading_row, h.SERIES)
            text = f"{place} heads a table that is not read. If it lists holdings, add them to the first."
            messages.append(doubt(key_of("other-table", table.heading(h.SERIES)), text, place))
    if later := [grid.place(row, 0) for row in sorted(others) if row > tables[0].heading_row]:
        messages.append(note("other-tables", f"What follows {listed(later, 3)} lists no holdings: not read."))
    return Layout(tuple(tables), tuple(messages))


def _starts_another_table(grid: Grid, row: int) -> bool:
    """A row of positions that lacks its amount may look like headings too, and must not end the table."""
    texts = list(filter(None, _texts(grid, row)))
    is_apart = row == 0 or not any(_texts(grid, row - 1))
    return len(texts) > 2 and (is_apart or "Header" in texts or any(map(h.is_of_a_trade, texts)))


def _can_be_read(index: Mapping[str, int]) -> bool:
    return h.SERIES in index and any(role in index for role in _AMOUNTS)


def _candidates(headings: Sequence[str], role: str, numeric: set[int] | None = None) -> list[int]:
    """The best first. Of values, one in the currency of the account goes before one in the local currency."""
    ranked = []
    for column, heading in enumerate(headings):
        if (rank := h.roles_of(heading).get(role)) is not None:
            is_empty = numeric is not None and role in (*_AMOUNTS, h.PRICE) and column not in numeric
            is_local = role == h.POSITION and h.is_local(heading)
            is_converted = role == h.POSITION and h.is_in_base_currency(heading)
            ranked.append((is_empty, is_local, not is_converted, rank, column))
    return [each[-1] for each in sorted(ranked)]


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
        if role not in index and (columns := _candidates(free, role, None if is_own else numeric)):
            index[role] = columns[0]
    if h.NAME not in index and (spare := _candidates(free, h.SERIES)[1:]):
        index[h.NAME] = spare[0]
    for stand_in in (h.CODE, h.NAME, h.CURRENCY):
        if h.SERIES not in index and stand_in in index:
            index[h.SERIES] = index.pop(stand_in)
    if h.NOTIONAL in index and not index.keys() & {h.POSITION, h.QUANTITY}:
        index[h.POSITION] = index.pop(h.NOTIONAL)
    return index


def _code_columns(headings: Sequence[str], index: Mapping[str, int]) -> tuple[int, ...]:
    columns = (*_candidates(headings, h.SERIES), *_candidates(headings, h.CODE))
    return tuple(at for at in columns if at not in (index[h.SERIES], index.get(h.NAME)))


def _has_numbers(table: Columns, *roles: str) -> bool:
    return any(is_number(table.cell(row, role)) for role in roles for row in table.rows)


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


def _check_one_of_each(table: Columns, chosen: Mapping[str, str]) -> None:
    """Two columns under one name, such as the values at two dates."""
    headings = _texts(table.grid, table.heading_row)
    for role in {h.POSITION, h.QUANTITY, h.DURATION} & table.index.keys() - chosen.keys():
        first = table.heading(role)
        for column, second in table.unread.items():
            is_alike = h.roles_of(second) == h.roles_of(first) and all(
                test(first) == test(second) for test in (h.is_local, h.is_in_base_currency)
            )
            cells = [(table.cell(row, role), table.grid.columns[column][row]) for row in table.rows]
            if is_alike and any(ours != theirs for ours, theirs in cells):
                raise InputError(
                    f"{table.grid.place(table.heading_row, column)}: both {quoted(first)} and "
                    f"{quoted(headings[column])} could be the {role}. Rename the one that is not, or set "
                    f"{POSITION_COLUMNS} to {role}={first}."
                )


def _with_currencies(table: Columns) -> Columns:
    """Whatever its heading, a column of codes such as USD, or of amounts such as USD 170, gives them."""
    if table.is_own or table.index.keys() & {h.CURRENCY, h.LISTING_CURRENCY}:
        return table
    for column, heading in table.unread.items():
        texts = list(filter(None, (as_text(table.grid.columns[column][row]) for row in table.rows)))
        coded = sum(bool(currency_code(text.split()[0])) for text in texts)
        if coded > 0.8 * len(texts) and not h.is_in_base_currency(heading) and not currency_in(heading):
            role = h.LISTING_CURRENCY if h.is_local(heading) else h.CURRENCY
            return replace(table, index={**table.index, role: column})
    return table


def _by_numbers(table: Columns, chosen: Mapping[str, str], decimal: str) -> tuple[Columns, list[Message]]:
    """Tells a Position that counts shares from one in money, and finds a value under any heading."""
    index, messages = dict(table.index), []
    if not _has_numbers(table, h.POSITION, h.QUANTITY) and _has_numbers(table, h.WEIGHT):
        index[h.POSITION] = index[h.WEIGHT]
        return replace(table, index=index), []
    if table.is_own and h.QUANTITY in index:
        return table, []
    amounts, headings = Amounts(table, decimal), _texts(table.grid, table.heading_row)
    numbers = [
        [amounts.guess(cells[row]) for row in table.rows[:_SAMPLE_ROWS]] for cells in table.grid.columns
    ]

    def product_column(quantity: int) -> int | None:
        prices = numbers[index[h.PRICE]] if h.PRICE in index else []
        free = (at for at, heading in table.unread.items() if not h.is_cost_or_profit(heading))
        return next((at for at in free if _is_product(numbers[quantity], prices, numbers[at])), None)

    values = [at for at in _candidates(headings, h.POSITION) if any(numbers[at])]
    counts = [at for at in values if not _MAY_COUNT_SHARES.isdisjoint(words(headings[at])[:1])]
    counts = [at for at in counts if len(words(headings[at])) == 1 and not set("$€£") & set(headings[at])]
    values = [at for at in values if at not in counts]
    if h.POSITION in chosen:
        if h.QUANTITY not in index and (spare := [at for at in counts if at != index[h.POSITION]]):
            index[h.QUANTITY] = spare[0]
    elif counts and values:
        index[h.POSITION] = values[0]
        index.setdefault(h.QUANTITY, counts[0])
    elif counts and h.QUANTITY not in index and index.keys() & {h.PRICE, h.COST}:
        column, place = counts[0], table.place(table.heading_row, h.POSITION)
        prices = numbers[index.get(h.PRICE, index.get(h.COST, column))]
        name, is_proved = headings[column], product_column(column) is not None
        if h.WEIGHT in index and h.PRICE in index:
            is_proved = is_proved or _follow_weights(numbers[column], prices, numbers[index[h.WEIGHT]])
        if is_proved or (not table.is_own and _counts_shares(numbers[column], prices, table)):
            index[h.QUANTITY] = index.pop(h.POSITION)
            text = (
                f"{place}: beside prices, {quoted(name)} was read as a number of shares. If it is money, "
                f"set {POSITION_COLUMNS} to {h.POSITION}={name}."
            )
            messages += [] if is_proved else [warning("position-counts-shares", text, place)]
        else:
            text = (
                f"{place}: {quoted(name)} was read as money, though prices stand beside it. If it is a "
                f"number of shares, head it {h.QUANTITY}, or set {POSITION_COLUMNS} to {h.QUANTITY}={name}."
            )
            messages.append(doubt("position-is-money", text, place))
    if (
        h.POSITION not in index
        and h.QUANTITY in index
        and (at := product_column(index[h.QUANTITY])) is not None
    ):
        index[h.POSITION] = at
        text = f"{quoted(headings[at])} is the quantity times the price, and was read as the {h.POSITION}."
        messages.append(note("value-column", text))
    return replace(table, index=index), messages


def _is_product(*columns: Sequence[float | None]) -> bool:
    """Whether the third is the first times the second in most rows. In bonds and options it is not."""
    ratios = [v / (q * p) for q, p, v in zip(*columns, strict=False) if q and p and v and p != 1]
    return 2 * sum(math.isclose(ratio, 1, rel_tol=0.002) for ratio in ratios) >= max(len(ratios), 1)


def _follow_weights(*columns: Sequence[float | None]) -> bool:
    """Whether amounts times prices are in proportion to the weights, and the amounts alone are not."""
    rows = [(abs(q / w), p) for q, p, w in zip(*columns, strict=True) if q and p and w and p > 0]
    if len(rows) < 2:
        return False
    as_money = statistics.pstdev(math.log(size) for size, _ in rows)
    return statistics.pstdev(math.log(size * price) for size, price in rows) < as_money / 3


def _counts_shares(amounts: Sequence[float | None], prices: Sequence[float | None], table: Columns) -> bool:
    """A price paid belongs to a broker's list of shares. And as money, some would not buy one share."""
    pairs = [(abs(amount), price) for amount, price in zip(amounts, prices, strict=True) if amount and price]
    paid = set(words(table.heading(h.COST)))
    return bool(paid & {"price", "avg", "average"}) or any(amount < price for amount, price in pairs)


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
    if not index.keys() & set(_AMOUNTS):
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
