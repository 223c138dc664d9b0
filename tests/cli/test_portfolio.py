"""`--positions` on each command."""

import csv

import pytest

from pyxl_garch.excel.base.resources import sample_path
from pyxl_garch.run.analysis import SAMPLE_SERIES
from pyxl_garch.sheets.catalogue import DOWNLOADS, POSITIONS
from tests.support.books import market_rows
from tests.support.command import run
from tests.support.workbooks import simulated_prices, stored_values, weekdays
from tests.support.yahoo import replayed_yahoo

QUICK = ("--paths", 1000, "--backtest-days", 50)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    with (tmp_path / "prices.csv").open("w", newline="") as file:
        csv.writer(file).writerows(market_rows(300))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def holding(folder, *lines):
    (folder / "held.csv").write_text("\n".join(["Series,Position,Duration", *lines]))
    return "--positions", "held.csv", *QUICK


def test_the_report_has_the_total_and_its_parts(folder):
    flags = holding(folder, "Alpha,4000000", "Beta,-1000000", "alpha,1000000", "Bund yield,5000000,7")
    portfolio = run("fit", "prices.csv", *flags, "--json").json["portfolio"]
    assert portfolio["method"] == "volatility-scaled" and portfolio["backtest"]["days"] == 50
    assert list(portfolio["components"]) == ["Alpha", "Beta", "Bund yield"]
    assert sum(portfolio["components"].values()) == pytest.approx(portfolio["var_money"])
    assert portfolio["es_money"] > portfolio["var_money"] > 0
    assert f"Portfolio VaR {portfolio['var_money']:,.0f}" in run("fit", "prices.csv", *flags).out
    assert run("build", "prices.csv", "-o", "book.xlsx", *flags).code == 0
    assert f"Portfolio VaR {portfolio['var_money']:,.0f}" in run("refresh", "book.xlsx").out


@pytest.mark.parametrize(
    ("line", "single", "both"),
    [
        ("Beta,-250000", ("--column", "Beta", "--position", -250000), ()),
        (
            "Beta,250000",
            ("--column", "Beta", "--position", 250000),
            ("--holding-period", 10, "--model", "gjr"),
        ),
        ("Bund yield,1000000,7", ("--column", "Bund yield", "--duration", 7), ()),
    ],
)
def test_one_position_has_the_figures_of_its_series(folder, line, single, both):
    portfolio = run("fit", "prices.csv", *holding(folder, line), *both, "--json").json["portfolio"]
    headline = run("fit", "prices.csv", *single, *QUICK, *both, "--json").json["headline"]
    for key in ("var_money", "es_money"):
        assert portfolio[key] == pytest.approx(headline[key], rel=1e-9)
    assert portfolio["backtest"]["breaches"] == headline["backtest"]["breaches"]


def test_a_slip_names_its_line_and_changes_nothing(folder):
    run("build", "prices.csv", "-o", "book.xlsx", *QUICK)
    before = (folder / "book.xlsx").read_bytes()
    for command in (("fit", "prices.csv"), ("refresh", "book.xlsx")):
        done = run(*command, *holding(folder, "Alpha,1", "Gama,2"))
        assert done.code and "held.csv, line 3 names 'Gama'" in done.err and "nearest is 'Gamma'" in done.err
    assert (folder / "book.xlsx").read_bytes() == before


def test_tickers_are_downloaded_beside_the_users_own_prices(folder):
    flags = holding(folder, "Alpha,1000000", "MSFT,2000000")
    with replayed_yahoo(folder) as yahoo:
        yahoo.add("MSFT", weekdays(300), simulated_prices(300, 9))
        fitted = run("fit", "prices.csv", *flags, "--json").json["portfolio"]
        assert run("build", "prices.csv", "-o", "book.xlsx", *flags).code == 0
        assert f"Portfolio VaR {fitted['var_money']:,.0f}" in run("refresh", "book.xlsx").out
        assert "MSFT" in stored_values(folder / "book.xlsx", DOWNLOADS)[5]
        assert stored_values(folder / "book.xlsx", POSITIONS)[2][:2] == ["MSFT", 2e6]
        for lines in (["XQZW,1"], ["MSFT,1", "XQZW,1"]):
            for command in (("fit", "prices.csv"), ("refresh", "book.xlsx")):
                done = run(*command, *holding(folder, "Alpha,1", *lines))
                assert done.code and f"line {len(lines) + 2} names 'XQZW'" in done.err


def test_the_sample_leads_with_the_dollar_and_holds_nothing():
    assert sample_path().read_text().partition("\n")[0].split(",") == ["Date", *SAMPLE_SERIES]
    done = run("build", "-o", "book.xlsx", "--from", "2024-01-01", *QUICK)
    assert done.code == 0 and "USD per EUR" in done.out and "Warning: There are" not in done.err
    assert not any(map(any, stored_values("book.xlsx", POSITIONS)[1:]))
