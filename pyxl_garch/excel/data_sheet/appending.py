"""Merging a file's prices into Data by date and series. Only a readjustment changes a stored price."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.excel.calculation.calculator import Place, Sheet
from pyxl_garch.excel.calculation.input_sheets import InputMessages, with_values
from pyxl_garch.excel.data_sheet.comparing import Overlap, Priced
from pyxl_garch.excel.data_sheet.continuity import MergeRules, restated, review
from pyxl_garch.excel.data_sheet.data_layout import DataLayout, is_gap
from pyxl_garch.excel.data_sheet.feed import Feed, read_feed
from pyxl_garch.excel.data_sheet.inserting import Insertion, spelling_of
from pyxl_garch.excel.data_sheet.matching import match
from pyxl_garch.excel.data_sheet.readjusting import Readjustment
from pyxl_garch.messages import Message, key_of, note, warning
from pyxl_garch.series.base.grid import Dates, Grid
from pyxl_garch.series.base.phrases import counted, listed, quoted, when
from pyxl_garch.series.base.read_options import ReadOptions
from pyxl_garch.series.detection.bars import bar_heading
from pyxl_garch.series.table import Table
from pyxl_garch.sheets.catalogue import DATA
from pyxl_garch.sheets.grid.cells import Value

_LAY_OUT_PLAINLY = (
    f"Lay {DATA} out with one column of dates and a column for each series, as refresh does when --data "
    "names the workbook itself. Then append."
)


@dataclass(frozen=True)
class Appended:
    sheet: Sheet
    last_row: int
    added: Mapping[str, Priced]
    """The prices that each column has gained."""
    readjusted: Mapping[str, Readjustment]
    messages: InputMessages

    def check(self, table: Table) -> None:
        """Whatever the layout, the sheet must read back with every price that was added."""
        for name, added in self.added.items():
            found = Priced.of(table.raw(name)) if name in table.column_names else None
            if found is None or not np.array_equal(
                found.values[np.isin(found.dates, added.dates)], added.values
            ):
                raise InputError(
                    f"The new prices of {quoted(name)} would be misread there. {_LAY_OUT_PLAINLY}"
                )


def appended(sheet: Sheet, grid: Grid, options: ReadOptions, date1904: bool, rules: MergeRules) -> Appended:
    """A date gets a row if it has a price of a series, or a value of a regressor."""
    layout = DataLayout.of(sheet, options, date1904)
    dates = layout.timeline.dates
    if dates is None or not layout.table.is_plain or len(layout.timeline.date_columns) != 1:
        raise InputError(
            f"Prices cannot be merged by date into Sheet {DATA} as it stands. {_LAY_OUT_PLAINLY}"
        )
    feed = read_feed(grid, options, dates)
    stored = {name: Priced.of(column) for name, column in layout.stored.items()}
    series = _series_among(layout, rules.used)
    matches = match(stored, feed.columns, series, feed.series)
    sent = {name: feed.columns[theirs] for name, theirs in matches.names.items()}
    series += [name for name, new in sent.items() if name not in series and new.name in feed.series]
    messages = InputMessages(warnings=list(feed.warnings))
    pairs = _usable(feed, stored, sent, series, rules, messages)
    compared = {name: (stored[name], pairs[name]) for name in series if name in pairs}
    reviewed = review(layout, compared, feed.title, rules, matches.guessed)
    messages.extend(reviewed.messages)
    pairs |= _bars(layout, feed, stored, pairs)
    held_back = {each for name in reviewed.held_back for each in (name, *layout.companions(name))}
    pairs = {name: new for name, new in pairs.items() if name not in held_back}
    if not pairs.keys() & set(series):
        raise InputError(" ".join(reviewed.messages.warnings))
    dated = [new.dates for name, new in pairs.items() if name in series or name in rules.regressors]
    fresh = np.setdiff1d(np.concatenate(dated), dates)
    if reviewed.cells:
        layout = replace(layout, sheet=with_values(sheet, reviewed.cells))
    merged, added, insertion = _merged(layout, pairs, fresh, date1904)
    gained = {name: added[name] for name in series if name in added}
    if gained and (absent := [name for name in series if name not in {*compared, *rules.regressors}]):
        text = f"{feed.title} has no prices for {listed(absent, 8)}, which stayed as it was."
        messages.add(warning(key_of("not-sent", *absent[:3]), text))
    for name in compared:
        if name in pairs and name not in reviewed.explained:
            messages.add(*restated(*compared[name], layout.columns[name].column, feed.title, insertion.moved))
    messages.add(*_notes(feed, sent, gained, insertion.moved(layout.body[-1]) != layout.body[-1]))
    messages.add(*_bars_left_out(layout, feed, {name: pairs[name].name for name in gained}))
    for name in list(gained)[:1]:
        messages.add(*_skipped_weekdays(stored[name].dates, gained[name].dates))
    return Appended(merged, layout.body[-1] + len(fresh), added, reviewed.readjusted, messages)


def _usable(
    feed: Feed,
    stored: Mapping[str, Priced],
    sent: Mapping[str, Priced],
    series: Sequence[str],
    rules: MergeRules,
    messages: InputMessages,
) -> dict[str, Priced]:
    """The `sent` columns that have prices, less their faulty cells. Some series must be left."""
    usable, faults = dict(sent), {}
    for name in (name for name in series if name in sent):
        old, new = stored[name], sent[name]
        if new.name in feed.faults:
            faults[name] = feed.faults[new.name]
        # Vendors write 0 for a share that did not trade. A rate near zero may really get there.
        is_far_from_zero = len(old.values) and old.values.min() > 0 and old.values[-1] > old.large_move
        if is_far_from_zero and not new.values.all():
            usable[name], day = new.where(new.values != 0), when(new.dates[new.values == 0][0])
            faults[name] = f"{quoted(new.name)} is 0 on {day} in {feed.title}, which is no price."
    usable = {name: new for name, new in usable.items() if len(new.dates)}
    if not any(name in usable and name not in faults for name in series):
        raise InputError(next(iter(faults.values()), None) or _nothing_shared(feed, series, sent))
    for name, fault in faults.items():
        text = f"{fault} That was left out, and the other prices were added."
        messages.add(warning(key_of("unread", name), text))
    return usable


def _bars(
    layout: DataLayout, feed: Feed, stored: Mapping[str, Priced], pairs: Mapping[str, Priced]
) -> dict[str, Priced]:
    """Open, High and Low go by their close, whatever their headings, and only where it is not disputed."""
    found: dict[str, Priced] = {}
    for close, names in layout.bars.items():
        if new := pairs.get(close):
            overlap = Overlap.of(stored[close], new)
            dates = np.delete(new.dates, overlap.new[overlap.differs])
            sent = {names[part]: each for part, each in feed.bars.get(new.name, {}).items() if part in names}
            found |= {name: each.where(np.isin(each.dates, dates)) for name, each in sent.items()}
    return found


def _bars_left_out(layout: DataLayout, feed: Feed, names: Mapping[str, str]) -> Iterator[Message]:
    """`names` has the file's name for each close that gained prices. An Open alone measures nothing."""
    lacking = [
        name
        for name, theirs in names.items()
        if {"High", "Low"} <= feed.bars.get(theirs, {}).keys()
        and not {"High", "Low"} <= layout.bars.get(layout.table.unadjusted_name(name) or name, {}).keys()
    ]
    if lacking:
        high, low = (quoted(bar_heading(lacking[0], part)) for part in ("High", "Low"))
        text = (
            f"{feed.title} has a High and a Low for {listed(lacking, 8)}, which {DATA} has no columns for, "
            f"so they were left out. To take them in, add headings there such as {high} and {low}."
        )
        yield note("bars-left-out", text)


