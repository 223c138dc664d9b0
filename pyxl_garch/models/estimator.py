"""Maximum likelihood: from a series and a Spec to an Estimate."""

import math
from dataclasses import replace

from numpy.typing import ArrayLike

from pyxl_garch.errors import InputError
from pyxl_garch.messages import key_of, warning
from pyxl_garch.models.evaluation import active_constraints, put_series, rows_of
from pyxl_garch.models.fit_warnings import fit_warnings, likelihood_is_unbounded
from pyxl_garch.models.optimisation import input_checks
from pyxl_garch.models.optimisation.multistart import Known, global_maximum, local_maximum
from pyxl_garch.models.optimisation.objective import LocalMaximum, Objective
from pyxl_garch.models.optimisation.starting_values import typical
from pyxl_garch.models.optimisation.units import Limits
from pyxl_garch.models.regressors import NO_REGRESSORS, Regressors
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.runtime.memory import FARTHEST
from pyxl_garch.models.spec import Spec
from pyxl_garch.models.variance.interface import Values


def estimate(
    y: ArrayLike,
    spec: Spec,
    *,
    regressors: Regressors = NO_REGRESSORS,
    start: Values | None = None,
    nearby: bool = False,
    known: Known | None = None,
) -> Estimate:
    """Fit the model, or only evaluate it if nothing is free.

    `regressors` begin on the same row as y.

    The rest saves time. `start` holds the values of a fit to much the same data, and `nearby` accepts the
    maximum next to it with no search for others. `known` is a dict, empty at first, to be shared by fits
    whose rows `y[spec.ar:]` are the same: it keeps the maxima of nested models.
    """
    series, idle = input_checks.checked_series(y, spec), {}
    if spec.regressors:
        regressors = input_checks.checked_regressors(series, spec, regressors)
        # A window of a backtest may end before the first event that a regressor marks.
        redundant = regressors.redundant(slice(spec.ar, len(series)), spec.constant)
        idle = {column.name: reason for column, reason in redundant if column.name in spec.free}
        bounds = {name: pair for name, pair in spec.bounds.items() if name not in idle}
        spec = replace(spec, fixed={**spec.fixed, **dict.fromkeys(idle, 0.0)}, bounds=bounds)
    else:
        regressors = NO_REGRESSORS
    objective = Objective(series, spec, regressors)
    was_cut_short = False
    if not spec.free:
        optimum = LocalMaximum(objective.theta_of(spec.fixed), math.nan, True)
    elif not (start and nearby and (optimum := local_maximum(objective, start)).converged):
        objective.was_cut_short = False
        found = global_maximum(objective, start, {} if known is None else known)
        optimum, was_cut_short = found.optimum, found.was_cut_short
    try:
        fit = _estimate_at(objective, optimum)
    except InputError:
        if not math.isfinite(optimum.loglik):
            raise
        # A chaotic EGARCH can be finite in the search's unit and overflow in the data's.
        objective = Objective(series, spec, regressors)
        fit = _estimate_at(
            objective, objective.evaluate_near(objective.theta_of(typical(spec, objective.centre)))
        )
    if likelihood_is_unbounded(fit):
        fit = replace(fit, is_unbounded=True, converged=False)
    held = (
        warning(key_of("idle", name), f"{name} is held at 0: in this sample the regressor {reason}.")
        for name, reason in idle.items()
    )
    warnings = (*fit_warnings(fit, was_cut_short), *held)
    return replace(fit, warnings=warnings) if warnings else fit


def _estimate_at(objective: Objective, optimum: LocalMaximum) -> Estimate:
    """Evaluated afresh in the data's unit, so that the rows follow exactly from the reported values."""
    spec, y, memory = objective.spec, objective.y, objective.memory
    if optimum.loglik == -math.inf and not objective.is_feasible(optimum.theta):
        raise input_checks.infeasible(spec)
    memory.fields.farthest = FARTHEST
    objective.theta[:] = list(objective.values(optimum.theta).values())
    put_series(memory, y, spec.ar)
    memory.run("evaluate")
    residuals, variance, row_loglik = rows_of(memory, spec)
    if -math.inf in (optimum.loglik, memory.fields.loglik):
        raise input_checks.breakdown(y, spec, residuals, variance, memory.fields.persistence)
    at_limit = ((optimum.theta <= objective.lower) | (optimum.theta >= objective.upper)).tolist()
    on_bound = [name for name, ended in zip(spec.names, at_limit, strict=True) if ended and name in spec.free]
    on_bound += dict.fromkeys(name for _, name in active_constraints(spec, memory))
    params = dict(zip(spec.names, objective.theta.tolist(), strict=True))
    memory.run("summarise")
    return Estimate(
        spec=spec,
        y=y,
        params=params,
        search_limits=Limits(
            spec, optimum.theta.tolist(), objective.lower.tolist(), objective.upper.tolist(), objective.scale
        ),
        on_bound=tuple(on_bound),
        loglik=memory.fields.loglik,
        persistence=memory.fields.persistence,
        clustering=memory.fields.clustering,
        zeros=memory.fields.zeros,
        largest_z=memory.fields.largest_z,
        largest_share=memory.fields.largest_share,
        residuals=residuals,
        variance=variance,
        row_loglik=row_loglik,
        regressors=objective.regressors,
        second=memory["second"][0].copy() if spec.variance_model.second else None,
        # A log-likelihood that changes with the unit is owed to rounding, as where EGARCH turns chaotic.
        converged=optimum.converged
        and not abs(memory.fields.loglik - objective.unscaled_loglik(optimum)) > 1e-4,
    )
