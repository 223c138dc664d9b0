"""Published figures, and the estimators on bars whose volatility is known."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import pyxl_garch as pg
from pyxl_garch.volatility.fitted_model import mean_variance
from pyxl_garch.volatility.realised import ESTIMATORS, moving_sums
from pyxl_garch.volatility.record import diebold_mariano
from tests.support.bars import bars


@pytest.fixture(scope="module")
def cases(shared_data):
    found = json.loads((shared_data / "references" / "cases-2.json").read_text(encoding="utf-8"))
    return found.get("cases", found)


def test_ttrs_range_estimators(cases, shared_data):
    case = cases["range-ttr"]
    prices = pd.read_csv(shared_data / case["data"])
    for label, (expected, tolerance) in case["published"].items():
        name, _, row = label.lower().split()
        found = pg.realised_volatility(prices, 10, name, periods_per_year=260)
        assert found.iloc[int(row) - 1] == pytest.approx(expected, abs=tolerance)


def test_yang_zhang(cases, shared_data):
    case = cases["yang-zhang-spy"]
    found = pg.realised_volatility(pd.read_csv(shared_data / case["data"], index_col=0), 10, "yang-zhang")
    for day, (expected, tolerance) in case["published"].items():
        assert found[day] == pytest.approx(expected, abs=tolerance)


def test_diebold_mariano(cases, shared_data):
    case = cases["diebold-mariano"]
    errors = pd.read_csv(shared_data / case["data"])
    differences = (errors["ets"] ** 2 - errors["arima"] ** 2).to_numpy()
    found = dict(zip(("DM", "p"), diebold_mariano(differences, 1), strict=True))
    found["DM h=5"] = diebold_mariano(differences, 5)[0]
    found["DM h=5 Bartlett"] = diebold_mariano(differences, 5, bartlett=True)[0]
    for name, (expected, tolerance) in case["published"].items():
        assert found[name] == pytest.approx(expected, abs=tolerance)


def test_hulls_term_structure(cases):
    """Hull averages in continuous time. The mean of daily forecasts begins half a day sooner."""
    case = cases["hull-term-structure"]
    persistence, level, now, days = case["inputs"].values()

    def volatility(start, k):
        return 100 * math.sqrt(252 * mean_variance(start, level * (1 - persistence), persistence, k))

    def in_continuous_time(start):
        return level + (start - level) * (1 - persistence) / -math.log(persistence)

    for k in days:
        assert volatility(now, k) == pytest.approx(case["recomputed"][f"discrete {k}"], abs=1e-7)
        expected, tolerance = case["published"][f"vol {k}"]
        assert volatility(in_continuous_time(now), k) == pytest.approx(expected, abs=tolerance)
        up, down = (volatility(in_continuous_time(now * shift**2), k) for shift in (1.001, 0.999))
        expected, tolerance = case["published"][f"response {k}"]
        assert (up - down) / (0.2 * math.sqrt(252 * now)) == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_each_estimator_counts_the_overnight_move_or_not_as_it_says(name):
    found = pg.realised_volatility(bars(2001, overnight=0.5, clustered=False), 2000, name)
    share = 1 if ESTIMATORS[name].has_overnight else 0.5
    # A range sampled at 200 moments falls a little short.
    assert found.iloc[-1] == pytest.approx(0.01 * math.sqrt(252 * share), rel=0.08)
    assert found.notna().sum() == (1 if ESTIMATORS[name].has_overnight else 2)


def test_an_estimator_names_the_columns_that_it_lacks():
    with pytest.raises(pg.InputError, match="Open, High, Low"):
        pg.realised_volatility(bars(50).drop(columns="Open"), 10, "garman-klass")
    assert pg.realised_volatility(bars(50), 60, "yang-zhang").isna().all()


@pytest.mark.parametrize("window", [1, 3, 7, 20, 21, 22])
def test_moving_sums_keep_small_values_after_a_vast_one(window):
    x = np.append(1e30, np.arange(20.0))
    assert moving_sums(x, window).tolist() == [x[i : i + window].sum() for i in range(22 - window)]
