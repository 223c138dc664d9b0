"""The step before valuation: which series each row holds, in what currency, and whether the numbers agree."""

import datetime as dt
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pyxl_garch.errors import DownloadError, InputError
from pyxl_garch.messages import Message, doubt, key_of, note, notes_among, unique, warnings_among
from pyxl_garch.run.positions import headings as h
from pyxl_garch.run.positions.contracts import CALL, CASH, FLOW, FORWARD, FUTURE, PUT, SHARE
from pyxl_garch.run.positions.currencies import (
    currency_code,
    currency_in,
    currency_of_ticker,
    is_widely_held,
    major,
    pair_of_code,
    unit_size,
)
from pyxl_garch.run.positions.exchange import HOME_CURRENCY, Exchange, doubts_with_no_home
from pyxl_garch.run.positions.held_series import (
    Catalogue,
    held_series,
    is_marked,
    lacking_prices,
    ticker_of,
    unpriced,
)
from pyxl_garch.run.positions.position import Position, Positions
from pyxl_garch.run.positions.price_checks import checked_against_prices
from pyxl_garch.run.positions.row_checks import several_days
from pyxl_garch.run.positions.symbols import (
    SHARES_IN_AN_OPTION,
    future_of,
    is_cash,
    is_common_word,
    is_near_cash,
    is_ticker,
    option_of,
)
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.phrases import listed
from pyxl_garch.series.cleaning.rates import may_name_exchange_rate
from pyxl_garch.series.table import Table

OFFLINE = "Offline (--offline)"
_STATEMENT_DAYS = dt.timedelta(7)
# Of the gross value.
_NEGLIGIBLE = 1e-5


class Settled(NamedTuple):
    positions: Positions
    prices: dict[str, CleanSeries]
    """For each of `positions.names()`."""


def settle(
    positions: Positions,
    own: Table | None,
    settings: Settings,
    downloaded: Table | None = None,
    missing: Mapping[str, str] | None = None,
) -> Settled:
    """`own` has the user's own prices. `missing` says why tickers could not be downloaded."""
    catalogue = Catalogue(own, downloaded)
    named, errors = _resolved(positions, catalogue, settings)
    if (lacking := lacking_prices(named, catalogue, missing or {})) or errors:
        raise unpriced(lacking, catalogue.names, errors)
    if not named.names():
        raise InputError(
            f"{positions.held[0].places[h.SERIES]}: there is nothing but cash, which has no risk at home. "
            f"If any is foreign, set {HOME_CURRENCY} and add its rate to the prices."
        )
    prices = held_series(named, catalogue, missing or {})
    held, dated = _without_past_dates(named.held, prices)
    held, checked = checked_against_prices(held, prices, settings)
    messages = [*dated, *checked]
    if fetched := [series.name for name, series in prices.items() if not catalogue.is_own(name)]:
        text = f"The prices of {listed(fetched, 30)} are Yahoo's. To forbid downloads, set {OFFLINE}."
        messages.append(note("downloaded-positions", text))
    return Settled(_with(named, held, messages), prices)


def tickers_of(positions: Positions, table: Table | None, settings: Settings) -> list[str]:
    """The names to download: plain tickers that `table`, the user's own prices, does not hold.

    A name that is nearly one of the table's is an error, since Yahoo may know the slip as another share.
    """
    from pyxl_garch.models.correlation.joint import check_size

    catalogue = Catalogue(table)
    named, errors = _resolved(positions, catalogue, settings)
    check_size(len(named.names()))
    rows = {each.series: each for each in named.held}
    tickers, lacking = [], {}
    for name, place in named.names().items():
        if is_marked(name):
            tickers.append(ticker_of(name))
        elif name in catalogue:
            continue
        elif not is_ticker(name):
            could_be = currency_code(name) or is_ticker(name.upper())
            lacking[name] = place, f"To download it, write Yahoo:{name.upper()}." if could_be else ""
        elif not _is_meant_for_yahoo(rows.get(name)) or catalogue.is_near(name):
            lacking[name] = place, f"If it is Yahoo's ticker for it, write Yahoo:{name.upper()}."
        else:
            tickers.append(name.upper())
    # A rate that is lacking may yet come with the tickers on Settings.
    if lacking or (errors and table is not None and not tickers):
        raise unpriced(lacking, catalogue.names, errors)
    return list(dict.fromkeys(tickers))


def failed_download(positions: Positions, table: Table | None, settings: Settings, reason: str) -> InputError:
    """For when none of `tickers_of` could be fetched. They may be slips, so their cells are named."""
    catalogue = Catalogue(table)
    names = _resolved(positions, catalogue, settings)[0].names()
    lacking = {name: (place, "") for name, place in names.items() if is_marked(name) or name not in catalogue}
    return unpriced(lacking, catalogue.names, [f"As a ticker it failed: {reason}"])


