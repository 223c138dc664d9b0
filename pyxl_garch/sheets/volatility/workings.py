"""The formulas behind the outlook and the estimators, over the latest rows alone."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.sheets.catalogue import MODEL, VOLATILITY
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block, Column
from pyxl_garch.sheets.grid.columns import SheetColumn, days
from pyxl_garch.sheets.grid.expr import Expr
from pyxl_garch.sheets.grid.layout import Content, Stack
from pyxl_garch.sheets.model import page as model_page
from pyxl_garch.sheets.model.sheet import ModelSheet
from pyxl_garch.sheets.volatility.page import BAR_HEADINGS, BAR_NAMES, BARS, INPUTS, MEANS, ROWS, WEIGHTS
from pyxl_garch.volatility import blend
from pyxl_garch.volatility.outlook import Outlook
from pyxl_garch.volatility.realised import YANG_ZHANG_ALPHA

# Excel passes over the empty cells of a row that was left out.
_AVERAGE = x.worksheet_function("AVERAGE", np.nanmean)
_COUNT = x.worksheet_function("COUNT", lambda values: np.float64(np.isfinite(values).sum()))
_SUMSQ = x.worksheet_function("SUMSQ", lambda values: np.nansum(values**2))
_VARIANCE = x.worksheet_function("_xlfn.VAR.S", lambda values: np.nanvar(values, ddof=1))
# A weight below this adds nothing, and a far smaller one is an error in LibreOffice.
_NEGLIGIBLE = 1e-17
# Gives a column's cell in the row in hand, or so many rows above it.
Pick = Callable[..., Expr]


class Workings:
    def __init__(self, view: Outlook, model: ModelSheet, count: int) -> None:
        """`count` of the latest rows are shown."""
        self._view, self._model, self._count = view, model, count
        self._first = model.table.length - count
        self._inputs = inputs = Stack(INPUTS)
        self._recent_share = inputs.add("Share of fast and medium, at first", blend.RECENT_SHARE)
        self._fast_share = inputs.add("Share of fast in those", float(view.blend.fast_share[-1]))
        self._slow_share = inputs.add("Share of slow in the rest", blend.SLOW_SHARE)
        self._recent_years = inputs.add("Years to halve the first two shares", blend.RECENT_YEARS)
        self._slow_years = inputs.add("Years to halve the third", blend.SLOW_YEARS)
        self._asymmetry = inputs.add("Extra weight of a fall, in fast", float(view.blend.asymmetry[-1]))
        self._age = self._column(ROWS.left + 1, np.arange(count - 1.0, -1, -1))
        self._y = self._column(ROWS.left + 2, view.y)
        self._bars: dict[str, SheetColumn] = {}
        self._bar_cells: list[Column] = []
        if view.bars.prices is not None:
            self._range_share = inputs.add("Share of the range in a move", blend.RANGE_SHARE)
            self._range_scale = inputs.add("Size of y for a unit of range", float(view.blend.range_scale[-1]))
            self._add_bars()
        self._move_cells, self._move = self._moves()
        self._means = list(self._mean_rows())
        self._weights: list[list[Content]] = []

    def outlook(self, periods: Expr, low: float, high: float) -> tuple[Expr, Expr, Expr]:
        """Adds the next term's row of weights. `low` and `high` are multiples of its outlook."""
        row: list[Content] = []

        def add(content: Expr | float) -> Expr:
            row.append(content)
            return WEIGHTS.at(len(self._weights), len(row) - 1, x.constant(content).value)

        years = add(periods / self._model.periods_per_year)
        fading = add(self._recent_years / (self._recent_years + years))
        recent = self._recent_share * fading
        fast = add(recent * self._fast_share * fading)
        medium = add(recent - fast)
        slow = add((1 - recent) * self._slow_share * self._slow_years / (self._slow_years + years))
        weights = (fast, medium, slow, add(1 - fast - medium - slow))
        levels = (MEANS.at(speed, 5, cells[-1].value) for speed, (_, cells) in enumerate(self._means))
        outlook = x.SQRT(x.total(weight * level**2 for weight, level in zip(weights, levels, strict=True)))
        ends = add(low), add(high)
        self._weights.append(row)
        return outlook, *ends

    def variance(self, estimator: str, window: int) -> Expr:
        """Per period, over the latest rows."""

        def latest(name: str) -> Expr:
            return self._bars[name].span(self._count - window)

        if estimator == "close":
            return x.SUMSQ(y := self._y.span(self._count - window)) / x.COUNT(y)
        if estimator == "parkinson":
            return _SUMSQ(latest("Range")) / _COUNT(latest("Range")) / (4 * x.LN(2))
        if estimator == "garman-klass":
            return _AVERAGE(latest("Garman-Klass"))
        within = _AVERAGE(latest("Rogers-Satchell"))
        if estimator == "rogers-satchell":
            return within
        k = (x.constant(YANG_ZHANG_ALPHA) - 1) / (YANG_ZHANG_ALPHA + x.constant(window + 1) / (window - 1))
        return _VARIANCE(latest("Overnight")) + within + k * (_VARIANCE(latest("Open to close")) - within)

    def blocks(self) -> list[Block]:
        table = self._model.table
        dates = None if table.series.dates is None else table.series.dates[self._first :]
        links = self._y.filled(0, lambda item: table.y[self._first + item])
        return [
            self._inputs.block(),
            WEIGHTS.block(self._weights),
            MEANS.block([*given, *cells] for given, cells in self._means),
            ROWS.columns([days(dates, self._count), range(self._count - 1, -1, -1), links, self._move_cells]),
            BAR_HEADINGS.block([BAR_NAMES] if self._bars else []),
            BARS.columns(self._bar_cells),
        ]

    def _column(self, column: int, values: Floats) -> SheetColumn:
        return SheetColumn(VOLATILITY, ROWS.top, column, values[-self._count :])

    def _derived(self, column: int, formula: Callable[[Pick], Expr]) -> tuple[Column, SheetColumn]:
        """One formula filled down, but empty on a row that lacks what it needs."""

        def whole(source: SheetColumn, lag: int = 0) -> Expr:
            stop = len(source.values) - lag
            return source.span(stop - self._count, stop)

        def top(source: SheetColumn, lag: int = 0) -> Expr:
            return source[len(source.values) - lag - self._count]

        values = formula(whole).value
        placed = self._column(column, values)
        cells = placed.filled(0, lambda _: formula(top))
        if np.isfinite(values).all():
            return cells, placed
        return [
            cell if known else None for cell, known in zip(cells, np.isfinite(values), strict=True)
        ], placed

    def _add_bars(self) -> None:
        prices, closes = self._view.bars.prices, self._model.table.price
        assert prices is not None
        given = (
            np.full(self._count, np.nan) if prices.open is None else prices.open,
            prices.high,
            prices.low,
        )
        opens, high, low = (self._column(BARS.left + offset, values) for offset, values in enumerate(given))
        for column in (opens, high, low):
            self._bar_cells.append(
                [value if math.isfinite(value) else None for value in column.values.tolist()]
            )

        def add(name: str, formula: Callable[[Pick], Expr]) -> SheetColumn:
            cells, self._bars[name] = self._derived(BARS.left + BAR_NAMES.index(name), formula)
            self._bar_cells.append(cells)
            return self._bars[name]

        def move(start: Expr, end: Expr) -> Expr:
            return x.LN(end / start) if self._view.bars.is_logged else end - start

        close = add("Close", lambda at: at(closes))
        ranges = add("Range", lambda at: move(at(low), at(high)))
        add("Overnight", lambda at: move(at(closes, 1), at(opens)))
        day = add("Open to close", lambda at: move(at(opens), at(close)))
        add("Garman-Klass", lambda at: at(ranges) ** 2 / 2 - (2 * x.LN(2) - 1) * at(day) ** 2)
        add(
            "Rogers-Satchell",
            lambda at: x.total(move(at(close), at(end)) * move(at(opens), at(end)) for end in (high, low)),
        )

    def _moves(self) -> tuple[Column, SheetColumn]:
        """The size of y, mixed with the range on the rows that have one."""
        column, is_ranged = ROWS.left + 3, self._view.blend.is_ranged[-self._count :]
        plain, sizes = self._derived(column, lambda at: x.ABS(at(self._y)))
        if not is_ranged.any():
            return plain, sizes

        def with_range(at: Pick) -> Expr:
            size = x.ABS(at(self._y))
            return size + self._range_share * (self._range_scale * at(self._bars["Range"]) - size)

        mixed, moves = self._derived(column, with_range)
        if is_ranged.all():
            return mixed, moves
        cells = [pair[used] for *pair, used in zip(plain, mixed, is_ranged.tolist(), strict=True)]
        return cells, self._column(column, np.where(is_ranged, moves.values, sizes.values))

    def _mean_rows(self) -> Iterator[tuple[Sequence[Content], Sequence[Expr]]]:
        """Each speed's cells up to its mean move, and the rest, which end with its annualised volatility."""
        blended, year = self._view.blend, self._model.periods_per_year
        *decays, long = blend.decays(blended.periods_per_year)
        for row, (name, value) in enumerate(zip(("Fast", "Medium", "Slow"), decays, strict=True)):
            decay, moves = MEANS.at(row, 1, value), self._move.span(0)
            if name == "Fast":
                moves *= 1 - self._asymmetry * x.SIGN(self._y.span(0))
            shown = (1 - decay) * x.SUMPRODUCT(decay ** self._age.span(0) * moves)
            if value ** len(self._view.y) > _NEGLIGIBLE:
                shown /= 1 - decay ** x.COUNT(self._all_y)
            mean, scale = float(blended.moves[row, -1]), float(blended.scales[row, -1])
            earlier = mean - shown.value if abs(mean - shown.value) > 1e-12 * mean else 0.0
            level = MEANS.at(row, 3, mean) * x.SQRT(MEANS.at(row, 4, scale) * year)
            yield (name, value, earlier, MEANS.at(row, 2, earlier) + shown, scale), [level]
        yield ("Long run", long, None, None, None), [x.SQRT(self._long_run(MEANS.at(3, 1, long)) * year)]

    @cached_property
    def _all_y(self) -> Expr:
        return self._model.table.y.span(self._model.table.first_y)

    def _long_run(self, decay: Expr) -> Expr:
        table = self._model.table
        first = max(table.first_y, table.length - 1 - int(math.log(_NEGLIGIBLE) / math.log(decay.value)))
        rows = model_page.ROWS
        numbers = SheetColumn(MODEL, rows.top, rows.left, np.arange(1.0, table.length + 1))
        weights = decay ** (numbers.pinned(table.length - 1) - numbers.span(first))
        return x.SUMPRODUCT(weights * table.y.span(first) ** 2) / x.SUMPRODUCT(weights)
