"""The log-likelihood of one model on one series: evaluating it, and maximising it from a given start."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.models.distributions.symmetric import Array
from pyxl_garch.models.evaluation import memory_of, put_series
from pyxl_garch.models.kernels.maximise import CONVERGED, UNFINISHED
from pyxl_garch.models.optimisation.input_checks import collapses, vanishes
from pyxl_garch.models.optimisation.units import can_rescale, rescaled, unit_powers
from pyxl_garch.models.primitives.parameter import stem_of
from pyxl_garch.models.regressors import NO_REGRESSORS, Regressors
from pyxl_garch.models.runtime.memory import FARTHEST
from pyxl_garch.models.spec import Spec
from pyxl_garch.models.variance.interface import OMEGA, Values

# Twice the log-likelihood that may be left to gain. A rough run only has to tell which maximum is near.
ROUGH, EXACT = 1e-5, 1e-12
_MAX_ITERATIONS = 400


@dataclass(frozen=True)
class LocalMaximum:
    """Where the optimiser ended, in the objective's unit."""

    theta: Array
    loglik: float
    converged: bool


class Objective:
    """The data is divided by `scale`, so that the limits and the iterations are the same in any unit."""

    def __init__(self, y: Array, spec: Spec, regressors: Regressors = NO_REGRESSORS) -> None:
        self.y, self.spec, self.names, self.regressors = y, spec, spec.names, regressors
        self.centre = float(y.sum()) / len(y) if spec.constant else 0.0
        deviations = y - self.centre
        self.spread = math.sqrt(np.einsum("t,t", deviations, deviations) / len(y))
        if not self.spread > 0:
            raise InputError("The series is constant, so it has no volatility to model.")
        self.scale = self.spread if can_rescale(spec) else 1.0
        self.memory = memory = memory_of(y, spec, regressors)
        self.theta, self.lower, self.upper = memory["theta"], memory["lower"], memory["upper"]
        put_series(memory, y * (1 / self.scale), spec.ar)
        # The result of `maximise` whose rows the workspace still holds.
        self.latest: LocalMaximum | None = None
        self.met_zero_variance = False
        self.was_cut_short = False
        self._unit_powers = unit_powers(spec, spec.variance_model.power or 2.0)
        for k, name in enumerate(self.names):
            self.lower[k], self.upper[k] = self._limits(name)
        # Well inside the limit, which rounding in the data's unit then cannot cross.
        memory.fields.farthest = FARTHEST / 2
        weights = spec.variance_model.persistence_stems
        if spec.fixed and all(name in spec.fixed for name in self.names if stem_of(name) in weights):
            # The user has chosen the persistence, as for an integrated model.
            memory.fields.ceiling = memory.fields.max_growth = math.inf

    def _limits(self, name: str) -> tuple[float, float]:
        spec, parameter = self.spec, self.spec.parameters[name]
        unit = self.scale ** self._unit_powers.get(name, 0)
        if name in spec.fixed:
            return spec.fixed[name] / unit, spec.fixed[name] / unit
        if name not in spec.free:
            return 0.0, 0.0
        lower, upper = parameter.lower, parameter.upper
        if name not in spec.bounds:
            return lower, upper
        least, most = spec.bounds[name]
        if name == "omega" and lower > 0:
            lower *= min(self.spread / self.scale, 1.0) ** 5
            lower = min(lower, most / unit / 2) if most is not None and most > 0 else lower
        lower = lower if least is None else max(lower, least / unit)
        upper = upper if most is None else min(upper, most / unit)
        if lower > upper:
            raise InputError(
                f"The bounds of {name} leave it no value: in {spec.label} it must lie between "
                f"{parameter.lower * unit:g} and {parameter.upper * unit:g}. Widen or drop them."
            )
        return lower, upper

    def theta_of(self, values: Values) -> Array:
        """From the data's unit. A parameter that is left out is 0; omega then matches the variance."""
        scaled = rescaled(self.spec, values, 1 / self.scale)
        return np.array([scaled.get(name, math.nan if name == "omega" else 0.0) for name in self.names])

    def values(self, theta: Array) -> dict[str, float]:
        """In the data's unit, with what the user fixed or bounded exactly as given."""
        values = rescaled(self.spec, dict(zip(self.names, theta.tolist(), strict=True)), self.scale)
        if self.spec.is_nonsmooth and "mu" in values:
            # On a cusp the last digit of mu matters: it must equal the observation.
            nearest = float(self.y[np.abs(self.y - values["mu"]).argmin()])
            is_near = abs(nearest - values["mu"]) <= 4e-15 * (abs(nearest) or self.spread)
            values["mu"] = nearest if is_near else values["mu"]
        for name, limits in self.spec.bounds.items():
            near = (limit for limit in limits if limit and math.isclose(limit, values[name], rel_tol=1e-15))
            values[name] = next(near, values[name])
        return values | dict(self.spec.fixed)

    def unscaled_loglik(self, optimum: LocalMaximum) -> float:
        """The log-likelihood in the data's unit."""
        return optimum.loglik - (len(self.y) - self.spec.ar - self.spec.skip) * math.log(self.scale)

    def evaluate_near(self, theta: Array) -> LocalMaximum:
        """The nearest point that meets the constraints."""
        self.theta[:] = theta
        self.memory.run("evaluate_near")
        self.latest = None
        return LocalMaximum(self.theta.copy(), self.memory.fields.loglik, False)

    def is_feasible(self, theta: Array) -> bool:
        """Whether a point near theta meets the constraints: only then is the data passed over."""
        passes = self.memory.fields.passes
        self.evaluate_near(theta)
        return bool(self.memory.fields.passes > passes)

    @property
    def is_spent(self) -> bool:
        return bool(self.memory.fields.passes > self.memory.fields.last_pass)

    def allow(self, passes: int) -> None:
        """Limit the work from here on, by a count, so that every computer stops at the same point."""
        self.memory.fields.last_pass = self.memory.fields.passes + passes

    def maximise(self, theta: Array, tolerance: float = EXACT) -> LocalMaximum:
        fields = self.memory.fields
        self.theta[:], fields.tolerance = theta, tolerance
        fields.max_iterations = _MAX_ITERATIONS if tolerance == EXACT else _MAX_ITERATIONS // 5
        self.memory.run("maximise")
        self.was_cut_short |= fields.status == UNFINISHED and self.is_spent
        self.latest = optimum = LocalMaximum(self.theta.copy(), fields.loglik, fields.status == CONVERGED)
        return LocalMaximum(optimum.theta, -math.inf, False) if self._has_collapsed(optimum) else optimum

    def _has_collapsed(self, optimum: LocalMaximum) -> bool:
        """Whether the optimiser has run into a point where a variance of 0 makes the likelihood infinite."""
        is_finite = optimum.loglik > -math.inf
        if (
            is_finite
            and self.spec.regressors_of("variance")
            and vanishes(self.memory["inv_sigma"][self.spec.skip :])
        ):
            self.met_zero_variance = True
            return True
        # Under first-square, a mean of several parameters can make the first two residuals 0.
        if self.spec.startup != "first-square" or self.memory.fields.mean_size < 2 or not self.spec.free:
            return False
        self.evaluate_near(optimum.theta)
        return collapses(self.memory["e"], self.spread / self.scale)

    def allow_growth(self) -> bool:
        """Lift EGARCH's limit on growth, which the user's bounds may rule out. False if there is none."""
        limited, self.memory.fields.max_growth = self.memory.fields.max_growth == 0, math.inf
        return bool(limited and self.spec.variance_model.signed_betas)

    def keep_intercept_positive(self) -> None:
        """Let no variance regressor lower the variance, which then cannot reach 0."""
        ranges = {"omega": (OMEGA.lower, math.inf)} if self.spec.variance_model.power != 0 else {}
        for column in self.regressors.named(self.spec.regressors_of("variance")):
            seen = column.values[: len(self.y)]
            ranges[column.name] = -math.inf if seen.max() <= 0 else 0.0, math.inf if seen.min() >= 0 else 0.0
        for name, limits in ranges.items():
            k = self.names.index(name)
            self.lower[k], self.upper[k] = np.clip(limits, self.lower[k], self.upper[k])

    def maximise_holding(
        self, theta: Array, stems: Collection[str], tolerance: float = EXACT
    ) -> LocalMaximum:
        held = [stem_of(name) in stems for name in self.names]
        limits = self.lower.copy(), self.upper.copy()
        self.lower[held] = self.upper[held] = np.clip(theta, *limits)[held]
        optimum = self.maximise(theta, tolerance)
        self.lower[:], self.upper[:] = limits
        return optimum
