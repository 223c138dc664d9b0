"""The fit, the risk, the hedges and the backtest of a valued book."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import unique, warning
from pyxl_garch.models.correlation.joint import RISKMETRICS_DECAY, PortfolioSpec, fit_portfolio
from pyxl_garch.models.result import Estimate
from pyxl_garch.risk.backtesting.backtest import Backtest, Plan, backtest_book, testable_days
from pyxl_garch.risk.book import Book
from pyxl_garch.risk.hedges import hedges
from pyxl_garch.risk.outcomes import by_covariance
from pyxl_garch.risk.portfolio import portfolio_risk
from pyxl_garch.risk.replay import worst_spells
from pyxl_garch.risk.scenarios.methods import MarketModel, RiskOptions
from pyxl_garch.run.fitting import spec_of
from pyxl_garch.run.portfolio.alignment import DAILY
from pyxl_garch.run.portfolio.cash_flow import cash_flow_of, limit_warning
from pyxl_garch.run.portfolio.closing_hours import closing_hours_warning
from pyxl_garch.run.portfolio.portfolio_results import LISTED, SPELL_PERIODS, PortfolioResults
from pyxl_garch.run.portfolio.valuation import Valuation
from pyxl_garch.run.positions.held_series import nearest
from pyxl_garch.run.positions.table import Positions
from pyxl_garch.run.progress import Say, counted, silent
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.phrases import quoted

_SLOW_VALUES = 100_000


def analyse_portfolio(
    positions: Positions,
    valuation: Valuation,
    settings: Settings,
    say: Say = silent,
    fits: Mapping[str, Estimate] | None = None,
) -> PortfolioResults:
    """`fits` are those of the series alone, which save fitting the same returns twice."""
    book, y, calendar, level = valuation.book, valuation.held.y, valuation.held.calendar, settings.levels[0]
    chosen = None if settings.hedge is None else _named(book, settings.hedge)
    say("working on the portfolio")
    # Each line of progress is a call into Excel, so a book that takes a few seconds has just the one.
    if y.size < _SLOW_VALUES:
        say = silent
    names = list(book.market.columns)
    spec = portfolio_spec(settings, len(names))
    fit = fit_portfolio(y, names, spec, counted(say, "fitting the portfolio's series"), fits)
    model = MarketModel.of_fit(fit)
    options = risk_options(settings)
    progress = counted(say, "measuring the portfolio's risk")
    risk = portfolio_risk(model, book, settings.levels, options, progress=progress)
    loss = one_period = risk.loss(settings.headline, level)
    if settings.holding_period > 1:
        one_period = replace(loss.measure, options=replace(options, holding_period=1)).losses([level])[0]
    covariance = by_covariance(model, book)
    hedged = int(np.argmax(loss.components)) if chosen is None else chosen
    tested, no_backtest = _backtest(model, book, settings, say)
    hours = closing_hours_warning(fit.y, fit.names) if calendar.frequency.name in DAILY else ""
    cash_flow = cash_flow_of(model, valuation, settings)
    messages = [
        *valuation.messages,
        limit_warning(cash_flow, valuation.currency),
        *fit.warnings,
        warning("closing-hours", hours) if hours else None,
        *(each.about("Portfolio") for each in (tested.warnings if tested else ())),
    ]
    return PortfolioResults(
        positions=positions,
        valuation=valuation,
        fit=fit,
        risk=risk,
        loss=loss,
        one_period=one_period,
        covariance=covariance,
        hedged=hedged,
        hedges=tuple(hedges(covariance, hedged, LISTED)),
        worst_periods=tuple(worst_spells(fit.y, book, 1, LISTED)),
        worst_spells=tuple(worst_spells(fit.y, book, SPELL_PERIODS, LISTED)),
        backtest=tested,
        no_backtest=no_backtest,
        messages=unique(messages),
        cash_flow=cash_flow,
        chosen="" if chosen is None else book.holdings[chosen].contract.series,
    )


def portfolio_spec(settings: Settings, series: int) -> PortfolioSpec:
    decay = settings.fixed.get("lambda", RISKMETRICS_DECAY)
    return PortfolioSpec([spec_of(settings)] * series, settings.correlation, settings.joint, decay=decay)


def risk_options(settings: Settings) -> RiskOptions:
    return RiskOptions(settings.holding_period, settings.drift, settings.paths, settings.seed)


def _named(book: Book, name: str) -> int:
    """The largest holding of that name, or in that series."""
    wanted = name.strip().casefold()
    matches = [
        at
        for at, holding in enumerate(book.holdings)
        if wanted in (holding.name.casefold(), holding.contract.series.casefold())
    ]
    if not matches:
        raise InputError(
            f"Hedge (--hedge) is {quoted(name)}, which is not on Positions. The nearest is "
            f"{quoted(nearest(name, [holding.name for holding in book.holdings]))}: correct it, or clear it."
        )
    return max(matches, key=lambda at: abs(book.amounts[at]) * book.unit_notionals[book.index[at]])


def _backtest(model: MarketModel, book: Book, settings: Settings, say: Say) -> tuple[Backtest | None, str]:
    """Or else why there is none."""
    if not settings.backtest_days:
        return None, "No backtest was asked for: Backtest periods is 0."
    if not (days := testable_days(len(model.y), settings.backtest_days)):
        return None, "The series share too few dates to keep some back for a backtest."
    progress = counted(say, "backtesting the portfolio")
    plan = Plan(
        days, settings.refit_every, settings.levels[0], settings.backtest_window, settings.drift, progress
    )
    try:
        return backtest_book(model, book, plan, settings.headline), ""
    except InputError as error:
        return None, str(error)
