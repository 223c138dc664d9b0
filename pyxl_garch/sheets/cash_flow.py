"""The Cash flow sheet: what the dated rows can fall short by, month by month, and what hedging would do."""

from collections.abc import Iterator

import numpy as np

from pyxl_garch.models.common import percent, tail_probability
from pyxl_garch.risk.cash_flow import Total
from pyxl_garch.run.portfolio.cash_flow import CashFlow
from pyxl_garch.series.base.phrases import in_currency
from pyxl_garch.sheets.catalogue import CASH_FLOW, CHART_DATA
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.layout import Content, Page, Panel, figures, heading_lines, repeated, wrapped
from pyxl_garch.sheets.portfolio.position_checks import CHECK
from pyxl_garch.sheets.results.thinning import labels
from pyxl_garch.sheets.workbook import Rendering

WIDTH, CHART_TOP, CHART_ROWS = 7, 19, 16
TITLE = Panel(CASH_FLOW, 5, 1, repeated("section", 3), 1)
HEADLINE = Panel(CASH_FLOW, 7, 1, ("text", "count", "count"), 3, ("", "With the\nhedges", "Without\nthem"))
LIMIT = figures(CASH_FLOW, 10, 1, ("count", "percent", "check"))
NOTES = Panel(CASH_FLOW, 13, 1, ("note",), 5)
LADDER_TITLE = Panel(CASH_FLOW, 5, 5, repeated("section", 3), 1)
LADDER = Panel(
    CASH_FLOW, 7, 5, ("percent", "count", "check"), 11, ("Of each flow,\nsold forward", "At risk", "Limit")
)
TABLES = Panel(CASH_FLOW, CHART_TOP + CHART_ROWS + 1, 1, ("text", *repeated("count", WIDTH - 1)))
PAGE = Page(
    CASH_FLOW,
    (34, *(15.0,) * (WIDTH - 1)),
    (*heading_lines(CASH_FLOW), TITLE, HEADLINE, LIMIT, NOTES, LADDER_TITLE, LADDER, TABLES),
    title="Cash flow: how far can the cash fall short?",
    heights={HEADLINE.top - 1: 31, HEADLINE.top: 24},
)
FAN = Panel(CHART_DATA, 1, 110, repeated("general", 5), 122, since=3)
AXIS_TITLE = Panel(CHART_DATA, 1, 115, ("general",), 1, since=3)
WITHIN, OVER = "within", "over"

_COLUMNS = ("At today's prices", "Worst", "At risk", "Risk unhedged")
_NOTHING_DUE = "No dated rows. Give a receipt or a payment its Date on Positions, and recalculate."
_LINE = 88


def in_use(run: Rendering) -> bool:
    """Not for a fund whose only dated rows are options and forwards."""
    found = run.results.portfolio and run.results.portfolio.cash_flow
    return bool(found and found.risk.has_flows)


def blocks(run: Rendering) -> list[Block]:
    portfolio = run.results.portfolio
    if portfolio is None or (found := portfolio.cash_flow) is None:
        return [*run.heading(CASH_FLOW, _NOTHING_DUE), FAN.block([[" "] * len(FAN.styles)])]
    currency, risk, today = portfolio.currency, found.risk, found.today
    subtitle = (
        f"Each row settles on its own date, on {risk.paths:,} paths of prices from {today}. Not discounted."
    )
    one_in = round(1 / tail_probability(risk.level), 1)
    notes = [f"One time in {one_in:,g}, the total will be below the worst.", found.advice, found.left_out]
    return [
        *run.heading(CASH_FLOW, subtitle),
        TITLE.block([[in_currency(f"All the cash {found.terms}", currency)]]),
        HEADLINE.block(_headline(risk.total)),
        LIMIT.block(
            [
                ["Cash flow limit, on Settings", "none" if found.limit is None else found.limit],
                [
                    "Hedge ratio that meets it",
                    "n/a" if found.ratio_for_limit is None else found.ratio_for_limit,
                ],
                ["Positions as at the run", CHECK],
            ]
        ),
        NOTES.block(wrapped(notes, _LINE)[: NOTES.height]),
        LADDER_TITLE.block([[in_currency("In place of the present hedges", currency)]]),
        LADDER.block([ratio, at_risk, _against(found.limit, at_risk)] for ratio, at_risk in found.ladder),
        TABLES.block(_tables(found, currency)),
        _fan(found),
        AXIS_TITLE.block([[in_currency("Running total", currency)]]),
    ]


def _headline(total: Total) -> list[list[Content]]:
    sides = total.hedged, total.unhedged
    at_risk = (
        HEADLINE.at(1, at, cash.at_spot) - HEADLINE.at(2, at, cash.worst) for at, cash in enumerate(sides, 1)
    )
    return [
        ["Cash flow at risk", *at_risk],
        ["Total at today's prices", *(cash.at_spot for cash in sides)],
        ["Worst total", *(cash.worst for cash in sides)],
    ]


def _against(limit: float | None, at_risk: float) -> str:
    return "–" if limit is None else WITHIN if at_risk <= limit else OVER


def _tables(found: CashFlow, currency: str | None) -> Iterator[list[Content]]:
    def cells(total: Total) -> list[Content]:
        return [total.hedged.at_spot, total.hedged.worst, total.hedged.at_risk, total.unhedged.at_risk]

    yield [in_currency("By currency", currency), *_COLUMNS]
    yield from ([name, *cells(total)] for name, total in found.by_currency)
    yield []
    yield [in_currency("By month", currency), *_COLUMNS, "Running total", "Its worst"]
    for month in found.risk.months:
        running = month.running.hedged
        yield [month.last.isoformat()[:7], *cells(month.own), running.at_spot, running.worst]
    yield []
    yield ["The amounts at risk do not add up to the whole, since the worst cases do not come together."]


def _fan(found: CashFlow) -> Block:
    """The chart's points are evenly spaced in time. The total moves only within a month that has cash."""
    today, days, totals = found.today, [0.0], [[0.0] * 4]
    for month in found.risk.months:
        hedged, unhedged = month.running.hedged, month.running.unhedged
        days += [max((month.last.replace(day=1) - today).days - 1, 0), (month.last - today).days]
        totals += [totals[-1], [hedged.best, hedged.at_spot, hedged.worst, unhedged.worst]]
    points = np.linspace(0, days[-1], (FAN.height or 0) - 1)
    dates = np.datetime64(today) + points.round().astype("timedelta64[D]")
    lines = [np.interp(points, days, line).tolist() for line in np.transpose(totals)]
    level = percent(found.risk.level)
    names = f"Best at {level}", "At today's prices", f"Worst at {level}", "Worst without the hedges"
    return FAN.columns(
        [
            ["Date", *labels(dates, np.arange(len(dates)))],
            *([name, *line] for name, line in zip(names, lines, strict=True)),
        ]
    )
