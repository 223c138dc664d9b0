"""Accepting a warning by its key: it becomes a note, and no longer lowers the verdict."""

import difflib
from collections.abc import Iterable, Sequence

from pyxl_garch.messages import Message, Severity, key_of, note, unique, warnings_among

ACCEPT = "Accepted warnings (--accept)"
_UNMATCHED = "nothing-to-accept"
# These say how one night went, and the same words may stand for another fault on the next.
_OF_ONE_NIGHT = frozenset(
    [
        *("over-limit", "limit-unchecked", "saved-value", "frozen-by-to", "series-failed", "not-found"),
        *("no-convergence", "correlation-no-convergence", "cut-short", "unbounded", "backtest-refits"),
        *("erratic-forecast", "floored-forecast", "implausible-egarch", "large-premium", "low-delta"),
        *("rescued", "rescued-note", "replaced", "not-sent", "unread", "other-prices", "formula-replaced"),
    ]
)


def dated(message: Message, night: object) -> Message:
    """With `night` at the end of its key, if accepting it must not silence a later night's."""
    is_passing = message.kind in _OF_ONE_NIGHT or (message.kind == "bound" and message.is_doubt)
    if message.severity is Severity.NOTE or not is_passing or message.key.endswith(f":{night}"):
        return message
    return Message(key_of(message.key, night), message.severity, message, message.place, message.is_doubt)


def accepted(messages: Iterable[Message | None], keys: Sequence[str], night: object) -> tuple[Message, ...]:
    """Each once, and those that `keys` name as notes. `night` is the last date of the prices, or their count.

    >>> from pyxl_garch.messages import doubt
    >>> accepted([doubt("jump:A:2020-03-16", "A fell by half.")], ["JUMP:a:2020-03-16"], "2024-12-31")
    ('Accepted [jump:A:2020-03-16]: A fell by half.',)
    """
    wanted = {key.casefold() for key in keys}
    return tuple(
        each.as_note().reworded(f"Accepted [{each.key}]: {each}")
        if each.severity is Severity.WARNING and each.key.casefold() in wanted
        else each
        for each in unique(dated(message, night) for message in messages if message is not None)
    )


def with_unmatched(messages: Iterable[Message], keys: Sequence[str]) -> tuple[Message, ...]:
    """With a note for each accepted key that no message has: a slip, or a warning that has passed."""
    said = [each for each in messages if each.kind != _UNMATCHED]
    known, standing = {each.key.casefold() for each in said}, [each.key for each in warnings_among(said)]
    for key in keys:
        if key.casefold() not in known:
            near = difflib.get_close_matches(key, standing, 1)
            mend = f"The nearest is {near[0]}." if near else "If that warning has passed, delete the key."
            text = f"{ACCEPT} has {key}, which is the key of no warning in this run. {mend}"
            said.append(note(key_of(_UNMATCHED, key), text))
    return tuple(said)
