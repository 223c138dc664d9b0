"""Each reading held against what else its table says: quantity times price, and weights."""

import math
import re
import statistics
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt, key_of, warning
from pyxl_garch.run.positions import headings as h
from pyxl_garch.run.positions.columns import POSITION_COLUMNS, PRICE_UNITS, Amounts, Columns, as_text
from pyxl_garch.run.positions.contracts import CALL, FUTURE, PUT, SHARE
from pyxl_garch.run.positions.currencies import (
    currency_code,
    currency_in,
    currency_of_sign,
    currency_of_ticker,
    major,
)
from pyxl_garch.run.positions.position import Position
from pyxl_garch.run.positions.symbols import future_of, is_cash, option_of
from pyxl_garch.series.base.phrases import listed, quoted
from pyxl_garch.series.base.vocabulary import words

_SCALES = {
    1e6: re.compile(r"(?i)\b(m|mm|mn|mio|millions?|millones|m(?:usd|eur|gbp|chf|sek|nok))\b"),
    1e3: re.compile(
        r"(?i)(?:\b1?|\b1[,.])0{3}'?s?\b|\b(k|thousands?|miles|tsd|[kt](?:usd|eur|gbp|chf|sek|nok))\b"
    ),
    1e9: re.compile(r"(?i)\b(bn|billions?)\b"),
    1e5: re.compile(r"(?i)\b(lakhs?|lacs?)\b"),
    1e7: re.compile(r"(?i)\b(crores?|cr)\b"),
}
_SCALE_IN_A_TITLE = re.compile(r"(?i)\bin (?:\S+ )?(?:thousands|millions|billions)\b")
# A value may include accrued interest, and a price is rounded.
_ACCRUED = 0.1
_ROUNDED = 0.005
_MOST_NAMED = 5
_TITLE_ROWS = 5


def with_units(
    table: Columns, amounts: Amounts, held: Sequence[Position], home: str | None
) -> tuple[list[Position], list[Message]]:
    """The positions with the currency of each value, and the multiplier that value and price imply."""
    held = [_with_sign_of_quantity(table, amounts, each) for each in _in_full(table, held)]
    ratios = {each.row: ratio for each in held if (ratio := _ratio(amounts, each, each.value))}
    says_local, messages = _values_are_local(table, amounts, held, ratios, home)
    base = _base_currency(table, held) if home and not says_local else ""
    currencies = [
        _value_currency(table, each, says_local, ratios.get(each.row), home) or base for each in held
    ]
    if by_exchange := _currencies_by_exchange(table, held, ratios, home):
        currencies = [stated or code for stated, code in zip(currencies, by_exchange, strict=True)]
    if not home:
        _check_one_sign(table, held)
    found, odd = [], []
    is_one_currency = len(set(map(major, [*(each.currency for each in held), *currencies])) - {""}) <= 1
    for each, currency in zip(held, currencies, strict=True):
        ratio, multiplier = ratios.get(each.row), each.multiplier
        if each.kind == FUTURE or future_of(each.series):
            size = _ratio(amounts, each, amounts.at(each.row - 1, h.NOTIONAL) or each.value) or 0
            if multiplier == 1 and size > 1 and math.isclose(size, round(size), rel_tol=1e-3):
                multiplier = float(round(size))
        elif ratio and not table.is_own:
            units = PRICE_UNITS if each.kind in (CALL, PUT) or option_of(each.series) else PRICE_UNITS[:2]
            unit = next((unit for unit in units if math.isclose(ratio, unit, rel_tol=_ACCRUED)), None)
            if unit is None and is_one_currency and not _is_converted(table):
                odd.append((each, ratio))
            elif unit and each.price_scale == 1:
                multiplier *= unit
        found.append(replace(each, value_currency=currency, multiplier=multiplier))
    messages += for_each(
        "product",
        (
            (
                each,
                f"{each.places[h.POSITION]} values {quoted(each.series)} at {each.amount:,.0f}, but its "
                f"quantity times its price is {each.amount / ratio:,.0f}.",
            )
            for each, ratio in odd
        ),
        f"The value counts: check it, or name the columns in {POSITION_COLUMNS}.",
    )
    return found, messages


