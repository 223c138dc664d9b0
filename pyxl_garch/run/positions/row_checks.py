"""Rows and columns of a table of positions that would be misread or missed."""

import re
from collections.abc import Iterator, Sequence

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt, key_of, note
from pyxl_garch.run.positions import headings as h
from pyxl_garch.run.positions.columns import Amounts, Columns, as_text, is_number
from pyxl_garch.run.positions.contracts import CALL, PUT
from pyxl_garch.run.positions.currencies import currency_code
from pyxl_garch.run.positions.position import Position
from pyxl_garch.run.positions.symbols import is_cash, is_ticker, option_of
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.base.phrases import quoted
from pyxl_garch.series.base.vocabulary import names_date, names_side_date, names_summary, word_set, words
from pyxl_garch.series.cleaning.rates import may_name_exchange_rate

_NO_COMMAS = "Write amounts without separators, or put them in quotation marks."
_NUMERIC_RATES = "holds numbers, which are not used: an exchange rate's risk needs its history."
_WORDS_IN_PROSE = 5
_PERIOD = re.compile(r"\d{4}-\d\d|\d\d?[./]\d\d?[./]\d\d|\d{4}\W?Q[1-4]|Q[1-4]\W*\d\d")
_DATE_OF_SALE = re.compile(r"(?i)(sell|sale|exit|disposal)\W*date|date\W*sold")
_SHORT_SECTION = word_set("short sold position positions holdings securities common stock stocks equities")


def split_rows(table: Columns) -> tuple[list[int], list[int]]:
    """The rows to read, and those of titles and small print. A holding with no amount is among the first."""
    read: list[int] = []
    text_rows: list[int] = []
    is_apart = False
    roles = table.index.keys() - {h.QUERY}
    roles &= {*h.HEADINGS, h.SIDE} if table.is_own else roles
    for row in table.rows:
        if any(is_number(table.cell(row, role)) for role in (h.POSITION, h.QUANTITY)):
            (text_rows if _is_empty_balance(table, row) else read).append(row)
            is_apart = False
        elif not (cells := [cell for cell in table.grid.row(row) if as_text(cell)]):
            is_apart = True
        elif _is_text(table, row, cells, is_apart):
            text_rows.append(row)
        elif any(table.text(row, role) for role in roles):
            read.append(row)
        elif {str, float} <= set(map(type, cells)):
            raise InputError(
                f"{table.place(row, h.SERIES)} is empty, but its row holds {quoted(cells[0])} and more. "
                f"Move the position under {h.SERIES} and {h.POSITION}, or clear the row."
            )
    return read, text_rows


def _is_empty_balance(table: Columns, row: int) -> bool:
    """A statement's line such as Futures Cash, at 0."""
    is_nil = re.fullmatch(r"\D*[0.,]+\D*", table.text(row, h.POSITION)) and not table.text(row, h.QUANTITY)
    return bool(is_nil) and table.is_statement and " " in table.text(row, h.SERIES)


def _is_text(table: Columns, row: int, cells: Sequence[object], is_apart: bool) -> bool:
    series, first = table.text(row, h.SERIES), as_text(cells[0])
    is_prose = len(first.split()) >= _WORDS_IN_PROSE or ":" in first.replace("Yahoo:", "")
    if table.is_own:
        return bool(series) and is_apart and is_prose and not any(map(is_number, cells))
    has_no_amount = not any(table.text(row, role) for role in (h.POSITION, h.QUANTITY))
    if has_no_amount and h.COST in table.index and table.text(row, h.PRICE) and not table.text(row, h.COST):
        return True  # It is only watched.
    if is_ticker(series) and not (is_apart and is_prose):
        return False
    is_short = 2 * len(cells) <= len(table.index) + len(table.unread)
    is_empty_line = has_no_amount and (is_cash(series) or names_summary(series))
    return is_empty_line or (is_apart and (is_prose or is_short)) or (len(cells) == 1 and table.is_statement)


