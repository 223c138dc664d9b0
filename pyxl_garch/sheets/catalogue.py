"""The registry of the workbook's sheets, and its format version.

It names each sheet's code and imports none of it, so that the status line needs the standard library alone.
"""

import pkgutil
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

FORMAT_VERSION = 3
# The workbook-level name of the cell on Guide that holds it. Every format keeps this name.
FORMAT_NAME = "FormatVersion"

# Code knows a sheet by these names, whatever its tab has been renamed to: see excel/base/tabs.py.
REPORT = "Report"
SUMMARY = "Summary"
SETTINGS = "Settings"
DATA = "Data"
POSITIONS = "Positions"
PORTFOLIO = "Portfolio"
CASH_FLOW = "Cash flow"
SCENARIOS = "Scenarios"
VOLATILITY = "Volatility"
STRESS = "Stress"
SHOCKS = "Shocks"
HISTORY = "History"
MODEL = "Model"
FORECAST = "Forecast"
RISK = "Risk"
BACKTEST = "Backtest"
DIAGNOSTICS = "Diagnostics"
COMPARE = "Compare"
OVERVIEW = "Overview"
DOWNLOADS = "Downloads"
RESCUED = "Rescued"
GUIDE = "Guide"
CHART_DATA = "ChartData"
RECORD = "Record"
LEDGER = "Ledger"


class Role(Enum):
    INPUT = auto()
    """The user's to fill."""
    RESULTS = auto()
    """Each run rewrites its panels, but for those that are inputs, and first rescues what was typed there."""
    LOG = auto()
    """Runs keep things here for later. Once shown, it is never hidden."""
    HELP = auto()
    INTERNAL = auto()
    """Never shown."""


@dataclass(frozen=True)
class Sheet:
    """`page`, `render`, `read` and `in_use` are spelled `module:name`, from the package's root."""

    name: str
    role: Role
    since: int = 1
    """The workbook format that brought it."""
    page: str = ""
    """Its `Page`."""
    render: str = ""
    """From a `Rendering` to its blocks."""
    read: str = ""
    """From the `Grid` of its cells and the decimal mark to the table that the user typed."""
    in_use: str | bool = False
    """From a `Rendering` to whether its tab is worth showing. True: the template shows it."""

    @property
    def mark(self) -> str:
        """The hidden name that points at the sheet, and follows it when it is renamed."""
        return f"{'Frame' if self.role is Role.RESULTS else 'Mark'}_{self.name.replace(' ', '_')}"


def load(reference: str) -> Any:
    return pkgutil.resolve_name(f"pyxl_garch.{reference}")


def _results(name: str, page: str, render: str, since: int = 1, in_use: str | bool = False) -> Sheet:
    return Sheet(name, Role.RESULTS, since, f"sheets.{page}", f"sheets.{render}", in_use=in_use)


# In the order of the tabs.
_SHEETS = (
    _results(REPORT, "report.page:PAGE", "report.sheet:blocks", since=3, in_use=True),
    _results(SUMMARY, "results.summary:PAGE", "workbook:summary_blocks"),
    Sheet(SETTINGS, Role.INPUT, in_use=True),
    Sheet(DATA, Role.INPUT, in_use=True),
    Sheet(POSITIONS, Role.INPUT, since=2, read="run.positions.table:read_positions", in_use=True),
    _results(
        PORTFOLIO,
        "portfolio.pages:PORTFOLIO_PAGE",
        "workbook:book_blocks",
        since=2,
        in_use="sheets.workbook:has_positions",
    ),
    _results(CASH_FLOW, "cash_flow:PAGE", "cash_flow:blocks", since=3, in_use="sheets.cash_flow:in_use"),
    _results(
        VOLATILITY,
        "volatility.page:PAGE",
        "workbook:volatility_blocks",
        since=3,
        in_use="sheets.workbook:if_room",
    ),
    _results(
        STRESS,
        "stress.pages:STRESS_PAGE",
        "workbook:stress_blocks",
        since=3,
        in_use="sheets.workbook:if_room",
    ),
    Sheet(HISTORY, Role.LOG, since=2, page="sheets.history.page:PAGE", in_use="sheets.workbook:has_past"),
    _results(MODEL, "model.page:PAGE", "workbook:model_blocks", in_use=True),
    _results(FORECAST, "results.forecast:PAGE", "workbook:forecast_blocks"),
    _results(RISK, "results.risk:PAGE", "workbook:risk_blocks"),
    _results(
        BACKTEST,
        "results.backtest:PAGE",
        "workbook:backtest_blocks",
        in_use="sheets.workbook:has_breaches_to_see",
    ),
    _results(DIAGNOSTICS, "results.diagnostics:PAGE", "workbook:diagnostics_blocks"),
    _results(COMPARE, "results.compare:PAGE", "workbook:compare_blocks", in_use="sheets.workbook:has_search"),
    _results(
        OVERVIEW, "results.overview:PAGE", "workbook:overview_blocks", in_use="sheets.workbook:has_peers"
    ),
    # Portfolio's renderer fills this too: they are one calculation.
    Sheet(SCENARIOS, Role.RESULTS, since=2, page="sheets.portfolio.pages:SCENARIOS_PAGE"),
    # And that of Stress fills this.
    Sheet(SHOCKS, Role.RESULTS, since=3, page="sheets.stress.pages:SHOCKS_PAGE"),
    Sheet(DOWNLOADS, Role.LOG, in_use="sheets.workbook:has_ticker"),
    # Shown by the run that writes to it.
    Sheet(RESCUED, Role.LOG),
    Sheet(GUIDE, Role.HELP, in_use="sheets.workbook:if_room"),
    Sheet(
        CHART_DATA,
        Role.INTERNAL,
        page="sheets.results.chart_data:PAGE",
        render="sheets.workbook:chart_blocks",
    ),
    Sheet(RECORD, Role.INTERNAL, page="sheets.results.record:PAGE", render="sheets.workbook:record_blocks"),
    Sheet(LEDGER, Role.INTERNAL),
)
SHEETS = {sheet.name: sheet for sheet in _SHEETS}


def with_role(*roles: Role) -> tuple[str, ...]:
    return tuple(sheet.name for sheet in _SHEETS if sheet.role in roles)


def sheets_of(version: int) -> tuple[str, ...]:
    """The sheets that a workbook of this format has."""
    return tuple(sheet.name for sheet in _SHEETS if sheet.since <= version)


ALL = tuple(SHEETS)
GENERATED = with_role(Role.RESULTS)
HIDDEN = with_role(Role.INTERNAL)

# Summary's status line (row, column), which Report repeats. Progress and errors go here, so no ledger has it.
STATUS_CELL = (4, 2)

# Rescued: a title and a note, then one row for each rescued cell under these headings.
RESCUED_HEADER_ROW = 4
RESCUED_HEADINGS = ("Rescued at", "Sheet", "Cell", "What was there")