def for_each(kind: str, faults: Iterable[tuple[Position, str]], mend: str) -> Iterator[Message]:
    """A doubt for each row, unless there are so many that one must stand for all."""
    found = list(faults)
    if len(found) > _MOST_NAMED:
        others = listed([each.series for each, _ in found[1:]], 8)
        text = f"{found[0][1]} The like is true of {others}. {mend}"
        # Accepting these rows must not accept others.
        digest = zlib.crc32(" ".join(sorted(each.series for each, _ in found)).encode()) % 10_000
        yield doubt(key_of(kind, len(found), "rows", digest), text, found[0][0].places[h.SERIES])
    else:
        for each, text in found:
            yield doubt(key_of(kind, each.series), f"{text} {mend}", each.places[h.SERIES])


def _ratio(amounts: Amounts, each: Position, value: float | None) -> float | None:
    price = amounts.at(each.row - 1, h.PRICE)
    if not (value and each.quantity and price) or abs(value) < 1:
        return None
    return value * each.value_scale / (each.quantity * price * each.multiplier)


def _with_sign_of_quantity(table: Columns, amounts: Amounts, each: Position) -> Position:
    """Some statements show the value of a short position without its sign."""
    if table.is_own or each.value is None or not (each.quantity or 0) < 0 < each.value:
        return each
    is_unsigned = _is_a_unit(-(_ratio(amounts, each, each.value) or 0))
    return replace(each, value=-each.value, is_short=True) if is_unsigned else each


def _base_currency(table: Columns, held: Sequence[Position]) -> str:
    """A fund's values are in the currency whose cash is worth its own quantity."""
    at_par = {currency_code(each.series) for each in held if each.value and each.value == each.quantity} - {
        ""
    }
    return at_par.pop() if len(at_par) == 1 and table.is_statement else ""


def _currencies_by_exchange(
    table: Columns, held: Sequence[Position], ratios: dict[int, float], home: str | None
) -> list[str]:
    """A value that is quantity times price is in the currency of that price, which SAP.DE's suffix tells."""
    codes = [major(currency_of_ticker(each.series)) if each.row in ratios else "" for each in held]
    is_said = table.index.keys() & {h.CURRENCY, h.LISTING_CURRENCY} or any(each.currency for each in held)
    if is_said or not any(codes) or not all(map(_is_a_unit, ratios.values())):
        return []
    return [
        code or ("USD" if not home and each.series.isalpha() else "")
        for code, each in zip(codes, held, strict=True)
    ]


def _is_a_unit(ratio: float) -> bool:
    return any(math.isclose(ratio, unit, rel_tol=_ROUNDED) for unit in PRICE_UNITS)


def _is_converted(table: Columns) -> bool:
    return any(h.RATE in h.roles_of(heading) for heading in table.unread.values())


def _in_full(table: Columns, held: Sequence[Position]) -> list[Position]:
    """A value in thousands is read only beside a quantity, against which it will be checked."""
    stated = [(role, table.heading_row, table.heading(role)) for role in (h.QUANTITY, h.POSITION)]
    for row in range(max(table.heading_row - _TITLE_ROWS, 0), table.heading_row):
        found = _SCALE_IN_A_TITLE.search(" ".join(map(as_text, table.grid.row(row))))
        if found and h.POSITION in table.index and not (table.is_own or table.has_weights):
            stated.append((h.POSITION, row, found[0]))
    for role, row, text in stated:
        if scale := next((scale for scale, pattern in _SCALES.items() if pattern.search(text)), None):
            if role == h.QUANTITY or any(each.quantity is None for each in held):
                raise InputError(
                    f"{table.place(row, role)} says {quoted(text)}, so the amounts seem to be scaled. Give "
                    f"them in full, under the heading {role}."
                )
            return [replace(each, value_scale=scale) for each in held]
    return list(held)