def check_rows_above(table: Columns) -> None:
    """Rows pasted above the headings would otherwise be missed."""
    for row in range(table.heading_row):
        name = table.text(row, h.SERIES)
        is_named = (table.is_own or is_ticker(name)) and name and not names_summary(name)
        if is_named and isinstance(table.cell(row, h.POSITION), float):
            raise InputError(
                f"{table.place(row, h.SERIES)} looks like a position, but stands above the headings. "
                "Move it below them, or delete it."
            )


def check_split_amounts(table: Columns, rows: Sequence[int]) -> None:
    """In a CSV, 4,000,000 without quotation marks is three fields, of which the first is 4."""
    grid = table.grid
    named = [at for at, heading in table.unread.items() if heading]
    last = max(*table.index.values(), *table.codes, *named)
    # A statement may end its headings with an empty one.
    if table.is_statement and grid.widths is not None:
        last = max(last, int(grid.widths[table.heading_row]) - 1)
    for column in range(last + 1, len(grid.columns)) if grid.separator else ():
        if longer := [row for row in rows if as_text(grid.columns[column][row])]:
            raise InputError(f"{grid.place(longer[0], column)} has more fields than headings. {_NO_COMMAS}")
    columns = [table.index[role] for role in (h.POSITION, h.QUANTITY) if role in table.index]
    for column in [at for at in columns if at + 1 < len(grid.columns)] if grid.separator == "," else ():
        for row in rows:
            amount, following = (as_text(cells[row]) for cells in grid.columns[column : column + 2])
            is_code = column + 1 in (table.index[h.SERIES], *table.codes)
            if (
                re.fullmatch(r"-?\d{1,3}", amount)
                and re.fullmatch(r"0\d\d(\.\d+)?", following)
                and not is_code
            ):
                found = f"{grid.place(row, column)} has {quoted(amount)} and then {quoted(following)}"
                raise InputError(f"{found}. {_NO_COMMAS}")


def unread_column_doubts(table: Columns, amounts: Amounts, held: Sequence[Position]) -> Iterator[Message]:
    """For columns that are not read, yet seem to change what the rows mean."""
    rows, columns = [each.row - 1 for each in held], dict(table.unread)
    if table.is_statement and h.DATE in table.index and h.STRIKE not in table.index:
        columns[table.index[h.DATE]] = table.heading(h.DATE)
    holds_currencies = h.CURRENCY in h.roles_of(table.heading(h.SERIES)) and h.DATE not in table.index
    may_lack_signs = h.SIDE not in table.index and all(each.amount >= 0 for each in held)
    for column, heading in columns.items():
        cells, place = table.texts(column, rows), table.grid.place(max(table.heading_row, 0), column)
        are_rates = h.RATE in h.roles_of(heading)
        is_not_one = any(amounts.guess(cell) not in (1, None) for cell in set(cells))
        fault = None
        if holds_currencies and all(cell.isupper() and is_ticker(cell) for cell in cells):
            fault = "series", "seems to hold tickers, but the rows were read as money. If so, head it Series."
        elif may_lack_signs and _may_be_sides(heading, set(cells) - {""}):
            fault = "side", f"seems to say which positions are short. If it does, head it {h.SIDE}."
        elif any(each.amount and _says_sold(heading, cell) for each, cell in zip(held, cells, strict=True)):
            fault = "sales", "seems to say that some rows were sold, but all count. Delete those that were."
        elif heading.lower() == "lot size" and h.POSITION not in table.index and is_not_one:
            fault = "multiplier", f"is not read. If {h.QUANTITY} counts lots, head it {h.MULTIPLIER}."
        elif are_rates and is_not_one and not table.index.keys() & {h.CURRENCY, h.LISTING_CURRENCY}:
            fault = "rates", f"{_NUMERIC_RATES} Add a column {h.CURRENCY}."
        elif are_rates:
            yield note("numeric-rates", f"{place} ({quoted(heading)}) {_NUMERIC_RATES}")
        elif _repeats_by_day(table, heading, cells, held):
            yield several_days(table.grid.title, heading)
        if fault:
            yield doubt(
                key_of(f"unread-{fault[0]}", heading), f"{place} ({quoted(heading)}) {fault[1]}", place
            )


