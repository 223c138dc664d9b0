"""A run's results for other programs. The keys are spelled out here, since scripts depend on them."""

import numpy as np

from pyxl_garch import __version__
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.selection.compare import Contender
from pyxl_garch.models.selection.search import Search
from pyxl_garch.models.spec import Spec
from pyxl_garch.run.document import book_document, series_stress_document, verdict_document
from pyxl_garch.run.headline import (
    Document,
    backtest_document,
    check_document,
    headline_document,
    picked,
)
from pyxl_garch.run.results import Results
from pyxl_garch.run.volatility import VolatilityResults
from pyxl_garch.run.winner import volatility_now, winner

_LOSS = "method level var es var_money es_money"


def json_report(results: Results) -> Document:
    fit, diagnostics = results.estimate, results.diagnostics
    return {
        "version": __version__,
        "data": _data(results),
        "model": _model(fit.spec),
        **_estimates(fit, results.settings.std_errors),
        **picked(fit, "loglik nobs persistence criteria converged on_bound"),
        "warnings": results.warnings,
        "notes": results.notes,
        **verdict_document(results),
        "headline": headline_document(results),
        "outlook": _outlook(results.volatility),
        "forecast": _forecast(results),
        "risk": _risk(results),
        "backtest": results.backtest and backtest_document(results.backtest),
        "backtests": {method: backtest_document(tested) for method, tested in results.backtests.items()},
        "diagnostics": {
            **picked(diagnostics, "skewness kurtosis"),
            "checks": [check_document(check) for check in diagnostics.checks],
        },
        "comparison": _comparison(results),
        "search": results.search and _search(results.search),
        **series_stress_document(results),
        **({"portfolio": book_document(results)} if results.portfolio else {}),
    }


def _data(results: Results) -> Document:
    series = results.sample.series
    first, last = (None, None) if series.dates is None else series.dates[[0, -1]].astype(str).tolist()
    return {
        "column": series.name,
        "name": series.title,
        "rows": len(series.values),
        "first": first,
        "last": last,
        "returns": results.settings.returns,
        "periods_per_year": results.sample.frequency.periods_per_year,
    }


def _model(spec: Spec) -> Document:
    return picked(spec, "label model order ar ma constant dist startup variance_targeting")


def _estimates(fit: Estimate, kind: str) -> Document:
    found = fit.inference(kind)
    return {
        "params": fit.params,
        "std_errors": fit.std_errors(kind),
        "std_errors_kind": kind,
        "std_errors_missing": {name: each.reason for name, each in found.items() if each.reason},
        "tvalues": {name: found[name].t for name in fit.free},
        "pvalues": {name: found[name].p for name in fit.free},
    }


def _outlook(found: VolatilityResults) -> Document:
    record, implied = found.view.record, found.implied
    return {
        "term": found.term.periods,
        "terms": [
            picked(term, "periods name outlook low high model historical note") for term in found.view.terms
        ],
        "record": [
            {
                **picked(term, "periods forecasts miss held"),
                **{name: picked(each, "miss statistic pvalue result") for name, each in term.rivals.items()},
            }
            for term in record.terms.values()
        ],
        "record_model": record.model,
        "verdict": picked(found.verdict, "grade text"),
        "uses_ranges": found.view.bars.prices is not None,
        "implied": implied and picked(implied, "name level gap usual_gap"),
    }


def _forecast(results: Results) -> Document:
    ahead, dates, bands = results.forecast, results.forecast_dates, results.bands
    return {
        "dates": None if dates is None else np.datetime_as_string(dates),
        **picked(ahead, "mean variance volatility annualised_volatility cumulative_volatility method"),
        **picked(ahead, "average_volatility assumptions"),
        "long_run": picked(ahead.long_run, "variance volatility half_life note"),
        "bands": picked(bands, "probabilities volatility cumulative_return method"),
    }


def _risk(results: Results) -> Document:
    risk = results.risk
    return {
        "holding_period": risk.holding_period,
        "position": results.settings.position,
        "losses": [picked(loss, f"{_LOSS} drift") for loss in risk.losses],
        "scaled": [picked(loss, f"{_LOSS} simulation_error is_tail_fitted") for loss in risk.scaled],
        "drift": results.settings.drift,
        "duration": results.settings.duration,
        "notes": risk.notes,
    }


def _comparison(results: Results) -> Document:
    comparison, targeting = results.comparison, results.targeting
    return {
        "holdout_rows": comparison.holdout_rows,
        "models": [
            {**_contender(contender), "annualised_volatility": volatility_now(results, contender)}
            for contender in comparison.contenders
        ],
        "winner": best.model if (best := winner(results)) else None,
        "targeting": {
            "free": _brief(targeting.free),
            "targeted": _brief(targeting.targeted),
            "check": check_document(targeting.check),
        },
        "notes": comparison.notes,
    }


def _contender(contender: Contender) -> Document:
    return {**picked(contender, "model label mse qlike note"), "fit": _brief(contender.estimate)}


def _brief(fit: Estimate | None) -> Document | None:
    return None if fit is None else picked(fit, "params loglik criteria converged on_bound")


def _search(search: Search) -> Document:
    return {
        **picked(search, "criterion nobs"),
        "ranking": [
            {**_model(candidate.spec), **picked(candidate, "loglik criteria on_bound")}
            for candidate in search.ranking
        ],
        "failures": [picked(failure, "label reason") for failure in search.failures],
    }
