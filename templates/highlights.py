"""Conditional formats: whatever in a cell's look depends on the run.

Where several rules hold, Excel merges them but LibreOffice takes the first. So each combination is a rule
of its own, the most specific first.
"""

from collections.abc import Iterator, Sequence
from itertools import product

from xlsxwriter.worksheet import Worksheet

from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets import status
from pyxl_garch.sheets.catalogue import CASH_FLOW, MODEL, PORTFOLIO, REPORT, SCENARIOS, STRESS, SUMMARY
from pyxl_garch.sheets.grid.cells import LAST_ROW, absolute
from pyxl_garch.sheets.grid.layout import INDENT, Page, Panel, Style
from pyxl_garch.sheets.model import page as model
from pyxl_garch.sheets.model import solver
from pyxl_garch.sheets.portfolio.sheet import WHAT_IF
from pyxl_garch.sheets.results import answer, live_checks, record, summary
from templates import looks
from templates.cash_flow import cash_flow_areas
from templates.looks import WORDS, Formats, Look
from templates.portfolio_highlights import portfolio_areas, scenarios_areas

# A conditional format reaches another sheet only through a name.
NAMES = {
    "Run_IsFraction": record.IS_FRACTION,
    "Run_SizeOfY": record.SIZE_OF_Y,
    "Run_HasBook": record.HAS_BOOK,
    "Run_SizeOfMoney": record.SIZE_OF_MONEY,
}

# Cases that exclude each other, the first that holds winning. In a condition, @ is the cell itself
# and ^ its column's heading.
Cases = Sequence[tuple[str, Look]]


def _one_of(*words: str) -> str:
    return "OR(" + ",".join(f'@="{word}"' for word in words) + ")"


def _starts(text: str, cell: str = "@") -> str:
    return f'LEFT({cell},{len(text)})="{text}"'


def _shown_as(number_format: str) -> Look:
    return {"num_format": number_format}


def _in_unit(size: str) -> Cases:
    return (
        (f"AND(Run_IsFraction=1,{size}<0.001)", _shown_as("0.0000%")),
        ("Run_IsFraction=1", _shown_as("0.00%")),
        (f"OR({size}>=1E7,{size}<0.0001)", looks.SCIENTIFIC),
        (f"{size}>=1000", _shown_as("#,##0")),
        (f"{size}>=1", _shown_as("#,##0.00")),
        (f"{size}<0.01", _shown_as("0.000000")),
    )


