"""The Stress sheet. Formulas on Shocks keep its scenarios worst first as moves are retyped."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pyxl_garch.run.results import Results
from pyxl_garch.run.settings import SETTINGS as DECLARED
from pyxl_garch.run.stress.market import StressSeries
from pyxl_garch.run.stress.results import LADDER_BASIS_POINTS, StressResults
from pyxl_garch.run.stress.scenarios import ESTIMATED, FOLLOWED, TYPED, Scenario
from pyxl_garch.run.stress.typed import STILL
from pyxl_garch.series.base.phrases import counted, in_currency, money
from pyxl_garch.sheets.catalogue import SCENARIOS, SETTINGS, SHOCKS
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block, Formula
from pyxl_garch.sheets.grid.columns import SheetColumn
from pyxl_garch.sheets.grid.expr import Expr, reference
from pyxl_garch.sheets.grid.layout import INDENT, Content
from pyxl_garch.sheets.portfolio.pages import HOLDINGS
from pyxl_garch.sheets.portfolio.position_checks import RECALCULATE, RETYPED
from pyxl_garch.sheets.results.record import Inputs
from pyxl_garch.sheets.stress import pages
from pyxl_garch.sheets.stress.cells import Workings, echo, joined, move_in_words, value_of
from pyxl_garch.sheets.stress.typed_rows import TypedRows
from pyxl_garch.sheets.stress.workings import Revaluation

OVER, WITHIN = "OVER", "OK"
_MOST_POSITIONS, _MOST_SERIES = 10, 30
_OUT_OF_DATE = "Out of date: a scenario on Stress has changed in a way that needs Python. Recalculate."
_NONE_YET = "No scenarios: the prices cover none of the ready episodes. Type your own on the left."
_GUIDE = "From left to right: the typed rows, the series' levels, the holdings revalued, and the totals."
_ORDER = ("Scenario", "Profit", "Rounded", "Rank", "The one of\nthis rank")
_NAME, _PROFIT, _KEY, _RANK, _OF_RANK = range(len(_ORDER))
# Profits that differ by rounding error alone keep their order.
_RANKED_DECIMALS = 6

Row = list[Content]


class Line(NamedTuple):
    kind: str
    label: str
    figure: Callable[[Scenario], Content] | None = None


class StressSheet:
    def __init__(self, results: Results, inputs: Inputs) -> None:
        self._results, self._typed = results, TypedRows(inputs.stress_rows)
        self._currency = results.portfolio.currency if results.portfolio else results.settings.currency
        self._stress = stress = results.stress
        amounts, self._retyped = _amounts(results, inputs)
        left = self._typed.table.next_left
        if stress:
            self._revalued = Revaluation(stress, self._typed, amounts)
            self._lines = list(self._lines_of(stress))
            self._summary = self._summarised(stress)
            left = self._summary.next_left
        self._kept = Workings("Figures that do not follow an amount", left, ["Of", "At the run"])

    @property
    def description(self) -> str:
        results, day = self._results, self._results.data_date
        held = f"{money(results.settings.position, self._currency)} in {results.sample.series.title}"
        book = counted(len(results.portfolio.book.holdings), "position") if results.portfolio else held
        return f"{book}, revalued in full at the prices of {day or 'the last row'}, with no time passing."

    def worst(self, count: int) -> list[tuple[Formula, Formula]]:
        """The live name and profit of the worst scenarios, for any sheet. Both may read Recalculate."""
        ranks = range(min(count, len(self._stress.scenarios) if self._stress else 0))
        return [(self._ranked(_NAME, rank), self._ranked(_PROFIT, rank)) for rank in ranks]

    def blocks(self) -> list[Block]:
        stress, currency = self._stress, self._currency
        blocks = [
            pages.SHOCKS_SUBTITLE.block([[_GUIDE]]),
            pages.LADDER_TITLE.block([[in_currency("Profit if one series moves alone", currency)]]),
            pages.TABLE_TITLE.block([[in_currency("Profit in each scenario, worst first", currency)]]),
            self._state(),
            self._chart(),
        ]
        rows = [*self._table(), *self._limits()]
        blocks += [pages.KINDS.block(row[:1] for row in rows), pages.TABLE.block(row[1:] for row in rows)]
        if stress:
            names = [name for name, _ in self.worst(pages.MOST_SHOWN)]
            blocks += [
                pages.NAMES.block([["Scenario", *names]] if names else []),
                pages.ECHO.block(self._echoes(stress)),
                pages.RUNGS.block(self._rungs(stress)),
                pages.LADDER_NOTES.block([text] for text in self._ladder_notes(stress)),
                *(table.block() for table in (*self._revalued.tables, self._summary)),
            ]
        return [*blocks, self._typed.table.block(), self._kept.block()]

    def _as_at_the_run(self, label: str, figure: float | str | None) -> Content:
        """Python's figure, for as long as no amount is retyped."""
        if figure is None:
            return None
        kept = self._kept.address(self._kept.add(label, figure), 1)
        return Formula(f'=IF({pages.AMOUNTS_RETYPED}=0,{kept},"{RECALCULATE}")', figure)

    def _state(self) -> Block:
        stale = pages.CHANGES
        if self._stress and not self._revalued.is_live:
            stale += f"+{pages.AMOUNTS_RETYPED}"

        def formula(text: str, value: str) -> Formula:
            return Formula(text.replace(f"{SHOCKS}!", ""), value)

        return pages.STATE.block(
            [
                ["Changes to the scenarios that need Python", self._typed.changes()],
                ["Amounts retyped", self._retyped],
                ["Check, for Stress", formula(f'=IF({stale}=0,"OK","CHANGED")', "OK")],
                ["Its warning", formula(f'=IF({pages.CHANGES}=0,"","{_OUT_OF_DATE}")', "")],
                ["VaR at the run", self._stress.var if self._stress else None],
                [] if self._results.portfolio else ["Position at the run", self._results.settings.position],
            ]
        )

    def _lines_of(self, stress: StressResults) -> Iterator[Line]:
        revalued, holdings = self._revalued, stress.book.holdings
        if stress.var and stress.var > 0:
            yield Line(pages.RATIO, "Loss as a multiple of the run's VaR", self._multiple)
        if stress.flows:
            yield Line(pages.LINE, "On the dated flows", partial(revalued.of_flows, with_hedges=False))
        if len(stress.dated) > len(stress.flows):
            label = "On those flows and their hedges"
            yield Line(pages.LINE, label, partial(revalued.of_flows, with_hedges=True))
        if stress.groups:
            yield Line(pages.SECTION, "Groups")
        for name in stress.groups:
            yield Line(pages.LINE, INDENT + (name or "No group"), partial(revalued.of_group, name=name))
        if len(holdings) > 1 and stress.scenarios:
            sizes = np.abs([each.profits for each in stress.scenarios]).max(axis=0)
            yield Line(pages.SECTION, "Largest positions" if len(holdings) > _MOST_POSITIONS else "Positions")
            for at in np.argsort(-sizes, kind="stable")[:_MOST_POSITIONS].tolist():
                yield Line(pages.LINE, INDENT + holdings[at].name, partial(revalued.of_holding, holding=at))
        yield Line(pages.SECTION, "What the series did")
        if any(each.dates for each in stress.scenarios):
            yield Line(pages.LINE, INDENT + "From", lambda each: str(each.dates[0]) if each.dates else "–")
            yield Line(pages.LINE, INDENT + "To", lambda each: str(each.dates[1]) if each.dates else "–")
        typed = (shift.series for each in stress.scenarios for shift in each.shifts if shift.typed)
        main = (stress.market.held[column] for column in stress.main_series)
        for series in list(dict.fromkeys([*main, *typed]))[:_MOST_SERIES]:
            yield Line(pages.LINE, INDENT + series.name, partial(self._move, series))
        if any(each.estimated for each in stress.scenarios):
            yield Line(
                pages.LINE, INDENT + "Series with no prices then", lambda each: str(len(each.estimated))
            )

    def _multiple(self, scenario: Scenario) -> Content:
        assert self._stress and self._stress.var
        profit = x.constant(self._revalued.profit(scenario))
        multiple = -profit / reference(SHOCKS, *pages.VAR_CELL, self._stress.var)
        shown = float(multiple.value) if profit.value < 0 else "–"
        return Formula(f'=IF({profit.text}<0,{multiple.text},"–")', shown)

    def _move(self, series: StressSeries, scenario: Scenario) -> Content:
        if (levels := self._revalued.levels[scenario].get(series)) is None:
            return "–"
        if levels.how == STILL:
            return STILL
        mark = {FOLLOWED: " †", ESTIMATED: " *"}.get(levels.how, "")
        text = joined(*move_in_words(series, levels.before, levels.after), mark)
        return text if self._revalued.is_live and levels.how in (TYPED, FOLLOWED) else text.value

    def _summarised(self, stress: StressResults) -> Workings:
        lines = [line for line in self._lines if line.figure]
        headings = [*_ORDER, *(line.label.strip() for line in lines)]
        table = Workings("Each scenario", self._revalued.tables[-1].next_left, headings)
        for scenario in stress.scenarios:
            row = table.add(scenario.name)
            table.put(
                row, _KEY, x.ROUND(table.put(row, _PROFIT, self._revalued.profit(scenario)), _RANKED_DECIMALS)
            )
            for column, line in enumerate(lines, len(_ORDER)):
                table.put(row, column, line.figure and line.figure(scenario))
        if not table.rows:
            return table
        keys = table.span(_KEY)
        self._order: list[int] = np.argsort(keys.value, kind="stable").tolist()
        for rank, row in enumerate(self._order, 1):
            own, above = table.address(row, _KEY), table.span(_KEY, 0, row + 1).text
            table.put(
                row, _RANK, Formula(f"=SUMPRODUCT(--({keys.text}<{own}))+SUMPRODUCT(--({above}={own}))", rank)
            )
        ranks = table.span(_RANK).text
        for rank, row in enumerate(self._order):
            table.put(rank, _OF_RANK, Formula(f"=MATCH({rank + 1},{ranks},0)", row + 1))
        return table

    def _ranked(self, column: int, rank: int) -> Formula:
        table = self._summary
        found = f"INDEX({table.span(column).text},{table.address(rank, _OF_RANK)})"
        return _if_current(Expr(found, value_of(table.rows[self._order[rank]][column])))

    def _table(self) -> Iterator[Row]:
        """Each row begins with its kind."""
        stress = self._stress
        if not stress or not stress.scenarios:
            yield [pages.NOTE, _NONE_YET if stress else self._results.sample.exposure.note.text]
            return
        ranks = range(min(len(stress.scenarios), pages.MOST_SHOWN))
        yield [pages.TOTAL, "Whole book", *(self._ranked(_PROFIT, rank) for rank in ranks)]
        column = len(_ORDER)
        for line in self._lines:
            yield [line.kind, line.label, *(self._ranked(column, rank) for rank in ranks if line.figure)]
            column += bool(line.figure)
        hows = {shift.how for each in stress.scenarios for shift in each.shifts}
        notes = {
            "† It follows the typed moves, by its usual relation to them.": FOLLOWED in hows,
            "* It has no prices then, and moves by its relation to those that have.": ESTIMATED in hows,
            "The book is too large for these figures to follow a retyped cell.": not self._revalued.is_live,
            f"The rest of the {len(stress.scenarios)} are on {SHOCKS}.": len(stress.scenarios) > len(ranks),
        }
        for text in filter(notes.get, notes):
            yield [pages.NOTE, text]

    def _limits(self) -> Iterator[Row]:
        if self._results.limits:
            yield []
            yield [pages.SECTION, "Limits, as set on Settings", "VaR", "Limit", "Used", "State"]
        for each in self._results.limits:
            figures = (each.var, each.limit, each.used, OVER if each.is_exceeded else WITHIN)
            label = each.group or "Whole book"
            yield [pages.LIMIT, label, *(self._as_at_the_run(label, figure) for figure in figures)]

    def _echoes(self, stress: StressResults) -> list[Row]:
        rows: list[Row] = [[None] for _ in self._typed.table.rows]
        for scenario in stress.scenarios:
            if scenario.dates and scenario.row is not None:
                lacking = f"{len(scenario.estimated):,} of the series had no prices"
                rows[scenario.row] = [_if_current(joined(lacking if scenario.estimated else "a replay"))]
            for at, shift in enumerate(scenario.shifts):
                if shift.typed:
                    text = echo(shift.series, *self._revalued.levels[scenario][shift.series][:2])
                    if not at and len(stress.market.held) + (shift.series not in stress.market.held) > 1:
                        text = joined(text._replace(text=text.text[1:]), f"; others {scenario.others}")
                    rows[shift.typed.row] = [_if_current(text)]
        return rows

    def _rungs(self, stress: StressResults) -> Iterator[Row]:
        likeliest = {shift.series: shift for shift in stress.likeliest_shifts}
        for rung in stress.ladder:
            series, profits = rung.series, self._revalued.of_rung(rung)
            cells = [
                each if isinstance(each, Expr) else self._as_at_the_run(series.name, each) for each in profits
            ]
            move = None
            if series in likeliest:
                move = joined(*move_in_words(series, series.level, likeliest[series].level)).value
            label = f"{series.name} ({LADDER_BASIS_POINTS} bp for each 1%)" if series.is_rate else series.name
            yield [label, *cells, move and self._as_at_the_run(series.name, move)]

    def _ladder_notes(self, stress: StressResults) -> Iterator[Content]:
        if not stress.target or stress.target <= 0:
            return
        loss = money(stress.target, self._currency, 0 if stress.target >= 1000 else 2)
        text = f"No likely moves of these series lose {loss}."
        if found := stress.likeliest:
            period = (self._results.portfolio or self._results.sample).period
            text = (
                f"The likeliest way to lose {loss} is the moves in the last column, all together: "
                f"{found.distance:,.1f} standard deviations of a {period}."
            )
        yield self._as_at_the_run("Likeliest moves", text)
        yield f"For another amount, set {DECLARED['stress_loss'].labels[0]} on {SETTINGS}."
        if (rest := len(stress.market.held) - len(stress.ladder)) > 0:
            yield f"The book has {counted(rest, 'lesser one')} besides these series."

    def _chart(self) -> Block:
        stress, worst = self._stress, self.worst(pages.BARS)
        if not (stress and worst):
            return pages.CHART.block([[" "] * len(pages.CHART.styles)])
        rows: list[Sequence[Content]] = [[in_currency("Loss", self._currency), "Loss", "VaR", "ES"]]
        for name, profit in worst:
            rows.append(
                [name, Formula(f"=-N({profit.text[1:]})", -float(profit.value)), stress.var, stress.es]
            )
        return pages.CHART.block(rows)


