import numpy as np
import pandas as pd
import pytest

from benchmarks.portfolio.books import simulated


@pytest.fixture(scope="session")
def _returns():
    y = simulated(900, 4, 0.05, 0.9).set_axis(list("ABCD"), axis=1)
    return (y + np.array([4e-4, 0, -2e-4, 1e-4])).set_axis(pd.bdate_range("2020-01-01", periods=len(y)))


@pytest.fixture
def y(_returns):
    return _returns.copy()


@pytest.fixture
def positions():
    return {"A": 4e6, "B": -3e6, "C": 1e6, "D": 2e6}