_IS_VALUE = "AND(ISNUMBER(@),NOT(_xlfn.ISFORMULA(@)))"
_FROM_PYTHON: Cases = ((_IS_VALUE, looks.FROM_PYTHON),)
_TOO_WIDE: Cases = (("ABS(N(@))>=1E7", _shown_as("0.00E+00")),)
_SIGNIFICANT: Cases = (
    (f"ABS(N(@))>={solver.NO_LIMIT:.0E}", _shown_as('"none";"none"')),
    ("OR(ABS(N(@))>=1E7,AND(ABS(N(@))<0.001,N(@)<>0))", _shown_as("0.00000E+00")),
    ("N(@)<>INT(N(@))", _shown_as("0.000000")),
)
_TIME_OF_DAY: Cases = (("MOD(N(@),1)>0", looks.MOMENT),)
_IS_RED = (f'{absolute(summary.BANNER.top, summary.BANNER.left)}<>""', looks.BAD)
# Decimals go by the size of the run's VaR and not of the cell, so that neighbouring amounts look alike.
_MONEY: Cases = (
    ("ABS(N(@))>=1E12", looks.SCIENTIFIC),
    ("Run_SizeOfMoney<1", _shown_as("#,##0.0000")),
    ("Run_SizeOfMoney<1000", _shown_as("#,##0.00")),
)
_HAS_BOOK = "Run_HasBook=1"
_OF_ONE_SERIES: Cases = ((_HAS_BOOK, {"font_color": looks.GREY}),)
_VARIANCE: Cases = (
    ("OR(Run_SizeOfY>=1000,Run_SizeOfY<0.0003)", looks.SCIENTIFIC),
    ("Run_SizeOfY>=0.1", _shown_as("#,##0.0000")),
)
_BY_STYLE: dict[Style, Sequence[Cases]] = {
    "unit": (_in_unit("Run_SizeOfY"), _FROM_PYTHON),
    "headline": (_in_unit("Run_SizeOfY"),),
    "small-unit": (_in_unit("Run_SizeOfY/100"),),
    "any-unit": (_in_unit("ABS(N(@))"), _FROM_PYTHON),
    "money": (_MONEY, _FROM_PYTHON),
    "outcome": (
        (
            *((f"AND({_HAS_BOOK},{condition})", look) for condition, look in _MONEY),
            (_HAS_BOOK, _shown_as("#,##0")),
            *_in_unit("Run_SizeOfY"),
        ),
        _FROM_PYTHON,
    ),
    "fixed2": (_TOO_WIDE, _FROM_PYTHON),
    "fixed4": (_TOO_WIDE, _FROM_PYTHON),
    "statistic": (_TOO_WIDE, _FROM_PYTHON),
    "variance": (_VARIANCE, _FROM_PYTHON),
    "scientific": (_FROM_PYTHON,),
    "date": (_TIME_OF_DAY,),
    "check": (
        (
            (_one_of("OK", "pass", "green"), looks.GOOD),
            (_one_of("see warning", "yellow", WHAT_IF), looks.DOUBTFUL),
            (
                _one_of("DIFFERS", "CHANGED", "NO", "fail", "red", live_checks.TOO_OLD, live_checks.OVER),
                looks.BAD,
            ),
        ),
    ),
    "answer": (_MONEY, (_IS_RED,)),
    "lead": (_MONEY, (_IS_RED,)),
    "verdict": (
        tuple(
            (_starts(answer.GRADES[grade]), look)
            for grade, look in (("good", looks.GOOD), ("caution", looks.DOUBTFUL), ("bad", looks.BAD))
        ),
    ),
    "status": (
        ((_starts(status.STALE), looks.BAD), _IS_RED, (f"NOT({_starts(status.DONE)})", looks.DOUBTFUL)),
    ),
    "subtitle": ((('ISNUMBER(FIND("DID NOT CONVERGE",@))', {"font_color": looks.RED, "bold": True}),),),
    "remark": (
        ((_starts("Failed"), {"font_color": looks.RED}), (_starts("Warning"), {"font_color": looks.AMBER})),
    ),
}


def highlight(sheet: Worksheet, page: Page, formats: Formats) -> None:
    own = {
        MODEL: _model_areas,
        PORTFOLIO: portfolio_areas,
        SCENARIOS: scenarios_areas,
        CASH_FLOW: cash_flow_areas,
    }.get(page.sheet)
    if page.sheet in (REPORT, STRESS):  # Their looks go by the kind of row: see their own modules.
        return
    for (top, left, bottom, right), aspects in own() if own else _areas(page):
        corner = f"{letters(left)}{top}"
        for cases in product(*([*aspect, None] for aspect in aspects)):
            if chosen := [case for case in cases if case]:
                conditions = ",".join(condition for condition, _ in chosen).replace("@", corner)
                conditions = conditions.replace("^", f"{letters(left)}${page.frozen_rows}")
                rule = {
                    "type": "formula",
                    "criteria": f"=AND({conditions})" if len(chosen) > 1 else f"={conditions}",
                    "format": formats(*(look for _, look in chosen)),
                    "stop_if_true": True,
                }
                sheet.conditional_format(top - 1, left - 1, bottom - 1, right - 1, rule)


Areas = Iterator[tuple[tuple[int, int, int, int], Sequence[Cases]]]