def _says_sold(heading: str, cell: str) -> bool:
    return cell.lower() in ("closed", "sold") or bool(cell and _DATE_OF_SALE.fullmatch(heading))


def _repeats_by_day(table: Columns, heading: str, cells: Sequence[str], held: Sequence[Position]) -> bool:
    """Whether the column holds the dates of reports, and a series stands under two of them."""
    are_dates = names_date(heading) or (
        _PERIOD.match(max(cells, default="")) and not names_side_date(heading)
    )
    if (
        not are_dates
        or h.is_cost_or_profit(heading)
        or re.search("(?i)trade|acquired|open|kauf|bought", heading)
    ):
        return False
    rows = {
        (table.text(each.row - 1, h.SERIES), table.text(each.row - 1, h.ACCOUNT), cell)
        for each, cell in zip(held, cells, strict=True)
        if each.date is None
    }
    return len(rows) > len({row[:2] for row in rows})


def section_doubts(grid: Grid, held: Sequence[Position], home: str | None) -> Iterator[Message]:
    """For titles between the rows that say what no column does."""
    titles = {}
    for row in sorted(set(range(grid.height)) - {each.row - 1 for each in held}):
        if len(texts := list(filter(None, map(as_text, grid.row(row))))) == 1:
            titles[texts[0]] = grid.place(row, 0)
    shorts = [title for title in titles if {"short"} <= set(words(title)) <= _SHORT_SECTION]
    if shorts and all(each.amount >= 0 for each in held):
        text = f"{titles[shorts[0]]} says {quoted(shorts[0])}, but no amount is negative. Give each its sign."
        yield doubt("short-section", text, titles[shorts[0]])
    codes = [title for title in titles if currency_code(title) not in ("", home)]
    if len(codes) > (0 if home else 1) and not any(each.currency or each.value_currency for each in held):
        text = (
            f"{titles[codes[-1]]} seems to put the rows under it in {codes[-1]}, which was not read. Add a "
            f"column {h.CURRENCY}."
        )
        yield doubt(key_of("currency-section", codes[-1]), text, titles[codes[-1]])


def _may_be_sides(heading: str, texts: set[str]) -> bool:
    """The term of a tax lot is long or short too."""
    sides = set(map(h.is_short, texts))
    return True in sides and None not in sides and {"term", "period"}.isdisjoint(words(heading))


def unit_doubts(table: Columns, held: Sequence[Position]) -> Iterator[Message]:
    """With no value beside them, nothing shows whether bonds are priced per 100, or options on 100 shares."""
    if table.is_own or h.MULTIPLIER in table.index:
        return
    single = [each for each in held if each.multiplier == 1 and each.quantity and not option_of(each.series)]
    heading = table.heading(h.QUANTITY)
    if (
        single
        and re.search(r"(?i)^(nominal|par\b|face)|\blots?\b", heading)
        and h.POSITION not in table.index
    ):
        place = table.place(table.heading_row, h.QUANTITY)
        text = (
            f"{place}: each 1 of {quoted(heading)} was valued at the full price. Under {h.MULTIPLIER}, put "
            "0.01 for a bond priced per 100, or the size of a lot."
        )
        yield doubt(key_of("unit", heading), text, place)
    options = [
        each for each in single if each.kind in (CALL, PUT) and not may_name_exchange_rate(each.series)
    ]
    if unproved := [each for each in options if each.value is None or h.PRICE not in table.index]:
        place = unproved[0].places[h.QUANTITY]
        text = (
            f"{place}: each option was taken to be on one unit. If they are contracts, put their size, such "
            f"as 100, under {h.MULTIPLIER}."
        )
        yield doubt(key_of("option-size", unproved[0].series), text, place)


def several_days(title: str, heading: str) -> Message:
    return doubt(
        "several-days",
        f"{title} lists a series under more than one {quoted(heading)}, and the rows were added up. If they "
        "are holdings on different days, and not trades, keep only the latest.",
    )
