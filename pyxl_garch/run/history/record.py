"""What one run adds to History. It only adds: a figure that was published is never lost."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, key_of, note, warning
from pyxl_garch.run.history.entry import DAMAGED, Entry, settings_of
from pyxl_garch.run.history.next_result import NextResult, Periods, book_result, has_prices_of, series_result
from pyxl_garch.run.history.review import Change, LastResult, Review, day
from pyxl_garch.run.history.single_series import SingleSeries
from pyxl_garch.run.history.today import Today
from pyxl_garch.run.history.whole_book import WholeBook
from pyxl_garch.series.base.phrases import listed

# This many of the latest results follow a corrected price. Older ones stand.
_REVISABLE = 10
# Less than this share of the VaR is the rounding of a history that was adjusted.
_NEGLIGIBLE = 1e-3
# A run this long after a row's is the next night's, whether or not any price has come.
_NEXT_NIGHT = dt.timedelta(hours=18)


@dataclass(frozen=True)
class Additions:
    """Rows go by their numbers on the sheet."""

    today: Entry
    is_published: bool
    """Whether today's entry goes into the published table: over `replaced`, or else at its foot."""
    replaced: int | None
    other_run: Entry | None
    """For the table of other runs."""
    results: Mapping[int, Entry]
    """The rows that get a result, or another one."""
    track: Sequence[Entry]
    """All that is published of this series or book up to today, by date."""
    review: Review
    messages: Sequence[Message]


def additions(
    today: Today, published: Mapping[int, Entry], others: Sequence[Entry], place: Callable[[int], str]
) -> Additions:
    """`place` names a row in a message."""
    return _Record(today, published, place).additions(others)


class _Record:
    def __init__(self, today: Today, published: Mapping[int, Entry], place: Callable[[int], str]) -> None:
        self._today, self._published, self._place = today, published, place
        portfolio = today.results.portfolio
        self._subject = WholeBook(today, portfolio) if portfolio else SingleSeries(today)
        self._entry = self._subject.entry
        if accepted := ", ".join(each.key for each in today.results.accepted):
            self._entry = self._entry._replace(method=f"{self._entry.method}; accepted {accepted}")
        by_date = sorted(published, key=lambda row: published[row].date)
        self._own = {row: published[row] for row in by_date if self._subject.owns(published[row])}
        self._earlier = [row for row, entry in self._own.items() if entry.date < self._entry.date]
        self._periods = Periods(each.date for each in (*published.values(), self._entry) if each.is_of_book)
        self._messages: list[Message] = []

    def additions(self, others: Sequence[Entry]) -> Additions:
        entry, results, review = self._entry, self._new_results, Review(self._last_result(), self._change())
        row = max((row for row, each in self._own.items() if each.date == entry.date), default=None)
        shown, other = entry, None
        if row is not None:
            standing = self._own[row]
            if standing.has_figures_of(entry):
                # The workings that a user has wiped are put back.
                shown = standing if standing.details else standing._replace(workings=entry.workings)
            elif self._has_hindsight(standing):
                shown, other = standing, entry
                self._messages.append(self._stays(row))
            else:
                other = standing
        if other and any(other.has_figures_of(each) for each in others):
            other = None
        if review.result and review.result.breached:
            self._messages.insert(0, review.result.warning(self._today.results.currency))
        track = [*(results.get(row, self._own[row]) for row in self._earlier), shown]
        is_published = row is None or shown is not self._own[row]
        return Additions(shown, is_published, row, other, results, track, review, self._messages)

    def _has_hindsight(self, standing: Entry) -> bool:
        """Whether this run knows of a later time than the row of its date did, so that the row must stay."""
        now = self._today.now
        try:
            seen = dt.datetime.fromisoformat(standing.details["seen"])
        except DAMAGED:
            seen = standing.date
        return (
            self._today.latest_price > seen
            or isinstance(standing.result, float)
            or any(standing.date < each.date <= now for each in self._own.values())
            or (isinstance(standing.time, dt.datetime) and now - standing.time > _NEXT_NIGHT)
        )

    def _stays(self, row: int) -> Message:
        date = day(self._entry.date)
        text = (
            f"{self._place(row)} stays as it was published for {date}. This run came later, and its figures "
            "are beside it, under Other runs."
        )
        return note(key_of("stays-published", date), text, self._place(row))

    @cached_property
    def _found(self) -> dict[int, NextResult]:
        """For the rows that are open, and the latest of the others."""
        closed = [row for row in self._earlier if self._own[row].result is not None][-_REVISABLE:]
        return {
            row: found
            for row, entry in self._published.items()
            if isinstance(entry.var, float) and entry.date < self._entry.date
            if (entry.result is None or row in closed) and (found := self._result(row, entry))
        }

    @cached_property
    def _new_results(self) -> dict[int, Entry]:
        results = {}
        for row, found in self._found.items():
            entry = self._published[row]
            assert isinstance(entry.var, float)
            new = entry.with_result(found.profit)
            if isinstance(entry.result, float) and entry.breach is not None:
                is_near = abs(found.profit - entry.result) <= _NEGLIGIBLE * abs(entry.var)
                # Only a real price corrects a result.
                if is_near or found.carried:
                    continue
            results[row] = new
            if found.carried:
                text = (
                    f"The result in {self._place(row)} counts {listed(found.carried, 5)} at the last price "
                    "there is. It will follow the missing prices if they come."
                )
                self._messages.append(note(key_of("result-carried", day(entry.date)), text, self._place(row)))
        return results

    def _result(self, row: int, entry: Entry) -> NextResult | None:
        today, details = self._today, entry.details
        try:
            then = settings_of(details["settings"], today.results.settings)
            if "holdings" in details:
                return book_result(today.past_book(entry), then, self._periods)
            if row in self._own:
                return series_result(entry, today.results.sample.series, then)
            series = today.series(details["column"])
            return series_result(entry, series, then) if has_prices_of(series, entry) else None
        except DAMAGED as error:
            if entry.result is None and [row] == self._earlier[-1:]:
                self._messages.append(self._no_result(row, error))
            return None

    def _no_result(self, row: int, error: Exception) -> Message:
        place, date = self._place(row), day(self._own[row].date)
        cause = "Its hidden Workings cell was cleared or changed. Copy that from a backup."
        if isinstance(error, InputError):
            cause = f"{error} Keep the prices of what you sell for one more day."
        text = f"The VaR of {date} in {place} gets no result, so a breach would not be seen. {cause}"
        return warning(key_of("no-result", date), text, place)

    def _last_result(self) -> LastResult | None:
        """A result is news until the data date moves on, and again in the run that corrects it."""
        since = max((e.date for e in self._published.values() if e.date < self._entry.date), default=None)
        news = []
        for row, found in self._found.items():
            entry = self._new_results.get(row, self._published[row])
            assert since and isinstance(entry.result, float) and isinstance(entry.var, float)
            result, old = LastResult(entry.date, found.until, entry.result, entry.var), self._published[row]
            was_breached = isinstance(old.result, float) and -old.result > entry.var
            is_new_breach = result.breached and not was_breached
            # The row of another series speaks only of a breach.
            if is_new_breach or (row in self._own and found.until > since):
                news.append(result)
        breaches = [each for each in news if each.breached]
        if breaches:
            return min(breaches, key=lambda each: each.profit + each.var)
        return max(news, key=lambda each: each.date, default=None)

    def _change(self) -> Change | None:
        if not self._earlier:
            return None
        try:
            return self._subject.change(self._own[self._earlier[-1]])
        except DAMAGED:
            return None
