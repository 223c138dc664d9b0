"""This run, as History needs it."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.run.history.entry import Entry
from pyxl_garch.run.history.next_result import as_datetime
from pyxl_garch.run.history.past_book import PastBook
from pyxl_garch.run.results import Results
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.phrases import quoted
from pyxl_garch.series.base.read_options import ReadOptions
from pyxl_garch.series.table import Table


@dataclass(frozen=True)
class Today:
    results: Results
    settings: Settings
    """The user's own, which the series in detail may have adjusted."""
    now: dt.datetime
    read: Callable[[ReadOptions], Sequence[Table]]
    """The workbook's prices, as those options would read them."""
    _tables: dict[ReadOptions, Sequence[Table]] = field(default_factory=dict)
    _series: dict[tuple[str, ReadOptions], CleanSeries] = field(default_factory=dict)

    def tables(self, options: ReadOptions) -> Sequence[Table]:
        if options not in self._tables:
            self._tables[options] = self.read(options)
        return self._tables[options]

    def series(self, name: str, options: ReadOptions | None = None) -> CleanSeries:
        """Each is read once, and those of the book are at hand."""
        options = options or self._options
        if name in self._held and options == self._options:
            return self._held[name]
        if (name, options) not in self._series:
            table = next((each for each in self.tables(options) if name in each.column_names), None)
            if table is None:
                raise InputError(f"There are no prices of {quoted(name)}.")
            self._series[name, options] = table.read_listed(name)
        return self._series[name, options]

    def past_book(self, entry: Entry, then: Settings | None = None) -> PastBook:
        series_named = partial(self.series, options=then.read_options if then else None)
        return PastBook(np.datetime64(entry.date, "ms"), entry.details, series_named)

    @cached_property
    def latest_price(self) -> dt.datetime:
        """Of any series. It is after the data date where a held one is late, or has a holiday."""
        series = [self.results.sample.series, *self._held.values()]
        dates = [each.dates[-1] for each in series if each.dates is not None]
        others = [row.figures.last_date for row in self.results.overview if row.figures]
        return as_datetime(max([*dates, *(each for each in others if each is not None)]))

    @cached_property
    def _options(self) -> ReadOptions:
        return self.settings.read_options

    @cached_property
    def _held(self) -> dict[str, CleanSeries]:
        if (portfolio := self.results.portfolio) is None:
            return {}
        return dict(zip(portfolio.book.market.columns, portfolio.valuation.held.series, strict=True))
