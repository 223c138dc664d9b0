"""Prints, as JSON, the VBA for the worksheet functions that xlwings' Import Functions button would set up.

Run it in a process of its own: xlwings' generator and real decorators load only beside pywin32, for
which it leaves stand-ins.
"""

import importlib
import io
import json
import sys
import textwrap
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any
from unittest.mock import MagicMock

import xlwings

from pyxl_garch.excel.base.exit_hook import remove_exit_hook
from pyxl_garch.excel.install.wiring import UDF_MODULE
from templates.vba_project import literal

PYWIN32 = ("pythoncom", "pywintypes", "win32com", "win32com.client")
# Excel refuses a longer text of help.
LONGEST = 255


def main() -> None:
    remove_exit_hook()
    if sys.platform != "win32":
        sys.modules.update({name: MagicMock() for name in PYWIN32})
    udfs = importlib.import_module("xlwings.udfs")
    xlwings.func, xlwings.arg, xlwings.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret
    module = importlib.import_module(UDF_MODULE)
    wrappers = io.StringIO()
    udfs.generate_vba_wrapper(UDF_MODULE, module, wrappers, SimpleNamespace(Name="template.xlsm"))
    functions = [item.__xlfunc__ for _, item in sorted(vars(module).items()) if hasattr(item, "__xlfunc__")]
    print(json.dumps({"wrappers": wrappers.getvalue(), "help": "\n".join(map(help_statement, functions))}))


def help_statement(function: Mapping[str, Any]) -> str:
    """`function` is the `__xlfunc__` of a decorated function. VBA allows a statement 25 lines."""
    summary = function["ret"]["doc"].split("\n\n")[0]
    arguments = ", _\n        ".join(literal(_fitted(argument["doc"])) for argument in function["args"])
    described = ", ".join(map(literal, (function["name"], function["category"], _fitted(summary))))
    return f"    Describe {described}, Array( _\n        {arguments})"


def _fitted(text: str) -> str:
    return textwrap.shorten(text, LONGEST, placeholder="...")


if __name__ == "__main__":
    main()
