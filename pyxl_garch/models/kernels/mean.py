"""The mean: e_t = y_t − mu − Σ ar_i y_{t−i} − Σ ma_j e_{t−j} − Σ b_k x_{k,t} − premium · (h_t or σ_t).

e is 0 before the first row. `set_residuals` takes the premium at the variance of y, and likelihood.py at
each row's own.
"""

import math

from pyxl_garch.models.primitives.marks import kernel
from pyxl_garch.models.primitives.vector import add_lagged, fill, recur, recur_rows, total
from pyxl_garch.models.primitives.workspace import Workspace

IN_MEAN = ("none", "variance", "volatility")
VOLATILITY = IN_MEAN.index("volatility")


@kernel
def _constant(w: Workspace) -> float:
    return w.theta[w.at_mu] if w.at_mu >= 0 else 0.0


@kernel
def _usual_risk(w: Workspace) -> float:
    y, squares = w.y, 0.0
    mean = total(y, 0, w.n) / w.n
    for t in range(w.n):
        squares += (y[t] - mean) ** 2
    return priced_risk(w, squares / (w.n - 1))


@kernel
def set_residuals(w: Workspace) -> None:
    e, y, mu = w.e, w.y, _constant(w)
    if w.in_mean:
        mu += w.theta[w.at_premium] * _usual_risk(w)
    fill(e, 0.0, -w.ma_lags, 0)
    for t in range(w.n):
        e[t] = y[t] - mu
    for i in range(w.ar_lags):
        add_lagged(e, -w.ar[i], y, i + 1, 0, w.n)
    for k in range(w.mean_regressors):
        add_lagged(e, -w.theta[w.at_mean + k], w.regressors[k], 0, 0, w.n)
    recur(e, -1.0, w.ma, w.ma_lags, 0, w.n)


@kernel
def set_partial_derivatives(w: Workspace) -> None:
    """Of each residual, with the variance and the earlier residuals held."""
    for k in range(w.residual_size):
        fill(w.d_e[k], 0.0, -w.ma_lags, 0)
        fill(w.d_e[k], -1.0 if k == w.at_mu else 0.0, 0, w.n)
    for k in range(w.mean_regressors):
        add_lagged(w.d_e[w.at_mean + k], -1.0, w.regressors[k], 0, 0, w.n)
    for i in range(w.ar_lags):
        add_lagged(w.d_e[w.at_ar + i], -1.0, w.y, i + 1, 0, w.n)
    for j in range(w.ma_lags):
        add_lagged(w.d_e[w.at_ma + j], -1.0, w.e, j + 1, 0, w.n)


@kernel
def differentiate_residuals(w: Workspace) -> None:
    set_partial_derivatives(w)
    if w.in_mean:
        fill(w.d_e[w.at_premium], -_usual_risk(w), 0, w.n)
    for j in range(w.ma_lags):
        fill(w.feedback[j], -w.ma[j], 0, w.n)
    recur_rows(w.d_e, w.mean_size, w.feedback, w.ma_lags, 0, w.n)


@kernel
def priced_risk(w: Workspace, variance: float) -> float:
    """What the premium multiplies."""
    return math.sqrt(variance) if w.in_mean == VOLATILITY else variance


@kernel
def next_mean(w: Workspace, t: int, variance: float) -> float:
    mean = _constant(w)
    if w.in_mean:
        mean += w.theta[w.at_premium] * priced_risk(w, variance)
    for k in range(w.mean_regressors):
        mean += w.theta[w.at_mean + k] * w.regressors[k][t]
    for i in range(w.ar_lags):
        mean += w.ar[i] * w.y[t - 1 - i]
    for j in range(w.ma_lags):
        mean += w.ma[j] * w.e[t - 1 - j]
    return mean
