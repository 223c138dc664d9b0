"""Summary's status line. Standard library only, so that a broken installation can still be reported."""

from pyxl_garch.sheets.catalogue import STATUS_CELL, SUMMARY
from pyxl_garch.sheets.grid.cells import Block, Update

# The live checks take any line that does not start like this as a sign of stale results.
DONE = "Calculated"
STALE = "STALE"
# Leads in to what became of typing over the results, which is known too late to be among the warnings.
ALSO = "Also: "
_LONGEST = 2000


def working(text: str) -> Update:
    return _line(f"Working, the figures below are not yet new: {text}")


def failed(message: str) -> Update:
    return _line(f"{STALE}: the last run failed, so the figures are from the run before. {message}")


def done(text: str) -> Update:
    return _line(f"{DONE} {text}")


def _line(text: str) -> Update:
    return Update([Block.of_rows(SUMMARY, *STATUS_CELL, [[text[:_LONGEST]]])])
