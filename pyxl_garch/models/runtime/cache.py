"""The compiled kernels on disk: where they are, whether they are there, and compiling them once if not.

Where our own compiler fails, plain numba takes over. The reason is stored, so that later runs do not wait
for the same failure. PYXL_GARCH_COMPILER=numba asks for plain numba outright.
"""

import contextlib
import hashlib
import os
import sys
import threading
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Protocol

from pyxl_garch.errors import GarchError
from pyxl_garch.models.runtime import machine
from pyxl_garch.models.runtime.child import run_module

MESSAGE = "Compiling the volatility models for this computer. This happens once and takes a minute or two."
UNSAVED = (
    "The compiled models could not be saved in {}. Set PYXL_GARCH_CACHE to a folder that you can write to."
)

_MODELS = Path(__file__).parents[1]
_SOURCES = (
    "kernels/*.py",
    "variance/*.py",
    "distributions/*.py",
    "primitives/*.py",
    "runtime/compiler.py",
    "runtime/machine.py",
    "runtime/numba_types.py",
)
# Other versions or processors may share the folder, so a few files stay when a new one arrives.
_KEPT = 4
_DIGEST_SIZE = hashlib.sha256().digest_size

_lock = threading.Lock()
_loaded: list["Kernels"] = []


class Kernels(Protocol):
    def __getitem__(self, name: str) -> Callable[[int], None]:
        """An entry point, which takes the address of a workspace."""


class _CompilerError(Exception):
    """Our own compiler gave no code."""


def _to_stderr(message: str) -> None:
    if sys.stderr is not None:  # pythonw has none
        with contextlib.suppress(OSError, ValueError):
            print(message, file=sys.stderr, flush=True)


@cache
def _file_name() -> str:
    """Any change to a kernel, the compiler or the processor gives a new name."""
    digest = hashlib.sha256(machine.identity().encode())
    for pattern in _SOURCES:
        for source in sorted(_MODELS.glob(pattern)):
            digest.update(source.read_bytes())
    return f"kernels-{digest.hexdigest()[:20]}.bin"


def _folders() -> Iterator[Path]:
    """The folder that the user chose; otherwise beside the package, then the user's own cache."""
    if chosen := os.environ.get("PYXL_GARCH_CACHE") or os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
        return
    yield _MODELS / "__pycache__"
    import platformdirs

    yield platformdirs.user_cache_path("pyxl_garch", appauthor=False)


def _read(folder: Path) -> bytes | None:
    """The code, if it is there and whole: damaged machine code would crash the process."""
    try:
        stored = (folder / _file_name()).read_bytes()
    except OSError:
        return None
    digest, code = stored[:_DIGEST_SIZE], stored[_DIGEST_SIZE:]
    return code if hashlib.sha256(code).digest() == digest else None


def _stored() -> bytes | None:
    return next(filter(None, map(_read, _folders())), None)


def _is_writable(folder: Path) -> bool:
    # Only trying tells: on Windows os.access ignores permissions, and tempfile retries a refusal for hours.
    probe = folder / f"kernels-{os.getpid()}-{threading.get_ident()}.probe"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


def folder() -> Path:
    """Where the kernels are stored, or will be."""
    folders = list(_folders())
    return next(filter(_read, folders), None) or next(filter(_is_writable, folders), folders[-1])


def is_warm() -> bool:
    """Whether a fit can start without compiling."""
    if _loaded:
        return True
    return any(_plain_folder().rglob("*.nbc")) if fallback_reason() else _stored() is not None


def fallback_reason() -> str:
    """Why plain numba is in use; empty while our own compiler is."""
    if os.environ.get("PYXL_GARCH_COMPILER") == "numba":
        return "PYXL_GARCH_COMPILER asks for it"
    for place in _folders():
        with contextlib.suppress(OSError):
            return _failure_file(place).read_text(encoding="utf-8", errors="replace")
    return ""


def forget_failure() -> None:
    """Let the next run try our own compiler again."""
    for place in _folders():
        with contextlib.suppress(OSError):
            _failure_file(place).unlink()


def _failure_file(place: Path) -> Path:
    return (place / _file_name()).with_suffix(".failed")


def _plain_folder() -> Path:
    return (folder() / _file_name()).with_suffix("")


@contextlib.contextmanager
def _alone_in(place: Path) -> Iterator[None]:
    """Wait for any other process that is compiling. SQLite's lock is portable, and ends with its holder."""
    with contextlib.ExitStack() as stack:
        # Without the lock two processes do the same work, which is only slower.
        with contextlib.suppress(ImportError):
            import sqlite3

            with contextlib.suppress(sqlite3.Error):
                lock = sqlite3.connect(place / "kernels.lock", timeout=300, isolation_level=None)
                stack.callback(lock.close)
                lock.execute("PRAGMA journal_mode=OFF")
                lock.execute("BEGIN EXCLUSIVE")
        yield


def _compile() -> bytes:
    done = run_module("pyxl_garch.models.runtime.compiler", NUMBA_OPT="0")
    if done.returncode:
        report = done.stderr.decode(errors="replace").strip() or f"exit code {done.returncode}"
        raise _CompilerError(report.splitlines()[-1])
    return bytes.fromhex(done.stdout.split()[-1].decode())


def _store(place: Path, code: bytes) -> None:
    draft = place / f"kernels-{os.getpid()}.part"
    try:
        draft.write_bytes(hashlib.sha256(code).digest() + code)
        draft.replace(place / _file_name())
    finally:
        draft.unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        for old in sorted(place.glob("kernels-*.bin"), key=lambda path: path.stat().st_mtime)[:-_KEPT]:
            old.unlink()


def _build(announce: Callable[[str], None]) -> bytes:
    announce(MESSAGE)
    place = folder()
    with _alone_in(place):
        if code := _stored():
            return code
        if reason := fallback_reason():
            raise _CompilerError(reason)
        code = _compile()
        try:
            _store(place, code)
        except OSError:
            announce(UNSAVED.format(place))
    return code


def _load(announce: Callable[[str], None]) -> Kernels:
    if not fallback_reason():
        try:
            return machine.Library(_stored() or _build(announce))
        except Exception as error:
            with contextlib.suppress(OSError):
                _failure_file(folder()).write_text(str(error) or repr(error), encoding="utf-8")
    elif not is_warm():
        announce(MESSAGE)
    try:
        from pyxl_garch.models.runtime.plain_numba import PlainLibrary, fill_cache

        if not is_warm() and _is_writable(folder()):
            fill_cache(_plain_folder())
        return PlainLibrary(_plain_folder())
    except Exception as error:
        # A broken installation stops both compilers, and once it is mended ours deserves another try.
        forget_failure()
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        raise GarchError(
            f"The models could not be compiled ({cause}). Run the set-up again to mend the installation."
        ) from error


def warm_up(announce: Callable[[str], None] = _to_stderr) -> Kernels:
    """Load the kernels, compiling them first if need be. `announce` is told when that happens."""
    if not _loaded:
        with _lock:
            if not _loaded:
                _loaded.append(_load(announce))
    return _loaded[0]
