"""Tests of a fitted model on its standardised residuals z, each with its reading."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri, stdtr

from pyxl_garch.models.common import (
    Check,
    Floats,
    Readings,
    check_from_chi_square,
    check_from_pvalue,
    not_run,
    standardised_residuals,
)
from pyxl_garch.models.diagnostics import autocorrelation
from pyxl_garch.models.result import Estimate

_LJUNG_BOX_LAGS = (10, 20)
_ARCH_LM_LAGS = (5, 10)
_PEARSON_GROUPS = (20, 30, 40, 50)

_MEAN = Readings("No pattern is left in the returns.", "Past returns still help to predict the next one.")
_VARIANCE = Readings(
    "No volatility clustering is left.", "Some volatility clustering is left that the model does not capture."
)
_SHAPE = Readings("The shocks fit the chosen distribution.", "The shocks do not fit the chosen distribution.")
_SIGN_BIAS = (
    ("Sign bias", "Falls and rises are followed by the volatility that the model expects.",
     "The model misjudges volatility after a fall compared with a rise."),
    ("Negative size bias", "Large and small falls are both handled well.",
     "The model misjudges how the size of a fall moves volatility."),
    ("Positive size bias", "Large and small rises are both handled well.",
     "The model misjudges how the size of a rise moves volatility."),
    ("Sign bias, joint", "The model misses no difference between falls and rises.",
     "Falls and rises move volatility differently from what the model allows."),
)  # fmt: skip
# Hansen (1990), at 10%, 5% and 1%, for 1 to 10 parameters.
_CRITICAL = (
    (0.353, 0.470, 0.748),
    (0.610, 0.749, 1.07),
    (0.846, 1.01, 1.35),
    (1.07, 1.24, 1.60),
    (1.28, 1.47, 1.88),
    (1.49, 1.68, 2.12),
    (1.69, 1.90, 2.35),
    (1.89, 2.11, 2.59),
    (2.10, 2.32, 2.82),
    (2.29, 2.54, 3.05),
)
_JOINT = "Nyblom stability, joint"


@dataclass(frozen=True)
class Diagnostics:
    checks: tuple[Check, ...]
    skewness: float | None
    """Of z; None if z does not vary."""
    kurtosis: float | None
    """Of z; 3 for the normal."""

    def find(self, key: str) -> tuple[Check, ...]:
        """The checks of one kind, in the order of their lags."""
        return tuple(check for check in self.checks if check.key == key)


def diagnose(estimate: Estimate) -> Diagnostics:
    z = standardised_residuals(estimate)
    residuals = estimate.residuals[estimate.skip :]
    skewness, kurtosis = _moments(z)
    checks = (
        _clustering(residuals),
        *_mean_checks(z, estimate.spec.ar + estimate.spec.ma),
        *_variance_checks(z * z, sum(estimate.spec.lags)),
        *_sign_bias(z, residuals),
        _jarque_bera(len(z), skewness, kurtosis, estimate.spec.dist),
        *_pearson(estimate, np.sort(z)),
        *nyblom(estimate),
    )
    return Diagnostics(checks, *((None, None) if np.isnan(skewness) else (skewness, kurtosis)))


def _lags(count: int) -> str:
    return "1 lag" if count == 1 else f"{count} lags"


def _weighted_lags(terms: int) -> tuple[int, int, int]:
    return 1, max(2, 3 * terms - 1), max(5, 5 * terms - 1)


def _clustering(residuals: Floats) -> Check:
    """The one test that should reject: it asks whether there was anything to model."""
    lags = _ARCH_LM_LAGS[-1]
    readings = Readings(
        "There is little sign of volatility clustering: a constant volatility may do as well.",
        "Volatility clusters in this series, so there is something to model.",
    )
    name = f"ARCH-LM before the model, {_lags(lags)}"
    check = check_from_chi_square(
        "clustering", name, autocorrelation.engle_arch_lm(residuals**2, lags), lags, readings
    )
    return check if check.passed is None else replace(check, passed=not check.passed)


def _mean_checks(z: Floats, terms: int) -> Iterator[Check]:
    r = autocorrelation.autocorrelations(z, max(*_LJUNG_BOX_LAGS, *_weighted_lags(terms)))
    for lags in _LJUNG_BOX_LAGS:
        statistic = autocorrelation.ljung_box(r[:lags], len(z))
        yield check_from_chi_square(
            "ljung-box", f"Ljung-Box of z, {_lags(lags)}", statistic, lags - terms, _MEAN
        )
    for lags in _weighted_lags(terms):
        result = autocorrelation.weighted_ljung_box(r[:lags], len(z), terms if lags > 1 else 0)
        yield check_from_pvalue(
            "weighted-ljung-box", f"Weighted Ljung-Box of z, {_lags(lags)}", *result, _MEAN
        )


def _variance_checks(squares: Floats, terms: int) -> Iterator[Check]:
    count = len(squares)
    r = autocorrelation.autocorrelations(squares, max(*_LJUNG_BOX_LAGS, *_weighted_lags(terms)))
    for lags in _LJUNG_BOX_LAGS:
        name = f"Ljung-Box of z², {_lags(lags)}"
        yield check_from_chi_square(
            "ljung-box-squared", name, autocorrelation.ljung_box(r[:lags], count), lags, _VARIANCE
        )
    for lags in _weighted_lags(terms):
        result = autocorrelation.weighted_ljung_box(r[:lags], count, 0)
        yield check_from_pvalue(
            "weighted-ljung-box-squared", f"Weighted Ljung-Box of z², {_lags(lags)}", *result, _VARIANCE
        )
    for lags in _ARCH_LM_LAGS:
        statistic = autocorrelation.engle_arch_lm(squares, lags)
        yield check_from_chi_square("arch-lm", f"ARCH-LM of z, {_lags(lags)}", statistic, lags, _VARIANCE)
    for lags in (terms + 1, terms + 3, terms + 5):
        result = autocorrelation.weighted_arch_lm(r[:lags], count, terms)
        yield check_from_pvalue("weighted-arch-lm", f"Weighted ARCH-LM, {_lags(lags)}", *result, _VARIANCE)


def _sign_bias(z: Floats, residuals: Floats) -> Iterator[Check]:
    """Engle and Ng's regression of z² on the sign and the size of the residual before it."""
    before = residuals[:-1] / (np.abs(residuals).max() or 1.0)
    fell = before < 0
    design = np.array([np.ones(len(before)), fell, fell * before, ~fell * before])
    products, squares = design @ design.T, z[1:] ** 2
    keys = ["sign-bias"] * 3 + ["sign-bias-joint"]
    if (
        len(squares) < 10
        or np.linalg.matrix_rank(products, hermitian=True) < 4
        or not autocorrelation.varies(squares)
    ):
        for key, (name, _, _) in zip(keys, _SIGN_BIAS, strict=True):
            yield not_run(key, name, "it needs falls and rises of differing sizes")
        return
    inverse = np.linalg.inv(products)
    coefficients = inverse @ (design @ squares)
    errors, degrees = squares - coefficients @ design, len(squares) - 4
    slopes, covariance = coefficients[1:], inverse[1:, 1:] * max(errors @ errors / degrees, 1e-300)
    for t, (name, *readings) in zip(np.abs(slopes) / np.sqrt(np.diag(covariance)), _SIGN_BIAS, strict=False):
        yield check_from_pvalue(keys[0], name, t, 2 * stdtr(degrees, -t), Readings(*readings))
    name, *readings = _SIGN_BIAS[-1]
    yield check_from_chi_square(
        keys[-1], name, float(slopes @ np.linalg.solve(covariance, slopes)), 3, Readings(*readings)
    )


