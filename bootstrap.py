"""Sets pyxl_garch up, with nothing but Python. On Windows, Setup.cmd finds a Python and runs this.

python bootstrap.py                           install for this user, wire up the button, and run the sample
python bootstrap.py test [ARGS...]            install into .venv here, and run the tests with pytest's ARGS
python bootstrap.py bundle FOLDER             make a set-up that needs no network, for computers like this one
python bootstrap.py bundle FOLDER VERSION...  the same for 64-bit Windows with these Pythons, such as 3.13
python bootstrap.py installer OUT.exe         on Linux, make a Windows installer with Python inside
"""

# An old Python has to get as far as the version check, so this file keeps to the syntax of 3.6.
import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

# The newest is the last for which every compiled package has a Windows wheel.
OLDEST, NEWEST = (3, 11), (3, 15)
RUNNING = sys.version_info[:2]
UNSUITED = 3  # Setup.cmd knows this exit code.

ROOT = Path(__file__).resolve().parent
# Every workbook looks for Python here: see pyxl_garch/excel/install/wiring.py.
ENVIRONMENT = Path.home() / ".pyxl_garch" / "env"
WORKBOOK = Path.home() / "Volatility" / "vol_workbook.xlsm"
TEST_ENVIRONMENT = ROOT / ".venv"
SOURCES = ("pyxl_garch", "templates", "setup.cfg", "pyproject.toml", "README.md", "LICENSE", "NOTICES.md")
# In a bundle, this takes the place of the sources: a folder of wheels for each kind of Python.
WHEELS = "offline-packages"
BUNDLED = ("Setup.cmd", "bootstrap.py", "LICENSE", "NOTICES.md")
QUIETLY = ("--quiet", "--disable-pip-version-check")
PIP_INSTALL = ("-m", "pip", "install", *QUIETLY, "--prefer-binary")
PIP_FAILED = (
    "pip could not install the packages; its reason is above. Close Excel and run this again. Behind a "
    "company proxy, first set HTTPS_PROXY or PIP_INDEX_URL. With no way out at all, ask for an offline "
    "bundle: see docs/install.md."
)
# Given --platform, pip still judges conditions such as "on Windows only" by the computer that it runs on.
PIP_AS_ON_WINDOWS = """
import runpy, sys
from pip._vendor.packaging import markers
version = sys.argv.pop(1)
there = dict(
    markers.default_environment(), os_name="nt", sys_platform="win32", platform_system="Windows",
    platform_machine="AMD64", python_version=version[:version.rindex(".")], python_full_version=version,
)
markers.default_environment = there.copy
runpy.run_module("pip", run_name="__main__")
"""
INSTALLER_PACKAGES = ("distlib==0.4.5", "markdown-it-py==4.4.0")
INSTALLER_PROGRAMS = {
    "micromamba": "to fetch Python for Windows from conda-forge",
    "makensis": "to pack it; on Debian or Ubuntu, install nsis",
}
# Each worker starts its own LibreOffice and builds each file's fixtures once.
PYTEST = ("-m", "pytest", "-rsfE", "--no-fold-skipped", "-n", "auto", "--maxprocesses=4", "--dist=loadfile")


def main(arguments: "list[str]") -> int:
    if arguments == ["suits"]:
        return UNSUITED if obstacle() or is_from_store() or RUNNING > NEWEST else 0
    if obstacle():
        sys.exit(obstacle())
    sys.stdout.reconfigure(errors="replace", line_buffering=True)  # type: ignore[union-attr]
    if RUNNING > NEWEST:
        print("This Python is newer than pyxl_garch. If the set-up fails, use {}.{}.".format(*NEWEST))
    if arguments[:1] == ["test"]:
        return run_tests(arguments[1:])
    if arguments[:1] == ["bundle"] and arguments[1:]:
        bundle(Path(arguments[1]).resolve(), arguments[2:])
    elif arguments[:1] == ["installer"] and len(arguments) == 2:
        installer(Path(arguments[1]).resolve())
    elif arguments:
        print(__doc__)
        return 0 if arguments[0] in ("-h", "--help") else 2
    else:
        set_up()
    return 0


def obstacle() -> str:
    """Why this Python cannot be used, if it cannot."""
    if RUNNING < OLDEST:
        return "pyxl_garch needs Python 3.11 or later, from python.org. This is {}.{}.".format(*RUNNING)
    if sys.maxsize < 2**32:
        return "pyxl_garch needs a 64-bit Python, from python.org, whichever Excel you have. This is 32-bit."
    if (ROOT / WHEELS).is_dir() and not (ROOT / WHEELS / kind_of_python()).is_dir():
        kinds = ", ".join(sorted(folder.name for folder in (ROOT / WHEELS).iterdir() if folder.is_dir()))
        return (
            f"This bundle is for Python {kinds}, and this is {kind_of_python()}. "
            "Install that Python, or ask for a bundle made for this one."
        )
    return ""


