"""The regressors that Settings names, as other columns of the prices' table matched to them by date."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import note
from pyxl_garch.models.regressors import Regressor, Regressors
from pyxl_garch.run.settings import SETTINGS, Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Dates, Floats
from pyxl_garch.series.base.phrases import counted, quoted, when
from pyxl_garch.series.frequency import future_dates
from pyxl_garch.series.table import RawColumn, Table

WEEKDAYS = "weekdays"
_DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_ENTRY = re.compile(
    r"(?P<column>.+?)(?:\s+(?P<form>level|return|change)s?)?(?:\s+lag\s*(?P<lag>\d{1,4}))?(?P<known>\s+known)?",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class Term:
    """One entry of a setting, such as "VIX level lag 1"."""

    equation: str
    column: str
    form: str = "level"
    lag: int = 0
    is_known: bool = False
    """The user says that each value is known before its day."""

    @property
    def rows_before(self) -> int:
        """How far back from its own row a value reaches."""
        return self.lag + (self.form != "level")

    @property
    def setting(self) -> str:
        declared = SETTINGS[f"{self.equation}_regressors"]
        return f"{declared.labels[0]} ({declared.flag})"

    def label(self, name: str) -> str:
        formed = name if self.form == "level" else f"{name} {self.form}"
        return f"{formed} lag {self.lag}" if self.lag else formed


def terms_of(settings: Settings, names: tuple[str, ...]) -> list[Term]:
    """`names` are the table's columns. A heading is a name even if it has a comma or ends in "return"."""
    whole = {name.casefold() for name in names}
    terms = []
    for equation, text in (("mean", settings.mean_regressors), ("variance", settings.variance_regressors)):
        text = text or ""
        separator = ";" if ";" in text or text.strip().casefold() in whole else ","
        for entry in filter(None, map(str.strip, text.split(separator))):
            found = None if entry.casefold() in whole else _ENTRY.fullmatch(entry)
            if found is None:
                terms.append(Term(equation, entry))
                continue
            column, form = found["column"], (found["form"] or "level").lower()
            if found["form"] and (longer := entry[: found.end("form")]).casefold() in whole:
                column, form = longer, "level"
            terms.append(Term(equation, column, form, int(found["lag"] or 0), bool(found["known"])))
    return terms


def columns_used(settings: Settings, table: Table) -> list[str]:
    """The names of the table's columns that serve as regressors."""
    terms = terms_of(settings, table.column_names)
    return [_column(table, term).name for term in terms if not _is_weekdays(term, table)]


def with_regressors(table: Table, series: CleanSeries, settings: Settings) -> tuple[CleanSeries, Regressors]:
    """The series less any first rows that the lags use up, and the regressors of its returns."""
    terms = terms_of(settings, table.column_names)
    if not terms:
        return series, Regressors()
    first_return = int(settings.returns != "none")
    first = max([first_return, *(term.rows_before for term in terms)])
    if first >= len(series.values):
        term = max(terms, key=lambda term: term.rows_before)
        raise InputError(f"{term.setting} has a lag of {term.lag}, which leaves no rows. Use a shorter one.")
    calendar = _Calendar(series, settings.horizon)
    columns: list[Regressor] = []
    for term in terms:
        if _is_weekdays(term, table):
            columns += _weekday_dummies(term, calendar, first)
        else:
            columns.append(_regressor(term, _column(table, term), calendar, first, settings))
    return _without_first(series, first - first_return), Regressors(tuple(columns))


class _Calendar:
    """The series' rows, then the periods of the forecast."""

    def __init__(self, series: CleanSeries, horizon: int) -> None:
        self.series, self.length = series, len(series.values)
        ahead = future_dates(series.dates, horizon)
        self.dates: Dates | None = series.dates
        if series.dates is not None and ahead is not None:
            self.dates = np.concatenate([series.dates, ahead])
        self._rows = np.append(series.rows, series.rows[-1] + np.arange(1, horizon + 1))

    def values_of(self, column: RawColumn) -> Floats:
        """NaN where the column has none. Undated rows are matched by their place."""
        is_dated = self.dates is not None and column.dates is not None
        wanted, keys = (self.dates, column.dates) if is_dated else (self._rows, column.rows)
        assert wanted is not None and keys is not None
        filled = np.isfinite(column.values)
        keys, values = keys[filled], column.values[filled]
        if not len(keys):
            return np.full(len(wanted), np.nan)
        repeated = (keys[1:] == keys[:-1]) & (values[1:] != values[:-1]) & np.isin(keys[1:], wanted)
        if repeated.any():
            raise InputError(
                f"The regressor {quoted(column.name)} has two values for {when(keys[1:][repeated][0])}. "
                "Delete the one that is wrong."
            )
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[at] == wanted, values[at], np.nan)

    def place(self, row: int) -> str:
        return self.series.locate(row) if self.dates is None else when(self.dates[row])


