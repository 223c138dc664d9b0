"""The second step of a run: the analysis, kept to the last run's series, and what must be said of it."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pyxl_garch.excel.run.prices import on_data_sheet
from pyxl_garch.excel.run.reading import SETTINGS_COLUMNS, RunInputs
from pyxl_garch.messages import Message, doubt, key_of, note
from pyxl_garch.run.analysis import analyse_table
from pyxl_garch.run.assembly import assemble
from pyxl_garch.run.positions.held_series import held_durations
from pyxl_garch.run.progress import Say
from pyxl_garch.run.regressors import columns_used
from pyxl_garch.run.results import Results, SeriesResults
from pyxl_garch.run.verdict.alarms import TO, misdated
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.phrases import COLUMN, counted, listed, quoted
from pyxl_garch.series.readers.yahoo import split_tickers
from pyxl_garch.series.table import Table
from pyxl_garch.sheets.catalogue import DATA, DOWNLOADS, POSITIONS, SETTINGS


def analyse_inputs(given: RunInputs, say: Say) -> tuple[Results, str]:
    """The results, and the memo for the next run."""
    prices, last, today = given.prices, given.last, given.sheets.now.date()
    detail, notes = _kept_to_series(given, say)
    series = detail.sample.series
    # A file's name may say what its heading does not. Data has no place for that, so the memo keeps it.
    label = last.label if series.name == last.series and last.is_continued_by(series) else ""
    if prices.is_from_file:
        series = on_data_sheet(series, prices)
        label = label or (prices.table.read_listed(series.name) if given.settings.name else series).label
    detail = replace(
        detail, sample=replace(detail.sample, series=series.called(given.settings.name or label))
    )
    messages = [
        *given.messages.warnings,
        *last.switch_warnings(series, given.asked),
        *(each.as_doubt() for each in _stale_warnings(given, series)),
        *given.messages.notes,
        *notes,
        *given.format_notes,
    ]
    tables, missing = [each.table for each in given.sources], given.sources[-1].missing
    results = assemble(
        detail,
        given.positions,
        tables,
        given.settings,
        say,
        missing,
        scenarios=given.scenarios,
        messages=messages,
        today=today,
    )
    memo = last.after(series, given.settings, label, given.request.is_sample)
    if misdated(series, today):
        memo = replace(memo, latest_date=last.latest_date)
    return results, memo.as_memo()


def _kept_to_series(given: RunInputs, say: Say) -> tuple[SeriesResults, list[Message]]:
    prices, settings, table = given.prices, given.settings, given.prices.table
    held = (
        held_durations(given.positions, [each.table for each in given.sources]) if given.positions else None
    )

    def analyse(column: str | None) -> SeriesResults:
        chosen = replace(settings, column=column)
        return analyse_table(table, chosen, say, prices.missing, held)

    is_one_ticker = len(split_tickers(settings.ticker or "")) <= 1
    if prices.sheet == DOWNLOADS and is_one_ticker and settings.column not in table.series_names[1:]:
        return analyse(None), []  # Column may still name a column of Data.
    if settings.column is not None:
        return analyse(settings.column), []
    kept = given.last.column_in(table) if given.last.is_chosen_by(given.asked) else None
    kept = kept or prices.default_column
    regressors = columns_used(settings, table)
    kept = None if kept in regressors else kept
    names = [name for name in table.series_names if name not in regressors]
    if kept is None or names[:1] == [kept]:
        results = analyse(None)
        # The first series has failed if another is shown. Fitting it alone says why.
        return results if kept in (None, results.sample.series.name) else analyse(kept), []
    others = listed([name for name in names if name != kept], 8)
    text = f"Kept to {quoted(kept)}. To show another series ({others}), set {COLUMN}."
    return analyse(kept), [note("kept-to", text)]


def _stale_warnings(given: RunInputs, series: CleanSeries) -> Iterator[Message]:
    prices, end = given.prices, given.settings.end
    yield from given.last.date_warnings(series, given.asked)
    if end and "end" not in given.request.changes and given.last.is_stored(end):
        is_fetched = prices.sheet == DOWNLOADS and given.request.download
        fetched_on = given.sheets.now.date() if is_fetched else None
        yield from _frozen_by_end(end, series.name, prices.table, fetched_on)
    used = [*series.source_columns] if prices.sheet == DATA else []
    if used and given.positions and given.sheets.get(DATA).formulas:
        held = [name for name in given.positions.names() if name in prices.table.column_names]
        used += [prices.table.raw(name).column for name in held]
    yield from given.sheets.warnings(
        {SETTINGS: SETTINGS_COLUMNS, DATA: used, POSITIONS: given.positions.columns.values()}
    )


def _frozen_by_end(end: dt.date, name: str, table: Table, fetched_on: dt.date | None) -> Iterator[Message]:
    """For a To that an earlier run stored. A download stops there, so its later prices are not seen."""
    column, mend = table.raw(name), 'Clear it on Settings, or with --to "", to use'
    assert column.dates is not None
    later = column.dates[~np.isnan(column.values)].astype("datetime64[D]") > np.datetime64(end)
    key, found = key_of("frozen-by-to", end), f"{TO} is still {end}"
    if later.any():
        left_out = counted(int(later.sum()), "later price")
        yield doubt(key, f"{found}, which leaves out {left_out} of {quoted(name)}. {mend} them.")
    elif fetched_on and np.busday_count(end + dt.timedelta(1), fetched_on) > 0:
        yield doubt(key, f"{found}, so no later prices were fetched. {mend} the latest.")
