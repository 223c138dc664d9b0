"""Refreshing workbooks on disk, many at a time. One that fails does not stop the others."""

import os
import signal
import threading
import time
import traceback
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pyxl_garch.errors import DownloadError, GarchError, InputError, WorkbookError
from pyxl_garch.excel.base.format import is_ours
from pyxl_garch.excel.headless.saving import identity
from pyxl_garch.excel.run.targets import Job
from pyxl_garch.messages import Message

if TYPE_CHECKING:
    from pyxl_garch.run.results import Results

Status = Literal["refreshed", "skipped", "failed"]
Cause = Literal["workbook", "input", "download", "internal"]


@dataclass(frozen=True)
class Request:
    """What to change in every workbook."""

    changes: Mapping[str, Any] = field(default_factory=dict)
    data: Path | None = None
    sheet: str | None = None
    download: bool = False
    append: Path | None = None
    positions: Path | None = None
    figures: "Callable[[Results], Mapping[str, Any]] | None" = None
    """Makes the outcome's figures, in the process that has the results."""
    stress: Path | None = None


@dataclass(frozen=True)
class Outcome:
    job: Job
    status: Status
    message: str
    cause: Cause | None = None
    warnings: Sequence[Message] = ()
    notes: Sequence[str] = ()
    seconds: float = 0.0
    figures: Mapping[str, Any] = field(default_factory=dict)


def refresh_file(job: Job, request: Request, progress: Callable[[str], None] = lambda _: None) -> Outcome:
    """Whatever goes wrong comes back as the outcome, with the file left as it was."""
    start = time.perf_counter()
    try:
        outcome = _refresh(job, request, progress)
    except GarchError as error:
        outcome = Outcome(job, "failed", str(error), _cause(error))
    except ImportError as error:
        outcome = _crashed(job, f"The installation is incomplete ({error}). Run `pyxl-garch doctor`.")
    except MemoryError:
        outcome = _crashed(job, "There was not enough memory. Use fewer --jobs or fewer rows.")
    except Exception as error:
        if os.environ.get("PYXL_GARCH_TRACEBACK"):
            traceback.print_exc()
        outcome = _crashed(
            job,
            f"An unexpected fault stopped the run ({type(error).__name__}: {str(error)[:300]}). "
            "Run it again with the environment variable PYXL_GARCH_TRACEBACK=1, and report what that prints.",
        )
    return replace(outcome, seconds=time.perf_counter() - start)


def _refresh(job: Job, request: Request, progress: Callable[[str], None]) -> Outcome:
    # Imported here, so that a parent that only hands out work never loads the kernels.
    from pyxl_garch.excel.headless.book import FileBook
    from pyxl_garch.excel.run.jobs import regenerate
    from pyxl_garch.series.files import load_grid, load_prices

    if job.path.is_dir():
        raise InputError(f"The folder {job.path} has no .xlsm or .xlsx workbooks in it. Check its name.")
    book = FileBook.open(job.path)
    if not (job.named or is_ours(book)):
        return Outcome(job, "skipped", "It is not a pyxl_garch workbook.")
    book.reserve(job.output)
    if identity(job.output) != identity(job.path):
        check_replaceable(job.output)
    data, append = (
        load_prices(path, request.sheet) if path else None for path in (request.data, request.append)
    )
    results = regenerate(
        book,
        changes=request.changes,
        data=data,
        append=append,
        positions=request.positions,
        stress=load_grid(request.stress) if request.stress else None,
        download=request.download,
        progress=progress,
    )
    figures = request.figures(results) if request.figures else {}
    book.save(job.output)
    return Outcome(job, "refreshed", results.headline, None, results.warnings, results.notes, figures=figures)


def check_replaceable(output: Path) -> None:
    """Last night's output may go. Anything else there, such as the file of prices, is somebody's work."""
    from pyxl_garch.excel.headless.book import FileBook

    if not (output.exists() and output.stat().st_size):
        return
    with suppress(WorkbookError):
        if is_ours(FileBook.open(output)):
            return
    raise WorkbookError(
        f"{output} exists and is not a sound pyxl_garch workbook, so it is not overwritten. "
        "Delete it, or give -o another name."
    )


def _cause(error: GarchError) -> Cause:
    if isinstance(error, DownloadError):
        return "download"
    return "input" if isinstance(error, InputError) else "workbook"


def _crashed(job: Job, message: str) -> Outcome:
    return Outcome(job, "failed", message, "internal")


def refresh_files(
    jobs: Sequence[Job],
    request: Request,
    workers: int,
    work: Callable[[Job, Request], Outcome] = refresh_file,
) -> Generator[Outcome, None, None]:
    """Outcomes as they come, from `workers` processes.

    A pool fails all of its work when one process dies, so each process is a pool of its own.
    """
    from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
    from concurrent.futures.process import BrokenProcessPool
    from multiprocessing import get_context

    own = threading.local()
    pools: list[ProcessPoolExecutor] = []

    def in_a_process(job: Job) -> Outcome:
        if getattr(own, "pool", None) is None:
            own.pool = ProcessPoolExecutor(1, get_context("spawn"), _start_worker)
            pools.append(own.pool)
        try:
            outcome: Outcome = own.pool.submit(work, job, request).result()
        except BrokenProcessPool:
            own.pool = None
            return _crashed(job, "Its process ended abruptly, perhaps for want of memory. Try it on its own.")
        return outcome

    threads = ThreadPoolExecutor(workers)
    try:
        for done in as_completed([threads.submit(in_a_process, job) for job in jobs]):
            yield done.result()
    finally:
        threads.shutdown(cancel_futures=True)
        for pool in pools:
            pool.shutdown()


def _start_worker() -> None:
    # Ctrl+C is for the parent, which lets the workbooks under way finish and starts no more.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A scheduler that stops the command stops only the parent, and a worker would wait for ever."""
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(1)


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
