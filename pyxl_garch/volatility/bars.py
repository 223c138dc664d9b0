"""Which of a series' Opens, Highs and Lows can be trusted. The others are left out, and a message says so."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyxl_garch.messages import Message, key_of, note, warning
from pyxl_garch.models.common import Floats
from pyxl_garch.series.base.clean_series import Bars, CleanSeries
from pyxl_garch.series.base.grid import Mask
from pyxl_garch.series.base.phrases import counted, when
from pyxl_garch.volatility.blend import weighted_means

# In usual ranges: how far a close may lie outside its range, as rounding and settlement prices leave it.
_SLACK = 0.1
# How far a High or Low lies beyond both closes. Real ones passed the first on 1 day in 7,000, and the flash
# crash of 2010 fell just short of the second.
_FAR, _SLIP = 4.0, 7.0
# In rows. A month's ranges move the outlook most, and the sheet's estimators go back a year.
_MONTH, _YEAR, _LAPSE = 21, 252, 3
# A month's ranges against their usual size, each beside its return.
_NARROW, _WIDE = 1 / 3, 5.0
# A real range is about twice the size of a return, and varies by half of itself or more.
_VAST, _FIXED = 10.0, 0.05
# The kind of the one warning whose High or Low stays in the outlook, and so puts it in doubt.
WILD = "range-wild"
_CLOSES_ALONE = "The outlook uses the closes alone there."


@dataclass(frozen=True, eq=False)
class CheckedBars:
    """On the rows of the closes. `prices` is None if no bar is left, and NaN in each one left out."""

    closes: Floats
    is_logged: bool
    """Whether moves are log ratios of prices, and not their differences."""
    prices: Bars | None = None
    messages: tuple[Message, ...] = ()

    def level(self, prices: Floats) -> Floats:
        return np.log(prices) if self.is_logged else prices

    @property
    def ranges(self) -> Floats | None:
        """On the rows of the returns. A nil range says nothing of the volatility, so it counts as none."""
        if self.prices is None:
            return None
        ranges = (self.level(self.prices.high) - self.level(self.prices.low))[1:]
        return np.where(ranges > 0, ranges, np.nan)


def checked_bars(series: CleanSeries, returns: str) -> CheckedBars:
    """`returns` is the kind that the closes become, and they must suit it."""
    bare = CheckedBars(series.values, returns != "difference")
    if series.bars is None or returns == "none" or len(series.values) < 2:
        return bare
    with np.errstate(all="ignore"):
        inspection = _Inspection(series, series.bars, bare)
        messages = tuple(inspection.run())
        return CheckedBars(series.values, bare.is_logged, inspection.remaining(), messages)


class _Inspection:
    """Each check looks at the rows that the earlier ones kept."""

    def __init__(self, series: CleanSeries, bars: Bars, bare: CheckedBars) -> None:
        self.series, self.bars = series, bars
        self.high, self.low, self.close = map(bare.level, (bars.high, bars.low, series.values))
        self.open = None if bars.open is None else bare.level(bars.open)
        self.range = self.high - self.low
        self.previous = np.append(self.close[0], self.close[:-1])
        self.size = np.abs(self.close - self.previous)
        self.given: Mask = ~np.isnan(bars.high) & ~np.isnan(bars.low)
        self.kept = self.given.copy()
        self.bad_opens = np.zeros(len(self.close), bool)
        self.usual = self._usual_ranges()

    def run(self) -> Iterator[Message]:
        if not self.given.any():
            return
        if not np.any(self.bars.high[self.given] != self.bars.low[self.given]):
            self.kept[:] = False
            text = "High equals Low on every row, so the outlook uses the closes alone."
            yield warning(self._key("range-nil"), f"{text} Correct those columns, or delete them.")
            return
        found = list(self._faults())
        latest = np.flatnonzero(self.given)[-_YEAR:]
        if self.kept[latest].mean() < 0.5 or self._are_made_up():
            self.kept[:] = False
            yield warning(
                self._key("range-unusable"),
                "Most Highs and Lows do not go with the closes, so the outlook uses the closes alone. Check "
                "that they are of the same series, in the same unit, and adjusted alike. "
                f"The last is {self._shown(int(latest[-1]))} beside {self.series.values[latest[-1]]:.7g}.",
            )
            return
        yield from found
        yield from self._changed_size()
        yield from self._lapse()
        yield from self._opens()

    def remaining(self) -> Bars | None:
        """Each range is widened to hold its close and its Open."""
        if not np.any(self.kept & (self.range > 0)):
            return None
        bars, closes = self.bars, self.series.values
        opens = None if bars.open is None else np.where(self.kept & ~self.bad_opens, bars.open, np.nan)
        ends = closes if opens is None else opens
        high, low = np.fmax(np.fmax(bars.high, closes), ends), np.fmin(np.fmin(bars.low, closes), ends)
        has_opens = opens is not None and not np.isnan(opens).all()
        return Bars(
            opens if has_opens else None, np.where(self.kept, high, np.nan), np.where(self.kept, low, np.nan)
        )

    def _usual_ranges(self) -> Floats:
        """From the size of the recent returns, which a slip in a range leaves alone."""
        sizes = np.append(self.size[1], self.size[1:])
        recent = np.maximum(weighted_means(sizes, 0.8), weighted_means(sizes, 0.97))
        recent[:_MONTH] = np.maximum(recent[:_MONTH], sizes[:_MONTH].mean())
        sound = np.isfinite(self.range) & (self.range > 0)
        if not np.any(moved := sound & (recent > 0)):
            return np.full(len(sizes), np.median(self.range[sound]) if sound.any() else 0.0)
        usual = recent * np.median(self.range[moved] / recent[moved])
        return np.asarray(np.maximum(usual, 0.25 * np.median(self.range[sound])))

    def _are_made_up(self) -> bool:
        """Whether the ranges dwarf the returns, or are a fixed band around the close."""
        rows = self.kept & (self.range > 0)
        ranges = self.range[rows]
        is_band = len(ranges) >= _MONTH and ranges.std() < _FIXED * ranges.mean()
        return bool(is_band or (len(ranges) and np.median(ranges) > _VAST * self.size[rows].mean()))

    def _faults(self) -> Iterator[Message]:
        high, low = self.bars.high, self.bars.low
        is_zero = ~np.isfinite(self.range) | ((high == 0) & (low == 0) & (self.series.values != 0))
        yield from self._leave_out(is_zero, "range-zero", "a High or Low that cannot be a price")
        yield from self._leave_out(high < low, "range-reversed", "a High under its Low")
        outside = np.maximum(self.close - self.high, self.low - self.close) > _SLACK * self.usual
        yield from self._leave_out(outside, "range-outside", "a close outside its High and Low", _YEAR)
        top, bottom = np.maximum(self.close, self.previous), np.minimum(self.close, self.previous)
        reach = np.maximum(self.high - top, bottom - self.low) / self.usual
        fault = "a High or Low so far from the closes that it looks mistyped"
        yield from self._leave_out(reach > _SLIP, "range-slip", fault, _YEAR)
        wild = np.flatnonzero(self.kept & (reach > _FAR))
        if len(wild) and (row := int(wild[-1])) >= len(reach) - _MONTH:
            yield warning(
                self._key(WILD, row),
                f"{self._shown(row)} reaches {reach[row]:.0f} usual ranges beyond the closes, which raises "
                "the outlook. If that High or Low is mistyped, correct it.",
                self.series.locate(row),
            )

    def _leave_out(self, faulty: Mask, kind: str, fault: str, within: int | None = None) -> Iterator[Message]:
        """A note, and not a warning, if the latest lies more than `within` rows back."""
        rows = np.flatnonzero(faulty & self.kept)
        if len(rows):
            self.kept[rows], last = False, int(rows[-1])
            say = warning if within is None or last >= len(faulty) - within else note
            others = f" So did {counted(len(rows) - 1, 'earlier row')}." if len(rows) > 1 else ""
            text = f"{self._shown(last)} had {fault}.{others} {_CLOSES_ALONE} Correct or clear them."
            yield say(self._key(kind, last), text, self.series.locate(last))

    def _changed_size(self) -> Iterator[Message]:
        """As when a new source gives the range of another session, or of a few quotes."""
        rows = np.flatnonzero(self.kept & (self.range > 0) & (self.size > 0))
        if len(rows) < 4 * _MONTH:
            return
        ratios = self.range[rows] / self.size[rows]
        usual, end = np.median(ratios), len(rows)
        while end >= _MONTH and not _NARROW < np.median(ratios[end - _MONTH : end]) / usual < _WIDE:
            end -= _MONTH
        if end < len(rows):
            # The month before may hold the first of them.
            first = int(rows[max(end - _MONTH // 2, 0)])
            self.kept[first:] = False
            yield warning(
                self._key("range-changed"),
                f"Since about {self.series.place(first)}, the range from Low to High has been "
                f"{np.median(ratios[end:]) / usual:.2g} times its usual size beside the returns. "
                f"{_CLOSES_ALONE} Check whether the source of High and Low has changed.",
                self.series.locate(first),
            )

    def _lapse(self) -> Iterator[Message]:
        """Rows that give no range at all: blank ones, and those whose High is their Low."""
        lacking = ~self.given | (self.bars.high == self.bars.low) & self.kept
        first = int(np.flatnonzero(~lacking)[-1]) + 1
        if count := len(lacking) - first:
            what = "High has equalled Low" if self.given[-1] else "High and Low have been missing"
            # A thinly traded series often goes without.
            is_odd = count >= _LAPSE and lacking[:first][-_YEAR:].mean() ** count < 0.001
            yield (warning if is_odd else note)(
                self._key("range-lapsed", first),
                f"{what} since {self.series.place(first)}, for {counted(count, 'row')}. {_CLOSES_ALONE} "
                "Fill them in if you can.",
                self.series.locate(first),
            )
        elif count := int(lacking[-_YEAR:].sum()):
            text = f"The last {min(_YEAR, len(lacking))} rows have {count} with no range from Low to High."
            yield note(self._key("range-gaps"), f"{text} {_CLOSES_ALONE}")

    def _opens(self) -> Iterator[Message]:
        if self.open is None or self.bars.open is None:
            return
        inside = np.maximum(self.open - self.high, self.low - self.open) <= _SLACK * self.usual
        self.bad_opens = self.kept & ~np.isnan(self.bars.open) & ~inside
        rows = np.flatnonzero(self.bad_opens)
        if len(rows):
            last = int(rows[-1])
            others = f" So did {counted(len(rows) - 1, 'earlier row')}." if len(rows) > 1 else ""
            yield (warning if last >= len(inside) - _YEAR else note)(
                self._key("open-outside", last),
                f"{self._shown(last)} had an Open of {self.bars.open[last]:.7g}, outside that range.{others} "
                "The estimators that need an Open leave it out. Correct or clear it.",
                self.series.locate(last),
            )

    def _shown(self, row: int) -> str:
        return (
            f"{self.series.place(row)}, with High {self.bars.high[row]:.7g} and Low {self.bars.low[row]:.7g},"
        )

    def _key(self, kind: str, row: int | None = None) -> str:
        dates = self.series.dates
        at = () if row is None else (row + 1 if dates is None else when(dates[row]),)
        return key_of(kind, self.series.name, *at)
