"""The arguments of a worksheet function as Settings, so that both take the same words."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from pyxl_garch.errors import InputError
from pyxl_garch.excel.functions.ranges import as_grid, cells_of, is_error
from pyxl_garch.run.declaration import Setting, parse_value
from pyxl_garch.run.setting_types import Choice, Kind, Number, Several, is_blank
from pyxl_garch.run.settings import PRESETS, SETTINGS, Settings
from pyxl_garch.series.base.phrases import quoted

# The others are about reading Data and about sheets that no function fills.
_USABLE = (
    "returns", "given_as", "periods_per_year", "model", "order", "ar", "ma", "constant", "dist", "startup",
    "variance_targeting", "std_errors", "horizon", "level", "holding_period", "position", "shocks", "paths",
    "seed", "criterion", "auto_models", "auto_dists", "max_order", "max_ar", "max_ma",
    "drift", "duration", "rate_unit", "in_mean", "correlation", "joint",
)  # fmt: skip
_PARAMETER = re.compile(
    r"mu|premium|omega|delta|lambda|rho|phi|shape|skew|(ar|ma|alpha|gamma|beta)\d+|(mean|variance):.+"
)
_ENTRY = re.compile(r"\s*([^<>=]*?)\s*([<>]?=)(.*)", re.DOTALL)


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name.lower())


def _known_keys() -> dict[str, tuple[Setting, int | None]]:
    """Each setting under its name and its labels, with the part of it that the label stands for."""
    keys: dict[str, tuple[Setting, int | None]] = {}
    for setting in (SETTINGS[name] for name in _USABLE):
        for part, label in enumerate(setting.labels):
            keys[_key(label)] = setting, part if len(setting.labels) > 1 else None
        keys[_key(setting.name)] = setting, None
    return keys


_KEYS = _known_keys()


def stated(settings: Any, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of Settings that the user gave: in `settings`, or as arguments, which win."""
    entries = list(_entries(settings))
    fields: dict[str, Any] = {}
    for name, _, value in entries:
        if _key(name) == "preset":
            fields.update(PRESETS[parsed("preset", Choice(tuple(PRESETS)), value)])
    for name, relation, value in entries:
        if _key(name) != "preset" and not is_blank(value):
            _apply(fields, name, relation, value)
    for name, argument in arguments.items():
        setting = SETTINGS[name]
        cells = cells_of(setting.labels[0] if len(setting.labels) == 1 else name, argument)
        if not all(map(is_blank, cells)):
            fields[name] = _value(setting, cells)
    return fields


def as_settings(fields: Mapping[str, Any]) -> Settings:
    """A function's y is taken to be returns already, unless the fields say how to make them."""
    return replace(Settings(returns="none"), **fields)


def single(name: str, kind: Kind, argument: Any, default: Any) -> Any:
    """An argument that is not a setting."""
    cell = _only(name, cells_of(name, argument))
    return default if is_blank(cell) else parsed(name, kind, cell)


def parsed(name: str, kind: Kind, cell: object) -> Any:
    if is_blank(cell):
        raise InputError(f"{name} is blank. It must be {kind.expected}.")
    return parse_value(kind, cell, name)


