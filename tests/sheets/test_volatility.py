"""Volatility's live formulas give Python's figures, and the other sheets carry their share."""

import datetime as dt
import json

import numpy as np
import pytest

import pyxl_garch as pg
from pyxl_garch.run.setting_types import Term
from pyxl_garch.sheets.results import overview
from pyxl_garch.sheets.volatility import page
from pyxl_garch.volatility.realised import ESTIMATORS
from tests.support.bars import bars
from tests.support.command import run
from tests.support.workbooks import assert_live, built, price_rows, refreshed, simulated_prices

BARS = bars(700)


def rows_of(frame):
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return [["Date", *frame], *([day.date(), *row] for day, row in zip(frame.index, cells, strict=True))]


def panel_of(book, panel, count=None):
    rows = book.values(panel.sheet)[panel.top - 1 :][: count or panel.height]
    return [row[panel.left - 1 :][: len(panel.styles)] for row in rows]


def with_faults():
    prices = BARS.copy()
    prices.iloc[-3, 1], prices.iloc[-9, 0], prices.iloc[-15, 1:3] = 0.0, 1.0, np.nan
    return prices


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "prices, returns",
    [
        (with_faults(), "log"),
        (BARS[["Close"]], "simple"),
        (BARS[:56].drop(columns="Open"), "difference"),
        (BARS.resample("W-FRI").agg({"Open": "first", "High": "max", "Low": "min", "Close": "last"}), "log"),
    ],
    ids=["faults", "closes", "short", "weekly"],
)
def test_the_live_figures_are_pythons(office, tmp_path, prices, returns):
    book = built(tmp_path, rows_of(prices), returns=returns, term="18 months")
    rows = [row for row in panel_of(book, page.TERMS) if row[0]]
    assert [row[0] for row in rows if row[7].startswith(page.CHOSEN)] == ["18 months"]
    expected = pg.outlook(prices, [row[1] for row in rows], returns=returns).table
    assert np.array([row[2:7] for row in rows]) == pytest.approx(expected.to_numpy(), rel=1e-6)
    window = {row[0]: row[1] for row in rows}[panel_of(book, page.REALISED_HEADINGS)[0][1]]
    for row, (name, estimator) in zip(panel_of(book, page.REALISED), ESTIMATORS.items(), strict=True):
        if set(estimator.needs) <= set(prices):
            found = pg.realised_volatility(prices, window, name, returns=returns).iloc[-1]
            assert row[1] == pytest.approx(found, rel=1e-9)
            assert ("overnight" in row[-1]) != estimator.has_overnight
        else:
            assert row[1] == "" and row[-1].startswith("Needs")
    assert_live(office, book)


def test_a_price_changed_on_model_reaches_the_outlook(office, tmp_path):
    book = built(tmp_path)
    with office.open(book.path) as document:
        before = [document.value("Volatility", cell) for cell in ("C12", "G12")]
        document.set("Model", "J405", 1.2 * document.value("Model", "J405"))
        document.recalculate()
        after = [document.value("Volatility", cell) for cell in ("C12", "G12")]
    assert np.all(np.array(after) > 1.5 * np.array(before))


def test_the_outlook_does_not_follow_the_model_and_survives_a_refresh(tmp_path):
    usual = built(tmp_path, rows_of(BARS))
    other = built(tmp_path, rows_of(BARS), "other.xlsx", model="egarch", dist="t", ar=1)
    first, second, again = (
        np.array(panel_of(each, page.TERMS, 10)) for each in (usual, other, refreshed(usual.path))
    )
    assert first[:, 2:5].tolist() == second[:, 2:5].tolist() and first[9, 5] != second[9, 5]
    assert again.tolist() == first.tolist()
    assert other.results.volatility.view.record.model == "GARCH(1,1), t"


def test_an_options_blank_volatility_is_the_sheets_outlook_with_high_and_low(tmp_path):
    data, held = tmp_path / "prices.csv", tmp_path / "held.csv"
    BARS.to_csv(data, index_label="Date")
    expiry = BARS.index[-1].date() + dt.timedelta(365)
    held.write_text(f"Series,Quantity,Type,Date,Strike\nClose,100,call,{expiry},{BARS.Close.iloc[-1]}\n")
    path = tmp_path / "book.xlsx"
    run("build", data, "--positions", held, "--offline", "--backtest-days", 0, "-o", path)
    book = refreshed(path)
    (shown,) = (row[2] for row in panel_of(book, page.TERMS) if row[0] == "1 year")
    assert book.results.portfolio.book.contracts[0].volatility == pytest.approx(shown, rel=1e-9)


def test_a_wild_high_that_is_used_calls_for_care_until_it_is_accepted(tmp_path):
    prices = BARS.copy()
    prices.iloc[-1, 1] *= np.exp(7 * np.log(BARS.High / BARS.Low)[-21:].median())
    book = built(tmp_path, rows_of(prices))
    (wild,) = (each for each in book.results.warnings if each.kind == "range-wild")
    assert book.results.volatility.verdict.grade == "caution"
    assert refreshed(book.path, changes={"accept": (wild.key,)}).results.volatility.verdict.grade == "good"


def test_a_bad_range_is_among_the_runs_warnings(tmp_path):
    results = built(tmp_path, rows_of(with_faults())).results
    (found,) = (warning for warning in results.warnings if "699 (2017" in warning)
    assert found.kind == "range-zero" and found in results.overview[0].status


