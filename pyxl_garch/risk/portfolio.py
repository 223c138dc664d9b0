"""The VaR and ES of a book, and their split among its holdings and groups."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, note, unique
from pyxl_garch.models.common import Floats, Progress, no_progress
from pyxl_garch.models.correlation.margins import FittedMargin, Margin
from pyxl_garch.models.result import Estimate
from pyxl_garch.risk.book import Book
from pyxl_garch.risk.exposure import Exposure, exposure_of
from pyxl_garch.risk.interpolation import is_worth_a_grid
from pyxl_garch.risk.losses import EXPLODES, position_losses, remark, too_short_for_history
from pyxl_garch.risk.measures import NO_NOTE, Method
from pyxl_garch.risk.outcomes import Figures, Outcomes, Revalued, outcomes, var_on_a_grid
from pyxl_garch.risk.scenarios.methods import FEWEST_PATHS, MarketModel, RiskOptions

_FEW = 5
# A VaR of this many times the gross position comes from paths that overflow.
_BEYOND_BELIEF = 1e9
# Each part of a book is measured afresh. Together they get the paths of this many whole books.
_WHOLE_BOOKS = 4
# The book is rescaled without each of this many parts, the largest. A smaller one hardly moves its scale.
_RESCALED_PARTS = 30


@dataclass(frozen=True)
class GroupLoss:
    name: str
    amount: float
    """Its value."""
    alone: float
    component: float


@dataclass(frozen=True, eq=False)
class Measure:
    """A book, and one way to measure it."""

    model: MarketModel
    book: Book
    method: Method
    options: RiskOptions

    @property
    def sized_options(self) -> RiskOptions:
        return self.options.sized_for(max(len(self.book.market.factors), len(self.book.contracts)))

    @cached_property
    def outcomes(self) -> Outcomes:
        return outcomes(self.model, self.book, self.method, self.sized_options)

    @cached_property
    def position(self) -> tuple[Estimate, Exposure] | None:
        """Where all that is held is one position in a fitted series, which has a distribution of its own."""
        found = one_position(self.model, self.book)
        return found[1:] if found and self.options.interpolate else None

    def losses(self, levels: Sequence[float]) -> list["PortfolioLoss"]:
        alone = position_losses(*self.position, self.method, levels, self.options) if self.position else []
        found = {
            loss.level: PortfolioLoss(
                self, loss.level, loss.var_money, loss.es_money, loss.is_tail_fitted, loss.message
            )
            for loss in alone
            if loss.var_money is not None and loss.es_money is not None
        }
        return [found.get(level) or self._of_outcomes(level) for level in levels]

    def _of_outcomes(self, level: float) -> "PortfolioLoss":
        found = self.outcomes.figures(self.book.amounts, level)
        overlap = self.options.holding_period if self.method == Method.HISTORICAL else 1
        said = remark(self.method, level, _note(self.method.at(level), found, overlap))
        return PortfolioLoss(self, level, found.var, found.es, found.fitted_tail, said)


@dataclass(frozen=True, eq=False)
class PortfolioLoss:
    """At one level by one method. Losses are positive and in money, and arrays run over the holdings."""

    measure: Measure = field(repr=False)
    level: float
    var_money: float
    es_money: float
    fitted_tail: bool = False
    note: Message = NO_NOTE

    @property
    def method(self) -> Method:
        return self.measure.method

    @property
    def book(self) -> Book:
        return self.measure.book

    def var_of(self, amounts: Floats, *, is_part: bool = False, like: Margin | None = None) -> float:
        """The VaR of other amounts in the same holdings. One of many parts is simulated on fewer paths."""
        measure = self.measure
        if np.array_equal(amounts, self.book.amounts):
            return self.var_money
        if not amounts.any():
            return 0.0
        if self.method == Method.SCALED:
            book, columns = self.book.net_of(amounts)
            if not columns:
                return -float(book.profits(np.empty((1, 0)), book.elapsed(measure.options.holding_period))[0])
            options = self._for_parts if is_part else measure.options
            other = Measure(measure.model.only(columns, like), book, self.method, options)
            if options.holding_period > 1 and is_worth_a_grid(book):
                return var_on_a_grid(other.model, book, other.sized_options, self.level)
            return other.losses([self.level])[0].var_money
        return measure.outcomes.figures(amounts, self.level).var

    @cached_property
    def components(self) -> Floats:
        """Each holding's part of VaR. They sum to it, and a hedge's is negative."""
        book = self.book
        if self.measure.position:
            slopes = book.amounts * book.unit_slopes.sum(axis=1)[book.index]
            parts: Floats = self.var_money * (slopes / slopes.sum())
            return parts
        return self.measure.outcomes.components(book.amounts, self.level, self.var_money)

    @cached_property
    def alone(self) -> Floats:
        """The VaR of each holding if it were the only one. That is in proportion to its amount."""
        amounts, alone = self.book.amounts, np.zeros(len(self.book.amounts))
        first: dict[tuple[int, bool], int] = {}
        for at in np.flatnonzero(amounts).tolist():
            like = first.setdefault((self.book.risk_index[at], amounts[at] > 0), at)
            alone[at] = self.var_alone([at]) if like == at else alone[like] * amounts[at] / amounts[like]
        return alone

    def var_alone(self, members: Sequence[int]) -> float:
        return self.var_of(self._amounts_of(members), is_part=True)

    def var_without(self, parts: Sequence[Sequence[int]], alone: Sequence[float]) -> list[float]:
        """The book's VaR without each of these sets of holdings, whose VaRs alone are given."""
        largest, amounts, found = set(np.argsort(alone)[-_RESCALED_PARTS:].tolist()), self.book.amounts, []
        possible = self.measure.outcomes
        like = possible.scaling.margin if isinstance(possible, Revalued) and possible.scaling else None
        for at, members in enumerate(parts):
            own = self._amounts_of(members)
            if at in largest or not isinstance(possible, Revalued):
                found.append(self.var_of(amounts - own, is_part=True, like=like))
            else:
                found.append(possible.figures_of(self._losses - possible.losses(own), self.level).var)
        return found

    @property
    def diversification(self) -> float:
        """How far VaR is below the sum of the VaRs alone."""
        return float(self.alone.sum()) - self.var_money

    @cached_property
    def members(self) -> dict[str, list[int]]:
        """Of each group, in the order of first mention. Holdings without one have the empty name."""
        members = defaultdict(list)
        for at, holding in enumerate(self.book.holdings):
            members[holding.group].append(at)
        return dict(members)

    @cached_property
    def groups(self) -> tuple[GroupLoss, ...]:
        values, parts = self.book.values, self.components
        return tuple(
            GroupLoss(
                name,
                float(values[held].sum()),
                float(self.alone[held[0]]) if len(held) == 1 else self.var_alone(held),
                float(parts[held].sum()),
            )
            for name, held in self.members.items()
        )

    @cached_property
    def _losses(self) -> Floats:
        assert isinstance(self.measure.outcomes, Revalued)
        return self.measure.outcomes.losses(self.book.amounts)

    @cached_property
    def _for_parts(self) -> RiskOptions:
        options = self.measure.options
        paths = options.paths * _WHOLE_BOOKS // max(len(self.book.contracts), _WHOLE_BOOKS)
        return replace(options, paths=max(paths, FEWEST_PATHS))

    def _amounts_of(self, members: Sequence[int]) -> Floats:
        amounts = np.zeros(len(self.book.amounts))
        amounts[list(members)] = self.book.amounts[list(members)]
        return amounts


