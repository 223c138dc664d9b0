"""The blocks of cells that the worksheet functions return."""

import textwrap
from collections.abc import Iterable

import numpy as np

from pyxl_garch.excel.functions.fits import Fitted
from pyxl_garch.excel.functions.ranges import shown
from pyxl_garch.excel.live.dialects import Rows
from pyxl_garch.models.common import disqualification
from pyxl_garch.models.diagnostics.residuals import diagnose
from pyxl_garch.models.selection.candidates import CRITERIA
from pyxl_garch.run.overview import forecast_of
from pyxl_garch.run.verdict.grading import Evidence, verdict

# Longer text in an array makes the whole result of a VBA function #VALUE!.
_LONGEST_TEXT = 255


def parameters(result: Fitted) -> Rows:
    estimate = result.estimate
    inference = estimate.inference(result.settings.std_errors)
    rows: Rows = [["Parameter", "Value", f"Std. error ({result.settings.std_errors})", "t", "p", "Note"]]
    for name, value in estimate.params.items():
        found = inference[name]
        rows.append(
            [
                name,
                shown(value),
                shown(found.error),
                shown(found.t),
                shown(found.p),
                clipped(found.reason or ""),
            ]
        )
    rows += [
        ["Persistence", shown(estimate.persistence)],
        ["Log-likelihood", shown(estimate.loglik)],
        ["Observations", estimate.nobs],
        *([name.title(), shown(estimate.criteria[name])] for name in CRITERIA),
        ["Model", estimate.spec.label],
        ["Converged", "NO" if disqualification(estimate) else "yes"],
    ]
    return _block(rows + _remarks("Warning", result.warnings))


def columns(result: Fitted) -> Rows:
    estimate = result.estimate
    loglik = np.concatenate([np.full(estimate.skip, np.nan), estimate.row_loglik[estimate.skip :]])
    values = estimate.fitted, estimate.residuals, estimate.variance, loglik
    return result.line.aligned(("ŷ", "e", "σ²", "Log-likelihood"), values)


def forecast(result: Fitted) -> Rows:
    """The notes have a column of their own, so that row n below the heading is step n."""
    ahead = forecast_of(result.sample, result.estimate, result.settings)
    annualised = f"Annualised ({ahead.periods_per_year:,g} a year)"
    rows: Rows = [["Step", "Mean", "Variance", "Volatility", "Cumulative volatility", annualised, "Notes"]]
    figures = (
        ahead.mean,
        ahead.variance,
        ahead.volatility,
        ahead.cumulative_volatility,
        ahead.annualised_volatility,
    )
    rows += [[step, *map(shown, values)] for step, values in enumerate(zip(*figures, strict=True), 1)]
    notes = _wrapped([*result.warnings, ahead.method])
    rows += [[""] * (1 + len(figures)) for _ in range(len(notes) - len(ahead.variance))]
    for row, note in zip(rows[1:], notes, strict=False):
        row.append(note)
    return _block(rows)


def diagnostics(result: Fitted) -> Rows:
    found = diagnose(result.estimate)
    rows: Rows = [["Test", "Statistic", "p", "Passed", "Reading"]]
    for check in found.checks:
        passed = "" if check.passed is None else "yes" if check.passed else "no"
        rows.append([check.name, shown(check.statistic), shown(check.pvalue), passed, check.reading])
    evidence = Evidence(result.estimate.nobs, fit=result.estimate, diagnostics=found)
    rows += _remarks("Verdict", [verdict(evidence).text])
    return _block(rows + _remarks("Warning", result.warnings))


def ranking(result: Fitted) -> Rows:
    search = result.search
    assert search is not None
    rows: Rows = [["Rank", "Model", search.criterion.title(), "Log-likelihood", "Parameters", "On a bound"]]
    for rank, candidate in enumerate(search.ranking, 1):
        scores = shown(candidate.criteria[search.criterion]), shown(candidate.loglik), candidate.parameters
        rows.append([rank, candidate.spec.label, *scores, ", ".join(candidate.on_bound)])
    rows += _remarks("Failed", (f"{failure.label}: {failure.reason}" for failure in search.failures))
    return _block(rows + _remarks("Warning", result.warnings))


def clipped(text: str) -> str:
    return textwrap.shorten(text, _LONGEST_TEXT, placeholder="...")


def _wrapped(texts: Iterable[str]) -> list[str]:
    return [line for text in texts for line in textwrap.wrap(text, _LONGEST_TEXT)]


def _remarks(label: str, texts: Iterable[str]) -> Rows:
    return [[label, line] for line in _wrapped(texts)]


def _block(rows: Rows) -> Rows:
    return [row + [""] * (len(rows[0]) - len(row)) for row in rows]
