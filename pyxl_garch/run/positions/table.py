"""A table of positions, from the Positions sheet or a file. A row is read, or it is an error."""

import datetime as dt
import os
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt, note, notes_among, unique, warning, warnings_among
from pyxl_garch.run.positions import cross_checks, row_checks
from pyxl_garch.run.positions import headings as h
from pyxl_garch.run.positions.columns import Amounts, Columns, Places, as_text, is_number
from pyxl_garch.run.positions.contracts import (
    CASH,
    FLOW,
    FUTURE,
    SHARE,
    kind_of,
    known_kind,
    names_contract,
    read_dates,
)
from pyxl_garch.run.positions.currencies import currency_code, currency_in, currency_of_sign, unit_size
from pyxl_garch.run.positions.exchange import QUOTES, unquoted
from pyxl_garch.run.positions.layout import find_layout
from pyxl_garch.run.positions.position import FOREIGN_PER_HOME, HOME_PER_FOREIGN, Position, Positions
from pyxl_garch.run.positions.symbols import is_cash, option_of
from pyxl_garch.run.positions.totals import Totals
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.base.phrases import listed, quoted
from pyxl_garch.series.base.vocabulary import words
from pyxl_garch.series.cleaning.rates import may_name_exchange_rate
from pyxl_garch.series.files import load_grid

__all__ = ["Position", "Positions"]

MOST_ROWS = 20_000
LONGEST_DURATION = 200

_DEFAULTS = Settings()
_MOST_ERRORS = 20
_OF_TABLE = {
    "trades",
    "several-days",
    "table-twice",
    "short-section",
    "part-of-the-book",
    "dates-unread",
}
# Whether a foreign amount is divided by the rate.
_DIVIDES = {
    **dict.fromkeys((HOME_PER_FOREIGN, "multiply", "direct"), False),
    **dict.fromkeys((FOREIGN_PER_HOME, "divide", "indirect", "inverse", "inverted"), True),
}
_PENCE = re.compile(r"(?i)\bpence\b|\(p\)|\bGBX\b|(?-i:\bGBp\b)|\dp$")


def load_positions(path: str | os.PathLike[str], settings: Settings = _DEFAULTS) -> Positions:
    """From a text file, or from a workbook: its sheet Positions if it has one."""
    try:
        grid = load_grid(path, "Positions")
    except InputError:
        grid = load_grid(path)
    positions = read_positions(grid, settings)
    if not positions:
        raise InputError(f"{grid.title} lists no positions. Put a {h.SERIES} and a {h.POSITION} on each row.")
    return positions


def read_positions(grid: Grid, settings: Settings = _DEFAULTS, *, in_workbook: bool = False) -> Positions:
    """A workbook's sheet may have a column Type of the user's own, from before we read one.

    >>> rows = [["Ticker", "Market value"], ["DJIA", "4m"], ["FTSE", "(1,000,000)"]]
    >>> [(each.series, each.value) for each in read_positions(Grid.from_sheet("Positions", rows)).held]
    [('DJIA', 4000000.0), ('FTSE', -1000000.0)]
    """
    if grid.height > MOST_ROWS and any(as_text(cell) for cells in grid.columns for cell in cells[MOST_ROWS:]):
        raise InputError(
            f"{grid.title} has {grid.height:,} rows, and the most is {MOST_ROWS:,}. Add up the rows of each "
            "holding, or split the book."
        )
    cells = [[None if cell == "" else cell for cell in grid.row(row)] for row in range(grid.height)]
    if not any(as_text(cell) for column in grid.columns for cell in column):
        return Positions(cells=cells)
    layout = find_layout(grid, settings)
    tables = [_without_others_columns(table, in_workbook) for table in layout.tables]
    row_checks.check_rows_above(tables[0])
    messages, parts = list(layout.messages), []
    totals = Totals()
    for table in tables:
        held, said = _read_table(table, totals, settings)
        parts.append(held)
        messages += said
    messages += cross_checks.repeated_tables(tables, parts)
    held = [position for part in parts for position in part]
    if not tables[0].is_own:
        messages += cross_checks.shared_tickers(held)
        messages += row_checks.section_doubts(tables[0].grid, held, settings.currency)
    messages = _keyed_to_rows(messages, held)
    held, said = _weights_as_money(held, settings)
    messages += [*said, *totals.notes()]
    shared = {
        role: at for role, at in tables[0].index.items() if all(t.index.get(role) == at for t in tables)
    }
    return Positions(
        tuple(held),
        cells,
        tables[0].heading_row + 1,
        {role: at + 1 for role, at in shared.items() if tables[0].grid.packed_in is None},
        tuple(row + 1 for row in totals.places),
        notes_among(unique(messages)),
        warnings_among(unique(messages)),
    )


