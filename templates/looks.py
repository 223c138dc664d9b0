"""The palette, and the format that each named style stands for."""

from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.format import Format

from pyxl_garch.sheets.grid.layout import Style

Look = dict[str, Any]

NAVY, BLUE, SKY, GREY, RULE, PALE = "#1F3A5F", "#2F6DB5", "#9DBBE0", "#5F6B78", "#D5DBE1", "#F1F4F7"
TEAL, ORANGE, PURPLE = "#0B7A75", "#D9822B", "#7A5195"
RED, AMBER, GREEN = "#B42318", "#8A5A00", "#1E6B35"

INPUT: Look = {"font_color": "#0000FF", "bg_color": "#FFF9E5"}
FROM_PYTHON: Look = {"font_color": TEAL}
START_UP: Look = {"bg_color": "#E7EBF0"}
GOOD: Look = {"font_color": GREEN, "bg_color": "#E3F2E6"}
DOUBTFUL: Look = {"font_color": AMBER, "bg_color": "#FDF0CF"}
BAD: Look = {"font_color": RED, "bg_color": "#FBE4E1", "bold": True}
ALARM: Look = {"font_color": "#FFFFFF", "bg_color": RED}
SCIENTIFIC: Look = {"num_format": "0.0000E+00"}
# Thousands are set apart, and smaller numbers keep the decimals that they have.
AMOUNT = "[>=1000]#,##0;[<=-1000]\\-#,##0;General"
MOMENT: Look = {"num_format": "yyyy\\-mm\\-dd\\ hh:mm"}
LEFT: Look = {"align": "left"}
RULED: Look = {"bottom": 1, "bottom_color": RULE}

MIDDLE: Look = {"valign": "vcenter"}
HEADING: Look = {"font_color": "#FFFFFF", "bg_color": NAVY}


def _figure(number_format: str, **more: Any) -> Look:
    return {"num_format": number_format, "align": "right", **MIDDLE, **more}


LOOKS: dict[Style, Look] = {
    "title": {"font_size": 16, "bold": True, "font_color": NAVY, **MIDDLE},
    "subtitle": {"font_color": GREY},
    "section": {"bold": True, "font_color": NAVY, "bottom": 1, "bottom_color": NAVY},
    "heading": {"bold": True, **HEADING, "align": "right", "text_wrap": True},
    # Coloured by a conditional format, so that columns which a model does not use are not printed.
    "optional-heading": {"bold": True, "align": "right"},
    "alert": {"bold": True, "font_color": RED},
    "text": MIDDLE,
    "note": {"font_color": GREY, **MIDDLE, **LEFT},
    "remark": {"font_color": GREY, **MIDDLE, **LEFT, "indent": 1},
    "prose": {"text_wrap": True, "valign": "top"},
    "status": {"font_color": GREY, "text_wrap": True, **MIDDLE},
    "verdict": {"bg_color": PALE, "text_wrap": True, **MIDDLE, **LEFT, "indent": 1},
    "check": {"align": "center", **MIDDLE},
    "total": {"bold": True, "num_format": "0.00000"},
    "headline": _figure("0.0000", bold=True, font_color=NAVY),
    "answer": _figure("#,##0", font_size=24, bold=True, font_color=NAVY, **LEFT),
    "lead": _figure("#,##0", font_size=14, bold=True, font_color=NAVY, **LEFT),
    "optional-section": {"bold": True, "font_color": NAVY},
    "index": _figure("0", font_color=GREY),
    "count": _figure("#,##0"),
    "date": _figure("yyyy\\-mm\\-dd"),
    "moment": _figure(MOMENT["num_format"]),
    "general": _figure("General"),
    "statistic": _figure("#,##0.000"),
    "fixed2": _figure("#,##0.00"),
    "fixed4": _figure("0.0000"),
    "percent": _figure("0.00%"),
    "share": _figure("0%"),
    "outcome": _figure("0.0000"),
    "money": _figure("#,##0"),
    # A plain number is right in any unit, so it is what shows where conditional formats do not.
    "unit": _figure("0.0000"),
    "any-unit": _figure("0.0000"),
    "small-unit": _figure("0.0000"),
    "scientific": _figure(SCIENTIFIC["num_format"]),
    "variance": _figure("0.00000000"),
    "row": _figure("0.000000"),
}
WORDS: frozenset[Style] = frozenset({"text", "note", "remark", "prose"})


class Formats:
    """Makes each distinct format once."""

    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._made: dict[str, Format] = {}

    def __call__(self, *looks: Style | Look) -> Format:
        merged: Look = {}
        for look in looks:
            merged |= LOOKS[look] if isinstance(look, str) else look
        key = repr(sorted(merged.items()))
        if key not in self._made:
            self._made[key] = self._book.add_format(merged)
        return self._made[key]
