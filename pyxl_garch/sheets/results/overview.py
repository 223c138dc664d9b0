"""The Overview sheet: a row for each series."""

import numpy as np

from pyxl_garch.models.common import percent
from pyxl_garch.run.overview import OverviewRow
from pyxl_garch.run.results import Results
from pyxl_garch.sheets.catalogue import OVERVIEW
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.expr import NOT_AVAILABLE
from pyxl_garch.sheets.grid.layout import Content, Footnotes, Page, Panel, heading_lines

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
PAGE = Page(
    OVERVIEW,
    widths=(30, 33, 12, 9, 12, 12, 12, 12, 12, 14, 50),
    panels=(*heading_lines(OVERVIEW), SERIES),
    title="Overview: every series",
    frozen_rows=4,
    heights={4: 31},
)
_STATUS, _LINE = 54, 210


def description(results: Results) -> str:
    settings, period = results.settings, results.sample.period
    return (
        f"Volatilities are annualised: current is for the next {period}, forecast for {period} "
        f"{settings.horizon:,}. VaR and ES are at {percent(settings.levels[0])} over "
        f"{results.sample.periods(settings.holding_period)} (method: {settings.headline}). "
        "Column on Settings picks the series shown in detail."
    )


def blocks(results: Results) -> list[Block]:
    foot = Footnotes(_STATUS)
    rows = [[*_figures(found), foot.fitted(found.name, found.status)] for found in results.overview]
    return [SERIES.block([*rows, *foot.rows(_LINE)])]


def _figures(row: OverviewRow) -> list[Content]:
    found = row.figures
    if found is None:
        return [row.name, *[None] * (len(SERIES.styles) - 2)]
    ahead, loss = found.forecast, found.loss
    volatility, level = ahead.annualised_volatility, ahead.long_run.variance
    return [
        row.name,
        found.model,
        None if found.last_date is None else found.last_date.astype("datetime64[us]").item(),
        found.nobs,
        volatility[0],
        volatility[-1],
        "none" if level is None else np.sqrt(level * ahead.periods_per_year),
        *(NOT_AVAILABLE if figure is None else figure for figure in (loss.var, loss.es, loss.var_money)),
    ]
