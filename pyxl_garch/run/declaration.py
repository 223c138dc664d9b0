"""What one setting is, and how its cells or its flag become its value."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pyxl_garch.errors import InputError
from pyxl_garch.run.setting_types import Kind, is_blank


def parse_value(kind: Kind, raw: object, place: str) -> Any:
    """The value of one cell or one part of a flag; None when it is blank."""
    if is_blank(raw):
        return None
    try:
        return kind.parse(raw)
    except ValueError:
        shown = f"{raw:.15g}" if isinstance(raw, float) else repr(str(raw)[:60])
        raise InputError(f"{place} is {shown}. It must be {kind.expected}.") from None


@dataclass(frozen=True)
class Setting:
    """One input. With several labels it has a cell for each, and its flag takes them with commas between."""

    name: str
    flag: str
    section: str
    labels: tuple[str, ...]
    helps: tuple[str, ...]
    kind: Kind
    default: Any
    since: int
    """The workbook format that gave it a row."""
    without_row: Any
    """Its value in a workbook that lacks the row: what the release before that format did."""

    def combine(self, parts: Sequence[Any]) -> Any:
        """The setting's value from its parsed parts. All blank means the default."""
        if all(part is None for part in parts):
            return self.default
        if len(self.labels) == 1:
            return parts[0]
        return (*parts, *[None] * (len(self.labels) - len(parts)))

    def parse(self, raw: object, place: str) -> Any:
        """The value of a flag or an argument."""
        parts = raw.split(",") if len(self.labels) > 1 and isinstance(raw, str) else [raw]
        if len(parts) > len(self.labels):
            raise InputError(f"{place} is {raw!r}. It takes at most {len(self.labels)} values.")
        return self.combine([parse_value(self.kind, part, place) for part in parts])


def declare(
    section: str,
    kind: Kind,
    default: Any,
    *cells: tuple[str, str],
    flag: str = "",
    since: int = 1,
    without_row: Any = ...,
) -> Any:
    """A field of Settings. Each of `cells` is a label on the sheet and its line of help."""
    labels, helps = zip(*cells, strict=True)
    declared: dict[str, Any] = {
        "flag": flag,
        "section": section,
        "labels": labels,
        "helps": helps,
        "kind": kind,
    }
    declared |= {"since": since, "without_row": default if without_row is ... else without_row}
    return field(default=default, metadata=declared)
