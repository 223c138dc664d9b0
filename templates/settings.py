"""The Settings sheet: the few rows that everyone needs, and the rest folded away in groups."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from xlsxwriter.worksheet import Worksheet

from pyxl_garch.run.declaration import Setting
from pyxl_garch.run.setting_types import Choice, Day, Kind, Number, Share, Whole, YesNo
from pyxl_garch.run.settings import SETTINGS
from pyxl_garch.sheets.grid.cells import Value
from pyxl_garch.sheets.inputs.settings import LIMIT_HEADINGS, LIMIT_ROWS, WIDTH, cells_of
from templates.looks import AMBER, AMOUNT, INPUT, LEFT, LOOKS, RULE, Formats, Look

ESSENTIALS = (
    "Position",
    "Confidence",
    "Holding period",
    "Outlook term",
    "Home currency",
    "Column",
    "Ticker",
    "Maximum age",
    "VaR limit",
    "Accepted warnings",
    "Show all sheets",
)

_BOX: Look = {**INPUT, **LEFT, "border": 1, "border_color": RULE}
_PARAMETERS = "mu ar1 ma1 premium omega alpha1 gamma1 beta1 delta lambda rho phi shape skew"
_FOLDED = {"level": 1, "hidden": True}
_CHANGED: Look = {"font_color": AMBER, "num_format": '@" (changed)"'}


class Row(NamedTuple):
    setting: Setting
    label: str
    default: Value
    help: str


def write_settings(sheet: Worksheet, formats: Formats) -> None:
    for column, width in enumerate((24, 26, 16, 16, 64)):
        sheet.set_column(column, column, width)
    sheet.write_string(0, 0, "Settings", formats("title"))
    hint = "Change the yellow cells, then press Recalculate on Report. A + in the left margin opens a group."
    sheet.write_string(1, 0, hint, formats("subtitle"))
    sheet.freeze_panes(2, 0)
    sheet.outline_settings(symbols_below=False)
    rows = {row.label: row for row in _rows()}
    _section(sheet, 3, "The essentials", formats)
    _write_rows(sheet, 4, [rows.pop(label) for label in ESSENTIALS], formats)
    top = 5 + len(ESSENTIALS)
    for section in dict.fromkeys(row.setting.section for row in rows.values()):
        group = [row for row in rows.values() if row.setting.section == section]
        _write_rows(sheet, top + 1, group, formats)
        changed = ",".join(_differs(at, row.default) for at, row in enumerate(group, top + 2))
        _fold(sheet, top, len(group), section, f"OR({changed})", formats)
        top += len(group) + 1
    _write_limits(sheet, top, formats)


def _rows() -> Iterator[Row]:
    for setting in SETTINGS.values():
        cells = zip(setting.labels, cells_of(setting, setting.default), setting.helps, strict=True)
        yield from (Row(setting, *cell) for cell in cells)


def _differs(row: int, default: Value) -> str:
    if default is None:
        return f'$B${row}<>""'
    return f"$B${row}<>" + (f'"{default}"' if isinstance(default, str) else str(default))


def _section(sheet: Worksheet, row: int, title: str, formats: Formats) -> None:
    sheet.write_row(row, 0, [title, *[None] * WIDTH], formats("section"))


def _fold(sheet: Worksheet, top: int, height: int, title: str, is_changed: str, formats: Formats) -> None:
    """A setting that is out of sight still counts, so its group's title says when one has been changed."""
    _section(sheet, top, title, formats)
    sheet.set_row(top, 22, None, {"collapsed": True})
    for row in range(top + 1, top + 1 + height):
        sheet.set_row(row, None, None, _FOLDED)
    rule = {"type": "formula", "criteria": f"={is_changed}", "format": formats(_CHANGED)}
    sheet.conditional_format(top, 0, top, 0, rule)


def _write_rows(sheet: Worksheet, top: int, rows: Sequence[Row], formats: Formats) -> None:
    for at, row in enumerate(rows, top):
        kind = row.setting.kind
        sheet.write_string(at, 0, row.label)
        sheet.write(at, 1, row.default, formats(_BOX, _number_format(kind)))
        sheet.write_string(at, 2, row.help, formats("remark"))
        if rule := _validation(kind):
            sheet.data_validation(
                at, 1, at, 1, {**rule, "error_message": f"{row.label} must be {kind.expected}."}
            )


def _write_limits(sheet: Worksheet, top: int, formats: Formats) -> None:
    sheet.write_row(top + 1, 0, LIMIT_HEADINGS, formats("heading", LEFT))
    first, last = top + 2, top + 1 + LIMIT_ROWS
    for limit in range(first, last + 1):
        sheet.write_row(limit, 0, [None] * WIDTH, formats(_BOX))
    choices = {"validate": "list", "source": _PARAMETERS.split(), "show_error": False}
    sheet.data_validation(first, 0, last, 0, choices)
    title = "Fixed and bounded parameters, named as on Model and in its units"
    _fold(sheet, top, 1 + LIMIT_ROWS, title, f"COUNTA($B${first + 1}:$D${last + 1})>0", formats)


def _number_format(kind: Kind) -> Look:
    if isinstance(kind, Share):
        return {"num_format": LOOKS["percent"]["num_format"]}
    if isinstance(kind, Day):
        return {"num_format": LOOKS["date"]["num_format"]}
    return {"num_format": AMOUNT} if isinstance(kind, Number) and kind.is_amount else {}


def _validation(kind: Kind) -> dict[str, Any]:
    if isinstance(kind, Choice | YesNo):
        return {
            "validate": "list",
            "source": list(kind.choices) if isinstance(kind, Choice) else ["yes", "no"],
        }
    if isinstance(kind, Whole | Number | Share):
        limits = {"criteria": "between", "minimum": kind.low, "maximum": kind.high}
        return {"validate": "integer" if isinstance(kind, Whole) else "decimal", **limits}
    return {}
