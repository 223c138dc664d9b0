"""xlwings' VBA module, cut down to what our macros call.

Scanners and mail filters take the rest for malware: it rewrites the VBA project, writes files and runs
programs by name. NOTICES.md lists the changes.
"""

import re
from collections.abc import Iterable
from importlib import metadata

from pyxl_garch.excel.install.wiring import ISOLATING_FLAGS

# On macOS, xlwings' Python runs this one as it exits.
_CALLED_BY_PYTHON = "CleanUp"
_NOTICE = "'Changed for pyxl_garch: unused routines are left out, and Windows starts Python with {}.\n"
# The other branches are for Office 2007, and for Word and Access.
_ALWAYS_TRUE = re.compile(r'(?ms)^#If (?:VBA7|App = "Microsoft Excel") Then\n(.*?)^(?:#Else\n.*?^)?#End If\n')
_ROUTINE = re.compile(
    r"(?m)^ *(?:Public |Private )?"
    r"(?:Declare PtrSafe Function (\w+).*\n|(?:Function|Sub) (\w+)(?s:.*?)^End (?:Function|Sub)\n+)"
)
_TEXT_OR_COMMENT = re.compile(r'"[^"\n]*"|\'.*')


def from_xlwings(file: str) -> str:
    return metadata.distribution("xlwings").locate_file(f"xlwings/{file}").read_text(encoding="ascii")


def launcher_source(callers: Iterable[str]) -> str:
    """`callers` are the sources of our own modules."""
    source = _ALWAYS_TRUE.sub(r"\1", from_xlwings("xlwings.bas"))
    # Two command lines start Python on Windows: the button's and the functions'.
    plain, flags = " -B -c ", " ".join(ISOLATING_FLAGS)
    assert source.count(plain) == 2, "xlwings starts Python in another way"
    source = re.sub(r"(?m)^'Version.*\n", lambda line: line[0] + _NOTICE.format(flags), source)
    source = _reachable(source.replace(plain, f" {flags}{plain}"), "\n".join((*callers, _CALLED_BY_PYTHON)))
    return re.sub(r"(?m)^ *#If Mac Then\n *#End If\n", "", source)


def _reachable(module: str, callers: str) -> str:
    used = _words(callers)
    while True:
        kept = _ROUTINE.sub(lambda found: found[0] if (found[1] or found[2]).lower() in used else "", module)
        if _words(kept) <= used:
            return kept
        used.update(_words(kept))


def _words(code: str) -> set[str]:
    """In lower case, since VBA ignores case. A member, such as Application.Run, is not the module's."""
    return set(re.findall(r"(?<![.\w])\w+", _TEXT_OR_COMMENT.sub("", code).lower()))
