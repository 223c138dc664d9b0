"""The Pareto tail of the book's scenarios as formulas, so that a short history has a live headline too.

The tail's shape and scale depend on the amounts, so the sheet finds them itself. Given θ = shape / scale
the best shape is a mean of logarithms, and ln θ is found by bisection on the slope of the likelihood.
"""

import numpy as np

from pyxl_garch.risk.tails import FLOOR_RANK, SHAPES, exclusive_tail
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.columns import SheetColumn
from pyxl_garch.sheets.grid.expr import Expr
from pyxl_garch.sheets.grid.layout import Stack
from pyxl_garch.sheets.results.scaled import PERCENTILE_EXC, SMALL

_REACH, _HALVINGS = 8, 42


def fitted_count(scenarios: int, level: float) -> int:
    """To how many of the worst scenarios a tail is fitted: 0 if enough lie beyond the level."""
    fitted = exclusive_tail(np.arange(float(scenarios)), level).fitted
    return fitted.exceedances if fitted else 0


def add_fitted_tail(stack: Stack, profits: Expr, tail: Expr, count: int) -> tuple[Expr, Expr]:
    """Adds the workings to `stack`, and gives its cells of VaR and ES."""
    stack.say("Too few scenarios lie beyond VaR, so a tail is fitted.")
    threshold = stack.add(f"Threshold: the loss of rank {count + 1}", -SMALL(profits, count + 1))
    top = stack.next_row
    ranks = range(1, count + 1)
    cells = [stack.add(f"Loss {rank} above it", -SMALL(profits, rank) - threshold) for rank in ranks]
    values = np.array([cell.value for cell in cells])
    excess = SheetColumn(stack.panel.sheet, top, stack.panel.left + 1, values).span(0)
    above = stack.add("Losses above it", x.MAX(1, x.SUMPRODUCT(excess.above(0) * 1)))

    def shape_at(log_ratio: Expr) -> Expr:
        mean_log = x.SUMPRODUCT(x.LN(1 + x.EXP(log_ratio) * excess)) / above
        return x.MIN(x.MAX(mean_log, SHAPES[0]), SHAPES[1])

    mean = stack.add("Their mean excess", x.SUM(excess) / above)
    # There is no excess when every amount is 0.
    guess = stack.add("ln(shape / scale): first guess", x.IF(mean.above(0), -x.LN(mean), 0))
    for step in range(1, _HALVINGS + 1):
        slope = above - (1 + 1 / shape_at(guess)) * x.SUMPRODUCT(1 - 1 / (1 + x.EXP(guess) * excess))
        guess = stack.add(f"Halving {step}", guess + x.SIGN(slope) * _REACH / x.constant(2) ** step)
    shape = stack.add("Shape", shape_at(guess))
    scale = stack.add("Scale", x.IF(mean.above(0), shape / x.EXP(guess), 0))
    size = x.COUNT(profits)
    pareto = stack.add("The tail's VaR", threshold + scale / shape * ((above / size / tail) ** shape - 1))
    floor = stack.add("The scenarios' own", -PERCENTILE_EXC(profits, x.MAX(tail, FLOOR_RANK / (size + 1))))
    var = stack.add("VaR: the larger", x.MAX(pareto, floor))
    return var, stack.add("ES: the tail's mean beyond it", (var + scale - shape * threshold) / (1 - shape))
