"""A run's results for a person to read: the answer first, then the evidence."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

from pyxl_garch.cli.portfolio_report import portfolio_lines
from pyxl_garch.cli.text_layout import figure, paragraphs, sections, table
from pyxl_garch.models.common import Check, percent
from pyxl_garch.models.selection.compare import Contender
from pyxl_garch.models.selection.search import Search
from pyxl_garch.risk.measures import Method
from pyxl_garch.run.fitting import bounds_flag, fit_flag
from pyxl_garch.run.narrative import backtest_method, method_notes, traffic_light
from pyxl_garch.run.results import Results
from pyxl_garch.run.verdict.acceptance import with_key
from pyxl_garch.run.winner import winner_sentence
from pyxl_garch.series.base.phrases import counted, when
from pyxl_garch.volatility.outlook import FIGURES

_STEPS = (1, 2, 3, 5, 10, 20, 60, 125, 250, 500)
_RANKED = 10


def text_report(results: Results) -> str:
    lead = results.lead_verdict
    verdict = (f"Verdict: {lead.grade}", paragraphs(lead.text))
    warnings = ("Warnings", paragraphs(*(f"- {with_key(warning)}" for warning in results.warnings)))
    answer = [("Summary", _summary(results)), verdict, warnings]
    if results.portfolio:
        alone = paragraphs(f"On this series alone, and not on the portfolio: {results.verdict}")
        series = ("Summary", chain(_summary(results), alone))
        answer = [("Portfolio", portfolio_lines(results.portfolio)), verdict, warnings, series]
    return sections(
        [
            *answer,
            ("Stress", _stress(results)),
            ("Volatility outlook, annualised, with its 80% range", _outlook(results)),
            (f"Parameters, with {results.settings.std_errors} standard errors", _parameters(results)),
            ("Forecast of volatility", _forecast(results)),
            ("Risk", _risk(results)),
            ("Backtest", _backtest(results)),
            ("Diagnostics", _checks(results.diagnostics.checks)),
            ("Comparison (lower is better, but for the log-likelihood)", _comparison(results)),
            ("Search", _search(results.search) if results.search else ()),
        ]
    )


def _in_unit(results: Results, value: float | None) -> str:
    return figure(value, ".3%" if results.sample.is_fraction else ",.5g")


def _in_money(results: Results, value: float | None) -> str:
    size = abs(results.settings.position)
    return figure(value, ",.0f" if size >= 100_000 else ",.2f" if size >= 100 else ".4g")


def _held(results: Results) -> str:
    position = results.settings.position
    periods, side = results.sample.periods(results.risk.holding_period), "short" if position < 0 else "long"
    return f"over {periods} on a {side} position of {abs(position):,.15g}"


def _headline(results: Results) -> str:
    loss = results.headline_loss
    var, es = (
        _in_unit(results, value)
        if money is None
        else f"{_in_money(results, money)} ({_in_unit(results, value)})"
        for value, money in ((loss.var, loss.var_money), (loss.es, loss.es_money))
    )
    return f"{percent(loss.level)} VaR is {var} and ES {es}, {_held(results)}. Method: {loss.method}."


def _summary(results: Results) -> Iterator[str]:
    ahead, long_run = results.forecast, results.forecast.long_run
    yield from paragraphs(results.description, _headline(results))
    levels = {"Next period": float(ahead.volatility[0]), "Long run": long_run.volatility}
    yield from table(
        ("Volatility", "Per period", "Annualised"),
        [
            (name, _in_unit(results, level), _in_unit(results, level * math.sqrt(ahead.periods_per_year)))
            for name, level in levels.items()
            if level is not None
        ],
    )
    fading = (
        ""
        if long_run.half_life is None
        else f"Half of a shock fades in {long_run.half_life:,.1f} {results.sample.period}s."
    )
    yield from paragraphs(f"{fading} {long_run.note}".strip())


def _outlook(results: Results) -> Iterator[str]:
    found, form = results.volatility, ".1%" if results.sample.is_fraction else ",.4g"
    yield from table(
        ("Term", *(name.capitalize() for name in FIGURES)),
        [
            (term.name, *(figure(getattr(term, name), form) for name in FIGURES), term.note)
            for term in found.view.terms
        ],
    )
    yield from paragraphs(found.verdict.text)


def _parameters(results: Results) -> Iterator[str]:
    fit = results.estimate
    yield from table(
        ("Parameter", "Value", "Std error", "t", "p"),
        [
            (
                name,
                figure(fit.params[name]),
                figure(row.error),
                figure(row.t, ".2f"),
                figure(row.p, ".4f"),
                row.reason,
            )
            for name, row in fit.inference(results.settings.std_errors).items()
        ],
    )
    criteria = ", ".join(f"{name} {figure(value, '.2f')}" for name, value in fit.criteria.items())
    yield from paragraphs(
        f"Log-likelihood {fit.loglik:.5f}, persistence {figure(fit.persistence)}. "
        f"{fit_flag(fit) or 'The fit converged.'}",
        f"Criteria: {criteria}.",
    )


def _forecast(results: Results) -> Iterator[str]:
    ahead, dates = results.forecast, results.forecast_dates
    horizon = len(ahead.variance)
    average = _in_unit(results, ahead.average_volatility)
    columns = (ahead.volatility, ahead.annualised_volatility, ahead.cumulative_volatility)
    yield from table(
        (results.sample.period.capitalize(), "Per period", "Annualised", "Cumulative"),
        [
            (
                f"{step:<4}  {'' if dates is None else when(dates[step - 1])}".strip(),
                *(_in_unit(results, column[step - 1]) for column in columns),
            )
            for step in [*(step for step in _STEPS if step < horizon), horizon]
        ],
    )
    yield from paragraphs(
        f"Average annualised volatility over {results.sample.periods(horizon)}: {average}.", ahead.method
    )


def _risk(results: Results) -> Iterator[str]:
    risk, headline = results.risk, results.settings.headline
    methods = sorted(Method, key=lambda method: method != headline)
    yield from paragraphs(f"Losses {_held(results)}.")
    yield from table(
        ("Method", "Level", "VaR", "ES", "VaR in money", "ES in money"),
        [
            (
                loss.method.label,
                percent(loss.level),
                *(_in_unit(results, value) for value in (loss.var, loss.es)),
                *(_in_money(results, value) for value in (loss.var_money, loss.es_money)),
            )
            for loss in (risk.loss(method, level) for level in results.settings.levels for method in methods)
        ],
    )
    yield from paragraphs(*method_notes(results), *risk.notes)


def _backtest(results: Results) -> Iterator[str]:
    if (test := results.headline_backtest) is None:
        yield from paragraphs(results.no_backtest)
        return
    label, colour = traffic_light(results, test)
    yield from paragraphs(
        f"{percent(test.level)} VaR ({test.method}) over the last {results.sample.periods(test.days)}. "
        f"Breaches: {test.breaches:,}, expected: {test.expected_breaches:,g}. {label}: {colour}.",
        backtest_method(results),
    )
    yield from _checks(test.checks)
    yield ""
    yield from table(
        ("Method", "Breaches", "Kupiec p", "Dynamic quantile p", "ES p", "Basel"),
        [
            (
                each.method.label,
                f"{each.breaches:,}",
                *(figure(c.pvalue, ".4f") for c in (each.kupiec, each.dynamic_quantile, each.shortfall)),
                each.basel.zone if each.basel else "-",
            )
            for each in results.backtests.values()
        ],
    )


def _checks(checks: Iterable[Check]) -> Iterator[str]:
    outcomes = {True: "pass", False: "FAIL", None: "-"}
    rows = [
        (
            each.name,
            figure(each.statistic, ",.3f"),
            figure(each.pvalue, ".4f"),
            outcomes[each.passed],
            each.reading,
        )
        for each in checks
    ]
    return table(("Test", "Statistic", "p", "Result"), rows)


def _comparison(results: Results) -> Iterator[str]:
    comparison = results.comparison
    heading = ("Model", "Log-likelihood", "Akaike", "Bayes", "MSE", "QLIKE")
    yield from table(heading, map(_contender, comparison.contenders))
    yield from paragraphs(
        winner_sentence(results),
        f"MSE and QLIKE are out of sample, on the last {counted(comparison.holdout_rows, 'period')}.",
        *comparison.notes,
        f"Variance targeting: {results.targeting.check.reading}",
    )


def _contender(contender: Contender) -> tuple[str, ...]:
    fit = contender.estimate
    scores = (fit.loglik, fit.criteria["akaike"], fit.criteria["bayes"]) if fit else (None, None, None)
    return (
        contender.label,
        *(figure(score, ".2f") for score in scores),
        figure(contender.mse, ".4g"),
        figure(contender.qlike, ".4f"),
        contender.note or (fit_flag(fit) if fit else ""),
    )


def _search(search: Search) -> Iterator[str]:
    shown = search.ranking[:_RANKED]
    yield from paragraphs(
        f"The best {len(shown)} of {len(search.ranking):,} by the {search.criterion} criterion, "
        f"all on the same {search.nobs:,} observations. Orders are (shock lags, variance lags)."
    )
    yield from table(
        ("Model", "Parameters", "Log-likelihood", "Criterion"),
        [
            (
                each.spec.label,
                str(each.parameters),
                figure(each.loglik, ".2f"),
                figure(each.criteria[search.criterion], ".2f"),
                bounds_flag(each.on_bound),
            )
            for each in shown
        ],
    )
    yield from paragraphs(*(f"Left out: {failure.label}. {failure.reason}" for failure in search.failures))


def _stress(results: Results) -> Iterator[str]:
    if not (stress := results.stress) or not stress.scenarios:
        return
    form = "z,.0f" if stress.book.notional() >= 100_000 else "z,.6g"
    rows = [
        [each.name, figure(each.profit, form), *(["partly estimated"] if each.estimated else [])]
        for each in stress.worst_first
    ]
    yield from table(["Scenario", "Profit"], rows)
    for scenario in stress.scenarios:
        moves = [
            f"{each.series.name} from {each.series.level:.6g} to {each.level:.6g}"
            for each in scenario.shifts
            if each.typed and each.series.has_levels
        ]
        if moves:
            yield from paragraphs(f"{scenario.name}: {', '.join(moves)}; others {scenario.others}.")
