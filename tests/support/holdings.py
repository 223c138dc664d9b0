"""A table of holdings read in each way that a user can give it, against prices that end at round numbers."""

import csv
import io

import pytest

from pyxl_garch.run.positions.settling import settle, tickers_of
from pyxl_garch.run.positions.table import read_positions
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.readers.delimited import split_lines
from tests.support.books import table_of
from tests.support.workbooks import price_rows, simulated_prices

LAST = {
    "ZZA": 170.0,
    "QQB": 60.0,
    "BRK-B": 400.0,
    "COP": 110.0,
    "WWC.L": 2400.0,
    "PNC": 2400.0,
    "9901": 2500.0,
    "DE000ZED0001": 80.0,
    "BILL": 99.0,
    "^GSPC": 5000.0,
    "EURUSD=X": 1.25,
    "JPY per USD": 125.0,
    "GBP per EUR": 0.8,
    "GBPUSD=X": 1.5625,
    "CHF": 0.96,
}


def table_ending_at(last):
    series = {name: simulated_prices(30, seed % 7) for seed, name in enumerate(last)}
    ended = {name: [last[name] * price / each[-1] for price in each] for name, each in series.items()}
    return table_of(price_rows(30, **ended))


TABLE = table_ending_at(LAST)


def as_pasted(text, separator=","):
    """As Excel shows a text file: plain numbers become numbers."""

    def cell(field):
        try:
            return float(field) if separator != ";" else field
        except ValueError:
            return field

    return [
        [cell(field) for field in record] for record in csv.reader(io.StringIO(text), delimiter=separator)
    ]


def money(settled):
    found = {}
    for each in settled.positions.held:
        last = {name: series.values[-1] for name, series in settled.prices.items()}
        price = 1 if each.series == each.rate else last.get(each.series, 1)
        rate = last.get(each.rate, 1) ** (-1 if each.divides else 1)
        unit = (
            each.value_scale if each.value is not None else each.multiplier * each.price_scale * price * rate
        )
        name = settled.prices[each.series].name if each.series else ""
        found[name] = found.get(name, 0) + each.amount * unit
    return found


def keys(settled):
    return [message.key for message in settled.positions.warnings]


def every_way(text, table=TABLE, separator=",", **changes):
    """From a file, from its copy on Positions, and pasted. All three must agree."""
    settings = Settings(**changes)
    from_file = read_positions(split_lines(text.splitlines(keepends=True), "book.csv"), settings)
    ways = [
        from_file,
        read_positions(Grid.from_sheet("Positions", from_file.tidied().cells), settings, in_workbook=True),
        read_positions(Grid.from_sheet("Positions", as_pasted(text, separator)), settings, in_workbook=True),
    ]
    assert [tickers_of(each, table, settings) for each in ways] == [[]] * 3
    first, *others = (settle(each, table, settings) for each in ways)
    for other in others:
        assert money(other) == pytest.approx(money(first))
        assert doubts(other) == doubts(first)
    return first


def doubts(settled):
    return sorted(message.key for message in settled.positions.warnings if message.is_doubt)
