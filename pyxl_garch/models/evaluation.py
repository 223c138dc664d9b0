"""A model at given parameters, in the data's own unit: its rows, and the constraints that it is on."""

from collections.abc import Iterable

import numpy as np

from pyxl_garch.models.distributions.symmetric import LOG, Array
from pyxl_garch.models.regressors import NO_REGRESSORS, Regressors
from pyxl_garch.models.runtime.memory import Memory
from pyxl_garch.models.spec import Spec
from pyxl_garch.models.variance.interface import Values

_NO_SLACK = 1e-8


def put_series(memory: Memory, y: Array, lags: int) -> None:
    """The first `lags` observations stand before the first row."""
    memory.before("y", lags)[:] = y[:lags]
    memory["y"][:] = y[lags:]


def put_regressors(memory: Memory, columns: Iterable[Array]) -> None:
    """In the order of the Spec's names, each from the first row."""
    for row, values in enumerate(columns):
        memory["regressors"][row] = values[: memory.fields.n]


def memory_of(y: Array, spec: Spec, regressors: Regressors) -> Memory:
    """A workspace of the right size, which holds the regressors."""
    memory = Memory(spec, len(y) - spec.ar)
    if spec.regressors:
        put_regressors(memory, (column.values[spec.ar :] for column in regressors.named(spec.regressors)))
    return memory


def memory_at(y: Array, spec: Spec, params: Values, regressors: Regressors = NO_REGRESSORS) -> Memory:
    """A workspace that holds the series and the parameters, with no limits on them."""
    memory = memory_of(y, spec, regressors)
    put_series(memory, y, spec.ar)
    memory["theta"][:] = [params[name] for name in spec.names]
    return memory


def rows_of(memory: Memory, spec: Spec) -> tuple[Array, Array, Array]:
    """The residual, variance and log-likelihood of each row of an evaluated workspace."""
    with np.errstate(all="ignore"):
        variance = memory["state"].copy() if spec.variance_model.power == 2 else memory["inv_sigma"] ** -2.0
        row_loglik = memory["density"][LOG] - memory["log_sigma"]
    row_loglik[: spec.skip] = np.nan
    if spec.startup == "first-square":
        variance[0] = np.nan
    return memory["e"].copy(), variance, row_loglik


def constraint_names(spec: Spec, memory: Memory) -> list[str]:
    """One for each row of `slack` and `normals`. A polynomial has one row for each of its lags."""
    names = ["persistence", "invertibility", *(each.name for each in spec.inequalities)]
    moving = {name for k, name in enumerate(spec.names) if memory["lower"][k] < memory["upper"][k]}
    betas = spec.order[1] * spec.variance_model.signed_betas
    for stem, lags, name in (
        ("ar", spec.ar, "AR stationarity"),
        ("ma", spec.ma, "MA invertibility"),
        ("beta", betas, "beta stability"),
    ):
        if lags > 1 and any(f"{stem}{lag}" in moving for lag in range(1, lags + 1)):
            names += [name] * lags
    return names


def active_constraints(spec: Spec, memory: Memory) -> list[tuple[int, str]]:
    """The row and the name of each constraint that has no slack in an evaluated workspace."""
    slack = memory["slack"][: memory.fields.constraints].tolist()
    if min(slack) > _NO_SLACK:
        return []
    memory.run("gradient")
    names, normals = constraint_names(spec, memory), memory["normals"]
    return [(c, name) for c, name in enumerate(names) if slack[c] <= _NO_SLACK and normals[c].any()]
