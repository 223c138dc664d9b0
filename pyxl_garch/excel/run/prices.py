"""Where a run's prices come from: the Data sheet, a file that replaces or extends it, or a download."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.excel.calculation.calculator import Sheet
from pyxl_garch.excel.calculation.input_sheets import InputMessages, InputSheets
from pyxl_garch.excel.data_sheet.appending import appended
from pyxl_garch.excel.data_sheet.comparing import Priced
from pyxl_garch.excel.data_sheet.continuity import MergeRules
from pyxl_garch.excel.data_sheet.data_layout import raw_columns, table_of
from pyxl_garch.excel.data_sheet.pasted_overlap import settle_paste
from pyxl_garch.excel.data_sheet.readjusting import Readjustment
from pyxl_garch.excel.data_sheet.replacing import replaced
from pyxl_garch.excel.run.last_run import LastRun
from pyxl_garch.messages import note
from pyxl_garch.run.positions.settling import check_online
from pyxl_garch.run.progress import Say
from pyxl_garch.run.regressors import columns_used
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.base.limits import check_workbook_rows
from pyxl_garch.series.base.read_options import ReadOptions
from pyxl_garch.series.readers.yahoo import download, split_tickers
from pyxl_garch.series.table import Table, parse_table
from pyxl_garch.sheets.catalogue import DATA, DOWNLOADS, HISTORY
from pyxl_garch.sheets.grid.cells import Block, Update, whole_sheet
from pyxl_garch.sheets.history.sheet import awaited_series
from pyxl_garch.sheets.inputs.downloads import Stored, prices_alone, request_of
from pyxl_garch.sheets.results.record import Rows
from pyxl_garch.volatility.implied import is_implied


@dataclass(frozen=True)
class Prices:
    sheet: str
    rows: Rows
    """That sheet from A1, as the run leaves it."""
    table: Table
    options: ReadOptions
    """What `table` was read with."""
    update: Update = field(default_factory=Update)
    messages: InputMessages = field(default_factory=InputMessages)
    changes: Mapping[str, Any] = field(default_factory=dict)
    """Settings that have to follow new prices."""
    missing: Mapping[str, str] = field(default_factory=dict)
    """Why each ticker that has no prices has none."""
    is_from_file: bool = False
    """Whether `table` is the file's, so that messages name its lines."""
    default_column: str | None = None
    """The series to show where none is chosen, if the sheet has others that the reader might prefer."""
    readjusted: Mapping[str, Readjustment] = field(default_factory=dict)
    """The stored series that this run has rescaled."""

    def read_with(self, options: ReadOptions, date1904: bool) -> "Prices":
        if options == self.options:
            return self
        table = _table(self.sheet, self.rows, options, date1904)
        return replace(self, table=table, options=options, is_from_file=False)


def pasted(
    sheets: InputSheets, settings: Settings, last: LastRun, held: Collection[str], file: Grid | None
) -> Prices:
    """The prices on Data, with those of `file` merged in. `held` are the names on Positions."""
    options, date1904, messages, foot = settings.read_options, sheets.book.date1904, InputMessages(), 0
    sheet = sheets.worked_out(DATA)
    sheets.check_calculated(DATA, last.columns)
    table = _table(DATA, sheet.rows, options, date1904)
    rules = MergeRules([*held, *filter(None, [last.series])], readjust=settings.readjust)
    readjusted: dict[str, Readjustment] = {}
    if last.series and last.last_date:
        day = np.datetime64(last.last_date)
        settled, reviewed = settle_paste(sheet, table, last.series, day, rules)
        if settled is not sheet and sheets.book.calculates:
            # An open workbook's formulas are slow to read, and matter only now that cells are to change.
            with_formulas = Sheet(sheet.rows, sheets.book.formulas(DATA))
            settled, reviewed = settle_paste(with_formulas, table, last.series, day, rules)
            settled = Sheet(settled.rows)
        if settled is not sheet:
            sheets.put(DATA, settled)
        messages, readjusted = reviewed.messages, reviewed.readjusted
    if file is not None:
        rules = replace(rules, regressors=columns_used(settings, table))
        merged = appended(sheets.get(DATA), file, options, date1904, rules)
        sheets.put(DATA, merged.sheet)
        messages.extend(merged.messages)
        readjusted |= merged.readjusted
        foot = merged.last_row
    if sheets.get(DATA) is not sheet:
        sheet = sheets.worked_out(DATA)
        table = _table(DATA, sheet.rows, options, date1904)
    if file is not None:
        merged.check(table)
    update = Update(list(sheets.blocks(DATA, foot=foot)))
    return Prices(DATA, sheet.rows, table, options, update, messages, readjusted=readjusted)


