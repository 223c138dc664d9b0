"""What each holding and each group adds to a book's risk."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyxl_garch.risk.outcomes import Elliptical
from pyxl_garch.risk.portfolio import PortfolioLoss


@dataclass(frozen=True)
class Part:
    """In money, but for the last three."""

    alone: float
    part: float
    without: float | None
    """The book's VaR without it."""
    covariance_part: float
    share: float | None
    """Of the book's VaR."""
    correlation: float | None
    """With the book."""
    volatility: float | None = None
    """Of a holding, for a year, as a share of what it is written on."""


@dataclass(frozen=True)
class Attribution:
    holdings: Sequence[Part]
    groups: dict[str, Part]
    whole: Part


def attribute(loss: PortfolioLoss, covariance: Elliptical) -> Attribution:
    book, amounts = loss.book, loss.book.amounts
    deviation, products = covariance.deviation(amounts), amounts * covariance.covariances_with(amounts)
    by_covariance = covariance.components(amounts, loss.level, covariance.figures(amounts, loss.level).var)
    unit_deviations = covariance.unit_deviations[book.index]
    is_risky = loss.var_money > 1e-9 * float(loss.alone.sum())

    def part(members: list[int], alone: float, without: float | None) -> Part:
        own = abs(amounts[members[0]]) * unit_deviations[members[0]]
        if len(members) > 1:
            own = covariance.deviation(amounts * np.isin(np.arange(len(amounts)), members))
        added, scale = float(loss.components[members].sum()), float(own) * deviation
        correlation = float(products[members].sum()) / scale if scale > 0 and is_risky else None
        share = added / loss.var_money if is_risky else None
        return Part(alone, added, without, float(by_covariance[members].sum()), share, correlation)

    singles, alone = [[at] for at in range(len(amounts))], loss.alone.tolist()
    yearly = unit_deviations / book.unit_notionals[book.index] * math.sqrt(book.market.periods_per_year)
    parts = map(part, singles, alone, loss.var_without(singles, alone))
    holdings = [replace(each, volatility=own) for each, own in zip(parts, yearly.tolist(), strict=True)]
    members, alone = list(loss.members.values()), [group.alone for group in loss.groups]
    groups = zip(loss.members, map(part, members, alone, loss.var_without(members, alone)), strict=True)
    return Attribution(holdings, dict(groups), part(list(range(len(amounts))), loss.var_money, None))
