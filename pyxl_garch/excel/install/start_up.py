"""Keeps a run apart from whatever else is on the computer.

`doctor --fix` copies this file into the button's environment, where a .pth file runs it as Python starts. So
it acts before Excel's command line imports xlwings, whichever release made the workbook. It may import only
what Python has already loaded by then.
"""

# ruff: noqa: PTH100, PTH118, PTH119, PTH120  (pathlib is not loaded yet, and a stray folder could supply it)
import os
import sys

# Every command line that xlwings builds, for a button or for the function server, has this in it.
FROM_EXCEL = "xlwings.utils.prepare_sys_path"
# Every workbook ever made runs this.
BUTTON_COMMAND = "import pyxl_garch.excel.button as button; button.main()"
COM_CACHE = "gen_py"


def isolate() -> None:
    """Other programs in this environment, pip among them, are left as they are."""
    line = " ".join(sys.orig_argv)
    if FROM_EXCEL in line:
        _forget_pythonpath()
        # `python -c` imports from the current folder first, and for the function server that is Excel's.
        os.chdir(sys.prefix)
        for name in python_variables():
            del os.environ[name]
        use_own_com_cache(sys.prefix)
        if BUTTON_COMMAND in line:
            # xlwings would load pandas, which a run can spare. The button lets it in again.
            sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]
    elif _is_our_command():
        _forget_pythonpath()
        # Worker processes start with `python -c`.
        os.environ["PYTHONSAFEPATH"] = "1"


def python_variables() -> list[str]:
    """The names of the environment variables that change how Python starts."""
    return sorted(name for name in os.environ if name.startswith("PYTHON"))


def _is_our_command() -> bool:
    script = os.path.basename(sys.argv[0]).lower()
    return script.startswith("pyxl-garch") or not {"pyxl_garch", "--multiprocessing-fork"}.isdisjoint(
        sys.orig_argv
    )


def _forget_pythonpath() -> None:
    """A folder of this Python's own stays: `site` has dropped its second mention as a duplicate."""
    named = {_normal(folder) for folder in os.environ.get("PYTHONPATH", "").split(os.pathsep) if folder}
    library = os.path.dirname(os.__file__)
    extensions = os.path.join(library, "lib-dynload"), os.path.join(sys.base_exec_prefix, "DLLs")
    stray = named - {_normal(folder) for folder in (library, *extensions, os.path.dirname(__file__))}
    sys.path[:] = [folder for folder in sys.path if _normal(folder) not in stray]


def _normal(folder: str) -> str:
    return os.path.normcase(os.path.abspath(folder))


def use_own_com_cache(folder: str) -> None:
    """pywin32 keeps one cache for all Pythons in the temporary folder, where cleaners delete half of it."""
    if sys.platform == "win32":
        cache = type(sys)("win32com.gen_py")
        cache.__path__ = [os.path.join(folder, COM_CACHE)]
        sys.modules.setdefault(cache.__name__, cache)
