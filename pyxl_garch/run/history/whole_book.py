"""History's view of a book: its row, and why its VaR has changed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from pyxl_garch import __version__
from pyxl_garch.models.common import Floats
from pyxl_garch.models.correlation.joint import PortfolioSpec, fit_margin, join_margins
from pyxl_garch.models.correlation.margins import Margin
from pyxl_garch.risk.instruments import KINDS
from pyxl_garch.risk.instruments.interface import Contract
from pyxl_garch.risk.market import Market
from pyxl_garch.risk.measures import Method
from pyxl_garch.risk.portfolio import Measure
from pyxl_garch.risk.scenarios.methods import MarketModel
from pyxl_garch.run.history.entry import (
    BOOK,
    MONEY,
    Entry,
    as_workings,
    chosen_in,
    figure,
    method_of,
    recipe_of,
    settings_of,
)
from pyxl_garch.run.history.next_result import as_datetime
from pyxl_garch.run.history.past_book import (
    Amounts,
    PastBook,
    amounts_of,
    book_of,
    identity,
    price_by,
    unit_values,
    workings_of,
)
from pyxl_garch.run.history.review import Change
from pyxl_garch.run.history.today import Today
from pyxl_garch.run.portfolio.market import market_of
from pyxl_garch.run.portfolio.measuring import portfolio_spec, risk_options
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.run.settings import Settings

# The settings of the series in detail, which do nothing to a book.
_NOT_THE_BOOKS = ("duration", "mean_regressors", "variance_regressors")


@dataclass(frozen=True)
class _Gauge:
    """The past moves of some series under some settings, by which any book on them is measured."""

    market: Market
    model: MarketModel
    settings: Settings

    def var(self, amounts: Amounts, market: Market | None = None) -> float:
        book, settings = book_of(amounts, market or self.market), self.settings
        measure = Measure(self.model, book, Method(settings.headline), risk_options(settings))
        return measure.losses(settings.levels[:1])[0].var_money

    def market_then(self, past: PastBook) -> Market:
        assert self.market.dates is not None
        factors = self.market.factors
        if self.settings.returns != "none":
            factors = tuple(replace(f, level=price_by(past.series_named(f.name), past.date)) for f in factors)
        dates = self.market.dates
        return replace(self.market, factors=factors, dates=np.append(dates[dates < past.date], past.date))


@dataclass(frozen=True)
class WholeBook:
    today: Today
    portfolio: PortfolioResults

    @cached_property
    def entry(self) -> Entry:
        portfolio, settings, spec = self.portfolio, self.today.settings, self.portfolio.fit.spec
        assert portfolio.last_date is not None
        loss = portfolio.loss
        return Entry(
            as_datetime(portfolio.last_date),
            self.today.now,
            BOOK,
            f"{spec.margins[0].label}; {spec.correlation}" if spec.fits_margins else spec.correlation,
            method_of(loss.method, loss.level, portfolio.periods(settings.holding_period)),
            None,
            portfolio.net_value,
            figure(portfolio.annualised_volatility),
            MONEY,
            figure(loss.var_money),
            figure(loss.es_money),
            workings=as_workings(
                release=__version__,
                settings=_of_book(recipe_of(settings)),
                chosen=self._chosen,
                seen=self.today.latest_price.isoformat(),
                **workings_of(portfolio.valuation),
            ),
        )

    def owns(self, entry: Entry) -> bool:
        return entry.is_of_book

    def change(self, previous: Entry) -> Change | None:
        """Takes the earlier VaR to today's in steps, each of which measures a whole book afresh.

        The earlier book at its own prices meets the moves since; then today's prices; then today's settings.
        What is left comes from trades.
        """
        var, details, now = self.portfolio.loss.var_money, previous.details, self._settings
        if not isinstance(previous.var, float):
            return None
        recipe = _of_book(details["settings"])
        if details["settings"].get("duration"):
            # Release 1.1.0 recorded the differences of a bond in detail as the book's returns.
            recipe = _of_book(recipe_of(replace(settings_of(recipe, now), returns=now.returns)))
        is_alike = recipe == _of_book(recipe_of(self.today.settings))
        then = now if is_alike else settings_of(recipe, now)
        if then.model == "auto":
            then = settings_of(recipe | (details.get("chosen") or self._chosen), now)
        past = self.today.past_book(previous, then)
        gauge = self._gauge(past.names, past.amounts, then)
        market_then = gauge.market_then(past)
        rolled = self._rolled(past, market_then, gauge.market)
        if rolled == self._amounts:
            resettled = var
        else:
            resettled = (gauge if is_alike else self._gauge(past.names, rolled, now)).var(rolled)
        repriced = resettled if is_alike else gauge.var(rolled)
        is_still = rolled == past.amounts and _are_values(rolled, gauge.market)
        moved = repriced if is_still else gauge.var(past.amounts, market_then)
        correction = 0.0
        if _is_corrected(details, past, then):
            correction = self._gauge(past.names, past.amounts, then, past.date).var(past.amounts, market_then)
            correction -= previous.var
        return Change(
            previous.date,
            previous.var,
            trades=var - resettled,
            prices=repriced - moved,
            volatility=moved - previous.var - correction,
            settings=resettled - repriced + correction,
            correction=correction,
        )

    @cached_property
    def _chosen(self) -> dict[str, Any]:
        results = self.today.results
        return chosen_in(results.estimate.spec) if results.search else {}

    @cached_property
    def _settings(self) -> Settings:
        return replace(self.today.settings, **self._chosen)

    @cached_property
    def _amounts(self) -> dict[Contract, float]:
        return amounts_of(self.portfolio.book)

    def _rolled(self, past: PastBook, then: Market, now: Market) -> dict[Contract, float]:
        """The earlier book as it would stand today had there been no trade.

        A holding whose amount has not changed was not traded, even if that amount is a value. Any other
        keeps its units, and takes today's marks of volatility and interest.
        """
        held: dict[Contract, dict[Contract, float]] = {}
        for contract, amount in self._amounts.items():
            held.setdefault(identity(contract, now.date), {})[contract] = amount
        quoted = tuple(replace(f, level=past.published_price(f.name) or f.level) for f in then.factors)
        values = (unit_values(past.amounts, each) for each in (replace(then, factors=quoted), then, now))
        rolled: dict[Contract, float] = {}
        for (old, old_amount), (contract, amount), published, before, after in zip(
            past.as_published.items(), past.amounts.items(), *values, strict=True
        ):
            untraded = [old_amount]
            if KINDS[contract.kind].is_outright and before and published:
                amount *= after / before
                # The row may have had a price that was stale, or has been corrected since.
                untraded.append(old_amount * after / published)
            same = held.get(identity(old, then.date)) or held.get(identity(contract, then.date), {})
            if len(same) == 1 or old in same:
                contract = old if old in same else next(iter(same))
                if any(math.isclose(same[contract], each, rel_tol=1e-9) for each in (amount, *untraded)):
                    amount = same[contract]
            if not set(contract.names) <= now.columns.keys():
                contract = old
            rolled[contract] = rolled.get(contract, 0.0) + amount
        return rolled

    def _gauge(
        self, names: Sequence[str], amounts: Amounts, settings: Settings, until: np.datetime64 | None = None
    ) -> _Gauge:
        """Today's own where it serves. Other series have their own calendar, and other settings their fit."""
        portfolio = self.portfolio
        market, y, is_whole = portfolio.book.market, portfolio.fit.y, until is None
        if set(names) == market.columns.keys() and settings is self._settings:
            if is_whole:
                return _Gauge(market, portfolio.loss.measure.model, settings)
        else:
            rates = {each.series for each in amounts if KINDS[each.kind].is_on_rate}
            priced = {name for each in amounts for name in (each.series, each.rate)}
            held = market_of(
                [self.today.series(name, settings.read_options) for name in names],
                {at for at, name in enumerate(names) if name in rates},
                {at for at, name in enumerate(names) if name not in priced},
                settings,
            )
            market, y = held.market, held.y
        assert market.dates is not None
        y = y if until is None else y[market.dates[-len(y) :] <= until]
        return _Gauge(market, self._model(y, list(market.columns), settings), settings)

    def _model(self, y: Floats, names: Sequence[str], settings: Settings) -> MarketModel:
        spec, y = portfolio_spec(settings, len(names)), np.asfortranarray(y)
        if settings.headline in (Method.MODEL, Method.FILTERED):
            margins = [self._margin(y, name, spec, at) for at, name in enumerate(names)]
            return MarketModel.of_fit(join_margins(y, names, spec, margins))
        return MarketModel(y, spec, _Margins(len(names), lambda at: self._margin(y, names[at], spec, at)))

    def _margin(self, y: Floats, name: str, spec: PortfolioSpec, at: int) -> Margin:
        """Today's, if that was fitted in the same way to the same moves."""
        fit, column = self.portfolio.fit, self.portfolio.book.market.columns.get(name)
        is_alike = (spec.margins[0], spec.correlation, spec.decay) == (
            fit.spec.margins[0],
            fit.spec.correlation,
            fit.spec.decay,
        )
        if is_alike and column is not None and np.array_equal(fit.y[:, column], y[:, at]):
            return fit.margins[column]
        return fit_margin(y[:, at], name, spec, at)


class _Margins(Sequence[Margin]):
    """Fitted when they are asked for. Past scenarios need one only where the book comes to one series."""

    def __init__(self, count: int, fit: Callable[[int], Margin]) -> None:
        self._count, self._fit = count, cache(fit)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, at: Any) -> Any:
        return self._fit(range(self._count)[at])


def _of_book(recipe: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in recipe.items() if name not in _NOT_THE_BOOKS}


def _are_values(amounts: Amounts, market: Market) -> bool:
    """Whether the risk of these amounts is the same at any prices."""
    are_outright = all(KINDS[each.kind].is_outright for each in amounts)
    return are_outright and all(factor.kind != "difference" for factor in market.factors)


def _is_corrected(details: dict[str, Any], past: PastBook, then: Settings) -> bool:
    """Release 1.1.0, which named no release, scaled each series by its own volatility. And a row of 0
    changed the model's figure for a lone position."""
    is_lone = len(past.amounts) > sum(map(bool, past.amounts.values())) == 1
    return "release" not in details and (then.headline == Method.SCALED or is_lone)
