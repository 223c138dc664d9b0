"""`pyxl-garch refresh` as an operations team runs it."""

import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pyxl_garch.cli.main import main
from pyxl_garch.excel.run.targets import plan
from tests.support.command import run
from tests.support.packages import blank_parts, zipped
from tests.support.workbooks import NOW, beside, built, price_rows, simulated_prices, stored_values, weekdays
from tests.support.yahoo import replayed_yahoo

ROOT = Path(__file__).resolve().parents[2]
UNRELATED = zipped(blank_parts("Ledger"))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return built(tmp_path_factory.mktemp("original"), price_rows(300)).path


@pytest.fixture
def book(original, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Path(shutil.copy(original, "book.xlsx"))


def refresh(*arguments):
    ended = run("refresh", *arguments)
    return ended.code, ended.out, ended.err


def price_file(count, name="prices.csv"):
    Path(name).write_text("\n".join(f"{day},{price}" for day, price in price_rows(count)))
    return name


def setting(path, label):
    return beside(stored_values(path, "Settings"), label)


def test_one_workbook_gets_one_line(book):
    code, out, _ = refresh(book)
    assert code == 0
    assert out.startswith("book.xlsx: refreshed. Close: ")
    assert out.count("\n") == 1
    assert beside(stored_values(book, "Record"), "Run at (UTC)") != NOW


def test_new_prices_and_flags_are_stored_for_later_runs(book):
    assert refresh(book, "--data", price_file(350), "--model", "gjr", "--fix", "mu=0")[0] == 0
    (outcome,) = json.loads(refresh(book, "--json")[1])["workbooks"]
    assert "GJR" in outcome["message"]
    assert "349 observations" in outcome["message"]
    assert (setting(book, "Model"), setting(book, "mu")) == ("gjr", 0)


@pytest.mark.parametrize(
    ("output", "saved"),
    [("new.xlsx", "new.xlsx"), ("out", "out/book.xlsx"), ("2026.01/", "2026.01/book.xlsx")],
)
def test_an_output_leaves_the_source_alone_even_if_that_is_open(book, original, output, saved):
    Path("~$book.xlsx").touch()
    code, out, _ = refresh(book, "-o", output, "--horizon", 5)
    assert (code, setting(saved, "Horizon")) == (0, 5)
    assert f"refreshed as {Path(saved)}" in out
    assert book.read_bytes() == original.read_bytes()


def test_an_output_replaces_one_of_ours_and_nothing_else(book):
    shutil.copy(book, "yesterday.xlsx")
    assert refresh(book, "-o", "yesterday.xlsx")[0] == 0
    Path("budget.xlsx").write_bytes(UNRELATED)
    code, _, err = refresh(book, "-o", "budget.xlsx")
    assert (code, Path("budget.xlsx").read_bytes()) == (1, UNRELATED)
    assert "not overwritten" in err


@pytest.mark.parametrize(
    ("arguments", "cause", "said"),
    [
        (["--data", "none.csv"], "input", "none.csv"),
        (["--column", "Gold"], "input", "Gold"),
        (["--from", "2021-02-10"], "input", "at least 50"),
        (["--ticker", "NOSUCH"], "download", "NOSUCH"),
        (["-o", "new.xlsm"], "workbook", "Name it new.xlsx"),
    ],
)
def test_a_failed_run_leaves_the_file_untouched(book, original, tmp_path, arguments, cause, said):
    with replayed_yahoo(tmp_path):
        code, out, err = refresh(book, "--json", *arguments)
    (outcome,) = json.loads(out)["workbooks"]
    assert (code, outcome["status"], outcome["cause"], outcome["output"]) == (1, "failed", cause, None)
    assert said in outcome["message"]
    assert err == f"Error: book.xlsx: {outcome['message']}\n"
    assert book.read_bytes() == original.read_bytes()


def test_a_fault_of_ours_is_a_sentence_too(book, original, monkeypatch):
    monkeypatch.setattr("pyxl_garch.excel.run.jobs.lay_out", lambda *_: 1 / 0)
    code, out, err = refresh(book, "--json")
    assert (code, json.loads(out)["workbooks"][0]["cause"]) == (1, "internal")
    assert "ZeroDivisionError" in err
    assert "Traceback" not in err
    assert book.read_bytes() == original.read_bytes()


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        [""],
        ["book.xlsx", "-o", ""],
        ["book.xlsx", "--sheet", "Prices"],
        ["book.xlsx", "--data", "prices.csv", "--ticker", "KO"],
        ["book.xlsx", "--data", "prices.csv", "--download"],
        ["book.xlsx", "other.xlsx", "-o", "one.xlsx"],
        ["book.xlsx", "elsewhere/BOOK.xlsx", "-o", "out"],
        ["book.xlsx", "--model", "garck"],
        ["book.xlsx", "--jobs", "0"],
    ],
)
def test_a_mistake_in_the_command_does_nothing(book, original, arguments):
    code, out, err = refresh(*arguments)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert [(file, file.read_bytes()) for file in Path().iterdir()] == [(book, original.read_bytes())]


