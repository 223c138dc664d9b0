"""Today's headline against the other methods and the latest losses.

A backtest speaks of the past. These catch the morning on which the figure no longer fits the market.
benchmarks/verdict.py has how often each fires on clean prices.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from pyxl_garch.models.common import Floats
from pyxl_garch.risk.backtesting.coverage import Coverage
from pyxl_garch.risk.measures import Method
from pyxl_garch.run.verdict.faults import Fault
from pyxl_garch.series.base.phrases import counted

LEAD_WITH_SCALED = f"Lead with the {Method.SCALED} VaR (Headline method)"
_LOOK = "Check the latest prices. If they are right, size the risk by the latest moves."
# Losses below this share of the gross position are what rounding and carry leave of a perfect hedge.
_NEGLIGIBLE = 1e-5
# Below this level VaR is near zero, and ratios to it say nothing.
_LOWEST_LEVEL = 0.9
# How many periods count as lately.
_LATELY, _STILL, _AFTERMATH, _QUARTER = 5, 10, 20, 63
# Multiples of a 99% VaR: a latest move against today's, and a move against that of its own day.
_LARGE_MOVE, _HUGE_MOVE, _BREAK = 2.5, 3.5, 6.0
# Multiples of the headline that another method may come to, and of every other that the headline may.
_HISTORICAL_GAP, _GAP, _WIDE_GAP, _CALM_GAP, _OVERSTATED = 1.25, 2.0, 4.0, 6.0, 3.0


@dataclass(frozen=True)
class Headline:
    """The VaR that is shown, and what it can be held against. All are losses in one unit."""

    method: Method
    level: float
    by_method: Mapping[Method, float]
    """Over the holding period. The headline is among them."""
    one_period: float
    """The headline over one period."""
    losses: Floats
    """What today's position would have lost in each past period."""
    gross: float = 0.0
    is_linear: bool = True
    """Whether a large gain shows that as large a loss could come, as it does not for an option."""

    @property
    def var(self) -> float:
        return self.by_method[self.method]

    @property
    def is_riskless(self) -> bool:
        return bool(self.losses.max() <= _NEGLIGIBLE * self.gross and self.var <= _NEGLIGIBLE * self.gross)


def cross_check(headline: Headline, backtest: Coverage | None, period: str) -> list[Fault]:
    """The gravest first."""
    if headline.is_riskless:
        return []
    if min(headline.var, headline.one_period) <= 0 and headline.level >= _LOWEST_LEVEL:
        advice = _LOOK if headline.method == Method.SCALED else f"{LEAD_WITH_SCALED}."
        return [Fault("VaR is zero or less, though the position can lose", advice=advice, is_grave=True)]
    if headline.level < _LOWEST_LEVEL:
        return (
            [] if headline.var > 0 else [Fault("VaR is zero or less", advice="Raise the confidence level.")]
        )
    found = [*_against_latest_moves(headline, backtest, period), *_against_other_methods(headline)]
    return sorted(found, key=lambda fault: not fault.is_grave)


def _against_latest_moves(headline: Headline, backtest: Coverage | None, period: str) -> Iterator[Fault]:
    to_99 = float(ndtri(headline.level) / ndtri(0.99))
    noun, sized = ("move", np.abs) if headline.is_linear else ("loss", np.positive)
    if np.ptp(headline.losses[-_STILL:]) == 0:
        text = f"Nothing has moved for {counted(_STILL, period)} or more, so VaR may be too low"
        yield Fault(text, advice="Check that the prices are still coming in.")
    times = float(sized(headline.losses[-_LATELY:]).max()) / headline.one_period
    if times * to_99 > _LARGE_MOVE:
        lately = counted(_LATELY, period)
        text = f"A {noun} in the last {lately} was {_times(times)} today's one-{period} VaR"
        yield Fault(text, advice=_LOOK, is_grave=times * to_99 > _HUGE_MOVE)
    if backtest is not None:
        moves, var = sized(backtest.losses[-_AFTERMATH:]), backtest.var[-_AFTERMATH:]
        if np.any((moves * to_99 > _BREAK * var) & (moves > headline.one_period / 4)):
            text = (
                f"A {noun} in the last {counted(_AFTERMATH, period)} was over {_BREAK / to_99:.0f} times "
                "the VaR of its time, so the past may be no guide"
            )
            yield Fault(text, advice=_LOOK)


def _against_other_methods(headline: Headline) -> Iterator[Fault]:
    others = {name: var for name, var in headline.by_method.items() if name != headline.method}
    # The other methods move each series by itself, which can undo a close hedge. So beside the scaled VaR
    # they count only if the position has really moved by more than that allows.
    largest = float(np.abs(headline.losses[-_QUARTER:]).max())
    is_borne_out = headline.method != Method.SCALED or largest > _GAP * headline.one_period
    for method, var in sorted(others.items(), key=lambda each: -each[1]):
        times = var / headline.var
        advice = f"{LEAD_WITH_SCALED}." if method == Method.SCALED else "Allow for the higher figure."
        if method == Method.HISTORICAL:
            # It remembers old storms, so in a calm it is rightly well above the others.
            if times > _CALM_GAP:
                text = f"The market is far calmer than its past: historical VaR is {_times(times)} this one"
                yield Fault(text, advice=advice)
        elif times > _GAP and is_borne_out:
            text = f"The methods disagree: the {method} VaR is {_times(times)} this one"
            yield Fault(text, advice=advice, is_grave=times > _WIDE_GAP)
        elif (headline.method, method) == (Method.HISTORICAL, Method.SCALED) and times > _HISTORICAL_GAP:
            text = f"Historical VaR ignores today's volatility, which calls for {times - 1:.0%} more"
            yield Fault(text, advice=advice)
    if Method.MODEL in headline.by_method and others and headline.var > _OVERSTATED * max(others.values()):
        text = f"The methods disagree: this VaR is over {_OVERSTATED:g} times that of any other"
        yield Fault(text, advice="Check the prices for a slip. It may overstate the risk.")


def _times(ratio: float) -> str:
    return f"{ratio:,.{1 if ratio < 10 else 0}f} times"
