import math

import numpy as np
import pytest
from arch import arch_model
from scipy.special import ndtr

from pyxl_garch.models.forecasting.forecast import forecast, long_run, next_period
from pyxl_garch.models.forecasting.simulation import bands, path_batches
from pyxl_garch.models.simulation import filter_ahead
from tests.support.samples import LAWS, PARAMS, evaluated, series

HIGHER = {"order": (2, 3), "alpha1": 0.04, "alpha2": 0.05, "beta1": 0.3, "beta2": 0.2, "beta3": 0.3}


def paths_of(fit, steps, paths=200_000, **options):
    y, variance = zip(*path_batches(fit, steps, paths=paths, seed=7, **options), strict=True)
    return np.concatenate(y), np.concatenate(variance)


@pytest.mark.parametrize(
    ("model", "values", "theirs"),
    [
        ("garch", {}, {"p": 1, "q": 1}),
        ("garch", HIGHER, {"p": 2, "q": 3}),
        ("arch", {"order": (3, 0), "alpha2": 0.1, "alpha3": 0.2}, {"vol": "ARCH", "p": 3}),
        ("gjr", {}, {"p": 1, "o": 1, "q": 1}),
        ("gjr", {**HIGHER, "gamma1": 0.1, "gamma2": -0.02}, {"p": 2, "o": 2, "q": 3}),
        ("garch", {"ar": 2, "ar1": 0.4, "ar2": -0.2}, {"mean": "AR", "lags": 2}),
    ],
)
def test_forecasts_equal_archs(model, values, theirs):
    fit = evaluated(model, **values)
    expected = arch_model(series(), **theirs).fix(list(fit.params.values())).forecast(horizon=60)
    ahead = forecast(fit, 60)
    assert ahead.variance == pytest.approx(expected.residual_variance.to_numpy()[-1], rel=1e-10)
    assert ahead.mean == pytest.approx(expected.mean.to_numpy()[-1], rel=1e-10)


@pytest.mark.parametrize(
    ("model", "theirs", "names"),
    [
        ("egarch", {"vol": "EGARCH", "o": 1}, "mu omega gamma1 alpha1 beta1"),
        ("aparch", {"vol": "APARCH", "o": 1}, "mu omega alpha1 gamma1 beta1 delta"),
    ],
)
def test_models_that_arch_simulates_agree_with_it(model, theirs, names):
    fit = evaluated(model)
    peer = arch_model(series(), **theirs).fix([fit.params[name] for name in names.split()])
    draw = np.random.default_rng(3).standard_normal
    expected = peer.forecast(horizon=15, method="simulation", simulations=100_000, rng=draw)
    variance = forecast(fit, 15).variance
    assert variance[0] == pytest.approx(expected.variance.to_numpy()[-1, 0], rel=1e-10)
    assert variance == pytest.approx(expected.variance.to_numpy()[-1], rel=0.01)


@pytest.mark.parametrize("dist", ["normal", "skew-t"])
@pytest.mark.parametrize("model", PARAMS)
def test_the_first_step_continues_the_recursion(model, dist):
    options = {"ar": 1, "ma": 2, "ar1": 0.3, "ma1": -0.2, "ma2": 0.1}
    longer, fit = (evaluated(model, dist, y, **options) for y in (series(), series()[:-1]))
    ahead = forecast(fit, 3)
    assert (ahead.mean[0], ahead.variance[0]) == pytest.approx((longer.fitted[-1], longer.variance[-1]))
    assert next_period(fit) == pytest.approx((ahead.mean[0], ahead.volatility[0]))
    assert np.ravel(filter_ahead(fit, np.empty(0))) == pytest.approx([ahead.mean[0], ahead.variance[0]])


@pytest.mark.parametrize(
    ("model", "dist", "values"),
    [
        ("moving-average", "normal", {"order": (5, 0)}),
        ("ewma", "ged", {}),
        ("gjr", "skew-normal", {"skew": 0.5}),
        ("gjr", "skew-ged", {**HIGHER, "gamma1": 0.1, "gamma2": 0.05}),
        ("egarch", "ged", {}),
        ("egarch", "skew-ged", {**HIGHER, "gamma1": 0.3, "gamma2": -0.1}),
        ("aparch", "skew-normal", {}),
        ("igarch", "normal", {}),
        ("component", "ged", {}),
        ("aparch", "normal", {"delta": 2.0}),
        ("garch", "normal", {"ar": 1, "ma": 1, "ar1": 0.6, "ma1": 0.3}),
    ],
)
def test_forecasts_are_the_moments_of_simulated_paths(model, dist, values):
    fit = evaluated(model, dist, **values)
    ahead, (y, variance) = forecast(fit, 18), paths_of(fit, 18, 100_000)
    for figure, draws in (
        (ahead.variance, variance),
        (ahead.mean, y),
        (ahead.cumulative_variance, np.cumsum(y - ahead.mean, axis=1) ** 2),
    ):
        assert np.all(np.abs(figure - draws.mean(axis=0)) < 4 * draws.std(axis=0) / len(y) ** 0.5 + 1e-9)


def nelson(params, first, steps):
    """E h of a normal EGARCH(1,1) in closed form (Nelson, 1991)."""
    sign, size, beta = params["alpha1"], params["gamma1"], params["beta1"]
    variance, log, gap = [first], math.log(first), 0.0
    for lag in range(steps - 1):
        a, g = sign * beta**lag, size * beta**lag
        moment = sum(math.exp(rate**2 / 2) * ndtr(rate) for rate in (g + a, g - a))
        gap += math.log(moment) - g * math.sqrt(2 / math.pi)
        log = params["omega"] + beta * log
        variance.append(math.exp(log + gap))
    return variance


