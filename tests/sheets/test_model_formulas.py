"""LibreOffice, made to recalculate, against the engine."""

import json
import re

import numpy as np
import pytest

from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.run.jobs import build
from pyxl_garch.run.settings import PRESETS
from pyxl_garch.series.files import load_grid
from pyxl_garch.sheets.grid.cells import Formula
from tests.models.fits import evaluated
from tests.support.workbooks import (
    address_of,
    assert_live,
    beside,
    built,
    model_column,
    price_rows,
    simulated_prices,
)


def case(model, order=(None, None), dist="normal", startup="presample", **more):
    settings = {"model": model, "order": order, "dist": dist, "startup": startup, **more}
    name = "-".join(str(value) for value in settings.values()).replace(" ", "")
    is_large = (order[1] and sum(order) > 2) or "ar" in more
    return pytest.param(settings, id=name, marks=[pytest.mark.slow] if is_large else [])


CASES = [
    case("garch"),
    case("garch", (2, 3), "t", "mean-square", ar=2, ma=1, position=-5e5),
    case("garch", (3, 1), "ged", "first-square", ar=1, variance_targeting=True),
    case("garch", (2, 2), "skew-t", "zero", ar=1, returns="difference"),
    case("garch", (5, 5), ar=5, ma=5, horizon=3),
    case("arch", (20, None), "skew-normal", constant=False, returns="simple"),
    case("arch", (3, None), startup="zero", ma=2),
    case("gjr", (2, 1), "skew-ged", variance_targeting=True),
    case("gjr", (1, 2), "skew-t", "first-square", position=-1.0, returns="simple"),
    case("gjr", (1, 1), "skew-normal", "mean-square", holding_period=10, backtest_days=100),
    case("gjr", (2, 2), "t", "zero", level=(0.6, 0.9999, 0.975)),
    case("egarch", (2, 2), "skew-t", ar=1, ma=1),
    case("egarch", (1, 1), "ged", "mean-square", variance_targeting=True),
    case("egarch", (2, 1), "skew-ged", "first-square", level=(0.6, 0.99, None), position=-2.0),
    case("aparch", (2, 1), "t", ar=1),
    case("aparch", (1, 1), "ged", "mean-square", variance_targeting=True),
    case("aparch", (1, 2), "skew-normal", "first-square"),
    case("ewma", dist="t", startup="first-square", ma=1),
    case("ewma", constant=False, fixed={"lambda": 0.94}, horizon=1),
    case("moving-average", (15, None), "skew-t", horizon=40),
    case("moving-average", (10, None), startup="mean-square", constant=False),
    case("moving-average", (5, None), startup="first-square", ar=1),
    case("igarch", (2, 2), "t", "zero"),
    case("component", (1, 1), "skew-t", ar=5, variance_targeting=True),
    case("component", startup="first-square"),
    case("component", startup="mean-square", in_mean="variance"),
    case("gjr", (2, 2), "t", ar=1, ma=1, in_mean="volatility", variance_targeting=True),
    case("egarch", (2, 1), ar=1, in_mean="volatility", bounds={"premium": (-0.3, 0.3)}),
    case("moving-average", (5, None), in_mean="volatility"),
    case(
        "garch",
        in_mean="variance",
        ar=1,
        mean_regressors="Market return",
        variance_regressors="Range level lag 1, weekdays",
    ),
    case("component", variance_regressors="Range level lag 1", variance_targeting=True),
    case("egarch", mean_regressors="weekdays", variance_regressors="Range level lag 1"),
    case("aparch", variance_regressors="Range level lag 2", fixed={"delta": 1.5}),
]


def rows_with_regressors():
    ranges = np.random.default_rng(0).uniform(1, 2, 400).round(3).tolist()
    return price_rows(Close=simulated_prices(), Market=simulated_prices(seed=2), Range=ranges)


