"""The Backtest sheet: VaR forecast strictly out of sample, against what happened."""

from dataclasses import replace

from pyxl_garch.risk.backtesting.backtest import Backtest
from pyxl_garch.risk.measures import Method
from pyxl_garch.run.narrative import backtest_method, traffic_light
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.run.results import Results
from pyxl_garch.sheets.catalogue import BACKTEST
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.columns import SheetColumn, days
from pyxl_garch.sheets.grid.layout import (
    Content,
    Page,
    Panel,
    Stack,
    figures,
    heading_lines,
    line,
    lines,
    wrapped,
)
from pyxl_garch.sheets.results.diagnostics import MINOR, MINOR_MEANS, outcome

FIGURES = figures(BACKTEST, 5, 1, ("percent", "count", "count", "fixed2", "check"), title="At a glance")
TESTS = Panel(BACKTEST, 29, 1, ("text", "fixed2", "fixed4", "check"), 3, ("Test", "Statistic", "p", "Result"))
NOTES = lines(BACKTEST, 34, 1, title="What it means")
PERIODS = Panel(
    BACKTEST, 5, 6, ("date", "outcome", "outcome", "index"), headings=("Date", "Outcome", "VaR", "Breach")
)
ALONE_TITLE = line(BACKTEST, 4, 12, "optional-section", since=3)
BY_METHOD = Panel(
    BACKTEST,
    6,
    12,
    ("text", "count", "percent", "fixed4", "fixed4", "fixed4", "fixed4", "check"),
    len(Method),
    (
        "Every method, same periods",
        "Breaches",
        "Rate",
        "Kupiec p",
        "In runs, p",
        "Quantile p",
        "ES p",
        "Basel",
    ),
    since=2,
)
MORE_TESTS = replace(TESTS, top=13, left=12, title="Further tests of the VaR on the left", since=2)
PAGE = Page(
    BACKTEST,
    widths=(52, 14, 12, 12, 2, 17, 15, 15, 9, 2, 2, 32, *(11,) * 7),
    panels=(*heading_lines(BACKTEST), FIGURES, TESTS, NOTES, PERIODS, ALONE_TITLE, BY_METHOD, MORE_TESTS),
    title="Backtest: did VaR hold in the past?",
    frozen_rows=4,
)
_LINE = 98
_OF_BOOK = (
    "Each outcome is what today's positions would have made on that {period}, in money, and each VaR uses "
    "only earlier prices. History has the record of the VaR that was published."
)


def book_in_front(results: Results, format_version: int) -> PortfolioResults | None:
    """The book, if the sheet is its backtest. The series in detail then keeps the table by method alone."""
    return results.portfolio if format_version >= ALONE_TITLE.since else None


def blocks(results: Results, format_version: int) -> list[Block]:
    book = book_in_front(results, format_version)
    alone = f"{results.sample.series.title} alone, not the portfolio"
    beside = [
        ALONE_TITLE.block([[alone]] if book else []),
        BY_METHOD.block(map(_beside_the_others, results.backtests.values())),
    ]
    tested = book.backtest if book else results.headline_backtest
    if tested is None:
        reason = wrapped([(book or results).no_backtest], _LINE)
        said = [FIGURES.block(reason[: FIGURES.height]), TESTS.block([["Not run."]]), NOTES.block(reason)]
        return [*said, *beside]
    y, var, hits = (
        SheetColumn(BACKTEST, PERIODS.top, PERIODS.left + index, values)
        for index, values in enumerate((tested.y, tested.var, tested.hits.astype(float)), 1)
    )
    sample, stack = book or results.sample, Stack(FIGURES)
    whose = "the portfolio's " if book else ""
    level = stack.add(f"Confidence of {whose}one-{sample.period} VaR ({tested.method})", tested.level)
    count = stack.add(f"{sample.period.capitalize()}s tested", x.COUNT(y.span(0)))
    stack.add("Breaches", x.SUM(hits.span(0)))
    stack.add("Breaches expected", count * (1 - level))
    stack.say(*traffic_light(results, tested))
    is_minor = format_version >= ALONE_TITLE.since and results.lead_verdict.grade == "good"
    tests: list[list[Content]] = [
        [c.name, c.statistic, c.pvalue, outcome(c, is_minor)] for c in tested.checks
    ]
    counts = ", ".join(f"{other.method} {other.breaches:,}" for other in results.backtests.values())
    notes = [
        _OF_BOOK.format(period=sample.period) if book else backtest_method(results),
        *tested.warnings,
        *(f"{check.name}: {check.reading}" for check in tested.checks),
        MINOR_MEANS if any(test[-1] == MINOR for test in tests) else "",
        # The first format has no table by method.
        f"Breaches by method: {counts}." if format_version < BY_METHOD.since else "",
    ]
    dates = sample.dates
    return [
        stack.block(),
        TESTS.block(tests[: TESTS.height]),
        MORE_TESTS.block(tests[TESTS.height :]),
        *beside,
        NOTES.block(wrapped(notes, _LINE)),
        PERIODS.columns(
            [
                days(None if dates is None else dates[-tested.days :], tested.days),
                tested.y.tolist(),
                tested.var.tolist(),
                hits.filled(
                    0, lambda i: x.IF(y[i].above(var[i]) if tested.short else y[i].below(-var[i]), 1, 0)
                ),
            ]
        ),
    ]


def _beside_the_others(tested: Backtest) -> list[Content]:
    checks = tested.kupiec, tested.independence, tested.dynamic_quantile, tested.shortfall
    return [
        tested.method.label,
        tested.breaches,
        tested.breaches / tested.days,
        *(check.pvalue for check in checks),
        tested.basel.zone if tested.basel else x.NOT_AVAILABLE,
    ]
