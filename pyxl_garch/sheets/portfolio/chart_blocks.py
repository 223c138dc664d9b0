"""What the charts of Portfolio show."""

import numpy as np

from pyxl_garch.models.common import Floats, percent
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.series.base.phrases import in_currency
from pyxl_garch.sheets.grid.cells import Block, Cell, Formula
from pyxl_garch.sheets.portfolio.pages import (
    AXIS_TITLES,
    BACKTEST_CHART,
    BARS,
    CORRELATION_CHART,
    PARTS_CHART,
    POINTS,
)
from pyxl_garch.sheets.results.thinning import Items, buckets, labels, peaks


def chart_blocks(portfolio: PortfolioResults, is_changed: str) -> list[Block]:
    """`is_changed` is a formula's test that Positions is not as the run left it."""
    titles = AXIS_TITLES.block([in_currency(title, portfolio.currency)] for title in ("VaR", "Profit"))
    return [_parts(portfolio, is_changed), _correlations(portfolio), _backtest(portfolio), titles]


def _parts(portfolio: PortfolioResults, is_changed: str) -> Block:
    """The groups or the series where the positions are too many to show, and the smallest as one."""
    loss, names = portfolio.loss, [holding.name for holding in portfolio.book.holdings]
    bars: list[tuple[str, float | None, float]]
    bars = list(zip(names, loss.alone.tolist(), loss.components.tolist(), strict=True))
    if len(bars) > BARS and len(loss.groups) > 1:
        bars = [(group.name or "No group", group.alone, group.component) for group in loss.groups]
    elif len(bars) > BARS and len(parts := portfolio.by_series(loss.components)) < len(bars):
        bars = [(name, None, part) for name, part in parts.items()]
    bars = sorted((bar for bar in bars if bar[1] or bar[2]), key=lambda bar: -abs(bar[2]))
    if len(bars) > BARS:
        rest = bars[BARS - 1 :]
        bars[BARS - 1 :] = [(f"{len(rest)} others", None, sum(part for _, _, part in rest))]
    # The chart has a fixed number of places, over which a few bars are spread.
    gap: list[list[Cell]] = [[]] * (BARS // max(len(bars), 1) - 1)
    lines: list[list[Cell]] = [list(bar) for bar in bars]
    rows = [row for line in lines for row in (*gap, line)][len(gap) :]
    legend = [Formula(f'="{name}"&IF({is_changed}," (out of date)","")', name) for name in _LEGEND]
    margin: list[list[Cell]] = [[]] * ((BARS - len(rows)) // 2)
    return PARTS_CHART.block([["Position", *legend], *margin, *rows])


_LEGEND = ("VaR alone", "Part of the book's VaR")


def _time_axis(portfolio: PortfolioResults, length: int, items: Items) -> list[Cell]:
    return ["Period", *labels(portfolio.dates, items + len(portfolio.fit.y) - length)]


def _correlations(portfolio: PortfolioResults) -> Block:
    fit, holdings = portfolio.fit, portfolio.book.holdings
    columns = portfolio.book.market.columns
    paths: dict[str, Floats] = {}
    length = len(fit.recursion.x)
    items = buckets(length, POINTS)[1] - 1
    if len(fit.names) > 1:
        first = columns.get(holdings[portfolio.hedged].contract.series, 0)
        others = (columns[holdings[hedge.instrument].contract.series] for hedge in portfolio.hedges)
        second = next((other for other in others if other != first), int(first == 0))
        paths[f"{fit.names[first]} and {fit.names[second]}"] = fit.recursion.pair(first, second)[items]
    if len(fit.names) > 2:
        paths["Average of all pairs"] = fit.recursion.average(items.tolist())
    if not paths:
        return CORRELATION_CHART.block([["Period", "One series has no correlations", " "]])
    lines: list[list[Cell]] = [[name, *path.tolist()] for name, path in paths.items()]
    blank: list[Cell] = [" ", *[None] * POINTS]
    return CORRELATION_CHART.columns([_time_axis(portfolio, length, items), *lines, blank][:3])


def _backtest(portfolio: PortfolioResults) -> Block:
    tested = portfolio.backtest
    if tested is None:
        return BACKTEST_CHART.block([["Period", "Profit", "VaR (not backtested)", "Breach"]])
    items = peaks(-tested.y - tested.var, POINTS)
    profits = tested.y[items].tolist()
    hits = tested.hits[items] & np.append(True, np.diff(items) > 0)
    return BACKTEST_CHART.columns(
        [
            _time_axis(portfolio, tested.days, items),
            ["Profit, worst in each stretch" if tested.days > POINTS else "Profit", *profits],
            [f"VaR at {percent(tested.level)}", *(-tested.var[items]).tolist()],
            ["Breach", *(profit if hit else None for profit, hit in zip(profits, hits, strict=True))],
        ]
    )
