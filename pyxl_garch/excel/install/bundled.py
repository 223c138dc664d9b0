"""The installer's last step, run by the Python that it has unpacked: `python -I -m` this module.

The new installation is tried in full before the button is pointed at it, so a failure leaves the old one
working. installer/setup.nsi knows the exit codes.
"""

import ast
import compileall
import os
import shutil
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import pyxl_garch
from pyxl_garch.errors import GarchError
from pyxl_garch.excel.base.exit_hook import REFUSE_EXIT_HOOK
from pyxl_garch.excel.install import repair, start_up, wiring
from pyxl_garch.excel.install.blocked import blocked_advice
from pyxl_garch.excel.install.doctor import examine
from pyxl_garch.excel.install.launch import Silence, probe
from pyxl_garch.run.progress import Say, silent

FAILED, IN_USE, WITH_FAULTS = 1, 2, 3

_PACKAGE = Path(pyxl_garch.__file__).parent
_SECONDS_BETWEEN_LINES = 10
# A virus scanner holds new files for a moment, and Windows will not rename their folder meanwhile.
_RENAME_PAUSES = (0.0, 0.5, 2.0, 5.0)


class InUseError(GarchError):
    def __init__(self) -> None:
        super().__init__("pyxl_garch is in use. Close Excel, let any refresh finish, and install it again.")


def main() -> int:
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    wiring.user_folder().mkdir(exist_ok=True)
    with (wiring.user_folder() / "install.log").open("w", encoding="utf-8", errors="replace") as log:

        def say(text: str) -> None:
            for stream in log, sys.stdout:
                print(text, file=stream, flush=True)

        try:
            install(say)
        except Exception as error:
            traceback.print_exc(file=log)
            say(blocked_advice(error) or f"The installation stopped: {error}")
            return IN_USE if isinstance(error, InUseError) else FAILED
        # From here on the button runs this folder, so nothing may end in FAILED, which has it removed.
        try:
            return 0 if finish(say) else WITH_FAULTS
        except Exception as error:
            traceback.print_exc(file=log)
            say(f"fault {error}")
            return WITH_FAULTS


def install(say: Say) -> None:
    environment = wiring.environment()
    _check_unused(environment)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        _prepare(say, Path(folder))
        say("Fitting the sample")
        sample = Path(folder, wiring.WORKBOOK)
        pyxl_garch.build(sample)
        workbook = wiring.workbook_folder() / wiring.WORKBOOK
        say("Pointing the button at this installation")
        staged = environment.with_suffix(".new")
        try:
            _stage(staged)
            workbook.parent.mkdir(exist_ok=True)
            if os.path.lexists(workbook):
                say(f"You already have {workbook}, and it is kept.")
            else:
                # Not moved, or it would keep the temporary folder's permissions.
                shutil.copyfile(sample, workbook)
            _swap(staged, environment)
        finally:
            remove_folder(staged)


def finish(say: Say) -> bool:
    """Whether the doctor finds no fault."""
    for folder in *wiring.user_folder().glob("env.old*"), *wiring.user_folder().glob("program-*"):
        if folder.resolve() != Path(sys.prefix).resolve():
            remove_folder(folder)
    if sys.platform == "win32":
        repair.write_shortcuts()
    findings = [finding for finding in examine(()) if finding.level != "ok"]
    for finding in findings:
        say(str(finding))
    if any(finding.level == "fault" for finding in findings):
        return False
    workbook = wiring.workbook_folder() / wiring.WORKBOOK
    say(f"Ready. Open {workbook} in Excel, enable its macros, and press Recalculate.")
    return True


def _prepare(say: Say, scratch: Path) -> None:
    """The models compile in another process, while this one loads everything else."""
    from pyxl_garch.models.runtime import cache

    start = time.monotonic()
    say("Compiling the models for this computer, which takes a minute or two")
    with ThreadPoolExecutor() as pool:
        tasks: list[Future[Any]] = [pool.submit(cache.warm_up, silent), pool.submit(_load_libraries, scratch)]
        while wait(tasks, _SECONDS_BETWEEN_LINES).not_done:
            say(f"Still compiling, after {time.monotonic() - start:.0f} seconds")
    for task in tasks:
        task.result()


def _load_libraries(scratch: Path) -> None:
    """This shows now whether Windows blocks any, and leaves their bytecode, which the button never writes."""
    exec(REFUSE_EXIT_HOOK, {})
    start_up.use_own_com_cache(str(scratch))
    compileall.compile_dir(_PACKAGE, quiet=2)
    for name in sorted(set(imported_libraries())):
        # A few are for another system, and the sample and the doctor show a lack that matters.
        with suppress(ModuleNotFoundError):
            import_module(name)


def imported_libraries() -> Iterator[str]:
    for source in _PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names if not alias.name.startswith(_PACKAGE.name))
            elif isinstance(node, ast.ImportFrom) and not str(node.module).startswith(_PACKAGE.name):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def _stage(folder: Path) -> None:
    """An environment for the button. Nothing in it depends on the name of its folder."""
    repair.link(folder)
    repair.install_start_up(folder)
    repair.install_xlwings_files(folder, sys.platform)
    found = probe(wiring.interpreter_in(folder, sys.platform), ignore_variables=True)
    if isinstance(found, Silence):
        raise GarchError(f"{found.cause} {found.mend}" if found.is_blocked else found.cause)


def _check_unused(environment: Path) -> None:
    """Windows lets no one write to a program that is running, or to a DLL that Excel has loaded."""
    for file in *environment.glob("xlwings*.dll"), *environment.glob("Scripts/py*.exe"):
        try:
            file.open("r+b").close()
        except PermissionError as error:
            raise InUseError from error


def _swap(staged: Path, environment: Path) -> None:
    _check_unused(environment)
    old = environment.with_suffix(".old")
    remove_folder(old)
    # Whatever could not be removed, a user's workbook perhaps, keeps its folder.
    while os.path.lexists(old):
        old = old.with_name(f"{old.name}_")
    if os.path.lexists(environment):
        _rename(environment, old)
    try:
        _rename(staged, environment)
    except BaseException:
        if os.path.lexists(old):
            _rename(old, environment)
        raise


def _rename(source: Path, target: Path) -> None:
    for pause in _RENAME_PAUSES:
        time.sleep(pause)
        with suppress(PermissionError):
            source.rename(target)
            return
    raise InUseError


def remove_folder(folder: Path) -> None:
    """But for any workbook that was saved in it, and what cannot be removed. Ours are in site-packages."""
    with suppress(OSError):
        # Windows' junctions are not symlinks, and lead elsewhere too.
        if not folder.is_dir() or folder.resolve() != folder.parent.resolve() / folder.name:
            folder.unlink()
        elif folder.name == "site-packages":
            shutil.rmtree(folder, ignore_errors=True)
        else:
            for entry in folder.iterdir():
                if not entry.suffix.lower().startswith(".xls"):
                    remove_folder(entry)
            folder.rmdir()


if __name__ == "__main__":
    sys.exit(main())
