"""The volatility-scaled method, drift, and bonds."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pyxl_garch as pg
from pyxl_garch.risk.exposure import Exposure
from pyxl_garch.risk.losses import risk
from pyxl_garch.risk.measures import Method
from pyxl_garch.risk.tails import exceedance, exclusive_tail, fit_pareto
from tests.support.samples import GARCH, evaluated, fitted, series

OLDER = ("model", "filtered", "historical")


def scaled(fit, periods=1, level=0.99, position=1.0, **options):
    exposure = Exposure("log", position, 100.0)
    return risk(fit, [level], exposure, holding_period=periods, methods=[Method.SCALED], **options).loss(
        Method.SCALED
    )


@pytest.mark.parametrize("position", [2e6, -2e6])
def test_one_period_is_the_exclusive_percentile_of_demeaned_shocks(position):
    fit = pg.fit(series(shape=5) / 100, constant=False)
    z = fit.residuals / np.sqrt(fit.variance)
    returns = fit.forecast().volatility[0] * (z - z.mean())
    losses, money = -np.sign(position) * returns, -position * np.expm1(returns)
    var = np.quantile(losses, 0.99, method="weibull")
    found = fit.risk(position=position, returns="log").loss(Method.SCALED)
    expected = var, losses[losses > var].mean(), money[losses > var].mean()
    assert (found.var, found.es, found.es_money) == pytest.approx(expected, rel=1e-10)
    assert (found.note, found.is_tail_fitted, found.drift) == ("", False, 0)


def test_hulls_pareto_tail(shared_data):
    prices = pd.read_csv(shared_data / "references" / "hull_four_indices_usd.csv", index_col=0)
    losses = -prices.pct_change().dropna().to_numpy() @ [4000, 3000, 1000, 2000]
    tail = fit_pareto(losses, 160)
    assert (tail.exceedances, tail.shape, tail.loglik) == pytest.approx((22, 0.436246, -108.206093), abs=1e-6)
    assert tail.scale == pytest.approx(32.531608, abs=5e-5)
    assert tail.var(0.999) == pytest.approx(474.047355, abs=5e-4)
    assert tail.probability(400) == pytest.approx(0.001623, abs=1e-6)
    tail = fit_pareto(losses, 150)
    found = [
        figure for level in (0.99, 0.999) for figure in (tail.var(level), tail.mean_beyond(tail.var(level)))
    ]
    assert found == pytest.approx([230.725, 327.336, 452.831, 670.499], abs=1e-3)


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
def test_the_pareto_fit_is_scipys_in_any_unit(unit):
    losses = stats.genpareto.rvs(0.25, size=300, random_state=1)
    shape, _, scale = stats.genpareto.fit(losses, floc=0)
    tail = fit_pareto(unit * losses, 0.0)
    assert (tail.shape, tail.scale / unit) == pytest.approx((shape, scale), rel=1e-3)


def test_a_fitted_tail_takes_over_where_history_is_thin_and_says_so():
    found = [
        scaled(fitted(series(count, shape=5)), level=level) for count, level in ((250, 0.99), (1500, 0.9999))
    ]
    assert all(loss.is_tail_fitted and "fitted tail" in loss.note and loss.es > loss.var for loss in found)
    assert found[1].var > 1.2 * scaled(fitted(series(shape=5)), level=0.999).var


def test_the_fitted_tail_holds_its_level_on_short_samples():
    samples = np.sort(np.random.default_rng(0).standard_t(5, (300, 250)))
    for level in (0.99, 0.999):
        chances = stats.t.sf([exclusive_tail(sample, level).var for sample in samples], 5)
        assert 0.75 < chances.mean() / (1 - level) < 1.6


@given(st.integers(6, 600), st.integers(0, 1000), st.sampled_from([0, 1, 9]))
def test_var_rises_with_the_level_and_es_lies_beyond_it(size, seed, digits):
    losses = np.sort(np.random.default_rng(seed).standard_t(2, size).round(digits))
    tails = [exclusive_tail(losses, level) for level in (0.6, 0.9, 0.975, 0.99, 0.992, 0.999, 0.999999)]
    assert np.all(np.diff([tail.var for tail in tails]) >= -1e-12)
    assert all(tail.var <= tail.es < np.inf for tail in tails)


@pytest.mark.parametrize(("size", "level"), [(1000, 0.975), (250, 0.99), (250, 0.9995)])
def test_the_chance_of_exceeding_var_is_the_tail(size, level):
    losses = np.sort(np.random.default_rng(3).standard_t(5, size))
    tail = exclusive_tail(losses, level)
    assert exceedance(losses, np.array([tail.var]), tail.fitted)[0] == pytest.approx(1 - level)


@pytest.mark.parametrize("position", [1.0, -1.0])
def test_several_periods_equal_plain_resampling(position):
    fit = evaluated(y=series(shape=5), ar=1, ar1=0.3)
    z = fit.residuals / np.sqrt(fit.variance)
    variance = GARCH["omega"] + GARCH["alpha1"] * fit.residuals[-1] ** 2 + GARCH["beta1"] * fit.variance[-1]
    y = total = 0.0
    for shocks in np.random.default_rng(0).choice(z - z.mean(), (5, 1_000_000)):
        e = np.sqrt(variance) * shocks
        y = 0.3 * y + e
        total, variance = total + y, GARCH["omega"] + GARCH["alpha1"] * e * e + GARCH["beta1"] * variance
    losses = -position * total
    var, found = np.quantile(losses, 0.99), scaled(fit, 5, position=position)
    assert (found.var, found.es) == pytest.approx((var, losses[losses > var].mean()), rel=0.01)


def test_the_simulation_error_is_small_and_is_the_one_shown():
    fit = fitted(series(2500, shape=5))
    found = [scaled(fit, 10, seed=seed) for seed in range(12)]
    spread = np.std([loss.var for loss in found], ddof=1)
    assert spread < 0.005 * found[0].var
    assert 0.6 < np.mean([loss.simulation_error for loss in found]) / spread < 1.7


def test_simulation_does_not_move_the_figure_from_one_day_to_the_next():
    """Against another seed's, the figure keeps its ratio far better than the seeds agree."""
    fits = [evaluated(y=series(2500, shape=5)[:end]) for end in range(2490, 2498)]
    first, second = (np.array([scaled(fit, 10, seed=seed).var for fit in fits]) for seed in (1, 2))
    assert np.abs(np.diff(first / second)).max() < 0.002


