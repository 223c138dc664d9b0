"""The Positions sheet."""

from xlsxwriter.worksheet import Worksheet

from pyxl_garch.run.positions import headings as h
from pyxl_garch.run.positions.contracts import typed_kinds
from pyxl_garch.run.positions.position import FOREIGN_PER_HOME, HOME_PER_FOREIGN
from templates.looks import GREY, INPUT, LEFT, PALE, RULE, Formats, Look

_INPUT_ROWS, _LAST_ROW = 40, 9999
_WIDTHS = (24, 18, 18, 10, 16, 20, 18, 11, 12, 12, 11, 12, 10, 10, 11)
_NUMBERS = {
    **dict.fromkeys((h.POSITION, h.QUANTITY), "#,##0.00"),
    **dict.fromkeys((h.STRIKE, h.MULTIPLIER, h.VOLATILITY), "General"),
    **dict.fromkeys((h.INTEREST, h.YIELD), "0.00%"),
    h.DURATION: "0.00",
    h.DATE: "yyyy-mm-dd",
}
_FOLDED = {"level": 1, "hidden": True}
_PROMPTS = {
    h.TYPE: "Blank: a share, or anything held outright. flow: a dated receipt, negative if you pay. "
    "floating: a deposit, or a loan if negative, at the rate that Series names.",
    h.DATE: "When it is due, expires or matures. A Date with no Type is a flow.",
    h.STRIKE: "The agreed rate or the strike, quoted as the series is. A call is the right to buy what "
    "Quantity counts.",
    h.MULTIPLIER: "Units in one contract. Blank: 1.",
    h.VOLATILITY: "An option's implied volatility, such as 20%, or a series on Data. Blank: our outlook.",
    h.INTEREST: "The interest rate at home, such as 4%. Blank: 0.",
    h.YIELD: "The dividend yield, or the foreign interest rate. Blank: 0.",
    h.CURRENCY: "That of the prices, such as USD, or GBX for pence. Set Home currency on Settings, and the "
    "rate is found on Data.",
}
_HELP = f"""List what you hold, one row each, or paste your broker's table at A1. Then recalculate.

Series: a heading on Data, or a Yahoo ticker. With Home currency set on Settings, also a currency \
such as USD.
Position: its value in your own currency, negative if short.
Quantity: in place of Position, the shares or foreign units held.

The rest is optional.
Duration: if the series is a yield, the bond's modified duration in years.
Group: a desk or a sector, for subtotals.
Exchange rate: for a foreign holding, the series that converts it.
Quoted as: {HOME_PER_FOREIGN} if you multiply foreign money by the rate, {FOREIGN_PER_HOME} if you divide.

For dated flows, forwards, futures and options, press + above this column.

To try it on the sample, set Home currency to EUR and type:
USD, Quantity 5,000,000
GBP, Quantity -2,000,000"""


def write_positions(sheet: Worksheet, formats: Formats) -> None:
    for column, (heading, width) in enumerate(zip(h.HEADINGS, _WIDTHS, strict=True)):
        look: Look = {"num_format": _NUMBERS[heading]} if heading in _NUMBERS else {**LEFT, "indent": 1}
        options = _FOLDED if heading in h.CONTRACT_HEADINGS else {}
        sheet.set_column(column, column, width, formats(look, {"font_color": INPUT["font_color"]}), options)
        sheet.write_string(0, column, heading, formats("heading", look))
        box = formats(look, INPUT, {"border": 1, "border_color": RULE})
        sheet.write_column(1, column, [None] * _INPUT_ROWS, box)
        if rule := _validation(heading):
            sheet.data_validation(1, column, _LAST_ROW, column, rule)
    # Room for what a file has besides.
    beyond = len(h.HEADINGS) + len(h.STORED_HEADINGS)
    sheet.set_column(len(h.HEADINGS), beyond - 1, 16, None, _FOLDED)
    sheet.set_column(beyond, beyond, None, None, {"collapsed": True})
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    _add_help(sheet, beyond)


def _validation(heading: str) -> dict[str, object]:
    """None refuses anything, since a pasted table has its own columns here."""
    choices = {h.QUOTE: [HOME_PER_FOREIGN, FOREIGN_PER_HOME], h.TYPE: typed_kinds()}
    rule: dict[str, object] = {}
    if heading in _PROMPTS:
        rule = {"validate": "any", "input_title": heading, "input_message": _PROMPTS[heading]}
    if heading in choices:
        rule |= {"validate": "list", "source": choices[heading], "show_error": False}
    return rule


def _add_help(sheet: Worksheet, column: int) -> None:
    """In a text box, so that sorting, pasting and deleting rows cannot mix it with positions."""
    options = {
        "width": 470,
        "height": 370,
        "x_offset": 20,
        "y_offset": 4,
        "object_position": 2,  # It moves aside when the columns are unfolded.
        "font": {"size": 10, "color": GREY},
        "fill": {"color": PALE},
        "line": {"color": RULE},
        "description": "How to fill in Positions",
    }
    sheet.insert_textbox(1, column, _HELP, options)
