"""The comparison of the standard models, and the automatic search."""

import threading

import numpy as np
import pytest
from scipy import stats

import pyxl_garch as pg
from pyxl_garch.models.selection import candidates
from pyxl_garch.models.selection.candidates import CRITERIA, SharedOptions, in_parallel
from pyxl_garch.models.selection.compare import COMPARED, compare, compare_targeting
from pyxl_garch.models.selection.search import Limits, search
from tests.support.samples import fitted, series, stale

SMALL = {"max_order": (1, 1), "max_ar": 0, "max_ma": 0}


def asymmetric(count=4000):
    return series(count, shape=6, ar=0.15, alpha=0.02, gamma=0.2, beta=0.85)


@pytest.mark.parametrize("startup", ["presample", "mean-square", "first-square", "zero"])
def test_models_are_compared_on_the_same_rows(startup):
    found = compare(fitted(series(), ar=2, startup=startup))
    assert [contender.model for contender in found.contenders] == list(COMPARED)
    assert len({contender.estimate.nobs for contender in found.contenders}) == 1
    assert found.holdout_rows == 300
    assert bool(found.notes) == (startup == "zero")


def test_hold_out_errors_come_from_fits_that_never_saw_it():
    y = series()
    for contender in compare(fitted(y, constant=False), 0.25).contenders:
        early = fitted(y[:1125], contender.model, constant=False)
        variance = fitted(y, contender.model, constant=False, fixed=early.params).variance[1125:]
        squares = y[1125:] ** 2
        assert contender.mse == pytest.approx(np.mean((squares - variance) ** 2))
        assert contender.qlike == pytest.approx(np.mean(np.log(variance) + squares / variance))
        assert contender.estimate.loglik == fitted(y, contender.model, constant=False).loglik


def test_the_true_model_wins_in_and_out_of_sample():
    found = compare(fitted(asymmetric(20_000), ar=1, dist="t"))
    assert {found.best(measure).model for measure in (*CRITERIA, "qlike")} == {"gjr"}


def test_the_users_own_model_keeps_its_order_and_restrictions_to_itself():
    fit = fitted(series(), order=(2, 1), fixed={"beta1": 0.5, "mu": 0.0})
    by_model = {contender.model: contender.estimate for contender in compare(fit).contenders}
    assert by_model["garch"] is fit
    assert (by_model["gjr"].spec.order, by_model["gjr"].spec.fixed) == ((1, 1), {"mu": 0.0})


def test_a_series_too_short_to_hold_any_back_still_gets_its_criteria():
    found = compare(fitted(series(55)))
    assert found.best("qlike") is None and found.best("bayes") is not None
    assert all(contender.mse is None and contender.note for contender in found.contenders)


def test_a_fit_that_failed_is_flagged_and_never_best():
    found = compare(fitted(stale(), dist="t", constant=False))
    garch = found.contenders[COMPARED.index("garch")]
    assert "runs away" in garch.note
    assert found.best("akaike") is not garch


@pytest.mark.parametrize("options", [{}, {"variance_targeting": True}, {"model": "ewma"}])
def test_free_against_targeted(options):
    found = compare_targeting(fitted(series(), **options))
    assert found.targeted.params["omega"] == pytest.approx(
        np.var(found.targeted.residuals, ddof=1) * (1 - found.targeted.persistence)
    )
    assert found.free.loglik == fitted(series()).loglik
    assert found.check.pvalue == pytest.approx(
        stats.chi2.sf(2 * (found.free.loglik - found.targeted.loglik), 1)
    )


def test_the_search_finds_the_model_that_made_the_data():
    found = pg.search(asymmetric(), max_order=(2, 1), max_ma=0)
    assert found.best.label == "AR(1)-GJR(1,1), t"
    assert len(found.ranking) + len(found.failures) == 8 * 2 * 3
    assert found.ranking["bayes"].is_monotonic_increasing


@pytest.mark.parametrize("criterion", CRITERIA)
def test_candidates_are_scored_on_the_same_rows_and_the_winner_is_fitted_to_all(criterion):
    y = series()
    found = search(y, Limits(criterion, ("garch",), ("normal",), (1, 1), 2, 1), SharedOptions())
    assert found.nobs == 1498 and len(found.ranking) == 6
    for candidate in found.ranking:
        spec = candidate.spec
        alone = fitted(y[2 - spec.ar :], ar=spec.ar, ma=spec.ma)
        assert (alone.nobs, alone.criteria[criterion]) == (1498, pytest.approx(candidate.criteria[criterion]))
    assert found.best.spec == min(found.ranking, key=lambda ranked: ranked.criteria[criterion]).spec
    assert found.best.nobs == 1500 - found.best.spec.ar


def test_failed_candidates_are_listed_with_the_reason():
    found = pg.search(series(), models=["garch", "egarch"], dists="normal", startup="zero", **SMALL)
    assert list(found.ranking.index) == ["GARCH(1,1), normal"]
    assert "start-up 'zero'" in found.failures["EGARCH(1,1), normal"]
    found = pg.search(stale(), models="garch", dists=["normal", "t"], constant=False, **SMALL)
    assert found.best.label == "GARCH(1,1), normal"
    assert "runs away" in found.failures["GARCH(1,1), t"]


def test_a_search_in_which_nothing_fits_gives_the_cause():
    with pytest.raises(pg.InputError, match=r"No model could be fitted.*50"):
        pg.search(series(30), **SMALL)


def test_each_candidate_takes_the_restrictions_that_apply_to_it():
    found = pg.search(series(shape=5), models="garch", dists=["normal", "t"], fixed={"shape": 5}, **SMALL)
    assert found.best.params["shape"] == 5 and found.ranking["parameters"].tolist() == [4, 4]
    with pytest.raises(pg.InputError, match="delta is fixed or bounded"):
        pg.search(series(), fixed={"delta": 1}, **SMALL)


def test_progress_counts_every_candidate_on_the_callers_thread():
    calls = []
    pg.search(series(), progress=lambda *done: calls.append((*done, threading.get_ident())), **SMALL)
    assert calls == [(done, 12, threading.get_ident()) for done in range(1, 13)]


def test_the_ranking_does_not_depend_on_the_number_of_cores(monkeypatch):
    rankings = []
    for cores in (1, 4):
        monkeypatch.setattr(candidates, "_cores", lambda cores=cores: cores)
        rankings.append(pg.search(series(), **SMALL).ranking)
    assert rankings[0].equals(rankings[1])


def test_jobs_run_side_by_side(monkeypatch):
    monkeypatch.setattr(candidates, "_cores", lambda: 2)
    meeting = threading.Barrier(2, timeout=30)
    assert sorted(in_parallel(lambda _: meeting.wait(), "ab")) == [0, 1]


def test_jobs_within_jobs_start_no_more_threads():
    def inner_threads(_):
        return set(in_parallel(lambda _: threading.get_ident(), "abc")) - {threading.get_ident()}

    assert in_parallel(inner_threads, "ab") == [set(), set()]
