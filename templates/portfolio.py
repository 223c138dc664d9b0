"""Portfolio and Scenarios: what their pages do not say, and their charts."""

from collections.abc import Iterator, Mapping, Sequence

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import PORTFOLIO, SCENARIOS
from pyxl_garch.sheets.grid.cells import LAST_ROW, absolute
from pyxl_garch.sheets.grid.layout import Panel
from pyxl_garch.sheets.portfolio import pages
from templates.charts import Options, Place, Plot, add_chart, bars, dots, line, linked_title
from templates.looks import (
    AMOUNT,
    HEADING,
    LEFT,
    NAVY,
    ORANGE,
    RED,
    RULED,
    SKY,
    Formats,
    Look,
)

_WRAPPED: Look = {"text_wrap": True}


def write_portfolio(book: Workbook, sheets: Mapping[str, Worksheet], formats: Formats) -> None:
    _dress_portfolio(sheets[PORTFOLIO], formats)
    _dress_scenarios(sheets[SCENARIOS], formats)
    for plot, place in _charts():
        add_chart(book, sheets[PORTFOLIO], pages.PORTFOLIO_PAGE.widths, plot, place)


def _dress_portfolio(sheet: Worksheet, formats: Formats) -> None:
    def restyle(row: int, column: int, *looks: Look) -> None:
        sheet.write_blank(row - 1, column - 1, None, formats(*looks))

    large = {"font_size": 16, "bold": True, "font_color": NAVY, "shrink": True}
    sheet.write_blank(pages.HEADLINE.top - 1, 1, None, formats("money", large, RULED))
    for panel in (pages.LEVELS, pages.MATRIX_NAMES):
        restyle(
            panel.top,
            panel.left,
            {"bold": True, **HEADING, **LEFT} if panel is pages.LEVELS else {"bold": True},
        )
    restyle(pages.HEDGE_HEADINGS.top, 1, {"bold": True, **HEADING, **LEFT})
    restyle(pages.LEVELS.top, pages.LEVELS.left + 1, HEADING)
    for column in range(pages.LEVELS.left + 1, pages.WIDTH):
        sheet.write_blank(pages.LEVELS.top - 1, column, None, formats("optional-heading", _WRAPPED))
    for column in range(1, pages.WIDTH):
        sheet.write_blank(pages.MATRIX_NAMES.top - 1, column, None, formats("optional-heading", _WRAPPED))
    for panel in (pages.METHODS, pages.BACKTEST):
        for row in range(panel.height or 0):
            for offset, style in enumerate(panel.styles[:4]):
                sheet.write_blank(panel.top - 1 + row, panel.left - 1 + offset, None, formats(style, RULED))
    dates = pages.WORST_PERIODS
    sheet.write_string(dates.top - 2, 0, dates.headings[0], formats("heading", LEFT))
    sheet.write_column(dates.top - 1, 0, [None] * (dates.height or 0), formats("date", LEFT, RULED))
    sheet.repeat_rows(pages.PARTS.top - 2)
    # Whole columns, of which only the used rows print. XlsxWriter would write $A:$K, which openpyxl warns of.
    sheet.print_area_range = f"{PORTFOLIO}!$A$1:{absolute(LAST_ROW, pages.WIDTH)}"


def _dress_scenarios(sheet: Worksheet, formats: Formats) -> None:
    guide = (
        "From left to right: the results, the rows of Positions, the holdings (column "
        f"{letters(pages.HOLDINGS.left)}), "
        f"the scenarios ({letters(pages.PROFITS.left)}), the value of each contract, "
        "and the covariances. A contract's w is its units, and that of anything else its value."
    )
    sheet.write_string(3, 0, guide, formats("note"))
    # By row, since formatted cells would stretch the used range over every column that a book might need.
    heads = (
        formats({"bold": True, "font_color": NAVY}),
        formats("money"),
        formats("optional-heading", _WRAPPED),
    )
    for row, look in enumerate(heads, pages.MATRICES.top):
        sheet.set_row(row - 1, pages.SCENARIOS_PAGE.heights.get(row), look)


def _charts() -> Iterator[tuple[Plot, Place]]:
    def plot(title: str, block: Panel, axis: Options | str, looks: Sequence[Options], labels: int) -> Plot:
        shown = "0.0#" if isinstance(axis, str) else AMOUNT
        return Plot(title, block, dict(enumerate(looks, 1)), labels=labels, y_title=axis, y_format=shown)

    top, rows = pages.CHARTS_TOP, pages.CHART_ROWS
    var, profit = (
        linked_title(pages.AXIS_TITLES, row, f"{name}, in home currency")
        for row, name in enumerate(("VaR", "Profit"))
    )
    yield (
        plot("Where the VaR comes from", pages.PARTS_CHART, var, [bars(SKY), bars(NAVY)], pages.BARS),
        Place(PORTFOLIO, top, rows, 1, pages.WIDTH, 0, 2),
    )
    yield (
        plot(
            "Correlation through time", pages.CORRELATION_CHART, "Correlation", [line(NAVY), line(ORANGE)], 5
        ),
        Place(PORTFOLIO, top, rows, 1, pages.WIDTH, 1, 2),
    )
    yield (
        plot(
            "Profit against VaR",
            pages.BACKTEST_CHART,
            profit,
            [line(SKY, 0.75), line(NAVY, 1.5), dots(RED, 5)],
            3,
        ),
        Place(PORTFOLIO, pages.WORST_PERIODS.top - 2, rows, pages.BACKTEST.left, pages.WIDTH),
    )
