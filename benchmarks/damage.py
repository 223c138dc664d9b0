"""Real books with one series damaged as feeds damage them: how often a wrong VaR is called good.

Run with: python -m benchmarks.damage
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.harness import table
from benchmarks.portfolio.books import held_prices
from benchmarks.verdict import mornings, run_book, run_series
from pyxl_garch.errors import InputError
from pyxl_garch.run.results import Results

BOOKS = 60
# A VaR is near the clean one within this factor, which is about the gap between two sound methods.
NEAR = 1.25
# How many rows ago the damage begins.
AGES = (1, 2, 3, 5, 10, 20, 60, 150, 400, 900)
Random = np.random.Generator


def peg(p: np.ndarray, age: int, rng: Random) -> None:
    p[-age:, 0] = p[-age - 1, 0] * np.exp(rng.normal(0, 1e-4, age))


def broken_peg(p: np.ndarray, age: int, rng: Random) -> None:
    p[:-age, 0] = p[-age, 0] * rng.choice([0.85, 1.15]) * np.exp(rng.normal(0, 1e-4, len(p) - age))


def halt(p: np.ndarray, age: int, rng: Random) -> None:
    p[-age:, 0][: rng.choice([10, 60, age])] = np.nan


def split(p: np.ndarray, age: int, rng: Random) -> None:
    p[:-age, 0] *= rng.choice([1.5, 2, 4, 100, 0.1])


def back_fill(p: np.ndarray, age: int, _: Random) -> None:
    p[:-age, 0] = p[-age, 0]


def straight_line(p: np.ndarray, age: int, rng: Random) -> None:
    stretch = p[-age - 1 :, 0][: rng.choice([10, 60, age + 1])]
    stretch[:] = np.linspace(stretch[0], stretch[-1], len(stretch))


def weekly_fill(p: np.ndarray, age: int, _: Random) -> None:
    p[-age - 1 :, 0] = np.repeat(p[-age - 1 :: 5, 0], 5)[: age + 1]


def stale(p: np.ndarray, age: int, rng: Random) -> None:
    p[-age:, 0][: rng.choice([10, 60, age])] = p[-age - 1, 0]


def day_late(p: np.ndarray, age: int, _: Random) -> None:
    p[-age:, 0] = p[-age - 1 : -1, 0].copy()


def swap(p: np.ndarray, age: int, _: Random) -> None:
    p[-age:, :2] = p[-age:, 1::-1].copy()


DAMAGES: tuple[Callable[[np.ndarray, int, Random], None], ...] = (
    *(peg, broken_peg, halt, split, back_fill, straight_line, weekly_fill, stale, day_late, swap),
)


@dataclass(frozen=True)
class Trial:
    damage: str
    case: str
    clean: Results
    damaged: Results | None
    """None if the prices were refused."""

    @property
    def ratio(self) -> float:
        return self.damaged.lead_var / self.clean.lead_var

    @property
    def outcome(self) -> str:
        if self.damaged is None or self.damaged.lead_verdict.grade != "good":
            return "not good"
        return "near" if 1 / NEAR <= self.ratio <= NEAR else "too low" if self.ratio < 1 else "too high"


def trials(books: int, seed: int = 1) -> Iterator[Trial]:
    """Each kind of damage on each book, to a random series on a random morning."""
    rng, held, detail = np.random.default_rng(seed), list(held_prices()), None
    for _ in range(books):
        name, history, positions = held[rng.integers(len(held))]
        prices, rows = (
            next(mornings(history, 1, rng)),
            [["Series", "Position"], *map(list, positions.items())],
        )
        detail = detail or run_series(prices.iloc[:, :1])
        clean = run_book(prices, rows, detail)
        for damage in DAMAGES:
            columns, age = rng.permutation(prices.columns), int(rng.choice(AGES))
            values = prices[columns].to_numpy(copy=True)
            damage(values, age, rng)
            spoiled = pd.DataFrame(values, prices.index, columns)
            try:
                damaged = run_book(spoiled.astype(object).where(spoiled.notna(), None), rows, detail)
            except InputError:
                damaged = None
            yield Trial(damage.__name__, f"{name} to {clean.data_date}, {columns[0]} {age}", clean, damaged)


def main() -> None:
    outcomes = ("not good", "near", "too low", "too high")
    counts = Counter((each.damage, each.outcome) for each in trials(BOOKS))
    names = [damage.__name__ for damage in DAMAGES]
    print(
        table(("Damage", *outcomes), [[name, *(counts[name, each] for each in outcomes)] for name in names])
    )


if __name__ == "__main__":
    main()
