"""Series and fits for the tests of the analyses. The series come from a plain loop, not from the engine."""

from functools import cache

import numpy as np

from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.spec import make_spec

GARCH = {"mu": 0.05, "omega": 0.04, "alpha1": 0.1, "beta1": 0.86}
PARAMS = {
    "moving-average": {"mu": 0.05},
    "ewma": {"mu": 0.05, "lambda": 0.94},
    "arch": {"mu": 0.05, "omega": 0.6, "alpha1": 0.35},
    "garch": GARCH,
    "gjr": {"mu": 0.05, "omega": 0.04, "alpha1": 0.03, "gamma1": 0.14, "beta1": 0.86},
    "egarch": {"mu": 0.05, "omega": 0.01, "alpha1": -0.1, "gamma1": 0.2, "beta1": 0.94},
    "aparch": {"mu": 0.05, "omega": 0.05, "alpha1": 0.09, "gamma1": 0.4, "beta1": 0.87, "delta": 1.3},
    "igarch": {"mu": 0.05, "omega": 0.01, "alpha1": 0.08},
    "component": {"mu": 0.05, "omega": 0.02, "alpha1": 0.08, "beta1": 0.7, "rho": 0.98, "phi": 0.04},
}
LAWS = {
    "normal": {},
    "t": {"shape": 6.0},
    "ged": {"shape": 1.4},
    "skew-normal": {"skew": 0.8},
    "skew-t": {"shape": 7.0, "skew": 0.8},
    "skew-ged": {"shape": 1.4, "skew": 1.2},
}


@cache
def series(count=1500, seed=0, *, shape=None, ar=0.0, alpha=0.1, gamma=0.0, beta=0.86):
    """An AR(1)-GJR(1,1) series in percent, with normal shocks or, given `shape`, Student's."""
    rng = np.random.default_rng(seed)
    shocks = (
        rng.standard_normal(count) if shape is None else rng.standard_t(shape, count) * (1 - 2 / shape) ** 0.5
    )
    values, variance = [0.0], 1.0
    for z in shocks.tolist():
        e = z * variance**0.5
        values.append(GARCH["mu"] + ar * values[-1] + e)
        variance = GARCH["omega"] + (alpha + gamma * (e < 0)) * e * e + beta * variance
    y = np.array(values[1:])
    y.flags.writeable = False
    return y


def stale(count=800, seed=0):
    """A price that stands still on most days, where a fat-tailed likelihood has no maximum."""
    return series(count, seed) * (np.random.default_rng(seed + 1).random(count) < 0.15)


def fitted(y, model="garch", **options):
    return estimate(y, make_spec(model, **options))


def evaluated(model="garch", dist="normal", y=None, *, order=None, ar=0, ma=0, **values):
    """The model at the parameters above, but for those given."""
    fixed = {**PARAMS[model], **LAWS[dist], **values}
    return fitted(series() if y is None else y, model, order=order, ar=ar, ma=ma, dist=dist, fixed=fixed)
