"""The lines of Report that follow the state of the workbook: the verdict, a rescue, and the checks.

They are formulas on Summary. So a run that fails, or an input that changes, takes the verdict off the page.
"""

from dataclasses import replace

from pyxl_garch.messages import without_flags
from pyxl_garch.run.results import Results
from pyxl_garch.run.verdict.volatility import outlook_fault
from pyxl_garch.sheets import status
from pyxl_garch.sheets.catalogue import REPORT
from pyxl_garch.sheets.grid.cells import Block, Formula, Update, absolute, qualified
from pyxl_garch.sheets.grid.layout import Panel
from pyxl_garch.sheets.report import page
from pyxl_garch.sheets.results import live_checks, record, summary

WITHHELD = "No verdict. See the red line above."
CHECKS_FAIL = "Failed checks:"
_CHECKS_PASS = "Checks pass: the formulas agree with the calculation, and no input has changed since."
_MORE = "… The rest is on Summary."
# A line ends at the first space after so many characters, and the first line with its first full sentence.
_LEAST, _AFTER_GRADE = page.LINE - 8, len("Caution. ") + 1
_LAST_LINE = page.LINE - len(_MORE)


def _cell(panel: Panel, row: int = 0, column: int = 0) -> str:
    address = absolute(panel.top + row, panel.left + column)
    return address if panel.sheet == REPORT else qualified(panel.sheet, address)


_STATUS = _cell(summary.STATUS)


def verdict_blocks(results: Results) -> list[Block]:
    """A cell that wraps cannot span the page unless it is merged, so formulas cut the text into lines."""
    text, source, banner = _verdict(results), _cell(page.VERDICT_TEXT), _cell(page.BANNER)
    current = f'IF(OR({banner}="",{banner}="{live_checks.OVER_LIMIT}"),{_cell(record.VERDICT)},"{WITHHELD}")'
    unfinished = f'SUBSTITUTE({_STATUS},CHAR(10)," ")'
    shown = f'=IF(LEFT({_STATUS},{len(status.DONE)})="{status.DONE}",{current},{unfinished})'
    ends: list[Formula] = []
    lines: list[Formula] = []
    before, done = "0", 0
    for row in range((page.VERDICT.height or 0) - 1):
        space = text.find(" ", done + _LEAST - 1) + 1 or len(text)
        formula = f'IFERROR(FIND(" ",{source},{before}+{_LEAST}),LEN({source}))'
        if not row:
            stop = text.find(". ", _AFTER_GRADE - 1)
            space = space if stop < 0 else min(space, stop + 2)
            formula = f'MIN({formula},IFERROR(FIND(". ",{source},{_AFTER_GRADE})+1,LEN({source})))'
        end = _cell(page.LINE_ENDS, row)
        ends.append(Formula(f"={formula}", space))
        lines.append(Formula(f"=MID({source},{before}+1,{end}-{before})", text[done:space]))
        before, done = end, space
    rest = text[done:]
    lines.append(
        Formula(
            f"=IF(LEN({source})-{before}>{page.LINE},"
            f'MID({source},{before}+1,{_LAST_LINE})&"{_MORE}",MID({source},{before}+1,{page.LINE}))',
            rest[:_LAST_LINE] + _MORE if len(rest) > page.LINE else rest,
        )
    )
    return [
        record.VERDICT.block([[text]]),
        page.VERDICT_TEXT.block([[Formula(shown, text)]]),
        page.LINE_ENDS.columns([ends]),
        page.VERDICT.columns([lines]),
        _notice(""),
    ]


def _verdict(results: Results) -> str:
    """One series shows its outlook too, so the verdict is the worse of the two."""
    found, volatility = results.lead_verdict, results.volatility
    text = found.text.removesuffix(found.aside).strip()
    if not results.portfolio and (fault := outlook_fault(volatility.view, volatility.term.periods)):
        if found.grade == "good":
            return f"Caution. You can use the value at risk, but take care with the outlook. {fault}"
        text += f" {fault}"
    cash = results.portfolio.cash_flow if results.portfolio else None
    if cash and cash.risk.has_flows:
        text += " Cash flow at risk comes from the same prices, but was not backtested on this book."
    return without_flags(str(replace(found, text=text)))


def _notice(text: str) -> Block:
    start = f'FIND("{status.ALSO}",{_STATUS})+{len(status.ALSO)}'
    return page.NOTICE.block([[Formula(f'=IFERROR(MID({_STATUS},{start},LEN({_STATUS})),"")', text)]])


def with_status(update: Update, line: Update) -> Update:
    """A run's update with its status line, which is known last, and what Report repeats of that."""
    (block,) = line.blocks
    ((text,),) = block.rows()
    notice = _notice(str(text).partition(status.ALSO)[2])
    place = (REPORT, notice.top, notice.left)
    blocks = [notice if (each.sheet, each.top, each.left) == place else each for each in update.blocks]
    return replace(update, blocks=[*blocks, block])


def checks_line() -> Formula:
    def failed(panel: Panel, row: int) -> str:
        return f'{_cell(panel, row, 1)}<>"{live_checks.OK}"'

    faults = {
        f'LEFT({_STATUS},{len(status.DONE)})<>"{status.DONE}"': "the last run did not finish",
        f"OR({failed(summary.CHECKS, 0)},{failed(summary.CHECKS, 3)})": "a formula was edited",
        failed(summary.CHECKS, 1): "Settings changed",
        failed(summary.CHECKS, 2): "the prices changed",
        failed(summary.ALARMS, 2): "the positions differ",
        f'{_cell(summary.ALARMS, 0, 1)}="{live_checks.TOO_OLD}"': "the prices are too old",
    }
    named = "&".join(f'IF({test}," {words};","")' for test, words in faults.items())
    return Formula(
        f'=IF(OR({",".join(faults)}),"{CHECKS_FAIL}"&{named}&" recalculate.","{_CHECKS_PASS}")', _CHECKS_PASS
    )
