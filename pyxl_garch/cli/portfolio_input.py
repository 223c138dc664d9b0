"""`fit --positions`: the prices that a file of positions needs, and the analysis of both."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pyxl_garch.errors import DownloadError, InputError
from pyxl_garch.messages import key_of, note, warning
from pyxl_garch.run.analysis import analyse_series
from pyxl_garch.run.assembly import assemble
from pyxl_garch.run.positions.held_series import held_durations
from pyxl_garch.run.positions.settling import check_online, failed_download, settle, tickers_of
from pyxl_garch.run.positions.table import Positions, load_positions
from pyxl_garch.run.progress import Say
from pyxl_garch.run.results import Results, SeriesResults
from pyxl_garch.run.sample import as_held
from pyxl_garch.run.settings import Settings
from pyxl_garch.run.stress.typed import TypedScenarios
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.files import load_prices
from pyxl_garch.series.readers.yahoo import download, split_tickers
from pyxl_garch.series.table import Table, parse_table


def analyse_positions(
    path: Path,
    data: tuple[Path, ...] | None,
    sheet: str | None,
    settings: Settings,
    say: Say,
    scenarios: TypedScenarios,
) -> Results:
    """The series in detail is that of Column, or else the first one held that can be fitted."""
    say("reading the data")
    positions = load_positions(path, settings)
    own = None if data is None else parse_table(load_prices(data, sheet), settings.read_options)
    tables, notes, missing = [] if own is None else [own], [], {}
    if tickers := [*split_tickers(settings.ticker or ""), *tickers_of(positions, own, settings)]:
        try:
            check_online(settings, tickers)
            fetched = download(tickers, settings.start, settings.end, progress=say)
        except DownloadError as error:
            if own is None:
                raise
            raise failed_download(positions, own, settings, str(error)) from None
        options = replace(settings.read_options, date_column=None)
        tables.append(parse_table(Grid.from_sheet("Yahoo", fetched.rows), options))
        notes.append(note("downloaded", f"{fetched.source}, fetched {fetched.time:%Y-%m-%d %H:%M} UTC."))
        missing = dict(fetched.failures)
    positions, prices = settle(positions, own, settings, tables[-1] if tickers else None, missing)
    if settings.column is not None:
        series, held = tables[0].read(settings.column), held_durations(positions, tables)
        chosen = as_held(series, settings, held[series.name]) if series.name in held else settings
        results = analyse_series(series, chosen, say, tables[0])
    else:
        results = _first_that_fits(positions, prices, tables[0], settings, say)
    messages = [*(warning(key_of("not-found", name), why) for name, why in missing.items()), *notes]
    return assemble(
        results,
        positions,
        tables,
        settings,
        say,
        missing,
        scenarios=scenarios,
        messages=messages,
        today=dt.date.today(),
    )


def _first_that_fits(
    positions: Positions, prices: Mapping[str, CleanSeries], table: Table, settings: Settings, say: Say
) -> SeriesResults:
    """A peg has no model of its own, and yet may be held."""
    errors = []
    for name, duration in {each.series: each.duration for each in positions.held if each.series}.items():
        try:
            own = as_held(prices[name], replace(settings, duration=None), duration)
            return analyse_series(prices[name], own, say, table)
        except InputError as error:
            errors.append(error)
    raise errors[0]
