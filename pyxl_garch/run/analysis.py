"""The whole analysis of one series, and of a table of them."""

from collections.abc import Mapping
from dataclasses import replace

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, key_of, note, unique, warning
from pyxl_garch.models.diagnostics.residuals import diagnose
from pyxl_garch.models.forecasting.simulation import bands
from pyxl_garch.models.regressors import NO_REGRESSORS
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.selection.compare import compare, compare_targeting
from pyxl_garch.models.selection.search import Search
from pyxl_garch.risk.backtesting.backtest import Backtest, Plan, backtest_series, testable_days
from pyxl_garch.risk.measures import Method
from pyxl_garch.run.assembly import assemble
from pyxl_garch.run.fitting import fit, spec_of
from pyxl_garch.run.overview import SettingsFor, failed_row, forecast_of, overview_row, overview_rows, risk_of
from pyxl_garch.run.progress import Say, counted, silent
from pyxl_garch.run.regressors import columns_used, with_regressors
from pyxl_garch.run.results import Results, SeriesResults
from pyxl_garch.run.sample import Sample, as_held, in_effect, prepare
from pyxl_garch.run.settings import Settings
from pyxl_garch.run.verdict.evidence import series_evidence
from pyxl_garch.run.volatility import volatility_of
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.phrases import quoted
from pyxl_garch.series.frequency import future_dates
from pyxl_garch.series.table import Table

# Fewer refits than this take too little time to be worth a progress line.
_SLOW_BACKTEST = 50
SAMPLE_SERIES = ("USD per EUR", "GBP per EUR", "JPY per EUR", "CHF per EUR", "SEK per EUR")


def analyse(
    series: CleanSeries, settings: Settings, say: Say = silent, table: Table | None = None
) -> Results:
    """The whole run of one series, where nothing else is held."""
    return assemble(analyse_series(series, settings, say, table))


def analyse_series(
    series: CleanSeries, settings: Settings, say: Say = silent, table: Table | None = None
) -> SeriesResults:
    """`table` holds the columns that the settings name as regressors."""
    settings, regressors = in_effect(settings), NO_REGRESSORS
    if table is not None:
        series, regressors = with_regressors(table, series, settings)
    elif settings.mean_regressors or settings.variance_regressors:
        raise InputError(
            "Regressors are other columns of the prices' table, and this series came without one."
        )
    sample = prepare(series.called(settings.name), settings, regressors)
    say("fitting the model")
    fitted, found = _fit(sample, settings, say)
    say("forecasting and testing")
    ahead = forecast_of(sample, fitted, settings)
    volatility = volatility_of(sample, fitted, ahead, settings, table)
    losses = risk_of(sample, fitted, settings, settings.levels, tuple(Method))
    tests, no_backtest = _backtests(sample, fitted, settings, say)
    tested = tests.get(settings.headline)
    diagnostics = diagnose(fitted)
    # Refits on short windows often end on a bound, which does no harm to today's figures.
    is_weak = tested is not None and (tested.unconverged_refits > 0 or tested.expected_breaches < 1)
    messages = [
        *ahead.warnings,
        *losses.warnings,
        *sample.warnings,
        *series.notes,
        note("periods-per-year", sample.frequency.note),
        *volatility.messages,
        *(found.notes if found else ()),
        _bond_note(settings),
        *(each if is_weak else each.as_note() for each in (tested.warnings if tested else ())),
    ]
    return SeriesResults(
        settings=settings,
        sample=sample,
        estimate=fitted,
        search=found,
        forecast=ahead,
        forecast_dates=future_dates(sample.dates, settings.horizon),
        bands=bands(
            fitted, settings.horizon, paths=settings.paths, seed=settings.seed, shocks=settings.shocks
        ),
        volatility=volatility,
        risk=losses,
        backtests=tests,
        no_backtest=no_backtest,
        diagnostics=diagnostics,
        comparison=compare(fitted, settings.holdout),
        targeting=compare_targeting(fitted),
        evidence=series_evidence(sample, fitted, diagnostics, losses, tests, settings),
        series_messages=unique(each.keyed_to(series.name) for each in unique(messages)),
    )


def chosen_series(table: Table, settings: Settings) -> CleanSeries:
    """The one that Column names, or else the only one that does not serve as a regressor."""
    names = _series_names(table, settings)
    if settings.column is None and len(names) == 1 < len(table.series_names):
        return table.read_listed(names[0])
    return table.read(settings.column)


