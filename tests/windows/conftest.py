"""Tests of what the installer left, started as Excel and users start it. .ci/windows runs both.

Its time limit for each test is what stops one that hangs.
"""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from pyxl_garch.excel.install import wiring
from tests.support.workbooks import built, price_rows

# They use the real home folder, so they must be asked for.
collect_ignore_glob = [] if os.environ.get("PYXL_GARCH_INSTALLER") else ["test_*.py"]

FORMAT_1 = Path(__file__).resolve().parents[1] / "fixtures" / "format-1.xlsm"


@pytest.fixture
def python():
    return wiring.interpreter("win32")


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    return built(tmp_path_factory.mktemp("original"), price_rows(150), "book.xlsm").path


@pytest.fixture
def book(original, tmp_path):
    return Path(shutil.copy(original, tmp_path / "año d'or 1.xlsm"))


@pytest.fixture
def old_book(tmp_path):
    return Path(shutil.copy(FORMAT_1, tmp_path))


@pytest.fixture
def stray(tmp_path):
    """A folder of files that end any Python which imports them."""
    folder = tmp_path / "stray"
    folder.mkdir()
    for name in "random", "json", "xlwings":
        (folder / f"{name}.py").write_text("raise SystemExit('taken over')")
    return folder


@pytest.fixture(scope="session")
def click(run):
    """A double-click on a .cmd file, or files dropped on it."""
    return lambda script, *dropped, **variables: run(
        ["cmd", "/c", "call", script, *dropped], cwd=script.parent, **variables
    )


@pytest.fixture(scope="session")
def run():
    """Runs a command with some variables changed. Its two streams come back as one, read as cp1252."""

    def run_command(command, cwd=None, **variables):
        return subprocess.run(
            command,
            cwd=cwd,
            env=os.environ | {name: str(value) for name, value in variables.items()},
            input="\n",  # for `pause`
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="cp1252",
            errors="replace",
        )

    return run_command
