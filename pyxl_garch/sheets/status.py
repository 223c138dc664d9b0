"""Summary's status line. Standard library only, so that a broken installation can still be reported."""

from dataclasses import replace

from pyxl_garch.sheets.catalogue import STATUS_CELL, SUMMARY
from pyxl_garch.sheets.grid.cells import Block, Update

# The live checks take any line that does not start like this as a sign of stale results.
DONE = "Calculated"
STALE = "STALE"
# Leads in to what became of typing over the results, which is known too late to be among the warnings.
ALSO = "Also: "
_LONGEST, _ROOM_ON_REPORT = 2000, 360


def working(text: str) -> Update:
    return _line(f"Working, the figures below are not yet new: {text}")


def failed(message: str) -> Update:
    line = _line(f"{STALE}: the last run failed, so the figures are from the run before. {message}")
    return replace(line, shown={SUMMARY: True}) if len(message) > _ROOM_ON_REPORT else line


def done(text: str) -> Update:
    return _line(f"{DONE} {text}")


def _line(text: str) -> Update:
    return Update([Block.of_rows(SUMMARY, *STATUS_CELL, [[text[:_LONGEST]]])])
