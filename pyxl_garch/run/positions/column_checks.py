"""What a column of positions holds, by its cells, where its heading leaves that open."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt, key_of, note, warning
from pyxl_garch.run.positions import headings as h
from pyxl_garch.run.positions.columns import POSITION_COLUMNS, PRICE_UNITS, Amounts, Columns, is_number
from pyxl_garch.run.positions.contracts import known_kind
from pyxl_garch.run.positions.currencies import currency_code, currency_in
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.phrases import quoted
from pyxl_garch.series.base.vocabulary import word_set, words

_SAMPLE_ROWS = 200
# What brokers also call a number of shares.
_MAY_COUNT_SHARES = word_set("position positions posicion posicao amount balance")
_OF_TODAY = word_set("market mkt current")
_MAY_HEAD_SIDES = word_set("type typ tipo action transaction transaktion operation operacion sens")


def checked_columns(
    table: Columns, chosen: Mapping[str, str], settings: Settings
) -> tuple[Columns, list[Message]]:
    table = _with_currencies(_one_of_each(table, chosen, settings.currency))
    table, of_trades = _with_sides(table, chosen)
    table, messages = _by_numbers(table, chosen, settings.decimal) if not of_trades else (table, [])
    return table, [*messages, *of_trades]


def _one_of_each(table: Columns, chosen: Mapping[str, str], home: str | None) -> Columns:
    """Of two values, that in the home currency counts, or else the only one that names a currency."""

    def merit(heading: str) -> tuple[bool, bool]:
        code = currency_in(heading)
        return code == home, bool(code)

    def traits(heading: str) -> tuple[object, ...]:
        return h.roles_of(heading), h.is_local(heading), h.is_in_base_currency(heading)

    for role in sorted({h.POSITION, h.QUANTITY, h.DURATION} & table.index.keys() - chosen.keys()):
        headings, first = table.headings, table.index[role]
        alike = [first, *(at for at in table.unread if traits(headings[at]) == traits(headings[first]))]
        best = max(alike, key=lambda at: merit(headings[at]))
        for other in alike:
            if merit(headings[other]) == merit(headings[best]) and table.texts(other) != table.texts(best):
                raise InputError(
                    f"{table.grid.place(table.heading_row, other)}: both {quoted(headings[best])} and "
                    f"{quoted(headings[other])} could be the {role}. Rename the one that is not, or set "
                    f"{POSITION_COLUMNS} to {role}={headings[best]}."
                )
        if best != first:
            table = table.with_roles({role: best})
    return table


def _with_sides(table: Columns, chosen: Mapping[str, str]) -> tuple[Columns, list[Message]]:
    """A Type or an Action may say long or short. If it says buy or sell, the value is what was paid."""
    if table.is_own or h.SIDE in table.index:
        return table, []
    rows = [row for row in table.rows if any(is_number(table.cell(row, role)) for role in h.AMOUNTS)]
    for column, heading in enumerate(table.headings):
        if _MAY_HEAD_SIDES.isdisjoint(words(heading)) or heading in chosen.values():
            continue
        texts = set(table.texts(column, rows)) - {""}
        volumes = (at for at, each in table.unread.items() if words(each) == ["volume"])
        quantity = table.index.get(h.QUANTITY, next(volumes, None))
        is_valued = not _OF_TODAY.isdisjoint(words(table.heading(h.POSITION)))
        are_trades = quantity is not None and not is_valued and any(map(h.names_trade, texts))
        # As a Type, a payable is a flow too.
        are_sides = bool(texts) and all(
            h.is_short(text) is not None and not known_kind(text) for text in texts
        )
        place = table.grid.place(table.heading_row, column)
        if are_trades and not are_sides:
            raise InputError(
                f"{place}: {quoted(heading)} lists trades among other transactions, and not what is held. "
                "Export the holdings instead."
            )
        if are_sides:
            roles: dict[str, int | None] = {role: None for role, at in table.index.items() if at == column}
            table = table.with_roles({**roles, h.SIDE: column})
            if not are_trades:
                return table, []
            text = (
                f"{place}: the rows are trades, so the quantities sold were taken from those bought. That "
                "is what you hold only if no trade is missing, and they count single units."
            )
            paid = table.index.get(h.PRICE, table.index.get(h.COST))
            return table.with_roles({h.QUANTITY: quantity, h.POSITION: None, h.PRICE: None, h.COST: paid}), [
                doubt("trades", text, place)
            ]
    return table, []


def _with_currencies(table: Columns) -> Columns:
    """Whatever its heading, a column of codes such as USD, or of amounts such as USD 170, gives them."""
    if (name := table.heading(h.CURRENCY)) and table.headings.count(name) > 1:
        # Each stands after the amount that it is of.
        after = {at - 1: at for at, heading in enumerate(table.headings) if heading == name}
        of_price, of_value = (after.get(table.index.get(role, -2)) for role in (h.PRICE, h.POSITION))
        return table.with_roles({h.CURRENCY: of_price or table.index[h.CURRENCY], h.VALUE_CURRENCY: of_value})
    if table.is_own or table.index.keys() & {h.CURRENCY, h.LISTING_CURRENCY}:
        return table
    for column, heading in table.unread.items():
        texts = list(filter(None, table.texts(column)))
        coded = sum(bool(currency_code(text.split()[0])) for text in texts)
        if coded > 0.8 * len(texts) and not h.is_in_base_currency(heading) and not currency_in(heading):
            role = h.LISTING_CURRENCY if h.is_local(heading) else h.CURRENCY
            return table.with_roles({role: column})
    return table


def _by_numbers(table: Columns, chosen: Mapping[str, str], decimal: str) -> tuple[Columns, list[Message]]:
    """Tells a Position that counts shares from one in money, and finds a value under any heading."""
    index, messages = dict(table.index), []
    if not table.has_numbers(h.POSITION, h.QUANTITY) and table.has_numbers(h.WEIGHT):
        return table.with_roles({h.POSITION: index[h.WEIGHT]}), []
    if table.is_own and h.QUANTITY in index:
        return table, []
    amounts, headings = Amounts(table, decimal), table.headings
    numbers = [
        [amounts.guess(cells[row]) for row in table.rows[:_SAMPLE_ROWS]] for cells in table.grid.columns
    ]

    def product_column(quantity: int) -> int | None:
        prices = numbers[index[h.PRICE]] if h.PRICE in index else []
        free = (at for at, heading in table.unread.items() if not h.is_cost_or_profit(heading))
        return next((at for at in free if _is_product(numbers[quantity], prices, numbers[at])), None)

    values = [at for at in h.candidates(headings, h.POSITION) if any(numbers[at])]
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
            if not is_proved:
                messages.append(warning("position-counts-shares", text, place))
        else:
            text = (
                f"{place}: {quoted(name)} was read as money, though prices stand beside it. If it is a "
                f"number of shares, head it {h.QUANTITY}, or set {POSITION_COLUMNS} to {h.QUANTITY}={name}."
            )
            messages.append(doubt(key_of("position-is-money", name), text, place))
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
    """Whether the third is the first times the second in most rows, in one of the usual units."""
    ratios = [v / (q * p) for q, p, v in zip(*columns, strict=False) if q and p and v and p != 1]
    exact = sum(math.isclose(ratio, unit, rel_tol=0.002) for ratio in ratios for unit in PRICE_UNITS)
    return 2 * exact >= max(len(ratios), 1)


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
