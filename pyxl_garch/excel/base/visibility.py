"""Which tabs a run shows and hides. It hides only those that a run has shown, and never what a user has."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from pyxl_garch.excel.base.book import Book
from pyxl_garch.messages import Message
from pyxl_garch.run.results import Results
from pyxl_garch.sheets.catalogue import HISTORY, SHEETS, Role

# Older workbooks have no setting with which to see a hidden sheet, and keep their tabs.
FIRST_FORMAT = 3
_MOST_TABS = 8


@dataclass(frozen=True)
class TabChanges:
    shown: dict[str, bool] = field(default_factory=dict)
    """The sheets to show and, with False, to hide."""
    memo: str = ""
    """For the next run: each sheet that this one wanted seen, and whether it is ours to hide again."""


def arrange(book: Book, in_use: Sequence[str], results: Results, memo: str) -> TabChanges:
    """A sheet `in_use` is shown once, if there is room. One that a warning points to is shown every time."""
    before: dict[str, bool] = {}
    with suppress(ValueError, TypeError):
        before = dict(json.loads(memo))
    optional = {
        name
        for name in book.sheet_names()
        if name in SHEETS and SHEETS[name].role is not Role.INTERNAL and SHEETS[name].in_use is not True
    }
    warned = {each.place.partition("!")[0] for each in results.warnings if isinstance(each, Message)}
    offered = {*_with_room(in_use), *warned}
    shown, after = {}, {}
    for name in sorted(optional):
        if results.settings.show_all_sheets or name in warned or (name in offered and name not in before):
            if is_hidden := book.is_hidden(name):
                shown[name] = True
            after[name] = is_hidden or before.get(name, False)
        elif name in offered:
            # One that the user has hidden is theirs from then on.
            after[name] = before[name] and not book.is_hidden(name)
        elif before.get(name):
            shown[name] = False
        if name in offered and SHEETS[name].role is Role.LOG:
            after[name] = False
    return TabChanges(shown, json.dumps(after))


def _with_room(in_use: Sequence[str]) -> list[str]:
    """History comes on top, since a new workbook has none."""
    room = _MOST_TABS - sum(sheet.in_use is True for sheet in SHEETS.values())
    counted = [name for name in in_use if SHEETS[name].in_use is not True and name != HISTORY]
    return [name for name in in_use if name not in counted[room:]]
