"""The checks of a series on real prices, clean and damaged: python -m benchmarks.false_alarms

Each series is cut at many end dates, as if each were the morning's last row.
It needs the reference data and the series that the arch package carries.
"""

import datetime as dt
import os
from collections.abc import Iterator
from dataclasses import replace
from importlib import resources
from pathlib import Path

import numpy as np

import pyxl_garch as pg
from benchmarks.harness import table
from pyxl_garch.messages import Message
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.grid import Dates, Floats, Grid
from pyxl_garch.series.cleaning.jumps import jump_messages, slip_warnings
from pyxl_garch.series.cleaning.rates import looks_like_rate
from pyxl_garch.series.cleaning.spacing import frequency_warnings, gap_warnings
from pyxl_garch.series.cleaning.stale import blank_ending, stale_warnings
from pyxl_garch.series.files import load_grid
from pyxl_garch.series.table import parse_table

FILES = {
    "Shares": (
        ("series/aapl_yahoo_2010_2026.csv", None),
        ("series/amzn_yahoo_1997_2025.csv", None),
        ("references/gretl_msft.csv", None),
        ("exports/bloomberg_swissair_scrubbed.xls", None),
        *((f"ohlc/{name}.csv", None) for name in ("AAPL", "ASML", "BA", "IBM", "KO", "TSLA")),
    ),
    "Indices": (
        ("series/gspc_yahoo_1927_2026.csv", None),
        ("exports/yahoo_nifty_null.csv", None),
        ("exports/investing_en_uk_ftse.csv", None),
        ("arch/nasdaq", None),
        *((f"ohlc/{name}.csv", None) for name in ("IWM", "N225", "SSEC", "STI", "XLB")),
    ),
    "Currencies": (
        ("series/trm_2000_2009.csv", None),
        ("exports/fred_dexuseu_dots.csv", None),
        *(("exports/ecb_eurofxref_hist.csv", name) for name in ("USD", "JPY", "GBP", "CHF", "DKK", "ZAR")),
    ),
    "Commodities and bitcoin": (
        *((f"ohlc/{name}.csv", None) for name in ("BTCUSD", "USO", "XAUUSD")),
        ("exports/investing_es_brent.csv", None),
        ("exports/investing_de_btc.csv", None),
        ("arch/wti", None),
    ),
    "Yields": (
        *(("arch/default", name) for name in ("AAA", "BAA")),
        *(("books/ecb_fed_eia.csv", name) for name in ("DGS3MO", "DGS2", "DGS10")),
    ),
}
CUTS = 300
SHORTEST = 250
BOOK = "books/us_shares.csv"
FAULTS = ("split", "halt", "back-fill", "peg", "swap")
TRIALS = 200


def grid_of(name: str) -> Grid:
    if name.startswith("arch/"):
        dataset = name.removeprefix("arch/")
        return load_grid(str(resources.files("arch") / "data" / dataset / f"{dataset}.csv.gz"))
    return load_grid(Path(os.environ["PYXL_GARCH_REFERENCE_DATA"]) / name)


def cuts(name: str, column: str | None) -> Iterator[tuple[CleanSeries, Floats, Dates]]:
    """The series up to each end date, then its values and dates with the blank rows left in."""
    whole = parse_table(grid_of(name))
    series = whole.read(column)
    rows = whole.tidy([series.name])[1:]
    dates = np.array([dt.date.fromisoformat(str(row[0])) for row in rows], dtype="datetime64[D]")
    values = np.array([row[1] for row in rows], dtype=float)
    for end in np.unique(np.linspace(SHORTEST, len(rows), CUTS).astype(int)):
        count = np.searchsorted(series.dates, dates[end - 1], "right")
        yield series.take(slice(count)), values[:end], dates[:end]


def in_doubt(messages: tuple[Message, ...]) -> bool:
    return any(message.is_doubt for message in messages)