def _keyed_to_rows(messages: Sequence[Message], held: Sequence[Position]) -> list[Message]:
    """What is said of a whole table is keyed by a checksum of its rows, so that accepting it accepts nothing
    of another table. Quantities count where there are any, since values move with prices.
    """
    rows = sorted(f"{each.series} {each.quantity or each.amount:.12g}" for each in held)
    checksum = f"{zlib.crc32(repr(rows).encode()):08x}"
    return [each.keyed_to(checksum) if each.key in _OF_TABLE else each for each in messages]


def _without_others_columns(table: Columns, in_workbook: bool) -> Columns:
    """Columns that have one of our headings, and another meaning."""
    others = set()
    if not table.is_own:
        others.add(h.QUERY)
        if any(is_number(table.cell(row, h.RATE)) for row in table.rows):
            others.add(h.RATE)
    if table.is_statement:
        others |= {h.INTEREST, h.YIELD}
        if h.PRICE in table.index:  # A fund's bonds are named by their prices, not by yields.
            others.add(h.DURATION)
    types = {table.text(row, h.TYPE) for row in table.rows}
    has_our_types = any(names_contract(text) or text == CASH for text in types)
    # Beside a Date, a Type that we do not know may be a slip, or say which way a flow goes.
    may_be_dated = h.DATE in table.index and (table.is_own or _names_currency(table, table.rows))
    is_another_kind = not may_be_dated and not all(map(known_kind, types - {""}))
    if (in_workbook or is_another_kind) and h.STRIKE not in table.index and not has_our_types:
        others.add(h.TYPE)
    return table.with_roles(dict.fromkeys(others))


def _names_currency(table: Columns, rows: Sequence[int]) -> bool:
    return any(may_name_exchange_rate(table.text(row, h.SERIES)) for row in rows)


def _read_table(table: Columns, totals: Totals, settings: Settings) -> tuple[list[Position], list[Message]]:
    amounts = Amounts(table, settings.decimal)
    rows, text_rows = row_checks.split_rows(table)
    row_checks.check_split_amounts(table, rows)
    rows = totals.without(table, amounts, rows)
    kinds, errors = {}, []
    for row in rows:
        try:
            kinds[row] = kind_of(table, row)
        except InputError as error:
            errors.append(str(error))
    dates, messages = _dates(table, kinds, settings.date_order)
    held = []
    for row, kind in kinds.items():
        try:
            held.append(_position(table, amounts, row, kind, dates.get(row), settings.currency))
        except InputError as error:
            errors.append(str(error))
    if errors:
        more = [f"{len(errors) - _MOST_ERRORS:,} more rows cannot be read."] if errors[_MOST_ERRORS:] else []
        raise InputError(" ".join([*errors[:_MOST_ERRORS], *more]))
    held, said = cross_checks.with_units(table, amounts, held, settings.currency)
    messages += [
        *said,
        *cross_checks.weight_doubts(table, amounts, held),
        *row_checks.unread_column_doubts(table, amounts, held),
        *row_checks.unit_doubts(table, held),
        *_queries(table),
    ]
    if text_rows:
        places = listed([table.grid.place(row, 0) for row in text_rows], 3)
        messages.append(note("text-rows", f"Rows with no amount were passed over: {places}."))
    if unread := [heading for heading in table.unread.values() if heading]:
        text = f"{table.grid.title} has columns that are not read: {listed(unread, 8)}."
        messages.append(note("unread-columns", text))
    return held, messages


