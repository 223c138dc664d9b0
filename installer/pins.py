"""What goes into the installer, by version and SHA-256, and fetching exactly that.

`python -m installer.pins` writes both lists afresh, with the newest releases that setup.cfg allows.
"""

import configparser
import hashlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from bootstrap import PIP_FAILED, QUIETLY, ROOT, pip_for_windows, run

PYTHON = "3.12"
PYTHON_PINS = Path(__file__).with_name("python.txt")
PACKAGE_PINS = Path(__file__).with_name("packages.txt")
_HASH = " --hash=sha256:"
# conda-forge's Python brings these, and no file of theirs is shipped.
_UNUSED = {"ca-certificates", "packaging", "pip", "setuptools", "tk", "tzdata", "vc", "vcomp14", "wheel"}


def read_pins(path: Path) -> dict[str, str]:
    """The SHA-256 of each requirement."""
    lines = path.read_text(encoding="ascii").splitlines()
    return dict(line.split(_HASH) for line in lines if not line.startswith("#"))


def requirements() -> list[str]:
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg", encoding="utf-8")
    return setup["options"]["install_requires"].strip().splitlines()


def fetch_python(folder: Path) -> list[dict]:
    """CPython for Windows and its libraries, from conda-forge. Returns conda's record of each."""
    pins = read_pins(PYTHON_PINS)
    records = _conda(folder, "--no-deps", *pins)
    if changed := sorted({spec for spec, _ in _python_pins(records).items() ^ pins.items()}):
        sys.exit(f"conda-forge's files are not those that {PYTHON_PINS.name} records: {', '.join(changed)}.")
    return records


def fetch_wheels(folder: Path, ours: Path) -> list[Path]:
    """The pinned wheels and ours. pip refuses a file with another hash, and a need that they do not meet."""
    _download(folder, ["--require-hashes", "-r", PACKAGE_PINS], PIP_FAILED)
    stale = f"{PACKAGE_PINS.name} does not meet the needs in setup.cfg. Run `python -m installer.pins`."
    return _download(folder, ["--isolated", "--no-index", "--find-links", folder, ours], stale)


def _conda(folder: Path, *arguments: str) -> list[dict]:
    command = ["micromamba", "create", "--yes", "--quiet", "--platform=win-64", "--prefix", folder]
    command += ["--override-channels", "--channel=conda-forge", "--always-copy", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        sys.exit(f"{done.stderr}micromamba could not fetch Python for Windows; its reason is above.")
    return [json.loads(path.read_bytes()) for path in sorted(folder.glob("conda-meta/*.json"))]


def _download(folder: Path, wanted: list[str | Path], complaint: str) -> list[Path]:
    pip = [sys.executable, "-I", *pip_for_windows(PYTHON), *QUIETLY, "--only-binary=:all:"]
    run([*pip, "--dest", folder, *wanted], complaint)
    return sorted(folder.glob("*.whl"))


def _python_pins(records: list[dict]) -> dict[str, str]:
    used = (record for record in records if record["name"] not in _UNUSED)
    return {"{name}={version}={build}".format(**record): record["sha256"] for record in used}


def _write_pins(path: Path, source: str, pins: dict[str, str]) -> None:
    lines = [f"# From {source}, for 64-bit Windows. `python -m installer.pins` writes this file."]
    lines += [f"{spec}{_HASH}{digest}" for spec, digest in pins.items()]
    path.write_text("\n".join(lines) + "\n", encoding="ascii")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        _write_pins(
            PYTHON_PINS, "conda-forge", _python_pins(_conda(Path(folder, "python"), f"python={PYTHON}"))
        )
        pins = {
            "==".join(wheel.name.split("-")[:2]): hashlib.sha256(wheel.read_bytes()).hexdigest()
            for wheel in _download(Path(folder, "wheels"), [*requirements()], PIP_FAILED)
        }
        _write_pins(PACKAGE_PINS, "PyPI", pins)


if __name__ == "__main__":
    main()
