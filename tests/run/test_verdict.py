import numpy as np
import pytest

from pyxl_garch.models.diagnostics.residuals import diagnose
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.regressors import Regressor, Regressors
from pyxl_garch.models.spec import make_spec
from pyxl_garch.risk.backtesting.backtest import Plan, backtest_series
from pyxl_garch.risk.backtesting.coverage import judge
from pyxl_garch.risk.exposure import Exposure
from pyxl_garch.risk.losses import risk
from pyxl_garch.risk.measures import Method
from pyxl_garch.run.analysis import analyse
from pyxl_garch.run.settings import Settings
from pyxl_garch.run.verdict.faults import Use
from pyxl_garch.run.verdict.grading import Evidence, verdict
from pyxl_garch.series.base.clean_series import CleanSeries
from tests.support.samples import GARCH, fitted, series, stale

BY_MODEL = {"use": Use(Method.MODEL)}


def verdict_on(y, tested=None, context=None, doubts=0, **options):
    fit = fitted(y, **options)
    found = verdict(Evidence(fit.nobs, tested, fit=fit, diagnostics=diagnose(fit), **(context or {})), doubts)
    assert len(found.text) < 400, "Summary has room for no more"
    return found


def with_backtest(y, method, **options):
    tests = backtest_series(y, make_spec(**options), Plan(500, 100, 0.99))
    return verdict_on(y, tests[method], {"use": Use(Method(method)), "backtests": tests}, **options)


def run_on(y, **settings):
    values = CleanSeries("y", np.array(y), None, np.arange(len(y)), (1,), str)
    return analyse(values, Settings(returns="none", paths=1000, refit_every=250, **settings))


def record(days, count=500):
    """A backtest in which VaR, at 2.33, is breached on exactly those days."""
    usual = np.linspace(-1.5, 1.5, count)
    y = np.concatenate([series(200), np.where(np.isin(np.arange(count), days), -3.0, usual)])
    spec = make_spec("arch", fixed={"mu": 0, "omega": 1, "alpha1": 0})
    return backtest_series(y, spec, Plan(count, count, 0.99), ["model"])["model"]


def test_a_sound_model_with_a_sound_record():
    found = verdict_on(series(), record(range(0, 500, 100)))
    assert found.grade == "good"
    assert found.text.startswith(
        "You can use these figures. In the backtest, one-day 99% VaR was breached 5 times where 5 were"
    )


def test_nine_in_ten_right_models_are_good_and_as_many_with_var_a_third_too_low_are_not():
    low = GARCH | {name: GARCH[name] * 4 / 9 for name in ("omega", "alpha1")}
    samples = [series(1500, seed) for seed in range(30)]
    assert np.mean([with_backtest(y, "volatility-scaled").grade == "good" for y in samples]) >= 0.9
    assert np.mean([with_backtest(y, "model", fixed=low).grade != "good" for y in samples[:10]]) >= 0.9


def test_fat_tails_matter_only_to_a_var_that_assumes_the_normal():
    y = series(6000, shape=3.5)
    assert diagnose(fitted(y)).find("jarque-bera")[0].passed is False
    assert (verdict_on(y).grade, verdict_on(y, context=BY_MODEL).grade) == ("good", "caution")


@pytest.mark.parametrize(
    ("y", "options", "fault", "advice", "mended"),
    [
        (series(6000, shape=3.5), {}, "than distribution normal gives", "Try distribution t.", {"dist": "t"}),
        (series(3000, ar=0.3), {}, "Past returns predict", "Try 1 AR lag.", {"ar": 1}),
        (series(3000, 2), {"model": "arch"}, "misses volatility clustering", "Try model garch.", {}),
        (
            series(),
            {"fixed": GARCH | {"omega": 0.01, "alpha1": 0.05}},
            "more volatile",
            "fixed or bounded.",
            {},
        ),
    ],
)
def test_the_advice_leads_to_a_good_verdict(y, options, fault, advice, mended):
    found = verdict_on(y, context=BY_MODEL, **options)
    assert found.grade == "caution" and fault in found.text and found.text.endswith(advice)
    assert verdict_on(y, context=BY_MODEL, **mended).grade == "good"