def _nothing_shared(feed: Feed, series: Sequence[str], sent: Mapping[str, Priced]) -> str:
    if blank := [name for name in series if name in sent]:
        return f"{feed.title} has no prices under {listed(blank, 8)}. Check that the file is complete."
    return (
        f"{feed.title} has {listed(feed.series, 8)}, and {DATA} has {listed(series, 8)}: no heading is "
        "shared, and too few prices to show that they are the same. Check that it is the right file, and "
        "give each series the same heading in both."
    )


def _series_among(layout: DataLayout, used: Collection[str]) -> list[str]:
    """A calculated column that the reader prefers may hide the prices that it is made from."""
    prices = layout.prices(used)
    return [name for name in prices if name in used or name in layout.table.series_names] or list(prices)


def _merged(
    layout: DataLayout, pairs: Mapping[str, Priced], fresh: Dates, date1904: bool
) -> tuple[Sheet, dict[str, Priced], Insertion]:
    """The sheet with a row for each `fresh` date, what each column gained, and how the old rows moved."""
    timeline = layout.timeline
    assert timeline.dates is not None
    dates, first_of = np.unique(timeline.dates, return_index=True)
    rows, at = timeline.rows[first_of], np.searchsorted(dates, fresh)
    if np.sum(np.diff(rows) < 0) > np.sum(np.diff(rows) > 0):
        fresh, before = (
            fresh[::-1],
            np.where(at == len(dates), layout.body[0], np.r_[layout.body.stop, rows][at])[::-1],
        )
    else:
        before = np.r_[rows, layout.body.stop][at]
    order = np.argsort(before, kind="stable")
    (date_column,) = timeline.date_columns
    columns = {name: layout.columns[name].column for name in pairs}
    insertion = Insertion(layout, before[order].tolist(), {date_column, *columns.values()})
    sheet = insertion.sheet() if len(fresh) else layout.sheet
    spelled = spelling_of(
        [layout.sheet.at(row, date_column) for row in rows[-40:]], _moments(dates[-40:]), date1904
    )
    row_of = dict(zip(_moments(fresh[order]), insertion.new_rows, strict=True))
    values: dict[Place, Value] = {(row, date_column): spelled(moment) for moment, row in row_of.items()}
    formulas = {place: text for place, text in sheet.formulas.items() if place not in values}
    row_of |= zip(_moments(dates), map(insertion.moved, rows.tolist()), strict=True)
    added = {}
    for name, new in pairs.items():
        places = [(row_of.get(moment, 0), columns[name]) for moment in _moments(new.dates)]
        is_new = ~np.isin(new.dates, Priced.of(layout.columns[name]).dates)
        is_new &= np.array([at[0] and at not in formulas and is_gap(sheet.at(*at)) for at in places], bool)
        values |= {places[index]: float(new.values[index]) for index in np.flatnonzero(is_new)}
        if is_new.any():
            added[name] = new.where(is_new)
    return with_values(Sheet(sheet.rows, formulas), values) if values else sheet, added, insertion


