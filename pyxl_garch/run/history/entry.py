"""One run's row, and the workings that it leaves for later runs."""

import datetime as dt
import json
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from pyxl_garch.errors import InputError
from pyxl_garch.models.common import percent
from pyxl_garch.models.spec import Spec
from pyxl_garch.run.settings import Settings

Cell = None | bool | int | float | str | dt.date | dt.datetime

YES, NO = "yes", "no"
NOT_AVAILABLE = "n/a"
# The Series of a book's row, and the unit of its volatility.
BOOK, MONEY = "Portfolio", "money"
# What a row raises when a user has changed its workings, or its series has gone.
DAMAGED = (KeyError, TypeError, ValueError, AttributeError, InputError)
# A row also records the price this many periods earlier, since its last one may be a slip that is corrected.
ANCHOR = 5
# Two computers reach the same estimates to about this share.
_SAME = 1e-6
# The settings that move the headline VaR, but for the position and the confidence.
_MOVING = (
    *("start", "drop_repeats", "drop_closed_days", "returns", "given_as", "duration", "rate_unit"),
    *("model", "order", "ar", "ma", "constant", "in_mean", "mean_regressors", "variance_regressors"),
    *("dist", "startup", "variance_targeting", "fixed", "bounds"),
    *("criterion", "auto_models", "auto_dists", "max_order", "max_ar", "max_ma"),
    *("holding_period", "headline", "drift", "paths", "seed", "correlation", "joint"),
)


class Entry(NamedTuple):
    """Users may type anything in it. The money is in the unit of y where there is no position to value."""

    date: dt.datetime
    time: Cell
    series: Cell
    model: Cell
    method: Cell
    price: Cell
    position: Cell
    volatility: Cell
    unit: Cell
    var: Cell
    es: Cell
    result: Cell = None
    breach: Cell = None
    workings: Cell = None
    """JSON: what a later run needs to work out the result, and to explain a change."""

    @property
    def details(self) -> dict[str, Any]:
        try:
            found = json.loads(str(self.workings))
        except ValueError:
            return {}
        return found if isinstance(found, dict) else {}

    @property
    def is_of_book(self) -> bool:
        return self.series == BOOK and self.price is None

    def has_figures_of(self, other: "Entry") -> bool:
        names = ("date", "model", "method", "price", "position", "volatility", "var", "es")
        return all(is_same(getattr(self, name), getattr(other, name)) for name in names)

    def with_result(self, profit: float) -> "Entry":
        assert isinstance(self.var, float)
        return self._replace(result=profit, breach=YES if -profit > self.var else NO)


def is_same(one: Cell, other: Cell) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=_SAME)
    return one == other


def figure(value: float | None) -> Cell:
    return float(value) if value is not None and math.isfinite(value) else NOT_AVAILABLE


def method_of(method: str, level: float, periods: str) -> str:
    return f"{method}, {percent(level)}, {periods}"


def recipe_of(settings: Settings) -> dict[str, Any]:
    """The settings that move the headline and are not at their defaults, as JSON reads them back."""
    usual = Settings()
    found = {
        name: getattr(settings, name) for name in _MOVING if getattr(settings, name) != getattr(usual, name)
    }
    return dict(json.loads(json.dumps(found | {"level": settings.levels[:1]}, default=str)))


def settings_of(recipe: Mapping[str, Any], today: Settings) -> Settings:
    """Today's settings, with those that move the headline as the recipe has them."""
    usual = Settings()
    values: dict[str, Any] = {name: getattr(usual, name) for name in _MOVING}
    values |= {name: tuple(value) if isinstance(value, list) else value for name, value in recipe.items()}
    if values["start"]:
        values["start"] = dt.date.fromisoformat(values["start"])
    return replace(today, **values)


def chosen_in(spec: Spec) -> dict[str, Any]:
    """The settings that name a fitted model, which a search may have chosen."""
    return {name: getattr(spec, name) for name in ("model", "order", "ar", "ma", "dist")}


def as_workings(**details: Any) -> str:
    return json.dumps(details, separators=(",", ":"))
