"""pyxl-garch refresh: regenerate workbooks from their own Settings and Data, without Excel."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pyxl_garch.cli import console, flags
from pyxl_garch.cli.progress import progress_line
from pyxl_garch.errors import InputError
from pyxl_garch.excel.run.batch import Outcome, Request, refresh_file, refresh_files, usable_cores
from pyxl_garch.excel.run.targets import Job, plan
from pyxl_garch.messages import Message
from pyxl_garch.run.history.review import BREACH
from pyxl_garch.run.verdict.acceptance import with_key

if TYPE_CHECKING:
    from pyxl_garch.run.results import Results

ALL_FAILED, SOME_FAILED = 1, 3
_FIGURES = ("data_date", "headline", "portfolio", "var_limit", "verdict", "last_result", "change")
_STRESS = ("stress", "stress_ladder", "reverse_stress")


@click.command("refresh", cls=flags.SectionedCommand)
@click.argument("books", nargs=-1, required=True, metavar="BOOK...")
@click.option("--append", metavar="FILE", help="Add a file's or folder's new prices to Data, by date.")
@click.option("--data", metavar="FILE", help="Replace the prices on Data with a file's or folder's.")
@flags.sheet_flag
@flags.positions_flag
@flags.stress_flag
@click.option("--download", is_flag=True, help="Fetch the tickers afresh. Without it, stored prices serve.")
@click.option("-o", "--output", metavar="OUT", help="Save here instead: a file, or a folder for several.")
@click.option("--json", "as_json", is_flag=True, help="Print the outcomes as JSON.")
@click.option(
    "--jobs", type=click.IntRange(1), metavar="N", help="Workbooks at a time. [default: one per core]"
)
@flags.setting_flags()
def command(
    books: Sequence[str],
    append: str | None,
    data: str | None,
    sheet: str | None,
    positions: Path | None,
    stress: Path | None,
    download: bool,
    output: str | None,
    as_json: bool,
    jobs: int | None,
    changes: Mapping[str, Any],
) -> None:
    """Regenerate workbooks from their own Settings and Data, without Excel.

    BOOK is a workbook, a folder of them or a wildcard. Flags for settings are stored in each workbook.

    Exit code: 0 all refreshed, 1 none refreshed, 2 a mistake in the command, 3 some refreshed and some not.
    """
    request = Request(
        changes, _path(data), sheet, download, _path(append), positions, _figures if as_json else None, stress
    )
    flags.check_one_source(request.data or request.append, sheet, changes)
    if data is not None and (download or append is not None):
        other = "--download" if download else "--append"
        raise click.UsageError(f"Both --data and {other} were given. Give one of them.")
    try:
        planned = plan(books, output)
    except InputError as error:
        raise click.UsageError(str(error)) from None
    if len(planned) == 1:
        outcomes = [_refresh_one(planned[0], request, as_json)]
    else:
        outcomes = _refresh_many(planned, request, jobs or usable_cores(), as_json)
    counts = {
        status: sum(o.status == status for o in outcomes) for status in ("refreshed", "skipped", "failed")
    }
    if as_json:
        console.show_json({**counts, "workbooks": [_as_json(outcome) for outcome in outcomes]})
    elif len(outcomes) > 1 or counts["skipped"]:
        console.tell(", ".join(f"{count} {status}" for status, count in counts.items()) + ".")
    if counts["failed"] or not counts["refreshed"]:
        click.get_current_context().exit(SOME_FAILED if counts["refreshed"] else ALL_FAILED)


def _path(name: str | None) -> Path | None:
    return None if name is None else Path(name)


def _refresh_one(job: Job, request: Request, as_json: bool) -> Outcome:
    with progress_line() as say:
        outcome = refresh_file(job, request, say)
    _report(outcome, as_json, outcome.notes)
    return outcome


def _refresh_many(jobs: Sequence[Job], request: Request, workers: int, as_json: bool) -> list[Outcome]:
    """Each is reported as it ends, and they are returned in the order given."""
    done = {}
    with _progress_bar(len(jobs)) as advance, closing(refresh_files(jobs, request, workers)) as outcomes:
        for outcome in outcomes:
            done[outcome.job] = outcome
            with advance():
                _report(outcome, as_json)
    return [done[job] for job in jobs]


@contextmanager
def _progress_bar(total: int) -> Iterator[Callable[[], AbstractContextManager[Any]]]:
    """Yields a function that counts one workbook, and takes the bar away while its line is printed."""
    if not sys.stderr.isatty():
        yield nullcontext
        return
    from tqdm import tqdm

    with tqdm(total=total, unit="workbook", leave=False, dynamic_ncols=True) as bar:

        @contextmanager
        def advance() -> Iterator[None]:
            bar.update()
            with bar.external_write_mode():
                yield

        yield advance


def _report(outcome: Outcome, as_json: bool, notes: Sequence[str] = ()) -> None:
    job = outcome.job
    warnings = [f"{job.path}: {with_key(warning)}" for warning in outcome.warnings]
    if any(isinstance(each, Message) and each.kind == BREACH for each in outcome.warnings[:1]):
        console.tell_findings((), [warnings.pop(0)])
    console.tell_findings(notes, warnings)
    if outcome.status == "failed":
        console.tell(f"Error: {job.path}: {outcome.message}")
    elif not as_json:
        saved = f" as {job.output}" if job.output != job.path and outcome.status == "refreshed" else ""
        console.show(f"{job.path}: {outcome.status}{saved}. {outcome.message}")


def _figures(results: "Results") -> dict[str, Any]:
    # Imported here, so that a parent that only hands out work never loads the kernels.
    from pyxl_garch.run.document import book_document, series_stress_document, verdict_document
    from pyxl_garch.run.headline import headline_document

    day, limit, var = results.data_date, results.settings.var_limit, results.lead_var
    is_over = None if limit is None or var is None else var > limit
    return {
        "data_date": day and day.isoformat(),
        "headline": headline_document(results),
        "portfolio": book_document(results),
        **verdict_document(results),
        **results.review.document(),
        **series_stress_document(results),
        "var_limit": None if limit is None else {"limit": limit, "var_money": var, "exceeded": is_over},
    }


def _as_json(outcome: Outcome) -> dict[str, Any]:
    return {
        "path": str(outcome.job.path),
        "output": str(outcome.job.output) if outcome.status == "refreshed" else None,
        "status": outcome.status,
        "message": outcome.message,
        "cause": outcome.cause,
        **{key: outcome.figures.get(key) for key in (*_FIGURES, *_STRESS)},
        **{key: outcome.figures.get(key, []) for key in ("messages", "accepted")},
        "warnings": outcome.warnings,
        "notes": outcome.notes,
        "seconds": round(outcome.seconds, 3),
    }
