import numpy as np
import pytest

import pyxl_garch as pg
from pyxl_garch.models.forecasting.forecast import forecast
from pyxl_garch.models.spec import make_spec
from pyxl_garch.volatility import fitted_model
from pyxl_garch.volatility.realised import moving_sums
from pyxl_garch.volatility.record import _tested
from tests.support.bars import bars
from tests.support.samples import fitted, series


def view_of(y, terms=(21,)):
    return pg.outlook(np.asarray(y), terms, returns="none")


def test_the_record_is_that_of_outlooks_made_afresh_on_each_date():
    y, k = series(150), 5
    found = view_of(y, k).record.loc[k]
    made = [view_of(y[:end], k).table.loc[k] for end in range(60, 146)]
    followed = np.sqrt(252 * moving_sums(y[60:] ** 2, k) / k)
    outlook, low, high = (np.array([row[name] for row in made]) for name in ("outlook", "low", "high"))
    assert found.forecasts == len(made)
    assert found.miss == pytest.approx(np.median(np.abs(outlook - followed)))
    assert found.held == pytest.approx(np.mean((low <= followed) & (followed <= high)))
    history = [np.sqrt(252 * np.mean(y[end - 21 : end] ** 2)) for end in range(60, 146)]
    assert found.historical_miss == pytest.approx(np.median(np.abs(history - followed)))


@pytest.mark.parametrize("model", ["garch", "gjr", "ewma"])
def test_the_models_past_forecasts_know_nothing_of_what_followed(model):
    y = series()
    (past,) = fitted_model.past_variances(y, make_spec(model), 500, [21])
    assert past[0] == pytest.approx(forecast(fitted(y[:500], model), 21).variance.mean(), rel=1e-6)
    (other,) = fitted_model.past_variances(np.append(y[:900], 3 * y[900:]), make_spec(model), 500, [21])
    assert other[:401] == pytest.approx(past[:401])


def test_overlap_does_not_make_equal_forecasters_differ():
    random = np.random.default_rng(0)
    pvalues = [_tested(moving_sums(random.standard_normal(1020), 21), 21)[1] for _ in range(400)]
    assert 0.02 < np.mean(np.array(pvalues) < 0.05) < 0.09


def test_a_sound_record_is_good_and_says_what_it_found():
    view = pg.outlook(bars(3000))
    assert view.record.historical_result[21] == "better"
    assert view.record.forecasts[2520] == 0
    assert view.verdict.grade == "good"
    assert f"range held {view.record.held[21]:.0%}" in view.verdict.text


@pytest.mark.parametrize(
    "y, term, reason",
    [
        (series(100), 21, "too short to test"),
        (series(), 1000, "long beside the sample"),
        (np.append(series(), np.zeros(40)), 21, "in doubt"),
        (np.append(series(), [-60, *series(50, 1)]), 21, "far beyond"),
        (series(3000) * np.where(np.arange(3000) // 750 % 2, 0.02, 1), 21, "too narrow"),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_the_verdict_gives_its_reason_for_care(y, term, reason):
    verdict = view_of(y, term).verdict
    assert verdict.grade == "caution" and reason in verdict.text
