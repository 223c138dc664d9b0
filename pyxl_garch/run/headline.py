"""The headline VaR and its backtest as plain data, for the JSON of `fit` and of `refresh`."""

from dataclasses import asdict
from typing import Any, TypeAlias

from pyxl_garch.risk.backtesting.coverage import Coverage
from pyxl_garch.run.results import Results

Document: TypeAlias = dict[str, Any]

_CHECKS = "kupiec independence conditional_coverage dynamic_quantile shortfall shortfall_independence"


def picked(source: object, names: str) -> Document:
    """The attributes with these names. Scripts depend on the keys, so they are always spelled out."""
    return {name: getattr(source, name) for name in names.split()}


def headline_document(results: Results) -> Document:
    loss, tested = results.headline_loss, results.headline_backtest
    return {
        **picked(loss, "method level var es var_money es_money simulation_error is_tail_fitted note"),
        "holding_period": results.risk.holding_period,
        "backtest": tested and backtest_document(tested),
    }


def check_document(check: object) -> Document:
    return picked(check, "key name statistic pvalue critical passed reading")


def backtest_document(tested: Coverage) -> Document:
    """`tested` also has the `method`, `refits` and `unconverged_refits` of a Backtest."""
    counts = "method level days breaches expected_breaches traffic_light refits unconverged_refits"
    return {
        **picked(tested, counts),
        "basel": tested.basel and asdict(tested.basel),
        **{name: check_document(check) for name, check in picked(tested, _CHECKS).items()},
    }
