import sys

import pytest

from pyxl_garch.errors import GarchError
from pyxl_garch.excel import button
from pyxl_garch.excel.install import blocked, wiring
from pyxl_garch.excel.install.blocked import blocked_advice
from tests.support.command import run

APP_CONTROL = "DLL load failed while importing _ufuncs: An Application Control policy has blocked this file."


def wrapped(cause):
    """As llvmlite does, and then our own loading of the models."""
    outer, middle = GarchError("The models could not be compiled."), OSError("Could not load llvmlite.dll")
    outer.__cause__, middle.__context__ = middle, cause
    return outer


@pytest.mark.parametrize(
    ("failure", "blocker"),
    [
        (ImportError(APP_CONTROL), "Smart App Control"),
        (wrapped(OSError("[WinError 4551] Una directiva bloqueó este archivo")), "Smart App Control"),
        (OSError("[WinError 225] Der Vorgang konnte nicht abgeschlossen werden"), "virus scanner"),
        ("This program is blocked by group\r\npolicy. For more information, contact", "AppLocker"),
        ("'python.exe' was blocked by your organization's Device Guard policy.", "App Control"),
    ],
)
def test_a_security_rule_is_named_with_what_to_ask_for(failure, blocker):
    advice = blocked_advice(failure)
    assert blocker in advice and f"allow the programs in {wiring.user_folder()}" in advice


@pytest.mark.parametrize(
    "failure",
    [
        ImportError("DLL load failed while importing _ufuncs: The specified module could not be found."),
        wrapped(OSError("[WinError 2250] This network connection does not exist")),
        PermissionError("[WinError 5] Access is denied"),
        "",
    ],
)
def test_other_failures_are_not_put_down_to_one(failure):
    assert blocked_advice(failure) == ""


def test_a_failed_import_is_recognised_in_the_language_of_windows(monkeypatch):
    german = "Eine Anwendungssteuerungsrichtlinie hat diese Datei blockiert."
    monkeypatch.setattr(
        blocked, "_windows_sentence", lambda code: german if code == 4551 else "<no description>"
    )
    assert "Smart App Control" in blocked_advice(
        ImportError(f"DLL load failed while importing x: {german[:-1]}")
    )
    assert blocked_advice(ImportError("<no description>")) == ""


def test_neither_the_button_nor_the_command_says_to_install_again(monkeypatch, tmp_path):
    class Refusing:
        def find_spec(self, name, *_):
            if name == "pyxl_garch.cli.fit":
                raise ImportError(APP_CONTROL)

    monkeypatch.setattr(wiring.Path, "home", lambda: tmp_path)
    monkeypatch.delitem(sys.modules, "pyxl_garch.cli.fit", raising=False)
    monkeypatch.setattr(sys, "meta_path", [Refusing(), *sys.meta_path])
    for message in run("fit").error, button._explain(ImportError(APP_CONTROL)):
        assert message.startswith("Smart App Control") and "Ask your IT department" in message