def parameter_values(argument: Any, names: tuple[str, ...]) -> dict[str, float]:
    """From values in the order of `names`, from names beside values (as GARCH_FIT gives), or from text."""
    grid = as_grid(argument)
    if len(grid) == 1 or len(grid[0]) == 1:
        cells = [cell for cell in cells_of("params", argument) if not is_blank(cell)]
        if not any(isinstance(cell, str) and not is_error(cell) for cell in cells):
            if len(cells) != len(names):
                raise InputError(f"params holds {len(cells)} values. This model takes: {', '.join(names)}.")
            return {name: parsed(name, Number(), cell) for name, cell in zip(names, cells, strict=True)}
        if len(cells) != 2 or "=" in str(cells[0]):
            grid = [[name, value] for name, _, value in _entries([[cell] for cell in cells])]
    elif len(grid) == 2 and all(isinstance(cell, str) for cell in grid[0][:2]):
        grid = [list(pair) for pair in zip(*grid, strict=True)]
    pairs = [(_key(str(row[0])), row[1]) for row in grid]
    spelled = {_key(name): name for name in names}
    values = {
        spelled.get(name, name): parsed(name, Number(), cell)
        for name, cell in pairs
        if _PARAMETER.fullmatch(name)
    }
    if set(values) != set(names):
        raise InputError(
            f"params names {', '.join(values) or 'no parameter'}, and this model takes: {', '.join(names)}. "
            "Give those, or name the model that the values belong to."
        )
    return values


def _entries(argument: Any) -> Iterator[tuple[str, str, Any]]:
    """(name, relation, value) from text such as "startup=zero; mu>=0", or from names beside values."""
    for row in as_grid(argument):
        if len(row) == 2 and isinstance(row[0], str) and row[0].strip() and "=" not in row[0]:
            yield row[0].strip(), "=", row[1]
            continue
        for text in (part for cell in row if not is_blank(cell) for part in str(cell).split(";")):
            if entry := _ENTRY.fullmatch(text):
                yield entry[1], entry[2], entry[3].strip()
            elif text.strip():
                raise InputError(
                    f"{quoted(text.strip())} is not of the form name=value. "
                    'Write text such as "constant=no; beta1=0.9", or give two columns of names and values.'
                )


def _apply(fields: dict[str, Any], name: str, relation: str, value: Any) -> None:
    key = _key(name)
    if _PARAMETER.fullmatch(key):
        key = name.lower() if ":" in key else key  # A regressor's heading keeps its spaces.
        number = parsed(key, Number(), value)
        if relation == "=":
            fields["fixed"] = {**fields.get("fixed", {}), key: number}
        else:
            lower, upper = fields.get("bounds", {}).get(key, (None, None))
            limits = (number, upper) if relation == ">=" else (lower, number)
            fields["bounds"] = {**fields.get("bounds", {}), key: limits}
        return
    if key not in _KEYS or relation != "=":
        raise InputError(
            f"settings holds {quoted(name + relation)}, which worksheet functions do not know. Use a name "
            "from the Settings sheet with =, or a parameter with =, >= or <=."
        )
    setting, part = _KEYS[key]
    if part is None:
        fields[setting.name] = setting.parse(value, name)
    else:
        parts = list(fields.get(setting.name, setting.default))
        parts[part] = parse_value(setting.kind, value, name)
        fields[setting.name] = tuple(parts)


def _value(setting: Setting, cells: list[Any]) -> Any:
    if isinstance(setting.kind, Several):
        cells = [",".join(str(cell) for cell in cells if not is_blank(cell))]
    if len(setting.labels) == 1 or setting.name == "level":
        name = setting.labels[0]
        return setting.combine([parse_value(setting.kind, _only(name, cells), name)])
    if len(cells) == 1:
        # Where the comma is the decimal mark, Excel turns a typed 1,1 into a number.
        if setting.name.endswith("order") and isinstance(cells[0], float) and not cells[0].is_integer():
            raise InputError(f'order is the number {cells[0]:g}. Give it as text, "1,1", or as two cells.')
        return setting.parse(cells[0].strip("() ") if isinstance(cells[0], str) else cells[0], setting.name)
    if len(cells) > len(setting.labels):
        raise InputError(f"{setting.name} has {len(cells):,} cells. It takes at most {len(setting.labels)}.")
    return setting.combine([parse_value(setting.kind, cell, setting.name) for cell in cells])


def _only(name: str, cells: list[Any]) -> Any:
    if len(cells) > 1:
        raise InputError(f"{name} has {len(cells):,} cells. It takes one value.")
    return cells[0]
