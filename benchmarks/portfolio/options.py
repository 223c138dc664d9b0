"""How often the 99% VaR of option strategies is breached, with the implied volatility moving.

Each month a book is struck afresh, and held. Every day's VaR comes from earlier prices alone, and is held
against what that very book lost by the next close. Run with: python -m benchmarks.portfolio.options
"""

import datetime as dt
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.harness import reference_data, table
from pyxl_garch.models.correlation.joint import PortfolioSpec
from pyxl_garch.models.spec import make_spec
from pyxl_garch.risk.book import Book, Holding
from pyxl_garch.risk.instruments.interface import Contract
from pyxl_garch.risk.market import Factor, Market
from pyxl_garch.risk.scenarios.scaling import scale_to_book
from pyxl_garch.risk.tails import exclusive_tail

WINDOW, LEVEL, ROLL, TERM = 1000, 0.99, 21, dt.timedelta(60)
# The amount of each leg, and its strike in standard deviations from the price.
STRATEGIES = {
    "Covered call": [("share", 1, 0), ("call", -1, 0.5)],
    "Protective put": [("share", 1, 0), ("put", 1, -0.5)],
    "Collar": [("share", 1, 0), ("put", 1, -0.5), ("call", -1, 0.5)],
    "Short straddle": [("call", -1, 0), ("put", -1, 0)],
}


def struck(
    legs: list[tuple[str, int, float]], price: float, implied: float, day: dt.date
) -> Iterator[Holding]:
    deviation = implied / 100 * np.sqrt(TERM.days / 365)
    for kind, amount, distance in legs:
        terms = {"strike": price * np.exp(distance * deviation), "date": day + TERM}
        option = Contract(kind, "price", volatility=0.01, volatility_series="implied", **terms)
        yield Holding(kind, amount, Contract(kind, "price") if kind == "share" else option)


def breaches(prices: pd.DataFrame, legs: list[tuple[str, int, float]]) -> Iterator[bool]:
    levels, dates = prices.to_numpy(), prices.index.to_numpy().astype("datetime64[D]")
    y, spec, scaling = np.diff(np.log(levels), axis=0), PortfolioSpec([make_spec()] * 2), None
    for today in range(WINDOW, len(y)):
        if (today - WINDOW) % ROLL == 0:
            holdings = tuple(struck(legs, *levels[today], dates[today].item()))
        factors = (Factor("price", level=levels[today, 0]), Factor("implied", level=levels[today, 1]))
        book = Book(Market(factors, dates[today - 100 : today + 1]), holdings)
        scaling = scale_to_book(book, y[today - WINDOW : today], spec, before=scaling)
        losses = -book.profits(scaling.next_volatility * scaling.shocks, book.elapsed(1))
        lost = -book.profits(y[today : today + 1], book.market.years_to(dates[today + 1].item()))[0]
        yield lost > exclusive_tail(np.sort(losses), LEVEL).var


def main() -> None:
    files = sorted((reference_data() / "implied").glob("*.csv"))
    markets = [pd.read_csv(path, index_col=0, parse_dates=True).dropna() for path in files]
    hits = {name: [list(breaches(each, legs)) for each in markets] for name, legs in STRATEGIES.items()}
    rows = [
        [name, *(f"{np.mean(own):.2%}" for own in (*each, np.concatenate(each)))]
        for name, each in hits.items()
    ]
    print(table(("Strategy", *(each.columns[0] for each in markets), "All"), rows))
    print(f"\nOver all: {np.mean([hit for each in hits.values() for own in each for hit in own]):.2%}")


if __name__ == "__main__":
    main()
