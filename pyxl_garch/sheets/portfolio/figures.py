"""The figures of Portfolio. The one-period ones follow the amounts on Positions, and no other change."""

from pyxl_garch.models.common import percent
from pyxl_garch.risk.measures import Method
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.series.base.phrases import in_currency
from pyxl_garch.sheets.catalogue import PORTFOLIO
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block, Formula, absolute
from pyxl_garch.sheets.grid.columns import days
from pyxl_garch.sheets.grid.expr import NOT_AVAILABLE, Expr
from pyxl_garch.sheets.grid.layout import Content, wrapped
from pyxl_garch.sheets.portfolio import pages, tables
from pyxl_garch.sheets.portfolio.amounts import Amounts
from pyxl_garch.sheets.portfolio.chart_blocks import chart_blocks
from pyxl_garch.sheets.portfolio.notes import note_rows
from pyxl_garch.sheets.portfolio.position_checks import (
    IS_CHANGED,
    OTHER_CHANGES,
    RECALCULATE,
    RETYPED,
    WHAT_IF,
    figure_of,
    state_block,
)
from pyxl_garch.sheets.portfolio.workings import AGREEING_DIGITS, Workings

_LINE = 120


def figure_blocks(portfolio: PortfolioResults, amounts: Amounts) -> list[Block]:
    workings, currency = Workings(portfolio, amounts), portfolio.currency
    workings_subtitle = [portfolio.description, currency and f"Money is in {currency}.", workings.not_live]
    return [
        pages.SUBTITLE.block([[portfolio.description]]),
        pages.HEADLINE_TITLE.block([[in_currency(_title(portfolio), currency)]]),
        pages.HEADLINE.block(_headline(portfolio, workings)),
        pages.CHECKS.block(_checks(portfolio)),
        *_methods(portfolio),
        pages.LIVE.block(_live(portfolio, workings)),
        pages.LIVE_NOTE.block(wrapped([_live_note(portfolio, workings)], _LINE)),
        tables.backtest_block(portfolio),
        *tables.replay_blocks(portfolio),
        *tables.matrix_blocks(portfolio),
        pages.PARTS_TITLE.block(
            [[in_currency("Each position and group, and its part of the VaR", currency)]]
        ),
        pages.PARTS.block(
            [
                *tables.Parts(portfolio, workings).rows(),
                *tables.exposure_rows(portfolio),
                *note_rows(portfolio),
            ]
        ),
        pages.WORKINGS_SUBTITLE.block([[" ".join(filter(None, workings_subtitle))]]),
        *workings.blocks(),
        state_block(workings.other_changes, amounts.retyped(), figure_of(pages.CHECKS, 2)),
        *chart_blocks(portfolio, IS_CHANGED),
    ]


def _title(portfolio: PortfolioResults) -> str:
    return f"Loss at {percent(portfolio.loss.level)} over {portfolio.periods(portfolio.risk.holding_period)}"


def _unless(test: str, figure: Expr) -> Expr:
    return Expr(f'IF({test},"{RECALCULATE}",{figure.text})', figure.value)


def _headline(portfolio: PortfolioResults, workings: Workings) -> list[list[Content]]:
    loss, dates, values = portfolio.loss, portfolio.dates, workings.values.span(0)
    figures = (loss.var_money, loss.es_money)
    if portfolio.risk.holding_period == 1:
        var, es = (pages.LIVE.at(row, 5, figure) for row, figure in enumerate(figures))
    else:
        row = list(Method).index(loss.method)
        var, es = (_unless(IS_CHANGED, pages.METHODS.at(row, 2 + at, f)) for at, f in enumerate(figures))
    added = float(loss.alone.sum())
    return [
        [pages.VAR_LABEL, var],
        ["Expected shortfall (ES)", es],
        ["Net value", x.SUM(values)],
        ["Gross value, long plus short", x.SUMPRODUCT(x.ABS(values))],
        ["The VaRs alone, added up", added],
        ["Gain from diversification", loss.diversification],
        ["As a share of that sum", loss.diversification / added if added > 0 else NOT_AVAILABLE],
        ["Data up to", "no dates" if dates is None else days(dates[-1:], 1)[0]],
    ]


def _checks(portfolio: PortfolioResults) -> list[list[Content]]:
    live = pages.LIVE
    now, then = (
        f"{absolute(live.top, live.left + at)}:{absolute(live.top + 2, live.left + at)}" for at in (5, 6)
    )
    slack = f"{absolute(pages.HEADLINE.top + 4, 2)}/10^{AGREEING_DIGITS}"
    headline = figure_of(pages.HEADLINE, 0).replace(f"{PORTFOLIO}!", "")
    python = absolute(pages.METHODS.top + list(Method).index(portfolio.loss.method), pages.METHODS.left + 2)
    agrees = f"IFERROR(SUMPRODUCT(ABS({now}-{then}))+ABS({headline}-{python})<=ABS({slack}),FALSE)"
    return [
        ["Names and rows as at the run", Formula(f'=IF({OTHER_CHANGES}=0,"OK","CHANGED")', "OK")],
        ["Amounts as at the run", Formula(f'=IF({RETYPED}=0,"OK","{WHAT_IF}")', "OK")],
        [
            "Live figures equal Python's",
            Formula(f'=IF({IS_CHANGED},"{NOT_AVAILABLE}",IF({agrees},"OK","DIFFERS"))', "OK"),
        ],
        ["The fits converged", "OK" if portfolio.fit.converged else "NO"],
    ]


def _methods(portfolio: PortfolioResults) -> list[Block]:
    losses = {(loss.method, loss.level): loss for loss in portfolio.risk.losses}
    levels = list(dict.fromkeys(level for _, level in losses))
    rows = []
    for method in Method:
        row: list[Content] = [method.label, None]
        for level in levels:
            loss = losses.get((method, level))
            row += [NOT_AVAILABLE] * 2 if loss is None else [loss.var_money, loss.es_money]
        rows.append(row)
    headings = [f"{figure}\n{percent(level)}" for level in levels for figure in ("VaR", "ES")]
    return [
        pages.LEVELS.block([[in_currency("Method", portfolio.currency), None, *headings]]),
        pages.METHODS.block(rows),
    ]


def _live(portfolio: PortfolioResults, workings: Workings) -> list[list[Content]]:
    loss, rows = portfolio.one_period, list[list[Content]]()
    terms = f"at {percent(loss.level)} over {portfolio.periods(1)}"
    figures = (
        (f"VaR {terms}, {loss.method.label.lower()}", workings.var, loss.var_money),
        ("Its expected shortfall", workings.es, loss.es_money),
        (f"Covariance VaR {terms}", workings.covariance_var, portfolio.covariance_var),
    )
    for row, (label, live, python) in enumerate(figures):
        at_the_run = pages.LIVE.at(row, 6, python)
        now = _unless(IS_CHANGED, at_the_run) if live is None else _unless(f"{OTHER_CHANGES}<>0", live)
        shown, then = (absolute(pages.LIVE.top + row, pages.LIVE.left + at) for at in (5, 6))
        change = Formula(f'=IF(AND({RETYPED}>0,ISNUMBER({shown})),{shown}-{then},"")', "")
        rows.append([label, None, None, None, None, now, python, change])
    return rows


def _live_note(portfolio: PortfolioResults, workings: Workings) -> str:
    periods = portfolio.risk.holding_period
    return " ".join(
        [
            workings.not_live or "These follow the amounts at once: see Scenarios.",
            *([f"The figures over {portfolio.periods(periods)} do not follow."] if periods > 1 else []),
            "Figures in teal, and a new row, need a run.",
        ]
    )
