"""The arguments of `build` and `refresh`, as the main job takes them."""

import difflib
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.run.declaration import Setting, parse_value
from pyxl_garch.run.setting_types import Choice, Number
from pyxl_garch.run.settings import PRESETS, SETTINGS
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.files import load_grid, load_prices

if TYPE_CHECKING:
    import pandas as pd

Table: TypeAlias = "str | os.PathLike[str] | pd.Series | pd.DataFrame"

_SEVERAL = (list, tuple, set, np.ndarray)


def changes_from(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Checked values for the fields of Settings.

    >>> changes_from({"order": (2, 1), "level": "97.5%", "fixed": {"Beta1": 0.9}})
    {'order': (2, 1), 'level': (0.975, None, None), 'fixed': {'beta1': 0.9}}
    """
    given = dict(settings)
    preset = parse_value(Choice(tuple(PRESETS)), given.pop("preset", None), "preset")
    changes = dict(PRESETS[preset]) if preset else {}
    if "model" in given:
        changes.pop("order", None)  # The preset's order belongs to the preset's model.
    for name, value in given.items():
        if name in SETTINGS:
            changes[name] = _setting(SETTINGS[name], value)
        elif name in ("fixed", "bounds"):
            changes[name] = {**changes.get(name, {}), **_limits(name, value)}
        else:
            near = difflib.get_close_matches(name, [*SETTINGS, "fixed", "bounds", "preset"], 1)
            mend = f"Did you mean {near[0]}?" if near else "`pyxl-garch build --help` lists them."
            raise InputError(f"There is no setting {name!r}. {mend}")
    return changes


def prices_grid(prices: "Table | None", argument: str, sheet: str | int | None) -> Grid | None:
    """A pandas index is taken as the dates, unless it merely numbers the rows."""
    if prices is None or isinstance(prices, str | os.PathLike):
        return None if prices is None else load_prices(prices, sheet)
    import pandas as pd

    if isinstance(prices, pd.Series):
        prices = prices.to_frame("Price" if prices.name is None else prices.name)
    if not isinstance(prices, pd.DataFrame):
        raise InputError(f"{argument} is a {type(prices).__name__}. It must be a path, Series or DataFrame.")
    if isinstance(prices.index, pd.PeriodIndex):
        prices = prices.set_axis(prices.index.to_timestamp(how="end").normalize())
    return _grid(prices, argument, "Date")


def positions_grid(positions: "Table | Mapping[str, float] | None") -> Grid | None:
    if positions is None or isinstance(positions, str | os.PathLike):
        return None if positions is None else load_grid(positions)
    if hasattr(positions, "columns"):
        return _grid(positions, "positions", "Series")
    if not hasattr(positions, "items"):
        raise InputError(
            f"positions is a {type(positions).__name__}. It must be a path, a DataFrame or amounts by series."
        )
    rows = [[str(name), _cell(amount)] for name, amount in positions.items()]
    return Grid.from_sheet("positions", [["Series", "Position"], *rows])


def scenarios_grid(scenarios: "Table | None") -> Grid | None:
    if scenarios is None or isinstance(scenarios, str | os.PathLike):
        return None if scenarios is None else load_grid(scenarios)
    if not hasattr(scenarios, "columns"):
        raise InputError(f"stress is a {type(scenarios).__name__}. It must be a path or a DataFrame.")
    return _grid(scenarios, "stress", "Scenario")


def _grid(frame: "pd.DataFrame", name: str, index_heading: str) -> Grid:
    headings = [" ".join(map(str, each)) if isinstance(each, tuple) else str(each) for each in frame.columns]
    columns = [column for _, column in frame.items()]
    if frame.index.inferred_type != "integer":
        headings.insert(0, index_heading)
        columns.insert(0, frame.index.to_series())
    cells = [
        [None if is_gap else _cell(value) for value, is_gap in zip(column, column.isna(), strict=True)]
        for column in columns
    ]
    return Grid.from_sheet(name, [headings, *map(list, zip(*cells, strict=True))])


def _cell(value: Any) -> Any:
    """As a sheet would hold it: a number as a float, and a time as the clock showed it."""
    if hasattr(value, "to_pydatetime"):
        return value.to_pydatetime(warn=False).replace(tzinfo=None)
    value = _plain(value)
    return float(value) if type(value) is int else value


def _plain(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        return value.astype("datetime64[us]").item()
    return value.item() if isinstance(value, np.generic) else value


def _setting(setting: Setting, value: Any) -> Any:
    if not isinstance(value, _SEVERAL):
        return setting.parse(_plain(value), setting.name)
    if len(setting.labels) == 1:
        return setting.parse(", ".join(map(str, value)), setting.name)
    if len(value) > len(setting.labels):
        raise InputError(f"{setting.name} is {value!r}. It takes at most {len(setting.labels)} values.")
    return setting.combine([parse_value(setting.kind, _plain(part), setting.name) for part in value])


def _limits(argument: str, limits: Any) -> dict[str, Any]:
    is_pair = argument == "bounds"
    if not isinstance(limits, Mapping) or (
        is_pair and not all(isinstance(ends, _SEVERAL) and len(ends) == 2 for ends in limits.values())
    ):
        example = "{'alpha1': (0, 0.2), 'mu': (0, None)}" if is_pair else "{'beta1': 0.9}"
        raise InputError(f"{argument} is {limits!r}. It must be a mapping such as {example}.")

    def number(name: str, raw: Any) -> Any:
        return parse_value(Number(), _plain(raw), f"{argument}[{name!r}]")

    return {
        str(name).strip().lower(): tuple(number(name, end) for end in at) if is_pair else number(name, at)
        for name, at in limits.items()
    }
