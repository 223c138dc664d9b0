"""What the worksheet functions make of the cells and words that they are given."""

import datetime as dt

import numpy as np
import pytest

import pyxl_garch as pg
from tests.support.samples import series

Y = series(400) / 100
PRICES = 100 * np.exp(np.cumsum(Y))
NOT_AVAILABLE, VALUE, SPILL = -2146826246, -2146826273, -2146826243  # COM's codes for Excel's errors


def volatility(**options):
    return pytest.approx(pg.fit(Y, **options).forecast().volatility[0], rel=1e-12)


@pytest.mark.parametrize(
    "cells",
    [
        [[*Y]],
        tuple(Y.tolist()),
        ["Return", *Y],
        [None, "Title", "Return", VALUE, *Y, "", None],
        [None, *Y],
        ["Return", *Y, *[None] * 50_000],
    ],
    ids=["row", "array", "heading", "title-and-error", "blank-start", "whole-column"],
)
def test_headings_and_blank_ends_are_passed_over(excel, cells):
    assert excel.GARCH_VOL(cells) == volatility()


def test_a_whole_column_does_not_spill_its_blanks(excel):
    assert len(excel.GARCH_COLUMNS(["Return", *Y, *[None] * 50_000])) == 401


def test_cells_formatted_as_currency_keep_their_decimals(excel):
    assert excel.GARCH_VOL(excel.currency(Y.tolist())) == volatility()
    in_money = excel.GARCH_VAR(Y, position=excel.currency([1234.56789]), given_as="simple")
    assert in_money == pytest.approx(1234.56789 * excel.GARCH_VAR(Y), rel=1e-12)


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ({"model": " EGARCH ", "dist": "Skew t"}, {"model": "egarch", "dist": "skew-t"}),
        ({"order": [[2.0, 1.0]]}, {"order": (2, 1)}),
        ({"order": (2.0, 1.0)}, {"order": (2, 1)}),
        ({"order": "(2, 1)"}, {"order": (2, 1)}),
        ({"model": "arch", "order": 3}, {"model": "arch", "order": (3, 0)}),
        ({"model": "moving average", "order": 60}, {"model": "moving-average", "order": (60, 0)}),
        ({"model": [None], "order": [[None, None]], "ar": "", "settings": [None]}, {}),
        ({"model": "ewma", "settings": "lambda=0,94; constant=no"},
         {"model": "ewma", "fixed": {"lambda": 0.94}, "constant": False}),
        ({"settings": "beta1>=0.5; beta1<=0.6; Start-up=mean-square"},
         {"bounds": {"beta1": (0.5, 0.6)}, "startup": "mean-square"}),
        ({"settings": [["Model", "gjr"], ["Shock lags", 2.0], ["Variance targeting", True], ["ar", None]]},
         {"model": "gjr", "order": (2, 1), "variance_targeting": True}),
        ({"model": "arch", "settings": "model=gjr"}, {"model": "arch"}),
    ],
)  # fmt: skip
def test_the_words_are_those_of_settings(excel, arguments, options):
    assert excel.GARCH_VOL(Y, **arguments) == volatility(**options)


def spoiled(cell):
    return ["Return", *Y[:100], cell, *Y[100:]]


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("VOL", [spoiled(None)], "Cell 102 of y is blank"),
        ("VOL", [spoiled(NOT_AVAILABLE)], "Cell 102 of y is #N/A"),
        ("VOL", [spoiled(SPILL)], "Cell 102 of y is #ERROR"),
        ("VOL", [spoiled("0.01")], "Cell 102 of y is the text"),
        ("VOL", [spoiled("n/a")], "which is not a number"),
        ("VOL", [spoiled(True)], "which is not a number"),
        ("VOL", [["0.01", *Y]], "Cell 1 of y is the text"),
        ("VOL", [[*Y, "Total"]], "Cell 401 of y"),
        ("VOL", [[dt.datetime(2024, 1, day) for day in (1, 2)]], "is a date"),
        ("VOL", [np.ones((60, 2))], "60 rows and 2 columns"),
        ("VOL", [[None, None]], "holds no numbers"),
        ("VOL", [[None]], "holds no numbers"),
        ("VOL", [0.5], "50"),
        ("VOL", [PRICES], "looks like prices"),
        ("VOL", [Y, "gjr"], "Periods per year is 'gjr'"),
        ("FIT", [Y, "garhc"], "Model is 'garhc'. It must be one of"),
        ("FIT", [Y, NOT_AVAILABLE], "Model is '#N/A'"),
        ("FIT", [Y, "garch", 1.1], "Give it as text"),
        ("FIT", [Y, "garch", "1,1,1"], "at most 2"),
        ("FIT", [Y, "garch", "9,1"], "shock lags"),
        ("FIT", [Y, ["garch", "gjr"]], "takes one value"),
        ("FIT", [Y, None, None, None, None, None, "colour=red"], "do not know"),
        ("FIT", [Y, None, None, None, None, None, "gjr"], "name=value"),
        ("FIT", [Y, None, None, None, None, None, "gamma1=0"], "no such parameter"),
        ("LOGLIK", [Y, (0.1, 0.8)], "takes: mu, omega, alpha1, beta1"),
        ("LOGLIK", [Y, "omega=1"], "takes: mu, omega, alpha1, beta1"),
        ("LOGLIK", [Y, (0.0, -1.0, 0.1, 0.8)], "no positive, finite variance"),
        ("LOGLIK", [Y, (0.0, 1.0, 0.1, 0.8), "auto"], "Name the model"),
        ("FORECAST", [Y, 0], "Horizon is 0"),
        ("VAR", [Y, 0.99, 1, [SPILL], "log"], "Position is '#ERROR'"),
        ("LOGLIK", [Y, [SPILL, 1.0, 0.1, 0.8]], "mu is '#ERROR'"),
        ("VAR", [100 * Y, 0.99, 1, 1e6, "log"], "given as log-percent"),
        ("VAR", [Y, 0.01], "from 60% to 99.99%"),
        ("VAR", [Y, 0.99, 1, 1e6], "given as"),
        ("ES", [Y, 0.99, 300, None, None, "historical"], "too short"),
        ("ES", [Y, 0.99, 1, None, None, "parametric"], "model, filtered, historical"),
        ("BEST", [Y, "aic"], "akaike"),
        ("SIMULATE", [Y, 5, 5000], "paths is 5000"),
        ("RETURNS", [[*PRICES, -1.0]], "Cell 401 of prices is -1"),
        ("RETURNS", [Y], "returns already"),
        ("RETURNS", [PRICES, "percent"], "log, simple, difference"),
    ],
)
def test_bad_input_gets_a_readable_message(excel, name, arguments, message):
    answer = getattr(excel, f"GARCH_{name}")(*arguments)
    assert answer.startswith("#GARCH: ") and message in answer and answer.endswith(".")


def test_a_message_passes_through_a_function_that_is_fed_it(excel):
    message = excel.GARCH_RETURNS([*PRICES, -1.0])
    assert excel.GARCH_VOL(message) == message
    assert excel.GARCH_LOGLIK(Y, message) == message


def test_values_that_look_like_prices_are_taken_once_their_kind_is_stated(excel):
    assert excel.GARCH_VOL(PRICES, settings="returns=log") == excel.GARCH_VOL(excel.GARCH_RETURNS(PRICES))
    assert isinstance(excel.GARCH_VOL(PRICES, ar=1, settings="returns=none"), float)
