"""The worksheet functions. Excel reaches them through xlwings, on Windows only.

Those that fit a model take one order: the range, what that function alone asks for, then model, order, dist,
ar, ma and settings, and for one series its regressors. Saved workbooks pass arguments by place, so add only
at the end.
"""

from collections.abc import Callable
from decimal import Decimal
from functools import wraps
from typing import Annotated, Any, TypeVar, cast

import numpy as np
import xlwings as xw
from xlwings.conversion import CleanDataFromReadStage, ValueAccessor

from pyxl_garch.errors import GarchError, InputError
from pyxl_garch.excel.base.exit_hook import remove_exit_hook
from pyxl_garch.excel.functions import outputs, volatility
from pyxl_garch.excel.functions.fits import converged, fitted, prepared
from pyxl_garch.excel.functions.keywords import as_settings, parameter_values, single, stated
from pyxl_garch.excel.functions.ranges import MESSAGE_MARK, as_grid, read_line, shown, without_unused_rows
from pyxl_garch.excel.live.com import stored_values
from pyxl_garch.models.forecasting.forecast import next_period
from pyxl_garch.models.forecasting.simulation import path_batches
from pyxl_garch.risk import measures
from pyxl_garch.run.fitting import spec_of
from pyxl_garch.run.overview import risk_of
from pyxl_garch.run.setting_types import Choice, Whole
from pyxl_garch.run.settings import SETTINGS
from pyxl_garch.series.cleaning.returns import returns_warnings, to_returns

remove_exit_hook()

_MOST_PATHS = 1000
_Function = TypeVar("_Function", bound=Callable[..., Any])


class _UncutCells(ValueAccessor):  # type: ignore[misc]
    """xlwings' usual reading, but Excel would cut cells formatted as currency to four decimals."""

    @staticmethod
    def reader(options: Any) -> Any:
        return ValueAccessor.reader(options).insert_stage(_amend, before=CleanDataFromReadStage)


def _amend(context: Any) -> None:
    rows = without_unused_rows(context.value)
    if context.range is not None and any(isinstance(cell, Decimal) for row in rows for cell in row):
        rows = stored_values(context.range.api)[: len(rows)]
    context.value = rows


def _reads(doc: str) -> dict[str, Any]:
    return {"convert": _UncutCells, "ndim": 2, "err_to_str": True, "doc": doc}


Y = Annotated[Any, _reads("A row or a column of returns, oldest first.")]
Model = Annotated[Any, _reads("As on Settings. Blank: garch.")]
Order = Annotated[Any, _reads('Shock lags and variance lags, as "1,1" or two cells.')]
Dist = Annotated[Any, _reads("The distribution, as on Settings. Blank: normal.")]
Lags = Annotated[Any, _reads("Lags in the mean equation. Blank: 0.")]
More = Annotated[Any, _reads('Any other settings, as "constant=no; beta1=0.9" or two columns.')]
X = Annotated[Any, _reads("A column for each, on the same rows as y. Rows below y are future values.")]
Horizon = Annotated[Any, _reads("Periods ahead. Blank: 20.")]
Level = Annotated[Any, _reads("The confidence level. Blank: 99%.")]
Holding = Annotated[Any, _reads("Periods over which the loss is measured. Blank: 1.")]
Position = Annotated[Any, _reads("Its value in money, negative if short. Blank: the loss as a return.")]
GivenAs = Annotated[Any, _reads("For money, what y holds: log, simple, log-percent or simple-percent.")]
Method = Annotated[Any, _reads("volatility-scaled, model, filtered or historical. Blank: model.")]
Returns = Annotated[Any, _reads("A column of log returns for each series, oldest first, under its name.")]
Positions = Annotated[Any, _reads("Money in each column of y, negative if short; or names beside amounts.")]
Correlation = Annotated[Any, _reads("dcc, constant, ewma or equal-weight. Blank: dcc.")]
Prices = Annotated[Any, _reads("Closes, oldest first; or columns of Open, High, Low and Close.")]
Kind = Annotated[Any, _reads("log, simple, difference or none. Blank: log.")]
Year = Annotated[Any, _reads("The periods in a year. Blank: 252.")]
PortfolioMethod = Annotated[Any, _reads("model, filtered, historical or, if blank, volatility-scaled.")]


