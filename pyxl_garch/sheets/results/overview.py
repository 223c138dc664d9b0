"""The Overview sheet: a row for each series."""

from collections.abc import Iterator

import numpy as np

from pyxl_garch.models.common import Floats, percent
from pyxl_garch.run.overview import OverviewRow
from pyxl_garch.run.results import Results
from pyxl_garch.run.volatility import Peer
from pyxl_garch.sheets.catalogue import OVERVIEW
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.columns import SheetColumn
from pyxl_garch.sheets.grid.expr import NOT_AVAILABLE, worksheet_function
from pyxl_garch.sheets.grid.layout import Content, Footnotes, Page, Panel, heading_lines
from pyxl_garch.volatility.implied import is_implied

SERIES = Panel(
    OVERVIEW,
    5,
    1,
    ("text", "text", "date", "count", *("any-unit",) * 5, "money", "remark"),
    headings=(
        "Series",
        "Model",
        "Last date",
        "Rows",
        "Current volatility",
        "Forecast volatility",
        "Long-run volatility",
        "VaR",
        "ES",
        "VaR in money",
        "Status",
    ),
)
PEERS = Panel(
    OVERVIEW,
    SERIES.top,
    len(SERIES.styles) + 1,
    ("any-unit",) * 2,
    headings=("Outlook", "Historical"),
    since=3,
)
# In the frozen rows, so that they stay in view and in place.
AVERAGES = Panel(OVERVIEW, 2, PEERS.left, (*PEERS.styles, "remark"), 2, since=3)
PAGE = Page(
    OVERVIEW,
    widths=(22, 27, 11, 7, 10, 10, 10, 10, 10, 13, 31, 10, 10, 22),
    panels=(*heading_lines(OVERVIEW), SERIES, PEERS, AVERAGES),
    title="Overview: every series",
    frozen_rows=4,
    heights={4: 31},
)
_AVERAGES = {
    "Median": worksheet_function("MEDIAN", np.nanmedian),
    "Mean": worksheet_function("AVERAGE", np.nanmean),
}
_STATUS, _LINE = 32, 180


def description(results: Results) -> str:
    settings, period = results.settings, results.sample.period
    return (
        f"Volatilities are annualised: current is for the next {period}, forecast for {period} "
        f"{settings.horizon:,}. VaR and ES: {percent(settings.levels[0])} over "
        f"{results.sample.periods(settings.holding_period)}, {settings.headline}, on "
        f"{settings.position:,.15g} in each series alone."
    )


def peers(results: Results) -> dict[int, Peer]:
    """By row. An implied volatility is no peer of its series, and would swamp their mean."""
    implied, rows = results.volatility.implied, results.overview
    found = {at: row.figures.peer for at, row in enumerate(rows) if row.figures}
    quotes = {at for at in found if is_implied(rows[at].name) or (implied and rows[at].name == implied.name)}
    return {at: peer for at, peer in found.items() if at not in quotes} or found


def blocks(results: Results) -> list[Block]:
    foot, found = Footnotes(_STATUS), peers(results)
    rows = [[*_figures(row), foot.fitted(row.name, row.status)] for row in results.overview]
    figures = np.full((len(rows), 2), np.nan)
    for at, peer in found.items():
        figures[at] = peer.outlook, peer.historical
    units = {peer.unit for peer in found.values()}
    return [
        SERIES.block([*rows, *foot.rows(_LINE)]),
        PEERS.block(pair if at in found else (None, None) for at, pair in enumerate(figures.tolist())),
        AVERAGES.block(_averages(figures, units, results.volatility.term.name)),
    ]


def _averages(figures: Floats, units: set[str], term: str) -> Iterator[list[Content]]:
    """A yield's volatility cannot be averaged with a price's."""
    for name, function in _AVERAGES.items():
        if len(units) == 1:
            columns = (SheetColumn(OVERVIEW, PEERS.top, PEERS.left + i, figures[:, i]) for i in range(2))
            yield [*(function(column.span(0)) for column in columns), f"{name}, over {term}"]
        else:
            yield [NOT_AVAILABLE, NOT_AVAILABLE, f"{name}: the units differ"]


def _figures(row: OverviewRow) -> list[Content]:
    found = row.figures
    if found is None:
        return [row.name, *[None] * (len(SERIES.styles) - 2)]
    ahead, loss = found.forecast, found.loss
    volatility, level = ahead.annualised_volatility, ahead.long_run.variance
    return [
        row.name,
        found.estimate.spec.label,
        None if found.last_date is None else found.last_date.astype("datetime64[us]").item(),
        found.estimate.nobs,
        volatility[0],
        volatility[-1],
        "none" if level is None else np.sqrt(level * ahead.periods_per_year),
        *(NOT_AVAILABLE if figure is None else figure for figure in (loss.var, loss.es, loss.var_money)),
    ]
