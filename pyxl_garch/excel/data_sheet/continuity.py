"""Whether new prices continue the stored ones. A series that does not is held back, and the others go on."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.excel.calculation.calculator import Place
from pyxl_garch.excel.calculation.input_sheets import InputMessages
from pyxl_garch.excel.data_sheet.comparing import Overlap, Priced
from pyxl_garch.excel.data_sheet.data_layout import DataLayout
from pyxl_garch.excel.data_sheet.readjusting import (
    Readjustment,
    find_readjustment,
    old_prices,
    readjusted_cells,
)
from pyxl_garch.messages import Message, doubt, key_of, note, warning
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.series.base.phrases import quoted, when
from pyxl_garch.sheets.catalogue import DATA, RESCUED

_RECENT = 300
_NAMED = 3
_REPLACE = "If the history has changed, bring in all of it with --data."
_READJUST = "Readjust (--readjust)"


@dataclass(frozen=True)
class MergeRules:
    used: Collection[str] = ()
    """The series that the figures rest on. They count as series, whatever else stands on the sheet."""
    regressors: Collection[str] = ()
    readjust: str = "no"
    """Which of a vendor's readjustments may change the stored prices: no, dividends or all."""

    def allows(self, change: Readjustment) -> bool:
        return self.readjust == "all" or (self.readjust == "dividends" and change.is_dividend)

    def message(self, kind: str, name: str, date: np.datetime64, text: str) -> Message:
        return (doubt if name in self.used else warning)(key_of(kind, name, when(date)), text)


@dataclass
class Review:
    """By the names on Data."""

    held_back: set[str] = field(default_factory=set)
    readjusted: dict[str, Readjustment] = field(default_factory=dict)
    """Those that were taken."""
    explained: set[str] = field(default_factory=set)
    """The series whose differing prices have been spoken of."""
    cells: dict[Place, float] = field(default_factory=dict)
    """The stored prices that the readjustments change."""
    messages: InputMessages = field(default_factory=InputMessages)


def review(
    layout: DataLayout,
    pairs: Mapping[str, tuple[Priced, Priced]],
    title: str,
    rules: MergeRules,
    guessed: Collection[str] = (),
) -> Review:
    """`pairs` has the stored and the new prices of each series. It is an error if none can be added."""
    found, refusals = Review(), _swaps(pairs, title)
    for name, (old, new) in pairs.items():
        if name in refusals:
            continue
        if change := find_readjustment(old, new):
            obstacle = _take(found, layout, old, new, change, title, rules)
            if obstacle and change.until == old.dates[-1]:
                refusals[name] = obstacle
            elif obstacle:  # The latest stored prices stand, so the new ones continue them.
                found.messages.add(warning(key_of("readjusted", name, when(change.until)), obstacle))
            found.explained.add(name)
        elif refusal := _refusal(old, new, title, name in guessed):
            refusals[name] = refusal
        else:
            found.messages.add(*_unproven(old, new, title, name in guessed))
    if refusals and len(refusals) == len(pairs):
        raise InputError(f"Nothing was added. {next(iter(refusals.values()))}")
    for name, text in refusals.items():
        text = f"No price of {quoted(name)} was added. {text}"
        found.messages.add(rules.message("held-back", name, pairs[name][0].dates[-1], text))
    found.held_back = set(refusals)
    return found


def _take(
    found: Review,
    layout: DataLayout,
    old: Priced,
    new: Priced,
    change: Readjustment,
    title: str,
    rules: MergeRules,
) -> str:
    """Takes the readjustment into `found`, or else says what prevents it."""
    seen = f"{quoted(old.name)} in {title} is an adjusted history: its prices were multiplied {change}."
    if not rules.allows(change):
        choice = "dividends" if change.is_dividend else "all"
        return (
            f"{seen} To do the same to the stored prices, set {_READJUST} to {choice} and bring these in "
            f"again. The old ones then go to the {RESCUED} sheet."
        )
    close = layout.columns[old.name]
    bars = [layout.columns[name] for name in layout.bars.get(old.name, {}).values()]
    cells = readjusted_cells(close, bars, change, new)
    if formulas := sorted(cells.keys() & layout.sheet.formulas.keys()):
        row, at = formulas[0]
        return f"{seen} {DATA}!{letters(at)}{row} is a formula, so {DATA} cannot follow. {_REPLACE}"
    found.cells |= cells
    found.readjusted[old.name] = change
    found.messages.rescued += [row for each in (close, *bars) for row in old_prices(each, change)]
    done = f"{seen} So were those on {DATA}, and the old ones are on the {RESCUED} sheet."
    if change.is_dividend:
        found.messages.add(note(key_of("readjusted", old.name, when(change.until)), done))
    else:
        check = "Check that any Quantity or Strike of it on Positions is in the new shares."
        found.messages.add(rules.message("readjusted", old.name, change.until, f"{done} {check}"))
    return ""


