"""The top of Summary: the grade, the one figure to act on, how it has moved, and the first warnings."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from pyxl_garch.models.common import tail_probability
from pyxl_garch.run.history.review import CORRECTION, Change
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.run.results import Results
from pyxl_garch.run.sample import Sample
from pyxl_garch.run.verdict.grading import Verdict
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.expr import Expr
from pyxl_garch.sheets.grid.layout import Content
from pyxl_garch.sheets.portfolio.sheet import headline_link
from pyxl_garch.sheets.results import summary
from pyxl_garch.sheets.results.risk import RiskSheet

NO_WARNINGS = "No warnings."
GRADES = {"good": "Good.", "caution": "Caution.", "bad": "Bad."}


@dataclass(frozen=True)
class Answer:
    """What Summary leads with: the portfolio where there are positions, and otherwise the series."""

    title: str
    verdict: Verdict
    caption: str
    var: Content
    """In money, or text where there is no such figure."""
    meaning: str

    @property
    def amount(self) -> float | None:
        value = self.var.value if isinstance(self.var, Expr) else self.var
        return float(value) if isinstance(value, float) else None


def series_answer(results: Results, risk: RiskSheet) -> Answer:
    position, loss = results.settings.position, results.headline_loss
    held = f"a {'short' if position < 0 else 'long'} position of {abs(position):,.15g}"
    meaning = _odds(results, held, results.sample)
    if loss.var_money is None:
        meaning = _shortened(results.sample.exposure.note or loss.note)
    return Answer(
        f"Volatility of {results.sample.series.title}",
        results.verdict,
        f"Value at risk {summary.loss_terms(results)}",
        risk.headline(2),
        meaning,
    )


def portfolio_answer(results: Results, portfolio: PortfolioResults) -> Answer:
    held = f"the portfolio, of gross value {portfolio.gross_value:,.0f},"
    return Answer(
        "Value at risk of the portfolio",
        results.lead_verdict,
        f"The portfolio's value at risk {summary.loss_terms(results, portfolio)}",
        headline_link(portfolio, 0),
        _odds(results, held, portfolio),
    )


def blocks(answer: Answer, warnings: Sequence[str], change: Change | None) -> list[Block]:
    verdict = answer.verdict
    found = [
        summary.TITLE.block([[answer.title]]),
        summary.VERDICT.block([[f"{GRADES[verdict.grade]} {verdict.text}"]]),
        summary.ANSWER_TITLE.block([[answer.caption]]),
        summary.ANSWER.block([[answer.var]]),
        summary.MEANING.block([[answer.meaning], [change.sentence() if change else None]]),
        summary.FIRST_WARNINGS.block([line] for line in _first_warnings(warnings)),
    ]
    if change is not None:
        found.append(summary.CHANGE_TITLE.block([[f"Change in VaR since {change.previous_date:%Y-%m-%d}"]]))
        found.append(summary.CHANGE.block(_change_rows(change)))
    return found


def _odds(results: Results, held: str, sample: Sample | PortfolioResults) -> str:
    settings = results.settings
    one_in = f"{round(1 / tail_probability(settings.levels[0]), 1):,g}"
    spell = (
        sample.period
        if settings.holding_period == 1
        else f"spell of {sample.periods(settings.holding_period)}"
    )
    return f"Expect {held} to lose more than this in one {spell} out of {one_in}."


def _change_rows(change: Change) -> list[tuple[str, float]]:
    """Users' formulas point at these rows, so trades and prices share the one that the position had."""
    moves = [("From volatility and correlations", change.volatility)]
    trades = [("Of trades and prices, the trades", change.trades)]
    if (parameters := change.parameters) is not None:
        moves = [("From volatility", change.volatility - parameters), ("From the parameters", parameters)]
        trades = []
    return [
        ("VaR then", change.previous_var),
        ("From trades and prices", change.trades + change.prices),
        *moves,
        (f"From settings and {CORRECTION}" if change.correction else "From settings", change.settings),
        ("VaR in this run", change.previous_var + change.total),
        *trades,
    ]


def _first_warnings(warnings: Sequence[str]) -> list[str]:
    room = summary.FIRST_WARNINGS.height or 0
    lines = [_shortened(summary.WARNING + warning) for warning in warnings[:room]]
    if len(warnings) > room:
        lines[-1] = f"{summary.WARNING}there are {len(warnings) - room + 1:,} more, below the chart."
    return lines or [NO_WARNINGS]


def _shortened(text: str) -> str:
    return textwrap.shorten(text, summary.LINE, placeholder="… (see below)", break_on_hyphens=False)
