"""What a variance model must provide. A field without a default is required: nothing stands in for it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from pyxl_garch.messages import Message
from pyxl_garch.models.distributions.symmetric import Array
from pyxl_garch.models.primitives.marks import kernel
from pyxl_garch.models.primitives.parameter import Parameter
from pyxl_garch.models.primitives.workspace import Vector, Workspace
from pyxl_garch.models.variance.equation import Past, Terms, Value

Order = tuple[int, int]
Values = Mapping[str, float]

# In units of the data's variance. Far below any real level, even when one outlier makes up that variance.
OMEGA = Parameter("omega", lower=1e-12)


@kernel
def _no_constraint(w: Workspace) -> None:
    pass


@dataclass(frozen=True)
class Kernels:
    """The compiled recursion of the state, which is h, ln h or a power of σ."""

    # Sets the persistence and its derivatives.
    prepare: Callable[[Workspace], None]
    # Finds the intercept in each row of `state`. Completes the state, and derives ln σ and 1/σ.
    compute_variance: Callable[[Workspace], None]
    # The same for the derivatives of the state, in `d_state`.
    differentiate: Callable[[Workspace], None]
    # The state of row t from the rows before it, for simulation and in-mean models.
    advance: Callable[[Workspace, int], float]
    # `(w, t, d_e, d_state, d_second)`: the change in that state, given changes in those rows.
    news_impact: Callable[[Workspace, int, Vector, Vector, Vector], float]
    # Sets `d_growth` from the derivatives of e and ln σ, where `compute_variance` sets `growth`.
    differentiate_growth: Callable[[Workspace], None] = _no_constraint


@dataclass(frozen=True)
class Advice:
    """The name of the model to try in place of this one; None where no other would do better."""

    simpler: str | None  # when the fit fails
    for_clustering: str | None  # when the residuals still cluster
    for_asymmetry: str | None  # when falls and rises act differently from what the model allows


@dataclass(frozen=True)
class Inequality:
    """constant + Σ coefficient · parameter >= 0. `meaning` says what follows when a fit ends on it."""

    name: str
    coefficients: Values
    meaning: str
    constant: float = 0.0


@dataclass(frozen=True)
class Nested:
    """A model that is a special case of this one, and its parameters in this one's terms."""

    model: str
    lift: Callable[[Values], Values]
    # Stems that mean something else there, so that the user's restrictions on them do not carry over.
    differing: tuple[str, ...] = ()


@dataclass(frozen=True)
class SecondState:
    """A variance that the recursion carries beside h. It starts up as h does."""

    heading: str
    equation: Callable[[Terms, Past], Value]


class Shocks(Protocol):
    """What a model may ask of the fitted distribution. distribution.py says what each means."""

    @property
    def mean_abs(self) -> float: ...
    def ppf(self, p: float) -> Any: ...
    def expect(self, function: Callable[[Array], Array]) -> float: ...
    def has_exponential_moment(self, rate: float, side: int) -> bool: ...


@dataclass(frozen=True)
class Convexity:
    """ln E h − E ln h at each step ahead and in the limit (None if it has none), and how it was found."""

    gaps: Array
    limit: float | None
    method: str
    doubt: Message | None = None


@dataclass(frozen=True, kw_only=True)
class VarianceModel:
    title: str  # formatted with the order
    parameters: Callable[[int, int], Sequence[Parameter]]
    power: float | None  # of σ in the state: 0 for ln σ², None when it is the parameter delta
    kernels: Kernels
    # Each is written once, and serves both the forecast and the formulas on the sheets.
    equation: Callable[[Terms, Past], Value]
    persistence: Callable[[Terms], Value]
    # Where to search from, the likeliest first. A value under "alpha" is the sum over the lags.
    starts: Sequence[Values]
    advice: Advice

    usual_order: Order = (1, 1)
    shock_lags: range = range(1, 6)
    variance_lags: range = range(6)
    is_window: bool = False  # whether the order is a number of rows, in place of lags that each have a weight
    asymmetric: bool = False
    integrated: bool = False  # whether the persistence is 1 by definition
    persistence_stems: tuple[str, ...] = ("alpha", "gamma", "beta")
    inequalities: Callable[[int, int], Sequence[Inequality]] = lambda p, q: ()
    signed_betas: bool = False  # if so, their polynomial is kept stable
    allows_zero_startup: bool = False
    uses_distribution: bool = False  # whether the distribution's parameters enter the recursion
    multimodal: bool = False  # whether to search for other maxima however clear the first one looks
    contains: Nested | None = None
    second: SecondState | None = None
    # `(params, distribution, steps, decay)`, for a state of ln h. Without it, E h is simulated.
    convexity: Callable[[Values, Shocks, int, float], Convexity] | None = None
    # What must be said of estimates that are allowed but implausible.
    warnings: Callable[[Values], Sequence[Message]] = lambda params: ()

    @property
    def reverts(self) -> bool:
        """Whether forecasts can return to a long-run level."""
        return not self.integrated
