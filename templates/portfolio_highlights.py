"""The conditional formats of Portfolio and Scenarios, in the notation of `highlights`."""

from collections.abc import Iterator, Sequence

from pyxl_garch.run.portfolio.portfolio_results import LARGE_BOOK, SMALL_BOOK
from pyxl_garch.run.positions.headings import DATE, INTEREST, MULTIPLIER, STRIKE, YIELD
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.sheets.grid.cells import LAST_ROW, absolute
from pyxl_garch.sheets.grid.layout import INDENT, Panel
from pyxl_garch.sheets.portfolio import notes, pages
from pyxl_garch.sheets.portfolio.contracts import TERMS
from pyxl_garch.sheets.portfolio.position_checks import RECALCULATE, WHAT_IF
from templates import looks
from templates.looks import Look

Cases = Sequence[tuple[str, Look]]
Corners = tuple[int, int, int, int]
Areas = Iterator[tuple[Corners, Sequence[Cases]]]

_ROWS_CHANGED, _RETYPED = (f'{absolute(pages.CHECKS.top + row, 2)}<>"OK"' for row in range(2))
_GROSS = f"N({absolute(pages.HEADLINE.top + 3, 2)})"
IS_VALUE = "AND(ISNUMBER(@),NOT(_xlfn.ISFORMULA(@)))"
STRUCK: Look = {"font_color": "#98A2AD", "font_strikeout": True}
# A formula follows a new amount and a figure of Python's does not. Neither follows a new name or row.
_STATE: Cases = (
    (f'@="{RECALCULATE}"', looks.BAD),
    (f"AND(ISNUMBER(@),OR({_ROWS_CHANGED},AND({_RETYPED},NOT(_xlfn.ISFORMULA(@)))))", STRUCK),
    (IS_VALUE, looks.FROM_PYTHON),
)
_OUT_OF_DATE: Cases = ((f"OR({_ROWS_CHANGED},{_RETYPED})", STRUCK),)
# Small amounts get decimals only in a small book, so that a column has one look.
_MONEY: Cases = (
    ("ABS(N(@))>=1E11", {"num_format": "0.000E+00"}),
    (f"{_GROSS}<{SMALL_BOOK}", {"num_format": "0.000000"}),
    (f"{_GROSS}<{LARGE_BOOK}", {"num_format": "#,##0.00"}),
)
_CHECK: Cases = (
    ('OR(@="OK",@="pass",@="green")', looks.GOOD),
    (f'OR(@="{WHAT_IF}",@="yellow")', looks.DOUBTFUL),
    ('OR(@="CHANGED",@="DIFFERS",@="NO",@="fail",@="red")', looks.BAD),
)
_HEADING: Cases = (('@<>""', looks.HEADING),)
_RULED_IF_FILLED: Cases = (('@<>""', looks.RULED),)
# Blue for a correlation above zero and orange for one below, which the colour-blind can tell apart too.
_SHADES: Cases = tuple(
    (
        f"AND(ISNUMBER(@),{sign}N(@)>={least})",
        {"bg_color": colour, **({"font_color": "#FFFFFF"} if dark else {})},
    )
    for least, dark, *colours in (
        (0.8, True, "#2F6DB5", "#B8601A"),
        (0.6, False, "#7FA8D9", "#E9A25C"),
        (0.4, False, "#A9C4E6", "#F1BF8D"),
        (0.2, False, "#CDDDF1", "#F7D9BA"),
        (0.05, False, "#EAF1F9", "#FCEFE1"),
    )
    for sign, colour in zip(("", "-"), colours, strict=True)
)


def portfolio_areas() -> Areas:
    yield area(pages.SUBTITLE), ((('ISNUMBER(FIND("DID NOT CONVERGE",@))', looks.BAD),),)
    yield area(pages.HEADLINE, 1, 1, rows=6), (_MONEY, _STATE)
    yield (pages.HEADLINE.top + 6, 2, pages.HEADLINE.top + 6, 2), (_STATE,)
    yield area(pages.CHECKS, 1, 1), (_CHECK,)
    yield area(pages.BACKTEST, 3, 3), ((*_OUT_OF_DATE, *_CHECK, (IS_VALUE, looks.FROM_PYTHON)),)
    yield area(pages.LEVELS, 2), (_HEADING,)
    yield area(pages.METHODS, 2), (_RULED_IF_FILLED, _MONEY, _STATE)
    yield area(pages.LIVE, 5), (_MONEY, _STATE)
    is_trade: Cases = ((f'$B{pages.HEDGES.top}<>""', looks.RULED),)
    yield area(pages.HEDGES, 0, 0), (is_trade,)
    yield area(pages.HEDGES, 1, 1), (is_trade, _STATE)
    yield area(pages.HEDGES, 2), (is_trade, _MONEY, _STATE)
    yield area(pages.HEDGE_TITLE, 0, 0), (_OUT_OF_DATE,)
    for panel in (pages.WORST_PERIODS, pages.WORST_SPELLS):
        yield area(panel, 1, 1), (_MONEY, _STATE)
        yield area(panel, 2, 2), (_STATE,)
        yield area(panel, 3, 3), (_OUT_OF_DATE,)
    yield area(pages.MATRIX_NAMES), (_HEADING,)
    yield area(pages.MATRIX, 1), (_SHADES,)
    whole = pages.WHOLE_MATRIX
    yield area(whole, rows=1), (_HEADING,)
    yield (whole.top + 1, whole.left + 1, whole.top + pages.WIDEST_MATRIX, area(whole)[3]), (_SHADES,)
    yield from _parts()


