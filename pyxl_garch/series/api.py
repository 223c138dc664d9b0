"""The public `read_series` and `returns`, which speak pandas."""

import datetime as dt
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Dates
from pyxl_garch.series.base.phrases import quoted
from pyxl_garch.series.base.read_options import ReadOptions
from pyxl_garch.series.cleaning.jumps import slip_warnings
from pyxl_garch.series.cleaning.rates import looks_like_rate
from pyxl_garch.series.cleaning.returns import returns_warnings, to_returns
from pyxl_garch.series.cleaning.spacing import frequency_warnings
from pyxl_garch.series.cleaning.stale import stale_warnings
from pyxl_garch.series.files import PricePaths, load_prices
from pyxl_garch.series.table import parse_table

if TYPE_CHECKING:
    import pandas as pd


def read_series(
    path: PricePaths,
    column: str | int | None = None,
    sheet: str | int | None = None,
    *,
    start: dt.date | str | None = None,
    end: dt.date | str | None = None,
    date_column: str | int | None = None,
    date_order: str = "auto",
    decimal: str = "auto",
    drop_repeats: bool = False,
    drop_closed_days: bool = False,
) -> "pd.Series":
    """Read one series from a text file or a spreadsheet.

    Args:
        path: The file. Its format is found from its contents. A folder, a wildcard or a list of files is
            joined by date, and so are a workbook's sheets.
        column: A heading, or a number from 1. By default the closing price, or the only series.
        sheet: A name, or a number from 1. By default the only sheet that holds data.
        start: The first day to keep, as a date or as "2024-12-31".
        end: The last day to keep.
        date_column: The heading or number of the dates, where there are several such columns.
        date_order: "auto", "day-first" or "month-first".
        decimal: The decimal mark: "auto", "point" or "comma".
        drop_repeats: Leave out every row that repeats the value before it.
        drop_closed_days: Leave out such rows only on days when the market was shut.

    Returns:
        The values, oldest first, indexed by date if the file has dates. `attrs["notes"]` say how they were
        read, `attrs["warnings"]` repeat the warnings that were raised, and `attrs["title"]` names the series.

    Raises:
        InputError: The file cannot be read, or can be read in more than one way.

    Examples:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "ACME.csv")
        ...     _ = path.write_text("Date;Open;Close\\n14.03.2024;10,1;10,4\\n13.03.2024;9,9;10,2\\n")
        ...     prices = read_series(path)
        >>> prices.name, prices.tolist(), str(prices.index[0].date())
        ('Close', [10.2, 10.4], '2024-03-13')
    """
    window = _day("start", start), _day("end", end)
    options = ReadOptions(date_order, decimal, date_column, *window, drop_repeats, drop_closed_days)
    series = parse_table(load_prices(path, sheet), options).read(column)
    for warning in series.warnings:
        warnings.warn(warning, stacklevel=2)
    return series.to_pandas()


def returns(prices: ArrayLike, kind: str = "log") -> "pd.Series":
    """Turn prices into returns.

    Warns if the values do not suit `kind`, if the latest are stale or seem mistyped, or if the dates change
    frequency.

    Args:
        prices: A pandas Series, an array or a list, oldest first and without gaps.
        kind: "log", "simple", "difference", or "none" for values that are returns already.

    Returns:
        Decimal returns, or changes for "difference". Each carries the label of its later price.

    Raises:
        InputError: A value is missing, the dates are out of order, or a price is not above zero for
            "log" or "simple".

    Examples:
        >>> returns([100, 110, 99], "simple").round(4).tolist()
        [0.1, -0.1]
        >>> returns([4.25, 4.5, 4.0], "difference").tolist()
        [0.25, -0.5]
    """
    given = _series(prices)
    series = CleanSeries(
        name="prices" if given.name is None else str(given.name),
        values=given.to_numpy(),
        dates=None,
        rows=np.arange(1, len(given) + 1),
        source_columns=(1,),
        locate=lambda index: f"The value at {str(given.index[index]).removesuffix(' 00:00:00')}",
    )
    if not np.isfinite(series.values).all():
        index = int(np.argmin(np.isfinite(series.values)))
        raise InputError(f"{series.place(index)} is {series.values[index]}. Drop or correct it first.")
    values = to_returns(series, kind)
    dated = replace(series, dates=_dates(given), locate=lambda index: f"Row {index + 1:,}")
    for warning in value_warnings(dated, kind):
        warnings.warn(warning, stacklevel=2)
    result = given.iloc[len(given) - len(values) :].copy()
    result.iloc[:] = values
    return result


def value_warnings(series: CleanSeries, kind: str) -> tuple[Message, ...]:
    """For values that a program passes, which no reader has checked."""
    is_rate = looks_like_rate(series, kind == "difference")
    return (
        *returns_warnings(series, kind),
        *stale_warnings(series, is_rate),
        *slip_warnings(series, is_rate),
        *frequency_warnings(series),
    )


def _dates(prices: "pd.Series") -> Dates | None:
    import pandas as pd

    if not isinstance(prices.index, pd.DatetimeIndex):
        return None
    moments: Dates = prices.index.tz_localize(None).to_numpy().astype("datetime64[s]")
    days = moments.astype("datetime64[D]")
    return days if np.all(days == moments) else moments


def _series(prices: ArrayLike) -> "pd.Series":
    import pandas as pd

    if isinstance(prices, pd.DataFrame) and prices.shape[1] == 1:
        prices = prices.iloc[:, 0]
    try:
        series = pd.Series(prices, dtype="float64")
    except (TypeError, ValueError):
        raise InputError(
            "The prices must be one series of numbers: a pandas Series, an array or a list."
        ) from None
    is_dated = series.index.inferred_type in ("datetime64", "datetime", "date", "period")
    if is_dated and not series.index.is_monotonic_increasing:
        raise InputError("The prices are not in order of date, oldest first. Sort them with .sort_index().")
    return series


def _day(name: str, value: dt.date | str | None) -> dt.date | None:
    if value is None:
        return None
    try:
        return dt.date.fromisoformat(str(value)[:10])
    except ValueError:
        raise InputError(f"{name} is {quoted(value)}. It must be a date, such as 2024-12-31.") from None
