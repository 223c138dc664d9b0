"""The bias of the composite likelihood, beside that of the full one.

Run with: python -m benchmarks.portfolio.composite
"""

import numpy as np
import pandas as pd

from benchmarks.harness import table
from benchmarks.portfolio.books import currencies, log_returns, simulated
from pyxl_garch.models.correlation.dcc import estimate_dcc
from pyxl_garch.models.correlation.dcc_recursion import Recursion, cov_to_corr
from pyxl_garch.models.correlation.joint import PortfolioSpec, fit_portfolio
from pyxl_garch.models.spec import make_spec

ROWS, A, B, SAMPLES = 2000, 0.03, 0.95, 8
MOST_IN_FULL = 80


def shocks(y: pd.DataFrame) -> np.ndarray:
    return fit_portfolio(y.to_numpy(), list(y), PortfolioSpec([make_spec()] * y.shape[1], "constant")).z


def estimates(z: np.ndarray, composite: bool) -> tuple[float, float]:
    found = estimate_dcc(z, composite=composite)
    return found.a, found.b


def var_gap(z: np.ndarray, one: tuple[float, float], other: tuple[float, float]) -> float:
    """The mean relative gap between two next-period covariance VaRs, over random long-short books."""
    books = np.random.default_rng(1).standard_normal((200, z.shape[1]))
    first, second = (
        np.sqrt(np.sum(books @ cov_to_corr(Recursion(z, np.cov(z.T), *each).last()) * books, axis=1))
        for each in (one, other)
    )
    return float(np.abs(first / second - 1).mean())


def simulated_rows(series: int) -> list[list[object]]:
    samples, rows = [shocks(simulated(ROWS, series, A, B, seed)) for seed in range(SAMPLES)], []
    for name in ("composite", "full")[: 1 + (series <= MOST_IN_FULL)]:
        found = [estimates(z, name == "composite") for z in samples]
        mean, error = np.mean(found, axis=0), np.std(found, axis=0, ddof=1) / np.sqrt(SAMPLES)
        gap = np.mean([var_gap(z, each, (A, B)) for z, each in zip(samples, found, strict=True)])
        biases = [f"{bias:+.4f} ({spread:.4f})" for bias, spread in zip(mean - (A, B), error, strict=True)]
        rows.append([series, name, *biases, f"{gap:.2%}"])
    return rows


def main() -> None:
    header = ("Series", "Likelihood", "Bias of a", "Bias of b", "Error in covariance VaR")
    print(table(header, (row for series in (10, 40, 80, 200) for row in simulated_rows(series))))
    z = shocks(log_returns(currencies().iloc[-2501:].dropna(axis=1)))
    composite, full = estimates(z, True), estimates(z, False)
    print(
        f"\n{z.shape[1]} currencies: composite {np.round(composite, 4)}, full {np.round(full, 4)}, "
        f"gap in covariance VaR {var_gap(z, composite, full):.1%}."
    )


if __name__ == "__main__":
    main()
