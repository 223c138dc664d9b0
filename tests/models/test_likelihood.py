"""Each compiled recursion against its plain twin, and each analytic derivative against a numerical one."""

from itertools import cycle

import numpy as np
import pytest

from pyxl_garch.models.distributions import DISTRIBUTIONS
from pyxl_garch.models.evaluation import memory_at
from pyxl_garch.models.primitives import vector
from pyxl_garch.models.spec import MODELS, make_spec
from pyxl_garch.models.variance import variance_model
from pyxl_garch.models.variance.recursion import STARTUPS
from tests.models import twin
from tests.models.fits import evaluated, orders_of

Y = twin.simulated(150, gamma=0.05)
X = twin.regressors(len(Y))
EXTRAS = [
    ("variance", "presample", False, False),
    ("volatility", "mean-square", False, True),
    ("volatility", "presample", True, True),
    ("none", "first-square", False, True),
    ("none", "presample", True, True),
    ("none", "presample", False, True),
]


def _specs():
    """Every model with every distribution, order, start-up, targeting and extra, as the means take turns."""
    means, distributions = (
        cycle([(0, 0, True), (2, 0, True), (1, 2, True), (0, 0, False), (0, 1, False)]),
        cycle(DISTRIBUTIONS),
    )
    for model in MODELS:
        yield from (make_spec(model, dist=dist) for dist in DISTRIBUTIONS)
        for order in orders_of(
            model, [(1, 1), (1, 0), (3, 2), (1, 3)] if model != "arch" else [(1, 0), (3, 0)]
        ):
            for startup in STARTUPS[: 4 if variance_model(model).allows_zero_startup else 3]:
                for targeting in (False, True)[: 1 + variance_model(model).reverts]:
                    yield make_spec(model, order, *next(means), next(distributions), startup, targeting)
        names, orders = twin.regressors(1, model).names, cycle(orders_of(model)[::-1])
        for in_mean, startup, targeting, regressors in EXTRAS:
            yield make_spec(
                model,
                next(orders),
                *next(means),
                next(distributions),
                startup,
                targeting and variance_model(model).reverts,
                in_mean=in_mean,
                regressors=names * regressors,
            )


every_spec = pytest.mark.parametrize(
    "spec",
    list(_specs()),
    ids=lambda spec: f"{spec.label} {spec.startup}{' targeted' * spec.variance_targeting}",
)


def moved(params, name, step):
    return {**params, name: params[name] + step}


@every_spec
def test_rows_equal_the_plain_recursion(spec):
    params = twin.values_for(spec)
    found = evaluated(Y, spec, params, X)
    e, variance, loglik, omega = twin.evaluate(Y, spec, params, X.named(spec.regressors))
    shown = int(spec.startup == "first-square")
    np.testing.assert_allclose(found.residuals, e, atol=1e-14, rtol=1e-10)
    np.testing.assert_allclose(found.variance[shown:], variance[shown:], rtol=1e-10)
    assert found.loglik == pytest.approx(loglik, rel=1e-10)
    assert np.nansum(found.row_loglik) == pytest.approx(found.loglik, rel=1e-13)
    assert found.params.get("omega", 0.0) == pytest.approx(omega, rel=1e-10)


@every_spec
def test_scores_equal_numerical_derivatives(spec):
    params = twin.values_for(spec)
    memory = memory_at(Y, spec, params, X)
    memory.run("gradient")
    gradient = memory["gradient"].copy()
    memory.run("scores")
    for name in spec.free:
        up, down = (evaluated(Y, spec, moved(params, name, step), X) for step in (1e-6, -1e-6))
        rows, k = (up.row_loglik - down.row_loglik)[spec.skip :] / 2e-6, spec.names.index(name)
        np.testing.assert_allclose(
            memory["d_state"][k, spec.skip :], rows, rtol=1e-5, atol=1e-6, err_msg=name
        )
        assert gradient[k] == pytest.approx(rows.sum(), rel=1e-5, abs=1e-5)
        if "omega" in params:
            slope = (up.persistence - down.persistence) / 2e-6
            assert memory["d_persistence"][k] == pytest.approx(slope, abs=1e-7)


@pytest.mark.parametrize(
    ("order", "in_mean"), [((1, 1), None), ((2, 3), None), ((2, 3), "volatility"), ((2, 1), "variance")]
)
def test_growth_of_egarch_and_its_gradient(order, in_mean):
    spec = make_spec("egarch", order, ar=1, dist="skew-t", in_mean=in_mean)
    params = twin.values_for(spec) | {"beta1": 0.97 if order[1] == 1 else 0.8, "gamma1": -0.02}
    memory = memory_at(Y, spec, params)
    memory.run("gradient")
    growth, gradient, z = memory.fields.growth, memory["d_growth"].copy(), memory["z"].copy()
    if order == (1, 1):
        change = np.cumprod(0.97 - 0.5 * (params["alpha1"] * z - 0.02 * np.abs(z))[:-1])
        assert growth == pytest.approx(0.5 * np.log(np.mean(change[-5:] ** 2)))
    for k, name in enumerate(spec.names):
        sides = [memory_at(Y, spec, moved(params, name, step)) for step in (1e-6, -1e-6)]
        for side in sides:
            side.run("evaluate")
        slope = (sides[0].fields.growth - sides[1].fields.growth) / 2e-6
        assert gradient[k] == pytest.approx(slope, rel=1e-4, abs=1e-6), name


def test_aparchs_score_at_a_power_of_exactly_two():
    """There it takes GARCH's quicker path, and every search from a GJR fit starts there."""
    spec = make_spec("aparch")
    params = twin.values_for(spec) | {"delta": 2.0}
    memory = memory_at(Y, spec, params)
    memory.run("gradient")
    up, down = (evaluated(Y, spec, moved(params, "delta", step)).loglik for step in (1e-6, -1e-6))
    assert memory["gradient"][-1] == pytest.approx((up - down) / 2e-6, rel=1e-5)


def test_egarch_after_shocks_too_large_for_the_short_series():
    spec = make_spec("egarch")
    params = twin.values_for(spec) | {"gamma1": 0.9}
    np.testing.assert_allclose(
        evaluated(Y, spec, params).variance, twin.evaluate(Y, spec, params)[1], rtol=1e-12
    )


def test_elementary_functions_to_the_last_digits():
    points = np.random.default_rng(0).uniform(-700, 700, 300) * np.logspace(-6, 0, 300)
    np.testing.assert_allclose([vector.exp(x) for x in points], np.exp(points), rtol=5e-16)
    sizes = np.exp(points)
    np.testing.assert_allclose([vector.log(x) for x in sizes], np.log(sizes), rtol=5e-16)