def _values_are_local(
    table: Columns, amounts: Amounts, held: Sequence[Position], ratios: dict[int, float], home: str | None
) -> tuple[bool, list[Message]]:
    """Whether each value is in the Currency of its row, or all are in one."""
    heading = table.heading(h.POSITION)
    if h.is_local(heading):
        return True, []
    is_said = currency_in(heading) or h.is_in_base_currency(heading) or h.VALUE_CURRENCY in table.index
    is_ours = table.is_own and heading.casefold() in ("", h.POSITION.casefold())
    valued = [each for each in held if each.value and not each.is_weight]
    if is_said or is_ours or not valued:
        return False, []
    if all(currency_code(each.series) for each in valued):
        return True, []
    codes = {major(_stated_currency(table, each)) for each in valued} - {""}
    if h.CURRENCY not in table.index or not codes:
        return False, []
    if len(codes) == 1 and (h.LISTING_CURRENCY in table.index or codes == {home}):
        return True, []
    if len(codes) > 1 and _sizes(table, amounts, valued) and not any(weight_doubts(table, amounts, valued)):
        return False, []
    if ratios:
        # Converted values are quantity times price in one currency at most.
        priced = [
            (major(_stated_currency(table, each)), ratios[each.row]) for each in held if each.row in ratios
        ]
        exact = {code for code, ratio in priced if _is_a_unit(ratio)}
        return exact >= {code for code, _ in priced} or len(exact) > 2, []
    if not home:
        return False, []
    place = table.place(table.heading_row, h.POSITION)
    text = (
        f"{place}: {quoted(heading)} was taken to be in {home} on every row. If it is in each row's own "
        f"currency, set {POSITION_COLUMNS} to {h.VALUE_CURRENCY}={table.heading(h.CURRENCY)}."
    )
    return False, [doubt(key_of("value-currency", heading), text, place)]


def _stated_currency(table: Columns, each: Position) -> str:
    return currency_code(table.text(each.row - 1, h.CURRENCY)) or each.currency


def _value_currency(
    table: Columns, each: Position, is_local: bool, ratio: float | None, home: str | None
) -> str:
    if each.value is None or each.is_weight:
        return ""
    row = each.row - 1
    sign = table.sign(row, h.POSITION)
    if said := currency_code(table.text(row, h.VALUE_CURRENCY)) or currency_of_sign(sign, home):
        return said
    heading = table.heading(h.POSITION)
    if not is_local:
        return currency_in(heading) or (currency_of_sign("$", home) if "$" in heading else "")
    code = currency_code(_stated_currency(table, each)) or currency_code(each.series)
    # Beside a price in pence the value is mostly in pounds.
    return code if ratio and math.isclose(ratio, 1, rel_tol=_ACCRUED) else major(code)


def _check_one_sign(table: Columns, held: Sequence[Position]) -> None:
    signs: dict[str, Position] = {}
    for each in held:
        if sign := table.sign(each.row - 1, h.POSITION).upper():
            signs.setdefault(sign, each)
    if len(signs) > 1:
        (first, _), (second, each), *_ = signs.items()
        raise InputError(
            f"{each.places[h.POSITION]} is in {second}, and a row above it in {first}. Set Home currency "
            f"(--currency), or give every {h.POSITION} in your own currency."
        )


def _sizes(table: Columns, amounts: Amounts, held: Sequence[Position]) -> list[list[tuple[Position, float]]]:
    """The rows that have both a value and a weight, by account."""
    accounts: dict[str, list[tuple[Position, float]]] = {}
    for each in held if table.is_statement or h.NAME in table.index else ():
        weight = amounts.at(each.row - 1, h.WEIGHT)
        if weight is not None and each.value and not (each.is_weight or table.is_own):
            accounts.setdefault(table.text(each.row - 1, h.ACCOUNT), []).append((each, weight))
    return list(accounts.values())


