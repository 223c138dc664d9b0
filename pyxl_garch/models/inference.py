"""The scores at a fit, and standard errors of four kinds. kernels/covariance.py has the method."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.distributions.symmetric import Array
from pyxl_garch.models.evaluation import active_constraints
from pyxl_garch.models.kernels.covariance import HELD, HESSIAN, OPG, ROBUST, UNIDENTIFIED
from pyxl_garch.models.runtime.memory import Memory
from pyxl_garch.models.spec import Spec
from pyxl_garch.models.variance.interface import Values

KINDS = ("robust", "hessian", "opg", "newey-west")


@dataclass(frozen=True)
class Covariance:
    # By kind, one for each parameter: 0 if it cannot move, and NaN if the matrix is not positive definite.
    variances: dict[str, list[float]]
    unidentified: tuple[str, ...]
    directions: Array  # a row for each parameter, in the parameters' own units
    response: Array  # a row for each parameter: the inverse Hessian times its column of the directions

    def newey_west(self, scores: Array, moving: list[int]) -> list[float]:
        """With Bartlett's weights. `scores` has a column for each of the `moving` parameters."""
        influence = self.response @ (self.directions[:, moving] @ scores.T)
        lags = int(1.2 * len(scores) ** (1 / 3) + 1e-9)
        total = np.einsum("kt,kt->k", influence, influence)
        for lag in range(1, lags + 1):
            total += (
                2 * (1 - lag / (lags + 1)) * np.einsum("kt,kt->k", influence[:, lag:], influence[:, :-lag])
            )
        return list(total.tolist())


def scores_at(memory: Memory, spec: Spec) -> Array:
    memory.run("gradient")
    memory.run("scores")
    return memory["d_state"][[spec.names.index(name) for name in spec.free], spec.skip :].T


def covariance_at(memory: Memory, spec: Spec, on_bound: Collection[str]) -> Covariance:
    held = memory["held"]
    for k, name in enumerate(spec.names):
        if name not in spec.free:
            memory["lower"][k] = memory["upper"][k] = memory["theta"][k]
        held[k] = HELD * (name not in spec.free or name in on_bound)
    if on_bound:
        memory.run("evaluate")
        memory["binding"][[c for c, name in active_constraints(spec, memory) if name in on_bound]] = 1.0
    memory.run("variances")
    rows = memory["variances"].tolist()
    return Covariance(
        {"robust": rows[ROBUST], "hessian": rows[HESSIAN], "opg": rows[OPG]},
        tuple(name for name, why in zip(spec.names, held.tolist(), strict=True) if why == UNIDENTIFIED),
        memory["directions"].copy(),
        memory["response"].copy(),
    )


@dataclass(frozen=True)
class Inference:
    """Three numbers, or three NaN and the reason. p is two-sided, from the normal distribution."""

    error: float = math.nan
    t: float = math.nan
    p: float = math.nan
    reason: str = ""


def _reason(spec: Spec, name: str, on_bound: Collection[str], covariance: Covariance) -> str:
    if name == spec.implied:
        return f"{name} is 1 less the other weights, not estimated."
    if name not in spec.free:
        return f"{name} is {'fixed' if name in spec.fixed else 'set by variance targeting'}, not estimated."
    if name in on_bound:
        return f"{name} is on a bound, where a standard error has no meaning."
    if name in covariance.unidentified:
        return f"{name} has no standard error: the data cannot tell its effect from the other parameters'."
    if not covariance.directions[:, spec.names.index(name)].any():
        return f"{name} has no standard error: the bounds on which the fit ended leave it no room to move."
    return ""


def infer(
    spec: Spec,
    params: Values,
    on_bound: Collection[str],
    covariance: Covariance,
    kind: str,
    variances: list[float],
) -> dict[str, Inference]:
    other = "a simpler model" if kind == "opg" else "the opg kind, or a simpler model"
    flat = (
        f"There are no {kind} standard errors: the likelihood is flat or uneven around the fit. Try {other}."
    )
    found = {}
    for k, (name, value) in enumerate(params.items()):
        if not 0 < variances[k] < math.inf:
            found[name] = Inference(reason=_reason(spec, name, on_bound, covariance) or flat)
        else:
            error = math.sqrt(variances[k])
            found[name] = Inference(error, value / error, math.erfc(abs(value / error) / math.sqrt(2)))
    return found