def _parts() -> Areas:
    """A row with a value but no last price is a group, or the whole book. One with neither is a note."""
    parts = pages.PARTS
    name, value, price = (f"${letters(parts.left + offset)}{parts.top}" for offset in (0, 1, 9))
    rows: Cases = (
        (f'AND({value}<>"",{price}="")', {"bold": True, "bg_color": looks.PALE, **looks.RULED}),
        (f'{value}<>""', looks.RULED),
    )
    is_warning = (
        f'OR(LEFT({name},{len(notes.WARNING)})="{notes.WARNING}",LEFT({name},{len(INDENT)})="{INDENT}")'
    )
    lines: Cases = (
        (f'{name}="{pages.NOTES_TITLE}"', {"bold": True, "font_color": looks.NAVY}),
        (is_warning, {"font_color": looks.AMBER, "bold": True}),
        (f'{name}<>""', {"font_color": looks.GREY}),
    )
    yield area(parts, 0, 0), ((*rows, *lines),)
    for first, last in ((1, 3), (5, 6)):
        yield area(parts, first, last), (rows, _MONEY, _STATE)
    for first, last in ((4, 4), (7, 8)):
        yield area(parts, first, last), (rows, _STATE)
    yield area(parts, 9), (rows,)


def scenarios_areas() -> Areas:
    yield (pages.STATE.top + 2, 2, pages.STATE.top + 2, 2), (_CHECK,)
    from_python: Cases = ((IS_VALUE, looks.FROM_PYTHON),)
    yield area(pages.COVARIANCE_VAR, 1, 1), (from_python,)
    digits: Cases = (
        ("ABS(N(@))>=1000", {"num_format": "#,##0"}),
        ("AND(N(@)<>0,ABS(N(@))<0.001)", looks.SCIENTIFIC),
        ("N(@)<>INT(N(@))", {"num_format": "0.000000"}),
    )
    yield area(pages.HEADLINE_VAR, 1, 1), (digits, from_python)
    yield area(pages.ROWS, len(pages.COPIED) + 3), (from_python,)
    yield area(pages.HOLDINGS, 2), (from_python,)
    top, left, _, right = area(pages.MATRICES)
    yield (top + 2, left, top + 2, right), (_HEADING,)

    def under(*headings: str) -> str:
        listed = "|".join(headings).replace("\n", " ")
        return f'ISNUMBER(FIND("|"&SUBSTITUTE({letters(left)}${top + 2},CHAR(10)," ")&"|","|{listed}|"))'

    is_money = under("Scaled profit", "Value", "Delta", "Gamma", "Vega")
    # What stands in a column depends on the book, so its heading decides. The rest are covariances and σ².
    by_heading: Cases = (
        (f"AND({is_money},Run_SizeOfMoney>=1000)", {"num_format": "#,##0"}),
        (f"OR({is_money},{under('Amount now', MULTIPLIER)})", {"num_format": "#,##0.00"}),
        (under(DATE), {"num_format": looks.LOOKS["date"]["num_format"]}),
        (under("Days left"), {"num_format": "#,##0"}),
        (under("e", "Scale, σ next ÷ σ", *TERMS, STRIKE, INTEREST, YIELD), {"num_format": "#,##0.000000"}),
        (f'{letters(left)}${top + 1}=""', looks.SCIENTIFIC),
    )
    yield (top + 3, left, LAST_ROW, right), (by_heading,)
    yield area(pages.PROFITS, 0, 0), ((("MOD(N(@),1)>0", looks.MOMENT),),)


def area(panel: Panel, first: int = 0, last: int | None = None, rows: int | None = None) -> Corners:
    height = rows or panel.height
    right = panel.left + (len(panel.styles) - 1 if last is None else last)
    return panel.top, panel.left + first, panel.top + height - 1 if height else LAST_ROW, right
