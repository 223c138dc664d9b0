"""Which series each name on Positions stands for, and which names are tickers to download."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from difflib import SequenceMatcher

from pyxl_garch.errors import InputError
from pyxl_garch.run.positions.row_checks import TOTAL
from pyxl_garch.run.positions.table import Positions
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.phrases import listed, quoted
from pyxl_garch.series.table import Table

_YAHOO = "yahoo:"
_TICKER = re.compile(r"[A-Z0-9^][-A-Z0-9^=.&]{0,19}")
# DIJA is 0.75 like DJIA, and EURGBP=X 0.62 like EURUSD=X.
_SLIP = 0.7


def tickers_of(positions: Positions, table: Table | None = None) -> list[str]:
    """The names to download: those that `table`, the user's own prices, does not hold.

    A name that is nearly one of the table's is an error, since Yahoo may know the slip as another share.
    """
    if not positions:
        return []
    from pyxl_garch.models.correlation.joint import check_size

    check_size(len(positions.names()))
    tickers = []
    for name, place in positions.names().items():
        if table is not None and _name_in(table, name) is not None:
            continue
        if TOTAL.fullmatch(name):
            raise InputError(
                f"{place} names {quoted(name)}, but does not add up the rows above. Correct or clear it."
            )
        ticker = _ticker(name)
        own = () if table is None else table.series_names
        is_slip = not _is_marked(name) and any(_likeness(name, each) >= _SLIP for each in own)
        if is_slip or not _TICKER.fullmatch(ticker):
            mend = (
                f"If it is a ticker to download, write Yahoo:{ticker}." if _TICKER.fullmatch(ticker) else ""
            )
            raise _unknown(name, place, own, mend)
        tickers.append(ticker)
    return list(dict.fromkeys(tickers))


def failed_download(positions: Positions, table: Table | None, reason: str) -> InputError:
    """For when none of `tickers_of` could be fetched. The first may be a slip, so its cell is named."""
    name, place = next(
        (name, place) for name, place in positions.names().items() if not (table and _name_in(table, name))
    )
    return _unknown(name, place, table.series_names if table else (), f"As a ticker it failed: {reason}")


def held_series(
    positions: Positions, tables: Sequence[Table], missing: Mapping[str, str]
) -> dict[str, CleanSeries]:
    """The prices for each name. `missing` says why tickers could not be downloaded."""
    read: dict[tuple[int, str], CleanSeries] = {}
    found = {}
    for name, place in positions.names().items():
        wanted = _ticker(name) if _is_marked(name) else name
        order = list(enumerate(tables))[:: -1 if _is_marked(name) else 1]
        key = next(((index, own) for index, table in order if (own := _name_in(table, wanted))), None)
        if key is None or (_is_marked(name) and wanted in missing):
            known = [each for table in tables for each in table.series_names]
            raise _unknown(name, place, known, missing.get(_ticker(name), ""))
        if key not in read:
            try:
                read[key] = tables[key[0]].read(key[1])
            except InputError as error:
                raise InputError(f"{place} holds {quoted(name)}, which cannot be read. {error}") from None
        found[name] = read[key]
    return found


def nearest(name: str, known: Sequence[str]) -> str:
    return max(known, key=lambda each: _likeness(name, each))


def _is_marked(name: str) -> bool:
    return name.lower().startswith(_YAHOO)


def _ticker(name: str) -> str:
    return name[len(_YAHOO) * _is_marked(name) :].strip().upper()


def _name_in(table: Table, name: str) -> str | None:
    if _is_marked(name):
        return None
    if name in table.series_names:
        return name
    alike = [each for each in table.series_names if each.casefold() == name.casefold()]
    if len(alike) == 1:
        return alike[0]
    # To the table a bare number is that of a column.
    if not name.isdecimal():
        with suppress(InputError):
            return table.name_of(name)
    return None


def _likeness(name: str, other: str) -> float:
    """From 0 to 1. A name that is a word of the other, as FTSE is of FTSE 100, is as good as a slip."""
    name, other = name.casefold(), other.casefold()
    ratio = SequenceMatcher(None, name, other).ratio()
    return max(ratio, _SLIP + ratio / 10) if name in other.split() else ratio


def _unknown(name: str, place: str, known: Sequence[str], more: str) -> InputError:
    found = f"{place} names {quoted(name)}, for which there are no prices."
    if not known:
        mend = "Correct it to a Yahoo ticker, such as AAPL, or clear Ticker to use the prices on Data."
        return InputError(f"{found} {more or mend}")
    mend = f"The nearest is {quoted(nearest(name, known))}: correct the name, or add its prices."
    others = f"The series are {listed(known, 12)}." if len(known) > 1 else ""
    return InputError(" ".join(filter(None, [found, mend, others, more])))
