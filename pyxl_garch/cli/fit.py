"""`pyxl-garch fit`: the workbook's analysis, printed."""

import datetime as dt
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pyxl_garch.cli.console import show, show_json, tell_findings
from pyxl_garch.cli.flags import (
    SectionedCommand,
    check_one_source,
    data_argument,
    positions_flag,
    setting_flags,
    sheet_flag,
    stress_flag,
)
from pyxl_garch.cli.progress import progress_line
from pyxl_garch.run.progress import Say
from pyxl_garch.run.settings import Settings
from pyxl_garch.run.verdict.acceptance import with_key

if TYPE_CHECKING:
    from pyxl_garch.run.results import Results


@click.command("fit", cls=SectionedCommand)
@setting_flags()
@data_argument
@click.option("--json", "as_json", is_flag=True, help="Print the report as JSON.")
@sheet_flag
@positions_flag
@stress_flag
def command(
    data: tuple[Path, ...] | None,
    as_json: bool,
    sheet: str | None,
    positions: Path | None,
    stress: Path | None,
    changes: dict[str, Any],
) -> None:
    """Fit a model to the series in DATA, or to --ticker, and print the report."""
    check_one_source(data, sheet, changes)
    fixed = {name: value for name, value in changes.get("fixed", {}).items() if value is not None}
    settings = replace(Settings(**changes), fixed=fixed)
    with progress_line() as say:
        results = _analyse(data, sheet, positions, stress, settings, say)
    from pyxl_garch.cli.json_report import json_report
    from pyxl_garch.cli.text_report import text_report

    # The report holds the warnings, so someone who is looking at it need not get them twice.
    is_watched = sys.stdout.isatty() and not as_json
    tell_findings(results.notes, () if is_watched else map(with_key, results.warnings))
    if as_json:
        show_json(json_report(results))
    else:
        show(text_report(results))


def _analyse(
    data: tuple[Path, ...] | None,
    sheet: str | None,
    positions: Path | None,
    stress: Path | None,
    settings: Settings,
    say: Say,
) -> "Results":
    from pyxl_garch.run.stress.typed import NO_SCENARIOS, read_scenarios
    from pyxl_garch.series.files import load_grid

    scenarios = read_scenarios(load_grid(stress), settings.date_order) if stress else NO_SCENARIOS
    if positions is not None:
        from pyxl_garch.cli.portfolio_input import analyse_positions

        return analyse_positions(positions, data, sheet, settings, say, scenarios)
    from pyxl_garch.cli.inputs import read_input

    given = read_input(data, sheet, settings, say)
    # After the reading, so that a fault in the data is told without the wait for the engine.
    from pyxl_garch.run.analysis import analyse_series, chosen_series
    from pyxl_garch.run.assembly import assemble

    series = analyse_series(chosen_series(given.table, settings), settings, say, given.table)
    return assemble(
        series,
        tables=[given.table],
        scenarios=scenarios,
        messages=(*given.warnings, *given.notes),
        today=dt.date.today(),
    )
