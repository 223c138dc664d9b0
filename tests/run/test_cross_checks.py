"""A headline against the other methods and the latest losses, and damaged books."""

import numpy as np
import pytest

from benchmarks.damage import DAMAGES, trials
from pyxl_garch.risk.measures import Method
from pyxl_garch.run.verdict.cross_checks import Headline
from pyxl_garch.run.verdict.grading import Evidence, verdict
from pyxl_garch.run.verdict.in_step import step_doubts
from tests.run.test_verdict import record, run_on

RNG = np.random.default_rng(1)
CALM = RNG.normal(size=800).clip(-2.3, 2.3)
MARKET = RNG.normal(0, 0.01, 800)
PAIR = MARKET[:, None] + RNG.normal(0, 0.001, (800, 2))
SOUND = dict.fromkeys(Method, 2.33)


@pytest.mark.parametrize(
    ("by_method", "losses", "grade", "words"),
    [
        ({}, CALM, "good", ""),
        ({Method.SCALED: -0.1}, CALM, "bad", "zero or less"),
        ({Method.SCALED: 0.0}, np.zeros(800), "good", "next to nothing"),
        ({}, np.r_[CALM, -7.0], "caution", "last 5 days was 3.0 times"),
        ({}, np.r_[CALM, 30.0, 0.1], "bad", "last 5 days was 13 times"),
        ({Method.MODEL: 20.0}, np.r_[CALM, 9.0, CALM[:30]], "bad", "the model VaR is 8.6 times"),
        ({Method.FILTERED: 20.0}, CALM, "good", ""),
        ({Method.HISTORICAL: 20.0}, CALM, "caution", "far calmer"),
        ({Method.SCALED: 9.0}, CALM, "caution", "over 3 times that of any other"),
    ],
)
def test_a_sound_record_does_not_vouch_for_a_headline_that_no_longer_fits(by_method, losses, grade, words):
    figures = SOUND | by_method
    headline = Headline(Method.SCALED, 0.99, figures, figures[Method.SCALED], losses, gross=100.0)
    found = verdict(Evidence(800, record(range(0, 500, 100)), headline=headline))
    assert found.grade == grade and words in found.text


@pytest.mark.parametrize("days_since", [1, 3, 15])
def test_one_series_whose_peg_has_broken(days_since):
    y = np.r_[1e-4 * CALM, -0.15, 0.01 * CALM[: days_since - 1]]
    assert run_on(y).verdict.grade != "good"


def late(rows):
    y = PAIR.copy()
    y[-rows:, 0] = PAIR[-rows - 1 : -1, 0]
    return y


@pytest.mark.parametrize(
    ("y", "kinds"),
    [
        (PAIR, []),
        (np.c_[MARKET, MARKET], []),
        (np.r_[PAIR, [[-0.08, -0.08]]], []),
        (np.r_[PAIR, [[0.0, 0.006]]], ["left-behind"]),
        (late(10), ["left-behind", "hedge-loosened"]),
        (np.r_[PAIR[:700] * [1, 0], [[0.01, 90.0]], PAIR[700:] * [1, 0]], []),
        (late(790), ["out-of-step"]),
    ],
)
def test_a_hedge_shows_a_price_that_is_out_of_step(y, kinds):
    assert [each.kind for each in step_doubts(y, np.array([1.0, -1.0]), "AB", None)] == kinds


@pytest.mark.slow
def test_a_damaged_book_has_a_var_near_the_clean_one_or_a_verdict_that_is_not_good(shared_data):
    found = list(trials(4, seed=4))
    assert (
        len(found) == 4 * len(DAMAGES) and sum(each.clean.lead_verdict.grade == "good" for each in found) > 20
    )
    # Dates that are a day out leave no trace between series that are only loosely related.
    missed = [each for each in found if each.outcome.startswith("too") and each.damage != "day_late"]
    assert [(each.damage, each.case) for each in missed] == []
