"""The public `outlook` and `realised_volatility`, which take prices."""

import math
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pyxl_garch.api import arguments as given
from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, note, notes_among, warnings_among
from pyxl_garch.models.common import Floats
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.spec import choice, make_spec
from pyxl_garch.run.verdict.grading import Verdict
from pyxl_garch.run.verdict.volatility import volatility_verdict
from pyxl_garch.series.api import value_warnings
from pyxl_garch.series.base.clean_series import Bars, CleanSeries
from pyxl_garch.series.base.phrases import listed, quoted
from pyxl_garch.series.cleaning.returns import KINDS, to_returns
from pyxl_garch.series.frequency import infer_frequency
from pyxl_garch.volatility import outlook as engine
from pyxl_garch.volatility.bars import WILD, CheckedBars, checked_bars
from pyxl_garch.volatility.realised import ESTIMATORS, realised_variance
from pyxl_garch.volatility.record import RIVALS
from pyxl_garch.volatility.terms import LONGEST_TERM, month_of, usual_terms

if TYPE_CHECKING:
    import pandas as pd

_PARTS = ("open", "high", "low", "close", "adjclose")
_CONTEST = ("miss", "statistic", "pvalue", "result")


class Outlook:
    """What `outlook` returns. Volatilities are annualised: 0.2 is 20%."""

    def __init__(self, view: engine.Outlook, messages: Iterable[Message], is_fraction: bool) -> None:
        self._view, self._messages, self._is_fraction = view, tuple(messages), is_fraction

    def __repr__(self) -> str:
        return "\n".join([self.table.to_string(float_format="{:.4g}".format), *self.warnings])

    @cached_property
    def table(self) -> "pd.DataFrame":
        """By term in periods: outlook, low, high, model and historical."""
        rows = {term.periods: [getattr(term, name) for name in engine.FIGURES] for term in self._view.terms}
        return _by_term(rows, engine.FIGURES)

    @cached_property
    def record(self) -> "pd.DataFrame":
        """By term, out of sample. A term that the sample is too short to test has no forecasts, and NaN."""
        columns = ["forecasts", "miss", "held", *(f"{rival}_{name}" for rival in RIVALS for name in _CONTEST)]
        untested = [0, math.nan, math.nan, *[math.nan, math.nan, math.nan, "untested"] * len(RIVALS)]
        rows = {term.periods: untested for term in self._view.terms}
        for periods, found in self._view.record.terms.items():
            contests = (getattr(contest, name) for contest in found.rivals.values() for name in _CONTEST)
            rows[periods] = [found.forecasts, found.miss, found.held, *contests]
        return _by_term(rows, columns)

    @cached_property
    def verdict(self) -> Verdict:
        """Its `grade` and `text`, for the term nearest to a month."""
        month = month_of(self._view.blend.periods_per_year)
        nearest = min((term.periods for term in self._view.terms), key=lambda k: abs(math.log(k / month)))
        has_doubts = any(message.is_doubt or message.kind == WILD for message in self._messages)
        return volatility_verdict(self._view, nearest, self._is_fraction, has_doubts)

    @property
    def warnings(self) -> list[str]:
        return list(warnings_among(self._messages))

    @property
    def notes(self) -> list[str]:
        return list(notes_among(self._messages))


def outlook(
    prices: Any,
    terms: int | Iterable[int] | None = None,
    *,
    periods_per_year: float | None = None,
    returns: str = "log",
) -> Outlook:
    """The volatility to expect over each term, with its 80% range and its record.

    Warns of Highs and Lows that it leaves out.

    Args:
        prices: A Series, array or list of closes, oldest first; or a DataFrame with Close, High and Low.
        terms: In periods. By default one period, a week, and a month to ten years.
        periods_per_year: By default from the dates, or else 252.
        returns: "log", "simple", "difference", or "none" for values that are returns already.

    Returns:
        `table`, `record`, `verdict`, `warnings` and `notes`. The table's `model` is GARCH(1,1)'s forecast.

    Raises:
        InputError: A close is missing or is not a price, or the dates are out of order.

    Examples:
        >>> prices = 100 * np.exp(np.random.default_rng(3).normal(0, 0.01, 2000).cumsum())
        >>> outlook(prices, terms=(21, 252)).table["outlook"].round(2).to_dict()
        {21: 0.16, 252: 0.16}
    """
    read = _read(prices, returns, periods_per_year)
    if len(read.y) < engine.FEWEST_RETURNS:
        raise InputError(
            f"An outlook needs at least {engine.FEWEST_RETURNS} returns, and there are {len(read.y)}."
        )
    if not read.y.any():
        raise InputError("The series is constant, so it has no volatility to forecast.")
    wanted = usual_terms(read.periods_per_year) if terms is None else given.several("terms", terms)
    periods = list(dict.fromkeys(given.whole("A term", term, 1, LONGEST_TERM) for term in wanted))
    fit, failure = _default_fit(read.y)
    view = engine.outlook(read.y, read.bars, periods, read.periods_per_year, fit=fit)
    long = [
        note(f"long-term:{term.periods}", f"{term.name}: {term.note}.") for term in view.terms if term.note
    ]
    messages = (*read.doubts, *read.bars.messages, *failure, *long)
    _warn(messages)
    return Outlook(view, messages, returns in ("log", "simple"))