def _is_weekdays(term: Term, table: Table) -> bool:
    name = term.column.casefold()
    return name == WEEKDAYS and name not in map(str.casefold, table.column_names)


def _column(table: Table, term: Term) -> RawColumn:
    try:
        name = table.name_of(term.column)
    except InputError:
        nearest = get_close_matches(term.column, table.column_names, 5, 0.0)
        raise InputError(
            f"{term.setting} names {quoted(term.column)}, which is not the heading of one column beside the "
            f"prices. The nearest are: {', '.join(nearest)}."
        ) from None
    return table.raw(name)


def _regressor(
    term: Term, column: RawColumn, calendar: _Calendar, first: int, settings: Settings
) -> Regressor:
    if column.name == calendar.series.name and not term.lag:
        raise InputError(
            f"{term.setting} names {quoted(column.name)}, the series itself, which would explain each day by "
            "that day's own price. Name another column, or add a lag."
        )
    levels = calendar.values_of(column)
    used = slice(first - term.rows_before, calendar.length - term.lag)
    _check(
        term, column, calendar, used, np.isnan(levels), "no value", "Fill it in (a day with no event is 0)"
    )
    values = levels
    if term.form == "return":
        _check(
            term,
            column,
            calendar,
            used,
            levels <= 0,
            "no positive value",
            "Use its change in place of its return",
        )
        with np.errstate(all="ignore"):
            ratios = levels[1:] / np.where(levels[:-1] > 0, levels[:-1], np.nan)
            values = np.append(np.nan, ratios - 1 if settings.returns == "simple" else np.log(ratios))
    elif term.form == "change":
        values = np.append(np.nan, np.diff(levels))
    # A calendar of events is a dummy that goes on past the last price. Any other column may only be a day
    # ahead of the prices, or run on past To.
    ahead = levels[calendar.length :]
    is_calendar = np.isfinite(ahead).any() and np.isin(levels[np.isfinite(levels)], (0, 1)).all()
    is_known = term.is_known or bool(is_calendar and term.form == "level")
    end = None if is_known else calendar.length
    return Regressor(
        term.equation, term.label(column.name), values[first - term.lag : end], is_known or term.lag > 0
    )


def _check(
    term: Term, column: RawColumn, calendar: _Calendar, used: slice, faulty: np.ndarray, fault: str, mend: str
) -> None:
    rows = used.start + np.flatnonzero(faulty[used])
    if len(rows):
        more = f", nor for {counted(len(rows) - 1, 'later date')}" if len(rows) > 1 else ""
        raise InputError(
            f"{term.setting}: {quoted(column.name)} has {fault} for {calendar.place(int(rows[0]))}{more}. "
            f"{mend}, or set From and To to a stretch that it covers."
        )


def _weekday_dummies(term: Term, calendar: _Calendar, first: int) -> Iterator[Regressor]:
    """One for each day of the week that the series has, but for the last, which the constant stands for."""
    if calendar.dates is None:
        raise InputError(f"{term.setting} asks for {WEEKDAYS}, but the series has no dates. Add them.")
    days = (calendar.dates[first:].astype("datetime64[D]").astype(np.int64) + 3) % 7
    counts = np.bincount(days[: calendar.length - first], minlength=7)
    # A few Saturday sessions, say, cannot carry a coefficient.
    usual = np.flatnonzero(counts >= counts.max() / 10)
    if len(usual) < 2:
        raise InputError(
            f"{term.setting} asks for {WEEKDAYS}, but every date is a {_DAY_NAMES[usual[0]]}. Leave them out."
        )
    for day in usual[:-1]:
        yield Regressor(term.equation, _DAY_NAMES[day], (days == day).astype(np.float64), True)


def _without_first(series: CleanSeries, count: int) -> CleanSeries:
    if not count:
        return series
    return replace(
        series.take(slice(count, None)),
        notes=(
            *series.notes,
            note("lags", f"The regressors' lags use up the first {counted(count, 'row')}."),
        ),
    )
