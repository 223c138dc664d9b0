"""The fit, the risk, the hedges and the backtest of a valued book."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.models.correlation.joint import RISKMETRICS_DECAY, PortfolioFit, PortfolioSpec, fit_portfolio
from pyxl_garch.risk.backtest import testable_days
from pyxl_garch.risk.portfolio.hedges import hedges
from pyxl_garch.risk.portfolio.holdings import Holding, amounts_of
from pyxl_garch.risk.portfolio.measures import PortfolioLoss, portfolio_risk
from pyxl_garch.risk.portfolio.replay import worst_spells
from pyxl_garch.risk.portfolio.rolling import PortfolioBacktest, backtest_portfolio
from pyxl_garch.risk.portfolio.scenarios import RiskOptions, holding_covariance
from pyxl_garch.run.fitting import spec_of
from pyxl_garch.run.portfolio.alignment import DAILY
from pyxl_garch.run.portfolio.closing_hours import closing_hours_warning
from pyxl_garch.run.portfolio.portfolio_results import SPELL_PERIODS, PortfolioResults
from pyxl_garch.run.portfolio.valuation import Valuation
from pyxl_garch.run.positions.held_series import nearest
from pyxl_garch.run.positions.table import Positions
from pyxl_garch.run.progress import Say, counted, silent
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.phrases import quoted

_SLOW_VALUES = 100_000
LISTED = 5
"""So many hedges, worst periods and worst spells are kept."""


def analyse_portfolio(
    positions: Positions, valuation: Valuation, settings: Settings, say: Say = silent
) -> PortfolioResults:
    holdings, calendar, level = valuation.holdings, valuation.calendar, settings.levels[0]
    chosen = None if settings.hedge is None else _named(holdings, valuation.names, settings.hedge)
    say("working on the portfolio")
    # Each line of progress is a call into Excel, so a book that takes a few seconds has just the one.
    if valuation.y.size < _SLOW_VALUES:
        say = silent
    spec = PortfolioSpec(
        [spec_of(settings)] * len(valuation.names),
        settings.correlation,
        settings.joint,
        decay=settings.fixed.get("lambda", RISKMETRICS_DECAY),
    )
    fit = fit_portfolio(valuation.y, valuation.names, spec, counted(say, "fitting the portfolio's series"))
    options = RiskOptions(settings.holding_period, settings.drift, settings.paths, settings.seed)
    risk = portfolio_risk(
        fit, holdings, settings.levels, options, progress=counted(say, "measuring the portfolio's risk")
    )
    loss = risk.loss(settings.headline, level)

    def one_period(method: str, drift: bool) -> PortfolioLoss:
        single = replace(options, holding_period=1, drift=drift)
        return portfolio_risk(fit, holdings, [level], single, [method]).loss(method)

    # For one position the model's own figure is that of Risk, which is not linear in the position.
    linear = one_period("model", drift=False)
    by_covariance = linear.outcomes.figures(amounts_of(holdings), level)
    hedged = int(np.argmax(loss.components)) if chosen is None else chosen
    tested, no_backtest = _backtest(fit, holdings, settings, say)
    hours = closing_hours_warning(fit.y, fit.names) if calendar.frequency.name in DAILY else ""
    warnings = [*positions.warnings, *calendar.warnings, *fit.warnings, *valuation.warnings, hours]
    notes = [*positions.notes, *calendar.notes]
    if tested:
        remarks = warnings if tested.unconverged_refits or tested.expected_breaches < 1 else notes
        remarks += [f"Portfolio: {remark}" for remark in tested.warnings]
    return PortfolioResults(
        positions=positions,
        valuation=valuation,
        fit=fit,
        options=options,
        covariance=holding_covariance(fit, holdings),
        risk=risk,
        loss=loss,
        one_period=loss if settings.holding_period == 1 else one_period(loss.method, settings.drift),
        by_covariance=replace(linear, var_money=by_covariance.var, es_money=by_covariance.es, single=False),
        hedged=hedged,
        hedges=tuple(hedges(fit, holdings, hedged)[:LISTED]),
        worst_periods=tuple(worst_spells(fit.y, holdings, 1, LISTED)),
        worst_spells=tuple(worst_spells(fit.y, holdings, SPELL_PERIODS, LISTED)),
        backtest=tested,
        no_backtest=no_backtest,
        notes=tuple(notes),
        warnings=tuple(filter(None, warnings)),
    )


def _named(holdings: Sequence[Holding], series: Sequence[str], name: str) -> int:
    """The largest holding of that name, or in that series."""
    wanted = name.strip().casefold()
    matches = [
        at
        for at, holding in enumerate(holdings)
        if wanted in (holding.name.casefold(), series[holding.legs[0].series].casefold())
    ]
    if not matches:
        raise InputError(
            f"Hedge (--hedge) is {quoted(name)}, which is not on Positions. The nearest is "
            f"{quoted(nearest(name, [holding.name for holding in holdings]))}: correct it, or clear it."
        )
    return max(matches, key=lambda at: abs(holdings[at].amount))


def _backtest(
    fit: PortfolioFit, holdings: Sequence[Holding], settings: Settings, say: Say
) -> tuple[PortfolioBacktest | None, str]:
    """Or else why there is none."""
    if not settings.backtest_days:
        return None, "No backtest was asked for: Backtest periods is 0."
    if not (days := testable_days(len(fit.y), settings.backtest_days)):
        return None, "The series share too few dates to keep some back for a backtest."
    try:
        tested = backtest_portfolio(
            fit,
            holdings,
            days=days,
            refit_every=settings.refit_every,
            level=settings.levels[0],
            method=settings.headline,
            window=settings.backtest_window,
            drift=settings.drift,
            progress=counted(say, "backtesting the portfolio"),
        )
    except InputError as error:
        return None, str(error)
    return tested, ""
