"""Where things stand on a sheet. A run fills these places and the template gives them their look.

The positions are part of the workbook format. A later format adds panels in free cells, and moves none.
"""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from pyxl_garch.sheets.catalogue import SHEETS
from pyxl_garch.sheets.grid.cells import LAST_ROW, Area, Block, Cell, Column, without_underflow
from pyxl_garch.sheets.grid.columns import number
from pyxl_garch.sheets.grid.expr import Expr, reference

# `unit` is a figure in y's unit: a percentage for decimal returns, a plain number otherwise. `any-unit` is
# the same for a series other than the one in detail, and `small-unit` has two more decimals. `variance` is
# in the square of that unit. `outcome` is in money where there is a book, and else a `unit`.
Style = Literal[
    "title", "subtitle", "section", "heading", "optional-heading", "alert", "status", "verdict", "check",
    "text", "note", "remark", "prose", "date", "moment", "index", "count", "general", "total", "row",
    "fixed2", "fixed4", "statistic", "scientific", "percent", "money",
    "unit", "any-unit", "small-unit", "headline", "answer", "optional-section", "variance",
    "share", "outcome", "lead",
]  # fmt: skip

Content = Cell | Expr
# Marks a line as the rest of the one above.
INDENT = "\u2003\u2003"


def to_cell(content: Content, sheet: str) -> Cell:
    if isinstance(content, Expr):
        return content.cell(sheet)
    return number(without_underflow(content)) if isinstance(content, float) else content


@dataclass(frozen=True)
class Panel:
    """A table whose first row of content is `top`. Without a `height` it grows down its columns.

    Its headings stand in the row above, and its title above those. `figures` gives the second column a
    style for each row. `since` is the format that added it to an older sheet. The cells of a panel that
    `is_input` are the user's to fill: no run clears them. One that `is_ruled` has lines between its rows
    though it has no headings.
    """

    sheet: str
    top: int
    left: int
    styles: tuple[Style, ...]
    height: int | None = None
    headings: tuple[str, ...] = ()
    title: str = ""
    figures: tuple[Style, ...] = ()
    since: int = 1
    is_input: bool = False
    is_ruled: bool = False

    @property
    def extent(self) -> Area:
        bottom = self.top + self.height - 1 if self.height else LAST_ROW
        return Area(self.sheet, self.top, self.left, bottom, self.left + len(self.styles) - 1)

    @property
    def first_format(self) -> int:
        return max(self.since, SHEETS[self.sheet].since)

    def styles_in(self, row: int) -> tuple[Style, ...]:
        return (self.styles[0], self.figures[row]) if self.figures else self.styles

    def block(self, rows: Iterable[Sequence[Content]]) -> Block:
        cells = [[to_cell(content, self.sheet) for content in row] for row in rows]
        if self.height is not None and len(cells) > self.height:
            raise AssertionError(f"{len(cells)} rows do not fit in {self}")
        return self.columns(Block.of_rows(self.sheet, self.top, self.left, cells).columns)

    def columns(self, columns: Sequence[Column]) -> Block:
        return Block(self.sheet, self.top, self.left, columns, self.first_format)

    def at(self, row: int, column: int, value: float) -> Expr:
        """A reference to a cell of the panel, counted from 0."""
        return reference(self.sheet, self.top + row, self.left + column, value)


def repeated(style: Style, count: int) -> tuple[Style, ...]:
    return (style,) * count


def figures(
    sheet: str, top: int, left: int, styles: tuple[Style, ...], title: str = "", since: int = 1
) -> Panel:
    """Rows of a label and a figure."""
    return Panel(sheet, top, left, ("text", "general"), len(styles), title=title, figures=styles, since=since)


def line(sheet: str, row: int, column: int, style: Style, since: int = 1) -> Panel:
    return Panel(sheet, row, column, (style,), 1, since=since)


@dataclass(frozen=True)
class Page:
    sheet: str
    widths: tuple[float, ...]
    panels: tuple[Panel, ...]
    title: str = ""
    frozen_rows: int = 0
    # In points, by row.
    heights: Mapping[int, float] = field(default_factory=dict)

    def in_format(self, version: int) -> "Page":
        return replace(self, panels=tuple(panel for panel in self.panels if panel.first_format <= version))

    def labels(self) -> Iterator[tuple[tuple[int, int], str]]:
        """The text that the template puts on the sheet and no run writes, by row and column."""
        if self.title:
            yield (1, 1), self.title
        for panel in self.panels:
            for column, heading in enumerate(panel.headings, panel.left):
                if heading:
                    yield (panel.top - 1, column), heading
            if panel.title:
                yield (panel.top - 1 - bool(panel.headings), panel.left), panel.title

    @property
    def frame(self) -> Area:
        """From A1 to the end of the fixed layout: a row or column inserted here displaces the formats."""
        bottom = max(panel.top + (panel.height or 1) - 1 for panel in self.panels)
        # Rows that the user types may be inserted and deleted, the first one too.
        bottom = min([bottom, *(p.top - 1 for p in self.panels if p.is_input and p.height is None)])
        return Area(self.sheet, 1, 1, bottom, max(p.left + len(p.styles) - 1 for p in self.panels))


@dataclass
class Stack:
    """A panel of labelled figures, filled row by row so that each can point at those before it."""

    panel: Panel
    rows: list[list[Content]] = field(default_factory=list)

    def add(self, label: str, content: Expr | float, *beside: Content) -> Expr:
        self.rows.append([label, content, *beside])
        value = content.value if isinstance(content, Expr) else content
        return self.panel.at(len(self.rows) - 1, 1, value)

    def say(self, *texts: str | None) -> None:
        self.rows.append([*texts])

    @property
    def next_row(self) -> int:
        return self.panel.top + len(self.rows)

    def block(self) -> Block:
        return self.panel.block(self.rows)


def heading_lines(sheet: str) -> tuple[Panel, Panel]:
    """Under a result sheet's title: what was fitted, and the live warning that the results are stale."""
    return line(sheet, 2, 1, "subtitle"), line(sheet, 3, 1, "alert")


def lines(sheet: str, top: int, left: int, title: str) -> Panel:
    """Lines of text that run on across the empty cells to their right."""
    return Panel(sheet, top, left, ("note",), title=title)


def wrapped(sentences: Iterable[str], width: int, indent: str = "") -> list[list[str]]:
    """A row for each line. Wrapping within a cell needs a taller row, which not every program gives it."""
    wrapper = textwrap.TextWrapper(width, subsequent_indent=indent, break_on_hyphens=False)
    return [[text] for sentence in sentences for text in wrapper.wrap(sentence)]


@dataclass
class Footnotes:
    """Remarks too long for their column, to be given in full under the table."""

    room: int
    sentences: list[str] = field(default_factory=list)

    def fitted(self, subject: str, remark: str) -> str | None:
        if len(remark) <= self.room:
            return remark or None
        self.sentences.append(f"{subject}: {remark}")
        return textwrap.shorten(remark, self.room, placeholder="… (see below)", break_on_hyphens=False)

    def rows(self, width: int) -> list[list[str]]:
        return [[], *wrapped(self.sentences, width, INDENT)] if self.sentences else []
