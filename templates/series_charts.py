"""The charts of the series in detail."""

from collections.abc import Iterator, Mapping
from functools import partial

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from pyxl_garch.sheets.catalogue import BACKTEST, COMPARE, DIAGNOSTICS, FORECAST, RISK, SUMMARY
from pyxl_garch.sheets.pages import PAGES
from pyxl_garch.sheets.results.chart_data import (
    AHEAD,
    AXIS_TITLES,
    METHODS_BLOCK,
    OUTCOME_TITLE,
    PANELS,
    PER_PERIOD,
    PER_YEAR,
)
from pyxl_garch.sheets.results.summary import CHART_ROWS, ROW_PIXELS
from templates.charts import Place, Plot, add_chart, bars, dots, line, linked_title
from templates.looks import AMOUNT, BLUE, NAVY, ORANGE, PURPLE, RED, SKY, TEAL

_DIAGNOSTICS_TOP, _DIAGNOSTICS_ROWS = 34, 15
PER_YEAR_TITLE = linked_title(AXIS_TITLES, PER_YEAR, "Annualised volatility")
_per_period = partial(linked_title, AXIS_TITLES, PER_PERIOD)
_DEVIATIONS = "Standard deviations"
_LONG_RUN = line(ORANGE, 1.25, "dash")
_NOISE = {5: line(ORANGE, 1, "dash"), 6: line(ORANGE, 1, "dash")}
_CORRELOGRAMS = ("ACF of returns", "PACF of returns", "ACF of squared returns", "PACF of squared returns")

_volatility = partial(Plot, y_title=PER_YEAR_TITLE, from_zero=True)
_DIAGNOSTICS = (
    Plot("Prices", PANELS["prices"], {1: line(NAVY)}, labels=5, y_title=_per_period("Change")),
    Plot("Returns", PANELS["returns"], {1: line(BLUE, 0.75)}, labels=5, y_title=_per_period("Return")),
    Plot("Standardised residuals", PANELS["residuals"], {1: line(BLUE, 0.75)}, labels=5, y_title=_DEVIATIONS),
    Plot(
        "News impact curve",
        PANELS["news"],
        {1: line(NAVY, 2)},
        "Shock, standard deviations",
        True,
        y_title=linked_title(AXIS_TITLES, PER_YEAR, "Rise in volatility"),
    ),
    Plot(
        "Histogram of z and the fitted density",
        PANELS["histogram"],
        {1: bars(SKY, 10), 2: line(NAVY, 1.5)},
        _DEVIATIONS,
        y_title="Density",
    ),
    Plot(
        "QQ plot of z",
        PANELS["quantiles"],
        {1: dots(BLUE, 3), 2: line(ORANGE)},
        "Quantile of the fitted distribution",
        True,
        y_title=_DEVIATIONS,
    ),
    *(
        Plot(
            title,
            PANELS["correlations"],
            {column: bars(BLUE), **_NOISE},
            "Lag",
            labels=15,
            unlisted=(2,),
            y_title="Correlation",
        )
        for column, title in enumerate(_CORRELOGRAMS, 1)
    ),
)


def _placed() -> Iterator[tuple[Plot, Place]]:
    past = _volatility("Volatility of the series", PANELS["volatility"], {1: line(NAVY), 2: _LONG_RUN})
    yield past, Place(SUMMARY, *CHART_ROWS, 2, 2, row_pixels=ROW_PIXELS)
    dashes = enumerate(("dash", "solid", "solid", "dash"), 2)
    lines = {1: line(NAVY, 2.25), **{column: line(SKY, 1.25, dash) for column, dash in dashes}, 6: _LONG_RUN}
    ahead = linked_title(AXIS_TITLES, AHEAD, "Periods ahead")
    yield (
        _volatility(
            "Annualised volatility, before and after today",
            PANELS["forecast"],
            lines,
            ahead,
            True,
            from_zero=False,
        ),
        Place(FORECAST, 13, 17, 1, 3),
    )
    losses = Plot("Loss by method", METHODS_BLOCK, {1: bars(NAVY), 2: bars(SKY)}, y_title=_per_period("Loss"))
    yield losses, Place(RISK, 4, 17, 8, 8)
    lines = {1: line(SKY, 0.75), 2: line(NAVY, 1.5), 3: dots(RED, 5)}
    outcome = linked_title(OUTCOME_TITLE, 0, "Gain or loss")
    tested = Plot(
        "Outcomes against VaR", PANELS["backtest"], lines, labels=6, y_title=outcome, y_format=AMOUNT
    )
    yield tested, Place(BACKTEST, 11, 16, 1, 4)
    lines = dict(enumerate(map(line, ("#B4BCC5", TEAL, SKY, NAVY, ORANGE, PURPLE)), 1))
    yield (
        _volatility("Recent annualised volatility by each model", PANELS["compare"], lines),
        Place(COMPARE, 17, 17, 1, 10),
    )
    for index, plot in enumerate(_DIAGNOSTICS):
        top = _DIAGNOSTICS_TOP + index // 2 * _DIAGNOSTICS_ROWS
        yield plot, Place(DIAGNOSTICS, top, _DIAGNOSTICS_ROWS, 1, 5, index % 2, 2)


def add_charts(book: Workbook, sheets: Mapping[str, Worksheet]) -> None:
    for plot, place in _placed():
        add_chart(book, sheets[place.sheet], PAGES[place.sheet].widths, plot, place)
    # No page ends inside a chart.
    sheets[DIAGNOSTICS].set_h_pagebreaks([_DIAGNOSTICS_TOP - 1 + 3 * _DIAGNOSTICS_ROWS])
