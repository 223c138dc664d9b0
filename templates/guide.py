"""The Guide sheet. Its text is in guide.toml."""

import textwrap
import tomllib
from pathlib import Path

from xlsxwriter.worksheet import Worksheet

from pyxl_garch.sheets.catalogue import FORMAT_VERSION
from pyxl_garch.sheets.function_guide import FUNCTIONS
from templates import looks
from templates.looks import Formats, Look

# Row and column.
VERSION_CELL = (2, 2)
_WIDTHS = (25, 104)

_SWATCHES: dict[str, Look] = {
    "Input": looks.INPUT,
    "Value from Python": looks.FROM_PYTHON,
    "Start-up row": looks.START_UP,
    "Passed": looks.GOOD,
    "Warning": looks.DOUBTFUL,
    "Failed or stale": looks.BAD,
}


def write_guide(sheet: Worksheet, formats: Formats) -> None:
    for column, width in enumerate(_WIDTHS):
        sheet.set_column(column, column, width)
    sheet.write_string(0, 0, "Guide", formats("title"))
    row, column = (index - 1 for index in VERSION_CELL)
    sheet.write_string(row, column - 1, "Workbook format", formats("subtitle"))
    sheet.write_number(row, column, FORMAT_VERSION, formats("subtitle", looks.LEFT))
    sections = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    sections["Worksheet functions"] |= {name: f"{text}\n{example}" for name, example, text in FUNCTIONS}
    for title, entries in sections.items():
        row += 2
        sheet.write_row(row, 0, [title, None], formats("section"))
        for label, text in entries.items():
            row += 1
            lines = sum(len(textwrap.wrap(part, _WIDTHS[1] + 6)) for part in text.split("\n"))
            sheet.set_row(row, 15 * lines + 2)
            sheet.write_string(row, 0, label, formats("prose", _SWATCHES.get(label, {})))
            sheet.write_string(row, 1, text, formats("prose"))
