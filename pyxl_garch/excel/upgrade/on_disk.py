"""Upgrading a workbook on disk."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from pyxl_garch.errors import InputError, WorkbookError
from pyxl_garch.excel.base.format import is_ours
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.headless.saving import identity, replace_file
from pyxl_garch.excel.run.jobs import regenerate
from pyxl_garch.excel.run.targets import Job
from pyxl_garch.excel.upgrade.merge import merge
from pyxl_garch.messages import Message
from pyxl_garch.run.progress import Say, silent
from pyxl_garch.sheets.catalogue import FORMAT_VERSION


@dataclass(frozen=True)
class Upgraded:
    """`message` completes a line that starts with the workbook's name."""

    message: str
    notes: tuple[Message, ...] = ()
    warnings: tuple[str, ...] = ()


def upgrade_file(job: Job, progress: Say = silent) -> Upgraded | None:
    """Nothing is saved unless all of it succeeds. None for somebody else's workbook found in a folder."""
    if job.path.is_dir():
        raise InputError(f"The folder {job.path} has no .xlsm or .xlsx workbooks in it. Check its name.")
    book = FileBook.open(job.path)
    if not (job.named or is_ours(book)):
        return None
    original, in_place = book.to_bytes(), identity(job.output) == identity(job.path)
    now = dt.datetime.now(dt.UTC).replace(tzinfo=None, microsecond=0)
    progress("adding what the workbook lacks")
    with book.explained():
        merged = merge(book, now)
    if in_place and not merged.is_changed:
        return Upgraded(f"already has format {FORMAT_VERSION}, and is left as it is.", (), merged.warnings)
    book.reserve(job.output)
    if not in_place and job.output.exists():
        raise WorkbookError(
            f"{job.output} exists, and is not overwritten. Delete it, or give -o another name."
        )
    if not merged.is_changed:
        book.save(job.output)
        return Upgraded(f"already has format {FORMAT_VERSION}. Copied to {job.output}.", (), merged.warnings)
    results = regenerate(book, progress=progress, now=now)
    if in_place:
        kept = f"The original is kept as {_save_with_backup(book, job.path, original).name}."
    else:
        book.save(job.output)
        kept = f"Saved as {job.output}."
    is_older = merged.version < FORMAT_VERSION
    done = f"upgraded from format {merged.version} to {FORMAT_VERSION}" if is_older else "repaired"
    message = f"{done}. {kept} {results.headline}"
    return Upgraded(message, merged.notes, (*merged.warnings, *results.warnings))


def _save_with_backup(book: FileBook, path: Path, original: bytes) -> Path:
    """The copy does not end in .xlsm or .xlsx, so refreshing the folder passes it over."""
    names = (path.with_name(f"{path.name}{f'.{n}' if n > 1 else ''}.bak") for n in count(1))
    backup = next(name for name in names if not (name.exists() or name.is_symlink()))
    replace_file(backup, original, "", permissions_of=path)
    try:
        book.save(path)
    except WorkbookError:
        with suppress(OSError):
            backup.unlink()
        raise
    return backup