def is_from_store() -> bool:
    """The Microsoft Store's Python runs the button but not the worksheet functions."""
    return "windowsapps" in sys.base_prefix.lower()


def kind_of_python() -> str:
    # macOS names its own version here, which does not matter to us.
    return "{}.{}-{}".format(*RUNNING, re.sub(r"-[\d.]+-", "-", sysconfig.get_platform()))


def set_up() -> None:
    install()
    # Not the pyxl-garch script, which a PYTHONHOME meant for another Python would stop.
    command = [program(ENVIRONMENT, "python"), "-I", "-m", "pyxl_garch"]
    print("Checking the installation")
    # A fault that stops the button leaves the command line working, so the sample is still made.
    is_wired = subprocess.call([*command, "doctor", "--fix"], cwd=ROOT) == 0
    with tempfile.TemporaryDirectory() as folder:
        target = WORKBOOK
        if os.path.lexists(WORKBOOK):
            print(f"You already have {WORKBOOK}. It is kept, and the sample goes to a temporary file.")
            target = Path(folder) / WORKBOOK.name
        print("Fitting the sample")
        target.parent.mkdir(parents=True, exist_ok=True)
        run([*command, "build", "-o", target], "The sample could not be fitted: see the message above.")
    print(f"\nThe command line is {program(ENVIRONMENT, 'pyxl-garch')}")
    if not is_wired:
        sys.exit(f"The button in {WORKBOOK} will not work until the faults above are mended.")
    print(f"Ready. Open {WORKBOOK} in Excel, enable its macros, and press Recalculate.")


def install() -> None:
    """A copy is installed, so the button keeps working when this folder is moved or deleted."""
    python, stamp = program(ENVIRONMENT, "python"), ENVIRONMENT / "installed.sha256"
    if not (stamp.is_file() and is_sound(python)):
        create_environment(ENVIRONMENT)
    digest = source_digest()
    if stamp.is_file() and stamp.read_text() == digest:
        print(f"Already installed in {ENVIRONMENT}")
        return
    print(f"Installing into {ENVIRONMENT}, which takes a few minutes the first time")
    if (ROOT / WHEELS).is_dir():
        install_bundle(python)
    else:
        with tempfile.TemporaryDirectory() as folder:
            run([python, "-I", *PIP_INSTALL, copy_of_sources(Path(folder))], PIP_FAILED)
    stamp.write_text(digest)


def install_bundle(python: Path) -> None:
    failed = "The bundle could not be installed; the reason is above. Close Excel, or copy the bundle again."
    # The environment may be of another Python than the one that runs this, so pip sees every folder.
    offline = [python, "-I", *PIP_INSTALL, "--no-index"]
    offline += [word for folder in sorted((ROOT / WHEELS).iterdir()) for word in ("--find-links", folder)]
    ours = next((ROOT / WHEELS / kind_of_python()).glob("pyxl_garch-*.whl"), None)
    if ours is None:
        sys.exit("The bundle is incomplete. Copy the whole of its folder again.")
    run([*offline, ours], failed)
    # pip passes over a wheel of the version that is already there.
    run([*offline, "--no-deps", "--force-reinstall", ours], failed)


def is_sound(python: Path) -> bool:
    """An environment is also given up for a better Python, such as one that is not the Store's."""
    suits = ["-I", ROOT / "bootstrap.py", "suits"]
    # Nothing here imports xlwings, whose exit hook ends Excel. The doctor tries it safely afterwards.
    imports = "import pyxl_garch.cli.main, pyxl_garch.excel.run.jobs"
    return (
        (succeeds([python, *suits]) or not succeeds([sys.executable, *suits]))
        and succeeds([python, "-I", "-c", imports])
        and succeeds([python, "-I", "-m", "pip", "check"])
    )


def bundle(target: Path, windows_versions: "list[str]") -> None:
    """A folder from which Setup.cmd or bootstrap.py installs with no package index."""
    if (ROOT / WHEELS).is_dir():
        sys.exit("This is a bundle already. Copy it, or make another in the folder of pyxl_garch's sources.")
    if target.exists() and any(target.iterdir()):
        sys.exit(f"{target} is not empty. Name a new folder for the bundle.")
    for version in windows_versions:
        if not re.fullmatch(r"3\.\d+(\.\d+)?", version) or int(version.split(".")[1]) < OLDEST[1]:
            sys.exit(f"'{version}' is not a version of Python from 3.11 on. Give one such as 3.13.")
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        python, ours = build_wheel(work)
        for version in windows_versions or [""]:
            download(python, ours, version, work / WHEELS)
        # Only now, so that a failure leaves no half of a bundle.
        shutil.copytree(work / WHEELS, target / WHEELS)
    for name in BUNDLED:
        shutil.copyfile(ROOT / name, target / name)
    print(f"Copy {target} to each computer, and there double-click Setup.cmd or run bootstrap.py.")