@pytest.mark.parametrize(
    "heading, unit, settings", [("ACME IV", 100, {}), ("Quote", 1, {"implied": "quote"})]
)
def test_an_implied_volatility_is_shown_with_its_usual_gap(tmp_path, heading, unit, settings):
    prices = BARS[["Close"]].rename(columns={"Close": "ACME"})
    ours = [pg.outlook(prices[:end], 21).table.outlook[21] for end in range(670, 701)]
    prices.loc[prices.index[669:], heading] = unit * (np.array(ours) + np.append([0.03] * 30, -0.01))
    book = built(tmp_path, rows_of(prices), **settings)
    notes = " ".join(row[0] for row in panel_of(book, page.NOTES))
    assert "1.0 points below the outlook for a month. It is usually 3.0 points above." in notes
    assert panel_of(book, page.PAST_CHART)[-1][3] == pytest.approx(100 * ours[-1] - 1)
    assert not any("There are 2 series" in warning for warning in book.results.warnings)


@pytest.mark.parametrize("heading, settings", [("VIX", {}), ("Quote", {"implied": "6"})])
def test_an_implied_volatility_beside_high_and_low_is_stored_and_is_no_peer(tmp_path, heading, settings):
    quotes = 100 * pg.realised_volatility(BARS, 21, "close").bfill() + 3
    book = built(tmp_path, rows_of(BARS.assign(**{heading: quotes})), **settings)
    again = refreshed(book.path)
    assert again.results.volatility.implied.level == pytest.approx(quotes.iloc[-1] / 100)
    assert again.results.volatility.term.outlook == pytest.approx(book.results.volatility.term.outlook)
    two = built(
        tmp_path,
        rows_of(
            BARS[["Close"]]
            .assign(**{"Close IV": quotes})
            .rename(columns=lambda name: name.replace("Close", "KO"))
        ),
        "two.xlsx",
    )
    median, mean = (row[0] for row in panel_of(two, overview.AVERAGES))
    assert median == mean == pytest.approx(two.results.volatility.term.outlook)


def test_another_series_index_is_not_taken_and_a_missing_column_is_named(tmp_path):
    rows = price_rows(
        Gold=simulated_prices(), SP500=simulated_prices(seed=2), VIX=[15.0 + i % 7 for i in range(400)]
    )
    assert built(tmp_path, rows, column="Gold").results.volatility.implied is None
    assert built(tmp_path, rows, "b.xlsx", column="SP500").results.volatility.implied.name == "VIX"
    warnings = built(tmp_path, rows, "c.xlsx", column="Gold", implied="GVZ").results.warnings
    assert any(warning.startswith("No implied volatility is shown") for warning in warnings)


def test_peers_averages_and_the_winner(office, tmp_path):
    prices = {name: simulated_prices(seed=seed) for seed, name in enumerate("ABC")}
    book = built(tmp_path, price_rows(**prices, Flat=[5.0] * 400), term="3 months")
    expected = np.array(
        [pg.outlook(each, 63).table.loc[63, ["outlook", "historical"]] for each in prices.values()]
    )
    overview = [row[11:13] for row in book.values("Overview")]
    assert np.array(overview[4:7]) == pytest.approx(expected) and overview[7] == ["", ""]
    assert np.array(overview[1:3]) == pytest.approx(np.array([np.median(expected, 0), expected.mean(0)]))
    ahead, compare = book.results.forecast, book.values("Compare")
    averages = [row[3] for row in book.values("Forecast")[4 : 4 + len(ahead.variance)]]
    assert averages[4] == pytest.approx(np.sqrt(252 * ahead.variance[:5].mean()))
    assert averages[-1] == pytest.approx(ahead.average_volatility)
    assert compare[7][11] == pytest.approx(ahead.annualised_volatility[0])
    best = min(compare[4:10], key=lambda row: row[9])[0]
    assert compare[11][0].startswith(f"The winner is {best}.")
    assert_live(office, book)


def test_the_reports_of_fit(tmp_path):
    BARS.to_csv(path := tmp_path / "bars.csv")
    found = json.loads(run("fit", path, "--json", "--backtest-days", "0").out)["outlook"]
    view = pg.outlook(BARS)
    assert [term["periods"] for term in found["terms"]] == view.table.index.tolist()
    assert [term["high"] for term in found["terms"]] == pytest.approx(view.table.high)
    assert found["record"][2]["held"] == pytest.approx(view.record.held[21])
    assert (
        found["verdict"] == {"grade": view.verdict.grade, "text": view.verdict.text} and found["uses_ranges"]
    )
    text = run("fit", path, "--term", "4y", "--backtest-days", "0").out
    assert "4 years" in text and "Longer than the sample" in text


@pytest.mark.parametrize(
    "raw, term",
    [("4y", "4 years"), (" 1 Month ", "1 month"), ("4,5 yrs", "4.5 years"), (90.0, "90"), ("2w", "2 weeks")],
)
def test_a_term_as_people_type_it(raw, term):
    assert Term().parse(raw) == term == Term().parse(term)


@pytest.mark.parametrize("raw", ["soon", "0", "-1y", "4.5", "3 parsecs", "1y 6m", True, "1,000 days"])
def test_what_is_no_term(raw):
    with pytest.raises(ValueError):
        Term().parse(raw)
