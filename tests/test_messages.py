import copy
import json
import pickle

import pytest

from pyxl_garch.messages import Severity, doubt, key_of, note, unique, warning


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda message: pickle.loads(pickle.dumps(message))])
def test_a_message_crosses_to_another_process_whole(copied):
    message = copied(doubt("jump:2020-03-16", "It jumps.", "Data!B7"))
    assert (message.key, message.place, message.is_doubt) == ("jump:2020-03-16", "Data!B7", True)
    assert json.dumps([message]) == '["It jumps."]' and type(message.text) is str


def test_messages_are_told_apart_by_key_and_not_by_wording():
    found = unique([warning("a", "Same."), None, warning("b", "Same."), note("a", "Other words.")])
    assert [message.key for message in found] == ["a", "b"]


@pytest.mark.parametrize("key", ["jump:2020-03-16", key_of("jump", "A, Inc", "2020-03-16")])
def test_a_message_about_a_series_names_it_once(key):
    message = doubt(key, "It jumps.").about("A, Inc")
    assert (message, message.key) == ("A, Inc: It jumps.", "jump:A_Inc:2020-03-16")


def test_an_accepted_doubt_is_a_note_that_doubts_nothing():
    accepted = doubt("stale", "It is stale.").as_note()
    assert (accepted.key, accepted.severity, accepted.is_doubt) == ("stale", Severity.NOTE, False)
