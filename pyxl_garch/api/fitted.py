"""The public face of a fit: its figures, dated as the data was, and what can be asked of it."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pyxl_garch.api import arguments as given
from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Floats
from pyxl_garch.models.diagnostics.residuals import diagnose
from pyxl_garch.models.forecasting.forecast import MAX_HORIZON, Forecast, forecast
from pyxl_garch.models.forecasting.simulation import PATHS, SEED, SHOCKS, path_batches
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.spec import choice
from pyxl_garch.risk.backtesting.backtest import Backtest
from pyxl_garch.risk.exposure import GIVEN_AS, RATE_UNITS, RETURNS, make_exposure
from pyxl_garch.risk.losses import risk
from pyxl_garch.risk.measures import Risk
from pyxl_garch.series.frequency import infer_frequency

Result = TypeVar("Result", Forecast, Backtest)


@dataclass(frozen=True)
class Simulation:
    """A row for each step and a column for each path."""

    y: Any
    variance: Any
    warnings: tuple[str, ...] = ()
    """Those of the fit."""


class Fit:
    """A fitted model, as `fit` returns it. Every figure is in the unit of y."""

    def __init__(self, estimate: Estimate, index: Any = None) -> None:
        self._estimate = estimate
        self._index = index

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT CONVERGED"
        lines = [f"{self.label}: log-likelihood {self.loglik:.4f} on {self.nobs:,} observations, {state}"]
        width = max([8, *map(len, self.params)])
        lines += [f"  {name:<{width}}{value:>14.6g}" for name, value in self.params.items()]
        return "\n".join([*lines, *self.warnings])

    @property
    def label(self) -> str:
        return self._estimate.spec.label

    @property
    def params(self) -> dict[str, float]:
        return dict(self._estimate.params)

    @property
    def loglik(self) -> float:
        return self._estimate.loglik

    @property
    def nobs(self) -> int:
        """The rows that count in the likelihood."""
        return self._estimate.nobs

    @property
    def converged(self) -> bool:
        return self._estimate.converged

    @property
    def warnings(self) -> list[str]:
        return [*self._estimate.warnings, *[given.PRICES] * given.looks_like_prices(self._estimate.y)]

    @property
    def on_bound(self) -> tuple[str, ...]:
        """The parameters, and limits such as persistence, that ended on a bound."""
        return tuple(self._estimate.on_bound)

    @property
    def persistence(self) -> float:
        return self._estimate.persistence

    @property
    def criteria(self) -> dict[str, float]:
        """Totals; divide by `nobs` for the form per observation."""
        return dict(self._estimate.criteria)

    @cached_property
    def variance(self) -> Any:
        """Over y[ar:], since the first `ar` observations serve only as lags."""
        return given.labelled(self._estimate.variance, self._index, "variance")

    @cached_property
    def residuals(self) -> Any:
        """Over y[ar:]."""
        return given.labelled(self._estimate.residuals, self._index, "residuals")

    def std_errors(self, kind: str = "robust") -> dict[str, float]:
        """Of the kind robust, hessian, opg or newey-west."""
        return dict(self._estimate.std_errors(kind))

    def forecast(
        self, horizon: int = 1, *, periods_per_year: float | None = None, paths: int = PATHS, seed: int = SEED
    ) -> Forecast:
        """The mean and variance of the periods to come, dated by the periods they are for.

        Regressors take any rows that they were given past the end of y; `.assumptions` covers the rest.

        Args:
            horizon: How many periods.
            periods_per_year: For annualising. None takes it from the dates of y.
            paths: How many are simulated, where the model has no exact forecast.
            seed: The same seed gives the same paths.

        >>> import pyxl_garch as pg
        >>> y = pg.simulate({"omega": 0.05, "alpha1": 0.1, "beta1": 0.85}, 1000).y[:, 0]
        >>> pg.fit(y).forecast(5).volatility.shape
        (5,)
        """
        horizon = given.whole("horizon", horizon, 1, MAX_HORIZON)
        if periods_per_year is None:
            periods_per_year = infer_frequency(given.dates_of(self._index)).periods_per_year
        else:
            periods_per_year = given.number("periods_per_year", periods_per_year, 1, 1e8)
        paths, seed = _draws(paths, seed)
        ahead = forecast(self._estimate, horizon, periods_per_year=periods_per_year, paths=paths, seed=seed)
        return dated(ahead, given.index_ahead(self._index, horizon))

    def simulate(
        self, horizon: int, *, paths: int = 1000, shocks: str = "model", seed: int = SEED
    ) -> Simulation:
        """Paths that continue the series.

        Args:
            horizon: The periods in each path.
            paths: How many paths.
            shocks: "model" draws them from the fitted distribution, "bootstrap" from the residuals.
            seed: The same seed gives the same paths.
        """
        horizon, paths, seed = simulation_size("horizon", horizon, paths, seed)
        shocks = choice("shocks", shocks, SHOCKS)
        batches = path_batches(self._estimate, horizon, paths=paths, seed=seed, shocks=shocks)
        return gathered(batches, given.index_ahead(self._index, horizon), self.warnings)

    def risk(
        self,
        level: float | Sequence[float] = 0.99,
        *,
        holding_period: int = 1,
        position: float = 1.0,
        returns: str = "none",
        given_as: str = "unknown",
        last_price: float | None = None,
        duration: float | None = None,
        rate_unit: str = "percent",
        drift: bool = True,
        paths: int = PATHS,
        seed: int = SEED,
    ) -> Risk:
        """VaR and ES by four methods; `.loss(method, level)` picks one.

        Args:
            level: One confidence level, or several.
            holding_period: The periods over which the loss is measured.
            position: Its value in money; negative for a short position.
            returns: How y was made from prices: "log", "simple" or "difference". Money needs this,
                `given_as` or `duration`.
            given_as: What y is, if it came as returns: "simple" or "log", with "-percent" if 1.5 is 1.5%.
            last_price: For differences, the price at which the position has that value.
            duration: Makes y the change in a yield, and the position a bond of this modified duration.
            rate_unit: How that yield is written: "percent", "decimal" or "bp".
            drift: False takes the mean return out of the model, filtered and historical methods.
            paths: Simulated for a holding period above 1; five times as many for volatility-scaled.
            seed: The same seed gives the same paths.

        >>> import pyxl_garch as pg
        >>> y = pg.simulate({"omega": 5e-6, "alpha1": 0.1, "beta1": 0.85}, 1000).y[:, 0]
        >>> loss = pg.fit(y).risk(0.99, position=1e6, returns="log").loss("volatility-scaled")
        >>> 0 < loss.var_money < loss.es_money
        True
        """
        levels = list(dict.fromkeys(given.confidence(value) for value in given.several("level", level)))
        returns, given_as = choice("returns", returns, RETURNS), choice("given_as", given_as, GIVEN_AS)
        if returns != "none" and given_as != "unknown":
            raise InputError("returns and given_as both say what y is. Give only one of them.")
        last_price = None if last_price is None else given.number("last_price", last_price)
        if duration is not None:
            duration = given.number("duration", duration, 0.0001, 200)
            if returns in ("log", "simple") or given_as != "unknown":
                raise InputError('A duration needs y to be changes in a yield: use returns="difference".')
        rate_unit, position = (
            choice("rate_unit", rate_unit, tuple(RATE_UNITS)),
            given.number("position", position),
        )
        exposure = make_exposure(returns, given_as, position, last_price, duration, rate_unit)
        if doubt := exposure.doubt(self._estimate.y):
            warnings.warn(doubt, stacklevel=2)
        holding_period = given.whole("holding_period", holding_period, 1, MAX_HORIZON)
        paths, seed = _draws(paths, seed)
        return risk(
            self._estimate,
            levels,
            exposure,
            holding_period=holding_period,
            drift=given.flag("drift", drift),
            paths=paths,
            seed=seed,
        )

    def diagnostics(self) -> Any:
        """A DataFrame with a row for each test: statistic, pvalue, passed and reading."""
        import pandas as pd

        table = pd.DataFrame([asdict(check) for check in diagnose(self._estimate).checks])
        return table.set_index("name")[["statistic", "pvalue", "passed", "reading"]]


def dated(result: Result, index: Any) -> Result:
    """The result with each of its arrays on the index. They get no names, which their roots would inherit."""
    arrays = {name: value for name, value in vars(result).items() if isinstance(value, np.ndarray)}
    return replace(result, **{name: given.labelled(value, index) for name, value in arrays.items()})


def simulation_size(name: str, steps: object, paths: object, seed: object) -> tuple[int, int, int]:
    most = given.MOST_SIMULATED_VALUES
    steps, paths = given.whole(name, steps, 1, 1_000_000), given.whole("paths", paths, 1, given.MOST_PATHS)
    if steps * paths > most:
        raise InputError(f"{paths:,} paths of {steps:,} steps are more than {most:,} values. Ask for fewer.")
    return steps, paths, given.whole("seed", seed, 0, given.MOST_SEED)


def gathered(
    batches: Iterable[tuple[Floats, Floats]], index: Any, warnings: Iterable[str] = ()
) -> Simulation:
    y, variance = (np.concatenate(parts).T for parts in zip(*batches, strict=True))
    if index is not None:
        y, variance = given.labelled(y, index), given.labelled(variance, index)
    return Simulation(y, variance, tuple(warnings))


def _draws(paths: object, seed: object) -> tuple[int, int]:
    return given.whole("paths", paths, 1000, given.MOST_PATHS), given.whole("seed", seed, 0, given.MOST_SEED)
