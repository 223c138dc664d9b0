import math

import numpy as np
import pytest
from scipy import integrate, stats

from pyxl_garch.models.forecasting.forecast import next_period
from pyxl_garch.risk.exposure import Exposure, make_exposure
from pyxl_garch.risk.losses import risk
from tests.support.samples import LAWS, PARAMS, evaluated, series

LONG, SHORT = Exposure("simple", 1.0, 100.0), Exposure("simple", -1.0, 100.0)
SIDES = pytest.mark.parametrize("position", [2e6, -2e6])


def loss(fit, method="model", level=0.99, exposure=LONG, **options):
    return risk(fit, [level], exposure, methods=[method], **options).losses[0]


def constant(mu, sigma, dist="normal", y=None, **distribution):
    return evaluated("arch", dist, y, mu=mu, omega=sigma**2, alpha1=0.0, **distribution)


def test_the_quantile_is_that_of_the_unit_variance_law():
    assert loss(constant(0.1262, 1.059, "t", shape=4.68), level=0.95).var == pytest.approx(1.513, abs=0.001)


def test_normal_var_and_es_in_closed_form():
    fit = evaluated()
    mean, volatility = next_period(fit)
    z = stats.norm.ppf(0.975)
    for exposure, shift in ((LONG, -mean), (SHORT, mean)):
        found = loss(fit, level=0.975, exposure=exposure)
        assert found.var == pytest.approx(shift + volatility * z)
        assert found.es == pytest.approx(shift + volatility * stats.norm.pdf(z) / 0.025)


@pytest.mark.parametrize("exposure", [LONG, SHORT])
@pytest.mark.parametrize("dist", LAWS)
def test_var_and_es_follow_the_density(dist, exposure):
    fit = constant(0.1, 2.0, dist)
    found = loss(fit, exposure=exposure)

    def density(lost):
        return math.exp(fit.distribution.logpdf((exposure.side * lost - 0.1) / 2)) / 2

    assert integrate.quad(density, found.var, np.inf)[0] == pytest.approx(0.01)
    assert integrate.quad(lambda x: x * density(x), found.var, np.inf)[0] / 0.01 == pytest.approx(found.es)


def test_historical_and_filtered_figures_are_quantiles_of_the_sample():
    fit = evaluated("gjr", ar=1, ar1=0.2)
    mean, volatility = next_period(fit)
    samples = {"historical": series(), "filtered": mean + volatility * fit.residuals / np.sqrt(fit.variance)}
    for method, outcomes in samples.items():
        for exposure in (LONG, SHORT):
            losses = exposure.side * outcomes
            found, var = loss(fit, method, exposure=exposure), np.quantile(losses, 0.99)
            assert (found.var, found.es) == pytest.approx((var, losses[losses > var].mean()))
            assert found.tail_count == np.count_nonzero(losses > var)


def test_an_observation_at_the_quantile_is_not_beyond_it():
    y = series(501)
    found = loss(evaluated(y=y), "historical")
    assert (found.var, found.es) == (-np.sort(y)[5], pytest.approx(-np.sort(y)[:5].mean()))
    assert "only 5 observations" in found.note


def repriced(kind, position, moves, last_price):
    """The loss of a holder whose units are valued at the price after these moves."""
    price = {
        "log": lambda: last_price * np.exp(moves.sum(axis=-1)),
        "simple": lambda: last_price * np.prod(1 + moves, axis=-1),
        "difference": lambda: last_price + moves.sum(axis=-1),
    }[kind]()
    return position / last_price * (last_price - price)


@SIDES
@pytest.mark.parametrize("periods", [1, 10])
@pytest.mark.parametrize(
    ("returns", "given_as", "kind", "unit"),
    [
        ("log", "unknown", "log", 1),
        ("simple", "unknown", "simple", 1),
        ("difference", "unknown", "difference", 1),
        ("none", "log", "log", 1),
        ("none", "simple", "simple", 1),
        ("none", "log-percent", "log", 100),
        ("none", "simple-percent", "simple", 100),
    ],
)
def test_money_is_what_the_holder_loses(returns, given_as, kind, unit, periods, position):
    # With this many runs the 99% quantile is one of them, so converting and ranking commute exactly.
    moves = series(1000 + periods) * 0.03
    fit = constant(0.0, 0.03 * unit, y=moves * unit)
    exposure = make_exposure(returns, given_as, position, 80.0)
    found = loss(fit, "historical", exposure=exposure, holding_period=periods)
    lost = np.sort(repriced(kind, position, np.lib.stride_tricks.sliding_window_view(moves, periods), 80.0))
    assert (found.var_money, found.es_money) == pytest.approx((lost[-11], lost[-10:].mean()), rel=1e-9)


