"""What a program is told about a portfolio, which release 1.1.0 was the first to have.

The answers in 1.1.0.json were recorded with this module and `answers` from commit 154a2cf, and are never
recorded again. The prices are simulated.
"""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import pyxl_garch as pg
from tests.release.answers import plain, returns
from tests.support.command import run

PRICES = Path(__file__).with_name("book_prices.csv")
POSITIONS = Path(__file__).with_name("book_positions.csv")
METHODS = ("volatility-scaled", "model", "filtered", "historical")
HELD = {"Alpha": 2e6, "Beta": -7e5, "USD per EUR": 1e6}
BOOKS = {
    "default": (HELD, {}),
    "joint t": (HELD, {"joint": "t", "model": "gjr", "groups": {"Alpha": "Shares", "Beta": "Shares"}}),
    "ewma": (HELD, {"correlation": "ewma", "fixed": {"lambda": 0.97}, "returns": "simple"}),
    "equal-weight": (HELD, {"correlation": "equal-weight", "ddof": 0}),
    "bond": ({"Alpha": 1e6, "Ten-year yield": 3e6}, {"durations": {"Ten-year yield": 7}}),
    "one position": ({"Alpha": -1e6}, {"dist": "t"}),
}
REPORTS = {
    "default": "",
    "historical": "--headline historical --holding-period 5 --paths 2000 --hedge Alpha --no-drift",
    "model": "--headline model --correlation constant --level 0.975 --backtest-days 100",
    "filtered": "--headline filtered --returns simple --backtest-days 100",
}
LOSS = "var_money es_money components alone diversification groups"


def moves():
    prices = pd.read_csv(PRICES, index_col=0)
    return np.log(prices).diff().assign(**{"Ten-year yield": prices["Ten-year yield"].diff()}).iloc[1:]


def picked(source, names):
    return {name: getattr(source, name) for name in names.split()}


def book(name):
    held, options = BOOKS[name]
    found = pg.portfolio(moves(), held, **options)
    risks = {
        "one day": found.risk([0.99, 0.95]),
        "five days": found.risk(holding_period=5, paths=2000),
        "k-th worst": found.risk(drift=False, interpolate=False),
    }
    by_method = {
        method: {
            **{title: picked(risk.loss(method), LOSS) for title, risk in risks.items()},
            "hedges": found.hedges("Alpha", method=method),
            "backtest": picked(found.backtest(100, method=method), "y var es breaches kupiec refits"),
        }
        for method in METHODS
    }
    model = picked(found, "params loglik converged correlation covariance")
    return plain({**model, **by_method, "worst": found.worst(3, 2)})


def series():
    fit = pg.fit(returns(), dist="t")
    held = {"position": 1e6, "returns": "log"}
    return plain(
        {
            "scaled": fit.risk([0.99, 0.999], **held).scaled,
            "ten days": fit.risk(holding_period=10, paths=2000, **held).scaled,
            "no drift": fit.risk(drift=False, **held).losses,
            "backtests": {method: pg.backtest(returns(), 100, method=method) for method in METHODS},
        }
    )


def report(name):
    return plain(
        run("fit", PRICES, "--positions", POSITIONS, "--json", *REPORTS[name].split()).json["portfolio"]
    )


def workbook():
    """Run in an empty folder."""
    run("build", PRICES, "-o", "book.xlsx", "--positions", POSITIONS, "--headline", "historical")
    (outcome,) = run("refresh", "book.xlsx", "--json").json["workbooks"]
    names = openpyxl.load_workbook("book.xlsx").defined_names
    lines = ("refresh book.xlsx --var-limit 1", "refresh book.xlsx --max-age 1", "upgrade book.xlsx")
    return {
        "refresh": plain({key: value for key, value in outcome.items() if key != "seconds"}),
        "names": {name: each.attr_text for name, each in names.items() if not each.hidden},
        "codes": {line: run(*line.split()).code for line in lines},
    }


def worksheet_functions(excel):
    y = moves()[list(HELD)]
    cells, amounts = [list(HELD), *y.to_numpy().tolist()], list(HELD.values())
    answers = {
        "GARCH_CORRELATION": excel.GARCH_CORRELATION(cells),
        "GARCH_PORTFOLIO_VAR": excel.GARCH_PORTFOLIO_VAR(cells, amounts, 0.99, 1, "model"),
        "GARCH_PORTFOLIO_ES": excel.GARCH_PORTFOLIO_ES(cells, amounts, 0.975, 5, "historical"),
    }
    arguments = {
        name: [argument["name"] for argument in getattr(excel.module, name).__xlfunc__["args"]]
        for name in answers
    }
    return plain({"answers": answers, "arguments": arguments})
