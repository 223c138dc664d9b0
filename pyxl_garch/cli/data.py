"""`pyxl-garch data`: the series as it is read."""

import csv
import re
import sys
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pyxl_garch.cli.console import harmless, tell_findings
from pyxl_garch.cli.flags import SectionedCommand, check_one_source, data_argument, setting_flags, sheet_flag
from pyxl_garch.cli.progress import progress_line
from pyxl_garch.run.settings import SETTINGS, Settings

if TYPE_CHECKING:
    from pyxl_garch.series.base.grid import Dates, Floats

_READING = (
    "ticker",
    "column",
    "date_column",
    "date_order",
    "decimal",
    "start",
    "end",
    "drop_repeats",
    "drop_closed_days",
)
_CHUNK_ROWS = 10_000


@click.command("data", cls=SectionedCommand)
@setting_flags(_READING)
@data_argument
@sheet_flag
@click.option(
    "--returns",
    metavar="NAME",
    help="Also check that the values suit these returns. Choices: log, simple, difference, none.",
)
def command(
    data: tuple[Path, ...] | None, sheet: str | None, returns: str | None, changes: dict[str, Any]
) -> None:
    """Print the series in DATA as CSV, oldest first. Notes and warnings go to standard error."""
    from pyxl_garch.cli.inputs import read_input
    from pyxl_garch.series.cleaning.returns import returns_warnings, to_returns

    check_one_source(data, sheet, changes)
    if returns is not None:
        changes = changes | {"returns": SETTINGS["returns"].parse(returns, "--returns")}
    with progress_line() as say:
        given = read_input(data, sheet, Settings(**changes), say)
        series = given.annotated(given.table.read(changes.get("column")))
    warnings = series.warnings
    if returns is not None:
        to_returns(series, changes["returns"])
        warnings += returns_warnings(series, changes["returns"])
    tell_findings(series.notes, warnings)
    _print_csv(series.name, series.dates, series.values)


def _as_text(heading: str) -> str:
    """A spreadsheet would run a field that starts like a formula, also if it splits at semicolons."""
    heading = harmless(unicodedata.normalize("NFKC", heading)).strip()
    return re.sub(r"""(^|;)(?=[\s"]*[-=+@−–—])""", r"\1'", heading)


def _print_csv(name: str, dates: "Dates | None", values: "Floats") -> None:
    csv.writer(sys.stdout, lineterminator="\n").writerow(["Date", _as_text(name)])
    for start in range(0, len(values), _CHUNK_ROWS):
        numbers = values[start : start + _CHUNK_ROWS].tolist()
        days = (
            [""] * len(numbers) if dates is None else dates[start : start + _CHUNK_ROWS].astype(str).tolist()
        )
        sys.stdout.write("".join(f"{day},{number!r}\n" for day, number in zip(days, numbers, strict=True)))