@pytest.mark.parametrize("settings", CASES)
@pytest.mark.slow
def test_formulas_give_the_engines_values_at_the_fit_and_away_from_it(office, tmp_path, settings):
    has_regressors = any(name.endswith("regressors") for name in settings)
    book = built(tmp_path, rows_with_regressors() if has_regressors else None, column="Close", **settings)
    assert_live(office, book)
    fit, spec = book.results.estimate, book.results.estimate.spec
    moved = {name: value * (0.97 if name in fit.free else 1) for name, value in fit.params.items()}
    moved |= {"shape": fit.params["shape"]} if fit.params.get("shape", 3) < 2.2 and "t" in spec.dist else {}
    moved = {name: moved[name] for name in (*spec.free, *spec.fixed)}
    expected = evaluated(fit.y, spec, moved, fit.regressors)
    with office.open(book.path) as document:
        labels = book.values("Model")
        for name, value in moved.items():
            document.set("Model", address_of(labels, name), value)
        document.recalculate()
        assert document.named("LogLik") == pytest.approx(expected.loglik, rel=1e-9)
        assert not fit.free or document.value("Summary", "E22") == "DIFFERS"


def test_stored_values_are_the_engines(tmp_path):
    book = built(tmp_path, model="gjr", ar=1, dist="t")
    rows, fit = book.values("Model"), book.results.estimate
    for heading, values in {"ŷ": fit.fitted, "e": fit.residuals, "σ²": fit.variance}.items():
        assert model_column(rows, heading).tolist() == values.tolist()
    assert model_column(rows, "Log-likelihood").sum() == pytest.approx(fit.loglik, rel=1e-13)
    assert {name: beside(rows, name) for name in fit.params} == dict(fit.params)
    assert beside(rows, "beta1", offset=2) == fit.std_errors("robust")["beta1"]


def test_below_the_start_up_rows_each_column_has_one_formula(tmp_path):
    book = built(tmp_path, model="egarch", order=(3, 2), ar=2, ma=2, dist="skew-t")
    first = 6 + int(book.values("Model")[3][7])
    shapes = {}
    for row, column, cell in FileBook.open(book.path).contents("Model"):
        if row >= first and column > 10 and isinstance(cell, Formula):
            relative = re.sub(r"(?<=[A-Z])\d+", lambda found, row=row: f"[{int(found[0]) - row}]", cell.text)
            shapes.setdefault(column, set()).add(relative)
    assert [len(found) for found in shapes.values()] == [1] * 12


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_any_unit_recalculates(office, tmp_path, scale):
    rows = price_rows(Level=[price * scale for price in simulated_prices()])
    assert_live(office, built(tmp_path, rows, returns="difference", dist="t"))


def test_returns_given_in_percent_without_dates_recalculate(office, tmp_path):
    rows = [["Return"], *([value] for value in (100 * np.diff(np.log(simulated_prices()))).tolist())]
    assert_live(office, built(tmp_path, rows, returns="none", given_as="log-percent", backtest_days=50))


def test_the_walkthrough_gives_the_published_result_and_first_rows(office, tmp_path, shared_data):
    published = json.loads((shared_data / "published.json").read_text(encoding="utf-8"))["walkthrough"]
    path = tmp_path / "trm.xlsm"
    build(path, changes=PRESETS["walkthrough"], data=load_grid(shared_data / "series" / "trm_2000_2009.csv"))
    with office.open(path) as document:
        rows = document.values("Model")
        assert document.named("LogLik") == pytest.approx(published["loglik"][0], abs=published["loglik"][1])
        for name, (value, tolerance) in published["params"].items():
            assert beside(rows, name) == pytest.approx(value, abs=tolerance)
            document.set("Model", address_of(rows, name), 0.0001)
        assert beside(rows, "mu", offset=5) == "on a bound"
        document.recalculate()
        rows = document.values("Model")
    first = published["also"]["first rows with every parameter at 0.0001"]
    assert model_column(rows, "e")[:5].round(6).tolist() == first["e"]
    assert model_column(rows, "σ²")[:5].round(8).tolist() == first["variance"]


def test_historical_es_treats_ties_between_ticks_as_python_does(office, tmp_path):
    ticks = np.random.default_rng(3).standard_t(4, 400).round()
    prices = (7.46 + ticks.cumsum() / 10_000).round(4)
    rows = price_rows(Close=prices.tolist())
    assert_live(office, built(tmp_path, rows, returns="difference", level=(0.95, 0.85, 0.75)))


def test_the_forecast_sheet_has_the_average_volatility_and_speaks_of_days(tmp_path):
    book = built(tmp_path, model="component")
    rows, ahead = book.values("Forecast"), book.results.forecast
    assert beside(rows, "Average volatility over 20 days, annualised") == pytest.approx(
        ahead.average_volatility
    )
    assert [row[rows[3].index("Long-run variance, q")] for row in rows[4:24]] == ahead.long_run_part.tolist()
