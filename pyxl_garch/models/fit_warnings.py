"""What must be said about a fit."""

from collections.abc import Iterator

import numpy as np

from pyxl_garch.messages import Message, doubt, key_of, warning
from pyxl_garch.models.primitives.parameter import MAX_PERSISTENCE, STEADY_POWER
from pyxl_garch.models.result import Estimate

ENOUGH = 250
# Shares of the returns. Rounded prices give most series a few zeros, which do no harm.
_FEW_ZEROS, _SOME_ZEROS, _MANY_ZEROS = 0.01, 0.04, 0.1
# In standard deviations, under a normal distribution and under one with fat tails.
_OUTLIER, _FAT_OUTLIER = 15.0, 30.0
# Of the sum of e², in one row.
_DOMINANT = 0.25
# In standard deviations a period. Real risk premiums are a small fraction of one.
_LARGE_PREMIUM = 1.5

_MEANINGS = {
    "omega": "the variance has no floor in this sample, so the long-run volatility means little",
    "delta": "the data says little about the power; try gjr",
    "ar1": "the series may be prices and not returns",
    "invertibility": "beyond it EGARCH never forgets its start. Try gjr or a longer period",
    "AR stationarity": "the series may be prices and not returns, or the mean may have too many lags",
    "MA invertibility": "the mean probably has too many lags",
    "beta stability": "the variance probably has too many lags",
}
# On these the recursion does not forget its start. On any other bound the fit is only a simpler model.
_DOUBTFUL_BOUNDS = ("ar1", "AR stationarity", "invertibility")


