"""Programs written against a release get the answers that they got from it.

A later release may add keys and trailing arguments, and may reword its sentences.
"""

import json
from pathlib import Path

import pytest

from tests.release import answers, book_answers

RELEASES = {
    version: json.loads(Path(__file__).with_name(f"{version}.json").read_text(encoding="utf-8"))
    for version in ("1.0.0", "1.1.0")
}
WITH_BOOKS = RELEASES["1.1.0"]
SCALED, MONEY, AFTER = "volatility-scaled", ("var_money", "es_money"), ("position_var_after", "var_after")
SENTENCES = {"note", "notes", "warnings", "reading", "text", "message"}
# The last digits of a maximum, and so of all that follows from it, depend on the processor.
RELATIVE, ABSOLUTE = 1e-4, 1e-12


def differences(recorded, found, path=""):
    if path.rpartition("/")[2] in SENTENCES:
        is_same = type(found) is type(recorded)
    elif isinstance(recorded, dict) and isinstance(found, dict):
        for key, value in recorded.items():
            yield from differences(value, found.get(key, KeyError), f"{path}/{key}")
        return
    elif isinstance(recorded, list) and isinstance(found, list) and len(found) == len(recorded):
        for index, pair in enumerate(zip(recorded, found, strict=True)):
            yield from differences(*pair, f"{path}/{index}")
        return
    elif isinstance(recorded, str) and recorded.endswith("."):
        is_same = isinstance(found, str)
    elif isinstance(recorded, float):
        is_same = found == pytest.approx(recorded, rel=RELATIVE, abs=ABSOLUTE)
    else:
        is_same = found == recorded
    if not is_same:
        yield path, recorded, found


def broken(found, *keys, but=()):
    """How `found` departs from what each release answered under those keys."""
    departures = []
    for version, recorded in RELEASES.items():
        for key in keys:
            recorded = recorded[key]
        departures += differences(without(recorded, *but), found, version)
    return departures


def without(recorded, *keys):
    return {key: value for key, value in recorded.items() if key not in keys}


@pytest.mark.parametrize(
    ("version", "name"),
    [(version, name) for version, each in RELEASES.items() for name in each["signatures"]],
)
def test_arguments_keep_their_names_places_and_defaults(version, name):
    recorded, found = RELEASES[version]["signatures"][name], answers.signatures()[name]
    positional = [each for each in recorded if each[1] == "POSITIONAL_OR_KEYWORD"]
    assert found[: len(positional)] == positional
    assert [each for each in recorded if each not in found] == []


@pytest.mark.parametrize("name", answers.MODELS)
def test_a_fit(name):
    assert broken(answers.fitted(name), "fits", name) == []


def test_the_other_functions():
    assert broken(answers.functions(), "functions") == []


@pytest.mark.parametrize("name", answers.FITS)
def test_the_json_report(name):
    found = answers.report(name)
    # Both releases graded wrongly: see docs/upgrading.md.
    assert broken(found, "reports", name, but=["verdict"]) == []
    assert found["verdict"]["grade"] in ("good", "caution", "bad") and found["verdict"]["text"]


def test_exit_codes_outcomes_and_defined_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert broken(answers.commands(), "commands") == []


def assert_functions_hold(recorded, found):
    assert list(differences(recorded["answers"], found["answers"])) == []
    for name, arguments in recorded["arguments"].items():
        assert found["arguments"][name][: len(arguments)] == arguments


def test_the_worksheet_functions(excel):
    found = answers.worksheet_functions(excel)
    for recorded in RELEASES.values():
        assert_functions_hold(recorded["worksheet functions"], found)
    assert_functions_hold(WITH_BOOKS["book functions"], book_answers.worksheet_functions(excel))


def test_the_methods_of_one_series():
    assert list(differences(WITH_BOOKS["series"], book_answers.series())) == []


def uncorrected(portfolio):
    """A portfolio's JSON, less the volatility-scaled figures, which release 1.1.0 had wrong."""
    losses = [without(each, *MONEY) if each["method"] == SCALED else each for each in portfolio["losses"]]
    if portfolio["method"] != SCALED:
        return portfolio | {"losses": losses}
    return without(portfolio, *MONEY, "components", "backtest", "diversification") | {
        "losses": losses,
        **{
            key: [without(each, "alone", "part") for each in portfolio[key]]
            for key in ("positions", "groups")
        },
        "hedge": {"candidates": [without(each, *AFTER) for each in portfolio["hedge"]["candidates"]]},
    }


@pytest.mark.parametrize("name", book_answers.BOOKS)
def test_a_portfolio(name):
    recorded = WITH_BOOKS["books"][name]
    recorded = recorded if name == "one position" else without(recorded, SCALED)
    assert list(differences(recorded, book_answers.book(name))) == []


@pytest.mark.parametrize("name", book_answers.REPORTS)
def test_the_json_report_of_a_portfolio(name):
    assert list(differences(uncorrected(WITH_BOOKS["book reports"][name]), book_answers.report(name))) == []


def test_a_workbook_with_positions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    recorded = WITH_BOOKS["book workbook"]
    refresh = recorded["refresh"] | {"portfolio": uncorrected(recorded["refresh"]["portfolio"])}
    assert list(differences(recorded | {"refresh": refresh}, book_answers.workbook())) == []
