"""The docs' examples run, and their links lead somewhere.

The examples of a page run in order, in a folder that holds the sample as rates.csv and its first series as
prices.csv. A csv block is saved under the name that the text before it mentions last.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from pyxl_garch.excel.base.resources import sample_path
from pyxl_garch.run.settings import SETTINGS
from tests.support.command import run
from tests.support.workbooks import simulated_prices, weekdays
from tests.support.yahoo import replayed_yahoo

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples_in(page):
    """Python blocks, and the arguments of each pyxl-garch line in a shell block."""
    for language, code in re.findall(
        r"(?ms)^```(python|sh|console)\n(.*?)^```", page.read_text(encoding="utf-8")
    ):
        if language == "python":
            yield code
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if re.match(r"(\$ )?pyxl-garch (?!doctor)", line):
                yield shlex.split(re.split(r" [|>] ", line.removeprefix("$ "))[0], comments=True)[1:]


def tables_in(page):
    text = page.read_text(encoding="utf-8")
    for block in re.finditer(r"(?ms)^```csv\n(.*?)^```", text):
        yield ["positions.csv", *re.findall(r"`(\w+\.csv)`", text[: block.start()])][-1], block[1]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(examples_in(page))], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch, request):
    shutil.copy(sample_path(), tmp_path / "rates.csv")
    shutil.copy(ROOT / "vol_workbook.xlsm", tmp_path)
    lines = sample_path().read_text(encoding="utf-8").splitlines()
    (tmp_path / "prices.csv").write_text("".join(",".join(line.split(",")[:2]) + "\n" for line in lines))
    for name, table in tables_in(page):
        (tmp_path / name).write_text(table, encoding="utf-8")
    (tmp_path / "books").mkdir()
    if page.name == "walkthrough.md":
        shutil.copy(
            request.getfixturevalue("shared_data") / "series" / "trm_2000_2009.csv", tmp_path / "trm.csv"
        )
    monkeypatch.chdir(tmp_path)
    names = {}
    with replayed_yahoo(tmp_path) as yahoo:
        for seed, ticker in enumerate(("AAPL", "MSFT", "EURUSD=X", "^GSPC")):
            yahoo.add(ticker, weekdays(1500), simulated_prices(1500, seed))
        for example in examples_in(page):
            if isinstance(example, str):
                exec(compile(example, page.name, "exec"), names)
                continue
            done = run(*example)
            assert not done.code, f"{example}: {done.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_setting_is_in_the_docs():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [setting.flag for setting in SETTINGS.values() if setting.flag not in text] == []
