"""Whatever goes wrong, and wherever the output goes, there is a sentence and an exit code."""

import os
import subprocess
import sys

import pytest

import pyxl_garch
from pyxl_garch.cli import inputs
from pyxl_garch.cli.main import main
from pyxl_garch.run.settings import SETTINGS
from tests.support.command import run

COMMAND = [sys.executable, "-m", "pyxl_garch"]


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("fly", 2, "There is no command 'fly'"),
        ("fit", 2, "Name a file, or give --ticker"),
        ("build {}", 2, "--output"),
        ("fit {} --modle garch", 2, "--model"),
        ("fit {} --model garhc", 2, "--model is 'garhc'. It must be one of moving-average,"),
        ("fit {} --order 1,1,1", 2, "at most 2 values"),
        ("fit {} --from 03/04/2024", 2, "a date, such as 2024-12-31"),
        ("fit {} --level 200", 2, "--level is '200'"),
        ("fit {} --fix beta1", 2, "NAME=VALUE"),
        ("fit {} --bound mu=1", 2, "NAME=LOW:HIGH"),
        ("fit {} --ticker AAPL", 2, "Give one of them"),
        ("data --sheet 1", 2, "no data file"),
        ("fit missing.csv --json", 1, "missing.csv does not exist"),
        ("fit {} --fix gamma1=0", 1, "gamma1"),
        ("fit {} --to 2020-01-20", 1, "at least 50"),
        ("fit {} --from 2021-01-01 --to 2020-01-01", 1, "after To"),
        ("build {} -o book.csv", 1, "must end in .xlsm"),
    ],
)
def test_a_mistake_gets_one_line(prices, arguments, code, message):
    done = run(*(word.format(prices) for word in arguments.split()))
    assert message in done.error and done.code == code


@pytest.mark.parametrize(
    ("fault", "code", "message"),
    [
        (KeyboardInterrupt(), 130, "Interrupted."),
        (MemoryError(), 1, "ran out of memory"),
        (ImportError("No module named 'lxml'"), 1, "pyxl-garch doctor"),
        (PermissionError(13, "Permission denied", "a.csv"), 1, "a.csv cannot be used: Permission denied."),
        (ZeroDivisionError("two\nlines"), 1, "PYXL_GARCH_TRACEBACK=1"),
    ],
)
def test_a_fault_gets_one_line(prices, monkeypatch, fault, code, message):
    def fail(*_):
        raise fault

    monkeypatch.setattr(inputs, "load_prices", fail)
    monkeypatch.delenv("PYXL_GARCH_TRACEBACK", raising=False)
    done = run("data", prices)
    assert (done.code, done.out, done.err.count("\n")) == (code, "", 1) and message in done.err


@pytest.mark.parametrize("command", ["build", "fit"])
def test_every_setting_has_a_flag(command):
    shown = run(command, "--help").out.split()
    assert [setting.flag for setting in SETTINGS.values() if setting.flag not in shown] == []


def test_a_flag_overrides_the_preset(prices):
    flags = ("--preset", "walkthrough", "--startup", "presample", "--model", "arch", "--paths", 1000)
    model = run("fit", prices, "--json", "--backtest-days", 0, *flags).json["model"]
    assert (model["label"], model["startup"]) == ("AR(1)-ARCH(1), normal", "presample")


def test_version_and_no_command():
    assert run("--version").out == f"pyxl-garch {pyxl_garch.__version__}\n"
    assert run().code == 2 and "Commands:" in run().out


def test_help_imports_nothing_slow():
    script = """if True:
        import contextlib, sys
        from pyxl_garch.cli.main import main
        for command in ([], ["build"], ["fit"], ["data"]):
            with contextlib.suppress(SystemExit):
                main([*command, "--help"])
        sys.exit(" ".join({"numpy", "numba", "pandas", "openpyxl", "xlwings"} & sys.modules.keys()) or None)
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (done.stderr, done.stdout.count("Usage:")) == ("", 4)


def test_a_code_page_that_lacks_a_letter(prices):
    prices.write_text(prices.read_text().replace("Close", "σ² año −終"), encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([*COMMAND, "data", prices], capture_output=True, env=environment, check=True)
    assert done.stdout.splitlines()[0] == "Date,sigma2 año -?".encode("cp1252")


def test_no_console_at_all(prices, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    with pytest.raises(SystemExit) as ended:
        main(["data", str(prices)])
    sys.stdout.close()
    sys.stderr.close()
    assert ended.value.code == 0


def test_a_closed_pipe_ends_the_run_quietly(prices):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*COMMAND, "data", prices], stdout=writer, stderr=subprocess.PIPE, text=True, check=False
    )
    os.close(writer)
    assert done.returncode == 141
    assert all(line.startswith("Note: ") for line in done.stderr.splitlines())


def test_progress_shows_on_a_terminal_and_is_wiped(prices, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with pytest.raises(SystemExit):
        main(["data", str(prices)])
    progress, _, after = capsys.readouterr().err.rpartition("\r")
    assert "reading the data" in progress and after.startswith("Note: Used 400 rows")
