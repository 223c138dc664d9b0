"""The Backtest sheet: VaR forecast strictly out of sample, against what happened."""

from dataclasses import replace

from pyxl_garch.risk.backtesting.backtest import Backtest
from pyxl_garch.risk.measures import Method
from pyxl_garch.run.narrative import backtest_method, traffic_light
from pyxl_garch.run.results import Results
from pyxl_garch.sheets.catalogue import BACKTEST
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.columns import SheetColumn, days
from pyxl_garch.sheets.grid.layout import Content, Page, Panel, Stack, figures, heading_lines, lines, wrapped
from pyxl_garch.sheets.results.diagnostics import outcome

FIGURES = figures(BACKTEST, 5, 1, ("percent", "count", "count", "fixed2", "check"), title="At a glance")
TESTS = Panel(BACKTEST, 29, 1, ("text", "fixed2", "fixed4", "check"), 3, ("Test", "Statistic", "p", "Result"))
NOTES = lines(BACKTEST, 34, 1, title="What it means")
PERIODS = Panel(BACKTEST, 5, 6, ("date", "unit", "unit", "index"), headings=("Date", "y", "VaR", "Breach"))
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
MORE_TESTS = replace(TESTS, top=13, left=12, title="Further tests of the headline", since=2)
PAGE = Page(
    BACKTEST,
    widths=(52, 14, 12, 12, 2, 17, 12, 12, 9, 12, 2, 32, *(11,) * 7),
    panels=(*heading_lines(BACKTEST), FIGURES, TESTS, NOTES, PERIODS, BY_METHOD, MORE_TESTS),
    title="Backtest: did VaR hold in the past?",
    frozen_rows=4,
)
_LINE = 98


def blocks(results: Results) -> list[Block]:
    tested = results.headline_backtest
    if tested is None:
        reason = wrapped([results.no_backtest], _LINE)
        return [FIGURES.block(reason[: FIGURES.height]), TESTS.block([["Not run."]]), NOTES.block(reason)]
    y, var, hits = (
        SheetColumn(BACKTEST, PERIODS.top, PERIODS.left + index, values)
        for index, values in enumerate((tested.y, tested.var, tested.hits.astype(float)), 1)
    )
    sample, stack = results.sample, Stack(FIGURES)
    level = stack.add(f"Confidence of one-{sample.period} VaR ({tested.method})", tested.level)
    count = stack.add(f"{sample.period.capitalize()}s tested", x.COUNT(y.span(0)))
    stack.add("Breaches", x.SUM(hits.span(0)))
    stack.add("Breaches expected", count * (1 - level))
    stack.say(*traffic_light(results, tested))
    dates, others = sample.dates, results.backtests.values()
    tests: list[list[Content]] = [[c.name, c.statistic, c.pvalue, outcome(c)] for c in tested.checks]
    notes = [
        *(f"{check.name}: {check.reading}" for check in tested.checks),
        f"Breaches by method: {', '.join(f'{other.method} {other.breaches:,}' for other in others)}.",
        *tested.warnings,
        backtest_method(results),
    ]
    return [
        stack.block(),
        TESTS.block(tests[: TESTS.height]),
        MORE_TESTS.block(tests[TESTS.height :]),
        BY_METHOD.block(map(_beside_the_others, others)),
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
