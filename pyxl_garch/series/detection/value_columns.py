"""Which columns of values are series, as against volumes, row numbers and the rest of a day's bar."""

import numpy as np

from pyxl_garch.series.base.grid import Floats, Rows, spread
from pyxl_garch.series.base.patterns import looks_like_returns, moves_like_a_price
from pyxl_garch.series.base.vocabulary import names_date
from pyxl_garch.series.cells.numeric import rough_numbers
from pyxl_garch.series.detection.bars import bars_by_values
from pyxl_garch.series.detection.bounds import TableBounds
from pyxl_garch.series.detection.headings import Heading
from pyxl_garch.series.detection.roles import Meaning, Role, meaning

_SAMPLE = 500
_MANY_TICKERS = 8


def series_columns(bounds: TableBounds, headings: list[Heading], numeric: list[int]) -> list[int]:
    """The best price of each security, and every column that could be a series in its own right."""
    meanings = {column: meaning(headings[column].field) for column in numeric}
    meanings |= dict.fromkeys(_tickers_among_tickers(bounds, headings, numeric), Meaning(Role.UNKNOWN, ()))
    prices = [column for column in numeric if meanings[column].is_price]
    if any(not meanings[column].owner for column in prices):
        own = [c for c in prices if not meanings[c].owner or meanings[c].role is Role.ADJUSTED]
        alive = [column for column in own if len(own) == 1 or len(_distinct(bounds, column)) != 1]
        return _best(bounds, headings, dict.fromkeys(alive or own, ()))
    if not prices and (bars := bars_by_values(bounds, numeric)):
        return list(bars)
    chosen = _best(bounds, headings, {column: meanings[column].owner for column in prices})
    owners = [set(meanings[column].owner) for column in chosen]

    def stands_alone(column: int) -> bool:
        role, owner = meanings[column].role, set(meanings[column].owner)
        if role is Role.UNKNOWN:
            return True
        if not chosen and (role is Role.OTHER_PRICE or _could_be_ticker(headings[column].field)):
            return True
        # "Gold Shares" and "S&P Total Return" are prices, whatever their words suggest.
        return (
            bool(owner)
            and not any(owner >= other for other in owners)
            and _moves_like_a_price(bounds, column)
        )

    rest = [
        c for c in numeric if not meanings[c].is_price and not is_bookkeeping(bounds, c, headings[c].field)
    ]
    returns = [column for column in rest if meanings[column].role is Role.RETURN]
    return sorted([*chosen, *filter(stands_alone, rest)]) or returns or rest or numeric


def _best(bounds: TableBounds, headings: list[Heading], owners: dict[int, tuple[str, ...]]) -> list[int]:
    """Of each security's columns, those of the preferred role."""
    keys = {c: (bounds.dates_for(c), headings[c].owner, owner) for c, owner in owners.items()}
    best: dict[object, Role] = {}
    for column, key in keys.items():
        best[key] = min(best.get(key, Role.UNKNOWN), meaning(headings[column].field).role)
    return [column for column, key in keys.items() if meaning(headings[column].field).role == best[key]]


def _could_be_ticker(heading: str) -> bool:
    return len(heading) <= 4 and heading.isalpha() and heading.isupper()


def _numbers(bounds: TableBounds, column: int, rows: Rows) -> Floats:
    return rough_numbers(bounds.grid.columns[column][rows])


def _distinct(bounds: TableBounds, column: int) -> set[float]:
    sample = _numbers(bounds, column, spread(bounds.rows, _SAMPLE))
    return set(sample[~np.isnan(sample)].tolist())


def _moves_like_a_price(bounds: TableBounds, column: int) -> bool:
    """A count may move in small steps too, but in whole numbers."""
    values = _numbers(bounds, column, bounds.rows)
    return bool((np.nan_to_num(values) % 1).any()) and moves_like_a_price(values)


def holds_returns(bounds: TableBounds, column: int) -> bool:
    values = _numbers(bounds, column, bounds.rows)
    return looks_like_returns(values[~np.isnan(values)])


def _tickers_among_tickers(bounds: TableBounds, headings: list[Heading], numeric: list[int]) -> list[int]:
    """Among many shares, NAV, LAST and VOL are shares too."""
    unknown = [c for c in numeric if meaning(headings[c].field).role is Role.UNKNOWN]
    worded = [c for c in sorted({*numeric} - {*unknown}) if _could_be_ticker(headings[c].field)]
    tickers = [column for column in unknown if _could_be_ticker(headings[column].field)]
    if not worded or len(tickers) < _MANY_TICKERS or 2 * len(tickers) < len(numeric):
        return []
    if not all(_moves_like_a_price(bounds, column) for column in tickers[:_MANY_TICKERS]):
        return []
    return [column for column in worded if _moves_like_a_price(bounds, column)]


def is_bookkeeping(bounds: TableBounds, column: int, heading: str) -> bool:
    """Row numbers, flags, parts of the date, and codes under no heading."""
    head = _numbers(bounds, column, bounds.rows[:50])
    if (np.nan_to_num(head) % 1).any() and heading:
        return False
    if len(head) > 2 and np.all(np.abs(np.diff(head)) == 1) and abs(head[-1] - head[0]) == len(head) - 1:
        return not heading or min(head[0], head[-1]) <= 1 or column == 0
    distinct = _distinct(bounds, column)
    if distinct and (distinct <= {0, 1} or (len(distinct) == 1 and not heading)):
        return True
    return names_date(heading) and all(number % 1 == 0 for number in distinct)
