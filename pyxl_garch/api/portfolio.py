"""The public `portfolio`: its arguments, checked and turned into series, models and holdings."""

import difflib
import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pyxl_garch.api import arguments as given
from pyxl_garch.api.fitted_portfolio import Portfolio
from pyxl_garch.api.model_options import estimate_or_search, is_auto, split_regressors
from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Floats, Progress, no_progress
from pyxl_garch.models.correlation.joint import (
    CORRELATIONS,
    JOINTS,
    RISKMETRICS_DECAY,
    PortfolioSpec,
    check_size,
    fit_portfolio,
)
from pyxl_garch.models.correlation.margins import is_constant
from pyxl_garch.models.spec import Spec, choice, make_spec
from pyxl_garch.risk.book import Book, Holding
from pyxl_garch.risk.exposure import GIVEN_AS, RATE_UNITS, Exposure
from pyxl_garch.risk.instruments.interface import Contract
from pyxl_garch.risk.market import Factor, Market

_RETURNS = [name for name in GIVEN_AS if name != "unknown"]


def portfolio(
    y: Any,
    positions: Mapping[Any, float],
    returns: str = "log",
    correlation: str = "dcc",
    joint: str = "normal",
    *,
    groups: Mapping[Any, str] | None = None,
    durations: Mapping[Any, float] | None = None,
    rate_unit: str = "percent",
    ddof: int = 1,
    progress: Progress | None = None,
    **options: Any,
) -> Portfolio:
    """Fit the volatilities and correlations of several series, for the risk of positions in them.

    Args:
        y: A DataFrame of returns with a column for each series, oldest row first.
        positions: The money held in each series, negative if short. Columns that it does not name are left
            out; name one with 0 to have it as a possible hedge.
        returns: What y holds: log or simple returns as decimals, or log-percent or simple-percent.
        correlation: dcc or constant, on a model fitted to each series; or the plain covariance matrix ewma
            (RiskMetrics; `fixed={"lambda": 0.97}` changes its 0.94) or equal-weight.
        joint: The joint distribution, normal or t.
        groups: The group of each series, for subtotals.
        durations: The modified duration of each position that is a bond. Its column holds changes in yield.
        rate_unit: How those yields are written: percent, decimal or bp.
        ddof: Under ewma and equal-weight, the sample covariance is divided by the number of rows less this.
        progress: Called with (done, total) as the series are fitted.
        **options: Those of `fit`, for every series. Within `fixed` and `bounds`, a series' name may hold a
            mapping for that series alone.

    >>> import numpy as np, pandas as pd
    >>> moves = np.random.default_rng(1).normal(0, 0.01, (1000, 2)) @ [[1, 0.6], [0, 0.8]]
    >>> book = portfolio(pd.DataFrame(moves, columns=["A", "B"]), {"A": 4e6, "B": -1e6})
    >>> round(float(book.correlation.loc["A", "B"]), 1)
    0.6
    >>> loss = book.risk(0.99).loss("volatility-scaled")
    >>> bool(np.isclose(loss.components.sum(), loss.var_money))
    True
    """
    correlation, joint = choice("correlation", correlation, CORRELATIONS), choice("joint", joint, JOINTS)
    if progress is not None and not callable(progress):
        raise InputError("progress must be a function of (done, total), or None.")
    labels, values = _columns(y, positions)
    book = _book(labels, positions, choice("returns", returns, _RETURNS), groups, durations, rate_unit)
    options, regressors = split_regressors(options, y.index, len(y))
    plan = PortfolioSpec((), correlation, joint, given.whole("ddof", ddof, 0, 1), regressors=regressors)
    if not plan.fits_margins:
        options["fixed"] = given.by_name("fixed", options.get("fixed"))
        decay = options["fixed"].pop("lambda", RISKMETRICS_DECAY)
        plan = replace(plan, decay=given.number("lambda", decay, 0.01, 0.99999))

    def spec_for(rows: Floats) -> PortfolioSpec:
        each = zip(labels, rows.T, strict=True)
        margins = [_spec(label, column, _options_of(label, labels, options), plan) for label, column in each]
        return replace(plan, margins=margins)

    fit = fit_portfolio(
        values, [holding.name for holding in book.holdings], spec_for(values), progress or no_progress
    )
    for factor, column in zip(book.market.factors, values.T, strict=True):
        if doubt := Exposure(factor.kind, scale=factor.unit).doubt(column):
            warnings.warn(f"{factor.name}: {doubt}", stacklevel=2)
            break
    # A script that goes straight on to a VaR would never see `converged`.
    if not fit.converged:
        warnings.warn(" ".join(fit.warnings), stacklevel=2)
    return Portfolio(fit, book, labels, y.index, spec_for)


