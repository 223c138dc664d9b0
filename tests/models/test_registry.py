"""The parts of every registered model, held against each other. No test here knows a model by name."""

from dataclasses import MISSING, astuple, fields, replace

import numpy as np
import pytest

from pyxl_garch.models.forecasting.dynamics import Dynamics
from pyxl_garch.models.forecasting.forecast import forecast
from pyxl_garch.models.optimisation.starting_values import typical
from pyxl_garch.models.simulation import filter_ahead, simulate_ahead
from pyxl_garch.models.spec import make_spec
from pyxl_garch.models.variance import MODELS, variance_model
from pyxl_garch.models.variance.interface import VarianceModel
from tests.models import twin
from tests.models.fits import evaluated, fit, orders_of

Y = twin.simulated(300, gamma=0.05)

pytestmark = pytest.mark.parametrize("model", MODELS)


def at_first_start(model, y=Y, **options):
    """With regressors, the highest order up to (2, 2), and a distribution whose halves differ."""
    regressors = twin.regressors(len(Y) + 20, model)
    spec = make_spec(
        model, orders_of(model, [(2, 2)])[0], dist="skew-ged", regressors=regressors.names, **options
    )
    params = {**twin.VALUES, **typical(spec, 0.03), "skew": 0.8, "premium": 0.05}
    if "beta2" in params:
        params["beta1"], params["beta2"] = 0.7 * params["beta1"], 0.3 * params["beta1"]
    return evaluated(y, spec, params, regressors)


def test_no_required_part_has_a_default_and_the_names_it_gives_are_registered(model):
    kind = variance_model(model)
    required = {each.name for each in fields(VarianceModel) if each.default is MISSING}
    assert required >= {"parameters", "power", "kernels", "equation", "persistence", "starts", "advice"}
    named = {*astuple(kind.advice), kind.contains and kind.contains.model} - {None}
    assert named <= set(MODELS) - {model}


def test_the_row_by_row_kernel_and_the_equation_continue_the_recursion(model):
    early, whole = (at_first_start(model, y, startup="first-square") for y in (Y[:-20], Y))
    np.testing.assert_allclose(filter_ahead(early, Y[-20:-1])[1], whole.variance[-20:], rtol=1e-12)
    assert forecast(early, 1).variance[0] == pytest.approx(whole.variance[-20], rel=1e-12)


def test_the_forecast_is_the_mean_of_the_paths(model):
    found = at_first_start(model, in_mean="variance")
    ahead = forecast(found, 20)
    y, variance = simulate_ahead(found, found.distribution.sample(np.random.default_rng(3), (20_000, 20)))
    for figure, draws in ((ahead.variance, variance), (ahead.mean, y)):
        assert np.all(np.abs(figure - draws.mean(axis=0)) < 5 * draws.std(axis=0) / len(y) ** 0.5 + 1e-9)


def test_the_two_persistences_agree(model):
    found = at_first_start(model)
    assert variance_model(model).persistence(Dynamics(found).terms) == pytest.approx(
        found.persistence, rel=1e-12
    )


def test_the_expected_state_settles_where_the_persistence_says(model):
    found = evaluated(Y, make_spec(model), {**twin.VALUES, **typical(make_spec(model), 0.03)})
    dynamics = Dynamics(found)
    before, last = dynamics.expected_states(3000).state[-2:]
    assert last - found.persistence * before == pytest.approx(dynamics.mean_intercept, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("in_mean", [None, "volatility"])
def test_the_scores_are_the_derivatives(model, in_mean):
    found = at_first_start(model, in_mean=in_mean)
    spec = replace(found.spec, fixed={})
    for name, scores in zip(spec.free, replace(found, spec=spec).scores.T, strict=True):
        up, down = (
            evaluated(Y, spec, {**found.params, name: found.params[name] + step}, found.regressors).row_loglik
            for step in (1e-7, -1e-7)
        )
        np.testing.assert_allclose(scores, (up - down) / 2e-7, rtol=1e-4, atol=1e-6, err_msg=name)


def test_the_nested_model_is_a_special_case(model):
    if nested := variance_model(model).contains:
        inner = fit(Y, nested.model)
        lifted = {"omega": 0.0, "gamma1": 0.0, **nested.lift(inner.params)}
        assert evaluated(Y, make_spec(model), lifted).loglik == pytest.approx(inner.loglik, rel=1e-10)
