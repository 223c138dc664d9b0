"""The third step of a run: its row on History."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field

from pyxl_garch.errors import InputError
from pyxl_garch.excel.rescue.listing import RescuedRow
from pyxl_garch.excel.run.reading import Given
from pyxl_garch.run.results import Results
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.table import Table
from pyxl_garch.sheets.catalogue import HISTORY, RESCUED, sheets_of
from pyxl_garch.sheets.grid.cells import Update
from pyxl_garch.sheets.history.change import Change
from pyxl_garch.sheets.history.next_result import SeriesNamed, result_by_name
from pyxl_garch.sheets.history.sheet import History
from pyxl_garch.sheets.history.single_series import SingleSeries
from pyxl_garch.sheets.history.subject import Subject
from pyxl_garch.sheets.history.whole_book import WholeBook


@dataclass(frozen=True)
class Recorded:
    update: Update = field(default_factory=Update)
    chart: Update = field(default_factory=Update)
    change: Change | None = None
    rescued: Sequence[RescuedRow] = ()

    @property
    def notes(self) -> list[str]:
        cells = ", ".join(f"{sheet}!{address}" for sheet, address, *_ in self.rescued)
        return [f"The prices give another result for {cells}. The old one is on the {RESCUED} sheet."] * bool(
            cells
        )


def recorded(given: Given, results: Results, now: dt.datetime) -> Recorded:
    """Nothing, where the workbook has no History or the prices have no dates."""
    book = given.sheets.book
    if HISTORY not in sheets_of(given.version) or results.data_date is None:
        return Recorded()

    def table_for(settings: Settings) -> Table:
        return given.prices.read_with(settings.read_options, book.date1904).table

    series_named = _series_reader(given, results)
    subject: Subject = (
        WholeBook(results, results.portfolio, now, series_named)
        if results.portfolio
        else SingleSeries(results, now, table_for)
    )
    history = History(
        book.values(HISTORY), subject, lambda entry: result_by_name(entry, series_named, results.settings)
    )
    return Recorded(
        Update(list(history.blocks())), Update([history.chart_block()]), history.change(), history.revised
    )


def _series_reader(given: Given, results: Results) -> SeriesNamed:
    """Each series is read once, and those of the portfolio are at hand."""
    held = results.portfolio.valuation.held.series if results.portfolio else ()
    known = {each.name: each for each in held}

    def series_named(name: str) -> CleanSeries:
        if name not in known:
            table = next((each.table for each in given.sources if name in each.table.column_names), None)
            if table is None:
                raise InputError(f"There are no prices of {name}.")
            known[name] = table.read_listed(name)
        return known[name]

    return series_named
