"""An append on cells alone, with no workbook and no fit."""

from types import SimpleNamespace

from pyxl_garch.excel.calculation.calculator import Sheet
from pyxl_garch.excel.data_sheet.appending import appended
from pyxl_garch.excel.data_sheet.continuity import MergeRules
from pyxl_garch.excel.data_sheet.data_layout import table_of
from pyxl_garch.series.base.read_options import ReadOptions
from tests.support.desk import DAYS, file_of


def merged(stored, feed, formulas=None, **rules):
    found = appended(Sheet(stored, formulas or {}), file_of(feed), ReadOptions(), False, MergeRules(**rules))
    table = table_of("Data", found.sheet.rows, ReadOptions(), False)
    found.check(table)
    keys = [each.key for each in found.messages.warnings]
    return SimpleNamespace(sheet=found.sheet, table=table, keys=keys, **vars(found.messages))


def columns(start, stop, prices):
    """A table of those days, from a list of prices under each heading."""
    return [
        ["Date", *prices],
        *([DAYS[at], *(own[at] for own in prices.values())] for at in range(start, stop)),
    ]
