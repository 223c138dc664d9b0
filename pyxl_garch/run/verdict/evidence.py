"""The evidence on the headline of one series, and on that of a book."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from pyxl_garch.messages import Message
from pyxl_garch.models.correlation.margins import FittedMargin
from pyxl_garch.models.diagnostics.residuals import Diagnostics
from pyxl_garch.models.result import Estimate
from pyxl_garch.risk.backtesting.coverage import Coverage
from pyxl_garch.risk.measures import Method, Risk
from pyxl_garch.run.overview import risk_of
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.run.sample import Sample
from pyxl_garch.run.settings import Settings
from pyxl_garch.run.verdict.cross_checks import Headline
from pyxl_garch.run.verdict.faults import Use
from pyxl_garch.run.verdict.grading import Evidence
from pyxl_garch.run.verdict.in_step import step_doubts


def series_evidence(
    sample: Sample,
    fit: Estimate,
    diagnostics: Diagnostics,
    risk: Risk,
    backtests: Mapping[str, Coverage],
    settings: Settings,
) -> Evidence:
    use = Use(Method(settings.headline), settings.levels[0], sample.exposure.side, settings.holding_period)
    loss = one_period = risk.loss(use.method)
    if use.holding_period > 1:
        daily = replace(settings, holding_period=1)
        one_period = risk_of(sample, fit, daily, [use.level], [use.method]).loss(use.method)
    headline = None
    if loss.var is not None and one_period.var is not None:
        by_method = {method: var for method in Method if (var := risk.loss(method).var) is not None}
        headline = Headline(use.method, use.level, by_method, one_period.var, use.side * fit.y)
    return Evidence(
        fit.nobs,
        backtests.get(use.method),
        use,
        headline,
        backtests,
        sample.period,
        sample.frequency.periods_per_year,
        loss.drift_share,
        "" if headline else loss.note,
        fit,
        diagnostics,
        sample.dates,
    )


def book_evidence(portfolio: PortfolioResults) -> Evidence:
    loss, book, y = portfolio.loss, portfolio.book, portfolio.fit.y
    headline = Headline(
        loss.method,
        loss.level,
        {each.method: each.var_money for each in portfolio.risk.losses if each.level == loss.level},
        portfolio.one_period.var_money,
        -book.profits(y, book.elapsed(1)),
        book.notional(),
        book.is_linear,
    )
    fit, exposure = loss.measure.position or (None, None)
    return Evidence(
        len(y),
        portfolio.backtest,
        Use(loss.method, loss.level, exposure.side if exposure else -1, portfolio.risk.holding_period),
        headline,
        period=portfolio.period,
        periods_per_year=book.market.periods_per_year,
        failure=""
        if portfolio.fit.converged
        else "A fit of the portfolio did not converge: see the warnings.",
        fit=fit,
        dates=portfolio.dates,
    )


def book_checks(portfolio: PortfolioResults) -> Iterator[Message]:
    """What the fit of each series would say of it alone, and what they show together."""
    fit, measure = portfolio.fit, portfolio.loss.measure
    # The scaled VaR of several series rests on the book's own volatility, and not on their models.
    rests_on_fits = measure.method != Method.SCALED or measure.position is not None
    for name, margin in zip(fit.names, measure.model.margins, strict=True):
        for each in margin.estimate.warnings if isinstance(margin, FittedMargin) else ():
            if each.kind == "zeros" or (each.is_doubt and rests_on_fits and each.kind != "short-sample"):
                yield each.about(name)
            elif each.kind == "outlier":
                yield each.about(name).as_note()
    yield from step_doubts(fit.y, portfolio.book.exposures, fit.names, portfolio.dates)
