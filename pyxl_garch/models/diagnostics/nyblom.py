"""Nyblom's test of whether the parameters stayed the same through the sample."""

import numpy as np
from scipy.special import chdtri

from pyxl_garch.models.common import Check, not_run
from pyxl_garch.models.result import Estimate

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
