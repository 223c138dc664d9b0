"""Report's one chart: a book's past profits against its VaR, or a series' volatility and its outlook."""

import numpy as np

from pyxl_garch.models.common import percent
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.run.results import Results
from pyxl_garch.series.base.phrases import in_currency
from pyxl_garch.series.frequency import future_dates
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.report import page
from pyxl_garch.sheets.results.chart_data import Series, chart_block
from pyxl_garch.sheets.results.thinning import buckets, labels, peaks

_POINTS = (page.CHART.height or 0) - 1
# The past that is shown is at least a year, and at least so many times the term.
_TERMS_BACK, _FEWEST_AHEAD = 3, 10
_DOT_EVERY = 4


def chart_blocks(results: Results) -> list[Block]:
    title, series = _of_book(results.portfolio) if results.portfolio else _of_series(results)
    return [page.CHART_TITLE.block([[title]]), chart_block(page.CHART, series)]


def _of_book(book: PortfolioResults) -> tuple[str, list[Series]]:
    """Where the dates outnumber the points, each point is the date in its stretch that came nearest VaR."""
    tested = book.backtest
    profits = book.book.profits(book.fit.y[-_POINTS:]) if tested is None else tested.y
    items = buckets(len(profits), _POINTS)[0] if tested is None else peaks(-profits - tested.var, _POINTS)
    name = "Profit" if len(profits) <= _POINTS else "Profit, worst in each stretch"
    series: list[Series] = [
        ("Period", labels(book.dates, items + len(book.fit.y) - len(profits))),
        (name, profits[items]),
    ]
    if tested is None:
        series += [("VaR (not backtested)", []), ("Larger loss", [])]
    else:
        series.append((f"VaR at {percent(tested.level)} over 1 {book.period}", -tested.var[items]))
        series.append(("Larger loss", np.where(tested.hits[items], profits[items], np.nan)))
    title = f"What today's positions would have made on each past {book.period}"
    return in_currency(title, book.currency), [*series, (" ", [])]


def _of_series(results: Results) -> tuple[str, list[Series]]:
    sample, term = results.sample, results.volatility.term
    year, scale = sample.frequency.periods_per_year, 100.0 if sample.is_fraction else 1.0
    variance = results.estimate.variance[results.estimate.skip :]
    back = min(len(variance), max(round(year), _TERMS_BACK * term.periods, _POINTS // 4))
    ahead = max(_FEWEST_AHEAD, round(_POINTS * min(term.periods / (back + term.periods), 0.5)))
    past = peaks(variance[-back:], _POINTS - ahead)
    items = np.append(past - back, buckets(term.periods, ahead)[0]) + len(sample.series.values)
    dates, coming = sample.series.dates, future_dates(sample.series.dates, term.periods)
    dates = None if dates is None or coming is None else np.append(dates, coming)

    def level(value: float, step: int = 1) -> np.ndarray:
        points = np.full(_POINTS, np.nan)
        points[: len(past) - 1 : -step] = scale * value
        return points

    return f"Volatility and its outlook, in {sample.unit} a year", [
        ("Period", labels(dates, items)),
        (f"Volatility, {sample.period} by {sample.period}", scale * np.sqrt(year * variance[-back:][past])),
        (f"Outlook for {term.name}", level(term.outlook)),
        ("80% range", level(term.low, _DOT_EVERY)),
        (" ", level(term.high, _DOT_EVERY)),
    ]
