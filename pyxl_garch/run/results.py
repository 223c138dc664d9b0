"""Everything that one run finds."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from pyxl_garch.messages import Message, notes_among, unique, warnings_among
from pyxl_garch.models.common import percent
from pyxl_garch.models.diagnostics.residuals import Diagnostics
from pyxl_garch.models.forecasting.forecast import Forecast
from pyxl_garch.models.forecasting.simulation import Bands
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.selection.compare import Comparison, Targeting
from pyxl_garch.models.selection.search import Search
from pyxl_garch.risk.backtesting.backtest import Backtest
from pyxl_garch.risk.measures import Loss, Method, Risk
from pyxl_garch.run.fitting import fit_flag, spelled_out
from pyxl_garch.run.history.review import BREACH, Review
from pyxl_garch.run.overview import OverviewRow
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.run.sample import Sample
from pyxl_garch.run.settings import Settings
from pyxl_garch.run.stress.limits import Limit
from pyxl_garch.run.stress.results import StressResults
from pyxl_garch.run.verdict.acceptance import accepted_among, idle_keys
from pyxl_garch.run.verdict.grading import Evidence, Verdict, after_breach, verdict
from pyxl_garch.run.verdict.volatility import volatility_verdict
from pyxl_garch.run.volatility import VolatilityResults
from pyxl_garch.series.frequency import Dates
from pyxl_garch.volatility.bars import WILD

# Beside a book, these warnings on the series in detail are about a position that nobody holds.
_OF_ONE_POSITION = ("drift", "backtest-short", "backtest-refits")


@dataclass(frozen=True)
class SeriesResults:
    """Of the series that is shown in detail."""

    settings: Settings
    sample: Sample
    estimate: Estimate
    search: Search | None
    forecast: Forecast
    forecast_dates: Dates | None
    bands: Bands
    volatility: VolatilityResults
    risk: Risk
    backtests: Mapping[str, Backtest]
    """By method; empty when there is no backtest."""
    no_backtest: str
    """Why there is no backtest, when there is none."""
    diagnostics: Diagnostics
    comparison: Comparison
    targeting: Targeting
    evidence: Evidence
    series_messages: tuple[Message, ...]
    overview: tuple[OverviewRow, ...] = ()

    @property
    def backtest(self) -> Backtest | None:
        """Of the fitted model's VaR."""
        return self.backtests.get(Method.MODEL)

    @property
    def headline_backtest(self) -> Backtest | None:
        return self.backtests.get(self.settings.headline)

    @property
    def headline_loss(self) -> Loss:
        """By the headline method, at the first level."""
        return self.risk.loss(self.settings.headline)

    @property
    def description(self) -> str:
        """The series, the model and the rows, with anything that must be said of the fit."""
        dates = self.sample.dates
        period = "" if dates is None else f" to {dates[-1].astype('datetime64[D]')}"
        rows = f"{self.estimate.nobs:,} observations{period}"
        model = spelled_out(self.estimate.spec)
        return f"{self.sample.series.title}: {model}; {rows}. {fit_flag(self.estimate)}".strip()