@dataclass(frozen=True)
class PortfolioRisk:
    holding_period: int
    losses: tuple[PortfolioLoss, ...]
    """By level, then by method. A method that has no figures is left out, and a note says why."""
    notes: tuple[Message, ...]

    def loss(self, method: str = Method.SCALED, level: float | None = None) -> PortfolioLoss:
        """By one of the methods, at one of the levels: the first, unless another is named."""
        for loss in self.losses:
            if loss.method == method and level in (None, loss.level):
                return loss
        known = ", ".join(f"{loss.method} at {loss.level:g}" for loss in self.losses)
        missing = f"There is no figure for method {method!r} at level {level}. There are: {known}."
        raise InputError(" ".join([missing, *self.notes]))


def portfolio_risk(
    model: MarketModel,
    book: Book,
    levels: Sequence[float],
    options: RiskOptions,
    methods: Sequence[str] = tuple(Method),
    progress: Progress = no_progress,
) -> PortfolioRisk:
    """`progress(done, total)` counts the methods."""
    periods, losses, notes = options.holding_period, [], []
    if Method.HISTORICAL in methods and (too_short := too_short_for_history(len(model.y), periods)):
        methods = [method for method in methods if method != Method.HISTORICAL]
        notes.append(too_short)
    paths = options.sized_for(max(len(book.market.factors), len(book.contracts))).paths
    if periods > 1 and paths < options.paths:
        text = f"For a portfolio this large, Paths is taken as {paths:,} to save time and memory."
        notes.append(note("fewer-paths", text))
    for done, method in enumerate(map(Method, methods), 1):
        for loss in Measure(model, book, method, options).losses(levels):
            if loss.var_money > _BEYOND_BELIEF * book.notional():
                notes.append(
                    remark(method, loss.level, f"{method.at(loss.level)} has no VaR or ES: {EXPLODES}")
                )
            else:
                losses.append(loss)
        progress(done, len(methods))
    losses.sort(key=lambda loss: levels.index(loss.level))
    return PortfolioRisk(
        periods, tuple(losses), unique([*notes, *(loss.note for loss in losses if loss.note)])
    )


def one_position(model: MarketModel, book: Book) -> tuple[int, Estimate, Exposure] | None:
    """The column, the fit and the position, if one series is all that the book holds but for rows of 0."""
    if len({name for holding in book.holdings if holding.amount for name in holding.contract.names}) != 1:
        return None
    held, (column,) = book.held(book.amounts)
    margin, exposure = model.margins[column], exposure_of(held)
    return (column, margin.estimate, exposure) if exposure and isinstance(margin, FittedMargin) else None


def _note(name: str, found: Figures, overlap: int) -> str:
    if found.fitted_tail:
        return f"{name}: too few days lie beyond that level, so VaR and ES come from a fitted tail."
    if found.capped:
        return f"{name}: ES is a lower bound, since {EXPLODES}"
    # Overlapping periods share their worst days, so they are fewer separate cases than their count.
    if found.var and found.tail_count is not None and found.tail_count < _FEW * math.sqrt(overlap):
        return f"{name}: the scenarios beyond VaR number only {found.tail_count}, so VaR and ES are rough."
    return ""
