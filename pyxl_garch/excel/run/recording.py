"""The third step of a run: its row on History."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from pyxl_garch.excel.base.book import Book
from pyxl_garch.excel.rescue.listing import RescuedRow, cell_names, in_the_way, rescued_cells
from pyxl_garch.excel.run.reading import RunInputs
from pyxl_garch.messages import Message, note, warning
from pyxl_garch.run.history.entry import NO, YES, Entry
from pyxl_garch.run.history.record import Additions, additions
from pyxl_garch.run.history.today import Today
from pyxl_garch.run.results import Results
from pyxl_garch.sheets.catalogue import HISTORY, RESCUED, sheets_of
from pyxl_garch.sheets.grid.cells import Cell, Formula, Place, Update
from pyxl_garch.sheets.history import sheet
from pyxl_garch.sheets.history.page import FIGURES, PUBLISHED

_RESULT, _BREACH = PUBLISHED.left + FIGURES, PUBLISHED.left + FIGURES + 1


@dataclass(frozen=True)
class Recorded:
    results: Results
    """With what History has to say."""
    update: Update = field(default_factory=Update)
    chart: Update = field(default_factory=Update)
    rescued: Sequence[RescuedRow] = ()


def record_history(given: RunInputs, results: Results, now: dt.datetime) -> Recorded:
    """Nothing is recorded where the workbook has no History or the prices have no dates."""
    book = given.sheets.book
    if HISTORY not in sheets_of(given.version) or results.data_date is None:
        return Recorded(results)
    rows = book.values(HISTORY)
    headings, no_headings = sheet.mended_headings(rows)
    published, others = sheet.read_history(rows)
    today = Today(
        results,
        given.settings,
        now,
        lambda options: [each.read_with(options, book.date1904).table for each in given.sources],
    )
    added = additions(today, published.entries, list(others.entries.values()), sheet.place_of)
    # Format 2 knows a volatility in money by that word.
    if added.today.is_of_book and results.currency and given.version > 2:
        added = replace(added, today=added.today._replace(unit=results.currency))
    revised, typed = _overwritten(book, published.entries, added)
    messages = [*added.messages, no_headings, *_messages(revised, typed)]
    return Recorded(
        replace(results, review=added.review).with_messages(*messages),
        Update([*headings, *sheet.blocks(rows, added)]),
        Update(sheet.chart_blocks(added.track, results.currency, given.version)),
        rescued_cells(HISTORY, revised | typed, book.date1904),
    )


def _overwritten(
    book: Book, entries: Mapping[int, Entry], added: Additions
) -> tuple[dict[Place, Cell], dict[Place, Cell]]:
    """The results of ours that give way to others, and what a user typed where this run writes."""
    revised: dict[Place, Cell] = {}
    typed: dict[Place, Cell] = {}
    written = {(row, column) for row in added.results for column in (_RESULT, _BREACH)}
    if added.is_published and added.replaced:
        written |= {(added.replaced, column) for column in range(PUBLISHED.left, _BREACH + 2)}
    for row in {row for row, _ in written}:
        old, new = entries[row], added.results.get(row)
        is_ours = isinstance(old.result, float) and old.breach in (YES, NO)
        for column, was, now in (
            (_RESULT, old.result, new and new.result),
            (_BREACH, old.breach, new and new.breach),
        ):
            if was is not None and (was != now or not is_ours):
                (revised if is_ours else typed)[row, column] = was
    if written:
        formulas = book.formulas(HISTORY).items()
        typed |= {place: Formula(text, 0) for place, text in formulas if place in written}
    return revised, typed


def _messages(revised: Mapping[Place, Cell], typed: Mapping[Place, Cell]) -> Iterator[Message]:
    if typed:
        found = in_the_way(cell_names(HISTORY, sorted(typed)))
        yield warning(f"{found.key}:{HISTORY}", found, found.place)
    if results := sorted(place for place in revised if place[1] == _RESULT):
        text = (
            f"The prices give another result for {cell_names(HISTORY, results)}. The old one is on the "
            f"{RESCUED} sheet."
        )
        if any(column == _BREACH and was == YES for (_, column), was in revised.items()):
            yield warning("breach-withdrawn", f"A breach is withdrawn. {text}", RESCUED)
        else:
            yield note("result-revised", text, RESCUED)
