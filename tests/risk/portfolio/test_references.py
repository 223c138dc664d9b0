"""Published portfolio figures, reproduced through the public options."""

import json

import numpy as np
import pandas as pd
import pytest

import pyxl_garch as pg

HULL = {"DJIA": 4000, "FTSE": 3000, "CAC": 1000, "Nikkei": 2000}


@pytest.fixture
def case(shared_data):
    def read(name):
        found = json.loads((shared_data / "references/cases.json").read_text(encoding="utf-8"))[name]
        return pd.read_csv(shared_data / "references" / found["file"], index_col=0), found

    return read


def assert_published(ours, case):
    published = case["published"]
    assert ours == {name: pytest.approx(published[name][0], abs=published[name][1], rel=0) for name in ours}


def test_hulls_historical_simulation(case):
    prices, hull = case("hull-historical")
    book = pg.portfolio(prices.pct_change().dropna(), HULL, "simple", "ewma")
    risk = book.risk([0.99, 0.95, 0.97, 0.998], interpolate=False)
    ours = {
        "worst loss": book.worst().loss[0],
        **{f"VaR {level}": risk.loss("historical", level / 100).var_money for level in (99, 95, 97)},
        "ES 95 (mean of 24)": risk.loss("historical", 0.95).es_money,
        "ES 97 (mean of 14)": risk.loss("historical", 0.97).es_money,
        "filtered worst loss": risk.loss("filtered", 0.998).var_money,
        "filtered VaR 99": risk.loss("filtered", 0.99).var_money,
        **{f"next sigma {name}": book.covariance.loc[name, name] ** 0.5 for name in HULL},
    }
    assert ours.keys() == hull["published"].keys()
    assert_published(ours, hull)


@pytest.mark.parametrize(
    ("name", "positions", "options"),
    [
        ("equal weights {}, 2500 each", dict.fromkeys(HULL, 2500), {"correlation": "equal-weight"}),
        ("EWMA 0.94 {}, 2500 each", dict.fromkeys(HULL, 2500), {"correlation": "ewma"}),
        ("EWMA 0.97 {}", HULL, {"correlation": "ewma", "fixed": {"lambda": 0.97}}),
    ],
)
def test_hulls_model_building(case, name, positions, options):
    prices, hull = case("hull-model-building")
    book = pg.portfolio(prices.pct_change().dropna(), positions, "simple", ddof=0, **options)
    loss = book.risk(0.99, drift=False).loss("model")
    ours = {name.format("VaR"): loss.var_money, name.format("ES"): loss.es_money}
    assert_published({key: ours[key] for key in ours.keys() & hull["published"].keys()}, hull)
    assert ours == pytest.approx({key: hull["recomputed"][key] for key in ours}, rel=1e-9)


def test_edhec_component_var(case):
    y, edhec = case("edhec-component-var")
    loss = pg.portfolio(y, dict.fromkeys(y, 1 / 13), "simple", "equal-weight").risk(0.95).loss("model")
    assert_published({"VaR": loss.var_money, **loss.components}, edhec)


def test_rmgarch_on_toyota_and_nissan(case):
    """rmgarch starts its recursion another way, which moves a and b by 1e-5 and the likelihood by 0.1."""
    y, rmgarch = case("rmgarch-toyota-nissan")
    book = pg.portfolio(100 * y, dict.fromkeys(y, 1), "log-percent", startup="mean-square")
    margins = {
        f"{name} {key.rstrip('1')}": value for name in y for key, value in book.fits[name].params.items()
    }
    assert_published(margins, rmgarch)
    assert book.params == pytest.approx({key: rmgarch["published"][key][0] for key in "ab"}, abs=1e-5)
    assert book.loglik == pytest.approx(rmgarch["published"]["loglik"][0], abs=0.1)
    assert book.correlation.iloc[0, 1] == pytest.approx(0.66136, abs=1e-5)
    assert book.converged and book.warnings == []


def test_rmgarch_on_five_dow_shares(case):
    y, rmgarch = case("rmgarch-dow5")
    names = {"alpha": "alpha1", "beta": "beta1"}
    fixed = {
        share: {names.get(key, key): value for key, value in params.items()}
        for share, params in rmgarch["printed_margins"].items()
    }
    book = pg.portfolio(100 * y, dict.fromkeys(y, 1), "log-percent", startup="mean-square", fixed=fixed)
    assert_published({f"{key} at printed margins": value for key, value in book.params.items()}, rmgarch)
    assert book.loglik == pytest.approx(rmgarch["published"]["loglik at printed"][0], abs=0.02)
    free = pg.portfolio(100 * y, dict.fromkeys(y, 1), "log-percent", startup="mean-square")
    assert free.fits["BA"].loglik - book.fits["BA"].loglik == pytest.approx(25.2327, abs=1e-4)
    assert np.allclose([free.params["a"], free.params["b"]], [0.00776, 0.7362], rtol=0.01)
