"""What 1,000 dated flows, or 200 options, add to the `refresh` of a book of 20 currencies on 2,500 days.

Run with: python -m benchmarks.portfolio.contracts [FLAGS OF BUILD]
"""

import datetime as dt
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import machine, process_cost, table
from benchmarks.portfolio.books import currencies

ROWS, SERIES = 2500, 20


def books(prices: pd.DataFrame) -> dict[str, list[str]]:
    rng, last, today = np.random.default_rng(1), prices.iloc[-1], prices.index[-1].date()

    def row(kind: str) -> str:
        name, date = rng.choice(prices.columns), today + dt.timedelta(int(rng.integers(1, 366)))
        terms = "," if kind == "flow" else f"{last[name] * rng.uniform(0.95, 1.05):.5g},8%"
        return f"{name[:3]},{rng.normal(0, 1e5) * last[name]:.0f},{kind},{date},{terms}"

    cash = [f"{name[:3]},{1e6 * level:.0f},cash,,," for name, level in last.items()]
    return {
        "Cash alone": cash,
        "With 1,000 flows": [*cash, *(row("flow") for _ in range(1000))],
        "With 200 options": [*cash, *(row(kind) for kind in ("call", "put") * 100)],
    }


def cost(*arguments: str | Path) -> tuple[float, float]:
    """Seconds of processor time, which a busy machine hardly changes, and peak megabytes."""
    before = sum(os.times()[2:4])
    megabytes = process_cost([sys.executable, "-m", "pyxl_garch", *arguments]).megabytes
    return sum(os.times()[2:4]) - before, megabytes


def main() -> None:
    prices = currencies().iloc[-ROWS:].dropna(axis=1)
    prices, costs = prices.loc[:, prices.nunique() > ROWS / 3].iloc[:, :SERIES].add_suffix(" per EUR"), {}
    assert prices.shape == (ROWS, SERIES)
    with tempfile.TemporaryDirectory() as folder:
        data, positions, book = (Path(folder, name) for name in ("prices.csv", "positions.csv", "book.xlsm"))
        prices.to_csv(data)
        for name, rows in books(prices).items():
            positions.write_text("\n".join(["Series,Quantity,Type,Date,Strike,Volatility", *rows]), "utf-8")
            cost(
                "build",
                data,
                "--positions",
                positions,
                "--currency",
                "EUR",
                "-o",
                book,
                "--force",
                *sys.argv[1:],
            )
            costs[name] = min(cost("refresh", book) for _ in range(2))
    base = costs["Cash alone"][0]
    lines = [
        [name, f"{s:.1f}", f"{s - base:.1f}", f"{s / base:.2f}", f"{mb:.0f}"]
        for name, (s, mb) in costs.items()
    ]
    print(table(("Book", "s", "Added", "Ratio", "Peak MB"), lines))
    print(f"\n{machine()}")


if __name__ == "__main__":
    main()
