"""The sheets that a run fills: their titles, headings and formats."""

from xlsxwriter.worksheet import Worksheet

from pyxl_garch.sheets.catalogue import CHART_DATA
from pyxl_garch.sheets.grid.layout import Page, Panel, Style
from templates.looks import INPUT, LEFT, RULED, WORDS, Formats, Look

# A whole column has the inputs' colour of text alone, since its fill would run on past the table.
_TYPED: Look = {"font_color": INPUT["font_color"]}


def dress(sheet: Worksheet, page: Page, formats: Formats) -> None:
    if page.sheet == CHART_DATA:
        return
    growing = {
        panel.left + offset: (style, _TYPED if panel.is_input else {})
        for panel in page.panels
        if panel.height is None
        for offset, style in enumerate(panel.styles)
    }
    for column, width in enumerate(page.widths, 1):
        sheet.set_column(
            column - 1, column - 1, width, formats(*growing[column]) if column in growing else None
        )
    for row, height in page.heights.items():
        sheet.set_row(row - 1, height)
    if page.title:
        sheet.write_string(0, 0, page.title, formats("title"))
    if page.frozen_rows:
        sheet.freeze_panes(page.frozen_rows, 0)
        sheet.repeat_rows(page.frozen_rows - 1)
    for panel in page.panels:
        _head(sheet, panel, formats)
        for row in range(panel.height or 0):
            for offset, style in enumerate(panel.styles_in(row)):
                rule = RULED if panel.figures or panel.headings or panel.is_ruled else {}
                rule = rule | INPUT if panel.is_input else rule
                sheet.write_blank(panel.top - 1 + row, panel.left - 1 + offset, None, formats(style, rule))


def _head(sheet: Worksheet, panel: Panel, formats: Formats) -> None:
    row, left = panel.top - 2, panel.left - 1
    for offset, heading in enumerate(panel.headings):
        sheet.write_string(row, left + offset, heading, formats("heading", _aligned(panel.styles[offset])))
    if panel.title:
        row -= bool(panel.headings)
        for offset in range(len(panel.styles)):
            sheet.write(row, left + offset, None if offset else panel.title, formats("section"))


def _aligned(style: Style) -> Look:
    if style in WORDS:
        return {**LEFT, "indent": int(style == "remark")}
    return {"align": "center"} if style == "check" else {}
