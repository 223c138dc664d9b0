"""The top of Report: what it is about, its two figures, and the news since the last run."""

import textwrap
from typing import TYPE_CHECKING, NamedTuple

from pyxl_garch.messages import without_flags
from pyxl_garch.models.common import percent, tail_probability
from pyxl_garch.run.results import Results
from pyxl_garch.series.base.phrases import counted, in_currency, money
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.layout import Content
from pyxl_garch.sheets.portfolio.sheet import headline_link
from pyxl_garch.sheets.report import page
from pyxl_garch.sheets.report.chart import chart_blocks
from pyxl_garch.sheets.report.state import verdict_blocks
from pyxl_garch.sheets.report.tables import body_blocks, volatility_text

if TYPE_CHECKING:
    from pyxl_garch.sheets.workbook import Rendering

_HINT = ("They are on hidden sheets. To see them,", "right-click a tab and choose Unhide.")
_TO_ACCEPT = "Summary says how to accept a warning."


class Figure(NamedTuple):
    title: str
    value: Content
    meaning: str
    kind: str = page.AMOUNT


def blocks(run: "Rendering") -> list[Block]:
    results, review = run.results, run.results.review
    figures = _of_book(results) if results.portfolio else _of_series(run)
    news = [each.sentence(results.currency) for each in (review.result, review.change) if each]
    if review.change:
        news[-1] = f"Value at risk: {news[-1][0].lower()}{news[-1][1:]}"
    title = "Risk of the portfolio" if results.portfolio else f"Volatility of {results.sample.series.title}"
    return [
        page.TITLE.block([[title]]),
        page.SUBTITLE.block([[_subtitle(results)]]),
        page.BANNER.block([[run.checks.repeated_banner]]),
        *verdict_blocks(results),
        *(
            panel.block([content] for content in (each.title, each.value, *_lines(each.meaning)))
            for panel, each in zip(page.FIGURES, figures, strict=True)
        ),
        page.FIGURE_KINDS.block([[each.kind for each in figures]]),
        page.NEWS.block([text] for text in news),
        page.HINT.block([text] for text in (*_HINT, _TO_ACCEPT if results.warnings else None)),
        *chart_blocks(results),
        *body_blocks(run),
    ]


def _lines(text: str) -> list[str]:
    return textwrap.wrap(text, page.LINE // 2 + 3, max_lines=2, placeholder="…", break_on_hyphens=False)


def _subtitle(results: Results) -> str:
    sentences = [f"Prices up to {results.data_date}." if results.data_date else "The prices have no dates."]
    if book := results.portfolio:
        held = counted(len(book.positions.held), "position")
        sentences.append(f"{held.capitalize()}, worth {book.money(book.net_value)} net.")
    if results.currency is None and results.lead_var is not None:
        sentences.append(f"Amounts are in the currency of the position{'s' if book else ''}.")
    return " ".join(sentences)


def _var_title(results: Results) -> str:
    periods = (results.portfolio or results.sample).periods(results.settings.holding_period)
    return f"Value at risk (VaR) at {percent(results.settings.levels[0])} over {periods}"


def _value_at_risk(results: Results, value: Content, held: str) -> Figure:
    settings, subject = results.settings, results.portfolio or results.sample
    periods = settings.holding_period
    spell = f"on one {subject.period}" if periods == 1 else f"in one spell of {subject.periods(periods)}"
    odds = f"{round(1 / tail_probability(settings.levels[0]), 1):,g}"
    title = in_currency(_var_title(results), results.currency)
    return Figure(title, value, f"Expect {held} to lose more than this {spell} in {odds}.")


def _of_book(results: Results) -> tuple[Figure, Figure]:
    assert results.portfolio
    return _value_at_risk(results, headline_link(results.portfolio, 0), "the portfolio"), Figure(
        in_currency("Expected shortfall", results.currency),
        headline_link(results.portfolio, 1),
        "The average loss when the VaR is exceeded.",
    )


def _of_series(run: "Rendering") -> tuple[Figure, Figure]:
    results, term, sample = run.results, run.results.volatility.term, run.results.sample
    low, high = (volatility_text(results, end) for end in (term.low, term.high))
    kind, unit = (page.SHARE, "") if sample.is_fraction else (page.NUMBER, f", in {sample.unit}")
    outlook = Figure(
        f"Outlook for {term.name}{unit}",
        run.volatility.chosen.outlook,
        "The volatility to expect, as a yearly rate. "
        f"Four times in five it will turn out between {low} and {high}.",
        kind,
    )
    position, loss = results.settings.position, results.headline_loss
    size = money(abs(position), results.currency, 0 if position == round(position) else 2)
    held = f"a {'short' if position < 0 else 'long'} position of {size}"
    var = _value_at_risk(results, run.risk.headline(2), held)
    if loss.var_money is None:
        why = without_flags(sample.exposure.note or loss.note)
        var = Figure(_var_title(results) + unit, run.risk.headline(0), why, kind)
    return outlook, var
