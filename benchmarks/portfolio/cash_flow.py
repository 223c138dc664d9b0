"""How often the cash from a book of dated flows fell below its worst case, on real rates and commodities.

Seeded random books are struck each quarter, from earlier prices alone, and then settled at the prices that
came. Run with: python -m benchmarks.portfolio.cash_flow [BOOKS]
"""

import datetime as dt
import sys
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.harness import reference_data, table
from benchmarks.portfolio.books import currencies
from pyxl_garch.models.correlation.joint import PortfolioSpec, fit_portfolio
from pyxl_garch.models.spec import make_spec
from pyxl_garch.risk.book import Book, Holding
from pyxl_garch.risk.cash_flow import cash_flow_risk
from pyxl_garch.risk.instruments.interface import Contract
from pyxl_garch.risk.market import Factor, Market
from pyxl_garch.risk.scenarios.methods import MarketModel, RiskOptions

LEVEL, FIRST, WINDOW, EVERY, PATHS = 0.95, 1000, 2500, 63, 2000
MONTHS = (3, 6, 12)
COMMODITIES = ("Brent", "Gold")


def market() -> pd.DataFrame:
    """Currencies per euro, and commodities in dollars."""
    others = pd.read_csv(reference_data() / "books/multi_asset.csv", index_col=0, parse_dates=True)
    return currencies().join(others[list(COMMODITIES)])


def breaches(
    prices: pd.DataFrame, sizes: list[float], months: int, hedged: float
) -> Iterator[tuple[bool, bool]]:
    """Whether the cash was below the worst case, and above the best. Each series has a flow every month."""
    names, levels = list(prices), prices.to_numpy()
    dates, y = prices.index.to_numpy().astype("datetime64[D]"), np.diff(np.log(levels), axis=0)
    spec = PortfolioSpec([make_spec()] * len(names), "constant")
    for today in range(FIRST, len(y) - 23 * months, EVERY):
        holdings, cash = [], 0.0
        for month in range(1, months + 1):
            due = dates[today].item() + dt.timedelta(round(month * 365 / 12))
            later = levels[np.searchsorted(dates, np.datetime64(due), "right") - 1]
            for name, size, now, then in zip(names, sizes, levels[today], later, strict=True):
                is_inverse = name not in COMMODITIES
                worth, paid = (1 / now, 1 / then) if is_inverse else (now, then)
                covered = hedged if 2 * month <= months + 1 else 0.0
                holdings += [
                    Holding("", size / worth, Contract("flow", name, is_inverse, date=due)),
                    Holding(
                        "",
                        -covered * size / worth,
                        Contract("forward", name, is_inverse, strike=now, date=due),
                    ),
                ]
                cash += size * (covered + (1 - covered) * paid / worth)
        factors = tuple(Factor(name, level=level) for name, level in zip(names, levels[today], strict=True))
        model = MarketModel.of_fit(fit_portfolio(y[max(today - WINDOW, 0) : today], names, spec))
        book = Book(Market(factors, dates[: today + 1]), tuple(holdings))
        found = cash_flow_risk(model, book, LEVEL, RiskOptions(paths=PATHS, seed=today)).total.hedged
        yield cash < found.worst, cash > found.best


def main(count: int = 36) -> None:
    prices, rng, hits = market(), np.random.default_rng(1), defaultdict(list)
    while len(hits["All"]) < count:
        chosen = prices[rng.choice(prices.columns, rng.integers(1, 6), replace=False)].dropna()
        if (
            len(chosen) < 3 * FIRST
            or chosen.index.to_series().diff().max().days > 30
            or not chosen.std().min()
        ):
            continue
        months, hedged = MONTHS[len(hits["All"]) % 3], 0.8 * (len(hits["All"]) % 2)
        own = np.array(list(breaches(chosen, rng.normal(0, 1e6, chosen.shape[1]).tolist(), months, hedged)))
        for name in (f"{months} months", "Partly hedged" if hedged else "Unhedged", "All"):
            hits[name].append(own)
    rows = []
    for name in sorted(hits, key=lambda name: (name == "All", not name[0].isdigit(), len(name))):
        pooled = np.concatenate(hits[name])
        rows.append([name, len(hits[name]), len(pooled), *(f"{rate:.1%}" for rate in pooled.mean(axis=0))])
    print(table(("Books", "Count", "Forecasts", "Below the worst", "Above the best"), rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