def _columns(y: Any, positions: Any) -> tuple[list[Any], Floats]:
    """The labels of the columns that are held, and their values."""
    import pandas as pd

    if not isinstance(y, pd.DataFrame):
        raise InputError("y must be a DataFrame of returns, with a column for each series.")
    labels = list(_by_series("positions", positions, list(y.columns), "the columns of y"))
    if not labels:
        raise InputError('positions is empty. Give the money held in each series, as in {"DJIA": 4e6}.')
    check_size(len(labels), len(y))
    columns, names = [], Counter(map(str, labels))
    for label in labels:
        if list(y.columns).count(label) > 1 or names[str(label)] > 1:
            raise InputError(f"y has more than one column named {label!r}. Rename or drop the others.")
        try:
            columns.append(given.observations(y[label])[0])
        except InputError as error:
            raise InputError(f"{label}: {error}") from None
    return labels, np.array(columns).T


def _by_series(name: str, values: Any, labels: list[Any], where: str = "the positions") -> dict[Any, Any]:
    if values is not None and not hasattr(values, "items"):
        raise InputError(f"{name} must be a mapping whose keys are the names of series.")
    found: dict[Any, Any] = {}
    for label, value in () if values is None else values.items():
        if label not in labels:
            known = {str(other).casefold(): other for other in labels}
            nearest = difflib.get_close_matches(str(label).casefold(), known, 1, 0.0)
            hint = f" The nearest is {known[nearest[0]]!r}." if nearest else ""
            raise InputError(f"{name} names {label!r}, which is not among {where}.{hint}")
        if label in found:
            raise InputError(f"{name} names {label!r} twice. Give one value for it.")
        found[label] = value
    return found


def _book(
    labels: list[Any], positions: Any, returns: str, groups: Any, durations: Any, rate_unit: str
) -> Book:
    groups, durations = _by_series("groups", groups, labels), _by_series("durations", durations, labels)
    kind, _, in_percent = returns.partition("-")
    rate, factors, holdings = RATE_UNITS[choice("rate_unit", rate_unit, RATE_UNITS)], [], []
    for label in labels:
        name = str(label)
        factor, contract = Factor(name, kind, unit=100.0 if in_percent else 1.0), Contract("share", name)
        if label in durations:
            duration = given.number(f"The duration of {label}", durations[label], 1e-4, 200)
            factor = Factor(name, "difference", 0.0)
            contract = Contract("bond", name, scale=1 / rate, duration=duration)
        amount = given.number(f"The position in {label}", positions[label])
        factors.append(factor)
        holdings.append(Holding(name, amount, contract, str(groups.get(label, ""))))
    return Book(Market(tuple(factors)), tuple(holdings))


def _options_of(label: Any, labels: list[Any], options: dict[str, Any]) -> dict[str, Any]:
    """With the fixed values and bounds of this series joined to those of all."""
    own = dict(options)
    for name in ("fixed", "bounds"):
        own[name] = given.by_name(name, options.get(name))
        nested = {key: own[name].pop(key) for key in list(own[name]) if hasattr(own[name][key], "items")}
        own[name].update(_by_series(name, nested, labels).get(label, {}))
    return own


def _spec(label: Any, y: Floats, options: dict[str, Any], plan: PortfolioSpec) -> Spec:
    """Options are checked even where no model is fitted, so that a slip of the pen is not passed over."""
    if not is_auto(options.get("model")):
        return make_spec(**options, regressors=plan.regressors.names)
    if not plan.fits_margins or is_constant(y):
        return make_spec()
    try:
        return estimate_or_search(y, **options, regressors=plan.regressors).spec
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
