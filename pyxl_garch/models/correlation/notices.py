"""What users must be told about a joint fit."""

import zlib
from collections.abc import Iterator, Sequence

from pyxl_garch.messages import Message, doubt, key_of, warning
from pyxl_garch.models.common import Floats
from pyxl_garch.models.correlation.dcc import DccEstimate
from pyxl_garch.models.correlation.margins import FittedMargin, Margin, is_constant

NO_JOINT = warning(
    "joint-unused",
    "The joint distribution t is not used: ewma and equal-weight fit no model. Choose dcc or constant.",
)
_NAMES_SHOWN = 5


def listed(names: Sequence[str]) -> str:
    """
    >>> listed("ABCDEFG")
    'A, B, C, D, E and 2 more'
    """
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


def _key(kind: str, names: Sequence[str]) -> str:
    """Short for any number of series, yet another series makes it another occurrence.

    >>> _key("peg", ["HKD"]), _key("peg", "ABCD") == _key("peg", "DCBA") != _key("peg", "ABCE")
    ('peg:HKD', True)
    """
    first, *others = sorted(names)
    if len(others) < 2:
        return key_of(kind, first, *others)
    return key_of(kind, first, f"{zlib.crc32(repr(others).encode()):08x}")


def of_margins(y: Floats, names: Sequence[str], margins: Sequence[Margin], fitted: bool) -> Iterator[Message]:
    constant, pegged, unconverged = [], [], []
    for name, column, margin in zip(names, y.T, margins, strict=True):
        if isinstance(margin, FittedMargin):
            if not margin.estimate.converged:
                unconverged.append(name)
        elif is_constant(column):
            constant.append(name)
        elif fitted:
            pegged.append(name)
    if constant:
        yield warning(
            _key("peg", constant),
            f"{listed(constant)}: the return never changes, as under a peg, so no risk is counted. "
            "VaR does not cover a break of the peg.",
        )
    if pegged:
        yield doubt(
            _key("unmodelled", pegged),
            f"{listed(pegged)}: too many returns are exactly zero to fit a model, as under a peg or when "
            "prices are stale. The volatility is taken as constant.",
        )
    if unconverged:
        yield doubt(
            _key("no-convergence", unconverged),
            f"{listed(unconverged)}: the fit did not converge, so do not act on the portfolio's figures. "
            "Try another model, or set Correlation to ewma.",
        )


def of_correlations(
    dcc: DccEstimate, twins: Sequence[tuple[str, str]], series: int, rows: int
) -> Iterator[Message]:
    if twins:
        pairs = listed([f"{twin} with {first}" for twin, first in twins])
        yield warning(
            _key("twins", [twin for twin, _ in twins]),
            f"Some series move as one ({pairs}). Positions in them add up or cancel in full.",
        )
    if series >= rows:
        yield doubt(
            "too-many-series",
            f"There are {series:,} series and only {rows:,} returns of each, so some mixes of them seem to "
            "have no risk, and VaR may be too low. Use a longer period.",
        )
    if not dcc.converged:
        yield doubt(
            "correlation-no-convergence",
            "The fit of the correlations did not converge, so do not act on the correlations, the hedges or "
            "the fitted model's VaR. Set Correlation to constant or ewma.",
        )
