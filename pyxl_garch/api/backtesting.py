"""The public backtest of one series."""

from typing import Any

from pyxl_garch.api import arguments as given
from pyxl_garch.api.fitted import dated
from pyxl_garch.api.model_options import estimate_or_search, is_auto, split_regressors
from pyxl_garch.models.spec import choice, make_spec
from pyxl_garch.risk.backtesting.backtest import WINDOWS, Backtest, Plan, backtest_series, first_tested
from pyxl_garch.risk.measures import Method


def backtest(
    y: Any,
    days: int = 500,
    refit_every: int = 50,
    level: float = 0.99,
    window: str = "moving",
    *,
    short: bool = False,
    method: str = "model",
    drift: bool = True,
    **options: Any,
) -> Backtest:
    """Test one-period VaR and ES on the latest periods, each forecast from earlier data only.

    Args:
        y: Returns in any unit, oldest first.
        days: How many of the last periods to test.
        refit_every: The periods between fits.
        level: The confidence of VaR and ES.
        window: "moving" keeps the length of the first fit; "expanding" keeps its first row.
        short: Whether the position loses when y rises, as a short one does, or a bond when y is its yield.
        method: "volatility-scaled", "model", "filtered" or "historical".
        drift: False takes the mean return out of the last three methods. The first never has it.
        **options: Those of `fit`. Model "auto" chooses once, on the data before the tested periods.

    >>> import pyxl_garch as pg
    >>> y = pg.simulate({"omega": 0.05, "alpha1": 0.1, "beta1": 0.85}, 1000).y[:, 0]
    >>> tested = pg.backtest(y, 250, method="volatility-scaled")
    >>> tested.expected_breaches, tested.basel.breaches == tested.breaches
    (2.5, True)
    """
    values, index = given.observations(y)
    days, method = given.whole("days", days, 1, 10_000_000), choice("method", method, tuple(Method))
    plan = Plan(
        days,
        given.whole("refit_every", refit_every, 1, 10_000_000),
        given.confidence(level),
        choice("window", window, WINDOWS),
        given.flag("drift", drift),
    )
    short = given.flag("short", short)
    first = first_tested(len(values), days)
    options, regressors = split_regressors(options, index, len(values))
    if is_auto(options.get("model")):
        spec = estimate_or_search(values[:first], regressors=regressors, **options).spec
    else:
        spec = make_spec(**options, regressors=regressors.names)
    tests = backtest_series(values, spec, plan, [method], short=short, regressors=regressors)
    return dated(tests[method], index)
