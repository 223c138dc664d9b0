"""Each reading held against what else its table says: quantity times price, totals and weights."""

import math
import re
import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, doubt, key_of, note, warning
from pyxl_garch.run.positions import headings as h
from pyxl_garch.run.positions.columns import Amounts, Columns, as_text, number_parts
from pyxl_garch.run.positions.contracts import FUTURE, SHARE
from pyxl_garch.run.positions.currencies import currency_code, currency_in, major
from pyxl_garch.run.positions.layout import POSITION_COLUMNS
from pyxl_garch.run.positions.position import Position
from pyxl_garch.run.positions.symbols import future_of, is_cash, option_of
from pyxl_garch.series.base.phrases import listed, quoted
from pyxl_garch.series.base.vocabulary import word_set, words

_TOTAL = word_set("total totals subtotal summe gesamt gesamtsumme suma soma totaal totale")
_BESIDE_TOTAL = _TOTAL | word_set("grand sub account accounts portfolio positions holdings net value assets")
_SCALES = {
    1e6: re.compile(r"(?i)\b(m|mm|mn|mio|millions?|millones)\b"),
    1e3: re.compile(r"(?i)(?:\b1?|\b1[,.])0{3}'?s?\b|\b(k|thousands?|miles|tsd)\b"),
    1e9: re.compile(r"(?i)\bbn\b"),
}
_DOLLARS = ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "MXN", "CLP", "COP", "ARS", "UYU")
_SIGNS = {"C$": "CAD", "CA$": "CAD", "A$": "AUD", "AU$": "AUD", "HK$": "HKD", "NZ$": "NZD", "¥": "JPY"}
# A value may include accrued interest, and a price is rounded.
_ACCRUED = 0.1
_ROUNDED = 0.005
_UNITS = (1, 0.01, 100)
_MOST_NAMED = 5


class Totals:
    """Finds the rows that add up others: those since the last total, those of the table, or all."""

    def __init__(self) -> None:
        self.places: dict[int, str] = {}
        self._running = [0.0]

    def without(self, table: Columns, amounts: Amounts, rows: Sequence[int]) -> list[int]:
        role = h.POSITION if any(table.text(row, h.POSITION) for row in rows) else h.QUANTITY
        starts = [0, *[len(self._running) - 1] * 2]
        currencies = {table.text(row, h.CURRENCY) for row in rows} - {""}
        running = self._running
        kept = []
        for row in rows:
            value, name = amounts.at(row, role), table.text(row, h.SERIES)
            is_named = _names_total(table, row)
            is_nameless = not any(table.text(row, each) for each in (h.SERIES, h.NAME, h.RATE, h.TYPE))
            may_be = is_named or is_nameless or not _TOTAL.isdisjoint(words(name))
            counts = [(running[-1] - running[start], len(running) - 1 - start) for start in starts]
            adds_up = (
                may_be
                and value is not None
                and any(
                    math.isclose(value, total, rel_tol=1e-4, abs_tol=min(count / 2, abs(total) / 200) + 1e-6)
                    for total, count in counts
                    if count > 1 or is_named
                )
            )
            # A total in one currency cannot be checked against values in several.
            if adds_up or (is_named and (value is None or (len(currencies) > 1 and not table.is_own))):
                self.places[row], starts[-1] = table.place(row, h.SERIES), len(running) - 1
            elif is_named:
                raise InputError(
                    f"{table.place(row, h.SERIES)} names {quoted(name or 'Total')}, but does not add up the "
                    f"rows above: it is {value:,.2f}, and they come to {counts[-1][0]:,.2f}. Look for rows "
                    "that are missing or there twice, and then correct or clear it."
                )
            else:
                kept.append(row)
                if value is not None:
                    is_sold = table.text(row, h.SIDE)[:1].lower() == "s"
                    running.append(running[-1] + (-abs(value) if is_sold and table.is_statement else value))
        return kept

    def notes(self) -> Iterator[Message]:
        if self.places:
            places = listed(list(self.places.values()), 3)
            yield note("total-rows", f"{places} adds up the rows above, and is no position.")


