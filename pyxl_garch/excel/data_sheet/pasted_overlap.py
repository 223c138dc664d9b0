"""Days pasted at the foot of Data that repeat stored days with other prices."""

from dataclasses import replace
from itertools import product

import numpy as np

from pyxl_garch.excel.calculation.calculator import Place, Sheet
from pyxl_garch.excel.calculation.input_sheets import InputMessages, with_values
from pyxl_garch.excel.data_sheet.comparing import Overlap, Priced
from pyxl_garch.excel.data_sheet.continuity import MergeRules, Review, restated, review
from pyxl_garch.excel.data_sheet.data_layout import DataLayout, raw_columns
from pyxl_garch.messages import key_of, note
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.series.base.grid import Floats, Mask
from pyxl_garch.series.base.phrases import when
from pyxl_garch.series.table import RawColumn, Table
from pyxl_garch.sheets.catalogue import DATA, RESCUED
from pyxl_garch.sheets.grid.cells import Value


def settle_paste(
    sheet: Sheet, table: Table, in_detail: str, last_date: np.datetime64, rules: MergeRules
) -> tuple[Sheet, Review]:
    """The sheet with one price for each date, by the rules of an append. What is cleared is rescued.

    The foot is whatever lies below the rows that the last run had, up to `last_date`. Two prices for a date
    anywhere else are more likely a mistyped date, which the reader refuses.
    """
    if not table.is_plain or in_detail not in table.column_names:
        return sheet, Review()
    timeline = table.raw(in_detail)
    dates = timeline.dates
    if dates is None or not (dates[1:] == dates[:-1]).any():
        return sheet, Review()
    is_pasted = timeline.rows > _foot(timeline, last_date)
    columns = raw_columns(table, [*dict.fromkeys([in_detail, *table.series_names])])
    pairs = {name: (_part(each, ~is_pasted), _part(each, is_pasted)) for name, each in columns.items()}
    pairs = {name: pair for name, pair in pairs.items() if len(pair[1].dates)}
    unequal = {name: rows for name, pair in pairs.items() if (rows := _unequal_rows(*pair))}
    if not unequal:
        return sheet, Review()
    first = next(iter(unequal))
    title = f"the paste from {DATA}!{letters(columns[first].column)}{pairs[first][1].rows.min()}"
    every = raw_columns(table, table.column_names)
    stored = {name: replace(each, values=_values(each, ~is_pasted)) for name, each in every.items()}
    layout = DataLayout(sheet, table, stored)
    found = review(layout, pairs, title, rules)
    values: dict[Place, Value] = dict(found.cells)
    for name, (old, new) in pairs.items():
        column, rows = columns[name].column, unequal.get(name, [])
        if name in found.held_back:
            rows = new.rows.tolist()
        elif name in found.readjusted:
            rows = _unequal_rows(old, new, after=found.readjusted[name].until)
        elif rows and name not in found.explained:
            _describe(found.messages, old, new, column, title)
        beside = layout.companions(name) if name in found.held_back else []
        places = product(rows, [column, *(every[each].column for each in beside if each in every)])
        cleared = [at for at in places if at not in sheet.formulas and sheet.at(*at) is not None]
        values |= dict.fromkeys(cleared)
        found.messages.rescued += [(DATA, f"{letters(c)}{r}", sheet.at(r, c)) for r, c in cleared]
        if name in found.held_back:
            found.messages.add(note(key_of("paste-cleared", name), f"The pasted {name} is on {RESCUED}."))
    return with_values(sheet, values) if values else sheet, found


def _foot(in_detail: RawColumn, last_date: np.datetime64) -> int:
    """The last row that was there before the paste."""
    dates, rows = in_detail.dates, in_detail.rows
    assert dates is not None
    distinct, starts = np.unique(dates, return_index=True)
    foot = int(np.minimum.reduceat(rows, starts)[distinct <= last_date].max(initial=0))
    later = in_detail.values[dates > last_date]
    if len(later) and np.isnan(later).all() and rows[0] < rows[-1]:
        # The others have gone on without this series, so the paste starts where the dates last turn back.
        order = np.argsort(rows)
        foot = int(rows[order][:-1][np.diff(dates[order]) <= np.timedelta64(0)].max(initial=foot))
    return foot


def _values(column: RawColumn, chosen: Mask) -> Floats:
    return np.where(chosen, column.values, np.nan)


def _part(column: RawColumn, chosen: Mask) -> Priced:
    return Priced.of(replace(column, values=_values(column, chosen)))


def _unequal_rows(old: Priced, new: Priced, after: np.datetime64 | None = None) -> list[int]:
    overlap = Overlap.of(old, new)
    at = overlap.new[old.values[overlap.old] != new.values[overlap.new]]
    return list(new.rows[at if after is None else at[new.dates[at] > after]].tolist())


def _describe(messages: InputMessages, old: Priced, new: Priced, column: int, title: str) -> None:
    changed = list(restated(old, new, column, title.replace("the", "The", 1)))
    messages.add(*(each.reworded(f"{each} The pasted ones are on the {RESCUED} sheet.") for each in changed))
    if not changed:
        text = f"Prices in {title} that repeat stored ones, rounded otherwise, are on the {RESCUED} sheet."
        messages.add(note(key_of("paste-rounded", when(new.dates[0])), text))
