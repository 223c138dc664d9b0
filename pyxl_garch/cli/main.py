"""The entry point: finds the command, and turns whatever goes wrong into a sentence and an exit code."""

import errno
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import click

from pyxl_garch import __version__
from pyxl_garch.cli.console import prepare_streams, show, tell
from pyxl_garch.errors import GarchError
from pyxl_garch.excel.base.garbage import collect_rarely
from pyxl_garch.excel.install.blocked import blocked_advice
from pyxl_garch.invocation import PROGRAM

FAILED, MISUSED, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141

# Listed here so that --help imports none of them.
_COMMANDS = {
    "build": "Make a new workbook from a file, tickers or the sample.",
    "refresh": "Regenerate workbooks without Excel.",
    "upgrade": "Bring workbooks to the current format, keeping your work.",
    "fit": "Fit a model and print the report.",
    "data": "Print a series as it is read, as CSV.",
    "doctor": "Check the installation and say how to mend it.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in _COMMANDS:
            command: click.Command = import_module(f"pyxl_garch.cli.{cmd_name}").command
            return command
        if ctx.resilient_parsing:
            return None
        raise click.UsageError(f"There is no command {cmd_name!r}. Use one of {', '.join(_COMMANDS)}.")

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(__version__, prog_name=PROGRAM, message="%(prog)s %(version)s")
def cli() -> None:
    """GARCH volatility, forecasts and VaR, in an Excel workbook of live formulas."""


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    collect_rarely()
    prepare_streams()
    sys.exit(_exit_code(list(sys.argv[1:] if arguments is None else arguments)))


def _exit_code(arguments: list[str]) -> int:
    try:
        try:
            _run(arguments)
        finally:
            sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except (KeyboardInterrupt, click.Abort):
        return _report("Interrupted.", INTERRUPTED)
    except click.UsageError as error:
        hint = (
            f" See `{error.ctx.command_path} --help`."
            if error.ctx and ". " not in error.format_message()
            else ""
        )
        return _report(" ".join(error.format_message().split()) + hint, MISUSED)
    except click.ClickException as error:
        return _report(error.format_message(), error.exit_code)
    except Exception as error:
        if os.environ.get("PYXL_GARCH_TRACEBACK"):
            raise
        return _failure(error)
    return 0


def _run(arguments: list[str]) -> None:
    if not arguments:
        show(cli.get_help(cli.make_context(PROGRAM, [], resilient_parsing=True)))
        raise click.exceptions.Exit(MISUSED)
    with cli.make_context(PROGRAM, arguments) as context:
        cli.invoke(context)


def _failure(error: Exception) -> int:
    if advice := blocked_advice(error):
        return _report(advice, FAILED)
    if isinstance(error, GarchError):
        return _report(str(error), FAILED)
    if isinstance(error, MemoryError):
        return _report(
            "The computer ran out of memory. Use fewer rows or paths, or close other programs.", FAILED
        )
    if isinstance(error, ImportError):
        return _report(f"The installation is incomplete ({error}). Run `{PROGRAM} doctor`.", FAILED)
    if isinstance(error, OSError) and error.strerror:
        return _system_failure(error)
    cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
    return _report(
        f"An unexpected fault stopped the run ({cause}). Run it again with the environment variable "
        "PYXL_GARCH_TRACEBACK=1, and report what that prints.",
        FAILED,
    )


def _system_failure(error: OSError) -> int:
    if error.filename:
        return _report(f"{error.filename} cannot be used: {error.strerror}.", FAILED)
    _abandon_output()
    # Windows reports a closed pipe as an invalid argument.
    if isinstance(error, BrokenPipeError) or (os.name == "nt" and error.errno == errno.EINVAL):
        return PIPE_CLOSED
    return _report(f"The system stopped the run: {error.strerror}.", FAILED)


def _abandon_output() -> None:
    """Python flushes standard output once more as it exits, and would print a traceback of its own."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _report(message: str, code: int) -> int:
    with suppress(OSError):
        tell(message if code == INTERRUPTED else f"Error: {message}")
    return code
