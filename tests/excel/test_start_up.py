"""A real environment, started by command lines like Excel's, among files that would take the run over."""

import os
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from pyxl_garch.excel.install import repair, wiring
from pyxl_garch.excel.install.start_up import FROM_EXCEL

BUTTON = f"# {FROM_EXCEL}; {wiring.BUTTON_COMMAND}"
SERVER = f"# {FROM_EXCEL}; xlwings.serve()"


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "home", lambda: home)
        venv.create(wiring.environment(), symlinks=os.name != "nt")
        repair.install_start_up(wiring.environment())
        return wiring.interpreter(sys.platform)


@pytest.fixture
def stray(tmp_path):
    (tmp_path / "random.py").write_text("print('taken over')")
    return tmp_path


def output(python, *arguments, cwd=None, **variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run([python, *arguments], cwd=cwd, env=environment, capture_output=True, text=True)
    return (done.stdout + done.stderr).strip()


@pytest.mark.parametrize("line", [BUTTON, SERVER])
def test_excels_runs_ignore_the_current_folder_and_pythonpath(python, stray, line):
    code = f"import os, random; print('PYTHONPATH' in os.environ) {line}"
    assert output(python, "-c", code, cwd=stray, PYTHONPATH=stray) == "False"


@pytest.mark.parametrize("word", ["pyxl_garch", "--multiprocessing-fork"])
def test_the_command_and_its_workers_ignore_pythonpath(python, stray, word):
    assert output(python, "-c", "import random", word, PYTHONPATH=stray) == ""


def test_the_script_and_the_pythons_that_it_starts_ignore_the_current_folder(python, stray):
    script = python.parent / "pyxl-garch"
    script.write_text(
        "import random, subprocess, sys; subprocess.run([sys.executable, '-c', 'import random'])"
    )
    assert output(python, script, cwd=stray) == ""


def test_other_programs_are_left_alone(python, stray):
    """pip builds packages by way of PYTHONPATH."""
    assert output(python, "-c", "import random", PYTHONPATH=stray) == "taken over"


def test_pythonpath_may_name_the_standard_library(python, stray):
    library = Path(os.__file__).parent
    folders = stray, library, library / "lib-dynload", Path(sys.base_exec_prefix, "DLLs")
    named = os.pathsep.join(map(str, folders))
    assert output(python, "-c", f"import random, socket {SERVER}", PYTHONPATH=named) == ""


@pytest.mark.parametrize(("line", "answer"), [(BUTTON, "True"), (SERVER, "False")])
def test_only_the_button_keeps_pandas_from_xlwings(python, line, answer):
    assert output(python, "-c", f"import sys; print(sys.modules.get('pandas', 1) is None) {line}") == answer
