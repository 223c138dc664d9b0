"""When the warning on closing hours fires on real series: python -m benchmarks.portfolio.closing_hours"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from benchmarks.harness import reference_data, table
from pyxl_garch.models.common import Floats
from pyxl_garch.run.portfolio.alignment import align
from pyxl_garch.run.portfolio.closing_hours import closing_hours_warning, leads
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.files import load_grid
from pyxl_garch.series.table import parse_table

CURRENCIES = "USD JPY CZK DKK GBP HUF PLN SEK CHF NOK AUD CAD HKD KRW NZD SGD ZAR"
WINDOWS = (250, 1000)


def read(file: str, names: str = "") -> list[CleanSeries]:
    found = parse_table(load_grid(reference_data() / file))
    return [found.read(name) for name in names.split() or found.series_names]


def returns(*series: CleanSeries) -> Floats:
    aligned = [each.values[items] for each, items in zip(series, align(series).items, strict=True)]
    return np.diff(np.log(np.column_stack(aligned)), axis=0)


def books() -> Iterator[tuple[str, list[Floats]]]:
    ecb, (index,) = (
        read("exports/ecb_eurofxref_hist.csv", CURRENCIES),
        read("series/gspc_yahoo_1927_2026.csv"),
    )
    rates = returns(*ecb)
    shares = [*read("series/aapl_yahoo_2010_2026.csv"), *read("series/amzn_yahoo_1997_2025.csv")]
    yield "One hour: 17 ECB rates", [rates]
    yield "One hour: each pair of them", [rates[:, list(pair)] for pair in combinations(range(len(ecb)), 2)]
    yield "One hour: S&P 500, Apple, Amazon", [returns(index, *shares)]
    yield (
        "One hour: 5 Dow shares",
        [np.column_stack([each.values for each in read("references/dji5_1000.csv")])],
    )
    yield "DJIA, FTSE, CAC, Nikkei", [returns(*read("references/hull_four_indices_usd.csv"))]
    yield "S&P 500, FTSE", [returns(index, *read("exports/investing_en_uk_ftse.csv"))]
    yield "S&P 500, Nifty", [returns(index, *read("exports/yahoo_nifty_null.csv"))]
    yield "The dollar at the ECB and at the Fed", [returns(ecb[0], *read("exports/fred_dexuseu_dots.csv"))]


def fired(samples: list[Floats]) -> str:
    count = sum(bool(closing_hours_warning(y, ["series"] * y.shape[1])) for y in samples)
    return f"{count:,} of {len(samples):,}" if samples else "-"


def main() -> None:
    rows = []
    for name, wholes in books():
        cut = [
            [y[first : first + days] for y in wholes for first in range(0, len(y) - days + 1, days)]
            for days in WINDOWS
        ]
        rows.append([name, f"{max(leads(y).max() for y in wholes):.2f}", *map(fired, [wholes, *cut])])
    print(table(["Series", "Largest lead", "Whole history", *(f"{days:,} days" for days in WINDOWS)], rows))


if __name__ == "__main__":
    main()