def _dates(
    table: Columns, kinds: Mapping[int, str | None], date_order: str
) -> tuple[dict[int, dt.date], list[Message]]:
    """A statement's Date is that of a price or a purchase, and a bond's Maturity makes it no flow."""
    said = set(words(table.heading(h.DATE)))
    may_be_flows = not table.is_statement and said.isdisjoint(("expiry", "expiration", "exp", "maturity"))
    rows = [row for row, kind in kinds.items() if kind not in (SHARE, CASH) and (kind or may_be_flows)]
    try:
        return read_dates(table, rows, date_order), []
    except InputError as error:
        if _names_currency(table, rows) or any(kinds[row] or not table.text(row, h.SERIES) for row in rows):
            raise
        return {}, [doubt("dates-unread", f"{error} Until then, no row counts as a dated flow.")]


def _position(
    table: Columns, amounts: Amounts, row: int, kind: str | None, date: dt.date | None, home: str | None
) -> Position:
    places = Places(table, row)
    series, name, rate, quote = (table.text(row, role) for role in (h.SERIES, h.NAME, h.RATE, h.QUOTE))
    codes = [as_text(table.grid.columns[column][row]) for column in table.codes]
    codes = [code.strip() for text in codes for code in text.split(",") if code]
    is_typed, kind = kind is not None, kind or (FLOW if date else SHARE)
    if option_of(name) and not option_of(series):
        series = name
    if rate and (not series or words(series)[-1:] == ["cash"]):
        series = rate
    if not series and kind not in (CASH, FLOW) and not (series := name or next(iter(codes), "")):
        raise InputError(f"{places[h.SERIES]} names no series. Say what the row holds, or clear the row.")
    value, quantity, duration = (amounts.read(row, role) for role in (h.POSITION, h.QUANTITY, h.DURATION))
    if value is None and quantity is None:
        raise InputError(
            f"{places[h.POSITION]} gives no amount for {quoted(series or kind)}. "
            f"Fill in {h.POSITION} or {h.QUANTITY} (0 if you hold none), or clear the row."
        )
    if duration is not None and not 0 <= duration <= LONGEST_DURATION:
        raise InputError(
            f"{places[h.DURATION]} is {duration:.15g}. A modified duration is in years, up to "
            f"{LONGEST_DURATION}: for a short position make the {h.POSITION} negative."
        )
    multiplier = amounts.read(row, h.MULTIPLIER)
    if multiplier is not None and (multiplier < 0 or (multiplier == 0 and table.is_own)):
        raise InputError(
            f"{places[h.MULTIPLIER]} is {multiplier:.15g}. Put the units in one contract, or clear it."
        )
    if not (is_typed or table.is_statement or option_of(series)) and amounts.at(row, h.STRIKE):
        raise InputError(
            f"{places[h.STRIKE]} gives a {h.STRIKE} to a row with no {h.TYPE}. Put forward, call or put "
            f"under {h.TYPE}, or clear it."
        )
    price = amounts.at(row, h.PRICE) if value is None else None
    if price and table.text(row, h.PRICE).endswith("%"):  # A bond's, of its face value.
        price, multiplier = 100 * price, multiplier or 0.01
    if is_short := _is_short(table, row):
        value, quantity = (None if amount is None else -abs(amount) for amount in (value, quantity))
    if rate != series and re.fullmatch(r"\d*[.,]\d+", rate):
        raise InputError(
            f"{places[h.RATE]} is the number {rate}. Name the series of the exchange rate there, as Data "
            "heads it or by its ticker, so that its risk can be counted."
        )
    if rate and not quote and not home:
        raise InputError(unquoted(places[h.QUOTE], rate))
    currency, is_contract = _currency(table, row, home), kind not in (SHARE, CASH) or bool(option_of(series))
    return Position(
        row=row + 1,
        places=places,
        series=series,
        value=value,
        quantity=quantity,
        duration=duration or None,  # Exports give shares a duration of 0.
        group=_group(table, row),
        rate=rate or (series if quote else ""),
        divides=bool(quote) and _divides(table, row),
        is_short=is_short,
        currency=currency,
        is_rate_implied=bool(quote and not rate),
        kind=kind,
        date=date,
        strike=amounts.read(row, h.STRIKE) if is_contract and kind != FUTURE else None,
        multiplier=multiplier or 1.0,
        volatility=amounts.number_or_name(row, h.VOLATILITY) if is_contract else None,
        interest=amounts.read(row, h.INTEREST) if is_contract else None,
        dividend_yield=amounts.read(row, h.YIELD) if is_contract else None,
        price_scale=unit_size(currency),
        is_quoted=bool(quote),
        is_weight=table.has_weights,
        is_typed=is_typed,
        name=name,
        codes=tuple(codes),
        price=price,
    )