def _worksheet_function(function: _Function) -> _Function:
    @wraps(function)
    def readable(*arguments: Any, **named: Any) -> Any:
        try:
            return function(*arguments, **named)
        except GarchError as error:
            return outputs.clipped(f"{MESSAGE_MARK}{error}")

    return cast(_Function, xw.func(category="GARCH")(readable))


def _fields(model: Any, order: Any, dist: Any, ar: Any, ma: Any, settings: Any, **own: Any) -> dict[str, Any]:
    return stated(settings, {"model": model, "order": order, "dist": dist, "ar": ar, "ma": ma, **own})


# fmt: off
@_worksheet_function
def GARCH_FIT(
    y: Y,
    model: Model = None, order: Order = None, dist: Dist = None, ar: Lags = None, ma: Lags = None,
    settings: More = None, mean_regressors: X = None, variance_regressors: X = None,
) -> Any:
    """The parameters with their standard errors, the log-likelihood and any warnings."""
    fields = _fields(model, order, dist, ar, ma, settings)
    return outputs.parameters(fitted(y, fields, mean_regressors, variance_regressors))


@_worksheet_function
def GARCH_COLUMNS(
    y: Y,
    model: Model = None, order: Order = None, dist: Dist = None, ar: Lags = None, ma: Lags = None,
    settings: More = None, mean_regressors: X = None, variance_regressors: X = None,
) -> Any:
    """The fitted value, residual, variance and log-likelihood of each cell of y."""
    fields = _fields(model, order, dist, ar, ma, settings)
    return outputs.columns(converged(y, fields, mean_regressors, variance_regressors))


@_worksheet_function
def GARCH_LOGLIK(
    y: Y, params: Annotated[Any, _reads("The values in GARCH_FIT's order, or names beside values.")],
    model: Model = None, order: Order = None, dist: Dist = None, ar: Lags = None, ma: Lags = None,
    settings: More = None, mean_regressors: X = None, variance_regressors: X = None,
) -> Any:
    """The log-likelihood at the given parameters."""
    fields = _fields(model, order, dist, ar, ma, settings)
    if fields.get("model") == "auto":
        raise InputError("Model is auto, which has no parameters. Name the model that they belong to.")
    fields.update(fixed={}, bounds={}, variance_targeting=False)
    regressors = prepared(y, fields, mean_regressors, variance_regressors)[1].regressors
    spec = spec_of(as_settings(fields), regressors)
    fields["fixed"] = parameter_values(params, spec.names)
    if spec.implied:
        del fields["fixed"][spec.implied]
    return fitted(y, fields, mean_regressors, variance_regressors).estimate.loglik


@_worksheet_function
def GARCH_VOL(
    y: Y, periods_per_year: Annotated[Any, _reads("To annualise, such as 252. Blank: per period.")] = None,
    model: Model = None, order: Order = None, dist: Dist = None, ar: Lags = None, ma: Lags = None,
    settings: More = None, mean_regressors: X = None, variance_regressors: X = None,
) -> Any:
    """The volatility of the next period."""
    fields = _fields(model, order, dist, ar, ma, settings, periods_per_year=periods_per_year)
    result = converged(y, fields, mean_regressors, variance_regressors)
    return next_period(result.estimate)[1] * (result.settings.periods_per_year or 1.0) ** 0.5


@_worksheet_function
def GARCH_FORECAST(
    y: Y, horizon: Horizon = None,
    model: Model = None, order: Order = None, dist: Dist = None, ar: Lags = None, ma: Lags = None,
    settings: More = None, mean_regressors: X = None, variance_regressors: X = None,
) -> Any:
    """The mean, variance and volatility of each period ahead."""
    fields = _fields(model, order, dist, ar, ma, settings, horizon=horizon)
    return outputs.forecast(converged(y, fields, mean_regressors, variance_regressors))


@_worksheet_function
def GARCH_VAR(
    y: Y, level: Level = None, holding_period: Holding = None, position: Position = None,
    given_as: GivenAs = None, method: Method = None,
    model: Model = None, order: Order = None, dist: Dist = None, ar: Lags = None, ma: Lags = None,
    settings: More = None, mean_regressors: X = None, variance_regressors: X = None,
) -> Any:
    """Value at risk as a positive loss: a return, or money if a position is given."""
    own = {"level": level, "holding_period": holding_period, "position": position, "given_as": given_as}
    fields = _fields(model, order, dist, ar, ma, settings, **own)
    return _loss("var", y, method, fields, mean_regressors, variance_regressors)


