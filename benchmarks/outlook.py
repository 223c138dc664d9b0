"""The outlook out of sample: its QLIKE as a share of GARCH(1,1)'s, how often its range held, and its speed.

Every forecast uses only the rows before it, from row 1,000 on. GARCH is refitted every 125 rows.

Run with: python -m benchmarks.outlook
"""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from arch.data import nasdaq, wti

import pyxl_garch as pg
from benchmarks.harness import alternate, machine, reference_data, table
from pyxl_garch.models.estimator import estimate
from pyxl_garch.models.simulation import filter_ahead
from pyxl_garch.models.spec import make_spec
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.cleaning.returns import to_returns
from pyxl_garch.series.files import load_grid
from pyxl_garch.series.table import parse_table
from pyxl_garch.volatility.bars import checked_bars
from pyxl_garch.volatility.blend import blend
from pyxl_garch.volatility.fitted_model import mean_variance
from pyxl_garch.volatility.interval import past_outlooks

TERMS = (1, 5, 21, 63, 126, 252)
FIRST, REFIT_EVERY = 1000, 125
# Those columns of the file that are not in ohlc/ too.
OTHERS = (
    *("JPM", "WMT", "WTI", "Brent", "DGS3MO", "DGS2", "DGS10", "DGS30"),
    *(f"{currency} per EUR" for currency in ("GBP", "JPY", "CHF", "SEK", "AUD")),
)


def with_ranges() -> Iterator[CleanSeries]:
    for path in sorted((reference_data() / "ohlc").glob("*.csv")):
        yield parse_table(load_grid(path)).read()


def held_out() -> Iterator[np.ndarray]:
    """The constants were chosen on ohlc/. These are the returns of other series."""
    data = reference_data()
    book = pd.read_csv(data / "books" / "multi_asset.csv")
    for name in OTHERS:
        values = book[name].dropna().to_numpy()
        yield np.diff(values if name.startswith("DGS") else np.log(values[values > 0]))
    index = pd.read_csv(data / "series" / "gspc_yahoo_1927_2026.csv")["Close"].to_numpy()
    closes = [*np.split(index[:18_000], 3), wti.load().dropna().iloc[:4500, 0], nasdaq.load()["Close"]]
    yield from (np.diff(np.log(np.asarray(each))) for each in closes)
    yield pd.read_csv(data / "series" / "nikkei.csv")["value"].to_numpy()


def garch_variances(y: np.ndarray) -> dict[int, np.ndarray]:
    stretches, fit = [], None
    for start in range(FIRST, len(y), REFIT_EVERY):
        fit = estimate(y[:start], make_spec(), start=fit.params if fit else None)
        ahead = filter_ahead(fit, y[start : start + REFIT_EVERY][:-1])[1]
        stretches.append([mean_variance(ahead, fit.params["omega"], fit.persistence, k) for k in TERMS])
    return dict(zip(TERMS, np.hstack(stretches), strict=True))


def qlike(realised: np.ndarray, forecast: np.ndarray) -> float:
    ratio = (realised / forecast)[realised > 0]
    return float(np.mean(ratio - np.log(ratio) - 1))


def scores(y: np.ndarray, ranges: np.ndarray | None, garch: dict[int, np.ndarray]) -> np.ndarray:
    """For each term: the share of GARCH's loss, and the share of dates on which the range held."""
    blended, rows = blend(y, ranges=ranges), []
    for k in TERMS:
        past, made = past_outlooks(y, blended, k), slice(FIRST - 1, -k)
        followed = past.followed[made]
        loss = qlike(followed**2, past.outlook[made] ** 2) / qlike(followed**2, garch[k][: len(followed)])
        rows.append((loss, np.mean((past.low[made] <= followed) & (followed <= past.high[made]))))
    return np.array(rows)


def flagged(series: CleanSeries) -> list[bool]:
    """Whether a run on each 20th day would have warned of a High or Low."""
    ends = range(250, len(series.values), 20)
    found = (checked_bars(series.take(slice(end)), "log").messages for end in ends)
    return [any(message.severity == "warning" for message in messages) for messages in found]


def main() -> None:
    groups: dict[str, list[np.ndarray]] = {"With ranges": [], "Closes alone": [], "Other series, closes": []}
    warned = []
    for series in with_ranges():
        y = to_returns(series, "log")
        garch = garch_variances(y)
        groups["With ranges"].append(scores(y, checked_bars(series, "log").ranges, garch))
        groups["Closes alone"].append(scores(y, None, garch))
        warned += flagged(series)
    groups["Other series, closes"] = [scores(y, None, garch_variances(y)) for y in held_out()]
    for title, column, form in (("QLIKE over GARCH's", 0, ".3f"), ("The range held", 1, ".1%")):
        means = {
            f"{name} ({len(found)})": np.mean(found, axis=0)[:, column] for name, found in groups.items()
        }
        rows = [(name, *(format(value, form) for value in values)) for name, values in means.items()]
        print(table((title, *map(str, TERMS)), rows), end="\n\n")
    print(f"A warning about High or Low: {sum(warned)} of {len(warned):,} runs on those files.")
    prices = pd.read_csv(reference_data() / "ohlc" / "SPY.csv", index_col=0, parse_dates=True)[-5000:]
    warnings.simplefilter("ignore")
    returns = pg.returns(prices["Close"])
    times = alternate(
        {
            "pg.fit": lambda: pg.fit(returns),
            "pg.outlook(...).table": lambda: pg.outlook(prices).table,
            "pg.outlook(...).record": lambda: pg.outlook(prices).record,
        }
    )
    print(table(("5,000 rows", "ms"), [(name, f"{1000 * taken:.1f}") for name, taken in times.items()]))
    print(machine())


if __name__ == "__main__":
    main()
