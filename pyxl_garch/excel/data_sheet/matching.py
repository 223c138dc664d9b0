"""Which column of a file continues which column of Data. Where there is doubt, none does."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from pyxl_garch.excel.data_sheet.comparing import Overlap, Priced
from pyxl_garch.series.base.vocabulary import words
from pyxl_garch.series.detection.titles import says_nothing

# Different prices that two columns must share to be one series. Two shares may well both stand at 10.00.
_PROOF = 3
# The marks that tell AA+ from AA- and ^N225 from N225. A hyphen inside a name, as in BRK-B, is only a space.
_SIGN = re.compile(r"[+*^<>#$€£¥'′]|(?<!\w)[-−–](?=\w)|(?<=\w)[-−–](?!\w)|[-−–]\s*$|(?<=\d)[.,](?=\d)")


@dataclass
class Matches:
    """The file's name for each column of Data, and those of Data for which that is only a guess."""

    names: dict[str, str] = field(default_factory=dict)
    guessed: set[str] = field(default_factory=set)


def match(
    stored: Mapping[str, Priced],
    new: Mapping[str, Priced],
    stored_series: Collection[str],
    new_series: Collection[str],
) -> Matches:
    """By the exact heading, by its spelling, by the prices on shared dates, and last as the only series."""
    found = Matches({name: name for name in stored if name in new})
    found.names |= _by_spelling(stored, new)
    free = {name: column for name, column in new.items() if name not in found.names.values()}
    unmatched = {name: stored[name] for name in stored_series if name not in found.names}
    found.names |= _by_prices(unmatched, free, new_series)
    if len(stored_series) == len(new_series) == 1:
        (ours,), (theirs,) = stored_series, new_series
        # A heading such as Close may be any series'. Two proper names are two series.
        if ours not in found.names and theirs in free and (says_nothing(ours) or says_nothing(theirs)):
            found.names[ours] = theirs
            found.guessed.add(ours)
    return found


def _spelling(heading: str) -> tuple[str, ...]:
    """What is left of a heading without its case, accents and separators.

    >>> _spelling("brk.b") == _spelling("BRK-B"), _spelling("AA+") == _spelling("AA-")
    (True, False)
    """
    return (*(words(heading) or [heading]), *_SIGN.findall(heading))


def _by_spelling(stored: Collection[str], new: Collection[str]) -> dict[str, str]:
    """Only a spelling that each side has once."""
    ours, theirs = {name: _spelling(name) for name in stored}, {name: _spelling(name) for name in new}
    on_data, in_file = Counter(ours.values()), Counter(theirs.values())
    named = {spelling: name for name, spelling in theirs.items()}
    return {name: named[key] for name, key in ours.items() if on_data[key] == in_file[key] == 1}


def _by_prices(
    stored: Mapping[str, Priced], new: Mapping[str, Priced], new_series: Collection[str]
) -> dict[str, str]:
    found = {}
    for name, old in stored.items():
        alike = [each for each, column in new.items() if _is_same_series(old, column)]
        alike = [each for each in alike if each in new_series] or alike
        if len(alike) == 1:
            found[name] = alike[0]
    claims = Counter(found.values())
    return {name: theirs for name, theirs in found.items() if claims[theirs] == 1}


def _is_same_series(old: Priced, new: Priced) -> bool:
    overlap = Overlap.of(old, new)
    if not overlap.agrees:
        return False
    # A heading that names nothing does not speak against the match, so less is asked of the prices.
    needed = _PROOF - 1 if says_nothing(new.name) else _PROOF
    return len(np.unique(old.values[overlap.old[~overlap.differs]])) >= needed
