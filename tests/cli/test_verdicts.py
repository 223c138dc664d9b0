"""Runs that once showed a wrong figure as good, and accepting a warning."""

import csv
from pathlib import Path

import numpy as np
import pytest

from pyxl_garch.messages import doubt, note, warning
from pyxl_garch.run.settings import SETTINGS
from tests.support.books import CONTRACT_PRICES, market_rows, option, row, whole_run
from tests.support.command import run
from tests.support.workbooks import Built, built, price_rows, refreshed, simulated_prices

NIGHTLY = Path(__file__).parents[1] / "fixtures" / "nightly"
TESTED = {"backtest_days": 200, "refit_every": 200}
FLAGS = ("--backtest-days", 200, "--refit-every", 200, "--paths", 1000)
BOOK = (["Alpha", 1e6], ["Beta", 1e6])


def changed(rows, name, change):
    at = rows[0].index(name)
    values = change(np.array([cells[at] for cells in rows[1:]]))
    return [
        rows[0],
        *([*cells[:at], float(new), *cells[at + 1 :]] for cells, new in zip(rows[1:], values, strict=True)),
    ]


def back_filled(values):
    return np.r_[np.full(150, values[150]), values[150:]]


def written(path, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def with_gap(rows, first):
    """A month of repeated prices."""
    return changed(rows, rows[0][1], lambda p: np.r_[p[:first], np.full(22, p[first - 1]), p[first + 22 :]])


@pytest.fixture(scope="module")
def clean():
    return whole_run(market_rows(), *BOOK, **TESTED)


@pytest.mark.slow
def test_whatever_is_read_first_is_the_books(tmp_path):
    prices = written(tmp_path / "p.csv", changed(market_rows(), "Beta", back_filled))
    held = ("--positions", written(tmp_path / "pos.csv", [["Series", "Position"], *BOOK]), *FLAGS)
    report, text = run("fit", prices, *held, "--json").json, run("fit", prices, *held).out
    assert (report["verdict"]["grade"], report["portfolio"]["verdict"]["grade"]) == ("good", "caution")
    assert text.index("Verdict: caution") < text.index("On this series alone") and "Verdict: good" not in text
    assert [each["text"] for each in report["messages"]] == [*report["warnings"], *report["notes"]]

    assert "Verdict: caution." in run("build", prices, "-o", tmp_path / "b.xlsx", *held).out
    (again,) = run("refresh", tmp_path / "b.xlsx", "--json").json["workbooks"]
    assert again["portfolio"]["verdict"] == report["portfolio"]["verdict"]
    assert report["messages"][0] | {"text": ""} == again["messages"][0] | {"text": ""}
    assert f"Caution. {again['portfolio']['verdict']['text']}" in Built(tmp_path / "b.xlsx", None).text(
        "Summary"
    )

    keys = tuple(each["key"] for each in again["messages"] if each["severity"] == "warning")
    accepted = refreshed(tmp_path / "b.xlsx", changes={"accept": keys})
    assert accepted.results.lead_verdict.grade == "good"
    assert "Accepted [stale:Beta" in accepted.text("Portfolio") and "Warning: Beta" not in accepted.text(
        "Portfolio"
    )


@pytest.mark.parametrize("night", ["peg-break", "peg-break-no-warning"])
def test_a_broken_peg_is_not_acted_on_even_with_every_warning_accepted(night):
    command = ("fit", NIGHTLY / night / "p.csv", "--positions", NIGHTLY / night / "pos.csv", "--json", *FLAGS)
    keys = [each["key"] for each in run(*command).json["messages"]]
    book = run(*command, "--accept", ",".join(keys)).json["portfolio"]
    assert book["verdict"]["grade"] == "bad" or book["var_money"] > book["worst_periods"][0]["loss"] / 3
    assert book["verdict"]["grade"] != "good"


@pytest.mark.parametrize(
    ("name", "held"),
    [
        ("Beta", row("Beta", Position=1e6)),
        (
            "USD per EUR",
            row("Beta", Position=1e6, **{"Exchange rate": "USD per EUR", "Quoted as": "foreign per home"}),
        ),
        ("Implied", option("call", 1000.0, Volatility="Implied")),
    ],
)
def test_every_series_in_use_is_checked(name, held):
    results = whole_run(
        changed(CONTRACT_PRICES, name, back_filled), row("Alpha", Position=1e6), held, **TESTED
    )
    (found,) = (each for each in results.warnings if each.kind == "stale")
    assert name in found and "filled in backwards" in found
    assert (results.verdict.grade, results.lead_verdict.grade) == ("good", "caution")


def test_a_message_that_is_found_later_lowers_every_verdict(clean):
    def grades(results):
        return {each.grade for each in (results.verdict, results.lead_verdict, results.volatility.verdict)}

    assert grades(clean) == grades(clean.with_messages(warning("look", "Look."))) == {"good"}
    late = clean.with_messages(note("done", "Done."), doubt("late", "Late."))
    assert grades(late) == {"caution"} and late.warnings[0] == "Late." and "Done." in late.notes


@pytest.mark.parametrize(
    ("changes", "grade", "words"),
    [
        (
            {"holding_period": 10},
            "good",
            "VaR over 10 days comes from the same model, but was not backtested",
        ),
        ({"holding_period": 128}, "caution", "does not vouch for VaR over 128 days"),
        ({"level": (0.999, None, None)}, "caution", "one-day 99.9% VaR was"),
        ({"backtest_days": 0}, "caution", "has not been backtested"),
    ],
)
def test_a_verdict_says_what_was_tested(changes, grade, words):
    results = whole_run(market_rows(), *BOOK, correlation="constant", **TESTED | changes)
    for found in (results.verdict, results.lead_verdict):
        assert found.grade == grade and words in found.text and "--" not in found.text


def test_the_search_chooses_no_model_that_is_then_warned_against(shared_data):
    years = ("--from", "2016-01-01", "--to", "2020-12-31", "--max-ar", 0, "--max-ma", 0, "--json")
    command = ("fit", shared_data / "ohlc" / "MSFT.csv", *years, "--backtest-days", 0, "--paths", 1000)
    report = run(*command, "--model", "auto", "--auto-models", "gjr,egarch").json
    assert "Do not forecast" not in " ".join(report["warnings"])
    tested = ("--backtest-days", 250, "--refit-every", 250, "--dist", "t", "--order", "2,2")
    report = run(*command, *tested, "--model", "egarch").json
    assert "Try gjr" in report["warnings"][0] and report["verdict"]["grade"] != "good"


@pytest.mark.slow
def test_an_accepted_warning_is_a_note_on_record_and_a_new_one_warns_again(tmp_path):
    rows = price_rows(900, Close=simulated_prices(900, 2))
    book = built(tmp_path, with_gap(rows, 200), **TESTED)
    (found,) = book.results.warnings
    assert book.results.verdict.grade == "caution" and f"[{found.key}]" in book.text("Summary")

    (first,) = run("refresh", book.path, "--accept", f"[{found.key}]", "--json").json["workbooks"]
    assert (first["warnings"], first["accepted"], first["verdict"]["grade"]) == ([], [found.key], "good")
    assert "1 warning accepted" in first["verdict"]["text"]
    assert f"Accepted [{found.key}]" in book.text("Summary") and found.key in book.text("Settings")

    worse = written(tmp_path / "p.csv", with_gap(with_gap(rows, 200), 400))
    done = run(
        "refresh", book.path, "--data", worse, "--accept", "stale:Close:1999", "--accept", "x", "--json"
    )
    (second,) = done.json["workbooks"]
    (new,) = (each for each in second["messages"] if each["severity"] == "warning" and "stale" in each["key"])
    assert (second["accepted"], second["verdict"]["grade"]) == ([found.key], "caution")
    assert f"[{new['key']}]" in done.err
    assert (
        f"key of no warning in this run. The nearest is {new['key']}" in done.err
        and "has x, which" in done.err
    )

    assert refreshed(book.path, changes={"accept": ()}).results.accepted == ()


def test_what_cannot_be_accepted(clean):
    keys = ("no-convergence:Beta", "rescued", f"over-limit:{clean.data_date}:{clean.lead_var:.0f}")
    results = whole_run(market_rows(), *BOOK, accept=keys, var_limit=1.0, **TESTED)
    results = results.with_messages(doubt(keys[0], "No fit."), warning(keys[1], "Rescued."))
    assert [each.key for each in results.accepted] == [keys[2]] and results.lead_verdict.grade != "good"
    assert sum("cannot be accepted" in each for each in results.notes) == 2
    larger = whole_run(market_rows(), *BOOK, BOOK[0], accept=keys, var_limit=1.0)
    assert larger.warnings[0].kind == "over-limit"


def test_accepting_a_stopped_feed_does_not_make_it_good():
    rows = changed(market_rows(), "Alpha", lambda p: np.r_[p[:-12], np.full(12, p[-13])])
    keys = tuple(each.key for each in whole_run(rows, BOOK[0]).warnings)
    results = whole_run(rows, BOOK[0], accept=keys, **TESTED)
    assert not results.warnings and "Nothing has moved" in results.verdict.text


def test_keys_are_read_as_users_copy_them():
    assert SETTINGS["accept"].parse("[a:1]; [b:S&P_500],c\n a:1", "") == ("a:1", "b:S&P_500", "c")