def _skipped_weekdays(stored: Dates, fresh: Dates) -> Iterator[Message]:
    """One or two may be holidays or a missed night, and only the user knows which."""
    is_daily = (
        len(stored) > 1 and stored.dtype == "datetime64[D]" and np.diff(stored[-20:]).astype(int).min() == 1
    )
    if is_daily and len(later := fresh[fresh > stored[-1]]):
        between = np.arange(stored[-1], later[0])[1:]
        if len(skipped := between[np.is_busday(between)]):
            days = listed([when(day) for day in skipped], 3)
            text = f"There is no price for {days}. If the market was open then, append it."
            yield note(key_of("skipped-day", skipped[0]), text)


def _moments(dates: Dates) -> list[dt.datetime]:
    return list(dates.astype("datetime64[us]").tolist())


def _notes(
    feed: Feed, pairs: Mapping[str, Priced], added: Mapping[str, Priced], has_moved: bool
) -> Iterator[Message]:
    if added:
        dates = np.concatenate([each.dates for each in added.values()])
        span = " to ".join(dict.fromkeys([when(dates.min()), when(dates.max())]))
        yield note(
            "added", f"Added {counted(len(dates), 'price')} from {feed.title} to {DATA}, dated {span}."
        )
    else:
        yield note("added", f"{feed.title} has no prices that {DATA} lacks.")
    for name, new in pairs.items():
        if new.name != name:
            text = f"{quoted(new.name)} in the file was taken for {quoted(name)} on {DATA}."
            yield note(key_of("matched", name), text)
    if unused := [name for name in feed.series if name not in {new.name for new in pairs.values()}]:
        text = (
            f"Not on {DATA}, and so left out: {listed(unused, 8)}. To take one in, give it a heading there."
        )
        yield note("left-out", text)
    if has_moved:
        text = f"Rows of {DATA} moved down to make room. Formulas on other sheets were not adjusted."
        yield note("rows-moved", text)