def _amounts(results: Results, inputs: Inputs) -> tuple[list[Expr], Content]:
    """The cell of each holding's amount, and how many have been retyped."""
    if results.portfolio:
        column = SheetColumn(SCENARIOS, HOLDINGS.top, HOLDINGS.left + 2, results.portfolio.book.amounts)
        return [column.pinned(at) for at in range(len(column.values))], Formula(f"={RETYPED}", 0)
    label, amount = DECLARED["position"].labels[0].lower(), results.settings.position
    row = next(row for row, cells in enumerate(inputs.settings, 1) if str(cells[0]).strip().lower() == label)
    cell, at_the_run = (
        reference(SETTINGS, row, 2, amount).text,
        reference(SHOCKS, *pages.POSITION_CELL, amount).text,
    )
    now = f"IF(ISNUMBER({cell}),{cell},{at_the_run})"
    return [Expr(now, np.float64(amount))], Formula(f"=--({now}<>{at_the_run})".replace(f"{SHOCKS}!", ""), 0)


def _if_current(shown: Expr | Formula) -> Formula:
    value = shown.value if isinstance(shown.value, str) else float(shown.value)
    text = shown.text.removeprefix("=")
    return Formula(f'=IF({pages.CHECK}="OK",{text},"{RECALCULATE}")', value)
