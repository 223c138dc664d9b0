"""Whether a book's series still move in step. A hedge magnifies a fault that no one series shows.

benchmarks/damage.py has what these checks catch, and benchmarks/verdict.py how often they fire in vain.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from pyxl_garch.messages import Message, doubt, key_of
from pyxl_garch.models.common import Floats
from pyxl_garch.run.verdict import misfit
from pyxl_garch.series.base.grid import Dates
from pyxl_garch.series.base.phrases import counted, quoted, when

# In rows: the past that shows what is usual, the least of it that does, and what counts as lately.
_PAST, _FEWEST, _LATELY = 750, 250, 20
_DECAY = 0.94
# In standard deviations: a move of the book that lifts its VaR, and a gap that chance does not explain.
_LARGE, _UNEXPLAINED = 2.0, 3.0
_FREAK = 6.0
_PEERS = 8
# Two moves in a row are taken for a straight line if they differ by less than this share.
_SAME_STEP = 0.02
# The share of its series' moves that reaches the book: a multiple of the highest so far, and a trifle.
_LOOSER, _NEGLIGIBLE = 1.25, 0.01
_SPANS, _LAG_ERROR = (500, 125, 60), 0.2


def step_doubts(y: Floats, slopes: Floats, names: Sequence[str], dates: Dates | None) -> Iterator[Message]:
    """From moves y[period, series] and the book's profit on a unit move of each. The most telling first."""
    held = np.flatnonzero(slopes)
    if len(held) < 2 or len(y) < _FEWEST:
        return
    count = len(y)
    y, slopes, names = y[-_PAST:, held], slopes[held], [names[at] for at in held.tolist()]
    profits, gross = y @ slopes, np.abs(y) @ np.abs(slopes)
    # Rounding is all that moves a perfect hedge.
    variance = np.maximum(_smoothed(profits**2), (1e-6 * gross.mean()) ** 2 + 1e-300)
    # One freak day would shift the mean so far that all the others seemed to follow each other.
    z = np.clip(profits[1:] / np.sqrt(variance[:-1]), -_FREAK, _FREAK)

    def stamp(row: int) -> str:
        return f"observation {count + row + 1}" if dates is None else when(dates[row])

    if found := _left_behind(y, slopes, z):
        row, name = found[0], names[found[1]]
        yield doubt(
            key_of("left-behind", name, stamp(row)),
            f"On {stamp(row)} the price of {quoted(name)} did not follow those that it usually moves with, "
            "which gave the portfolio a large move. Is it stale or filled in? If so, correct it.",
        )
    shares = np.sqrt(variance / np.maximum(_smoothed(gross**2), 1e-300))
    before = shares[_LATELY : -3 * _LATELY].max()
    if shares[-1] > max(_LOOSER * before, _NEGLIGIBLE):
        row = int(np.flatnonzero(shares <= _LOOSER * before)[-1]) + 1 - len(shares)
        yield doubt(
            key_of("hedge-loosened", stamp(row)),
            f"Since {stamp(row)} the positions have offset each other far less than they ever did before. "
            "Check the prices from then on: one series may be late, filled in or mistyped.",
        )
    for span in _SPANS:
        if (lag := misfit.autocorrelation(z[_LATELY:][-span:])).exceeds(_LAG_ERROR):
            yield doubt(
                key_of("out-of-step", "high" if lag.size < 0 else "low"),
                f"Over the last {counted(len(z[_LATELY:][-span:]), 'row')}, each move of the portfolio tends "
                f"to {'be undone' if lag.size < 0 else 'go on'} in the next, as when some prices are late or "
                f"taken at another hour. VaR may be {abs(1 / (1 + lag.size) - 1):.0%} too "
                f"{'high' if lag.size < 0 else 'low'}. Use prices taken at one time.",
            )
            break


def _smoothed(squares: Floats) -> Floats:
    """RiskMetrics' mean, up to and with each row."""
    weights = _DECAY ** np.arange(len(squares))[::-1]
    smoothed: Floats = np.cumsum(weights * squares) / np.cumsum(weights)
    return smoothed


def _left_behind(y: Floats, slopes: Floats, z: Floats) -> tuple[int, int] | None:
    """The row, from the end, and the series whose standing still made most of a large move of the book."""
    past = y[-_FEWEST - _LATELY : -_LATELY]
    for row in (np.flatnonzero(np.abs(z[-_LATELY:]) > _LARGE) - _LATELY).tolist():
        steps = np.abs(y[[row - 1, row + 1 if row < -1 else row - 1]] - y[row]).min(axis=0)
        is_still = (y[row] == 0) | (steps < _SAME_STEP * np.abs(y[row]))
        profit = float(y[row] @ slopes)
        for at in np.flatnonzero(is_still).tolist():
            likeness = np.abs(past[:, at] @ past) / np.maximum(np.linalg.norm(past, axis=0), 1e-300)
            peers = [each for each in np.argsort(-likeness)[: _PEERS + 1].tolist() if each != at]
            betas = np.linalg.lstsq(past[:, peers], past[:, at], rcond=None)[0]
            gap = float(y[row, at] - y[row, peers] @ betas)
            unexplained = float(np.std(past[:, at] - past[:, peers] @ betas))
            if abs(gap) > _UNEXPLAINED * unexplained and gap * slopes[at] / profit > 0.5:
                return row, at
    return None