def likelihood_is_unbounded(fit: Estimate) -> bool:
    """Whether the fit owes its likelihood to a density that closes in on returns of exactly zero."""
    share = fit.zeros / len(fit.y)
    if not fit.free or share < _FEW_ZEROS:
        return False
    if "shape" in fit.free and fit.params["shape"] <= fit.spec.symmetric.spike_shape and share >= _SOME_ZEROS:
        return True
    zero = fit.y[fit.spec.ar + fit.skip :] == 0
    moves, calmest = (
        np.abs(fit.residuals[fit.skip :][~zero]),
        fit.variance[fit.skip :][zero].min(initial=np.inf),
    )
    return not len(moves) or bool(calmest < 1e-6 * np.partition(moves, len(moves) // 2)[len(moves) // 2] ** 2)


def fit_warnings(fit: Estimate, was_cut_short: bool) -> Iterator[Message]:
    """The gravest first."""
    if not fit.converged and not fit.is_unbounded:
        yield doubt(
            "no-convergence",
            "The fit did not converge: these are the best parameters found, but they fail the test of a "
            "maximum. Do not rely on them; try a simpler model or a longer period.",
        )
    yield from _on_zeros(fit)
    if was_cut_short and not fit.is_unbounded:
        yield warning(
            "cut-short",
            "The search for the best parameters was cut short at its limit of work, so better ones may "
            "exist. The model asks too much of these data: try fewer lags or options, or a longer period.",
        )
    yield from _on_persistence(fit)
    yield from (_on_bound(fit, name) for name in fit.on_bound if name != "persistence")
    if fit.params.get("delta", 2.0) < STEADY_POWER and "mu" in fit.free:
        yield doubt(
            "low-delta",
            f"delta is {fit.params['delta']:.2g}. So low a power puts a spike in the likelihood wherever a "
            "residual is 0, and the fit may rest on one observation. Keep delta at 1 or more, or try gjr.",
        )
    if len(fit.y) < ENOUGH:
        yield doubt(
            "short-sample",
            f"The series has only {len(fit.y)} observations. With fewer than {ENOUGH} the results are "
            "unreliable: use a longer period if there is one.",
        )
    if fit.free and not fit.is_unbounded:
        yield from _on_outlier(fit)
        yield from _on_premium(fit)
        yield from _on_dynamics(fit)


def _on_zeros(fit: Estimate) -> Iterator[Message]:
    zeros = fit.zeros
    if zeros < _FEW_ZEROS * len(fit.y):
        return
    count = f"{zeros:,} of the {len(fit.y):,} returns ({zeros / len(fit.y):.0%}) are exactly zero"
    mend = "Remove the periods without trading or under a peg"
    peaked = fit.spec.dist.endswith("ged") and fit.params["shape"] < 1
    if fit.is_unbounded:
        other = "" if fit.spec.dist == "normal" else ", or use the normal distribution"
        yield doubt(
            "unbounded",
            f"{count}, and these zeros make the likelihood run away: the fit did not converge to a true "
            f"maximum and must not be used. {mend}{other}.",
        )
    elif (
        zeros >= _SOME_ZEROS * len(fit.y)
        if peaked or not fit.converged
        else zeros >= _MANY_ZEROS * len(fit.y) and not _is_rounding(fit)
    ):
        yield warning(
            "zeros",
            f"{count}. So many zeros distort the volatility and the tails. {mend}, or use weekly data.",
        )


def _is_rounding(fit: Estimate) -> bool:
    """A yield quoted to the basis point often stands still, but then it moves by one point about as often."""
    sizes = np.abs(fit.y[fit.y != 0])
    return bool(fit.zeros <= min(1.5 * np.count_nonzero(sizes < 1.001 * sizes.min()), len(sizes)))


def _on_persistence(fit: Estimate) -> Iterator[Message]:
    if "persistence" in fit.on_bound:
        yield warning(
            "bound:persistence",
            f"The persistence ended on its bound of {MAX_PERSISTENCE}: shocks to volatility do not die out "
            "in this sample, so the long-run volatility and the half-life mean little.",
        )
    elif fit.persistence > MAX_PERSISTENCE + 1e-12 and fit.spec.variance_model.reverts:
        yield warning(
            "fixed-persistence",
            f"The persistence is fixed at {fit.persistence:.6g}, so the variance has no long-run level.",
        )


def _on_bound(fit: Estimate, name: str) -> Message:
    is_doubt = name in _DOUBTFUL_BOUNDS and name not in fit.spec.bounds
    return (doubt if is_doubt else warning)(key_of("bound", name), _bound_text(fit, name))


def _bound_text(fit: Estimate, name: str) -> str:
    if name not in fit.params:
        meanings = _MEANINGS | {each.name: each.meaning for each in fit.spec.inequalities}
        return f"The fit ended on the bound of {name}: {meanings[name]}."
    value, meaning = fit.params[name], _MEANINGS.get(name, "")
    if value in fit.spec.bounds.get(name, ()):
        meaning = "you set that bound, and the data would take it further"
    elif name == "shape":
        meaning = "the tails are " + ("no fatter than the normal's" if value > 10 else "extremely fat")
    elif name in fit.spec.regressors or (name == "omega" and fit.spec.regressors_of("variance")):
        meaning = "beyond it, the regressors could bring one period's variance to 0. Use a longer period"
    elif name == "omega" and fit.spec.variance_model.integrated:
        meaning = "the variance has no upward drift, as in ewma"
    elif value == 0 and name in fit.spec.variance_names:
        gamma = name.replace("alpha", "gamma")
        only_falls = gamma in fit.spec.weights and fit.params[gamma] > 0
        meaning = "only falls raise the variance" if only_falls else "that term adds nothing"
    return f"{name} ended on a bound, at {value:.6g}{': ' if meaning else ''}{meaning}."


def _on_outlier(fit: Estimate) -> Iterator[Message]:
    if fit.largest_z <= _OUTLIER and fit.largest_share <= _DOMINANT:
        return
    squares = fit.residuals[fit.skip :] ** 2
    ratios, row, total = squares / fit.variance[fit.skip :], int(squares.argmax()), float(squares.sum())
    thin = fit.spec.symmetric.shape is None
    # A shock can bend the fit so far that it no longer stands out from its own variance.
    if squares[row] > max(_DOMINANT * total, 50 * (total - squares[row]) / fit.nobs):
        size = f"{squares[row] / total:.0%} of all the variance"
    elif ratios[row := int(ratios.argmax())] > (_OUTLIER if thin else _FAT_OUTLIER) ** 2:
        size = f"{ratios[row] ** 0.5:.0f} standard deviations"
    else:
        return
    at = row + fit.skip + fit.spec.ar
    # Keyed by its value, since its number changes with the start of the period.
    yield warning(
        key_of("outlier", f"{fit.y[at]:.4g}"),
        f"Observation {at + 1:,} ({fit.y[at]:.4g}) is an outlier, at {size}, and may dominate the fit. "
        f"Check it{'; if it is right, try the t distribution' if thin else ''}.",
    )


def _on_premium(fit: Estimate) -> Iterator[Message]:
    if "premium" not in fit.free or "mu" not in fit.free:
        return
    size = abs(float(fit.premium(fit.variance).mean())) / float(fit.y.std())
    if size > _LARGE_PREMIUM:
        yield doubt(
            "large-premium",
            f"The premium averages {size:,.1f} standard deviations, which mu offsets. "
            "It is no reward for risk: "
            "it stands in for lags of the mean, and distorts the variance. Add an AR lag, "
            "or turn in-mean off.",
        )


def _on_dynamics(fit: Estimate) -> Iterator[Message]:
    terms = sum(name in fit.spec.variance_names and name != "omega" for name in fit.free)
    # For the usual models, about what chance alone gains in one series in fifty.
    if terms and fit.clustering < 1.5 + 1.25 * terms:
        yield warning(
            "no-clustering",
            "The series shows little or no ARCH effect (volatility clustering): a constant variance fits "
            "about as well, so the variance parameters are poorly identified and mean little.",
        )
    else:
        yield from fit.spec.variance_model.warnings(fit.params)
