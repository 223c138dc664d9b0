"""The stored prices that a file does not bring back, as a table for Rescued that can be pasted into Data."""

from collections.abc import Mapping

import numpy as np

from pyxl_garch.excel.calculation.input_sheets import InputMessages
from pyxl_garch.excel.data_sheet.comparing import Overlap, Priced
from pyxl_garch.excel.data_sheet.data_layout import DataLayout
from pyxl_garch.excel.data_sheet.matching import match
from pyxl_garch.excel.rescue.listing import RescuedRow
from pyxl_garch.messages import note, warning
from pyxl_garch.series.base.grid import Dates
from pyxl_garch.series.base.phrases import counted, listed, quoted, when
from pyxl_garch.series.detection.bars import PARTS, bar_heading
from pyxl_garch.series.readers.tidy import number_cells
from pyxl_garch.sheets.catalogue import DATA, RESCUED


def removed_prices(
    old: Mapping[str, Priced], layout: DataLayout, new: Mapping[str, Priced], title: str
) -> InputMessages:
    """`old` are the columns of prices in `layout`. `new` has bars under the headings that Data gives them."""
    series = [name for name in old if name in layout.table.series_names] or list(old)
    bars = {bar_heading(name, part) for name in new for part in PARTS}
    matches = match(old, new, series, [name for name in new if name not in bars]).names
    for close, names in layout.bars.items():
        for part, name in names.items():
            if name in old and close in matches and (theirs := bar_heading(matches[close], part)) in new:
                matches[name] = theirs
    lost = {name: each.dates for name, each in old.items()}
    faults = []
    if gone := [name for name in old if name not in matches]:
        faults.append(f"{title} has no {listed(gone, 8)}, which {DATA} had.")
    others, vanished = [], []
    for name, theirs in matches.items():
        overlap = Overlap.of(old[name], new[theirs])
        lost[name] = np.delete(old[name].dates, overlap.old[~overlap.differs])
        if overlap.is_far_throughout:
            was, now = (
                old[name].values[overlap.old[overlap.is_far][-1]],
                new[theirs].values[overlap.new[overlap.is_far][-1]],
            )
            others.append(f"{quoted(theirs)} has {now:.10g} where {quoted(name)} had {was:.10g}")
        if len(missing := np.delete(old[name].dates, overlap.old)):
            vanished.append(missing)
    if others:
        faults.append(
            f"{title} seems to hold another series than {DATA} did: {others[0]}, and so throughout."
        )
    is_dated = all(each.is_dated for each in old.values())
    if vanished:
        dates = np.unique(np.concatenate(vanished))
        span = f", from {when(dates[0])} to {when(dates[-1])}" if is_dated else ""
        faults.append(
            f"{title} lacks {counted(len(dates), 'date' if is_dated else 'row')} that {DATA} had{span}."
        )
    lost = {name: dates for name, dates in lost.items() if len(dates)}
    found = InputMessages(_as_rows(old, lost, is_dated))
    if faults:
        mend = f"The old prices are on the {RESCUED} sheet. To add prices and keep the others, use --append."
        found.add(warning("replaced", " ".join([*faults, mend])))
    elif found.rescued:
        count = counted(sum(map(len, lost.values())), "stored price")
        found.add(note("replaced", f"{title} has changed {count}. The old ones are on the {RESCUED} sheet."))
    return found


def _as_rows(old: Mapping[str, Priced], lost: Mapping[str, Dates], is_dated: bool) -> list[RescuedRow]:
    """A row of headings, and one for each date. Dates are text, since the column has no date format."""
    if not lost:
        return []
    dates = np.unique(np.concatenate(list(lost.values())))
    table = np.full((len(dates), len(lost)), np.nan)
    for index, (name, own) in enumerate(lost.items()):
        table[np.isin(dates, own), index] = old[name].values[np.isin(old[name].dates, own)]
    labels = [when(date) if is_dated else None for date in dates]
    rows = (
        (DATA, None, label, *cells) for label, cells in zip(labels, number_cells(table).tolist(), strict=True)
    )
    return [(DATA, "Prices", "Date", *lost), *rows]
