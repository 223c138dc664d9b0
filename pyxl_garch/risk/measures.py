"""The methods of VaR, and the figures that they give."""

from dataclasses import dataclass

from pyxl_garch.errors import InputError
from pyxl_garch.models.common import percent

SCALED = "volatility-scaled"
METHODS = {
    SCALED: "Volatility-scaled",
    "model": "Fitted model",
    "filtered": "Filtered historical simulation",
    "historical": "Historical",
}
MOST_DRIFT = 0.1


@dataclass(frozen=True)
class Loss:
    """VaR and ES at one level by one method, in the unit of y and in money. None where there is no figure."""

    method: str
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
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    """Those of the fit, then `doubts` and `drift_warning`."""
    scaled: tuple[Loss, ...] = ()
    """By level, for the volatility-scaled method."""
    doubts: tuple[str, ...] = ()
    """Warnings that regressors leave the next period's risk understated."""

    def loss(self, method: str = "model", level: float | None = None) -> Loss:
        """By one of the methods, at one of the levels: the first, unless another is named."""
        every = (*self.scaled, *self.losses)
        for loss in every:
            if loss.method == method and level in (None, loss.level):
                return loss
        known = ", ".join(f"{loss.method} at {loss.level:g}" for loss in every)
        raise InputError(f"There is no figure for method {method!r} at level {level}. There are: {known}.")

    @property
    def drift_warning(self) -> str:
        """Empty unless the mean return takes more than a tenth off some VaR."""
        lowered = [loss for loss in self.losses if loss.drift_share > MOST_DRIFT]
        if not lowered:
            return ""
        level = max(loss.level for loss in lowered)
        shares = ", ".join(
            f"{loss.method} by {loss.drift_share:.0%}" for loss in lowered if loss.level == level
        )
        return (
            f"Past drift, the mean return, lowers {percent(level)} VaR: {shares}. It may not last. The "
            f"{SCALED} method has none, and Drift set to no (--no-drift) takes it out of the others."
        )
