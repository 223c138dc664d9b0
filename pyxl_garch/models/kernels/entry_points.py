"""The kernels that Python calls, by name. Each takes the workspace and leaves its answer there."""

import math

from pyxl_garch.models.distributions.density import set_density, set_moments
from pyxl_garch.models.kernels.constraints import linearise
from pyxl_garch.models.kernels.covariance import set_gradient, set_variances
from pyxl_garch.models.kernels.dcc import set_dcc_terms
from pyxl_garch.models.kernels.likelihood import (
    evaluate,
    set_information,
    set_scores,
    summarise,
)
from pyxl_garch.models.kernels.maximise import evaluate_near, maximise
from pyxl_garch.models.kernels.mean import next_mean, set_residuals
from pyxl_garch.models.kernels.quadratic import set_step
from pyxl_garch.models.kernels.state import advance, fill_log_sigma, prepare
from pyxl_garch.models.primitives.marks import kernel
from pyxl_garch.models.primitives.workspace import Workspace
from pyxl_garch.models.variance.recursion import to_state, to_variance


@kernel
def _maximise(w: Workspace) -> None:
    w.status = maximise(w)


@kernel
def _evaluate_near(w: Workspace) -> None:
    evaluate_near(w)


@kernel
def _evaluate(w: Workspace) -> None:
    """At theta as it stands, feasible or not."""
    prepare(w)
    evaluate(w)
    fill_log_sigma(w)
    linearise(w)


@kernel
def _step(w: Workspace) -> None:
    set_step(w)


@kernel
def _density(w: Workspace) -> None:
    set_density(w, w.z, w.n, w.density)


@kernel
def _moments(w: Workspace) -> None:
    set_moments(w, w.power)


@kernel
def _prepare_paths(w: Workspace) -> None:
    """Before the first row stand y and e, and in `state` the variance, from which the rest follows."""
    prepare(w)
    for t in range(-w.lags, 0):
        w.z[t] = w.e[t] / math.sqrt(w.state[t])
        w.state[t] = to_state(w, w.state[t])


@kernel
def _next_variance(w: Workspace, t: int) -> float:
    state: float = advance(w.variance_model, w, t)
    w.state[t] = max(state, to_state(w, w.least_variance)) if w.least_variance > 0 else state
    return to_variance(w, w.state[t])


@kernel
def _filter(w: Workspace) -> None:
    """One-step forecasts of the rows of y: the mean to `path_y` and the variance to `path_variance`."""
    _prepare_paths(w)
    for t in range(w.n):
        w.path_variance[t] = _next_variance(w, t)
        w.path_y[t] = next_mean(w, t, w.path_variance[t])
        w.e[t] = w.y[t] - w.path_y[t]
        w.z[t] = w.e[t] / math.sqrt(w.path_variance[t])


@kernel
def _simulate(w: Workspace) -> None:
    """Replace the shocks in `path_y`, path after path, by the values of y that they lead to.

    The rows before `first` keep the variance that stands before them.
    """
    opening = w.state[-1]
    _prepare_paths(w)
    path_y, path_variance, y, e, z, n = w.path_y, w.path_variance, w.y, w.e, w.z, w.n
    for path in range(w.paths):
        for t in range(n):
            at = path * n + t
            w.state[t] = w.state[-1]
            path_variance[at] = variance = opening if t < w.first else _next_variance(w, t)
            z[t] = path_y[at]
            e[t] = z[t] * math.sqrt(variance)
            path_y[at] = y[t] = next_mean(w, t, variance) + e[t]


ENTRIES = {
    "maximise": _maximise,
    "evaluate_near": _evaluate_near,
    "prepare": prepare,
    "residuals": set_residuals,
    "evaluate": _evaluate,
    "gradient": set_gradient,
    "information": set_information,
    "step": _step,
    "summarise": summarise,
    "variances": set_variances,
    "scores": set_scores,
    "density": _density,
    "moments": _moments,
    "filter": _filter,
    "simulate": _simulate,
    "dcc": set_dcc_terms,
}
