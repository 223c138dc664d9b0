"""Starts an interpreter the way Excel does, and asks it about itself."""

import json
import locale
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from pyxl_garch.excel.base.exit_hook import REFUSE_EXIT_HOOK
from pyxl_garch.excel.install import wiring
from pyxl_garch.excel.install.blocked import blocked_advice
from pyxl_garch.excel.install.start_up import FROM_EXCEL

REINSTALL = (
    "Close Excel and run the installer or the set-up again. If you installed with pip, reinstall and run "
    "`pyxl-garch doctor --fix`. If the fault comes back, ask IT whether a virus scanner is removing files."
)
_PROBE_SECONDS = 300
# It starts like xlwings' command line. The rest comes by standard input, where no shell can alter it.
_PROGRAM = f"{REFUSE_EXIT_HOOK}; import sys, xlwings.utils; {FROM_EXCEL}('false'); exec(sys.stdin.read())"
# The interpreter may hold another release, so this asks only for what every release has.
_PROBE = f"""
import json, xlwings, pyxl_garch, pyxl_garch.excel.button, pyxl_garch.excel.run.jobs
from pyxl_garch.models.runtime import cache

def damaged_com_cache():
    gencache = sys.modules.get("win32com.client.gencache")
    for library in set(gencache.clsidToTypelib.values()) if gencache else ():
        try:
            gencache.GetModuleForTypelib(*library).CLSIDToPackageMap
        except ImportError:
            pass  # pywin32 does without a module that is gone altogether.
        except Exception:
            return gencache.GetGeneratePath()
    return ""

print(json.dumps(dict(
    python=sys.version.split()[0], base=sys.base_prefix, version=pyxl_garch.__version__,
    xlwings=xlwings.__version__, reaches_excel=xlwings.engines.active is not None,
    isolated={wiring.START_UP_MODULE!r} in sys.modules, damaged_com_cache=damaged_com_cache(),
    warm=cache.is_warm(), cache=str(cache.folder()), fallback=getattr(cache, "fallback_reason", str)(),
)))
"""


@dataclass(frozen=True)
class Probe:
    """What an interpreter says of itself."""

    python: str
    base: str
    version: str
    xlwings: str
    reaches_excel: bool
    isolated: bool
    damaged_com_cache: str
    warm: bool
    cache: str
    fallback: str


@dataclass(frozen=True)
class Silence:
    """Why an interpreter gave no answers, and the mend."""

    cause: str
    mend: str = REINSTALL

    @property
    def is_blocked(self) -> bool:
        return self.mend != REINSTALL


def probe(python: Path, *, ignore_variables: bool = False) -> Probe | Silence:
    try:
        done = run_like_excel(python, _PROBE, ignore_variables=ignore_variables, timeout=_PROBE_SECONDS)
    except subprocess.TimeoutExpired:
        return Silence(f"{python} cannot be started: it does not answer.")
    except OSError as error:
        return Silence(f"{python} cannot be started: {error.strerror}.", blocked_advice(error) or REINSTALL)
    answers = [line for line in done.stdout.splitlines() if line.startswith('{"python"')]
    if done.returncode or not answers:
        return Silence(f"{python} cannot load pyxl_garch ({complaint(done)}).", mend_for(done))
    return Probe(**json.loads(answers[-1]))


def mend_for(done: subprocess.CompletedProcess[str]) -> str:
    """cmd.exe passes on Windows' error code when it may not start a program."""
    return blocked_advice(f"{done.stdout} {done.stderr} [WinError {done.returncode}]") or REINSTALL


def run_like_excel(
    python: Path, code: str, *, ignore_variables: bool = False, timeout: float | None = None
) -> subprocess.CompletedProcess[str]:
    """With `ignore_variables`, as a current workbook does on Windows. Without, as every other does."""
    command = command_line(python, wiring.ISOLATING_FLAGS if ignore_variables else ())
    # Files, since after a timeout the shell's child would hold a pipe open and keep us waiting.
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        done = subprocess.run(
            command, cwd=python.parent, input=code.encode("ascii"), stdout=out, stderr=err, timeout=timeout
        )
        texts = []
        for stream in out, err:
            stream.seek(0)
            texts.append(stream.read().decode(locale.getencoding(), "replace").replace("\r\n", "\n"))
    return subprocess.CompletedProcess(command, done.returncode, *texts)


def command_line(python: Path, flags: tuple[str, ...], platform: str = sys.platform) -> str | list[str]:
    """Through the shell that xlwings uses, whose own start-up commands can stop or redirect Python."""
    if platform == "win32":
        return f'cmd.exe /C ""{python}" {" ".join(flags)} -B -c "{_PROGRAM}""'
    command = [str(python), *flags, "-B", "-c", _PROGRAM]
    if platform == "darwin":
        return ["/bin/bash", "-c", 'source ~/.bash_profile </dev/null &>/dev/null; exec "$@"', "-", *command]
    return command


def complaint(done: subprocess.CompletedProcess[str]) -> str:
    """The line of standard error that says most: after a fatal error, Python goes on to list its threads."""
    lines = [line for line in done.stderr.splitlines() if line.strip()]
    fatal = [line for line in lines if line.startswith("Fatal Python error")]
    return (fatal or lines or [f"exit code {done.returncode}"])[-1]