def test_a_later_start_is_advised_with_its_date_where_that_works():
    """A currency is all but pegged for its last 550 days, far below the floor of the model's variance."""
    y = np.concatenate([series(9000, alpha=0.3, beta=0.5), 0.4 * series(550, 1, alpha=0.3, beta=0.5)])
    dates = np.datetime64("2000-01-01") + np.arange(len(y))
    found = verdict_on(y, context={"dates": dates})
    assert "less volatile" in found.text and found.text.endswith(f"set From to {dates[-1001]}.")
    assert verdict_on(y[-1000:]).grade == "good"


@pytest.mark.parametrize(
    ("days", "grade", "words"),
    [
        (
            range(0, 500, 55),
            "caution",
            "10 times where 5 were expected, which makes the traffic light yellow",
        ),
        (range(260, 500, 50), "good", "yellow, but by no more than chance"),
        (range(260, 500, 35), "caution", "yellow (7 in the last 250)"),
        (range(0, 400, 100), "good", "4 times where 5 were expected."),
        (range(0, 500, 40), "caution", "too often. A VaR 29% higher would have held"),
        (range(0, 250, 12), "bad", "breached 21 times where 5 were expected, which is too often"),
        (range(260, 500, 24), "bad", "Basel's light is red (10 in the last 250)"),
        ([], "caution", "never breached where 5 were expected, which is too seldom"),
        (range(100, 105), "caution", "came in runs"),
    ],
)
def test_the_record_counts_when_chance_does_not_explain_it(days, grade, words):
    found = verdict_on(series(), record(days))
    assert found.grade == grade and words in found.text


def test_a_short_sample_and_a_doubtful_price_call_for_care():
    short, doubtful = verdict_on(series(120)), verdict_on(series(), doubts=1)
    assert (short.grade, doubtful.grade) == ("caution", "caution")
    assert "only 120 observations" in short.text and "Settle that warning" in doubtful.text


@pytest.mark.parametrize(
    ("y", "method", "periods", "words"),
    [
        (series() + 0.1, "model", 10, "Set Drift to no"),
        ([*series(), -3.0, 3.0, -3.0], "historical", 1, "ignores today's"),
    ],
)
def test_a_headline_that_is_too_low_today_calls_for_care(y, method, periods, words):
    found = run_on(y, headline=method, holding_period=periods).verdict
    assert found.grade == "caution" and words in found.text
    assert run_on(y, holding_period=periods).verdict.grade == "good"


def test_a_bound_is_named_even_where_it_does_no_harm():
    found = verdict_on(series(), bounds={"beta1": (None, fitted(series()).params["beta1"] - 0.005)})
    assert found.grade == "good" and "ended on a bound (beta1)" in found.text


def test_a_failed_fit_overrides_a_good_record():
    found = verdict_on(stale(), record(range(0, 500, 100)), dist="t", constant=False)
    assert found.grade == "bad"
    assert found.text.startswith("Do not act") and "exactly zero" in found.text


def test_a_record_alone_is_graded_by_the_same_rules():
    hedged = judge(np.zeros(500), np.zeros(500), 0.99, np.ones(500))
    cases = [(Evidence(999, hedged), 0), (Evidence(999, record([])), 0), (Evidence(999), 1)]
    cases.append((Evidence(999, hedged, failure="No fit."), 0))
    assert [verdict(*case).grade for case in cases] == ["good", "caution", "caution", "bad"]


def test_a_var_that_leaves_out_the_markets_risk_calls_for_care():
    market = Regressors((Regressor("mean", "Market", series(seed=1), False),))
    fit = estimate(series() + series(seed=1), make_spec(regressors=market.names), regressors=market)
    losses = risk(fit, [0.99], Exposure())
    assert "Market" in losses.warnings[-1] and losses.warnings[-1].is_doubt