def realised_volatility(
    prices: Any,
    window: int = 21,
    estimator: str = "close",
    *,
    periods_per_year: float | None = None,
    returns: str = "log",
) -> "pd.Series":
    """The annualised volatility of the window that ends at each price.

    Warns of Opens, Highs and Lows that it leaves out.

    Args:
        prices: A Series, array or list of closes, oldest first; or a DataFrame of Open, High, Low and Close.
        window: In periods.
        estimator: "close" (the root of the mean squared return), "yang-zhang", or one that leaves out the
            overnight move: "parkinson", "garman-klass" or "rogers-satchell".
        periods_per_year: By default from the dates, or else 252.
        returns: "log", "simple", "difference", or "none" for values that are returns already.

    Returns:
        A value for each price. NaN until the first window is full, and where it lacks a fifth of its ranges.

    Raises:
        InputError: The estimator needs a column that is absent, or a close is missing or is not a price.

    Examples:
        >>> realised_volatility([100, 101, 100], 2, periods_per_year=100).round(3).tolist()
        [nan, nan, 0.1]
    """
    import pandas as pd

    estimator = choice("estimator", estimator, tuple(ESTIMATORS))
    periods = given.whole("window", window, 1, LONGEST_TERM)
    read = _read(prices, returns, periods_per_year)
    variance = realised_variance(read.y, read.bars, periods, estimator)
    _warn([*read.doubts, *(read.bars.messages if ESTIMATORS[estimator].needs else ())])
    return pd.Series(np.sqrt(variance * read.periods_per_year), read.index, name=estimator)


@dataclass(frozen=True, eq=False)
class _Prices:
    y: Floats
    bars: CheckedBars
    index: Any
    periods_per_year: float
    doubts: tuple[Message, ...]


def _read(prices: Any, returns: str, periods_per_year: float | None) -> _Prices:
    kind = choice("returns", returns, KINDS)
    closes, bars = _closes_and_bars(prices)
    index, dates = closes.index, given.dates_of(closes.index)
    if dates is not None and not given.is_in_order(index, dates):
        raise InputError("The prices are not in order of date, oldest first. Sort them with .sort_index().")
    if dates is not None and np.all(dates == dates.astype("datetime64[D]")):
        dates = dates.astype("datetime64[D]")
    name = "prices" if closes.name is None else str(closes.name)
    rows = np.arange(1, len(closes) + 1)
    series = CleanSeries(name, _numbers(closes), dates, rows, (1,), lambda row: f"Row {row + 1:,}", bars=bars)
    if not np.isfinite(series.values).all():
        row = int(np.argmin(np.isfinite(series.values)))
        raise InputError(
            f"{series.place(row)} has a close of {series.values[row]}. Drop or correct it first."
        )
    if periods_per_year is None:
        periods_per_year = infer_frequency(dates).periods_per_year
    year = given.number("periods_per_year", periods_per_year, 0.01, 1e8)
    y = to_returns(series, kind)
    return _Prices(y, checked_bars(series, kind), index, year, value_warnings(series, kind))


def _closes_and_bars(prices: Any) -> tuple["pd.Series", Bars | None]:
    """Beside an adjusted close and a plain one, the other prices are adjusted too."""
    import pandas as pd

    if not isinstance(prices, pd.DataFrame):
        try:
            return pd.Series(prices), None
        except (TypeError, ValueError):
            raise InputError("prices must be one series of closes, or a DataFrame with a Close.") from None
    if not isinstance(prices.index, pd.DatetimeIndex):
        prices = (
            prices.set_index(dated[0]) if (dated := [c for c in prices if _bare(c) == "date"]) else prices
        )
    if prices.shape[1] == 1:
        return prices.iloc[:, 0], None
    parts: dict[str, pd.Series] = {}
    for heading, column in prices.items():
        # yfinance heads each column with its ticker as well.
        for part in set(map(_bare, heading if isinstance(heading, tuple) else [heading])) & set(_PARTS):
            if part in parts:
                raise InputError(f"prices has more than one column headed {quoted(part)}. Give one series.")
            parts[part] = column
    closes = parts.get("adjclose", parts.get("close"))
    if closes is None:
        raise InputError(f"prices has no column headed Close. It has {listed(list(map(str, prices)), 10)}.")
    if "high" not in parts or "low" not in parts:
        return closes, None
    with np.errstate(all="ignore"):
        factor = _numbers(closes) / _numbers(parts["close"]) if {"adjclose", "close"} <= set(parts) else 1.0
    high, low = _numbers(parts["high"]) * factor, _numbers(parts["low"]) * factor
    return closes, Bars(_numbers(parts["open"]) * factor if "open" in parts else None, high, low)


def _bare(heading: object) -> str:
    return re.sub(r"[\W_]", "", str(heading).lower()).replace("adjusted", "adj")


def _numbers(column: "pd.Series") -> Floats:
    try:
        if column.dtype.kind not in "fiuO":
            raise TypeError
        return np.array(column.to_numpy(dtype=np.float64, na_value=np.nan))
    except (TypeError, ValueError):
        name = "prices" if column.name is None else f"Column {quoted(column.name)}"
        raise InputError(f"{name} holds something other than numbers. Convert or drop it first.") from None


def _default_fit(y: Floats) -> tuple[Estimate | None, tuple[Message, ...]]:
    try:
        fit = estimate(y, make_spec())
    except InputError as error:
        return None, (note("no-model", f"The model has no forecast. {error}"),)
    return fit, () if fit.converged else (note("no-model", "The model's fit did not converge."),)


def _warn(messages: Iterable[Message]) -> None:
    for message in warnings_among(messages):
        warnings.warn(message, stacklevel=3)


def _by_term(rows: dict[int, list[Any]], columns: Iterable[str]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="periods"), list(columns))
