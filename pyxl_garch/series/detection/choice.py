"""Which of a table's columns a user means by a name or a number."""

import math
import re

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, key_of, warning
from pyxl_garch.series.base.phrases import COLUMN, listed, quoted
from pyxl_garch.series.base.vocabulary import tenor_of, words
from pyxl_garch.series.detection.bounds import TableBounds
from pyxl_garch.series.detection.roles import meaning
from pyxl_garch.series.detection.sources import Source

_NUMBER = re.compile(r"-?\d{1,15}(?:[.,]\d+)?")
_EXPLICIT = re.compile(r"(?i)\s*(?:column\s+(?P<number>\d{1,9})|heading\s+(?P<name>.+))\s*")


def pick(bounds: TableBounds, sources: list[Source], column: str | int | None) -> Source:
    """The source with that name or column number or, given neither, the only series."""
    title = bounds.grid.title
    matches = (
        [source for source in sources if source.is_series] if column is None else _matches(sources, column)
    )
    if not matches:
        is_dates = str(column).isdecimal() and any(
            int(column or 0) - 1 in dated.columns for dated in bounds.date_columns
        )
        fault = f"its dates in column {column}" if is_dates else f"no column {quoted(column)}"
        # Stacked securities bring many columns each, so their prices come first.
        ordered = sorted(sources, key=lambda source: source.rows is not None and not source.is_series)
        raise InputError(f"{title} has {fault}. Set {COLUMN} to one of: {listed([s.name for s in ordered])}.")
    matches = [source for source in matches if source.is_series] or matches
    if len(matches) > 1:
        rest = [source.name for source in sources if column is None and not source.is_series]
        raise InputError(
            f"{title} holds several series. Set {COLUMN} to one of: {listed([s.name for s in matches])}."
            + (f" Its other columns are: {listed(rest)}." if rest else "")
        )
    return matches[0]


def choice_warnings(sources: list[Source], column: str | int | None, chosen: Source) -> tuple[Message, ...]:
    """Where the user's word may mean another column than the one that was read."""
    if column is None:
        return ()
    text = str(column).strip()
    read = f"{COLUMN} is {text}, and column {chosen.column + 1}, headed {quoted(chosen.name)}, was read"
    if text.isdecimal():
        rivals = [source for source in sources if source.column == int(text) - 1] + [
            source for source in sources if _is_numbered(source, int(text))
        ]
        if rival := next((source for source in rivals if source.column != chosen.column), None):
            text = (
                f"{read}. It could also mean column {rival.column + 1}, headed {quoted(rival.name)}. "
                f"To say which, set it to 'heading {chosen.name}' or 'heading {rival.name}'."
            )
            return (warning(key_of("which-column", chosen.name), text, COLUMN),)
    elif not _named([chosen], text) and not _answers_to(chosen, text) and _among(chosen.heading.remote, text):
        text = (
            f"{read} because that name stands above it. The name is set apart from the headings, and may "
            "belong to a legend: check the column, and choose it by its heading."
        )
        return (warning(key_of("which-column", chosen.name), text, COLUMN),)
    return ()


def _matches(sources: list[Source], column: str | int) -> list[Source]:
    text = str(column)
    if isinstance(column, str) and (named := _named(sources, text)):
        return named
    explicit = _EXPLICIT.fullmatch(text)
    if explicit and (named := _named(sources, explicit["name"] or "")):
        return named
    number = (explicit["number"] or "") if explicit else text.strip()
    if number.isdecimal() and (found := [source for source in sources if source.column == int(number) - 1]):
        return found
    if isinstance(column, int):
        return []
    found = [source for source in sources if _answers_to(source, text)]
    return found or [source for source in sources if _among(source.heading.remote, text)]


def _named(sources: list[Source], name: str) -> list[Source]:
    exact = [source for source in sources if source.name == name]
    return exact or [source for source in sources if _is_same(source.name, name)]


def _answers_to(source: Source, name: str) -> bool:
    heading = source.heading
    owner = " ".join(meaning(heading.field).owner)
    aliases = (*heading.labels, heading.owner, f"{heading.owner} {heading.field}", source.label)
    # The owner's words have lost any sign, so they cannot tell BBB+ from BBB-.
    return _among(aliases, name) or (not _signs(heading.field) and _is_same(owner, name))


def _is_numbered(source: Source, number: int) -> bool:
    return any(tenor_of(text) == number or _is_same(text, str(number)) for text in source.heading.labels)


def _among(aliases: tuple[str, ...], name: str) -> bool:
    return any(_is_same(alias, name) for alias in aliases)


def _is_same(heading: str, name: str) -> bool:
    """Whatever the case, accents and punctuation. Numbers go by their value, since sheets compute them."""
    if _NUMBER.fullmatch(heading) and _NUMBER.fullmatch(name := name.strip()):
        first, second = (float(text.replace(",", ".")) for text in (heading, name))
        return math.isclose(first, second, rel_tol=1e-6) if first % 1 else first == second
    found = words(heading)
    return bool(found) and found == words(name) and _signs(heading) == _signs(name)


def _signs(text: str) -> list[str]:
    return re.findall(r"(?<=\w)[-+](?=\s|$)", text)