@SIDES
def test_model_money_under_log_returns_is_the_lognormal_tail(position):
    mu, sigma, z = 0.01, 0.2, stats.norm.ppf(0.99)
    found = loss(constant(mu, sigma), exposure=Exposure("log", position))
    side = -math.copysign(1, position)
    growth = math.exp(mu + sigma**2 / 2) * stats.norm.cdf(side * sigma - z) / 0.01
    assert found.var_money == pytest.approx(position * (1 - math.exp(mu + side * sigma * z)), rel=1e-10)
    assert found.es_money == pytest.approx(position * (1 - growth), rel=1e-8)


def test_a_long_position_under_log_returns_loses_no_more_than_it_has():
    for found in risk(constant(0, 3.0, "t"), [0.999], Exposure("log", 100.0), holding_period=5).losses:
        assert 0 < found.var_money <= found.es_money <= 100


@pytest.mark.parametrize("periods", [1, 5])
def test_a_short_position_with_fat_tails_is_told_that_its_mean_loss_is_unbounded(periods):
    found = loss(constant(0, 0.02, "t"), exposure=Exposure("log", -100.0), holding_period=periods)
    assert found.es_money == pytest.approx(100 * math.expm1(found.es))
    assert "lower bound" in found.note


@pytest.mark.parametrize(
    ("exposure", "cause"),
    [
        (make_exposure("none", "unknown", 1e6, 1.0), "given as"),
        (make_exposure("difference", "unknown", 1e6, -37.63), "last price above zero"),
        (make_exposure("difference", "unknown", 1e6, None), "last price above zero"),
    ],
)
def test_money_is_withheld_where_it_would_be_a_guess(exposure, cause):
    found = risk(evaluated(), [0.95], exposure)
    assert all(row.var > 0 and row.var_money is None and row.es_money is None for row in found.losses)
    assert cause in found.notes[0]


def test_several_periods_match_the_closed_form_where_there_is_one():
    found = loss(constant(0.05, 1.5), exposure=Exposure(), holding_period=10, paths=200_000)
    z, spread = stats.norm.ppf(0.99), 1.5 * math.sqrt(10)
    assert found.var == pytest.approx(spread * z - 0.5, rel=0.01)
    assert found.es == pytest.approx(spread * stats.norm.pdf(z) / 0.01 - 0.5, rel=0.01)


@pytest.mark.parametrize("method", ["model", "filtered"])
def test_several_periods_are_simulated_not_scaled(method):
    after_a_crash = evaluated("arch", y=np.append(series(), -15.0))
    one, ten = (loss(after_a_crash, method, holding_period=periods).var for periods in (1, 10))
    assert one < ten < 0.6 * math.sqrt(10) * one
    assert loss(after_a_crash, method, holding_period=10).var == ten
    assert 0 < abs(loss(after_a_crash, method, holding_period=10, seed=2).var / ten - 1) < 0.1


def test_an_es_that_rests_on_one_exploding_path_is_withheld():
    fit = evaluated("egarch", "t", shape=2.2, gamma1=0.6)
    for seed in range(5):
        found = loss(fit, exposure=Exposure("log", 1e6, 100.0), holding_period=20, seed=seed)
        assert 0 < found.var < 100 and 0 < found.var_money < 1e6
        assert (found.es, found.es_money) == (None, None) and "explodes" in found.note


@pytest.mark.parametrize("model", PARAMS)
def test_ordinary_fat_tails_keep_their_es(model):
    found = risk(evaluated(model, "t"), [0.95, 0.999], LONG, holding_period=10, methods=["model", "filtered"])
    assert all(row.es > row.var for row in found.losses) and found.notes == ()


def test_losses_come_by_level_and_then_by_method():
    found = risk(evaluated(), [0.99, 0.95], LONG)
    assert [(row.level, row.method) for row in found.losses] == [
        (x, m) for x in (0.99, 0.95) for m in ("model", "filtered", "historical")
    ]
    assert found.loss("filtered", 0.95) is found.losses[4]


def test_a_holding_period_too_long_for_the_history_is_explained():
    found = loss(evaluated(y=series(100)), "historical", holding_period=60)
    assert (found.var, found.es) == (None, None) and "too short" in found.note


@SIDES
def test_a_loss_that_equals_var_but_for_rounding_is_not_beyond_it(position):
    ticks = np.random.default_rng(3).integers(-5, 6, 400)
    ticks[[50, 150]], ticks[[100, 200]] = -9, 9
    y = np.diff((7.46 + ticks.cumsum() / 10_000).round(4))
    for level in (0.99, 0.98, 0.97, 0.96, 0.95, 0.94):
        found = loss(constant(0.0, 1e-4, y=y), "historical", level, Exposure("difference", position, 7.46))
        assert (found.var, found.es) == pytest.approx((0.0005, 0.0009), rel=1e-9)
