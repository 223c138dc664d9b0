"""Simulated bars, whose true volatility is known."""

import numpy as np
import pandas as pd

from tests.support.samples import series


def bars(rows=1200, seed=0, overnight=0.3, clustered=True):
    """About 16% a year. The share `overnight` of each day's variance falls before the Open."""
    random = np.random.default_rng(seed)
    variance = np.ones(rows)
    for row, y in enumerate(series(rows, seed)[:-1] if clustered else [], 1):
        variance[row] = 0.04 + 0.1 * y * y + 0.86 * variance[row - 1]
    steps = random.standard_normal((rows, 201)) * np.sqrt([overnight, *[(1 - overnight) / 200] * 200])
    path = 100 * np.exp((0.01 * steps * np.sqrt(variance)[:, None]).cumsum().reshape(rows, -1))
    columns = {"Open": path[:, 0], "High": path.max(1), "Low": path.min(1), "Close": path[:, -1]}
    return pd.DataFrame(columns, pd.bdate_range("2015-01-01", periods=rows, name="Date")).round(4)
