"""The hidden Record sheet: when and from what the results were made, and formulas that notice a change."""

import datetime as dt
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pyxl_garch import __version__
from pyxl_garch.run.positions.table import Positions
from pyxl_garch.run.results import Results
from pyxl_garch.series.base.epoch import excel_epoch
from pyxl_garch.sheets.catalogue import RECORD, SETTINGS
from pyxl_garch.sheets.grid.cells import LAST_ROW, Block, Cell, Formula, Value, absolute
from pyxl_garch.sheets.grid.layout import Page, Panel, figures, repeated
from pyxl_garch.sheets.inputs.settings import WIDTH

FACTS = figures(RECORD, 1, 1, ("moment", *("general",) * 13))
ALARMS = figures(RECORD, 15, 1, ("general",) * 2, since=2)
# What the conditional formats go by.
LOOKS = figures(RECORD, 17, 1, ("general",) * 2, since=3)
VERDICT = Panel(RECORD, 19, 2, ("text",), 1, since=3)
SETTINGS_COPY = Panel(RECORD, 1, 4, repeated("general", WIDTH))
PRICES_COPY = Panel(RECORD, 1, 5 + WIDTH, ("general",) * 2)
PAGE = Page(RECORD, (32, 20), (FACTS, ALARMS, LOOKS, VERDICT, SETTINGS_COPY, PRICES_COPY))

IS_FRACTION, SIZE_OF_Y, PYTHON_LOGLIK, SETTINGS_CHANGED, PRICES_CHANGED, _COUNT, _SUM, *PYTHON_HEADLINES = (
    f"{RECORD}!{absolute(row, 2)}" for row in range(4, 15)
)
MAX_AGE, VAR_LIMIT = (f"{RECORD}!{absolute(ALARMS.top + row, 2)}" for row in range(2))
HAS_BOOK, SIZE_OF_MONEY = (f"{RECORD}!{absolute(LOOKS.top + row, 2)}" for row in range(2))
_DAY = dt.timedelta(days=1)
_ROWS_BELOW = 1000  # also watched, for prices added at the foot

Rows = Sequence[Sequence[Value]]


@dataclass(frozen=True)
class Inputs:
    """The input sheets as a run leaves them. `prices` is the whole of the sheet named `source`."""

    settings: Rows
    source: str
    prices: Rows
    date1904: bool
    time: dt.datetime
    format_version: int
    positions: Positions = field(default_factory=Positions)
    stress_rows: Rows = ()
    """The scenarios typed on Stress."""


