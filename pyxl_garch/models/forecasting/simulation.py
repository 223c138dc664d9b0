"""Seeded paths that continue a fitted series, and the forecast bands drawn from them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.common import Floats, standardised_residuals
from pyxl_garch.models.primitives.parameter import lags_of
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.simulation import simulate_ahead
from pyxl_garch.models.variance.equation import linear_recursion

SHOCKS = ("model", "bootstrap")
PATHS = 20_000
SEED = 1
BAND_PROBABILITIES = (0.05, 0.25, 0.5, 0.75, 0.95)
# Paths are made a batch at a time, so that memory does not grow with their number.
_BATCH = 2_500

Sampler = Callable[[np.random.Generator, int], Floats]


@dataclass(frozen=True)
class Bands:
    """Quantiles across the paths: a row for each probability, a column for each step."""

    probabilities: tuple[float, ...]
    volatility: Floats
    cumulative_return: Floats
    """Of y summed from step 1."""
    method: str


def _shock_batches(sample: Sampler, steps: int, paths: int, seed: int) -> Iterator[Floats]:
    """Arrays of z[path, step]. A longer horizon extends the same paths."""
    batches = -(-paths // _BATCH)
    for batch in range(batches):
        rng = np.random.default_rng([seed, batch])
        z = np.empty((len(range(batch, paths, batches)), steps))
        for step in range(steps):
            z[:, step] = sample(rng, len(z))
        yield z


def path_batches(
    estimate: Estimate, steps: int, *, paths: int, seed: int, shocks: str = "model"
) -> Iterator[tuple[Floats, Floats]]:
    """Batches of y[path, step] and their variances."""
    sample = (
        estimate.distribution.sample if shocks == "model" else _resampler(standardised_residuals(estimate))
    )
    for z in _shock_batches(sample, steps, paths, seed):
        yield simulate_ahead(estimate, z)


def bands(
    estimate: Estimate, horizon: int, *, paths: int = PATHS, seed: int = SEED, shocks: str = "model"
) -> Bands:
    """The quantiles of each batch, averaged: as precise as those of all paths, without holding them all."""
    volatility = np.zeros((len(BAND_PROBABILITIES), horizon))
    cumulative = np.zeros_like(volatility)
    for y, variance in path_batches(estimate, horizon, paths=paths, seed=seed, shocks=shocks):
        volatility += np.sqrt(_quantiles(variance)) * (len(y) / paths)
        with np.errstate(over="ignore", invalid="ignore"):  # on the odd path that explodes
            cumulative += _quantiles(np.cumsum(y, axis=1)) * (len(y) / paths)
    source = "the fitted distribution" if shocks == "model" else "the standardised residuals"
    method = f"Bands come from {paths:,} simulated paths (seed {seed}), with shocks drawn from {source}."
    return Bands(BAND_PROBABILITIES, volatility, cumulative, method)


def arma_weights(estimate: Estimate, horizon: int) -> Floats:
    """psi_0 = 1, psi_1 and so on: how much of a shock reaches y that many periods later."""
    impulse = [1.0, *lags_of(estimate.params, "ma"), *[0.0] * horizon]
    return linear_recursion(impulse[:horizon], lags_of(estimate.params, "ar"))


def driftless_returns(estimate: Estimate, z: Floats) -> Floats:
    """y[path, step] that the shocks z[path, step] cause through the variance recursion, with no mean."""
    _, variance = simulate_ahead(estimate, z)
    with np.errstate(over="ignore", invalid="ignore"):
        return carried_by_arma(estimate, np.sqrt(variance) * z)


def carried_by_arma(estimate: Estimate, shocks: Floats) -> Floats:
    """With what the ARMA terms carry from each step into later ones."""
    if not estimate.spec.ar + estimate.spec.ma:
        return shocks
    steps = np.arange(shocks.shape[1])
    carried: Floats = shocks @ np.triu(arma_weights(estimate, len(steps))[steps - steps[:, None]])
    return carried


def _resampler(z: Floats) -> Sampler:
    return lambda rng, size: z[rng.integers(len(z), size=size)]


def _quantiles(values: Floats) -> Floats:
    ordered = np.array(values.T, order="C")
    ordered.sort(axis=1)
    position = np.array(BAND_PROBABILITIES) * (len(values) - 1)
    between: Floats = (
        ordered[:, np.floor(position).astype(int)] + ordered[:, np.ceil(position).astype(int)]
    ) / 2
    return between.T
