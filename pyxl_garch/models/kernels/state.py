"""The state of whichever variance model the workspace holds, and its derivatives."""

from pyxl_garch.models.primitives.marks import kernel, switch
from pyxl_garch.models.primitives.vector import add_lagged, fill, log, multiply, scale
from pyxl_garch.models.primitives.workspace import LEAST_GROWTH, Vector, Workspace
from pyxl_garch.models.variance import MODELS, variance_model

_KERNELS = [variance_model(name).kernels for name in MODELS]
_prepare = switch([kernels.prepare for kernels in _KERNELS])
_compute_variance = switch([kernels.compute_variance for kernels in _KERNELS])
_differentiate = switch([kernels.differentiate for kernels in _KERNELS])
advance = switch([kernels.advance for kernels in _KERNELS])
news_impact = switch([kernels.news_impact for kernels in _KERNELS])
differentiate_growth = switch([kernels.differentiate_growth for kernels in _KERNELS])


@kernel
def prepare(w: Workspace) -> None:
    """Set what depends on the parameters alone."""
    w.persistence, w.growth = 0.0, LEAST_GROWTH
    fill(w.d_growth, 0.0, 0, w.size)
    fill(w.d_persistence, 0.0, 0, w.size)
    if w.at_implied >= 0:
        rest = 1.0
        for k in range(w.size):
            if w.is_weight[k] and k != w.at_implied:
                rest -= w.theta[k]
        w.theta[w.at_implied] = max(rest, 0.0)
    _prepare(w.variance_model, w)
    if w.integrated:
        w.persistence = 1.0
        fill(w.d_persistence, 0.0, 0, w.size)


@kernel
def compute_variance(w: Workspace) -> None:
    w.growth = LEAST_GROWTH
    _compute_variance(w.variance_model, w)


@kernel
def differentiate_state(w: Workspace) -> None:
    _differentiate(w.variance_model, w)
    if w.at_implied >= 0:
        for k in range(w.state_size):
            if w.is_weight[k] and k != w.at_implied:
                add_lagged(w.d_state[k], -1.0, w.d_state[w.at_implied], 0, 0, w.n)
        fill(w.d_state[w.at_implied], 0.0, 0, w.n)


@kernel
def fill_log_sigma(w: Workspace) -> None:
    """Where the state is h, the recursion leaves ln σ out, since the likelihood needs only its sum."""
    state, log_sigma = w.state, w.log_sigma
    for t in range(w.n if w.power == 2 else 0):
        log_sigma[t] = 0.5 * log(state[t])


@kernel
def to_log_sigma(w: Workspace) -> Vector:
    """Turn the derivatives of the state into those of ln σ. Returns the factor of each row."""
    state, factor = w.state, w.scratch[0]
    if w.power == 0:
        fill(factor, 0.5, 0, w.n)
    elif w.power == 2:
        multiply(factor, 0.5, w.inv_sigma, w.inv_sigma, w.n)
    else:
        root = 1 / w.power
        for t in range(w.n):
            factor[t] = root / state[t]
    for k in range(w.state_size):
        scale(w.d_state[k], factor, w.skip, w.n)
    if w.at_delta >= 0:
        fill_log_sigma(w)
        add_lagged(w.d_state[w.at_delta], -1 / w.power, w.log_sigma, 0, w.skip, w.n)
    return factor