def check_online(settings: Settings, tickers: Sequence[str]) -> None:
    if settings.offline:
        raise DownloadError(
            f"{OFFLINE} is set, so {listed(tickers, 8)} cannot be downloaded. Give the prices "
            "yourself, or turn that off."
        )


def _is_meant_for_yahoo(each: Position | None) -> bool:
    """A company's name is no ticker, and one from Madrid with no suffix is another company's in New York."""
    if each is None:
        return True
    if is_common_word(each.series) and not each.name:
        return False
    is_bare = each.series.isalpha()
    return each.series != each.name and not (is_bare and each.currency not in ("", "USD"))


def _with(positions: Positions, held: Sequence[Position], messages: Sequence[Message]) -> Positions:
    every = unique([*positions.warnings, *positions.notes, *messages])
    return replace(positions, held=tuple(held), warnings=warnings_among(every), notes=notes_among(every))


def _resolved(positions: Positions, catalogue: Catalogue, settings: Settings) -> tuple[Positions, list[str]]:
    """With the name of a series on each row, where there is one, and what is wrong with the currencies."""
    home = settings.currency or ""
    exchange = Exchange(catalogue, home, are_prices=settings.returns != "none")
    held, cash, worthless, errors = [], [], [], []
    negligible = _NEGLIGIBLE * sum(abs(each.value or 0) for each in positions.held)
    for each in positions.held:
        each = replace(each, value_scale=each.value_scale * unit_size(each.value_currency))
        code = _money_held(each, catalogue, home)
        if code is None:
            each = _identified(each, catalogue)
            if _is_worthless(each, negligible) and each.series not in catalogue:
                worthless.append(each.series)
            else:
                held.append(exchange.holding(each) if home else each)
        elif home and code not in ("", home):
            held.append(exchange.money(replace(each, multiplier=1.0) if each.kind == SHARE else each, code))
        elif each.kind == SHARE:
            cash.append(replace(each, currency=code))
        elif each.kind in (CASH, FLOW) and (home or not currency_code(each.series)):
            held.append(replace(each, series="", rate="", currency=code))
        else:
            mend = (
                "Name the other currency, or its rate."
                if home
                else f"Set {HOME_CURRENCY}, to find its rate by."
            )
            errors.append(f"{each.places[h.SERIES]} is a {each.kind} in {code or 'cash'}. {mend}")
    messages = [*_cash_messages(cash, held, home), *_doubtful_cash(held), *exchange.messages()]
    if worthless:
        text = f"Left out, with no prices and next to no value: {listed(worthless, 8)}."
        messages.append(note("worthless", text))
    if not home:
        messages += doubts_with_no_home(held)
    return _with(positions, held, messages), [*errors[:5], *exchange.errors()]


def _is_worthless(each: Position, negligible: float) -> bool:
    """Funds and brokers list rights, escrows and delisted shares."""
    is_unlisted = each.kind == SHARE and not is_ticker(each.series)
    is_slight = is_unlisted and each.value is not None and abs(each.value) <= negligible
    return bool(each.name) and (is_slight or not (each.value or each.quantity))


def _money_held(each: Position, catalogue: Catalogue, home: str) -> str | None:
    """The currency of a row that holds money itself, "" if it names none, and None for any other row."""
    series, code = each.series, major(currency_code(each.series))
    if not series:
        return major(each.currency)
    if each.duration or is_marked(series) or (each.is_typed and each.kind == SHARE):
        return None
    if each.rate and not (each.is_rate_implied and code and series not in catalogue):
        return None
    is_classed = each.kind == CASH or is_cash(each.group) or is_cash(each.name)
    is_at_par = bool(each.value) and each.value == each.quantity and (each.multiplier == 1 or is_classed)
    is_surely_money = is_classed or is_at_par or each.kind in (FLOW, FORWARD)
    if code and series in catalogue:
        if not home or (each.name and not is_surely_money):
            return None
        is_rate = is_widely_held(code) or pair_of_code(code, home, float(catalogue.read(series).values[-1]))
        return code if is_surely_money or is_rate else None
    if code:
        return code if is_surely_money or is_widely_held(code) or (home and not each.name) else None
    if catalogue.first_of([series, each.name, *each.codes]) or option_of(series) or future_of(series):
        return None
    is_unlisted = (
        not is_ticker(series) and not may_name_exchange_rate(series) and not any(map(str.isdigit, series))
    )
    # The share named CASH has a company's name beside it.
    is_named = is_cash(series) and (series != "CASH" or not each.name or is_classed)
    is_fund = is_near_cash(series) and (bool(each.name) or not is_ticker(series))
    if is_named or is_at_par or is_fund or (is_classed and is_unlisted):
        return major(currency_in(series) or currency_in(each.name) or each.currency or each.value_currency)
    return None


