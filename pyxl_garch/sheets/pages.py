"""The layout of every sheet that a run rewrites. Importing this loads all their code."""

from pyxl_garch.sheets.catalogue import SHEETS, Role, load, sheets_of
from pyxl_garch.sheets.grid.layout import Page

PAGES: dict[str, Page] = {
    name: load(sheet.page) for name, sheet in SHEETS.items() if sheet.page and sheet.role is not Role.LOG
}


def pages_of(version: int) -> dict[str, Page]:
    """The pages as a workbook of this format has them."""
    return {sheet: page.in_format(version) for sheet, page in PAGES.items() if sheet in sheets_of(version)}