def alarms(series: CleanSeries, values: Floats, dates: Dates) -> list[bool]:
    is_rate = looks_like_rate(series)
    found = [
        in_doubt(stale_warnings(series, is_rate)),
        in_doubt(jump_messages(series, is_rate) + slip_warnings(series, is_rate)),
        in_doubt(frequency_warnings(series) + gap_warnings(series)) or bool(len(blank_ending(values, dates))),
    ]
    return [*found, any(found), *(is_caught(series, factor, is_rate) for factor in (1.1, 0.75))]


def is_caught(series: CleanSeries, factor: float, is_rate: bool) -> bool:
    mistyped = np.append(series.values[:-1], series.values[-1] * factor)
    return bool(slip_warnings(replace(series, values=mistyped), is_rate))


def row(label: str, count: int, found: list[list[bool]]) -> list[str]:
    return [label, str(count), *(f"{share:.1%}" for share in np.mean(found, axis=0))]


def false_alarms() -> str:
    found = {kind: [alarms(*cut) for file in files for cut in cuts(*file)] for kind, files in FILES.items()}
    rows = [row(kind, len(FILES[kind]), found[kind]) for kind in FILES]
    rows.append(row("All", sum(map(len, FILES.values())), [each for own in found.values() for each in own]))
    checks = ["Still", "Jump", "Dates", "Any doubt", "Caught: 10% too high", "Caught: 25% too low"]
    return table(["Kind", "Series", *checks], rows)


def damaged(pair: Floats, fault: str, rng: np.random.Generator) -> Floats:
    """Two series, a row each, with the fault in the first. It is as often recent as old."""
    pair, count = pair.copy(), pair.shape[1]
    age, length = np.exp(rng.uniform(0, np.log(0.75 * count), 2)).astype(int)
    start, stretch = count - age, slice(count - age, count - age + length)
    if fault == "split":
        pair[0, :start] *= rng.choice([1.5, 2, 3, 4, 10, 0.1])
    elif fault == "halt":
        pair[0, stretch] = pair[0, start - 1]
    elif fault == "back-fill":
        pair[0, :length] = pair[0, length]
    elif fault == "peg":
        pair[0, start:] = pair[0, start - 1] * np.exp(rng.normal(0, 1e-4, age))
    else:
        pair[:, start:] = pair[::-1, start:].copy()
    return pair


def value_at_risk(prices: Floats) -> float:
    """At 99%, by filtered historical simulation on a GARCH(1,1)."""
    moves = np.diff(np.log(prices))
    fit = pg.fit(moves)
    scaled = moves / np.sqrt(np.asarray(fit.variance))
    return float(-np.quantile(scaled, 0.01) * np.sqrt(np.asarray(fit.forecast(1).variance)[0]))


def missed_faults() -> str:
    """Faults planted in real shares: how many move the VaR by over 20%, and how many of those pass."""
    book, rng = parse_table(grid_of(BOOK)), np.random.default_rng(0)
    prices = np.array([book.read(name).values for name in book.series_names])
    days, rows = book.read(book.series_names[0]).dates.tolist(), []
    for fault in FAULTS:
        harmful = missed = 0
        for _ in range(TRIALS):
            count = rng.integers(500, len(days))
            first = rng.integers(len(days) - count + 1)
            clean = rng.permutation(len(prices))[:2, None], np.arange(first, first + count)
            pair = damaged(prices[clean], fault, rng)
            if abs(value_at_risk(pair[0]) / value_at_risk(prices[clean][0]) - 1) > 0.2:
                cells = [["Date", "A", "B"], *zip(days[first:], *pair.tolist(), strict=False)]
                harmful += 1
                missed += not in_doubt(parse_table(Grid.from_sheet("Data", cells)).read("A").warnings)
        rows.append([fault.capitalize(), str(TRIALS), str(harmful), str(missed)])
    return table(["Fault", "Planted", "VaR out by over 20%", "Of those, with no doubt"], rows)


if __name__ == "__main__":
    print(false_alarms(), missed_faults(), sep="\n\n")
