"""A right answer, a plain warning or a refusal with its cause."""

import math

import numpy as np
import pytest

import pyxl_garch as pg
from pyxl_garch.errors import InputError
from pyxl_garch.models.inference import KINDS
from tests.models import twin
from tests.models.fits import fit, says

pytestmark = pytest.mark.filterwarnings("error")

Y = twin.simulated(600, seed=1, alpha=0.15, beta=0.8)
NOISE = np.random.default_rng(2).standard_normal(600)


def changed(rows, value):
    y = Y.copy()
    y[rows] = value
    return y


HARD = {
    "half zeros": changed(NOISE > 0, 0.0),
    "pegged at the end": changed(slice(-80, None), 0.0),
    "pegged, then devalued": np.where(np.arange(300) == 200, 0.3, 0.0),
    "one tick up or down": np.round(NOISE * 0.6) * 1e-4,
    "outlier": changed(300, 400.0),
    "outlier last": changed(-1, -1e6),
    "no clustering": NOISE,
    "exploding": NOISE * np.exp(np.arange(600) / 40),
    "alternating": np.tile([1.0, -1.0], 60),
    "trend": np.arange(120.0),
    "prices": 100 + np.cumsum(Y),
    "fifty": Y[:50],
}
MODELS = [
    {},
    {"dist": "ged"},
    {"model": "gjr", "dist": "t", "ar": 1},
    {"model": "egarch"},
    {"model": "aparch"},
]


@pytest.mark.parametrize("options", MODELS, ids=str)
@pytest.mark.parametrize("name", HARD)
def test_no_hard_series_passes_in_silence(name, options):
    found = fit(HARD[name], **options)
    assert math.isfinite(found.loglik)
    assert np.all((found.variance > 0) & np.isfinite(found.variance))
    assert found.warnings or (name in ("exploding", "prices") and found.converged)
    assert found.converged or says(found, "did not converge")
    for kind in KINDS:
        assert all((entry.error > 0) != bool(entry.reason) for entry in found.inference(kind).values())


@pytest.mark.slow
def test_whether_a_devaluation_can_be_fitted_does_not_turn_on_rounding():
    for step in range(40):
        assert says(fit(HARD["pegged, then devalued"] * (1 + step * 1e-13), model="egarch"), "zero")


def test_ordinary_data_gets_no_warning():
    assert fit(Y, dist="t").warnings == ()


@pytest.mark.parametrize(
    ("name", "dist"), [("half zeros", "ged"), ("half zeros", "t"), ("pegged at the end", "normal")]
)
def test_a_runaway_names_the_zeros(name, dist):
    found = fit(HARD[name], dist=dist)
    assert found.is_unbounded
    assert not found.converged
    assert says(found, "exactly zero", "run away")


def test_many_zeros_under_the_normal_distribution_are_fitted_and_named():
    found = fit(HARD["half zeros"])
    assert found.converged
    assert says(found, f"{np.sum(NOISE > 0)} of the 600", "exactly zero")


@pytest.mark.parametrize("dist", ["normal", "t"])
def test_an_outlier_is_placed(dist):
    assert says(fit(HARD["outlier"], dist=dist, ar=1), "Observation 301 (400)", "outlier")


@pytest.mark.parametrize("y", [NOISE, np.random.default_rng(0).standard_t(3, 600)], ids=["normal", "fat"])
def test_no_clustering_is_said_and_gives_the_sample_variance(y):
    found = fit(y, dist="t")
    assert found.converged
    assert says(found, "no ARCH effect")
    assert np.median(found.variance) == pytest.approx(y.var(), rel=0.3)


def test_persistence_stops_at_its_ceiling():
    found = fit(HARD["exploding"])
    assert found.converged
    assert found.persistence == pytest.approx(0.99999, abs=1e-12)
    assert says(found, "persistence", "bound")


def test_the_limits_on_length():
    assert says(fit(Y[:249]), "only 249", "250")
    assert not says(fit(Y[:250]), "only")
    with pytest.raises(InputError, match=r"49 observations.*at least 50"):
        fit(Y[:49])


@pytest.mark.parametrize(
    ("y", "options", "cause"),
    [
        (np.zeros(100), {}, "constant"),
        (np.diff(np.log(1.01 ** np.arange(100))), {}, "constant"),
        (changed(7, np.nan), {}, "Observation 8 is NaN"),
        (changed([7, 9], -np.inf), {}, r"Observation 8 is infinite \(2"),
        (Y * 1e200, {}, "Change its unit"),
        (Y.reshape(-1, 2), {}, "one column"),
        (["a"] * 60, {}, "only numbers"),
        (changed(0, 0.0), {"startup": "first-square", "constant": False}, "first residual is 0"),
        (
            changed(0, 0.0),
            {"startup": "first-square", "constant": False, "model": "egarch"},
            "first residual",
        ),
        (Y[:60], {"model": "moving-average", "order": (60, 0)}, "Shorten the window"),
        (HARD["pegged at the end"], {"model": "moving-average", "constant": False}, "run of zero returns"),
    ],
)
def test_refusals_name_the_cause(y, options, cause):
    with pytest.raises(InputError, match=cause):
        fit(y, **options)


@pytest.mark.parametrize(("filled", "is_warned"), [(0, False), (400, True)])
def test_zeros_that_rounding_explains_raise_no_warning(filled, is_warned):
    moves = pg.simulate({"omega": 2e-5, "alpha1": 0.05, "beta1": 0.92}, 1500, seed=3).y[:, 0]
    y = np.diff(np.round(3 + np.cumsum(moves), 2))
    y[np.random.default_rng(1).choice(len(y), filled, replace=False)] = 0
    assert np.mean(y == 0) > 0.12
    assert any("exactly zero" in each for each in pg.fit(y).warnings) == is_warned
