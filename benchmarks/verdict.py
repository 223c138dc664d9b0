"""How often the verdict is good: on rightly specified simulations, on wrong ones, and on real series.

Run with: python -m benchmarks.verdict
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

import pyxl_garch as pg
from benchmarks.harness import table
from benchmarks.peers import all_returns
from pyxl_garch.run.analysis import analyse
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries

RUNS, GRADES = 100, ("good", "caution", "bad")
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
    real = list(all_returns().values())
    yield "Real: whole series", real, {}
    yield "Real: whole series, short", real, {"position": -1e6}
    yield "Real: last 1,000 returns", [y[-1000:] for y in real], {}
    yield "Real: last 2,500 returns, headline model", [y[-2500:] for y in real], {"headline": "model"}
    yield "Real: last 2,500 returns, ARCH(1)", [y[-2500:] for y in real], {"model": "arch"}


def main() -> None:
    rows = []
    for name, series, settings in cases():
        counts = Counter(grade(y, **settings) for y in series)
        rows.append([name, counts.total(), *(f"{counts[each] / counts.total():.0%}" for each in GRADES)])
    print(table(("Case", "Series", *GRADES), rows))


if __name__ == "__main__":
    main()
