"""The one block of memory on which all kernels work, and the names of its parts.

A Vector is a bare pointer, so an index is never checked or wrapped. A Row has `lags` places before index 0
for the values that precede the sample: `e[t - i]` needs no special case at the start.
"""

from typing import Annotated, Protocol

# The constraints: three polynomials, five inequalities, the persistence and the growth.
MAX_DEGREE = 5
MAX_CONSTRAINTS = 4 * MAX_DEGREE + 2
MAX_NODES = 144
# The growth of a recursion that has wholly forgotten its start.
LEAST_GROWTH = -50.0


class Vector(Protocol):
    def __getitem__(self, index: int, /) -> float: ...
    def __setitem__(self, index: int, value: float, /) -> None: ...


class Matrix(Protocol):
    def __getitem__(self, index: int, /) -> Vector: ...


# An annotation names the sizes, which memory.py knows.
Row = Annotated[Vector, "row"]
PerParameter = Annotated[Vector, "size"]
PerConstraint = Annotated[Vector, "constraints"]
# A pointer into `theta`, at the first parameter of that name.
Coefficients = Annotated[Vector, "theta"]


class Workspace:
    # The model. The first two are positions in the registries of variance models and distributions.
    variance_model: int
    distribution: int
    startup: int
    targeting: int
    signed_betas: int
    integrated: int
    in_mean: int  # a position in IN_MEAN
    nonsmooth: int
    mean_regressors: int
    variance_regressors: int
    ar_lags: int
    ma_lags: int
    shock_lags: int
    variance_lags: int
    lags: int  # the longest of them
    n: int  # rows
    first: int  # the first row whose variance comes from the recursion
    skip: int  # leading rows that the likelihood leaves out

    # The parameters: the mean's, the variance's, then the distribution's. A position is -1 for none.
    size: int
    mean_size: int
    residual_size: int  # how many of them move the residuals
    state_size: int  # how many of them move the variance
    at_mu: int
    at_ar: int
    at_ma: int
    at_mean: int  # the first regressor of the mean
    at_premium: int
    at_own: int  # the first of the variance model's own
    at_implied: int  # the weight that makes an integrated model's sum to 1
    at_omega: int
    at_alpha: int
    at_gamma: int
    at_beta: int
    at_delta: int
    at_variance: int  # the first regressor of the variance
    at_shape: int
    at_skew: int
    theta: PerParameter
    ar: Coefficients
    ma: Coefficients
    alpha: Coefficients
    gamma: Coefficients
    beta: Coefficients
    own: Coefficients  # the variance model's, in the order in which it lists them

    # What follows from them. `d_x[k]` is the derivative of x by parameter k.
    power: float  # the recursion's state is σ to this power, or ln σ² when it is 0
    persistence: float
    d_persistence: PerParameter
    growth: float  # see egarch.py
    d_growth: PerParameter
    d_omega: PerParameter
    lower_moment: float  # E[|z|^p; z < 0], at the power p that the model asked for
    upper_moment: float
    d_lower_moment: PerParameter
    d_upper_moment: PerParameter
    loglik: float
    clustering: float  # the log-likelihood gained over a constant variance
    log_sigma_sum: float  # over the rows that count
    zeros: int  # observations that are exactly 0
    largest_z: float  # in size
    largest_share: float  # of one row in the sum of e²
    gradient: PerParameter

    # One value for each observation.
    y: Row
    regressors: Annotated[Matrix, "regressors", "row"]  # those of the mean, then those of the variance
    e: Row
    state: Row
    second: Annotated[Matrix, "second", "row"]  # one row if the model has a second state
    log_sigma: Row  # where the state is h, it is filled only on request
    inv_sigma: Row  # 1 / σ
    z: Row
    d_e: Annotated[Matrix, "residual_size", "row"]
    d_state: Annotated[Matrix, "size", "row"]
    feedback: Annotated[Matrix, "feedback", "row"]  # weight of each earlier derivative in the present one
    kept: Annotated[
        Matrix, "kept", "row"
    ]  # the variance model's own, from `compute_variance` to `differentiate`
    scratch: Annotated[Matrix, "scratch", "row"]
    density: Annotated[Matrix, "density", "row"]

    # Quadrature over the distribution.
    nodes: Annotated[Vector, "nodes"]
    node_density: Annotated[Matrix, "density", "nodes"]
    distribution_information: Annotated[Matrix, "density", "density"]

    # The constraints. A parameter whose limits are equal is fixed; each other constraint is `slack >= 0`.
    lower: PerParameter
    upper: PerParameter
    is_weight: PerParameter  # 1 where the persistence is linear in the parameter
    inequalities: int
    inequality: Annotated[Matrix, "inequalities", "size"]  # the coefficients of each
    inequality_constant: Annotated[Vector, "inequalities"]
    ceiling: float  # of the persistence
    max_growth: float
    farthest: float  # that ln σ may lie from its start-up value
    constraints: int
    slack: PerConstraint
    normals: Annotated[Matrix, "constraints", "size"]  # minus the gradient of each slack
    polynomial: Annotated[Matrix, "pair", "degree"]

    # The optimiser.
    tolerance: float
    max_iterations: int
    status: int
    passes: int
    last_pass: float  # over the data: `maximise` takes no step beyond it
    hessian: Annotated[Matrix, "size", "size"]
    step: PerParameter
    origin: PerParameter
    change: PerParameter
    product: PerParameter
    unit: PerParameter
    held: PerParameter  # -1 or 1 where the step ends on the lower or upper limit
    binding: PerConstraint
    multipliers: PerConstraint
    system: Annotated[Matrix, "unknowns", "unknowns"]
    solution: Annotated[Vector, "unknowns"]

    # The variances of the estimates: see kernels/covariance.py.
    directions: Annotated[Matrix, "size", "size"]
    outer: Annotated[Matrix, "size", "size"]
    response: Annotated[Matrix, "size", "size"]
    block: Annotated[Matrix, "size", "nodes"]
    variances: Annotated[Matrix, "kinds", "size"]

    # Forecasts and simulations, in arrays that the caller owns.
    paths: int
    least_variance: float  # if above 0, the floor under what the equation gives
    path_y: Annotated[Vector, "outside"]
    path_variance: Annotated[Vector, "outside"]

    # DCC, in arrays that the caller owns: see kernels/dcc.py.
    dcc_series: int
    dcc_steps: int  # periods in each lane
    dcc_a: float
    dcc_b: float
    dcc_shocks: Annotated[Vector, "outside"]
    dcc_target: Annotated[Vector, "outside"]
    dcc_matrix: Annotated[Vector, "outside"]
    dcc_factor: Annotated[Vector, "outside"]
    dcc_roots: Annotated[Vector, "outside"]
    dcc_distances: Annotated[Vector, "outside"]