@_worksheet_function
def GARCH_ES(
    y: Y, level: Level = None, holding_period: Holding = None, position: Position = None,
    given_as: GivenAs = None, method: Method = None,
    model: Model = None, order: Order = None, dist: Dist = None, ar: Lags = None, ma: Lags = None,
    settings: More = None, mean_regressors: X = None, variance_regressors: X = None,
) -> Any:
    """Expected shortfall, the mean loss beyond VaR: a return, or money if a position is given."""
    own = {"level": level, "holding_period": holding_period, "position": position, "given_as": given_as}
    fields = _fields(model, order, dist, ar, ma, settings, **own)
    return _loss("es", y, method, fields, mean_regressors, variance_regressors)


@_worksheet_function
def GARCH_DIAGNOSTICS(
    y: Y,
    model: Model = None, order: Order = None, dist: Dist = None, ar: Lags = None, ma: Lags = None,
    settings: More = None, mean_regressors: X = None, variance_regressors: X = None,
) -> Any:
    """The tests of the fit, each with its reading, and a verdict."""
    fields = _fields(model, order, dist, ar, ma, settings)
    return outputs.diagnostics(fitted(y, fields, mean_regressors, variance_regressors))


@_worksheet_function
def GARCH_BEST(
    y: Y, criterion: Annotated[Any, _reads("akaike, bayes, hannan-quinn or shibata. Blank: bayes.")] = None,
    model: Annotated[Any, _reads("The models to try, with commas between.")] = None,
    order: Annotated[Any, _reads('The most shock lags and variance lags to try. Blank: "2,2".')] = None,
    dist: Annotated[Any, _reads("The distributions to try, with commas between.")] = None,
    ar: Annotated[Any, _reads("The most AR lags to try. Blank: 1.")] = None,
    ma: Annotated[Any, _reads("The most MA lags to try. Blank: 1.")] = None,
    settings: More = None, mean_regressors: X = None, variance_regressors: X = None,
) -> Any:
    """Every model within the limits, ranked by the criterion."""
    limits = {"auto_models": model, "max_order": order, "auto_dists": dist, "max_ar": ar, "max_ma": ma}
    fields = stated(settings, {"criterion": criterion, **limits})
    return outputs.ranking(fitted(y, fields | {"model": "auto"}, mean_regressors, variance_regressors))


@_worksheet_function
def GARCH_SIMULATE(
    y: Y, horizon: Horizon = None,
    paths: Annotated[Any, _reads("How many paths, a column each. Blank: 1.")] = None,
    seed: Annotated[Any, _reads("The same seed gives the same paths. Blank: 1.")] = None,
    model: Model = None, order: Order = None, dist: Dist = None, ar: Lags = None, ma: Lags = None,
    settings: More = None, mean_regressors: X = None, variance_regressors: X = None,
) -> Any:
    """Returns that might follow y: a row for each period and a column for each path."""
    fields = _fields(model, order, dist, ar, ma, settings, horizon=horizon, seed=seed)
    count = single("paths", Whole(1, _MOST_PATHS), paths, 1)
    result = converged(y, fields, mean_regressors, variance_regressors)
    chosen = result.settings
    draws: dict[str, Any] = {"paths": count, "seed": chosen.seed, "shocks": chosen.shocks}
    batches = path_batches(result.estimate, chosen.horizon, **draws)
    return [list(map(shown, step)) for step in np.concatenate([drawn for drawn, _ in batches]).T.tolist()]


@_worksheet_function
def GARCH_CORRELATION(
    y: Returns, correlation: Correlation = None,
    model: Model = None, order: Order = None, dist: Dist = None, ar: Lags = None, ma: Lags = None,
    settings: More = None,
) -> Any:
    """The next period's correlation matrix, with the series' names along its top and side."""
    fields = _fields(model, order, dist, ar, ma, settings, correlation=correlation)
    matrix = _portfolio(y, None, fields).correlation
    return [["", *matrix.columns], *([name, *map(shown, row)] for name, row in matrix.iterrows())]


@_worksheet_function
def GARCH_PORTFOLIO_VAR(
    y: Returns, positions: Positions, level: Level = None, holding_period: Holding = None,
    method: PortfolioMethod = None, correlation: Correlation = None,
    model: Model = None, order: Order = None, dist: Dist = None, ar: Lags = None, ma: Lags = None,
    settings: More = None,
) -> Any:
    """Value at risk of positions in several series, in money."""
    own = {"level": level, "holding_period": holding_period, "correlation": correlation}
    fields = _fields(model, order, dist, ar, ma, settings, **own)
    return _portfolio_loss(y, positions, method, fields).var_money


