"""The scenarios that a user types, on the Stress sheet or in a file."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from pyxl_garch.errors import InputError
from pyxl_garch.run.positions.contracts import date_in
from pyxl_garch.run.setting_types import is_blank, to_number
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.base.phrases import DATE_ORDER, label, quoted

HEADINGS = SCENARIO, SERIES, MOVE, FROM, TO, OTHERS = ("Scenario", "Series", "Move", "From", "To", "Others")
STILL, FOLLOW = "still", "follow"
PERCENT, BASIS_POINTS, POINTS = "%", "bp", "pt"
MOST_ROWS = 2000

_SPELLINGS = {
    SCENARIO: "scenarios?|(scenario )?name",
    SERIES: "series|ticker|(risk )?factor",
    MOVE: "moves?|shock|change",
    FROM: "from|start|(from|start) date",
    TO: "to|end|(to|end) date",
    OTHERS: "others?|other series",
}
_UNITS = {PERCENT: "%|percent|pct", BASIS_POINTS: "bps?|basispoints?", POINTS: "pp|(vol)?(pts?|points?)"}
_MOVE = re.compile(r"(to|=|up|down)?([+-]?[\d.,]+(?:e[+-]?\d+)?)([a-z%]*)")
_OTHERS = {STILL: "still|stay( still)?|unchanged", FOLLOW: "follows?"}
_EXAMPLES = "-10%, +100bp for a yield, +5pt for an implied volatility, or to 1.25"


@dataclass(frozen=True)
class TypedMove:
    row: int
    """Among `TypedScenarios.rows`, from 0."""
    series: str
    text: str
    size: float
    unit: str
    """Empty for a level that is quoted as the series is."""
    is_level: bool
    series_place: str
    place: str


@dataclass
class TypedScenario:
    """Either moves or dates."""

    name: str
    row: int
    place: str
    """Of its dates, or else of its name."""
    moves: list[TypedMove] = field(default_factory=list)
    dates: tuple[dt.date, dt.date] | None = None
    others: str = ""


@dataclass(frozen=True)
class TypedScenarios:
    scenarios: Sequence[TypedScenario] = ()
    rows: Sequence[Sequence[Any]] = ()
    """Under `HEADINGS`. A sheet's are as they stand there, and a file's as they are to be stored."""


NO_SCENARIOS = TypedScenarios()


def read_scenarios(grid: Grid, date_order: str) -> TypedScenarios:
    """A table whose columns are found by their headings."""
    if grid.height == 1 and set(re.findall(r"\w+", " ".join(map(label, grid.row(0))))) >= {SCENARIO, MOVE}:
        return NO_SCENARIOS  # Headings alone, which may not have been split, clear the scenarios.
    top, columns = _headings(grid)
    rows = [
        row
        for row in range(top + 1, grid.height)
        if not all(is_blank(grid.columns[column][row]) for column in columns.values())
        and _columns_in(grid.row(row)) != columns
    ]
    for row in rows if grid.widths is not None else ():
        if any(not is_blank(cell) and is_blank(column[top]) for cell, column in _cells(grid, row)):
            raise InputError(
                f"{grid.place(row, 0)} has more fields than there are headings. Put quotes round a name or "
                "a number that has a comma in it."
            )
    reader = _Reader(grid, columns, rows, date_order)
    return TypedScenarios(reader.scenarios(), [reader.tidy(row) for row in rows])


def scenarios_on_sheet(grid: Grid, top: int, date_order: str) -> TypedScenarios:
    """From the first columns of a sheet, and its row `top` on, counting from 1."""
    columns = {heading: at for at, heading in enumerate(HEADINGS[: len(grid.columns)])}
    cells = [[grid.columns[at][row] for at in columns.values()] for row in range(top - 1, grid.height)]
    while cells and all(cell == "" for cell in cells[-1]):
        cells.pop()
    reader = _Reader(grid, columns, range(top - 1, top - 1 + len(cells)), date_order)
    return TypedScenarios(reader.scenarios(), [[None if c == "" else c for c in row] for row in cells])


def _cells(grid: Grid, row: int) -> list[tuple[Any, Any]]:
    return [(column[row], column) for column in grid.columns]


def _columns_in(cells: Sequence[Any]) -> dict[str, int]:
    found: dict[str, int] = {}
    for column, cell in enumerate(cells):
        text = label(cell).lower().replace("_", " ").rstrip(":* ")
        for heading, spelling in _SPELLINGS.items():
            if text == heading.lower() or (heading not in found and re.fullmatch(spelling, text)):
                found[heading] = column
    return found


def _headings(grid: Grid) -> tuple[int, dict[str, int]]:
    for row in range(min(grid.height, 50)):
        found = _columns_in(grid.row(row))
        if found.keys() >= {SCENARIO, SERIES, MOVE} or found.keys() >= {SCENARIO, FROM, TO}:
            return row, found
    raise InputError(f"{grid.title} has no table of scenarios. Head its columns {', '.join(HEADINGS)}.")


class _Reader:
    def __init__(self, grid: Grid, columns: dict[str, int], rows: Sequence[int], date_order: str) -> None:
        if len(rows) > MOST_ROWS:
            raise InputError(f"{grid.title} has {len(rows):,} rows of scenarios. Keep to {MOST_ROWS:,}.")
        self._grid, self._columns, self._rows = grid, columns, rows
        self._dates = self._read_dates(date_order)

    def scenarios(self) -> list[TypedScenario]:
        found: dict[str, TypedScenario] = {}
        for at, row in enumerate(self._rows):
            if not any(self._text(row, heading) for heading in HEADINGS):
                continue
            if not (name := self._text(row, SCENARIO)):
                raise InputError(
                    f"{self._place(row, SCENARIO)} is empty. Name the scenario on each of its rows."
                )
            scenario = found.setdefault(name.casefold(), TypedScenario(name, at, self._place(row, SCENARIO)))
            is_replay = bool(self._text(row, FROM) or self._text(row, TO))
            has_move = bool(self._text(row, SERIES) or self._text(row, MOVE))
            if scenario.dates or (is_replay and (has_move or scenario.moves)):
                raise InputError(
                    f"{self._place(row, SCENARIO)} gives {quoted(name)} more than its dates. A replay is one "
                    f"row with {FROM} and {TO} alone: give the rest another name."
                )
            if is_replay:
                scenario.dates, scenario.place = self._span(row), self._place(row, FROM)
            else:
                scenario.moves.append(self._move(at, row))
            scenario.others = self._others(row, scenario)
        return list(found.values())

    def tidy(self, row: int) -> list[Any]:
        return [self._dates.get((row, each)) or self._text(row, each) or None for each in HEADINGS]

    def _cell(self, row: int, heading: str) -> Any:
        return self._grid.columns[self._columns[heading]][row] if heading in self._columns else ""

    def _text(self, row: int, heading: str) -> str:
        return label(self._cell(row, heading))

    def _place(self, row: int, heading: str) -> str:
        place = self._grid.place(row, self._columns.get(heading, 0))
        return place if self._grid.is_sheet and heading in self._columns else f"{place} ({heading})"

    def _read_dates(self, date_order: str) -> dict[tuple[int, str], dt.date]:
        """With one order of day and month for them all."""
        cells = {(r, h): self._cell(r, h) for r in self._rows for h in (FROM, TO) if self._text(r, h)}
        orders = ("day-first", "month-first") if date_order == "auto" else (date_order,)
        readings = [[date_in(cell, each, self._grid.date1904) for cell in cells.values()] for each in orders]
        fewest = min(each.count(None) for each in readings)
        likely = [each for each in readings if each.count(None) == fewest]
        dates = {}
        for (key, cell), day, other in zip(cells.items(), likely[0], likely[-1], strict=True):
            found = f"{self._place(*key)} is {quoted(cell)}"
            if day is None:
                raise InputError(f"{found}, which cannot be read as a date. Write it as 2018-12-24.")
            if other != day:
                raise InputError(f"{found}, which may be {day} or {other}. Write it so, or set {DATE_ORDER}.")
            dates[key] = day
        return dates

    def _span(self, row: int) -> tuple[dt.date, dt.date]:
        for heading in (FROM, TO):
            if (row, heading) not in self._dates:
                raise InputError(f"{self._place(row, heading)} is empty. A replay needs {FROM} and {TO}.")
        first, last = self._dates[row, FROM], self._dates[row, TO]
        if first >= last:
            raise InputError(
                f"{self._place(row, TO)} is {last}, which is not after {first}. A replay runs from the close "
                f"of {FROM} to the close of {TO}, so for one day give the day before as {FROM}."
            )
        return first, last

    def _move(self, at: int, row: int) -> TypedMove:
        for heading in (SERIES, MOVE):
            if not self._text(row, heading):
                raise InputError(
                    f"{self._place(row, heading)} is empty. Give a {SERIES} and its {MOVE}, such as -10%, or "
                    f"the dates {FROM} and {TO}."
                )
        text, place = self._text(row, MOVE), self._place(row, MOVE)
        size, unit, is_level = parse_move(self._cell(row, MOVE), place)
        series = self._text(row, SERIES)
        return TypedMove(at, series, text, size, unit, is_level, self._place(row, SERIES), place)

    def _others(self, row: int, scenario: TypedScenario) -> str:
        if not (text := self._text(row, OTHERS)):
            return scenario.others
        found = f"{self._place(row, OTHERS)} is {quoted(text)}"
        word = next((word for word, spelt in _OTHERS.items() if re.fullmatch(spelt, text.lower())), None)
        if word is None:
            raise InputError(f"{found}. It must be {STILL} or {FOLLOW}: what the other series do.")
        if scenario.others not in ("", word):
            raise InputError(
                f"{found}, but an earlier row of that scenario says {scenario.others}. Make them agree."
            )
        return word


def parse_move(cell: object, place: str) -> tuple[float, str, bool]:
    """Its size, its unit, and whether it is a level.

    >>> [parse_move(text, "C7") for text in ("−2,5 %", "down 100 bps", "to 1.25")]
    [(-2.5, '%', False), (-100.0, 'bp', False), (1.25, '', True)]
    """
    text = re.sub(r"[−–—]", "-", "".join(label(cell).lower().split())).lstrip("'")
    text = re.sub(r"^\(([\d.,]+)([a-z%]*)\)([a-z%]*)$", r"-\1\2\3", text)
    found = f"{place} is {quoted(cell)}"
    if match := _MOVE.fullmatch(text):
        lead, digits, spelt = match.groups("")
        unit = next((unit for unit, forms in _UNITS.items() if re.fullmatch(forms, spelt)), "")
        is_level = lead in ("to", "=")
        if not (spelt or is_level):
            raise InputError(
                f"{found}, a number with no unit, which may be a percentage, a change or a level. Write "
                f"{_EXAMPLES}. Where Excel turns that into a number, type an apostrophe first: '-10%."
            )
        with suppress(ValueError):
            if (unit or not spelt) and not (lead in ("up", "down") and digits[0] in "+-"):
                return to_number(digits) * (-1 if lead == "down" else 1), unit, is_level
    raise InputError(
        f"{found}, which cannot be read as a move. Write {_EXAMPLES}, with no thousands separator."
    )
