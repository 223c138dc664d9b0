"""An implied volatility beside the outlook for a month, which is the term that such indices quote."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Floats
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.base.phrases import quoted
from pyxl_garch.volatility.outlook import Outlook
from pyxl_garch.volatility.terms import month_of

# Each index, and what its underlying is called, in lower case and without marks.
_INDICES = {
    "vix": ("sp500", "spx", "gspc", "spy"),
    "vxn": ("ndx", "qqq", "nasdaq100"),
    "rvx": ("rut", "iwm", "russell2000"),
    "vxd": ("dji", "djia", "dia"),
    "ovx": ("uso", "wti", "clf"),
    "gvz": ("gld", "gold", "xauusd", "gcf"),
    "evz": ("eurusd", "eurusdx", "usdpereur", "fxe"),
    "vstoxx": ("sx5e", "stoxx50e", "eurostoxx50"),
}
_IMPLIED = re.compile(r"\b(implied( vol\w*)?|impl\.? vol\w*|ivol|iv)\b")
_PLAIN_CLOSE = ("close", "adjclose", "price", "last")
_FEWEST_DATES = 20
# Read in the right unit, an implied volatility lies within this factor of ours.
_PLAUSIBLE = 5.0


@dataclass(frozen=True, eq=False)
class Implied:
    name: str
    values: Floats
    """On the rows of y and in its unit, with NaN where there is none."""
    latest: int
    """The last row that has one."""
    gap: float
    """Implied less the outlook, on that row."""
    usual_gap: float
    """The median of that on all the rows."""

    @property
    def level(self) -> float:
        return float(self.values[self.latest])


def is_implied(name: str) -> bool:
    """Whether a heading says that its column is an implied volatility, of whatever series."""
    return _bare(name).removesuffix("cls") in _INDICES or bool(
        _IMPLIED.search(name.lower().replace("_", " "))
    )


def implied_name(series: str, others: Sequence[str], is_alone: bool) -> str | None:
    """The column whose heading says that it is this series' implied volatility.

    `is_alone`: the table has no other series that it might belong to.
    """
    ours = _bare(series)
    for name in others:
        words = name.lower().replace("_", " ")
        underlyings = _INDICES.get(_bare(name).removesuffix("cls"), ())
        if ours in underlyings or (underlyings and is_alone and ours in _PLAIN_CLOSE):
            return name
        if _IMPLIED.search(words):
            subject = _bare(_IMPLIED.sub("", words))
            if subject == ours or (is_alone and (not subject or ours in _PLAIN_CLOSE)):
                return name
    return None


def implied_beside(view: Outlook, prices: CleanSeries, quotes: CleanSeries) -> Implied:
    """The quotes may be in percent or decimals: the nearer to the outlook is taken."""
    ours, theirs = (prices.rows, quotes.rows)
    if prices.dates is not None and quotes.dates is not None:
        ours, theirs = (
            dates.astype("datetime64[us]").astype(np.int64) for dates in (prices.dates, quotes.dates)
        )
    _, rows, picks = np.intersect1d(ours[-len(view.y) :], theirs, return_indices=True)
    year = view.blend.periods_per_year
    outlook = np.sqrt(view.blend.variance(month_of(year), slice(None)) * year)
    usable = (quotes.values[picks] > 0) & (outlook[rows] > 0)
    rows, quoted_values = rows[usable], quotes.values[picks[usable]]
    if len(rows) < _FEWEST_DATES:
        raise InputError(f"{quoted(quotes.name)} has values on only {len(rows)} of the series' dates.")
    ratio = float(np.median(quoted_values / outlook[rows]))
    unit = min((1.0, 100.0, 0.01), key=lambda unit: abs(np.log(ratio / unit)))
    if not 1 / _PLAUSIBLE < ratio / unit < _PLAUSIBLE:
        raise InputError(
            f"{quoted(quotes.name)} is too far from the series' volatility to be an implied one."
        )
    values = np.full(len(view.y), np.nan)
    values[rows] = quoted_values / unit
    gaps, latest = values - outlook, int(rows.max())
    return Implied(quotes.name, values, latest, float(gaps[latest]), float(np.median(gaps[rows])))


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
