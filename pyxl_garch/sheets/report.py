"""The Report sheet: one printed page, for someone who will open no other.

Its status line, red line and figure are formulas on Summary, so the macro and the checks have one place each.
"""

from dataclasses import replace

from pyxl_garch.sheets.catalogue import REPORT
from pyxl_garch.sheets.grid.cells import Block, Formula, Update, absolute, qualified
from pyxl_garch.sheets.grid.layout import INDENT, Content, Page, Panel, line, wrapped
from pyxl_garch.sheets.results import answer, summary
from pyxl_garch.sheets.workbook import Rendering

TITLE = line(REPORT, 1, 2, "title")
SUBTITLE = line(REPORT, 2, 2, "subtitle")
# In the same cell as Summary's, since the conditional formats of both sheets look there.
BANNER = replace(summary.BANNER, sheet=REPORT)
STATUS = line(REPORT, 4, 2, "status")
VERDICT = Panel(REPORT, 6, 2, ("verdict",), 1, title="Verdict")
ANSWER_TITLE = line(REPORT, 8, 2, "section")
ANSWER = line(REPORT, 9, 2, "answer")
MEANING = Panel(REPORT, 10, 2, ("text",), 2)
WARNINGS = Panel(REPORT, 14, 2, ("text",), title="Warnings")

PAGE = Page(
    REPORT,
    widths=(1.5, 98, 2),
    panels=(TITLE, SUBTITLE, BANNER, STATUS, VERDICT, ANSWER_TITLE, ANSWER, MEANING, WARNINGS),
    # A formula's row does not grow with its text, so the status line has room for a failure's message.
    heights={TITLE.top: 26, STATUS.top: 60, VERDICT.top: 76, ANSWER.top: 32},
)
# Row and column, beside the printed page.
BUTTON_CELL = (1, 4)
_HIDDEN_SHEETS = (
    "Notes are on Summary. To see a sheet that is hidden, right-click any tab and choose Unhide, "
    "or set Show all sheets on Settings."
)


def blocks(run: Rendering) -> list[Block]:
    lead, results, change = run.lead, run.results, run.results.review.change
    warnings = wrapped((summary.WARNING + text for text in results.warnings), summary.LINE, INDENT)
    return [
        TITLE.block([[lead.title]]),
        SUBTITLE.block([[(results.portfolio or results).description]]),
        BANNER.block([[run.checks.repeated_banner]]),
        _status(""),
        VERDICT.block([[f"{answer.GRADES[lead.verdict.grade]} {lead.verdict.text}"]]),
        ANSWER_TITLE.block([[lead.caption]]),
        ANSWER.block([[_amount(lead)]]),
        MEANING.block([[lead.meaning], [change.sentence(results.currency) if change else None]]),
        WARNINGS.block([*(warnings or [[answer.NO_WARNINGS]]), [], *wrapped([_HIDDEN_SHEETS], summary.LINE)]),
    ]


def with_status(update: Update, status: Update) -> Update:
    """A run's update with its status line, whose text is known last, as the value that Report stores too."""
    (block,) = status.blocks
    ((text,),) = block.rows()
    repeated = _status(str(text))
    place = (REPORT, STATUS.top, STATUS.left)
    blocks = [repeated if (each.sheet, each.top, each.left) == place else each for each in update.blocks]
    return replace(update, blocks=[*blocks, block])


def _status(text: str) -> Block:
    cell = qualified(summary.STATUS.sheet, absolute(summary.STATUS.top, summary.STATUS.left))
    return STATUS.block([[Formula(f'={cell}&""', text)]])


def _amount(lead: answer.Answer) -> Content:
    return lead.var if lead.amount is None else summary.ANSWER.at(0, 0, lead.amount)
