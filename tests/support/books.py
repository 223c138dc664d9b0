"""Correlated prices, and the portfolio of some positions on them."""

import csv
import datetime as dt

import numpy as np

from pyxl_garch.excel.run.jobs import build
from pyxl_garch.run.analysis import analyse_series
from pyxl_garch.run.assembly import assemble
from pyxl_garch.run.portfolio.measuring import analyse_portfolio
from pyxl_garch.run.portfolio.valuation import value_positions
from pyxl_garch.run.positions.settling import settle
from pyxl_garch.run.positions.table import read_positions
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.table import parse_table
from tests.support.workbooks import NOW, QUICK, Built, price_rows, simulated_prices

HEADINGS = ["Series", "Position", "Quantity", "Duration", "Group", "Exchange rate", "Quoted as"]
ALL_HEADINGS = [*HEADINGS, "Type", "Date", "Strike", "Multiplier", "Volatility", "Interest", "Yield"]
DOLLARS = {"series": "USD per EUR", "Quoted as": "foreign per home"}


def market_rows(count=520):
    """Three shares with a common factor, an exchange rate both ways round, and a yield in percent."""
    common, *own = (np.log(simulated_prices(count, seed)) - np.log(100) for seed in range(1, 7))
    shares = {
        name: 100 * np.exp(0.7 * common + 0.7 * own[at]) for at, name in enumerate(("Alpha", "Beta", "Gamma"))
    }
    rate = 1.1 * np.exp(0.4 * own[3] - 0.1 * common)
    series = {**shares, "USD per EUR": rate, "EUR per USD": 1 / rate, "Bund yield": 4 * own[4] - 0.5}
    return price_rows(count, **{name: values.tolist() for name, values in series.items()})


def _with_implied_volatility(rows):
    """In percent. It rises as Alpha falls."""
    noise, level, found = np.random.default_rng(1).normal(0, 0.03, len(rows)), 0.0, [[*rows[0], "Implied"]]
    for before, cells, shock in zip([rows[1], *rows[1:]], rows[1:], noise, strict=False):
        level = 0.97 * level - 4 * np.log(cells[1] / before[1]) + shock
        found.append([*cells, float(18 * np.exp(level))])
    return found


CONTRACT_PRICES = _with_implied_volatility(market_rows())
LAST = dict(zip(CONTRACT_PRICES[0], CONTRACT_PRICES[-1], strict=True))
TODAY = LAST["Date"]


def row(series=None, **cells):
    """A row of Positions, from its cells by heading."""
    return [series, *map(cells.get, ALL_HEADINGS[1:])]


def option(kind, quantity, days=90, **cells):
    """On Alpha, at the money."""
    usual = {"Date": TODAY + dt.timedelta(days), "Strike": LAST["Alpha"], "Volatility": 0.2}
    return row("Alpha", Type=kind, Quantity=quantity, **usual | cells)


def _headings_for(rows):
    return ALL_HEADINGS if any(len(each) > len(HEADINGS) for each in rows) else HEADINGS


def table_of(rows):
    return parse_table(Grid.from_sheet("Data", rows))


def positions_of(*rows, headings=None):
    return read_positions(Grid.from_sheet("Positions", [headings or _headings_for(rows), *rows]))


def valued(prices, *rows, **changes):
    settings = Settings(**changes)
    return value_positions(*settle(positions_of(*rows), table_of(prices), settings), settings)


def analysed(prices, *rows, **changes):
    settings = Settings(**QUICK | changes)
    return analyse_portfolio(positions_of(*rows), valued(prices, *rows, **changes), settings)


def whole_run(prices, *rows, **changes):
    """With the first series in detail."""
    settings, table = Settings(**QUICK | changes), table_of(prices)
    positions = settle(positions_of(*rows), table, settings).positions
    detail = analyse_series(table.read_listed(table.series_names[0]), settings, table=table)
    return assemble(detail, positions, [table], settings)


def with_book(folder, rows, prices, name="book.xlsx", **changes):
    with (folder / "positions.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([_headings_for(rows), *rows])
    data, positions = Grid.from_sheet("Prices", prices), folder / "positions.csv"
    results = build(folder / name, changes=QUICK | changes, data=data, positions=positions, now=NOW)
    return Built(folder / name, results)
