"""One series made ready to fit: its y, its frequency and the position held in it."""

from dataclasses import dataclass, replace

from pyxl_garch.messages import Message, doubt, unique
from pyxl_garch.models.common import Floats
from pyxl_garch.models.regressors import NO_REGRESSORS, Regressors
from pyxl_garch.risk.exposure import RATE_UNITS, Exposure, make_exposure
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.patterns import looks_like_returns
from pyxl_garch.series.base.phrases import counted
from pyxl_garch.series.cleaning.rates import looks_like_rate
from pyxl_garch.series.cleaning.returns import returns_warnings, to_returns
from pyxl_garch.series.frequency import Dates, Frequency, infer_frequency

_PERIODS = {
    "daily": "day",
    "seven-day": "day",
    "weekly": "week",
    "fortnightly": "fortnight",
    "monthly": "month",
    "quarterly": "quarter",
    "half-yearly": "half-year",
    "yearly": "year",
}
RATE_AS_PRICE = "rate-as-price"
_NO_DURATION = doubt(
    RATE_AS_PRICE,
    "This series looks like an interest rate. Treated as a price, it gives wrong figures in money, or none. "
    "If you hold a bond, set Duration (--duration) to its modified duration in years, and check Rate unit.",
)
_NOT_A_YIELD = doubt(
    "price-as-yield",
    "A Duration is set, so this series is read as a yield, but it looks like a price. If it is one, clear "
    'the Duration. If it is a yield, put "yield" in its heading.',
)
# Basis points a year. Yields move by 10 to 500, and a wrong unit is out by a factor of 100.
_QUIETEST_YIELD, _WILDEST_YIELD = 4, 2500
_UNITS = {"log": "%", "simple": "%", "difference": "price units", "yield": "units of the yield"}


@dataclass(frozen=True)
class Sample:
    series: CleanSeries
    y: Floats
    frequency: Frequency
    exposure: Exposure
    warnings: tuple[Message, ...]
    regressors: Regressors = NO_REGRESSORS

    @property
    def has_doubts(self) -> bool:
        """Whether a warning questions the latest prices, or how they become money."""
        return any(warning.is_doubt for warning in self.warnings)

    @property
    def dates(self) -> Dates | None:
        """Of y, which is one shorter than the prices."""
        return None if self.series.dates is None else self.series.dates[-len(self.y) :]

    @property
    def is_fraction(self) -> bool:
        """Whether y is known to be a decimal return, and so can be shown as a percentage."""
        return self.exposure.kind in ("log", "simple") and self.exposure.scale == 1

    @property
    def unit(self) -> str:
        """Of y as it is shown, where a decimal return is shown as a percentage."""
        return _UNITS.get(self.exposure.kind, "units of y")

    @property
    def period(self) -> str:
        """What one row is called: day, week, month and so on, or period."""
        return _PERIODS.get(self.frequency.name, "period")

    def periods(self, count: int) -> str:
        """Such as "1 day" or "10 weeks"."""
        return counted(count, self.period)


def in_effect(settings: Settings) -> Settings:
    """A duration prices changes in a yield, so it makes the returns differences."""
    if settings.duration is None or settings.returns == "none":
        return settings
    return replace(settings, returns="difference")


def as_held(series: CleanSeries, settings: Settings, duration: float | None = None) -> Settings:
    """A held series is measured as the book measures it: a bond by its yield, and a price that was below
    zero by its differences. A duration in the settings comes first.
    """
    if settings.returns != "none" and series.values.min() < 0 and not looks_like_returns(series.values):
        settings = replace(settings, returns="difference")
    return replace(settings, duration=settings.duration or duration)


def prepare(series: CleanSeries, settings: Settings, regressors: Regressors = NO_REGRESSORS) -> Sample:
    settings = in_effect(settings)
    y = to_returns(series, settings.returns)
    frequency = infer_frequency(series.dates)
    if settings.periods_per_year is not None:
        note = f"{settings.periods_per_year:,g} periods a year, as set."
        frequency = replace(frequency, periods_per_year=settings.periods_per_year, note=note)
    exposure = make_exposure(
        settings.returns,
        settings.given_as,
        settings.position,
        float(series.values[-1]),
        settings.duration,
        settings.rate_unit,
    )
    is_priced = settings.duration is None and settings.returns != "none"
    is_rate = is_priced and looks_like_rate(series, settings.returns == "difference")
    doubts = [_NO_DURATION if is_rate else None, exposure.doubt(y) if settings.returns == "none" else None]
    if settings.duration is not None:
        doubts.append(_rate_unit_doubt(y, frequency, settings.rate_unit))
        if (
            settings.returns != "none"
            and settings.rate_unit == "percent"
            and not looks_like_rate(series, True)
        ):
            doubts.append(_NOT_A_YIELD)
    warnings = unique([*doubts, *returns_warnings(series, settings.returns), *series.warnings])
    return Sample(series, y, frequency, exposure, warnings, regressors)


def _rate_unit_doubt(changes: Floats, frequency: Frequency, unit: str) -> Message | None:
    """A cell that shows 4.25% holds 0.0425, which read as percent makes the money 100 times too small."""
    points = float(changes.std() if len(changes) else 0) * frequency.periods_per_year**0.5
    points *= RATE_UNITS["bp"] / RATE_UNITS[unit]
    if _QUIETEST_YIELD <= points <= _WILDEST_YIELD:
        return None
    return doubt(
        "rate-unit",
        f"Read in {unit}, this yield has a volatility of {points:,.1f} basis points a year, which is "
        "unlikely. Check Rate unit (--rate-unit): a cell that shows 4.25% holds a decimal.",
    )
