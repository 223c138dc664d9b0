"""Which tabs a run shows and hides. It hides only those that a run has shown, and never what a user has."""

import json
from collections.abc import Sequence
from contextlib import suppress

from pyxl_garch.excel.base.book import Book
from pyxl_garch.excel.rescue.ledger import Ledger
from pyxl_garch.run.results import Results
from pyxl_garch.sheets.catalogue import COMPARE, GUIDE, HISTORY, SHEETS, STRESS, VOLATILITY, Role
from pyxl_garch.sheets.results.record import Inputs
from pyxl_garch.sheets.workbook import sheets_in_use

# Older workbooks have no setting with which to see a hidden sheet, and keep their tabs.
_FIRST_FORMAT = 3
_MOST_TABS = 8


def arrange_tabs(book: Book, ledger: Ledger, results: Results, inputs: Inputs) -> tuple[dict[str, bool], str]:
    """`Update.shown`, and a memo for the next run: the wanted sheets, and which are ours to hide.

    A sheet in use is shown once, if there is room. One that a warning points to is shown every time.
    """
    if inputs.format_version < _FIRST_FORMAT:
        return {}, ""
    before: dict[str, bool] = {}
    with suppress(ValueError, TypeError):
        before = dict(json.loads(ledger.tabs_memo))
    is_just_upgraded = bool(ledger.records) and not ledger.tabs_memo
    warned = {each.place.partition("!")[0] for each in results.warnings}
    wanted = {*_with_room(sheets_in_use(results, inputs), results), *warned}
    shown, after = {}, {}
    for name in filter(_is_optional, book.sheet_names()):
        is_new = name not in before and not (is_just_upgraded and SHEETS[name].since < _FIRST_FORMAT)
        if results.settings.show_all_sheets or name in warned or (name in wanted and is_new):
            if is_hidden := book.is_hidden(name):
                shown[name] = True
            after[name] = is_hidden or before.get(name, False)
        elif name in wanted:
            # One that the user has hidden is theirs from then on.
            after[name] = before.get(name, False) and not book.is_hidden(name)
        elif before.get(name):
            shown[name] = False
        if name in wanted and SHEETS[name].role is Role.LOG:
            after[name] = False
    return shown, json.dumps(after, sort_keys=True)


def _is_optional(name: str) -> bool:
    return name in SHEETS and SHEETS[name].role is not Role.INTERNAL and SHEETS[name].in_use is not True


def _with_room(in_use: Sequence[str], results: Results) -> list[str]:
    """History comes on top, since a new workbook has none. Of the others, the earlier tabs come first."""
    room = _MOST_TABS - sum(sheet.in_use is True for sheet in SHEETS.values())
    # Beside a book one series matters least, and without one the ready scenarios do.
    last = [VOLATILITY, COMPARE, GUIDE] if results.portfolio else [GUIDE, STRESS]
    if results.stress and results.stress.typed.scenarios:
        last = [name for name in last if name != STRESS]
    counted = [name for name in in_use if _is_optional(name) and name != HISTORY]
    counted.sort(key=lambda name: last.index(name) if name in last else -1)
    return [name for name in in_use if name not in counted[room:]]
