"""The local optimiser: Fisher scoring while the maximum is far, quasi-Newton steps once it is near.

Every point visited meets every constraint, and the log-likelihood never falls by more than its rounding.
"""

import math

from pyxl_garch.models.kernels.constraints import GROWTH, linearise, restore
from pyxl_garch.models.kernels.likelihood import differentiate, evaluate, set_information
from pyxl_garch.models.kernels.mean import set_residuals
from pyxl_garch.models.kernels.quadratic import set_step
from pyxl_garch.models.primitives.marks import kernel
from pyxl_garch.models.primitives.vector import add_lagged, copy, dot, fill
from pyxl_garch.models.primitives.workspace import Workspace
from pyxl_garch.models.variance.recursion import matching_omega

# CONVERGED: the Kuhn-Tucker conditions hold. STALLED: they do not, yet no step rises, as happens on a kink.
CONVERGED, STALLED, UNFINISHED, IMPOSSIBLE = range(4)

# After a step with a predicted gain above this, the updated Hessian is out of date.
FAR = 2.0
# By how much the growth may miss its limit.
LEEWAY = 1e-9
# No omega matches the variance of an integrated model, whose search starts from this share of it.
INTEGRATED_SHARE = 0.005


@kernel
def evaluate_near(w: Workspace) -> bool:
    """Make theta feasible and evaluate it. A NaN omega stands for the one that matches the variance."""
    matched = w.at_omega >= 0 and math.isnan(w.theta[w.at_omega])
    w.loglik = -math.inf
    if not restore(w):
        return False
    if matched:
        set_residuals(w)
        omega = matching_omega(w, INTEGRATED_SHARE if w.integrated else 1 - w.persistence)
        w.theta[w.at_omega] = min(max(omega, w.lower[w.at_omega]), w.upper[w.at_omega])
    if not (evaluate(w) > -math.inf and w.growth <= w.max_growth + LEEWAY):
        w.loglik = -math.inf
    return w.loglik > -math.inf


@kernel
def _evaluate_feasible(w: Workspace, on_edge: bool) -> float:
    """The log-likelihood near theta. Only a pass tells the growth, so secant steps bring that back."""
    normal, rate, move, before = w.normals[GROWTH], 0.0, 0.0, 0.0
    for k in range(w.size):
        w.product[k] = 0.0 if w.held[k] else normal[k] * w.unit[k] ** 2
        rate += normal[k] * w.product[k]
    for attempt in range(7):
        if not restore(w) or evaluate(w) == -math.inf:
            break
        excess = w.growth - w.max_growth
        if excess <= LEEWAY and (excess >= -LEEWAY or not (on_edge or attempt) or attempt == 6):
            return w.loglik
        if attempt:
            rate = (before - excess) / move
        if not (rate > 0 and abs(excess) < 20):
            return w.loglik if excess <= LEEWAY else -math.inf
        move, before = excess / rate, excess
        add_lagged(w.theta, -move, w.product, 0, 0, w.size)
    return -math.inf


@kernel
def _search_line(w: Workspace, predicted_gain: float) -> float:
    """Take as much of the step as rises enough, and return that share; 0 if none does."""
    start, noise, share = w.loglik, 2e-14 * (w.n + abs(w.loglik)), 1.0
    on_edge = w.binding[GROWTH] != 0 and w.slack[GROWTH] <= LEEWAY
    noise += 2 * LEEWAY * abs(w.multipliers[GROWTH])
    copy(w.origin, w.theta, w.size)
    for _ in range(30):
        for k in range(w.size):
            w.theta[k] = w.origin[k] + share * w.step[k]
            if share == 1 and w.held[k]:
                w.theta[k] = w.upper[k] if w.held[k] > 0 else w.lower[k]
        rise = _evaluate_feasible(w, on_edge) - start
        if rise >= 1e-4 * share * predicted_gain - noise:
            return share
        if share * predicted_gain < noise:
            break
        # The vertex of the parabola through what is known, kept within reason.
        share *= min(max(0.5 * share * predicted_gain / (share * predicted_gain - rise), 0.15), 0.5)
    copy(w.theta, w.origin, w.size)
    evaluate_near(w)
    return 0.0


@kernel
def _add_lagrangian_gradient(w: Workspace, sign: float) -> None:
    add_lagged(w.change, sign, w.gradient, 0, 0, w.size)
    for c in range(w.constraints):
        add_lagged(w.change, -sign * w.multipliers[c], w.normals[c], 0, 0, w.size)


@kernel
def _update_hessian(w: Workspace) -> None:
    """BFGS from the fall in the gradient, `change`, damped as Powell does to stay positive definite."""
    n, step, change, product = w.size, w.step, w.change, w.product
    for k in range(n):
        step[k] = w.theta[k] - w.origin[k]
    for k in range(n):
        product[k] = dot(w.hessian[k], step, 0, n)
    expected, seen = dot(step, product, 0, n), dot(step, change, 0, n)
    if not expected > 0:
        return
    if seen < 0.2 * expected:
        trust = 0.8 * expected / (expected - seen)
        for k in range(n):
            change[k] = trust * change[k] + (1 - trust) * product[k]
        seen = 0.2 * expected
    for i in range(n):
        add_lagged(w.hessian[i], change[i] / seen, change, 0, 0, n)
        add_lagged(w.hessian[i], -product[i] / expected, product, 0, 0, n)


@kernel
def _take_step(w: Workspace, predicted_gain: float) -> float:
    """Move, and bring the gradient, the constraints and `change` up to date. Returns the share taken."""
    fill(w.change, 0.0, 0, w.size)
    _add_lagrangian_gradient(w, 1.0)
    share = _search_line(w, predicted_gain)
    differentiate(w)
    linearise(w)
    _add_lagrangian_gradient(w, -1.0)
    return share


@kernel
def maximise(w: Workspace) -> int:
    if not evaluate_near(w):
        return IMPOSSIBLE
    differentiate(w)
    linearise(w)
    set_information(w)
    fresh, checked = True, -math.inf
    for _ in range(w.max_iterations):
        predicted_gain = set_step(w)
        if fresh and abs(predicted_gain) < 100 * w.tolerance:
            return CONVERGED
        if w.passes > w.last_pass:
            break
        share = _take_step(w, predicted_gain) if predicted_gain > w.tolerance else 0.0
        fresh = share == 0 or share * predicted_gain > FAR
        if share == 0:
            # Updates can overstate the Hessian, so only the information itself may declare convergence.
            if w.loglik - checked < 1000 * w.tolerance:
                set_information(w)
                return CONVERGED if abs(set_step(w)) < max(100 * w.tolerance, 1e-7) else STALLED
            checked = w.loglik
        if fresh:
            set_information(w)
        else:
            _update_hessian(w)
    return UNFINISHED
