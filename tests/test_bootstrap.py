"""bootstrap.py's decisions. .ci/run runs the real installation."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import bootstrap
from pyxl_garch.excel.install import wiring


@pytest.fixture
def commands(tmp_path, monkeypatch):
    """Records each command in place of running it, in a home and a checkout of the test's own."""
    issued = []

    def call(command, cwd):
        words = [str(word) for word in command]
        issued.append(words)
        if "venv" in words:
            Path(words[-1]).mkdir(parents=True, exist_ok=True)
            (Path(words[-1]) / "installed.sha256").unlink(missing_ok=True)
        if "build" in words:
            Path(words[-1]).write_text("fresh")
        return 0

    checkout = tmp_path / "año 1"
    (checkout / "pyxl_garch").mkdir(parents=True)
    (checkout / "pyxl_garch" / "__init__.py").write_text("")
    monkeypatch.setattr(bootstrap, "ROOT", checkout)
    monkeypatch.setattr(bootstrap, "TEST_ENVIRONMENT", checkout / ".venv")
    monkeypatch.setattr(bootstrap, "ENVIRONMENT", tmp_path / "home" / "env")
    monkeypatch.setattr(bootstrap, "WORKBOOK", tmp_path / "home" / "Volatility" / "book.xlsm")
    monkeypatch.setattr(bootstrap, "succeeds", lambda command: True)
    monkeypatch.setattr(subprocess, "call", call)
    return issued


def count(commands, word):
    return sum(word in command for command in commands)


def test_it_installs_where_every_workbook_looks():
    assert bootstrap.program(bootstrap.ENVIRONMENT, "python") == wiring.interpreter(sys.platform)
    assert wiring.workbook_folder() / wiring.WORKBOOK == bootstrap.WORKBOOK


