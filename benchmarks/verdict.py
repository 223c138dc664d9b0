"""How often the verdict is good: on real series and books, on right simulations and on wrong ones.

Run with: python -m benchmarks.verdict
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

import pyxl_garch as pg
from benchmarks.harness import reference_data, table
from benchmarks.portfolio.books import held_prices
from pyxl_garch.run.analysis import analyse
from pyxl_garch.run.assembly import assemble
from pyxl_garch.run.positions.settling import settle
from pyxl_garch.run.positions.table import read_positions
from pyxl_garch.run.results import Results, SeriesResults
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.table import parse_table

RUNS, MORNINGS, GRADES = 100, 10, ("good", "caution", "bad")
NORMAL = {"mu": 0.03, "omega": 0.02, "alpha1": 0.08, "beta1": 0.9}
STUDENT = NORMAL | {"shape": 5.0}
SKEWED = STUDENT | {"alpha1": 0.02, "gamma1": 0.12, "skew": 0.85}
# The variance of these is 4/9 of the true one, so their VaR is too low by a third.
LOW = {"omega": NORMAL["omega"] * 4 / 9, "alpha1": NORMAL["alpha1"] * 4 / 9}


def grade(y: np.ndarray, **settings: Any) -> str:
    series = CleanSeries("y", y, None, np.arange(len(y)), (1,), str)
    return analyse(series, Settings(returns="none", paths=1000, **settings)).verdict.grade


def simulated(params: dict[str, float], rows: int, model: str = "garch", dist: str = "normal") -> np.ndarray:
    """A row for each run."""
    return pg.simulate(params, rows, model, dist=dist, paths=RUNS).y.T.copy()


def cases() -> Iterator[tuple[str, Iterable[np.ndarray], dict[str, Any]]]:
    normal, student = simulated(NORMAL, 2500), simulated(STUDENT, 2500, dist="t")
    skewed = simulated(SKEWED, 2500, "gjr", "skew-t")
    yield "Right: GARCH, normal", normal, {}
    yield "Right: GARCH, normal, 1,000 returns", normal[:, :1000], {}
    yield "Right: GARCH, normal, 500 returns", normal[:, :500], {}
    yield "Right: GARCH, t", student, {"dist": "t"}
    yield (
        "Right: GJR, skew-t, headline model",
        skewed,
        {"model": "gjr", "dist": "skew-t", "headline": "model"},
    )
    yield "A third too low: normal", normal, {"fixed": NORMAL | LOW, "headline": "model"}
    yield "A third too low: t", student, {"fixed": STUDENT | LOW, "dist": "t", "headline": "model"}
    jumped = student * np.where(np.arange(2500) < 2000, 1, 1.5)
    steady = {"model": "arch", "fixed": {"alpha1": 0}, "refit_every": 500}
    yield "A third too low: constant volatility, which then rises", jumped, steady


def grid_of(prices: pd.DataFrame) -> Grid:
    rows = [[day.date(), *cells] for day, cells in zip(prices.index, prices.to_numpy().tolist(), strict=True)]
    return Grid.from_sheet("Data", [["Date", *prices.columns], *rows])


def run_series(prices: pd.DataFrame, **changes: Any) -> Results:
    """As `fit` runs it."""
    settings, table = Settings(paths=1000, **changes), parse_table(grid_of(prices))
    return analyse(table.read(None), settings, table=table)


def run_book(prices: pd.DataFrame, rows: list[list[Any]], detail: SeriesResults, **changes: Any) -> Results:
    """`rows` are those of Positions. The series in `detail` has no bearing on the book's verdict."""
    settings, table = Settings(paths=1000, offline=True, **changes), parse_table(grid_of(prices))
    positions = settle(read_positions(Grid.from_sheet("Positions", rows)), table, settings).positions
    return assemble(detail, positions, [table], settings)


def mornings(prices: pd.DataFrame, count: int, rng: np.random.Generator) -> Iterator[pd.DataFrame]:
    """The prices that a user would have had on some random days: up to ten years of them."""
    for end in rng.integers(min(1000, len(prices)), len(prices) + 1, count):
        yield prices.iloc[max(0, end - 2500) : end]


def real_series(count: int) -> Iterator[Results]:
    rng = np.random.default_rng(1)
    for path in sorted((reference_data() / "ohlc").glob("*.csv")):
        closes = pd.read_csv(path, index_col=0, parse_dates=True)[["Close"]].dropna()
        yield from map(run_series, mornings(closes, count, rng))


def real_books(count: int, detail: SeriesResults) -> Iterator[Results]:
    rng = np.random.default_rng(1)
    for _, prices, positions in held_prices():
        rows = [["Series", "Position"], *map(list, positions.items())]
        yield from (run_book(each, rows, detail) for each in mornings(prices, count, rng))


def shares(name: str, grades: Iterable[str]) -> list[Any]:
    counts = Counter(grades)
    return [name, counts.total(), *(f"{counts[each] / counts.total():.0%}" for each in GRADES)]


def main() -> None:
    series = list(real_series(MORNINGS))
    real = {"Real series": series, "Real books": real_books(MORNINGS, series[0])}
    rows = [shares(name, (each.lead_verdict.grade for each in runs)) for name, runs in real.items()]
    rows += [shares(name, (grade(y, **settings) for y in paths)) for name, paths, settings in cases()]
    print(table(("Case", "Runs", *GRADES), rows))


if __name__ == "__main__":
    main()