class Record:
    def __init__(self, results: Results, inputs: Inputs) -> None:
        self._results, self._inputs = results, inputs
        numbers, texts = _numbers_and_texts(inputs)
        self._numbers = np.array(numbers, dtype="<f8")
        hashed = hashlib.sha256(ascii((results.settings, texts, inputs.positions.cells)).encode())
        hashed.update(self._numbers.tobytes() + results.sample.series.values.astype("<f8").tobytes())
        self.digest = hashed.hexdigest()

    @property
    def sentence(self) -> str:
        return f"Run on {self._inputs.time:%Y-%m-%d at %H:%M} UTC by pyxl_garch {__version__}."

    def blocks(self) -> list[Block]:
        results, inputs = self._results, self._inputs
        watched, loss = self._watched(), results.headline_loss
        facts: list[list[Cell]] = [
            ["Run at (UTC)", inputs.time],
            ["Version of pyxl_garch", __version__],
            ["SHA-256 of the inputs", self.digest],
            ["y is a decimal return", int(results.sample.is_fraction)],
            ["Standard deviation of y", float(results.sample.y.std())],
            ["Log-likelihood in Python", results.estimate.loglik],
            ["Changes on Settings", _changes([self._settings_differ()])],
            ["Changes in the prices", _changes([*self._totals_differ(), *self._cells_differ(watched)])],
            ["Numbers on the price sheet", len(self._numbers)],
            ["Their sum", float(self._numbers.sum())],
            ["Annualised volatility in Python", float(results.forecast.annualised_volatility[0])],
            ["VaR in Python", loss.var],
            ["ES in Python", loss.es],
            ["VaR in money in Python", loss.var_money],
        ]
        copies = list(watched.values())
        alarms = [("Maximum age", results.settings.max_age), ("VaR limit", results.settings.var_limit)]
        size = min((abs(var) for var in (loss.var_money, results.lead_var) if var), default=1e6)
        return [
            FACTS.block(facts),
            LOOKS.block([("There are positions", int(bool(results.portfolio))), ("The smaller VaR", size)]),
            ALARMS.block(alarms),
            SETTINGS_COPY.block(inputs.settings),
            PRICES_COPY.columns(copies),
        ]

    def _watched(self) -> dict[int, list[Value]]:
        """The columns of the series in detail. Times of day do not survive copying to the last digit."""
        sources = self._results.sample.series.source_columns
        columns = {
            column: [row[column - 1] if column <= len(row) else None for row in self._inputs.prices]
            for column in (sources[0], sources[-1])
        }
        return {column: cells for column, cells in columns.items() if not any(map(_has_time, cells))}

    def _settings_differ(self) -> str:
        height = len(self._inputs.settings)
        copy = _range(SETTINGS_COPY.left, SETTINGS_COPY.left + WIDTH - 1, height)
        # As text, since an empty cell equals 0.
        return f'SUMPRODUCT(--({SETTINGS}!{_range(1, WIDTH, height)}&""<>{copy}&""))'

    @property
    def _sheet(self) -> str:
        """The whole sheet, as Excel spells it. That survives the deleting of rows and columns."""
        return f"{self._inputs.source}!$1:${LAST_ROW}"

    def _totals_differ(self) -> list[str]:
        slack = 1e-11 * float(np.abs(self._numbers).sum())
        return [
            f"(COUNT({self._sheet})<>{_COUNT})",
            f"(ABS(_xlfn.AGGREGATE(9,6,{self._sheet})-{_SUM})>{slack:.0E})",
        ]

    def _cells_differ(self, watched: dict[int, list[Value]]) -> list[str]:
        tests = []
        for copy, (column, cells) in enumerate(watched.items(), PRICES_COPY.left):
            height = len(cells) + _ROWS_BELOW
            source = f"INDEX({self._sheet},1,{column}):INDEX({self._sheet},{height},{column})"
            unequal = f"--({source}<>{_range(copy, copy, height)})"
            # Vendors mark gaps with #N/A, and AGGREGATE alone passes over errors without array entry.
            counted = f"_xlfn.AGGREGATE(14,6,{unequal},1)" if any(map(_may_be_error, cells)) else unequal
            tests.append(f"SUMPRODUCT({counted})")
        return tests


def _changes(tests: list[str]) -> Formula:
    return Formula(f"=IFERROR({'+'.join(tests)},1)".replace(f"{RECORD}!", ""), 0)


def _range(left: int, right: int, height: int) -> str:
    return f"{absolute(1, left)}:{absolute(height, right)}"


def _may_be_error(cell: Value) -> bool:
    return type(cell) is str and cell.startswith("#")


def _has_time(cell: object) -> bool:
    return isinstance(cell, dt.time) or (isinstance(cell, dt.datetime) and cell.time() != dt.time())


def _numbers_and_texts(inputs: Inputs) -> tuple[list[float], list[str]]:
    """The price sheet's numbers, with dates as Excel holds them, and its other cells."""
    zero = excel_epoch(inputs.date1904)
    numbers: list[float] = []
    texts = []
    for row in inputs.prices:
        for cell in row:
            if type(cell) is float or type(cell) is int:
                numbers.append(cell)
            elif isinstance(cell, dt.datetime):
                numbers.append((cell - zero) / _DAY)
            elif isinstance(cell, dt.date):
                numbers.append((cell - zero.date()).days)
            elif cell:
                texts.append(str(cell))
    return numbers, texts
