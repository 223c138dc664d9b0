"""The Diagnostics sheet: each test with its reading. The charts stand between its two tables."""

from pyxl_garch.models.common import Check
from pyxl_garch.run.results import Results
from pyxl_garch.sheets.catalogue import DIAGNOSTICS
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.layout import Content, Page, Panel, Style, heading_lines

_STYLES: tuple[Style, ...] = ("text", "statistic", "fixed4", "check", "remark")

TESTS = Panel(DIAGNOSTICS, 5, 1, _STYLES, 28, ("Test", "Statistic", "p", "Result", "Reading"))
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
    panels=(*heading_lines(DIAGNOSTICS), TESTS, STABILITY),
    title="Diagnostics: can I trust the model?",
)


def outcome(check: Check) -> str:
    return "not run" if check.passed is None else "pass" if check.passed else "fail"


def blocks(results: Results) -> list[Block]:
    found = results.diagnostics
    stability = [check for check in found.checks if check.key.startswith("nyblom")]
    tests: list[list[Content]] = [
        [check.name, check.statistic, check.pvalue, outcome(check), check.reading]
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
        STABILITY.block(
            [
                check.name,
                check.statistic,
                check.critical[1] if check.critical else None,
                outcome(check),
                check.reading,
            ]
            for check in stability
        ),
    ]