def _group(table: Columns, row: int) -> str:
    """A row that a statement classes as cash keeps that word, by which it is known later."""
    if re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", group := table.text(row, h.GROUP)):
        raise InputError(
            f"{table.place(row, h.GROUP)} has the error {group} under {h.GROUP}. Correct it, or clear it."
        )
    return "Cash" if not table.is_own and is_cash(table.text(row, h.CLASS)) and not is_cash(group) else group


def _currency(table: Columns, row: int, home: str | None) -> str:
    """That of the series' prices."""
    text = table.text(row, h.LISTING_CURRENCY) or table.text(row, h.CURRENCY)
    code = currency_code(text) or currency_in(text) or text.upper()
    if not (price := table.text(row, h.PRICE)):
        return code
    if code in ("", "GBP") and (_PENCE.search(price) or _PENCE.search(table.heading(h.PRICE))):
        return "GBX"
    return code or (currency_of_sign(table.sign(row, h.PRICE), home) if home else "")


def _is_short(table: Columns, row: int) -> bool:
    side = table.text(row, h.SIDE)
    if (is_short := bool(side) and h.is_short(side)) is None:
        raise InputError(f"{table.place(row, h.SIDE)} has {quoted(side)} under {h.SIDE}. Put long or short.")
    return is_short or table.text(row, h.TYPE).lower().startswith(("payable", "loan"))


def _divides(table: Columns, row: int) -> bool:
    text = table.text(row, h.QUOTE)
    if (divides := _DIVIDES.get(" ".join(words(text.replace("/", " per "))))) is None:
        raise InputError(f"{table.place(row, h.QUOTE)} has {quoted(text)} under {h.QUOTE}. Put {QUOTES}.")
    return divides


def _weights_as_money(held: list[Position], settings: Settings) -> tuple[list[Position], list[Message]]:
    """Position on Settings is the size of the book."""
    weights = [each.amount for each in held if each.is_weight]
    if not weights:
        return held, []
    whole = 100 if sum(map(abs, weights)) > 5 else 1
    size, share = settings.position, sum(weights) / whole
    text = (
        f"The table gives weights and no amounts. They add up to {share:.1%} of a book of {size:,.0f}: set "
        "Position (--position) on Settings to the size of yours."
    )
    is_plain = size != _DEFAULTS.position and abs(share - 1) < 0.02
    scaled = [replace(each, value_scale=size / whole) if each.is_weight else each for each in held]
    return scaled, [note("weights", text) if is_plain else warning("weights", text)]


def _queries(table: Columns) -> Iterator[Message]:
    for row in table.rows if h.QUERY in table.index else ():
        if found := re.fullmatch(r"\[(\S+)\] (.+)", table.text(row, h.QUERY)):
            place = table.place(row, h.QUERY)
            yield doubt(found[1], f"{found[2]} Once that is settled, clear {place}.", place)
