"""Built workbooks from simulated prices, and the check that their formulas give their stored values."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from python_calamine import CalamineWorkbook

from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.run.jobs import build, regenerate
from pyxl_garch.run.results import Results
from pyxl_garch.series.base.addresses import letters
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.sheets.catalogue import CHART_DATA, GENERATED, MODEL, RECORD
from pyxl_garch.sheets.history.sheet import read_history

NOW = dt.datetime(2026, 1, 2, 3, 4)
QUICK = {"paths": 1000, "backtest_days": 0}
TOLERANCE = 1e-9


def simulated_prices(count=400, seed=1):
    """GJR with fat, skewed shocks and some autocorrelation, so that every model has something to find."""
    shocks = np.random.default_rng(seed).standard_t(6, count) / np.sqrt(1.5)
    shocks = np.where(shocks < 0, 1.15 * shocks, 0.85 * shocks) + 0.11
    y, e, variance = np.zeros(count), 0.0, 1e-4
    for t in range(1, count):
        variance = 6e-6 + (0.08 + 0.12 * (e < 0)) * e**2 + 0.8 * variance
        e = np.sqrt(variance) * shocks[t]
        y[t] = 0.0004 + 0.15 * y[t - 1] + e
    return (100 * np.exp(y.cumsum())).round(4).tolist()


def weekdays(count):
    return np.busday_offset("2020-01-01", np.arange(count)).tolist()


def price_rows(count=400, **series):
    series = series or {"Close": simulated_prices(count)}
    return [["Date", *series], *map(list, zip(weekdays(count), *series.values(), strict=True))]


@dataclass(frozen=True)
class Built:
    path: Path
    results: Results

    def values(self, sheet):
        return stored_values(self.path, sheet)

    def text(self, sheet):
        return " ".join(cell for row in self.values(sheet) for cell in row if isinstance(cell, str))


def built(folder, rows=None, name="book.xlsx", **changes):
    path = folder / name
    data = Grid.from_sheet("Prices", rows or price_rows())
    return Built(path, build(path, changes=QUICK | changes, data=data, now=NOW))


def refreshed(path, **options):
    book = FileBook.open(path)
    results = regenerate(book, now=NOW, **options)
    book.save(path)
    return Built(path, results)


def stored_values(path, sheet):
    """Rows from A1, as a reader that calculates nothing sees them. An empty cell is ""."""
    with CalamineWorkbook.from_path(path) as book:
        return book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)


def published(book, tab="History"):
    """The rows of an open workbook's History."""
    return list(read_history(book.values(tab))[0].entries.values())


def address_of(rows, label, *, column=1, beside=1):
    """The address of the cell to the right of a label."""
    (row,) = (number for number, cells in enumerate(rows, 1) if cells[column - 1] == label)
    return f"{letters(column + beside)}{row}"


def beside(rows, label, *, column=1, offset=1):
    (found,) = (cells[column - 1 + offset] for cells in rows if cells[column - 1] == label)
    return found


def model_column(rows, heading):
    """The numbers under a heading of Model's table."""
    at = rows[4].index(heading, 7)
    return np.array([row[at] for row in rows[5:] if isinstance(row[at], float)])


def differences(document, path):
    """Each cell whose recalculated value is not its stored one."""
    found = []
    present = FileBook.open(path).sheet_names()
    for sheet in (sheet for sheet in (*GENERATED, CHART_DATA, RECORD) if sheet in present):
        kept = stored_values(path, sheet)
        for row, (stored, live) in enumerate(zip(kept, document.values(sheet), strict=False), 1):
            scales = _scales_on_a_corner(kept[4], stored) if sheet == MODEL else {}
            for column, pair in enumerate(zip(stored, live, strict=False), 1):
                if not _agree(*pair, scales.get(column)):
                    found.append((f"{sheet}!{letters(column)}{row}", *pair))
    return found


def _scales_on_a_corner(headings, row):
    """At a maximum on a corner of |z|, one y − ŷ cancels to its last digits. It is measured against y."""
    cells = dict(zip(headings, row, strict=True))
    if not isinstance(cells["z"], float) or abs(cells["e"]) > 1e-6 * abs(cells["y"]):
        return {}
    z = abs(cells["y"]) / cells["σ²"] ** 0.5
    scales = {"e": abs(cells["y"]), "z": z, "e²/σ²": z**2}
    return {headings.index(heading) + 1: scale for heading, scale in scales.items()}


def _agree(stored, live, scale):
    if isinstance(stored, dt.date):
        return isinstance(live, float)
    if isinstance(stored, str):
        return stored == (live or "")
    return isinstance(live, float) and abs(live - stored) <= TOLERANCE * (scale or abs(stored))


def assert_live(office, book):
    with office.open(book.path) as document:
        assert document.errors() == {}
        assert differences(document, book.path)[:8] == []
        loglik = book.results.estimate.loglik
        assert abs(document.named("LogLik") - loglik) <= TOLERANCE * abs(loglik)
