"""Real series in the reference data, random books drawn from them, and simulated DCC returns."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

import pyxl_garch as pg
from benchmarks.harness import reference_data

_OTHERS = {
    "Amazon": "series/amzn_yahoo_1997_2025.csv",
    "Apple": "series/aapl_yahoo_2010_2026.csv",
    "S&P 500": "series/gspc_yahoo_1927_2026.csv",
    "Brent": "exports/investing_es_brent.csv",
    "Nifty": "exports/yahoo_nifty_null.csv",
    "COP": "exports/datosgovco_trm.csv",
}


def currencies() -> pd.DataFrame:
    """The ECB's rates per euro, of the currencies that it still quoted at the end."""
    rates = pd.read_csv(reference_data() / "exports/ecb_eurofxref_hist.csv", index_col=0, parse_dates=True)
    rates = rates.sort_index()
    return rates.loc[:, rates.iloc[-1].notna()]


def log_returns(prices: pd.DataFrame) -> pd.DataFrame:
    return np.log(prices.dropna()).diff().iloc[1:]


def random_books(count: int, seed: int = 1) -> Iterator[tuple[pd.DataFrame, dict[str, float]]]:
    """Returns and positions, some long and some short, in 2 to 12 currencies, shares, indices and oil."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        others = {name: pg.read_series(reference_data() / path) for name, path in _OTHERS.items()}
    prices, rng = currencies().join(pd.DataFrame(others)), np.random.default_rng(seed)
    while count:
        y = log_returns(prices[rng.choice(prices.columns, rng.integers(2, 13), replace=False)])
        amounts = 1e6 * rng.standard_normal(y.shape[1])
        if len(y) >= 1500 and amounts.min() < 0 < amounts.max():
            count -= 1
            yield y, dict(zip(y.columns, amounts.tolist(), strict=True))


def simulated(rows: int, series: int, a: float, b: float, seed: int = 1) -> pd.DataFrame:
    """GARCH(1,1) returns with normal DCC shocks, whose long-run correlations come from one factor."""
    rng = np.random.default_rng(seed)
    loadings = rng.uniform(0.3, 0.8, series)
    target = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    q, variance, y = target, np.full(series, 1e-4), np.empty((rows, series))
    for row, draw in enumerate(rng.standard_normal(y.shape)):
        z = np.linalg.cholesky(q) @ draw / np.sqrt(q.diagonal())
        y[row] = np.sqrt(variance) * z
        variance = 2e-6 + 0.08 * y[row] ** 2 + 0.9 * variance
        q = (1 - a - b) * target + a * np.outer(z, z) + b * q
    return pd.DataFrame(y, columns=[f"S{at:03}" for at in range(series)])


def held_books() -> Iterator[tuple[str, pd.DataFrame, dict[str, float]]]:
    """Those of `held_prices`, with log returns."""
    return ((name, log_returns(prices), positions) for name, prices, positions in held_prices())


def held_prices() -> Iterator[tuple[str, pd.DataFrame, dict[str, float]]]:
    """Books of the kinds that people hold, each with its name, its prices and its positions."""
    shares, many, rates = (
        pd.read_csv(reference_data() / f"books/{name}.csv", index_col=0, parse_dates=True)
        for name in ("us_shares", "multi_asset", "ecb_fed_eia")
    )
    rates = rates.rename(columns=lambda name: name.removesuffix(" per EUR"))
    rates["USDJPY"] = (rates.JPY / rates.USD).round(3)
    eight, three = dict.fromkeys(shares.columns[:8], 1.0), dict.fromkeys(("AAPL", "JPM", "WMT"), 1.0)
    tech = dict.fromkeys(("AAPL", "AMZN", "MSFT"), 1.0)
    books = {
        "Long: eight shares": (shares, eight),
        "Long: technology": (shares, tech),
        "Long: three shares": (many, three),
        "Long: three indices": (many, {"SP500": 1, "NDX": 1, "IWM": 1}),
        "Long: shares, oil and gold": (many, {"SP500": 3, "Brent": 1, "Gold": 1}),
        "Half hedged: eight shares": (shares, eight | {"SPY": -4}),
        "Half hedged: technology": (shares, tech | {"SPY": -1.5}),
        "Half hedged: three shares": (many, three | {"SP500": -1.5}),
        "Hedged: eight shares": (shares, eight | {"SPY": -8}),
        "Hedged: technology": (shares, tech | {"SPY": -3}),
        "Hedged: three shares": (many, three | {"SP500": -3}),
        "Hedged: small companies": (many, {"IWM": 1, "SP500": -1}),
        "Hedged: Nasdaq": (many, {"NDX": 1, "SP500": -1}),
        "Pair: MSFT, IBM": (shares, {"MSFT": 1, "IBM": -1}),
        "Pair: AAPL, AMZN": (shares, {"AAPL": 1, "AMZN": -1}),
        "Pair: BA, XLB": (shares, {"BA": 1, "XLB": -1}),
        "Pair: ASML, KO": (shares, {"ASML": 1, "KO": -1}),
        "Pair: JPM, WMT": (many, {"JPM": 1, "WMT": -1}),
        "Pair: gold, oil": (many, {"Gold": 2, "Brent": -1}),
        "Cross: dollar, pound": (rates, {"USD": 1, "GBP": -1}),
        "Cross: yen, Australian dollar": (rates, {"JPY": 1, "AUD": -1}),
        "Cross: krona, pound": (rates, {"SEK": 1, "GBP": -1}),
        "Cross: a triangle, 90% closed": (rates, {"JPY": 1, "USD": -1, "USDJPY": -0.9}),
        "Cross: five currencies": (rates, {"USD": -3, "GBP": -1, "JPY": 1, "SEK": 1, "AUD": -1}),
    }
    for name, (prices, millions) in books.items():
        yield name, prices[list(millions)].dropna(), {key: 1e6 * each for key, each in millions.items()}
