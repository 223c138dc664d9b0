"""The Positions sheet."""

from xlsxwriter.worksheet import Worksheet

from pyxl_garch.run.positions.columns import BASIC_HEADINGS as HEADINGS
from pyxl_garch.run.positions.columns import DURATION, POSITION, QUANTITY, QUOTE
from pyxl_garch.run.positions.table import FOREIGN_PER_HOME, HOME_PER_FOREIGN
from templates.looks import (
    GREY,
    INPUT,
    LEFT,
    PALE,
    RULE,
    Formats,
    Look,
)

_INPUT_ROWS = 40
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


def write_positions(sheet: Worksheet, formats: Formats) -> None:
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
