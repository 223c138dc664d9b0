"""The Diagnostics sheet: each test with its reading. The charts stand between its two tables."""

from pyxl_garch.models.common import Check, disqualification
from pyxl_garch.run.results import Results
from pyxl_garch.sheets.catalogue import DIAGNOSTICS
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.layout import Content, Page, Panel, Style, heading_lines, line

_STYLES: tuple[Style, ...] = ("text", "statistic", "fixed4", "check", "remark")

TESTS = Panel(DIAGNOSTICS, 5, 1, _STYLES, 28, ("Test", "Statistic", "p", "Result", "Reading"))
KEY = line(DIAGNOSTICS, 33, 1, "note", since=3)
STABILITY = Panel(
    DIAGNOSTICS,
    112,
    1,
    _STYLES,
    headings=("Test", "Statistic", "5% limit", "Result", "Reading"),
    title="Are the parameters stable through the sample?",
)
PAGE = Page(
    DIAGNOSTICS,
    widths=(42, 12, 9, 9, 88),
    panels=(*heading_lines(DIAGNOSTICS), TESTS, KEY, STABILITY),
    title="Diagnostics: can I trust the model?",
)
MINOR = "minor"
MINOR_MEANS = f"{MINOR}: the test fails at 5%, but that matters little to the headline VaR."


def outcome(check: Check, is_minor: bool) -> str:
    """With thousands of rows some test always fails, so red is kept for what lowers the verdict."""
    return "not run" if check.passed is None else "pass" if check.passed else MINOR if is_minor else "fail"


def blocks(results: Results, format_version: int) -> list[Block]:
    is_sound = not disqualification(results.estimate) and results.evidence.fault_in_fit is None
    is_minor = is_sound and format_version >= KEY.since
    found = results.diagnostics
    stability = [check for check in found.checks if check.key.startswith("nyblom")]
    tests: list[list[Content]] = [
        [check.name, check.statistic, check.pvalue, outcome(check, is_minor), check.reading]
        for check in found.checks
        if check not in stability
    ]
    tests.append(
        ["Skewness of z", found.skewness, None, None, "0 is symmetric; below 0, falls outsize rises."]
    )
    tests.append(
        ["Kurtosis of z", found.kurtosis, None, None, "3 for the normal; above 3, the tails are fatter."]
    )
    return [
        TESTS.block(tests),
        KEY.block([[MINOR_MEANS]] if is_minor and any(each.passed is False for each in found.checks) else []),
        STABILITY.block(
            [
                check.name,
                check.statistic,
                check.critical[1] if check.critical else None,
                outcome(check, is_minor),
                check.reading,
            ]
            for check in stability
        ),
    ]
