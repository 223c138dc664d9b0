"""Whether series close at different hours, told from one's move showing in the other a day later."""

from collections.abc import Sequence

import numpy as np

from pyxl_garch.models.common import Floats

# A lead counts if it is this large, and this many standard errors above the largest that chance gives
# among so many pairs. docs/portfolio.md has the measurements on real series.
_SMALLEST_LEAD = 0.1
_STANDARD_ERRORS = 2.0
_FEWEST_ROWS = 100


def leads(y: Floats) -> Floats:
    """[i, j]: the rank correlation of i with j a period later, less that of j with i a period later.

    Ranks keep a crash and its rebound from deciding it, and the difference cancels what slow or bouncing
    prices have in common.
    """
    ranks = np.empty_like(y)
    for column, values in enumerate(y.T):
        ordered = np.sort(values)
        ranks[:, column] = np.searchsorted(ordered, values, "left") + np.searchsorted(
            ordered, values, "right"
        )
    ranks -= ranks.mean(axis=0)
    ranks /= np.maximum(np.linalg.norm(ranks, axis=0), 1e-300)
    lagged = ranks[:-1].T @ ranks[1:]
    difference: Floats = np.abs(lagged) - np.abs(lagged.T)
    return difference


def closing_hours_warning(y: Floats, names: Sequence[str]) -> str:
    """For daily moves y[day, series]. Empty where no series follows another."""
    if len(y) < _FEWEST_ROWS:
        return ""
    lead = leads(y)
    by_chance = np.sqrt(2 * np.log(lead.size))
    pairs = int(np.sum(lead > max(_SMALLEST_LEAD, (by_chance + _STANDARD_ERRORS) / np.sqrt(len(y)))))
    if not pairs:
        return ""
    first, second = divmod(int(np.argmax(lead)), len(names))
    pair = y[:, [first, second]]
    weekly = np.lib.stride_tricks.sliding_window_view(pair, 5, axis=0).sum(axis=-1)
    by_day, by_week = (np.asarray(np.corrcoef(moves.T))[0, 1] for moves in (pair, weekly))
    others = {1: "", 2: " So does one more pair."}.get(pairs, f" So do {pairs - 1:,} more pairs.")
    return (
        f"{names[second]} follows {names[first]} by a day, as when markets close at different hours: their "
        f"correlation is {by_day:.2f} over one day and {by_week:.2f} over five.{others} Daily correlations "
        "then understate both the risk of holding the two and the worth of a hedge. Use prices taken at one "
        "hour, or weekly prices."
    )
