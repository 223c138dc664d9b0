"""The profit of a book of many options on many paths, at a fraction of the cost of valuing each on each.

The contracts that one factor alone moves add up to a curve in that factor. It is valued on a grid, and read
off for each path. The error is far below that of simulation.
"""

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.risk.book import Book
from pyxl_garch.risk.instruments import KINDS

_NODES = 1000
# The grid spans this many times a factor's range without its outer 1%. A path beyond it is valued in full.
_REACH = 2.0
# With fewer options than this for each factor, the grid saves too little.
_FEWEST_OPTIONS = 3


def is_worth_a_grid(book: Book) -> bool:
    options = sum(not KINDS[each.kind].is_linear and len(set(each.names)) == 1 for each in book.contracts)
    return options > _FEWEST_OPTIONS * len(book.market.factors)


def interpolated_profits(book: Book, moves: Floats, elapsed: float) -> Floats:
    """As `book.profits`."""
    low, high = np.quantile(moves[:: max(len(moves) // _NODES, 1)], [0.005, 0.995], axis=0)
    width = np.where(high > low, _REACH * (high - low), 1.0)
    start, step = (low + high - width) / 2, width / (_NODES - 1)
    units, others = np.zeros((len(book.contracts), len(width))), []
    for holding, at in zip(book.holdings, book.index, strict=True):
        if len(set(names := holding.contract.names)) == 1:
            units[at, book.market.columns[names[0]]] += holding.amount
        else:
            others.append(holding)
    curves = book.unit_profits(start + step * np.arange(_NODES)[:, None], elapsed) @ units
    profits = Book(book.market, tuple(others)).profits(moves, elapsed) if others else np.zeros(len(moves))
    is_beyond = np.zeros(len(moves), dtype=bool)
    for curve, places in zip(curves.T.copy(), ((moves - start) / step).T, strict=True):
        is_beyond |= (places < 0) | (places > _NODES - 1)
        below = np.clip(places, 0, _NODES - 2).astype(np.intp)
        profits += curve[below] + (places - below) * np.diff(curve)[below]
    profits[is_beyond] = book.profits(moves[is_beyond], elapsed)
    return profits
