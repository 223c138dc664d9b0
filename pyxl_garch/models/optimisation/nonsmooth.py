"""Maxima on a kink of the likelihood, where a residual is 0 and |e| has no derivative.

The gradient does not vanish there, so the optimiser stalls. The point is a maximum if an average of the
gradients just around it vanishes, and otherwise that average points uphill along the kink.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from pyxl_garch.models.distributions.symmetric import Array
from pyxl_garch.models.optimisation.objective import ROUGH, LocalMaximum, Objective
from pyxl_garch.models.primitives.parameter import MEAN
from pyxl_garch.models.variance.interface import Values

# How far "just around" reaches, in standard errors, and twice the rise that the average may still predict.
_REACH, _FLAT = 1e-3, 1e-4
_ROUNDS, _PROBES = 40, 40
# Cusps are tried within this many standard errors of mu: so many are evaluated, and so many refined.
_CUSP_RANGE, _CUSPS_SEEN, _CUSPS_REFINED = 3.0, 200, 5
# The most that a cusp adds to the log-likelihood around it, in practice.
_CUSP_GAIN = 5.0


def _step(objective: Objective, theta: Array, gradient: Array) -> Array:
    memory = objective.memory
    objective.theta[:], memory["gradient"][:] = theta, gradient
    memory.run("step")
    return memory["step"].copy()


def _least_norm_weights(products: Array) -> Array:
    """Positive weights with sum 1, for the shortest average of vectors that have these inner products."""
    sizes = np.sqrt(np.abs(products.diagonal()) + _FLAT)
    system = (products + products.T + 2 * _FLAT) / np.outer(sizes, sizes) + 1e-12 * np.eye(len(sizes))
    used = np.arange(len(sizes))
    while (found := np.linalg.solve(system[np.ix_(used, used)], 1 / sizes[used])).min() < 0 and len(used) > 1:
        used = np.delete(used, found.argmin())
    weights = np.zeros(len(sizes))
    weights[used] = found / sizes[used]
    return np.asarray(weights / weights.sum())


def _ascent_step(objective: Objective, optimum: LocalMaximum) -> tuple[Array | None, bool]:
    """A step along which the likelihood rises, if one was found, and whether it is proved that none does."""
    memory = objective.memory
    objective.theta[:], objective.latest = optimum.theta, None
    memory.run("gradient")
    memory.run("information")
    slack, normals = memory["slack"].copy(), memory["normals"].copy()
    gradients = [average := memory["gradient"].copy()]
    steps = [step := _step(objective, optimum.theta, average)]
    while _FLAT < (predicted_gain := float(average @ step)) < math.inf and len(steps) < _PROBES:
        share = min(_REACH / math.sqrt(predicted_gain), 1.0)
        if objective.evaluate_near(optimum.theta + share * step).loglik == -math.inf:
            break
        memory.run("gradient")
        gradients.append(memory["gradient"].copy())
        if memory.fields.loglik - optimum.loglik > 0.1 * share * predicted_gain:
            return step, False
        memory["slack"][:], memory["normals"][:] = slack, normals
        steps.append(_step(objective, optimum.theta, gradients[-1]))
        average = _least_norm_weights(np.array(gradients) @ np.array(steps).T) @ gradients
        step = _step(objective, optimum.theta, average)
    return None, predicted_gain <= _FLAT


def _is_pinned(objective: Objective, optimum: LocalMaximum) -> bool:
    """Whether the mean has one parameter, and the least move of it either way lowers the likelihood."""
    if objective.memory.fields.mean_size != 1 or objective.spec.has_premium:
        return False
    move = np.eye(len(optimum.theta))[0] * 1e-8 * objective.spread / objective.scale
    return all(
        objective.evaluate_near(optimum.theta + side).loglik <= optimum.loglik for side in (move, -move)
    )


def _along(objective: Objective, optimum: LocalMaximum, step: Array) -> LocalMaximum:
    for halvings in range(24):
        moved = objective.evaluate_near(optimum.theta + step / 2**halvings)
        if moved.loglik > optimum.loglik:
            return moved
    return optimum


def refined(objective: Objective, optimum: LocalMaximum) -> LocalMaximum:
    """Carry on from where the optimiser stalled, and say whether the end is a maximum."""
    for _ in range(_ROUNDS):
        if optimum.converged or optimum.loglik == -math.inf:
            break
        if objective.is_spent:
            objective.was_cut_short = True
            break
        held = objective.maximise_holding(optimum.theta, MEAN)
        if held.converged and _is_pinned(objective, held):
            return held
        optimum = held if held.loglik >= optimum.loglik - 1e-9 else optimum
        step, proved = _ascent_step(objective, optimum)
        moved = optimum if step is None else _along(objective, optimum, step)
        if moved is optimum:
            return LocalMaximum(optimum.theta, optimum.loglik, proved)
        optimum = max(objective.maximise(moved.theta), moved, key=lambda found: found.loglik)
    return optimum


def least_power(objective: Objective, optimum: LocalMaximum) -> float:
    """Of |e| in the likelihood. At 1 or less there may be a local maximum wherever a residual is 0."""
    at = dict(zip(objective.names, optimum.theta.tolist(), strict=True))
    return float(min(at.get("delta", 2.0), at["shape"] if objective.spec.dist.endswith("ged") else 2.0))


def best_cusp(objective: Objective, optimum: LocalMaximum) -> LocalMaximum:
    """Try mu at each observation near it."""
    spec = objective.spec
    if "mu" not in spec.free or spec.has_moving_mean or least_power(objective, optimum) > 1.05:
        return optimum
    y, mu = np.unique(objective.memory["y"]), optimum.theta[0]
    reach = _CUSP_RANGE * objective.spread / objective.scale / math.sqrt(len(objective.y))
    near = y[np.argsort(np.abs(y - mu), kind="stable")[:_CUSPS_SEEN]]
    cusps = [
        objective.evaluate_near(np.array([at, *optimum.theta[1:]])) for at in near[np.abs(near - mu) < reach]
    ]
    cusps.sort(key=lambda cusp: -cusp.loglik)
    improved = (objective.maximise_holding(cusp.theta, MEAN, ROUGH) for cusp in cusps[:_CUSPS_REFINED])
    best = max(improved, key=lambda found: found.loglik, default=optimum)
    return LocalMaximum(best.theta, best.loglik, False) if best.loglik > optimum.loglik else optimum


def at_lowest_power(objective: Objective, starts: Iterable[Values], target: float) -> Iterator[LocalMaximum]:
    """APARCH's cusps are tallest at the least delta, where a start from elsewhere seldom arrives."""
    for values in starts:
        optimum = objective.maximise_holding(
            objective.theta_of({**values, "delta": 0.0}), (*MEAN, "delta"), ROUGH
        )
        if optimum.loglik > target - _CUSP_GAIN:
            yield best_cusp(objective, LocalMaximum(optimum.theta, optimum.loglik, False))