@_worksheet_function
def GARCH_PORTFOLIO_ES(
    y: Returns, positions: Positions, level: Level = None, holding_period: Holding = None,
    method: PortfolioMethod = None, correlation: Correlation = None,
    model: Model = None, order: Order = None, dist: Dist = None, ar: Lags = None, ma: Lags = None,
    settings: More = None,
) -> Any:
    """Expected shortfall of positions in several series, in money."""
    own = {"level": level, "holding_period": holding_period, "correlation": correlation}
    fields = _fields(model, order, dist, ar, ma, settings, **own)
    return _portfolio_loss(y, positions, method, fields).es_money
# fmt: on


@_worksheet_function
def GARCH_RETURNS(
    prices: Annotated[Any, _reads("A row or a column of prices, oldest first.")],
    returns: Kind = None,
) -> Any:
    """The return at each price, in line with the prices."""
    kind = single("returns", SETTINGS["returns"].kind, returns, "log")
    line = read_line("prices", prices)
    rows = line.aligned([f"Returns ({kind})"], [to_returns(line.series, kind)])
    # The first price has no return, so its cell is free, and the other functions take it for a heading.
    if kind != "none" and (doubts := returns_warnings(line.series, kind)):
        rows[0][0] = outputs.clipped(doubts[0])
    return rows


@_worksheet_function
def GARCH_OUTLOOK(
    prices: Prices,
    term: Annotated[Any, _reads('In periods, or such as "4 years". Blank: a month.')] = None,
    figure: Annotated[Any, _reads("low, high, historical, table or, if blank, outlook.")] = None,
    periods_per_year: Year = None,
    returns: Kind = None,
) -> Any:
    """The annualised volatility to expect over a term, or an end of its 80% range."""
    return volatility.outlook_figure(prices, term, figure, periods_per_year, returns)


@_worksheet_function
def GARCH_REALISED(
    prices: Prices,
    window: Annotated[Any, _reads("How many of the latest periods. Blank: a month's.")] = None,
    estimator: Annotated[
        Any, _reads("parkinson, garman-klass, rogers-satchell, yang-zhang or close.")
    ] = None,
    periods_per_year: Year = None,
    returns: Kind = None,
) -> Any:
    """The annualised volatility of the latest periods, from the closes or from each period's range."""
    return volatility.realised_figure(prices, window, estimator, periods_per_year, returns)


def _loss(measure: str, y: Any, method: Any, fields: dict[str, Any], *regressors: Any) -> float:
    method = single("method", Choice(tuple(measures.Method)), method, "model")
    # Plain history does not rest on the fit, so it is not withheld when that fails to converge.
    result = (fitted if method == "historical" else converged)(y, fields, *regressors)
    chosen, exposure = result.settings, result.sample.exposure
    if "position" in fields and exposure.kind == "unknown":
        hint = ' Put, say, "log" after the position.' if chosen.returns == "none" else ""
        raise InputError(exposure.note + hint)
    if "position" in fields and chosen.returns == "none" and (doubt := exposure.doubt(result.sample.y)):
        raise InputError(doubt)
    loss = risk_of(result.sample, result.estimate, chosen, chosen.levels[:1], [method]).loss(method)
    figure: float | None = getattr(loss, f"{measure}_money" if "position" in fields else measure)
    if figure is None:
        raise InputError(loss.note)
    return figure


def _portfolio(y: Any, positions: Any, fields: dict[str, Any]) -> Any:
    # Imported here, so that the other functions do not wait for the portfolio's compiled code.
    from pyxl_garch.excel.functions.portfolios import fitted_portfolio

    return fitted_portfolio(y, positions, fields)


def _portfolio_loss(y: Any, positions: Any, method: Any, fields: dict[str, Any]) -> Any:
    method, chosen = (
        single("method", Choice(tuple(measures.Method)), method, measures.Method.SCALED),
        as_settings(fields),
    )
    draws = {"drift": chosen.drift, "paths": chosen.paths, "seed": chosen.seed}
    book = _portfolio(y, as_grid(positions), fields)
    loss = book.risk(chosen.levels[0], chosen.holding_period, **draws).loss(method)
    if not np.isfinite([loss.var_money, loss.es_money]).all():
        raise InputError(loss.note)
    return loss
