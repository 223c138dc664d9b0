"""One clean series, with an account of how it was read."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from pyxl_garch.messages import Message, key_of
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.series.base.grid import Dates, Floats, Mask, Rows
from pyxl_garch.series.base.phrases import when

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Bars:
    """The rest of each period's bar, in step with the closes and on their scale. NaN where there is none.

    Nothing is checked: a High may lie under its Low.
    """

    open: Floats | None
    high: Floats
    low: Floats

    def __getitem__(self, rows: slice | Rows | Mask) -> "Bars":
        return Bars(None if self.open is None else self.open[rows], self.high[rows], self.low[rows])


@dataclass(frozen=True, eq=False)
class CleanSeries:
    """Oldest first. `dates` are in days unless some day has several rows, and then in seconds or finer."""

    name: str
    values: Floats
    dates: Dates | None
    rows: Rows  # the source row of each value, from 1
    source_columns: tuple[int, ...]  # those of the dates and then that of the values, from 1
    locate: Callable[[int], str] = field(repr=False)  # the cell or line of the value at an index
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    label: str = ""  # a better name than the heading, if there is one
    columns: Rows | None = None  # the source column of each value, from 1, where they differ
    bars: Bars | None = None

    @property
    def title(self) -> str:
        """What to call the series before a reader. `name` is what selects it."""
        return self.label or self.name

    def called(self, title: str | None) -> "CleanSeries":
        """The same series under that title, if one is given."""
        return replace(self, label=title) if title else self

    def take(self, rows: slice | Rows | Mask) -> "CleanSeries":
        """Those rows alone, with their dates, places and bars."""
        indices = np.arange(len(self.values))[rows]
        return replace(
            self,
            values=self.values[rows],
            dates=None if self.dates is None else self.dates[rows],
            rows=self.rows[rows],
            locate=lambda index: self.locate(int(indices[index])),
            columns=None if self.columns is None else self.columns[rows],
            bars=None if self.bars is None else self.bars[rows],
        )

    def addresses(self) -> list[str]:
        """The cell that each value came from, such as B12."""
        if self.columns is None:
            column = letters(self.source_columns[-1])
            return [f"{column}{row}" for row in self.rows.tolist()]
        cells = zip(self.columns.tolist(), self.rows.tolist(), strict=True)
        return [f"{letters(column)}{row}" for column, row in cells]

    def stamp(self, index: int) -> str:
        """What tells this row from the others on every night: its date, if it has one."""
        return f"row{self.rows[index]}" if self.dates is None else str(self.dates[index])

    def key(self, kind: str, index: int) -> str:
        """The key of a message about this row."""
        return key_of(kind, self.name, self.stamp(index))

    def place(self, index: int) -> str:
        return self.locate(index) + ("" if self.dates is None else f" ({when(self.dates[index])})")

    def to_pandas(self) -> "pd.Series":
        import pandas as pd

        index = (
            None if self.dates is None else pd.DatetimeIndex(self.dates.astype("datetime64[us]"), name="Date")
        )
        series = pd.Series(self.values, index=index, name=self.name)
        series.attrs.update(notes=self.notes, warnings=self.warnings, title=self.title)
        return series