def analyse_table(
    table: Table,
    settings: Settings,
    say: Say = silent,
    missing: Mapping[str, str] | None = None,
    held: Mapping[str, float | None] | None = None,
) -> SeriesResults:
    """One series in detail and all in the overview. `missing` says why others are not in the table.

    `held` names the series of the book, if there is one, each with its duration if it is a bond.
    """

    def settings_for(series: CleanSeries) -> Settings:
        return as_held(series, settings, held[series.name]) if held and series.name in held else settings

    names = _series_names(table, settings)
    results = _in_detail(table, names, settings, settings_for, say)
    shown = results.sample.series.name
    others = [name for name in names if name != shown] if len(names) > 1 else []
    rows = dict(
        zip(others, overview_rows(table, others, settings_for, counted(say, "fitting series")), strict=True)
    )
    rows[shown] = overview_row(
        results.sample, results.estimate, results.forecast, results.headline_loss, results.settings
    )
    overview = [rows[name] for name in dict.fromkeys([*names, shown]) if name in rows]
    overview += [failed_row(name, reason) for name, reason in (missing or {}).items()]
    messages: list[Message] = []
    implied = results.volatility.implied
    if others and settings.column is None and not (implied and others == [implied.name]):
        text = (
            f"There are {len(names):,} series, and {shown} is the one shown in detail. "
            "Set Column (--column) to choose; Overview lists them all."
        )
        # Several series are no surprise in a portfolio, or in the sample that a workbook comes with.
        is_expected = held is not None or tuple(names) == SAMPLE_SERIES
        messages.append((note if is_expected else warning)(key_of("several-series", shown), text))
    if failed := [row.name for row in overview if row.figures is None]:
        text = f"{len(failed):,} of the {len(overview):,} series failed. Overview says why."
        # A book reports the faults of what it holds, and no other column bears on its figures.
        said = note if held is not None and not missing else warning
        messages.append(said(key_of("series-failed", failed[0], len(failed)), text))
    return replace(results, overview=tuple(overview), series_messages=(*messages, *results.series_messages))


def _series_names(table: Table, settings: Settings) -> list[str]:
    regressors = columns_used(settings, table)
    return [name for name in table.series_names if name not in regressors] or list(table.series_names)


def _in_detail(
    table: Table, names: list[str], settings: Settings, settings_for: SettingsFor, say: Say
) -> SeriesResults:
    """The chosen series or, where none is chosen among several, the first that can be fitted."""
    if settings.model != "auto":
        spec_of(settings)  # A fault in the settings is not the fault of any one series.
    if settings.column is not None or len(names) < 2:
        series = chosen_series(table, settings)
        return analyse_series(series, settings_for(series), say, table)
    errors: list[InputError] = []
    for name in names:
        try:
            series = table.read_listed(name)
            return analyse_series(series, settings_for(series), silent if errors else say, table)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _bond_note(settings: Settings) -> Message | None:
    if settings.duration is None:
        return None
    return note(
        "bond", f"Read as a yield in {settings.rate_unit}, on a bond of duration {settings.duration:g}."
    )


def _fit(sample: Sample, settings: Settings, say: Say) -> tuple[Estimate, Search | None]:
    if settings.model != "auto":
        spec_of(settings, sample.regressors)  # A fault in the settings is not the column's.
    try:
        return fit(sample.y, settings, counted(say, "trying models"), sample.regressors)
    except InputError as error:
        raise InputError(f"Column {quoted(sample.series.name)}: {error}") from None


def _backtests(
    sample: Sample, fitted: Estimate, settings: Settings, say: Say
) -> tuple[dict[str, Backtest], str]:
    """By method, or else why there are none."""
    if not settings.backtest_days:
        return {}, "No backtest was asked for: Backtest periods is 0."
    days = testable_days(len(sample.y), settings.backtest_days)
    if not days:
        return {}, "The series is too short to keep periods back for a backtest."
    is_slow = days > _SLOW_BACKTEST * settings.refit_every
    try:
        if settings.model == "auto":
            # A model chosen with the tested periods in view would be flattered by them.
            fitted, _ = fit(
                sample.y[:-days], settings, counted(say, "trying models for the backtest"), sample.regressors
            )
        progress = counted(say if is_slow else silent, "backtesting")
        plan = Plan(
            days, settings.refit_every, settings.levels[0], settings.backtest_window, settings.drift, progress
        )
        short = sample.exposure.side > 0
        tests = backtest_series(sample.y, fitted.spec, plan, short=short, regressors=sample.regressors)
    except InputError as error:
        return {}, str(error)
    return tests, ""
