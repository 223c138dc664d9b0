"""What a run remembers of the one before, so that it keeps to one series and notices when that goes wrong."""

import datetime as dt
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.excel.base.book import Book
from pyxl_garch.excel.base.notation import moment
from pyxl_garch.excel.data_sheet.readjusting import Readjustment
from pyxl_garch.messages import Message, doubt, key_of, warning
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import spread
from pyxl_garch.series.base.phrases import COLUMN, quoted, when
from pyxl_garch.series.table import RawColumn, Table
from pyxl_garch.sheets.catalogue import SUMMARY

# Where every workbook of format 1 shows its series and its last date, by row and column.
_TITLE_CELL, _TITLE, _DATE_CELL = (1, 2), "Volatility of ", (4, 5)
_SAMPLED = 24
# Prices adjusted for a dividend or two differ by less than this share.
_ADJUSTED = 0.05


@dataclass(frozen=True)
class LastRun:
    """Dates are ISO text. A workbook that has never been run has the defaults."""

    series: str | None = None
    label: str = ""
    columns: list[int] = field(default_factory=lambda: [1, 2])
    prices: dict[str, float] = field(default_factory=dict)
    """A few, by date."""
    last_date: str | None = None
    latest_date: str | None = None
    """The latest that this series has ever reached."""
    ticker: str | None = None
    column: str | None = None
    end: str | None = None
    model: str | None = None
    order: list[int | None] | None = None
    is_sample: bool = False
    """Whether the prices were the sample's, which users are meant to paste over."""

    @classmethod
    def read(cls, memo: str, book: Book) -> "LastRun":
        """From the ledger's memo or, since release 1.0.0 left none, from Summary."""
        with suppress(ValueError, TypeError):
            return cls(**json.loads(memo))
        cells = {(row, column): content for row, column, content in book.contents(SUMMARY)}
        title, serial = str(cells.get(_TITLE_CELL)), cells.get(_DATE_CELL)
        date = moment(serial, book.date1904) if isinstance(serial, float) else None
        day = date.date().isoformat() if isinstance(date, dt.datetime) else None
        return cls(
            title.removeprefix(_TITLE) if title.startswith(_TITLE) else None, last_date=day, latest_date=day
        )

    def after(self, series: CleanSeries, settings: Settings, label: str, is_sample: bool) -> "LastRun":
        prices, last_date = {}, None
        if series.dates is not None:
            sampled = spread(np.arange(len(series.dates)), _SAMPLED)
            prices = {str(series.dates[at]): float(series.values[at]) for at in sampled}
            last_date = str(series.dates[-1])
        latest = max(filter(None, [last_date, self._to_reach(series, settings)]), default=None)
        asked = (settings.ticker, settings.column, _text(settings.end), settings.model, list(settings.order))
        columns = [series.source_columns[0], series.source_columns[-1]]
        is_sample = is_sample or (self.is_sample and prices == self.prices)
        return LastRun(series.name, label, columns, prices, last_date, latest, *asked, is_sample)

    def following(self, readjusted: Mapping[str, Readjustment]) -> "LastRun":
        """With the remembered prices rescaled as the stored ones have been."""
        if (change := readjusted.get(self.series or "")) is None:
            return self
        days = [day for day in self.prices if np.datetime64(day) <= change.until]
        return replace(self, prices=self.prices | {day: self.prices[day] * change.ratio for day in days})

    def as_memo(self) -> str:
        return json.dumps(asdict(self))

    def is_chosen_by(self, settings: Settings) -> bool:
        """Whether the settings ask for no other series than they did."""
        return self.series is not None and (settings.ticker, settings.column) == (self.ticker, self.column)

    def is_stored(self, end: dt.date) -> bool:
        """Whether To was already this date, which is assumed where the last run left no memo."""
        return self.end == end.isoformat() or (self.series is not None and self.model is None)

    def column_in(self, table: Table) -> str | None:
        """The column that continues the series, under its heading or another."""
        if self.series in table.series_names:
            return self.series
        if self.series in table.column_names:
            try:
                return None if self._differences(table.raw(self.series)) > _ADJUSTED else self.series
            except InputError:
                return self.series
        for name in table.column_names if self.prices else ():
            with suppress(InputError):
                if self._differences(table.raw(name)) == 0:
                    return name
        return None

    def is_continued_by(self, series: CleanSeries) -> bool:
        difference = self._differences(series)
        if series.name != self.series:
            return difference == 0
        return bool(self.ticker) or not difference > _ADJUSTED

    def switch_warnings(self, series: CleanSeries, asked: Settings) -> Iterator[Message]:
        """`asked` has the settings as the user left them."""
        if self.is_chosen_by(asked) and not self.is_continued_by(series):
            if series.name == self.series:
                yield warning(
                    key_of("other-prices", series.name),
                    f"The prices under {quoted(series.name)} are not those of the last run, even on "
                    "the same dates. If this is not meant to be another series or a split, check them.",
                )
            elif not self.is_sample:
                yield warning(
                    key_of("other-series", series.name),
                    f"The series in detail is {quoted(series.name)}, and in the last run it was "
                    f"{quoted(self.series)}. If that is not meant, bring it back or set {COLUMN}.",
                )

    def date_warnings(self, series: CleanSeries, asked: Settings) -> Iterator[Message]:
        latest = self._to_reach(series, asked)
        if series.dates is not None and latest and series.dates[-1] < np.datetime64(latest):
            last = when(series.dates[-1])
            yield doubt(
                key_of("moved-back", series.name, last),
                f"The last date has moved back: {quoted(series.name)} ends on {last}, and an earlier "
                f"run had prices up to {latest.replace('T', ' ')}. Bring in the later prices or, if this is "
                f"meant, set To (--to) to {last[:10]}.",
            )

    def _to_reach(self, series: CleanSeries, settings: Settings) -> str | None:
        """The date that the series should reach, unless it is another one or To was set to cut it short."""
        end = _text(settings.end)
        is_cut = end and self.latest_date and end != self.end and end < self.latest_date[:10]
        return self.latest_date if self.is_continued_by(series) and not is_cut else None

    def _differences(self, series: CleanSeries | RawColumn) -> float:
        """The median relative difference from the remembered prices, or NaN if no date is shared."""
        if series.dates is None or not self.prices:
            return np.nan
        dates, then = np.array(list(self.prices), "datetime64"), np.array(list(self.prices.values()))
        at = np.searchsorted(series.dates, dates).clip(max=len(series.dates) - 1)
        now = series.values[at]
        shared = (series.dates[at] == dates) & ~np.isnan(now) & (then != 0)
        return round(float(np.median(np.abs(now[shared] / then[shared] - 1))), 9) if shared.any() else np.nan


def _text(day: dt.date | None) -> str | None:
    return None if day is None else day.isoformat()