def downloaded(
    sheets: InputSheets, settings: Settings, fresh: bool, say: Say, *, is_ticker: bool, has_positions: bool
) -> Prices:
    """Stored prices serve, unless fresh ones are asked for or the tickers, From or To have changed."""
    rows, update = sheets.get(DOWNLOADS).rows, Update()
    stored = Stored.read(rows)
    if fresh or stored is None or stored.request != request_of(settings):
        check_online(settings, split_tickers(settings.ticker or ""))
        say("downloading prices")
        tickers = split_tickers(settings.ticker or "")
        sold = [each for each in _awaited(sheets, stored) if each not in tickers] if has_positions else []
        got = download([*tickers, *sold], settings.start, settings.end)
        failures = {ticker: why for ticker, why in got.failures.items() if ticker not in sold}
        stored = Stored(request_of(settings), got.source, f"{got.time:%Y-%m-%d %H:%M}", failures, got.rows)
        rows = stored.rows
        sheets.put(DOWNLOADS, Sheet(rows))
        update = Update([Block.of_rows(DOWNLOADS, 1, 1, rows)], [whole_sheet(DOWNLOADS)])
    text = f"{stored.note} {DATA} is not used while Ticker is filled." if is_ticker else stored.note
    messages = InputMessages(notes=[note("downloaded", text)])
    options = settings.read_options
    table = _table(DOWNLOADS, rows, options, sheets.book.date1904)
    return Prices(DOWNLOADS, rows, table, options, update, messages, missing=stored.failures)


def _awaited(sheets: InputSheets, stored: Stored | None) -> list[str]:
    """The stored tickers that History still needs. Without them, a sale would hide its last day's result."""
    if stored is None:
        return []
    names = awaited_series(sheets.book.values(HISTORY))
    return [str(heading) for heading in stored.table[0] if heading in names]


def imported(sheets: InputSheets, grid: Grid, settings: Settings, held: Collection[str]) -> Prices:
    """A file's series and any other column that the run uses, in place of those on Data."""
    options, date1904 = settings.read_options, sheets.book.date1904
    table, old = parse_table(grid, options), sheets.worked_out(DATA)
    names = list(table.series_names)
    # Names, since the columns' numbers on Data will not be those in the file.
    changes: dict[str, Any] = {"ticker": None}
    is_calculated = any(old.at(1, column) == settings.column for _, column in old.formulas)
    if settings.column is not None and (settings.column in table.column_names or not is_calculated):
        changes["column"] = table.name_of(settings.column)
        names = names if changes["column"] in names else [changes["column"]]
    if settings.date_column is not None:
        changes["date_column"] = table.date_name
    wanted = {name.casefold() for name in held}
    if settings.implied is not None:
        with suppress(InputError):  # The run says so, and goes on without it.
            changes["implied"] = table.name_of(settings.implied)
            wanted.add(changes["implied"].casefold())
    others = [name for name in table.column_names if name not in names]
    names += [name for name in others if name.casefold() in wanted or is_implied(name)]
    with suppress(InputError):  # A regressor may be a calculated column of Data.
        names += [name for name in columns_used(settings, table) if name not in names]
    rows = table.tidy(names, bars=True)
    check_workbook_rows(len(rows) - 1, grid.title)
    closes = raw_columns(table, names) if old.rows else {}
    bars = {bar.name: bar for name in closes for bar in table.raw_bars(name).values()}
    new = {name: Priced.of(column) for name, column in (bars | closes).items()}
    change = replaced(old, rows, new, grid.title, options, date1904)
    change.messages.notes.insert(0, note("filled", f"Data was filled from {grid.title}."))
    sheets.put(DATA, change.sheet)
    sheet = sheets.worked_out(DATA)
    blocks = [*change.update.blocks, *(sheets.blocks(DATA, skip=change.rewritten) if sheet.formulas else ())]
    options = replace(settings, **changes).read_options
    prices = Prices(
        DATA, sheet.rows, table, options, replace(change.update, blocks=blocks), change.messages, changes
    )
    if not change.has_other_columns:
        return replace(prices, is_from_file=True)
    on_sheet = _table(DATA, sheet.rows, options, date1904)
    needs_sheet = (
        settings.mean_regressors or settings.variance_regressors or set(on_sheet.series_names) != set(names)
    )
    if not needs_sheet and settings.column in (None, *table.column_names):
        return replace(prices, is_from_file=True)
    return replace(prices, table=on_sheet, default_column=names[0])


def on_data_sheet(series: CleanSeries, prices: Prices) -> CleanSeries:
    """A file's series, with the rows and columns that it has once it is stored."""
    stored = _table(DATA, prices.rows, prices.options, False).read(series.name)
    count = len(series.values)  # The lags of regressors may have used up the first rows.
    if not np.array_equal(stored.values[-count:], series.values):
        raise InputError(
            f"{series.name} would not read the same from the Data sheet as from its file. "
            "Save its dates and values alone in a file, and use that."
        )
    return replace(series, rows=stored.rows[-count:], source_columns=stored.source_columns, columns=None)


def _table(sheet: str, rows: Rows, options: ReadOptions, date1904: bool) -> Table:
    if sheet == DOWNLOADS:
        rows, options = prices_alone(rows), replace(options, date_column=None)
    return table_of(sheet, rows, options, date1904)