@pytest.mark.parametrize("periods", [1, 10])
def test_without_drift_a_shift_of_the_returns_changes_no_method(periods):
    def figures(shift, drift):
        fit = pg.fit(series() + shift, fixed=GARCH | {"mu": GARCH["mu"] + shift})
        found = fit.risk(holding_period=periods, drift=drift, paths=2000)
        return np.array([found.loss(method).var for method in Method])

    assert figures(0.3, False) == pytest.approx(figures(0, False), rel=1e-9)
    assert figures(0, True) - figures(0.3, True) == pytest.approx([0, *[0.3 * periods] * 3], abs=1e-9)


@pytest.mark.parametrize("constant", [True, False])
def test_the_drift_that_is_reported_is_what_taking_it_out_adds(constant):
    fit = pg.fit(series() + 0.1, constant=constant)
    kept, removed = (fit.risk(holding_period=10, drift=drift) for drift in (True, False))
    for method in OLDER:
        gap = removed.loss(method).var - kept.loss(method).var
        assert kept.loss(method).drift == pytest.approx(gap, rel=0.25, abs=1e-9)
    assert "filtered by" in kept.warnings[-1] and ("model by" in kept.warnings[-1]) == constant
    assert removed.warnings == fit.risk().warnings == ()


@pytest.mark.parametrize(("unit", "size"), [("percent", 1), ("decimal", 0.01), ("bp", 100)])
@pytest.mark.parametrize("position", [1e6, -1e6])
def test_a_bond_loses_duration_times_the_change_in_its_yield(unit, size, position):
    changes = size * 0.05 * np.abs(series()) ** 1.1 * np.where(series() > 0, 1.5, -1)
    found = pg.fit(changes).risk(position=position, duration=5, rate_unit=unit).loss("historical")
    move = np.quantile(np.sign(position) * changes, 0.99)
    assert (found.var, found.var_money) == pytest.approx((move, 1e6 * 5 * move / size / 100))


@pytest.mark.parametrize(
    "options",
    [
        {"duration": 0},
        {"duration": 5, "returns": "log"},
        {"duration": 5, "rate_unit": "pips"},
        {"drift": "no"},
    ],
)
def test_senseless_options_are_refused(options):
    with pytest.raises(pg.InputError, match=r"duration|rate_unit|drift"):
        pg.fit(series()).risk(**options)


def test_a_freak_day_is_given_more_paths_and_keeps_the_error_under_half_a_percent():
    y = series(2500, shape=3).copy()
    y[300] = -30
    found = scaled(evaluated(y=y), 10)
    assert found.simulation_error < 0.005 * found.var and found.tail_count > 40_000
