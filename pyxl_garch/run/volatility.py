"""The volatility outlook in a run: of the series in detail, and in brief of each of its peers."""

from dataclasses import dataclass

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, key_of, note, warning, warnings_among
from pyxl_garch.models.forecasting.forecast import Forecast
from pyxl_garch.models.result import Estimate
from pyxl_garch.run.sample import Sample
from pyxl_garch.run.settings import Settings
from pyxl_garch.run.verdict.grading import Verdict
from pyxl_garch.run.verdict.volatility import volatility_verdict
from pyxl_garch.series.table import Table
from pyxl_garch.volatility.bars import checked_bars
from pyxl_garch.volatility.blend import outlook_volatility
from pyxl_garch.volatility.implied import Implied, implied_beside, implied_name
from pyxl_garch.volatility.outlook import Outlook, Term, historical, outlook
from pyxl_garch.volatility.terms import month_of, periods_in, usual_terms


@dataclass(frozen=True)
class VolatilityResults:
    view: Outlook
    term: Term
    """The one that Settings chooses."""
    verdict: Verdict
    """On that term."""
    implied: Implied | None
    messages: tuple[Message, ...]

    @property
    def shown_term(self) -> Term:
        """The term whose past is charted: a month beside an implied volatility, or else one with a record."""
        month = month_of(self.view.blend.periods_per_year)
        tested = [k for k in self.view.record.terms if k <= self.term.periods]
        return self.view.term(month if self.implied else max(tested, default=1))


@dataclass(frozen=True)
class Peer:
    """One series over the chosen term."""

    outlook: float
    historical: float
    unit: str
    warnings: tuple[Message, ...]


def volatility_of(
    sample: Sample, fit: Estimate, ahead: Forecast, settings: Settings, table: Table | None = None
) -> VolatilityResults:
    year, bars = sample.frequency.periods_per_year, checked_bars(sample.series, settings.returns)
    chosen = periods_in(settings.term, year)
    terms = sorted({*usual_terms(year), chosen})
    view = outlook(sample.y, bars, terms, year, sample.period, fit, ahead.variance)
    implied, failure = _implied(view, sample, settings, table)
    verdict = volatility_verdict(view, chosen, sample.is_fraction, sample.has_doubts)
    return VolatilityResults(view, view.term(chosen), verdict, implied, (*bars.messages, *failure))


def peer_of(sample: Sample, settings: Settings) -> Peer:
    year, bars = sample.frequency.periods_per_year, checked_bars(sample.series, settings.returns)
    periods = periods_in(settings.term, year)
    ahead = float(outlook_volatility(sample.y, periods, year, bars.ranges))
    return Peer(ahead, historical(sample.y, periods, year), sample.unit, warnings_among(bars.messages))


def _implied(
    view: Outlook, sample: Sample, settings: Settings, table: Table | None
) -> tuple[Implied | None, tuple[Message, ...]]:
    """No figure rests on it, so a fault in its column does not stop the run."""
    if table is None:
        return None, ()
    own = sample.series
    others = [name for name in table.column_names if name != own.name]
    listed = [name for name in others if name in table.series_names]
    name = settings.implied or implied_name(own.name, others, len(listed) <= 1)
    if name is None:
        return None, ()
    try:
        with np.errstate(all="ignore"):
            return implied_beside(view, own, table.read(name)), ()
    except InputError as error:
        text = f"No implied volatility is shown. {error} Check Implied volatility (--implied)."
        return None, ((warning if settings.implied else note)(key_of("implied", name), text),)
