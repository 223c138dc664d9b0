"""A fitted model, in the data's unit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyxl_garch.messages import Message
from pyxl_garch.models.distribution import Distribution
from pyxl_garch.models.distributions.symmetric import Array
from pyxl_garch.models.evaluation import memory_at
from pyxl_garch.models.inference import KINDS, Covariance, Inference, covariance_at, infer, scores_at
from pyxl_garch.models.optimisation.units import Limits
from pyxl_garch.models.regressors import NO_REGRESSORS, Regressors
from pyxl_garch.models.runtime.memory import Memory
from pyxl_garch.models.spec import Spec, choice

# Of the sample's lowest variance.
FLOOR_SHARE = 0.25


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """The rows are those of `y[spec.ar:]`. The first `skip` of them do not count in the likelihood."""

    spec: Spec
    y: Array
    params: Mapping[str, float]  # all of them: estimated, fixed and targeted
    search_limits: Limits
    on_bound: tuple[str, ...]  # parameters, and constraints such as "persistence"
    loglik: float
    persistence: float
    clustering: float  # the log-likelihood gained over a constant variance
    zeros: int  # observations that are exactly 0
    largest_z: float  # in size
    largest_share: float  # of one row in the sum of e²
    residuals: Array
    variance: Array
    row_loglik: Array
    converged: bool  # the conditions of a maximum were checked, and hold
    is_unbounded: bool = False  # zero returns leave the likelihood without a maximum
    warnings: tuple[Message, ...] = ()
    regressors: Regressors = NO_REGRESSORS  # on the rows of y and beyond, in the order of their coefficients
    second: Array | None = None  # the model's second state, if it has one

    def __repr__(self) -> str:
        return f"Estimate({self.spec.label}: loglik {self.loglik:.4f}, {dict(self.params)})"

    @property
    def free(self) -> tuple[str, ...]:
        return self.spec.free

    @property
    def skip(self) -> int:
        return self.spec.skip

    @property
    def nobs(self) -> int:
        return len(self.residuals) - self.skip

    @cached_property
    def limits(self) -> Mapping[str, tuple[float, float]]:
        return self.search_limits.in_data_unit()

    @cached_property
    def fitted(self) -> Array:
        return self.y[self.spec.ar :] - self.residuals

    @cached_property
    def distribution(self) -> Distribution:
        return Distribution(self.spec.dist, self.params.get("shape"), self.params.get("skew"))

    def regressor_effect(self, equation: str, steps: int) -> Array:
        """What the regressors add to the mean, or to the variance equation, in the periods ahead."""
        columns = self.regressors.named(self.spec.regressors_of(equation))
        ahead = zip(columns.names, columns.ahead(len(self.y), steps), strict=True)
        return sum((self.params[name] * values for name, values in ahead), np.zeros(steps))

    def premium(self, variance: Array) -> Array:
        """What these variances add to the mean."""
        added: Array = self.params.get("premium", 0.0) * self.spec.priced_risk(variance)
        return added

    @property
    def criteria(self) -> dict[str, float]:
        """Totals. Smaller is better."""
        k, n, misfit = len(self.free), self.nobs, -2 * self.loglik
        return {
            "akaike": misfit + 2 * k,
            "bayes": misfit + k * math.log(n),
            "hannan-quinn": misfit + 2 * k * math.log(math.log(n)),
            "shibata": misfit + n * math.log((n + 2 * k) / n),
        }

    @cached_property
    def scores(self) -> Array:
        """The gradient of each counted row, with a column for each free parameter."""
        return scores_at(self._memory(), self.spec)

    @cached_property
    def _covariance(self) -> Covariance:
        return covariance_at(self._memory(), self.spec, self.on_bound)

    def _memory(self) -> Memory:
        return memory_at(self.y, self.spec, self.params, self.regressors)

    @cached_property
    def least_variance(self) -> float:
        """Past the sample, regressors could take the variance below 0. This floor stops them; 0 is none."""
        if not self.spec.regressors_of("variance") or self.spec.variance_model.power == 0:
            return 0.0
        return FLOOR_SHARE * float(self.variance[self.skip :].min())

    @cached_property
    def startup_residuals(self) -> Array:
        """With the premium of an in-mean model taken at the variance of y."""
        memory = self._memory()
        memory.run("residuals")
        return memory["e"].copy()

    def inference(self, kind: str = "robust") -> dict[str, Inference]:
        """For every parameter: its standard error, t and p, or the reason why it has none."""
        kind = choice("The kind of standard error", kind, KINDS)
        covariance, names = self._covariance, self.spec.names
        variances = covariance.variances.get(kind)
        if variances is None:
            variances = covariance.newey_west(self.scores, [names.index(name) for name in self.free])
        return infer(self.spec, self.params, self.on_bound, covariance, kind, variances)

    def std_errors(self, kind: str = "robust") -> dict[str, float]:
        """Of the estimated parameters. NaN where `inference` gives a reason."""
        found = self.inference(kind)
        return {name: found[name].error for name in self.free}
