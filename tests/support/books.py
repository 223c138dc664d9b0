"""Correlated prices, and the portfolio of some positions on them."""

import numpy as np

from pyxl_garch.run.portfolio.measuring import analyse_portfolio
from pyxl_garch.run.portfolio.valuation import value_positions
from pyxl_garch.run.positions.settling import settle
from pyxl_garch.run.positions.table import read_positions
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.table import parse_table
from tests.support.workbooks import QUICK, price_rows, simulated_prices

HEADINGS = ["Series", "Position", "Quantity", "Duration", "Group", "Exchange rate", "Quoted as"]


def market_rows(count=520):
    """Three shares with a common factor, an exchange rate both ways round, and a yield in percent."""
    common, *own = (np.log(simulated_prices(count, seed)) - np.log(100) for seed in range(1, 7))
    shares = {
        name: 100 * np.exp(0.7 * common + 0.7 * own[at]) for at, name in enumerate(("Alpha", "Beta", "Gamma"))
    }
    rate = 1.1 * np.exp(0.4 * own[3] - 0.1 * common)
    series = {**shares, "USD per EUR": rate, "EUR per USD": 1 / rate, "Bund yield": 4 * own[4] - 0.5}
    return price_rows(count, **{name: values.tolist() for name, values in series.items()})


def table_of(rows):
    return parse_table(Grid.from_sheet("Data", rows))


def positions_of(*rows, headings=HEADINGS):
    return read_positions(Grid.from_sheet("Positions", [headings, *rows]))


def valued(prices, *rows, **changes):
    settings = Settings(**changes)
    return value_positions(*settle(positions_of(*rows), table_of(prices), settings), settings)


def analysed(prices, *rows, **changes):
    settings = Settings(**QUICK | changes)
    return analyse_portfolio(positions_of(*rows), valued(prices, *rows, **changes), settings)
