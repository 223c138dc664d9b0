"""What a table is about, for a series whose heading says no more than "Close"."""

import re
from collections.abc import Iterator, Mapping
from pathlib import PurePath

from pyxl_garch.series.base.phrases import label
from pyxl_garch.series.base.vocabulary import IDENTIFIERS, names_date, word_set, words
from pyxl_garch.series.cells.cell_types import Kind, Profile, kind_of
from pyxl_garch.series.detection.bounds import TableBounds
from pyxl_garch.series.detection.headings import Heading
from pyxl_garch.series.detection.roles import meaning
from pyxl_garch.series.detection.stacked import constant_identifiers

_GENERIC = word_set(
    """value values valor valeur wert obs observations level series serie column data datos dados daten
    sheet hoja planilha feuil tabelle table book file export download downloads historical history historico
    historicos historische historiques quote quotes price prices close daily weekly monthly yahoo copy"""
)
_NAMES = IDENTIFIERS | word_set("name title nombre nome titulo nom fund")
_LONGEST = 60
_TITLE_ROWS = 30


def says_nothing(name: str) -> bool:
    return all(word in _GENERIC or word.isdigit() for word in meaning(name).owner) and not name[:1].isdigit()


def subject_of(bounds: TableBounds, headings: list[Heading], profiles: Mapping[int, Profile]) -> str:
    """The table's ticker or else its title, its sheet or its file. Empty if none of those says anything."""
    grid = bounds.grid
    file = grid.file if grid.is_sheet else grid.name
    names = [grid.name if grid.file else "", re.sub(r"(?i)(\.(csv|txt|tsv|xlsx?))$", "", PurePath(file).stem)]
    candidates = (*_stated(bounds, headings, profiles), grid.caption, *map(name_in, names))
    return next((text for text in candidates if 0 < len(text) <= _LONGEST and _is_telling(text)), "")


def _is_telling(text: str) -> bool:
    return not all(word in _GENERIC for word in words(text))


def _stated(bounds: TableBounds, headings: list[Heading], profiles: Mapping[int, Profile]) -> Iterator[str]:
    """Names within the grid: in a column of tickers, beside a word such as Ticker, or alone on a row."""
    yield from constant_identifiers(headings, profiles)
    fields = {heading.field for heading in headings}
    above = range(bounds.top, min(bounds.first, bounds.top + _TITLE_ROWS))
    rows = [list(dict.fromkeys(filter(None, map(label, bounds.grid.row(row))))) for row in above]
    for row in rows:
        if len(row) == 2 and row[1] not in fields and _NAMES.issuperset(words(row[0])):
            yield row[1]
    for text in [row[0] for row in rows if len(row) == 1 and row[0] not in fields][:1]:
        # Sentences, and remarks such as "Source: a bank", are no titles.
        if kind_of(text) is Kind.TEXT and not names_date(text) and not re.search(r":|[a-z]{4}\.$", text):
            yield text


def name_in(name: str) -> str:
    """ "aapl_yahoo_2010_2026" is about AAPL, and "Sheet1" about nothing."""
    parts = re.split(r"[\s_]+", re.sub(r"\(\d+\)|\d{2,4}-\d\d-\d{2,4}", " ", name))
    kept = [
        part
        for part in parts
        if not re.fullmatch(r"(19|20)\d\d|\d{7,}|\d\d?|\W*", part)
        and _is_telling(part.rstrip("0123456789") or part)
    ]
    return kept[0].upper() if len(kept) == 1 and len(kept[0]) <= 5 else " ".join(kept)
