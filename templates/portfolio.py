"""Positions, Portfolio and Scenarios: what their pages do not say, and their charts."""

from collections.abc import Iterator, Mapping, Sequence

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from pyxl_garch.run.positions.columns import DURATION, HEADINGS, POSITION, QUANTITY, QUOTE
from pyxl_garch.run.positions.table import FOREIGN_PER_HOME, HOME_PER_FOREIGN
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import PORTFOLIO, POSITIONS, SCENARIOS
from pyxl_garch.sheets.grid.cells import LAST_ROW, absolute
from pyxl_garch.sheets.grid.layout import Panel
from pyxl_garch.sheets.portfolio import pages
from templates.charts import Options, Place, Plot, add_chart, bars, dots, line
from templates.looks import (
    GREY,
    HEADING,
    INPUT,
    LEFT,
    NAVY,
    ORANGE,
    PALE,
    RED,
    RULE,
    RULED,
    SKY,
    Formats,
    Look,
)

_INPUT_ROWS = 40
_WRAPPED: Look = {"text_wrap": True}
_MONEY, _MONEY_AXIS = "Money", "[>=100]#,##0;[<=-100]\\-#,##0;General"
_NUMBERS = {POSITION: "#,##0.00", QUANTITY: "#,##0.00", DURATION: "0.00"}
_WIDTHS = (24, 18, 18, 10, 16, 20, 18)
_HELP = f"""List what you hold, one row each, then recalculate. Portfolio shows the risk of the whole.

Series: a heading on Data, or a Yahoo ticker.
Position: its value in your own currency, negative if short.
Quantity: in place of Position, the shares or foreign units held, valued at the last price.

The rest is optional.
Duration: if the series is a yield, the bond's modified duration in years.
Group: a desk or a sector, for subtotals.
Exchange rate: for a foreign holding, the series that converts it.
Quoted as: {HOME_PER_FOREIGN} if you multiply foreign money by the rate, {FOREIGN_PER_HOME} if you \
divide. For foreign cash, put the rate under Series and fill in Quoted as.

To try it on the sample, as a firm that counts in euros:
USD per EUR, Quantity 5,000,000, {FOREIGN_PER_HOME}
GBP per EUR, Quantity -2,000,000, {FOREIGN_PER_HOME}"""


def write_portfolio(book: Workbook, sheets: Mapping[str, Worksheet], formats: Formats) -> None:
    _write_positions(sheets[POSITIONS], formats)
    _dress_portfolio(sheets[PORTFOLIO], formats)
    _dress_scenarios(sheets[SCENARIOS], formats)
    for plot, place in _charts():
        add_chart(book, sheets[PORTFOLIO], pages.PORTFOLIO_PAGE.widths, plot, place)


def _write_positions(sheet: Worksheet, formats: Formats) -> None:
    """The help is in a text box, so that sorting, pasting and deleting rows cannot mix it with positions."""
    for column, (heading, width) in enumerate(zip(HEADINGS, _WIDTHS, strict=True)):
        look: Look = {"num_format": _NUMBERS[heading]} if heading in _NUMBERS else {**LEFT, "indent": 1}
        sheet.set_column(column, column, width, formats(look, {"font_color": INPUT["font_color"]}))
        sheet.write_string(0, column, heading, formats("heading", look))
        box = formats(look, INPUT, {"border": 1, "border_color": RULE})
        sheet.write_column(1, column, [None] * _INPUT_ROWS, box)
    quotes = {"validate": "list", "source": [HOME_PER_FOREIGN, FOREIGN_PER_HOME], "show_error": False}
    sheet.data_validation(1, HEADINGS.index(QUOTE), 9999, HEADINGS.index(QUOTE), quotes)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    options = {
        "width": 470,
        "height": 330,
        "x_offset": 20,
        "y_offset": 4,
        "object_position": 3,
        "font": {"size": 10, "color": GREY},
        "fill": {"color": PALE},
        "line": {"color": RULE},
        "description": "How to fill in Positions",
    }
    sheet.insert_textbox(1, len(HEADINGS), _HELP, options)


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
    for column in range(1, pages.WIDTH):
        sheet.write_blank(pages.MATRIX_NAMES.top - 1, column, None, formats("optional-heading", _WRAPPED))
    for panel in (pages.METHODS, pages.BACKTEST):
        for row in range(panel.height or 0):
            for offset, style in enumerate(panel.styles):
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
        f"{letters(pages.HOLDINGS.left)}), the scenarios ({letters(pages.PROFITS.left)}) and the covariances."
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
    def plot(title: str, block: Panel, unit: str, looks: Sequence[Options], labels: int) -> Plot:
        shown = _MONEY_AXIS if unit == _MONEY else "0.0#"
        return Plot(title, block, dict(enumerate(looks, 1)), labels=labels, y_title=unit, y_format=shown)

    top, rows = pages.CHARTS_TOP, pages.CHART_ROWS
    yield (
        plot("Where the VaR comes from", pages.PARTS_CHART, _MONEY, [bars(SKY), bars(NAVY)], pages.BARS),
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
            _MONEY,
            [line(SKY, 0.75), line(NAVY, 1.5), dots(RED, 5)],
            3,
        ),
        Place(PORTFOLIO, pages.WORST_PERIODS.top - 2, rows, pages.BACKTEST.left, pages.WIDTH),
    )