@pytest.mark.parametrize(("name", "said"), [("empty", "no .xlsm or .xlsx"), ("none*.xlsx", "does not exist")])
def test_finding_nothing_to_refresh_is_a_failure(book, name, said):
    Path("empty").mkdir()
    code, _, err = refresh(name)
    assert code == 1
    assert said in err


def test_stored_prices_serve_until_a_download_is_asked_for(book, tmp_path):
    with replayed_yahoo(tmp_path) as yahoo:
        yahoo.add("KO", weekdays(300), simulated_prices(300))
        assert "299 observations" in refresh(book, "--ticker", "KO")[1]
        yahoo.add("KO", weekdays(310), simulated_prices(310, seed=2))
        assert "299 observations" in refresh(book)[1]
        assert "309 observations" in refresh(book, "--download")[1]
    assert stored_values(book, "Rescued")[4:] == []


def test_files_folders_and_wildcards_name_each_workbook_once(tmp_path):
    folder = tmp_path / "año [1]"
    (folder / "archive").mkdir(parents=True)
    for name in ("a.xlsm", "B.XLSX", "~$a.xlsm", "._a.xlsm", "notes.txt", "archive/old.xlsm"):
        (folder / name).touch()
    jobs = plan([str(folder), str(folder / "a.xlsm"), str(folder / "~$a.xlsm"), f"{tmp_path}/*/*.xlsm"], None)
    assert [(job.path.name, job.named) for job in jobs] == [("B.XLSX", False), ("a.xlsm", True)]


def test_a_folder_runs_in_new_processes_and_one_bad_workbook_does_not_stop_the_rest(book):
    shutil.copy(book, "año 2.xlsx")
    Path("budget.xlsx").write_bytes(UNRELATED)
    Path("cut.xlsx").write_bytes(book.read_bytes()[:-500])
    command = [sys.executable, "-m", "pyxl_garch", "refresh", ".", "--json", "--jobs", "2", "--horizon", "7"]
    ended = subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, "PYTHONPATH": str(ROOT)}
    )
    report = json.loads(ended.stdout)
    outcomes = report.pop("workbooks")
    assert (ended.returncode, report) == (3, {"refreshed": 2, "skipped": 1, "failed": 1})
    assert [outcome["status"] for outcome in outcomes] == ["refreshed", "refreshed", "skipped", "failed"]
    assert " ".join(outcomes[0]) == (
        "path output status message cause data_date headline portfolio var_limit verdict last_result change "
        "stress stress_ladder reverse_stress messages accepted warnings notes seconds"
    )
    assert [setting(name, "Horizon") for name in ("año 2.xlsx", book)] == [7, 7]
    assert Path("budget.xlsx").read_bytes() == UNRELATED
    assert "cut.xlsx is damaged" in ended.stderr


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("stream", [Terminal, io.StringIO])
def test_only_a_terminal_gets_a_progress_bar(book, monkeypatch, stream):
    monkeypatch.setattr(sys, "stderr", err := stream())
    with pytest.raises(SystemExit, match="1"):
        main(["refresh", "a.xlsx", "b.xlsx", "--jobs", "1"])
    assert ("2/2" in err.getvalue()) == ("\r" in err.getvalue()) == (stream is Terminal)
    assert err.getvalue().count("does not exist") == 2
    assert err.getvalue().endswith("0 refreshed, 0 skipped, 2 failed.\n")


def run_script(folder, body):
    """A script of its own, since a new process has to import the function that it runs."""
    script = folder / "script.py"
    script.write_text(
        "import os, time\nfrom pathlib import Path\nfrom pyxl_garch.excel.run.batch import *\n"
        f"def work(job, request):\n    {body}\n"
        "if __name__ == '__main__':\n"
        "    for done in refresh_files([Job(Path(n), Path(n)) for n in 'abc'], Request(), 1, work):\n"
        "        print(done.job.path, done.status, done.cause)\n"
    )
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    return subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE, text=True, env=environment)


def test_a_process_that_dies_takes_only_its_own_workbook_with_it(tmp_path):
    parent = run_script(
        tmp_path, "return os._exit(9) if job.path.name == 'b' else Outcome(job, 'refreshed', '')"
    )
    assert parent.communicate()[0].splitlines() == [
        "a refreshed None",
        "b failed internal",
        "c refreshed None",
    ]


def test_workers_end_when_a_scheduler_kills_the_command(tmp_path):
    parent = run_script(tmp_path, "print('started', flush=True); time.sleep(60)")
    assert parent.stdout.readline() == "started\n"
    parent.kill()
    # The pipe closes only when the worker, which shares it, has gone too.
    assert parent.communicate(timeout=30)[0] == ""