def _identified(each: Position, catalogue: Catalogue) -> Position:
    """Under the name that its prices have. A symbol of a derivative gives way to its underlying."""
    own = catalogue.first_of([each.series, *each.codes, each.name])
    if option := option_of(each.series):
        underlying = catalogue.first_of(option.underlying)
        if own and each.kind == SHARE:
            return replace(each, series=own)
        return replace(
            each,
            series=underlying or option.underlying[0],
            name="",
            kind=CALL if option.is_call else PUT,
            date=option.expiry,
            strike=option.strike,
            multiplier=SHARES_IN_AN_OPTION if each.multiplier == 1 else each.multiplier,
        )
    future = future_of(each.series)
    if future and each.quantity is not None and each.kind in (SHARE, FUTURE):
        series = own or catalogue.first_of(future.underlying) or future.underlying[0]
        multiplier = future.multiplier if each.multiplier == 1 else each.multiplier
        return replace(
            each, series=series, kind=FUTURE, multiplier=multiplier, currency=each.currency or "USD"
        )
    if each.series in catalogue or each.rate == each.series or is_marked(each.series):
        return each
    # A ticker on another exchange may be another company's, so the row must have numbers that would show it.
    if own is None and each.name and each.quantity and (each.value or each.price):
        own = None if currency_of_ticker(each.series) else catalogue.listing_of(each.series, each.currency)
    return replace(each, series=own or each.series)


def _cash_messages(cash: Sequence[Position], held: Sequence[Position], home: str) -> Iterator[Message]:
    if not cash:
        return
    rows = listed([f"{each.series} ({each.amount * each.value_scale:,.0f})" for each in cash], 6)
    codes = {major(each.currency) for each in cash if each.amount} - {""}
    others = {major(each.currency) for each in held} - {""}
    is_unclassed = any(
        currency_code(each.series) and not (is_cash(each.group) or is_cash(each.name)) for each in cash
    )
    if (
        home
        or not codes
        or (len(codes | others) == 1 and not (is_unclassed and any(each.rate for each in held)))
    ):
        text = f"Cash has no risk in your own currency, and is left out: {rows}."
        yield note("cash", text if home or not codes else f"{text} If it is foreign, set {HOME_CURRENCY}.")
    else:
        text = f"Cash is left out, and so is the risk of any that is foreign: {rows}. Set {HOME_CURRENCY}."
        yield doubt(key_of("cash", "+".join(sorted(codes))), text, cash[0].places[h.SERIES])


def _doubtful_cash(held: Sequence[Position]) -> Iterator[Message]:
    implied = [each for each in held if each.is_rate_implied and each.kind == SHARE]
    if doubtful := [each for each in implied if not may_name_exchange_rate(each.series)]:
        names = list(dict.fromkeys(each.series for each in doubtful))
        yield doubt(
            key_of("foreign-cash", names[0]),
            f"{doubtful[0].places[h.QUOTE]} gives {listed(names, 5)} a {h.QUOTE} but no {h.RATE}, so that "
            f"counts as foreign cash. For a share, fill in {h.RATE} or clear {h.QUOTE}. If it is cash, "
            f"repeat its name under {h.RATE}.",
        )


def _without_past_dates(
    held: Sequence[Position], prices: Mapping[str, CleanSeries]
) -> tuple[Sequence[Position], list[Message]]:
    """Where no row has a Type, dates that have passed are those of trades or of the statement."""
    dated = [each for each in held if each.kind == FLOW and not each.is_typed]
    days = [each.date for each in dated if each.date]
    ends = [
        each.dates[-1].astype("datetime64[D]").item() for each in prices.values() if each.dates is not None
    ]
    if not days or not ends or any(each.is_typed and each.kind != SHARE for each in held):
        return held, []
    last, is_one_day = max(ends), len(set(days)) == 1 and len(dated) == len(held)
    are_money = [not each.series or each.series == each.rate for each in dated]
    is_money = all(are_money) if is_one_day and days[0] <= last else any(are_money)
    if is_money:
        are_past = max(days) <= last
    else:
        is_of_statement = is_one_day and (len(held) > 1 or days[0] <= last + _STATEMENT_DAYS)
        are_past = is_of_statement or statistics.median_low(days) <= last
    if not are_past:
        return held, []
    place = dated[0].places[h.DATE]
    text = (
        f"{place}: the dates were taken for those of trades or of a statement, and the rows as held today "
        f"({last}). If they are due dates, delete the rows that have expired and put flow under {h.TYPE}."
    )
    is_unsure = is_money or min(days) > last + _STATEMENT_DAYS
    messages = [(doubt if is_unsure else note)(key_of("past-dates", max(days)), text, place)]
    if not is_money and len({(each.series, each.date) for each in dated}) > len(
        {each.series for each in dated}
    ):
        messages.append(several_days(place, h.DATE))
    rows = {each.row for each in dated}
    undated = [
        replace(each, kind=SHARE if each.series else CASH, date=None) if each.row in rows else each
        for each in held
    ]
    return undated, messages
