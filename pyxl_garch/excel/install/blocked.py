"""Tells a program that Windows has stopped from one that is damaged, since installing again cannot help."""

import ctypes
import sys
from collections.abc import Iterator

from pyxl_garch.excel.install.wiring import user_folder

_APP_CONTROL = "Smart App Control or your company's App Control policy"
_GROUP_POLICY = "Your company's AppLocker or software restriction policy"
_SCANNER = "The virus scanner"
# By Windows' error code: who stopped it, and how Windows says so in English.
BLOCKERS = {
    225: (_SCANNER, "the file contains a virus"),
    226: (_SCANNER, "The file contains a virus"),
    577: (_APP_CONTROL, "Windows cannot verify the digital signature"),
    786: (_GROUP_POLICY, "has been restricted by your Administrator"),
    1260: (_GROUP_POLICY, "blocked by group policy"),
    4551: (_APP_CONTROL, "Application Control policy has blocked"),
}
# cmd.exe has words of its own.
_SHELL = {"Device Guard policy": _APP_CONTROL, "cannot execute the specified program": _GROUP_POLICY}


def blocked_advice(failure: BaseException | str) -> str:
    """What to ask IT for, if an error or a program's output shows a security rule at work; otherwise ""."""
    text = " ".join((failure if isinstance(failure, str) else " ".join(_texts(failure))).split())
    for sign, blocker in _signs():
        if sign in text:
            return (
                f"{blocker} has blocked a part of pyxl_garch, and installing it again will not help. "
                f"Ask your IT department to allow the programs in {' and '.join(_folders())}."
            )
    return ""


def _folders() -> list[str]:
    ours = str(user_folder())
    return [ours, *sorted(folder for folder in {sys.prefix, sys.base_prefix} if not folder.startswith(ours))]


def _signs() -> Iterator[tuple[str, str]]:
    """A failed import gives no code, only Windows' sentence, in the user's language and without its stop."""
    yield from _SHELL.items()
    for code, (blocker, english) in BLOCKERS.items():
        yield from ((f"[WinError {code}]", blocker), (english, blocker))
        # Words in angle brackets say that this Windows has no such code.
        if (local := " ".join(_windows_sentence(code).split()).rstrip(".。")) and local[0] != "<":
            yield local, blocker


def _windows_sentence(code: int) -> str:
    if sys.platform == "win32":
        return ctypes.FormatError(code)
    return ""


def _texts(error: BaseException | None) -> Iterator[str]:
    """NumPy and llvmlite wrap the error in one of their own."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield str(error)
        error = error.__cause__ or error.__context__
