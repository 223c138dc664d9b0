"""Checks on what callers of the public functions pass, and the dating of what they get back."""

import sys
import warnings
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Floats
from pyxl_garch.models.diagnostics.autocorrelation import autocorrelations
from pyxl_garch.series.frequency import Dates, future_dates

PRICES = "y looks like prices, not returns: pass it through returns() first."
MOST_PATHS = 1_000_000
MOST_SEED = 2**63 - 1
MOST_SIMULATED_VALUES = 50_000_000
_LARGEST = 1e100
_ISO_DATE = r"\d{4}-\d\d(-\d\d([ T]\d\d:\d\d.*)?)?$"


def whole(name: str, value: Any, low: int, high: int) -> int:
    if not (_is_real(value) and low <= value <= high and value == int(value)):
        raise InputError(f"{name} is {_shown(value)}. It must be a whole number from {low:,} to {high:,}.")
    return int(value)


def number(name: str, value: Any, low: float = -_LARGEST, high: float = _LARGEST) -> float:
    if not (_is_real(value) and low <= value <= high):
        limits = f" from {low:,.15g} to {high:,.15g}" if low > -_LARGEST else ""
        raise InputError(f"{name} is {_shown(value)}. It must be a number{limits}.")
    return float(value)


def confidence(value: object) -> float:
    return number("level", value, 0.5, 0.999999)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is {_shown(value)}. It must be True or False.")
    return bool(value)


def by_name(name: str, values: Any) -> dict[str, Any]:
    if values is not None and not hasattr(values, "items"):
        raise InputError(f"{name} is {_shown(values)}. It must be a mapping whose keys are parameter names.")
    return {} if values is None else dict(values.items())


def several(name: str, value: object) -> list[Any]:
    """One value or many, as a list that is not empty."""
    values = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not values:
        raise InputError(f"{name} is empty. Give at least one value.")
    return values


def observations(y: Any) -> tuple[Floats, Any]:
    """A private copy of y as floats, and its pandas index if it has one."""
    pandas, index = sys.modules.get("pandas"), None
    if pandas is not None and isinstance(y, pandas.DataFrame) and y.shape[1] == 1:
        y = y.iloc[:, 0]
    if pandas is not None and isinstance(y, pandas.Series):
        index, y = y.index, y.to_numpy()
        if (dates := dates_of(index)) is not None and not is_in_order(index, dates):
            raise InputError("The dates of y do not run oldest first, or one is missing. Use y.sort_index().")
    values = _floats(y)
    if not np.isfinite(values).all():
        at = int(np.argmin(np.isfinite(values)))
        place = f"y[{at}]" + ("" if index is None else f" ({str(index[at]).removesuffix(' 00:00:00')})")
        kind = "NaN (missing)" if np.isnan(values[at]) else "infinite"
        raise InputError(f"{place} is {kind}. Remove such values first, as y.dropna() does for missing ones.")
    if looks_like_prices(values):
        warnings.warn(PRICES, stacklevel=3)
    return values, index


def looks_like_prices(y: Floats) -> bool:
    return bool(len(y) > 2 and y.min() > 0 and autocorrelations(y, 1)[0] > 0.8)


def dates_of(index: Any) -> Dates | None:
    """The index as local dates and times, if that is what it holds."""
    if index is None:
        return None
    import pandas as pd

    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.inferred_type in ("date", "datetime"):
        index = pd.DatetimeIndex([pd.Timestamp(label).tz_localize(None) for label in index])
    elif index.inferred_type == "string" and index.str.match(_ISO_DATE).all():
        # As read_csv leaves dates unless it is told to parse them.
        index = pd.to_datetime(index.str.slice(0, 19), format="ISO8601", errors="coerce", utc=True)
    return index.tz_localize(None).to_numpy() if isinstance(index, pd.DatetimeIndex) else None


def index_ahead(index: Any, horizon: int) -> Any:
    """Labels for the periods after a dated index; None for any other."""
    dates = future_dates(dates_of(index), horizon)
    if dates is None:
        return None
    import pandas as pd

    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(index[-1] + 1, periods=horizon, name=index.name)
    ahead = pd.DatetimeIndex(dates, name=index.name)
    zone = getattr(index, "tz", None)
    return ahead.tz_localize(zone, ambiguous=np.zeros(horizon, bool), nonexistent="shift_forward")


def labelled(values: Any, index: Any, name: str | None = None) -> Any:
    """A copy of the values: on the last labels of the index if there is one, with a column for each path."""
    if index is None:
        return values.copy()
    import pandas as pd

    rows = index[len(index) - len(values) :]
    return pd.Series(values, rows, name=name, copy=True) if values.ndim == 1 else pd.DataFrame(values, rows)


def is_in_order(index: Any, dates: Dates) -> bool:
    """Local times repeat an hour when the clocks go back, so an index that knows its zone judges itself."""
    return bool(index.is_monotonic_increasing if hasattr(index, "tz") else np.all(dates[1:] >= dates[:-1]))


def _floats(y: Any) -> Floats:
    wanted = "It must be a Series, array or list of numbers, one for each period."
    try:
        raw = np.ma.filled(y.astype(float), np.nan) if hasattr(y, "filled") else np.asarray(y)
        if raw.dtype.kind not in "fiuO" or (raw.dtype.kind == "O" and any(map(_is_text, raw.flat))):
            raise TypeError
        values = np.array(raw, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"y holds something other than numbers. {wanted}") from None
    if values.ndim == 0 or values.size not in values.shape:
        raise InputError(f"y has the shape {values.shape}. {wanted}")
    return values.ravel()


def _is_real(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _is_text(value: object) -> bool:
    return isinstance(value, str | bytes)


def _shown(value: object) -> str:
    return (repr(value) if isinstance(value, str) else str(value))[:60]
