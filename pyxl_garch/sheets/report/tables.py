"""The lower part of Report: the warnings, and then two by two each table that has something to say."""

import textwrap
from collections.abc import Iterator
from itertools import zip_longest
from typing import TYPE_CHECKING, NamedTuple

from pyxl_garch.messages import Message, without_flags
from pyxl_garch.models.common import percent
from pyxl_garch.risk.backtesting.coverage import BASEL_PERIODS
from pyxl_garch.run.results import Results
from pyxl_garch.series.base.phrases import counted
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.layout import INDENT, Content, wrapped
from pyxl_garch.sheets.report import page
from pyxl_garch.sheets.report.state import checks_line
from pyxl_garch.volatility.terms import periods_in

if TYPE_CHECKING:
    from pyxl_garch.sheets.workbook import Rendering

_PARTS, _STRESSES, _LIMITS = 5, 4, 5
_TERMS = ("1 week", "1 month", "3 months", "1 year", "5 years")
# More would shrink the printed page until it could not be read.
_MOST_WARNING_LINES = 30


class Row(NamedTuple):
    label: Content
    amount: Content = None
    """Text is not money."""
    share: Content = None
    kind: str = page.ROW


_BLANK = Row(None, kind="")


def body_blocks(run: "Rendering") -> list[Block]:
    results, currency = run.results, run.results.currency
    tables = [_terms(run), _parts(results), _change(results), _cash_flow(results)]
    tables += [_limits(results), _stresses(run), _backtest(results)]
    filled = [rows for table in tables if (rows := list(table))]
    lines: list[tuple[Row, Row | None]] = [(row, None) for row in _warnings(results)]
    for first in range(0, len(filled), 2):
        left, right = [*filled[first : first + 2], []][:2]
        lines += [*zip_longest(left, right, fillvalue=_BLANK), (_BLANK, None)]
    lines.append((Row(checks_line(), kind=page.NOTE), None))

    def cells(row: Row | None) -> list[Content]:
        if row is None:
            return []
        is_money = row.amount is not None and not isinstance(row.amount, str)
        return [row.label, row.amount, currency if is_money else None, row.share]

    return [
        page.BODY.block([*cells(left), None, *cells(right)] for left, right in lines),
        page.KINDS.block([row and (row.kind or None) for row in pair] for pair in lines),
    ]


def _warnings(results: Results) -> Iterator[Row]:
    """A breach has its own line, higher up."""
    warnings, room = [each for each in results.warnings if each is not results.breach], _MOST_WARNING_LINES
    for done, warning in enumerate(warnings):
        lines = wrapped([f"Warning: {_subject(results, warning)}{without_flags(warning)}"], page.LINE, INDENT)
        room -= len(lines)
        if room < 0 and done:
            yield Row(f"Summary has {counted(len(warnings) - done, 'more warning')}.", kind=page.WARNING)
            break
        yield from (Row(text, kind=page.WARNING) for (text,) in lines)
    if warnings:
        yield _BLANK


def _subject(results: Results, warning: Message) -> str:
    """Beside a book, a warning about "the series" has to say which."""
    name = results.sample.series.name
    is_of_series = any(each.key == warning.key for each in results.series_messages)
    return f"{name}: " if results.portfolio and is_of_series and name not in warning else ""


def _heading(title: str, amount: str | None = None, share: str | None = None) -> Row:
    return Row(title, amount, share, page.HEADING)


def _name(text: str) -> str:
    short = textwrap.shorten(text, page.LABEL, placeholder="…")
    return short if len(short) > page.LABEL // 2 or short == text else text[: page.LABEL - 1] + "…"


def volatility_text(results: Results, value: float) -> str:
    return f"{value:.1%}" if results.sample.is_fraction else f"{value:,.4g}"


