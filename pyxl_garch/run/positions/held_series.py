"""Which series each name on Positions stands for, and which names are tickers to download."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from functools import cached_property

from pyxl_garch.errors import InputError
from pyxl_garch.run.positions.currencies import currency_of_ticker, major
from pyxl_garch.run.positions.position import Positions
from pyxl_garch.run.positions.symbols import bare_ticker, local_ticker
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.phrases import listed, quoted
from pyxl_garch.series.table import Table

YAHOO = "yahoo:"
# DIJA is 0.75 like DJIA, and EURGBP=X 0.62 like EURUSD=X.
_SLIP = 0.7
_ALIKE = 0.5
_MOST_EXPLAINED = 25


class Catalogue:
    """The series there are, by name. The user's own come before downloads."""

    def __init__(self, own: Table | None, downloaded: Table | None = None) -> None:
        self._own = own
        self.tables = tables = [table for table in (own, downloaded) if table is not None]
        self.names = [name for table in tables for name in table.series_names]
        self._spellings = [_spellings(table.series_names) for table in tables]
        self._keys: dict[str, tuple[int, str] | None] = {}
        self._read: dict[tuple[int, str], CleanSeries] = {}

    def __contains__(self, name: str) -> bool:
        return self.key(name) is not None

    def key(self, name: str) -> tuple[int, str] | None:
        """The table and its own name for the series."""
        if name not in self._keys:
            order = list(range(len(self.tables)))
            wanted = ticker_of(name) if is_marked(name) else name
            keys = ((at, self._name_in(at, wanted)) for at in (order[::-1] if is_marked(name) else order))
            self._keys[name] = next(((at, own) for at, own in keys if own), None)
        return self._keys[name]

    def is_own(self, name: str) -> bool:
        key = self.key(name)
        return key is not None and self.tables[key[0]] is self._own

    def first_of(self, names: Iterable[str]) -> str | None:
        """The first that is a heading, however it is spelt."""
        return next(
            (name for name in names if name and any(self._spelt(at, name) for at in range(len(self.tables)))),
            None,
        )

    def listing_of(self, name: str, currency: str) -> str | None:
        """The one series that has this ticker with the suffix of an exchange, in that currency if any."""
        listings = self._listings.get(local_ticker(name), ())
        found = [each for each in listings if major(currency) in ("", major(currency_of_ticker(each)))]
        return found[0] if len(found) == 1 else None

    @cached_property
    def _listings(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in filter(currency_of_ticker, self.names):
            found.setdefault(local_ticker(name), []).append(name)
        return found

    def read(self, name: str) -> CleanSeries:
        """Names of one series give the same object."""
        key = self.key(name)
        assert key is not None
        if key not in self._read:
            self._read[key] = self.tables[key[0]].read(key[1])
        return self._read[key]

    def is_near(self, name: str) -> bool:
        """Whether it may be a slip for a heading."""
        matcher = SequenceMatcher(None, b=name.casefold())
        for other in self.names:
            matcher.set_seq1(other.casefold())
            if name.casefold() in other.casefold().split() or (
                matcher.real_quick_ratio() >= _SLIP
                and matcher.quick_ratio() >= _SLIP
                and matcher.ratio() >= _SLIP
            ):
                return True
        return False

    def _spelt(self, at: int, name: str) -> str | None:
        forms = ((0, name), (1, name.casefold()), (2, bare_ticker(name)))
        return next(filter(None, map(self._spellings[at].get, forms)), None)

    def _name_in(self, at: int, name: str) -> str | None:
        if own := self._spelt(at, name):
            return own
        # To the table a bare number is that of a column.
        if name and not name.isdecimal():
            with suppress(InputError):
                return self.tables[at].name_of(name)
        return None


def _spellings(names: Sequence[str]) -> dict[tuple[int, str], str | None]:
    """Each name as it is, in any case, and as a bare ticker. None where two series share a spelling."""
    found: dict[tuple[int, str], str | None] = {}
    for name in names:
        for form in enumerate((name, name.casefold(), bare_ticker(name))):
            found[form] = None if form in found else name
    return found


def is_marked(name: str) -> bool:
    return name.lower().startswith(YAHOO)


def ticker_of(name: str) -> str:
    return name.upper().removeprefix(YAHOO.upper()).strip()


def held_series(
    positions: Positions, tables: Sequence[Table] | Catalogue, missing: Mapping[str, str]
) -> dict[str, CleanSeries]:
    """The prices for each name. `missing` says why tickers could not be downloaded."""
    catalogue = tables if isinstance(tables, Catalogue) else Catalogue(*tables)
    names = positions.names()
    if lacking := lacking_prices(positions, catalogue, missing):
        raise unpriced(lacking, catalogue.names)
    found, errors = {}, []
    for name, place in names.items():
        try:
            found[name] = catalogue.read(name)
        except InputError as error:
            errors.append(f"{place} holds {quoted(name)}, which cannot be read. {error}")
    if errors:
        raise InputError(" ".join(errors[:_MOST_EXPLAINED]))
    return found


def held_durations(positions: Positions, tables: Sequence[Table]) -> dict[str, float | None]:
    """By its table's own name for it, each series that is held, with its duration if it is a bond."""
    catalogue = Catalogue(*tables)
    bonds_last = sorted(positions.held, key=lambda each: each.duration is not None)
    return {key[1]: each.duration for each in bonds_last if (key := catalogue.key(each.series))}


def lacking_prices(
    positions: Positions, catalogue: Catalogue, missing: Mapping[str, str]
) -> dict[str, tuple[str, str]]:
    """The place of each name that has no prices, and why its download failed."""
    return {
        name: (place, missing.get(ticker_of(name), ""))
        for name, place in positions.names().items()
        if name not in catalogue or (is_marked(name) and ticker_of(name) in missing)
    }


def unpriced(
    lacking: Mapping[str, tuple[str, str]], known: Sequence[str], more: Sequence[str] = ()
) -> InputError:
    """One message for them all. `lacking` has the place of each name, and what else to say of it."""
    lines = []
    for name, (place, remark) in list(lacking.items())[:_MOST_EXPLAINED]:
        other = nearest(name, known) if known else ""
        near = f"The nearest is {quoted(other)}." if _likeness(name, other) >= _ALIKE else ""
        lines.append(
            " ".join(
                filter(None, [f"{place} names {quoted(name)}, for which there are no prices.", near, remark])
            )
        )
    if others := list(lacking)[_MOST_EXPLAINED:]:
        lines.append(f"Nor are there any for {listed(others, len(others))}.")
    if lacking and known:
        series = f" The series are {listed(known, 12)}." if len(known) > 1 else ""
        lines.append(f"Correct the name, add its prices or delete its row.{series}")
    elif lacking:
        lines.append("Correct it to a Yahoo ticker, such as AAPL, or clear Ticker to use the prices on Data.")
    return InputError(" ".join([*lines, *more]))


def nearest(name: str, known: Sequence[str]) -> str:
    return max(known, key=lambda each: _likeness(name, each))


def _likeness(name: str, other: str) -> float:
    """From 0 to 1. A name that is a word of the other, as FTSE is of FTSE 100, is as good as a slip."""
    name, other = name[:200].casefold(), other[:200].casefold()
    ratio = SequenceMatcher(None, name, other).ratio()
    return max(ratio, _SLIP + ratio / 10) if name in other.split() else ratio
