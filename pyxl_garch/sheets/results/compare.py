"""The Compare sheet: the standard models side by side, and the ranking when the model was searched for."""

from collections.abc import Iterator

from pyxl_garch.models.result import Estimate
from pyxl_garch.models.selection.candidates import CRITERIA
from pyxl_garch.models.selection.compare import COMPARED
from pyxl_garch.models.selection.search import Search
from pyxl_garch.run.fitting import bounds_flag, fit_flag
from pyxl_garch.run.results import Results
from pyxl_garch.run.winner import volatility_now, winner_sentence
from pyxl_garch.sheets.catalogue import COMPARE
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.expr import NOT_AVAILABLE
from pyxl_garch.sheets.grid.layout import Content, Footnotes, Page, Panel, Style, heading_lines
from pyxl_garch.sheets.model.parameters import criteria

_FIT: tuple[Style, ...] = ("text", "fixed2", "count", "count", "fixed2", "fixed2", "fixed2", "fixed2")
_HEADINGS = ("Model", "Log-likelihood", "Rows", "Estimated", "Akaike", "Bayes", "Hannan-Quinn", "Shibata")

MODELS = Panel(
    COMPARE,
    5,
    1,
    (*_FIT, "scientific", "fixed4", "remark"),
    len(COMPARED),
    (*_HEADINGS, "Hold-out MSE", "Hold-out QLIKE", "Note"),
)
TODAY = Panel(
    COMPARE, MODELS.top, len(MODELS.styles) + 1, ("unit",), len(COMPARED), ("Volatility now",), since=3
)
READING = Panel(COMPARE, 12, 1, ("text",), 4)
TARGETING = Panel(
    COMPARE,
    37,
    1,
    (*_FIT, "scientific", "fixed4", "remark"),
    3,
    (*_HEADINGS, "omega", "Persistence", "Note"),
    "Free against variance-targeted estimation",
)
RANKING = Panel(
    COMPARE,
    43,
    1,
    (*_FIT, "count", "fixed2", "remark"),
    headings=(*_HEADINGS, "Rank", "Behind the best", "Note"),
    title="Ranking of the search",
)
PAGE = Page(
    COMPARE,
    widths=(38, 14, 8, 10, 12, 12, 13, 12, 13, 15, 31, 14),
    panels=(*heading_lines(COMPARE), MODELS, TODAY, READING, TARGETING, RANKING),
    title="Compare: which model?",
)
_NOTE, _LINE = 34, 180


def blocks(results: Results) -> list[Block]:
    models, foot = [], Footnotes(_NOTE)
    for row, contender in enumerate(results.comparison.contenders):
        errors = [NOT_AVAILABLE if error is None else error for error in (contender.mse, contender.qlike)]
        note = contender.note or (fit_flag(contender.estimate) if contender.estimate else "")
        scores = _scores(MODELS, row, contender.estimate)
        models.append([contender.label, *scores, *errors, foot.fitted(contender.label, note)])
    targeting, ranking = list(_targeting(results, foot)), list(_ranking(results.search, foot))
    foot.sentences += results.comparison.notes
    return [
        MODELS.block(models),
        TODAY.block([volatility_now(results, contender)] for contender in results.comparison.contenders),
        READING.block([sentence] for sentence in _reading(results)),
        TARGETING.block(targeting),
        RANKING.block([*ranking, *foot.rows(_LINE)]),
    ]


def _scores(panel: Panel, row: int, fit: Estimate | None) -> list[Content]:
    if fit is None:
        return [NOT_AVAILABLE] * (len(_FIT) - 1)
    given = fit.loglik, fit.nobs, len(fit.free)
    return [
        *given,
        *criteria(*(panel.at(row, column, value) for column, value in enumerate(given, 1))).values(),
    ]


def _reading(results: Results) -> Iterator[str]:
    yield winner_sentence(results)
    yield "Volatility now is for the next period, annualised. Of criteria and errors, lower is better."
    yield "An order such as (2,1) gives the lags of the shock first, then those of the variance."
    if results.search:
        yield f"The search ranked {len(results.search.ranking):,} models: see the foot of this sheet."


def _targeting(results: Results, foot: Footnotes) -> Iterator[list[Content]]:
    found = results.targeting
    if found.free and found.targeted:
        for row, (fit, kind) in enumerate([(found.free, "Free"), (found.targeted, "Targeted")]):
            scores, note = _scores(TARGETING, row, fit), foot.fitted(kind, fit_flag(fit))
            yield [f"{kind}: {fit.spec.label}", *scores, fit.params["omega"], fit.persistence, note]
    check = found.check
    figures = (
        "" if check.pvalue is None else f" Likelihood ratio {check.statistic:.2f}, p {check.pvalue:.4f}."
    )
    yield [check.reading + figures]


def _ranking(search: Search | None, foot: Footnotes) -> Iterator[list[Content]]:
    if search is None:
        yield ["Set Model to auto on Settings to search models, orders and distributions."]
        return
    best = search.ranking[0].criteria[search.criterion]
    for rank, found in enumerate(search.ranking, 1):
        scores = [found.criteria[name] for name in CRITERIA]
        chosen = f"Chosen, by the {search.criterion.title()} criterion. " if rank == 1 else ""
        note = foot.fitted(found.spec.label, (chosen + bounds_flag(found.on_bound)).strip())
        behind = found.criteria[search.criterion] - best
        yield [found.spec.label, found.loglik, search.nobs, found.parameters, *scores, rank, behind, note]
    for failure in search.failures:
        yield [
            failure.label,
            *[None] * (len(_FIT) - 1),
            "failed",
            None,
            foot.fitted(failure.label, failure.reason),
        ]