def _names_total(table: Columns, row: int) -> bool:
    """Total SE is a share, and so is a fund with Total in its name."""
    series = table.text(row, h.SERIES)
    if series and table.text(row, h.PRICE):
        return False
    texts = [series] if series else [as_text(cell) for cell in table.grid.row(row) if isinstance(cell, str)]
    return any(not _TOTAL.isdisjoint(said) and said <= _BESIDE_TOTAL for said in map(set, map(words, texts)))


def with_units(
    table: Columns, amounts: Amounts, held: Sequence[Position], home: str | None
) -> tuple[list[Position], list[Message]]:
    """The positions with the currency of each value, and the multiplier that value and price imply."""
    held = _in_full(table, held)
    ratios = {each.row: ratio for each in held if (ratio := _ratio(amounts, each, each.value))}
    says_local, messages = _values_are_local(table, amounts, held, ratios, home)
    currencies = [_value_currency(table, each, says_local, ratios.get(each.row), home) for each in held]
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
            units = [1.0, 0.01, *([100.0] if option_of(each.series) else [])]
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
        yield doubt(key_of(kind, len(found), "rows"), text, found[0][0].places[h.SERIES])
    else:
        for each, text in found:
            yield doubt(key_of(kind, each.series), f"{text} {mend}", each.places[h.SERIES])


def _ratio(amounts: Amounts, each: Position, value: float | None) -> float | None:
    price = amounts.at(each.row - 1, h.PRICE)
    if not (value and each.quantity and price) or abs(value) < 1:
        return None
    return value * each.value_scale / (each.quantity * price * each.multiplier)


def _is_converted(table: Columns) -> bool:
    return any(h.RATE in h.roles_of(heading) for heading in table.unread.values())


def _in_full(table: Columns, held: Sequence[Position]) -> list[Position]:
    """A value in thousands is read only beside a quantity, against which it will be checked."""
    for role in (h.QUANTITY, h.POSITION):
        heading = table.heading(role)
        if scale := next((scale for scale, pattern in _SCALES.items() if pattern.search(heading)), None):
            if role == h.QUANTITY or any(each.quantity is None for each in held):
                raise InputError(
                    f"{table.place(table.heading_row, role)} says {quoted(heading)}, so the amounts seem to "
                    f"be scaled. Give them in full, under the heading {role}."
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
        exact = {
            code for code, ratio in priced if any(math.isclose(ratio, u, rel_tol=_ROUNDED) for u in _UNITS)
        }
        return exact >= {code for code, _ in priced} or len(exact) > 2, []
    if not home:
        return False, []
    place = table.place(table.heading_row, h.POSITION)
    text = (
        f"{place}: {quoted(heading)} was taken to be in {home} on every row. If it is in each row's own "
        f"currency, set {POSITION_COLUMNS} to {h.VALUE_CURRENCY}={table.heading(h.CURRENCY)}."
    )
    return False, [doubt("value-currency", text, place)]


def _stated_currency(table: Columns, each: Position) -> str:
    return currency_code(table.text(each.row - 1, h.CURRENCY)) or each.currency


def _value_currency(
    table: Columns, each: Position, is_local: bool, ratio: float | None, home: str | None
) -> str:
    if each.value is None or each.is_weight:
        return ""
    row, sign = each.row - 1, _sign(table, each)
    if sign == "$":
        sign = "" if home in (None, *_DOLLARS) else "USD"
    if said := currency_code(table.text(row, h.VALUE_CURRENCY)) or currency_code(_SIGNS.get(sign, sign)):
        return said
    heading = table.heading(h.POSITION)
    if not is_local:
        return currency_in(heading) or ("USD" if "$" in heading and home not in (None, *_DOLLARS) else "")
    code = currency_code(_stated_currency(table, each)) or currency_code(each.series)
    # Beside a price in pence the value is mostly in pounds.
    return code if ratio and math.isclose(ratio, 1, rel_tol=_ACCRUED) else major(code)


def _sign(table: Columns, each: Position) -> str:
    parts = number_parts(table.cell(each.row - 1, h.POSITION))
    return (parts.currency or "").upper() if parts else ""


def _check_one_sign(table: Columns, held: Sequence[Position]) -> None:
    signs: dict[str, Position] = {}
    for each in held:
        if sign := _sign(table, each):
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
    totals = [sum(each.value or 0 for each in part) for part in parts]
    if len(totals) == 2 and totals[0] and math.isclose(*totals, rel_tol=_ROUNDED):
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
