"""A whole run from its parts. `fit`, `build`, `refresh` and the button all come through here."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace

from pyxl_garch.messages import Message
from pyxl_garch.models.spec import Spec
from pyxl_garch.run.portfolio.measuring import analyse_portfolio
from pyxl_garch.run.portfolio.valuation import value_positions
from pyxl_garch.run.positions.held_series import Catalogue, held_series
from pyxl_garch.run.positions.table import Positions
from pyxl_garch.run.progress import Say, silent
from pyxl_garch.run.results import Results, SeriesResults
from pyxl_garch.run.settings import Settings
from pyxl_garch.run.stress.limits import Limit, group_limits
from pyxl_garch.run.stress.market import StressMarket
from pyxl_garch.run.stress.results import no_money, stress_of
from pyxl_garch.run.stress.typed import NO_SCENARIOS, TypedScenarios
from pyxl_garch.run.verdict import alarms
from pyxl_garch.run.verdict.evidence import book_checks, book_evidence
from pyxl_garch.series.table import Table


def assemble(
    series: SeriesResults,
    positions: Positions | None = None,
    tables: Sequence[Table] = (),
    settings: Settings | None = None,
    say: Say = silent,
    missing: Mapping[str, str] | None = None,
    *,
    scenarios: TypedScenarios = NO_SCENARIOS,
    messages: Sequence[Message] = (),
    today: dt.date | None = None,
) -> Results:
    """The series in detail, the book if anything is held, the `messages` of the inputs, and the alarms.

    A name is looked for in each of `tables` in turn, and downloaded prices come last. `missing` says why
    tickers could not be downloaded. `settings` are the user's own, which `series` may have adjusted.
    Without `today`, the age of the prices is not checked.
    """
    settings, portfolio = settings or series.settings, None
    if positions:
        valuation = value_positions(positions, held_series(positions, tables, missing or {}), settings)
        fits = {row.name: row.figures.estimate for row in series.overview if row.figures}
        margins = _for_margins(settings, series.estimate.spec)
        portfolio = analyse_portfolio(positions, valuation, margins, say, fits)
        portfolio = replace(
            portfolio, messages=(*portfolio.messages, *book_checks(portfolio)), accept=settings.accept
        )
    results = Results(
        **{each.name: getattr(series, each.name) for each in fields(SeriesResults)},
        portfolio=portfolio,
        portfolio_evidence=book_evidence(portfolio) if portfolio else None,
        run_messages=tuple(messages),
    )
    results = _with_limits(_with_stress(results, tables, scenarios, settings), settings)
    slip = None
    if today:
        slip = alarms.misdated(series.sample.series, today)
        alarms.check_age(results.data_date, slip, settings, today)
    return results.with_messages(
        alarms.over_limit(results.lead_var, settings.var_limit, results.data_date, results.currency), slip
    )


def _with_stress(
    results: Results, tables: Sequence[Table], scenarios: TypedScenarios, settings: Settings
) -> Results:
    portfolio, sample = results.portfolio, results.sample
    if not tables:
        return results
    if portfolio:
        market = StressMarket.of_book(portfolio.valuation, Catalogue(*tables), settings)
    elif sample.exposure.kind == "unknown":
        return results.with_messages(*no_money(scenarios, sample.exposure.note))
    else:
        market = StressMarket.of_series(sample, Catalogue(*tables), results.settings)
    loss = portfolio.loss if portfolio else results.headline_loss
    stress = stress_of(market, scenarios, loss.var_money, loss.es_money, settings.stress_loss)
    return replace(results, stress=stress).with_messages(*stress.messages)


def _with_limits(results: Results, settings: Settings) -> Results:
    limits, messages = group_limits(results.portfolio, settings)
    if settings.var_limit is not None and results.lead_var is not None:
        limits.insert(0, Limit("", results.lead_var, settings.var_limit))
    return replace(results, limits=tuple(limits)).with_messages(*messages)


def _for_margins(settings: Settings, spec: Spec) -> Settings:
    """A search is made for the series in detail alone, and its choice serves them all."""
    if settings.model != "auto":
        return settings
    return replace(settings, model=spec.model, order=spec.order, ar=spec.ar, ma=spec.ma, dist=spec.dist)
