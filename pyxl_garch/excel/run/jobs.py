"""The main job, for every writer: read a workbook's inputs, run the analysis and write it back."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyxl_garch.errors import WorkbookError
from pyxl_garch.excel.base.book import Book
from pyxl_garch.excel.base.resources import sample_path, template_bytes
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.rescue.typed_cells import rescue
from pyxl_garch.excel.run.analysing import analyse_inputs
from pyxl_garch.excel.run.reading import Arguments, joined, read_inputs
from pyxl_garch.excel.run.recording import record_history
from pyxl_garch.excel.run.visibility import arrange_tabs
from pyxl_garch.run.progress import Say, silent
from pyxl_garch.run.results import Results
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.base.phrases import counted
from pyxl_garch.series.files import load_grid
from pyxl_garch.sheets import status
from pyxl_garch.sheets.grid.cells import Update
from pyxl_garch.sheets.report.state import with_status
from pyxl_garch.sheets.results.record import Inputs
from pyxl_garch.sheets.workbook import lay_out


def regenerate(
    book: Book,
    *,
    changes: Mapping[str, Any] | None = None,
    data: Grid | None = None,
    append: Grid | None = None,
    positions: Path | Grid | None = None,
    stress: Grid | None = None,
    download: bool = False,
    is_sample: bool = False,
    progress: Say = silent,
    now: dt.datetime | None = None,
) -> Results:
    """Nothing is written unless everything before it succeeds.

    `changes` are stored on Settings, `data` replaces the prices on Data, `append` is merged into them,
    `positions` replace those on Positions, `stress` the scenarios typed on Stress, and `download`
    fetches tickers afresh. `now` is in UTC.
    """
    now = now or dt.datetime.now(dt.UTC).replace(tzinfo=None, microsecond=0)
    progress("reading the prices")
    arguments = Arguments(changes or {}, data, append, positions, download, is_sample, stress)
    given = read_inputs(book, arguments, now, progress)
    results, memo = analyse_inputs(given, progress)
    progress("writing the sheets")
    history = record_history(given, results, now)
    results = history.results
    prices, version = given.prices, given.version
    inputs = Inputs(
        given.settings_rows,
        prices.sheet,
        prices.rows,
        book.date1904,
        now,
        version,
        given.positions,
        stress_rows=given.scenarios.rows,
    )
    update = joined(history.update, given.update, lay_out(results, inputs), history.chart)
    saved = [*given.messages.rescued, *history.rescued]
    shown, tabs_memo = arrange_tabs(book, given.ledger, results, inputs)
    update, rescued = rescue(
        book,
        replace(update, shown=shown),
        now,
        version,
        ledger=given.ledger,
        memos=(memo, tabs_memo),
        more=saved,
    )
    book.apply(with_status(update, _status(results, rescued, now)))
    return results.with_messages(*rescued)


def build(
    output: Path,
    *,
    changes: Mapping[str, Any] | None = None,
    data: Grid | None = None,
    positions: Path | Grid | None = None,
    stress: Grid | None = None,
    force: bool = False,
    progress: Say = silent,
    now: dt.datetime | None = None,
) -> Results:
    """A new workbook from `data`, from the ticker in `changes`, or else from the sample."""
    suffix = output.suffix.lower()
    if suffix not in (".xlsm", ".xlsx"):
        raise WorkbookError(f"{output.name} must end in .xlsm, or in .xlsx for a workbook without macros.")
    if output.exists() and not force:
        raise WorkbookError(f"{output} already exists. Choose another name, or add --force to overwrite it.")
    book = FileBook.from_bytes(template_bytes(macros=suffix == ".xlsm"), output.name)
    book.reserve(output)
    is_sample = data is None and not (changes and changes.get("ticker"))
    if is_sample:
        data = load_grid(sample_path())
    results = regenerate(
        book,
        changes=changes,
        data=data,
        positions=positions,
        stress=stress,
        is_sample=is_sample,
        progress=progress,
        now=now,
    )
    book.save(output)
    return results


def _status(results: Results, rescued: Sequence[str], now: dt.datetime) -> Update:
    count = len(results.warnings)
    warnings = f"{counted(count, 'warning')}: see below." if count else "No warnings."
    said = [f"on {now:%Y-%m-%d at %H:%M} UTC.", results.breach, warnings]
    if results.lead_verdict.grade != "good":
        said.append(f"Verdict: {results.lead_verdict.grade}.")
    if rescued:
        said.append(status.ALSO + " ".join(rescued))
    return status.done(" ".join(filter(None, said)))
