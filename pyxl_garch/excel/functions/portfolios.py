"""From a range with a column for each series, and its positions, to a fitted portfolio."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pyxl_garch.api.fitted_portfolio import Portfolio
from pyxl_garch.api.portfolio import portfolio
from pyxl_garch.errors import InputError
from pyxl_garch.excel.functions.fits import sample_of
from pyxl_garch.excel.functions.keywords import as_settings, parsed
from pyxl_garch.excel.functions.ranges import as_grid, cells_of, read_line
from pyxl_garch.run.fitting import spec_of
from pyxl_garch.run.setting_types import Number, Text, is_blank
from pyxl_garch.run.settings import Settings

_SHARED_OPTIONS = ("ar", "ma", "constant", "dist", "startup", "variance_targeting", "fixed", "bounds")


def fitted_portfolio(y: Any, positions: Any, fields: Mapping[str, Any]) -> Portfolio:
    """`positions` is None where only the correlations are wanted. A bare number has no room for a warning,
    so a fit that does not converge, or returns that seem to be in percent, are refused."""
    settings = as_settings(fields)
    if settings.duration is not None or settings.returns == "difference":
        raise InputError("These functions take returns, not differences. List bonds on the Positions sheet.")
    returns = _returns(y, fields)
    names = list(returns.columns)
    held = dict.fromkeys(names, 1.0) if positions is None else _positions(positions, names)
    kind = settings.returns if settings.returns != "none" else settings.given_as.replace("unknown", "log")
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as doubts:
        book = portfolio(returns, held, kind, settings.correlation, settings.joint, **_options(settings))
    for doubt in doubts or ():
        if doubt.category is UserWarning and (positions is not None or not book.converged):
            raise InputError(str(doubt.message))
    return book


def _options(settings: Settings) -> dict[str, Any]:
    options = {name: getattr(settings, name) for name in _SHARED_OPTIONS}
    order = None if settings.model == "auto" else spec_of(settings).order
    in_mean = {} if settings.in_mean == "none" else {"in_mean": settings.in_mean}
    return {"model": settings.model, "order": order, **options, **in_mean}


def _returns(y: Any, fields: Mapping[str, Any]) -> Any:
    """A DataFrame. Rows are matched by their place, so every column must cover the same ones."""
    columns: dict[str, Any] = {}
    spans = set()
    for number, cells in enumerate(zip(*as_grid(y), strict=True), 1):
        line = read_line(f"column {number} of y", list(cells))
        name = f"Series {number}" if line.heading is None else str(cells[line.heading]).strip()
        columns[f"{name} ({number})" if name in columns else name] = sample_of(line, fields).y
        spans.add((line.before, line.after))
        if len(spans) > 1:
            raise InputError(
                f"Column {number} of y does not begin and end on the same rows as column 1. "
                "Give only the rows that every series has."
            )
    return pd.DataFrame(columns)


def _positions(argument: Any, names: Sequence[str]) -> dict[str, float]:
    """From amounts in the order of y's columns, or from names beside amounts, which add up by name."""
    grid = as_grid(argument)
    if len(grid[0]) == 2 and isinstance(grid[0][0], str):
        spelled = {name.casefold(): name for name in names}
        pairs = [
            (parsed("A name in positions", Text(), row[0]), row[1])
            for row in grid
            if not all(map(is_blank, row))
        ]
        pairs = [(spelled.get(name.casefold(), name), cell) for name, cell in pairs]
    else:
        cells = cells_of("positions", argument)
        if len(cells) != len(names):
            raise InputError(
                f"positions has {len(cells):,} cells, and y has {len(names):,} columns. Give an amount for "
                "each column, or two columns of names and amounts."
            )
        pairs = list(zip(names, cells, strict=True))
    amounts: dict[str, float] = {}
    for name, cell in pairs:
        amounts[name] = amounts.get(name, 0.0) + parsed(
            f"The position in {name}", Number(is_amount=True), cell
        )
    return amounts