@pytest.mark.parametrize("beta", [0.94, 0.995, -0.6, 0.0])
def test_egarch_gives_the_expected_variance(beta):
    fit = evaluated("egarch", beta1=beta)
    ahead = forecast(fit, 1000)
    expected = nelson(fit.params, ahead.variance[0], 8000)
    assert ahead.variance == pytest.approx(expected[:1000], rel=1e-8)
    assert ahead.long_run.variance == pytest.approx(expected[-1], rel=1e-7)
    assert "E h" in ahead.method


@pytest.mark.parametrize(("dist", "values"), [("t", {}), ("skew-t", {}), ("ged", {"shape": 0.8})])
def test_egarch_under_fat_tails_agrees_with_its_paths(dist, values):
    """exp(E ln h) lies 12% or more below them."""
    fit = evaluated("egarch", dist, **values)
    ahead, variance = forecast(fit, 100), paths_of(fit, 100, 20_000)[1].mean(axis=0)
    assert ahead.variance == pytest.approx(variance, rel=0.03)
    assert ahead.long_run.variance == pytest.approx(variance[-1], rel=0.03)
    assert "capped" in ahead.method and "no finite" in ahead.method
    assert ahead.warnings == fit.warnings


def test_egarch_withholds_a_long_run_level_that_its_paths_do_not_settle_on():
    fit = evaluated("egarch", "t", shape=2.6, gamma1=0.35)
    ahead = forecast(fit, 100)
    assert ahead.long_run.variance is None and "too fat" in ahead.long_run.note
    assert "Do not rely" in ahead.warnings[-1]
    assert forecast(fit, 1).warnings == fit.warnings


def test_average_volatility_is_that_of_the_mean_variance():
    ahead = forecast(evaluated(), 20, periods_per_year=252)
    gap, persistence = ahead.variance[0] - 1.0, 0.96
    mean_variance = 1.0 + gap * (1 - persistence**20) / (20 * (1 - persistence))
    assert ahead.average_volatility == pytest.approx(math.sqrt(252 * mean_variance))


def test_long_run_and_half_life_of_garch():
    ahead = forecast(evaluated(), 1000, periods_per_year=52)
    level = ahead.long_run
    assert (level.variance, level.half_life) == pytest.approx((1.0, math.log(0.5) / math.log(0.96)))
    assert ahead.variance[-1] == pytest.approx(level.variance)
    assert ahead.annualised_volatility == pytest.approx(np.sqrt(52 * ahead.variance))
    assert ahead.cumulative_volatility == pytest.approx(np.sqrt(np.cumsum(ahead.variance)))


def test_half_life_at_higher_orders_is_how_fast_the_forecast_closes_in():
    ahead = forecast(evaluated(**HIGHER), 101)
    gap = ahead.variance - ahead.long_run.variance
    assert (gap[100] / gap[99]) ** ahead.long_run.half_life == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("model", "values", "cause"),
    [
        ("ewma", {}, "no long-run level"),
        ("igarch", {}, "rise by omega"),
        ("moving-average", {}, "no long-run level"),
        ("garch", {"beta1": 0.9}, "Persistence is at 1"),
        ("garch", {"beta1": 0.89999}, "Persistence is at 1"),
        ("garch", {"beta1": 0.95}, "Persistence is at 1"),
    ],
)
def test_a_missing_long_run_level_is_explained(model, values, cause):
    level = long_run(evaluated(model, **values))
    assert (level.variance, level.volatility, level.half_life) == (None, None, None)
    assert cause in level.note


@pytest.mark.parametrize("dist", LAWS)
@pytest.mark.parametrize("model", PARAMS)
def test_every_model_reaches_the_longest_horizon(model, dist):
    ahead = forecast(evaluated(model, dist), 1000, paths=1000)
    assert ahead.variance.shape == (1000,)
    assert np.all(np.isfinite(ahead.cumulative_variance)) and ahead.variance.min() > 0


def test_paths_follow_the_seed_and_a_longer_horizon_extends_them():
    fit = evaluated("gjr", "skew-t")
    first, again, longer = (paths_of(fit, steps, 3000)[0] for steps in (5, 5, 9))
    other = np.concatenate([y for y, _ in path_batches(fit, 5, paths=3000, seed=8)])
    assert first.shape == (3000, 5)
    assert np.array_equal(first, again) and np.array_equal(first, longer[:, :5])
    assert not np.isin(other, first).any()
    assert len(np.unique(first)) == first.size


def test_bootstrapped_shocks_are_the_residuals():
    fit = evaluated()
    y, variance = paths_of(fit, 4, 500, shocks="bootstrap")
    drawn, residuals = (y - 0.05) / np.sqrt(variance), fit.residuals / np.sqrt(fit.variance)
    assert np.abs(drawn.reshape(-1, 1) - residuals).min(axis=1).max() < 1e-12


def test_bands_are_quantiles_of_the_paths():
    fit = evaluated("gjr", "t")
    found, (y, variance) = bands(fit, 10, seed=7), paths_of(fit, 10, 20_000)
    assert found.volatility[:, 0] == pytest.approx(next_period(fit)[1])
    assert found.volatility == pytest.approx(
        np.quantile(variance**0.5, found.probabilities, axis=0), rel=0.005
    )
    summed = np.quantile(y.cumsum(axis=1), found.probabilities, axis=0)
    assert found.cumulative_return == pytest.approx(summed, abs=0.03)
