"""A workbook in memory that is run day after day, as a user or a nightly job would."""

import datetime as dt
import io
from functools import cache
from pathlib import Path

import openpyxl

from pyxl_garch.excel.base.resources import template_bytes
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.run.jobs import regenerate
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.sheets.catalogue import RESCUED_HEADER_ROW
from pyxl_garch.sheets.grid.cells import Block, Update, whole_sheet
from pyxl_garch.sheets.history.sheet import read_history
from tests.support.workbooks import QUICK, published, simulated_prices, weekdays

STORED = 300
DAYS = [dt.datetime.combine(day, dt.time()) for day in weekdays(400)]
PRICES = simulated_prices(400, seed=4)
FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1.xlsm"


def rows(start=0, stop=STORED, heading="Close", prices=PRICES):
    return [["Date", heading], *map(list, zip(DAYS[start:stop], prices[start:stop], strict=True))]


def file_of(table):
    return Grid.from_sheet("Feed", table)


class Desk:
    def __init__(self, data=None, name="book.xlsx"):
        self.book = FileBook.from_bytes(data or _first_run(), name)

    def run(self, day=STORED, *, append=None, data=None, positions=None, **changes):
        """At noon on the weekday of that number."""
        files = {"append": append, "data": data, "positions": positions}
        grids = {name: file_of(table) for name, table in files.items() if table}
        now = day if isinstance(day, dt.datetime) else DAYS[day] + dt.timedelta(hours=12)
        self.results = regenerate(self.book, changes=changes, now=now, **grids)
        return self.results

    def type(self, sheet, row, column, *table):
        self.book.apply(Update([Block.of_rows(sheet, row, column, table)]))

    def paste(self, table):
        self.book.apply(Update([Block.of_rows("Data", 1, 1, table)], [whole_sheet("Data")]))

    def setting_row(self, label):
        return [row[0] for row in self.book.values("Settings", strict=False)].index(label) + 1

    def set(self, label, content):
        self.type("Settings", self.setting_row(label), 2, [content])

    def edit(self, change):
        """In openpyxl, which leaves formulas without values."""
        workbook, saved = openpyxl.load_workbook(io.BytesIO(self.book.to_bytes())), io.BytesIO()
        change(workbook)
        workbook.save(saved)
        self.book = FileBook.from_bytes(saved.getvalue(), self.book.name)

    @property
    def data(self):
        return self.book.values("Data")

    @property
    def var(self):
        return self.results.headline_loss.var_money

    @property
    def warnings(self):
        """Those of the daily routine, and not of the fit or of the series."""
        tested = self.results.headline_backtest
        others = {
            *self.results.risk.warnings,
            *self.results.sample.warnings,
            *self.results.volatility.messages,
            *(tested.warnings if tested else ()),
        }
        return " ".join(text for text in self.results.warnings if text not in others)

    @property
    def rescued(self):
        found = self.book.values("Rescued")[RESCUED_HEADER_ROW:]
        return [[cell for cell in row[1:] if cell is not None] for row in found]

    @property
    def history(self):
        return published(self.book)

    @property
    def other_runs(self):
        return list(read_history(self.book.values("History"))[1].entries.values())


def fresh(table, day=STORED, **changes):
    desk = Desk(template_bytes(macros=False))
    desk.run(day, data=table, **QUICK | changes)
    return desk


@cache
def _first_run():
    return fresh(rows()).book.to_bytes()