@dataclass(frozen=True)
class Results(SeriesResults):
    """A whole run, as `assemble` makes it. Its verdicts follow from its messages, whenever those join."""

    portfolio: PortfolioResults | None = None
    portfolio_evidence: Evidence | None = None
    stress: StressResults | None = None
    """Of the book, or else of the Position in this series. None where there are no figures in money."""
    limits: tuple[Limit, ...] = ()
    """That on the leading VaR, and then those of groups with the most used first."""
    run_messages: tuple[Message, ...] = ()
    """Of the inputs and the workbook. A doubt among them lowers every verdict."""
    review: Review = field(default_factory=Review)
    """From History: how the last VaR fared, and why it has changed."""

    def with_messages(self, *messages: Message | None) -> "Results":
        """With messages that were found after the analysis. The warnings come first, and the notes last."""
        found = unique(messages)
        joined = replace(self, run_messages=(*warnings_among(found), *self.run_messages, *notes_among(found)))
        of_prices = [each.keyed_to(self.sample.series.name) for each in self.sample.warnings]
        has_doubts = joined._doubts(of_prices)[0] > 0 or any(each.kind == WILD for each in joined.warnings)
        view, term = self.volatility.view, self.volatility.term
        on_outlook = volatility_verdict(view, term.periods, self.sample.is_fraction, has_doubts)
        return replace(joined, volatility=replace(self.volatility, verdict=on_outlook))

    @cached_property
    def messages(self) -> tuple[Message, ...]:
        """Each once: the warnings, those that were accepted, and the other notes."""
        found, accepted = self._found, {each.key for each in self.accepted}
        standing = [each for each in warnings_among(found) if each.key not in accepted]
        standing.sort(key=lambda each: each.kind != BREACH)
        return (*standing, *self.accepted, *idle_keys(found, self.settings.accept), *notes_among(found))

    @cached_property
    def accepted(self) -> tuple[Message, ...]:
        """The notes that stand for accepted warnings."""
        return accepted_among(self._found, self.settings.accept)

    @property
    def warnings(self) -> tuple[Message, ...]:
        return warnings_among(self.messages)

    @property
    def notes(self) -> tuple[Message, ...]:
        return notes_among(self.messages)

    @cached_property
    def verdict(self) -> Verdict:
        """On the series in detail."""
        found = verdict(self.evidence, *self._doubts(self.series_messages))
        return found if self.portfolio else self._after_breach(found)

    @cached_property
    def lead_verdict(self) -> Verdict:
        """What a person reads first: that on the book if there is one, and else that on the series."""
        if self.portfolio_evidence is None:
            return self.verdict
        return self._after_breach(verdict(self.portfolio_evidence, *self._doubts(self._book_messages)))

    @property
    def breach(self) -> Message | None:
        """The warning that the last VaR was breached, which is said before anything else."""
        return next((each for each in self.warnings if each.kind == BREACH), None)

    @property
    def currency(self) -> str | None:
        """Of the leading VaR."""
        return (self.portfolio or self.settings).currency

    @property
    def data_date(self) -> dt.date | None:
        """Of the last price in the leading VaR."""
        dates = (self.portfolio or self.sample).dates
        return None if dates is None else dates[-1].astype("datetime64[D]").item()

    @property
    def lead_var(self) -> float | None:
        """In money, and of the whole book if there is one."""
        return (self.portfolio.loss if self.portfolio else self.headline_loss).var_money

    @property
    def headline(self) -> str:
        """The run in one line, for a log."""
        volatility, loss = self.forecast.annualised_volatility[0], self.headline_loss
        shown = f"{volatility:.2%}" if self.sample.is_fraction else f"{volatility:,.5g}"
        if loss.var_money is not None:
            var = format(loss.var_money, ",.0f" if abs(loss.var_money) >= 1000 else ".4g")
        else:
            var = "not available" if loss.var is None else f"{loss.var:,.5g}"
        held = f"{percent(loss.level)} VaR over {self.sample.periods(self.risk.holding_period)}"
        line = f"{self.description} Annualised volatility {shown}. {held}: {var} ({loss.method})."
        grade = f"Verdict: {self.lead_verdict.grade}."
        line = f"{self.portfolio.headline} {grade} {line}" if self.portfolio else f"{line} {grade}"
        return f"{self.breach} {line}" if self.breach else line

    def _after_breach(self, found: Verdict) -> Verdict:
        return after_breach(found) if self.breach else found

    @property
    def _book_messages(self) -> tuple[Message, ...]:
        if (book := self.portfolio) is None:
            return ()
        # Whatever questions a row of Positions, or the dates that the series share, questions the VaR.
        inputs = (*book.positions.warnings, *book.valuation.held.calendar.warnings)
        return unique([*(each.as_doubt() for each in inputs), *book.warnings, *book.notes])

    @cached_property
    def _found(self) -> tuple[Message, ...]:
        """A held series that is also the one in detail speaks as that."""
        of_series = [
            each.as_note() if self.portfolio and each.kind in _OF_ONE_POSITION else each
            for each in self.series_messages
        ]
        own = {each.key for each in warnings_among(of_series)}
        of_book = [each for each in self._book_messages if each.key not in own]
        warnings = warnings_among([*self.run_messages, *of_book, *of_series])
        return unique([*warnings, *notes_among([*self.run_messages, *of_series, *of_book])])

    def _doubts(self, messages: Iterable[Message]) -> tuple[int, int]:
        """How many of these and of the run's own put the figures in doubt, and how many were accepted."""
        keys = {each.key for each in (*self.run_messages, *messages) if each.is_doubt}
        accepted = keys & {each.key for each in self.accepted}
        return len(keys - accepted), len(accepted)
