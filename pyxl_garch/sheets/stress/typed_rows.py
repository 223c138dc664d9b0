"""The link from the typed rows to the live formulas: each move as it reads now, and whether more changed.

The rows are reached by INDEX, which names the same place after rows are inserted, deleted or moved. The
copy that they are held against then shows the change.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyxl_garch.run.stress.scenarios import Shift
from pyxl_garch.run.stress.typed import BASIS_POINTS, HEADINGS, MOST_ROWS, MOVE, PERCENT, POINTS
from pyxl_garch.sheets.catalogue import STRESS
from pyxl_garch.sheets.grid.cells import Formula, absolute
from pyxl_garch.sheets.grid.expr import Expr
from pyxl_garch.sheets.stress.cells import Workings
from pyxl_garch.sheets.stress.pages import TABLES, TYPED

_UNITS = (PERCENT, BASIS_POINTS, POINTS)
_MORE = (
    *("Move now", "Without\nspaces", "Its unit", "Its digits", "Its size", "Level\ntoday"),
    *(f"Change for\n1 {unit}" for unit in _UNITS),
    *("Level if\nretyped", "Retyped\nand read", "Level at\nthe run", "Level now"),
)
_NOW, _BARE, _UNIT, _DIGITS, _SIZE, _TODAY, _STEPS, _, _, _READ, _RETYPED, _AT_THE_RUN, _LEVEL = range(
    len(HEADINGS), len(HEADINGS) + len(_MORE)
)
# Also watched, for what is added at the foot.
_ROWS_BELOW = 200
# From the headings down, since the red line above them depends on these formulas.
_AREA = f"{STRESS}!{absolute(TYPED.top - 1, 1)}:{absolute(TYPED.top + 2 * MOST_ROWS, len(HEADINGS))}"


class TypedRows:
    def __init__(self, rows: Sequence[Sequence[Any]]) -> None:
        title = "The typed rows as the run read them, and each move as it reads now"
        self.table = Workings(title, TABLES.left, [*HEADINGS, *_MORE])
        for row in rows:
            self.table.add(*row)

    def level_now(self, shift: Shift) -> Expr:
        """The formulas read the usual spellings. Any other counts among the `changes`, for Python to read."""
        assert shift.typed is not None
        table, row, series = self.table, shift.typed.row, shift.series

        def put(column: int, formula: str, value: float | str = "") -> str:
            return table.put(row, column, Formula(f"={formula}", value)).text

        # While the move is as the run read it, these cells stay empty and its level is Python's.
        at = HEADINGS.index(MOVE)
        copy = table.address(row, at)
        now = put(_NOW, f'IFERROR(INDEX({_AREA},{row + 2},{at + 1})&"","?")', str(table.rows[row][at]))
        bare = f'SUBSTITUTE(SUBSTITUTE(LOWER({now})," ",""),"−","-")'
        for spelt, unit in (("bps", BASIS_POINTS), ("points", POINTS), ("pts", POINTS)):
            bare = f'SUBSTITUTE({bare},"{spelt}","{unit}")'
        bare = put(_BARE, f'IF({now}={copy},"",{bare})')
        unit = put(_UNIT, f'IF(LEFT({bare},2)="to","to",IF(RIGHT({bare},1)="%","%",RIGHT({bare},2)))')
        digits = put(_DIGITS, f'IF({unit}="to",MID({bare},3,99),LEFT({bare},LEN({bare})-LEN({unit})))')
        # 1,000 may be a thousand or one.
        is_plain = f'AND(ISNUMBER(--RIGHT({digits},1)),IFERROR(LEN({digits})-FIND(",",{digits}),0)<>3)'
        number = f'_xlfn.NUMBERVALUE(SUBSTITUTE({digits},",","."),".",",")'
        size = put(_SIZE, f'IFERROR(IF({is_plain},{number},""),"")')
        today = table.put(row, _TODAY, series.level).text
        read = f'IF({unit}="to",{size},"")' if series.has_levels else '""'
        for column, each in enumerate(_UNITS, _STEPS):
            if each in series.steps:
                step = table.put(row, column, series.steps[each]).text
                read = f'IF({unit}="{each}",{today}+{size}*{step},{read})'
        read = put(_READ, f'IF(ISNUMBER({size}),{read},"")')
        is_possible = "1" if math.isinf(series.lowest) else f"--({read}{'>' if series.lowest else '>='}0)"
        retyped = put(_RETYPED, f"IF(ISNUMBER({read}),{is_possible},0)", 0)
        at_the_run = table.put(row, _AT_THE_RUN, shift.level).text
        level = put(_LEVEL, f"IF({retyped}=1,{read},{at_the_run})", shift.level)
        return Expr(level, np.float64(shift.level))

    def changes(self) -> Formula:
        """The cells that differ from their copy, less the moves that the formulas follow."""
        height, address = len(self.table.rows) + _ROWS_BELOW, self.table.address

        def copy(left: int, right: int) -> str:
            return f"{address(0, left)}:{address(height - 1, right).partition('!')[2]}".partition("!")[2]

        there = f"INDEX({_AREA},2,1):INDEX({_AREA},{height + 1},{len(HEADINGS)})"
        # As text, since an empty cell equals 0.
        differ = f'SUMPRODUCT(--({there}&""<>{copy(0, len(HEADINGS) - 1)}&""))'
        return Formula(f"=IFERROR({differ}-SUM({copy(_RETYPED, _RETYPED)}),1)", 0)
