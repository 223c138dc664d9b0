"""Past days drawn at random into paths of several periods, with little simulation error in the tail.

Plain resampling spends 99 paths in 100 on losses that do not matter. Here the days are ranked from best to
worst, most paths lean towards the bad ones, and each carries the weight that undoes its lean (importance
sampling). The draws are of ranks, and depend on the seed alone, so a day added to the sample moves each
path to a neighbouring value at most, and the result does not jump.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from pyxl_garch.models.common import Floats, tail_probability

# The paths drawn for each one that Settings asks for.
MULTIPLE = 5
# Batches are independent, so their spread measures the simulation error.
_FEWEST_BATCHES, _LARGEST_BATCH = 20, 5_000
# The lean of a path's summed normal scores, in standard deviations. The paths without it bound the weights.
_LEAN, _PLAIN_SHARE = 1.8, 0.1
_MOST_CACHED = 2_000_000


@dataclass(frozen=True)
class WeightedTail:
    var: float
    error: float
    """The standard error that simulation leaves in `var`."""
    paths: NDArray[np.intp]
    """The paths beyond VaR, by rising loss."""
    shares: Floats
    """Their weights, summing to 1: ES is `losses[paths] @ shares`."""


def resampled_days(
    losses: Floats, periods: int, paths: int, seed: int
) -> Iterator[tuple[NDArray[np.intp], Floats]]:
    """Batches of day[path, step], as indices into `losses`, and a weight for each path.

    `losses` is what each past day would cost if it came next. It only steers the draws, so a rough one
    costs precision and adds no bias.
    """
    order = np.argsort(losses, kind="stable")
    draw = _cached_draws if periods * paths * MULTIPLE <= _MOST_CACHED else _draws
    for ranks, weights in draw(periods, paths, seed):
        yield order.take((ranks * len(order)).astype(np.intp), mode="clip"), weights


def weighted_tails(losses: Floats, weights: Floats, levels: Iterable[float]) -> list[WeightedTail]:
    """The tail at each level, from the losses and weights of all batches of `resampled_days`, end to end."""
    worst_first = np.argsort(-losses)
    ordered, mass = losses[worst_first], weights[worst_first] / len(losses)
    chance = np.cumsum(mass) - mass / 2
    batches = _batch_count(len(losses))
    tails = []
    for tail in map(tail_probability, levels):
        count = max(1, int(np.searchsorted(chance, tail)))
        paths, beyond = worst_first[:count], mass[:count]
        by_batch = np.bincount(paths * batches // len(losses), beyond, batches)
        doubt = by_batch.std(ddof=1) * math.sqrt(batches)
        high, var, low = np.interp([tail - 2 * doubt, tail, tail + 2 * doubt], chance, ordered).tolist()
        tails.append(WeightedTail(var, (high - low) / 4, paths[::-1], beyond[::-1] / beyond.sum()))
    return tails


def _batch_count(paths: int) -> int:
    return max(_FEWEST_BATCHES, math.ceil(paths / _LARGEST_BATCH))


def _draws(periods: int, paths: int, seed: int) -> Iterator[tuple[Floats, Floats]]:
    batches = _batch_count(paths * MULTIPLE)
    size = math.ceil(paths * MULTIPLE / batches)
    plain = round(size * _PLAIN_SHARE)

    def drawn(batch: int) -> tuple[Floats, Floats]:
        rng = np.random.default_rng([seed, batch])
        total = np.concatenate([_stratified(rng, plain), _stratified(rng, size - plain) + _LEAN])
        scores = rng.standard_normal((size, periods))
        scores += (total / math.sqrt(periods) - scores.mean(axis=1))[:, None]
        likelihood_ratio = np.exp(_LEAN * total - _LEAN**2 / 2)
        return ndtr(scores, out=scores), size / (plain + (size - plain) * likelihood_ratio)

    # Small batches are handed on together, since each costs its user a fixed time.
    together = max(_LARGEST_BATCH // size, 1)
    for first in range(0, batches, together):
        ranks, weights = zip(*map(drawn, range(batches)[first : first + together]), strict=True)
        yield np.concatenate(ranks), np.concatenate(weights)


@lru_cache(maxsize=1)
def _cached_draws(periods: int, paths: int, seed: int) -> tuple[tuple[Floats, Floats], ...]:
    """Every series of a workbook takes the same draws."""
    return tuple(_draws(periods, paths, seed))


def _stratified(rng: np.random.Generator, count: int) -> Floats:
    """One normal value from each of `count` equally likely slices."""
    values: Floats = ndtri((np.arange(count) + rng.uniform(1e-12, 1, count)) / count)
    return values
