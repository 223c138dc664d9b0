"""Imports point one way, and the public names are the ones we mean to keep."""

import ast
import doctest
import graphlib
import inspect
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import pyxl_garch

PACKAGE = Path(pyxl_garch.__file__).parent
LAYERS = (
    "errors",
    "messages",
    "invocation",
    "series",
    "models",
    "volatility",
    "risk",
    "run",
    "api",
    "sheets",
    "excel",
    "cli",
    "__main__",
)
WORKBOOK_LIBRARIES = {"xlwings", "openpyxl", "xlsxwriter", "lxml"}
BARRED = {
    **dict.fromkeys(
        ("models", "volatility", "risk", "run", "api", "sheets"), WORKBOOK_LIBRARIES | {"yfinance", "click"}
    ),
    "excel": {"xlsxwriter"},
}
TEST_ONLY = {"templates", "tests", "benchmarks", "arch", "scivol", "multiarch", "multigarch", "statsmodels"}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def modules_of(layer):
    return [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]


def test_every_module_is_in_a_layer():
    placed = {path for layer in LAYERS for path in modules_of(layer)}
    assert set(PACKAGE.rglob("*.py")) - placed == {PACKAGE / "__init__.py"}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_before_it(layer):
    allowed = {*LAYERS[: LAYERS.index(layer) + 1], "__version__"}
    wrong = [
        f"{path.relative_to(PACKAGE)} imports {'.'.join(name)}"
        for path in modules_of(layer)
        for name in imports_of(path)
        if (name[0] == "pyxl_garch" and not set(name[1:2]) <= allowed)
        or name[0] in TEST_ONLY | BARRED.get(layer, set())
    ]
    assert wrong == []


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count, and so do those for type checking alone."""
    files = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in PACKAGE.rglob("*.py")
    }
    del files["pyxl_garch"]  # It offers every layer's public names, and every layer reads its version.
    graph = {}
    for module, path in files.items():
        names = (".".join(name if ".".join(name) in files else name[:-1]) for name in imports_of(path))
        graph[module] = {name for name in names if name in files and name != module}
    assert sum(map(len, graph.values())) > len(graph)
    graphlib.TopologicalSorter(graph).prepare()


def test_the_status_line_needs_only_the_standard_library():
    script = "import pyxl_garch.sheets.status as status; print(status.failed('Why').blocks[0].columns[0][0])"
    run = subprocess.run([sys.executable, "-S", "-c", script], cwd=PACKAGE.parent, capture_output=True)
    assert run.stdout.startswith(b"STALE"), run.stderr


def test_the_public_names():
    functions = {"read_series", "returns", "fit", "backtest", "compare", "search", "simulate", "portfolio"}
    functions |= {"build", "refresh", "outlook", "realised_volatility"}
    classes = {"Fit", "GarchError", "InputError", "DownloadError", "WorkbookError"}
    assert set(pyxl_garch.__all__) == functions | classes
    assert all(callable(getattr(pyxl_garch, name)) for name in pyxl_garch.__all__)


def test_a_default_run_leaves_the_slow_imports_alone(tmp_path):
    """Each press of the button starts Python afresh."""
    script = (
        "import pathlib, sys; from pyxl_garch.excel.run.jobs import build; build(pathlib.Path('book.xlsx'));"
        "print(*{'pandas', 'scipy.stats', 'scipy.optimize', 'scipy.signal', 'yfinance'} & sys.modules.keys())"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert run.stdout.split() == []


def test_no_folder_hides_its_jobs_among_many_files():
    counts = Counter(
        path.parent.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py") if path.stem != "__init__"
    )
    assert {str(folder): count for folder, count in counts.items() if count > 16} == {}


@pytest.mark.parametrize("name", [name for name in pyxl_garch.__all__ if name.islower()])
def test_a_public_function_documents_its_arguments_and_its_example_runs(name):
    function = getattr(pyxl_garch, name)
    arguments = inspect.signature(function).parameters
    assert [argument for argument in arguments if not re.search(rf"\b{argument}\b", function.__doc__)] == []
    (example,) = doctest.DocTestFinder().find(function)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed
