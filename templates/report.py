"""The look of Report. Its lower rows differ from run to run, so there it goes by each row's kind."""

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from pyxl_garch.sheets import status
from pyxl_garch.sheets.catalogue import REPORT
from pyxl_garch.sheets.grid.cells import LAST_ROW, absolute
from pyxl_garch.sheets.grid.layout import Panel, Style
from pyxl_garch.sheets.report import page, state
from pyxl_garch.sheets.results.answer import GRADES
from templates import looks
from templates.charts import Place, Plot, add_chart, dots, line
from templates.looks import Formats, Look

Rules = list[tuple[str, Look]]

_SHARE = page.HALF.index("share")
_BOLD: Look = {"bold": True}
_BY_KIND: dict[str, Look] = {
    page.HEADING: looks.LOOKS["section"],
    page.ROW: looks.RULED,
    page.TOTAL: {**looks.RULED, **_BOLD},
    page.FAULT: {**looks.RULED, **looks.BAD},
}
# The large figure is a share for one series and an amount for a book. This serves until a rule takes over.
_EITHER = "[<5]0.0%;#,##0"


def write_report(book: Workbook, sheet: Worksheet, formats: Formats) -> None:
    def rules(top: int, bottom: int, left: int, right: int, cases: Rules) -> None:
        for condition, look in cases:
            rule = {"type": "formula", "criteria": f"={condition}", "format": formats(look)}
            sheet.conditional_format(top - 1, left - 1, bottom - 1, right - 1, {**rule, "stop_if_true": True})

    def fill(row: int, left: int, right: int, *look: Style | Look) -> None:
        for column in range(left, right + 1):
            sheet.write_blank(row - 1, column - 1, None, formats(*look))

    def across(panel: Panel, cases: Rules) -> None:
        rules(panel.top, panel.top + (panel.height or 1) - 1, page.LEFT, page.LAST, cases)

    is_red = f'{_fixed(page.BANNER)}<>""'
    across(page.BANNER, [(is_red, looks.ALARM)])
    across(page.NOTICE, [(f'{_fixed(page.NOTICE)}<>""', looks.DOUBTFUL)])
    across(page.VERDICT, _verdict_rules())
    fill(page.VERDICT.top, page.LEFT, page.LEFT, "text", _BOLD, {"font_size": 13})
    fill(page.CHART_TITLE.top, page.LEFT, page.LAST, "section")
    breached = _starts(_fixed(page.NEWS), "VaR was breached")
    rules(page.NEWS.top, page.NEWS.top, page.LEFT, page.LAST, [(breached, looks.BAD)])
    for half, panel in enumerate(page.FIGURES):
        top, left, right = panel.top, panel.left, panel.left + len(page.HALF) - 1
        fill(top, left, right, "section")
        fill(top + 1, left, left, "answer", {"num_format": _EITHER, "font_size": 26})
        for row in (top + 2, top + 3):
            fill(row, left, left, "note")
        cases = _figure_rules(absolute(top + 1, left), _fixed(page.FIGURE_KINDS, half))
        faded: Look = {"font_color": looks.RED}
        stale = [(f"AND({is_red},{condition})", {**look, **faded}) for condition, look in cases]
        rules(top + 1, top + 1, left, left, [*stale, *cases])

        kind = _in_row(page.KINDS, half)
        by_kind = [(f'{kind}="{name}"', look) for name, look in _BY_KIND.items()]
        small = [
            (f"AND({condition},{_is_small()})", {**look, "num_format": "#,##0.00##"})
            for condition, look in by_kind
        ]
        for column in range(left, right + 1):
            amounts = small if column == left + 1 else []
            rules(page.BODY.top, LAST_ROW, column, column, [*_line_rules(), *amounts, *by_kind])
    rules(page.BODY.top, LAST_ROW, page.RIGHT - 1, page.RIGHT - 1, _line_rules())
    for column in (page.LEFT + _SHARE, page.RIGHT + _SHARE):
        width = page.PAGE.widths[column - 1]
        sheet.set_column(column - 1, column - 1, width, formats("share", {"num_format": "0.0%"}))
    sheet.set_column(page.KINDS.left - 1, page.KINDS.left, None, None, {"hidden": True})
    _add_chart(book, sheet)


def _add_chart(book: Workbook, sheet: Worksheet) -> None:
    series = {
        1: line(looks.SKY, 1),
        2: line(looks.NAVY, 2),
        3: dots(looks.ORANGE, 5),
        4: dots(looks.ORANGE, 5),
    }
    plot = Plot(
        "The past, against its risk",
        page.CHART,
        series,
        has_title=False,
        labels=7,
        unlisted=(3,),
        y_format="[>=1000]#,##0;[<=-1000]-#,##0;General",
    )
    add_chart(book, sheet, page.PAGE.widths, plot, Place(REPORT, *page.CHART_ROWS, page.LEFT, page.LAST))


def _fixed(panel: Panel, column: int = 0) -> str:
    return absolute(panel.top, panel.left + column)


def _in_row(panel: Panel, column: int = 0) -> str:
    return f"{_fixed(panel, column).rpartition('$')[0]}{panel.top}"


def _starts(cell: str, text: str) -> str:
    return f'LEFT({cell},{len(text)})="{text}"'


def _is_small() -> str:
    """Whether the amounts need decimals, as in a book of weights."""
    figures = (absolute(page.FIGURE_KINDS.top, panel.left) for panel in page.FIGURES)
    return f"MAX({','.join(f'ABS(N({cell}))' for cell in figures)})<100"


def _verdict_rules() -> Rules:
    text = _fixed(page.VERDICT_TEXT)
    grave = {name: value for name, value in looks.BAD.items() if name != "bold"}
    return [
        (_starts(text, GRADES["good"]), looks.GOOD),
        (f"OR({_starts(text, GRADES['bad'])},{_starts(text, status.STALE)})", grave),
        (f'{text}="{state.WITHHELD}"', {"bg_color": looks.PALE}),
        (f'{text}<>""', looks.DOUBTFUL),
    ]


def _figure_rules(cell: str, kind: str) -> Rules:
    return [
        (f'{kind}="{page.SHARE}"', {"num_format": "0.0%"}),
        (f"ABS(N({cell}))>=1E12", looks.SCIENTIFIC),
        (f"ABS(N({cell}))<1", {"num_format": "0.0000"}),
        (f"ABS(N({cell}))<100", {"num_format": "0.00"}),
        (f'{kind}<>""', {"num_format": "#,##0"}),
    ]


def _line_rules() -> Rules:
    """For the lines that run across both halves."""
    kind, text = _in_row(page.KINDS), _in_row(page.BODY)
    return [
        (f'{kind}="{page.WARNING}"', looks.DOUBTFUL),
        (_starts(text, state.CHECKS_FAIL), looks.BAD),
        (f'{kind}="{page.NOTE}"', {"font_color": looks.GREY}),
    ]
