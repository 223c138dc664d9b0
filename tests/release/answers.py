"""What a program written against the public interface is told: functions, JSON, cells and exit codes.

The answers in 1.0.0.json and 1.1.0.json were recorded with this module from commits 3b3bec3 and 154a2cf, and
are never recorded again. The prices are simulated.
"""

import dataclasses
import inspect
import math
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import pyxl_garch as pg
from tests.support.command import run

PRICES = Path(__file__).with_name("prices.csv")
MODELS = {
    "garch": {},
    "moving-average": {"model": "moving-average", "order": (30, 0)},
    "ewma": {"model": "ewma", "fixed": {"lambda": 0.94}, "constant": False},
    "arch": {"model": "arch", "order": (3, 0), "startup": "mean-square"},
    "gjr": {"model": "gjr", "dist": "skew-t", "ar": 1, "ma": 1},
    "egarch": {"model": "egarch", "dist": "ged"},
    "aparch": {"model": "aparch", "dist": "t", "bounds": {"delta": (1.0, 2.0)}},
    "targeted": {"variance_targeting": True, "startup": "first-square", "dist": "skew-normal"},
}
FITS = {
    "default": "",
    "short": "--model gjr --dist t --position -250000 --holding-period 10 --level 0.975,0.99 --horizon 5",
    "simple": "--returns simple --model ewma --no-constant --backtest-days 100 --backtest-window expanding",
    "dates": "--from 2020-06-01 --to 2022-12-30 --ar 1 --fix beta1=0.8 --std-errors newey-west --seed 7",
    "auto": "--model auto --auto-models garch,gjr --auto-dists normal,t --max-order 1,1 --backtest-days 0",
}
EXITS = (
    "--version",
    "fit",
    "fit missing.csv",
    "fit PRICES --model nothing",
    "fit PRICES --column Nothing",
    "fit PRICES --ticker AAPL",
    "data PRICES --from 2022-01-01",
    "build PRICES -o book.xlsx --backtest-days 0",
    "build PRICES -o book.xlsx",
    "build PRICES -o book.txt",
    "refresh book.xlsx --position 5",
    "refresh missing.xlsx",
    "refresh book.xlsx missing.xlsx --jobs 1",
    "refresh book.xlsx --data PRICES --download",
    "nothing",
)
CALLS = {
    "GARCH_FIT": ("gjr", "1,1", "t"),
    "GARCH_COLUMNS": (),
    "GARCH_LOGLIK": ([0.0, 1e-6, 0.05, 0.9],),
    "GARCH_VOL": (252,),
    "GARCH_FORECAST": (3, "egarch"),
    "GARCH_VAR": (0.99, 10),
    "GARCH_ES": (0.975, 1, 1000000, "log", "filtered"),
    "GARCH_DIAGNOSTICS": (),
    "GARCH_BEST": ("bayes", "garch, gjr", "1,1", "t", 0, 0),
    "GARCH_SIMULATE": (3, 2, 5),
}


def plain(value):
    """As JSON holds it. A long array is kept as its length and its ends."""
    if isinstance(value, pd.DataFrame):
        return {str(label): plain(row.to_dict()) for label, row in value.iterrows()}
    if isinstance(value, pd.Series | np.ndarray):
        return plain(np.asarray(value).tolist())
    if dataclasses.is_dataclass(value):
        return plain(vars(value))
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        if len(value) > 40:
            return {"length": len(value), "ends": plain([*value[:2], *value[-2:]])}
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        return plain(value.item())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def returns():
    return pg.returns(pg.read_series(PRICES), "log")


def signatures():
    functions = {name: getattr(pg, name) for name in pg.__all__} | dict(vars(pg.Fit))
    return {
        name: [[each.name, each.kind.name, repr(each.default)] for each in parameters]
        for name, function in functions.items()
        if inspect.isfunction(function) and not name.startswith("_")
        for parameters in [inspect.signature(function).parameters.values()]
    }


def fitted(name):
    fit = pg.fit(returns(), **MODELS[name])
    attributes = "label params loglik nobs converged on_bound persistence criteria variance residuals"
    return plain(
        {attribute: getattr(fit, attribute) for attribute in attributes.split()}
        | {
            "std_errors": fit.std_errors(),
            "forecast": fit.forecast(5),
            "risk": fit.risk([0.99, 0.95], position=1e6, returns="log").losses,
            "ten-day risk": fit.risk(holding_period=10, position=-1e6, returns="log", paths=2000).losses,
            "paths": fit.simulate(2, paths=2).y.to_numpy(),
            "diagnostics": fit.diagnostics(),
        }
    )


def functions():
    y = returns()
    found = pg.search(y, models=["garch", "gjr"], dists=["t"], max_order=(1, 1), max_ar=0, max_ma=0)
    return plain(
        {
            "returns": y,
            "backtest": pg.backtest(y, 200, dist="t", short=True),
            "compare": pg.compare(y),
            "search": found.ranking,
            "simulate": pg.simulate({"omega": 0.1, "alpha1": 0.1, "beta1": 0.8, "mu": 0.0}, 4),
        }
    )


def report(name):
    found = run("fit", PRICES, "--json", *FITS[name].split()).json
    return plain(found | {"version": ""})


def commands():
    """Run in an empty folder."""
    codes = {line: run(*[PRICES if w == "PRICES" else w for w in line.split()]).code for line in EXITS}
    outcome = run("refresh", "book.xlsx", "--json").json
    (workbook,) = outcome["workbooks"]
    workbook["seconds"] = None if isinstance(workbook["seconds"], float) else "not a number"
    names = openpyxl.load_workbook("book.xlsx").defined_names
    return {
        "codes": codes,
        "refresh": outcome,
        "names": {name: names[name].attr_text for name in ("LogLik", "FormatVersion")},
    }


def worksheet_functions(excel):
    y = returns().tolist()
    answers = {name: getattr(excel, name)(y, *arguments) for name, arguments in CALLS.items()}
    answers["GARCH_RETURNS"] = excel.GARCH_RETURNS([100.0, 101.0, 99.5], "simple")
    arguments = {
        name: [argument["name"] for argument in getattr(excel.module, name).__xlfunc__["args"]]
        for name in answers
    }
    tests = answers["GARCH_DIAGNOSTICS"]
    answers["GARCH_DIAGNOSTICS"] = {row[0]: row[1:3] for row in tests if isinstance(row[1], float)}
    return plain({"answers": answers, "arguments": arguments})
