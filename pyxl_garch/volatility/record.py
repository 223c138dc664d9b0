"""How the outlook and its rivals have done, each forecast made only from the data before it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from pyxl_garch.models.common import SIGNIFICANCE, Floats
from pyxl_garch.models.spec import Spec
from pyxl_garch.volatility.blend import RISKMETRICS_DECAY, Blend, weighted_means
from pyxl_garch.volatility.fitted_model import past_variances, testable
from pyxl_garch.volatility.interval import PastOutlooks
from pyxl_garch.volatility.realised import moving_sums

RIVALS = {"model": "the model", "riskmetrics": "RiskMetrics", "historical": "historical volatility"}
# The first forecast has a third of the sample behind it, within these numbers of rows.
_FEWEST_BEHIND, _ENOUGH_BEHIND = 60, 1000
# Twenty years of days: older ones say little of today's market.
MOST_TESTED = 5040
# Terms that the tested dates must span, end to end, for a record and for a test of significance.
_FEWEST_SPANS, _FEWEST_TO_TEST = 3, 8
_FEWEST_FORECASTS = 30
# Nobody forecasts tomorrow from one return.
_SHORTEST_HISTORY = 21


@dataclass(frozen=True)
class Contest:
    """The outlook against one rival. A negative statistic favours the outlook."""

    miss: float
    statistic: float
    pvalue: float

    @property
    def result(self) -> str:
        """Of the outlook: better, worse, level or untested."""
        if math.isnan(self.pvalue):
            return "untested"
        return "level" if self.pvalue >= SIGNIFICANCE else "better" if self.statistic < 0 else "worse"


@dataclass(frozen=True)
class TermRecord:
    periods: int
    forecasts: int
    miss: float
    """The median gap between the outlook and what followed, as annualised volatility."""
    held: float
    """The share of the forecasts whose range held what followed."""
    rivals: Mapping[str, Contest]


@dataclass(frozen=True)
class Record:
    terms: Mapping[int, TermRecord]
    """Those that the sample is long enough for."""
    model: str
    """The model that was the rival."""
    first: int
    """The index in y of the period at whose close the first forecast was made."""


def diebold_mariano(differences: Floats, overlap: int, bartlett: bool = False) -> tuple[float, float]:
    """The statistic and its two-sided p, with Harvey, Leybourne and Newbold's correction.

    `differences` are of two losses, and `overlap` is the forecasts' term. NaN if there is no variance.
    """
    count, mean = len(differences), float(differences.mean())
    centred, edge = differences - mean, np.zeros(overlap - 1)
    padded = np.concatenate([edge, centred, edge])
    if bartlett:
        total = float(np.sum(moving_sums(padded, overlap) ** 2)) / overlap
    else:
        total = float(centred @ moving_sums(padded, 2 * overlap - 1))
    if not total > 0:
        return math.nan, math.nan
    correction = (count + 1 - 2 * overlap + overlap * (overlap - 1) / count) / count
    statistic = mean * count * math.sqrt(correction / total)
    return statistic, float(2 * stdtr(count - 1, -abs(statistic)))


def record(y: Floats, blended: Blend, past: Mapping[int, PastOutlooks], spec: Spec) -> Record:
    """`past` is by term, and `spec` is the fitted model."""
    rival = testable(spec)
    behind = max(min(len(y) // 3, _ENOUGH_BEHIND), _FEWEST_BEHIND, len(y) - MOST_TESTED)
    tested = [k for k in past if len(y) - behind - k + 1 >= max(_FEWEST_SPANS * k, _FEWEST_FORECASTS)]
    if not tested:
        return Record({}, rival.label, behind - 1)
    squares = y * y
    riskmetrics = weighted_means(squares, RISKMETRICS_DECAY)
    found = {}
    for k, model in zip(tested, past_variances(y, rival, behind, tested), strict=True):
        made = slice(behind - 1, len(y) - k)
        rivals = {
            "model": model[: made.stop - made.start],
            "riskmetrics": riskmetrics[made],
            "historical": _trailing_means(squares, max(k, _SHORTEST_HISTORY), made),
        }
        # After a run of unchanged prices a rival forecasts 0, whose loss has no bound.
        floor = np.maximum(1e-4 * blended.long_run[made], 1e-100)
        found[k] = _judged(k, past[k], rivals, floor, blended.periods_per_year)
    return Record(found, rival.label, behind - 1)


def _judged(
    k: int, past: PastOutlooks, rivals: Mapping[str, Floats], floor: Floats, year: float
) -> TermRecord:
    """The rivals' variances, and their floor, are of the latest dates whose term has ended."""
    made = slice(-k - len(floor), -k)
    followed = past.followed[made]

    def miss(variance: Floats) -> float:
        return float(np.median(np.abs(np.sqrt(variance) - followed))) * math.sqrt(year)

    def qlike(variance: Floats) -> Floats:
        floored = np.maximum(variance, floor)
        return np.asarray(np.log(floored) + followed**2 / floored)

    ours = past.outlook[made] ** 2
    loss = qlike(ours)
    contests = {
        name: Contest(miss(theirs), *_tested(loss - qlike(theirs), k)) for name, theirs in rivals.items()
    }
    held = (past.low[made] <= followed) & (followed <= past.high[made])
    return TermRecord(k, len(followed), miss(ours), float(held.mean()), contests)


def _tested(differences: Floats, k: int) -> tuple[float, float]:
    """The less significant of the two weightings: each can understate the variance."""
    if len(differences) < _FEWEST_TO_TEST * k or not np.isfinite(differences).all():
        return math.nan, math.nan
    plain, weighted = (diebold_mariano(differences, k, bartlett) for bartlett in (False, True))
    return plain if plain[1] > weighted[1] else weighted


def _trailing_means(squares: Floats, window: int, at: slice) -> Floats:
    """Of the window that ends at each place, or of as much of it as there is."""
    before = window - 1 - at.start
    padded = np.concatenate([np.zeros(max(before, 0)), squares[max(-before, 0) : at.stop]])
    return np.asarray(moving_sums(padded, window) / np.minimum(np.arange(at.start, at.stop) + 1, window))
