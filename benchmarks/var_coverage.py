"""How often VaR was breached on real series, long and short, beside RiskMetrics and GARCH-normal.

Run with: python -m benchmarks.var_coverage
"""

import math
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import table
from benchmarks.peers import all_returns
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.forecasting.forecast import next_period
from pyxl_garch.models.spec import make_spec
from pyxl_garch.risk.backtesting.backtest import Backtest, Plan, backtest_series
from pyxl_garch.risk.backtesting.coverage import kupiec
from pyxl_garch.risk.exposure import Exposure
from pyxl_garch.risk.losses import risk
from pyxl_garch.risk.measures import Method

MOST_ROWS, REFIT_EVERY, TEN_DAYS, PATHS = 5000, 50, 10, 2000
CASES = ((1000, 0.99), (1000, 0.975), (1000, 0.95), (1000, 0.999), (250, 0.99), (250, 0.975), (250, 0.95))
GARCH = make_spec("garch")
RISKMETRICS = make_spec("ewma", constant=False, fixed={"lambda": 0.94})
NAMES = {each: each.label for each in Method} | {Method.MODEL: "GARCH, normal"}


def one_day(y: np.ndarray, window: int, level: float, short: bool) -> dict[str, Backtest]:
    plan = Plan(len(y) - window, REFIT_EVERY, level)
    methods = tuple(Method) if (window, level) == CASES[0] else (Method.SCALED, "model")
    found = {
        NAMES[name]: test for name, test in backtest_series(y, GARCH, plan, methods, short=short).items()
    }
    return found | {"RiskMetrics": backtest_series(y, RISKMETRICS, plan, ["model"], short=short)["model"]}


def one_day_rows(series: list[np.ndarray], window: int, level: float) -> Iterator[list[str]]:
    cases = [one_day(y, window, level, short) for y in series for short in (False, True)]
    for name in cases[0]:
        tests = [case[name] for case in cases]
        depths = [(test.losses / test.es)[test.hits].mean() for test in tests if test.breaches]
        yield [
            f"{level:.1%}, {window:,} returns",
            name,
            f"{sum(test.breaches for test in tests) / sum(test.days for test in tests):.2%}",
            *(
                str(sum(bool(getattr(test, check).passed) for test in tests))
                for check in ("kupiec", "dynamic_quantile", "shortfall")
            ),
            f"{np.median(depths):.2f} ({max(depths):.1f})",
        ]


def ten_day_hits(y: np.ndarray, window: int = 1000) -> Iterator[dict[str, np.ndarray]]:
    """Long and then short, over spells that do not overlap. RiskMetrics scales by the root of time."""
    starts = range(window, len(y) - TEN_DAYS + 1, TEN_DAYS)
    totals = np.array([y[start : start + TEN_DAYS].sum() for start in starts])
    fits = [estimate(y[start - window : start], GARCH) for start in starts]
    daily = np.array([next_period(estimate(y[start - window : start], RISKMETRICS))[1] for start in starts])
    for exposure in (Exposure(position=1), Exposure(position=-1)):
        methods = Method.SCALED, "model"
        found = [
            risk(fit, [0.99], exposure, holding_period=TEN_DAYS, methods=methods, paths=PATHS) for fit in fits
        ]
        var = {NAMES[name]: np.array([each.loss(name).var for each in found]) for name in methods}
        var["RiskMetrics"] = fits[0].distribution.ppf(0.99) * math.sqrt(TEN_DAYS) * daily
        yield {name: exposure.side * totals > values for name, values in var.items()}


def ten_day_rows(series: list[np.ndarray]) -> Iterator[list[str]]:
    cases = [case for y in series for case in ten_day_hits(y)]
    for name in cases[0]:
        hits = [case[name] for case in cases]
        passes = sum(bool(kupiec(each, 0.01).passed) for each in hits)
        yield ["99.0%, ten days", name, f"{np.concatenate(hits).mean():.2%}", str(passes), "", "", ""]


def simulation_errors(series: list[np.ndarray]) -> list[float]:
    """Of the ten-day 99% VaR after the last 2,500 returns, at the default paths, as a share of it."""
    plan = {"holding_period": TEN_DAYS, "methods": [Method.SCALED]}
    losses = [
        risk(estimate(y[-2500:], GARCH), [0.99], Exposure(), **plan).loss(Method.SCALED) for y in series
    ]
    return [loss.simulation_error / loss.var for loss in losses]


def main() -> None:
    series = [y[-MOST_ROWS:] for y in all_returns().values()]
    header = ("Case", "Method", "Breached", "Kupiec", "Dynamic quantile", "ES test", "Loss / ES")
    print(f"{len(series)} series, long and short: the tests show passes out of {2 * len(series)}.\n")
    rows = [row for window, level in CASES for row in one_day_rows(series, window, level)]
    print(table(header, [*rows, *ten_day_rows(series)]))
    errors = simulation_errors(series)
    print(f"\nSimulation error of ten-day VaR: median {np.median(errors):.2%}, worst {max(errors):.2%}.")


if __name__ == "__main__":
    main()
