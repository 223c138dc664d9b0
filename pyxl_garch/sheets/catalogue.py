"""The workbook's sheets and its format version."""

FORMAT_VERSION = 3
# The workbook-level name of the cell on Guide that holds it. Every format keeps this name.
FORMAT_NAME = "FormatVersion"

SUMMARY = "Summary"
SETTINGS = "Settings"
DATA = "Data"
POSITIONS = "Positions"
PORTFOLIO = "Portfolio"
SCENARIOS = "Scenarios"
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

HIDDEN = (CHART_DATA, RECORD, LEDGER)
# Each run rewrites these, so what a user types in their blocks has to be rescued first.
GENERATED = (SUMMARY, PORTFOLIO, MODEL, FORECAST, RISK, BACKTEST, DIAGNOSTICS, COMPARE, OVERVIEW, SCENARIOS)
ALL = (
    *(SUMMARY, SETTINGS, DATA, POSITIONS, PORTFOLIO, HISTORY),
    *(MODEL, FORECAST, RISK, BACKTEST, DIAGNOSTICS, COMPARE, OVERVIEW, SCENARIOS),
    *(DOWNLOADS, RESCUED, GUIDE, *HIDDEN),
)
# The format that brought each sheet that the first did not have.
SINCE = {POSITIONS: 2, PORTFOLIO: 2, HISTORY: 2, SCENARIOS: 2}

# Summary's status line (row, column). Progress and errors go here too, so it is in no ledger.
STATUS_CELL = (4, 2)

# Rescued: a title and a note, then one row for each rescued cell under these headings.
RESCUED_HEADER_ROW = 4
RESCUED_HEADINGS = ("Rescued at", "Sheet", "Cell", "What was there")


def sheets_of(version: int) -> tuple[str, ...]:
    """The sheets that a workbook of this format has."""
    return tuple(sheet for sheet in ALL if SINCE.get(sheet, 1) <= version)
