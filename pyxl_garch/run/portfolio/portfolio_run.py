"""The analysis of the whole book, added to that of the series in detail."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pyxl_garch.models.spec import Spec
from pyxl_garch.run.portfolio.measuring import analyse_portfolio
from pyxl_garch.run.portfolio.valuation import value_positions
from pyxl_garch.run.positions.held_series import held_series
from pyxl_garch.run.positions.table import Positions
from pyxl_garch.run.progress import Say, silent
from pyxl_garch.run.results import Results
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.table import Table


def add_portfolio(
    results: Results,
    positions: Positions,
    tables: Sequence[Table],
    settings: Settings,
    say: Say = silent,
    missing: Mapping[str, str] | None = None,
) -> Results:
    """The results with their portfolio, and its warnings and notes. With nothing held they are unchanged.

    A name is looked for in each of `tables` in turn, and downloaded prices come last. `missing` says why
    tickers could not be downloaded. `settings` are the user's own, which `results` may have adjusted.
    """
    if not positions:
        return results

    valuation = value_positions(positions, held_series(positions, tables, missing or {}), settings)
    portfolio = analyse_portfolio(positions, valuation, _for_margins(settings, results.estimate.spec), say)
    said = {f"{results.sample.series.name}: {warning}" for warning in results.warnings}
    return replace(
        results,
        portfolio=portfolio,
        warnings=(*(warning for warning in portfolio.warnings if warning not in said), *results.warnings),
        notes=(*results.notes, *portfolio.notes),
    )


def _for_margins(settings: Settings, spec: Spec) -> Settings:
    """A search is made for the series in detail alone, and its choice serves them all."""
    if settings.model != "auto":
        return settings
    return replace(settings, model=spec.model, order=spec.order, ar=spec.ar, ma=spec.ma, dist=spec.dist)
