"""The second step of a run: the analysis, kept to the last run's series, and what must be said of it."""

from collections.abc import Iterator
from dataclasses import replace

from pyxl_garch.excel.run import alarms
from pyxl_garch.excel.run.prices import on_data_sheet
from pyxl_garch.excel.run.reading import SETTINGS_COLUMNS, Given
from pyxl_garch.messages import doubt
from pyxl_garch.run.analysis import analyse_table
from pyxl_garch.run.portfolio.portfolio_run import add_portfolio
from pyxl_garch.run.positions.held_series import held_series
from pyxl_garch.run.progress import Say
from pyxl_garch.run.regressors import columns_used
from pyxl_garch.run.results import Results
from pyxl_garch.run.verdict.grading import verdict_on_record
from pyxl_garch.series.base.phrases import COLUMN, listed, quoted
from pyxl_garch.series.readers.yahoo import split_tickers
from pyxl_garch.sheets.catalogue import DATA, DOWNLOADS, POSITIONS, SETTINGS


def analysed(given: Given, say: Say) -> tuple[Results, str]:
    """The results, and the memo for the next run."""
    prices, last = given.prices, given.last
    results, notes = _kept_to_series(given, say)
    tables, missing = [each.table for each in given.sources], given.sources[-1].missing
    results = add_portfolio(results, given.positions, tables, given.settings, say, missing)
    alarms.check_age(results, given.sheets.now.date())
    series = results.sample.series
    # A file's name may say what its heading does not. Data has no place for that, so the memo keeps it.
    label = last.label if series.name == last.series and last.is_continued_by(series) else ""
    if prices.is_from_file:
        series = on_data_sheet(series, prices)
        label = label or (prices.table.read_listed(series.name) if given.settings.name else series).label
    results = replace(
        results, sample=replace(results.sample, series=series.called(given.settings.name or label))
    )
    slip = alarms.misdated(series, given.sheets.now.date())
    stale = tuple(filter(None, [slip, *_stale_warnings(given, results)]))
    switched = last.switch_warnings(series, given.asked)
    results = replace(
        _doubted(results) if stale or any(each.is_doubt for each in given.messages.warnings) else results,
        notes=(*given.messages.notes, *notes, *results.notes, *given.format_notes),
        warnings=(
            *alarms.over_limit(results),
            *given.messages.warnings,
            *switched,
            *stale,
            *results.warnings,
        ),
    )
    memo = last.after(series, given.settings, label, given.request.is_sample)
    return results, (replace(memo, latest_date=last.latest_date) if slip else memo).as_memo()


def _kept_to_series(given: Given, say: Say) -> tuple[Results, list[str]]:
    prices, settings, table = given.prices, given.settings, given.prices.table

    durations = _durations(given)

    def analyse(column: str | None) -> Results:
        chosen = replace(settings, column=column)
        return analyse_table(table, chosen, say, prices.missing, bool(given.positions), durations=durations)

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
    return analyse(kept), [f"Kept to {quoted(kept)}. To show another series ({others}), set {COLUMN}."]


def _durations(given: Given) -> dict[str, float]:
    """By series, for those that Positions holds as bonds."""
    bonds = {each.series: each.duration for each in given.positions.held if each.duration is not None}
    if not bonds:
        return {}
    held = held_series(given.positions, [each.table for each in given.sources], given.sources[-1].missing)
    return {held[name].name: duration for name, duration in bonds.items()}


def _doubted(results: Results) -> Results:
    """Figures that may not be today's are never graded good."""
    if portfolio := results.portfolio:
        stale = doubt("stale", "The figures may not be today's: see the warnings on Summary.")
        results = replace(results, portfolio=replace(portfolio, messages=(*portfolio.messages, stale)))
    if results.verdict.grade != "good":
        return results
    return replace(results, verdict=verdict_on_record(results.headline_backtest, results.estimate.nobs, True))


def _stale_warnings(given: Given, results: Results) -> Iterator[str]:
    prices, series, end = given.prices, results.sample.series, given.settings.end
    yield from given.last.date_warnings(series, given.asked)
    if end and "end" not in given.request.changes and given.last.is_stored(end):
        is_fetched = prices.sheet == DOWNLOADS and given.request.download
        yield from alarms.frozen_by_end(
            results, prices.table, given.sheets.now.date() if is_fetched else None
        )
    used = [*series.source_columns] if prices.sheet == DATA else []
    if used and given.positions and given.sheets.get(DATA).formulas:
        held = [name for name in given.positions.names() if name in prices.table.column_names]
        used += [prices.table.raw(name).column for name in held]
    yield from given.sheets.warnings(
        {SETTINGS: SETTINGS_COLUMNS, DATA: used, POSITIONS: given.positions.columns.values()}
    )
