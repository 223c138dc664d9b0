"""How far a fit's figures are off, as a share of them. A test says only whether they are off at all.

With thousands of rows every test rejects something, and with a few hundred a large gap may be chance. So
each measure has a size and a p-value, and the verdict asks for both.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, chdtrc, ndtr

from pyxl_garch.models.common import Floats, tail_probability
from pyxl_garch.risk.tails import interpolated

RECENT = 250
_SPANS = (2, 5, 20, 60)
# One freak day must not decide a measure. In mean absolute shocks.
_LARGEST = 6.0


@dataclass(frozen=True)
class Misfit:
    size: float = 0.0
    """Where it has a sign, the true figure over the one shown, less 1."""
    pvalue: float = 1.0

    def exceeds(self, size: float, significance: float = 0.001) -> bool:
        return abs(math.log1p(max(self.size, -0.999))) > math.log1p(size) and self.pvalue < significance


def level(z: Floats) -> Misfit:
    """Of the volatility over the whole sample, by the root mean square of z, which should be 1."""
    squares = z * z
    return Misfit(
        math.sqrt(squares.mean()) - 1, _two_sided(squares.mean() - 1, squares.std() / math.sqrt(len(z)))
    )


def recent_level(z: Floats) -> Misfit:
    """Of the volatility lately, by the size of the latest shocks against that of all."""
    if len(z) < 2 * RECENT:
        return Misfit()
    sizes = _sizes(z)
    gap = float(sizes[-RECENT:].mean() - 1)
    return Misfit(gap, _two_sided(gap, sizes[-RECENT:].std() / math.sqrt(RECENT)))


def clustering(z: Floats) -> Misfit:
    """The typical error in the volatility that the size of recent shocks foretells."""
    sizes = _sizes(z)
    return _foreseeable(sizes, sizes - 1)


def asymmetry(z: Floats) -> Misfit:
    """The typical error in the volatility that the direction of recent shocks foretells."""
    sizes = _sizes(z)
    return _foreseeable(sizes, np.sign(z) * sizes)


def autocorrelation(z: Floats) -> Misfit:
    """Of the volatility over many periods, when each return carries part of the one before."""
    signed = np.sign(z - z.mean()) * _sizes(z - z.mean())
    products = signed[1:] * signed[:-1]
    rho = float(np.clip(products.mean() / (np.mean(signed**2) or 1.0), -0.99, 0.99))
    chance = _two_sided(products.mean(), products.std() / math.sqrt(len(products)))
    return Misfit(math.sqrt((1 + rho) / (1 - rho)) - 1, chance)


def shortfall_of_var(losses: Floats, var: Floats | float, confidence: float) -> Misfit:
    """By how much VaR would have had to change to be breached just as often as its level allows."""
    count, tail = len(losses), tail_probability(confidence)
    breaches = int(np.count_nonzero(losses > var))
    with np.errstate(over="ignore"):
        ratios = np.sort(np.clip(losses / np.maximum(var, np.finfo(float).tiny), -1e6, 1e6))
    as_many, as_few = bdtrc(breaches - 1, count, tail), 1 - bdtrc(breaches, count, tail)
    return Misfit(interpolated(ratios, confidence * (count + 1) - 1) - 1, float(min(as_many, as_few)))


def _sizes(z: Floats) -> Floats:
    """|z| with a mean of 1."""
    sizes = np.minimum(np.abs(z), _LARGEST * np.abs(z).mean())
    scaled: Floats = sizes / (sizes.mean() or 1.0)
    return scaled


def _foreseeable(sizes: Floats, signal: Floats) -> Misfit:
    """Regresses each size on the signal's sums over the spans before it, less what chance explains."""
    first, terms = max(_SPANS), len(_SPANS)
    if len(sizes) < 2 * first:
        return Misfit()
    sums = np.concatenate([[0.0], np.cumsum(signal)])
    design = np.column_stack([sums[first:-1] - sums[first - span : -1 - span] for span in _SPANS])
    design, target = design - design.mean(axis=0), sizes[first:] - sizes[first:].mean()
    explained = float(np.mean((design @ np.linalg.lstsq(design, target, rcond=None)[0]) ** 2))
    by_chance = float(np.mean(target**2)) / len(target)
    if not by_chance:
        return Misfit()
    return Misfit(
        math.sqrt(max(explained - terms * by_chance, 0)), float(chdtrc(terms, explained / by_chance))
    )


def _two_sided(gap: float, error: float) -> float:
    return float(2 * ndtr(-abs(gap) / error)) if error > 0 else float(gap == 0)
