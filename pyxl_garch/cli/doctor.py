"""`pyxl-garch doctor`"""

import sys
import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import click

from pyxl_garch.cli.console import show
from pyxl_garch.excel.install.blocked import blocked_advice
from pyxl_garch.excel.install.doctor import Finding, examine, write_report
from pyxl_garch.excel.install.repair import repair
from pyxl_garch.excel.install.start_up import use_own_com_cache


@click.command("doctor")
@click.argument("workbooks", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--fix", is_flag=True, help="First wire the button to this installation and compile the models."
)
@click.option(
    "--excel",
    is_flag=True,
    help="Then try a temporary workbook in an Excel of its own, and write a report to send on. Windows only.",
)
def command(workbooks: tuple[Path, ...], fix: bool, excel: bool) -> None:
    """Check the installation, and any WORKBOOKS against it, and say how to mend each fault.

    The exit code is 1 if there is a fault.
    """
    if fix:
        repair(show)
    findings = []
    for finding in chain(examine(workbooks), _in_excel() if excel else ()):
        findings.append(finding)
        show(str(finding))
    if excel and sys.platform == "win32":
        show(f"The report is in {write_report(findings)}")
    if any(finding.level == "fault" for finding in findings):
        raise click.exceptions.Exit(1)


def _in_excel() -> Iterator[Finding]:
    if sys.platform != "win32":
        mend = "On macOS, follow the steps in docs/troubleshooting.md by hand."
        yield Finding("fault", "Excel", "The self-test needs Excel for Windows.", mend)
        return
    show("Trying a workbook in an Excel of its own. Open no workbook until this ends, in about a minute.")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        use_own_com_cache(folder)
        try:
            from pyxl_garch.excel.install.private_excel import PrivateExcel
            from pyxl_garch.excel.install.self_test import self_test
        except (ImportError, OSError) as error:
            yield Finding("fault", "Excel", f"The self-test cannot load ({error}).", blocked_advice(error))
            return
        yield from self_test(PrivateExcel())