def _areas(page: Page) -> Areas:
    for panel in page.panels:
        for area, style in _runs(panel):
            if style in _BY_STYLE and not panel.is_input:
                yield area, _aspects(panel, style)
    is_warning = (f"OR({_starts(summary.WARNING)},{_starts(INDENT)})", {**looks.DOUBTFUL, "bold": True})
    if page.sheet == SUMMARY:
        yield _columns(summary.NOTES, 0, 0), ((is_warning, ('@<>""', {"font_color": looks.GREY})),)
        yield _columns(summary.FIRST_WARNINGS, 0, 0), ((is_warning, ('@<>""', {"font_color": looks.GREEN})),)
        yield _columns(summary.BANNER, 0, 0), ((('@<>""', looks.ALARM),),)


def _aspects(panel: Panel, style: Style) -> Sequence[Cases]:
    """Beside a book, the figures and the light of one series fade, so as not to pass for the book's."""
    if panel not in summary.OF_ONE_SERIES:
        return _BY_STYLE[style]
    first, *_ = _BY_STYLE[style]
    if style == "check":
        return ((*_OF_ONE_SERIES, *first),)
    return first, (*_OF_ONE_SERIES, *_FROM_PYTHON)


def _runs(panel: Panel) -> Iterator[tuple[tuple[int, int, int, int], Style]]:
    """The panel as rectangles of one style."""
    if panel.figures:
        for row, style in enumerate(panel.figures, panel.top):
            yield (row, panel.left + 1, row, panel.left + 1), style
        return
    first = 0
    for offset, style in enumerate(panel.styles):
        if panel.styles[offset + 1 : offset + 2] != (style,):
            if style == "remark" or style not in WORDS:
                yield _columns(panel, first, offset), style
            first = offset + 1


def _columns(panel: Panel, first: int, last: int) -> tuple[int, int, int, int]:
    bottom = LAST_ROW if panel.height is None else panel.top + panel.height - 1
    return panel.top, panel.left + first, bottom, panel.left + last


def _model_areas() -> Areas:
    block, rows = model.BLOCK, model.ROWS
    yield _columns(model.SUBTITLE, 0, 0), _BY_STYLE["subtitle"]
    label = f"${letters(block.left)}{block.top}"
    section = (_one_of(*model.SECTIONS).replace("@", label), looks.LOOKS["section"])
    # The parameters are the rows above the first empty one.
    above = f"{absolute(block.top, block.left)}:{label}"
    is_parameter = f"AND({_IS_VALUE},COUNTA({above})=ROWS({above}))"
    yield _columns(block, 0, 0), ((section,),)
    yield _columns(block, 1, 1), (_SIGNIFICANT, (section, (is_parameter, looks.INPUT), *_FROM_PYTHON))
    yield _columns(block, 2, 2), (_SIGNIFICANT, (section, *_FROM_PYTHON))
    yield _columns(block, 3, 4), ((section, *_TOO_WIDE),)
    yield _columns(block, 5, 5), ((section, (_one_of("on a bound"), looks.DOUBTFUL)),)

    start_up = absolute(model.STARTUP_ROWS.top, model.STARTUP_ROWS.left)
    shaded: Cases = ((f'AND(ROW(@)<{rows.top}+{start_up},^<>"")', looks.START_UP),)
    numbers: Cases = (
        ("OR(ABS(N(@))>=1E5,AND(ABS(N(@))<0.001,N(@)<>0,Run_SizeOfY<0.001))", looks.SCIENTIFIC),
        ('AND(^="σ²",Run_SizeOfY<0.1)', _shown_as(looks.LOOKS["variance"]["num_format"])),
    )
    yield _columns(rows, 0, 0), (shaded,)
    yield _columns(rows, 1, 1), (shaded, _TIME_OF_DAY)
    yield _columns(rows, 2, 2), (shaded,)
    yield _columns(rows, 3, len(rows.styles) - 1), (shaded, numbers)
    yield _columns(model.ROW_HEADINGS, 0, len(rows.styles) - 1), ((('@<>""', looks.HEADING),),)
