"""What History needs to know of whatever a run's headline is about."""

import datetime as dt
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Protocol

from pyxl_garch.models.common import percent
from pyxl_garch.run.settings import Settings
from pyxl_garch.sheets.history.change import Change
from pyxl_garch.sheets.history.published import Entry

# The settings that move the headline VaR, but for the position and the confidence.
_MOVING = (
    *("start", "drop_repeats", "drop_closed_days", "returns", "given_as", "duration", "rate_unit"),
    *("model", "order", "ar", "ma", "constant", "in_mean", "mean_regressors", "variance_regressors"),
    *("dist", "startup", "variance_targeting", "fixed", "bounds"),
    *("criterion", "auto_models", "auto_dists", "max_order", "max_ar", "max_ma"),
    *("holding_period", "headline", "drift", "paths", "seed", "correlation", "joint"),
)


class Subject(Protocol):
    """One series or a portfolio."""

    @property
    def now(self) -> dt.datetime: ...

    @property
    def entry(self) -> Entry:
        """This run's row."""

    def owns(self, entry: Entry) -> bool:
        """Whether an earlier row is about the same thing."""

    def result(self, entry: Entry) -> float | None:
        """The profit over the periods that an earlier row's VaR was for, once they have passed."""

    def change(self, previous: Entry) -> Change | None: ...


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


def as_workings(**details: Any) -> str:
    return json.dumps(details, separators=(",", ":"))
