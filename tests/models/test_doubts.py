"""Which warnings are doubts, the search's regard for them, and the limit on a fit's work."""

import ast
from dataclasses import replace
from graphlib import TopologicalSorter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyxl_garch as pg
from pyxl_garch.models import estimator
from pyxl_garch.models.forecasting.forecast import forecast, forecast_warnings
from pyxl_garch.models.optimisation import multistart
from pyxl_garch.models.regressors import Regressor, Regressors
from pyxl_garch.models.runtime.memory import Memory
from pyxl_garch.models.selection.candidates import SharedOptions
from pyxl_garch.models.selection.search import Limits, search
from pyxl_garch.models.spec import make_spec
from tests.models.fits import fit
from tests.support.samples import series, stale

SAMPLE = Path(pg.__file__).parents[1] / "templates" / "sample.csv"
TWO = Limits(models=("gjr", "egarch"), dists=("normal",), max_order=(1, 1), max_ar=0, max_ma=0)


def doubts(messages):
    return [message.key for message in messages if message.is_doubt]


def shocks_lower_the_volatility(count=1500):
    """An EGARCH whose size effect is negative, as no forecast should assume."""
    params = {"mu": 0.0, "omega": 0.0, "alpha1": -0.25, "gamma1": -0.08, "beta1": 0.6}
    return pg.simulate(params, count, model="egarch", seed=3).y[:, 0]


def test_only_a_fit_that_may_not_be_acted_on_is_in_doubt():
    assert fit(series()).warnings == ()
    assert doubts(fit(series()[:200]).warnings) == ["short-sample"]
    assert "unbounded" in doubts(fit(stale(), dist="t").warnings)
    bounded = fit(series(), bounds={"alpha1": (None, 0.03)})
    assert [each.key for each in bounded.warnings] == ["bound:alpha1"] and not forecast(bounded, 5).is_doubted


def test_a_doubt_of_the_fit_is_one_of_its_forecast():
    found = fit(shocks_lower_the_volatility(), "egarch")
    ahead = forecast(found, 10)
    assert ahead.is_doubted and doubts(ahead.warnings) == ["implausible-egarch"]
    assert forecast_warnings(found, 10) == ahead.warnings


def test_an_outlier_keeps_its_key_as_the_period_moves():
    y = series().copy()
    y[900] = 60 * y.std()
    keys = [[each.key for each in fit(part).warnings if each.kind == "outlier"] for part in (y, y[100:])]
    assert keys[0] and keys[0] == keys[1]


def test_the_search_passes_over_a_model_in_doubt_and_says_why():
    y = shocks_lower_the_volatility()
    found = search(y, TWO, SharedOptions())
    assert fit(y, "egarch").criteria["bayes"] < found.best.criteria["bayes"]
    assert found.best.spec.model == "gjr" and [each.spec for each in found.ranking] == [found.best.spec]
    (passed,), (note,) = found.failures, found.notes
    assert passed.label == "EGARCH(1,1), normal" and "large shocks lower" in passed.reason
    assert note.key == "passed-over" and passed.reason in note


def test_where_every_model_is_in_doubt_the_criterion_decides():
    found = search(shocks_lower_the_volatility(), replace(TWO, models=("egarch",)), SharedOptions())
    assert doubts(found.best.warnings) and (len(found.ranking), found.failures, found.notes) == (1, (), ())


@pytest.mark.parametrize("name", ["MSFT", "IBM"])
def test_the_search_chooses_no_model_of_a_share_that_its_fit_or_forecast_doubts(shared_data, name):
    prices = pd.read_csv(shared_data / "ohlc" / f"{name}.csv", index_col=0)["Close"]
    y = np.diff(np.log(prices["2016-01-01":"2020-12-31"].to_numpy()))
    found = search(y, Limits(models=("garch", "egarch"), dists=("t",)), SharedOptions())
    assert found.notes and not forecast(found.best, 250).is_doubted


@pytest.mark.slow
def test_the_work_on_an_overgrown_model_is_bounded_and_repeatable(monkeypatch):
    rates = pd.read_csv(SAMPLE, index_col=0, parse_dates=True).iloc[-510:, 0]
    y, days = np.diff(np.log(rates.to_numpy())), rates.index.day_of_week[1:]
    dummies = Regressors(tuple(Regressor("variance", f"day{day}", (days == day) * 1.0) for day in range(4)))
    options = {"order": (2, 2), "dist": "skew-ged", "in_mean": "volatility", "regressors": dummies}
    workspaces, begin = [], Memory.__init__

    def recorded(memory, spec, rows):
        begin(memory, spec, rows)
        if spec.has_premium:
            workspaces.append(memory)

    monkeypatch.setattr(Memory, "__init__", recorded)
    found = fit(y, "aparch", **options)
    assert sum(memory.fields.passes for memory in workspaces) < 4000
    assert found.loglik >= fit(y, "aparch", order=(2, 2), dist="skew-ged").loglik
    assert fit(y, "aparch", **options).params == found.params


def test_a_refit_of_a_very_large_model_climbs_from_the_fit_before(monkeypatch):
    y, large = series()[:400], make_spec("gjr", (4, 4), dist="skew-t")
    monkeypatch.setattr(multistart, "_inherited", lambda *_: pytest.fail("The whole search ran."))
    start = {"mu": 0.0, "alpha1": 0.05, "beta1": 0.9, "shape": 8.0, "skew": 1.0}
    assert estimator.estimate(y, large, start=start).converged


def test_a_fit_that_runs_out_of_work_says_so_and_is_not_called_converged(monkeypatch):
    monkeypatch.setattr(multistart, "_PASSES", 0)
    found = fit(series(), "gjr", dist="t")
    assert not found.converged
    assert [each.key for each in found.warnings][:2] == ["no-convergence", "cut-short"]


def test_fits_that_differ_only_in_their_fixed_values_do_not_share_them():
    y = series()
    for alpha in (0.05, 0.2):
        found = fit(y, "igarch", fixed={"mu": 0.0, "omega": 0.01, "alpha1": alpha})
        expected = 0.01 + alpha * y[:-1] ** 2 + (1 - alpha) * found.variance[:-1]
        np.testing.assert_allclose(found.variance[1:], expected, rtol=1e-12)


def test_the_models_import_each_other_in_no_circle():
    folder, imports = Path(estimator.__file__).parent, {}
    for path in folder.rglob("*.py"):
        name = ".".join(path.relative_to(folder.parents[1]).with_suffix("").parts).removesuffix(".__init__")
        nodes = [each for each in ast.walk(ast.parse(path.read_bytes())) if isinstance(each, ast.ImportFrom)]
        imports[name] = {
            f"{node.module}{end}" for node in nodes for end in ["", *(f".{each.name}" for each in node.names)]
        } - {name}
    assert set(TopologicalSorter(imports).static_order()) > imports.keys()
