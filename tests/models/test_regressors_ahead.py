"""What forecasts and backtests may know of a regressor."""

from dataclasses import replace

import numpy as np
import pytest

import pyxl_garch as pg
from pyxl_garch.models.forecasting.forecast import forecast
from pyxl_garch.models.regressors import Regressor, Regressors
from pyxl_garch.models.simulation import filter_ahead, simulate_ahead
from pyxl_garch.models.spec import make_spec
from tests.models import twin
from tests.models.fits import evaluated, fit, says

Y = twin.simulated(400)
PARAMS = {"mu": 0.0, "omega": 0.1, "alpha1": 0.1, "beta1": 0.8}
NOISE = np.random.default_rng(2).exponential(size=len(Y))


def with_one(equation, values, coefficient, known_ahead=True):
    regressors = Regressors((Regressor(equation, "x", np.asarray(values), known_ahead),))
    params = {**PARAMS, f"{equation}:x": coefficient}
    return evaluated(Y, make_spec(regressors=regressors.names), params, regressors)


def test_future_values_are_used_and_the_average_stands_in_for_the_rest():
    found = with_one("variance", [*NOISE, 5.0, np.nan, 7.0], 0.2)
    ahead = forecast(found, 4)
    added = (ahead.variance[1:] - 0.1 - 0.9 * ahead.variance[:-1]) / 0.2
    assert added == pytest.approx([NOISE.mean(), 7.0, NOISE.mean()])
    assert ahead.variance[0] == pytest.approx(0.1 + 0.2 * 5 + 0.1 * Y[-1] ** 2 + 0.8 * found.variance[-1])
    assert ahead.long_run.variance == pytest.approx((0.1 + 0.2 * NOISE.mean()) / 0.1)
    assert (
        f"2 of the 4 periods ahead, so it is assumed to stand at its average, {NOISE.mean():.4g}"
        in ahead.method
    )
    assert forecast(found, 1).assumptions == ()


def test_a_persistent_regressor_drifts_back_to_its_average():
    level = np.sin(np.arange(len(Y)) / 20)
    ahead = forecast(with_one("mean", level, 1.0), 3)
    carry = np.corrcoef(level[1:], level[:-1])[0, 1]
    assert ahead.mean == pytest.approx(
        level.mean() + carry ** np.arange(1, 4) * (level[-1] - level.mean()), rel=0.01
    )
    assert "drift from its last value" in ahead.assumptions[0]


def test_the_variance_stays_positive_beyond_the_sample_and_the_forecast_says_so():
    found = with_one("variance", [*NOISE, 1000.0], -0.01)
    ahead, floor = forecast(found, 2), found.variance.min() / 4
    assert ahead.variance[0] == floor and says(ahead, "held at a quarter")
    assert filter_ahead(found, [])[1][0] == simulate_ahead(found, np.ones((1, 2)))[1][0, 0] == floor


def test_the_risk_that_an_unknown_mean_regressor_hides_is_named():
    assert says(forecast(with_one("mean", Y + NOISE, 0.5, False), 1), "leave out the risk", "x")
    assert not forecast(with_one("mean", [*(Y + NOISE), 0.0], 0.1), 1).warnings


@pytest.mark.parametrize("model", ["garch", "egarch", "aparch", "component"])
def test_each_one_step_forecast_is_the_one_that_could_have_been_made_then(model):
    """Not a value of the period itself, nor of any later one, moves it."""
    regressors = Regressors(tuple(replace(each, known_ahead=False) for each in twin.regressors(len(Y))))
    spec = make_spec(model, in_mean="volatility", regressors=regressors.names)
    found, blind = (
        evaluated(Y[:390], spec, twin.values_for(spec), columns) for columns in (regressors, regressors[:395])
    )
    seeing, unseeing = (np.array(filter_ahead(each, Y[390:399])) for each in (found, blind))
    np.testing.assert_allclose(seeing[:, :6], unseeing[:, :6], rtol=1e-12)
    assert seeing[1, 6] != pytest.approx(unseeing[1, 6], rel=1e-6)


def test_a_window_before_the_first_event_holds_its_coefficient_at_zero():
    event = (np.arange(len(Y)) % 10 == 0) * (np.arange(len(Y)) > 320) * 1.0
    early = fit(Y[:300], regressors=Regressors((Regressor("variance", "Event", event),)))
    assert early.params["variance:Event"] == 0 and says(early, "held at 0", "never changes")
    assert early.loglik == pytest.approx(fit(Y[:300]).loglik)
    tested = pg.backtest(Y, 100, variance_regressors={"Event": event})
    assert tested.var[:50] == pytest.approx(pg.backtest(Y, 100).var[:50], rel=1e-4)
