"""The first step of a run: settings, prices and positions, with the caller's changes made in memory."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pyxl_garch.errors import DownloadError, InputError
from pyxl_garch.excel.base.book import Book
from pyxl_garch.excel.calculation.input_sheets import InputMessages, InputSheets
from pyxl_garch.excel.rescue.ledger import Ledger
from pyxl_garch.excel.run.last_run import LastRun
from pyxl_garch.excel.run.positions import from_file, on_sheet
from pyxl_garch.excel.run.preparing import prepare
from pyxl_garch.excel.run.prices import Prices, downloaded, imported, pasted
from pyxl_garch.excel.run.stress import typed_scenarios
from pyxl_garch.messages import Message, note
from pyxl_garch.run.fitting import spec_of
from pyxl_garch.run.positions.settling import failed_download, settle, tickers_of
from pyxl_garch.run.positions.table import Positions
from pyxl_garch.run.progress import Say
from pyxl_garch.run.settings import Settings
from pyxl_garch.run.stress.typed import TypedScenarios
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.readers.yahoo import split_tickers
from pyxl_garch.sheets.catalogue import DATA, DOWNLOADS, POSITIONS, SETTINGS
from pyxl_garch.sheets.grid.cells import Update
from pyxl_garch.sheets.inputs.settings import WIDTH, SettingsSheet
from pyxl_garch.sheets.results.record import Rows

SETTINGS_COLUMNS = range(2, WIDTH + 1)


@dataclass(frozen=True)
class Arguments:
    """What the caller brings to a run."""

    changes: Mapping[str, Any]
    data: Grid | None
    append: Grid | None
    positions: Path | Grid | None
    download: bool
    is_sample: bool = False
    stress: Grid | None = None

    def __post_init__(self) -> None:
        has_ticker = bool(self.changes.get("ticker"))
        if sum([self.data is not None, self.append is not None, has_ticker]) > 1:
            other = "a ticker" if has_ticker else "one to append"
            raise InputError(f"Both a file of prices and {other} were given. Give one or the other.")


@dataclass(frozen=True)
class RunInputs:
    """A run's inputs. `update` would store what has changed in them."""

    request: Arguments
    sheets: InputSheets
    version: int
    ledger: Ledger
    last: LastRun
    asked: Settings
    """As the user left them, before any had to follow new prices."""
    settings: Settings
    settings_rows: Rows
    sources: list[Prices]
    """That of the series in detail, and then any download for the positions that it lacks."""
    positions: Positions
    update: Update
    messages: InputMessages
    format_notes: Sequence[Message]
    scenarios: TypedScenarios

    @property
    def prices(self) -> Prices:
        return self.sources[0]


def read_inputs(book: Book, request: Arguments, now: dt.datetime, say: Say) -> RunInputs:
    version, format_notes = prepare(book)
    sheets = InputSheets(book, now.replace(tzinfo=dt.UTC).astimezone().replace(tzinfo=None))
    ledger = Ledger.read(book)
    last = LastRun.read(ledger.memo, book)
    asked = _settings(sheets, version, request.changes).read()
    if request.positions is None:
        positions, update, messages = on_sheet(sheets, version, asked), Update(), InputMessages()
    else:
        positions, update, messages = from_file(sheets, version, request.positions, asked)
    sources = _sources(sheets, asked, positions, last, request, say)
    changes = {**request.changes, **sources[0].changes}
    if _has_left_over_order(asked, last, request.changes):
        changes["order"] = (None, None)
        text = f"Shock lags and Variance lags did not suit {asked.model}, and were cleared."
        messages.add(note("lags-cleared", text))
    # Formulas on Settings and Positions may depend on the new prices, so both are read again.
    sheet = _settings(sheets, version, changes)
    sheets.check_calculated(SETTINGS, SETTINGS_COLUMNS)
    settings = sheet.read()
    if positions and sheets.get(POSITIONS).formulas:
        positions = on_sheet(sheets, version, settings)
        update = Update(list(sheets.blocks(POSITIONS)))
    sources = [prices.read_with(settings.read_options, book.date1904) for prices in sources]
    if positions:
        tables = {prices.sheet: prices.table for prices in sources}
        missing = sources[-1].missing
        positions = settle(positions, tables.get(DATA), settings, tables.get(DOWNLOADS), missing).positions
    update = joined(Update(list(sheets.blocks(SETTINGS))), update, *(prices.update for prices in sources))
    scenarios, stored, said = typed_scenarios(sheets, version, request.stress, settings)
    update = joined(update, stored)
    messages.extend(said)
    messages.rescued += sheets.rescued
    for prices in sources:
        messages.extend(prices.messages)
    return RunInputs(
        request,
        sheets,
        version,
        ledger,
        last.following(sources[0].readjusted),
        asked,
        settings,
        sheet.rows,
        sources,
        positions,
        update,
        messages,
        format_notes,
        scenarios,
    )


def joined(*updates: Update) -> Update:
    return Update(
        [block for update in updates for block in update.blocks],
        [area for update in updates for area in update.clear],
        [name for update in updates for name in update.names],
    )


def _settings(sheets: InputSheets, version: int, changes: Mapping[str, Any]) -> SettingsSheet:
    sheet = SettingsSheet(sheets.worked_out(SETTINGS).rows, version)
    sheet.change(changes)
    sheets.overwrite(sheet.blocks)
    return sheet


def _sources(
    sheets: InputSheets, settings: Settings, positions: Positions, last: LastRun, request: Arguments, say: Say
) -> list[Prices]:
    own, named = None, split_tickers(settings.ticker or "")
    if request.data is not None:
        own, named = imported(sheets, request.data, settings, positions.names()), []
    elif named and request.append is not None:
        raise InputError(
            f"Ticker is {settings.ticker}, so the prices on {DATA} are not used and none were appended. "
            'Use --download, or clear Ticker with --ticker "".'
        )
    elif request.append is not None and len(sheets.get(DATA).rows) < 2:
        own = imported(sheets, request.append, settings, positions.names())
    elif not named and not (positions and len(sheets.get(DATA).rows) < 2):
        own = pasted(sheets, settings, last, positions.names(), request.append)
    table = own.table if own else None
    held = [ticker for ticker in tickers_of(positions, table, settings) if ticker not in named]
    if own and not held:
        return [own]
    wanted = replace(settings, ticker=", ".join([*named, *held])) if held else settings
    try:
        fetched = downloaded(
            sheets, wanted, request.download, say, is_ticker=bool(named), has_positions=bool(positions)
        )
    except DownloadError as error:
        if named:
            raise
        raise DownloadError(str(failed_download(positions, table, settings, str(error)))) from error
    return [own, fetched] if own else [fetched]


def _has_left_over_order(settings: Settings, last: LastRun, changes: Mapping[str, Any]) -> bool:
    """Whether the orders were set for another model, and this one cannot have them."""
    is_switched = "model" in changes or (settings.model != last.model and list(settings.order) == last.order)
    if not is_switched or "order" in changes or settings.model == "auto" or settings.order == (None, None):
        return False
    try:
        spec_of(Settings(model=settings.model, order=settings.order))
    except InputError:
        return True
    return False
