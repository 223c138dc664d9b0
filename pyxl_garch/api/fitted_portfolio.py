"""The public face of a fitted portfolio: its labelled figures, and what can be asked of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from pyxl_garch.api import arguments as given
from pyxl_garch.api.fitted import Fit
from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Floats, Progress, no_progress
from pyxl_garch.models.correlation.joint import PortfolioFit, PortfolioSpec, listed
from pyxl_garch.models.forecasting.forecast import MAX_HORIZON
from pyxl_garch.models.forecasting.simulation import PATHS, SEED
from pyxl_garch.models.spec import choice
from pyxl_garch.risk.backtesting.backtest import WINDOWS, Backtest, Plan, backtest_book, first_tested
from pyxl_garch.risk.book import Book
from pyxl_garch.risk.hedges import hedges
from pyxl_garch.risk.measures import Method
from pyxl_garch.risk.outcomes import by_covariance
from pyxl_garch.risk.portfolio import PortfolioRisk, portfolio_risk
from pyxl_garch.risk.replay import worst_spells
from pyxl_garch.risk.scenarios.methods import MarketModel, RiskOptions


@dataclass(frozen=True, eq=False)
class LabelledLoss:
    """VaR and ES at one level by one method, as positive losses in money."""

    method: str
    level: float
    var_money: float
    es_money: float
    components: Any
    """A Series of each position's part of VaR. They sum to it."""
    alone: Any
    """A Series of each position's VaR if it were the only one."""
    diversification: float
    """The sum of `alone` less VaR."""
    groups: Any = field(repr=False)
    """A DataFrame of each group's amount, its VaR alone and its component."""
    note: str = ""


class LabelledRisk:
    def __init__(self, risk: PortfolioRisk, labels: Sequence[Any], warnings: Sequence[str]) -> None:
        self._risk, self._labels = risk, labels
        self.holding_period, self.notes, self.warnings = risk.holding_period, risk.notes, tuple(warnings)

    def __repr__(self) -> str:
        rows = [(loss.method, loss.level, loss.var_money, loss.es_money) for loss in self._risk.losses]
        table = pd.DataFrame(rows, columns=["method", "level", "var_money", "es_money"])
        return "\n".join([table.to_string(index=False), *self.notes, *self.warnings])

    def loss(self, method: str = Method.SCALED, level: float | None = None) -> LabelledLoss:
        """By one of the methods, at one of the levels: the first, unless another is named."""
        loss = self._risk.loss(method, level)
        return LabelledLoss(
            loss.method,
            loss.level,
            loss.var_money,
            loss.es_money,
            pd.Series(loss.components, self._labels, name="component", copy=True),
            pd.Series(loss.alone, self._labels, name="alone", copy=True),
            loss.diversification,
            pd.DataFrame(loss.groups).set_index("name"),
            loss.note.text,
        )


