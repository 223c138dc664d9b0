"""Warnings and notes as values. Code goes by their keys and never by their wording."""

import re
from collections.abc import Iterable
from enum import StrEnum
from typing import Any, Self

_FLAG = re.compile(r" \(--[a-z][^()]*\)")


class Severity(StrEnum):
    WARNING = "warning"
    NOTE = "note"


class Message(str):
    """A sentence for the user. It is a str because the public `warnings` and `notes` are lists of text.

    The key names the kind and then the occurrence, with colons between: `jump:AAPL:2020-03-16`. Users type
    it to accept a warning, so it is short, and the same on every night for as long as the occurrence is.
    """

    key: str
    severity: Severity
    place: str
    """The cell, line or setting to look at, if there is one. The text names it too."""
    is_doubt: bool
    """Whether it puts today's figures in doubt, so that the verdict cannot be good."""

    def __new__(
        cls, key: str, severity: Severity, text: str, place: str = "", is_doubt: bool = False
    ) -> Self:
        message = super().__new__(cls, text)
        message.key, message.severity, message.place, message.is_doubt = key, severity, place, is_doubt
        return message

    def __getnewargs__(self) -> Any:
        return self.key, self.severity, self.text, self.place, self.is_doubt

    @property
    def text(self) -> str:
        return str.__str__(self)

    @property
    def kind(self) -> str:
        return self.key.partition(":")[0]

    def reworded(self, text: str) -> "Message":
        return Message(self.key, self.severity, text, self.place, self.is_doubt)

    def keyed_to(self, name: str) -> "Message":
        """With a key that names this series, so that accepting it accepts nothing of another."""
        kind, _, rest = self.key.partition(":")
        part = key_of(name)
        key = self.key if f":{part}:" in f":{rest}:" else ":".join(filter(None, [kind, part, rest]))
        return Message(key, self.severity, self.text, self.place, self.is_doubt)

    def about(self, name: str) -> "Message":
        """The same among the messages of several series: its text and its key both name this one."""
        return self.keyed_to(name).reworded(f"{name}: {self}")

    def as_doubt(self) -> "Message":
        return Message(self.key, Severity.WARNING, self.text, self.place, is_doubt=True)

    def as_note(self) -> "Message":
        return Message(self.key, Severity.NOTE, self.text, self.place)


def without_flags(text: str) -> str:
    """For a reader who has the workbook and no command line.

    >>> without_flags("Set Drift to no (--no-drift).")
    'Set Drift to no.'
    """
    return _FLAG.sub("", text)


def key_of(*parts: object) -> str:
    """With no space or comma, so that keys can be typed in a list and on a command line.

    >>> key_of("jump", "USD per EUR", "2015-01-15")
    'jump:USD_per_EUR:2015-01-15'
    """
    return ":".join("_".join(str(part).replace(",", " ").split()) for part in parts)


def warning(key: str, text: str, place: str = "") -> Message:
    """Something that the user should look at, which leaves today's figures usable."""
    return Message(key, Severity.WARNING, text, place)


def doubt(key: str, text: str, place: str = "") -> Message:
    """A warning that today's figures may be wrong or stale."""
    return Message(key, Severity.WARNING, text, place, is_doubt=True)


def note(key: str, text: str, place: str = "") -> Message:
    """What was done or assumed."""
    return Message(key, Severity.NOTE, text, place)


def unique(messages: Iterable[Message | None]) -> tuple[Message, ...]:
    """The first message of each key, in their order."""
    first: dict[str, Message] = {}
    for message in messages:
        if message is not None:
            first.setdefault(message.key, message)
    return tuple(first.values())


def warnings_among(messages: Iterable[Message]) -> tuple[Message, ...]:
    return tuple(message for message in messages if message.severity is Severity.WARNING)


def notes_among(messages: Iterable[Message]) -> tuple[Message, ...]:
    return tuple(message for message in messages if message.severity is Severity.NOTE)