def _swaps(pairs: Mapping[str, tuple[Priced, Priced]], title: str) -> dict[str, str]:
    """The series under whose heading the prices of another stand, with what shows it."""
    overlaps = {name: Overlap.of(*pair) for name, pair in pairs.items()}
    odd = {
        name: pair
        for name, pair in pairs.items()
        if (overlaps[name].differs.all() if len(overlaps[name].old) else _jumps(*pair))
    }

    def has_prices_of(name: str, other: str) -> bool:
        (old, new), (other_old, other_new) = odd[name], odd[other]
        if len(overlaps[name].old):
            return Overlap.of(other_old, new).agrees
        # With no shared date, each must be an ordinary move from the other's last price.
        crossed = ((other_old, new), (old, other_new))
        return all(abs(to.values[0] - at.values[-1]) < 3 * at.usual_move for at, to in crossed)

    return {
        name: f"{quoted(odd[name][1].name)} in {title} seems to hold the prices of {quoted(other)}. "
        "Put its columns under their own headings."
        for name in odd
        for other in odd
        if other != name and has_prices_of(name, other)
    }


def _follows(old: Priced, new: Priced) -> bool:
    return bool(len(old.dates) > 1 and new.dates[0] > old.dates[-1])


def _jumps(old: Priced, new: Priced) -> bool:
    return _follows(old, new) and bool(abs(new.values[0] - old.values[-1]) > old.large_move)


def _step(old: Priced, new: Priced) -> str:
    return f"{old.values[-1]:.10g} on {when(old.dates[-1])} to {new.values[0]:.10g} on {when(new.dates[0])}"


def _refusal(old: Priced, new: Priced, title: str, is_guess: bool) -> str:
    overlap = Overlap.of(old, new)
    if overlap.disagrees_throughout:
        at = np.flatnonzero(overlap.differs)[-1]
        was, now = old.values[overlap.old[at]], new.values[overlap.new[at]]
        return (
            f"{quoted(new.name)} in {title} disagrees with {quoted(old.name)} on {DATA} on "
            f"{overlap.differs.sum():,} of the {len(overlap.old):,} dates that they share: on "
            f"{when(old.dates[overlap.old[at]])} it has {now:.10g} for {was:.10g}. That is a split, "
            f"an adjusted history or another instrument. {_REPLACE}"
        )
    if (is_guess or new.name != old.name) and _jumps(old, new):
        return (
            f"{quoted(new.name)} in {title} does not seem to continue {quoted(old.name)} on {DATA}: it "
            f"would go from {_step(old, new)}. If it is the same series, give it the same heading in both."
        )
    return ""


def _unproven(old: Priced, new: Priced, title: str, is_guess: bool) -> Iterator[Message]:
    """Warnings, where no shared date shows that this is the same series."""
    start = when(new.dates[0])
    if is_guess and not Overlap.of(old, new).agrees:
        yield warning(
            key_of("taken-for", old.name, new.name),
            f"{quoted(new.name)} in {title} was taken for {quoted(old.name)} on {DATA}, though no shared "
            "price shows that they are one series. If they are, give them the same heading.",
        )
    if _jumps(old, new):
        yield warning(
            key_of("new-jump", old.name, start),
            f"{quoted(old.name)} goes from {_step(old, new)}, in {title}. Is that a real move, or a split? "
            f"{_REPLACE}",
        )
    if _follows(old, new) and new.dates[0] - old.dates[-1] > np.diff(old.dates[-_RECENT:]).max():
        yield warning(
            key_of("new-gap", old.name, start),
            f"{quoted(old.name)} has no prices between {when(old.dates[-1])} and {start}, where {title} "
            "starts. If the market was open, append those days too.",
        )


def restated(
    old: Priced, new: Priced, column: int, title: str, moved: Callable[[int], int] = int
) -> Iterator[Message]:
    """`moved` gives the row in which a stored price ends up."""
    overlap = Overlap.of(old, new)
    pairs = list(zip(overlap.old[overlap.differs], overlap.new[overlap.differs], strict=True))
    if not pairs:
        return
    cells = {was: f"{DATA}!{letters(column)}{moved(int(old.rows[was]))}" for was, _ in pairs[-_NAMED:]}
    shown = [
        f"{new.values[now]:.15g} on {when(old.dates[was])}, where {cells[was]} has {old.values[was]:.15g}"
        for was, now in pairs[-_NAMED:]
    ]
    more = f"; and {len(pairs) - _NAMED:,} earlier" if len(pairs) > _NAMED else ""
    last = pairs[-1][0]
    yield warning(
        key_of("restated", old.name, when(old.dates[last])),
        f"{title} has restated {quoted(old.name)}: {'; '.join(shown)}{more}. The old prices were kept. "
        f"To accept a new one, type it on {DATA}.",
        cells[last],
    )
