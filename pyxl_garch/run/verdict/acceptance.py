"""Accepting a warning by its key: it becomes a note, and no longer lowers the verdict."""

import difflib
from collections.abc import Iterable, Iterator, Sequence

from pyxl_garch.messages import Message, Severity, key_of, note

_SETTING = "Accepted warnings"
HOW_TO_ACCEPT = f"To accept a warning that you have checked, copy its [key] to {_SETTING} on Settings."
_FAILED_FIT = "it says that the model has failed. Change the model or the period"
_ONE_RUN = "it speaks of this run alone, and would hide the like in a later one"
_NEVER = {
    **dict.fromkeys(["no-convergence", "correlation-no-convergence", "unbounded"], _FAILED_FIT),
    **dict.fromkeys(["erratic-forecast", "floored-forecast", "implausible-egarch"], _FAILED_FIT),
    **dict.fromkeys(["rescued", "rescued-note", "replaced", "in-the-way", "notes-moved"], _ONE_RUN),
    **dict.fromkeys(["no-ledger", "rearranged", "formula-replaced", "other-prices"], _ONE_RUN),
    "limit-unchecked": "the limit would go unwatched. Mend that, or clear the limit",
}


def is_acceptable(message: Message) -> bool:
    return message.severity is Severity.WARNING and message.kind not in _NEVER


def with_key(message: Message) -> str:
    """As it is shown where a user may want to accept it."""
    return f"{message} [{message.key}]" if is_acceptable(message) else message


def accepted_among(messages: Iterable[Message], keys: Sequence[str]) -> tuple[Message, ...]:
    """The warnings that `keys` name, as the notes that take their place.

    >>> from pyxl_garch.messages import doubt
    >>> accepted_among([doubt("jump:A:2020-03-16", "A fell by half.")], ["JUMP:a:2020-03-16"])
    ('Accepted [jump:A:2020-03-16]: A fell by half.',)
    """
    wanted = {key.casefold() for key in keys}
    return tuple(
        each.as_note().reworded(f"Accepted [{each.key}]: {each}")
        for each in messages
        if is_acceptable(each) and each.key.casefold() in wanted
    )


def idle_keys(messages: Sequence[Message], keys: Sequence[str]) -> Iterator[Message]:
    """A note on each key that accepts nothing: a slip, a warning that has passed, or one that must stay."""
    by_key = {each.key.casefold(): each for each in messages}
    wanted = {key.casefold() for key in keys}
    standing = [each.key for folded, each in by_key.items() if is_acceptable(each) and folded not in wanted]
    for key in keys:
        found = by_key.get(key.casefold())
        if found is None:
            near = difflib.get_close_matches(key, standing, 1)
            mend = f"The nearest is {near[0]}." if near else "If that warning has passed, delete the key."
            fault = f"is the key of no warning in this run. {mend}"
        elif found.kind in _NEVER:
            fault = f"cannot be accepted: {_NEVER[found.kind]}."
        else:
            continue
        yield note(key_of("not-accepted", key), f"{_SETTING} (--accept) has {key}, which {fault}")
