"""Stand-ins for the moves that a held series lacks: before its listing, and while it has no prices.

    y[t] = beta' proxy[t] + sigma * scale[t] * shock[t]

The proxy is the common move of the book's other series and, if one of them adds to that, that one too. The
second term is the series' own risk, without which VaR would be too low and a hedge would look perfect. It
rises and falls with the proxy's volatility. Its shocks depend on the name and the date alone, so a date keeps
its shock from night to night.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.models.common import Floats
from pyxl_garch.series.base.grid import Mask

# With fewer moves than this in common, a series is assumed to have this correlation with the others.
FEWEST_MOVES = 10
_ASSUMED_CORRELATION = 0.5
_SHORT_SAMPLE_MARGIN = 10
_DECAY = 0.94
_MEMORY = 100
_LATEST = 20
# The standard deviation of the shocks before they are scaled: their tails are cut.
_SHOCK_SIZE = 0.9852
# A share's own risk grows more slowly than the market's: with about this power of it.
_OWN_RISK_POWER = 0.6


@dataclass(frozen=True)
class Proxy:
    column: int
    """The series for which it stands in."""
    nearest: int
    """The series that it is most like."""
    correlation: float
    moves: int
    """The real ones that it was fitted to."""


def fill_missing(
    y: Floats, names: Sequence[str], stamps: NDArray[np.int64], assumed: Sequence[float]
) -> tuple[Floats, list[Proxy]]:
    """y[period, series] with a stand-in for each NaN. Each period needs one real move.

    `stamps` tell the periods apart, and `assumed` is the least volatility of a series with too few moves.
    """
    is_missing = np.isnan(y)
    if not is_missing.any():
        return y, []
    y, proxies = y.copy(), []
    standard = np.array([_standardised(column) for column in y.T]).T
    weights = _first_component(standard)
    # One that is filled can stand in for the next, so that two new listings keep their correlation.
    for column in sorted(
        np.flatnonzero(is_missing.any(axis=0)).tolist(), key=lambda at: is_missing[:, at].sum()
    ):
        missing, others = is_missing[:, column], np.delete(np.arange(y.shape[1]), column)
        common = _common_move(standard[:, others], weights[others], ~np.isnan(y[:, others]))
        is_fitted = ~missing & ~np.isnan(y[:, others]).all(axis=1)
        is_whole = ~np.isnan(y[:, others][missing | is_fitted]).any(axis=0)
        own, scale = y[is_fitted, column], _local_scale(common)
        if len(own) < FEWEST_MOVES:
            size = max(_rms(y[~missing, column]), assumed[column]) / scale[-1]
            explained = size * _ASSUMED_CORRELATION * common
            own_risk = size * np.sqrt(1 - _ASSUMED_CORRELATION**2) * scale
            correlation = _ASSUMED_CORRELATION
        else:
            explained, own_risk = _regression(own, is_fitted, common, standard[:, others[is_whole]], scale)
            correlation = _correlation(own, explained[is_fitted])
        shocks = _shocks(names[column], stamps)
        # The latest moves set today's volatility, which a made-up shock must neither raise nor lower.
        shocks[-_LATEST:] = np.sign(shocks[-_LATEST:])
        y[missing, column] = (explained + own_risk * shocks)[missing]
        standard[:, column] = _standardised(y[:, column])
        nearest = int(others[np.argmax(np.abs(explained[missing] @ standard[missing][:, others]))])
        proxies.append(Proxy(column, nearest, correlation, len(own)))
    return y, proxies


def _regression(
    own: Floats, is_fitted: Mask, common: Floats, candidates: Floats, scale: Floats
) -> tuple[Floats, Floats]:
    """For every period, the move that the proxy explains and the volatility of the rest."""
    count, proxy, spread = len(own), common[:, None], scale**_OWN_RISK_POWER
    weight = 1 / spread[is_fitted]
    own, base, rivals = own * weight, common[is_fitted] * weight, candidates[is_fitted] * weight[:, None]
    if base.any() and rivals.size:
        left = own - base * (base @ own) / (base @ base)
        rivals -= np.outer(base, base @ rivals / (base @ base))
        norms = np.linalg.norm(rivals, axis=0)
        is_apart = norms > 1e-6 * np.linalg.norm(base)
        partial = np.abs(left @ rivals) * is_apart / np.maximum(norms * np.linalg.norm(left), 1e-300)
        # The best of many looks good by chance, so it must do better than that.
        if partial.max() * np.sqrt(count) > 1 + np.sqrt(2 * np.log(len(partial) + 1)):
            proxy = np.column_stack([common, candidates[:, partial.argmax()]])
    design, terms = proxy[is_fitted] * weight[:, None], proxy.shape[1]
    beta = np.linalg.lstsq(design, own, rcond=None)[0]
    # Most short samples lack the rare large move, and so show too little variance.
    variance = np.sum((own - design @ beta) ** 2) / (count - terms) * (1 + _SHORT_SAMPLE_MARGIN / count)
    return proxy @ beta, np.sqrt(variance) * spread


def _rms(moves: Floats) -> float:
    return float(np.sqrt(np.mean(moves**2))) if len(moves) else 0.0


def _correlation(one: Floats, other: Floats) -> float:
    return float(np.mean(one * other) / (_rms(one) * _rms(other) or 1))


def _standardised(moves: Floats) -> Floats:
    """0 where a move is missing."""
    return np.nan_to_num(moves) / (_rms(moves[~np.isnan(moves)]) or 1)


def _first_component(standard: Floats) -> Floats:
    """Its weights, by power iteration. They turn round a series that moves against the rest."""
    weights = np.linspace(1, 2, standard.shape[1])
    for _ in range(20):
        weights = standard.T @ (standard @ weights)
        weights /= np.linalg.norm(weights) or 1
    # None is quite left out, since it may be the only series with a move.
    return np.asarray(np.copysign(np.maximum(np.abs(weights), 1e-3), weights * (weights.sum() or 1)))


def _common_move(standard: Floats, weights: Floats, is_known: Mask) -> Floats:
    return _standardised(standard @ weights / np.maximum(is_known @ np.abs(weights), 1e-300))


def _local_scale(common: Floats) -> Floats:
    """RiskMetrics' volatility of a standardised series, before each move."""
    decay = (1 - _DECAY) * _DECAY ** np.arange(_MEMORY)
    variance = np.convolve(np.r_[np.ones(_MEMORY), common[:-1] ** 2], decay, "valid")
    scale: Floats = np.sqrt(np.maximum(variance, 0.04))
    return scale


def _shocks(name: str, stamps: NDArray[np.int64]) -> Floats:
    """Student's t with 4 degrees of freedom and variance 1, from a hash (SplitMix64) of name and stamp."""
    bits = (stamps.astype(np.uint64) + np.uint64(zlib.crc32(name.encode()) << 32)) * np.uint64(
        0x9E3779B97F4A7C15
    )
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(multiplier)
    # A thousand even steps, so that no made-up day is wilder than 6 standard deviations.
    uniform = ((bits >> np.uint64(32)) % np.uint64(1000) + 0.5) / 1000
    root = np.sqrt(4 * uniform * (1 - uniform))
    shocks: Floats = np.sign(uniform - 0.5) * np.sqrt(2 * (np.cos(np.arccos(root) / 3) / root - 1))
    return shocks / _SHOCK_SIZE
