import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch
from statsmodels.tsa.stattools import acf, pacf

from pyxl_garch.models.common import standardised_residuals
from pyxl_garch.models.diagnostics import plots
from pyxl_garch.models.diagnostics.residuals import critical_values, diagnose, limit_critical_values
from pyxl_garch.models.forecasting.forecast import forecast
from tests.support.samples import PARAMS, evaluated, fitted, series


@pytest.fixture(scope="module")
def fit():
    return fitted(series(shape=7, ar=0.2), ar=1, ma=1)


def figures(fit, key):
    return np.array([(check.statistic, check.pvalue) for check in diagnose(fit).find(key)])


def test_ljung_box_equals_statsmodels(fit):
    z = standardised_residuals(fit)
    assert figures(fit, "ljung-box") == pytest.approx(acorr_ljungbox(z, [10, 20], model_df=2).to_numpy())
    assert figures(fit, "ljung-box-squared") == pytest.approx(acorr_ljungbox(z**2, [10, 20]).to_numpy())


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arch_lm_equals_statsmodels(fit):
    z = standardised_residuals(fit)
    assert figures(fit, "arch-lm") == pytest.approx(np.array([het_arch(z, lags)[:2] for lags in (5, 10)]))
    assert figures(fit, "clustering")[0] == pytest.approx(het_arch(fit.residuals, 10)[:2])


def test_jarque_bera_and_moments_equal_scipys(fit):
    z, found = standardised_residuals(fit), diagnose(fit)
    assert figures(fit, "jarque-bera")[0] == pytest.approx(tuple(stats.jarque_bera(z)))
    assert (found.skewness, found.kurtosis) == pytest.approx((stats.skew(z), stats.kurtosis(z, fisher=False)))


def test_sign_bias_equals_a_regression_in_statsmodels(fit):
    e, z = fit.residuals[:-1], standardised_residuals(fit)[1:]
    peer = sm.OLS(z**2, np.column_stack([np.ones(len(e)), e < 0, np.minimum(e, 0), np.maximum(e, 0)])).fit()
    assert figures(fit, "sign-bias") == pytest.approx(np.column_stack([abs(peer.tvalues), peer.pvalues])[1:])
    assert figures(fit, "sign-bias-joint")[0] == pytest.approx(
        (3 * peer.fvalue, stats.chi2.sf(3 * peer.fvalue, 3))
    )


def test_pearson_counts_the_fitted_laws_probabilities():
    fit = evaluated(dist="skew-t")
    u = fit.distribution.cdf(standardised_residuals(fit))
    expected = [tuple(stats.chisquare(np.histogram(u, groups, (0, 1))[0])) for groups in (20, 30, 40, 50)]
    assert figures(fit, "pearson") == pytest.approx(np.array(expected))


def test_weighted_tests_take_their_lags_from_the_model(fit):
    names = [check.name for check in diagnose(fit).find("weighted-ljung-box")]
    assert [name.split(", ")[1] for name in names] == ["1 lag", "5 lags", "9 lags"]


def test_tests_reject_about_as_often_as_their_level_when_the_model_is_right():
    checks = [check for seed in range(100) for check in diagnose(fitted(series(1000, seed))).checks]
    for key in {check.key for check in checks}:
        assert np.mean([not check.passed for check in checks if check.key == key]) < 0.12, key


@pytest.mark.parametrize(
    ("y", "options", "keys"),
    [
        (series(3000, ar=0.2), {}, ["ljung-box", "weighted-ljung-box"]),
        (series(3000), {"model": "arch"}, ["ljung-box-squared", "arch-lm"]),
        (series(3000, shape=4), {}, ["jarque-bera", "pearson"]),
        (series(6000, alpha=0.0, gamma=0.4, beta=0.7), {}, ["sign-bias-joint"]),
        (series(3000) + np.repeat([-0.2, 0.2], 1500), {}, ["nyblom"]),
        (series(3000, alpha=0.0), {}, ["clustering"]),
    ],
)
def test_each_fault_fails_its_tests(y, options, keys):
    found = diagnose(fitted(y, **options))
    assert {check.passed for key in keys for check in found.find(key)} == {False}


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_unit_changes_no_statistic(scale):
    plain, scaled = (diagnose(fitted(series() * factor)).checks for factor in (1, scale))
    assert [check.statistic for check in scaled] == pytest.approx(
        [check.statistic for check in plain], rel=1e-4
    )


@pytest.mark.parametrize("model", PARAMS)
@pytest.mark.parametrize("y", [series(60), np.tile([1.0, -1.0], 40), np.abs(series(80)) + 1])
def test_every_check_has_a_figure_or_says_why_not(model, y):
    for check in diagnose(fitted(y, model, constant=False)).checks:
        assert check.reading.endswith(".")
        assert check.reading.startswith("Not run") if check.passed is None else np.isfinite(check.statistic)


def test_nyblom_leaves_out_a_parameter_on_a_bound():
    found = diagnose(fitted(series(), bounds={"mu": (0.5, None)}))
    assert [check.name.split()[-1] for check in found.find("nyblom-parameter")] == [
        "omega",
        "alpha1",
        "beta1",
    ]
    assert found.find("nyblom")[0].critical == (0.846, 1.01, 1.35)


def test_critical_values_past_the_table_continue_it():
    assert limit_critical_values(10) == pytest.approx(critical_values(10), rel=0.02)
    assert all(np.greater(critical_values(11), critical_values(10)))


def test_correlogram_equals_statsmodels():
    found = plots.correlogram(series() ** 2)
    assert found.acf == pytest.approx(acf(series() ** 2, nlags=30)[1:])
    assert found.pacf == pytest.approx(pacf(series() ** 2, nlags=30, method="ldb")[1:])
    assert found.band == pytest.approx(1.96 / 1500**0.5, rel=1e-4)


def test_histogram_holds_every_observation_and_the_whole_law():
    found = plots.histogram(evaluated(dist="t", y=np.append(series(20_000, shape=6), 80)))
    assert (found.observed.sum(), found.fitted.sum()) == pytest.approx((4, 4))
    assert found.observed == pytest.approx(found.fitted, abs=0.02)


@pytest.mark.parametrize("count", [60, 200, 201, 230, 5000])
def test_quantile_plot_keeps_the_extremes(count):
    fit = evaluated(y=series(count))
    curve, ordered = plots.quantile_plot(fit), np.sort(standardised_residuals(fit))
    assert len(curve.x) == min(count, 200) and np.all(np.diff(curve.x) > 0)
    assert np.array_equal(curve.y[:25], ordered[:25]) and np.array_equal(curve.y[-25:], ordered[-25:])
    assert curve.x == pytest.approx(stats.norm.ppf((np.searchsorted(ordered, curve.y) + 0.5) / count))


@pytest.mark.parametrize("model", PARAMS)
def test_news_impact_is_steeper_for_falls_only_in_the_asymmetric_models(model):
    curve = plots.news_impact(evaluated(model))
    assert curve.x[np.argmin(curve.y)] == 0
    if model in ("gjr", "egarch", "aparch"):
        assert np.all(curve.y[:20] > curve.y[:20:-1])
    else:
        assert curve.y == pytest.approx(curve.y[::-1])


def test_news_impact_of_arch_is_its_forecast():
    curve = plots.news_impact(evaluated("arch"))
    after = evaluated("arch", y=np.append(series(), 0.05 + curve.x[3]))
    assert forecast(after, 1).variance[0] == pytest.approx(curve.y[3])
