"""Regressors as callers give them: a DataFrame or Series on the labels of y, or arrays on its rows."""

import sys
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Floats
from pyxl_garch.models.option_checks import flag
from pyxl_garch.models.regressors import NO_REGRESSORS, Regressor, Regressors


def regressors_of(mean: Any, variance: Any, index: Any, count: int, constant: Any) -> Regressors:
    if mean is None and variance is None:
        return NO_REGRESSORS
    columns = []
    for equation, table in (("mean", mean), ("variance", variance)):
        for label, column in _columns(f"{equation}_regressors", table):
            values = _on_rows(f"{equation}_regressors[{label!r}]", column, index, count)
            columns.append(Regressor(equation, label, values))
    regressors = Regressors(tuple(columns))
    regressors.refuse_repeats(flag("constant", constant))
    return regressors


def _columns(argument: str, table: Any) -> Iterator[tuple[str, Any]]:
    """Columns without a name are x1, x2 and so on."""
    if table is None:
        return
    if isinstance(table, Mapping) or hasattr(table, "columns"):
        yield from ((str(label), column) for label, column in table.items())
    elif _is_series(table):
        yield "x1" if table.name is None else str(table.name), table
    else:
        values = _numbers(argument, table)
        if values.ndim not in (1, 2):
            raise InputError(f"{argument} must be a DataFrame or an array, with a row for each period of y.")
        yield from ((f"x{k}", column) for k, column in enumerate(np.atleast_2d(values.T), 1))


def _on_rows(place: str, column: Any, index: Any, count: int) -> Floats:
    """A value for each row of y, then those of any later rows."""
    values = (
        _by_label(place, column, index)
        if index is not None and _is_series(column)
        else _numbers(place, column)
    )
    if values.ndim != 1 or len(values) < count:
        raise InputError(
            f"{place} has {values.size:,} values, and y has {count:,}. Give one for each period."
        )
    if not (finite := np.isfinite(values[:count])).all():
        at = int(finite.argmin())
        label = f"row {at}" if index is None else str(index[at]).removesuffix(" 00:00:00")
        more = f" (nor for {gaps - 1:,} more)" if (gaps := int((~finite).sum())) > 1 else ""
        raise InputError(
            f"{place} has no value for {label}{more}. Fill the gap, or leave that period out of y."
        )
    return values


def _by_label(place: str, column: Any, index: Any) -> Floats:
    if column.index[: len(index)].equals(index):
        return _numbers(place, column)
    if not column.index.is_unique:
        twice = str(column.index[column.index.duplicated()][0]).removesuffix(" 00:00:00")
        raise InputError(f"{place} has {twice} more than once. Keep one row for each period.")
    try:
        later = column[column.index > index[-1]].sort_index()
    except TypeError:
        raise InputError(f"{place} is not on the labels of y. Give it the same kind of index.") from None
    return np.append(_numbers(place, column.reindex(index)), _numbers(place, later))


def _is_series(value: object) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].Series)


def _numbers(place: str, values: Any) -> Floats:
    try:
        if getattr(getattr(values, "dtype", None), "kind", "f") not in "fiubO":
            raise TypeError
        return np.array(values.to_numpy(float, na_value=np.nan) if _is_series(values) else values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{place} holds something other than numbers.") from None