def _moments(z: Floats) -> tuple[float, float]:
    if not autocorrelation.varies(z):
        return np.nan, np.nan
    unit = (z - z.mean()) / z.std()
    squares = unit * unit
    return float(squares @ unit / len(z)), float(squares @ squares / len(z))


def _jarque_bera(count: int, skewness: float, kurtosis: float, dist: str) -> Check:
    lean, tails = count * skewness**2 / 6, count * (kurtosis - 3) ** 2 / 24
    if lean > tails:
        side = "downside" if skewness < 0 else "upside"
        fault = f"The shocks lean to the {side}, which the normal does not allow."
    else:
        fault = f"Tails are {'fatter' if kurtosis > 3 else 'thinner'} than the normal allows."
    if dist != "normal":
        fault = f"The shocks are not normal, and distribution {dist} does not assume that they are."
    check = check_from_chi_square(
        "jarque-bera", "Jarque-Bera", lean + tails, 2, Readings("The shocks look normal.", fault)
    )
    return check if dist == "normal" or check.passed is None else replace(check, passed=True)


def _pearson(estimate: Estimate, ordered: Floats) -> Iterator[Check]:
    for groups in _PEARSON_GROUPS:
        name, expected = f"Adjusted Pearson, {groups} groups", len(ordered) / groups
        if expected < 1:
            yield not_run("pearson", name, "there are fewer observations than groups")
            continue
        edges = np.searchsorted(
            ordered, estimate.distribution.ppf(np.arange(1, groups) / groups), side="right"
        )
        counts = np.diff(edges, prepend=0, append=len(ordered))
        statistic = float(np.sum((counts - expected) ** 2) / expected)
        yield check_from_chi_square("pearson", name, statistic, groups - 1, _SHAPE)