def test_it_needs_only_the_standard_library_of_an_old_python():
    tree = ast.parse(Path(bootstrap.__file__).read_text(encoding="ascii"), feature_version=(3, 6))
    imported = {name.name for node in ast.walk(tree) if isinstance(node, ast.Import) for name in node.names}
    imported |= {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert imported <= sys.stdlib_module_names


def test_an_old_python_is_refused(commands, monkeypatch):
    monkeypatch.setattr(bootstrap, "RUNNING", (3, 10))
    with pytest.raises(SystemExit, match=r"needs Python 3\.11"):
        bootstrap.main([])
    assert commands == []


def test_a_32_bit_python_is_refused(commands, monkeypatch):
    monkeypatch.setattr(sys, "maxsize", 2**31 - 1)
    with pytest.raises(SystemExit, match="64-bit"):
        bootstrap.main([])
    assert commands == []


@pytest.mark.parametrize(("version", "warns"), [((3, 14), False), ((3, 15), False), ((3, 16), True)])
def test_only_a_python_without_wheels_gets_a_warning(commands, monkeypatch, capsys, version, warns):
    monkeypatch.setattr(bootstrap, "RUNNING", version)
    assert bootstrap.main([]) == 0
    assert ("is newer" in capsys.readouterr().out) == warns


def test_the_stores_python_is_the_last_choice_but_is_not_refused(commands, monkeypatch):
    assert bootstrap.main(["suits"]) == 0
    monkeypatch.setattr(sys, "base_prefix", r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python")
    assert (bootstrap.main(["suits"]), bootstrap.main([])) == (bootstrap.UNSUITED, 0)


@pytest.mark.parametrize(("has_better", "environments"), [(True, 2), (False, 1)])
def test_an_environment_is_made_again_for_a_better_python(commands, monkeypatch, has_better, environments):
    bootstrap.install()
    suited = [sys.executable] if has_better else []
    monkeypatch.setattr(bootstrap, "succeeds", lambda command: "suits" not in command or command[0] in suited)
    bootstrap.install()
    assert count(commands, "venv") == environments


def test_a_bundle_installs_offline_and_again_when_our_wheel_changes(commands):
    wheel = bootstrap.ROOT / bootstrap.WHEELS / bootstrap.kind_of_python() / "pyxl_garch-1-py3-none-any.whl"
    wheel.parent.mkdir(parents=True)
    for content in "first", "first", "second":
        wheel.write_text(content)
        bootstrap.install()
    assert count(commands, "install") == count(commands, "--no-index") == 4
    assert count(commands, "--force-reinstall") == 2


def test_a_bundle_for_another_python_is_refused_before_anything_changes(commands):
    (bootstrap.ROOT / bootstrap.WHEELS / "3.99-win-amd64").mkdir(parents=True)
    with pytest.raises(SystemExit, match=r"bundle is for Python 3\.99-win-amd64, and this is 3\."):
        bootstrap.main([])
    assert commands == []


@pytest.mark.parametrize(
    ("folder", "versions", "said"),
    [(".", [], "is not empty"), ("new", ["3.9"], "from 3.11 on"), ("new", ["latest"], "such as 3.13")],
)
def test_a_mistake_in_asking_for_a_bundle(commands, folder, versions, said):
    with pytest.raises(SystemExit, match=said):
        bootstrap.main(["bundle", str(bootstrap.ROOT / folder), *versions])
    assert commands == []


@pytest.mark.parametrize(
    ("name", "missing", "said"),
    [
        ("out.msi", "", "ends in .exe"),
        ("out.exe", "micromamba", "micromamba is not on the PATH"),
        ("out.exe", "makensis", "install nsis"),
    ],
)
def test_what_an_installer_needs_is_said_before_any_work(commands, monkeypatch, name, missing, said):
    (bootstrap.ROOT / "installer").mkdir()
    monkeypatch.setattr(bootstrap.shutil, "which", lambda program: program != missing)
    with pytest.raises(SystemExit, match=said):
        bootstrap.main(["installer", name])
    assert commands == []


def test_setup_cmd_is_ascii_with_windows_line_ends():
    script = Path(bootstrap.__file__).with_name("Setup.cmd").read_bytes().decode("ascii")
    assert script.count("\n") == script.count("\r\n")
    assert f'=="{bootstrap.UNSUITED}"' in script and bootstrap.WHEELS in script


def test_a_second_run_installs_nothing_and_keeps_the_workbook(commands, capsys):
    bootstrap.set_up()
    assert bootstrap.WORKBOOK.read_text() == "fresh"
    assert f"Open {bootstrap.WORKBOOK}" in capsys.readouterr().out
    bootstrap.WORKBOOK.write_text("my work")
    bootstrap.set_up()
    assert bootstrap.WORKBOOK.read_text() == "my work"
    assert [count(commands, word) for word in ("venv", "install", "doctor", "build")] == [1, 1, 2, 2]


def test_new_sources_are_installed_and_a_broken_environment_is_made_again(commands, monkeypatch):
    bootstrap.install()
    (bootstrap.ROOT / "pyxl_garch" / "__init__.py").write_text("newer = True")
    bootstrap.install()
    assert (count(commands, "venv"), count(commands, "install")) == (1, 2)
    monkeypatch.setattr(bootstrap, "succeeds", lambda command: False)
    bootstrap.install()
    assert (count(commands, "venv"), count(commands, "install")) == (2, 3)


def test_the_tests_leave_the_button_alone(commands):
    assert bootstrap.run_tests(["-k", "live"]) == 0
    assert commands[-1][-2:] == ["-k", "live"]
    assert not bootstrap.ENVIRONMENT.parent.exists()


def test_a_fault_in_the_wiring_still_leaves_the_sample(commands, monkeypatch):
    call = subprocess.call
    monkeypatch.setattr(subprocess, "call", lambda command, cwd: "doctor" in command or call(command, cwd))
    with pytest.raises(SystemExit, match="will not work until the faults"):
        bootstrap.set_up()
    assert bootstrap.WORKBOOK.read_text() == "fresh"


def test_a_step_that_fails_stops_with_a_sentence(commands, monkeypatch):
    monkeypatch.setattr(subprocess, "call", lambda command, cwd: 1)
    with pytest.raises(SystemExit, match="Could not make an environment"):
        bootstrap.set_up()
