"""The Settings sheet: reading it, and storing changes in it. Rows are found by their labels."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pyxl_garch.errors import InputError
from pyxl_garch.run.declaration import Setting, parse_value
from pyxl_garch.run.setting_types import AmountsByName, Keys, Number, is_blank
from pyxl_garch.run.settings import EVERY_PARAMETER, Settings
from pyxl_garch.run.settings import SETTINGS as DECLARED
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.catalogue import FORMAT_VERSION, SETTINGS
from pyxl_garch.sheets.grid.cells import Block, Value

LIMIT_HEADINGS = ("Parameter", "Fix at", "Lowest", "Highest")
# Enough for every parameter of the largest model.
LIMIT_ROWS = 34
WIDTH = len(LIMIT_HEADINGS)
# These change no figure, so a flag for one serves for its run where the workbook has no row to store it in.
_ALARMS = ("accept", "limit", "stress_loss", "max_age", "var_limit")


def cells_of(setting: Setting, value: Any) -> list[Value]:
    """A setting's value as it stands in its cells."""
    if len(setting.labels) > 1:
        return list(value)
    if isinstance(value, bool):
        return ["yes" if value else "no"]
    return [", ".join(value) or None if isinstance(value, tuple) else value]


class SettingsSheet:
    """`rows` are the sheet's first four columns, as they will stand once `blocks` are written."""

    def __init__(self, rows: Sequence[Sequence[Value]], version: int = FORMAT_VERSION) -> None:
        self._version = version
        self._unstored: dict[str, Any] = {}
        self.rows: list[list[Value]] = [[*row[:WIDTH], *[None] * (WIDTH - len(row))] for row in rows]
        self.blocks: list[Block] = []
        self._limits = self._find(LIMIT_HEADINGS[0]) + 1
        self.rows += [[None] * WIDTH for _ in range(self._limits + LIMIT_ROWS - len(self.rows))]

    def read(self) -> Settings:
        values = {}
        for name, setting in DECLARED.items():
            if not self.has_row(setting):
                values[name] = self._unstored.get(name, setting.without_row)
                continue
            rows = [(self._find(label), label) for label in setting.labels]
            parts = [
                parse_value(setting.kind, self.rows[row][1], _place(row, 1, label)) for row, label in rows
            ]
            values[name] = setting.combine(parts)
        limits = dict(self._read_limits())
        return Settings(
            **values,
            fixed={name: at for name, (at, _, _) in limits.items() if at is not None},
            bounds={
                name: (low, high) for name, (_, low, high) in limits.items() if (low, high) != (None, None)
            },
        )

    def change(self, changes: Mapping[str, Any]) -> None:
        for name, value in changes.items():
            setting = DECLARED.get(name)
            if setting and not self.has_row(setting):
                self._keep_for_this_run(setting, value)
            elif setting:
                if value and isinstance(setting.kind, Keys):
                    # Accepting one warning must not bring back those accepted before.
                    stored = self.rows[self._find(setting.labels[0])][1] or ""
                    value = setting.kind.parse(" ".join([str(stored), *value]))
                if value and isinstance(setting.kind, AmountsByName):
                    value = setting.kind.merged(self.rows[self._find(setting.labels[0])][1], value)
                for label, cell in zip(setting.labels, cells_of(setting, value), strict=True):
                    self._write(self._find(label), 1, [[cell]])
        if changes.keys() & {"fixed", "bounds"}:
            self._change_limits(changes.get("fixed", {}), changes.get("bounds", {}))

    def has_row(self, setting: Setting) -> bool:
        """A row of the first format must be there. In an older format, a newer label is the user's own."""
        return setting.since == 1 or (
            setting.since <= self._version and bool(self._rows_of(setting.labels[0]))
        )

    def _keep_for_this_run(self, setting: Setting, value: Any) -> None:
        if setting.name not in _ALARMS and value != setting.without_row:
            raise InputError(
                f"{SETTINGS} has no row '{setting.labels[0]}' in which to store {setting.flag}. "
                "Run `pyxl-garch upgrade` on the workbook, which adds it and keeps all that is yours."
            )
        self._unstored[setting.name] = value

    def _change_limits(
        self, fixed: Mapping[str, float | None], bounds: Mapping[str, tuple[Any, Any]]
    ) -> None:
        """A named parameter takes its new row whole; the others keep theirs. Freeing one keeps its bounds."""
        limits = dict(self._read_limits())
        for name in [*fixed, *bounds]:
            if fixed.get(name) is None and name not in bounds:
                freed = limits.keys() if name == EVERY_PARAMETER else limits.keys() & {name}
                limits |= {each: (None, *limits[each][1:]) for each in freed}
            else:
                limits[name] = (fixed.get(name), *bounds.get(name, (None, None)))
        rows: list[list[Value]] = [[name, *row] for name, row in limits.items() if row != (None, None, None)]
        if len(rows) > LIMIT_ROWS:
            raise InputError(
                f"{len(rows)} parameters are fixed or bounded, and no model has more than {LIMIT_ROWS}."
            )
        self._write(self._limits, 0, rows + [[None] * WIDTH] * (LIMIT_ROWS - len(rows)))

    def _write(self, row: int, column: int, cells: list[list[Value]]) -> None:
        for offset, new in enumerate(cells):
            self.rows[row + offset][column : column + len(new)] = new
        self.blocks = [block for block in self.blocks if (block.top, block.left) != (row + 1, column + 1)]
        self.blocks.append(Block.of_rows(SETTINGS, row + 1, column + 1, cells))

    def _rows_of(self, label: str) -> list[int]:
        return [index for index, row in enumerate(self.rows) if str(row[0]).strip().lower() == label.lower()]

    def _find(self, label: str) -> int:
        found = self._rows_of(label)
        if not found:
            raise InputError(
                f"Column A of {SETTINGS} has no row labelled '{label}'. Type it back, beside its value."
            )
        if len(found) > 1:
            rows = " and ".join(f"A{index + 1}" for index in found[:2])
            raise InputError(
                f"{SETTINGS} has the label '{label}' in both {rows}. Clear the one that is not meant."
            )
        return found[0]

    def _read_limits(self) -> Iterator[tuple[str, tuple[Any, Any, Any]]]:
        seen = set()
        # An upgrade puts its new rows under the table, since moving a row would break formulas that read it.
        added = [self._find(each.labels[0]) for each in DECLARED.values() if self.has_row(each)]
        for row in range(self._limits, min([len(self.rows), *(row for row in added if row > self._limits)])):
            label, *cells = self.rows[row]
            if all(map(is_blank, cells)):
                continue
            name = "" if is_blank(label) else str(label).strip().lower()
            if not name or name in seen:
                fault = f"names {name} a second time" if name else "is empty, but there is a limit beside it"
                raise InputError(
                    f"{SETTINGS}!A{row + 1} {fault}. Give each parameter one row, with its name."
                )
            seen.add(name)
            at, low, high = (
                parse_value(Number(), cell, _place(row, column, f"{name}, {LIMIT_HEADINGS[column]}"))
                for column, cell in enumerate(cells, 1)
            )
            yield name, (at, low, high)


def _place(row: int, column: int, label: str) -> str:
    return f"{SETTINGS}!{letters(column + 1)}{row + 1} ({label})"