def _terms(run: "Rendering") -> Iterator[Row]:
    results = run.results
    if results.portfolio:
        return
    year = results.sample.frequency.periods_per_year
    wanted = {periods_in(term, year) for term in _TERMS}
    yield _heading("Volatility expected over", "80% range", "Outlook")
    for term in results.volatility.view.terms:
        if term.periods in wanted:
            low, high, outlook = (
                volatility_text(results, end) for end in (term.low, term.high, term.outlook)
            )
            is_tested = term.periods in results.volatility.view.record.terms
            label = term.name if is_tested else f"{term.name} (untested)"
            yield Row(label, f"{low} to {high}", term.outlook if results.sample.is_fraction else outlook)


def _parts(results: Results) -> Iterator[Row]:
    """By group where the positions are too many to list. A hedge's part is negative."""
    if (book := results.portfolio) is None:
        return
    loss = book.loss
    parts = [
        (each.name, part) for each, part in zip(book.book.holdings, loss.components.tolist(), strict=True)
    ]
    if len(parts) > _PARTS + 1 and len(loss.groups) > 1:
        parts = [(group.name or "No group", group.component) for group in loss.groups]
    parts.sort(key=lambda part: -abs(part[1]))
    if len(parts) > _PARTS + 1:
        parts[_PARTS:] = [(f"{len(parts) - _PARTS:,} others", sum(part for _, part in parts[_PARTS:]))]
    yield _heading("Largest parts of the VaR", None, "Share")
    has_shares = loss.var_money > 0 and all(abs(part) < 100 * loss.var_money for _, part in parts)
    for name, part in parts:
        yield Row(_name(name), part, part / loss.var_money if has_shares else None)


def _change(results: Results) -> Iterator[Row]:
    if (change := results.review.change) is None:
        return
    yield _heading("Why the VaR changed")
    yield Row(f"VaR on {change.previous_date:%Y-%m-%d}", change.previous_var)
    for cause, amount in change.parts.items():
        if cause != "settings" or abs(amount) > 1e-9 * abs(change.previous_var):
            yield Row(f"From {cause}", amount)
    yield Row("VaR now", change.previous_var + change.total, kind=page.TOTAL)


def _cash_flow(results: Results) -> Iterator[Row]:
    cash = results.portfolio.cash_flow if results.portfolio else None
    if cash is None or not cash.risk.has_flows:
        return
    total = cash.risk.total
    yield _heading(f"Cash flow to {cash.last_date}")
    yield Row("At today's rates", total.hedged.at_spot)
    yield Row(f"At worst, with {percent(cash.risk.level)} confidence", total.hedged.worst)
    yield Row("Cash flow at risk", cash.at_risk, kind=page.FAULT if cash.is_over_limit else page.TOTAL)
    if total.unhedged.at_risk != cash.at_risk:
        yield Row("At risk without the hedges", total.unhedged.at_risk)
    if cash.limit is not None:
        yield Row(
            "Its limit, and the share used", cash.limit, cash.at_risk / cash.limit if cash.limit else None
        )


def _limits(results: Results) -> Iterator[Row]:
    if results.limits:
        yield _heading("Limits on VaR", "Limit", "Used")
    for each in results.limits[:_LIMITS]:
        name = _name(each.group or ("Whole book" if results.portfolio else "The position"))
        yield Row(name, each.limit, each.used, page.FAULT if each.is_exceeded else page.ROW)


def _stresses(run: "Rendering") -> Iterator[Row]:
    if worst := run.stress.worst(_STRESSES):
        yield _heading("Worst stress tests", "Profit")
    yield from (Row(name, profit) for name, profit in worst)


def _backtest(results: Results) -> Iterator[Row]:
    book = results.portfolio
    if (tested := book.backtest if book else results.headline_backtest) is None:
        return
    periods = (book or results.sample).periods
    yield _heading(f"Backtest, last {periods(tested.days)}")
    yield Row("Losses larger than the VaR", f"{tested.breaches:,}")
    yield Row("Expected by chance", f"{round(tested.expected_breaches, 1):,g}")
    light = tested.basel.zone if tested.basel else tested.traffic_light
    label = f"Traffic light, last {periods(BASEL_PERIODS)}" if tested.basel else "Traffic light"
    yield Row(label, light, kind={"red": page.FAULT, "yellow": page.TOTAL}.get(light, page.ROW))
