"""Compiling happens once. The compiler itself runs in one test; the others hand out the code that it made."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from pyxl_garch.errors import GarchError
from pyxl_garch.models.runtime import cache

FIT = """
import sys
import numpy as np
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.spec import make_spec
fit = estimate(np.sin(np.arange(300.0) ** 2), make_spec("egarch", dist="t"))
print(fit.loglik, fit.std_errors(), sorted({"numba", "scipy", "pandas"} & set(sys.modules)))
"""
EVERY_MODEL = """
import json
import pyxl_garch as pg
from pyxl_garch.models.runtime import cache
from pyxl_garch.run.settings import MODELS
y = pg.simulate({"mu": 0, "omega": 0.1, "alpha1": 0.1, "beta1": 0.8}, 1000).y.ravel()
logliks = {model: pg.fit(y, model, dist="t").loglik for model in MODELS}
print(json.dumps(logliks | {"reason": cache.fallback_reason()}))
"""
WITHOUT_AN_INTERNAL = """
import sys
if "pyxl_garch.models.runtime.compiler" in sys.orig_argv:
    from numba.core.codegen import JITCPUCodegen
    del JITCPUCodegen.set_env
"""


@pytest.fixture
def cold(monkeypatch, tmp_path):
    """A process that has loaded nothing, with empty folders. Returns the list of its compilations."""
    cache.warm_up()
    code, compilations = cache._stored(), []

    def compile_slowly():
        compilations.append(time.sleep(0.05))
        return code

    cache._file_name()
    for name in ("PYXL_GARCH_CACHE", "NUMBA_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(cache, "_MODELS", tmp_path / "package")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "user")
    monkeypatch.setattr(cache, "_loaded", [])
    monkeypatch.setattr(cache, "_compile", compile_slowly)
    return compilations


def start_anew():
    """What a new process would be told."""
    said = []
    cache._loaded.clear()
    cache.warm_up(said.append)
    return said


@pytest.mark.slow
def test_processes_that_start_together_get_the_same_code_and_later_ones_no_message(tmp_path):
    def run(_=None):
        environment = {
            **os.environ,
            "PYXL_GARCH_CACHE": str(tmp_path),
            "PYTHONPATH": os.pathsep.join(sys.path),
        }
        return subprocess.run([sys.executable, "-c", FIT], env=environment, capture_output=True, text=True)

    with ThreadPoolExecutor(3) as pool:
        first = list(pool.map(run, range(3)))
    later = run()
    assert [done.stderr.strip() for done in first] == [cache.MESSAGE] * 3
    assert (later.returncode, later.stderr) == (0, "")
    assert {done.stdout for done in first} == {later.stdout}
    assert later.stdout.strip().endswith("[]")


def test_those_who_wait_do_not_compile_again(cold):
    assert not cache.is_warm()
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(cache._build, [lambda _: None] * 3))
    assert len(cold) == 1
    assert cache.is_warm()


def test_a_package_folder_that_cannot_be_written_is_passed_over(cold, tmp_path):
    # A file in the folder's place refuses writes even to an administrator.
    (tmp_path / "package").touch()
    assert (start_anew(), start_anew()) == ([cache.MESSAGE], [])
    assert cache.folder() == tmp_path / "user"


def test_with_nowhere_to_write_the_models_still_load(cold, tmp_path):
    for name in ("package", "user"):
        (tmp_path / name).touch()
    assert start_anew() == [cache.MESSAGE, cache.UNSAVED.format(tmp_path / "user")]
    assert cache.is_warm()


def test_damaged_code_is_never_loaded(cold):
    start_anew()
    (stored,) = cache.folder().glob("kernels-*.bin")
    stored.write_bytes(stored.read_bytes()[:-100])
    assert (start_anew(), start_anew()) == ([cache.MESSAGE], [])


@pytest.fixture
def plain_numba(monkeypatch):
    """Stands in for the module that compiles with plain numba."""
    module = SimpleNamespace(PlainLibrary=lambda folder: "plain", fill_cache=lambda folder: None)
    monkeypatch.setitem(sys.modules, "pyxl_garch.models.runtime.plain_numba", module)
    return module


@pytest.mark.parametrize("failing", ["_compile", "machine.Library"])
def test_plain_numba_takes_over_and_later_runs_do_not_try_again(cold, plain_numba, monkeypatch, failing):
    tries = []

    def refuse(*_):
        tries.append(failing)
        raise PermissionError("blocked by policy")

    monkeypatch.setattr(f"{cache.__name__}.{failing}", refuse)
    start_anew(), start_anew()
    assert (cache.warm_up(), cache.fallback_reason(), len(tries)) == ("plain", "blocked by policy", 1)
    cache.forget_failure()
    assert cache.fallback_reason() == ""


def test_when_both_compilers_fail_the_error_says_what_to_do(cold, plain_numba, monkeypatch):
    monkeypatch.setattr(cache, "_compile", lambda: 1 / 0)
    plain_numba.PlainLibrary = lambda folder: __import__("no_numba")
    with pytest.raises(GarchError, match=r"No module named 'no_numba'.*set-up again"):
        start_anew()
    assert cache.fallback_reason() == ""


@pytest.mark.slow
def test_a_numba_without_the_internals_that_we_patch_gives_the_same_fits(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(WITHOUT_AN_INTERNAL)

    def run(**variables):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | variables
        command = [sys.executable, "-c", EVERY_MODEL]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        return json.loads(done.stdout), done.stderr.strip()

    broken = {"PYXL_GARCH_CACHE": str(tmp_path), "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    (usual, _), (first, said), (later, said_later) = run(), run(**broken), run(**broken)
    assert usual.pop("reason") == ""
    assert "set_env" in first.pop("reason") and "set_env" in later.pop("reason")
    assert (said, said_later) == (cache.MESSAGE, "")
    assert first == later == pytest.approx(usual, rel=1e-7)