class Portfolio:
    """Positions and the joint model of their series, as `portfolio` returns it."""

    def __init__(
        self,
        fit: PortfolioFit,
        book: Book,
        labels: list[Any],
        index: Any,
        spec_for: Callable[[Floats], PortfolioSpec],
    ) -> None:
        self._fit, self._book, self._labels, self._index = fit, book, labels, index
        self._model, self._spec_for = MarketModel.of_fit(fit), spec_for

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT CONVERGED"
        title = (
            f"{len(self._labels):,} series, {self._fit.spec.correlation}, {len(self._index):,} rows, {state}"
        )
        params = [f"  {name:<8}{value:>14.6g}" for name, value in self.params.items()]
        return "\n".join([title, *params, *self.warnings])

    @property
    def params(self) -> dict[str, float]:
        """a and b, and shape under a joint t. Under ewma, lambda."""
        return self._fit.params

    @property
    def loglik(self) -> float:
        """The joint one, with constants, of the series other than pegs and twins. NaN if that is singular."""
        return self._fit.loglik

    @property
    def converged(self) -> bool:
        """Whether every series' fit and that of the correlations did."""
        return self._fit.converged

    @property
    def warnings(self) -> list[str]:
        """Of the joint model. Each of `fits` has its own."""
        return list(self._fit.warnings)

    @cached_property
    def fits(self) -> dict[Any, Fit]:
        """Of each series that has a fitted model: no peg, and none under ewma and equal-weight."""
        found = self._fit.estimates
        return {label: Fit(found[str(label)], self._index) for label in self._labels if str(label) in found}

    @property
    def correlation(self) -> Any:
        """A DataFrame, for the next period."""
        return pd.DataFrame(self._fit.correlation, self._labels, self._labels, copy=True)

    @property
    def covariance(self) -> Any:
        """A DataFrame, for the next period, in the unit of y."""
        return pd.DataFrame(self._fit.covariance, self._labels, self._labels, copy=True)

    def correlation_history(self, first: Any, second: Any) -> Any:
        """A Series of the correlation of two series, dated by the periods that it was forecast for."""
        path = self._fit.recursion.pair(self._place(first), self._place(second))
        return given.labelled(path[:-1], self._index, "correlation")

    def risk(
        self,
        level: float | Sequence[float] = 0.99,
        holding_period: int = 1,
        *,
        drift: bool = True,
        interpolate: bool = True,
        paths: int = PATHS,
        seed: int = SEED,
    ) -> LabelledRisk:
        """VaR and ES by four methods: volatility-scaled, model, filtered and historical.

        Args:
            level: One confidence level, or several.
            holding_period: The periods over which the loss is measured.
            drift: Whether the mean return counts. It never does in the volatility-scaled method.
            interpolate: If False, 99% VaR is the fifth-worst of 500 past scenarios, as in Hull's books.
            paths: The number simulated for a holding period above 1.
            seed: The same seed gives the same paths.
        """
        levels = list(dict.fromkeys(given.confidence(value) for value in given.several("level", level)))
        options = RiskOptions(
            given.whole("holding_period", holding_period, 1, MAX_HORIZON),
            given.flag("drift", drift),
            given.whole("paths", paths, 1000, given.MOST_PATHS),
            given.whole("seed", seed, 0, given.MOST_SEED),
            given.flag("interpolate", interpolate),
        )
        found = portfolio_risk(self._model, self._book, levels, options)
        return LabelledRisk(found, self._labels, self.warnings)

    def hedges(self, position: Any, level: float = 0.99, method: str = Method.SCALED) -> Any:
        """A DataFrame of the hedge of one position with each other series, best first.

        Its columns are the `ratio` to sell, the `correlation`, the `trade` in money, and the one-period VaR
        after the trade, by that method and at that level: `var_pair` of the position and its hedge, and
        `var_portfolio` of the whole.
        """
        levels, methods = [given.confidence(level)], [choice("method", method, tuple(Method))]
        loss = portfolio_risk(self._model, self._book, levels, RiskOptions(), methods).loss(methods[0])
        found = hedges(by_covariance(self._model, self._book), self._place(position))
        rows = [(h.ratio, h.correlation, h.trade, loss.var_of(h.pair), loss.var_of(h.whole)) for h in found]
        columns = ["ratio", "correlation", "trade", "var_pair", "var_portfolio"]
        return pd.DataFrame(rows, [self._labels[hedge.instrument] for hedge in found], columns)

    def worst(self, periods: int = 1, count: int = 10) -> Any:
        """A DataFrame of the `count` worst past spells of that many periods, replayed on the positions.

        Its columns are the spell's `first` and `last` label and its `loss`. No two spells overlap.
        """
        periods, count = given.whole("periods", periods, 1, MAX_HORIZON), given.whole("count", count, 1, 1000)
        spells = worst_spells(self._fit.y, self._book, periods, count)
        rows = [(self._index[spell.first], self._index[spell.last], spell.loss) for spell in spells]
        return pd.DataFrame(rows, columns=["first", "last", "loss"])

    def backtest(
        self,
        days: int = 500,
        refit_every: int = 50,
        level: float = 0.99,
        method: str = Method.SCALED,
        window: str = "moving",
        *,
        drift: bool = True,
        progress: Progress | None = None,
    ) -> Backtest:
        """Test the one-period VaR of the positions on the last `days` periods, each from earlier data only.

        Args:
            days: The periods tested.
            refit_every: The periods between refits. Model "auto" chooses once, before the tested periods.
            level: The confidence level.
            method: One of the four of `risk`.
            window: moving keeps the length of the first fit, and expanding its first row.
            drift: As in `risk`.
            progress: Called with (done, total) as the refits finish.
        """
        days = given.whole("days", days, 1, 10_000_000)
        earlier = self._fit.y[: first_tested(len(self._index), days)]
        plan = Plan(
            days,
            given.whole("refit_every", refit_every, 1, 10_000_000),
            given.confidence(level),
            choice("window", window, WINDOWS),
            given.flag("drift", drift),
            progress or no_progress,
        )
        model = replace(self._model, spec=self._spec_for(earlier))
        found = backtest_book(model, self._book, plan, choice("method", method, tuple(Method)))
        arrays = {name: getattr(found, name) for name in ("y", "var", "es", "hits")}
        return replace(found, **{name: given.labelled(value, self._index) for name, value in arrays.items()})

    def _place(self, label: Any) -> int:
        if label not in self._labels:
            raise InputError(f"{label!r} is not among the positions: {listed(self._fit.names)}.")
        return self._labels.index(label)
