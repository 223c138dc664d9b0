"""Volatility as a whole, and the cells on it that other sheets point at."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyxl_garch.run.results import Results
from pyxl_garch.series.base.phrases import when
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.expr import NOT_AVAILABLE, Expr
from pyxl_garch.sheets.grid.layout import Content, wrapped
from pyxl_garch.sheets.model.sheet import ModelSheet
from pyxl_garch.sheets.results.chart_data import Series, chart_block
from pyxl_garch.sheets.results.thinning import labels
from pyxl_garch.sheets.volatility import page
from pyxl_garch.sheets.volatility.workings import Workings
from pyxl_garch.volatility.outlook import CONE
from pyxl_garch.volatility.realised import ESTIMATORS, can_estimate, latest_variance
from pyxl_garch.volatility.record import Contest
from pyxl_garch.volatility.terms import USUAL_TERMS, usual_terms

# In rows: the windows of the estimators, and so the workings, are at most a year of days.
_SHORTEST_WINDOW, _LONGEST_WINDOW, _FEWEST_SHOWN = 10, 366, 63
_SKEW = (
    "Volatility is skewed, so a right outlook is too high more often than not: over a month or more, the "
    "middle outcome is about 0.85 of it. It knows nothing of earnings dates, takeovers or the end of a peg."
)


class OutlookCells(NamedTuple):
    outlook: Expr
    low: Expr
    high: Expr


class VolatilitySheet:
    def __init__(self, results: Results, model: ModelSheet) -> None:
        self._sample, self._found, self._model = results.sample, results.volatility, model
        self._view = view = results.volatility.view
        self._usual = usual_terms(view.blend.periods_per_year)
        longest = min(_LONGEST_WINDOW, len(view.y))
        fitting = [view.term(k) for k in self._usual if _SHORTEST_WINDOW <= k <= longest]
        self._windows = {term.periods: term.name for term in fitting[: page.WINDOWS]} or {
            longest: self._sample.periods(longest)
        }
        self._workings = Workings(view, model, min(max(*self._windows, _FEWEST_SHOWN), len(view.y)))
        self._cells: dict[int, OutlookCells] = {}
        self._terms = [self._term(row) for row in range(len(view.terms))]

    @property
    def chosen(self) -> OutlookCells:
        """Links to the row of the term on Settings."""
        return self._cells[self._found.term.periods]

    @property
    def subtitle(self) -> str:
        sample = self._sample
        dates = "" if sample.dates is None else f" to {when(sample.dates[-1])}"
        basis = "closes" if self._view.bars.prices is None else "closes, highs and lows"
        unit = "" if sample.is_fraction else f", in {sample.unit}"
        return f"{sample.series.title}{unit}: from the {basis} of {sample.periods(len(sample.y))}{dates}."

    def blocks(self) -> list[Block]:
        blank = [None] * (page.WINDOWS - len(self._windows))
        return [
            page.VERDICT.block(wrapped([self._found.verdict.text], page.LINE)),
            page.TERMS.block(self._terms),
            page.RECORD.block(self._record()),
            page.REALISED_HEADINGS.block([["Estimator", *self._windows.values()]]),
            page.REALISED.block([title, *cells, *blank, remark] for title, cells, remark in self._realised()),
            page.NOTES.block(wrapped(self._notes(), page.LINE)),
            *self._workings.blocks(),
            chart_block(page.TERM_CHART, self._term_chart()),
            chart_block(page.PAST_CHART, self._past_chart()),
        ]

    def _term(self, row: int) -> list[Content]:
        term, table = self._view.terms[row], self._model.table
        multiples = (end / (term.outlook or 1) for end in (term.low, term.high))
        formula, low, high = self._workings.outlook(page.TERMS.at(row, 1, term.periods), *multiples)
        outlook = page.TERMS.at(row, 2, formula.value)
        ends = outlook * low, outlook * high
        links = (page.TERMS.at(row, column, end.value) for column, end in enumerate(ends, 3))
        self._cells[term.periods] = OutlookCells(outlook, *links)
        y = table.y.span(max(table.length - term.periods, table.first_y))
        historical = x.SQRT(x.SUMSQ(y) / x.COUNT(y) * self._model.periods_per_year)
        note = ". ".join(filter(None, [page.CHOSEN if term is self._found.term else "", term.note]))
        return [term.name, term.periods, formula, *ends, term.model, historical, note or None]

    def _record(self) -> Iterator[list[Content]]:
        for term in self._view.terms:
            if found := self._view.record.terms.get(term.periods):
                contests = list(found.rivals.values())
                is_tested = any(contest.result != "untested" for contest in contests)
                note = None if is_tested else "Too few such spans to name a winner"
                yield [term.name, found.forecasts, found.miss, found.held, *map(_outcome, contests), note]
            else:
                yield [term.name, *[None] * 6, "This term and longer ones need more prices"]
                return

    def _realised(self) -> Iterator[tuple[str, list[Content], str]]:
        view, year = self._view, self._model.periods_per_year
        for name, estimator in ESTIMATORS.items():
            cells: list[Content] = [None] * len(self._windows)
            if not can_estimate(view.bars, name):
                yield estimator.title, cells, f"Needs {', '.join(estimator.needs)} and the close on Data"
                continue
            for column, window in enumerate(self._windows):
                is_known = math.isfinite(latest_variance(view.y, view.bars, window, name))
                cells[column] = (
                    x.SQRT(self._workings.variance(name, window) * year) if is_known else NOT_AVAILABLE
                )
            yield estimator.title, cells, "" if estimator.has_overnight else "Leaves out the overnight move"

    def _notes(self) -> Iterator[str]:
        view, implied = self._view, self._found.implied
        if implied:
            dates = self._sample.dates
            day = "" if dates is None else f" on {when(dates[implied.latest])}"
            level = self._shown(implied.level, "%")
            gap, usual = (
                f"{self._shown(abs(each), ' points')} {'above' if each >= 0 else 'below'}"
                for each in (implied.gap, implied.usual_gap)
            )
            yield f"{implied.name} was {level}{day}: {gap} the outlook for a month. It is usually {usual}."
        yield _SKEW
        own = "" if view.fit is None else f" The Model column is by {view.fit.spec.label}."
        yield (
            f"The outlook does not depend on the model on Settings.{own} Historical looks back as far as the "
            "term looks ahead. To add a term, set Outlook term on Settings."
        )
        yield (
            "The typical miss is the median. Better and worse are by the Diebold-Mariano test of the QLIKE "
            f"loss at 5%, allowing for overlap. The model in the record is {view.record.model}."
        )

    def _shown(self, value: float, unit: str) -> str:
        return f"{100 * value:.1f}{unit}" if self._sample.is_fraction else f"{value:,.3g}"

    @property
    def _scale(self) -> float:
        return 100.0 if self._sample.is_fraction else 1.0

    def _term_chart(self) -> list[Series]:
        """One period is left out where there is room: the cone of single returns would flatten the rest."""
        terms = [self._view.term(k) for k in self._usual[1 - USUAL_TERMS :]]
        names = (f"Outlook ({self._sample.unit})", "80% range", "High")
        cone = np.array([self._view.cone(term.periods) for term in terms]).T * self._scale
        past = (f"Past spans, {CONE[0]:.0%} to {CONE[-1]:.0%}", "Median of past spans", "Top of past spans")
        return [
            ("Term", [term.name for term in terms]),
            *(
                (name, [self._cells[term.periods][end] * self._scale for term in terms])
                for end, name in enumerate(names)
            ),
            *zip(past, cone, strict=True),
        ]

    def _past_chart(self) -> list[Series]:
        term, implied = self._found.shown_term, self._found.implied
        past, points = self._view.past[term.periods], (page.PAST_CHART.height or 0) - 1
        # Far enough back for a few dozen spans, and no farther, so that each can be seen.
        tested = len(self._view.y) - self._view.record.first if self._view.record.terms else len(self._view.y)
        length = min(tested, len(past.outlook), max(60 * term.periods, points))
        items = np.round(np.linspace(-length, -1, points)).astype(np.intp)
        annual = self._scale * math.sqrt(self._view.blend.periods_per_year)
        prices = self._sample.series
        return [
            ("Period", labels(prices.dates, items + len(prices.values))),
            (f"Outlook for {term.name} ({self._sample.unit})", past.outlook[items] * annual),
            ("What followed", past.followed[items] * annual),
            (implied.name, implied.values[items] * self._scale)
            if implied
            else ("Implied (none on Data)", []),
        ]


def _outcome(contest: Contest) -> str | None:
    if contest.result == "untested":
        return None
    return f"{contest.result} (p {'<0.01' if contest.pvalue < 0.01 else format(contest.pvalue, '.2f')})"