def installer(target: Path) -> None:
    """The work is done by the package `installer`, in an environment that has its tools."""
    if not (ROOT / "installer").is_dir():
        sys.exit("An installer is made in the folder of pyxl_garch's sources, and this is a bundle.")
    if target.suffix.lower() != ".exe" or target.is_dir():
        sys.exit(f"{target} must be a file whose name ends in .exe, such as pyxl_garch-setup.exe.")
    for name, purpose in INSTALLER_PROGRAMS.items():
        if not shutil.which(name):
            sys.exit(f"{name} is not on the PATH. The installer needs it {purpose}.")
    with tempfile.TemporaryDirectory() as folder:
        python, ours = build_wheel(Path(folder))
        run([python, "-I", *PIP_INSTALL, *INSTALLER_PACKAGES], PIP_FAILED)
        run([python, "-E", "-B", "-m", "installer.build", target, ours], "No installer was made.")


def build_wheel(work: Path) -> "tuple[Path, Path]":
    """The Python of a new environment in that folder, and our wheel."""
    create_environment(work / "env")
    python = program(work / "env", "python")
    sources = copy_of_sources(work / "sources")
    run([python, "-I", "-m", "pip", "wheel", *QUIETLY, "--no-deps", "-w", work, sources], PIP_FAILED)
    (ours,) = work.glob("*.whl")
    return python, ours


def download(python: Path, ours: Path, windows_version: str, wheels: Path) -> None:
    """Our wheel and all that it needs: for this computer's Python, or for that version on Windows."""
    pip, kind = ["-m", "pip", "download"], kind_of_python()
    if windows_version:
        pip, kind = pip_for_windows(windows_version), "{}.{}-win-amd64".format(*windows_version.split("."))
    print(f"Downloading the packages for Python {kind}")
    run(
        [python, "-I", *pip, *QUIETLY, "--only-binary=:all:", "--dest", wheels / kind, ours],
        f"pip could not get every package for Python {kind}; its reason is above.",
    )


def pip_for_windows(version: str) -> "list[str]":
    """Python's arguments for `pip download`. With no third number, the packages suit every release."""
    full = ".".join(f"{version}.0".split(".")[:3])
    return ["-c", PIP_AS_ON_WINDOWS, full, "download", "--platform=win_amd64", f"--python-version={full}"]


def run_tests(arguments: "list[str]") -> int:
    """In an environment of their own, which leaves the button's alone."""
    python = program(TEST_ENVIRONMENT, "python")
    if not succeeds([python, "-I", "-c", f"import sys; sys.exit(sys.version_info < {OLDEST})"]):
        create_environment(TEST_ENVIRONMENT)
    if not succeeds([python, "-I", "-c", "import pip"]):
        run(
            [python, "-I", "-m", "ensurepip"], f"{TEST_ENVIRONMENT} has no pip. Delete it and run this again."
        )
    print(f"Installing into {TEST_ENVIRONMENT}")
    run([python, "-I", *PIP_INSTALL, "--editable", ".[test]"], PIP_FAILED)
    run(
        [python, "-c", "from pyxl_garch.models.runtime import cache; cache.warm_up()"],
        "The models did not compile.",
    )
    return subprocess.call([python, *PYTEST, "-m", "not slow", *arguments], cwd=ROOT)


def create_environment(folder: Path) -> None:
    if folder.is_symlink():
        folder.unlink()
    run(
        [sys.executable, "-I", "-m", "venv", "--clear", folder],
        f"Could not make an environment in {folder}. Close Excel and run this again; "
        "on Debian or Ubuntu, install python3-venv first.",
    )


def copy_of_sources(folder: Path) -> Path:
    """pip builds inside the folder that it is given, and ours may be read-only."""
    for file in source_files():
        copy = folder / file.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    return folder


def source_files() -> "list[Path]":
    found = (file for name in (*SOURCES, WHEELS) for file in (ROOT / name, *(ROOT / name).glob("**/*")))
    return sorted(file for file in found if file.is_file() and "__pycache__" not in file.parts)


def source_digest() -> str:
    digest = hashlib.sha256()
    for file in source_files():
        digest.update(os.fsencode(file.relative_to(ROOT)) + b"\0")
        # Another project's wheel is known by its name, and a bundle may be on a slow network drive.
        if file.suffix != ".whl" or file.name.startswith("pyxl_garch-"):
            digest.update(file.read_bytes())
    return digest.hexdigest()


def program(environment: Path, name: str) -> Path:
    return environment / "Scripts" / f"{name}.exe" if os.name == "nt" else environment / "bin" / name


def run(command: "list[str | Path]", complaint: str) -> None:
    if subprocess.call(command, cwd=ROOT) != 0:
        sys.exit(complaint)


def succeeds(command: "list[str | Path]") -> bool:
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Stopped. Run this again to finish the set-up.")
    except OSError as error:
        sys.exit(f"The set-up stopped: {error}")
