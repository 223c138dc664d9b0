"""How often 99% VaR is breached on random long-short books of real series, strictly out of sample.

Run with: python -m benchmarks.portfolio.breaches
"""

import warnings

import numpy as np
import pandas as pd

import pyxl_garch as pg
from benchmarks.harness import table
from benchmarks.portfolio.books import random_books
from pyxl_garch.models.correlation.dcc_recursion import Recursion, cov_to_corr
from pyxl_garch.models.correlation.joint import PortfolioSpec, fit_portfolio
from pyxl_garch.models.spec import make_spec
from pyxl_garch.risk.backtesting.coverage import independence, kupiec

BOOKS, WINDOW, REFIT_EVERY, LEVEL = 30, 1000, 50, 0.99
CASES = {  # the options of the portfolio, and the method
    "Volatility-scaled (the headline)": ({}, "volatility-scaled"),
    "Fitted model, DCC normal": ({}, "model"),
    "Fitted model, DCC t": ({"joint": "t"}, "model"),
    "RiskMetrics, normal": ({"correlation": "ewma"}, "model"),
    "Historical": ({}, "historical"),
}
RESCALED = "Volatility-scaled, and rescaled to today's correlation"


def power(matrices: np.ndarray, exponent: float) -> np.ndarray:
    values, axes = np.linalg.eigh(matrices)
    return (axes * np.maximum(values, 1e-12)[..., None, :] ** exponent) @ axes.swapaxes(-1, -2)


def rescaled_hits(returns: pd.DataFrame, positions: dict[str, float]) -> np.ndarray:
    """The alternative to the headline: each date's shocks lose that date's correlation and take today's."""
    y, amounts, var = returns.to_numpy(), np.array(list(positions.values())), []
    for start in range(WINDOW, len(y), REFIT_EVERY):
        fit = fit_portfolio(
            y[start - WINDOW : start], list(returns), PortfolioSpec([make_spec()] * len(amounts))
        )
        later = y[start : start + REFIT_EVERY][:-1]
        ahead = [margin.ahead(column) for margin, column in zip(fit.margins, later.T, strict=True)]
        mean, variance = np.array(ahead).transpose(1, 2, 0)
        z = np.vstack([fit.z, (later - mean[:-1]) / np.sqrt(np.maximum(variance[:-1], 1e-30))])
        recursion = Recursion(z, fit.recursion.target, fit.dcc.a, fit.dcc.b)
        correlations = np.array([cov_to_corr(q) for q in recursion.matrices(0)])
        white = np.einsum("tij,tj->ti", power(correlations[:WINDOW], -0.5), fit.z)
        for root, volatility in zip(power(correlations[WINDOW:], 0.5), np.sqrt(variance), strict=True):
            losses = -np.expm1((white - white.mean(axis=0)) @ root * volatility) @ amounts
            var.append(np.quantile(losses, LEVEL, method="weibull"))
    return -np.expm1(y[WINDOW:]) @ amounts > var


def summary(books: list[np.ndarray]) -> list[object]:
    rates = [hits.mean() for hits in books]
    return [
        f"{np.concatenate(books).mean():.2%}",
        f"{min(rates):.2%} to {max(rates):.2%}",
        sum(kupiec(hits, 1 - LEVEL).passed for hits in books),
        sum(independence(hits).passed for hits in books),
    ]


def main() -> None:
    warnings.simplefilter("ignore")
    hits: dict[str, list[np.ndarray]] = {name: [] for name in (*CASES, RESCALED)}
    for y, positions in random_books(BOOKS):
        for name, (options, method) in CASES.items():
            test = pg.portfolio(y, positions, **options).backtest(len(y) - WINDOW, REFIT_EVERY, LEVEL, method)
            hits[name].append(test.hits.to_numpy())
        hits[RESCALED].append(rescaled_hits(y, positions))
    header = ("Method", "Breach rate", "By book", "Kupiec passes", "Independence passes")
    print(table(header, ([name, *summary(books)] for name, books in hits.items())))
    print(f"\n{BOOKS} books, {sum(map(len, hits[RESCALED])):,} days in all.")


if __name__ == "__main__":
    main()
