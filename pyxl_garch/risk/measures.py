"""The methods of VaR, and the figures that they give."""

from dataclasses import dataclass, replace
from enum import StrEnum

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, note, warning
from pyxl_garch.models.common import percent


class Method(StrEnum):
    """Each equals the text that names it in settings, arguments and JSON."""

    SCALED = "volatility-scaled"
    MODEL = "model"
    FILTERED = "filtered"
    HISTORICAL = "historical"

    __repr__ = str.__repr__

    @property
    def label(self) -> str:
        return _LABELS[self]

    def at(self, level: float) -> str:
        return f"{self.label} at {percent(level)}"


_LABELS = dict(
    zip(
        Method,
        ("Volatility-scaled", "Fitted model", "Filtered historical simulation", "Historical"),
        strict=True,
    )
)
NO_NOTE = note("none", "")
MOST_DRIFT = 0.1


@dataclass(frozen=True)
class Loss:
    """VaR and ES at one level by one method, in the unit of y and in money. None where there is no figure."""

    method: Method
    level: float
    var: float | None
    es: float | None
    var_money: float | None
    es_money: float | None
    tail_count: int | None
    """The observations or paths beyond VaR; None for the fitted model over one period."""
    note: str = ""
    drift: float = 0.0
    """What the mean return takes off `var`; negative where it runs against the position."""
    simulation_error: float | None = None
    """The standard error of `var`, for the volatility-scaled method over several periods."""
    is_tail_fitted: bool = False
    note_key: str = ""

    def noted(self, message: Message) -> "Loss":
        return replace(self, note=message.text, note_key=message.key)

    @property
    def message(self) -> Message:
        return note(self.note_key, self.note)

    @property
    def drift_share(self) -> float:
        """Of the VaR that there would be without drift."""
        return (
            self.drift / (self.var + self.drift)
            if self.var is not None and self.var + self.drift > 0
            else 0.0
        )


@dataclass(frozen=True)
class Risk:
    holding_period: int
    losses: tuple[Loss, ...]
    """By level, then by the methods model, filtered and historical."""
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...] = ()
    """Those of the fit, then `doubts` and `drift_warning`."""
    scaled: tuple[Loss, ...] = ()
    """By level, for the volatility-scaled method."""
    doubts: tuple[Message, ...] = ()
    """Warnings that regressors leave the next period's risk understated."""

    def loss(self, method: str = Method.MODEL, level: float | None = None) -> Loss:
        """By one of the methods, at one of the levels: the first, unless another is named."""
        every = (*self.scaled, *self.losses)
        for loss in every:
            if loss.method == method and level in (None, loss.level):
                return loss
        known = ", ".join(f"{loss.method} at {loss.level:g}" for loss in every)
        raise InputError(f"There is no figure for method {method!r} at level {level}. There are: {known}.")

    @property
    def drift_warning(self) -> Message | None:
        """None unless the mean return takes more than a tenth off some VaR."""
        lowered = [loss for loss in self.losses if loss.drift_share > MOST_DRIFT]
        if not lowered:
            return None
        level = max(loss.level for loss in lowered)
        shares = ", ".join(
            f"{loss.method} by {loss.drift_share:.0%}" for loss in lowered if loss.level == level
        )
        return warning(
            "drift",
            f"Past drift, the mean return, lowers {percent(level)} VaR: {shares}. It may not last. The "
            f"{Method.SCALED} method has none, and Drift set to no (--no-drift) takes it out of the others.",
        )
