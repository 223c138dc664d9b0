"""A whole `refresh` of a workbook with positions, on 2,500 rows, backtests included.

Run with: python -m benchmarks.portfolio.refreshes [CHECKOUT]
CHECKOUT is a folder with another release. It builds and refreshes its own workbooks, in turns with ours.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import ROOT, Cost, machine, process_cost, table
from benchmarks.prices import garch_prices, write_prices

ROWS = 2500
# Series, and rows on Positions. Rows beyond one for each series are in groups of ten.
BOOKS = ((30, 30), (300, 300), (30, 200), (30, 2000), (30, 5000))
_MOST_ROWS_BESIDE = 300


def write_inputs(series: int, rows: int, folder: Path) -> tuple[Path, Path]:
    own = garch_prices(ROWS, series + 1)
    prices = write_prices(folder / "prices.csv", (own[:, 1:] * (own[:, :1] / 100) ** 0.7).round(4))
    rng, positions = np.random.default_rng(1), folder / "positions.csv"
    held = rng.integers(series, size=rows) if rows > series else range(series)
    lines = (
        f"Stock {number + 1},{amount:.0f},{f'Desk {row // 10}' if rows > series else ''}"
        for row, (number, amount) in enumerate(zip(held, 1e6 * rng.standard_normal(rows), strict=True))
    )
    positions.write_text("\n".join(["Series,Position,Group", *lines]), encoding="utf-8")
    return prices, positions


def measure(series: int, rows: int, releases: list[Path], folder: Path) -> list[Cost]:
    """The best of three runs of each release."""

    def run(release: Path, *arguments: str | Path) -> Cost:
        command = [sys.executable, "-P", "-m", "pyxl_garch", *arguments]
        return process_cost(command, {"PYTHONPATH": str(release)})

    prices, positions = write_inputs(series, rows, folder)
    books = {release: folder / f"{at}.xlsm" for at, release in enumerate(releases)}
    for release, book in books.items():
        run(release, "build", prices, "--positions", positions, "-o", book, "--force")
    runs = [[run(release, "refresh", book) for release, book in books.items()] for _ in range(3)]
    return [min(own, key=lambda cost: cost.seconds) for own in zip(*runs, strict=True)]


def main() -> None:
    beside, lines = [Path(folder).resolve() for folder in sys.argv[1:2]], []
    with tempfile.TemporaryDirectory() as folder:
        for series, rows in BOOKS:
            releases = [ROOT, *beside] if rows <= _MOST_ROWS_BESIDE else [ROOT]
            ours, *other = measure(series, rows, releases, Path(folder))
            ratio = f"{ours.seconds / other[0].seconds:.2f}" if other else ""
            lines.append([series, f"{rows:,}", f"{ours.seconds:.1f}", f"{ours.megabytes:.0f}", ratio])
    print(table(("Series", "Positions", "s", "Peak MB", "Ours / the other release"), lines))
    print(f"\n{machine()}")


if __name__ == "__main__":
    main()
