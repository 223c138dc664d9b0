"""Trades that lower the whole book's VaR, and the hedge of one position with another."""

from dataclasses import dataclass, replace

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.risk.book import Book, Holding, in_money
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.instruments.interface import Contract
from pyxl_garch.risk.outcomes import Elliptical
from pyxl_garch.risk.portfolio import PortfolioLoss

# A smaller share of VaR than this is noise: it earns a trade no listing, and its size no further step.
_LEAST_GAIN = 0.01
_STEP, _MOST_STEPS = 0.25, 4


@dataclass(frozen=True)
class Trade:
    contract: Contract
    """Of which a unit is written on 1 of home money."""
    amount: float
    """The money to buy of it; negative to sell."""
    correlation: float
    """Of its profit with the book's."""
    var_after: float
    """Of the book with the trade added, measured as the book's own was."""


def best_trades(
    loss: PortfolioLoss, one_period: PortfolioLoss, covariance: Elliptical, first: str, most: int
) -> list[Trade]:
    """For each of the `most` series that go best with the book, the trade that lowers its VaR, if one does.

    They come in the order of the VaR that they leave. The series `first` is always tried, and leads. A trade
    is sized on `one_period`, which is quick, and then judged by `loss`.
    """
    book, count = loss.book, len(loss.book.holdings)
    offered = _tradable(book)
    wide = replace(covariance, book=Book(book.market, (*book.holdings, *offered)))
    deviation, own = covariance.deviation(book.amounts), wide.unit_deviations[wide.book.index[count:]]
    if not deviation or loss.var_money <= 0:
        return []
    products = wide.covariances_with(wide.book.amounts)[count:]
    correlations = np.clip(products / np.where(own > 0, own * deviation, np.inf), -1, 1)
    tried = sorted(
        np.flatnonzero(correlations).tolist(),
        key=lambda at: (offered[at].contract.series != first, -abs(correlations[at])),
    )[:most]
    extended = Book(book.market, (*book.holdings, *(offered[at] for at in tried)))
    quick, headline = (
        replace(each, measure=replace(each.measure, book=extended)) for each in (one_period, loss)
    )
    trades = []
    for place, at in enumerate(tried, count):
        amount, var = _sized(quick, place, float(-products[at] / own[at] ** 2))
        if loss is not one_period:
            var = headline.var_of(extended.amounts + amount * (np.arange(len(extended.holdings)) == place))
        if var < (1 - _LEAST_GAIN) * loss.var_money:
            trades.append(Trade(offered[at].contract, amount, float(correlations[at]), var))
    return sorted(trades, key=lambda trade: (trade.contract.series != first, trade.var_after))


def _tradable(book: Book) -> list[Holding]:
    """A holding of 0 in each series: as the book holds it outright, or else what its contracts are on."""
    found: dict[str, Contract] = {}
    for each in sorted(book.contracts, key=lambda each: not KINDS[each.kind].is_outright):
        underlying = Contract("share", each.series, each.is_inverse, each.scale, each.rate, each.divides)
        found.setdefault(each.series, each if KINDS[each.kind].is_on_rate else underlying)
    for each in book.contracts:
        found.setdefault(each.rate, Contract("share", each.rate, each.divides))
    units = Book(book.market, tuple(Holding(name, 0.0, each) for name, each in found.items() if name))
    return [
        replace(each, contract=in_money(each.contract, value))
        for each, value in zip(units.holdings, units.unit_values[units.index].tolist(), strict=True)
        if value > 0
    ]


def _sized(loss: PortfolioLoss, holding: int, least_variance: float) -> tuple[float, float]:
    """The amount, and the VaR with it. Tails and options can favour more or less than the variance does."""
    amounts = loss.book.amounts.copy()

    def var_at(share: float) -> float:
        amounts[holding] = share * least_variance
        return loss.var_of(amounts)

    best, var, least = 1.0, var_at(1.0), _LEAST_GAIN * loss.var_money
    for step in (_STEP, -_STEP):
        for _ in range(_MOST_STEPS):
            if var < least or (further := var_at(best + step)) > var - least:
                break
            best, var = best + step, further
        if best != 1:
            break
    return best * least_variance, var


@dataclass(frozen=True, eq=False)
class Hedge:
    """Leaves the pair the least variance, whatever it does to the rest of the book."""

    instrument: int
    """The holding that is traded."""
    ratio: float
    """The money to sell of it for each unit of money in the position."""
    correlation: float
    """Its square is the share of the position's variance that the hedge removes."""
    trade: float
    """The money to buy of it; negative to sell."""
    pair: Floats
    """The amounts of the position and the trade alone."""
    whole: Floats
    """The amounts of the portfolio after the trade."""


def hedges(covariance: Elliptical, position: int, most: int | None = None) -> list[Hedge]:
    """With each outright holding that moves, best first. Another holding of the same series is no hedge."""
    book = covariance.book
    amounts, deviations = book.amounts, covariance.unit_deviations[book.index]
    units = np.arange(len(amounts))
    products = covariance.covariances_with(1.0 * (units == position))
    scales = deviations * deviations[position]
    correlations = np.clip(products / np.where(scales > 0, scales, np.inf), -1, 1)
    own = set(book.holdings[position].contract.names)
    others = [
        other
        for other, holding in enumerate(book.holdings)
        if deviations[other] > 0
        and KINDS[holding.contract.kind].is_outright
        and set(holding.contract.names) != own
    ]
    found = []
    for other in sorted(others, key=lambda other: -abs(correlations[other]))[:most]:
        ratio = float(products[other] / deviations[other] ** 2)
        trade = -ratio * float(amounts[position])
        traded = trade * (units == other)
        pair = amounts * (units == position) + traded
        found.append(Hedge(other, ratio, float(correlations[other]), trade, pair, amounts + traded))
    return found
