"""`pyxl-garch build`: a new workbook."""

from pathlib import Path
from typing import Any

import click

from pyxl_garch.cli.console import show, tell_findings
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
from pyxl_garch.run.verdict.acceptance import with_key


@click.command("build", cls=SectionedCommand)
@setting_flags()
@data_argument
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="OUT.xlsm",
    type=click.Path(path_type=Path, readable=False),
    help="The workbook to write. A name ending in .xlsx gives one without macros.",
)
@click.option("--force", is_flag=True, help="Overwrite the workbook if it exists.")
@sheet_flag
@positions_flag
@stress_flag
def command(
    data: tuple[Path, ...] | None,
    output: Path,
    force: bool,
    sheet: str | None,
    positions: Path | None,
    stress: Path | None,
    changes: dict[str, Any],
) -> None:
    """Make a new workbook from DATA (files or a folder), from --ticker or, given neither, from the sample."""
    check_one_source(data, sheet, changes)
    with progress_line() as say:
        from pyxl_garch.excel.run.jobs import build
        from pyxl_garch.series.files import load_grid, load_prices

        grid = None if data is None else load_prices(data, sheet)
        results = build(
            output.expanduser(),
            changes=changes,
            data=grid,
            positions=positions,
            stress=load_grid(stress) if stress else None,
            force=force,
            progress=say,
        )
    tell_findings(results.notes, map(with_key, results.warnings))
    show(f"Wrote {output}. {results.headline}")
