"""How often a book's 99% VaR is breached on real prices, strictly out of sample.

Run with: python -m benchmarks.portfolio.breaches
"""

import warnings

import numpy as np
import pandas as pd

import pyxl_garch as pg
from benchmarks.harness import reference_data, table
from benchmarks.portfolio.books import held_books, random_books
from pyxl_garch.models.correlation.joint import PortfolioSpec, fit_portfolio
from pyxl_garch.models.spec import make_spec
from pyxl_garch.risk.backtesting.coverage import kupiec
from pyxl_garch.risk.book import Book, Holding
from pyxl_garch.risk.instruments.interface import Contract
from pyxl_garch.risk.market import Factor, Market
from pyxl_garch.risk.measures import Method
from pyxl_garch.risk.portfolio import Measure
from pyxl_garch.risk.scenarios.methods import MarketModel, RiskOptions

WINDOW, REFIT_EVERY, LEVEL, FEAR, TEN_DAYS = 1000, 50, 0.99, 25, 10
HEADER = ("Books", "Method", "Breached", "By book", "Kupiec passes", "After VIX over 25", "Its worst book")
HEADER += ("Loss beyond VaR ÷ ES",)


def one_day(y: pd.DataFrame, positions: dict[str, float], method: str) -> pd.DataFrame:
    test = pg.portfolio(y, positions, correlation="constant").backtest(
        len(y) - WINDOW, REFIT_EVERY, LEVEL, method
    )
    return pd.DataFrame({"loss": -test.y, "var": test.var, "es": test.es})


def ten_days(y: pd.DataFrame, positions: dict[str, float]) -> pd.DataFrame:
    """Over spells that do not overlap, each dated by its first day."""
    holdings = tuple(Holding(name, amount, Contract(series=name)) for name, amount in positions.items())
    book = Book(Market(tuple(map(Factor, positions))), holdings)
    spec, moves, rows = PortfolioSpec([make_spec()] * len(positions), "constant"), y.to_numpy(), {}
    for start in range(WINDOW, len(y) - TEN_DAYS + 1, TEN_DAYS):
        model = MarketModel.of_fit(fit_portfolio(moves[start - WINDOW : start], list(positions), spec))
        (found,) = Measure(model, book, Method.SCALED, RiskOptions(TEN_DAYS, paths=1000)).losses([LEVEL])
        loss = -book.profits(moves[start : start + TEN_DAYS].sum(axis=0, keepdims=True))[0]
        rows[y.index[start]] = loss, found.var_money, found.es_money
    return pd.DataFrame.from_dict(rows, "index", columns=["loss", "var", "es"])


def summary(tests: list[pd.DataFrame], vix: pd.Series) -> list[str]:
    hits = [test["loss"] > test["var"] for test in tests]
    # The last close before each day.
    fearful = [each[vix.asof(each.index - pd.Timedelta(days=1)).to_numpy() > FEAR] for each in hits]
    depths = pd.concat([(test["loss"] / test["es"])[hit] for test, hit in zip(tests, hits, strict=True)])
    rates = [each.mean() for each in hits]
    return [
        f"{pd.concat(hits).mean():.2%}",
        f"{min(rates):.2%} to {max(rates):.2%}",
        f"{sum(kupiec(each.to_numpy(), 1 - LEVEL).passed for each in hits)} of {len(hits)}",
        f"{pd.concat(fearful).mean():.2%}",
        f"{np.nanmax([each.mean() for each in fearful if len(each) >= 50]):.2%}",
        f"{depths.mean():.2f}",
    ]


def main() -> None:
    warnings.simplefilter("ignore")
    vix = pd.read_csv(reference_data() / "implied/vix_sp500.csv", index_col=0, parse_dates=True).VIX
    held = [book for _, *book in held_books()]
    rows = [["Held", each.label, *summary([one_day(*book, each) for book in held], vix)] for each in Method]
    rows.append(["Held", "Volatility-scaled, ten days", *summary([ten_days(*book) for book in held], vix)])
    tests = [one_day(*book, Method.SCALED) for book in random_books(30)]
    print(table(HEADER, [*rows, ["Random", Method.SCALED.label, *summary(tests, vix)]]))


if __name__ == "__main__":
    main()
