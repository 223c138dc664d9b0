"""Run on Linux by .ci/windows: puts into a folder what the tests need besides the installer.

packages/ has the tests' own libraries. Programs/ and bundle/ are for an installation by Setup.cmd.
"""

import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import bootstrap
from installer import pins


def main(folder):
    # Under LOCALAPPDATA, this is where python.org's installer puts it.
    python = folder / "Programs" / "Python" / f"Python{pins.PYTHON.replace('.', '')}"
    pins.fetch_python(python)
    # conda's Python finds these by the PATH that its own activation sets.
    for library in (python / "Library" / "bin").glob("*.dll"):
        shutil.copy(library, python / "DLLs")
    bootstrap.bundle(folder / "bundle", [pins.PYTHON])
    (ours,) = folder.glob("bundle/*/*/pyxl_garch-*.whl")
    pinned = list(pins.read_pins(pins.PACKAGE_PINS))
    installed = {pin.split("==")[0] for pin in pinned} | {"pyxl_garch"}
    with tempfile.TemporaryDirectory() as wheels, tempfile.TemporaryDirectory() as environment:
        # Debian's own Python has no pip.
        bootstrap.create_environment(Path(environment))
        pip = [
            bootstrap.program(Path(environment), "python"),
            *bootstrap.pip_for_windows(pins.PYTHON),
            "-qq",
            "--only-binary=:all:",
        ]
        subprocess.run([*pip, "--dest", wheels, f"{ours}[test]", "pytest-timeout", *pinned], check=True)
        for wheel in Path(wheels).iterdir():
            if wheel.name.split("-")[0] not in installed:
                with zipfile.ZipFile(wheel) as archive:
                    archive.extractall(folder / "packages")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
