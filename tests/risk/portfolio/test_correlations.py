"""The joint fit, against a plain loop over the periods and SciPy's densities and optimiser."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, signal, stats

import pyxl_garch as pg
from benchmarks.portfolio.books import simulated
from pyxl_garch.models.correlation import newton
from pyxl_garch.models.correlation.dcc import estimate_dcc
from pyxl_garch.models.correlation.dcc_likelihood import Likelihood
from pyxl_garch.models.correlation.dcc_recursion import Recursion, discounted_sums
from pyxl_garch.models.correlation.joint import PortfolioSpec, fit_portfolio
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.spec import make_spec


def plain_correlations(z, a, b):
    """For each period, and the one after."""
    target = np.cov(z.T)
    matrices = [target]
    for row in z:
        matrices.append((1 - a - b) * target + a * np.outer(row, row) + b * matrices[-1])
    return np.array([q / np.sqrt(np.outer(q.diagonal(), q.diagonal())) for q in matrices])


def plain_loglik(z, a, b, shape=None):
    pairs = zip(z, plain_correlations(z, a, b), strict=False)
    if shape is None:
        return sum(stats.multivariate_normal.logpdf(row, cov=r) for row, r in pairs)
    return sum(stats.multivariate_t.logpdf(row, shape=r * (shape - 2) / shape, df=shape) for row, r in pairs)


def shocks(book):
    return np.array([fit.residuals / np.sqrt(fit.variance) for fit in book.fits.values()]).T


@given(st.integers(0, 600), st.floats(0, 1))
def test_discounted_sums_are_a_linear_filter(length, decay):
    x = np.random.default_rng(length).standard_normal((2, length))
    expected = signal.lfilter([0, 1], [1, -decay], np.pad(x, ((0, 0), (0, 1))))
    assert discounted_sums(x, decay) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("shape", [None, 6.0])
@pytest.mark.parametrize(("rows", "series"), [(150, 4), (64, 11), (40, 6)])
def test_the_likelihoods_are_the_densities(shape, rows, series):
    z = 100 * simulated(rows, series, 0.05, 0.9).to_numpy()
    full = Likelihood(z, [range(z.shape[1])])
    for a, b in [(0.0, 0.0), (0.04, 0.9), (0.2, 0.0)]:
        assert full.terms(a, b).loglik(shape) == pytest.approx(plain_loglik(z, a, b, shape), abs=1e-9)
    composite = Likelihood(z, [[0, 1], [3, 1]])
    expected = sum(plain_loglik(z[:, pair], 0.04, 0.9, shape) for pair in ([0, 1], [3, 1]))
    assert composite.terms(0.04, 0.9).loglik(shape) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("joint", ["normal", "t"])
def test_the_fit_is_the_maximum(y, positions, joint):
    scales = np.sqrt(5 / np.random.default_rng(1).chisquare(7, (len(y), 1)))
    book = pg.portfolio(y * scales, positions, joint=joint)
    z = shocks(book)
    full, found = Likelihood(z, [range(z.shape[1])]), list(book.params.values())
    best = optimize.minimize(
        lambda x: -full.terms(*x[:2]).loglik(*x[2:]),
        [0.03, 0.9, 8.0][: len(found)],
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-9},
    )
    assert book.converged
    assert found == pytest.approx(best.x, rel=2e-4)
    scale = sum(np.log(fit.variance).sum() for fit in book.fits.values()) / 2
    assert book.loglik == pytest.approx(plain_loglik(z, *found) - scale, abs=1e-7)


def test_correlations_through_time_and_ahead(y, positions):
    book = pg.portfolio(y, positions)
    z, (a, b) = shocks(book), book.params.values()
    plain, history = plain_correlations(z, a, b), book.correlation_history("B", "D")
    volatility = [fit.forecast(1).volatility.iloc[0] for fit in book.fits.values()]
    assert book.correlation.to_numpy() == pytest.approx(plain[-1])
    assert book.covariance.to_numpy() == pytest.approx(plain[-1] * np.outer(volatility, volatility))
    assert history.to_numpy() == pytest.approx(plain[:-1, 1, 3]) and history.index.equals(y.index)
    periods = [0, 1, 7, 8, len(z) - 9, len(z)]
    average = Recursion(z, np.cov(z.T), a, b).average(periods)
    assert average == pytest.approx((plain.sum(axis=(1, 2))[periods] - 4) / 12)


def test_the_plain_matrices(y, positions):
    constant = pg.portfolio(y, positions, correlation="constant")
    assert constant.correlation.to_numpy() == pytest.approx(np.corrcoef(shocks(constant).T))
    equal = pg.portfolio(y, positions, correlation="equal-weight")
    pd.testing.assert_frame_equal(equal.covariance, y.cov(), rtol=1e-12, atol=0)
    assert equal.fits == {}
    assert equal.loglik == pytest.approx(stats.multivariate_normal.logpdf(y, y.mean(), y.cov()).sum())
    expected = y.cov().to_numpy()
    for row in y.to_numpy():
        expected = 0.94 * expected + 0.06 * np.outer(row, row)
    assert pg.portfolio(y, positions, correlation="ewma").covariance.to_numpy() == pytest.approx(
        expected, 1e-12
    )


def test_neither_the_unit_nor_the_order_matters(y, positions):
    expected = pytest.approx(pg.portfolio(y, positions).params, rel=1e-6)
    assert pg.portfolio(y * [1e-6, 1, 10, 0.01], dict(reversed(positions.items()))).params == expected


def test_correlations_that_do_not_move_give_no_dynamics():
    z = np.tile([[1.0, 1.0], [1.0, -1.0], [-1.0, -1.0], [-1.0, 1.0]], (100, 1))
    found = estimate_dcc(z)
    assert (found.a, found.b, found.converged) == (0, 0, True)


def test_a_search_that_is_cut_short_says_so(y, positions, monkeypatch):
    monkeypatch.setattr(newton, "_MAX_ITERATIONS", 0)
    with pytest.warns(UserWarning, match="correlations did not converge"):
        assert not pg.portfolio(y, positions).converged


def test_a_large_book_is_fitted_by_pairs():
    y = simulated(1000, 45, 0.03, 0.94)
    book = pg.portfolio(y, dict.fromkeys(y, 1))
    assert book.converged and book.warnings == []
    assert book.params == pytest.approx({"a": 0.03, "b": 0.94}, abs=0.008)


def test_twins_and_pegs_leave_the_rest_as_it_was(y, positions):
    alone = pg.portfolio(y, positions)
    book = pg.portfolio(y.assign(E=-2 * y.A, F=0.0), positions | {"E": 0, "F": 9e6})
    assert book.params == alone.params and book.loglik == pytest.approx(alone.loglik)
    assert book.correlation.loc["A", "E"] == pytest.approx(-1)
    assert book.covariance["F"].eq(0).all() and "F" not in book.fits
    assert [text[:28] for text in book.warnings] == [
        "F: the return never changes,",
        "Some series move as one (E w",
    ]
    for method in ("volatility-scaled", "model", "filtered", "historical"):
        assert book.risk().loss(method).var_money == pytest.approx(alone.risk().loss(method).var_money)


def test_a_peg_that_moves_now_and_then_keeps_its_moves(y):
    y["B"] = np.where(np.arange(len(y)) % 30 == 0, y.B, 0.0)
    book = pg.portfolio(y, {"A": 0, "B": 1e6}, "simple", dist="t")
    assert book.converged and book.warnings[0].startswith("B: too many returns are exactly zero")
    expected = -1e6 * np.quantile(y.B - y.B.mean(), 0.01, method="weibull")
    assert book.risk().loss().var_money == pytest.approx(expected)


def test_more_series_than_rows():
    y = simulated(55, 60, 0.0, 0.0)
    book = pg.portfolio(y, dict.fromkeys(y, 1e6))
    assert np.isnan(book.loglik) and "60 series and only 55 returns" in book.warnings[-1]
    assert np.linalg.eigvalsh(book.correlation)[0] > -1e-12
    assert book.risk(0.95).loss("model").var_money == pytest.approx(
        1.645 * 1e6 * y.sum(axis=1).std(), rel=0.4
    )


@pytest.mark.parametrize(
    ("rows", "series", "message"), [(60, 1201, "most is 1,200"), (7000, 450, "6,666 dates")]
)
def test_a_book_beyond_the_limit_is_refused_before_any_fit(rows, series, message):
    y = pd.DataFrame(np.full((rows, series), np.nan))
    with pytest.raises(pg.InputError, match=message):
        pg.portfolio(y, dict.fromkeys(y, 1))


def test_a_fit_at_hand_is_taken_only_for_the_same_model_and_returns(y):
    values, names = y.to_numpy(), list(y.columns)
    fits = {
        names[0]: estimate(values[:, 0], make_spec()),
        names[1]: estimate(values[:, 1], make_spec(dist="t")),
        names[2]: estimate(values[:, 2] * 1.001, make_spec()),
    }
    spec = PortfolioSpec([make_spec()] * len(names))
    found, afresh = fit_portfolio(values, names, spec, at_hand=fits), fit_portfolio(values, names, spec)
    assert [found.estimates[name] is fit for name, fit in fits.items()] == [True, False, False]
    assert np.array_equal(found.covariance, afresh.covariance)
