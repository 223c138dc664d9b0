"""The prices that a command works on: a file or a download."""

from dataclasses import dataclass, replace
from pathlib import Path

import click

from pyxl_garch.messages import Message, key_of, note, warning
from pyxl_garch.run.positions.settling import check_online
from pyxl_garch.run.progress import Say
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.files import load_prices
from pyxl_garch.series.readers.yahoo import download, split_tickers
from pyxl_garch.series.table import Table, parse_table


@dataclass(frozen=True)
class Input:
    table: Table
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()

    def annotated(self, series: CleanSeries) -> CleanSeries:
        """One of the table's series, with what must be said of where they came from."""
        return replace(
            series, notes=(*self.notes, *series.notes), warnings=(*self.warnings, *series.warnings)
        )


def read_input(path: tuple[Path, ...] | None, sheet: str | None, settings: Settings, say: Say) -> Input:
    if path is not None:
        say("reading the data")
        return Input(parse_table(load_prices(path, sheet), settings.read_options))
    if not settings.ticker:
        raise click.UsageError("There is no data to read. Name a file, or give --ticker.")
    check_online(settings, split_tickers(settings.ticker))
    fetched = download(settings.ticker, settings.start, settings.end, progress=say)
    options = replace(settings.read_options, date_column=None)
    return Input(
        parse_table(Grid.from_sheet("Yahoo", fetched.rows), options),
        (note("downloaded", f"{fetched.source}, fetched {fetched.time:%Y-%m-%d %H:%M} UTC."),),
        tuple(warning(key_of("not-found", ticker), why) for ticker, why in fetched.failures.items()),
    )