def weight_doubts(table: Columns, amounts: Amounts, held: Sequence[Position]) -> Iterator[Message]:
    """Values in one currency are in proportion to their weights, and the weights cover the whole."""
    if len({each.value_currency for each in held} - {""}) > 1:
        return
    for rows in _sizes(table, amounts, held):
        weights = [weight for _, weight in rows]
        whole = 100 if sum(map(abs, weights)) > 2.5 else 1
        largest = sorted((row for row in rows if row[1]), key=lambda row: -abs(row[1]))[:9]
        if not largest:
            continue
        size = statistics.median_low(abs(each.amount / weight) for each, weight in largest)
        step = 1 if all(abs(100 * w / whole - round(100 * w / whole)) < 1e-9 for w in weights) else 0.1
        slack = 0.006 * step * whole * size
        yield from for_each(
            "weight",
            (
                (
                    each,
                    f"{each.places[h.POSITION]} values {quoted(each.series)} at {each.amount:,.0f}, but "
                    f"its weight makes that {weight * size:,.0f}.",
                )
                for each, weight in rows
                if abs(abs(each.amount) - abs(weight) * size) > slack + 0.03 * abs(each.amount)
            ),
            "The value counts: check it, and its currency.",
        )
        share = sum(map(abs, weights)) / whole
        has_all = all(table.text(each.row - 1, h.WEIGHT) for each in held if each.value)
        if share < 0.9 and has_all and h.ACCOUNT not in table.index:
            place = table.place(table.heading_row, h.WEIGHT)
            text = f"{place}: the weights add up to {share:.0%}, so holdings may be missing from the table."
            yield warning("part-of-the-book", text, place)


def repeated_tables(tables: Sequence[Columns], parts: Sequence[Sequence[Position]]) -> Iterator[Message]:
    """A fund of funds lists what it holds, and then the same money as what those hold."""
    if len(parts) != 2:
        return
    totals = [sum(each.value or 0 for each in part) for part in parts]
    first, second = ([(each.series, each.amount) for each in part] for part in parts)
    if (first and first == second) or (totals[0] and math.isclose(*totals, rel_tol=_ROUNDED)):
        place = tables[1].place(tables[1].heading_row, h.SERIES)
        text = (
            f"{place} heads a second table with the same total as the first, and both were counted. If it "
            "shows the same money another way, delete one of them."
        )
        yield doubt("table-twice", text, place)


def shared_tickers(held: Sequence[Position]) -> Iterator[Message]:
    """On another exchange, a ticker may be another company's."""
    first: dict[str, Position] = {}
    faults = {}
    for each in held:
        if each.kind == SHARE and not each.rate and each.series != each.name and not is_cash(each.name):
            other = first.setdefault(each.series, each)
            if not currency_code(each.series) and _are_two_companies(other, each):
                text = (
                    f"{each.places[h.SERIES]}: {quoted(each.series)} names both {quoted(other.name)} and "
                    f"{quoted(each.name)}, and one series stands for the two."
                )
                faults[each.series] = each, text
    yield from for_each("one-ticker", faults.values(), "Give each a ticker and prices of its own.")


def _are_two_companies(one: Position, other: Position) -> bool:
    if one is other:
        return False
    if one.currency and other.currency and major(one.currency) != major(other.currency):
        return True
    if one.codes and len(one.codes) == len(other.codes):
        return one.codes[0] != other.codes[0]
    names = [" ".join(words(each.name)[:2]) for each in (one, other)]
    is_start = names[0].startswith(names[1]) or names[1].startswith(names[0])
    return not is_start and SequenceMatcher(None, names[0], names[1]).ratio() < 0.8