def nyblom(estimate: Estimate) -> list[Check]:
    """The joint test, then one for each estimated parameter that is not on a bound."""
    if not estimate.free:
        return [not_run("nyblom", _JOINT, "no parameter was estimated")]
    # Scores sum to zero at a free maximum. On a bound they do not, and that would pass for drift.
    scores = estimate.scores - estimate.scores.mean(axis=0)
    sizes = np.sqrt(np.einsum("ti,ti->i", scores, scores))
    kept = [
        i for i, name in enumerate(estimate.free) if name not in estimate.on_bound and 0 < sizes[i] < np.inf
    ]
    if not kept:
        return [not_run("nyblom", _JOINT, "every estimated parameter is on a bound or has no effect")]
    scores = scores[:, kept] / sizes[kept]
    sums = np.cumsum(scores, axis=0)
    drift = sums.T @ sums / len(scores)
    joint = np.trace(np.linalg.pinv(scores.T @ scores, hermitian=True) @ drift)
    checks = [_judged("nyblom", _JOINT, "The parameters", joint, len(kept))]
    for column, name in enumerate(estimate.free[i] for i in kept):
        checks.append(
            _judged("nyblom-parameter", f"Nyblom stability, {name}", name, drift[column, column], 1)
        )
    return checks


def critical_values(parameters: int) -> tuple[float, float, float]:
    return _CRITICAL[parameters - 1] if parameters <= len(_CRITICAL) else limit_critical_values(parameters)


def limit_critical_values(parameters: int) -> tuple[float, float, float]:
    """Past the table: a chi-square given the first three cumulants of the limit, k/6, k/45 and 8k/945."""
    scale, degrees = 2 / 21, 49 * parameters / 40
    ten, five, one = parameters / 6 + scale * (chdtri(degrees, [0.1, 0.05, 0.01]) - degrees)
    return float(ten), float(five), float(one)


def _judged(key: str, name: str, subject: str, statistic: float, parameters: int) -> Check:
    critical = critical_values(parameters)
    passed = bool(statistic <= critical[1])
    reading = f"{subject} {'held steady through' if passed else 'shifted during'} the sample."
    return Check(key, name, float(statistic), None, passed, reading, critical)
